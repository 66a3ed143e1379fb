"""The order in which a layout is built: its best block first, and each block line by line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.packing.blocks import Block

# What the modules up to some place in the order are. Each kind is also the one before.
BUILDABLE, WHOLE_LINES, WHOLE_BLOCKS = 1, 2, 3

# About the shortest string. No size adds fewer, or divides a block into less.
_FEWEST_MODULES = 6
# The yield that is given up to stay compact, as a share: for each metre from what is built, to
# sweep a block from one end, and to sweep it the long way.
_PER_METRE, _FROM_AN_END, _THE_LONG_WAY = 0.0003, 0.002, 0.004
# What one more block is taken to cost in cable and access, in modules' yields.
_PER_BLOCK = 0.25
# A block is swept by columns for its shape if its rows are this many times longer than it is deep.
_WIDE = 1.5
# A sweep with a step of this share of its block gives way to rows whose steps are this much less.
_COARSE, _FINER = 0.25, 0.6
# The rest of a block waits its turn if it yields less than this share of what came before.
_POOR_REST = 0.95
# A size ends with a block if that is within this share of a step from its even place.
_PULL_OF_BLOCKS = 0.35
# A cap is met in whole lines if they reach this share of it, or miss it by one module.
_NEAR_THE_CAP = 0.95


@dataclass(frozen=True, eq=False)
class Growth:
    """Modules in the ``order`` of building. ``stops[n]`` says what the first n + 1 of them are."""

    order: Ints
    stops: Ints

    def counts(self, kind: int) -> Ints:
        """Every number of modules that makes at least this kind of stop."""
        return np.flatnonzero(self.stops >= kind) + 1

    @property
    def longest_step(self) -> int:
        """The most modules between two stops at whole lines."""
        return int(np.diff(self.counts(WHOLE_LINES), prepend=0, append=len(self.order)).max())

    def most_within(self, cap: int) -> int:
        """The count to build under a cap, which may be 0."""
        most, tidy = (
            int(counts[counts <= cap].max(initial=0))
            for counts in (self.counts(BUILDABLE), self.counts(WHOLE_LINES))
        )
        return tidy if tidy and tidy >= min(_NEAR_THE_CAP * most, most - 1) else most

    def sizes(self, most: int, least: int) -> Ints:
        """Each module's size, of ``most`` or fewer that grow evenly from ``least`` modules."""
        total, ends = len(self.order), [0]
        counts = self.counts(WHOLE_LINES)
        counts = counts[(counts >= least) & (counts <= total - _FEWEST_MODULES)]
        for left in range(min(most, total // _FEWEST_MODULES), 1, -1):
            counts = counts[counts >= ends[-1] + _FEWEST_MODULES]
            if len(counts):
                step = (total - ends[-1]) / left
                pull = _PULL_OF_BLOCKS * step * (self.stops[counts - 1] == WHOLE_BLOCKS)
                ends.append(int(counts[np.argmin(np.abs(counts - ends[-1] - step) - pull)]))
        sizes = np.empty(total, np.int64)
        sizes[self.order] = np.searchsorted(ends, np.arange(total), side="right")
        return sizes


def grow(
    blocks: Sequence[Block],
    merit: Floats,
    min_island: int,
    *,
    by_rows: bool = False,
    cap: int | None = None,
) -> Growth:
    """Order a building's modules by their ``merit``. With a ``cap``, the order may end there."""
    merits = [merit[block.modules].mean(axis=1) for block in blocks]
    # What each block offers next: its merit, and where it lies. Stragglers come last.
    offers = np.array([np.sort(one)[len(one) // 3 :].mean() for one in merits])
    counts = np.array([block.modules.size for block in blocks])
    offers = offers * (1 - _PER_BLOCK / counts) - (merit.max() + 1) * (counts < min_island)
    places = np.array([block.centres.mean(axis=0) for block in blocks])
    waiting: dict[int, list[Growth]] = {}
    parts: list[Growth] = []
    built, moment = 0, np.zeros(2)

    def nearness(points: Floats) -> Floats:
        distance = np.hypot(*(points - moment / built).T) if built else np.zeros(len(points))
        return np.exp(-_PER_METRE * distance)

    while np.isfinite(offers).any() and (cap is None or built < cap):
        at = int(np.argmax(offers * nearness(places)))
        block = blocks[at]
        if at not in waiting:
            wanted = len(block) if cap is None else max((cap - built) // block.sides, 1)
            liking = merits[at] * nearness(block.centres)
            waiting[at] = _parts(_block_growth(block, liking, wanted, min_island, by_rows), merit)
        parts.append(part := waiting[at].pop(0))
        built, moment = built + len(part.order), moment + len(part.order) * places[at]
        offers[at] = merit[waiting[at][0].order].mean() if waiting[at] else -np.inf
    return Growth(
        np.concatenate([part.order for part in parts]),
        np.concatenate([part.stops for part in parts]),
    )


def _block_growth(
    block: Block, merit: Floats, wanted: int, min_island: int, by_rows: bool
) -> Growth:
    """The best sweep, or the best by rows if that can stop far more often."""
    best = _in_order(block, *_sweep(block, merit, wanted, by_rows), min_island)
    too_small_to_stop = block.modules.size < 2 * _FEWEST_MODULES
    if by_rows or wanted < len(block) or too_small_to_stop:
        return best
    # Columns that meet a slanting edge or an obstacle leave lone modules, and so cannot stop.
    if best.longest_step < _COARSE * len(best.order):
        return best
    in_rows = _in_order(block, *_sweep(block, merit, wanted, by_rows=True), min_island)
    return in_rows if in_rows.longest_step < _FINER * best.longest_step else best


def _sweep(block: Block, merit: Floats, wanted: int, by_rows: bool) -> tuple[Ints, Flags]:
    """The ``wanted`` units, line after line so as to gain merit fastest, and where lines end."""
    units = _best_band(block, merit, wanted) if 2 * wanted < len(block) else np.arange(len(block))
    row, column, merit = block.row[units], block.column[units], merit[units]
    wide = (np.ptp(column) + 1) * block.cell_m[0] > _WIDE * (np.ptp(row) + 1) * block.cell_m[1]
    directions = [(row, column, not wide), (column, row, wide)][: 1 if by_rows else 2]
    early = np.maximum(wanted - np.arange(len(units)), 0)
    sweeps = []
    for line, along, is_long in directions:
        for turn, from_an_end in ((line, True), (-line, True), (_outwards(line, merit), False)):
            order = np.lexsort((along, turn))
            liking = 1 + _FROM_AN_END * from_an_end + _THE_LONG_WAY * is_long
            sweeps.append((liking * (merit[order] * early).sum(), order, line))
    _, order, line = max(sweeps, key=lambda sweep: sweep[0])
    swept, ends = units[order], np.append(np.diff(line[order]) != 0, True)
    if wanted >= len(block):
        return swept, ends
    # Part of a line may lie beyond an obstacle, with nothing to hold on to.
    taken = block.connected(swept, wanted)
    turn = np.full(len(block), len(block))
    turn[swept] = np.arange(len(swept))
    furthest = np.maximum.accumulate(turn[taken])
    return taken, (furthest == np.arange(len(taken))) & np.isin(furthest, np.flatnonzero(ends))


def _outwards(line: Ints, merit: Floats) -> Ints:
    """Each unit's turn, if the best line is first and the better neighbour always follows."""
    line = (np.bincount(line) > 0).cumsum()[line] - 1  # numbered without gaps
    count = np.bincount(line)
    means = [-math.inf, *(np.bincount(line, merit) / count).tolist(), -math.inf]
    low = high = means.index(max(means))
    turns = np.zeros(len(means), np.int64)
    for turn in range(1, len(count)):
        if means[low - 1] > means[high + 1]:
            turns[low := low - 1] = turn
        else:
            turns[high := high + 1] = turn
    return np.asarray(turns[line + 1])


def _best_band(block: Block, merit: Floats, wanted: int) -> Ints:
    """The units of the best run of columns in which ``wanted`` of them make about a square."""
    held, summed = (np.r_[0, np.cumsum(np.bincount(block.column, w))] for w in (None, merit))
    square = math.ceil(math.sqrt(wanted * block.cell_m[1] / block.cell_m[0]))
    width = min(max(square, 2), len(held) - 1)
    while (inside := held[width:] - held[:-width]).max() < wanted:
        width += 1
    means = (summed[width:] - summed[:-width]) / np.maximum(inside, 1)
    first = np.argmax(np.where(inside >= wanted, means, -np.inf))
    return np.flatnonzero((block.column >= first) & (block.column < first + width))


def _in_order(block: Block, units: Ints, ends_line: Flags, min_island: int) -> Growth:
    buildable = block.buildable(units, min_island)
    taken = block.sides * np.arange(1, len(units) + 1)
    roomy = np.minimum(taken, block.modules.size - taken) >= max(_FEWEST_MODULES, min_island)
    stops = np.zeros((len(units), block.sides), np.int64)
    stops[buildable, -1] = BUILDABLE
    stops[buildable & ends_line & roomy, -1] = WHOLE_LINES
    stops[taken == block.modules.size, -1] = WHOLE_BLOCKS
    return Growth(block.modules[units].ravel(), stops.ravel())


def _parts(block: Growth, merit: Floats) -> list[Growth]:
    """A block, divided wherever no later stretch of it comes near what went before."""
    summed = np.append(0, merit[block.order].cumsum())
    counts, ends = block.counts(WHOLE_LINES), [0]
    counts = np.append(counts[counts < len(block.order)], len(block.order))
    for at, count in enumerate(counts[:-1].tolist()):
        so_far = (summed[count] - summed[ends[-1]]) / (count - ends[-1])
        later = counts[at + 1 :]
        if ((summed[later] - summed[count]) / (later - count)).max() < _POOR_REST * so_far:
            ends.append(count)
    return [
        Growth(block.order[start:end], block.stops[start:end])
        for start, end in pairwise([*ends, len(block.order)])
    ]
