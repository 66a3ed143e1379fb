"""One short path through modules of one orientation, and where to cut it into strings."""

import math

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel, tight_subroutine
from roofplan.base.minmax import larger, smaller

# Costs are in modules' worth (assumptions). Leaving one out costs more than any other choice.
_LEFT_OUT = 100.0
_MOVED_TO_LARGER_SIZE = 1.0
_UNEVEN_SHADE = 0.5
# A step in ``places`` up to this long is one to a neighbour, and needs no mending.
_NEIGHBOUR = 1.3
_PASSES = 20


@tight_subroutine
def _distance(places: Floats, first: int, second: int) -> float:
    total = 0.0
    for axis in range(places.shape[1]):
        apart = places[first, axis] - places[second, axis]
        total += apart * apart
    return math.sqrt(total)


def short_path(places: Floats) -> Ints:
    """From the first point, always on to the nearest; then each long step is undone by 2-opt."""
    path = np.arange(len(places))
    _shorten(places, path)
    return path


@kernel
def _shorten(places: Floats, path: Ints) -> None:
    count = len(places)
    for at in range(1, count):
        nearest, least = at, np.inf
        for other in range(at, count):
            distance = _distance(places, path[at - 1], path[other])
            if distance < least:
                nearest, least = other, distance
        path[at], path[nearest] = path[nearest], path[at]
    for _ in range(_PASSES):
        mended = False
        for at in range(1, count):
            if _distance(places, path[at - 1], path[at]) > _NEIGHBOUR:
                mended |= _mend(places, path, at)
        if not mended:
            break


@tight_subroutine
def _mend(places: Floats, path: Ints, at: int) -> bool:
    """Reverse the stretch between ``at`` and another place, or an end, that saves most."""
    count, before, after = len(path), path[at - 1], path[at]
    step = _distance(places, before, after)
    best, most = at, 1e-6
    for other in range(count + 1):
        saved = step
        if 0 < other < count:
            saved += _distance(places, path[other - 1], path[other])
        if other > 0:
            saved -= _distance(places, before, path[other - 1])
        if other < count:
            saved -= _distance(places, after, path[other])
        if other != at and saved > most:
            best, most = other, saved
    low, high = smaller(at, best), larger(at, best) - 1
    while low < high:
        path[low], path[high] = path[high], path[low]
        low, high = low + 1, high - 1
    return best != at


def cheapest_cuts(step_cost: Floats, shade: Floats, sizes: Ints, length_cost: Floats) -> Ints:
    """Rows of the start and end of each string along a path, by dynamic programming.

    ``step_cost[i]`` joins module i to the one before it, and ``length_cost[n]`` is that of a string
    of n. Either may be infinite. ``shade`` has each module's shares of light that are lost.
    """
    end = len(step_cost)
    best, length_to = np.zeros(end + 1), np.zeros(end + 1, np.int64)
    _best_lengths(step_cost, shade, sizes, length_cost, np.empty(shade.shape[1]), best, length_to)
    cuts = []
    while end > 0:
        length = int(length_to[end])
        if length:
            cuts.append((end - length, end))
        end -= length or 1
    return np.array(cuts[::-1], np.int64).reshape(-1, 2)


@kernel
def _best_lengths(
    step_cost: Floats,
    shade: Floats,
    sizes: Ints,
    length_cost: Floats,
    total: Floats,
    best: Floats,
    length_to: Ints,
) -> None:
    """For each end, the least cost up to it, and the length of its string: 0 for one left out.

    ``total`` is room for a string's sums of shade.
    """
    for end in range(1, len(best)):
        lost = 0.0
        for axis in range(len(total)):
            lost, total[axis] = lost + shade[end - 1, axis], 0.0
        best[end] = best[end - 1] + _LEFT_OUT - lost
        steps, squares, largest, of_largest = 0.0, 0.0, 0, 0
        for length in range(1, smaller(len(length_cost) - 1, end) + 1):
            start = end - length
            if sizes[start] > largest:
                largest, of_largest = sizes[start], 0
            of_largest += sizes[start] == largest
            total_squared = 0.0
            for axis in range(shade.shape[1]):
                total[axis] += shade[start, axis]
                squares += shade[start, axis] * shade[start, axis]
                total_squared += total[axis] * total[axis]
            spread = math.sqrt(larger(length * squares - total_squared, 0.0))
            cost = best[start] + length_cost[length] + steps + _UNEVEN_SHADE * spread
            cost += _MOVED_TO_LARGER_SIZE * (length - of_largest)
            if cost < best[end] - 1e-9:
                best[end], length_to[end] = cost, length
            steps += step_cost[start]
