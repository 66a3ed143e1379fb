"""The command that shares roofs between farms and PV."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Argument, Option

from roofplan.command import display
from roofplan.command import options as o

if TYPE_CHECKING:
    import pandas as pd


@o.taking(*o.SETTINGS, "seed")
def allocate(
    studies: Annotated[
        list[str], Argument(help="Folders that `roofplan plan` wrote.", metavar="STUDY...")
    ],
    districts: Annotated[
        str | None, Option(help="Named polygons, each with its own farmed share.", metavar="FILE")
    ] = None,
    crops: Annotated[
        list[str] | None, Option("--crop", help="A crop to grow. Repeatable.", metavar="NAME")
    ] = None,
    out: o.OutCopy = None,
    workers: Annotated[int | None, Option(hidden=True)] = None,  # as for every command; one is used
    **shared: Any,
) -> None:
    """Share the flat roofs between vegetable farms and PV."""
    from roofplan.features.farm.allocate import allocate

    shared["settings"].append({"allocation.crops": crops} if crops else {})
    plans = allocate(studies, districts=districts, out=out, **shared)["plans"]
    if shared["quiet"]:
        return
    screen = display.console()
    screen.print(plans.attrs["verdict"], style="bold", soft_wrap=True)
    display.show_warnings(plans.attrs["warnings"])
    screen.print(_plan_table(plans))
    screen.print(plans.attrs["note"], plans.attrs["books"], soft_wrap=True)
    for number, study in enumerate(map(Path, studies), 1):
        several = len(studies) > 1
        own_name = study.expanduser().resolve().name if several else ""
        folder = study if out is None else Path(out, own_name)
        name = f"Study {number}" if several else "The plan"
        screen.print(f"{name} is in {folder / 'allocate'} and its report.", soft_wrap=True)


def _plan_table(plans: pd.DataFrame) -> Table:
    caption = "synergy is the chosen plan; the others maximise one benefit."
    table = display.table([""], plans["strategy"], caption, bold="synergy")
    whole = "{:,.0f}".format
    for label, values, spell in (
        ("Suitable roof farmed", plans["farm_share"], display.percent),
        ("Vegetables, t a year", plans["vegetables_kg"] / 1000, "{:,.1f}".format),
        ("  of the need", plans["vegetable_sufficiency"], display.percent),
        ("Cropland saved, m²", plans["cropland_saved_m2"], whole),
        ("Modules", plans["modules"], whole),
        ("Electricity, MWh a year", plans["energy_kwh"] / 1000, whole),
        ("  of the demand", plans["electricity_sufficiency"], display.percent),
        ("NPV", plans["npv"], whole),
        ("CO2e saved, t a year", plans["ghg_saved_t"], whole),
        ("Synergy index", plans["synergy"], "{:.2f}".format),
    ):
        table.add_row(label, *map(spell, values))
    return table


COMMANDS = (allocate,)
