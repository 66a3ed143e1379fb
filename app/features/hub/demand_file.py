"""A table of the electricity, cooling and heating that zones or buildings need."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.findings import Findings, said_of
from roofplan.formats.header import key
from roofplan.formats.loads.loads_settings import LoadsSettings
from roofplan.formats.loads.owners import Owner, Owners
from roofplan.formats.loads.series import Series
from roofplan.formats.loads.year import Converter
from roofplan.formats.stamps import read_stamps
from roofplan.formats.tables import Source, Table, listed, read_table
from roofplan.formats.time_columns import TIME_NAMES
from roofplan.formats.timeline import longest_run, spell_hours
from roofplan.sim.year import HOURS

_WORDS = {
    "electricity": ("electricity", "electric", "power"),
    "cooling": ("cooling", "cold"),
    "heating": ("heating", "heat"),
}
_NAME = re.compile(r"([a-z]+?)(?:demand|load)?([km]?wh?)?\2?")
_OWNER_COLUMNS = {"building": ("building_id", "building"), "zone": ("zone",)}
_KNOWN = (*_WORDS, *(f"{name}_kwh" for name in _WORDS), "zone", "building_id", *TIME_NAMES)
_LONGEST_GAP_H = 6


@dataclass(frozen=True)
class Need(Owner):
    """One carrier of one building, one zone or the district, which has no name."""

    kind: str = "district"
    carrier: str = ""

    def __str__(self) -> str:
        whose = f"{self.kind} {self.name!r}" if self.name else "the district"
        return f"the {self.carrier} of {whose}"


def read_demand(
    source: Source,
    *,
    names: Mapping[str, Sequence[str]],
    utc_offset: float,
    settings: LoadsSettings,
    findings: Findings,
) -> dict[Need, Floats]:
    """kWh in each hour of the study year. ``names`` are those of each "building" and "zone"."""
    tell = partial(findings.add, "demand")
    table = read_table(
        source,
        known=_KNOWN,
        encoding=settings.encoding,
        decimal=settings.decimal,
        section="loads",
        assumed=partial(tell, "assumed"),
    )
    findings.sha256["demand"] = table.sha256
    columns = _carrier_columns(table)
    stamps = read_stamps(table, column=settings.time_column, order=settings.date_order)
    if stamps and (footer := len(table) - len(stamps.seconds)):
        tell("skipped", said_of(footer, "last row", "with no time stamp was left out"))
        table = table.head(len(stamps.seconds))
    kind = next((one for one, keys in _OWNER_COLUMNS.items() if table.find(*keys)), "district")
    used = {column for column, _ in columns.values()} | set(stamps.columns if stamps else ())
    used.add(table.find(*_OWNER_COLUMNS.get(kind, ())) or "")
    if others := [column for column in table.columns if column not in used]:
        tell("skipped", said_of(len(others), "column", f"was not read: {listed(others)}"))

    # The study's loads.unit was meant for its meters, so a column's own unit wins.
    converter = Converter(table, stamps, utc_offset, settings.model_copy(update={"unit": None}))
    values = {carrier: table.numbers(column) for carrier, (column, _) in columns.items()}
    found, filled = {}, 0
    for name, rows in _groups(table, kind, names):
        for carrier, (_, unit) in columns.items():
            if np.isfinite(own := values[carrier][rows]).any():
                need = Need(name, kind=kind, carrier=carrier)
                series = Series([need], [unit or settings.unit or ""], rows, own[:, None])
                hourly = converter.hourly_kwh(series)[:, 0]
                filled += int(np.isnan(hourly).sum())
                found[need] = _without_gaps(hourly, need, table.name)
    if not found:
        raise InputError(f"{table.name} has no demand in it. Fill it in, or leave it out.")
    for (level, text), count in converter.tally.items():
        tell(level, f"{Path(table.name).name}: {text.format(f'{count:,}')}")
    if filled:
        tell("repaired", said_of(filled, "hour", "with no reading was interpolated"))
    return found


def _carrier_columns(table: Table) -> dict[str, tuple[str, str]]:
    """Each carrier's column, and the unit in its name or ""."""
    columns: dict[str, tuple[str, str]] = {}
    for column in table.columns:
        match = _NAME.fullmatch(key(re.sub(r" \(column \d+\)$", "", column)))
        for carrier in (one for one, words in _WORDS.items() if match and match[1] in words):
            if carrier in columns:
                raise InputError(
                    f"{table.name}: columns {columns[carrier][0]!r} and {column!r} both give the "
                    f"{carrier}. Keep one, or add them up."
                )
            columns[carrier] = column, (match and match[2]) or ""
    if not columns:
        raise InputError(
            f"{table.name} has no column electricity_kwh, cooling_kwh or heating_kwh; it has "
            f"{listed(table.columns)}. Give one or more of them."
        )
    return columns


def _groups(
    table: Table, kind: str, names: Mapping[str, Sequence[str]]
) -> Iterator[tuple[str, Ints]]:
    column = table.find(*_OWNER_COLUMNS.get(kind, ()))
    if column is None:
        yield "", np.arange(len(table))
        return
    texts, owners = pd.Series(table.texts(column)), Owners(names[kind])
    known = {}
    for text in texts.unique():
        owner = owners.named(text)
        if owner is None or owner.is_use:
            raise InputError(
                f"{table.place(int((texts == text).argmax()), column)}: {text[:40]!r} is no {kind} "
                f"of the study, which has {listed(names[kind], 6)}. Correct or remove those rows."
            )
        known[text] = owner.name
    yield from texts.groupby(texts.map(known)).indices.items()


def _without_gaps(hourly: Floats, need: Need, name: str) -> Floats:
    missing = np.isnan(hourly)
    if missing.any() and (gap := longest_run(missing))[1] > _LONGEST_GAP_H:
        raise InputError(
            f"{name}: {need} has no readings from {spell_hours(*gap)}. Give a whole year, with 0 "
            f"where nothing is needed; only gaps of up to {_LONGEST_GAP_H} hours are filled."
        )
    return np.interp(np.arange(HOURS), np.flatnonzero(~missing), hourly[~missing])
