"""Where the weather was recorded, and whether that suits the site."""

import numpy as np

from roofplan.base.errors import InputError
from roofplan.formats.findings import Findings
from roofplan.formats.weather.records import Records
from roofplan.formats.weather.weather_settings import WeatherSettings
from roofplan.formats.zones import standard_offset
from roofplan.layout.scene.projection import metres_apart
from roofplan.sim.weather import Station

FAR_KM = 100
TROPIC = 23.44
# Western China, on Beijing's time, is 3.1 hours off its sun.
_MOST_HOURS_OFF = 3.5
# The longitudes of the land that keeps UTC as its standard time.
_UTC_LAND = (-30, 7.5)


def station_of(
    records: Records,
    name: str,
    site: tuple[float, float] | None,
    settings: WeatherSettings,
    findings: Findings,
) -> Station:
    """A setting wins over the file, and the file over the site."""
    header = records.header
    latitude = header.latitude if settings.latitude is None else settings.latitude
    longitude = header.longitude if settings.longitude is None else settings.longitude
    if latitude is None or longitude is None:
        if site is None:
            raise InputError(
                f"{name} does not say where it was recorded. "
                "Set weather.latitude and weather.longitude."
            )
        latitude, longitude = site
        findings.add(
            "weather",
            "assumed",
            "the file names no place, so the site's is used; set weather.latitude and "
            "weather.longitude if it was recorded elsewhere",
        )
    zone = settings.utc_offset
    if zone is None:
        zone = _zone(records, longitude, site, findings)
    elif abs(off := _hours_off(zone, longitude)) > _MOST_HOURS_OFF:
        text = f"weather.utc_offset is {abs(off):.1f} h from the longitude, which no time zone is"
        findings.add("weather", "warning", text)
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360 and -12 <= zone <= 14):
        raise InputError(
            f"{name} puts its station at latitude {latitude:g}, longitude {longitude:g}, "
            f"UTC{zone:+g}, which is nowhere. Set weather.latitude, weather.longitude or "
            "weather.utc_offset."
        )
    altitude = header.altitude_m or 0.0
    return Station(
        header.name if header.name.lower() != "unknown" else "",
        latitude,
        longitude - 360 * (longitude > 180),
        altitude if -500 < altitude < 9000 else 0.0,
        zone,
    )


def _hours_off(zone: float, longitude: float) -> float:
    return (zone - longitude / 15 + 12) % 24 - 12


def _zone(
    records: Records, longitude: float, site: tuple[float, float] | None, findings: Findings
) -> float:
    """The file's, unless it has none or one that cannot be that of its longitude."""
    if not -180 <= longitude <= 360:
        return 0.0
    longitude -= 360 * (longitude > 180)
    zone, nearest = records.header.utc_offset, float(round(longitude / 15))
    if zone is None and records.clock_offset is not None:
        zone = float(np.min(records.clock_offset)) if np.any(records.clock_offset) else None
    elif zone is None and records.zone and records.format != "NASA POWER":
        zone = standard_offset(records.zone, records.seconds[0]) or None
    fix = "set weather.utc_offset if it is not"
    if zone is None:
        text = f"local standard time is taken as UTC{nearest:+g}, from the longitude; {fix}"
        findings.add("weather", "assumed", text)
        return nearest
    off = abs(_hours_off(zone, longitude))
    is_utc_elsewhere = zone == 0 and not _UTC_LAND[0] <= longitude <= _UTC_LAND[1]
    # The longitude may be what is wrong, unless the site bears it out.
    is_sure = site is not None and abs(_hours_off(site[1] / 15, longitude)) < 1
    if is_utc_elsewhere or (off > _MOST_HOURS_OFF and is_sure and -12 <= zone <= 14):
        findings.add(
            "weather",
            "repaired",
            f"the file's time zone, UTC{zone:+g}, is {off:.1f} h from the longitude, so local "
            f"standard time is taken as UTC{nearest:+g}; {fix}",
        )
        return nearest
    if off > _MOST_HOURS_OFF:
        text = f"the time zone is {off:.1f} h from the longitude; check weather.utc_offset"
        findings.add("weather", "warning", text)
    return zone


def spell_place(latitude: float, longitude: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):.2f}°{north} {abs(longitude):.2f}°{east}"


def check_distance(
    station: Station, name: str, site: tuple[float, float], findings: Findings
) -> None:
    """Warns of a distant station, and refuses one whose seasons are the wrong way round."""
    latitude, longitude = site
    here, there = spell_place(latitude, longitude), spell_place(station.latitude, station.longitude)
    if latitude * station.latitude < 0 and max(abs(latitude), abs(station.latitude)) > TROPIC:
        raise InputError(
            f"{name} was recorded at {there}, in the other hemisphere from the site at {here}, so "
            "its sun and seasons are reversed. Use weather from near the site, or check the "
            "buildings' coordinates."
        )
    metres = metres_apart(site, (station.latitude, station.longitude))
    distance = f"the station is {metres / 1000:,.0f} km from the site"
    if metres > FAR_KM * 1000:
        findings.add(
            "weather",
            "warning",
            f"{distance} ({there} against {here}), and the yield is for its sun and climate",
        )
    else:
        findings.add("weather", "read", distance)
