"""A file's rows, put on the hours of the study year."""

from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.formats.clock import Clock, spell_lengths
from roofplan.formats.findings import Findings
from roofplan.formats.stamps import Stamps
from roofplan.formats.timeline import (
    HOUR,
    fullest_year,
    hourly_means,
    into_study_year,
    spell,
    without_repeats,
)
from roofplan.formats.weather.quantities import in_pvlib_units
from roofplan.formats.weather.records import Records
from roofplan.sim.year import HOURS


@dataclass(frozen=True, eq=False)
class Hours:
    """A value or NaN for each hour. Irradiance stands for ``minutes`` after the hour's start."""

    values: dict[str, Floats]
    minutes: Floats


def on_study_hours(records: Records, name: str, utc_offset: float, findings: Findings) -> Hours:
    """Finer rows are averaged. Hourly ones are never blended: each goes to its nearest hour."""
    offsets = None if records.clock_offset is None else records.clock_offset + 0 * records.seconds
    stamps = Stamps(records.seconds, offsets, [], records.stamps, records.zone)
    clock = Clock(utc_offset, too_coarse="Use an hourly weather file.")
    intervals = clock.intervals(stamps, records.place)
    for (kind, text), count in intervals.notes.items():
        findings.add("weather", kind, text.format(f"{count:,}"))
    starts, lengths, to_local = intervals.starts, intervals.lengths, intervals.shift
    quantities = in_pvlib_units(records, lengths / HOUR, name, findings)
    values = np.column_stack(list(quantities.values()))
    # A typical February may come from a leap year and still have 28 days. Moving its stamps along
    # the real calendar would push hours into the missing day, so they move within the study year.
    moments = starts + lengths / 2
    on_calendar = np.isnan(into_study_year(moments)).any() or np.ptp(to_local) > 0
    moments, later = (moments + to_local, 0.0) if on_calendar else (moments, np.max(to_local))

    rows = without_repeats(moments, values, records.place, "Remove one of the two rows.")
    findings.count("weather", "skipped", len(moments) - len(rows), "was left out", "repeated row")
    within = into_study_year(moments[rows])
    if np.isnan(within).any():
        findings.add("weather", "read", "29 February is left out")
    if len(np.unique(within, equal_nan=False)) < len(within):
        year = fullest_year(moments[rows], np.isfinite(values[rows]).sum(axis=1) * lengths[rows])
        rows, within = rows[year], within[year]
        findings.add(
            "weather",
            "assumed",
            "the file has more than a year; the twelve months from "
            f"{spell(starts[rows[0]])[:10]} are used",
        )
    rows, within = rows[~np.isnan(within)], within[~np.isnan(within)] + later
    minutes = 30.0
    lengths = lengths[rows]
    if (lengths < HOUR).any():
        findings.add("weather", "read", f"{spell_lengths(lengths)} rows are averaged to hours")
    elif len(within):
        minutes = float(np.median(within % HOUR)) / 60
        within = within // HOUR * HOUR + HOUR / 2
    means, _ = hourly_means(within - lengths / 2, lengths, values[rows])
    hourly = dict(zip(quantities, means.T.copy(), strict=True))
    return Hours(hourly, np.full(HOURS, minutes))
