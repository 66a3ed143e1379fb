"""The formats with named columns: plain tables, TMY3, and the downloads of weather services."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.dates import DateOrder
from roofplan.formats.preamble import facts_of
from roofplan.formats.stamps import Stamps, read_stamps
from roofplan.formats.tables import Table, listed
from roofplan.formats.timeline import DAY, HOUR
from roofplan.formats.units import known_unit
from roofplan.formats.weather.names import find_columns, likely_unused
from roofplan.formats.weather.place import header_of, number_in, tmy3_station
from roofplan.formats.weather.records import Column, Records
from roofplan.formats.weather.services import Service, service_of
from roofplan.formats.zones import standard_offset, zone_in

_FLAT_PLANE = {"ghi": "gi", "bhi": "gbi", "dhi": "gdi"}


def read_named(table: Table, order: DateOrder | None) -> Records:
    """Any table with time stamps and irradiance. Its title and its columns tell the service."""
    service, facts = service_of(table), facts_of(table)
    columns = _columns(table, service, facts)
    stamps = read_stamps(table, column=table.find(service.time_column or ""), order=order)
    if stamps is None:
        raise InputError(
            f"{table.name} has no time stamps. Add a column 'time' with values such as "
            "2023-12-31 23:00, or columns 'month', 'day' and 'hour'."
        )
    table = table.head(len(stamps.seconds))
    values = {quantity: _numbers(table, column.name) for quantity, column in columns.items()}
    if "wind_speed" not in values and (east := table.find("u10")) and (north := table.find("v10")):
        values["wind_speed"] = np.hypot(_numbers(table, east), _numbers(table, north))
        columns["wind_speed"] = Column(f"{east} and {north}")
    records = Records(
        service.name,
        table.place,
        stamps.seconds,
        values,
        service.marks or stamps.marks or "start",
        stamps.utc_offset,
        header_of(table),
        columns=columns,
        unused=likely_unused(table, [column.name for column in columns.values()]),
        zone=stamps.zone or ("+00:00" if service.in_utc else None),
    )
    if station := tmy3_station(table):
        return replace(records, format="TMY3", stamps="end", header=station)
    return _ADJUSTMENTS.get(service.name, _as_in_sam)(records, table, facts, stamps)


def _numbers(table: Table, column: str) -> Floats:
    return np.clip(table.numbers(column), -1e9, 1e9)


def _columns(table: Table, service: Service, facts: dict[str, str]) -> dict[str, Column]:
    slope = number_in(facts, "slope", "planetilt")
    columns = find_columns(table, _FLAT_PLANE if slope == 0 else {})
    tilted = columns.pop("tilted", None)
    has_light = "ghi" in columns or ("dhi" in columns and columns.keys() & {"dni", "bhi"})
    if (tilted and not has_light) or (slope and service.name == "PVGIS"):
        plane = f"a plane tilted by {slope:g}°" if slope else "a tilted or tracking plane"
        raise InputError(
            f"{table.name} gives the light on {plane}, and each roof needs the light on the "
            "horizontal. Download it again with a slope of 0, or take a typical year."
        )
    if not has_light:
        clear = any("clear" in column.lower() for column in table.columns)
        raise InputError(
            f"{table.name} has no column of sunlight on the horizontal"
            f"{' but that of a clear sky' if clear else ''}; it has {listed(table.columns)}. "
            "Download global horizontal irradiance too, or name its column 'ghi'."
        )
    for quantity, unit in service.units.items():
        if quantity in columns and not columns[quantity].unit:
            columns[quantity] = replace(columns[quantity], unit=known_unit(unit))
    return columns


def _as_in_sam(records: Records, table: Table, facts: dict[str, str], stamps: Stamps) -> Records:
    """In the NSRDB, the zone of the stamps need not be the local one."""
    if "localtimezone" in facts and stamps.utc_offset is None:
        records = replace(records, clock_offset=number_in(facts, "timezone", "tz"))
    if "source" not in facts or "timezone" not in facts:
        return records
    # SAM's rule: with a minute column, each row is that moment's.
    marks = "middle" if table.find("minute") else records.stamps
    return replace(records, format="NSRDB/SAM", stamps=marks)


def _pvgis(records: Records, _: Table, facts: dict[str, str], __: Stamps) -> Records:
    offset = np.clip(number_in(facts, "irradiancetimeoffset") or 0, -1, 1)
    # PVGIS shades by the horizon unless told not to, and only its JSON says which it did.
    has_horizon = facts.get("usehorizon", "").lower() != "false"
    return replace(records, seconds=records.seconds + round(offset * HOUR), has_horizon=has_horizon)


def _nasa(records: Records, *_: object) -> Records:
    """Unless UTC is asked for, the clock is that of the nearest multiple of 15° of longitude."""
    longitude = records.header.longitude
    if records.zone or longitude is None or records.clock_offset is not None:
        return records
    return replace(records, zone=f"{round(np.clip(longitude, -180, 180) / 15):+03}:00")


def _open_meteo(records: Records, _: Table, facts: dict[str, str], stamps: Stamps) -> Records:
    """One offset holds for every row, and it may be that of summer time."""
    seconds = number_in(facts, "utcoffsetseconds")
    if seconds is None or stamps.utc_offset is not None:
        return records
    zone = zone_in(facts.get("timezone", "")) or ""
    local = standard_offset(zone, records.seconds[0]) if "/" in zone else None
    header = replace(records.header, utc_offset=local)
    return replace(records, clock_offset=np.clip(seconds / HOUR, -12, 14), header=header)


def _era5(records: Records, *_: object) -> Records:
    """ERA5-Land adds up light and rain from 01:00 UTC on. Some tools have made W/m² of them."""
    light, seconds = records.values["ghi"], records.seconds
    if not (light > 5000).any():
        return replace(
            records, columns=records.columns | {"ghi": Column(records.columns["ghi"].name)}
        )
    falls = np.diff(light, prepend=0) < -36_000
    first_hour = seconds % DAY == HOUR
    if (falls & first_hour).sum() <= 0.9 * falls.sum():
        return records
    follows = np.diff(seconds, prepend=np.nan) == HOUR
    hourly = {
        quantity: np.where(first_hour, total, np.where(follows, np.diff(total, prepend=0), np.nan))
        for quantity, total in records.values.items()
        if quantity in ("ghi", "bhi", "precipitation_mm")
    }
    return replace(records, format="ERA5-Land", values=records.values | hourly)


def _cams(records: Records, table: Table, facts: dict[str, str], _: Stamps) -> Records:
    if "true solar time" in facts.get("timereference", "").lower():
        raise InputError(f"{table.name} is in true solar time. Download it in universal time.")
    return records


def _ninja(records: Records, table: Table, *_: object) -> Records:
    """Its column of local time gives the zone."""
    local = read_stamps(table, column="local_time") if table.find("local_time") else None
    if local is None or len(local.seconds) != len(records.seconds):
        return records
    zone = float(np.min(local.seconds - records.seconds)) / HOUR
    return replace(records, header=replace(records.header, utc_offset=zone))


_ADJUSTMENTS: dict[str, Callable[[Records, Table, dict[str, str], Stamps], Records]] = {
    "PVGIS": _pvgis,
    "NASA POWER": _nasa,
    "Open-Meteo": _open_meteo,
    "ERA5": _era5,
    "CAMS": _cams,
    "renewables.ninja": _ninja,
}
