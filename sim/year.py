"""The study year: 8,760 hours of local standard time, each labelled by its start."""

import numpy as np

from roofplan.base.arrays import Floats

DAYS, HOURS = 365, 8760
# 2023 has 365 days and starts on a Sunday, as the US DOE reference loads do.
YEAR = 2023

TIMES = np.datetime64(f"{YEAR}-01-01T00", "h") + np.arange(HOURS)
HOUR_OF_DAY = np.arange(HOURS) % 24
WEEKDAY = (np.arange(HOURS) // 24 + 6) % 7  # Monday is 0
MONTH = TIMES.astype("datetime64[M]").astype(np.int64) % 12 + 1


def by_day(hourly: Floats) -> Floats:
    """The last axis becomes two: the days and their hours."""
    return np.asarray(hourly, np.float64).reshape(*hourly.shape[:-1], DAYS, 24)
