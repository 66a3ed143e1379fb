"""A city's buildings in bundles that a search takes or leaves together.

Among many thousands, buildings that stand side by side in every ratio order belong in the same
plans. A search over bundles of those costs the same for any city, and has far fewer genes to get
right.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.scene.patches import groups
from roofplan.optimize.selection.orders import blends, spent_along, weighted_spread
from roofplan.optimize.selection.problem import Problem

# Up to this many buildings, each is searched on its own.
MOST_UNBUNDLED = 5000
_BUNDLES = 3000
_WEIGHT_STEPS = 3


@dataclass(frozen=True, eq=False)
class Bundles:
    """``problem`` has a place for each bundle, whose buildings all take the same size."""

    problem: Problem
    of_place: Ints
    """For each place in a plan of the buildings, its bundle."""

    @staticmethod
    def of(problem: Problem, plans: Sequence[Ints]) -> "Bundles":
        """Bundles that can make each of ``plans`` exactly."""
        kind = np.zeros(len(problem.sizes), np.int64)
        for plan in (problem.sizes, *plans):
            kind = kind << 8 | plan
        of_place = _split(kind, _standings(problem), problem.cost[problem.largest])
        return Bundles(_summed(problem, of_place), of_place)

    def bundled(self, plan: Ints) -> Ints:
        genome = np.empty_like(self.problem.sizes)
        genome[self.of_place] = plan
        return genome


def _standings(problem: Problem) -> Floats:
    """A row for each building: where its first and last step come in some ratio orders.

    From -1 to 1, with 0 at the middle of the budget. Those far from it all look alike, as they
    are in every plan or in none.
    """
    whole = problem.whole_cost
    middle = (max(problem.low, 0) + min(problem.high, whole)) / 2
    reach = max(min(middle, whole - middle), problem.step_cost.min())
    has_sizes = len(problem.cost) > len(problem.sizes)
    ends = (problem.first, problem.largest) if has_sizes else (problem.first,)
    columns = []
    for _, spent in spent_along(problem, blends(_WEIGHT_STEPS), middle, weighted_spread):
        beyond = (spent - middle).astype(np.float32)
        columns += [beyond[rows] / (np.abs(beyond[rows]) + np.float32(reach)) for rows in ends]
    return np.column_stack(columns)


def _split(kind: Ints, points: Floats, weights: Floats) -> Ints:
    """Each point's bundle. From one for each kind, the most scattered is cut in two again."""
    # Each bundle: its scatter negated, its first member, its members, and which lie past its cut.
    bundles: list[tuple[float, int, Any, Flags]] = []

    def add(members: Ints) -> None:
        own, weight = points[members], weights[members].astype(np.float32)
        own -= np.einsum("n,nc->c", weight, own) / weight.sum()
        scatter = np.einsum("n,nc,nc->c", weight, own, own)
        is_past = own[:, scatter.argmax()] > 0
        can_be_cut = 0 < np.count_nonzero(is_past) < len(members)
        heapq.heappush(
            bundles, (-float(scatter.sum()) * can_be_cut, int(members[0]), members, is_past)
        )

    for members in groups(kind):
        add(members)
    wanted = len(bundles) + _BUNDLES
    while len(bundles) < wanted and bundles[0][0] < 0:
        *_, members, is_past = heapq.heappop(bundles)
        add(members[is_past])
        add(members[~is_past])
    of_place = np.empty(len(points), np.intp)
    for number, (*_, members, _) in enumerate(bundles):
        of_place[members] = number
    return of_place


def _summed(problem: Problem, of_place: Ints) -> Problem:
    """The same budget, with a row for each size of each bundle."""
    sizes = np.empty(of_place.max() + 1, np.intp)
    sizes[of_place] = problem.sizes
    owner, rows = problem.owner, np.arange(len(problem.cost))
    new_rows = (sizes.cumsum() - sizes)[of_place[owner]] + rows - problem.first[owner]
    table = np.array([np.bincount(new_rows, column) for column in problem.table.T], float).T.copy()
    bundle, nothing = np.repeat(np.arange(len(sizes)), sizes), np.full(len(sizes), -1)
    ends = problem.low, problem.high
    return Problem(table, problem.base, bundle, np.arange(len(table)), nothing, *ends)
