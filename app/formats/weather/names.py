"""Which column of a weather table holds which quantity, and in what unit."""

import re
from functools import cache

from roofplan.formats.header import key, split_unit, words_of
from roofplan.formats.preamble import described_unit
from roofplan.formats.tables import Table
from roofplan.formats.time_columns import TIME_NAMES
from roofplan.formats.units import Unit, unit_in, unit_named
from roofplan.formats.weather.records import Column

# pvlib's name first. "bhi" is the beam on the horizontal, and "tilted" is any light on a plane.
_NAMES = {
    "ghi": "ghi gh globalhorizontal globalhorizontalirradiance globalhorizontalradiation "
    "shortwaveradiation shortwaveradiationinstant globhor swgdn irradiancesurface "
    "radiationsurface globalradiation globalstrahlung solarradiation",
    "dni": "dni gbn dn beam beamirradiance directnormal directnormalirradiance "
    "directnormalradiation directnormalirradianceinstant beamnor",
    "dhi": "dhi gdh df dif diffuse diffuseirradiance diffusehorizontal diffusehorizontalirradiance "
    "diffusehorizontalradiation diffuseradiation diffuseradiationinstant diffhor diffusstrahlung",
    "bhi": "bhi beamhor beamhorizontal directhorizontal directradiation directradiationinstant",
    "temp_air": "tempair drybulb tdry t2m temperature temp tamb airtemp airtemperature "
    "ambienttemperature drybulbtemperature temperature2m lufttemperatur",
    "wind_speed": "windspeed wspd ws10m wind windspeed10m windvel ws windgeschwindigkeit ws2m",
    "relative_humidity": "relativehumidity rhum rh humidity relativehumidity2m",
    "pressure": "pressure pres sp surfacepressure atmosphericpressure",
    "albedo": "albedo alb surfacealbedo",
    "precipitation_mm": "precipitationmm precipitation liquidprecipitationdepth lprecipdepth "
    "prectotcorr prectotland tp totalprecipitation rain",
    "snowfall_cm": "snowfallcm snowfall",
    "snow_depth_cm": "snowdepthcm snowdepth snodp snow",
    "tilted": "poaglobal poa gti globaltiltedirradiance globinc gpi gi gbi irradiancedirect",
}
# The services whose names pvlib's own readers list.
_PVLIB_SERVICES = ("era5", "meteonorm", "merra2", "nasa_power", "sodapro", "solaranywhere")
_LIKELY = re.compile(r"ghi|dni|dhi|irrad|radiat|strahl|glob|diff|beam|poa|temp|wind.?s|snow")
_ABOUT_ANOTHER = re.compile(r"source|uncert|units|flag|clear")


@cache
def _names() -> dict[str, list[str]]:
    from pvlib import iotools

    names = {quantity: spellings.split() for quantity, spellings in _NAMES.items()}
    for service in _PVLIB_SERVICES:
        for theirs, quantity in getattr(
            getattr(iotools, service, None), "VARIABLE_MAP", {}
        ).items():
            names.get(quantity, []).append(key(theirs))
    return names


def known_names() -> list[str]:
    """Those that mark a header."""
    return [name for names in _names().values() for name in names] + list(TIME_NAMES)


def _split(column: str) -> tuple[str, Unit | None]:
    """The key of the name and the unit, of "GHI (W/m²)", "ghi_w_m2" or "Temp °F"."""
    bare, bracketed = split_unit(column)
    if bracketed or column.endswith((")", "]")):
        return bare, unit_in(column[len(re.split(r"[(\[]", column)[0]) :])
    words = words_of(column)
    for count in (3, 2, 1):
        if len(words) > count and (unit := unit_named("".join(words[-count:]))):
            return "".join(words[:-count]), unit
    return bare, None


def find_columns(table: Table, own: dict[str, str]) -> dict[str, Column]:
    """By quantity. ``own`` are the names that only this file's service gives those quantities."""
    bare = {_split(column)[0]: column for column in reversed(table.columns)}
    found = {}
    for quantity, names in _names().items():
        tried = [own[quantity], *names] if quantity in own else names
        if name := next(filter(None, (table.find(one) or bare.get(one) for one in tried)), None):
            found[quantity] = Column(name, _unit(table, name))
    return found


def _unit(table: Table, column: str) -> Unit | None:
    if unit := _split(column)[1] or described_unit(table, column):
        return unit
    # Brackets may also hold a remark, as in "G(h)" or "wind (10 m)".
    stated = re.search(r"[(\[]([^()\[\]]*/[^()\[\]]*|0[.,][^()\[\]]*)[)\]]$", column)
    return Unit(stated[1], "other") if stated else None


def likely_unused(table: Table, used: list[str]) -> list[str]:
    names = {column: column.lower() for column in table.columns if column not in used}
    return [
        c for c, name in names.items() if _LIKELY.search(name) and not _ABOUT_ANOTHER.search(name)
    ]
