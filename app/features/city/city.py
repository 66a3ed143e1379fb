"""Every roof of a city, module by module, tile by tile."""

import os
from collections.abc import Sequence

from roofplan.command.saving import creating, destination
from roofplan.features.city.city_inputs import read_city
from roofplan.features.city.joining import (
    joined_buildings,
    link_partitions,
    write_common,
    write_sizes_and_strings,
)
from roofplan.features.city.layout_job import LayoutJob
from roofplan.features.city.tiles.running import run_tiles, store_beside
from roofplan.formats.loads.doubts import doubt_intensity
from roofplan.formats.loads.record import Loads
from roofplan.optimize.money.price_bands import price_bands
from roofplan.runner import Runner
from roofplan.settings.layers import SettingsLike, resolve, shortcuts
from roofplan.site.choice.books import customers_of
from roofplan.site.choice.from_bands import choose_for_city
from roofplan.site.inputs import Bounds, Paths, Source, Sources, read_year
from roofplan.site.places.totals import write_totals
from roofplan.site.results import waterfall_totals, write_choice
from roofplan.study.band_files import write_bands
from roofplan.study.files import write_file
from roofplan.study.study import Study
from roofplan.study.tariff_files import BILLS_FILE, bill_table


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
    layers = (settings, shortcuts(seed=seed, crs=crs, preset=preset))
    chosen = resolve(*layers)
    if chosen.layout.style == "dense":
        chosen = resolve({"layout.method": "sweep"}, *layers)
    sources = Sources.among(locals())
    target = destination(out)
    with (
        Runner(workers=workers, quiet=quiet) as runner,
        creating(target, runner, kind="city", inputs=[sources, chosen]) as folder,
    ):
        with runner.stage("read", "Reading the inputs"):
            inputs = read_city(sources, chosen)
            whole, findings = inputs.city, inputs.findings
            customers = customers_of(whole.table[: whole.count])
            tariffs = [one.tariff for one in customers]
            year, metered, prices = read_year(
                sources, chosen, whole.site, whole.ids, tariffs, findings
            )
            assert year is not None
            heights = inputs.heights.under(year, findings)
        with runner.stage("tiles", "Computing the tiles"):
            linear = all(one.is_linear(chosen.finance, prices) for one in customers)
            job = LayoutJob(chosen, year, metered or Loads(), prices, linear)
            tiled = run_tiles(whole, job, store_beside(target), scheduler, runner, heights)
        with runner.stage("write", "Joining the tiles"):
            table, cells = joined_buildings(inputs, tiled, chosen.city.map_cell_m)
            floors = dict(zip(table["building_id"], table["floor_area_m2"], strict=True))
            doubt_intensity(job.loads, floors, findings)
            summary = write_common(folder, "city", inputs, year, tiled, table)
            link_partitions(folder, "modules", tiled)
            link_partitions(folder, "roofs", tiled)
            write_file(folder, "band_sums.parquet", tiled.by_building("band_sums"))
            write_bands(folder, price_bands(chosen.finance, prices))
            bills = tiled.by_building("bills").to_numpy()
            write_file(folder, BILLS_FILE, bill_table(table["building_id"].tolist(), bills))
            write_sizes_and_strings(folder, tiled, table)
            waterfall = tiled.by_building("waterfall")
            write_file(folder, "waterfall.parquet", waterfall)
            summary["waterfall_kwh"] = waterfall_totals(waterfall)
        with runner.stage("select", "Choosing buildings"):
            choice = choose_for_city(folder, folder, table, chosen, chosen, prices, runner)
        with runner.stage("write", "Writing the study"):
            write_totals(folder, table.assign(**choice.columns), cells, inputs.districts)
            write_choice(folder, table, summary, choice, chosen)
    tiled.store.keep_only(tiled.tiles)
    return Study(target)
