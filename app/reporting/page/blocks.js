// Draws the blocks of blocks.py.

import { chart, panel, tornado } from "charts";
import { fill, h } from "dom";
import { capital, known, percent, short } from "format";
import { map } from "map";
import { watch } from "state";
import { column, table } from "table";

export function figures(block) {
  return h("dl.figures", block.figures.map(({ label, value, unit, note }) => {
    const isText = typeof value === "string";
    const text = isText ? value : unit === "%" ? percent(value) : short(value);
    const named = unit && (isText || (unit !== "%" && known(value)));
    return h("div", h("dt", label), h("dd", h("b", text), named && h("span", ` ${unit}`)),
      note && h("dd.note", note));
  }));
}

export const facts = (rows) =>
  h("dl.facts", rows.map(([name, value]) => h("div", h("dt", name), h("dd", value))));

export const titled = (title, note, ...content) =>
  h(".panel.wide", h("h3", title), h("p.note", note), content);

function byPlan({ plans }) {
  const element = h(".blocks.wide");
  watch("plan", ({ budget, strategy }) => fill(element, plans[`${budget}/${strategy}`]?.map(drawBlock) ??
    h("p.prose", "This was not worked out for the plan in view. Pick a budget and an aim to see it.")));
  return element;
}

const DRAW = {
  ByPlan: byPlan,
  Text: ({ text, warning }) => (warning ? h("p.warning", capital(text)) : h("p.prose", text)),
  Figures: figures,
  Facts: ({ title, rows }) => h(".panel", h("h3", title), facts(rows)),
  Table: ({ title, note, rows }) => titled(title, note,
    table(title, Object.entries(rows).map(([name, values]) => column(name, values)))),
  Chart: (block) => panel(block.title, block).show((width) => chart(block, width)),
  Ranges: (block) => panel(block.title, block).show((width) => tornado(block, width)),
  Map: map,
};

export const drawBlock = (block) => DRAW[block.type](block);
