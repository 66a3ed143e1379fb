"""Coordinates that follow a row of modules or a roof's slope."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.scene.records import Plane

_ROUGHNESS_M = 0.05
_SAME_DIRECTION_DEG = 2.0
# A second direction counts if it has this share of the first one's length of wall.
_LESSER_WALLS = 0.6
_MOST_DIRECTIONS = 3
# An outline is round if no direction has this share of its wall.
_ROUND_BELOW = 0.13


@dataclass(frozen=True)
class Frame:
    """For something that faces ``azimuth``: u runs along it, and v runs to its back.

    v is a true length up a slope of ``tilt``. Facing south with no tilt, u and v are x and y.
    """

    azimuth: float = 180.0
    tilt: float = 0.0

    @classmethod
    def in_plane(cls, plane: Plane) -> Self:
        return cls(plane.azimuth, plane.tilt)

    @cached_property
    def axes(self) -> Floats:
        """One step of u and one of v, as rows of x and y."""
        sine, cosine = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        run = math.cos(math.radians(self.tilt))
        return np.array([[-cosine, sine], [-sine * run, -cosine * run]])

    def from_plan(self, geometry: Any) -> Any:
        return geometry if self == _PLAN else _transformed(geometry, np.linalg.inv(self.axes))

    def to_plan(self, geometry: Any) -> Any:
        return geometry if self == _PLAN else _transformed(geometry, self.axes)


_PLAN = Frame()


def _transformed(geometry: Any, matrix: Floats) -> Any:
    moved = shapely.transform(geometry, lambda points: points @ matrix)
    # Rounding can make rings that touched cross.
    return moved if np.all(shapely.is_valid(moved)) else valid_polygons(moved)


def valid_polygons(geometry: Any) -> Any:
    """The areas of any geometry, mended."""
    return shapely.make_valid(geometry, method="structure", keep_collapsed=False)


def wall_azimuth(outline: shapely.Polygon) -> float:
    """An azimuth, from 0 to 90, square to the smallest rectangle around the outline."""
    (x0, y0), (x1, y1) = shapely.get_coordinates(shapely.oriented_envelope(outline))[:2]
    return math.degrees(math.atan2(x1 - x0, y1 - y0)) % 90


def surface_normal(tilt: float, azimuth: float) -> Floats:
    """The unit vector (east, north, up) out of a surface."""
    beta, gamma = math.radians(tilt), math.radians(azimuth)
    return np.array(
        [math.sin(beta) * math.sin(gamma), math.sin(beta) * math.cos(gamma), math.cos(beta)]
    )


def wall_directions(outline: shapely.Polygon) -> list[float]:
    """The azimuths, from 0 to 90, that much of the outer wall is square to; the most wall first.

    A round outline has no such direction, and gets that of the meridian.
    """
    east, north = np.diff(
        shapely.get_coordinates(outline.simplify(_ROUGHNESS_M).exterior), axis=0
    ).T
    lengths, azimuths = np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 90
    apart = np.abs((azimuths[:, None] - azimuths + 45) % 90 - 45)
    square_m = (apart <= _SAME_DIRECTION_DEG) @ lengths
    if square_m.max() < _ROUND_BELOW * lengths.sum():
        return [0.0]
    left = square_m >= _LESSER_WALLS * square_m.max()
    found: list[float] = []
    while left.any() and len(found) < _MOST_DIRECTIONS:
        group = apart[np.argmax(square_m * left)] <= _SAME_DIRECTION_DEG
        longest = np.argmax(lengths * group)
        found.append(float(azimuths[longest]))
        left &= ~group & (apart[longest] > 3 * _SAME_DIRECTION_DEG)
    return found


def offset(geometry: Any, distance: float) -> Any:
    """A buffer that keeps the full distance everywhere: corners are tangents, never chords."""
    return shapely.buffer(geometry, distance, join_style="mitre", mitre_limit=1.0)
