"""A table of a fleet's charging, for a day that repeats or for a year."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..layout.arrays import Floats
from ..optimize.flex.settings import CHARGERS, FlexSettings
from ..sim.year import HOURS
from .findings import Findings
from .stamps import Stamps, read_stamps
from .tables import Table, key, listed, read_table
from .timeline import hourly_means, interval, into_study_year, longest_run, spell_hours

_NAMES = {f"{kind}_kw": kind for kind in CHARGERS}
_FIX = "Give the mean kW in each of a day's 24 hours, or in every hour of one year."
_HOUR = re.compile(r"(\d\d?)(?:\.0+|[:.,]00(?::00)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def read_fleet(path: str, settings: FlexSettings, findings: Findings) -> dict[str, Floats]:
    """Each kind of charging's kWh in every hour of the year; 0 for a kind with no column."""
    table = read_table(
        path,
        known=[*_NAMES, *CHARGERS, "hour"],
        encoding=settings.encoding,
        decimal=settings.decimal,
        section="flex",
        assumed=lambda text: findings.add("fleet", "assumed", text),
    )
    columns = {kind: column for name, kind in _NAMES.items() if (column := table.find(name))}
    if not columns:
        raise InputError(
            f"{table.name} has no column 'slow_kw' or 'quick_kw'; it has {listed(table.columns)}. "
            f"Name one or both so. {_FIX}"
        )
    for column in set(table.columns) - set(columns.values()):
        if key(column).startswith(CHARGERS):
            raise InputError(
                f"{table.name}: column {column!r} is neither the one 'slow_kw' nor the one "
                "'quick_kw', so it would not be read. Rename it or remove it."
            )
    stamps = read_stamps(table) if len(table) > 25 else None
    if stamps:
        table = table.head(len(stamps.seconds))
    values = np.column_stack([_power(table, column) for column in columns.values()])
    year = _stamped(table, stamps, values) if stamps else _in_order(table, values, findings)
    for kind in set(CHARGERS) - set(columns):
        findings.add("fleet", "assumed", f"with no column {kind}_kw, there is no {kind} charging")
    findings.sha256["fleet"] = table.sha256
    findings.add("fleet", "read", f"{year.sum():,.0f} kWh a year in {Path(path).name}")
    return dict.fromkeys(CHARGERS, np.zeros(HOURS)) | dict(zip(columns, year.T, strict=True))


def _power(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if len(wrong := np.flatnonzero(~((values >= 0) & (values < 1e12)))):
        cell = table.texts(column)[wrong[0]]
        raise InputError(
            f"{table.place(wrong[0], column)}: {cell!r} is not a charging power. "
            "Give 0 kW or more in every row."
        )
    return values


def _in_order(table: Table, values: Floats, findings: Findings) -> Floats:
    if len(values) == 24:
        return np.tile(values[_day_order(table)], (HOURS // 24, 1))
    if len(values) not in (HOURS, HOURS + 24):
        raise InputError(f"{table.name} has {len(values):,} rows and no dates. {_FIX}")
    findings.add("fleet", "assumed", "with no dates, the rows start at 00:00 on 1 January")
    leap_day = range(59 * 24, 59 * 24 + len(values) - HOURS)
    return np.delete(values, leap_day, axis=0)


def _day_order(table: Table) -> list[int]:
    """The rows from 00:00 on. Hours from 1 to 24 name each hour's end."""
    if (column := table.find("hour", "time")) is None:
        return list(range(24))
    hours = []
    for row, text in enumerate(table.texts(column)):
        if not (match := _HOUR.fullmatch(text)):
            raise InputError(f"{table.place(row, column)}: {text!r} is not an hour. Give 0 to 23.")
        hour = int(match[1])
        hours.append(hour % 12 + 12 * (match[2] in "pP") if match[2] else hour)
    if sorted(hours) not in (list(range(24)), list(range(1, 25))):
        raise InputError(f"{table.name}: column {column!r} must hold each of 0 to 23 once.")
    return sorted(range(24), key=hours.__getitem__)


def _stamped(table: Table, stamps: Stamps, values: Floats) -> Floats:
    """Rows go to the same date and time of the study year, which has no 29 February."""
    if stamps.utc_offset is not None and (np.ptp(stamps.utc_offset) or not stamps.utc_offset[0]):
        raise InputError(
            f"{table.name} is in UTC or has daylight saving. Give its times in local standard time."
        )
    order = np.argsort(stamps.seconds, kind="stable")
    step = interval(stamps.seconds, table.place, _FIX)
    starts = into_study_year(stamps.seconds[order] - step * stamps.ends)
    kept = ~np.isnan(starts)
    means, covered = hourly_means(starts[kept], step, values[order][kept])
    if (wrong := ~np.isclose(covered[:, 0], 1, atol=1e-3)).any():
        span = spell_hours(*longest_run(wrong))
        raise InputError(f"{table.name} has missing or repeated rows {span}. {_FIX}")
    return means
