"""A raster of the hours of sun on a face, and the shadow that it outlines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.latitude_rules import SunPath
from roofplan.layout.scene.frame import surface_normal, valid_polygons
from roofplan.layout.scene.patches import Shapes
from roofplan.layout.scene.records import Face
from roofplan.layout.shade.cells import Raster
from roofplan.layout.shade.skyline import UP, Positions, Shade, sky_positions
from roofplan.layout.shade.skyline_kernels import BINS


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
        if self.hours.min() >= hours:
            return shapely.Polygon()
        padded = np.pad(self.hours, 1, mode="edge")
        contours = contourpy.contour_generator(z=padded, fill_type="OuterOffset")
        polygons = []
        for points, offsets in zip(*contours.filled(-1.0, hours - 1e-4), strict=True):
            shell, *holes = np.split(self.origin + (points - 1) @ self.steps, offsets[1:-1])
            polygons.append(shapely.Polygon(shell, holes))
        # The raster's staircase says nothing, and every vertex slows the packing.
        tolerance = math.hypot(*self.steps[0]) / 4
        return valid_polygons(shapely.simplify(shapely.multipolygons(polygons), tolerance))

    def thinned(self, cell_m: float) -> "SunHours":
        """Every n-th cell, so that cells are about ``cell_m`` wide."""
        every = max(1, round(cell_m / float(np.hypot(*self.steps[0]))))
        row, column = ((size - 1) % every // 2 for size in self.hours.shape)
        origin = self.origin + np.array([column, row]) @ self.steps
        return SunHours(origin, self.steps * every, self.hours[row::every, column::every].copy())


def sun_hours(
    faces: Sequence[Face],
    open_roofs: Shapes,
    shade: Shade,
    sun: SunPath,
    grid_m: float,
    enough_hours: float | None = None,
) -> list[SunHours]:
    """Hours of sun over ``open_roofs``, the part of each face that nothing stands on.

    With ``enough_hours``, a cell is sure only to be on the right side of that, which is quicker.
    """
    (bins, tangents), side, floor = _in_the_sky(sun)
    enough = None if enough_hours is None else math.ceil(enough_hours / sun.step_hours)
    rasters = [Raster.over(face.outline, grid_m) for face in faces]
    cells = list(map(Raster.points_on, rasters, faces, open_roofs))
    views = [shade.view(points, side, floor) for _, points in cells]
    in_front = [sun.directions @ surface_normal(f.plane.tilt, f.plane.azimuth) > 0 for f in faces]
    counts = [
        view.count_clear(points, (bins[front], tangents[front]), enough)
        for view, (_, points), front in zip(views, cells, in_front, strict=True)
    ]
    return [
        SunHours(raster.origin, raster.steps, _filled(inside, own, enough, sun.step_hours))
        for raster, (inside, _), own in zip(rasters, cells, counts, strict=True)
    ]


def _filled(inside: Flags, counts: Ints, enough: int | None, step_hours: float) -> Floats:
    """The hours of every cell. Where they do not differ in a way that matters, the first one's."""
    hours = np.full(inside.shape, counts[0] * step_hours, np.float32)
    least, most = counts.min(), counts.max()
    if not least < (most if enough is None else enough) <= most:
        return hours
    hours[inside] = counts * step_hours
    if len(counts) == hours.size:
        return hours
    row, column = ndimage.distance_transform_cdt(
        ~inside, return_distances=False, return_indices=True
    )
    return np.asarray(hours.take(row * inside.shape[1] + column))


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
