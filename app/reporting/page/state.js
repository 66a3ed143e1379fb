// The plans, and what the reader has picked.

import { buildingCount, buildings, data, records, summary, total } from "data";
import { capital } from "format";

export const STRATEGIES = {
  topsis: { name: "Balanced", aim: "the best balance of return, self-sufficiency and carbon" },
  irr: { name: "Return", aim: "the highest rate of return" },
  ssr: { name: "Self-supply", aim: "the highest self-sufficiency" },
  ceb: { name: "Carbon", aim: "the most carbon avoided" },
  npv: { name: "Value", aim: "the highest net present value" },
};

export const everyRow = Array.from({ length: buildingCount }, (_, row) => row);
const rowsOf = (bits) => everyRow.filter((row) => bits[row >> 3] & (128 >> (row & 7)));

export const plans = (data.plans ?? []).map((plan) => ({ ...plan, rows: rowsOf(plan.bits) }));
export const budgets = [...new Set(plans.map((plan) => plan.budget))];
export const everything = {
  ...summary,
  budget: null,
  buildings: summary.buildings_with_modules,
  rows: everyRow.filter((row) => buildings.modules[row] > 0),
};
const front = records(data.front).map((point, index) => ({ ...point, index }));

export const plansOf = (budget) => Object.keys(STRATEGIES).flatMap((strategy) =>
  plans.filter((plan) => plan.budget === budget && plan.strategy === strategy));
export const frontOf = (budget) => front.filter((point) => point.budget === budget);
export const budgetName = (budget) => (budget === null ? "All roofs" : capital(budget));

// The balanced plan of the middle one of the budgets that buy anything.
const balanced = plans.filter((plan) => plan.strategy === "topsis" && plan.buildings);
export const recommended = balanced[(balanced.length - 1) >> 1] ?? everything;

/** A point of a front as a plan. A city's page does not hold the buildings of such a point. */
export function planAt(point) {
  if (!data.yearly) return { ...point, rows: [] };
  const size = Math.ceil(buildingCount / 8);
  const rows = rowsOf(data.yearly.frontBits.subarray(point.index * size));
  const [[capacity_kw], [energy_kwh]] =
    [buildings.capacity_kw, buildings.energy_kwh].map((column) => total(column, rows));
  return { ...point, rows, capacity_kw, energy_kwh, payback_years: payback(rows) };
}

/** Undefined, and so left unsaid, if it is beyond the years that the page holds. */
function payback(rows) {
  const flows = total(data.yearly.cashFlow, rows);
  let balance = 0;
  const balances = flows.map((flow) => (balance += flow));
  const last = balances.findLastIndex((value) => value < 0);
  return last + 1 < flows.length ? last - balances[last] / flows[last + 1] : undefined;
}

/** `budget` is the last one picked, which outlasts a look at all roofs. */
export const state = { plan: null, chosen: null, budget: budgets[0], building: null };
const listeners = { plan: [], building: [] };

/** Call `listener` now, and whenever the "plan" or the "building" changes. */
export function watch(what, listener) {
  listeners[what].push(listener);
  listener(state[what]);
}

export function pickPlan(plan) {
  Object.assign(state, { plan, chosen: new Set(plan.rows), budget: plan.budget ?? state.budget });
  listeners.plan.forEach((listener) => listener(plan));
}

export function pickBuilding(row) {
  state.building = row;
  listeners.building.forEach((listener) => listener(row));
}

pickPlan(recommended);
