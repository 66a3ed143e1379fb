"""The installer's packing: straight rows and columns, at one pitch between aisles."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.packing.aisles import Aisles
from roofplan.layout.packing.bands import Outline, RowShape, depth_and_pitch
from roofplan.layout.packing.lanes import best_lanes
from roofplan.layout.packing.modules import JOINED_M
from roofplan.layout.packing.racks import Rack
from roofplan.layout.packing.tidy import in_rectangles, without_stragglers
from roofplan.layout.scene.frame import Frame

# Positions tried within one pitch, each way. A large face gets fewer, to bound the memory.
_STEPS, _FEWEST_STEPS, _MOST_POSITIONS = 32, 4, 4_000_000
# How many of the fullest different grids are tidied, to find the one that then holds the most.
_TIDIED = 24
_U, _V = 0, 1


@dataclass(frozen=True, eq=False)
class _Lines:
    """Where the columns or the rows start, and where each aisle between them does.

    The starts lie whole steps apart, of which a pitch has ``steps``.
    """

    starts: Floats
    steps: int = 1
    aisles: Floats = field(default_factory=lambda: np.empty(0))


def grid_units(area: shapely.Geometry, rack: Rack, aisles: Aisles, min_island: int) -> Floats:
    """The (u, v) at which each unit starts, row by row, for a rack of one azimuth and tilt."""
    frame = Frame(rack.azimuths[0])
    depth, pitch = depth_and_pitch(rack.shape, rack.tilts[0])
    grid = _Grid(
        frame.from_plan(area),
        size=(rack.shape.width_m, depth),
        pitch=(rack.shape.width_m, pitch),
        aisles=replace(aisles, blockers=frame.from_plan(aisles.blockers)),
        least=math.ceil(min_island / rack.sides),
        flush=rack.mounting == "flush",
    )
    return grid.units()


@dataclass(frozen=True, eq=False)
class _Grid:
    """An area in the rows' own frame. A unit's ``size`` and ``pitch`` are along u and along v."""

    area: shapely.Geometry
    size: tuple[float, float]
    pitch: tuple[float, float]
    aisles: Aisles
    least: int
    flush: bool

    def units(self) -> Floats:
        columns, rows = self._best_lattice
        too_long = [self._is_too_long(_U), self._is_too_long(_V)]
        # Each direction is divided for the other's lines as they stand.
        for _ in range(2 if all(too_long) else 1):
            if too_long[_U]:
                columns = self._in_blocks(_U, rows)
            if too_long[_V]:
                rows = self._in_blocks(_V, columns)
        outline = self._outline
        if any(too_long):
            area = self.aisles.cut(self.area, self._strips(columns, rows))
            outline = Outline(shapely.get_parts(area))
        cells = self._fitting(outline, columns.starts, rows)
        for block_rows in _blocks(rows):
            for block_columns in _blocks(columns):
                cells[block_rows, block_columns] = self._tidy(cells[block_rows, block_columns])
        row, column = np.nonzero(cells)
        return np.column_stack([columns.starts[column], rows.starts[row]])

    @cached_property
    def _best_lattice(self) -> tuple[_Lines, _Lines]:
        """The one grid that holds the most once it is tidy, in the middle of its play."""
        counts = [math.floor(self._length(axis) / self.pitch[axis]) + 1 for axis in (_U, _V)]
        steps = min(max(math.isqrt(_MOST_POSITIONS // math.prod(counts)), _FEWEST_STEPS), _STEPS)
        u, v = (self._positions(axis, steps, counts[axis] * steps) for axis in (_U, _V))
        fits = self._fitting(self._outline, u, _Lines(v, steps))
        places = self._fullest_tidy(fits, steps)
        v_offset, u_offset = _centred(fits, places, steps)[0] % steps if len(places) else (0, 0)
        return _Lines(u[u_offset::steps]), _Lines(v[v_offset::steps])

    def _fullest_tidy(self, fits: Flags, steps: int) -> Ints:
        """The places in ``fits`` of the best grid's units: the most, with the most neighbours."""
        held = fits.reshape(-1, steps, fits.shape[1] // steps, steps).sum(axis=(0, 2)).ravel()
        tried: set[bytes] = set()
        best, places = (0, 0), np.empty((0, 2), np.int64)
        for at in np.argsort(-held, kind="stable").tolist():
            if held[at] < max(best[0], self.least) or len(tried) == _TIDIED:
                break
            offsets = divmod(at, steps)
            grid = fits[offsets[0] :: steps, offsets[1] :: steps]
            if (pattern := grid.tobytes()) not in tried:
                tried.add(pattern)
                cells = self._tidy(grid)
                joints = (cells[1:] & cells[:-1]).sum() + (cells[:, 1:] & cells[:, :-1]).sum()
                if (score := (int(cells.sum()), int(joints))) > best:
                    best, places = score, np.argwhere(cells) * steps + offsets
        return places

    def _tidy(self, cells: Flags) -> Flags:
        if self.flush:
            return in_rectangles(cells, self.least)
        rows_join = self.pitch[_V] - self.size[_V] < JOINED_M
        return without_stragglers(cells, self.least, rows_join=rows_join)

    def _is_too_long(self, axis: int) -> bool:
        if not self.aisles.wanted or self._length(axis) <= self.aisles.max_block_m:
            return False
        return not self._gaps_are_aisles(axis) or self.aisles.may_narrow(self.area)

    def _gaps_are_aisles(self, axis: int) -> bool:
        return self.pitch[axis] - self.size[axis] >= self.aisles.width_m

    def _in_blocks(self, axis: int, across: _Lines) -> _Lines:
        """The best lines along one axis, for the lines ``across`` them."""
        size, pitch, width = self.size[axis], self.pitch[axis], self.aisles.width_m
        if self._gaps_are_aisles(axis):  # the grid stays, and some of its gaps are kept clear
            steps, skip, positions = 1, 1, self._best_lattice[axis].starts
        else:
            steps, skip = _STEPS, math.ceil((size + width) / pitch * _STEPS)
            positions = self._positions(axis, steps, math.ceil(self._length(axis) / pitch * steps))
        if axis == _U:
            holds = self._fitting(self._outline, positions, across).sum(axis=0)
        else:
            holds = self._fitting(self._outline, across.starts, _Lines(positions, steps)).sum(
                axis=1
            )
        most = max(math.floor((self.aisles.max_block_m - size) / pitch) + 1, 1)
        lines, aisles = best_lanes(holds, self._tolls(axis, positions + size), steps, most, skip)
        return _Lines(positions[lines], steps, positions[aisles] + size)

    def _tolls(self, axis: int, starts: Floats) -> Floats:
        """The units that an aisle at each place is taken to lose by going round blockers."""
        width, other = self.aisles.width_m, 1 - axis
        tolls = np.zeros(len(starts))
        for bounds in shapely.bounds(shapely.get_parts(self.aisles.blockers)):
            low, high = bounds[:2], bounds[2:]
            met = (starts < high[axis]) & (starts + width > low[axis])
            detour_m2 = (high[other] - low[other] + 2 * width) * 2 * width
            tolls[met] += detour_m2 / math.prod(self.pitch)
        return tolls

    def _strips(self, columns: _Lines, rows: _Lines) -> shapely.Geometry:
        (left, front, right, back), width = self.area.bounds, self.aisles.width_m
        along = shapely.box(columns.aisles, front - 1, columns.aisles + width, back + 1)
        across = shapely.box(left - 1, rows.aisles, right + 1, rows.aisles + width)
        return shapely.union_all([*along, *across])

    @cached_property
    def _outline(self) -> Outline:
        return Outline(shapely.get_parts(self.area))

    def _fitting(self, outline: Outline, u: Floats, rows: _Lines) -> Flags:
        """Whether a unit fits in each of the rows, at each rising ``u``."""
        width, v = self.size[_U], rows.starts
        shape = RowShape(*self.size, least_pitch_m=self.pitch[_V])
        bands = outline.bands(shape, np.array([180, 0, 0, v[0]]), rows.steps, rigid=True)
        positions = np.rint((v - bands.start) / bands.pitch * bands.steps).astype(np.int64)
        (inside,) = np.nonzero((positions >= 0) & (positions < len(bands.found)))
        which, left, right = bands.intervals(positions[inside], width)
        # Read row after row, the table is runs that are in turn outside and inside an interval.
        turns = inside[which, None] * len(u) + u.searchsorted(np.array([left, right - width]).T)
        runs = np.diff(np.concatenate([[0], turns.ravel(), [len(v) * len(u)]]))
        return (np.arange(len(runs)) % 2).astype(bool).repeat(runs).reshape(len(v), len(u))

    def _length(self, axis: int) -> float:
        return float(self.area.bounds[axis + 2] - self.area.bounds[axis])

    def _positions(self, axis: int, steps: int, count: int) -> Floats:
        return np.asarray(self.area.bounds[axis] + np.arange(count) * self.pitch[axis] / steps)


def _centred(fits: Flags, places: Ints, reach: int) -> Ints:
    """The places, moved together to the middle of the shifts at which they all still fit."""
    around = sliding_window_view(np.pad(fits, reach), (2 * reach + 1,) * 2)
    shifts = np.argwhere(around[places[:, 0], places[:, 1]].all(axis=0)) - reach
    return np.asarray(places + shifts[((shifts - shifts.mean(axis=0)) ** 2).sum(axis=1).argmin()])


def _blocks(lines: _Lines) -> list[slice]:
    ends = [0, *np.searchsorted(lines.starts, lines.aisles).tolist(), len(lines.starts)]
    return [slice(start, end) for start, end in pairwise(ends)]
