"""A face's raster, and the cells of it that have their centre in an area."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.base.kernel import kernel
from roofplan.base.minmax import larger, smaller
from roofplan.layout.scene.frame import Frame, wall_azimuth
from roofplan.layout.scene.records import Face
from roofplan.layout.shade.edges import ring_segments

# Keeps a point clear of its own face and of a neighbour at the same height.
_LIFT_M = 0.01


@dataclass(frozen=True, eq=False)
class Raster:
    """Cells in plan view, with their centres at ``origin + column·steps[0] + row·steps[1]``."""

    origin: Floats
    steps: Floats
    shape: tuple[int, int]

    @classmethod
    def over(cls, outline: shapely.Polygon, grid_m: float) -> Self:
        """Cells of at most ``grid_m`` that are square to the outline's walls."""
        axes = Frame(wall_azimuth(outline)).axes
        along, across = (axes @ shapely.get_coordinates(outline).T).tolist()
        length, width = max(along) - min(along), max(across) - min(across)
        columns, rows = (max(1, math.ceil(side / grid_m - 1e-6)) for side in (length, width))
        step = np.array([length / columns, width / rows])
        first = step / 2 + (min(along), min(across))
        return cls(first @ axes, axes * step[:, None], (rows, columns))

    def points_on(self, face: Face, area: shapely.Geometry) -> tuple[Flags, Floats]:
        """Which cells are in the area, and a point just above the face in each, row after row.

        A centre that is exactly on the outline may count either way. If none is inside, as on a
        face that is thinner than a cell, there is still one point.
        """
        inside = np.zeros(self.shape, np.bool_)
        points = np.empty((inside.size, 3))
        plane = float(face.plane.z0), float(face.plane.slope_x), float(face.plane.slope_y)
        ends = ring_segments(shapely.get_parts(area))[0].reshape(-1, 2)
        in_cells = (ends - self.origin) @ (self.steps.T / (self.steps**2).sum(axis=1))
        count = _scan(in_cells.reshape(-1, 4), self.origin, self.steps, plane, inside, points)
        if count:
            return inside, points[:count]
        xy = shapely.get_coordinates(shapely.point_on_surface(face.outline))
        return inside, np.column_stack([xy, face.plane.z(xy) + _LIFT_M])


@kernel
def _scan(
    edges: Floats,
    origin: Floats,
    steps: Floats,
    plane: tuple[float, float, float],
    inside: Flags,
    points: Floats,
) -> int:
    """An edge is the column and row of each end. A row goes in or out wherever it crosses one."""
    rows, columns = inside.shape
    for e in range(len(edges)):
        column0, row0, column1, row1 = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        low, high = math.ceil(smaller(row0, row1)), math.ceil(larger(row0, row1))
        for row in range(larger(low, 0), smaller(high, rows)):
            crossing = column0 + (row - row0) / (row1 - row0) * (column1 - column0)
            column = larger(math.ceil(crossing), 0)
            if column < columns:
                inside[row, column] = not inside[row, column]
    count = 0
    for row in range(rows):
        is_in = False
        for column in range(columns):
            inside[row, column] = is_in = is_in != inside[row, column]
            if is_in:
                x = points[count, 0] = origin[0] + column * steps[0, 0] + row * steps[1, 0]
                y = points[count, 1] = origin[1] + column * steps[0, 1] + row * steps[1, 1]
                points[count, 2] = plane[0] + plane[1] * x + plane[2] * y + _LIFT_M
                count += 1
    return count
