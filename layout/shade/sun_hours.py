"""A raster of the hours of sun on a face, and the shadow that it outlines."""

import math
from dataclasses import dataclass
from functools import lru_cache

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from roofplan.base.arrays import Floats
from roofplan.layout.latitude_rules import SunPath
from roofplan.layout.scene.frame import Frame, surface_normal, wall_azimuth
from roofplan.layout.scene.records import Face
from roofplan.layout.shade.cells import cells_in
from roofplan.layout.shade.skyline import UP, Positions, Shade, sky_positions
from roofplan.layout.shade.skyline_kernels import BINS

# Keeps a point clear of its own face and of a neighbour at the same height.
_LIFT_M = 0.01


@dataclass(frozen=True, eq=False)
class SunHours:
    """``hours[row, column]`` holds at ``origin + column·steps[0] + row·steps[1]``, in plan view.

    Cells off the open roof repeat the nearest cell on it.
    """

    origin: Floats
    steps: Floats
    hours: Floats

    def below(self, hours: float) -> shapely.Geometry:
        """Where there is less sun than ``hours``. It runs past the face's outline."""
        rows, columns = np.nonzero(self.hours < hours)
        if not len(rows):
            return shapely.Polygon()
        # The dark cells and one more all round, which past the raster's edge repeats the last.
        rows, columns = (np.arange(at.min() - 1, at.max() + 2) for at in (rows, columns))
        window = self.hours.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip")
        corner = self.origin + columns[0] * self.steps[0] + rows[0] * self.steps[1]
        contours = contourpy.contour_generator(z=window, fill_type="OuterOffset")
        polygons = []
        for points, offsets in zip(*contours.filled(-1.0, hours - 1e-4), strict=True):
            shell, *holes = np.split(corner + points @ self.steps, offsets[1:-1])
            polygons.append(shapely.Polygon(shell, holes))
        # The raster's staircase says nothing, and every vertex slows the packing.
        tolerance = math.hypot(*self.steps[0]) / 4
        return shapely.simplify(shapely.multipolygons(polygons), tolerance, preserve_topology=False)

    def thinned(self, cell_m: float) -> "SunHours":
        """Every n-th cell, so that cells are about ``cell_m`` wide."""
        every = max(1, round(cell_m / float(np.hypot(*self.steps[0]))))
        row, column = ((size - 1) % every // 2 for size in self.hours.shape)
        origin = self.origin + np.array([column, row]) @ self.steps
        return SunHours(origin, self.steps * every, self.hours[row::every, column::every].copy())


def raster_shape(outline: shapely.Polygon, grid_m: float) -> tuple[Floats, Floats, tuple[int, int]]:
    """Origin, steps and (rows, columns) of a raster that is square to the outline's walls."""
    axes = Frame(wall_azimuth(outline)).axes
    corners = shapely.get_coordinates(outline) @ axes.T
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    columns, rows = (max(1, math.ceil(length / grid_m - 1e-6)) for length in size)
    step = size / (columns, rows)
    return (low + step / 2) @ axes, axes * step[:, None], (rows, columns)


def sun_hours(
    face: Face,
    open_roof: shapely.Geometry,
    shade: Shade,
    sun: SunPath,
    grid_m: float,
    enough_hours: float | None = None,
) -> SunHours:
    """Hours of sun over ``open_roof``, the part of the face that nothing stands on.

    With ``enough_hours``, a cell is sure only to be on the right side of that, which is quicker.
    """
    origin, steps, shape = raster_shape(face.outline, grid_m)
    inside, xy = cells_in(open_roof, origin, steps, shape)
    if not len(xy):  # a face that is thinner than a cell, or wholly under obstacles
        xy = shapely.get_coordinates(shapely.point_on_surface(face.outline))
    points = np.column_stack([xy, face.plane.z(xy) + _LIFT_M])

    (bins, tangents), side, floor = _in_the_sky(sun)
    in_front = sun.directions @ surface_normal(face.plane.tilt, face.plane.azimuth) > 0
    enough = None if enough_hours is None else math.ceil(enough_hours / sun.step_hours)
    view = shade.view(points, side, floor)
    counts = view.count_clear(points, (bins[in_front], tangents[in_front]), enough)

    hours = np.full(shape, counts[0] * sun.step_hours, np.float32)
    least, most = counts.min(), counts.max()
    if least < (enough or most) <= most:
        hours[inside] = counts * sun.step_hours
        if len(counts) < hours.size:
            nearest = ndimage.distance_transform_cdt(
                ~inside, return_distances=False, return_indices=True
            )
            hours = hours.take(nearest[0] * shape[1] + nearest[1])
    return SunHours(origin, steps, hours)


@lru_cache(maxsize=4)
def _in_the_sky(sun: SunPath) -> tuple[Positions, Floats, Floats]:
    """The sun's positions, a direction that it is never behind, and a skyline just under it.

    What is behind that direction or under that skyline can be ignored.
    """
    bins, tangents = sky_positions(sun.directions)
    sides = np.sign(sun.directions[:, 1])
    side = np.array([0.0, sides[0], 0.0]) if np.all(sides == sides[0]) else UP
    floor = np.full(BINS, np.inf, np.float32)
    np.minimum.at(floor, bins, np.nextafter(tangents, 0))
    return (bins, tangents), side, floor
