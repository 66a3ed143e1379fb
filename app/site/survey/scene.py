"""The one step from footprints and heights to a scene: for a site, or for a tile of a city."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.assemble import build_scene
from roofplan.formats.buildings.coordinates import centres, wrap
from roofplan.formats.buildings.features import Features, features, shapes_of, stack
from roofplan.formats.findings import Findings
from roofplan.layout.scene.patches import Shapes, mended, polygons_in
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Building, Face, RoofOrigin, Scene
from roofplan.layout.survey.roof import LOWEST_ROOF_M
from roofplan.layout.survey.surroundings import Roofs, surrounding_faces
from roofplan.settings.record import Settings
from roofplan.site.survey.heights import Heights, box_around
from roofplan.site.survey.measuring import Measured, Measurements, measure
from roofplan.site.survey.rebuilding import rebuilt
from roofplan.site.survey.terrain import Terrain
from roofplan.site.survey.verdict import check_survey


def site_scene(
    study: Features,
    context: Features,
    obstacles: Features,
    heights: Heights,
    settings: Settings,
    findings: Findings,
    *,
    is_tile: bool = False,
) -> Scene:
    """Roofs, obstacles and all that is near. A survey may miss a tile, but not a whole site."""
    if not (heights.surveyed or heights.terrain):
        scene = build_scene(study, context, obstacles, settings=settings.input, findings=findings)
        return _with_origins(scene, study, None) if heights.typed else scene

    # Each piece of ground goes to one building first, so that its points are fitted once.
    told = findings if heights.surveyed else Findings()
    plain = build_scene(study, context[:0], obstacles[:0], settings=settings.input, findings=told)
    if not any(building.faces for building in plain.buildings):
        return build_scene(study, context, obstacles, settings=settings.input, findings=Findings())
    projection = Projection(plain.latitude, plain.longitude)
    footprints = np.array([footprint_of(building) for building in plain.buildings])
    outlines = _near_outlines(context, study, projection, settings.surface.reach_m)
    years = study["year_built"].to_numpy(float)
    found = measure(footprints, years, outlines, heights, projection, settings.surface)

    surveyed_m = np.array([one.ground_m for one in found.buildings])
    stated_m = np.where(study["on_datum"], study["base_m"], np.nan)
    known_m = surveyed_m if heights.surveyed else stated_m
    terrain = Terrain.meeting(heights.terrain, projection, centres(footprints), known_m, findings)
    ground_m = _first_known(known_m, terrain.at(centres(footprints)), stated_m)

    if heights.surveyed:
        rows = rebuilt(study, plain, found, ground_m, settings)
        check_survey(found, rows, study, settings.surface, findings, is_tile=is_tile)
    else:
        rows = study.assign(base_m=np.where(study["on_datum"], study["base_m"], ground_m))
    shading = _unseen_context(context, found, terrain, findings, is_surveyed=heights.surveyed)
    standing = stack([obstacles, _found_obstacles(found, projection)])
    scene = build_scene(rows, shading, standing, settings=settings.input, findings=findings)

    around = _surroundings(scene, found, terrain)
    scene = replace(scene, context=(*scene.context, *around))
    return _with_origins(scene, study, found.buildings if heights.surveyed else None)


def footprint_of(building: Building) -> shapely.Geometry:
    outlines = [face.outline for face in building.faces] or [shapely.Polygon()]
    if len(outlines) == 1:
        return outlines[0]
    # The faces of a model miss each other by hairs.
    grown = shapely.union_all(shapely.buffer(outlines, 0.02, join_style="mitre"))
    closed = shapely.simplify(shapely.buffer(grown, -0.02, join_style="mitre"), 0.01)
    # GEOS now and then loses a whole polygon in a buffer.
    is_whole = closed.is_valid and closed.area > 0.9 * shapely.area(outlines).sum()
    return closed if is_whole else shapely.union_all(outlines, grid_size=1e-6)


def _first_known(*choices: Floats) -> Floats:
    known = choices[0]
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known


def _near_outlines(
    context: Features, study: Features, projection: Projection, reach_m: float
) -> Shapes:
    """In metres; empty for a screen, and for what is out of the survey's reach."""
    shapes, (west, south, east, north) = shapes_of(context), box_around(study, reach_m)
    longitude, latitude = centres(shapes).T
    longitude = wrap(longitude, (west + east) / 2)
    near = (longitude > west) & (longitude < east) & (latitude > south) & (latitude < north)
    near &= shapely.get_dimensions(shapes) == 2
    outlines = np.full(len(shapes), shapely.Polygon())
    outlines[near] = mended(shapely.transform(shapes[near], projection.to_local))
    return outlines


def _unseen_context(
    context: Features,
    found: Measurements,
    terrain: Terrain,
    findings: Findings,
    *,
    is_surveyed: bool,
) -> Features:
    """The context on its ground, less the buildings that the survey shows better."""
    shapes, is_guessed = shapes_of(context), ~context["height_given"].to_numpy(bool)
    bare = found.context_top_m - found.context_ground_m < LOWEST_ROOF_M
    seen = (context["kind"].to_numpy() == "building") & np.isfinite(found.context_top_m)
    seen &= ~bare | is_guessed
    findings.count("context", "read", seen, "is in the survey, which casts its shade")
    if is_surveyed:
        text = "has no height and is outside the survey, so one is assumed (input.default_height_m)"
        findings.count("context", "assumed", is_guessed & ~seen, text)
    places = terrain.projection.to_local(centres(shapes)) if len(shapes) else np.empty((0, 2))
    ground_m = _first_known(found.context_ground_m, terrain.at(places))
    return context.assign(base_m=np.where(context["on_datum"], context["base_m"], ground_m))[~seen]


def _found_obstacles(found: Measurements, projection: Projection) -> Features:
    every = [
        one for measured in found.buildings if measured.roof for one in measured.roof.obstacles
    ]
    outlines = np.array([one.outline for one in every], dtype=object)
    shapes = shapely.force_3d(shapely.transform(outlines, projection.to_lonlat))
    return features(shapes, kind="obstacle", height_m=np.array([one.height_m for one in every]))


def _surroundings(scene: Scene, found: Measurements, terrain: Terrain) -> list[Face]:
    """The roofs have moved the scene's origin a little from that of the patches."""
    there, here = terrain.projection, Projection(scene.latitude, scene.longitude)
    roofs = Roofs.of(
        [replace(one, faces=_moved(one.faces, here, there)) for one in scene.buildings]
    )
    faces: list[Face] = []
    for grid, top in found.tops.items():
        faces += surrounding_faces(grid, terrain.filling(grid, top), roofs)
    return list(_moved(faces, there, here))


def _moved(faces: Sequence[Face], start: Projection, end: Projection) -> tuple[Face, ...]:
    def convert(xy: Floats) -> Floats:
        return end.to_local(start.to_lonlat(xy))

    origin = convert(np.zeros(2))
    outlines = shapely.transform(np.array([one.outline for one in faces], dtype=object), convert)
    pieces, face = polygons_in(mended(outlines))
    planes = [replace(one.plane, z0=float(one.plane.z(-origin))) for one in faces]
    return tuple(Face(piece, planes[at]) for piece, at in zip(pieces, face, strict=True))


def _with_origins(scene: Scene, study: Features, measured: list[Measured] | None) -> Scene:
    buildings = []
    for at, (building, kind) in enumerate(zip(scene.buildings, study["roof_type"], strict=True)):
        one = measured[at] if measured else Measured()
        source = one.source or ("footprint" if building.is_flat_topped else "shape")
        rmse_m = one.roof.rmse_m if one.roof else np.nan
        buildings.append(
            replace(building, origin=RoofOrigin(source, rmse_m, one.points_per_m2, kind))
        )
    return replace(scene, buildings=tuple(buildings))
