"""Selection among sizes on Shenzhen: optima against HiGHS, and its cost at a city's scale.

python -m benchmarks.sizes [optima] [scale] [--study DIR] [--buildings N]
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import roofplan
from benchmarks.measure import measured
from benchmarks.selection import shenzhen
from roofplan.base.arrays import Floats
from roofplan.optimize.money.finance import Books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.selection.exact import optima, surplus
from roofplan.optimize.selection.problem import CEB, INDICATORS, NPV, Problem, indicators
from roofplan.runner import Runner
from roofplan.site.choice.books import books_of
from roofplan.site.choice.choosing import choose_among, ledger_of
from roofplan.site.choice.offers import Offers, books_by_size
from roofplan.study.hourly_files import read_hourly
from roofplan.study.size_files import read_smaller

SIZED = {"layout.style": "installer", "layout.sizes": 8, "finance.cost_per_building": 2000}
# As tight as ours. At its default of 1e-4, HiGHS can stop short of the optimum.
_GAP = {"mip_rel_gap": 1e-7}


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="optima|scale")
    parser.add_argument("--study", help="a study to use in place of a new one of Shenzhen")
    parser.add_argument("--buildings", type=int, default=20_000)
    given = parser.parse_args(arguments)
    study = roofplan.load(given.study) if given.study else shenzhen(SIZED)
    keep = partial(books_of, finance=study.settings.finance, prices=None, runner=Runner(workers=1))
    hours = *read_hourly(study.path), read_smaller(study.path)
    table, books = books_by_size(study.buildings, *hours, keep)
    offers = Offers.of(table, books, study.settings.finance)
    if "optima" in (given.parts or ["optima"]):
        compare_optima(offers, study.settings)
    if "scale" in (given.parts or ["scale"]):
        measure_scale(table, Books.joined(books), study.settings, given.buildings)


def score(totals: Floats, strategy: str) -> float:
    if strategy == "npv":
        return float(totals[NPV])
    return float(indicators(totals[None])[0, INDICATORS.index(strategy)])


def highs_optimum(problem: Problem, strategy: str) -> float:
    """A binary for each size and at most one a building, in Dinkelbach's iteration for a rate."""
    count = len(problem.cost)
    one_each = csr_array((np.ones(count), (problem.owner, np.arange(count))))
    rules = [
        LinearConstraint(problem.cost, problem.low, problem.high),
        LinearConstraint(one_each, 0, 1),
    ]

    def solve(value: Floats) -> float:
        found = milp(-value, constraints=rules, integrality=1, bounds=Bounds(0, 1), options=_GAP)
        return score(problem.base + problem.table[found.x > 0.5].sum(axis=0), strategy)

    best = solve(problem.table[:, NPV if strategy == "npv" else CEB])
    is_rate = strategy in ("irr", "ssr")
    while is_rate and (better := solve(surplus(problem.table, strategy, best))) > best * (1 + 1e-6):
        best = better
    return best


def compare_optima(offers: Offers, settings: roofplan.Settings) -> None:
    print(f"{len(offers.whole)} buildings, {(offers.table['size'] > 0).sum()} sizes")
    print("plan              optimum      gap   ours / HiGHS")
    ours_s = highs_s = 0.0
    whole = ledger_of(offers, settings.selection).problem
    optima(whole.within(0, offers.full_cost / 2), 1000)  # loads the kernels
    for budget in settings.selection.budgets:
        problem = whole.within(*budget.interval(offers.full_cost))
        with measured() as ours:
            found = optima(problem, settings.selection.max_nodes)
        with measured() as highs:
            reference = {name: highs_optimum(problem, name) for name in found}
        ours_s, highs_s = ours_s + ours.cpu_s, highs_s + highs.cpu_s
        for name, best in found.items():
            value = score(problem.totals(best.plan[None])[0], name)
            print(
                f"{budget.name + '/' + name:<13}{value:12.6g}{best.bound / value - 1:9.0e}"
                f"{value / reference[name]:15.7f}",
                flush=True,
            )
    print(f"CPU: {ours_s:.3f} s against HiGHS's {highs_s:.2f} s, {highs_s / ours_s:.0f}×")


def city_of(table: pd.DataFrame, books: Books, finance: FinanceSettings, count: int) -> Offers:
    """The buildings that have modules, drawn again with other yields and revenues."""
    rng = np.random.default_rng(0)
    own_rows = table.groupby("building_id").indices
    drawn = rng.choice(table["building_id"][table["size"] > 0].unique(), count)
    rows = np.concatenate([own_rows[one] for one in drawn])
    building = np.repeat(np.arange(count), [len(own_rows[one]) for one in drawn])
    books, luck = books.rows(rows), rng.uniform(0.97, 1.03, (3, count, 1))[:, building]
    books = replace(
        books,
        generation_kwh=books.generation_kwh * luck[0],
        demand_kwh=books.demand_kwh * luck[1],
        revenue=books.revenue * luck[2],
    )
    return Offers.of(table.iloc[rows].assign(building_id=building.astype(str)), [books], finance)


def measure_scale(
    table: pd.DataFrame, books: Books, settings: roofplan.Settings, count: int
) -> None:
    print(f"\nPlans, fronts and sweep of {count:,} buildings from their books, on one worker")
    city = city_of(table, books, settings.finance, count)
    largest = city.table.iloc[city.whole].assign(size=1).reset_index(drop=True)
    wholes = Offers(largest, np.arange(count), city.brief.rows(city.whole))
    shared = {"selection": settings.selection, "seed": 0}
    for one in (wholes, city):
        with measured() as cost:
            files = choose_among(one, runner=Runner(workers=1), **shared).files
        gap = max(
            files["sweep.csv"]["gap"].max(), *(plan["gap"] or 0 for plan in files["plans.json"])
        )
        print(f"{len(one.table):>9,} sizes: {cost}; widest gap {gap:.0e}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
