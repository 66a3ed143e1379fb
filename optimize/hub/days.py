"""A few weighted days that stand for the year: k-medoids in each season, and the peak days."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist, squareform

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.sim.year import DAYS, MONTH, by_day

SEASONS = ("winter", "transition", "summer")
_NORTHERN = np.array([0, 0, 1, 1, 1, 2, 2, 2, 1, 1, 1, 0])
_SCALING_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Days:
    """Days of the year, from 0 and in order. ``weight`` is how many each stands for."""

    day: Ints
    weight: Ints
    season: Ints
    is_peak: Flags

    def of(self, hourly: Floats) -> Floats:
        """The last axis, of 8,760 hours, becomes two: these days and their 24 hours."""
        return by_day(hourly)[..., self.day, :]

    def total(self, values: Floats) -> Floats:
        """The year's sum of values whose last two axes are these days and their hours."""
        return np.asarray(values.sum(axis=-1) @ self.weight)

    def scaled(self, hourly: Floats) -> Floats:
        """Like ``of``, with the typical days scaled towards each series' yearly total.

        Peak days stay as they are, and no hour rises above the year's highest.
        """
        values, typical = self.of(hourly), ~self.is_peak[:, None]
        wanted = hourly.sum(axis=-1) - self.total(values * ~typical)
        highest = hourly.max(axis=-1)[..., None, None]
        for _ in range(_SCALING_ROUNDS):
            have = self.total(values * typical)
            factor = np.divide(wanted.clip(0), have, out=np.ones_like(have), where=have > 0)
            values = np.minimum(values * np.where(typical, factor[..., None, None], 1), highest)
        return values


def typical_days(
    demand: Floats, others: Floats, *, per_season: int, peak_share: float, south: bool
) -> Days:
    """``demand`` and ``others``, such as PV and prices, have the shape (kinds, zones, 8760).

    A peak day stands only for itself. Every kind of series counts alike in the clustering.
    """
    peaks = peak_days(demand, peak_share)
    series = np.concatenate([demand, others])
    highest = np.abs(series).max(axis=(1, 2), keepdims=True)
    unit = by_day(series / np.where(highest > 0, highest, 1))
    features = np.moveaxis(unit, -2, 0).reshape(DAYS, -1)
    season = np.roll(_NORTHERN, 6 * south)[MONTH[::24] - 1]
    weight = np.zeros(DAYS, dtype=np.int64)
    is_peak = np.isin(np.arange(DAYS), peaks)
    weight[is_peak] = 1
    for number in range(len(SEASONS)):
        members = np.flatnonzero((season == number) & ~is_peak)
        if len(members):
            distance = squareform(pdist(features[members]))
            chosen = medoids(distance, min(per_season, len(members)))
            np.add.at(weight, members[chosen[distance[chosen].argmin(axis=0)]], 1)
    day = np.flatnonzero(weight)
    return Days(day, weight[day], season[day], is_peak[day])


def peak_days(demand: Floats, share: float) -> list[int]:
    """The day of the district's highest hour of each kind of demand.

    A zone's own peak day is added where those days reach less than ``share`` of its peak.
    """
    district = by_day(demand.sum(axis=1)).max(axis=-1)
    days = {int(peaks.argmax()) for peaks in district if peaks.any()}
    for peaks in by_day(demand).max(axis=-1).reshape(-1, DAYS):
        if peaks[sorted(days)].max(initial=0) < share * peaks.max():
            days.add(int(peaks.argmax()))
    return sorted(days)


def medoids(distance: Floats, count: int) -> Ints:
    """Kaufman and Rousseeuw's PAM: add the best member each time, then swap while that helps."""

    def totals_with(kept: list[int]) -> Floats:
        nearest = distance[kept].min(axis=0, initial=np.inf)
        return np.asarray(np.minimum(distance, nearest).sum(axis=1))

    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(totals_with(chosen).argmin()))
    while True:
        swaps = np.array([totals_with(chosen[:at] + chosen[at + 1 :]) for at in range(count)])
        at, member = np.unravel_index(swaps.argmin(), swaps.shape)
        if swaps[at, member] >= swaps[at, chosen[at]] * (1 - 1e-12):
            return np.array(chosen)
        chosen[at] = int(member)
