"""What passes each building's meter in each year, and what that is worth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.kernel import summing_kernel
from roofplan.base.minmax import larger, smaller
from roofplan.optimize.money.bill_kernels import EXPORT, Tariff, yearly_bills
from roofplan.optimize.money.bills import tariffs_of
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Customer, Prices, export_price, import_price

# The rows of a building's sunny hours.
_GENERATION, _DEMAND, _BUYING, _SELLING = range(4)


@dataclass(frozen=True, eq=False)
class Metered:
    """One row a building and one column a year, from the first. Money is at first-year prices."""

    generation_kwh: Floats
    demand_kwh: Floats
    self_consumed_kwh: Floats
    curtailed_kwh: Floats
    bill_before: Floats
    saved: Floats
    """How much lower the charges are with the modules."""
    sold: Floats
    """The credits for exports."""


def meter(
    generation_kwh: Floats,
    demand_kwh: Floats,
    customers: Sequence[Customer],
    finance: FinanceSettings,
    prices: Prices | None,
) -> Metered:
    """Every year of buildings whose first is given as (buildings, hours) arrays."""
    wear, growth = yearly_factors(finance)
    hourly_prices = {
        use: np.stack([import_price(use, finance, prices), export_price(use, finance, prices)])
        for use in {customer.use for customer in customers}
    }
    used, curtailed, before, saved, sold = np.zeros((5, len(customers), len(wear)))
    for row, customer in enumerate(customers):
        generation, demand = generation_kwh[row], demand_kwh[row]
        buying_and_selling, sunny = hourly_prices[customer.use], np.flatnonzero(generation)
        hours = np.vstack(
            [generation[sunny], demand[sunny], buying_and_selling.take(sunny, axis=1)]
        )
        _hour_by_hour(hours, wear, growth, used[row], saved[row], sold[row])
        before[row] = (demand * buying_and_selling[0]).sum() * growth
        if (limit_kw := customer.limit_kw(finance)) < np.inf:
            _over_the_limit(hours, wear, growth, limit_kw, curtailed[row], sold[row])

    billed = [row for row, one in enumerate(customers) if not one.pays_by_hour(finance, prices)]
    tariffs = tariffs_of([customers[row] for row in billed], finance, prices)
    for row, tariff in zip(billed, tariffs, strict=True):
        before[row], saved[row], sold[row] = _bill_by_bill(
            generation_kwh[row], demand_kwh[row], customers[row].limit_kw(finance), tariff, finance
        )
    made, wanted = (hours.sum(axis=1, dtype=np.float64) for hours in (generation_kwh, demand_kwh))
    return Metered(
        np.outer(made, wear), np.outer(wanted, growth), used, curtailed, before, saved, sold
    )


def yearly_factors(finance: FinanceSettings) -> tuple[Floats, Floats]:
    """Generation and demand in each year of a system's life, over those of the first."""
    age = np.arange(finance.lifetime_years)
    wear = (1 - finance.degradation) ** age
    return wear, (1 + finance.demand_growth) ** np.minimum(age, finance.years - 1)


def _bill_by_bill(
    generation: Floats, demand: Floats, limit_kw: float, tariff: Tariff, finance: FinanceSettings
) -> tuple[Floats, Floats, Floats]:
    """By year: the bill with no modules, what they take off its charges, and their credits."""
    wear, growth = yearly_factors(finance)
    # Credits are set against charges, so the two must be at the same year's prices.
    sell_scale = ((1 + finance.export_price_growth) / (1 + finance.price_growth)) ** np.arange(
        len(wear)
    )
    terms = generation.astype(np.float64), demand.astype(np.float64), limit_kw
    after = yearly_bills(*terms, wear, growth, sell_scale, tariff).sum(axis=1)
    unlike = len(growth) if finance.demand_growth else 1
    before = yearly_bills(*terms, np.zeros(unlike), growth, sell_scale, tariff).sum(axis=(1, 2))
    credits = -after[:, EXPORT]
    return before, before - after.sum(axis=1) - credits, credits / sell_scale


@summing_kernel
def _hour_by_hour(
    hours: Floats, wear: Floats, growth: Floats, used: Floats, saved: Floats, sold: Floats
) -> None:
    """Fill in, by year: the kWh used on site (Eq. 6), their price, and the price of the rest."""
    for year in range(len(wear)):
        kwh = savings = sales = 0.0
        for hour in range(hours.shape[1]):
            made = hours[_GENERATION, hour] * wear[year]
            kept = smaller(hours[_DEMAND, hour] * growth[year], made)
            kwh += kept
            savings += kept * hours[_BUYING, hour]
            sales += (made - kept) * hours[_SELLING, hour]
        used[year], saved[year], sold[year] = kwh, savings, sales


@summing_kernel
def _over_the_limit(
    hours: Floats, wear: Floats, growth: Floats, limit_kw: float, curtailed: Floats, sold: Floats
) -> None:
    """Fill in, by year: the kWh that may not be exported, and the price of those that may."""
    for year in range(len(wear)):
        kwh = sales = 0.0
        for hour in range(hours.shape[1]):
            made = hours[_GENERATION, hour] * wear[year]
            spare = larger(made - hours[_DEMAND, hour] * growth[year], 0.0)
            exported = smaller(spare, limit_kw)
            kwh += spare - exported
            sales += exported * hours[_SELLING, hour]
        curtailed[year], sold[year] = kwh, sales
