// The Map block: shapes in metres, coloured by a value or a category.

import { TIP, panel, plot } from "charts";
import { INK, NAMED, SERIES, ramp, typicalRange } from "colors";
import { dropdown, h, onPaper } from "dom";
import { extent, known, splitTitle, withUnit } from "format";
import { gradient, northArrow, scaleBar, swatches } from "legends";
import { column } from "table";

const PLAIN = "#dfe3e7";

function coloring({ name, values, numeric }, unit, firstColor, fixed) {
  if (numeric) {
    const color = ramp(typicalRange(values), "blues", [0.15, 1]);
    return {
      color: (row) => (known(values[row]) ? color(values[row]) : PLAIN),
      key: gradient(name, color, (value) => withUnit(value, unit)),
      used: 0,
    };
  }
  const names = [...new Set(values)].filter((value) => value != null).sort();
  const colors = new Map(names.map((one, k) =>
    [one, NAMED[fixed?.[one]] ?? SERIES[(firstColor + k) % SERIES.length]]));
  return {
    color: (row) => colors.get(values[row]) ?? PLAIN,
    key: names.length <= SERIES.length && swatches([...colors].map(([one, c]) => [String(one), c])),
    used: names.length,
  };
}

function layerOf({ shapes, values, labels, colors }) {
  const features = shapes.flatMap((text, row) => {
    const geometry = JSON.parse(text);
    const flat = (geometry?.coordinates ?? []).flat(Infinity);
    const [xs, ys] = [0, 1].map((axis) => extent(flat.filter((_, k) => k % 2 === axis)));
    return flat.length ? [{ type: "Feature", geometry, row, xs, ys }] : [];
  });
  const columns = Object.entries(values ?? {}).map(([title, cells]) =>
    column(title, cells, { title, unit: splitTitle(title)[1] }));
  const describe = ({ row }) => [labels?.[row], ...columns.map((one) =>
    `${one.name}: ${one.numeric ? withUnit(one.values[row], one.unit) : one.text(one.values[row])}`),
  ].filter(Boolean).join("\n");
  return { features, columns, describe, colors };
}

function draw(title, layers, picked, width) {
  const all = layers.flatMap((layer) => layer.features.map((feature) => ({ ...feature, layer })));
  const [xs, ys] = ["xs", "ys"].map((axis) => extent(all.flatMap((feature) => feature[axis])));
  const [across, along] = [xs, ys].map(([low, high]) => Math.max(high - low, 10));
  const height = Math.round(Math.min(onPaper() ? 360 : 560, Math.max(260, (width * along) / across)));
  const scale = Math.min((width - 40) / across, (height - 40) / along);
  const middle = ([low, high]) => (low + high) / 2;
  const side = (range, pixels) =>
    ({ axis: null, domain: [-1, 1].map((end) => middle(range) + (end * pixels) / scale / 2) });

  const keys = [];
  let used = 0;
  const marks = layers.map(({ features, columns, colors }) => {
    const shown = columns.find((one) => one.title === picked) ?? columns[0];
    const paint = shown && coloring(shown, shown.unit, used, colors);
    keys.push(paint?.key);
    used += paint?.used ?? 0;
    const color = (plain) => (feature) => paint?.color(feature.row) ?? plain;
    const ofType = (pattern) => features.filter(({ geometry }) => pattern.test(geometry.type));
    return [
      Plot.geo(ofType(/Polygon/), { fill: color(PLAIN), stroke: "white", strokeWidth: 0.4 }),
      Plot.geo(ofType(/Line/), { stroke: color(INK), strokeWidth: 3 }),
      Plot.geo(ofType(/Point/), { fill: color(INK), stroke: "white", r: 6 }),
    ];
  });
  const described = all.filter((feature) => feature.layer.describe(feature));
  const drawing = plot(title, {
    width, height, marginTop: 0, marginRight: 0, marginBottom: 0, marginLeft: 0,
    x: side(xs, width), y: side(ys, height), color: { type: "identity" },
    marks: [marks, Plot.tip(described, Plot.pointer({
      ...TIP, x: (one) => middle(one.xs), y: (one) => middle(one.ys),
      title: (one) => one.layer.describe(one),
    }))],
  });
  const bar = scaleBar();
  bar.show(scale);
  return [h(".map", drawing, h(".bearings", bar, northArrow())), h(".keys", keys)];
}

export function map({ title, note, layers: given }) {
  if (!given.length) return null;
  const layers = given.map(layerOf);
  const titles = new Set(layers.flatMap(({ columns }) =>
    (columns.length > 1 ? columns.map((one) => one.title) : [])));
  const show = (picked) => element.show((width) => draw(title, layers, picked, width));
  const options = [...titles].map((one) => [one, splitTitle(one)[0]]);
  const element = panel(title, {
    wide: true, note, tools: options.length > 0 && dropdown("Colour by", options, show),
  });
  return show();
}
