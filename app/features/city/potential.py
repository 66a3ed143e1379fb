"""A quick estimate of a city's PV from factors, with no layout."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from roofplan.command.saving import creating, destination
from roofplan.features.city.city_inputs import CITY_DEFAULTS, read_city
from roofplan.features.city.factor_job import FactorJob, factor_table
from roofplan.features.city.joining import joined_buildings, with_outlines, write_common
from roofplan.features.city.potential_uses import use_table
from roofplan.features.city.tiles.cluster import Cluster
from roofplan.features.city.tiles.running import run_tiles, start_early, store_beside
from roofplan.formats.rates.read import read_tariffs
from roofplan.formats.weather.read import read_weather
from roofplan.runner import Runner
from roofplan.settings.layers import SettingsLike, resolve, shortcuts
from roofplan.settings.record import Settings
from roofplan.site.factor_books import books_by_use, with_demand
from roofplan.site.inputs import Bounds, Source, Sources
from roofplan.site.locality import locality_warnings
from roofplan.site.places.totals import write_totals
from roofplan.site.residents import residents_of
from roofplan.site.results import write_overview
from roofplan.study.files import read_file, write_file
from roofplan.study.study import Study
from roofplan.study.tariff_files import tariff_files

_NO_TREES = "no building has a value in a column 'ndvi', so trees take no roof"


def potential(
    buildings: Source,
    *,
    weather: Source,
    context: Source | Sequence[Source] | None = None,
    area: Source | None = None,
    bbox: Bounds | None = None,
    districts: Source | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    preset: str | None = None,
    settings: SettingsLike = None,
    crs: str | None = None,
    workers: int | None = None,
    quiet: bool = True,
) -> Study:
    """Estimate suitable roof and hourly output by the factor method of Shi et al. (2022).

    It places no modules, and gives the area that each factor takes. The arguments, the tiles and
    the errors are those of ``city``, and its own settings are in the section ``potential``.
    """
    chosen = resolve(CITY_DEFAULTS, settings, shortcuts(crs=crs, preset=preset))
    target = destination(out)
    sources = Sources.among(locals())
    with (
        Runner(workers=workers, quiet=quiet) as runner,
        creating(target, runner, kind="potential", inputs=[sources, chosen]) as folder,
    ):
        store = store_beside(target)
        with Cluster(scheduler, runner.workers, chosen.city) as cluster:
            with runner.stage("read", "Reading the inputs"):
                start_early(cluster, sources, store, runner.workers)
                whole, inputs = read_city(sources, chosen)
                findings = inputs.findings
                year = read_weather(
                    weather, site=inputs.site, settings=chosen.weather, findings=findings
                )
                prices = read_tariffs(chosen.finance, (), None, year.station.utc_offset, findings)
                if whole.buildings("ndvi")["ndvi"].isna().all():
                    findings.add("buildings", "assumed", _NO_TREES)
            with runner.stage("tiles", "Computing the tiles"):
                tiled = run_tiles(whole, FactorJob(chosen, year), store, cluster, runner)
        with runner.stage("write", "Writing the study"):
            table, cells = joined_buildings(inputs, tiled, chosen.city.map_cell_m)
            table, shapes = with_demand(table, year, chosen)
            people, each_m2 = chosen.potential.residents, chosen.allocation.floor_m2_per_resident
            table["residents"] = residents_of(table, people, each_m2, "potential", findings)
            # The areas that are stored sum to the roof.
            table = table.drop(columns="floor_area_m2").round({"demand_kwh": 3, "residents": 3})
            summary = write_common(folder, "potential", inputs, year, tiled, table)
            summary |= _per_person(table, chosen)
            summary["warnings"] += locality_warnings(*inputs.site, chosen)
            hours = read_file(folder, "hourly_total.parquet")["generation_kwh"].to_numpy(float)
            books = books_by_use(table, shapes, hours, chosen.finance, prices)
            files = {"uses.csv": use_table(table, books, chosen.finance), **tariff_files(prices)}
            for name, content in files.items():
                write_file(folder, name, content)
            write_file(folder, "factors.csv", factor_table(summary))
            write_totals(folder, table, cells, inputs.districts)
            write_overview(folder, with_outlines(table, tiled), summary, chosen)
    tiled.store.keep_only(tiled.tiles)
    return Study(target)


def _per_person(table: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    residents = round(float(table["residents"].sum()), 1)
    per_person = round(table["energy_kwh"].sum() / residents, 3) if residents else None
    return {
        "residents": residents,
        "energy_kwh_per_person": per_person,
        "currency": settings.finance.currency,
    }
