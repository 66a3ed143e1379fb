"""A table of hourly electricity prices."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..layout.arrays import Floats, Ints
from ..optimize.settings import FinanceSettings
from ..optimize.tariffs import Prices
from ..sim.year import HOURS, TIMES
from .findings import Findings
from .tables import Table, listed, read_table

_COLUMNS = ("import_price", "export_price")
_TIME_COLUMNS = ("time", "timestamp", "datetime", "date")
_LEAP_DAY = np.arange(59 * 24, 60 * 24)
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
    rows = _rows_by_hour(table, findings)
    hourly = {name: _complete(table, column)[rows] for name, column in columns.items()}
    findings.sha256["prices"] = table.sha256
    for name, values in hourly.items():
        mean = f"{name} averages {values.mean():.4g} {finance.currency} a kWh"
        findings.add("prices", "read", f"{mean} in {Path(table.name).name}")
        if values.mean() > _SUSPECT_RATIO * max(finance.import_tariff, finance.cost_per_w / 10):
            findings.add("prices", "warning", f"{mean}. If that is per MWh, divide it by 1,000")
    return Prices(**hourly)


def _complete(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if len(gaps := np.flatnonzero(~np.isfinite(values))):
        raise InputError(
            f"{table.place(gaps[0], column)}: no price ({len(gaps):,} in all are missing). "
            "Give a price for every hour."
        )
    return values


def _rows_by_hour(table: Table, findings: Findings) -> Ints:
    """The row that holds each hour of the study year."""
    if len(table) not in (HOURS, HOURS + 24):
        raise InputError(
            f"{table.name} has {len(table):,} rows of prices. Give one row for each hour of a "
            "year: 8,760, or 8,784 in a leap year."
        )
    column = table.find(*_TIME_COLUMNS)
    if column is None:
        findings.add("prices", "assumed", "with no time column, row 1 is 00:00 on 1 January")
        leap_day = _LEAP_DAY if len(table) > HOURS else _LEAP_DAY[:0]
        rows: Ints = np.delete(np.arange(len(table)), leap_day)
    else:
        rows = _rows_by_stamp(table, column)
    if len(table) > HOURS:
        findings.add("prices", "skipped", "29 February was left out")
    return rows


def _rows_by_stamp(table: Table, column: str) -> Ints:
    """Stamps are matched by month, day and hour, so that any year and any order will do."""
    stamps = pd.Series(table.texts(column)).str.extract(
        r"^\d{4}-(\d\d-\d\d)[T ](\d\d)(?::00){0,2}(?:[+-](?!00)\d\d:?\d\d)?$"
    )
    if len(unread := np.flatnonzero(stamps[0].isna())):
        raise InputError(
            f"{table.place(unread[0], column)}: {table.texts(column)[unread[0]]!r} is not the "
            "start of an hour in local standard time. Write it like 2023-01-31 14:00, or remove "
            "the column if the rows run in order from 00:00 on 1 January."
        )
    row_of = {stamp: row for row, stamp in enumerate(stamps[0] + "T" + stamps[1])}
    wanted = [stamp[5:] for stamp in np.datetime_as_string(TIMES)]
    if missing := [stamp for stamp in wanted if stamp not in row_of]:
        day, hour = missing[0].split("T")
        raise InputError(
            f"{table.name} has no row for {hour}:00 on {day} (month-day). Give every hour of the "
            "year once, in local standard time, without daylight saving."
        )
    return np.array([row_of[stamp] for stamp in wanted])
