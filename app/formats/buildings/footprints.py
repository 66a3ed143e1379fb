"""Flat shapes with attributes become buildings, trees or obstacles."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...layout.arrays import Flags, Floats, Ints
from ...layout.patches import Shapes, collect, groups, mended, polygons_in, ranges
from ..tables import Table, key, listed
from .attributes import describe, fill_heights, is_yes, stated_heights, within
from .columns import find, texts
from .coordinates import LocalFrames, centres, locate
from .features import Features, features, stack
from .grouping import face_owners, named_owners, part_owners, without_parts
from .layer import Layer, subset
from .limits import MAX_FEATURE_VERTICES, MAX_HEIGHT_M, is_finite
from .models import has_walls, model_features
from .reading import Reading, Texts, blank
from .roofs import roofs_of_faces, roofs_of_footprints

_TREES = ["tree", "trees", "tree_row", "baum", "树", "树木"]
# These lie in the roof's plane: they take room and cast no shade to speak of.
_FLUSH = ["window", "skylight", "rooflight", "pvmodule", "pv", "solar", "ladder", "hatch"]
_FLUSH_HEIGHT_M = 0.1


def located(layer: Layer, reading: Reading) -> Shapes:
    """The layer's shapes in degrees, once they are known to be within the limits."""
    counts = shapely.get_num_coordinates(layer.shapes)
    reading.check_vertices(int(counts.sum()))
    if counts.max(initial=0) > MAX_FEATURE_VERTICES:
        raise reading.error(
            f"feature {counts.argmax()} has {counts.max():,} vertices, and the limit is "
            f"{MAX_FEATURE_VERTICES:,}. Simplify or split it."
        )
    shapes = np.where(is_finite(layer.shapes) & (counts > 0), layer.shapes, None)
    return locate(shapes, layer.crs, reading, ordered=layer.ordered)


def layer_features(layer: Layer, reading: Reading) -> Features:
    shapes, table = located(layer, reading), layer.table
    if reading.role == "obstacles":
        return _obstacles(table, shapely.force_2d(shapes), reading)
    polygons, index = polygons_in(shapes)
    is_area = np.isin(np.arange(len(shapes)), index)
    trees = np.isin(texts(table, "type", reading), _TREES)
    if reading.role == "context":
        round_ = (texts(table, "radius", reading) != "") | (texts(table, "diameter", reading) != "")
        trees |= ~is_area & (round_ | ~is_area.any())
    trees &= ~shapely.is_missing(shapes)
    reading.count(~is_area & ~trees, "skipped", "a point, a line, or no usable geometry")
    built = is_area & ~trees
    built &= ~_is_no_building(table, built, reading)
    tables = [_trees(subset(table, trees), shapely.force_2d(shapes[trees]), reading)]
    positions, table = np.flatnonzero(built), subset(table, built)
    polygons, owners = polygons[built[index]], np.searchsorted(positions, index[built[index]])
    if has_walls(polygons):
        tables.insert(0, model_features(polygons, owners, table, positions, reading))
    elif built.any():
        if np.nanmax(np.abs(shapely.get_coordinates(polygons, include_z=True)[:, 2]), initial=0):
            reading.tell("assumed", "the footprints' z coordinates are not used, only the columns")
        outlines = collect(shapely.force_2d(polygons), owners, len(positions))
        tables.insert(0, _buildings(table, outlines, positions, reading))
    return stack(tables)


def _is_no_building(table: Table, among: Flags, reading: Reading) -> Flags:
    """A map's export also holds parks, car parks and metro stations."""
    tag = texts(table, "osm_building", reading)
    tagged = is_yes(tag) | is_yes(texts(table, "osm_part", reading))
    other = (tag == "no") | (tagged.any() & (texts(table, "osm_other", reading) != ""))
    other &= among & ~tagged
    reading.count(other, "skipped", "not tagged as a building")
    buried = among & ~other & (texts(table, "location", reading) == "underground")
    reading.count(buried, "skipped", "underground")
    return other | buried


def _buildings(table: Table, outlines: Shapes, positions: Ints, reading: Reading) -> Features:
    notes = blank(len(table))
    outlines = _mended(outlines, notes, reading)
    height, floors = stated_heights(table, notes, reading)
    base = within(table, "base", -500, 9000, notes, reading)
    are_faces = bool(find(table, "slope", reading) and find(table, "azimuth", reading))
    is_part = is_yes(texts(table, "osm_part", reading))
    is_part &= ~is_yes(texts(table, "osm_building", reading))
    if are_faces:
        heads, column = face_owners(table, outlines, reading)
    elif reading.settings.building_column and find(table, "building", reading):
        column = find(table, "building", reading)[0]
        heads = named_owners(table, column)
    else:
        heads, column = part_owners(outlines, is_part, reading), None
    # A piece takes what it lacks from the first of its building.
    bare = np.isnan(height) & np.isnan(floors)
    height, floors = np.where(bare, height[heads], height), np.where(bare, floors[heads], floors)
    frames = LocalFrames(
        np.nan_to_num(pd.DataFrame(centres(outlines)).groupby(heads).transform("first").to_numpy())
    )
    outlines = without_parts(frames.to_metres(outlines), heads, is_part)
    is_total = np.isfinite(height)
    height = fill_heights(table, height, floors, ~shapely.is_empty(outlines), notes, reading)
    base = np.where(np.isnan(base), ranges(base, heads, len(heads))[0][heads], base)
    if are_faces:
        roofs, eaves, top = roofs_of_faces(table, outlines, heads, height, notes, reading)
    else:
        roofs, eaves, top = roofs_of_footprints(table, outlines, height, is_total, notes, reading)
    levels = np.where(np.isnan(floors), eaves / reading.settings.storey_height_m, floors)
    floor_area = _floor_areas(outlines, heads, np.fmax(levels - _open_levels(table, reading), 1))

    first, owners = np.unique(heads, return_inverse=True)
    faces, piece = polygons_in(frames.to_degrees(raised(roofs, np.nan_to_num(base))))
    table = subset(table, heads == np.arange(len(heads)))
    notes = _joined(notes, owners)
    if column and not reading.settings.id_column:
        reading = replace(
            reading, settings=reading.settings.model_copy(update={"id_column": column})
        )
    described = describe(table, positions[first], notes, reading)
    return features(
        collect(faces, owners[piece], len(first)),
        on_datum=np.isfinite(base[first]),
        base_m=base[first],
        height_m=np.nan_to_num(ranges(top, owners, len(first))[1]),
        floors=floors[first],
        floor_area_m2=np.bincount(owners, floor_area),
        notes=notes,
        **described,
    )


def raised(shapes: Shapes, by: Floats) -> Shapes:
    """The shapes, each moved up by its own distance."""
    if not by.any():
        return shapes
    points, index = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    points[:, 2] += by[index]
    result: Shapes = shapely.set_coordinates(shapes.copy(), points)
    return result


def _mended(outlines: Shapes, notes: Texts, reading: Reading) -> Shapes:
    broken = ~shapely.is_valid(outlines)
    outlines = outlines.copy()
    outlines[broken] = mended(outlines[broken])
    empty = shapely.is_empty(outlines)
    reading.note(
        notes, broken & ~empty, "repaired", "an invalid outline was mended, keeping every lobe"
    )
    reading.note(notes, empty, "skipped", "the outline has no area")
    return outlines


def _open_levels(table: Table, reading: Reading) -> Floats:
    """The storeys of air under a piece that starts above the ground."""
    unheard = blank(len(table))
    levels = within(table, "min_level", -20, 200, unheard, reading)
    height = within(table, "min_height", -100, MAX_HEIGHT_M, unheard, reading)
    return np.fmax(np.where(np.isnan(levels), height / reading.settings.storey_height_m, levels), 0)


def _floor_areas(outlines: Shapes, heads: Ints, levels: Floats) -> Floats:
    """Where pieces of a building overlap, the one with the most floors counts."""
    areas: Floats = shapely.area(outlines)
    shared = np.flatnonzero(np.bincount(heads)[heads] > 1)
    for group in groups(heads[shared]):
        pieces = shared[group][np.argsort(-levels[shared[group]], kind="stable")]
        later, earlier = shapely.STRtree(outlines[pieces]).query(outlines[pieces])
        later, earlier = pieces[later[earlier < later]], pieces[earlier[earlier < later]]
        for pairs in groups(later):
            piece, above = later[pairs[0]], shapely.union_all(mended(outlines[earlier[pairs]]))
            areas[piece] = shapely.difference(mended(outlines[[piece]])[0], above).area
    return areas * levels


def _joined(notes: Texts, owners: Ints) -> Texts:
    joined = blank(owners.max() + 1)
    np.add.at(joined, owners, notes)
    return joined


def _trees(table: Table, shapes: Shapes, reading: Reading) -> Features:
    settings = reading.settings
    default = np.full(len(table), settings.tree_height_m)
    return _prisms(table, shapes, "tree", default, settings.tree_radius_m, reading)


def _obstacles(table: Table, shapes: Shapes, reading: Reading) -> Features:
    settings = reading.settings
    types = np.array([key(text) for text in texts(table, "type", reading)], dtype=object)
    missing = shapely.is_missing(shapes)
    reading.count(missing, "skipped", "no usable geometry")
    other = ~missing & np.isin(types, [key(name) for name in settings.not_obstacles])
    names = listed(sorted(set(types[other])))
    reading.count(other, "skipped", f"of a type that is no obstacle: {names} (input.not_obstacles)")
    keep = ~missing & ~other
    default = np.where(np.isin(types[keep], _FLUSH), _FLUSH_HEIGHT_M, settings.obstacle_height_m)
    table = subset(table, keep)
    return _prisms(table, shapes[keep], "obstacle", default, settings.obstacle_radius_m, reading)


def _prisms(
    table: Table, shapes: Shapes, noun: str, default: Floats, radius_m: float, reading: Reading
) -> Features:
    """Flat-topped things. Points and lines grow by their radius."""
    notes = blank(len(table))
    height = within(table, "height", 0, MAX_HEIGHT_M, notes, reading)
    for value in np.unique(default[np.isnan(height)]):
        why = "flush with the roof" if value == _FLUSH_HEIGHT_M else f"input.{noun}_height_m"
        missing = np.isnan(height) & (default == value)
        reading.count(missing, "assumed", f"no height, so {value:g} m ({why})", noun)
    height = np.where(np.isnan(height), default, height)
    radius = within(table, "radius", 0.001, 100, notes, reading)
    radius = np.where(
        np.isnan(radius), within(table, "diameter", 0.002, 200, notes, reading) / 2, radius
    )
    thin = shapely.get_dimensions(shapes) < 2
    text = f"no radius, so {radius_m:g} m (input.{noun}_radius_m)"
    reading.count(thin & np.isnan(radius), "assumed", text, noun)
    frames = LocalFrames(centres(shapes[thin]))
    radius = np.where(np.isnan(radius), radius_m, radius)[thin]
    shapes = shapes.copy()
    shapes[thin] = frames.to_degrees(
        shapely.buffer(frames.to_metres(shapes[thin]), radius, quad_segs=6)
    )
    polygons, index = polygons_in(shapes)
    shapes = _mended(collect(polygons, index, len(shapes)), notes, reading)
    base = within(table, "base", -500, 9000, notes, reading) if noun == "tree" else height * np.nan
    polygons, index = polygons_in(shapes)
    return features(
        collect(
            shapely.force_3d(polygons, (np.nan_to_num(base) + height)[index]), index, len(shapes)
        ),
        kind="shade" if noun == "tree" else noun,
        on_datum=np.isfinite(base),
        base_m=base,
        height_m=height,
    )
