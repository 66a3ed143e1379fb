"""Money and plans for a city, from the sums that it keeps in place of the hours."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.prices import READING_SETTINGS
from roofplan.optimize.money.finance import Books, books_from_meters
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.metering import yearly_factors
from roofplan.optimize.money.price_bands import NEED_HOURS, books_from_bands
from roofplan.optimize.money.tariffs import Customer, Prices
from roofplan.runner import Runner
from roofplan.settings.record import Settings
from roofplan.site.choice.book_tables import cash_flow_table
from roofplan.site.choice.books import kinds_of_customer
from roofplan.site.choice.choosing import Choice, choose_among, with_tariffs
from roofplan.site.choice.offers import Offers, with_sizes
from roofplan.site.places.totals import write_totals
from roofplan.study.band_files import band_sums_in, meters_in, read_bands, sum_batches
from roofplan.study.files import batch_writer, read_file
from roofplan.study.size_files import read_size_yields

_BILLED = (
    *("tariff_file", "metering", "export_limit_kw", *READING_SETTINGS),
    *("import_tariff", "import_periods", "export_tariff", "export_periods"),
)
# On a whole bill, these move credits against charges.
_GROWTH = ("price_growth", "export_price_growth")
# What is kept of the buildings, and of their smaller sizes.
_NEEDED = ["building_id", "use", "modules", "capacity_kw", "tariff", "export_limit_kw"]
_SIZE_KEYS = ["building_id", "size", "modules", "capacity_kw"]
_RUN_AGAIN = "a city study does not keep each building's hours. Run `roofplan city` with it."


def choose_for_city(
    study: Path,
    folder: Path,
    buildings: pd.DataFrame,
    made_with: Settings,
    settings: Settings,
    prices: Prices | None,
    runner: Runner,
    new_tariff: bool = False,
) -> Choice:
    """Choose by ``settings``, from the sums in ``study``.

    The books pass through a batch at a time, and their cash flows go to ``folder`` as they do.
    """
    finance = settings.finance
    for name in ("tile_m", "map_cell_m"):
        if getattr(settings.city, name) != getattr(made_with.city, name):
            raise InputError(f"select cannot change city.{name}. Run `roofplan city` with it.")
    rows = with_sizes(buildings.filter(_NEEDED), read_size_yields(study, _SIZE_KEYS))
    books_of = _bookkeeper(
        study, kinds_of_customer(rows), made_with.finance, finance, prices, new_tariff
    )

    def books(write: Callable[[pd.DataFrame], None]) -> Iterator[Books]:
        done = 0
        for sums in sum_batches(study):
            batch = rows[done : done + len(sums)]
            part = books_of(sums, batch["capacity_kw"].to_numpy(float), batch["use"].tolist())
            if done < len(buildings):
                write(cash_flow_table(batch["building_id"], part, finance))
            done += len(sums)
            yield part

    with batch_writer(folder, "cashflows.parquet") as write:
        offers = Offers.of(rows, books(write), finance)
    choice = choose_among(offers, selection=settings.selection, seed=settings.seed, runner=runner)
    if new_tariff:
        choice.warnings.append(
            f"finance: there is no bills.csv for the new tariff, as {_RUN_AGAIN}"
        )
    return with_tariffs(choice, buildings, finance, prices)


def bills_alike(one: FinanceSettings, other: FinanceSettings) -> bool:
    """Whether the first year's bills are the same under both, if their files are."""
    return _first_change(_BILLED, one, other) is None


def _bookkeeper(
    study: Path,
    customers: Iterable[Customer],
    made_with: FinanceSettings,
    finance: FinanceSettings,
    prices: Prices | None,
    new_tariff: bool,
) -> Callable[[pd.DataFrame, Floats, list[str]], Books]:
    """From some rows of the sums, their capacities and their uses, to their books."""
    if not np.array_equal(yearly_factors(finance), yearly_factors(made_with)):
        name = _first_change(NEED_HOURS, finance, made_with)
        raise InputError(
            f"finance.{name} changes what is used on site hour by hour, and {_RUN_AGAIN}"
        )
    bands = read_bands(study)

    def from_bands(sums: pd.DataFrame, capacity_kw: Floats, uses: list[str]) -> Books:
        books = books_from_bands(band_sums_in(sums), bands, capacity_kw, uses, finance, prices)
        if books is None:
            raise InputError(
                "finance: the new tariff changes price at other hours than the one that the study "
                f"was made with, and {_RUN_AGAIN}"
            )
        return books

    def from_meters(sums: pd.DataFrame, capacity_kw: Floats, uses: list[str]) -> Books:
        return books_from_meters(meters_in(sums), capacity_kw, uses, finance)

    if all(one.is_linear(finance, prices) for one in customers):
        return from_bands
    by_hour = all(one.pays_by_hour(finance, prices) for one in customers)
    name = _first_change(_BILLED if by_hour else (*_BILLED, *_GROWTH), finance, made_with)
    if name or new_tariff:
        raise InputError(
            f"{f'finance.{name}' if name else 'The edited file'} changes bills that have a rate, "
            f"netting or an export limit. Those are worked out from the hours, and {_RUN_AGAIN}"
        )
    return from_meters


def _first_change(names: Iterable[str], one: FinanceSettings, other: FinanceSettings) -> str | None:
    return next((name for name in names if getattr(one, name) != getattr(other, name)), None)


def revise_totals(study: Path, folder: Path, buildings: pd.DataFrame) -> None:
    """Sum the buildings again over the grid and districts that ``study`` has."""
    districts = None
    if "district" in buildings:
        districts = read_file(study, "districts.geojson")
    write_totals(folder, buildings, read_file(study, "grid.geojson"), districts)
