"""The installer's packing: straight rows and columns, at one pitch between aisles."""

import math
from dataclasses import dataclass, field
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


def grid_units(outline: Outline, rack: Rack, aisles: Aisles | None, min_island: int) -> Floats:
    """The (u, v) at which each unit starts, row by row, for a rack of one azimuth and tilt."""
    frame = Frame(rack.azimuths[0])
    depth, pitch = depth_and_pitch(rack.shape, rack.tilts[0])
    grid = _Grid(
        outline.seen_in(frame),
        size=(rack.shape.width_m, depth),
        pitch=(rack.shape.width_m, pitch),
        least=math.ceil(min_island / rack.sides),
        flush=rack.mounting == "flush",
    )
    return grid.units(aisles and aisles.seen_in(frame))


@dataclass(frozen=True, eq=False)
class _Grid:
    """An area in the rows' own frame. A unit's ``size`` and ``pitch`` are along u and along v."""

    outline: Outline
    size: tuple[float, float]
    pitch: tuple[float, float]
    least: int
    flush: bool

    def units(self, aisles: Aisles | None) -> Floats:
        (columns, rows), outline = self._best_lattice, self.outline
        if aisles and (too_long := [axis for axis in (_U, _V) if self._is_too_long(axis, aisles)]):
            # Each direction is divided for the other's lines as they stand.
            for axis in too_long * len(too_long):
                if axis == _U:
                    columns = self._in_blocks(_U, rows, aisles)
                else:
                    rows = self._in_blocks(_V, columns, aisles)
            strips = self._strips(columns, rows, aisles.width_m)
            outline = Outline(shapely.get_parts(aisles.cut(aisles.area, strips)))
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
        fits = self._fitting(self.outline, u, _Lines(v, steps))
        places = self._fullest_tidy(fits, steps)
        v_offset, u_offset = _centred(fits, places, steps)[0] % steps if len(places) else (0, 0)
        return _Lines(u[u_offset::steps]), _Lines(v[v_offset::steps])

    def _fullest_tidy(self, fits: Flags, steps: int) -> Ints:
        """The places in ``fits`` of the best grid's units: the most, with the most neighbours."""
        by_cell = fits.reshape(-1, steps, fits.shape[1] // steps, steps).swapaxes(1, 2)
        by_offset = by_cell.reshape(-1, steps, steps)
        held = by_offset.sum(axis=0, dtype=np.int32)
        # Most offsets give the same grid as the one before.
        held[1:] *= (by_offset[:, 1:] != by_offset[:, :-1]).any(axis=0)
        held[:, 1:] *= (by_offset[:, :, 1:] != by_offset[:, :, :-1]).any(axis=0)
        held = held.ravel()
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
        return without_stragglers(cells, self.least, rows_join=self._gap(_V) < JOINED_M)

    def _is_too_long(self, axis: int, aisles: Aisles) -> bool:
        if self._length(axis) <= aisles.max_block_m:
            return False
        return self._gap(axis) < aisles.width_m or aisles.may_narrow

    def _in_blocks(self, axis: int, across: _Lines, aisles: Aisles) -> _Lines:
        """The best lines along one axis, for the lines ``across`` them."""
        size, pitch, width = self.size[axis], self.pitch[axis], aisles.width_m
        if self._gap(axis) >= width:  # the grid stays, and some of its gaps are kept clear
            steps, skip, positions = 1, 1, self._best_lattice[axis].starts
        else:
            steps, skip = _STEPS, math.ceil((size + width) / pitch * _STEPS)
            positions = self._positions(axis, steps, math.ceil(self._length(axis) / pitch * steps))
        if axis == _U:
            holds = self._fitting(self.outline, positions, across).sum(axis=0)
        else:
            holds = self._fitting(self.outline, across.starts, _Lines(positions, steps)).sum(axis=1)
        most = max(math.floor((aisles.max_block_m - size) / pitch) + 1, 1)
        tolls = self._tolls(axis, positions + size, aisles)
        lines, ways = best_lanes(holds, tolls, steps, most, skip)
        return _Lines(positions[lines], steps, positions[ways] + size)

    def _tolls(self, axis: int, starts: Floats, aisles: Aisles) -> Floats:
        """The units that an aisle at each place is taken to lose by going round blockers."""
        width, other = aisles.width_m, 1 - axis
        tolls = np.zeros(len(starts))
        for bounds in shapely.bounds(shapely.get_parts(aisles.blockers)):
            low, high = bounds[:2], bounds[2:]
            met = (starts < high[axis]) & (starts + width > low[axis])
            detour_m2 = (high[other] - low[other] + 2 * width) * 2 * width
            tolls[met] += detour_m2 / math.prod(self.pitch)
        return tolls

    def _strips(self, columns: _Lines, rows: _Lines, width: float) -> shapely.Geometry:
        left, front, right, back = self._bounds
        along = shapely.box(columns.aisles, front - 1, columns.aisles + width, back + 1)
        across = shapely.box(left - 1, rows.aisles, right + 1, rows.aisles + width)
        return shapely.union_all([*along, *across])

    def _fitting(self, outline: Outline, u: Floats, rows: _Lines) -> Flags:
        """Whether a unit fits in each of the rows, at each rising ``u``."""
        width, v = self.size[_U], rows.starts
        shape = RowShape(*self.size, least_pitch_m=self.pitch[_V])
        bands = outline.bands(shape, np.array([180, 0, 0, v[0]]), rows.steps, rigid=True)
        positions = np.rint((v - bands.start) / bands.pitch * bands.steps).astype(np.int64)
        (inside,) = np.nonzero((positions >= 0) & (positions < len(bands.found)))
        row, k = np.nonzero(np.arange(bands.walls.shape[1]) < bands.found[positions[inside], None])
        starts = bands.walls[positions[inside[row]], k] - (0, width)  # the first and the last u
        # Read row after row, the table is runs that are in turn outside and inside an interval.
        turns = (inside[row, None] * len(u) + u.searchsorted(starts))[starts[:, 0] < starts[:, 1]]
        runs = np.diff(np.concatenate([[0], turns.ravel(), [len(v) * len(u)]]))
        return (np.arange(len(runs)) % 2).astype(bool).repeat(runs).reshape(len(v), len(u))

    @cached_property
    def _bounds(self) -> list[float]:
        points = self.outline.points
        return [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]

    def _gap(self, axis: int) -> float:
        return self.pitch[axis] - self.size[axis]

    def _length(self, axis: int) -> float:
        return self._bounds[axis + 2] - self._bounds[axis]

    def _positions(self, axis: int, steps: int, count: int) -> Floats:
        return np.asarray(self._bounds[axis] + np.arange(count) * self.pitch[axis] / steps)


def _centred(fits: Flags, places: Ints, reach: int) -> Ints:
    """The places, moved together to the middle of the shifts at which they all still fit."""
    padded = np.zeros(np.add(fits.shape, 2 * reach), bool)
    padded[reach:-reach, reach:-reach] = fits
    around = sliding_window_view(padded, (2 * reach + 1,) * 2)
    down, across = np.nonzero(around[places[:, 0], places[:, 1]].all(axis=0))
    down, across = down - reach, across - reach
    middle = ((down - down.mean()) ** 2 + (across - across.mean()) ** 2).argmin()
    return np.asarray(places + np.array([down[middle], across[middle]]))


def _blocks(lines: _Lines) -> list[slice]:
    ends = [0, *np.searchsorted(lines.starts, lines.aisles).tolist(), len(lines.starts)]
    return [slice(start, end) for start, end in pairwise(ends)]
