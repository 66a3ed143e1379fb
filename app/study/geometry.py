"""Between the site's metres and the longitude and latitude of a study's files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.scene.frame import valid_polygons
from roofplan.layout.scene.patches import draped
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Plane

# A tenth of a millimetre, in degrees and in metres.
_DECIMALS = (9, 9, 4)


def on_planes(outlines: Sequence[shapely.Geometry], planes: Sequence[Plane]) -> Any:
    """Plan-view shapes, each lifted onto its plane."""
    return draped(np.array(outlines, object), plane_rows(planes))


def plane_rows(planes: Sequence[Plane]) -> Floats:
    return np.array([(plane.z0, plane.slope_x, plane.slope_y) for plane in planes]).reshape(-1, 3)


def lonlat_points(points: Floats, projection: Projection) -> Floats:
    converted = projection.to_lonlat(points)
    for axis in range(converted.shape[-1]):
        converted[..., axis] = converted[..., axis].round(_DECIMALS[axis])
    return converted


def lonlat_shapes(shapes: Any, projection: Projection) -> Any:
    """Valid shapes that follow RFC 7946's right-hand rule."""
    converted = shapely.transform(
        shapely.orient_polygons(np.array(shapes, object)),
        lambda points: lonlat_points(points, projection),
        include_z=None,
    )
    # Rounding can make rings touch. A shape across longitude 180 only looks invalid.
    west, _, east, _ = shapely.bounds(converted).T
    broken = ~shapely.is_valid(converted) & (east - west < 180)
    converted[broken] = shapely.orient_polygons(valid_polygons(converted[broken]))
    return converted
