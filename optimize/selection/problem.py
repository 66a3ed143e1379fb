"""The choice of buildings and sizes within one budget, as sums over the rows of a small table."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.kernel import kernel
from roofplan.optimize.money.brief import Brief
from roofplan.optimize.money.finance import ratio
from roofplan.optimize.money.returns import irr
from roofplan.optimize.selection.chains import steps

# The table's columns. The cash flows of years 0, 1, ... fill the rest of it.
# DEMAND is what the SSR divides by: the built buildings' OWN_DEMAND, or that of the whole site.
COST, SELF_CONSUMED, DEMAND, OWN_DEMAND, CEB, NPV = range(6)
FLOWS = slice(6, None)

INDICATORS = ("irr", "ssr", "ceb")
# A plan that has no IRR ranks below every plan that has one.
NO_IRR = -1.0


@dataclass(frozen=True)
class Problem:
    """Each row of the books is a size of a building. A free one is a size that a plan may pick.

    A plan has a byte for each building with free sizes: the number of the one that it picks, or 0
    for none. A required building then stays at its size in ``base``.
    """

    table: Floats
    """For each free size, what it adds to ``base``. A building's rows come by rising cost."""
    base: Floats
    """The sum of the required buildings, each at its least size."""
    building: Ints
    """For each row of the books, the position of its building."""
    free_rows: Ints
    """For each row of the table, its row of the books."""
    held_row: Ints
    """For each building, its row of the books where the plan picks none; -1 for nothing."""
    low: float = 0.0
    """The least to spend on top of ``base``."""
    high: float = np.inf

    @staticmethod
    def of(
        brief: Brief,
        required: Flags,
        excluded: Flags,
        building: Ints | None = None,
        *,
        ssr_of_site: bool = False,
    ) -> "Problem":
        """The flags are by row, and ``building`` numbers each row's building from 0, in order.

        A required building is built at one of its sizes.
        """
        building = np.arange(len(required)) if building is None else building
        demand_kwh = brief["period_demand_kwh"]
        table = np.column_stack(
            [
                brief.investment,
                brief["period_self_consumed_kwh"],
                np.zeros_like(demand_kwh) if ssr_of_site else demand_kwh,
                demand_kwh,
                brief.ceb_t,
                brief.npv,
                brief.period_flows,
            ]
        )
        base, whole = np.zeros(table.shape[1]), last_rows(building)
        if ssr_of_site:
            base[DEMAND] = demand_kwh[whole].sum()
        free = np.flatnonzero(_worth_offering(brief.investment, building) & ~excluded)
        problem = Problem(table[free], base, building, free, np.full(len(whole), -1))
        return problem.after(required[free[problem.first]].astype(np.uint8))

    def after(self, plan: Ints) -> "Problem":
        """The choice that is left once a plan is built: new buildings, and larger sizes."""
        if not plan.any():
            return self
        built_row = (self.first + plan - 1)[self.owner]
        left = np.arange(len(self.table)) > built_row
        added, grown = self.table[left], plan[self.owner[left]] > 0
        added[grown] -= self.table[built_row[left][grown]]
        base = self.totals(plan[None])[0]
        return Problem(added, base, self.building, self.free_rows[left], self._row_of_each(plan))

    def within(self, low: float, high: float) -> "Problem":
        """The same buildings, with the whole investment in this interval and above 0."""
        if self.base[COST] == 0:
            low = max(low, self.cost.min(initial=np.inf))
        return self._between(low, high)

    def up_to(self, high: float) -> "Problem":
        """The same buildings, with at most this whole investment, which may be none."""
        return self._between(0.0, high)

    def _between(self, low: float, high: float) -> "Problem":
        spent = self.base[COST]
        slack = 1e-12 * (spent + self.whole_cost)  # a sum on the very end is inside, in any order
        return replace(self, low=float(low - spent - slack), high=float(high - spent + slack))

    @cached_property
    def cost(self) -> Floats:
        return self.table[:, COST].copy()

    @cached_property
    def owner(self) -> Ints:
        """For each row of the table, its building's place in a plan."""
        owner: Ints = np.cumsum(np.diff(self.building[self.free_rows], prepend=-1) > 0) - 1
        return owner

    @cached_property
    def largest(self) -> Ints:
        """For each place in a plan, the table's row of its largest size."""
        return last_rows(self.owner)

    @cached_property
    def sizes(self) -> Ints:
        """For each place in a plan, how many sizes it has. As a plan, this builds everything."""
        return np.diff(self.largest, prepend=-1).astype(np.uint8)

    @cached_property
    def first(self) -> Ints:
        """For each place in a plan, the table's row of its size 1."""
        return self.largest - self.sizes + 1

    @cached_property
    def step_cost(self) -> Floats:
        """For each row of the table, what it costs more than the next smaller size."""
        return steps(self.cost, self.owner)

    @cached_property
    def whole_cost(self) -> float:
        return float(self.cost[self.largest].sum())

    def plan_of(self, taken: Flags) -> Ints:
        """The plan that takes these steps from one size to the next."""
        return np.bincount(self.owner[taken], minlength=len(self.sizes)).astype(np.uint8)

    def totals(self, plans: Ints) -> Floats:
        """The table's sums for each plan, with the required buildings."""
        totals, room = np.tile(self.base, (len(plans), 1)), np.empty(len(self.first) + 1, np.uint32)
        _add_rows(np.ascontiguousarray(plans, np.uint8), self.first, self.table, room, totals)
        return totals

    def evaluate(self, plans: Ints) -> tuple[Floats, Floats]:
        """Each plan's IRR, SSR and CEB, and how far it lies outside the budget."""
        totals = self.totals(plans)
        spent = totals[:, COST] - self.base[COST]
        return indicators(totals), np.maximum(0, np.maximum(self.low - spent, spent - self.high))

    def rows(self, plan: Ints) -> Ints:
        """The rows of the books that a plan builds, one for each of its buildings and in order."""
        row_of = self._row_of_each(plan)
        return row_of[row_of >= 0]

    def _row_of_each(self, plan: Ints) -> Ints:
        picked = np.flatnonzero(plan)
        rows = self.free_rows[self.first[picked] + plan[picked] - 1]
        row_of = self.held_row.copy()
        row_of[self.building[rows]] = rows
        return row_of


def last_rows(building: Ints) -> Ints:
    """The last row of each building, which is its largest size."""
    return np.flatnonzero(np.diff(building, append=-1))


def _worth_offering(investment: Floats, building: Ints) -> Flags:
    """The sizes that cost something, and less than each larger size of their building."""
    offered = investment > 0
    for apart in range(1, np.bincount(building).max(initial=0)):
        own, larger = investment[:-apart], investment[apart:]
        outdone = (building[:-apart] == building[apart:]) & (larger > 0) & (larger <= own)
        offered[:-apart] &= ~outdone
    return offered


def indicators(totals: Floats) -> Floats:
    """The columns IRR, SSR and CEB."""
    rate = irr(totals[:, FLOWS])
    ssr = ratio(totals[:, SELF_CONSUMED], totals[:, DEMAND], otherwise=0.0)
    return np.column_stack([np.where(np.isnan(rate), NO_IRR, rate), ssr, totals[:, CEB]])


@kernel
def _add_rows(plans: Ints, first: Ints, table: Floats, chosen: Ints, totals: Floats) -> None:
    """Add each plan's rows, in one order whatever the number of threads that BLAS has."""
    for plan in range(len(plans)):
        count = 0
        for place in range(len(first)):  # with no branch, which would be mispredicted
            chosen[count] = first[place] + plans[plan, place] - 1
            count += plans[plan, place] > 0
        for at in range(count):
            row = chosen[at]
            for column in range(table.shape[1]):
                totals[plan, column] += table[row, column]
