"""The polygons of 3D buildings become features, whichever format held them."""

from dataclasses import replace

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.attributes import describe, within
from roofplan.formats.buildings.believing import believable_floors, check_model_heights
from roofplan.formats.buildings.columns import tell_unused
from roofplan.formats.buildings.coordinates import LocalFrames, centres
from roofplan.formats.buildings.faces import face_normals
from roofplan.formats.buildings.features import Features, features
from roofplan.formats.buildings.grouping import Grouping, floor_areas, group_faces, group_pieces
from roofplan.formats.buildings.limits import (
    MAX_FLOORS,
    MAX_HEIGHT_M,
    STRETCHED,
    TANGLED,
    is_stretched,
    is_tangled,
)
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.tables import Table, Texts
from roofplan.layout.scene.patches import (
    TOLERANCE_M,
    Shapes,
    collect,
    mended,
    ranges,
    z_ranges,
)
from roofplan.layout.scene.solids import is_upright


def group_rows(table: Table, polygons: Shapes, rows: Ints, reading: Reading) -> Grouping:
    """A table's rows of 3D polygons are single surfaces, or else whole bodies."""
    count, upright = len(table), is_upright(face_normals(polygons))
    plans = shapely.convex_hull(collect(shapely.force_2d(polygons), rows, count))
    if upright.any():
        walls, others = (np.bincount(rows, which, count) for which in (upright, ~upright))
        is_body = (walls > 0) & (others > 0)
    else:
        is_body = np.bincount(rows, minlength=count) > 1
    if is_body.mean() > 0.5 or count == 1:
        return group_pieces(table, plans, reading)
    return group_faces(table, plans, reading)


def model_features(
    polygons: Shapes,
    rows: Ints,
    table: Table,
    positions: Ints,
    reading: Reading,
    grouping: Grouping | None = None,
    *,
    needs_ground: bool = False,
) -> Features:
    """A building for each group of rows. Normals are not trusted: the top of a solid is roof.

    ``rows`` gives each polygon's row. If ``needs_ground``, a file that tells none is refused.
    """
    grouping = grouping or Grouping.of(np.arange(len(table)))
    first, building_of = np.unique(grouping.heads, return_inverse=True)
    count, notes = len(first), blank(len(first))
    sound = _is_sound(polygons, building_of[rows], notes, reading)
    polygons, rows = polygons[sound], rows[sound]
    owners = building_of[rows]
    low, high = z_ranges(polygons)
    normals = face_normals(polygons)
    empty = np.linalg.norm(normals, axis=1) < 1e-6
    reading.count(empty, "skipped", "with no area was left out", "face")
    walls = is_upright(normals) & ~empty
    base = ranges(low[walls], owners[walls], count)[0]
    eaves, top = ranges(low, owners, count)[0], ranges(high, owners, count)[1]
    level = ~walls & ~empty
    floor = level & (high <= base[owners] + TOLERANCE_M)
    # A roof with only a parapet on it is level with the foot of its walls.
    roof = level & ~(floor & np.isin(owners, owners[level & ~floor]))
    # Only a solid has an inside, so the faces of a bare roof may wind either way.
    summit = roof & (high >= top[owners] - TOLERANCE_M) & (not needs_ground)
    flipped = np.isin(np.arange(count), owners[summit & (normals[:, 2] < 0)])
    text = "has roof faces that looked down, which were turned over"
    line = "roof faces looked down, and were turned over"
    reading.note(notes, flipped, "repaired", text, line=line)
    bare = ~np.isin(np.arange(count), owners[roof])
    reading.note(notes, bare, "skipped", "has no roof face", line="the model has no roof face")

    row_notes = blank(len(table))
    floors = within(table, "floors", 0.5, MAX_FLOORS, row_notes, reading)
    floors = np.where(np.isnan(floors), floors[grouping.heads], floors)
    buildings = _one_row_each(table, grouping)
    most = ranges(floors[rows[roof]], owners[roof], count)[1]
    if (np.isnan(base) & ~bare).any():
        stated = _stated_ground(buildings, eaves, top, most, notes, reading)
        base = np.where(np.isnan(base), stated, base)
    if needs_ground and np.isnan(base).all() and reading.settings.ground_m is None:
        reading.ask(
            "the roofs have no walls, so the ground under them is unknown. Set input.base_column, "
            "input.height_column, input.ground_m or input.default_height_m."
        )
    floors = believable_floors((top - base)[building_of], floors, row_notes, reading)
    np.add.at(notes, building_of, row_notes)
    fewest, most = ranges(floors[rows[roof]], owners[roof], count)
    unstated = np.isin(np.arange(count), owners[roof & np.isnan(floors[rows])])
    differ = (fewest < most) | (unstated & np.isfinite(most))
    uneven = roof & differ[owners]
    floor_area = _areas_by_part(
        polygons[uneven], owners[uneven], floors[rows[uneven]], base, reading
    )
    described = describe(
        buildings,
        positions[first],
        notes,
        reading,
        group_column=grouping.column,
        group_names=grouping.names[first],
    )
    check_model_heights(top - base, most, reading)
    if reading.role == "buildings":
        tell_unused(table, reading, only=("floors", "use"))
    return features(
        collect(polygons[roof], owners[roof], count),
        on_datum=True,
        base_m=base,
        height_m=top - base,
        floors=most,
        floor_area_m2=np.where(differ, floor_area, np.nan),
        notes=notes,
        **described,
    )


def _is_sound(polygons: Shapes, owners: Ints, notes: Texts, reading: Reading) -> Flags:
    """The faces of all buildings but the few that cannot be true, which keep only a note."""
    count = len(notes)
    low, high = z_ranges(polygons)
    extent = ranges(high, owners, count)[1] - ranges(low, owners, count)[0]
    unit = "Check the file's unit"
    sound: Flags = ~shapely.is_missing(polygons)
    present = np.isin(np.arange(count), owners)
    for faces, fault, fix in (
        (~(np.abs([low, high]) < 10_000).all(axis=0), "has z that are not heights in metres", unit),
        (extent[owners] > MAX_HEIGHT_M, f"is over {MAX_HEIGHT_M:,} m tall, the limit", unit),
        (is_stretched(polygons), *STRETCHED),
        (is_tangled(polygons), *TANGLED),
    ):
        odd = np.isin(np.arange(count), owners[faces & sound])
        reading.leave_out(odd, fault, fix, present)
        notes[odd] += f"left out, since it {fault}\n"
        sound &= ~odd[owners]
    return sound


def _one_row_each(table: Table, grouping: Grouping) -> Table:
    """The row of each building's head, with its gaps filled from the other rows."""
    is_head = grouping.heads == np.arange(len(table))
    if is_head.all():
        return table
    order = np.argsort(~is_head, kind="stable")
    frame = table.frame.iloc[order].groupby(grouping.heads[order]).first()
    return replace(table, frame=frame.set_axis(table.frame.index[is_head]))


def _stated_ground(
    table: Table, eaves: Floats, top: Floats, floors: Floats, notes: Texts, reading: Reading
) -> Floats:
    """The ground under roofs that have no walls, by the best column that tells it."""
    settings = reading.settings
    base = within(table, "base", -500, 9000, notes, reading)
    base[base >= top] = np.nan
    for ground in (
        top - within(table, "height", 0.01, MAX_HEIGHT_M, notes, reading),
        eaves - floors * settings.storey_height_m,
        eaves - (settings.default_height_m or np.nan),
    ):
        base = np.where(np.isnan(base), ground, base)
    return base


def _areas_by_part(
    roofs: Shapes, owners: Ints, floors: Floats, base: Floats, reading: Reading
) -> Floats:
    """Floor areas of buildings whose faces have different ``floors``, or as many as fit."""
    if not len(roofs):
        return np.zeros(len(base))
    fitting = (np.mean(z_ranges(roofs), axis=0) - base[owners]) / reading.settings.storey_height_m
    _, first, building = np.unique(owners, return_index=True, return_inverse=True)
    frames = LocalFrames(centres(roofs[first])[building])
    plans = mended(frames.to_metres(shapely.force_2d(roofs)))
    areas = floor_areas(plans, owners, np.where(np.isnan(floors), np.fmax(fitting, 1), floors))
    return np.bincount(owners, areas, len(base)).astype(float)


def polygons_from(vertices: Floats, corners: Ints, rings: Ints, faces: Ints) -> Shapes:
    """Polygons from vertex numbers, the ring of each, and the face of each ring (outer first)."""
    if not len(corners):
        return np.empty(0, dtype=object)
    if corners.min() < 0 or corners.max() >= len(vertices):
        raise ValueError("a face names a vertex that does not exist")
    if not (np.abs(vertices[corners]) < 1e12).all():
        raise ValueError("a vertex is not a finite number")
    polygons: Shapes = shapely.polygons(
        shapely.linearrings(vertices[corners], indices=rings), indices=faces
    )
    return polygons
