"""One building's roof, from its footprint and the points over it."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.affinity import translate

from roofplan.base.arrays import Flags, Floats
from roofplan.layout.scene.patches import Patches, gradients, heights, polygons_in
from roofplan.layout.scene.records import Face, Obstacle, Plane
from roofplan.layout.survey.faces import cut_faces
from roofplan.layout.survey.growing import NONE
from roofplan.layout.survey.lines import wall_angles, wall_segments
from roofplan.layout.survey.obstacles import (
    Residuals,
    find_gaps,
    find_misfits,
    find_obstacles,
    find_parapet,
)
from roofplan.layout.survey.planes import find_planes
from roofplan.layout.survey.records import BUILDING, SOFT, Cloud, FoundRoof

# Whatever is lower than this above the ground is no roof.
LOWEST_ROOF_M = 1.5
# Denser points only slow the work, and so do more than about this many on one roof.
_VOXEL_M, _MOST_POINTS = 0.18, 300_000
# With less of the footprint than this on any plane, the planes are chance ones in a crown.
_LEAST_FITTED = 0.2


def find_roof(
    footprint: shapely.Geometry,
    cloud: Cloud,
    ground: Plane | None = None,
    min_obstacle_m: float = 0.2,
) -> FoundRoof:
    """``cloud`` holds the points inside the footprint. There are no faces if they fit no plane."""
    origin = np.array([*footprint.centroid.coords[0], np.median(cloud.points[:, 2])])
    outline = translate(footprint, *-origin[:2])
    voxel_m = max(_VOXEL_M, math.sqrt(footprint.area / _MOST_POINTS))
    cloud = _thinned(Cloud(cloud.points - origin, cloud.kinds), voxel_m)
    points, walls = cloud.points, wall_segments(outline)
    angles = wall_angles(walls)

    # With no ground known, one that no point comes near serves.
    floor = np.array([points[:, 2].min() - 1000, 0, 0])
    if ground is not None:
        floor = np.array([ground.z(origin) - origin[2], ground.slope_x, ground.slope_y])
    on_ground = (points[:, 2] - heights(floor, points) < LOWEST_ROOF_M) & (cloud.kinds != BUILDING)
    solid = ~on_ground & (cloud.kinds != SOFT)
    if solid.sum() < 0.25 * (~on_ground).sum():  # a roof that was classed as a tree
        solid = ~on_ground
    if solid.sum() < 4:
        return FoundRoof(())
    spacing_m = point_spacing(points[solid])
    planes = find_planes(points[solid], spacing_m, angles)
    if (planes.labels != NONE).sum() < max(1, _LEAST_FITTED * solid.sum()):
        return FoundRoof(())

    # The ground is one more plane, so that a yard or a part never built is cut off like any face.
    labels, yard = np.full(len(points), NONE), len(planes.rows)
    labels[solid] = planes.labels
    labels[_is_open(points, on_ground, solid, spacing_m)] = yard
    levelled = points.copy()
    levelled[labels == yard, 2] = heights(floor, points[labels == yard])
    rows = np.vstack([planes.rows, floor])
    faces = cut_faces(outline, walls, angles, levelled, labels, rows, spacing_m)
    faces = faces[faces.owners != yard]
    if not len(faces):
        return FoundRoof(())

    angle = float(angles[0])
    roof = _furnished(faces, points, solid, min_obstacle_m, angle, spacing_m, planes.noise_m)
    return _moved(roof, origin)


def point_spacing(points: Floats) -> float:
    """The side of the square that each point has to itself, where there are points."""
    count = min(20, len(points) - 1)
    sample = points[:: len(points) // 300 + 1, :2]
    radii = KDTree(points[:, :2]).query(sample, [count + 1])[0]
    # The lower ones, since a point near the edge must look further.
    return max(float(np.quantile(radii, 0.35)) * math.sqrt(math.pi / count), 0.1)


def _thinned(cloud: Cloud, voxel_m: float) -> Cloud:
    """One point from each small cube, in an order that does not depend on the files'."""
    cubes = np.floor(cloud.points / voxel_m)
    order = np.lexsort((*cloud.points.T[::-1], *cubes.T))
    return cloud[order[np.append(True, np.diff(cubes[order], axis=0).any(axis=1))]]


def _is_open(points: Floats, on_ground: Flags, solid: Flags, spacing_m: float) -> Flags:
    """The ground points with no roof over them."""
    is_open = on_ground.copy()
    if on_ground.any():
        gaps = KDTree(points[solid, :2]).query(points[on_ground, :2])[0]
        is_open[on_ground] = gaps > 0.8 * spacing_m
    return is_open


def _furnished(
    faces: Patches,
    points: Floats,
    solid: Flags,
    min_obstacle_m: float,
    angle: float,
    spacing_m: float,
    noise_m: float,
) -> FoundRoof:
    """The faces with what stands on them, and how well they fit."""
    outline, blur_m = shapely.union_all(faces.outlines), 0.15 + spacing_m
    found = Residuals.of(points, faces, outline, blur_m)
    parapet_m, on_parapet = find_parapet(found, faces, outline, spacing_m, noise_m)
    # At the outline, a point may as well be on a wall or on the roof next door.
    counted = ~on_parapet & (found.to_outline > 0.15 + 0.7 * spacing_m)
    least_m = max(min_obstacle_m, 4.5 * noise_m)
    # An error in a point's position is one in height too, on a slope.
    off_m = least_m * np.hypot(1, gradients(faces.planes[found.face]))
    obstacles = find_obstacles(found, counted, off_m, angle, spacing_m)
    obstacles += find_misfits(found, faces, obstacles, off_m)
    obstacles += find_gaps(points, outline, angle, spacing_m)
    # What reached past the outline would stand on the roof next door.
    outlines = np.array([one.outline for one in obstacles], dtype=object)
    pieces, whole = polygons_in(shapely.intersection(outlines, outline))
    obstacles = [Obstacle(p, obstacles[at].height_m) for p, at in zip(pieces, whole, strict=True)]

    errors = found.distances(faces, blur_m)[solid[found.which] & ~on_parapet]
    taken = shapely.union_all(pieces)
    rmse_m = math.sqrt(np.mean(errors**2)) if len(errors) else math.nan
    return FoundRoof(tuple(faces.faces()), tuple(obstacles), parapet_m, rmse_m, taken.area)


def _moved(roof: FoundRoof, origin: Floats) -> FoundRoof:
    def face(one: Face) -> Face:
        plane = Plane(float(one.plane.z(-origin) + origin[2]), one.plane.slope_x, one.plane.slope_y)
        return Face(translate(one.outline, *origin[:2]), plane)

    faces = sorted(map(face, roof.faces), key=lambda one: -one.outline.area)
    obstacles = (Obstacle(translate(o.outline, *origin[:2]), o.height_m) for o in roof.obstacles)
    return FoundRoof(tuple(faces), tuple(obstacles), roof.parapet_m, roof.rmse_m, roof.unfit_m2)
