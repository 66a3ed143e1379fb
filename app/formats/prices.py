"""A table of hourly electricity prices."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..layout.arrays import Floats
from ..optimize.settings import FinanceSettings
from ..optimize.tariffs import Prices
from ..sim.year import HOURS, TIMES
from .findings import Findings
from .stamps import Stamps, read_stamps
from .tables import Table, listed, read_table
from .timeline import (
    HOUR,
    hourly_means,
    interval,
    into_study_year,
    longest_run,
    spell_hours,
    without_repeats,
)

PRICES_FILE = "prices.csv"
_COLUMNS = ("import_price", "export_price")
_ONE_YEAR = "Give every hour of one year once, in local standard time."
# A price per MWh is about a thousand times the tariff that it replaces.
_SUSPECT_RATIO = 50


def read_prices(finance: FinanceSettings, findings: Findings) -> Prices | None:
    """The prices in ``finance.price_file``, or None if that is not set."""
    if not finance.price_file:
        return None
    table = read_table(
        finance.price_file,
        known=_COLUMNS,
        section="finance",
        assumed=lambda text: findings.add("prices", "assumed", text),
    )
    columns = {name: column for name in _COLUMNS if (column := table.find(name))}
    if not columns:
        raise InputError(
            f"{table.name} has no column 'import_price' or 'export_price'; it has "
            f"{listed(table.columns)}. Give one or both of those names to the prices per kWh."
        )
    if stamps := read_stamps(table):
        table = table.head(len(stamps.seconds))
    values = np.column_stack([_complete(table, column) for column in columns.values()])
    year = (
        _by_stamp(table, stamps, values, findings)
        if stamps
        else _by_position(table, values, findings)
    )
    hourly = dict(zip(columns, year.T.copy(), strict=True))
    findings.sha256["prices"] = table.sha256
    for name, price in hourly.items():
        mean = f"{name} averages {price.mean():.4g} {finance.currency} a kWh"
        findings.add("prices", "read", f"{mean} in {Path(table.name).name}")
        if price.mean() > _SUSPECT_RATIO * max(finance.import_tariff, finance.cost_per_w / 10):
            findings.add("prices", "warning", f"{mean}. If that is per MWh, divide it by 1,000")
    return Prices(**hourly)


def _complete(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if len(gaps := np.flatnonzero(~np.isfinite(values))):
        raise InputError(
            f"{table.place(gaps[0], column)}: no price ({len(gaps):,} in all are missing). "
            "Give a price in every row."
        )
    return values


def _by_position(table: Table, values: Floats, findings: Findings) -> Floats:
    if len(values) not in (HOURS, HOURS + 24):
        raise InputError(
            f"{table.name} has {len(values):,} rows and no time stamps. {_ONE_YEAR} That is 8,760 "
            "rows, or 8,784 in a leap year."
        )
    findings.add("prices", "assumed", "with no time stamps, the rows start at 00:00 on 1 January")
    if len(values) == HOURS:
        return values
    findings.add("prices", "skipped", "29 February is left out")
    return np.delete(values, np.arange(59 * 24, 60 * 24), axis=0)


def _by_stamp(table: Table, stamps: Stamps, values: Floats, findings: Findings) -> Floats:
    """Rows go to the same date and time of the study year, and finer ones are averaged."""
    seconds = stamps.seconds
    if stamps.utc_offset is not None:
        if not stamps.utc_offset.any():
            raise InputError(
                f"{table.place(0)}: the stamps are in UTC, and prices are needed in local standard "
                "time. Convert them, and write them with the local offset or with none."
            )
        seconds = seconds - (stamps.utc_offset - np.nanmin(stamps.utc_offset)) * HOUR
    step = interval(seconds, table.place, _ONE_YEAR)
    rows = without_repeats(seconds, values, table.place, _ONE_YEAR)
    starts = into_study_year(seconds[rows] - step * stamps.ends)
    if (leap_day := np.isnan(starts)).any():
        findings.add("prices", "skipped", "29 February is left out")
    means, covered = hourly_means(starts[~leap_day], step, values[rows][~leap_day])
    for fault, hours in (("no", covered[:, 0] < 0.999), ("two years'", covered[:, 0] > 1.001)):
        if hours.any():
            span = spell_hours(*longest_run(hours))
            raise InputError(f"{table.name} has {fault} prices {span}. {_ONE_YEAR}")
    return means


def price_table(prices: Prices) -> pd.DataFrame:
    """The copy that a study keeps. It can serve as a price file itself."""
    given = {name: hourly for name, hourly in vars(prices).items() if hourly is not None}
    return pd.DataFrame({"time": np.datetime_as_string(TIMES, unit="m"), **given})


def stored_prices(folder: Path, finance: FinanceSettings) -> Prices | None:
    """The prices that the study in ``folder``, with these settings, was made with."""
    copy = finance.price_file and str(folder / PRICES_FILE)
    return read_prices(finance.model_copy(update={"price_file": copy}), Findings())
