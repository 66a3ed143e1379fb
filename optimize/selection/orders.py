"""Orders of the steps between sizes, by blends of the indicators per cost.

Near given levels of IRR and SSR all three indicators are sums, so that the first steps of such an
order are close to a point of the front.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.selection.chains import falling, pooled, steps
from roofplan.optimize.selection.exact import surplus
from roofplan.optimize.selection.problem import CEB, INDICATORS, Problem, indicators

Blend = tuple[int, int, int]
Spread = Callable[[Floats, Floats], float]
"""From the steps' gains and costs, the unit in which a blend counts their gain per cost."""


def plain_spread(gain: Floats, cost: Floats) -> float:
    return float((gain / cost).std())


def weighted_spread(gain: Floats, cost: Floats) -> float:
    """The mean deviation by cost, which is the same however the buildings are bundled."""
    return float(np.abs(gain - cost * gain.sum() / cost.sum()).sum() / cost.sum())


def blends(parts: int) -> list[Blend]:
    """Every way to share out this many parts among the indicators."""
    each = range(parts + 1)
    return [(a, b, parts - a - b) for a in each for b in each if a + b <= parts]


def spent_along(
    problem: Problem, weights: Sequence[Blend], middle: float, spread: Spread
) -> Iterator[tuple[Ints, Floats]]:
    """Each blend's order for spending ``middle``, and what is spent up to each step in it."""
    cost = problem.step_cost
    levels = indicators(problem.totals(problem.sizes[None]))[0]
    for blend in weights:
        for _ in range(2):  # the second time, at the levels that this blend reaches
            order = _order(problem, blend, levels, spread)
            spent = np.empty(len(cost))
            spent[order] = cost[order].cumsum()
            taken = spent <= middle
            taken[order[0]] = True
            levels = indicators(problem.totals(problem.plan_of(taken)[None]))[0]
        yield order, spent


def _order(problem: Problem, blend: Blend, levels: Floats, spread: Spread) -> Ints:
    """The steps from best to worst, and so each after those that it needs."""
    table, cost = problem.table, problem.step_cost
    merit = np.zeros(len(cost))
    for weight, name, level in zip(blend, INDICATORS, levels, strict=True):
        if weight:
            gain = table[:, CEB] if name == "ceb" else surplus(table, name, level)
            gain = steps(gain, problem.owner)
            merit += weight * gain / cost / (spread(gain, cost) or 1.0)
    return falling(pooled(merit, cost, problem.owner)[0])
