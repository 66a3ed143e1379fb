// Every colour that carries meaning. They differ in lightness or along blue and yellow, which
// colour-blind readers see too.

export const INK = "#17263a";
export const MUTED = "#5b6878";
export const RULE = "#e2e5e9";
export const BLUE = "#22599c";
export const AMBER = "#eda92b";
export const SKY = "#7dbbe6";
// After Okabe and Ito's palette.
export const SERIES = [BLUE, AMBER, "#1c9a82", "#c4532a", SKY, "#b173a8", "#8b95a1", INK];
// What a map's layer may ask for, as Color in blocks.py.
export const NAMED = { blue: BLUE, green: "#4a9e3f", "light green": "#b0d765" };

export const SITE = {
  ground: "#e4e8ed",
  context: "#eff1f4",
  building: "#ffffff",
  obstacle: "#d9dce0",
  chosenRoof: "#ffd67f",
  chosenWall: "#ffeac2",
  picked: "#7cc4f0",
  module: "#16386b",
  idleModule: "#b7c1ce",
  edge: "#46525f",
};
// In the order of the kinds in site_data.py.
export const ZONES = [
  ["Usable", "#fbe3a1"], ["Shadow", "#4f6396"], ["Obstacle", "#d9703f"], ["Pathway", "#c3c9d0"],
];

const parsed = new Map();
/** [r, g, b] from 0 to 255. */
export function rgb(color) {
  if (!parsed.has(color)) {
    const hex = color.startsWith("#");
    const parts = color.match(hex ? /\w\w/g : /\d+/g);
    parsed.set(color, parts.map((part) => parseInt(part, hex ? 16 : 10)));
  }
  return parsed.get(color);
}

/** From the 2nd to the 98th percentile, so that a few extreme values do not flatten a ramp. */
export function typicalRange(values) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const ends = [0.02, 0.98].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  return Object.assign(ends, { clipped: [ends[0] > sorted[0], ends[1] < sorted.at(-1)] });
}

/** A function from a number to a colour, which keeps its `domain` and its `steps`. */
export function ramp(domain, scheme, range = [0, 1]) {
  const [low, high] = domain;
  const { apply } = Plot.scale({ color: { type: "linear", scheme, range, domain: [0, 63] } });
  const steps = Array.from({ length: 64 }, (_, step) => apply(step));
  const share = (value) => (high > low ? (value - low) / (high - low) : 0.5);
  const color = (value) => steps[Math.round(63 * Math.min(1, Math.max(0, share(value))))];
  return Object.assign(color, { domain, steps });
}
