"""Every roof of a city, module by module, tile by tile."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from roofplan.base.garbage import give_back_memory
from roofplan.base.threads import meanwhile
from roofplan.command.saving import creating, destination
from roofplan.features.city.city_inputs import CITY_DEFAULTS, CityInputs, for_year, read_city
from roofplan.features.city.joining import (
    joined_buildings,
    with_outlines,
    write_common,
    write_sums,
    write_tables,
)
from roofplan.features.city.layout_job import LayoutJob
from roofplan.features.city.tiles.cluster import Cluster
from roofplan.features.city.tiles.finished import Tiled
from roofplan.features.city.tiles.running import run_tiles, start_early, store_beside
from roofplan.features.city.tiles.store import Store
from roofplan.formats.loads.record import Loads
from roofplan.optimize.money.price_bands import price_bands
from roofplan.runner import Runner
from roofplan.settings.layers import SettingsLike, resolve, shortcuts
from roofplan.settings.record import Settings
from roofplan.site.choice.books import kinds_of_customer
from roofplan.site.choice.from_bands import choose_for_city
from roofplan.site.inputs import Bounds, Paths, Source, Sources, read_year
from roofplan.site.places.totals import write_totals
from roofplan.site.results import waterfall_totals, write_choice
from roofplan.study.files import read_file
from roofplan.study.study import Study


def city(
    buildings: Source,
    *,
    weather: Source,
    context: Source | Sequence[Source] | None = None,
    obstacles: Source | None = None,
    surface: Paths | None = None,
    terrain: Paths | None = None,
    horizon: Source | None = None,
    imagery: Paths | None = None,
    loads: Source | Sequence[Source] | None = None,
    area: Source | None = None,
    bbox: Bounds | None = None,
    districts: Source | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    preset: str | None = None,
    settings: SettingsLike = None,
    seed: int | None = None,
    crs: str | None = None,
    workers: int | None = None,
    quiet: bool = True,
) -> Study:
    """Do what ``plan`` does for a whole city, on Dask. A dense layout uses "sweep" unless set.

    Finished tiles are kept in a folder named like ``out`` with ".tiles" added, and the same call
    goes on from them. The other arguments are those of ``plan``.

    Args:
        districts: Named polygons to give totals for.
        scheduler: The address of a Dask scheduler, whose workers must all see the folder that
            holds ``out``. Without it, a cluster of ``workers`` processes runs on this machine.

    Raises:
        InputError: An input or setting is wrong, or the cluster cannot be used. An earlier study
            in ``out`` is left whole.
    """
    layers = (CITY_DEFAULTS, settings, shortcuts(seed=seed, crs=crs, preset=preset))
    chosen = resolve(*layers)
    if chosen.layout.style == "dense":
        chosen = resolve({"layout.method": "sweep"}, *layers)
    sources = Sources.among(locals())
    target = destination(out)
    with (
        Runner(workers=workers, quiet=quiet) as runner,
        creating(target, runner, kind="city", inputs=[sources, chosen]) as folder,
        Cluster(scheduler, runner.workers, chosen.city) as cluster,
    ):
        inputs, job, tiled = _tiles(sources, chosen, store_beside(target), cluster, runner)
        give_back_memory()
        with meanwhile(cluster.close, runner.workers):
            _choose_and_write(folder, inputs, job, tiled, runner)
    tiled.store.keep_only(tiled.tiles)
    return Study(target)


def _tiles(
    sources: Sources, settings: Settings, store: Store, cluster: Cluster, runner: Runner
) -> tuple[CityInputs, LayoutJob, Tiled]:
    """The footprints are held only in here."""
    with runner.stage("read", "Reading the inputs"):
        start_early(cluster, sources, store, runner.workers)
        whole, inputs = read_city(sources, settings)
        finance, findings = settings.finance, inputs.findings
        year, metered, prices = read_year(
            sources, settings, whole.site, for_year(whole, settings), findings
        )
        assert year is not None
        heights = inputs.heights.under(year, findings)
    with runner.stage("tiles", "Computing the tiles"):
        customers = kinds_of_customer(whole.buildings("use", "tariff", "export_limit_kw"))
        linear = all(one.is_linear(finance, prices) for one in customers)
        bands = price_bands(finance, prices)
        job = LayoutJob(settings, year, metered or Loads(), prices, bands, linear)
        return inputs, job, run_tiles(whole, job, store, cluster, runner, heights)


def _choose_and_write(
    folder: Path, inputs: CityInputs, job: LayoutJob, tiled: Tiled, runner: Runner
) -> None:
    settings = job.settings
    with runner.stage("write", "Joining the tiles"):
        table, cells = joined_buildings(inputs, tiled, settings.city.map_cell_m)
    with (
        runner.stage("select", "Choosing buildings"),
        meanwhile(partial(write_tables, folder, tiled, "strings" in table), runner.workers),
    ):
        write_sums(folder, tiled, job.bands)
        choice = choose_for_city(folder, folder, table, settings, settings, job.prices, runner)
    give_back_memory()
    with runner.stage("write", "Writing the study"):
        summary = write_common(folder, "city", inputs, job.weather, tiled, table)
        summary["waterfall_kwh"] = waterfall_totals(read_file(folder, "waterfall.parquet"))
        write_totals(folder, table.assign(**choice.columns), cells, inputs.districts)
        write_choice(folder, with_outlines(table, tiled), summary, choice, settings, runner.workers)
