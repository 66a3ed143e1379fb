"""What the faces leave unexplained: parapets, obstacles, and patches that fit no plane."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.scene.frame import Frame
from roofplan.layout.scene.patches import (
    Patches,
    components,
    gradients,
    groups,
    heights,
    polygons_in,
    ranges,
)
from roofplan.layout.scene.records import Obstacle

_FLAT = math.tan(math.radians(5))
_PARAPET_WIDTH_M, _PARAPET_HEIGHTS_M = 0.7, (0.15, 2.0)
# A lone point that is higher than this above the roof is a bird or a wire.
_LONE_POINT_M = 2.5
# A patch that is sunk or unseen takes room and casts no shade.
FLUSH_M = 0.01
_MOST_OFF, _CLEAR_OF_EDGE_M, _ONE_MODULE_M2 = 0.3, 0.4, 3.0
# Most points of a real roof are far nearer to their face than this. Those of a crown or of glass
# are not, and would pass for a noisy survey.
_ROUGH_M = 0.15


@dataclass(frozen=True, eq=False)
class Residuals:
    """The points that are over a face: ``which`` of the given ones, and over what ``face``.

    ``rise`` is the height above that face. An edge is placed no better than the points' spacing,
    so near one, ``above`` and ``below`` count from the highest and lowest of the faces there.
    """

    points: Floats
    which: Ints
    face: Ints
    rise: Floats
    above: Floats
    below: Floats
    to_outline: Floats
    to_edge: Floats

    @classmethod
    def of(
        cls, points: Floats, faces: Patches, outline: shapely.Geometry, blur_m: float
    ) -> "Residuals":
        spots = shapely.points(points[:, :2])
        near, at = shapely.STRtree(spots).query(
            shapely.buffer(faces.outlines, blur_m, quad_segs=2), "contains"
        )
        z = heights(faces.planes[near], points[at])
        low, high = ranges(z, at, len(points))
        shapely.prepare(faces.outlines)
        inside = shapely.contains_xy(faces.outlines[near], points[at, 0], points[at, 1])
        face, at, z = near[inside], at[inside], z[inside]
        own = points[at, 2]
        return cls(
            points[at],
            at,
            face,
            own - z,
            own - high[at],
            low[at] - own,
            shapely.distance(outline.boundary, spots[at]),
            shapely.distance(shapely.boundary(faces.outlines)[face], spots[at]),
        )

    def to_face(self, faces: Patches) -> Floats:
        square: Floats = np.abs(self.rise) / np.hypot(1, gradients(faces.planes[self.face]))
        return square

    def distances(self, faces: Patches, blur_m: float) -> Floats:
        """From each point to its face, or to the wall that it lies on."""
        to_face = self.to_face(faces)
        by_wall = ((self.above <= 0) & (self.below <= 0)) | (self.to_outline < blur_m)
        return np.where(by_wall, np.minimum(to_face, self.to_edge), to_face)


def find_parapet(
    found: Residuals, faces: Patches, outline: shapely.Geometry, spacing_m: float, noise_m: float
) -> tuple[float, Flags]:
    """The height of a rim round most of the flat roof, or 0; and the points that are on it."""
    is_flat = gradients(faces.planes) < _FLAT
    rim = is_flat[found.face] & (found.to_outline < max(_PARAPET_WIDTH_M, spacing_m))
    low, high = _PARAPET_HEIGHTS_M
    raised = rim & (found.above > max(low, 3 * noise_m)) & (found.above < high)
    if raised.sum() < 6:
        return 0.0, np.zeros(len(rim), bool)
    # A thin wall is hit only here and there, so each hit speaks for a stretch of it.
    gaps = KDTree(found.points[raised, :2]).query(found.points[rim, :2])[0]
    if np.mean(gaps < max(1.0, 2 * spacing_m)) < 0.6:
        return 0.0, np.zeros(len(rim), bool)
    height_m = float(np.quantile(found.above[raised], 0.7))
    return round(height_m, 2), rim & (found.above < height_m + 0.5)


def find_obstacles(
    found: Residuals, counted: Flags, least_m: Floats, angle: float, spacing_m: float
) -> list[Obstacle]:
    """An outline round each cluster of the ``counted`` points that is ``least_m`` off its face."""
    frame, obstacles = Frame(180 - math.degrees(angle)), []
    link_m = max(0.75, 1.6 * spacing_m)
    standing = counted & (found.above > least_m)
    # The flanks of a thing are lower than its top, but belong to it.
    flanked = np.flatnonzero(counted & (found.above > 0.7 * least_m))
    for cluster in _clusters(found.points[flanked], link_m):
        at = flanked[cluster]
        height_m = float(np.quantile(found.rise[at], 0.9))
        if len(at) == 1:
            is_real = 1.3 * least_m[at[0]] < height_m < _LONE_POINT_M or (
                spacing_m > 0.7 and height_m >= _LONE_POINT_M
            )
        else:
            is_real = bool(standing[at].any())
        if is_real:
            outlines = _outlines(found.points[at], frame, spacing_m)
            obstacles += [Obstacle(outline, round(height_m, 2)) for outline in outlines]

    # A pulse also passes through glass and past a gutter, so a hollow must be most of a patch.
    sunk = counted & (found.below > 1.5 * least_m)
    if sunk.sum() >= 3:
        around = KDTree(found.points[:, :2]).query(found.points[sunk, :2], min(5, len(sunk)))[1]
        hollow = found.points[sunk][sunk[around].mean(axis=1) > 0.5]
        for cluster in _clusters(hollow, link_m):
            if len(cluster) >= max(3, 0.5 / spacing_m**2):
                outlines = _outlines(hollow[cluster], frame, spacing_m)
                obstacles += [Obstacle(outline, FLUSH_M) for outline in outlines]
    return obstacles


def find_misfits(
    found: Residuals, faces: Patches, obstacles: list[Obstacle], least_m: Floats
) -> list[Obstacle]:
    """The faces that too much of their open roof is off: those across a turret or a crown."""
    covered = shapely.union_all([one.outline for one in obstacles])
    is_open = ~shapely.contains_xy(covered, found.points[:, :2]) & (
        found.to_edge > _CLEAR_OF_EDGE_M
    )
    every = np.bincount(found.face[is_open], minlength=len(faces))

    def are_many(points: Flags, share: float) -> Flags:
        count = np.bincount(found.face[is_open & points], minlength=len(faces))
        return (count >= 3) & (count > share * every)

    poor = are_many(np.abs(found.rise) > 0.8 * least_m, _MOST_OFF)
    poor |= are_many(found.to_face(faces) > _ROUGH_M, 0.5)
    poor &= shapely.area(faces.outlines) > _ONE_MODULE_M2
    return [Obstacle(outline, FLUSH_M) for outline in faces.outlines[poor]]


def find_gaps(
    points: Floats, outline: shapely.Geometry, angle: float, spacing_m: float
) -> list[Obstacle]:
    """The parts of a roof that the survey did not see, such as glass, or what lies past its end."""
    step_m = max(0.7, spacing_m)
    west, south, east, north = outline.bounds
    x, y = np.meshgrid(np.arange(west, east, step_m), np.arange(south, north, step_m))
    probes = np.column_stack([x.ravel(), y.ravel()])
    probes = probes[shapely.contains_xy(outline, probes)]
    reach_m = max(1.0, 2.5 * spacing_m)
    unseen = probes[KDTree(points[:, :2]).query(probes)[0] > reach_m]
    frame = Frame(180 - math.degrees(angle))
    return [
        Obstacle(one, FLUSH_M)
        for cluster in _clusters(unseen, 1.5 * step_m)
        for one in _outlines(unseen[cluster], frame, 1.5 * reach_m)
    ]


def _clusters(points: Floats, link_m: float) -> list[Ints]:
    if not len(points):
        return []
    pairs = KDTree(points[:, :2]).query_pairs(link_m, output_type="ndarray")
    return groups(components(pairs[:, 0], pairs[:, 1], len(points)))


def _outlines(points: Floats, frame: Frame, spacing_m: float) -> list[shapely.Polygon]:
    """A box square to the walls if the points fill one, and otherwise their own shape."""
    uv, half = points[:, :2] @ frame.axes.T, spacing_m / 2
    shape = shapely.box(*(uv.min(axis=0) - half), *(uv.max(axis=0) + half))
    if shape.area > max(2.0, 1.7 * len(uv) * spacing_m**2):
        # Wide squares close the gaps between points, and are then trimmed again.
        size = max(spacing_m, 0.4)
        centres = (np.unique(np.round(uv / size * 2), axis=0)) * size / 2
        blob = shapely.union_all(shapely.box(*(centres - size).T, *(centres + size).T))
        blob = shapely.buffer(blob, half - size, join_style="mitre")
        if blob.area < 0.7 * shape.area:
            shape = shapely.simplify(blob, size / 2)
    return list(polygons_in(np.array([frame.to_plan(shape)]))[0])
