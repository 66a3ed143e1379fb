"""Dynamic programming for the knapsack, outward from the greedy solution.

One chain is let in at a time, from those nearest to the greedy cut. A state is dropped once a
linear bound shows that it cannot beat the best solution, so that most chains are never looked at.
"""

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.kernel import late_kernel, tight_subroutine
from roofplan.base.minmax import larger, smaller

# A state's columns. NODE is the last of its changes to the greedy solution, or -1.
_COST, _VALUE, _NODE = range(3)
# A node's columns: the node before it, and the items that it puts in or takes out.
_EARLIER, _BEGIN, _STOP = range(3)
# Stands for the worth of an item that does not exist; infinity would give NaN times 0.
_STEEP = 1e150


def search(
    value: Floats,
    cost: Floats,
    chain: Ints,
    rate: Floats,
    order: Ints,
    cut: int,
    low: float,
    high: float,
    max_nodes: int,
    best: float,
    tolerance: float,
) -> tuple[bool, Flags, float, int, int]:
    """``order`` has the items by falling pooled ``rate``, and those to ``cut`` are the greedy set.

    Gives whether a solution beat ``best``, that solution, the bound, the states visited, and an
    item of the dearest chain let in if the work ran out (or else -1).
    """
    greedy, is_in = np.zeros((2, len(value)), np.bool_)
    changes = np.empty((2 * max_nodes + 2, 3), np.int32)
    found, node, bound, work, dearest = _search(
        *(value, cost, chain, rate, order, cut, low, high, max_nodes, best, tolerance),
        *(greedy, is_in, changes, np.array([[0.0, 0.0, -1.0]])),
    )
    chosen = greedy.copy()
    while node >= 0:
        node, begin, stop = changes[node].tolist()
        chosen[begin:stop] = not greedy[begin]
    return found, chosen, bound if bound > best else -np.inf, work, dearest


@late_kernel
def _search(
    value: Floats,
    cost: Floats,
    chain: Ints,
    rate: Floats,
    order: Ints,
    cut: int,
    low: float,
    high: float,
    max_nodes: int,
    best: float,
    tolerance: float,
    greedy: Flags,
    is_in: Flags,
    changes: Ints,
    states: Floats,
) -> tuple[bool, np.intp, float, int, int]:
    """Fills ``greedy`` and ``changes``, and gives the best solution as its last node."""
    count = len(value)
    for place in range(cut):
        greedy[order[place]] = True
        states[0, _COST] += cost[order[place]]
        states[0, _VALUE] += value[order[place]]
    found, best_node, nodes, work = False, np.intp(-1), 0, 0
    bound, dearest, dearest_cost = -np.inf, -1, 0.0
    first, last = cut, cut  # this part of the order has been let in
    while True:
        for state in range(len(states)):
            if low <= states[state, _COST] <= high and states[state, _VALUE] > best:
                found, best, best_node = True, states[state, _VALUE], np.intp(states[state, _NODE])
        while last < count and is_in[order[last]]:
            last += 1
        while first > 0 and is_in[order[first - 1]]:
            first -= 1
        adding = rate[order[last]] if last < count else -_STEEP
        removing = rate[order[first - 1]] if first > 0 else _STEEP
        work = larger(work + len(states), nodes)  # a long chain makes more nodes than it keeps
        enough = best + tolerance if found else best
        kept, kept_bound, dropped_bound = _prune(states, low, high, adding, removing, enough)
        bound = larger(bound, dropped_bound)
        if kept == 0:
            return found, best_node, bound, work, -1
        upwards = first == 0 or (last < count and last - cut <= cut - first)
        item = order[last if upwards else first - 1]
        start, greedy_end, end = _span(chain, greedy, item)
        if work + kept * (end - start - 1) > max_nodes:
            dearest = item if dearest < 0 else dearest
            return found, best_node, larger(bound, kept_bound), work, dearest
        whole = _sum(cost, start, end)
        if whole > dearest_cost:
            dearest, dearest_cost = item, whole
        states = before = states[:kept]
        for step in range(start, end):
            is_in[step] = True
            # All the items from this one to the greedy end go in or out together.
            begin, stop = smaller(step, greedy_end), larger(step + 1, greedy_end)
            sign = -1.0 if greedy[step] else 1.0
            change = sign * _sum(cost, begin, stop), sign * _sum(value, begin, stop), begin, stop
            merged = np.empty((len(states) + kept, 3))
            size, nodes = _merge(states, before, change, low <= 0, changes, nodes, merged)
            states = merged[:size]


@tight_subroutine
def _sum(values: Floats, start: int, stop: int) -> float:
    total = 0.0
    for item in range(start, stop):  # compiles far sooner than a slice's sum
        total += values[item]
    return total


@tight_subroutine
def _span(chain: Ints, greedy: Flags, item: int) -> tuple[int, int, int]:
    """Where an item's chain starts, where its greedy part ends, and where it ends."""
    start = item
    while start > 0 and chain[start - 1] == chain[item]:
        start -= 1
    end = greedy_end = start
    while end < len(chain) and chain[end] == chain[item]:
        end, greedy_end = end + 1, greedy_end + greedy[end]
    return start, greedy_end, end


@tight_subroutine
def _prune(
    states: Floats, low: float, high: float, adding: float, removing: float, enough: float
) -> tuple[int, float, float]:
    """Move the states that could exceed ``enough`` to the front.

    Gives their number, their bound, and that of the rest.
    No further item brings more than ``adding`` for its cost, or gives up less than ``removing``.
    """
    kept, kept_bound, dropped_bound = 0, -np.inf, -np.inf
    for state in range(len(states)):
        least, most = low - states[state, _COST], high - states[state, _COST]
        change = most if adding > 0 else least if removing < 0 else 0.0
        change = smaller(larger(change, least), most)
        slope = adding if change > 0 else removing
        if change != 0 and abs(slope) == _STEEP:
            continue  # it cannot be brought into the interval
        bound = states[state, _VALUE] + change * slope
        if bound > enough:
            for column in range(3):
                states[kept, column] = states[state, column]
            kept, kept_bound = kept + 1, larger(kept_bound, bound)
        else:
            dropped_bound = larger(dropped_bound, bound)
    return kept, kept_bound, dropped_bound


@tight_subroutine
def _merge(
    states: Floats,
    before: Floats,
    change: tuple[float, float, int, int],
    no_floor: bool,
    changes: Ints,
    nodes: int,
    merged: Floats,
) -> tuple[int, int]:
    """Put ``states``, and ``before`` with a change, into ``merged`` by cost.

    Gives the numbers of states and of nodes.
    """
    cost, value, begin, stop = change
    size = same = changed = 0
    while same < len(states) or changed < len(before):
        is_new = same == len(states) or (
            changed < len(before) and before[changed, _COST] + cost < states[same, _COST]
        )
        if is_new:
            new_cost, new_value = before[changed, _COST] + cost, before[changed, _VALUE] + value
            node, changed = before[changed, _NODE], changed + 1
        else:
            new_cost, new_value = states[same, _COST], states[same, _VALUE]
            node, same = states[same, _NODE], same + 1
        if size > 0:
            tied = new_cost - merged[size - 1, _COST] <= 1e-14 * new_cost
            if (tied or no_floor) and new_value <= merged[size - 1, _VALUE]:
                continue
            size -= tied
        if is_new:
            changes[nodes, _EARLIER] = node
            changes[nodes, _BEGIN], changes[nodes, _STOP] = begin, stop
            node, nodes = nodes, nodes + 1
        merged[size, _COST], merged[size, _VALUE], merged[size, _NODE] = new_cost, new_value, node
        size += 1
    return size, nodes
