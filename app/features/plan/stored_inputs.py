"""The inputs of a new simulation, from what a study keeps."""

from dataclasses import replace

import numpy as np

from roofplan.base.errors import InputError
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.findings import Findings
from roofplan.formats.rates.read import read_tariffs
from roofplan.formats.weather.read import read_weather
from roofplan.layout.scene.records import Scene
from roofplan.settings.record import Settings
from roofplan.sim.weather import Weather
from roofplan.site.demand import Demand
from roofplan.site.design import Design
from roofplan.site.equipment_check import check_equipment
from roofplan.site.given import GIVEN, Given, of_other_power, read_given
from roofplan.site.inputs import Inputs, Source
from roofplan.site.stringer import UNSTRUNG
from roofplan.site.survey.heights import check_other_weather
from roofplan.study import hourly_files
from roofplan.study.contents import STORED_PRICES
from roofplan.study.files import has_file, read_file
from roofplan.study.scene_file import read_scene
from roofplan.study.study import Study
from roofplan.study.tariff_files import stored_tariffs

# The warnings that a simulation gives anew start with these.
_RENEWED = ("modules:", "strings:", "equipment:", "layout: no building")
# So does each part of a building's note that holds one of these.
_OF_THE_DESIGN = ("no modules:", "look poleward", "max_kw holds", GIVEN, UNSTRUNG)


def stored_inputs(
    study: Study, modules: Source | None, weather: Source | None, settings: Settings
) -> Inputs:
    """Every building has a given design here, so that none is packed anew."""
    findings = Findings(sha256=dict(study.summary["input_sha256"]))
    findings.credits |= study.summary.get("credits", {})
    for warning in study.summary["warnings"]:
        if not warning.startswith(_RENEWED if weather is None else (*_RENEWED, "weather:")):
            source, _, text = warning.partition(": ")
            findings.add(source, "warning", text)
    scene = read_scene(study.path)
    year = _weather(study, weather, scene, settings, findings)
    if weather is not None:
        check_other_weather(scene, year, findings)
    check_equipment(settings, year, findings)

    if modules is None:
        given = _own_modules(study, scene, settings, findings)
    else:
        given = read_given(modules, scene, settings, findings)
    scene, given = _with_notes(study, scene, given)
    if weather is None and settings == study.settings:
        given = replace(given, packed_before=_packed_before(study, given))

    demand = _demand(study)
    if demand is None and year.covered is None:
        text = "the study had none, so it is estimated. Only `roofplan plan` takes metered loads"
        findings.add("demand", "assumed", text)
    elif weather is not None and year.covered is None:
        findings.add("weather", "assumed", "demand stays as the study had it, whatever the weather")
    if study.summary["kind"] == "plan" or any(has_file(study.path, x) for x in STORED_PRICES):
        prices = stored_tariffs(study.path, settings.finance)
    else:
        named = [building.tariff for building in scene.buildings]
        beside, utc_offset = study.path.parent, year.station.utc_offset
        prices = read_tariffs(settings.finance, named, beside, utc_offset, findings)
    return Inputs(scene, year, None, prices, findings, given, demand)


def _own_modules(study: Study, scene: Scene, settings: Settings, findings: Findings) -> Given:
    """The study's own file is no input: it gets no hash, and [input] does not describe it."""
    limit = InputSettings(max_vertices=settings.input.max_vertices)
    plain, told = settings.model_copy(update={"input": limit}), Findings()
    given = read_given(study.path / "modules.geojson", scene, plain, told)
    findings.items += told.items
    # The power that the study wrote is no statement of the user's, if the module has changed.
    given.remarks["other_power"] &= of_other_power(given.drawn, study.settings.module)
    return given


def _weather(
    study: Study, source: Source | None, scene: Scene, settings: Settings, findings: Findings
) -> Weather:
    if source is not None:
        site = (scene.latitude, scene.longitude)
        return read_weather(
            source, site=site, settings=settings.weather, findings=findings, part_year=True
        )
    if "station" not in study.summary:
        raise InputError(f"{study.path} was laid out with no weather. Give --weather.")
    if settings.weather != study.settings.weather:
        raise InputError("[weather] says how a file is read, and none is given. Give --weather.")
    return hourly_files.read_weather(study.path, part_year=True)


def _with_notes(study: Study, scene: Scene, given: Given) -> tuple[Scene, Given]:
    """Each building gets its note back, less what was said of modules that it no longer has."""
    buildings = []
    designs: list[Design | None] = []
    rows = study.buildings.itertuples()
    for building, design, row in zip(scene.buildings, given.designs, rows, strict=True):
        parts = row.note.split("; ")
        own = [part for part in parts if not any(mark in part for mark in _OF_THE_DESIGN)]
        buildings.append(replace(building, notes=tuple(own)))
        why = "; ".join(part for part in parts if part not in own)
        none = Design(note="no modules: none is given" if row.modules else why)
        if design is None and not row.modules and "unstrung_modules" in study.buildings:
            none = replace(none, unstrung=row.unstrung_modules)
        designs.append(none if design is None else design)
    return replace(scene, buildings=tuple(buildings)), replace(given, designs=designs)


def _packed_before(study: Study, given: Given) -> frozenset[int]:
    """The buildings that may be unedited. An edit to a column alone shows only in a remark."""
    remarked = given.remarks["other_power"] | given.remarks.get("angles_overruled", False)
    rows = zip(given.designs, study.buildings.itertuples(), strict=True)
    return frozenset(
        at
        for at, (design, row) in enumerate(rows)
        if design and len(design) == row.modules and GIVEN not in row.note
        if not remarked[design.drawn].any()
    )


def _demand(study: Study) -> Demand | None:
    """As it was metered or estimated. The buildings' notes say which."""
    if not has_file(study.path, "hourly.parquet"):
        return None
    hours = read_file(study.path, "hourly.parquet", columns=["demand_kwh"])["demand_kwh"]
    total_kwh = hours.to_numpy(np.float32, copy=True).reshape(len(study.buildings), -1)
    if np.isnan(total_kwh).any():
        return None
    return Demand(total_kwh, hourly_files.read_demand_shares(study.path), [""] * len(total_kwh))
