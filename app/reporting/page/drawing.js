// One building from above, turned square to the page: roof, modules, strings and dimensions.

import { data } from "data";
import { extent, fixed } from "format";
import { moduleCorners, site } from "site";

const [WIDTH, MOST_HEIGHT, MARGIN] = [700, 520, 58];
// Neighbouring strings differ in hue, and every one is dark enough to print.
const STRING_COLORS = ["#c2410c", "#1d4ed8", "#15803d", "#a21caf", "#0e7490", "#b91c1c", "#854d0e"];
const [SHORTEST_LABELLED, FIGURE_WIDTH] = [34, 32];

function s(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

const sides = (ring) => ring.map((point, k) => [point, ring[(k + 1) % ring.length]]);
const length = ([a, b]) => Math.hypot(b[0] - a[0], b[1] - a[1]);
const middle = (points) => [0, 1].map((axis) => points.reduce((sum, one) => sum + one[axis], 0) / points.length);
const path = (rings, end = "Z") =>
  rings.map((ring) => `M${ring.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}${end}`).join("");
const bounds = (points) => [0, 1].map((axis) => extent(points.map((one) => one[axis])));

/** The turn, within 45°, that lays the longest wall along a side of the page. */
function squaringAngle(rings) {
  const [a, b] = rings.flatMap(sides).reduce((best, side) => (length(side) > length(best) ? side : best));
  const angle = Math.atan2(b[1] - a[1], b[0] - a[0]);
  return angle - (Math.PI / 2) * Math.round(angle / (Math.PI / 2));
}

/** From the site's metres to the drawing, which holds `points` within its margins. */
function frame(points, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const turned = ([x, y]) => [x * cos + y * sin, x * sin - y * cos];
  const [[left, right], [top, bottom]] = bounds(points.map(turned));
  const scale = Math.min((WIDTH - 2 * MARGIN) / (right - left), (MOST_HEIGHT - 2 * MARGIN) / (bottom - top));
  const start = (WIDTH - (right - left) * scale) / 2;
  const place = (point) => {
    const [x, y] = turned(point);
    return [start + (x - left) * scale, MARGIN + (y - top) * scale];
  };
  return { place, scale, height: (bottom - top) * scale + 1.6 * MARGIN };
}

function label(text, [x, y], degrees = 0, attributes = {}) {
  return s("text", { transform: `translate(${x},${y}) rotate(${degrees})`, ...attributes }, text);
}

/** A chain of dimensions between `stops` along one axis, drawn at `across` on the other. */
function chain(axis, stops, across, scale) {
  const at = (along, offset = 0) => (axis ? [across + offset, along] : [along, across + offset]);
  const ticks = stops.map((stop) => [at(stop, -4), at(stop, 4)]);
  const spans = stops.slice(1).map((stop, k) => [stops[k], stop]).filter(([from, to]) => to - from > 0.5);
  // Where spans are short, the figures at the ends move outwards to stay clear of the next.
  const spots = spans.map(([from, to]) => (from + to) / 2);
  if (spots.length > 1) {
    spots[0] = Math.min(spots[0], spots[1] - FIGURE_WIDTH);
    spots[spots.length - 1] = Math.max(spots.at(-1), spots.at(-2) + FIGURE_WIDTH);
  }
  return s("g", { class: "dimension" },
    s("path", { d: path([[at(stops[0]), at(stops.at(-1))], ...ticks], "") }),
    spans.map(([from, to], k) => label(fixed((to - from) / scale, 2), at(spots[k], -8), axis ? -90 : 0)));
}

/** The roof's size, and inside that the clear width on either side of the modules. */
function dimensions(roof, modules, scale) {
  const [outer, inner, all] = [roof, modules, [...roof, ...modules]].map(bounds);
  return [0, 1].map((axis) => {
    const edge = all[1 - axis][0];
    const stops = [...outer[axis], ...inner[axis]].sort((a, b) => a - b);
    return [chain(axis, outer[axis], edge - 38, scale), chain(axis, stops, edge - 14, scale)];
  });
}

/** The plan length of each side that has room for it, written just inside; once, if two faces share it. */
function sideLengths(rings, scale) {
  const written = [];
  function isNew(side) {
    const same = (other) => length([middle(side), middle(other)]) < 2 && Math.abs(length(side) - length(other)) < 1;
    return !written.some(same) && written.push(side);
  }
  return rings.flatMap((ring) => {
    const turn = Math.sign(sides(ring).reduce((sum, [a, b]) => sum + a[0] * b[1] - b[0] * a[1], 0));
    return sides(ring).filter((side) => length(side) > SHORTEST_LABELLED && isNew(side)).map(([a, b]) => {
      const angle = Math.atan2(b[1] - a[1], b[0] - a[0]);
      const [x, y] = middle([a, b]);
      const upright = ((((angle * 180) / Math.PI + 90.01) % 180) + 180) % 180 - 90.01;
      const spot = [x - 6 * turn * Math.sin(angle), y + 6 * turn * Math.cos(angle)];
      return label(fixed(length([a, b]) / scale, 2), spot, upright, { class: "side" });
    });
  });
}

function strings(modules, shapes) {
  const { string, turn, names } = data.sheets;
  const routes = new Map();
  modules.forEach((module, k) => {
    if (!routes.has(string[module])) routes.set(string[module], []);
    routes.get(string[module])[turn[module] - 1] = middle(shapes[k]);
  });
  const drawn = [...routes].map(([name, points], k) =>
    ({ name: names[name], points, color: STRING_COLORS[k % STRING_COLORS.length] }));
  const small = drawn.length > 60;
  return s("g", { class: small ? "strings many" : "strings" },
    drawn.map(({ points, color }) => [
      s("path", { d: path([points], ""), stroke: color }),
      s("circle", { cx: points[0][0], cy: points[0][1], r: small ? 1.2 : 3, fill: color }),
    ]),
    drawn.map(({ name, points, color }) => label(name, middle(points.slice(1, 3).length ? points.slice(1, 3) : points), 0, { fill: color })));
}

function northArrow(angle) {
  return s("g", { class: "north", transform: `translate(${WIDTH - 22},26) rotate(${(angle * 180) / Math.PI})` },
    s("path", { d: "M0,-9L5,10L0,6L-5,10Z" }), label("N", [0, -16]));
}

/** The drawing of the building in `row`, with these `modules` of the site. */
export function drawing(row, modules, title) {
  const own = (kind) => site.solids.filter((solid) => solid.owner === row && solid.kind === kind);
  const [roofs, corners] = [own("roof"), modules.map(moduleCorners)];
  const outlines = roofs.map(({ rings }) => rings[0]);
  const angle = squaringAngle(outlines);
  const { place, scale, height } = frame([...outlines.flat(), ...corners.flat()], angle);
  const placed = (rings) => rings.map((ring) => ring.map(place));
  const solid = (kind) => ({ rings }) => s("path", { class: kind, d: path(placed(rings)) });
  const shapes = placed(corners);
  return s("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": title },
    roofs.map(solid("roof")), own("obstacle").map(solid("obstacle")),
    s("path", { class: "modules", d: path(shapes) }),
    sideLengths(placed(outlines), scale),
    data.sheets.string && strings(modules, shapes),
    dimensions(placed(outlines).flat(), shapes.flat(), scale),
    northArrow(angle));
}
