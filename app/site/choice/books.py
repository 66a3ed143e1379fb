"""From a table of buildings and their hours to their books."""

from functools import partial
from math import isnan
from operator import call

import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.optimize.money.finance import Books, keep_books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Customer, Prices
from roofplan.runner import Runner

_BUILDINGS_PER_JOB = 128
_TERMS = ["use", "tariff", "export_limit_kw"]


def customers_of(buildings: pd.DataFrame) -> list[Customer]:
    """A table has the columns ``tariff`` and ``export_limit_kw`` only if some building does."""
    terms = buildings.reindex(columns=_TERMS)
    terms = terms.astype({"export_limit_kw": float})
    return [
        Customer(use, tariff if isinstance(tariff, str) else "", None if isnan(limit) else limit)
        for use, tariff, limit in terms.itertuples(index=False)
    ]


def kinds_of_customer(buildings: pd.DataFrame) -> list[Customer]:
    """Each only once."""
    return customers_of(buildings.filter(_TERMS).drop_duplicates())


def books_of(
    buildings: pd.DataFrame,
    generation_kwh: Floats,
    demand_kwh: Floats,
    finance: FinanceSettings,
    prices: Prices | None,
    runner: Runner,
) -> Books:
    """Rows are independent: each has ``capacity_kw``, and what ``customers_of`` reads."""
    capacity_kw, customers = buildings["capacity_kw"].to_numpy(float), customers_of(buildings)
    starts = range(0, len(buildings), _BUILDINGS_PER_JOB)
    jobs = [
        partial(
            keep_books,
            *(generation_kwh[rows], demand_kwh[rows], capacity_kw[rows], customers[rows]),
            *(finance, prices),
        )
        for rows in (slice(start, start + _BUILDINGS_PER_JOB) for start in starts)
    ]
    return Books.joined(runner.map(call, jobs))
