"""The paper's rules that depend on latitude, extended to the whole globe."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.roof_settings import RoofSettings
from roofplan.layout.scene.records import Plane

_SOLSTICE_DECLINATION = 23.44
_LOWEST_NOON_SUN = 12.0
_HIGHEST_MIDDLE_TILT = 25.0
_TILT_SPREAD = 10.0
_LOWEST_TILT = 5.0
# Eq. 1 reaches a 15° sun here. It has a pole at 58.5° and is negative beyond.
_GAP_CAP_LATITUDE = 43.5
_GAP_CAP = 3.73
_SUN_STEPS = 160
_POLEWARD_FROM, _GENTLE_TILT, _EQUATORIAL_LATITUDE = 135.0, 10.0, 15.0
# An angle that was given as a limit comes back a little off from its map projection.
_ANGLE_SLACK = 0.1


@dataclass(frozen=True, eq=False)
class SunPath:
    """Unit vectors (east, north, up) to the sun, each of which stands for ``step_hours``."""

    directions: Floats
    step_hours: float


def equator_azimuth(latitude: float) -> float:
    return 180.0 if latitude >= 0 else 0.0


def looks_poleward(plane: Plane, latitude: float, settings: RoofSettings) -> bool:
    """Whether a pitched face is turned too far from the equator to be worth modules."""
    limit = settings.max_from_equator_deg
    if limit is None:
        gentle = plane.tilt <= _GENTLE_TILT + _ANGLE_SLACK or abs(latitude) <= _EQUATORIAL_LATITUDE
        limit = 180.0 if gentle else _POLEWARD_FROM
    from_equator = abs((plane.azimuth - equator_azimuth(latitude) + 180) % 360 - 180)
    return from_equator > limit + _ANGLE_SLACK


def tilt_range(latitude: float, settings: LayoutSettings) -> tuple[float, float]:
    """Lowest and highest tilt of equator-facing racks. A limit that the user gave always holds."""
    middle = round(min(abs(latitude), _HIGHEST_MIDDLE_TILT), 4)
    low, high = max(middle - _TILT_SPREAD, _LOWEST_TILT), middle + _TILT_SPREAD
    if settings.max_tilt_deg is not None:
        low, high = min(low, settings.max_tilt_deg), settings.max_tilt_deg
    if settings.min_tilt_deg is not None:
        low, high = settings.min_tilt_deg, max(high, settings.min_tilt_deg)
    return low, high


def rack_tilts(latitude: float, settings: LayoutSettings) -> list[tuple[float, float]]:
    """The range of tilts of each rack product. Only a dense layout's is more than one angle."""
    if settings.tilt_deg is not None:
        return [(tilt, tilt) for tilt in settings.tilt_deg]
    if settings.mounting == "east-west":
        return [(settings.east_west_tilt_deg,) * 2]
    low, high = tilt_range(latitude, settings)
    if settings.style == "installer":  # the lowest rack holds the most, and catches the least wind
        low = high = min(float(math.ceil(low)), high)
    return [(low, high)]


def gap_factor(latitude: float, settings: LayoutSettings) -> float:
    """The clear gap between rows over a module's rise: Eq. 1."""
    if settings.row_gap_factor is not None:
        return settings.row_gap_factor
    if abs(latitude) >= _GAP_CAP_LATITUDE:
        return _GAP_CAP
    tangent = math.tan(math.radians(abs(latitude)))
    return min((0.707 * tangent + 0.4338) / (0.707 - 0.4338 * tangent), _GAP_CAP)


@lru_cache(maxsize=4)
def shadow_day_sun(latitude: float) -> SunPath:
    """The sun from rise to set on the winter solstice, or the nearest day with a 12° noon sun."""
    phi = math.radians(latitude)
    towards_pole = max(-_SOLSTICE_DECLINATION, abs(latitude) + _LOWEST_NOON_SUN - 90)
    delta = math.radians(towards_pole if latitude >= 0 else -towards_pole)
    sunset = math.acos(np.clip(-math.tan(phi) * math.tan(delta), -1, 1))
    hour_angle = sunset * ((2 * np.arange(_SUN_STEPS) + 1) / _SUN_STEPS - 1)
    east = -math.cos(delta) * np.sin(hour_angle)
    meridian = math.cos(delta) * np.cos(hour_angle)
    north = math.cos(phi) * math.sin(delta) - math.sin(phi) * meridian
    up = math.sin(phi) * math.sin(delta) + math.cos(phi) * meridian
    return SunPath(np.column_stack([east, north, up]), 24 * sunset / math.pi / _SUN_STEPS)


def extensions(latitude: float, settings: LayoutSettings) -> list[str]:
    """Where the rules in force at this latitude go beyond the paper's, in words."""
    said = []
    if latitude < 0:
        said.append("racks face north and the solstice is in June")
    if settings.mounting == "equator":
        low, high = rack_tilts(latitude, settings)[0]
        unset = (settings.min_tilt_deg, settings.max_tilt_deg, settings.tilt_deg) == (None,) * 3
        if unset and not _LOWEST_TILT + _TILT_SPREAD <= abs(latitude) <= _HIGHEST_MIDDLE_TILT:
            tilts = f"ranges from {low:.3g}° to" if low < high else "is"
            said.append(f"tilt {tilts} {high:.3g}°")
        gaps = (settings.row_gap_factor, settings.row_gap_m, settings.ground_cover)
        if gaps == (None,) * 3 and abs(latitude) >= _GAP_CAP_LATITUDE:
            said.append(f"the row gap is held to {_GAP_CAP} times a module's rise")
    if 90 - abs(latitude) - _SOLSTICE_DECLINATION < _LOWEST_NOON_SUN:
        said.append("the shadow rule uses the nearest day on which the noon sun reaches 12°")
    return said
