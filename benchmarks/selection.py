"""Selection on Shenzhen: optima against HiGHS, fronts against pymoo, and cost at scale.

python -m benchmarks.selection [optima] [fronts] [scale] [--study DIR]
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import moocore
import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.optimize import minimize
from scipy.optimize import Bounds, LinearConstraint, milp

import roofplan
from benchmarks.measure import DATA, measured
from roofplan.base.arrays import Flags, Floats
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.nsga2 import non_dominated, thinned
from roofplan.optimize.selection.checks import standing
from roofplan.optimize.selection.exact import optima, surplus
from roofplan.optimize.selection.plans import decide
from roofplan.optimize.selection.problem import CEB, INDICATORS, Problem
from roofplan.optimize.selection.sampling import random_plans, random_scores
from roofplan.optimize.selection.selection_settings import SelectionSettings
from roofplan.runner import Runner
from roofplan.site.choice.books import books_of
from roofplan.site.choice.choosing import choose, choose_among, ledger_of
from roofplan.site.choice.offers import Offers
from roofplan.study.hourly_files import read_hourly

FINANCE, EXACT, PAPER = FinanceSettings(), SelectionSettings(), SelectionSettings(method="paper")
SEEDS = range(5)
# Our search scores 20,000 children and fewer than 1,000 seeds.
PYMOO_EVALUATIONS = 10 * 21_000

Hours = tuple[pd.DataFrame, Floats, Floats]


def main(arguments: Sequence[str] = ()) -> None:
    parts = {"optima": compare_optima, "fronts": compare_fronts, "scale": measure_scale}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--study", help="a study to use in place of a new one of Shenzhen")
    given = parser.parse_args(arguments)
    study = roofplan.load(given.study) if given.study else shenzhen()
    hours = (study.buildings[["building_id", "use", "capacity_kw"]], *read_hourly(study.path))
    decide(budgets_of(hours)["low"], EXACT, 0)  # loads the kernels
    for name in given.parts or parts:
        parts[name](hours)


def shenzhen(settings: dict | None = None) -> roofplan.Study:
    return roofplan.plan(
        DATA / "buildings/shenzhen_cluster.geojson",
        context=DATA / "buildings/shenzhen_context.geojson",
        obstacles=DATA / "buildings/shenzhen_obstacles.geojson",
        weather=DATA / "weather/Shenzhen_SWERA.epw",
        settings=settings,
    )


def budgets_of(hours: Hours) -> dict[str, Problem]:
    offers = Offers.of(
        hours[0].assign(size=1), [books_of(*hours, FINANCE, None, Runner())], FINANCE
    )
    problem, whole = ledger_of(offers, EXACT).problem, offers.full_cost
    return {budget.name: problem.within(*budget.interval(whole)) for budget in EXACT.budgets}


def score(problem: Problem, plan: Flags, indicator: str) -> float:
    return float(problem.evaluate(plan[None])[0][0, INDICATORS.index(indicator)])


def highs_optimum(problem: Problem, indicator: str) -> float:
    """Dinkelbach's iteration over SciPy's HiGHS, with its default gap."""

    def solve(value: Floats) -> float:
        budget = LinearConstraint(problem.cost, problem.low, problem.high)
        found = milp(-value, constraints=budget, integrality=1, bounds=Bounds(0, 1))
        return score(problem, found.x > 0.5, indicator)

    best = solve(problem.table[:, CEB])
    while indicator != "ceb" and (better := solve(surplus(problem.table, indicator, best))) > best:
        best = better
    return best


def compare_optima(hours: Hours) -> None:
    print("\nplan          optimum      gap   ours / HiGHS   paper's GA / ours, mean of five")
    ours_s = highs_s = 0.0
    for budget, problem in budgets_of(hours).items():
        with measured() as ours:
            found = optima(problem, EXACT.max_nodes)
        with measured() as highs:
            reference = {name: highs_optimum(problem, name) for name in INDICATORS}
        ours_s, highs_s = ours_s + ours.cpu_s, highs_s + highs.cpu_s
        bred = [decide(problem, PAPER, seed).plans for seed in SEEDS]
        for name in INDICATORS:
            best = score(problem, found[name].plan, name)
            plain = np.mean([score(problem, plans[name], name) for plans in bred])
            print(
                f"{budget + '/' + name:<11}{best:10.5g}{found[name].bound / best - 1:9.0e}"
                f"{best / reference[name]:15.7f}{plain / best:10.1%}"
            )
    print(f"CPU: {ours_s:.3f} s against HiGHS's {highs_s:.2f} s, {highs_s / ours_s:.0f}×")


class ForPymoo(PymooProblem):
    """Also keeps every feasible score, so that pymoo has an archive as we do."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(n_var=len(problem.cost), n_obj=3, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.choice, self.met = problem, []

    def _evaluate(self, plans: Flags, out: dict) -> None:
        scores, violation = self.choice.evaluate(plans.astype(bool))
        out["F"], out["G"] = -scores, violation
        self.met.append(scores[violation == 0])


def pymoo_fronts(problem: Problem, seed: int) -> tuple[Floats, Floats]:
    """The last generation's front, and that of everything met, thinned as ours is."""
    search = NSGA2(
        pop_size=EXACT.population,
        sampling=random_plans(problem, EXACT.population, np.random.default_rng(seed)),
        crossover=UniformCrossover(prob=EXACT.crossover_probability),
        mutation=BitflipMutation(),
    )
    wrapped = ForPymoo(problem)
    last = -minimize(wrapped, search, ("n_eval", PYMOO_EVALUATIONS), seed=seed).F
    met = np.concatenate(wrapped.met)
    archive = met[non_dominated(met)]
    return last, archive[thinned(archive, EXACT.max_front_points)]


def hypervolume(scores: Floats, scale: Floats) -> float:
    """With ``scale``'s range as the unit, from a tenth of it below its worst."""
    unit = (scores - scale.min(axis=0)) / np.ptp(scale, axis=0)
    return moocore.hypervolume(unit, [-0.1] * 3, maximise=True)


def compare_fronts(hours: Hours) -> None:
    print("\nHypervolume of ours over the other's, and CPU seconds")
    print("budget seed    pymoo  with archive  paper's   ours s  pymoo s  dominating of 10,000")
    # pymoo takes half a minute each time, so the seeds take the budgets in turn.
    for seed, (budget, problem) in zip(SEEDS, cycle(budgets_of(hours).items())):
        with measured() as ours:
            decision = decide(problem, EXACT, seed)
        with measured() as theirs:
            others = pymoo_fronts(problem, seed)
        front, plain = decision.front.scores, decide(problem, PAPER, seed).front.scores
        every = np.concatenate([front, *others])
        ratios = [hypervolume(front, every) / hypervolume(x, every) for x in (*others, plain)]
        drawn = random_scores(problem, 10_000, np.random.default_rng(seed))
        dominating = standing(front[decision.closeness.argmax()], drawn)[0]
        print(
            f"{budget:<7}{seed:4}{ratios[0]:9.3f}{ratios[1]:14.3f}{ratios[2]:9.3f}"
            f"{ours.cpu_s:9.2f}{theirs.cpu_s:9.1f}{dominating:6}",
            flush=True,
        )


def resampled(hours: Hours, count: int) -> Hours:
    """The study's buildings that have modules, drawn again with other yields and demands."""
    buildings, generation, demand = hours
    rng = np.random.default_rng(0)
    rows = rng.choice(np.flatnonzero(buildings["capacity_kw"] > 0), count)
    generation, demand = generation[rows], demand[rows]
    generation *= rng.uniform(0.8, 1.05, (count, 1)).astype(np.float32)
    demand *= rng.lognormal(0, 0.4, (count, 1)).astype(np.float32)
    return renamed(buildings.iloc[rows]), generation, demand


def renamed(buildings: pd.DataFrame) -> pd.DataFrame:
    return buildings.reset_index(drop=True).assign(building_id=lambda new: new.index.astype(str))


def measure_scale(hours: Hours) -> None:
    def show(label: str, files: dict, cost: object) -> None:
        gap = max(plan["gap"] or 0 for plan in files["plans.json"])
        in_sweep = files["sweep.csv"]["gap"].max()
        print(f"{label:<28}{cost}; widest gap {gap:.0e}, {in_sweep:.0e} in the sweep", flush=True)

    print("\nBooks, plans, fronts and sweep, on one worker")
    shared = {"selection": EXACT, "seed": 0, "runner": Runner()}
    large = None
    for count in (len(hours[0]), 5_000):
        large = hours if large is None else resampled(hours, count)
        with measured() as cost:
            choice = choose(*large, finance=FINANCE, prices=None, **shared)
        show(f"{count:,} buildings", choice.files, cost)

    rng = np.random.default_rng(0)
    rows = rng.integers(5_000, size=100_000)
    buildings, books = renamed(large[0].iloc[rows]), books_of(*large, FINANCE, None, Runner())
    del large
    books, luck = books.rows(rows), rng.uniform(0.97, 1.03, (3, len(rows), 1))
    books = replace(
        books,
        generation_kwh=books.generation_kwh * luck[0],
        demand_kwh=books.demand_kwh * luck[1],
        revenue=books.revenue * luck[2],
    )
    with measured() as cost:
        choice = choose_among(Offers.of(buildings.assign(size=1), [books], FINANCE), **shared)
    show("100,000, from yearly sums", choice.files, cost)


if __name__ == "__main__":
    main(sys.argv[1:])
