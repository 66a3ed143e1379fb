"""Reads the downloads as `plan` will, before any of them is written to the user's folder."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from roofplan.base.errors import InputError
from roofplan.features.fetch.area import Point
from roofplan.features.fetch.map_files import BUILDINGS, CONTEXT, TREES
from roofplan.features.fetch.pvgis import WEATHER
from roofplan.formats.buildings.coordinates import centres
from roofplan.formats.buildings.features import shapes_of
from roofplan.formats.buildings.files import read_features
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.findings import Findings
from roofplan.formats.weather.read import read_weather
from roofplan.formats.weather.weather_settings import WeatherSettings

# Three storeys, as `plan` assumes where some other building has a height.
USUAL_HEIGHT_M = 3 * InputSettings().storey_height_m


@dataclass(frozen=True)
class Census:
    """``is_heightless``: a file has no height at all, so `plan` must be given one."""

    buildings: int
    without_height: int
    by_floors: int
    context: int
    trees: int
    is_heightless: bool
    on_land: Point
    """The building that is nearest to the middle of them all."""


def take_census(files: Mapping[str, bytes]) -> Census:
    settings = InputSettings(height_unit="m", default_height_m=USUAL_HEIGHT_M)
    with _on_disk(files) as folder:
        study = read_features(
            folder / BUILDINGS, "buildings", settings=settings, findings=Findings()
        )
        shade = {
            name: read_features(folder / name, "context", settings=settings, findings=Findings())
            for name in (CONTEXT, TREES)
            if name in files
        }
    built = [study, shade[CONTEXT]] if len(shade.get(CONTEXT, ())) else [study]
    middles = centres(shapes_of(study))
    offsets = np.linalg.norm(middles - np.nanmedian(middles, axis=0), axis=1)
    longitude, latitude = middles[np.nanargmin(offsets)].tolist()
    return Census(
        buildings=len(study),
        without_height=int((~study["height_given"]).sum()),
        by_floors=int(study["notes"].str.contains("input.storey_height_m", regex=False).sum()),
        context=len(shade.get(CONTEXT, ())),
        trees=len(shade.get(TREES, ())),
        is_heightless=not all(table["height_given"].any() for table in built),
        on_land=(latitude, longitude),
    )


def check_weather(content: bytes, site: Point, utc_offset: float | None) -> None:
    settings = WeatherSettings(utc_offset=utc_offset)
    with _on_disk({WEATHER: content}) as folder:
        read_weather(folder / WEATHER, site=site, settings=settings, findings=Findings())


@contextmanager
def _on_disk(files: Mapping[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            yield Path(folder)
        except InputError as error:
            cause = str(error).replace(folder + os.sep, "")
            raise InputError(
                f"The download cannot be planned, and was not written. {cause}"
            ) from None
