// The chapter that lists buildings, and the card of one.

import { facts, figures, titled } from "blocks";
import { chart } from "charts";
import { AMBER, SKY } from "colors";
import { hasPlans } from "cover";
import { buildingCount, buildings, currency, data, hasSizes, summary, systems, systemsOf } from "data";
import { fill, h, section, segments } from "dom";
import { monthly } from "energy";
import { capital, counted, fixed, known, number, percent, withUnit } from "format";
import { everyRow, pickBuilding, state, systemInView, watch } from "state";
import { column, table } from "table";

const COLUMNS = {
  building_id: "Building", use: "Use", usable_area_m2: "Usable roof, m²", modules: "Modules",
  capacity_kw: "Capacity, kW", energy_kwh: "Generation, kWh", investment: `Investment, ${currency}`,
  irr: "Return, %", npv: `Net value, ${currency}`, payback_years: "Payback, years",
};

function sizeInView(row) {
  const all = systemsOf(row);
  return buildings.modules[row] > 0 ? `${all.indexOf(systemInView(row)) + 1} of ${all.length}` : "";
}

/** The Chart block of what each of a building's sizes is worth. */
function valueBySize(row) {
  const all = systemsOf(row);
  const bars = (name, color, inView) => ({
    name, color, mark: "bar", labels: all.map((one) => `${number(systems.capacity_kw[one])} kW`),
    y: all.map((one) => ((one === systemInView(row)) === inView ? systems.npv[one] : NaN)),
  });
  return {
    title: "Net present value by size", x: all.map((_, k) => k + 1), x_label: "Size",
    y_label: "Net present value", y_unit: currency, height: 150, bare: true,
    series: [bars("This size", AMBER, true), bars("Another size", SKY, false)],
  };
}

function roofFigures() {
  const parts = [["Usable", "usable"], ["Pathways", "pathway"], ["Obstacles", "obstacle"]];
  // With no least hours of sun, shade is judged module by module, and 0 m² would read as no shade.
  if (summary.shadow_area_m2 || summary.settings.roof.min_sun_hours) parts.push(["In shadow", "shadow"]);
  if (summary.left_out_area_m2) parts.push(["Poleward or protected", "left_out"]);
  const share = (area) => `${percent(area / summary.roof_area_m2)} of the roof`;
  return figures({
    figures: [
      { label: "Roof", value: summary.roof_area_m2, unit: "m²", note: `on ${counted(summary.buildings, "building")}` },
      ...parts.map(([label, kind]) => [label, summary[`${kind}_area_m2`]]).filter(([, area]) => known(area))
        .map(([label, value]) => ({ label, value, unit: "m²", note: share(value) })),
    ],
  });
}

function buildingTable() {
  const names = Object.keys(COLUMNS).filter((name) => name in buildings);
  const columns = names.map((name) => column(COLUMNS[name], [...buildings[name]]));
  const sizes = column("Size", everyRow.map(() => ""));
  if (hasSizes) {
    watch("plan", () => everyRow.forEach((row) => {
      const system = systemInView(row);
      names.forEach((name, k) => (columns[k].values[row] = systems[name][system]));
      sizes.values[row] = sizeInView(row);
    }));
  }
  if (!summary.modules || !hasPlans) columns.push(column("Note", buildings.note));
  const mark = (row) => hasPlans && (state.chosen.has(row)
    ? h("i.dot.chosen", { role: "img", "aria-label": "In the plan:" }) : h("i.dot"));
  const element = table("Buildings", hasSizes ? [...columns.slice(0, 3), sizes, ...columns.slice(3)] : columns, {
    sortBy: columns[names.indexOf("capacity_kw")], mark, onPick: pickBuilding,
  });
  let onlyChosen = hasPlans;
  const search = h("input", {
    type: "search", placeholder: "Find a building", "aria-label": "Find a building", oninput: show,
  });
  const scope = segments("Buildings to list", [[true, "In this plan"], [false, "All"]],
    (only) => { onlyChosen = only; show(); });

  function show() {
    const words = search.value.trim().toLowerCase();
    const found = (row) => `${buildings.building_id[row]} ${buildings.use[row]}`.toLowerCase().includes(words);
    element.show(words ? everyRow.filter(found) : onlyChosen ? state.plan.rows : everyRow);
  }
  watch("plan", show);
  const note = buildingCount < summary.buildings
    ? `Only the ${fixed(buildingCount)} largest systems are listed here; buildings.csv has them all.`
    : hasPlans && `A yellow dot marks the buildings of the plan${hasSizes ? ", each at its size. The others are shown whole" : ""}.`;
  return titled("Building by building", note, h(".tools.screen", hasPlans && scope, search), element);
}

export const buildingsChapter = () => section("Buildings", roofFigures(),
  "pathway_area_m2" in summary &&
    h("p.note.wide", "Roof can be lost to several causes at once, so the shares may add to more than 100%."),
  buildingTable());

function details(row) {
  const system = systemInView(row);
  const of = (name) => systems[name]?.[system];
  const sized = systemsOf(row).length > 1;
  const built = of("modules") > 0;
  const rows = [["Usable roof", `${fixed(of("usable_area_m2"))} of ${fixed(of("roof_area_m2"))} m²`]];
  if (known(buildings.fit_rmse_m?.[row])) {
    const source = buildings.roof_source[row] === "lidar" ? "LiDAR" : "Surface model";
    rows.push(["Roof from", `${source}, ${number(buildings.points_per_m2[row])} points/m²`],
      ["Fit error", `${fixed(buildings.fit_rmse_m[row], 2)} m`]);
  }
  if (sized) rows.push(["Size", sizeInView(row)]);
  if (built) rows.push(["Modules", `${fixed(of("modules"))} · ${number(of("capacity_kw"))} kW`]);
  if (built && known(of("investment"))) {
    rows.push(
      ["Generation", `${fixed(of("energy_kwh"))} kWh a year`],
      ["Self-sufficiency", percent(of("ssr"))],
      ["Investment", withUnit(of("investment"), currency)],
      ["Return (IRR)", percent(of("irr"))],
      ["Payback", known(of("payback_years")) ? `${fixed(of("payback_years"), 1)} years` : "none"],
    );
  }
  const standing = !built ? "no modules" : hasPlans && (state.chosen.has(row) ? "in this plan" : "not in this plan");
  const block = built && data.yearly && monthly([system], { withDemand: false });
  return [
    h("h3", of("building_id")),
    h("p.note", [capital(of("use")), `${number(of("height_m"))} m high`, standing].filter(Boolean).join(" · ")),
    facts(rows),
    block && chart({ ...block, y_label: "Generation by month", height: 150 }, 280),
    sized && h(".drawing", chart(valueBySize(row), 280)),
    built && data.sheets && h("p", h("a", { href: "#sheets" }, "Its sheet, to print")),
    of("note") && h("p.remark", capital(of("note"))),
  ];
}

/** The picked building's card. It takes the focus, and gives it back when it closes. */
export function buildingCard() {
  const close = () => pickBuilding(null);
  const body = h("div");
  const card = h("aside", { id: "card", tabindex: -1, "aria-label": "Building" },
    h("button.close", { "aria-label": "Close", onclick: close }, "×"), body);
  let opener;
  watch("building", (row) => {
    const focused = card.contains(document.activeElement);
    card.hidden = row === null;
    if (row === null) return focused && opener?.focus({ preventScroll: true });
    fill(body, details(row));
    if (!focused) opener = document.activeElement;
    card.focus({ preventScroll: true });
  });
  watch("plan", () => state.building !== null && fill(body, details(state.building)));
  addEventListener("keydown", (event) => event.key === "Escape" && close());
  return card;
}
