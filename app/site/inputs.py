"""Reads and checks everything that a study starts from."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from roofplan.base.errors import InputError
from roofplan.formats.buildings.features import Features
from roofplan.formats.buildings.site import Bounds as Bounds
from roofplan.formats.buildings.site import one_site, read_tables
from roofplan.formats.findings import Findings
from roofplan.formats.heights.files import Paths as Paths
from roofplan.formats.loads.doubts import doubt_intensity
from roofplan.formats.loads.read import read_loads
from roofplan.formats.loads.record import Loads
from roofplan.formats.rates.read import read_tariffs
from roofplan.formats.tables import Source as Source
from roofplan.formats.weather.read import read_weather
from roofplan.layout.latitude_rules import extensions
from roofplan.layout.scene.records import Scene
from roofplan.optimize.money.tariffs import Prices
from roofplan.settings.record import Settings
from roofplan.sim.weather import Weather
from roofplan.site.choice.choosing import check_choice
from roofplan.site.demand import Demand
from roofplan.site.equipment_check import check_equipment
from roofplan.site.given import Given, read_given
from roofplan.site.survey.heights import Heights, read_heights
from roofplan.site.survey.roof_types import with_roof_types
from roofplan.site.survey.scene import site_scene
from roofplan.site.survey.terrain import with_hills
from roofplan.site.vast_roofs import without_vast_roofs


@dataclass(frozen=True)
class Sources:
    """The files or (Geo)DataFrames as the user gave them."""

    buildings: Source
    weather: Source | None = None
    context: Source | Sequence[Source] | None = None
    obstacles: Source | None = None
    loads: Source | Sequence[Source] | None = None
    area: Source | None = None
    bbox: Bounds | None = None
    districts: Source | None = None
    modules: Source | None = None
    surface: Paths | None = None
    terrain: Paths | None = None
    horizon: Source | None = None
    imagery: Paths | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Those of a public function's ``locals()`` that are inputs."""
        return cls(
            **{one.name: arguments[one.name] for one in fields(cls) if one.name in arguments}
        )


@dataclass(frozen=True)
class Inputs:
    scene: Scene
    weather: Weather | None
    loads: Loads | None
    prices: Prices | None
    findings: Findings = field(default_factory=Findings)
    given: Given | None = None
    demand: Demand | None = None
    """A study's own, when it is simulated again."""


def read_inputs(sources: Sources, settings: Settings) -> Inputs:
    findings = Findings()
    study, context, obstacles = read_buildings(sources, settings, findings)
    study, heights = read_roof_sources(one_site(study, findings), sources, settings, findings)
    scene = site_scene(study, context, obstacles, heights, settings, findings)
    scene = without_vast_roofs(scene, settings.roof.grid_m, findings)
    stated = [(one.id, one.tariff, one.floor_area_m2) for one in scene.buildings]
    buildings = pd.DataFrame(stated, columns=["id", "tariff", "floor_area_m2"])
    year = read_year(sources, settings, (scene.latitude, scene.longitude), buildings, findings)
    scene = with_hills(scene, heights.under(year[0], findings), settings.surface.reach_m)
    given = None
    if sources.modules is not None:
        given = read_given(sources.modules, scene, settings, findings)
    return Inputs(scene, *year, findings, given)


def read_buildings(
    sources: Sources, settings: Settings, findings: Findings
) -> tuple[Features, Features, Features]:
    """The study's buildings, the context and the obstacles."""
    given = (sources.buildings, sources.context, sources.obstacles, sources.area, sources.bbox)
    return read_tables(*given, settings.input, findings, surveyed=bool(sources.surface))


def read_roof_sources(
    study: Features, sources: Sources, settings: Settings, findings: Findings
) -> tuple[Features, Heights]:
    """The buildings with the roofs that a photograph gives them, and the files of heights."""
    given = (sources.surface, sources.terrain, sources.horizon)
    heights = read_heights(study, *given, settings, findings)
    if not sources.imagery:
        return study, heights
    return with_roof_types(study, sources.imagery, settings, findings), replace(heights, typed=True)


def read_year(
    sources: Sources,
    settings: Settings,
    site: tuple[float, float],
    buildings: pd.DataFrame,
    findings: Findings,
) -> tuple[Weather | None, Loads | None, Prices | None]:
    """What goes with ``buildings`` (id, tariff, floor_area_m2) at a latitude and longitude."""
    ids, tariffs = buildings["id"].tolist(), buildings["tariff"].tolist()
    check_choice(ids, settings.selection)
    if beyond := extensions(site[0], settings.layout):
        place = f"{abs(site[0]):.1f}°{'N' if site[0] >= 0 else 'S'}"
        rules = f"at {place}: {'; '.join(beyond)}"
        if settings.preset == "paper":
            findings.add("layout", "assumed", f"the paper's rules are extended {rules}")
        else:  # nobody asked for the paper's rules, so there is no departure to warn of
            findings.add("layout", "read", rules)
    for text in settings.layout.idle():
        findings.add("layout", "warning", text)

    weather = loads = None
    if sources.weather is not None:
        weather = read_weather(
            sources.weather, site=site, settings=settings.weather, findings=findings
        )
        check_equipment(settings, weather, findings)
    if sources.loads is not None:
        if weather is None:
            raise InputError("Metered loads take their time zone from the weather. Give --weather.")
        loads = read_loads(
            sources.loads,
            building_ids=ids,
            station=weather.station,
            settings=settings.loads,
            findings=findings,
        )
        doubt_intensity(loads, dict(zip(ids, buildings["floor_area_m2"], strict=True)), findings)
    given = sources.buildings
    beside = Path(given).expanduser().parent if isinstance(given, str | os.PathLike) else None
    utc_offset = weather.station.utc_offset if weather else round(site[1] / 15)
    return weather, loads, read_tariffs(settings.finance, tariffs, beside, utc_offset, findings)
