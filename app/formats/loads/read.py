"""Metered demand, bills and load shapes, from the tables that meters and utilities give."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.day_rows import by_period
from roofplan.formats.findings import Findings, counted, said_of
from roofplan.formats.loads.bills import billing_stamps, bills_of, by_month, marks_of_days
from roofplan.formats.loads.columns import KNOWN
from roofplan.formats.loads.doubts import doubt_clock
from roofplan.formats.loads.green_button import GREEN_BUTTON_START, read_green_button
from roofplan.formats.loads.joining import Part, joined, second_series
from roofplan.formats.loads.loads_settings import LoadsSettings
from roofplan.formats.loads.nem12 import NEM12_START, read_nem12
from roofplan.formats.loads.owners import Owner, Owners
from roofplan.formats.loads.record import Loads, is_billed, spread_evenly
from roofplan.formats.loads.series import Finder, Series
from roofplan.formats.loads.year import Converter
from roofplan.formats.stamps import read_stamps
from roofplan.formats.tables import Source, Table, listed, read_table
from roofplan.formats.text import decode
from roofplan.formats.timeline import longest_run, spell_hours
from roofplan.sim.weather import Station
from roofplan.sim.year import HOURS

# Columns of AGL's and Southern California Edison's exports, which are in kWh and do not say so.
_OF_KWH_EXPORTS = ("ProfileReadValue", "Energy Consumption time Period Start")


def read_loads(
    source: Source | Sequence[Source],
    *,
    building_ids: Sequence[str],
    station: Station,
    settings: LoadsSettings,
    findings: Findings,
) -> Loads:
    """Series for some or all buildings, and shapes for uses, on the station's standard time."""
    sources = source if isinstance(source, list | tuple) else [source]
    owners = Owners(building_ids)
    meters: dict[tuple[Owner, ...], list[Part]] = {}
    for number, each in enumerate(sources, 1):
        table = read_table(
            each,
            known=KNOWN,
            encoding=settings.encoding,
            decimal=settings.decimal,
            section="loads",
            assumed=partial(findings.add, "loads", "assumed"),
            special=partial(
                _exchange_format, encoding=settings.encoding, utc_offset=station.utc_offset
            ),
        )
        findings.sha256["loads" if number == 1 else f"loads_{number}"] = table.sha256
        for part in _parts(table, owners, settings, findings):
            meters.setdefault(tuple(part.series.owners), []).append(part)

    loads = Loads()
    converters: dict[Table, Converter] = {}
    for part in map(joined, meters.values()):
        fresh = Converter(
            part.table,
            part.stamps,
            station.utc_offset,
            settings,
            part.likely_kwh,
            doubts_zeros=True,
        )
        _add(loads, converters.setdefault(part.table, fresh), part.series)
    for table, converter in converters.items():
        for (kind, text), count in converter.tally.items():
            findings.add("loads", kind, f"{Path(table.name).name}: {text.format(f'{count:,}')}")
    _report(loads, len(building_ids), findings)
    doubt_clock(loads, findings)
    return loads


def _exchange_format(
    data: bytes, name: str, encoding: str | None, utc_offset: float
) -> Table | None:
    """The two formats that are no tables, as tables."""
    # Enough to tell them by, in UTF-8, UTF-16 or a code page.
    head = data[:16_000].replace(b"\0", b"").decode("ascii", "ignore")
    is_nem12 = NEM12_START.search(head[:500])
    if not is_nem12 and not GREEN_BUTTON_START.match(head):
        return None
    text = decode(data, name, encoding, setting="loads.encoding")
    if is_nem12:
        # The market's clock is UTC+10 all year. Outside that market, the clock is the local one.
        return read_nem12(text, name, "AEST" if 9 <= utc_offset <= 11 else "local")
    return read_green_button(text, name)


def _parts(
    table: Table, owners: Owners, settings: LoadsSettings, findings: Findings
) -> Iterator[Part]:
    name = Path(table.name).name
    periods = by_period(table, "readings")
    table = periods or by_month(table) or table
    stamps = None if settings.time_column else billing_stamps(table)
    stamps = stamps or read_stamps(table, column=settings.time_column, order=settings.date_order)
    if stamps:
        findings.add("loads", "read", f"{name}: time is from {listed(stamps.columns)}")
        if footer := len(table) - len(stamps.seconds):
            text = said_of(footer, "last row", "with no time stamp was left out")
            findings.add("loads", "skipped", f"{name}: {text}")
            table = table.head(len(stamps.seconds))
        if not (settings.stamps or settings.cumulative):
            marks = marks_of_days(table, stamps)
            if (stamps.marks, marks) == ("end", "start"):
                text = "each row is taken as the day that it names; if it ends as that day begins"
                findings.add("loads", "assumed", f'{name}: {text}, set loads.stamps to "end"')
            stamps = replace(stamps, marks=marks)
    likely_kwh = periods is not None or table.find(*_OF_KWH_EXPORTS) is not None
    for series in Finder(table, stamps, owners, settings, findings).series():
        yield Part(table, stamps, series, likely_kwh)


def _add(loads: Loads, converter: Converter, series: Series) -> None:
    name, least = converter.table.name, converter.settings.min_coverage

    def check(owner: Owner, hourly: Floats) -> None:
        if owner.name in (loads.shapes if owner.is_use else loads.metered) or (
            not owner.is_use and owner.name in loads.bills
        ):
            raise second_series(name, owner)
        _check_coverage(hourly, owner, name, least)

    if converter.stamps and is_billed(converter.stamps.seconds[series.rows]):
        for owner, bills in zip(series.owners, bills_of(converter, series), strict=True):
            check(owner, billed := spread_evenly(bills))
            converter.doubt_zeros(owner, billed)
            loads.bills[owner.name] = bills
        return
    for owner, hourly in zip(series.owners, converter.hourly_kwh(series).T.copy(), strict=True):
        check(owner, hourly)
        (loads.shapes if owner.is_use else loads.metered)[owner.name] = hourly


def _check_coverage(hourly: Floats, owner: Owner, name: str, least: float) -> None:
    missing = np.isnan(hourly)
    covered = HOURS - missing.sum()
    if not covered or (owner.is_use and not np.nansum(hourly)):
        raise InputError(f"{name} has no demand at all for {owner}. Fill it in or remove it.")
    if covered < least * HOURS:
        enough = np.floor(covered / HOURS * 100) / 100 or 0.0001
        raise InputError(
            f"{name}: {owner} has readings for {covered:,} of the year's 8,760 hours, and none "
            f"from {spell_hours(*longest_run(missing))}. Give a whole year, or set "
            f"loads.min_coverage to {enough:g} to fill the rest with the estimate, scaled to them."
        )


def _report(loads: Loads, buildings: int, findings: Findings) -> None:
    if loads.metered:
        total = sum(np.nansum(hourly) for hourly in loads.metered.values())
        findings.add(
            "loads",
            "read",
            f"{total:,.0f} kWh metered in {len(loads.metered):,} of {buildings:,} buildings",
        )
    if bills := [bill for own in loads.bills.values() for bill in own]:
        noun = "daily total" if np.median([bill.days for bill in bills]) == 1 else "bill"
        findings.add(
            "loads",
            "read",
            f"{sum(bill.kwh for bill in bills):,.0f} kWh in {counted(len(bills), noun)} scale "
            f"the estimate for {listed(loads.bills, 5)}",
        )
    if loads.shapes:
        findings.add("loads", "read", f"hourly shapes for {', '.join(loads.shapes)}")
    series = [*loads.metered.items(), *loads.shapes.items()]
    gaps = {name: count for name, hourly in series if (count := np.isnan(hourly).sum())}
    unbilled = {name: 365 - sum(bill.days for bill in own) for name, own in loads.bills.items()}
    gaps |= {name: 24 * days for name, days in unbilled.items() if days}
    if gaps:
        findings.add(
            "loads",
            "repaired",
            f"{sum(gaps.values()):,} hours with no reading follow the estimate, scaled to the "
            f"readings, for {listed(gaps, 5)}",
        )
