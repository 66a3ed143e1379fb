// Numbers as a reader wants them.

export const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const known = Number.isFinite;

const formats = new Map();
function format(value, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) {
    formats.set(key, new Intl.NumberFormat("en", { signDisplay: "negative", ...options }));
  }
  return known(value) ? formats.get(key).format(value).replace("-", "−") : "–";
}

export const fixed = (value, decimals = 0) =>
  format(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

/** Whole from 100 up, and three figures below. */
export const number = (value) =>
  Math.abs(value) >= 100 ? fixed(value) : format(value, { maximumSignificantDigits: 3 });

export const percent = (fraction) => (known(fraction) ? `${fixed(fraction * 100, 1)}%` : "–");

/** Millions and billions are shortened. */
export function short(value) {
  const [size, suffix] = Math.abs(value) >= 1e9 ? [1e9, "bn"] : [1e6, "M"];
  if (!(Math.abs(value) >= 1e6)) return number(value);
  return `${fixed(value / size, Math.abs(value / size) < 100 ? 2 : 0)}\u00a0${suffix}`;
}

/** All of an axis' `ticks` are shortened, or none. */
export const tick = (value, _, ticks = [value]) => format(value, {
  notation: ticks.some((one) => Math.abs(one) >= 1e4) ? "compact" : "standard", maximumSignificantDigits: 4,
});

export function withUnit(value, unit) {
  if (unit === "%") return percent(value);
  return known(value) ? `${short(value)} ${unit ?? ""}`.trim() : "–";
}

/** The divisor and unit that suit so many kW or kWh. */
export function prefixed(kilo, unit) {
  const step = kilo >= 1e7 ? 2 : kilo >= 1e4 ? 1 : 0;
  return [1000 ** step, "kMG"[step] + unit];
}

/** A value and its unit, such as [4406, "MWh"]. */
export function scaled(kilo, unit) {
  const [divisor, name] = prefixed(kilo, unit);
  return [kilo / divisor, name];
}

export const counted = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** "Cost, CNY" as its name and unit. */
export function splitTitle(title) {
  const comma = title.lastIndexOf(", ");
  return comma < 0 ? [title, ""] : [title.slice(0, comma), title.slice(comma + 2)];
}

export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (known(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}
