"""Books at new prices, from sums that are far smaller than the hours.

Revenue is linear in the prices. So it is enough to keep each building's energy summed under a few
weightings of the hours, the bands: any tariff that is a blend of the bands can then be priced.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import summing_kernel
from roofplan.base.minmax import smaller
from roofplan.optimize.money.finance import Books, books_from_meters
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.metering import Metered, yearly_factors
from roofplan.optimize.money.tariffs import Prices, export_price, import_price
from roofplan.sim.demand_settings import USES
from roofplan.sim.year import HOURS

# The settings that decide how much is used on site in each year.
NEED_HOURS = ("degradation", "demand_growth", "years", "lifetime_years")
_MOST_BANDS = 12


@dataclass(frozen=True, eq=False)
class BandSums:
    """A row for each building: first-year demand, first-year generation by band, and what is used
    on site by band and year."""

    demand_kwh: Floats
    made_kwh: Floats
    used_kwh: Floats
    wanted_kwh: Floats | None = None
    """First-year demand by band. A study of the first format lacks it, and so the bills."""


def price_bands(finance: FinanceSettings, prices: Prices | None) -> Floats:
    """Shape (bands, hours): the sets of hours that share all their prices.

    Where there are many, as in a price file, the bands are a constant and the tariffs themselves.
    """
    tariffs = [side(use, finance, prices) for use in USES for side in (import_price, export_price)]
    kinds, kind = np.unique(tariffs, axis=1, return_inverse=True)
    if kinds.shape[1] <= _MOST_BANDS:
        return np.asarray(kind.ravel() == np.arange(kinds.shape[1])[:, None], dtype=np.float64)
    return np.unique([np.ones(HOURS), *tariffs], axis=0)


def blend_of(price: Floats, bands: Floats) -> Floats | None:
    """The weight of each band in an hourly price, or None if it is no blend of them."""
    weights = np.linalg.lstsq(bands.T, price)[0]
    return weights if np.abs(weights @ bands - price).max() <= 1e-9 * np.abs(price).max() else None


def band_sums(
    generation_kwh: Sequence[Floats] | Floats,
    demand_kwh: Sequence[Floats] | Floats,
    bands: Floats,
    finance: FinanceSettings,
) -> BandSums:
    wear, growth = yearly_factors(finance)
    in_band = [np.flatnonzero(weights).astype(np.uint32) for weights in bands]
    sums, scratch = np.empty((len(demand_kwh), len(bands), 2 + len(wear))), np.empty((3, HOURS))
    for generation, demand, own in zip(generation_kwh, demand_kwh, sums, strict=True):
        for weights, hours, out in zip(bands, in_band, own, strict=True):
            _sum_band(generation, demand, weights, hours, wear, growth, scratch, out)
    whole = np.array([demand.sum(dtype=np.float64) for demand in demand_kwh])
    return BandSums(whole, sums[..., 0], sums[..., 2:], sums[..., 1])


@summing_kernel
def _sum_band(
    generation: Floats,
    demand: Floats,
    weights: Floats,
    hours: Ints,
    wear: Floats,
    growth: Floats,
    scratch: Floats,
    out: Floats,
) -> None:
    """Fill ``out`` with what is made, what is wanted, and what is used on site in each year."""
    sunny_weight, sunny_made, sunny_wanted = scratch[0], scratch[1], scratch[2]
    made, wanted, sunny = 0.0, 0.0, 0
    for hour in hours:
        made += weights[hour] * generation[hour]
        wanted += weights[hour] * demand[hour]
        if generation[hour] != 0:
            sunny_weight[sunny] = weights[hour]
            sunny_made[sunny], sunny_wanted[sunny] = generation[hour], demand[hour]
            sunny += 1
    out[0], out[1] = made, wanted
    for year in range(len(wear)):
        used = 0.0
        for at in range(sunny):
            supply, need = sunny_made[at] * wear[year], sunny_wanted[at] * growth[year]
            used += sunny_weight[at] * smaller(need, supply)
        out[2 + year] = used


def books_from_bands(
    sums: BandSums,
    bands: Floats,
    capacity_kw: Floats,
    uses: Sequence[str],
    finance: FinanceSettings,
    prices: Prices | None,
) -> Books | None:
    """What ``keep_books`` gives from the hours, or None if a tariff is no blend of the bands."""
    wear, growth = yearly_factors(finance)
    generation, metered = np.zeros(len(uses)), np.zeros((3, len(uses), len(wear)))
    first_bill = np.full(len(uses), np.nan)
    for use in set(uses):
        tariffs = (import_price(use, finance, prices), export_price(use, finance, prices))
        whole, buying, selling = (blend_of(price, bands) for price in (np.ones(HOURS), *tariffs))
        if whole is None or buying is None or selling is None:
            return None
        rows = np.asarray(uses) == use
        made, used = sums.made_kwh[rows], sums.used_kwh[rows]
        exported = made[:, :, None] * wear - used
        generation[rows] = (made * whole).sum(axis=1)
        if sums.wanted_kwh is not None:
            first_bill[rows] = (sums.wanted_kwh[rows] * buying).sum(axis=1)
        for step, (kwh, weights) in enumerate([(used, whole), (used, buying), (exported, selling)]):
            metered[step, rows] = np.einsum("nby,b->ny", kwh, weights)
    used, saved, sold = metered
    yearly_kwh = np.outer(generation, wear), np.outer(sums.demand_kwh, growth), used, 0 * used
    before = np.outer(first_bill, growth)
    return books_from_meters(Metered(*yearly_kwh, before, saved, sold), capacity_kw, uses, finance)
