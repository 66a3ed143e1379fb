"""The commands that start from buildings."""

from typing import Annotated

from typer import Option

import roofplan

from . import display
from . import options as o


def demo(
    out: o.Out = "demo-study",
    config: o.Config = None,
    assignments: o.Assignments = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    quiet: o.Quiet = False,
) -> None:
    """Plan a small made-up district. Needs no files."""
    settings = o.settings_of(config, assignments)
    study = roofplan.demo(out=out, settings=settings, seed=seed, workers=workers, quiet=quiet)
    display.show_study(study, quiet)


def plan(
    buildings: o.Buildings,
    weather: o.Weather,
    context: o.Context = None,
    obstacles: o.Obstacles = None,
    loads: o.Loads = None,
    area: o.Area = None,
    bbox: o.Bbox = None,
    crs: o.Crs = None,
    out: o.Out = "study",
    config: o.Config = None,
    assignments: o.Assignments = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    quiet: o.Quiet = False,
) -> None:
    """Place and simulate every module, and choose buildings for each budget."""
    study = roofplan.plan(
        buildings,
        weather=weather,
        context=context,
        obstacles=obstacles,
        loads=loads,
        area=area,
        bbox=o.bounds_of(bbox),
        out=out,
        settings=o.settings_of(config, assignments),
        seed=seed,
        crs=crs,
        workers=workers,
        quiet=quiet,
    )
    display.show_study(study, quiet)


def layout(
    buildings: o.Buildings,
    weather: o.OptionalWeather = None,
    context: o.Context = None,
    obstacles: o.Obstacles = None,
    area: o.Area = None,
    bbox: o.Bbox = None,
    crs: o.Crs = None,
    out: o.Out = "study",
    config: o.Config = None,
    assignments: o.Assignments = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    quiet: o.Quiet = False,
) -> None:
    """Find the usable roof and place the modules, with no energy or money."""
    study = roofplan.lay_out(
        buildings,
        weather=weather,
        context=context,
        obstacles=obstacles,
        area=area,
        bbox=o.bounds_of(bbox),
        out=out,
        settings=o.settings_of(config, assignments),
        seed=seed,
        crs=crs,
        workers=workers,
        quiet=quiet,
    )
    display.show_study(study, quiet)


def check(
    buildings: o.Buildings,
    weather: o.OptionalWeather = None,
    context: o.Context = None,
    obstacles: o.Obstacles = None,
    loads: o.Loads = None,
    area: o.Area = None,
    bbox: o.Bbox = None,
    crs: o.Crs = None,
    config: o.Config = None,
    assignments: o.Assignments = None,
    quiet: o.Quiet = False,
) -> None:
    """Say what would be read, assumed, repaired and skipped. Computes nothing."""
    findings = roofplan.check(
        buildings,
        weather=weather,
        context=context,
        obstacles=obstacles,
        loads=loads,
        area=area,
        bbox=o.bounds_of(bbox),
        settings=o.settings_of(config, assignments),
        crs=crs,
    )
    if not quiet:
        display.show_findings(findings)


def init(
    out: Annotated[str, Option(help="The file to write.", metavar="FILE")] = "roofplan.toml",
    quiet: o.Quiet = False,
) -> None:
    """Write a settings file that explains every setting."""
    path = roofplan.init(out)
    if not quiet:
        display.console().print(f"Wrote {path}. Edit it, and pass it with --config.")
