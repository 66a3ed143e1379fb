"""The 0-1 knapsack whose cost has a floor as well as a ceiling, solved with a proof.

Dynamic programming starts from the greedy solution and lets in one item at a time, from those
nearest to the greedy cut. A state is dropped once its linear-programming bound cannot beat the
best solution, so that most items are never looked at.
"""

from dataclasses import dataclass

import numpy as np

from ...layout.arrays import Flags, Floats, Ints
from ...layout.kernel import kernel

# A state's columns. NODE is the last of its changes to the greedy solution, or -1.
_COST, _VALUE, _NODE = range(3)
# Stands for the worth of an item that does not exist; infinity would give NaN times 0.
_STEEP = 1e150


@dataclass(frozen=True)
class Packing:
    """The best items found, and a value that no choice exceeds (-inf: proof that none fits)."""

    chosen: Flags | None
    bound: float


def knapsack(
    value: Floats,
    cost: Floats,
    low: float,
    high: float,
    *,
    max_nodes: int,
    above: float = -np.inf,
    tolerance: float = 0.0,
) -> Packing:
    """Maximise the value, of any sign, with the positive costs summing to ``low``..``high``.

    Only solutions worth more than ``above`` count, and gains under ``tolerance`` are not sought.
    """
    if low > min(high, cost.sum()) or high < 0:
        return Packing(None, above)
    if cost[value > 0].sum() < low:
        # The floor binds. For the items that are left out, it is a ceiling.
        whole_cost, whole_value = cost.sum(), value.sum()
        left = _solve(
            *(-value, cost, whole_cost - high, whole_cost - low),
            *(max_nodes, above - whole_value, tolerance),
        )
        if left.chosen is None and left.bound <= above - whole_value:
            return Packing(None, above)
        return Packing(None if left.chosen is None else ~left.chosen, left.bound + whole_value)
    return _solve(value, cost, low, high, max_nodes, above, tolerance)


def _solve(
    value: Floats,
    cost: Floats,
    low: float,
    high: float,
    max_nodes: int,
    above: float,
    tolerance: float,
) -> Packing:
    order = np.argsort(-value / cost, kind="stable")
    value, cost = value[order], cost[order]
    cut = min(int((value > 0).sum()), int(np.searchsorted(cost.cumsum(), high, side="right")))
    # With no floor a cheaper, better state replaces a dearer one, which leaves far fewer. The
    # floor is seldom missed by the answer, and only then is the search made again with it.
    for floor in (0.0, low):
        found, chosen, bound = _search(
            value, cost, cut, float(floor), float(high), max_nodes, float(above), float(tolerance)
        )
        if not found:
            break
        if cost[chosen].sum() >= low or floor == low:
            return Packing(chosen[np.argsort(order)], bound)
    return Packing(None, bound)


@kernel
def _search(
    value: Floats,
    cost: Floats,
    cut: int,
    low: float,
    high: float,
    max_nodes: int,
    best: float,
    tolerance: float,
) -> tuple[bool, Flags, float]:
    """Items come in falling order of value per cost, and the greedy solution is those to ``cut``.

    Gives whether a solution beat ``best``, that solution, and the bound.
    """
    count = len(value)
    states = np.zeros((1, 3))
    states[0, _NODE] = -1
    for item in range(cut):
        states[0, _COST] += cost[item]
        states[0, _VALUE] += value[item]
    changes = np.empty((2 * max_nodes + 2, 2), dtype=np.int32)  # the node before, and the item
    found, best_node, nodes, work = False, -1, 0, 0
    bound = best
    first, last = cut, cut  # the items from first up to last have been let in
    while True:
        for state in range(len(states)):
            if low <= states[state, _COST] <= high and states[state, _VALUE] > best:
                found, best, best_node = True, states[state, _VALUE], int(states[state, _NODE])
        adding = value[last] / cost[last] if last < count else -_STEEP
        removing = value[first - 1] / cost[first - 1] if first > 0 else _STEEP
        work += len(states)
        finished = work > max_nodes or last - first == count
        enough = np.inf if finished else best + tolerance if found else best
        kept, dropped_bound = _prune(states, low, high, adding, removing, enough)
        bound = max(bound, best, dropped_bound)
        if kept == 0:
            break
        if first == 0 or (last < count and last - cut <= cut - first):
            item, sign, last = last, 1.0, last + 1
        else:
            item, sign, first = first - 1, -1.0, first - 1
        states, nodes = _branch(
            states[:kept], sign * cost[item], sign * value[item], item, low <= 0, changes, nodes
        )
    chosen = np.arange(count) < cut
    while best_node >= 0:
        best_node, item = changes[best_node, 0], changes[best_node, 1]
        chosen[item] = not chosen[item]
    return found, chosen, bound


@kernel
def _prune(
    states: Floats, low: float, high: float, adding: float, removing: float, enough: float
) -> tuple[int, float]:
    """Move the states that could exceed ``enough`` to the front; count them, and bound the rest.

    No further item brings more than ``adding`` for its cost, or gives up less than ``removing``.
    """
    kept, dropped_bound = 0, -np.inf
    for state in range(len(states)):
        least, most = low - states[state, _COST], high - states[state, _COST]
        change = most if adding > 0 else least if removing < 0 else 0.0
        change = min(max(change, least), most)
        slope = adding if change > 0 else removing
        if change != 0 and abs(slope) == _STEEP:
            continue  # it cannot be brought into the interval
        bound = states[state, _VALUE] + change * slope
        if bound > enough:
            for column in range(3):
                states[kept, column] = states[state, column]
            kept += 1
        else:
            dropped_bound = max(dropped_bound, bound)
    return kept, dropped_bound


@kernel
def _branch(
    states: Floats, cost: float, value: float, item: int, no_floor: bool, changes: Ints, nodes: int
) -> tuple[Floats, int]:
    """Each state with and without a change of ``item``, merged in order of cost."""
    count = len(states)
    merged = np.empty((2 * count, 3))
    size = same = changed = 0
    while same < count or changed < count:
        change = same == count or (
            changed < count and states[changed, _COST] + cost < states[same, _COST]
        )
        state = changed if change else same
        changed, same = changed + change, same + (not change)
        new_cost = states[state, _COST] + cost * change
        new_value = states[state, _VALUE] + value * change
        if size > 0:
            tied = new_cost - merged[size - 1, _COST] <= 1e-14 * new_cost
            if (tied or no_floor) and new_value <= merged[size - 1, _VALUE]:
                continue
            size -= tied
        node = states[state, _NODE]
        if change:
            changes[nodes, 0], changes[nodes, 1] = node, item
            node, nodes = nodes, nodes + 1
        merged[size, _COST], merged[size, _VALUE], merged[size, _NODE] = new_cost, new_value, node
        size += 1
    return merged[:size], nodes
