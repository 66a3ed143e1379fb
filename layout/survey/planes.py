"""The planes in one roof's points: grown, settled, merged, and turned to the walls."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.scene.patches import gradients, groups, heights
from roofplan.layout.survey import growing
from roofplan.layout.survey.growing import NONE

MOST_PLANES = 400
_SMALLEST_M2, _FEWEST_POINTS = 1.0, 6
_STEEPEST = math.tan(math.radians(70))
# A point is on a plane within three times the noise, but tiles and sag need the first of these.
_TOLERANCE_M = (0.08, 0.3)
# Planes this alike are one face to a designer: a sagging slope, or the falls of a flat roof.
_MERGE_ANGLE, _MERGE_RMS_M, _MERGE_STEP_M = math.radians(6), 0.08, 0.12
_TURN = math.radians(8)


@dataclass(frozen=True, eq=False)
class Planes:
    """Rows of z0, slope_x and slope_y; each point's row or NONE; and the points' scatter."""

    rows: Floats
    labels: Ints
    noise_m: float


def find_planes(points: Floats, spacing_m: float, walls: Floats) -> Planes:
    """``points`` lie about the origin. ``walls`` are the angles of the building's walls."""
    fewest = max(_FEWEST_POINTS, round(_SMALLEST_M2 / spacing_m**2))
    if len(points) < fewest:
        return Planes(np.empty((0, 3)), np.full(len(points), NONE), 0.0)
    # On a coarse grid, a wider ring would reach across a whole face.
    ring = 7 if spacing_m > 0.7 else 9 if spacing_m > 0.4 else 14
    neighbours = KDTree(points).query(points, min(ring, len(points)))[1]
    local = growing.local_planes(points, neighbours)
    roughness = local[:, 3]
    noise_m = float(np.quantile(np.minimum(roughness, 1), 0.3))
    tolerance = float(np.clip(3.5 * noise_m, *_TOLERANCE_M))

    seeds = np.argsort(roughness, kind="stable")
    seeds = seeds[(roughness[seeds] < tolerance / 2) & ~_is_wall(local[seeds])]
    labels = growing.grow(points, neighbours, local, seeds, tolerance, fewest)
    for _ in range(3):
        labels, planes = _fitted(points, labels, fewest)
        labels = growing.nearest_planes(points, neighbours, labels, planes, tolerance, False)
        labels, planes = _fitted(points, labels, fewest)
        labels = _merged(points, neighbours, labels, planes, tolerance)
        labels, planes = _fitted(points, labels, fewest)
        labels = _without_bridges(points, neighbours, labels, planes, tolerance)
    for _ in range(2):
        labels, planes = _fitted(points, labels, fewest)
        labels = growing.nearest_planes(points, neighbours, labels, planes, 1.5 * tolerance, False)

    for members in groups(labels):
        if (at := labels[members[0]]) != NONE:
            planes[at] = _squared(planes[at], points[members], walls, tolerance)
    return Planes(planes, labels, noise_m)


def _is_wall(planes: Floats) -> Flags:
    return gradients(planes) > _STEEPEST


def _fitted(points: Floats, labels: Ints, fewest: int) -> tuple[Ints, Floats]:
    """The regions that make a roof plane, numbered from the largest, and their planes."""
    sums = growing.region_sums(points, labels, int(labels.max()) + 1)
    fits = np.array([growing.fit(one) for one in sums]).reshape(-1, 4)
    sound = (sums[:, 0] >= fewest) & np.isfinite(fits[:, 3]) & ~_is_wall(fits)
    order = np.argsort(-sums[:, 0], kind="stable")
    kept = order[sound[order]][:MOST_PLANES]
    number = np.full(len(sums) + 1, NONE)  # the last entry serves NONE itself
    number[kept] = np.arange(len(kept))
    return number[labels], np.ascontiguousarray(fits[kept, :3])


def _merged(
    points: Floats, neighbours: Ints, labels: Ints, planes: Floats, tolerance: float
) -> Ints:
    """Join touching regions that one plane serves nearly as well as two."""
    count = len(planes)
    own, other = labels[:, None], labels[neighbours]
    at, column = np.nonzero((own != NONE) & (other != NONE) & (own != other))
    pairs = np.sort([labels[at], other[at, column]], axis=0)
    normals = np.column_stack([planes[:, 1:], np.ones(count)])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    alike = (normals[pairs[0]] * normals[pairs[1]]).sum(axis=1) > math.cos(_MERGE_ANGLE)
    at, pairs = at[alike], pairs[:, alike]

    sums, into = growing.region_sums(points, labels, count), np.arange(count)
    for seam in groups(pairs[0] * count + pairs[1]):
        one, two = pairs[:, seam[0]]
        step = np.abs(heights(planes[one] - planes[two], points[at[seam]])).mean()
        one, two = into[one], into[two]
        if one == two or step > max(_MERGE_STEP_M, tolerance):
            continue
        joint = np.array(growing.fit(sums[one] + sums[two])[:3])
        if max(_departure(joint, sums[one]), _departure(joint, sums[two]) / 1.5) < _MERGE_RMS_M:
            sums[one] += sums[two]
            into[into == two] = one
    return np.append(into, NONE)[labels]


def _departure(plane: Floats, sums: Floats) -> float:
    """The RMS height between a plane and a region's own, over the region's points."""
    gap = plane - growing.fit(sums)[:3]
    moments = sums[[[0, 1, 2], [1, 4, 5], [2, 5, 6]]] / sums[0]
    return math.sqrt(max(gap @ moments @ gap, 0))


def _without_bridges(
    points: Floats, neighbours: Ints, labels: Ints, planes: Floats, tolerance: float
) -> Ints:
    """Free the regions that their neighbours explain, such as a strip along a rounded ridge."""
    second = growing.nearest_planes(points, neighbours, labels, planes, 1.5 * tolerance, True)
    held = labels != NONE
    explained = (second != NONE) & (second < labels)
    share = np.bincount(labels[held], explained[held]) / np.bincount(labels[held])
    return np.where(np.append(share > 0.7, False)[labels], NONE, labels)


def _squared(plane: Floats, points: Floats, walls: Floats, tolerance: float) -> Floats:
    """The plane made level, or turned square to a wall, if its points hardly notice."""
    centre = points[:, :2].mean(axis=0)
    offsets, slope = points[:, :2] - centre, plane[1:]
    candidates = [np.zeros(2)]
    turns = (walls - math.atan2(slope[1], slope[0]) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    if len(turns) and abs(turn := turns[np.abs(turns).argmin()]) < _TURN:
        cosine, sine = math.cos(turn), math.sin(turn)
        candidates.append(np.array([[cosine, -sine], [sine, cosine]]) @ slope)
    for candidate in candidates:
        if np.std(offsets @ (candidate - slope)) < tolerance / 3:
            return np.array([heights(plane, centre) - candidate @ centre, *candidate])
    return plane
