"""The multiple-choice knapsack whose cost has a floor as well as a ceiling, solved with a proof.

A choice among sizes is a chain of steps, of which a solution takes the first few or none.
Dynamic programming near the greedy solution settles nearly every case at once. It is slow only
where a few items dwarf the rest, so it then branches on the dearest item that it met.
"""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.selection.chains import falling, pooled
from roofplan.optimize.selection.knapsack_kernels import search

# No branch may use more than this part of the work that is left.
_BRANCH_SHARE = 0.25


@dataclass(frozen=True)
class Packing:
    """The best items found, and a value that no solution exceeds (-inf: proof that none exists)."""

    chosen: Flags | None
    bound: float
    nodes: int = 0
    branch_on: int | None = None
    """The item to decide next, if the work ran out."""


@dataclass(frozen=True)
class _Branch:
    """The undecided items, what they must cost, and the value that they must exceed."""

    value: Floats
    cost: Floats
    chain: Ints
    low: float
    high: float
    above: float


def knapsack(
    value: Floats,
    cost: Floats,
    low: float,
    high: float,
    *,
    max_nodes: int,
    chain: Ints | None = None,
    above: float = -np.inf,
    tolerance: float = 0.0,
) -> Packing:
    """Maximise the value, of any sign, with the positive costs summing to ``low``..``high``.

    An item needs those before it with the same ``chain``; without it, each stands alone. Only sets
    worth more than ``above`` are solutions, and gains under ``tolerance`` are not sought.
    """
    items = np.arange(len(cost))
    chain = items if chain is None else chain
    chosen, best, bound, nodes = None, above, -np.inf, 0
    turn = count()
    # Each branch: its bound negated, a tie-breaker, the undecided items, and those put in.
    branches = [(-np.inf, next(turn), np.ones(len(cost), bool), np.zeros(len(cost), bool))]
    while branches and nodes < max_nodes:
        if chosen is not None and -branches[0][0] <= best + tolerance:
            break
        _, _, free, taken = heapq.heappop(branches)
        spent, gained = cost[taken].sum(), value[taken].sum()
        allowed = int(_BRANCH_SHARE * (max_nodes - nodes)) + 1
        rest = _Branch(
            value[free], cost[free], chain[free], low - spent, high - spent, best - gained
        )
        packing = _solve(rest, allowed, tolerance)
        nodes += packing.nodes
        if packing.chosen is not None:
            chosen = taken.copy()
            chosen[free] = packing.chosen
            best = value[chosen].sum()
            bound = max(bound, best)
        if packing.branch_on is None:
            bound = max(bound, packing.bound + gained)
            continue
        item = items[free][packing.branch_on]
        own = free & (chain == chain[item])
        # Leaving it out leaves out those that need it, and taking it takes those that it needs.
        later, earlier = own & (items >= item), own & (items <= item)
        for decided, put_in in ((later, taken), (earlier, taken | earlier)):
            heapq.heappush(branches, (-packing.bound - gained, next(turn), free & ~decided, put_in))
    return Packing(chosen, max(bound, -branches[0][0]) if branches else bound, nodes)


def _solve(branch: _Branch, nodes: int, tolerance: float) -> Packing:
    value, cost, chain = branch.value, branch.cost, branch.chain
    whole_cost, whole_value = cost.sum(), value.sum()
    if branch.low > min(branch.high, whole_cost) or branch.high < 0:
        return Packing(None, -np.inf)
    if cost[pooled(value / cost, cost, chain)[0] > 0].sum() >= branch.low:
        return _under_ceiling(branch, nodes, tolerance)
    # The floor binds. For the items that are left out, it is a ceiling, and chains run backwards.
    back = _reversed_chains(chain)
    ends = whole_cost - branch.high, whole_cost - branch.low
    mirrored = _Branch(-value[back], cost[back], chain, *ends, branch.above - whole_value)
    left = _under_ceiling(mirrored, nodes, tolerance)
    return Packing(
        None if left.chosen is None else ~left.chosen[back],
        left.bound + whole_value,
        left.nodes,
        None if left.branch_on is None else int(back[left.branch_on]),
    )


def _reversed_chains(chain: Ints) -> Ints:
    """The order that reverses each chain in its place."""
    firsts = np.flatnonzero(np.diff(chain, prepend=-1))
    lengths = np.diff(firsts, append=len(chain))
    return np.repeat(2 * firsts + lengths - 1, lengths) - np.arange(len(chain))


def _under_ceiling(branch: _Branch, nodes: int, tolerance: float) -> Packing:
    value, cost, high = branch.value, branch.cost, float(branch.high)
    rate, opens = pooled(value / cost, cost, branch.chain)
    order = falling(rate)
    cut = min(int((rate > 0).sum()), int(np.searchsorted(cost[order].cumsum(), high, side="right")))
    while cut < len(order) and not opens[order[cut]]:
        cut -= 1  # the bounds need a greedy solution of whole pools
    used = 0
    # With no floor a cheaper, better state replaces a dearer one, which leaves far fewer. The
    # answer seldom misses the floor, and only then is the search made again with it.
    for floor in (0.0, float(branch.low)):
        found, chosen, bound, work, dearest = search(
            *(value, cost, branch.chain, rate, order, cut),
            *(floor, high, nodes, float(branch.above), float(tolerance)),
        )
        used += work
        if not found or cost[chosen].sum() >= branch.low:
            break
    return Packing(chosen if found else None, bound, used, dearest if dearest >= 0 else None)
