"""The linear relaxation, with only the pipes that pay.

Pipes are most of the programme, and few are built. So it is solved with none, and those that would
gain most at its prices are offered, until the rest together could gain next to nothing.
"""

from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.optimize.hub.programme import Programme
from roofplan.optimize.hub.tasks import Start
from roofplan.optimize.solving import Matrices, Outcome, simplex


@dataclass(frozen=True, eq=False)
class Relaxation:
    """``bound`` holds for every pipe, offered or not, and so do the outcome's prices."""

    outcome: Outcome
    bound: float
    start: Start


def relax(programme: Programme, matrices: Matrices, start: Start, gap: float) -> Relaxation | None:
    """To within this share of its optimum. None if it has no solution."""
    offered, basis = start.offered.copy(), start.basis
    while True:
        outcome = simplex(programme.offering(matrices, offered), basis)
        if not outcome.found:
            if offered.all():
                return None
            offered[:] = True  # some zone may depend on its neighbours
            continue
        basis, gains = outcome.basis, _gains(programme, matrices, outcome) * ~offered
        if gains.sum() <= gap * abs(outcome.objective):
            return Relaxation(outcome, outcome.objective - gains.sum(), Start(offered, basis))
        best = np.argsort(-gains, axis=None, kind="stable")[: len(programme.problem.sites)]
        offered.flat[best] |= gains.flat[best] > 0


def _gains(programme: Programme, matrices: Matrices, outcome: Outcome) -> Floats:
    """The most that each pipe could save: full in every hour when that pays, less its cost."""
    reduced_cost = matrices.cost - matrices.rows.T @ outcome.duals
    hourly = np.maximum(-reduced_cost[programme.flow], 0) * programme.problem.max_flows
    return np.asarray(np.maximum(hourly.sum(axis=(2, 3)) - reduced_cost[programme.pipe], 0))
