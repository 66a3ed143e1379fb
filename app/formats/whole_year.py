"""A table that must cover the study year with no gap, as prices and a fleet's charging do."""

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.clock import Clock, Intervals
from roofplan.formats.findings import Tell, said_of
from roofplan.formats.stamps import Stamps
from roofplan.formats.tables import Table
from roofplan.formats.timeline import (
    DAY,
    HOUR,
    fullest_year,
    hourly_means,
    into_study_year,
    longest_run,
    spell_hours,
    without_repeats,
)
from roofplan.sim.year import HOURS

_LEAP_DAY = range(59 * 24, 60 * 24)
# A download often runs on for a day or so. With much more, the user must choose the year.
_MOST_OVERLAP = 31 * DAY


def whole_year(
    table: Table,
    stamps: Stamps | None,
    values: Floats,
    *,
    what: str,
    fix: str,
    tell: Tell,
    clock: Clock | None = None,
) -> Floats:
    """The mean of each column of ``values`` in each hour. Messages call the values ``what``."""
    filled = np.asarray(np.isfinite(values).all(axis=1))
    if not filled.any() or not (stamps or filled.all()):
        raise InputError(f"{table.place(int(filled.argmin()))}: no {what}. {fix}")
    if stamps:
        intervals = (clock or Clock(None, too_coarse=fix)).intervals(stamps, table.place, filled)
        for (kind, text), count in intervals.notes.items():
            tell(kind, text.format(f"{count:,}"))
        year, has_leap_day = _by_stamp(table, intervals, values, what, fix, tell)
        _check_no_gap(year, table, stamps.seconds[~filled], np.flatnonzero(~filled), what, fix)
    elif len(values) in (HOURS, HOURS + 24):
        tell("assumed", "with no time stamps, the rows start at 00:00 on 1 January")
        has_leap_day = len(values) > HOURS
        year = np.delete(values, _LEAP_DAY, axis=0) if has_leap_day else values
    else:
        raise InputError(
            f"{table.name} has {len(values):,} rows and no time stamps. {fix} A year is 8,760 "
            "rows, or 8,784 with a leap day."
        )
    if has_leap_day:
        tell("skipped", "29 February is left out")
    return year


def _by_stamp(
    table: Table, intervals: Intervals, values: Floats, what: str, fix: str, tell: Tell
) -> tuple[Floats, bool]:
    """Rows go to the same date and time of the study year, and finer ones are averaged."""
    filled = np.flatnonzero(np.isfinite(values).all(axis=1))
    values, starts = values[filled], intervals.local_starts
    rows = without_repeats(starts, values, lambda row: table.place(int(filled[row])), fix)
    extra = rows[~fullest_year(starts[rows], intervals.lengths[rows])]
    if 0 < intervals.lengths[extra].sum() <= _MOST_OVERLAP:
        tell("skipped", said_of(len(extra), "row", "past the twelve months was left out"))
        rows = rows[~np.isin(rows, extra)]
    within = into_study_year(starts[rows])
    leap_day = np.isnan(within)
    rows = rows[~leap_day]
    means, covered = hourly_means(within[~leap_day], intervals.lengths[rows], values[rows])
    if (twice := covered[:, 0] > 1.001).any():
        span = spell_hours(*longest_run(twice))
        raise InputError(f"{table.name} has two years' {what} from {span}. {fix}")
    if partial := int(((covered[:, 0] > 0) & (covered[:, 0] < 0.999)).sum()):
        tell("repaired", said_of(partial, "hour", "has rows missing: the others stand for them"))
    # Some files give the hour that the clocks repeat only once, which leaves a hole after it.
    order = np.argsort(starts)
    goes_back = (np.diff(intervals.shift[order]) == HOUR) & (np.diff(starts[order]) > HOUR)
    for hour in into_study_year(starts[order][:-1][goes_back]) // HOUR:
        after = int(np.nan_to_num(hour) + 1) % HOURS
        if not covered[after, 0]:
            means[after] = means[after - 1]
            tell("repaired", "the hour that the clocks repeated is given once, and is used twice")
    return means, bool(leap_day.any())


def _check_no_gap(
    year: Floats, table: Table, blank_times: Floats, blank_rows: Ints, what: str, fix: str
) -> None:
    start, length = longest_run(np.isnan(year[:, 0]))
    if length:
        near = np.abs(into_study_year(blank_times) - start * HOUR) < DAY
        where = table.place(int(blank_rows[near][0])) if near.any() else table.name
        raise InputError(f"{where} has no {what} from {spell_hours(start, length)}. {fix}")
