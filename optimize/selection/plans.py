"""Everything that is decided for one budget: its optima, its front and its compromise."""

from dataclasses import dataclass, field

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.decision import closeness, entropy_weights
from roofplan.optimize.nsga2 import Front
from roofplan.optimize.selection.bundles import MOST_UNBUNDLED, Bundles
from roofplan.optimize.selection.exact import NoPlan, Optimum, optima
from roofplan.optimize.selection.front import can_enumerate, searched_front, whole_front
from roofplan.optimize.selection.orders import weighted_spread
from roofplan.optimize.selection.problem import INDICATORS, Problem
from roofplan.optimize.selection.selection_settings import SelectionSettings


@dataclass(frozen=True)
class Decision:
    """``plans`` is by strategy, and ``bounds`` holds those of the single-objective ones.

    Where there are ``bundles``, the front's genomes are plans of those.
    """

    plans: dict[str, Ints]
    bounds: dict[str, float]
    front: Front | None = None
    weights: Floats = field(default_factory=lambda: np.empty(0))
    closeness: Floats = field(default_factory=lambda: np.empty(0))
    bundles: Bundles | None = None

    def plan_at(self, point: int) -> Ints:
        """The plan of a point of the front."""
        assert self.front is not None
        return _of_buildings(self.front.genomes[point], self.bundles)

    def front_totals(self, problem: Problem) -> Floats:
        assert self.front is not None
        return (self.bundles.problem if self.bundles else problem).totals(self.front.genomes)


def best_plans(problem: Problem, settings: SelectionSettings) -> Decision | NoPlan:
    """The single-objective plans alone."""
    proven = optima(problem, settings.max_nodes)
    if isinstance(proven, NoPlan):
        return proven
    return Decision({name: best.plan for name, best in proven.items()}, _bounds(proven))


def decide(problem: Problem, settings: SelectionSettings, seed: int) -> Decision | NoPlan:
    """The plan of each strategy. It does not depend on what other budgets there are."""
    proven = optima(problem, settings.max_nodes)
    if isinstance(proven, NoPlan):
        return proven
    rng, bundles = np.random.default_rng(seed), None
    if settings.method == "paper" and len(problem.cost):
        from roofplan.optimize.selection.paper import plain_front, plain_ga

        front = plain_front(problem, settings, rng)
        bred = {name: plain_ga(problem, at, settings, rng) for at, name in enumerate(INDICATORS)}
        plans = {name: plan for name, plan in bred.items() if plan is not None}
        if len(plans) < len(bred) or len(front.scores) == 0:
            return NoPlan(proven=False)
    else:
        seeds = [best.plan for best in proven.values()]
        if can_enumerate(problem):
            front = whole_front(problem)
        elif len(problem.sizes) <= MOST_UNBUNDLED:
            front = searched_front(problem, seeds, settings, rng)
        else:
            bundles = Bundles.of(problem, seeds)
            seeds = [bundles.bundled(plan) for plan in seeds]
            front = searched_front(bundles.problem, seeds, settings, rng, weighted_spread)
        # The front holds the optima, and among plans that tie it holds only the undominated.
        tops = (_of_buildings(top, bundles) for top in front.genomes[front.scores.argmax(axis=0)])
        plans = dict(zip(INDICATORS, tops, strict=True))

    order = np.argsort(front.scores[:, INDICATORS.index("ceb")], kind="stable")
    front = Front(front.genomes[order], front.scores[order])
    if settings.weights is None:
        weights = entropy_weights(front.scores)
    else:
        weights = np.array([getattr(settings.weights, name) for name in INDICATORS])
        weights = weights / weights.sum()
    near = closeness(front.scores, weights)
    plans["topsis"] = _of_buildings(front.genomes[near.argmax()], bundles)
    plans["npv"] = proven["npv"].plan
    return Decision(plans, _bounds(proven), front, weights, near, bundles)


def _of_buildings(genome: Ints, bundles: Bundles | None) -> Ints:
    return genome if bundles is None else genome.take(bundles.of_place)


def _bounds(proven: dict[str, Optimum]) -> dict[str, float]:
    return {name: best.bound for name, best in proven.items()}
