"""The command that uses the solar power on site."""

from pathlib import Path
from typing import Annotated, Any

from rich.table import Table
from typer import Option

from roofplan.command import display
from roofplan.command import options as o


@o.taking(*o.SETTINGS, "workers")
def flex(
    study: o.StudyFolder,
    plan: Annotated[
        str | None, Option(help="Only this plan's buildings.", metavar="BUDGET/STRATEGY")
    ] = None,
    building: Annotated[
        str | None, Option(help="Only this building, on its own meter.", metavar="ID")
    ] = None,
    out: o.OutCopy = None,
    seed: Annotated[int | None, Option(hidden=True)] = None,  # as for every command; none is used
    **shared: Any,
) -> None:
    """Use the solar power on site, with smart car charging, thermal stores and a battery."""
    from roofplan.features.flex.flex import flex
    from roofplan.study.files import read_file

    flex(study, plan=plan, building=building, out=out, **shared)
    if shared["quiet"]:
        return
    folder = Path(out or study).expanduser()
    summary, screen = read_file(folder, "flex/summary.json"), display.console()
    display.show_warnings(summary["warnings"])
    screen.print(f"\n{summary['note']}", soft_wrap=True, markup=False)
    screen.print(_scenario_table(summary))
    screen.print(summary["books"], soft_wrap=True)
    screen.print(f"The results are in {folder / 'flex'} and the report.", soft_wrap=True)


def _scenario_table(summary: dict[str, Any]) -> Table:
    scenarios, currency = summary["scenarios"], summary["currency"]
    table = display.table([""], scenarios, bold="everything")
    for label, key, style in (
        ("PV used on site", "pv_share", ".1%"),
        ("SSR", "ssr", ".1%"),
        ("Peak import, kW", "peak_import_kw", ",.0f"),
        ("Connection avoided, kW", "connection_avoided_kw", "z,.0f"),
        ("Daily store, kWh", "daily_store_kwh", ",.0f"),
        ("Seasonal store, kWh", "seasonal_store_kwh", ",.0f"),
        ("Battery, kWh", "battery_kwh", ",.0f"),
        (f"Yearly cost, {currency}", "annual_cost", ",.0f"),
        (f"NPV, {currency}", "npv", "z,.0f"),
        (f"LCOE, {currency}/kWh", "lcoe", ".3f"),
        ("CO2 avoided, t", "co2_avoided_t", ",.1f"),
    ):
        cells = ("–" if row[key] is None else format(row[key], style) for row in scenarios.values())
        table.add_row(label, *cells)
    return table


COMMANDS = (flex,)
