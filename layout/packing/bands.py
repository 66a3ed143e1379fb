"""Counts the units that rows hold. A row is a band, which an outline cuts into free intervals.

Rows are given by genes: the azimuth, the tilt, and the u and v of a rigid lattice's origin. u and v
are those of ``frame.Frame``, where rows run along u.

An outline divides into sides: runs of edges that all rise in v, with the area to their right, or
all fall, with it to their left. Within a band, each side reaches into the area as far as some u,
its wall. With the left walls sorted, and the right walls too, the free intervals run from the k-th
of one to the k-th of the other. So no band needs to know which edges it meets.
"""

import math
from copy import copy
from typing import Any, NamedTuple

import numpy as np
import shapely

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel, tight_subroutine
from roofplan.base.minmax import larger, smaller
from roofplan.layout.scene.frame import Frame

# An exact fit must survive the rounding of a map projection.
SLACK_M = 1e-4
# Indexing by an unsigned number needs no test for negatives, which lets a loop be vectorised.
_index = np.uintp
_LEFT, _RIGHT = 0, 1


class RowShape(NamedTuple):
    """A unit's width, and what makes a row's depth and pitch at any tilt."""

    width_m: float
    slant_m: float
    ridge_m: float = 0.0
    gap_m: float = 0.0
    gap_per_sine_m: float = 0.0
    least_pitch_m: float = 0.0


@tight_subroutine
def depth_and_pitch(shape: tuple[float, ...], tilt: float) -> tuple[float, float]:
    _, slant, ridge, gap, gap_per_sine, least_pitch = shape
    depth = slant * math.cos(math.radians(tilt)) + ridge
    return depth, larger(depth + gap + gap_per_sine * math.sin(math.radians(tilt)), least_pitch)


class Bands(NamedTuple):
    """The positions that a row may take: ``steps`` in each ``pitch``, from the v of ``start``.

    A position has so many intervals ``found``, some of no length or less. Their ends are its first
    ``walls``, which go by position, interval and side. A row there ``holds`` so many units, and the
    rows from there on hold ``most``.
    """

    start: float
    pitch: float
    steps: int
    walls: Floats
    found: Ints
    holds: Ints
    most: Ints

    def front(self, position: Any) -> Any:
        return self.start + position * self.pitch / self.steps


class Outline:
    """The edges of some polygons, which run from each of the ``points`` to the one ``after`` it.

    If it is ``centred``, the points are measured from the ``centre`` of the polygons' bounds.
    """

    def __init__(self, polygons: Any, *, centred: bool = False) -> None:
        rings = shapely.get_rings(shapely.orient_polygons(polygons, exterior_cw=True))
        self.points, self.centre = shapely.get_coordinates(rings), np.zeros(2)
        if centred:
            self.centre = (self.points.min(axis=0) + self.points.max(axis=0)) / 2
            self.points -= self.centre
        self.after, start = np.arange(1, len(self.points) + 1, dtype=_index), 0
        for end in shapely.get_num_coordinates(rings).cumsum().tolist():
            # A ring ends with its first point again. That one leads nowhere, and none leads to it.
            self.after[end - 2], self.after[end - 1], start = start, end - 1, end
        self._make_room(intervals=6, positions=1000)

    def seen_in(self, frame: Frame) -> "Outline":
        turned = copy(self)
        turned.points = self.points @ frame.axes.T
        return turned

    def counts(self, shape: RowShape, genes: Floats, steps: int, *, rigid: bool = False) -> Ints:
        """The most units for each row of ``genes``, with ``steps`` positions in a pitch.

        Rows keep a pitch or more apart and slide freely. ``rigid`` ones keep to the genes' origin.
        """
        return self._count(shape, genes, steps, rigid)[0]

    def bands(self, shape: RowShape, genes: Floats, steps: int, *, rigid: bool = False) -> Bands:
        """What ``counts`` works from, for one row of genes. The next call overwrites it."""
        _, start, count = self._count(shape, genes[None], steps, rigid)
        _, _, walls, found, holds, most = self._room
        pitch = depth_and_pitch(shape, float(genes[1]))[1]
        tables = walls.T[:count], found[_LEFT, :count], holds[:count], most[: count + steps]
        return Bands(start, pitch, steps, *tables)

    def _count(
        self, shape: RowShape, genes: Floats, steps: int, rigid: bool
    ) -> tuple[Ints, float, int]:
        counts = np.empty(len(genes), np.int64)
        task = self.points, self.after, tuple(shape), genes, steps, rigid
        while True:
            start, positions, fitted = _count(*task, counts, *self._room)
            if fitted:
                return counts, start, positions
            _, intervals, room = self._room[2].shape
            if positions + steps > room:
                self._make_room(intervals, 2 * (positions + steps))
            else:
                self._make_room(3 * intervals, room)

    def _make_room(self, intervals: int, positions: int) -> None:
        """The kernel's working arrays, from ``turned`` to ``most``."""
        self._room = (
            np.empty_like(self.points),
            np.empty(positions),
            np.empty((2, intervals, positions)),
            np.empty((2, positions), np.int64),
            np.empty(positions, np.int64),
            np.empty(positions, np.int64),
        )


@kernel
def _count(
    points: Floats,
    after: Ints,
    shape: tuple[float, ...],
    genes: Floats,
    steps: int,
    rigid: bool,
    counts: Ints,
    turned: Floats,
    reach: Floats,
    walls: Floats,
    found: Ints,
    holds: Ints,
    most: Ints,
) -> tuple[float, int, bool]:
    """Fill ``counts``. Return the last genes' start and positions, and whether there was room."""
    start, positions = 0.0, 0
    for n in range(len(genes)):
        depth, pitch = depth_and_pitch(shape, genes[n, 1])
        step, per_step, origin_u, origin_v = pitch / steps, steps / pitch, genes[n, 2], genes[n, 3]
        start, top = _turn(points, genes[n, 0], turned)
        if rigid:
            start = origin_v + step * math.ceil((start - SLACK_M - origin_v) * per_step)
        positions = larger(math.floor((top - start - depth + SLACK_M) * per_step) + 1, 0)
        if positions + steps > len(most):
            return start, positions, False
        for i in range(_index(positions)):
            reach[i], found[_LEFT, i], found[_RIGHT, i], holds[i] = -np.inf, 0, 0, 0

        intervals = _find_walls(turned, after, start, step, positions, depth, reach, walls, found)
        if intervals > walls.shape[1]:
            return start, positions, False
        per_width = 1 / shape[0]
        for k in range(intervals):
            for i in range(_index(positions)):
                left, right = walls[_LEFT, k, i], walls[_RIGHT, k, i]
                origin = origin_u if rigid else left
                fits = np.floor((right - origin) * per_width) - np.ceil((left - origin) * per_width)
                holds[i] += np.intp(fits if (k < found[_LEFT, i]) & (fits > 0) else 0.0)

        # Dynamic programming, from the back: a position is skipped, or a row is put there.
        best = 0
        for back in range(positions + steps):
            at = _index(positions + steps - 1 - back)
            if back >= steps:
                best = larger(best, holds[at] + most[at + _index(steps)])
            most[at] = best
        counts[n] = best
    return start, positions, True


@tight_subroutine
def _turn(points: Floats, azimuth: float, turned: Floats) -> tuple[float, float]:
    """Fill ``turned`` with each point's u and v; return the range of v."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    bottom, top = 1e9, -1e9  # finite, so that an empty outline has no positions
    for p in range(len(points)):
        turned[p, 0] = points[p, 1] * sine - points[p, 0] * cosine
        turned[p, 1] = v = -points[p, 0] * sine - points[p, 1] * cosine
        bottom, top = smaller(bottom, v), larger(top, v)
    return bottom, top


@tight_subroutine
def _find_walls(
    turned: Floats,
    after: Ints,
    start: float,
    step: float,
    positions: int,
    depth: float,
    reach: Floats,
    walls: Floats,
    found: Ints,
) -> int:
    """Fill ``walls`` and ``found``, side after side. Return the most intervals in a band.

    ``reach`` holds one side's walls, measured inwards, until they are sorted in among the others.
    """
    middle, half, per_step = start + depth / 2, depth / 2 - SLACK_M, 1 / step
    intervals = 0
    for before in range(len(turned)):
        p = after[before]
        q, rising = after[p], turned[after[p], 1] > turned[p, 1]
        if rising == (turned[p, 1] > turned[before, 1]):
            continue  # no side starts at p
        inwards, side = (1.0, _LEFT) if rising else (-1.0, _RIGHT)
        low, high = positions, 0
        while (turned[q, 1] > turned[p, 1]) == rising:
            u0, v0 = inwards * turned[p, 0], turned[p, 1] - middle
            u1, v1 = inwards * turned[q, 0], turned[q, 1] - middle
            first = larger(math.floor((smaller(v0, v1) - half) * per_step) + 1, 0)
            beyond = larger(smaller(math.ceil((larger(v0, v1) + half) * per_step), positions), 0)
            # An edge reaches as far as its inner end, less the part that is outside the band.
            u, v = (u1, v1) if u1 > u0 else (u0, v0)
            slope = abs(u1 - u0) / larger(abs(v1 - v0), 1e-12)
            for i in range(_index(first), _index(beyond)):
                reach[i] = larger(reach[i], u - slope * larger(abs(v - i * step) - half, 0.0))
            low, high = smaller(low, first), larger(high, beyond)
            p, q = q, after[q]
        for i in range(_index(low), _index(high)):
            wall, reach[i], k = inwards * (reach[i] - SLACK_M), -np.inf, found[side, i]
            if k == walls.shape[1]:
                return intervals + 1
            found[side, i], intervals = k + 1, larger(intervals, k + 1)
            while k and walls[side, _index(k - 1), i] > wall:
                walls[side, _index(k), i] = walls[side, _index(k - 1), i]
                k -= 1
            walls[side, _index(k), i] = wall
    return intervals
