"""What snow covers, by the model of Marion et al. (2013) as pvlib has it."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.layout.packing.modules import Array
from roofplan.sim.weather import Weather
from roofplan.sim.year import HOURS, TIMES

# SAM takes a rise in depth of this many cm for a fall, and pvlib a fall of more than this.
_FALL_CM = 1.0
# Little snow settles on a day whose mean is warmer than this (assumption).
WARM_DAY_C = 5.0


@dataclass(frozen=True, eq=False)
class Snow:
    """A value for each hour of the year."""

    fall_cm: Floats
    depth_cm: Floats | None
    temp_air: Floats

    @classmethod
    def of(cls, weather: Weather) -> Self | None:
        fall, depth = weather.snowfall_cm, weather.snow_depth_cm
        if fall is None:
            if depth is None:
                return None
            rise = depth - np.roll(depth, 1)
            fall = np.where(rise >= _FALL_CM, rise + 1e-6, 0)
        return cls(fall, depth, weather.temp_air)

    @property
    def is_believable(self) -> bool:
        """Whether most of it falls on cold days. Some files hold other numbers in its column."""
        daily_fall_cm = self.fall_cm.reshape(-1, 24).sum(axis=1)
        warm = self.temp_air.reshape(-1, 24).mean(axis=1) > WARM_DAY_C
        return bool(daily_fall_cm[warm].sum() <= daily_fall_cm[~warm].sum())

    def kept(self, array: Array, cells: str, hours: Ints, light: Floats) -> Floats:
        """The share of power that is left in ``hours``, which have ``light`` on the plane."""
        if not self.fall_cm.any():
            return np.ones(len(hours))
        import pandas as pd  # slow to import, and seldom needed
        from pvlib import snow

        poa = np.zeros(HOURS)
        poa[hours] = light
        times = pd.DatetimeIndex(TIMES.astype("datetime64[s]"))
        fall, on_plane, temp_air = (pd.Series(x, times) for x in (self.fall_cm, poa, self.temp_air))
        depth = None if self.depth_cm is None else pd.Series(self.depth_cm, times)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*infer_freq")  # pandas' notice to pvlib
            covered = snow.coverage_nrel(fall, on_plane, temp_air, array.surface_tilt, depth)
        # Snow slides down, and frees these parts of a module one after the other.
        parts = 3 if not array.portrait else 2 if cells == "half-cut" else 1
        return np.asarray(1 - snow.dc_loss_nrel(covered.to_numpy()[hours], parts))
