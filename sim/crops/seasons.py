"""When a bed is sown and harvested. Development follows degree days."""

from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.sim.crops.climate import Climate
from roofplan.sim.crops.crop import Crop
from roofplan.sim.year import DAYS

# Seasons straddle the new year, so a yield is the mean of many years of the same weather.
YEARS = 15
_LONGEST_SEASON_DAYS = 270


@dataclass(frozen=True, eq=False)
class Seasons:
    """Over ``YEARS`` years: the stage at each noon, 0 in a bare bed, and the days of harvest."""

    stage: Floats
    harvests: Ints


def seasons_of(crop: Crop, climate: Climate, turnaround_days: int) -> Seasons:
    """Sow on the first day from which the crop can ripen, and again after each harvest."""
    progress = np.where(climate.mean_c > crop.base_c, np.maximum(climate.mean_c, 0), 0)
    reached = _running_sum(progress / crop.degree_days)
    lengths = _season_lengths(crop, climate, reached)
    stage, harvests = np.zeros(YEARS * DAYS), []
    day = 0
    while day < len(stage):
        start = day % DAYS
        if length := min(lengths[start], len(stage) - day):
            mornings = reached[start : start + length + 1] - reached[start]
            stage[day : day + length] = np.minimum((mornings[:-1] + mornings[1:]) / 2, 1)
            harvests.append(day + length - 1)
        day += length + turnaround_days if length else 1
    return Seasons(stage, np.array(harvests, np.intp))


def _season_lengths(crop: Crop, climate: Climate, reached: Floats) -> list[int]:
    """For each day of sowing, the days to harvest; 0 if frost, heat or cold rule that day out."""
    start = np.arange(DAYS)
    end = np.minimum(np.searchsorted(reached, reached[:DAYS] + 1 - 1e-9), start + DAYS)
    frosts, heat = _running_sum(climate.min_c < crop.frost_c), _running_sum(climate.max_c)
    fit = (
        (reached[start + 1] > reached[start])
        & (end - start <= _LONGEST_SEASON_DAYS)
        & (frosts[end] == frosts[start])
        & (heat[end] - heat[start] <= crop.hottest_season_c * (end - start))
    )
    return list(np.where(fit, end - start, 0).tolist())


def _running_sum(daily: np.ndarray) -> Floats:
    """The sum before each morning of two years."""
    return np.concatenate([[0.0], np.tile(daily, 2).cumsum()])
