"""The site's own map projection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import CRS, Geod, Transformer

from roofplan.base.arrays import Floats


@dataclass(frozen=True)
class Projection:
    """Transverse Mercator centred on the site, so that y is true north and the scale is 1."""

    latitude: float
    longitude: float

    @cached_property
    def crs(self) -> CRS:
        return CRS(
            f"+proj=tmerc +lat_0={self.latitude} +lon_0={self.longitude} +k=1 +datum=WGS84 +units=m"
        )

    @cached_property
    def _from_degrees(self) -> Transformer:
        return Transformer.from_crs(4326, self.crs, always_xy=True)

    def to_local(self, points: Floats) -> Floats:
        """Longitude and latitude, on the last axis, become x and y. A z is kept."""
        return self._convert(points, "FORWARD")

    def to_lonlat(self, points: Floats) -> Floats:
        """x and y, on the last axis, become longitude and latitude. A z is kept."""
        return self._convert(points, "INVERSE")

    def _convert(self, points: Floats, direction: str) -> Floats:
        result = np.array(points, dtype=np.float64)
        flat = result.reshape(-1, result.shape[-1])
        flat[:, :2] = transformed(self._from_degrees, flat[:, :2], direction)
        return result


def transformed(transformer: Transformer, xy: Floats, direction: str = "FORWARD") -> Floats:
    # A list of one point keeps pyproj from reading a one-element array as a scalar.
    first, second = xy.T.tolist() if len(xy) == 1 else xy.T
    return np.column_stack(transformer.transform(first, second, direction=direction))


def metres_apart(here: tuple[float, float], there: tuple[float, float]) -> float:
    """Over the ground, between two pairs of latitude and longitude."""
    return float(Geod(ellps="WGS84").inv(*here[::-1], *there[::-1])[2])
