"""Writes what the stages found into a study folder."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.threads import side_by_side
from roofplan.settings.record import Settings
from roofplan.site import site_tables as tables
from roofplan.site.choice.choosing import Choice
from roofplan.site.choice.tariff_notes import idle_settings
from roofplan.site.demand import METERED
from roofplan.site.designing import Site
from roofplan.site.electrical_tables import electrical_files, electrical_warnings, string_basis
from roofplan.site.fault_table import FAULTS_FILE, fault_table, fault_warnings
from roofplan.site.inputs import Inputs
from roofplan.site.locality import locality_warnings
from roofplan.site.smaller_sizes import smaller_sizes
from roofplan.study.contents import FORMAT_VERSION, TILED
from roofplan.study.files import write_file
from roofplan.study.geoparquet import arrow_table
from roofplan.study.hourly_files import write_dc, write_demand_shares, write_hourly, write_weather
from roofplan.study.scene_file import write_scene
from roofplan.study.size_files import write_smaller
from roofplan.study.string_files import write_strings

Summary = dict[str, Any]
NO_MODULES = "layout: no building gets modules. Each one's note says why."

# The columns of buildings.csv whose totals are in the summary, where there are any.
_SUMMED = (
    *("energy_kwh", "demand_kwh", "p90_kwh", "strings", "inverters", "ac_kw"),
    *("unstrung_modules", "optimiser_gain_kwh"),
)
# The sources of the warnings that depend on prices and budgets.
_MONEY_SOURCES = ("finance:", "selection:", "tariff:")


def write_layout(folder: Path, inputs: Inputs, site: Site, buildings: pd.DataFrame) -> Summary:
    """The scene, roofs and modules. Returns the summary so far."""
    write_scene(folder, site.scene, site.zones)
    write_file(folder, "roofs.geojson", tables.roof_table(site.scene, site.zones))
    write_file(folder, "modules.geojson", tables.module_table(site))
    summary: Summary = {
        "format_version": FORMAT_VERSION,
        "kind": "plan" if site.yields else "layout",
        **tables.layout_totals(buildings),
        "site": {"latitude": site.scene.latitude, "longitude": site.scene.longitude},
        "warnings": inputs.findings.warnings,
        **inputs.findings.provenance,
    }
    if not summary["modules"]:
        summary["warnings"].append(NO_MODULES)
    if inputs.given is not None:
        faults = fault_table(site, inputs.given)
        if len(faults):
            write_file(folder, FAULTS_FILE, faults)
        summary["warnings"] += fault_warnings(site, faults)
    summary["warnings"] += electrical_warnings(buildings)
    if inputs.weather is not None:
        write_weather(folder, inputs.weather)
        summary["station"] = asdict(inputs.weather.station)
        summary |= string_basis(site, inputs.weather)
    return summary


def write_energy(
    folder: Path, site: Site, buildings: pd.DataFrame, generation_kwh: Floats
) -> Summary:
    """The hours and the losses. Returns what they add to the summary."""
    ids, demand = buildings["building_id"].tolist(), site.demand
    assert demand is not None
    write_hourly(folder, ids, generation_kwh, demand.total_kwh)
    write_smaller(folder, smaller_sizes(site))
    write_demand_shares(folder, {use: demand.shares[use] for use in buildings["use"]})
    waterfall = tables.waterfall_table(ids, site.yields)
    write_file(folder, "waterfall.csv", waterfall)
    write_strings(folder, electrical_files(site))
    if site.yields[0].dc_kwh is not None:
        write_dc(folder, _dc_hours(site))
    return energy_totals(buildings) | {"waterfall_kwh": waterfall_totals(waterfall)}


def energy_totals(buildings: pd.DataFrame) -> Summary:
    summary = {name: column.sum(min_count=1) for name, column in buildings.filter(_SUMMED).items()}
    if "p90_kwh" in summary:
        summary["p50_kwh"] = summary["energy_kwh"]
    return summary


def _dc_hours(site: Site) -> Iterator[tuple[str, list[str], Floats]]:
    """A row for each string that the user has drawn, or else one for the building."""
    for building, design, result in zip(
        site.scene.buildings, site.designs, site.yields, strict=True
    ):
        assert result.dc_kwh is not None
        if result.wiring is not None and design.drawn is not None and design.string_ids is not None:
            first_modules = [string[0] for string in result.wiring.strings]
            yield building.id, design.string_ids[first_modules].tolist(), result.dc_kwh
        else:
            yield building.id, [""], result.dc_kwh.sum(axis=0, keepdims=True)


def waterfall_totals(waterfall: pd.DataFrame) -> dict[str, float]:
    steps = waterfall.drop(columns=["building_id", "energy_kwh"]).sum().round(3)
    return {name.removesuffix("_kwh"): kwh for name, kwh in steps.items()}


def write_choice(
    folder: Path,
    buildings: pd.DataFrame,
    summary: Summary,
    choice: Choice,
    settings: Settings,
    workers: int = 1,
) -> None:
    """The books and plans, over any earlier ones in ``buildings`` and ``summary``."""
    warnings = [text for text in summary["warnings"] if not text.startswith(_MONEY_SOURCES)]
    all_metered = all(METERED in str(note) for note in buildings["note"])
    warnings += locality_warnings(**summary["site"], settings=settings, all_metered=all_metered)
    warnings += choice.warnings + idle_settings(settings)
    summary = summary | choice.summary | {"warnings": warnings}
    jobs = [partial(write_overview, folder, buildings.assign(**choice.columns), summary, settings)]
    jobs += [partial(write_file, folder, name, content) for name, content in choice.files.items()]
    side_by_side(jobs, workers)


def write_overview(
    folder: Path, buildings: pd.DataFrame, summary: Summary, settings: Settings
) -> None:
    """The building files and summary.json, with the long entries last."""
    buildings = buildings[[*buildings.columns.drop(["note", "geometry"]), "note", "geometry"]]
    write_file(folder, "buildings.csv", buildings.drop(columns="geometry"))
    if summary["kind"] in TILED:
        write_file(folder, "buildings.parquet", arrow_table(buildings))
    else:
        write_file(folder, "buildings.geojson", buildings)
    summary = summary | {"settings": settings.model_dump(mode="json")}
    ordered = sorted(summary.items(), key=lambda item: isinstance(item[1], dict | list))
    write_file(folder, "summary.json", dict(ordered))
