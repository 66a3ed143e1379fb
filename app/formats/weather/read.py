"""Any weather file or table, as a clean study year."""

import hashlib
import os
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.content import read_bytes, unpacked
from roofplan.formats.credits import PVGIS
from roofplan.formats.findings import Findings
from roofplan.formats.foreign import refuse_foreign
from roofplan.formats.tables import IN_ARCHIVES, Source, parse_table, read_table
from roofplan.formats.text import decode
from roofplan.formats.weather.doubts import check_sunshine, without_outages
from roofplan.formats.weather.dwd import read_try
from roofplan.formats.weather.gaps import Filler, check_whole_year, padded
from roofplan.formats.weather.hours import on_study_hours
from roofplan.formats.weather.names import known_names
from roofplan.formats.weather.records import Records
from roofplan.formats.weather.standard import EPW_START, TMY2_START, read_epw, read_tmy2
from roofplan.formats.weather.station import check_distance, spell_place, station_of
from roofplan.formats.weather.tabular import read_named
from roofplan.formats.weather.timing import agree_with_sun
from roofplan.formats.weather.weather_settings import WeatherSettings
from roofplan.sim.weather import Station, Weather
from roofplan.sim.year import HOURS, TIMES

MAX_BYTES = 100_000_000


def read_weather(
    source: Source,
    *,
    site: tuple[float, float] | None,
    settings: WeatherSettings,
    findings: Findings,
    part_year: bool = False,
) -> Weather:
    """The weather in ``source``, checked against the sun. ``site`` is a latitude and longitude.

    With ``part_year``, hours that the file lacks are dark, and ``Weather.covered`` marks the rest.
    """
    name = "the weather DataFrame" if isinstance(source, pd.DataFrame) else os.fspath(source)
    records = _records(source, name, settings, findings)
    findings.credits.pop("weather", None)  # a study's earlier weather
    if records.format.startswith("PVGIS"):
        findings.credits["weather"] = PVGIS
    station = station_of(records, name, site, settings, findings)
    place = f"{station.name} {spell_place(station.latitude, station.longitude)}".strip()
    findings.add(
        "weather",
        "read",
        f"{records.format}, {len(records.seconds):,} rows, {place}, UTC{station.utc_offset:+g}",
    )
    if site:
        check_distance(station, name, site, findings)
    hours = on_study_hours(records, name, station.utc_offset, findings)
    if not part_year:
        check_whole_year(hours, name, settings.max_gap_hours)
    hours = agree_with_sun(hours, station, name, findings, correct=settings.correct_time)
    hours = without_outages(hours, station, findings)
    covered = np.ones(HOURS, dtype=bool)
    if part_year:
        hours, covered = padded(hours, name, settings.max_gap_hours)
    zenith, azimuth = _sun(station, hours.minutes)
    filler = Filler(name, settings.max_gap_hours, findings)
    weather = Weather(
        station,
        **filler.irradiance(hours.values, zenith),
        **filler.air(hours.values),
        apparent_zenith=zenith,
        solar_azimuth=azimuth,
        has_horizon=records.has_horizon if settings.has_horizon is None else settings.has_horizon,
        covered=None if covered.all() else covered.astype(float),
    )
    check_sunshine(weather, name, findings)
    return weather


def _records(source: Source, name: str, settings: WeatherSettings, findings: Findings) -> Records:
    """The format is told by the content, never by the file's name."""
    if not isinstance(source, pd.DataFrame):
        data = read_bytes(source, limit=MAX_BYTES)
        findings.sha256["weather"] = hashlib.sha256(data).hexdigest()
        data = unpacked(data, name, [(".epw",), *IN_ARCHIVES], limit=MAX_BYTES)
        if not data.startswith((b"PK\x03\x04", b"PAR1")):
            refuse_foreign(data, name)
            return _from_text(data, name, settings, findings)
    table = read_table(
        source,
        known=known_names(),
        decimal=settings.decimal,
        section="weather",
        assumed=partial(findings.add, "weather", "assumed"),
    )
    findings.sha256["weather"] = table.sha256
    return read_named(table, settings.date_order)


def _from_text(data: bytes, name: str, settings: WeatherSettings, findings: Findings) -> Records:
    # A wrong code page could spoil only the station's name, so it is no cause for a warning.
    told = partial(findings.add, "weather", "read")
    try:
        text = decode(data, name, settings.encoding, setting="weather.encoding", assumed=told)
    except InputError:
        text = decode(data, name, settings.encoding or "latin-1", setting="weather.encoding")
    if EPW_START.search(text[:2000]) and "DATA PERIODS" in text[:50_000].upper():
        return read_epw(text, name)
    if station := TMY2_START.match(text):
        return read_tmy2(text, name, station)
    if records := read_try(text, name):
        return records
    table = parse_table(_longest_block(text), name, known=known_names())
    table = replace(table, decimal=settings.decimal, section="weather")
    return read_named(table, settings.date_order)


def _longest_block(text: str) -> str:
    """Open-Meteo puts a table for each time step under its place. The others become blank lines."""
    if "utc_offset_seconds" not in text[:100] or text.lstrip().startswith(("{", "[")):
        return text
    place, *blocks = re.split(r"(?m)^(?=\W?time\b)", text)
    longest = max(blocks, key=len, default="")
    return place + "".join(one if one is longest else "\n" * one.count("\n") for one in blocks)


def _sun(station: Station, minutes: Floats) -> tuple[Floats, Floats]:
    from pvlib import solarposition

    seconds = np.round(minutes * 60 - station.utc_offset * 3600).astype("timedelta64[s]")
    times = pd.DatetimeIndex(TIMES + seconds, tz="UTC")
    sun = solarposition.get_solarposition(
        times, station.latitude, station.longitude, station.altitude_m
    )
    return sun["apparent_zenith"].to_numpy(copy=True), sun["azimuth"].to_numpy(copy=True)
