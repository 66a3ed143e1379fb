"""From tables of features to the scene of one site, or of one tile of a city."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.buildings.coordinates import metres_per_degree, wrap
from roofplan.formats.buildings.features import Features, shapes_of, stack
from roofplan.formats.buildings.ground import NEAR_M, check_datums, distances_m, ground_levels
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.limits import MAX_EXTENT_M, check_crowding
from roofplan.formats.buildings.twins import find_twins, nested_floor_areas, overlap_notes
from roofplan.formats.findings import Findings, Kind
from roofplan.layout.scene.overlap import expose, is_sliver, merge_coplanar
from roofplan.layout.scene.patches import (
    Patches,
    Shapes,
    fit_patches,
    gradients,
    heights,
    mended,
    polygons_in,
    raised,
    with_points,
    z_ranges,
)
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Building, Face, Obstacle, Scene

# Whatever stays under one degree of elevation from the lowest roof is left out, unless it is near.
REACH_PER_M = 1 / math.tan(math.radians(1))


def build_scene(
    study: Features,
    context: Features,
    obstacles: Features,
    *,
    settings: InputSettings,
    findings: Findings,
) -> Scene:
    """A scene centred on ``study``, which gives one Building for each row, in order."""
    projection, half = _centre(shapes_of(study))
    everything, count = stack([study, context]), len(study)
    shapes = shapes_of(everything)
    distance = distances_m(shapes, projection, half)
    base = ground_levels(everything, shapes, projection, settings, findings)
    lift = np.where(everything["on_datum"], 0, base)
    low, top = (z + lift for z in z_ranges(shapes))
    keep = distance <= np.maximum((top - np.nanmin(low[:count])) * REACH_PER_M, NEAR_M)
    keep[:count] = True
    text = "was left out for being too far or too low to shade the study"
    findings.count("context", "read", ~keep, text)
    if len(context) and np.nanmin(distance[count:], initial=np.inf) > 5000:
        findings.add("context", "warning", "nothing is within 5 km of the study; check --crs")
    check_datums(everything, shapes, distance, count, projection, findings)

    local = _project(raised(shapes[keep], lift[keep]), projection)
    kinds = everything["kind"].to_numpy()[keep]
    patches = fit_patches(*polygons_in(local))
    check_crowding(patches.outlines, "the buildings and context", each=200, spare=2_000_000)
    patches = merge_coplanar(patches)
    check_crowding(patches.outlines, "the buildings and context")
    twins = find_twins(patches, len(local))
    twins = twins[(twins[:, 0] < count) & (kinds[twins[:, 1]] == "building")]
    dropped = np.isin(np.arange(len(local)), twins[:, 1]) & (np.arange(len(local)) >= count)
    findings.count("context", "repaired", dropped, "is also among the buildings, and counted once")
    exposed, cuts = expose(patches[~dropped[patches.owners]])

    # Walls and slivers take no modules, but the many small faces of a spire still cast shade.
    is_roof = (exposed.owners < count) & ~is_sliver(exposed.outlines)
    is_roof &= gradients(exposed.planes) <= math.tan(math.radians(settings.wall_tilt))
    notes, floor_areas = overlap_notes(study, exposed, is_roof, cuts, twins, findings)
    floor_areas = nested_floor_areas(floor_areas, patches, exposed, cuts)
    floor_areas = np.where(
        np.isnan(floor_areas), _floor_areas(study, exposed, base[:count], settings), floor_areas
    )
    height = np.where(
        study["height_m"].isna(), np.nan_to_num(top - base)[:count], study["height_m"]
    )
    rows = study.assign(
        base_m=base[:count], height_m=height, floor_area_m2=floor_areas, notes=notes
    )
    screens = shapely.get_coordinates(local[kinds == "screen"], include_z=True)
    return Scene(
        projection.latitude,
        projection.longitude,
        tuple(_buildings(rows, exposed[is_roof])),
        tuple(exposed[~is_roof].faces()),
        _obstacles(obstacles, exposed.outlines[is_roof], projection, half, findings),
        screens.reshape(-1, 2, 3),
    )


def _centre(shapes: Shapes) -> tuple[Projection, Floats]:
    """The projection at the middle of the shapes, and their half width and depth in degrees."""
    points = shapely.get_coordinates(shapes)
    points[:, 0] = wrap(points[:, 0], points[0, 0])
    low, high = points.min(axis=0), points.max(axis=0)
    middle = (low + high) / 2
    extent = ((high - low) * metres_per_degree(middle[1])).max()
    if extent > MAX_EXTENT_M:
        stray = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmax()]
        raise InputError(
            f"The buildings spread over {extent / 1000:,.0f} km, and the limit for one study is "
            f"{MAX_EXTENT_M / 1000:,.0f} km; the farthest is at longitude {stray[0]:.5f}, latitude "
            f"{stray[1]:.5f}. Remove stray features, or pick a site with --bbox or --area."
        )
    longitude = round(float(wrap(middle[0], 0)), 7)
    return Projection(round(float(middle[1]), 7), longitude), (high - low) / 2


def _project(shapes: Shapes, projection: Projection) -> Shapes:
    points = shapely.get_coordinates(shapes, include_z=True)
    return with_points(shapes, projection.to_local(points)) if len(points) else shapes


def _floor_areas(
    study: Features, exposed: Patches, base: Floats, settings: InputSettings
) -> Floats:
    """A 3D model has its stated floors throughout, or as many as fit under each face."""
    own = exposed[exposed.owners < len(study)]
    middles = shapely.get_coordinates(shapely.centroid(own.outlines))
    fitting = (heights(own.planes, middles) - base[own.owners]) / settings.storey_height_m
    floors = study["floors"].to_numpy()[own.owners]
    floors = np.where(np.isnan(floors), np.maximum(fitting, 1), floors)
    return np.bincount(own.owners, shapely.area(own.outlines) * floors, len(study)).astype(float)


def _buildings(rows: Features, roofs: Patches) -> Iterable[Building]:
    faces: list[list[Face]] = [[] for _ in range(len(rows))]
    for owner, face in zip(roofs.owners.tolist(), roofs.faces(), strict=True):
        faces[owner].append(face)
    return described_buildings(rows, faces)


def described_buildings(rows: Features, faces: Iterable[Iterable[Face]]) -> Iterable[Building]:
    for row, own in zip(rows.itertuples(), faces, strict=True):
        yield Building(
            id=row.id,
            faces=tuple(own),
            height_m=row.height_m,
            floor_area_m2=row.floor_area_m2,
            use=row.use,
            base_m=row.base_m,
            parapet_m=row.parapet_m,
            annual_kwh=None if math.isnan(row.annual_kwh) else row.annual_kwh,
            year_built=None if math.isnan(row.year_built) else int(row.year_built),
            protected=row.protected,
            tariff=row.tariff,
            export_limit_kw=None if math.isnan(row.export_limit_kw) else row.export_limit_kw,
            max_kw=None if math.isnan(row.max_kw) else row.max_kw,
            notes=tuple(dict.fromkeys(row.notes.splitlines())),
        )


def _obstacles(
    table: Features, roofs: Shapes, projection: Projection, half: Floats, findings: Findings
) -> tuple[Obstacle, ...]:
    shapes = shapes_of(table)
    near = np.flatnonzero(distances_m(shapes, projection, half) <= NEAR_M)
    local = shapely.force_2d(_project(shapes[near], projection))
    outlines, index = polygons_in(mended(local))
    rows = near[index]
    on_roof = rows[shapely.STRtree(roofs).query(outlines, "intersects")[0]]
    astray = ~np.isin(np.arange(len(table)), on_roof)
    kind: Kind = "warning" if astray.all() else "read"
    findings.count("obstacles", kind, astray, "is on no roof of the study")
    tops = table["height_m"].to_numpy()[rows].tolist()
    return tuple(map(Obstacle, outlines, tops))
