"""What a search is asked, what it answers, and the work that it may do."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from roofplan.base.arrays import Flags
from roofplan.optimize.hub.problem import Design, Problem
from roofplan.optimize.solving import Basis, Matrices, Outcome, branch_and_bound

Goal = Literal["cost", "emissions"]

# A charge on energy that could go round a loop, as a share of a kWh's price. It only breaks ties.
TIE = 1e-6
# What branch and bound is charged for each row of a programme: about its seconds on one core.
_ROOT_S_PER_ROW = 1e-3
_QUICK_ROOT_S_PER_ROW = 1e-4
_NODE_S_PER_ROW = 1e-5
_QUICK_NODES, _MOST_NODES = 20, 2**30


@dataclass(frozen=True)
class Tangent:
    """Under a cap of ``cap_t``, no design costs less than ``cost``.

    The relaxed cost is convex in the cap, so the line that falls by ``per_t`` bounds every cap.
    """

    cap_t: float
    cost: float
    per_t: float

    def at(self, cap_t: float) -> float:
        return self.cost - self.per_t * (cap_t - self.cap_t)


@dataclass(frozen=True, eq=False)
class Start:
    """Where a relaxation ended, and the next may begin: the pipes on offer, and the basis."""

    offered: Flags
    basis: Basis | None = None


@dataclass(frozen=True, eq=False)
class Lead:
    """What the designs on either side of a cap tell of it, the nearest first.

    Their choices will do if they come within ``gap`` of ``bound``.
    """

    neighbours: tuple[Design, ...]
    bound: float
    gap: float


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise ``goal`` with at most ``cap_t`` of CO2. ``known`` is a design that keeps the cap."""

    problem: Problem
    goal: Goal
    gap: float
    time_limit_s: float
    cap_t: float | None = None
    known: Design | None = None
    lead: Lead | None = None
    start: Start | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """No design does better than ``bound``, which is infinite if there can be none."""

    task: Task
    design: Design | None = None
    bound: float = -math.inf
    tangent: Tangent | None = None
    start: Start | None = None

    @property
    def value(self) -> float:
        if self.design is None:
            return math.inf
        return self.design.cost if self.task.goal == "cost" else self.design.emissions_t

    @property
    def gap(self) -> float:
        """As HiGHS counts it, but against at least one unit of money or one tonne."""
        if self.design is None:
            return math.inf
        return max(self.value - self.bound, 0) / max(abs(self.value), 1)

    @property
    def proven(self) -> bool:
        return self.gap <= self.task.gap + 10 * TIE


@dataclass
class Work:
    """Seconds that are counted from a programme's rows and nodes, and never read from a clock."""

    seconds: float

    def branch(
        self, matrices: Matrices, *, share: float = 1, quick: bool = False, **options: Any
    ) -> Outcome:
        """Branch and bound, on up to this share of the work that is left."""
        rows = int(matrices.binding.sum())
        root_s = rows * (_QUICK_ROOT_S_PER_ROW if quick else _ROOT_S_PER_ROW)
        node_s, spare_s = rows * _NODE_S_PER_ROW, share * self.seconds - root_s
        if spare_s < 0:
            return Outcome("time_limit")
        nodes = min(1 + int(spare_s / node_s), _QUICK_NODES if quick else _MOST_NODES)
        outcome = branch_and_bound(matrices, max_nodes=nodes, quick=quick, **options)
        self.seconds -= root_s + outcome.nodes * node_s
        return outcome
