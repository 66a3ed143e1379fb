"""A table's time stamps, and what the table says of their clock."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.dates import (
    DateOrder,
    is_date,
    parse_stamps,
    range_starts,
    seconds_of,
    without_excel_day,
)
from roofplan.formats.preamble import title_of
from roofplan.formats.tables import Table
from roofplan.formats.time_columns import (
    PERIODS_A_DAY,
    TimeColumns,
    marked_by,
    numbered_hours,
    sample,
    time_columns,
    unread_column,
    with_its_clock,
    zone_column,
)
from roofplan.formats.timeline import DAY, HOUR
from roofplan.formats.zones import parse_offset, zone_in

Marks = Literal["start", "middle", "end"]

_EXCEL_EPOCH_DAYS = 25569
_DAY_ZERO = np.datetime64("1970-01-01")
_STATED_ZONE = re.compile(
    r"(?:\b(?:times?|dates?|stamps?)\b.{0,60}?\bin |time.?(?:zone|reference|standard)s?\W+)"
    r"([^,\n]+)",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """``seconds`` count from 1970 on the file's own clock, one for each row above the footer.

    That clock is ``utc_offset`` hours ahead of UTC, or else that of ``zone``. These two and
    ``marks``, the stamp's place in its interval, are None where the table does not say.
    """

    seconds: Floats
    utc_offset: Floats | None
    columns: list[str]
    marks: Marks | None = None
    zone: str | None = None

    def take(self, rows: Ints) -> "Stamps":
        offsets = None if self.utc_offset is None else self.utc_offset[rows]
        return replace(self, seconds=self.seconds[rows], utc_offset=offsets)


def read_stamps(
    table: Table, *, column: str | None = None, order: DateOrder | None = None
) -> Stamps | None:
    """From one column, a date and a time or period, or a column for each part.

    None means that the table has no dates. Dates that cannot be read are an error.
    """
    found: TimeColumns | dict[str, str] | None
    if column:
        dates = table.require(column, fix="Check time_column.")
        found = with_its_clock(table, dates) or TimeColumns(dates)
    else:
        found = time_columns(table)
    if found is None:
        if unread := unread_column(table):
            raise _unreadable(table, len(table) // 2, [unread])
        return None
    stamps = _from_parts(table, found) if isinstance(found, dict) else _dated(table, found, order)
    return _with_stated_zone(stamps, table)


def _with_stated_zone(stamps: Stamps, table: Table) -> Stamps:
    if stamps.utc_offset is not None:
        return stamps
    header = " ".join(stamps.columns)
    zone = zone_in(header)
    if not zone and (column := zone_column(table)):
        return _with_zones(stamps, table.head(len(stamps.seconds)).texts(column))
    if zone and re.search("utc|gmt", header.lower()) and (fixed := parse_offset(zone)) is not None:
        return replace(stamps, utc_offset=np.full(len(stamps.seconds), fixed))
    if not zone and "local" not in header.lower():
        zone = next(filter(None, map(zone_in, _STATED_ZONE.findall(title_of(table)))), None)
    return replace(stamps, zone=zone)


def _with_zones(stamps: Stamps, cells: list[str]) -> Stamps:
    """One zone for all rows, or an offset for each, as where CET and CEST take turns."""
    zones = {cell: zone_in(cell) or "" for cell in dict.fromkeys(cells)}
    offsets = np.array([parse_offset(zones[cell]) for cell in cells], dtype=float)
    if len(zones) > 1 and np.isfinite(offsets).all():
        return replace(stamps, utc_offset=offsets)
    return replace(stamps, zone=next(filter(None, zones.values()), None))


def _dated(table: Table, columns: TimeColumns, order: DateOrder | None) -> Stamps:
    table = _above_footer(table, columns.dates)
    if columns.beside and (hours := numbered_hours(table, columns.beside)) is not None:
        table = table.with_column(columns.beside, hours)
        columns = replace(columns, counts=True)
    seconds, offsets, are_ranges = _seconds(table, columns, order)
    marks = "start" if are_ranges else marked_by(columns.names[-1]) or marked_by(columns.dates)
    if columns.beside and columns.minutes:
        hours, minutes = (np.clip(table.numbers(name), -1e9, 1e9) for name in columns.names[1:])
        seconds = seconds + HOUR * hours + 60 * minutes
    elif columns.beside and columns.counts and np.isfinite(seconds).all():
        seconds, ends = _with_periods(
            seconds // DAY, np.clip(table.numbers(columns.beside), -1e9, 1e9)
        )
        marks = "end" if ends else marks
    bad = ~(np.abs(seconds) < 7e9) | (np.isnan(offsets) != np.isnan(offsets[0]))
    if bad.any():
        raise _unreadable(table, int(bad.argmax()), columns.names)
    # Loggers are some seconds late, and Excel's days are fractions.
    is_fine = 1 <= np.median(np.abs(np.diff(seconds, append=np.inf))) < 45
    seconds = np.round(seconds) if is_fine else np.round(seconds / 60) * 60
    return Stamps(seconds, None if np.isnan(offsets[0]) else offsets, columns.names, marks)


def _seconds(
    table: Table, columns: TimeColumns, order: DateOrder | None
) -> tuple[Floats, Floats, bool]:
    """Seconds, UTC offsets or NaN, and whether the cells are ranges."""
    cells, example = table.frame[columns.dates], sample(table, columns.dates)[0]
    clock = None if columns.counts else columns.beside
    offsets = np.full(len(cells), np.nan)
    if cells.dtype.kind == "M" and not clock and not cells.isna().any():
        wall = cells.dt.tz_localize(None)
        if cells.dt.tz:
            offsets = (wall - cells.dt.tz_convert(None)).dt.total_seconds().to_numpy() / HOUR
        return (wall - pd.Timestamp(0)).dt.total_seconds().to_numpy(), offsets, False
    if re.fullmatch(r"1[0-8]\d{8}(\d{3}|\.\d+)?", example):
        unix = table.numbers(columns.dates)
        return np.where(unix > 1e11, unix / 1000, unix), np.zeros(len(unix)), False
    if re.fullmatch(r"\d{5}([.,]\d+)?", example):
        days = np.clip(table.numbers(columns.dates), -1e6, 1e6) - _EXCEL_EPOCH_DAYS
        if not clock:
            return days * DAY, offsets, False
        texts = list(np.datetime_as_string((days // 1).astype("timedelta64[D]") + _DAY_ZERO))
    else:
        texts = table.texts(columns.dates)
    timed = [without_excel_day(cell) for cell in table.texts(clock)] if clock else texts
    starts = range_starts(timed)
    if clock:
        days_only = {text: re.sub(r"[ T]0?0:00(:00)?( AM)?$", "", text) for text in set(texts)}
        texts = [f"{days_only[d]} {t}" for d, t in zip(texts, starts or timed, strict=True)]
    else:
        texts = starts or texts
    header = " ".join(columns.names).lower()
    said: DateOrder | None = "mdy" if "mm/dd" in header else "dmy" if "dd/mm" in header else None
    return *parse_stamps(texts, order or said, table), starts is not None


def _with_periods(days: Floats, numbers: Floats) -> tuple[Floats, bool]:
    """Seconds from days and their numbered periods, and whether those end the periods."""
    top = np.nanmax(numbers)
    if top >= 2300:
        return days * DAY + numbers // 100 * HOUR + numbers % 100 * 60, bool(top == 2400)
    first = np.nanmin(numbers)
    count = min(PERIODS_A_DAY, key=lambda periods: abs(periods - top))
    step = DAY / count
    into_day = (numbers - first) * step
    # The days on which the clocks change have an hour's periods fewer, or more.
    extra = (
        pd.Series(numbers).groupby(days).transform("max").to_numpy() + 1 - first - count
    ) * step
    months = (days.astype(int) + _DAY_ZERO).astype("datetime64[M]").astype(int) % 12 + 1
    may_change = (days % 7 == 3) & np.isin(months, (3, 4, 9, 10, 11))
    into_day += HOUR * (may_change & (extra == -HOUR) & (into_day >= 2 * HOUR))
    into_day -= HOUR * ((extra == HOUR) & (into_day >= 3 * HOUR))
    return days * DAY + into_day + first * step, bool(first)


def _above_footer(table: Table, column: str) -> Table:
    """Without the last rows whose stamp is empty or a word: totals, notes, a legend."""
    if table.frame[column].dtype.kind == "M" and not table.frame[column].hasnans:
        return table
    tail = [str(cell) for cell in table.frame[column].iloc[-30:]]
    while (
        tail and not tail[-1][:1].isdigit() and not is_date((range_starts(tail[-1:]) or tail)[-1])
    ):
        tail.pop()
    return table.head(len(table) - min(len(table), 30) + len(tail) or 1)


def _from_parts(table: Table, parts: dict[str, str]) -> Stamps:
    columns = list(parts.values())
    table = _above_footer(table, columns[0])
    values = {part: np.clip(table.numbers(name), -1e6, 1e6) for part, name in parts.items()}
    hours = values.setdefault("hour", np.zeros(len(table)))
    later_days = values.pop("day_of_year", np.ones(len(table))) - 1
    if "month" in values and "day" in values:
        seconds = seconds_of(table, **values)
    else:
        first = np.ones(len(table))
        seconds = seconds_of(table, **values | {"month": first, "day": first}) + DAY * later_days
        if (bad := ~((later_days >= 0) & (later_days < 366))).any():
            raise _unreadable(table, int(bad.argmax()), [parts["day_of_year"]])
    ends = hours.min() == 1 and hours.max() == 24 and "minute" not in parts
    return Stamps(seconds, None, columns, "end" if ends else marked_by(parts.get("hour", "")))


def _unreadable(table: Table, row: int, columns: list[str]) -> InputError:
    cell = " ".join(str(table.frame[column].iloc[row]) for column in columns)
    return InputError(
        f"{table.place(row, columns[0])}: {cell[:60]!r} cannot be read as a date and time. "
        f"Write it as 2023-12-31 23:00, or check {table.section}.date_order."
    )
