"""The command that designs the district's energy system."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Option

from roofplan.command import display
from roofplan.command import options as o

if TYPE_CHECKING:
    import pandas as pd


@o.taking(*o.RUN)
def hub(
    study: o.StudyFolder,
    zones: Annotated[
        str | None,
        Option(help="A table of building_id and zone, or polygons with a zone.", metavar="FILE"),
    ] = None,
    demand: Annotated[
        str | None, Option(help="A year of electricity, cooling or heating.", metavar="FILE")
    ] = None,
    sweep: Annotated[
        bool, Option("--sweep", help="Also try gas and electricity prices of up to ±40%.")
    ] = False,
    out: o.OutCopy = None,
    **shared: Any,
) -> None:
    """Design the district's plant and pipes together with its roofs, for cost and carbon."""
    from roofplan.features.hub.hub import hub
    from roofplan.study.files import read_file

    tables = hub(study, zones=zones, demand=demand, sweep=sweep, out=out, **shared)
    if shared["quiet"]:
        return
    folder = Path(out or study).expanduser()
    summary, screen = read_file(folder, "hub/summary.json"), display.console()
    display.show_warnings(summary["warnings"])
    screen.print(_design_table(tables, summary))
    checks = summary["unscaled_checks"]
    screen.print(summary["note"], summary["books"], soft_wrap=True)
    screen.print(
        f"{summary['days']} days stand for the year. Against all its hours, they miss today's cost "
        f"by {checks['cost']['error']:+z.1%} and PV's saving by "
        f"{checks['pv_saving']['error']:+z.1%}.\n"
        f"The results are in {folder / 'hub'} and the report.",
        soft_wrap=True,
    )


def _design_table(tables: dict[str, pd.DataFrame], summary: dict[str, Any]) -> Table:
    titles = f"Yearly cost, {summary['currency']}", "CO2, t", "Gap", "PV zones", "Farm zones"
    table = display.table(["Design"], titles)

    def add(label: str, row: Any, style: str | None = None) -> None:
        figures = f"{row.annual_cost:,.0f}", f"{row.annual_emissions_t:,.1f}", f"{row.mip_gap:.2%}"
        table.add_row(label, *figures, str(row.pv_zones), str(row.farm_zones), style=style)

    today = summary["today"]
    table.add_row("today", f"{today['annual_cost']:,.0f}", f"{today['annual_emissions_t']:,.1f}")
    table.add_section()
    for row in tables["pareto"].itertuples():
        chosen = row.point == summary["point"]
        add(f"{row.point}{' compromise' * chosen}", row, "bold" if chosen else None)
    if "comparison" in tables:
        table.add_section()
        for row in tables["comparison"].itertuples():
            add(f"all {row.roofs}, {'cheapest' if row.point == 1 else 'cleanest'}", row)
    return table


COMMANDS = (hub,)
