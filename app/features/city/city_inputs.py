"""Reads and checks everything that a tiled run starts from."""

from dataclasses import dataclass

import geopandas
import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.features.city.tiles.cutting import City
from roofplan.formats.buildings.files import read_features
from roofplan.formats.findings import Findings
from roofplan.settings.record import Settings
from roofplan.site.inputs import Sources, read_buildings, read_roof_sources
from roofplan.site.survey.heights import Heights

# Under a city's settings: enough for a million buildings of a dozen corners.
CITY_DEFAULTS = {"input.max_vertices": 15_000_000}


@dataclass(frozen=True)
class CityInputs:
    """What is still needed once the tiles are done, and the footprints are let go.

    ``districts`` has the columns ``district`` and ``geometry``, in the file's order.
    """

    site: tuple[float, float]
    middles: Floats
    districts: geopandas.GeoDataFrame | None
    findings: Findings
    heights: Heights


def read_city(sources: Sources, settings: Settings) -> tuple[City, CityInputs]:
    if sources.weather is None:
        raise InputError("This needs a weather file. Give weather=.")
    findings, how = Findings(), settings.input
    study, context, obstacles = read_buildings(sources, settings, findings)
    study, heights = read_roof_sources(study, sources, settings, findings)
    city, districts = City(study, context, obstacles, how, findings), None
    if sources.districts is not None:
        near = city.site[::-1]
        pieces = read_features(
            sources.districts, "area", settings=how, findings=findings, near=near, label="districts"
        )
        districts = pieces[["id", "geometry"]].dissolve("id", sort=False)
        districts = districts.reset_index(names="district")
    return city, CityInputs(city.site, city.middles, districts, findings, heights)


def for_year(city: City, settings: Settings) -> pd.DataFrame:
    """The buildings as ``read_year`` takes them.

    A 3D model's floor area is known only in its tile. That of its bounds is near enough to tell a
    meter in the wrong unit.
    """
    table = city.buildings("id", "tariff", "floor_area_m2", "floors", "height_m")
    floors = table["floors"].fillna(table["height_m"] / settings.input.storey_height_m)
    rough_m2 = city.sides_m().prod(axis=1) * np.fmax(floors, 1)
    return table.fillna({"floor_area_m2": rough_m2})
