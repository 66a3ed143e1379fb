"""Polygons from the loose rings that Esri JSON, OpenStreetMap, GML and KML give."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.limits import MAX_RINGS, is_tangled
from roofplan.layout.scene.patches import mended


def polygon_of(rings: Sequence[Floats]) -> Any:
    """The outer ring comes first."""
    return shapely.Polygon(rings[0], list(rings[1:])) if rings else None


def mark_of(points: Floats) -> Any:
    return shapely.Point(points[0]) if len(points) == 1 else shapely.LineString(points)


def joined(shapes: Sequence[Any]) -> Any:
    """One shape, or None if there is none."""
    shapes = [shape for shape in shapes if shape is not None]
    return shapely.GeometryCollection(shapes) if len(shapes) > 1 else next(iter(shapes), None)


def nested(rings: Sequence[Floats]) -> Any:
    """A shape from rings in any order and winding: a ring directly inside a shell is a hole."""
    rings = [ring for ring in rings if len(ring) >= 3]
    if len(rings) > MAX_RINGS or not all(np.isfinite(ring).all() for ring in rings):
        return None
    faces = np.array([polygon_of([ring]) for ring in rings], dtype=object)
    if len(rings) < 2 or is_tangled(faces).any():
        return joined(list(faces))
    plans = mended(shapely.force_2d(faces))
    areas = shapely.area(plans)
    inner, outer = shapely.STRtree(plans).query(plans, "within")
    inner, outer = inner[areas[inner] < areas[outer]], outer[areas[inner] < areas[outer]]
    depth = np.bincount(inner, minlength=len(rings))
    is_hole = (depth[inner] % 2 == 1) & (depth[outer] == depth[inner] - 1)
    shells = np.flatnonzero(~np.isin(np.arange(len(rings)), inner[is_hole]))
    return joined(
        [polygon_of([rings[at] for at in (s, *inner[is_hole & (outer == s)])]) for s in shells]
    )
