"""Items in chains, where each item needs those before it: the steps from one size to the next.

``chain`` labels the items, and those of one chain stand together and in order.
"""

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.kernel import kernel


def steps(sums: Floats, chain: Ints) -> Floats:
    """What each item adds, given the sums of its chain up to and including it."""
    added = sums.copy()
    added[1:] -= np.where(chain[1:] == chain[:-1], sums[:-1], 0.0)
    return added


def falling(rate: Floats) -> Ints:
    """The items from the highest rate to the lowest, and in their own order where rates tie.

    That is NumPy's stable sort, which takes three times as long as these two vectorised ones.
    """
    order = np.argsort(-rate)
    level = np.concatenate([[0], np.cumsum(rate[order[1:]] != rate[order[:-1]])])
    keys: Ints = np.sort(level << 32 | order)
    return keys & 0xFFFFFFFF


def pooled(rate: Floats, cost: Floats, chain: Ints) -> tuple[Floats, Flags]:
    """Rates per cost that never rise along a chain, and whether each item opens a pool.

    An item that is better than the one before it can only be had with that one, so the two share
    their mean rate. The pools are the edges of the chain's upper hull.
    """
    count = len(rate)
    if (chain[1:] != chain[:-1]).all():
        return rate, np.ones(count, np.bool_)
    shared, opens = np.empty(count), np.zeros(count, np.bool_)
    room = np.empty(count + 1, np.int64), np.empty(count), np.empty(count)
    _pool(rate, cost, chain, room, shared, opens)
    return shared, opens


@kernel
def _pool(
    rate: Floats,
    cost: Floats,
    chain: Ints,
    room: tuple[Ints, Floats, Floats],
    shared: Floats,
    opens: Flags,
) -> None:
    firsts, rates, costs = room  # of each pool so far
    count, pools = len(rate), 0
    for item in range(count):
        first, mean, spent = item, rate[item], cost[item]
        while pools and chain[firsts[pools - 1]] == chain[item] and rates[pools - 1] < mean:
            pools -= 1
            mean = (mean * spent + rates[pools] * costs[pools]) / (spent + costs[pools])
            first, spent = firsts[pools], spent + costs[pools]
        firsts[pools], rates[pools], costs[pools] = first, mean, spent
        pools += 1
    firsts[pools] = count
    for pool in range(pools):
        opens[firsts[pool]] = True
        for item in range(firsts[pool], firsts[pool + 1]):
            shared[item] = rates[pool]
