"""From tables of features to the scene of one site, or of one tile of a city."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ...errors import InputError
from ...layout.arrays import Flags, Floats, Ints
from ...layout.overlap import expose, merge_coplanar
from ...layout.patches import (
    Patches,
    Shapes,
    fit_patches,
    heights,
    mended,
    polygons_in,
    z_ranges,
)
from ...layout.scene import Building, Face, Obstacle, Scene
from ...projection import Projection
from ..findings import Findings, Kind
from .coordinates import centres, metres_per_degree, wrap
from .features import Features, shapes_of, stack
from .limits import MAX_EXTENT_M, check_crowding
from .reading import counted
from .settings import InputSettings

# Whatever stays under one degree of elevation from the lowest roof is left out, unless it is near.
REACH_PER_M = 1 / math.tan(math.radians(1))
NEAR_M = 200.0
_TWIN_SHARE = 0.9
_DATUM_GAP_M = 30.0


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
    distance = _distances(shapes, projection, half)
    base = _bases(everything, shapes, projection, settings, findings)
    lift = np.where(everything["on_datum"], 0, base)
    low, top = (z + lift for z in z_ranges(shapes))
    keep = distance <= np.maximum((top - np.nanmin(low[:count])) * REACH_PER_M, NEAR_M)
    keep[:count] = True
    _count(findings, "context", "read", ~keep, "left out, too far or too low to shade the study")
    if len(context) and np.nanmin(distance[count:], initial=np.inf) > 5000:
        findings.add("context", "warning", "nothing is within 5 km of the study; check --crs")
    _check_datums(everything, shapes, distance, count, projection, findings)

    local = _project(shapes[keep], lift[keep], projection)
    kinds = everything["kind"].to_numpy()[keep]
    patches = fit_patches(*polygons_in(local))
    check_crowding(patches.outlines, "the buildings and context", each=200, spare=2_000_000)
    patches = merge_coplanar(patches)
    check_crowding(patches.outlines, "the buildings and context")
    twins = _twins(patches, len(local))
    twins = twins[(twins[:, 0] < count) & (kinds[twins[:, 1]] == "building")]
    dropped = np.isin(np.arange(len(local)), twins[:, 1]) & (np.arange(len(local)) >= count)
    _count(findings, "context", "repaired", dropped, "also among the buildings, so counted once")
    exposed, cuts = expose(patches[~dropped[patches.owners]])

    is_roof = exposed.owners < count
    is_roof &= np.hypot(*exposed.planes[:, 1:].T) <= math.tan(math.radians(settings.wall_tilt))
    notes, floor_areas = _overlap_notes(study, patches, exposed, is_roof, cuts, twins, findings)
    floor_areas = np.where(
        np.isnan(floor_areas), _floor_areas(study, exposed, base[:count], settings), floor_areas
    )
    height = study["height_m"].fillna(study["height_m"].isna() * np.nan_to_num(top - base)[:count])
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


def _count(findings: Findings, source: str, kind: Kind, which: Flags, text: str) -> None:
    if which.any():
        findings.add(source, kind, f"{counted(int(which.sum()), 'feature')}: {text}")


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


def _offsets(shapes: Shapes, projection: Projection) -> Floats:
    """Degrees from the origin to the middle of each shape."""
    offsets = centres(shapes) - [projection.longitude, projection.latitude]
    offsets[:, 0] = wrap(offsets[:, 0], 0)
    return offsets


def _distances(shapes: Shapes, projection: Projection, half: Floats) -> Floats:
    """Metres between each shape's bounds and the study's."""
    bounds = shapely.bounds(shapes)
    gaps = np.abs(_offsets(shapes, projection)) - half - (bounds[:, 2:] - bounds[:, :2]) / 2
    scale = metres_per_degree(np.array(projection.latitude))
    distances: Floats = np.hypot(*(np.maximum(gaps, 0) * scale).T)
    return distances


def _nearest(shapes: Shapes, these: Flags, those: Flags, projection: Projection) -> Ints:
    """For each of these shapes, the position of the nearest of those."""
    offsets = _offsets(shapes, projection) * metres_per_degree(np.array(projection.latitude))
    points = shapely.points(np.nan_to_num(offsets))
    return np.flatnonzero(those)[shapely.STRtree(points[those]).nearest(points[these])]


def _bases(
    table: Features,
    shapes: Shapes,
    projection: Projection,
    settings: InputSettings,
    findings: Findings,
) -> Floats:
    """Footprints with no ground level stand beside their neighbours, not at the datum's zero."""
    base: Floats = table["base_m"].to_numpy(np.float64, copy=True)
    unknown = np.isnan(base)
    known = ~unknown & ~shapely.is_empty(shapes)
    floating = unknown & ~table["on_datum"].to_numpy()
    if settings.ground_m is not None:
        base[unknown] = settings.ground_m
    elif known.any() and unknown.any():
        base[unknown] = base[_nearest(shapes, unknown, known, projection)]
        if base[floating].any():
            levels = f"{base[floating].min():.1f} to {base[floating].max():.1f} m"
            text = f"no ground level, so that of the nearest with one: {levels} (input.ground_m)"
            _count(findings, "site", "assumed", floating, text)
    elif floating.any() and np.nanmin(z_ranges(shapes[~floating])[0], initial=np.inf) < np.inf:
        text = "no ground level, so 0 on the 3D model's datum (input.ground_m)"
        _count(findings, "site", "assumed", floating, text)
    return np.nan_to_num(base)


def _check_datums(
    table: Features,
    shapes: Shapes,
    distance: Floats,
    count: int,
    projection: Projection,
    findings: Findings,
) -> None:
    base = table["base_m"].to_numpy()
    known = np.isfinite(base) & (distance <= NEAR_M)
    ours = np.arange(len(table)) < count
    if (known & ours).any() and (known & ~ours).any():
        nearest = _nearest(shapes, known & ~ours, known & ours, projection)
        gap = np.median(base[known & ~ours] - base[nearest])
        if abs(gap) > _DATUM_GAP_M:
            findings.add(
                "context",
                "warning",
                f"its ground lies {abs(gap):.0f} m {'above' if gap > 0 else 'below'} that of the "
                "buildings, so the datums may differ; input.mesh_origin can lift a mesh",
            )


def _project(shapes: Shapes, lift: Floats, projection: Projection) -> Shapes:
    points, index = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if not len(points):
        return shapes
    points[:, 2] += lift[index]
    local: Shapes = shapely.set_coordinates(shapes.copy(), projection.to_local(points))
    return local


def _twins(patches: Patches, count: int) -> Ints:
    """Pairs of owners, the earlier first, that have nearly the same footprint."""
    corners = shapely.bounds(patches.outlines)
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, patches.owners, corners[:, :2])
    np.maximum.at(high, patches.owners, corners[:, 2:])
    present = np.unique(patches.owners)
    boxes = shapely.box(*low[present].T, *high[present].T)
    one, other = present[shapely.STRtree(boxes).query(boxes)]
    slack = 0.2 * (high[one] - low[one])
    alike = (np.abs(low[one] - low[other]) < slack) & (np.abs(high[one] - high[other]) < slack)
    pairs = np.column_stack([one, other])[(one < other) & alike.all(axis=1)]
    plans = np.full(count, None)
    for owner in np.unique(pairs):
        start, end = np.searchsorted(patches.owners, [owner, owner + 1])
        plans[owner] = shapely.union_all(patches.outlines[start:end])
    first, second = plans[pairs].T
    common = shapely.area(shapely.intersection(first, second))
    twins: Ints = pairs[
        common > _TWIN_SHARE * (shapely.area(first) + shapely.area(second) - common)
    ]
    return twins


def _overlap_notes(
    study: Features,
    drawn: Patches,
    exposed: Patches,
    is_roof: Flags,
    cuts: Ints,
    twins: Ints,
    findings: Findings,
) -> tuple[Shapes, Floats]:
    """Each building's notes, with why it lost roof, and its floor area, which a twin gives up."""
    count = len(study)
    notes, ids = study["notes"].to_numpy(object, copy=True), study["id"].to_numpy(object)

    def areas(patches: Patches) -> Floats:
        return np.bincount(patches.owners, shapely.area(patches.outlines), count)[:count]

    before, after, roofless = areas(drawn), areas(exposed), areas(exposed[is_roof]) == 0
    twins = twins[twins[:, 1] < count]
    ranked = np.where((after[twins[:, 1]] > after[twins[:, 0]])[:, None], twins[:, ::-1], twins)
    winner = np.full(count, -1)
    for kept, lost in ranked[np.argsort(after[ranked[:, 0]], kind="stable")]:
        winner[lost] = kept
    twin = (winner >= 0) & roofless
    notes[twin] += [f"the same footprint as {other}, counted once\n" for other in ids[winner[twin]]]
    _count(findings, "buildings", "repaired", twin, "the same footprint as another, counted once")
    cut = np.isin(np.arange(count), cuts[cuts[:, 0] != cuts[:, 1], 0]) & ~twin
    for which, text in (
        (cut & (after == 0), "wholly under a higher building or tree"),
        (cut & (after > 0) & (before - after > 0.5), "partly under a higher building or tree"),
        (~cut & ~twin & (after == 0) & ~study.geometry.is_empty.to_numpy(), "too small for a roof"),
        (roofless & (after > 0), "every face is steeper than input.wall_tilt"),
    ):
        notes[which] += text + "\n"
        _count(findings, "buildings", "repaired" if "under" in text else "skipped", which, text)
    return notes, np.where(twin, 0, study["floor_area_m2"])


def _floor_areas(
    study: Features, exposed: Patches, base: Floats, settings: InputSettings
) -> Floats:
    """A 3D model has its stated floors throughout, or as many as fit under each face."""
    own = exposed[exposed.owners < len(study)]
    middles = shapely.get_coordinates(shapely.centroid(own.outlines))
    fitting = (heights(own.planes, middles) - base[own.owners]) / settings.storey_height_m
    floors = study["floors"].to_numpy()[own.owners]
    floors = np.where(np.isnan(floors), np.maximum(fitting, 1), floors)
    return np.bincount(own.owners, shapely.area(own.outlines) * floors, len(study))


def _buildings(rows: Features, roofs: Patches) -> Iterable[Building]:
    faces: list[list[Face]] = [[] for _ in range(len(rows))]
    for owner, face in zip(roofs.owners.tolist(), roofs.faces(), strict=True):
        faces[owner].append(face)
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
            notes=tuple(dict.fromkeys(row.notes.splitlines())),
        )


def _obstacles(
    table: Features, roofs: Shapes, projection: Projection, half: Floats, findings: Findings
) -> tuple[Obstacle, ...]:
    shapes = shapes_of(table)
    near = np.flatnonzero(_distances(shapes, projection, half) <= NEAR_M)
    local = shapely.force_2d(_project(shapes[near], np.zeros(len(near)), projection))
    outlines, index = polygons_in(mended(local))
    rows = near[index]
    on_roof = rows[shapely.STRtree(roofs).query(outlines, "intersects")[0]]
    astray = ~np.isin(np.arange(len(table)), on_roof)
    kind: Kind = "warning" if astray.all() else "read"
    _count(findings, "obstacles", kind, astray, "on no roof of the study")
    tops = table["height_m"].to_numpy()[rows].tolist()
    return tuple(map(Obstacle, outlines, tops))
