"""Shapes with attributes become buildings, trees or obstacles."""

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Ints
from roofplan.formats.buildings.blocks import block_features
from roofplan.formats.buildings.columns import tell_unused, texts
from roofplan.formats.buildings.coordinates import locate
from roofplan.formats.buildings.faces import are_roof_faces, has_walls, separate_rings
from roofplan.formats.buildings.features import Features, stack
from roofplan.formats.buildings.layer import Layer
from roofplan.formats.buildings.limits import (
    MAX_FEATURE_VERTICES,
    STRETCHED,
    TANGLED,
    blanked,
    is_finite,
    is_stretched,
    is_tangled,
    let_go,
)
from roofplan.formats.buildings.models import group_rows, model_features
from roofplan.formats.buildings.prisms import obstacle_features, tree_features
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.buildings.sorting import is_absent, is_no_building, is_works
from roofplan.formats.tables import Table
from roofplan.layout.scene.patches import Shapes, collect, polygons_in

_TREES = ["tree", "trees", "tree_row", "baum", "树", "树木"]


def located(layer: Layer, reading: Reading) -> Shapes:
    """The layer's shapes in degrees. A few that pass a limit become None, with a warning."""
    counts = shapely.get_num_coordinates(layer.shapes)
    reading.check_vertices(int(counts.sum()))
    shapes = blanked(layer.shapes, ~is_finite(layer.shapes) | (counts == 0))

    def without(odd: Flags, fault: str, fix: str) -> Shapes:
        reading.leave_out(odd, fault, fix, ~shapely.is_missing(shapes))
        return blanked(shapes, odd)

    fault = f"has over {MAX_FEATURE_VERTICES:,} vertices, which is the limit"
    shapes = without(counts > MAX_FEATURE_VERTICES, fault, "Simplify or split it")
    # The walls of a solid lie on one another in plan, so its faces are judged one by one.
    polygons, index = polygons_in(shapes)
    shapes = without(np.isin(np.arange(len(shapes)), index[is_tangled(polygons)]), *TANGLED)
    let_go(polygons)
    shapes = locate(
        shapes, layer.crs, reading, ordered=layer.ordered, north_first=layer.north_first
    )
    return shapes if reading.role == "area" else without(is_stretched(shapes), *STRETCHED)


def layer_features(layer: Layer, reading: Reading) -> Features:
    """The layer's shapes are used up."""
    shapes, table = located(layer, reading), layer.table
    let_go(layer.shapes)
    if reading.role == "obstacles":
        return obstacle_features(table, shapely.force_2d(shapes), reading)
    polygons, index = polygons_in(shapes)
    is_area = np.isin(np.arange(len(shapes)), index)
    trees = np.isin(texts(table, "type", reading), _TREES)
    if reading.role == "context":
        round_ = (texts(table, "radius", reading) != "") | (texts(table, "diameter", reading) != "")
        trees |= ~is_area & (round_ | ~is_area.any())
    trees &= ~shapely.is_missing(shapes)
    text = "was left out for being a point or a line, or for having no usable geometry"
    reading.count(~is_area & ~trees, "skipped", text)
    built = is_area & ~trees
    built &= ~is_no_building(table, built, reading)
    built &= ~is_absent(table, built, reading)
    built &= ~is_works(table, built, reading)
    tables, crowns = [], shapely.force_2d(shapes[trees])
    let_go(shapes)
    if built.any():
        positions = np.flatnonzero(built)
        polygons, rows = polygons[built[index]], np.searchsorted(positions, index[built[index]])
        tables.append(_buildings(table.take(built), polygons, rows, positions, reading))
    tables.append(tree_features(table.take(trees), crowns, reading))
    return stack(tables)


def _buildings(
    table: Table, polygons: Shapes, rows: Ints, positions: Ints, reading: Reading
) -> Features:
    """A 3D model if the polygons are its faces, and else footprints."""
    points, index = shapely.get_coordinates(polygons, include_z=True, return_index=True)
    z = points[:, 2]
    # A few flat outlines among solids get a note that they have no roof.
    solid = ~np.isin(np.arange(len(polygons)), index[~(np.abs(z) < 1e5)])
    if solid.mean() > 0.5 and np.nan_to_num(z).any():
        faces, owners = separate_rings(polygons[solid], rows[solid])
        if has_walls(faces):
            grouping = group_rows(table, faces, owners, reading)
            return model_features(faces, owners, table, positions, reading, grouping)
        if solid.all() and are_roof_faces(polygons, reading):
            grouping = group_rows(table, polygons, rows, reading)
            return model_features(
                polygons, rows, table, positions, reading, grouping, needs_ground=True
            )
    if np.nanmax(np.abs(z), initial=0) and reading.settings.use_z is not False:
        text = "the footprints' z coordinates are not used, only the columns (input.use_z)"
        reading.tell("assumed", text)
    elif reading.settings.use_z and reading.role == "buildings":
        reading.tell("warning", "input.use_z has no effect, since the polygons have no z")
    outlines = collect(shapely.force_2d(polygons), rows, len(positions))
    let_go(polygons)
    del points, index, z
    result = block_features(table, outlines, positions, reading)
    tell_unused(table, reading)
    return result
