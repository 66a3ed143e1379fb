"""The shadow rule of Shi et al.: 108 moments of the year, on a raster of each roof."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.layout.scene.records import Face
from roofplan.layout.shade.cells import Raster
from roofplan.layout.shade.skyline import Shade, sky_positions

SOLAR_HOURS = np.arange(8, 17)
_FIFTEENTHS = np.array([15, 46, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349])
_POINTS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Sunlit:
    """A roof in plan view: A_total, A_bs, and F_bs with the shape (months, ``SOLAR_HOURS``).

    F_bs is the lit share of what A_bs leaves. It is 1 while the sun is down, when nothing casts a
    shadow.
    """

    area_m2: float
    shadow_m2: float
    factors: Floats


def rule_sun(latitude: float) -> Floats:
    """Unit vectors (east, north, up) to the sun, each hour of the 15th of each month in turn."""
    phi = np.radians(latitude)
    # Cooper's declination.
    delta = np.radians(23.45 * np.sin(2 * np.pi * (284 + _FIFTEENTHS) / 365))[:, None]
    hour_angle = np.radians(15.0 * (SOLAR_HOURS - 12))
    meridian = np.cos(delta) * np.cos(hour_angle)
    east = -np.cos(delta) * np.sin(hour_angle)
    north = np.cos(phi) * np.sin(delta) - np.sin(phi) * meridian
    up = np.sin(phi) * np.sin(delta) + np.cos(phi) * meridian
    return np.stack([east, north, up], axis=-1).reshape(-1, 3)


def sunlit(
    faces: Sequence[Face], shade: Shade, sun: Floats, grid_m: float, min_sun_hours: float
) -> Sunlit:
    """Apply the rule to one building. ``sun`` is from ``rule_sun``."""
    bins, tangents = sky_positions(sun)
    total = shadow = 0.0
    lit_m2 = np.zeros(len(sun))
    for face in faces:
        _, points = Raster.over(face.outline, grid_m).points_on(face, face.outline)
        view, dark, lit_cells = shade.view(points), 0, np.zeros(len(sun))
        for start in range(0, len(points), _POINTS_AT_ONCE):
            lit = view.skylines(points[start : start + _POINTS_AT_ONCE])[:, bins] < tangents
            sunny = lit.sum(axis=1) >= min_sun_hours * len(_FIFTEENTHS)
            dark += int((~sunny).sum())
            lit_cells += lit[sunny].sum(axis=0)
        area = float(face.outline.area)
        total, shadow = total + area, shadow + area * (dark / len(points))
        lit_m2 += area * (lit_cells / len(points))
    factors = np.where(tangents > 0, lit_m2 / (total - shadow), 1) if total > shadow else 0 * lit_m2
    return Sunlit(total, shadow, np.minimum(factors, 1).reshape(-1, len(SOLAR_HOURS)))
