"""From a place to a folder that is ready for `plan`."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn

from roofplan.base.errors import InputError
from roofplan.base.extras import require
from roofplan.command.display import console
from roofplan.command.new_files import add_files, command_line
from roofplan.features.fetch.area import Area, Point, point_in
from roofplan.features.fetch.client import Client
from roofplan.features.fetch.country import preset_of, utc_offset_at
from roofplan.features.fetch.map_files import BUILDINGS, CONTEXT, TREES, map_files
from roofplan.features.fetch.nominatim import country_at, find_place
from roofplan.features.fetch.overpass import download_map
from roofplan.features.fetch.pvgis import WEATHER, AtSeaError, download_weather
from roofplan.features.fetch.trial import USUAL_HEIGHT_M, Census, check_weather, take_census
from roofplan.formats.buildings.limits import MAX_BUILDINGS
from roofplan.formats.buildings.site import Bounds
from roofplan.formats.credits import OPENSTREETMAP, PVGIS
from roofplan.formats.findings import Findings, said_of
from roofplan.formats.tables import listed
from roofplan.settings.layers import SettingsLike, given_keys, resolve, shortcuts
from roofplan.settings.record import Settings
from roofplan.settings.short_file import Choice, short_toml

_SETTINGS = "roofplan.toml"
_RADIUS_M = 300.0


@dataclass(frozen=True)
class Fetched:
    """What ``fetch`` wrote. ``roofplan.plan(**fetched.inputs)`` plans it."""

    path: Path
    place: str
    preset: str
    buildings: int
    without_height: int
    """Of ``buildings``, those with neither a height nor floors."""
    by_floors: int
    """Those whose height, or a part's, comes from its floors."""
    context: int
    trees: int
    inputs: dict[str, Any]
    warnings: list[str]

    @property
    def command(self) -> str:
        """The command to run next."""
        inputs, name = self.inputs, "plan" if self.buildings <= MAX_BUILDINGS else "city"
        words = [name, inputs["buildings"], "--weather", inputs["weather"]]
        words += [word for path in inputs["context"] for word in ("--context", path)]
        return command_line([*words, "--config", inputs["settings"], "--out", self.path / "study"])


def fetch(
    place: str | tuple[float, float] | None = None,
    *,
    radius: float | None = None,
    bbox: Bounds | None = None,
    out: str | os.PathLike[str] = "site",
    preset: str | None = None,
    settings: SettingsLike = None,
    quiet: bool = True,
) -> Fetched:
    """Download a site's buildings and trees from OpenStreetMap, and its weather from PVGIS.

    It needs the ``fetch`` extra. The result's ``inputs`` are the keywords for ``plan``.

    Args:
        place: A name or an address, or a latitude and longitude.
        radius: Metres around the place; 300 by default.
        bbox: In place of both: west, south, east and north, in degrees.
        out: The folder to add the files to. No file in it is replaced.
        preset: For the settings file. By default it is the country's, if there is one.
        settings: As for ``plan``. Only ``[fetch]`` and the preset count.
        quiet: ``False`` shows progress.

    Raises:
        InputError: The place is unknown, ambiguous, at sea or unbuilt, a service is down, or a
            file is in the way. Nothing is written.
    """
    layers = (settings, shortcuts(preset=preset))
    chosen, given, findings = resolve(*layers), given_keys(*layers), Findings()
    folder = _folder(out)
    require("osmnx", "fetch")
    client = Client(chosen.fetch, findings, _progress(quiet))

    name, area, country = _locate(place, radius, bbox, client)
    described = f"{area} ({name})" if name else str(area)
    found = download_map(area.with_ring(chosen.fetch.context_m, chosen.fetch.max_area_km2), client)
    files = map_files(found, area)
    if BUILDINGS not in files:
        _explain_no_buildings(described, area, client)
    census = take_census(files)
    files[WEATHER] = download_weather(census.on_land, client)
    utc_offset = utc_offset_at(census.on_land, country)
    check_weather(files[WEATHER], census.on_land, utc_offset)

    is_named = "preset" in given or chosen.preset != "paper"
    market = chosen.preset if is_named else preset_of(country)
    start = Settings(preset=market or "paper")
    files[_SETTINGS] = _settings_file(start, described, census, utc_offset)
    add_files(folder, files)

    _warn(findings, found.broken, market, given)
    shade = [folder / name for name in (CONTEXT, TREES) if name in files]
    inputs = {"buildings": folder / BUILDINGS, "weather": folder / WEATHER, "context": shade}
    return Fetched(
        path=folder,
        place=described,
        preset=start.preset,
        buildings=census.buildings,
        without_height=census.without_height,
        by_floors=census.by_floors,
        context=census.context,
        trees=census.trees,
        inputs=inputs | {"settings": folder / _SETTINGS},
        warnings=list(dict.fromkeys(findings.warnings)),
    )


def _folder(out: str | os.PathLike[str]) -> Path:
    folder = Path(os.path.expanduser(out))  # noqa: PTH111 (never raises)
    if os.path.isfile(folder):  # noqa: PTH113 (never raises)
        raise InputError(f"{folder} is a file. Give a folder as --out.")
    return folder


def _progress(quiet: bool) -> Callable[[str], None]:
    return (lambda _: None) if quiet else console(stderr=True).print


def _locate(
    place: str | Point | None, radius: float | None, bbox: Bounds | None, client: Client
) -> tuple[str, Area, str]:
    """The place's name if it has one, the area, and the country. Nothing is asked in vain."""
    limits = client.settings.context_m, client.settings.max_area_km2
    if (place is None) == (bbox is None):
        raise InputError('Give either a place, such as "Delft, Netherlands", or --bbox.')
    if bbox is not None:
        if radius is not None:
            raise InputError("--radius has no effect with --bbox. Leave one of them out.")
        area = Area.of_box(bbox)
    else:
        radius_m = _RADIUS_M if radius is None else radius
        if not (isinstance(radius_m, Real) and 0 < radius_m < math.inf):
            raise InputError(f"--radius cannot be {radius!r}. Give metres above 0, such as 300.")
        point = point_in(place)
        area = Area.around(point or (0, 0), radius_m)  # a circle is as large anywhere
        if point is None:
            area.with_ring(*limits)
            match = find_place(str(place), client)
            return match.name, Area.around(match.point, radius_m), match.country
    area.with_ring(*limits)
    return "", area, country_at(area.middle, client)


def _explain_no_buildings(described: str, area: Area, client: Client) -> NoReturn:
    try:
        download_weather(area.middle, client)
    except AtSeaError:
        raise
    except InputError:  # it was asked only whether this is the sea
        pass
    raise InputError(
        f"OpenStreetMap has no building {described}. Check the place, or give a larger --radius or "
        "--bbox."
    )


def _settings_file(start: Settings, place: str, census: Census, utc_offset: float | None) -> bytes:
    choices = [Choice("input.height_unit", "m", "OpenStreetMap's bare heights are metres")]
    if census.is_heightless:
        why = "An assumption: the map has no heights here. Correct it, or add them to the files"
        choices.append(Choice("input.default_height_m", USUAL_HEIGHT_M, why))
    if utc_offset is not None:
        why = "The site's standard time, in hours ahead of UTC, from its country"
        choices.append(Choice("weather.utc_offset", utc_offset, why))
    head = f"# The buildings {place}.\n# Map: {OPENSTREETMAP}.\n# Weather: {PVGIS}.\n"
    return (head + short_toml(start, choices)).encode()


def _warn(findings: Findings, broken: list[str], market: str | None, given: set[str]) -> None:
    if broken:
        text = said_of(len(broken), "map feature", "was left out for having no whole outline")
        findings.add("buildings", "skipped", f"{text}: {listed(broken, 4)}")
    if market is None:
        text = "no preset is for this country, so the prices are Shenzhen's, in CNY"
        findings.add("finance", "assumed", f"{text}. Set yours, or a preset, in {_SETTINGS}")
    if idle := sorted(key for key in given if key != "preset" and not key.startswith("fetch.")):
        text = f"these have no effect here, and are not copied to {_SETTINGS}: {listed(idle, 6)}"
        findings.add("settings", "warning", text)
