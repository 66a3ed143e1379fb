"""Bills and daily totals, which give the energy of each period and nothing of its hours."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.dates import month_named
from roofplan.formats.loads.record import Bill, is_billed
from roofplan.formats.loads.series import Series
from roofplan.formats.loads.year import Converter
from roofplan.formats.stamps import Marks, Stamps, read_stamps
from roofplan.formats.tables import Table
from roofplan.formats.time_columns import date_columns, sample, with_its_clock
from roofplan.formats.timeline import DAY, HOUR, into_study_year, spell
from roofplan.formats.units import known_unit
from roofplan.sim.year import HOURS, YEAR

_MONTH_DAYS = 25
_MONTH_NAMES = ("month", "monat", "mois", "mes", "maand", "月", "月份")
_MONTH = re.compile(
    r"(?:(?P<before>(?:19|20)\d\d)[-/. 年]?)?(?P<month>[^\W\d_]{3,10}|\d\d?)[.月]?"
    r"(?:[-/. ']+(?P<after>(?:19|20)?\d\d))?"
)


def _month_of(text: str, *, named: bool = False) -> tuple[int | None, int] | None:
    """The year, if any, and the month of "Jan", "Jan-23", "2023-01" or "01/2023"."""
    if not (match := _MONTH.fullmatch(text.strip())) or (match["before"] and match["after"]):
        return None
    year, word = match["before"] or match["after"], match["month"]
    if word.isdecimal():
        month = int(word) if named or len(year or "") == 4 else 0
    else:
        month = month_named(word) or 0
    number = int(year) + 2000 * (len(year) == 2) if year else None
    return (number, month) if 1 <= month <= 12 else None


def by_month(table: Table) -> Table | None:
    """A row for each month, from a table with a column for each; None for any other table."""
    months = {name: month for name in table.columns if (month := _month_of(name))}
    if {month for _, month in months.values()} != set(range(1, 13)):
        return None
    others = [name for name in table.columns if name not in months and "total" not in name.lower()]
    rows = np.repeat(np.arange(len(table)), len(months))
    values = np.column_stack([table.numbers(name) for name in months]).ravel()
    frame = table.frame[others].iloc[rows].assign(month=list(months) * len(table), value=values)
    return replace(table, frame=frame)


def billing_stamps(table: Table) -> Stamps | None:
    """The stamps of a table whose rows are months, where ordinary dates would not do."""
    if len(table) % HOURS == 0 or len(table) % (HOURS + 24) == 0:
        return None
    dates = date_columns(table)
    for column in dates[:1] or table.columns[:20]:
        named = column == table.find(*_MONTH_NAMES) and not table.find("hour", "day", "dy")
        months = sum(bool(_month_of(cell, named=named)) for cell in sample(table, column))
        if months > 3 and (stamps := _of_months(table, column, named)):
            return stamps
    # The first of every month is also the first twelve days of January.
    for order in ("dmy", "mdy") if dates and not with_its_clock(table, dates[0]) else ():
        with suppress(InputError):
            stamps = read_stamps(table, order=order)
            if stamps and is_billed(stamps.seconds, _MONTH_DAYS):
                return stamps
    return None


def _of_months(table: Table, column: str, named: bool) -> Stamps | None:
    found = [_month_of(cell, named=named) for cell in table.texts(column)]
    while found and not found[-1]:  # A total or a note.
        found.pop()
    months = [month for month in found if month]
    if len(months) < len(found) or len(set(months)) < 2:
        return None
    year_column = table.find("year", "jahr", "année", "año", "jaar", "年")
    years = table.head(len(months)).numbers(year_column) if year_column else [YEAR] * len(months)
    count = [
        12 * ((own or (given if 1800 < given < 2200 else YEAR)) - 1970) + month - 1
        for (own, month), given in zip(months, years, strict=True)
    ]
    seconds = np.array(count, dtype=int).astype("datetime64[M]").astype("datetime64[s]")
    return Stamps(seconds.astype(float), None, [column, *filter(None, [year_column])], "start")


def marks_of_days(table: Table, stamps: Stamps) -> Marks | None:
    """The stamps' own marks, unless they would put daily rows beside the day that each names."""
    times = np.unique(stamps.seconds)
    is_daily = is_billed(times) and np.median(np.diff(times)) < 2 * DAY
    if not is_daily or stamps.utc_offset is not None:
        return stamps.marks
    example = " ".join(sample(table, column)[0] for column in stamps.columns)
    if "23:59" in example and not (times % DAY).any():  # It was rounded to the next midnight.
        return "end"
    if stamps.marks != "end":
        return stamps.marks
    if np.median(times % DAY) > 12 * HOUR:
        return "start"
    first, last = pd.to_datetime(times[[0, -1]], unit="s")
    are_closing_midnights = first.day == 2 and last.day == 1
    are_whole_months = first.is_month_start and last.is_month_end
    return "end" if are_closing_midnights or (":" in example and not are_whole_months) else "start"


def bills_of(converter: Converter, series: Series) -> list[list[Bill]]:
    """For each owner, the bills of the last 365 days."""
    assert converter.stamps
    table, settings = converter.table, converter.settings
    series = converter.checked(series)
    order = np.argsort(converter.stamps.seconds[series.rows], kind="stable")
    rows, values = series.rows[order], series.values[order]
    days = _local_days(converter.stamps.take(rows), converter.utc_offset)
    if (again := np.diff(days) == 0).any():
        raise InputError(
            f"{table.place(rows[1:][again][0])}: {spell(DAY * days[1:][again][0])[:10]} has a bill "
            "already. Give each bill or daily total once, with its year; or, if the rows are "
            "intervals, write their times as 23:45."
        )
    converter.check_rising(series.owners, values)
    if settings.cumulative:
        starts, ends = days[:-1], days[1:]
        values = converter.between(DAY * days, values, DAY * days)
    else:
        if (
            settings.cumulative is None
            and len(days) > 5
            and (np.diff(values.T) > 0).all(axis=1).any()
        ):
            raise InputError(
                f"{table.name}: the values keep rising, like a meter's running total. "
                "Set loads.cumulative to true or false."
            )
        starts, ends = _periods(days, converter)
    found = []
    for at, owner in enumerate(series.owners):
        unit = converter.unit(series, at) or known_unit("kWh")
        if owner.is_use or unit.kind != "energy":
            raise InputError(
                f"{table.name} has rows a day or more apart for {owner} in {unit.name}, and a "
                "bill must give one building's energy. Set loads.applies_to, loads.value_column "
                "or loads.unit."
            )
        bills = _last_year(starts, ends, unit.convert(values[:, at]), converter)
        if bills and np.median(ends - starts) == 1:
            bills = _on_their_weekdays(bills, ends[np.isfinite(values[:, at])][-1], converter)
        found.append(bills)
    return found


def _local_days(stamps: Stamps, utc_offset: float) -> Floats:
    """Some feeds give the site's midnights in UTC."""
    days = stamps.seconds // DAY
    if stamps.utc_offset is None:
        return days
    local = stamps.seconds + (utc_offset - stamps.utc_offset + 1) * HOUR
    return np.where((stamps.seconds % DAY > 0) & (local % DAY <= HOUR), local // DAY, days)


def _periods(days: Floats, converter: Converter) -> tuple[Floats, Floats]:
    """The first day of each bill, and the day after its last."""
    assert converter.stamps
    dates = pd.to_datetime(days, unit="D")
    usual = np.median(np.diff(days))
    is_short = usual < _MONTH_DAYS
    length = (
        pd.Timedelta(days=round(usual)) if is_short else pd.DateOffset(months=round(usual / 30.4))
    )
    marks = converter.settings.stamps or converter.stamps.marks
    if marks is None and usual > 1:
        marks = "end" if dates.is_month_end.all() else "start"
        if not (dates.is_month_end.all() or dates.is_month_start.all()):
            text = "each bill is taken to start at its date; set loads.stamps if it ends there"
            converter.tally["assumed", text] = 1
    # A longer step is a bill that is missing.
    follows = np.diff(days) < 1.5 * usual
    if marks == "end":
        dates += pd.Timedelta(days=int(dates.is_month_end.all()))
        ends, starts = _day_numbers(dates), _day_numbers(dates - length)
        starts[1:] = np.where(follows, ends[:-1], starts[1:])
        return starts, ends
    ends = _day_numbers(dates + length)
    ends[:-1] = np.where(follows, days[1:], ends[:-1])
    return days, ends


def _day_numbers(dates: pd.DatetimeIndex) -> Floats:
    return np.array((dates - pd.Timestamp(0)).days, dtype=float)


def _last_year(starts: Floats, ends: Floats, kwh: Floats, converter: Converter) -> list[Bill]:
    """Newest first, until the year is full. The bill that fills it counts for the days that fit."""
    bills, taken = [], np.zeros(365, dtype=bool)
    given = np.flatnonzero(np.isfinite(kwh))[::-1]
    for at in given:
        within = into_study_year(np.arange(starts[at], ends[at]) * DAY) // DAY
        own = within[~np.isnan(within)].astype(int)
        if not len(own):
            converter.tally["skipped", "the {} kWh on 29 February are left out"] += round(kwh[at])
            continue
        if ends[at] <= ends[given[0]] - 366 or not len(free := own[~taken[own]]):
            converter.tally[
                "skipped", "bills before the last twelve months are left out ({} in all)"
            ] += 1
            continue
        taken[free] = True
        bills.append(Bill(int(free[0]), len(free), float(kwh[at] * len(free) / len(own))))
    return bills


def _on_their_weekdays(bills: list[Bill], end: float, converter: Converter) -> list[Bill]:
    """Daily totals move as metered days do, so that a Sunday's never scales a working day."""
    starts = DAY * np.arange(end - 366, end)
    places = np.argsort(converter.days_to_take(starts[np.isfinite(into_study_year(starts))]))
    return [
        Bill(int(places[day]), 1, bill.kwh / bill.days)
        for bill in bills
        for day in bill.hours[::24] // 24
    ]
