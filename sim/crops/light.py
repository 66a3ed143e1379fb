"""The sunlight that reaches the beds on a flat roof."""

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.scene.records import Plane
from roofplan.layout.shade.skyline import Shade
from roofplan.sim.sky import Sky
from roofplan.sim.year import DAYS

_CANOPY_M = 0.4  # above the roof (assumption)
_SAMPLES = 32


def light_share(outline: shapely.Geometry, plane: Plane, shade: Shade, sky: Sky) -> Floats:
    """For each day, the mean light on ``outline`` as a share of the light on an open field."""
    xy = _spread_over(outline)
    points = np.column_stack([xy, plane.z(xy) + _CANOPY_M])
    skylines = np.maximum(shade.view(points).skylines(points), 0)
    lit = (sky.sun_tangent > skylines[:, sky.sun_bin]).mean(axis=0)
    open_sky = (1 / (1 + skylines**2)).mean()  # cos² of the skyline's elevation
    direct, days = sky.direct * np.maximum(sky.sun[2], 0), sky.hours // 24
    arriving = np.bincount(days, direct * lit + sky.isotropic * open_sky, DAYS)
    unshaded = np.bincount(days, direct + sky.isotropic, DAYS)
    return np.asarray(np.divide(arriving, unshaded, out=np.ones(DAYS), where=unshaded > 0))


def _spread_over(outline: shapely.Geometry) -> Floats:
    """About ``_SAMPLES`` points, each of which stands for the same area."""
    west, south, east, north = outline.bounds
    count = min(round(_SAMPLES * (east - west) * (north - south) / outline.area), 50_000)
    # A golden-ratio lattice is even, and cannot fall into step with a roof's strips as a grid can.
    step = np.arange(count) + 0.5
    x = west + (east - west) * step / count
    y = south + (north - south) * (step * (5**0.5 - 1) / 2 % 1)
    inside = shapely.contains_xy(outline, x, y)
    if not inside.any():
        return np.asarray(shapely.get_coordinates(outline.point_on_surface()))
    return np.column_stack([x[inside], y[inside]])
