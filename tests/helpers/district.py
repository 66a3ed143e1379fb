"""Made-up buildings with hours, for money and selection."""

import numpy as np
import pandas as pd

from roofplan.optimize.money.brief import Brief
from roofplan.optimize.money.finance import Books, keep_books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.selection.problem import Problem
from roofplan.sim.year import HOUR_OF_DAY, HOURS


def district(count, seed=0):
    """The table that ``choose`` takes, and float32 generation and demand."""
    rng = np.random.default_rng(seed)
    capacity_kw = 0.62 * np.ceil(rng.lognormal(2.9, 0.9, count) + 1)
    clouds = rng.uniform(0.2, 1, 365).repeat(24)
    sun = np.clip(np.sin((HOUR_OF_DAY - 5.5) / 12 * np.pi), 0, None) * clouds
    yearly = capacity_kw * 1250 * (1 - 0.5 * rng.beta(1, 8, count))
    generation = np.outer(yearly.astype("f4"), (sun / sun.sum()).astype("f4"))
    uses = rng.choice(["residential", "office", "industrial"], count, p=[0.8, 0.15, 0.05])
    peak = np.where(uses == "residential", 20, 13)[:, None]
    day = (1.5 + np.cos((np.arange(24) - peak) / 12 * np.pi)) / (1.5 * HOURS)
    demand = np.tile((day * (yearly * rng.lognormal(0.8, 0.7, count))[:, None]).astype("f4"), 365)
    ids = [f"b{row}" for row in range(count)]
    buildings = pd.DataFrame({"building_id": ids, "use": uses, "capacity_kw": capacity_kw})
    return buildings, generation, demand


def district_books(count, seed=0, finance=None) -> Books:
    buildings, generation, demand = district(count, seed)
    capacity_kw, uses = buildings.capacity_kw.to_numpy(), buildings.use.tolist()
    return keep_books(generation, demand, capacity_kw, uses, finance or FinanceSettings(), None)


def district_problem(count, low, high, seed=0, finance=None):
    """The choice among made-up buildings, within shares of their whole cost."""
    books = district_books(count, seed, finance)
    nobody, whole = np.zeros(count, dtype=bool), books.investment.sum()
    problem = Problem.of(Brief.of(books, finance or FinanceSettings()), nobody, nobody)
    return problem.within(low * whole, high * whole)
