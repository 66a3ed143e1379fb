"""Footprints and their columns become buildings."""

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.attributes import describe, is_yes, within
from roofplan.formats.buildings.believing import check_demand
from roofplan.formats.buildings.columns import texts
from roofplan.formats.buildings.coordinates import LocalFrames, centres
from roofplan.formats.buildings.faces import has_face_columns
from roofplan.formats.buildings.features import Features, features
from roofplan.formats.buildings.grouping import (
    Grouping,
    floor_areas,
    group_faces,
    group_pieces,
    without_parts,
)
from roofplan.formats.buildings.heights import SHED_M2, Stated, fill_heights, stated_sizes
from roofplan.formats.buildings.limits import MAX_HEIGHT_M, let_go
from roofplan.formats.buildings.prisms import valid_outlines
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.buildings.roofs import roofs_of_faces, roofs_of_footprints
from roofplan.formats.tables import Table, Texts
from roofplan.layout.scene.patches import Shapes, collect, polygons_in, raised, ranges


def block_features(table: Table, outlines: Shapes, positions: Ints, reading: Reading) -> Features:
    """``outlines`` are in degrees, and get used up. ``positions`` are the rows' in the file."""
    notes = blank(len(table))
    given, outlines = outlines, valid_outlines(outlines, notes, reading)
    let_go(given)
    stated = stated_sizes(table, outlines, notes, reading)
    are_faces = has_face_columns(table, outlines, reading)
    grouping = (group_faces if are_faces else group_pieces)(table, outlines, reading)
    heads = grouping.heads
    middles = pd.DataFrame(centres(outlines)).groupby(heads).transform("first")
    frames = LocalFrames(middles.fillna(0).to_numpy())
    outlines = frames.to_metres(outlines)
    is_small = np.bincount(heads, shapely.area(outlines))[heads] < SHED_M2
    outlines = without_parts(outlines, grouping)
    outlines[_is_open_ground(table, stated, grouping, notes, reading)] = shapely.Polygon()

    # A piece takes what it lacks from the head of its building.
    source = np.where(np.isnan(stated.height) & np.isnan(stated.floors), heads, range(len(heads)))
    height, floors = stated.height[source], stated.floors[source]
    base = np.where(
        np.isnan(stated.base), ranges(stated.base, heads, len(heads))[0][heads], stated.base
    )
    is_total = np.isfinite(height)
    is_given = is_total | np.isfinite(floors)
    needed = ~shapely.is_empty(outlines)
    height = fill_heights(table, height, floors, needed, is_small, notes, reading)
    if are_faces:
        roofs, eaves, top = roofs_of_faces(table, outlines, heads, height, notes, reading)
    else:
        roofs, eaves, top = roofs_of_footprints(table, outlines, height, is_total, notes, reading)
    levels = np.where(np.isnan(floors), eaves / reading.settings.storey_height_m, floors)
    floor_area = floor_areas(outlines, heads, np.fmax(levels - _open_levels(table, reading), 1))
    let_go(outlines)

    first, owners = np.unique(heads, return_inverse=True)
    faces, piece = polygons_in(frames.to_degrees(raised(roofs, np.nan_to_num(base))))
    let_go(roofs)
    protected = is_yes(texts(table, "protected", reading))
    table = table.take(heads == np.arange(len(heads)))
    notes = _joined(notes, owners)
    described = describe(
        table,
        positions[first],
        notes,
        reading,
        group_column=grouping.column,
        group_names=grouping.names[first],
    )
    described["protected"] = np.bincount(owners, protected) > 0
    result = features(
        collect(faces, owners[piece], len(first)),
        on_datum=np.isfinite(base[first]),
        base_m=base[first],
        height_m=np.nan_to_num(ranges(top, owners, len(first))[1]),
        height_given=np.bincount(owners, is_given) > 0,
        floors=floors[first],
        floor_area_m2=np.bincount(owners, floor_area),
        notes=notes,
        **described,
    )
    check_demand(result["annual_kwh"].to_numpy(), result["floor_area_m2"].to_numpy(), reading)
    return result


def _is_open_ground(
    table: Table, stated: Stated, grouping: Grouping, notes: Texts, reading: Reading
) -> Flags:
    """A cadastre draws a yard or a cellar as a part with no floors. Elsewhere 0 means unknown."""
    is_open: Flags = grouping.is_part & stated.has_zero_floors & np.isnan(stated.height)
    for attribute in ("roof_shape", "roof_levels", "roof_height"):
        is_open &= texts(table, attribute, reading) == ""
    text = "was left out for being a part with no floors above the ground"
    line = "a part with no floors above the ground was left out"
    reading.note(notes, is_open, "skipped", text, line=line)
    return is_open


def _open_levels(table: Table, reading: Reading) -> Floats:
    """The storeys of air under a piece that starts above the ground."""
    unheard = blank(len(table))
    levels = within(table, "min_level", -20, 200, unheard, reading)
    height = within(table, "min_height", -100, MAX_HEIGHT_M, unheard, reading)
    return np.fmax(np.where(np.isnan(levels), height / reading.settings.storey_height_m, levels), 0)


def _joined(notes: Texts, owners: Ints) -> Texts:
    joined = blank(owners.max() + 1)
    np.add.at(joined, owners, notes)
    return joined
