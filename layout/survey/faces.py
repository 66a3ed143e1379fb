"""From planes and their points to clean faces that tile a footprint."""

import math

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.scene.overlap import is_sliver, where_positive
from roofplan.layout.scene.patches import (
    Patches,
    Shapes,
    components,
    gradients,
    groups,
    heights,
    mended,
    ranges,
)
from roofplan.layout.survey.cells import Cells, cut_cells
from roofplan.layout.survey.growing import NONE
from roofplan.layout.survey.labelling import label_cells, misfits
from roofplan.layout.survey.lines import parting_lines

_SMALLEST_M2, _NARROWEST_M = 1.0, 0.4
# A narrower flat strip beside a flat roof is the top of a parapet.
_COPING_M = 0.7
# A smaller face that stands inside another is a chimney or a piece of plant: an obstacle.
_ISLAND_ON_PITCHED_M2, _ISLAND_ON_FLAT_M2 = 3.0, 12.0
_FLAT = math.tan(math.radians(10))
# A plane is trusted no further than this from its points, sideways and in height.
_REACH_M, _RISE_M = 4.0, 1.5
_JOG_M = 0.25


def cut_faces(
    footprint: shapely.Geometry,
    walls: Floats,
    angles: Floats,
    points: Floats,
    labels: Ints,
    planes: Floats,
    spacing_m: float,
) -> Patches:
    """Faces whose ``owners`` are rows of ``planes``. ``labels`` holds each point's row, or NONE."""
    points, labels = points[labels != NONE], labels[labels != NONE]
    ridges, steps = parting_lines(points, labels, planes, angles, spacing_m)
    cells = cut_cells(footprint, walls, ridges, steps, spacing_m)
    extents = np.array([ranges(values, labels, len(planes)) for values in points.T])

    cell, inside = shapely.STRtree(shapely.points(points[:, :2])).query(cells.shapes, "contains")
    costs = misfits(points[inside], cell, len(cells.shapes), planes) * spacing_m**2
    costs[_out_of_reach(cells.shapes, extents)] = np.inf
    chosen = label_cells(costs, cells.borders, cells.sides, planes)
    chosen = _without_scraps(cells, chosen, planes, spacing_m)

    regions = groups(_regions(cells, chosen))
    owners = np.array([chosen[region[0]] for region in regions])
    outlines = _straightened(np.array([_joined(cells.shapes[region]) for region in regions]))
    for at, owner in enumerate(owners):
        outlines[at] = _within_heights(outlines[at], planes[owner], *extents[2, :, owner])
    faces = Patches(outlines, planes[owners], owners).reshaped(outlines)
    return faces[~is_sliver(faces.outlines)]


def _out_of_reach(shapes: Shapes, extents: Floats) -> Flags:
    """For each cell, the planes whose points are far off: none, if that is so of all."""
    bounds = shapely.bounds(shapes)[:, :, None]
    near = (bounds[:, :2] < extents[:2, 1] + _REACH_M) & (bounds[:, 2:] > extents[:2, 0] - _REACH_M)
    near = near.all(axis=1)
    far: Flags = np.where(near.any(axis=1, keepdims=True), ~near, np.isnan(extents[0, 0]))
    return far


def _regions(cells: Cells, chosen: Ints) -> Ints:
    """A number for each set of touching cells that have one plane."""
    one, other = cells.sides[chosen[cells.sides[:, 0]] == chosen[cells.sides[:, 1]]].T
    return components(one, other, len(chosen))


def _without_scraps(cells: Cells, chosen: Ints, planes: Floats, spacing_m: float) -> Ints:
    """Give faces that are tiny, thin or small islands to the neighbour that they touch most."""
    chosen, lengths = chosen.copy(), cells.border_lengths
    cell_areas, cell_rims = shapely.area(cells.shapes), shapely.length(cells.shapes)
    is_flat = gradients(planes) < _FLAT
    for _ in range(3):
        region = _regions(cells, chosen)
        count, sides = region.max() + 1, region[cells.sides]
        shared = np.zeros((count, count))
        np.add.at(shared, (sides[:, 0], sides[:, 1]), lengths)
        shared += shared.T
        areas, rims = np.bincount(region, cell_areas), np.bincount(region, cell_rims)
        rims -= shared.diagonal()
        plane_of = chosen[np.unique(region, return_index=True)[1]]

        # Only to a larger one, so that no two trade places.
        shared *= areas[None, :] > areas[:, None]
        host, touching = shared.argmax(axis=1), shared.max(axis=1)
        on_flat = is_flat[plane_of[host]]
        island_m2 = np.where(on_flat, _ISLAND_ON_FLAT_M2, _ISLAND_ON_PITCHED_M2)
        narrowest_m = np.where(on_flat & is_flat[plane_of], _COPING_M, _NARROWEST_M)
        scrap = (areas < _SMALLEST_M2) | (2 * areas < np.fmax(narrowest_m, 0.7 * spacing_m) * rims)
        scrap |= (touching > 0.99 * rims) & (areas < island_m2)
        scrap &= touching > 0
        if not scrap.any():
            break
        chosen = np.where(scrap, plane_of[host], plane_of)[region]
    return chosen


def _joined(shapes: Shapes) -> shapely.Geometry:
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


def _straightened(outlines: Shapes) -> Shapes:
    """Without the jogs between faces, and without corners that lie on a straight edge."""
    if len(outlines) > 1 and shapely.coverage_is_valid(outlines):
        outlines = shapely.coverage_simplify(outlines, _JOG_M, simplify_boundary=False)
    return mended(shapely.simplify(outlines, 1e-6))


def _within_heights(
    outline: shapely.Geometry, plane: Floats, low: float, high: float
) -> shapely.Geometry:
    """Under a crown, say, a slope would run on into the sky or the ground. It is cut off."""
    z = heights(plane, shapely.get_coordinates(outline))
    rise = _RISE_M * max(1.0, math.hypot(*plane[1:]))
    if z.max() > high + 2 * rise:
        outline = where_positive(outline, np.array([high + rise, 0, 0]) - plane)
    if z.min() < low - 2 * rise and not outline.is_empty:
        outline = where_positive(outline, plane - np.array([low - rise, 0, 0]))
    return outline
