"""What the commands print."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

if TYPE_CHECKING:
    import pandas as pd

    from roofplan.study.study import Study

_STYLES = {"read": "green", "assumed": "yellow", "repaired": "yellow"}


def console(*, stderr: bool = False) -> Console:
    """Users' ids and paths are printed as they are, never read as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def table(
    names: Iterable[str], figures: Iterable[str], caption: str = "", bold: str | None = None
) -> Table:
    """An empty one, with columns of text and then of figures. ``bold`` is one of the latter."""
    made = Table(*names, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for title in figures:
        made.add_column(title, justify="right", style="bold" if title == bold else None)
    made.caption, made.caption_justify = caption, "left"
    return made


def percent(fraction: Any) -> str:
    return "–" if fraction is None or fraction != fraction else f"{fraction:.1%}"


def show_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        console(stderr=True).print(f"warning: {warning}", style="yellow", soft_wrap=True)


def show_study(study: Study, quiet: bool) -> None:
    """Warnings, the totals, the plans if there are any, and where to find the rest."""
    if quiet:
        return
    summary, out = study.summary, console()
    show_warnings(summary["warnings"])
    out.print(
        "\n{modules:,} modules ({capacity_kw:,.0f} kW) on {buildings_with_modules:,} of "
        "{buildings:,} buildings; {usable_area_m2:,.0f} of {roof_area_m2:,.0f} m² "
        "usable.".format_map(summary),
        soft_wrap=True,
    )
    if summary.get("strings"):
        out.print(_strings(summary), soft_wrap=True)
    if "covered_hours" in summary:
        text = "{energy_kwh:,.0f} kWh of AC in {covered_hours:,} hours: see hourly.parquet, and "
        out.print(text.format_map(summary) + "hourly_dc.parquet for DC.", soft_wrap=True)
    if "investment" in summary and summary["modules"]:
        from roofplan.command.plan_display import show_plans

        out.print(_in_full(summary), soft_wrap=True)
        show_plans(study, out)
    report = study.path / "report.html"
    where = f"Open {_short(report)}" if report.exists() else f"The study is in {_short(study.path)}"
    out.print(where, soft_wrap=True)


def _strings(summary: dict[str, Any]) -> str:
    text = "Strings: {strings:,}. Inverters: {inverters:,}, of {ac_kw:,.0f} kW in all."
    text = text.format_map(summary)
    if summary["optimiser_gain_kwh"]:
        gain = summary["optimiser_gain_kwh"] / summary["energy_kwh"]
        text += f" Optimisers would add {percent(gain)}."
    return text


def _in_full(summary: dict[str, Any]) -> str:
    """Every roof built, with the period that each figure covers."""
    currency, finance = summary["currency"], summary["settings"]["finance"]
    first = (
        f"{summary['energy_kwh'] / 1000:,.0f} MWh "
        f"({summary['energy_kwh'] / summary['capacity_kw']:,.0f} kWh/kWp)"
    )
    if summary.get("p90_kwh"):
        first = f"{first[:-1]}; P90 {summary['p90_kwh'] / 1000:,.0f} MWh)"
    if summary.get("curtailed_kwh"):
        first += f", of which {summary['curtailed_kwh'] / 1000:,.1f} MWh are curtailed"
    if summary.get("bill_before") is not None:
        before, after = summary["bill_before"], summary["bill_after"]
        first += f"; those buildings' bills go from {before:,.0f} to {after:,.0f} {currency}"
    terms = {
        ", after tax": finance.get("tax_rate") or finance.get("tax_credit"),
        ", on the owner's own money": finance.get("loan_share"),
    }
    covers = f"{finance['years']} years" + "".join(term for term, holds in terms.items() if holds)
    return (
        f"Built in full, it costs {summary['investment']:,.0f} {currency}.\n"
        f"  In the first year: {first}.\n"
        f"  Over {covers}: NPV {summary['npv']:,.0f} {currency}, "
        f"IRR {percent(summary['irr'])}, SSR {percent(summary['ssr'])}, "
        f"{summary['ceb_t']:,.0f} t of CO2 saved."
    )


def _short(path: os.PathLike[str]) -> str:
    try:
        return min(os.path.relpath(path), os.fspath(path), key=len)
    except (OSError, ValueError):  # another drive, or no working folder
        return os.fspath(path)


def show_findings(findings: pd.DataFrame) -> None:
    out = console()
    for source, rows in findings.groupby("source", sort=False):
        out.print(source, style="bold")
        for row in rows.itertuples():
            out.print(f"  {row.kind:<9}", style=_STYLES.get(row.kind, "red"), end="")
            out.print(row.text, soft_wrap=True)
