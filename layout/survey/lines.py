"""The straight lines along which a roof's planes part: ridges, hips, valleys and steps.

A segment is a row of x0, y0, x1, y1. A link is a segment between two neighbouring points that lie
on different planes, so the line between those planes crosses it.
"""

import math

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel
from roofplan.layout.scene.patches import gradients, groups, heights

_SAME_WALL = math.radians(4)
_MOST_WALLS = 4
# A step may run any way, but it must then cross this much more of the links than along a wall.
_ANY_WAY = np.radians(np.arange(0, 180, 10.0))
_OFF_THE_WALLS = 0.6
_FEWEST_LINKS = 3
_MOST_STEPS = 80
_NO_SEGMENTS: Floats = np.empty((0, 4))


def wall_segments(footprint: shapely.Geometry) -> Floats:
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(footprint, 0.05)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    walls: Floats = np.hstack([points[:-1], points[1:]])[ring[:-1] == ring[1:]]
    return walls


def wall_angles(walls: Floats) -> Floats:
    """The main directions of the walls, longest first, in radians from x and under 90°."""
    dx, dy = (walls[:, 2:] - walls[:, :2]).T
    angles, lengths = np.arctan2(dy, dx), np.hypot(dx, dy)
    longest = np.argsort(-lengths, kind="stable")[:200]
    angles, lengths = angles[longest], lengths[longest]
    turns = (angles - angles[:, None] + math.pi / 4) % (math.pi / 2) - math.pi / 4
    alike, least = np.abs(turns) < _SAME_WALL, max(3.0, 0.08 * lengths.sum())
    found: list[float] = []
    while len(found) < _MOST_WALLS:
        best = int((alike @ lengths).argmax())
        weights = lengths * alike[best]
        if found and weights.sum() < least:
            break
        found.append(angles[best] + np.average(turns[best], weights=weights**2))
        lengths = lengths - weights
    return np.array([angle % (math.pi / 2) for angle in found])


def parting_lines(
    points: Floats, labels: Ints, planes: Floats, angles: Floats, spacing_m: float
) -> tuple[Floats, Floats]:
    """The segments where planes meet, and those where one steps down to another."""
    links, pairs = _links(points[:, :2], labels, max(2.5, 4 * spacing_m))
    ridges, steps = [_NO_SEGMENTS], [_NO_SEGMENTS]
    for seam in groups(pairs[:, 0] * len(planes) + pairs[:, 1]):
        if len(seam) < 2:
            continue
        both = planes[pairs[seam[0]]]
        ridge, rest = _ridge(links[seam], both[0] - both[1], spacing_m)
        ridges.append(ridge)
        if len(rest) >= _FEWEST_LINKS:
            steps.append(_steps(rest, both, angles, spacing_m))
    return np.concatenate(ridges), np.concatenate(steps)


def _links(xy: Floats, labels: Ints, longest_m: float) -> tuple[Floats, Ints]:
    """Each link, and its two planes with the lower number first."""
    try:
        triangles = Delaunay(xy).simplices if len(np.unique(labels)) > 1 else np.empty((0, 3), int)
    except QhullError:  # all in one line
        triangles = np.empty((0, 3), int)
    ends = np.column_stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])
    ends = ends[labels[ends[:, 0]] < labels[ends[:, 1]]]
    ends = ends[np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T) < longest_m]
    return xy[ends].reshape(-1, 4), labels[ends]


def _ridge(links: Floats, gap: Floats, spacing_m: float) -> tuple[Floats, Floats]:
    """The stretches along which the plane ``gap`` is zero, and the links that are left."""
    steepness = math.hypot(*gap[1:])
    if steepness < 0.03:
        return _NO_SEGMENTS, links
    first, second = heights(gap, links[:, :2]) / steepness, heights(gap, links[:, 2:]) / steepness
    # Where the planes are nearly alike, noise moves points further across the line.
    slack = 0.5 * spacing_m + 0.08 / steepness
    meets = (np.minimum(first, second) < slack) & (np.maximum(first, second) > -slack)
    if meets.sum() < 2:
        return _NO_SEGMENTS, links
    normal = gap[1:] / steepness
    return _stretches(links[meets], normal, -gap[0] / steepness, spacing_m, 2), links[~meets]


def _steps(links: Floats, planes: Floats, walls: Floats, spacing_m: float) -> Floats:
    """Take the line that crosses the most links, again and again. Walls and slopes guide it."""
    slopes = planes[gradients(planes) > 0.15]
    guides = np.concatenate([walls, np.arctan2(slopes[:, 2], slopes[:, 1])])
    merit = np.where(np.arange(len(guides)) < len(walls), 1.0, 0.85)
    merit = np.concatenate([merit, merit, np.full(len(_ANY_WAY), _OFF_THE_WALLS)])
    angles = np.concatenate([guides, guides + math.pi / 2, _ANY_WAY])
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    found = [_NO_SEGMENTS]
    while len(links) >= _FEWEST_LINKS and len(found) <= _MOST_STEPS:
        across = np.stack([normals @ links[:, :2].T, normals @ links[:, 2:].T])
        low, high = across.min(axis=0), across.max(axis=0)
        counts, offsets = _most_crossed(np.sort(low), np.sort(high))
        best = int((counts * merit).argmax())
        if counts[best] < _FEWEST_LINKS:
            break
        offset, slack = offsets[best], 0.3 * spacing_m
        crossed = (low[best] <= offset + slack) & (high[best] >= offset - slack)
        found.append(_stretches(links[crossed], normals[best], offset, spacing_m, _FEWEST_LINKS))
        links = links[~crossed]
    return np.concatenate(found)


@kernel
def _most_crossed(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each row of intervals, as sorted starts and ends: the most that overlap, and where."""
    counts, places = np.zeros(len(starts)), np.zeros(len(starts))
    for row in range(len(starts)):
        closed = 0
        for opened in range(starts.shape[1]):
            while ends[row, closed] < starts[row, opened]:
                closed += 1
            if opened + 1 - closed > counts[row]:
                counts[row] = opened + 1 - closed
                places[row] = (starts[row, opened] + ends[row, closed]) / 2
    return counts, places


def _stretches(
    links: Floats, normal: Floats, offset: float, spacing_m: float, fewest: int
) -> Floats:
    """The parts of the line ``normal`` · p = ``offset`` beside which the links run unbroken."""
    along = np.array([-normal[1], normal[0]])
    places = np.sort((links[:, :2] + links[:, 2:]) / 2 @ along)
    breaks = np.flatnonzero(np.diff(places) > max(2.0, 3 * spacing_m))
    first, last = np.append(0, breaks + 1), np.append(breaks, len(places) - 1)
    ends = np.column_stack([places[first] - spacing_m / 2, places[last] + spacing_m / 2])
    ends = ends[last - first + 1 >= fewest]
    segments: Floats = (offset * normal + ends[:, :, None] * along).reshape(-1, 4)
    return segments
