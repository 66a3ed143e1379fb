// Charts, through Observable Plot.

import { AMBER, BLUE, INK, MUTED, RULE, SERIES } from "colors";
import { fill, h, onResize } from "dom";
import { extent, known, tick, withUnit } from "format";
import { swatches } from "legends";

const DASHES = [null, "7 3", "2 3", "9 3 2 3"];
export const TIP = { fill: "white", stroke: "#c9ced5", fontSize: 12, lineHeight: 1.3, lineWidth: 30 };

/** A titled place for a chart. `show(draw)` takes a function from its width to its content. */
export function panel(title, { wide, note, tools } = {}) {
  const [body, caption] = [h(".drawing"), h("p.note", note)];
  const element = h(wide ? "figure.panel.wide" : "figure.panel",
    h("figcaption", h("h3", title), tools), caption, body);
  let draw;
  const redraw = () => draw && body.clientWidth && fill(body, draw(body.clientWidth));
  onResize(body, redraw);
  element.show = (next, text = note) => {
    draw = next;
    caption.textContent = text ?? "";
    redraw();
    return element;
  };
  return element;
}

export const plot = (title, options) => Plot.plot({
  ariaLabel: title, height: 280, marginTop: 28, marginRight: 14, marginBottom: 42, marginLeft: 46,
  style: { fontFamily: "inherit", fontSize: "12px", color: MUTED, overflow: "visible" },
  ...options,
});

const tickOf = (unit) => (unit === "%" ? (value) => `${tick(value * 100)}%` : tick);

export const axis = (label, unit, more) => ({
  label: [label, unit !== "%" && unit].filter(Boolean).join(", ") || null,
  labelArrow: "none", tickSize: 0, tickPadding: 7, tickFormat: tickOf(unit), ...more,
});

export const grid = (ticks = 5) => Plot.gridY({ stroke: RULE, strokeOpacity: 1, ticks });

function xAxis(block, xs, banded, width) {
  const { x_label: label, x_unit: unit } = block;
  if (!banded) {
    const few = xs.length <= width / 70 && xs.every(Number.isInteger);
    const ticks = block.x_ticks ?? (few ? xs : width / 80);
    return axis(label, unit, { ticks, tickFormat: block.x_format ?? tickOf(unit) });
  }
  const text = (x) => (typeof x === "number" ? tickOf(unit)(x) : x);
  const longest = extent(xs.map((x) => text(x).length))[1];
  const room = (width - 60) / xs.length;
  // A few long names wrap; of many names, some are left out.
  const every = xs.length <= 8 ? 1 : Math.ceil((longest * 7 + (xs.length > 12 ? 24 : 4)) / room);
  return axis(label, unit, {
    type: "band", domain: xs, padding: 0.28, tickFormat: text,
    ticks: xs.filter((_, k) => k % every === 0), lineWidth: (room * every) / 12,
  });
}

/** Bars of several series side by side, each in its share of the band. */
function groupedBars(series, band) {
  const width = Math.min(band / series.length, 44);
  const margin = (band - width * series.length) / 2;
  return series.map(({ points }, k) => Plot.barY(points, {
    x: "x", y: "y", fill: "color", insetLeft: margin + k * width,
    insetRight: margin + (series.length - 1 - k) * width + 1,
  }));
}

/** The content of a Chart block, as blocks.py describes it. The page's own charts may also give
 * `height`, `x_ticks`, `x_format`, `y_domain`, more `marks`, `bare` for no key, and a series' `color`. */
export function chart(block, width) {
  const filled = block.series.some(({ mark }) => mark === "bar" || mark === "area");
  const overlaid = filled && block.series.find(({ mark }) => mark === "line" || mark === "dashed");
  const series = block.series.map((one, k) => {
    const color = one.color ?? (one === overlaid ? INK : SERIES[k % SERIES.length]);
    const xs = one.x ?? block.x;
    const points = Array.from(one.y, (y, i) =>
      ({ x: xs[i], y: known(y) ? y : NaN, color, name: one.name, label: one.labels?.[i] }));
    return { ...one, color, points };
  });
  const marked = (...marks) => series.filter((one) => marks.includes(one.mark));
  const pointsOf = (list) => list.flatMap((one) => one.points);
  const xs = [...new Set(pointsOf(series).map((point) => point.x))];
  const [bars, lines, dots] = [marked("bar"), marked("line", "dashed"), marked("point")];
  const banded = bars.length > 0 || typeof xs[0] === "string";
  const { lineWidth, ticks, tickFormat, ...x } = xAxis(block, xs, banded, width);
  const band = (0.72 * (width - 60)) / (xs.length + 0.28);
  const stacked = { x: "x", y: "y", z: "name", fill: "color" };
  const inset = Math.max(0, (band - 64) / 2);

  const xText = (at) => (typeof at === "string" ? at
    : `${block.x_label ?? ""} ${withUnit(at, block.x_unit)}`.trim());
  const yText = (point) => `${point.name}: ${withUnit(point.y, block.y_unit)}`;
  const byX = new Map(xs.map((at) => [at, []]));
  for (const point of pointsOf(series)) if (known(point.y)) byX.get(point.x).push(point);
  const tips = dots.length
    ? Plot.tip(pointsOf(series), Plot.pointer({ ...TIP, x: "x", y: "y",
      title: (point) => [point.label, xText(point.x), yText(point)].filter(Boolean).join("\n") }))
    : Plot.tip(xs, Plot.pointerX({ ...TIP, x: (at) => at, frameAnchor: "middle",
      title: (at) => [byX.get(at)[0]?.label ?? xText(at), ...byX.get(at).map(yText)].join("\n") }));

  const { height = 280 } = block;
  const levels = Math.min(5, Math.floor(height / 60));
  const drawing = plot(block.title, {
    width, height, marginBottom: x.label || xs.length <= 8 ? 42 : 26,
    x: { ...x, inset: dots.length && !banded ? 10 : 0 },
    y: axis(block.y_label, block.y_unit, { ticks: levels, nice: 2 * levels, domain: block.y_domain }),
    color: { type: "identity" },
    marks: [
      grid(levels),
      Plot.axisX({ ticks, tickFormat, lineWidth, tickSize: 0, tickPadding: 7,
        label: x.label, labelAnchor: "center", labelArrow: "none", labelOffset: 38 }),
      Plot.areaY(pointsOf(marked("area")), { ...stacked, fillOpacity: 0.85 }),
      block.grouped ? groupedBars(bars, band)
        : bars.length ? Plot.barY(pointsOf(bars), { ...stacked, insetLeft: inset, insetRight: inset }) : null,
      filled ? Plot.ruleY([0], { stroke: MUTED }) : null,
      lines.map(({ points, color, mark }, k) => Plot.line(points, {
        x: "x", y: "y", stroke: color, strokeWidth: 2,
        strokeDasharray: mark === "dashed" ? "5 4" : lines.length > 2 ? DASHES[k % 4] : null,
      })),
      dots.map(({ points, color }) => Plot.dot(points, {
        x: "x", y: "y", fill: color, stroke: "white", r: points.length > 60 ? 3 : 5.5,
      })),
      block.marks,
      tips,
    ],
  });
  const shape = (one) =>
    (lines.length > 2 && lines.indexOf(one) % 4 > 0 ? `dash-${lines.indexOf(one) % 4}` : one.mark);
  const key = series.length > 1 && !block.bare &&
    swatches(series.map((one) => [one.name, one.color, shape(one)]));
  return [drawing, key];
}

/** Named horizontal bars, each with `name`, `from`, `to`, `color` and a `text` beside it. */
export function spans(title, bars, width, { unit, label, base, domain } = {}) {
  const names = [...new Set(bars.map((bar) => bar.name))];
  const longest = extent(names.map((name) => name.length))[1];
  const marginLeft = Math.min(width * 0.42, 14 + longest * 6.6);
  const rightwards = (bar) => base === undefined || bar.to >= base;
  const text = (which, side) => Plot.text(bars.filter(which), {
    y: "name", text: "text", fill: INK, dx: 6 * side, textAnchor: side > 0 ? "start" : "end",
    x: (bar) => (side > 0 ? Math.max : Math.min)(bar.from, bar.to),
  });
  return plot(title, {
    width, height: names.length * 27 + 46, marginTop: 4, marginLeft, marginRight: 56,
    x: axis(label, unit, { domain, ticks: width / 140, insetLeft: base === undefined ? 0 : 52,
      labelAnchor: "center", labelOffset: 38 }),
    y: { domain: names, padding: 0.32, label: null },
    color: { type: "identity" },
    marks: [
      Plot.gridX({ stroke: RULE, strokeOpacity: 1, ticks: width / 140 }),
      Plot.axisY({ tickSize: 0, fill: INK, lineWidth: marginLeft / 12 }),
      Plot.barX(bars, { y: "name", x1: "from", x2: "to", fill: "color" }),
      base === undefined ? null : Plot.ruleX([base], { stroke: INK }),
      text(rightwards, 1),
      text((bar) => !rightwards(bar), -1),
    ],
  });
}

/** The content of a Ranges block. */
export function tornado({ title, names, low, high, base, unit, ends }, width) {
  const bars = Array.from(names).flatMap((name, k) => {
    const pair = [[low[k], AMBER], [high[k], BLUE]].filter(([to]) => known(to))
      .sort(([a], [b]) => Math.abs(b - base) - Math.abs(a - base));
    // Where both ends fall on one side, the shorter bar lies on top and only the longer is labelled.
    const hidden = (to, rank) => to === base || (rank && (to - base) * (pair[0][0] - base) > 0);
    return pair.map(([to, color], rank) => ({
      name, from: base, to, color, text: hidden(to, rank) ? "" : withUnit(to, unit === "%" ? unit : ""),
    }));
  });
  return [spans(title, bars, width, { unit, base }), swatches([[ends[0], AMBER], [ends[1], BLUE]])];
}
