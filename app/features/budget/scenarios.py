"""A study's books when one of its assumptions is off."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.optimize.money.finance import Books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Prices
from roofplan.runner import Runner
from roofplan.site.choice.books import books_of
from roofplan.site.choice.offers import Offers, books_by_size
from roofplan.study.size_files import SmallerSizes

Scenario = tuple[str, float]
"""What is changed, and by what fraction."""

BASE: Scenario = ("base", 0.0)


def scenario_books(
    buildings: pd.DataFrame,
    generation_kwh: Floats,
    demand_kwh: Floats,
    smaller: SmallerSizes,
    finance: FinanceSettings,
    prices: Prices | None,
    change: float,
    runner: Runner,
) -> Iterator[tuple[Scenario, Offers]]:
    """The study as it is, and then each parameter lower and higher by ``change``."""

    def offers(
        made: float = 1.0,
        wanted: float = 1.0,
        tariffs: tuple[FinanceSettings, Prices | None] = (finance, prices),
    ) -> Offers:
        def keep(table: pd.DataFrame, generation: Floats, demand: Floats) -> Books:
            return books_of(table, generation * made, demand * wanted, *tariffs, runner)

        table, books = books_by_size(buildings, generation_kwh, demand_kwh, smaller, keep)
        return Offers.of(table, books, tariffs[0])

    yield BASE, offers()
    changes: dict[str, Callable[[float], Offers]] = {
        "export_price": lambda by: offers(tariffs=_scaled("export", by, finance, prices)),
        "import_price": lambda by: offers(tariffs=_scaled("import", by, finance, prices)),
        # The same modules for the same money make more or less energy.
        "efficiency": lambda by: offers(made=by),
        "cost": lambda by: offers(tariffs=(_dearer(by, finance), prices)),
        "demand": lambda by: offers(wanted=by),
    }
    for parameter, changed in changes.items():
        for signed in (-change, change):
            yield (parameter, signed), changed(1 + signed)


def _dearer(by: float, finance: FinanceSettings) -> FinanceSettings:
    """The investment multiplied, and with it the loan, the credit and the depreciation."""
    parts = ("cost_per_w", "cost_per_building", "subsidy_per_w")
    curve = tuple((size_kw, price * by) for size_kw, price in finance.cost_curve)
    return finance.model_copy(
        update={name: getattr(finance, name) * by for name in parts} | {"cost_curve": curve}
    )


def _scaled(
    side: str, by: float, finance: FinanceSettings, prices: Prices | None
) -> tuple[FinanceSettings, Prices | None]:
    """Every ``import`` or ``export`` price multiplied, wherever it is given."""
    flat, periods, column = f"{side}_tariff", f"{side}_periods", f"{side}_price"
    if prices is not None and prices.rates:
        factors = (by, 1.0) if side == "import" else (1.0, by)
        prices = replace(
            prices, rates={k: rate.scaled(*factors) for k, rate in prices.rates.items()}
        )
    if prices is not None and (hourly := getattr(prices, column)) is not None:
        return finance, replace(prices, **{column: hourly * by})
    scaled = [one.model_copy(update={"price": one.price * by}) for one in getattr(finance, periods)]
    update = {flat: getattr(finance, flat) * by, periods: tuple(scaled)}
    return finance.model_copy(update=update), prices
