"""Yearly unshaded light at any angle, as a table that packing can ask many times."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.kernel import kernel, summing_kernel
from roofplan.base.minmax import larger
from roofplan.sim.sky import Sky, sun_vectors
from roofplan.sim.weather import Station, Weather
from roofplan.sim.year import TIMES

_AZIMUTH_STEP = 3


@dataclass(frozen=True, eq=False)
class SunshineTable:
    """Called with tilts and azimuths, gives their yearly light over that of the best angle."""

    table: Floats

    @classmethod
    def of(cls, sky: Sky) -> Self:
        tilts, azimuths = np.arange(92.0), np.arange(0.0, 361 + _AZIMUTH_STEP, _AZIMUTH_STEP)
        normals = sun_vectors(*np.meshgrid(tilts, azimuths, indexing="ij")).reshape(3, -1)
        direct = np.empty(normals.shape[1])
        _sum_direct(normals.astype(np.float32), sky.sun * sky.direct, direct)
        beta = np.radians(tilts)[:, None]
        table = (
            direct.reshape(len(tilts), -1)
            + sky.isotropic.sum(dtype=np.float64) * (1 + np.cos(beta)) / 2
            + sky.horizon.sum(dtype=np.float64) * np.sin(beta)
            + sky.ground.sum(dtype=np.float64) * (1 - np.cos(beta)) / 2
        )
        return cls(table / table.max() if table.max() > 0 else np.ones_like(table))

    def __call__(self, tilt: Floats, azimuth: Floats) -> Floats:
        values = np.empty(len(tilt))
        _interpolate(self.table, np.ascontiguousarray(tilt), np.ascontiguousarray(azimuth), values)
        return values


def clear_year(latitude: float, longitude: float) -> Weather:
    """A cloudless year, to rank angles by where there is no weather file."""
    import pandas as pd
    from pvlib import clearsky, irradiance, solarposition

    times = pd.DatetimeIndex(TIMES + np.timedelta64(30, "m"), tz="UTC")
    sun = solarposition.get_solarposition(times, latitude, longitude)
    ghi = clearsky.haurwitz(sun["apparent_zenith"])["ghi"]
    parts = irradiance.erbs(ghi, sun["zenith"], np.arange(len(times)) // 24 + 1)
    hourly = [ghi, parts["dni"], parts["dhi"], 0 * ghi + 20, 0 * ghi + 1]
    hourly += [sun["apparent_zenith"], sun["azimuth"]]
    return Weather(Station("clear sky", latitude, longitude, 0.0, 0.0), *map(np.asarray, hourly))


@summing_kernel
def _sum_direct(normals: Floats, beams: Floats, sums: Floats) -> None:
    for n in range(len(sums)):
        east, north, up = normals[0, n], normals[1, n], normals[2, n]
        total = zero = np.float32(0)
        for h in range(beams.shape[1]):
            total += larger(east * beams[0, h] + north * beams[1, h] + up * beams[2, h], zero)
        sums[n] = total


@kernel
def _interpolate(table: Floats, tilts: Floats, azimuths: Floats, values: Floats) -> None:
    for n in range(len(values)):
        row, column = tilts[n], azimuths[n] % 360 / _AZIMUTH_STEP
        i, j = np.intp(row), np.intp(column)
        down, across = row - i, column - j
        above = table[i, j] + across * (table[i, j + 1] - table[i, j])
        below = table[i + 1, j] + across * (table[i + 1, j + 1] - table[i + 1, j])
        values[n] = above + down * (below - above)
