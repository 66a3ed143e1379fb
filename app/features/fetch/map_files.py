"""Sorts a map into the study's buildings, the context and the trees, each as GeoJSON."""

import json

import numpy as np
import shapely

from roofplan.base.arrays import Flags
from roofplan.features.fetch.area import Area
from roofplan.features.fetch.overpass import Map, is_outline, is_tree
from roofplan.formats.buildings.coordinates import centres
from roofplan.formats.credits import OPENSTREETMAP
from roofplan.layout.scene.patches import Shapes

BUILDINGS, CONTEXT, TREES = "buildings.geojson", "context.geojson", "trees.geojson"


def map_files(found: Map, area: Area) -> dict[str, bytes]:
    """By file name. A file that would be empty is left out."""
    if not found.tags:
        return {}
    trees = np.array([is_tree(tags) for tags in found.tags])
    outlines = np.array([is_outline(tags) for tags in found.tags]) & ~trees
    inside = area.holds(centres(found.shapes))
    inside = _with_their_outlines(inside, found.shapes, outlines, parts=~outlines & ~trees)
    sorted_out = {BUILDINGS: inside & ~trees, CONTEXT: ~inside & ~trees, TREES: trees}
    return {name: _geojson(found, which) for name, which in sorted_out.items() if which.any()}


def _with_their_outlines(inside: Flags, shapes: Shapes, outlines: Flags, parts: Flags) -> Flags:
    """A part goes with the smallest outline that holds most of it, so the edge cuts no building."""
    wholes, pieces = np.flatnonzero(outlines), np.flatnonzero(parts)
    piece, whole = shapely.STRtree(shapes[wholes]).query(shapes[pieces], "intersects")
    piece, whole = pieces[piece], wholes[whole]
    areas = shapely.area(shapes)
    holds = shapely.area(shapely.intersection(shapes[piece], shapes[whole])) > areas[piece] / 2
    result = inside.copy()
    for at in sorted(np.flatnonzero(holds), key=lambda at: -areas[whole[at]]):
        result[piece[at]] = inside[whole[at]]
    return result


def _geojson(found: Map, which: Flags) -> bytes:
    """With a feature on each line."""
    shapes = shapely.orient_polygons(found.shapes[which])
    features = (
        {"type": "Feature", "properties": found.tags[at], "geometry": shape.__geo_interface__}
        for at, shape in zip(np.flatnonzero(which), shapes, strict=True)
    )
    head = {"type": "FeatureCollection", "attribution": OPENSTREETMAP}
    if found.timestamp:
        head["timestamp"] = found.timestamp
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{json.dumps(head, ensure_ascii=False)[:-1]}, "features": [\n{lines}\n]}}\n'.encode()
