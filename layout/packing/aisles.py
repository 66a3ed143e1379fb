"""Where aisles may go, so that no block of modules is too long."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.packing.bands import RowShape, depth_and_pitch
from roofplan.layout.roofs.paths import way_round
from roofplan.layout.scene.frame import Frame

# Leaves a block of whole units enough play for the discrete row positions.
_PLAY_M = 0.02
_SPECK_M2 = 1e-3


@dataclass(frozen=True, eq=False)
class Aisles:
    """The aisles' rule on a usable ``area``. Nobody can walk through the ``blockers``."""

    width_m: float
    max_block_m: float
    area: shapely.Geometry
    blockers: shapely.Geometry

    def seen_in(self, frame: Frame) -> "Aisles":
        area, blockers = frame.from_plan(self.area), frame.from_plan(self.blockers)
        return replace(self, area=area, blockers=blockers)

    def cut(self, area: shapely.Geometry, strips: shapely.Geometry) -> shapely.Geometry:
        """The area without the aisles, which go round whatever stands in them at full width."""
        area = shapely.difference(area, strips)
        if self.blockers.is_empty:
            return area
        detours = way_round(strips, self.blockers, self.width_m)
        return shapely.difference(area, detours) if _overlap(area, detours) else area

    @cached_property
    def may_narrow(self) -> bool:
        """Whether the area comes closer to some blocker than an aisle is wide."""
        if self.blockers.is_empty:
            return False
        return _overlap(self.area, way_round(self.blockers, self.blockers, self.width_m))


def _overlap(first: shapely.Geometry, second: shapely.Geometry) -> bool:
    return bool(shapely.intersection(first, second).area > _SPECK_M2)


def aisle_choices(aisles: Aisles, shape: RowShape, genes: Floats) -> list[list[shapely.Geometry]]:
    """For each direction that needs aisles, a few ways to lay the fewest of them."""
    longest, aisle = aisles.max_block_m, aisles.width_m
    frame, width = Frame(genes[0]), shape.width_m
    depth, pitch = depth_and_pitch(shape, genes[1])
    corners = shapely.get_coordinates(aisles.area) @ frame.axes.T
    low, high = corners.min(axis=0), corners.max(axis=0)
    # Along the rows and across them: a block of one unit, and what each further unit adds.
    directions = [(width, width), (depth + _PLAY_M, pitch)]
    # A row gap that is as wide as an aisle is one itself, unless an obstacle may narrow it.
    if high[1] - low[1] <= longest or (pitch - depth >= aisle and not aisles.may_narrow):
        directions.pop()
    choices = []
    for axis, (first, step) in enumerate(directions):
        ways = []
        for starts in _starts(high[axis] - low[axis], first, step, longest, aisle):
            boxes = np.tile(np.concatenate([low - 1, high + 1]), (len(starts), 1))
            boxes[:, axis], boxes[:, axis + 2] = low[axis] + starts, low[axis] + starts + aisle
            ways.append(frame.to_plan(shapely.multipolygons(shapely.box(*boxes.T))))
        choices += [ways] if ways else []
    return choices


def _starts(length: float, first: float, step: float, longest: float, aisle: float) -> list[Floats]:
    """Distances of the aisles from one end: for equal blocks, and for whole units from each end."""
    if length <= longest:
        return []

    def every(block: float) -> Floats:
        return np.arange(block, length, block + aisle)

    even = (length + aisle) / math.ceil((length + aisle) / (longest + aisle)) - aisle
    most = max((longest - first) // step, 0)
    further = {min(max(math.ceil((even - first) / step), 0), most), most}
    whole = [every(first + step * units) for units in sorted(further)]
    return [every(even + 1e-9), *whole, *(length - aisle - starts for starts in whole)]
