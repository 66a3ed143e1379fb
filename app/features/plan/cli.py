"""The commands that start from buildings."""

from typing import Annotated, Any

from typer import Option

from roofplan.command import display
from roofplan.command import options as o


@o.taking("preset", *o.RUN)
def demo(
    out: o.Out = "demo-study",
    files: Annotated[
        str | None, o.run_option("Also write the district's input files here.", metavar="DIR")
    ] = None,
    **shared: Any,
) -> None:
    """Plan a small made-up district in the US. Needs no files."""
    from roofplan.features.plan.demo import demo, plan_command

    study = demo(out=out, files=files, **shared)
    display.show_study(study, shared["quiet"])
    if files is not None and not shared["quiet"]:
        command = plan_command(files, study.settings.preset)
        display.console().print(f"To plan it from its files:\n  {command}", soft_wrap=True)


@o.taking(*o.SITE, *o.HEIGHTS, "modules", "loads", "preset", *o.RUN)
def plan(buildings: o.Buildings, weather: o.Weather, out: o.Out = "study", **shared: Any) -> None:
    """Place and simulate every module, and choose buildings for each budget."""
    from roofplan.features.plan.plan import plan

    display.show_study(plan(buildings, weather=weather, out=out, **shared), shared["quiet"])


@o.taking("modules", *o.SETTINGS, "workers")
def simulate(
    study: o.StudyFolder,
    weather: Annotated[
        str | None, o.input_option("Other weather. Part of a year gives only hours: use --out.")
    ] = None,
    out: o.OutCopy = None,
    **shared: Any,
) -> None:
    """Renew a study's yield, books, plans and report, after its modules were edited."""
    from roofplan.features.plan.simulate import simulate

    display.show_study(simulate(study, weather=weather, out=out, **shared), shared["quiet"])


@o.taking(*o.SITE, *o.HEIGHTS, "modules", "preset", *o.RUN)
def layout(
    buildings: o.Buildings, weather: o.OptionalWeather = None, out: o.Out = "study", **shared: Any
) -> None:
    """Find the usable roof and place the modules, with no energy or money."""
    from roofplan.features.plan.lay_out import lay_out

    display.show_study(lay_out(buildings, weather=weather, out=out, **shared), shared["quiet"])


@o.taking(*o.SITE, *o.HEIGHTS, "modules", "loads", "preset", *o.SETTINGS)
def check(buildings: o.Buildings, weather: o.OptionalWeather = None, **shared: Any) -> None:
    """Say what would be read, assumed, repaired and skipped. Computes nothing."""
    from roofplan.features.plan.check import check

    quiet = shared.pop("quiet")
    findings = check(buildings, weather=weather, **shared)
    if not quiet:
        display.show_findings(findings)


def init(
    out: Annotated[str, Option(help="The file to write.", metavar="FILE")] = "roofplan.toml",
    preset: o.Preset = None,
    full: Annotated[bool, Option("--full", help="Every setting, with a preset too.")] = False,
    quiet: o.Quiet = False,
) -> None:
    """Write a settings file: a short one with --preset, or else every setting."""
    from roofplan.features.plan.init import init

    path = init(out, preset=preset, full=full)
    if not quiet:
        hint = "" if preset or full else " With --preset NAME, init writes a short one."
        text = f"Wrote {path}. Edit it, and pass it with --config.{hint}"
        display.console().print(text, soft_wrap=True)


COMMANDS = (demo, init, check, plan, simulate, layout)
