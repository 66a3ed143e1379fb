"""A table of hourly electricity prices: the user's own, or a market's export."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.clock import Clock
from roofplan.formats.day_rows import by_period
from roofplan.formats.findings import Findings, Tell
from roofplan.formats.price_columns import SIDES, price_columns, stated_unit
from roofplan.formats.stamps import Stamps, read_stamps
from roofplan.formats.tables import Table, listed, read_table
from roofplan.formats.time_columns import TIME_NAMES
from roofplan.formats.units import PRICE_UNITS, PriceUnit
from roofplan.formats.whole_year import whole_year
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Prices
from roofplan.sim.year import TIMES

PRICES_FILE = "prices_used.csv"
READING_SETTINGS = ("price_file", "price_column", "price_unit", "price_timezone", "price_stamps")
_ONE_YEAR = "Give every hour of one year once."
# A year's mean price, as a multiple of the import tariff: what is believable on each side, and
# what is too much for a kWh. These are assumptions.
_BELIEVABLE = {"import_price": (1 / 3, 3), "export_price": (1 / 15, 3)}
_TOO_MUCH = 5


def read_prices(
    finance: FinanceSettings, findings: Findings, utc_offset: float | None = None
) -> Prices | None:
    """The prices in ``finance.price_file``, or None if that is not set.

    ``utc_offset`` is the site's. Without it, the stamps' own standard time is taken as the site's.
    """
    tell = partial(findings.add, "prices")
    if not finance.price_file:
        for name in (name for name in READING_SETTINGS if getattr(finance, name)):
            tell("warning", f"finance.{name} has no effect without finance.price_file")
        return None
    table = read_table(
        finance.price_file,
        known=(*SIDES, "price", *TIME_NAMES),
        encoding=finance.encoding,
        decimal=finance.decimal,
        section="finance",
        assumed=partial(tell, "assumed"),
    )
    findings.sha256["prices"] = table.sha256
    table = by_period(table, "price") or table
    columns = price_columns(table, finance, tell)
    if stamps := read_stamps(table, order=finance.date_order):
        table, stamps = _one_market(table.head(len(stamps.seconds)), stamps, tell)
    # Australia's market keeps one clock, which its files do not name.
    zone = finance.price_timezone or ("+10:00" if table.find("settlementdate") else None)
    clock = Clock(utc_offset, zone, finance.price_stamps, "finance.price_", _ONE_YEAR)
    values = np.column_stack(
        [np.clip(table.numbers(name), -1e12, 1e12) for name in columns.values()]
    )
    year = whole_year(table, stamps, values, what="prices", fix=_ONE_YEAR, tell=tell, clock=clock)
    hourly = {}
    for (side, column), given in zip(columns.items(), year.T, strict=True):
        unit = _unit(table, column, side, given, finance, tell)
        hourly[side] = given / (1 / unit.factor)
        tell(
            "read",
            f"{side} averages {hourly[side].mean():.4g} {finance.currency} a kWh, from column "
            f"{column!r} of {Path(table.name).name}, {unit.name}",
        )
    return Prices(hourly.get("import_price"), hourly.get("export_price"))


def _one_market(table: Table, stamps: Stamps, tell: Tell) -> tuple[Table, Stamps]:
    """Some exports have a row for each area or each auction at every time."""
    times = pd.Series(stamps.seconds)
    if (shared := times.duplicated().sum()) <= 0.1 * len(table):
        return table, stamps
    for column in table.columns[:50]:
        labels = pd.Series(table.texts(column))
        if (
            labels.nunique() > 60
            or pd.concat([times, labels], axis=1).duplicated().sum() > shared / 10
        ):
            continue
        # ENTSO-E's first sequence is the coupled day-ahead auction.
        later = labels.str.contains(r"(?i)sequence [2-9]").to_numpy()
        if not later.any() or later.all():
            raise InputError(
                f"{table.name} has prices for each of {listed(labels.unique())} in column "
                f"{column!r}. Keep the rows of one."
            )
        tell("assumed", f"of the auctions in column {column!r}, only the first is used")
        rows = np.flatnonzero(~later)
        return _one_market(table.take(rows), stamps.take(rows), tell)
    return table, stamps


def _unit(
    table: Table, column: str, side: str, prices: Floats, finance: FinanceSettings, tell: Tell
) -> PriceUnit:
    """The setting's, the file's, or the only one that makes the prices believable."""
    stated = stated_unit(table, column)
    if stated and stated.currency not in ("", finance.currency.upper()):
        tell(
            "warning",
            f"{column!r} is in {stated.currency} and the study in {finance.currency}, and nothing "
            "is converted; set finance.currency and the other prices to match",
        )
    if finance.price_unit:
        return PRICE_UNITS[finance.price_unit]
    tariff = max(finance.import_tariff, finance.cost_per_w / 10)
    unit, mean = stated or PRICE_UNITS["per_kwh"], float(prices.mean())
    if mean * unit.factor <= _TOO_MUCH * tariff:
        return unit
    low, high = _BELIEVABLE[side]
    fits = [
        one for one in PRICE_UNITS.values() if low * tariff <= mean * one.factor <= high * tariff
    ]
    doubt = f"{column!r} averages {mean:.4g}, against an import tariff of {finance.import_tariff:g}"
    choices = f"finance.price_unit to {', '.join(PRICE_UNITS)}"
    if stated or not fits:
        tell("warning", f"{doubt}; if it is not {unit.name}, set {choices}")
        return unit
    if len(fits) > 1:
        raise InputError(f"{table.name}: {doubt}, so it may be in cents or per MWh. Set {choices}.")
    tell("repaired", f"{doubt}, so it is taken to be {fits[0].name}; if it is not, set {choices}")
    return fits[0]


def price_table(prices: Prices) -> pd.DataFrame:
    """The copy that a study keeps. It can serve as a price file itself."""
    given = {side: hourly for side in SIDES if (hourly := getattr(prices, side)) is not None}
    return pd.DataFrame({"time": np.datetime_as_string(TIMES, unit="m"), **given})
