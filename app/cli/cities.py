"""The commands that work through a city in tiles."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from rich import box
from rich.table import Table
from typer import Option

import roofplan

from . import display
from . import options as o

if TYPE_CHECKING:
    from ..study.study import Study

Districts = Annotated[
    str | None,
    Option(help="Named polygons to give totals for.", metavar="FILE", rich_help_panel="Inputs"),
]
Scheduler = Annotated[
    str | None,
    Option(
        help="A Dask scheduler whose workers all see the folder that holds --out. "
        "Without it, a cluster starts on this machine.",
        metavar="ADDRESS",
        rich_help_panel="Settings and output",
    ),
]


def city(
    buildings: o.Buildings,
    weather: o.Weather,
    context: o.Context = None,
    obstacles: o.Obstacles = None,
    loads: o.Loads = None,
    area: o.Area = None,
    bbox: o.Bbox = None,
    districts: Districts = None,
    crs: o.Crs = None,
    out: o.Out = "city-study",
    config: o.Config = None,
    assignments: o.Assignments = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Plan every roof of a city, tile by tile. The same command resumes."""
    study = roofplan.city(
        buildings,
        weather=weather,
        context=context,
        obstacles=obstacles,
        loads=loads,
        area=area,
        bbox=o.bounds_of(bbox),
        districts=districts,
        scheduler=scheduler,
        out=out,
        settings=o.settings_of(config, assignments),
        seed=seed,
        crs=crs,
        workers=workers,
        quiet=quiet,
    )
    display.show_study(study, quiet)


def potential(
    buildings: o.Buildings,
    weather: o.Weather,
    context: o.Context = None,
    area: o.Area = None,
    bbox: o.Bbox = None,
    districts: Districts = None,
    crs: o.Crs = None,
    out: o.Out = "potential-study",
    config: o.Config = None,
    assignments: o.Assignments = None,
    workers: o.Workers = None,
    scheduler: Scheduler = None,
    quiet: o.Quiet = False,
) -> None:
    """Estimate a city's PV from factors, without placing modules."""
    study = roofplan.potential(
        buildings,
        weather=weather,
        context=context,
        area=area,
        bbox=o.bounds_of(bbox),
        districts=districts,
        scheduler=scheduler,
        out=out,
        settings=o.settings_of(config, assignments),
        crs=crs,
        workers=workers,
        quiet=quiet,
    )
    if not quiet:
        display.console().print(_area_table(study))
    display.show_study(study, quiet)


def _area_table(study: Study) -> Table:
    from ..study.files import read_file

    table = Table("Roof", box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("m²", "Share"):
        table.add_column(title, justify="right")
    for name, area_m2, share in read_file(study.path, "factors.csv").itertuples(index=False):
        table.add_row(name.replace("_", " "), f"{area_m2:,.0f}", display.percent(share))
    table.caption = f"{study.summary['energy_kwh'] / 1000:,.0f} MWh a year"
    table.caption_justify = "left"
    return table
