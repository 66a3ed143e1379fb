"""The plans, the recommendation and the phases, as the commands print them."""

import re
from typing import Any

from rich.console import Console
from rich.table import Table

from roofplan.command import display
from roofplan.site.choice.recommendation import advise
from roofplan.study.files import has_file, read_file
from roofplan.study.size_files import PHASES_FILE
from roofplan.study.study import Study


def show_plans(study: Study, out: Console) -> None:
    plans, finance = study.plans, study.settings.finance
    advice = advise(plans, study.pareto, read_file(study.path, "sweep.csv"), finance)
    out.print(_plan_table(study, advice.plan))
    if advice.plan is not None:
        name = "{budget}/{strategy}".format_map(plans.loc[advice.plan])
        out.print(f"Recommended: {name}. ", style="bold", end="")
    if advice.text:
        out.print(re.sub(r"\{(\w+)\}", r"\1", advice.text), soft_wrap=True)
    if has_file(study.path, PHASES_FILE):
        out.print(_phase_table(read_file(study.path, PHASES_FILE), finance.currency))


def _plan_table(study: Study, recommended: int | None) -> Table:
    finance = study.settings.finance
    aimed_at = "site SSR" if study.settings.selection.ssr_of == "site" else "SSR"
    table = display.table(
        ["Budget", "Aim"],
        ["Roofs", "Cost", "NPV", "IRR", "SSR", "Site SSR", "CO2, t"],
        f"In {finance.currency}, over {finance.years} years. SSR is the share of demand met in the "
        f"plan's buildings, and site SSR in all. topsis balances IRR, {aimed_at} and CO2; the "
        "others maximise one figure.",
    )
    for budget, rows in study.plans.groupby("budget", sort=False):
        if not rows["buildings"].any():
            table.add_row(budget, "none")
            continue
        for position, plan in enumerate(rows.itertuples()):
            table.add_row(
                "" if position else budget,
                plan.strategy,
                f"{plan.buildings:,}",
                *map(_money, (plan.investment, plan.npv)),
                *map(display.percent, (plan.irr, plan.ssr, getattr(plan, "site_ssr", None))),
                f"{plan.ceb_t:,.0f}",
                style="bold" if plan.Index == recommended else None,
            )
    return table


def _phase_table(phasing: dict[str, Any], currency: str) -> Table:
    table = display.table(
        ["Phase"],
        ["Budget", "Invested", "New roofs", "Enlarged", "Added, kW", "In all, kW"],
        f"Together: NPV {phasing['npv']:,.0f} {currency} in the first year's money, IRR "
        f"{display.percent(phasing['irr'])}.",
    )
    for phase in phasing["phases"]:
        counts = ("new_buildings", "grown_buildings", "added_kw", "capacity_kw")
        table.add_row(
            str(phase["year"]),
            *map(_money, (phase["budget_max"], phase["added_investment"])),
            *(f"{phase[name]:,.0f}" for name in counts),
        )
    return table


def _money(amount: float) -> str:
    """Short enough for a city's table to fit 80 columns."""
    return f"{amount / 1e6:,.1f} M" if abs(amount) >= 1e8 else f"{amount:,.0f}"
