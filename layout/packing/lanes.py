"""Divides one direction of a long roof into blocks and aisles, by dynamic programming."""

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel
from roofplan.base.minmax import smaller

# What a block costs, in full lines of modules: for being one more, and at its greatest length.
# The second grows with the square of the length, so that blocks come out even.
_ONE_MORE, _LONGEST = 0.35, 0.5


def best_lanes(holds: Ints, tolls: Floats, steps: int, most: int, skip: int) -> tuple[Ints, Ints]:
    """The positions of the lines (rows or columns) that hold the most, and those of the aisles.

    A line at position p holds ``holds[p]`` units. Up to ``most`` lines, ``steps`` positions apart,
    make a block. An aisle at p runs just behind where a line at p would end, and costs
    ``tolls[p]``. The next block starts ``skip`` or more positions after it.
    """
    size = len(holds) + skip + 1
    block_next, aisle_next = np.full(size, -np.inf), np.zeros(size)
    start, end, aisle = (np.full(size, -1) for _ in range(3))
    task = holds, holds.max(), tolls, steps, most, skip
    _plan_lanes(*task, block_next, aisle_next, start, end, aisle)
    lines: list[int] = []
    aisles: list[int] = []
    first = start[0]
    while True:
        lines += range(first, end[first] + 1, steps)
        if aisle[end[first]] < 0:
            return np.array(lines), np.array(aisles, np.int64)
        aisles.append(aisle[end[first]])
        first = start[aisles[-1] + skip]


@kernel
def _plan_lanes(
    holds: Ints,
    full: int,
    tolls: Floats,
    steps: int,
    most: int,
    skip: int,
    block_next: Floats,
    aisle_next: Floats,
    start: Ints,
    end: Ints,
    aisle: Ints,
) -> None:
    """From each position on: the best value if a block comes next, and if an aisle or nothing does.

    ``start`` and ``aisle`` say where those are. A block that starts at p ends at ``end[p]``.
    """
    for p in range(len(holds) - 1, -1, -1):
        aisle_next[p], aisle[p] = aisle_next[p + 1], aisle[p + 1]
        through = block_next[p + skip] - tolls[p] - _ONE_MORE * full
        if through >= aisle_next[p] and through > 0:
            aisle_next[p], aisle[p] = through, p
        block_next[p], start[p] = block_next[p + 1], start[p + 1]
        held = 0
        for lines in range(1, smaller(most, (len(holds) - 1 - p) // steps + 1) + 1):
            last, share = p + (lines - 1) * steps, lines / most
            held += holds[last]
            value = held - _LONGEST * full * (share * share) + aisle_next[last]
            if value >= block_next[p]:
                block_next[p], start[p], end[p] = value, p, last
