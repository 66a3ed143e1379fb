"""The ground to fetch: a circle or a box, and the ring of context around it."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.base.errors import InputError
from roofplan.formats.buildings.coordinates import metres_per_degree
from roofplan.formats.buildings.site import Bounds, checked_box
from roofplan.layout.scene.projection import Projection

Point = tuple[float, float]
"""Latitude and longitude."""

_DEGREES = r"([-+]?\d+(?:\.\d*)?)\s*°?\s*"
_POINT = re.compile(rf"\(?{_DEGREES}([NS])?\s*[,; ]\s*{_DEGREES}([EW])?\)?", re.IGNORECASE)
# Only figures, and not a postcode such as 100-0001 or 114 55.
_MEANT_AS_POINT = re.compile(r"[-+\d\s]*[.,;][-+\d\s.,;]*")


def point_in(place: Any) -> Point | None:
    """The point that ``place`` gives, or None if it is a name."""
    if isinstance(place, str):
        text = place.strip().replace("−", "-")
        match = _POINT.fullmatch(text)
        if match and not text.replace(" ", "").isdecimal():
            north, hemisphere, east, side = match.groups("")
            place = (_signed(north, hemisphere in ("S", "s")), _signed(east, side in ("W", "w")))
        elif text and not text.startswith("-") and not _MEANT_AS_POINT.fullmatch(text):
            return None
    try:
        latitude, longitude = map(float, () if isinstance(place, str) else place)
    except (TypeError, ValueError):
        latitude = longitude = np.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"The place {place!r:.60} is neither a name nor a point. Give the latitude and then "
            "the longitude, in degrees with decimal points, such as 52.012,4.359."
        )
    return latitude, longitude


def _signed(figure: str, is_negative: bool) -> float:
    return -abs(float(figure)) if is_negative else float(figure)


@dataclass(frozen=True)
class Area:
    """A circle if it has a ``radius_m``, and otherwise the whole of its ``bounds``."""

    bounds: Bounds
    radius_m: float | None = None

    @classmethod
    def around(cls, point: Point, radius_m: float) -> Self:
        latitude, longitude = point
        return cls(_grown((longitude, latitude, longitude, latitude), radius_m), radius_m)

    @classmethod
    def of_box(cls, bbox: Bounds) -> Self:
        west, south, east, north = checked_box(bbox)
        if west == east:
            raise InputError(f"--bbox {bbox} has no width. Give west, south, east and north.")
        return cls((west, south, east + 360 * (east < west), north))

    @property
    def middle(self) -> Point:
        west, south, east, north = self.bounds
        return round((south + north) / 2, 7), round((west + east) / 2, 7)

    def holds(self, points: Floats) -> Flags:
        """Of longitudes and latitudes."""
        if self.radius_m is None:
            return np.asarray(shapely.intersects_xy(shapely.box(*self.bounds), points))
        metres = Projection(*self.middle).to_local(points)
        return np.asarray(np.linalg.norm(metres, axis=1) <= self.radius_m)

    def with_ring(self, ring_m: float, most_km2: float) -> Bounds:
        """The box to ask for, once it is known to be modest."""
        west, south, east, north = box = _grown(self.bounds, ring_m)
        sides_m = np.array([east - west, north - south]) * _degree_m(box)
        if (area_km2 := sides_m.prod() / 1e6) > most_km2:
            raise InputError(
                f"The area covers {area_km2:,.1f} km² with its ring of context, and the limit is "
                f"{most_km2:g} (fetch.max_area_km2). Give a smaller --radius or --bbox. For a "
                "whole city, give an OpenStreetMap extract to `roofplan city`."
            )
        if west < -180 or east > 180 or south < -90 or north > 90:
            raise InputError(
                "The area or its ring of context passes longitude 180 or a pole. Give one that "
                "lies between -180 and 180, or lower fetch.context_m."
            )
        return box

    def __str__(self) -> str:
        if self.radius_m is None:
            return "in the box {:g},{:g},{:g},{:g}".format(*self.bounds)
        return "within {:g} m of {:.5f},{:.5f}".format(self.radius_m, *self.middle)


def _degree_m(bounds: Bounds) -> Floats:
    """East and north, in the middle of a box."""
    return metres_per_degree(np.array((bounds[1] + bounds[3]) / 2))


def _grown(bounds: Bounds, by_m: float) -> Bounds:
    west, south, east, north = bounds
    across, up = (by_m / _degree_m(bounds)).tolist()
    return west - across, south - up, east + across, north + up
