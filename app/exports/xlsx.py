"""A workbook of the plans, buildings, cash flows and modules."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from roofplan.formats.credits import credit_line
from roofplan.settings.preset import STARTING_POINTS
from roofplan.study.files import has_file, read_file
from roofplan.study.scope import Scope
from roofplan.study.size_files import (
    PHASE_FLOWS_FILE,
    PHASES_FILE,
    SIZES_FILE,
    YIELDS_FILE,
    picks_of,
    read_cash_flows,
    read_size_yields,
    size_keys,
)
from roofplan.study.study import Study
from roofplan.study.tariff_files import read_bills

_PLAN_COLUMNS = (
    *("budget", "strategy", "budget_min", "budget_max", "buildings", "capacity_kw", "energy_kwh"),
    *("investment", "irr", "ssr", "ceb_t", "npv", "lifetime_npv", "lcoe", "payback_years"),
    *("bill_before", "bill_after", "curtailed_kwh"),
    *("site_ssr", "losing_buildings", "recommended", "note"),
)
_PHASE_COLUMNS = (
    *("year", "budget_max", "added_investment", "added_kw", "new_buildings", "grown_buildings"),
    *("buildings", "capacity_kw", "energy_kwh", "investment", "site_ssr"),
)
# Twelve rows for each of more buildings would not fit a sheet.
_MOST_BILLED = 87_000
_ARRAY = ["building_id", "face", "mounting", "surface_tilt", "surface_azimuth", "power_w"]
_FRACTIONS = ("irr", "ssr", "site_ssr", "performance_ratio")
# The first steps of the waterfall: the rated output under the unshaded light on the modules' plane.
_ON_THE_PLANE = ["horizontal_kwh", "tilt_kwh"]
# XML cannot hold these, and a spreadsheet reads _x0041_ as "A".
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write(scope: Scope, path: Path) -> None:
    book = Workbook(write_only=True)
    for name, table in _sheets(scope).items():
        _add_sheet(book, name, table)
    book.save(path)


def _sheets(scope: Scope) -> dict[str, pd.DataFrame]:
    study = scope.study
    buildings = pd.DataFrame(scope.buildings.drop(columns="geometry"))
    sheets = {"Buildings": buildings}
    if "investment" in study.summary:
        plans = study.plans if scope.plan is None else scope.plan
        picks = [picks_of(plan) for _, plan in plans.iterrows()]
        names = plans["budget"] + "/" + plans["strategy"]
        held = {
            name: buildings["building_id"].isin(own["building_id"])
            for name, own in zip(names, picks, strict=True)
        }
        # Size 0 is no smaller size, and so stands for the whole layout.
        built = buildings[buildings["modules"] > 0].reindex(
            columns=["building_id", "size"], fill_value=0
        )
        flows, *of_plans = read_cash_flows(study.path, study.cashflows, [built, *picks])
        by_plan = [own.sum() for own in of_plans]
        light, *light_of_plans = _reference_kwh(study, [built, *picks])
        light_by_plan = pd.Series([own.sum() for own in light_of_plans], plans.index)
        sheets = {
            "Plans": _with_yields(plans.filter(_PLAN_COLUMNS), light_by_plan),
            "Plan cash flows": plans[["budget", "strategy"]].join(
                pd.DataFrame(by_plan, plans.index)
            ),
            "Buildings": _with_yields(buildings, light).assign(**held),
            "Cash flows": flows.reset_index(),
        }
        if 0 < len(built) <= _MOST_BILLED and (bills := read_bills(study.path)) is not None:
            sheets["Bills"] = _bills(bills, buildings.loc[built.index], scope.smaller)
        if has_file(study.path, YIELDS_FILE):
            sheets["Sizes"] = _sizes(scope, dict(zip(names, picks, strict=True)))
        if has_file(study.path, PHASES_FILE):
            phases = pd.DataFrame(read_file(study.path, PHASES_FILE)["phases"])
            sheets["Phases"] = phases[list(_PHASE_COLUMNS)]
            sheets["Phase cash flow"] = read_file(study.path, PHASE_FLOWS_FILE)
    if study.summary["kind"] != "potential":
        sheets["Modules"] = _module_groups(scope)
    if scope.wiring is not None:
        sheets["Strings"], sheets["Materials"] = scope.wiring
    return sheets | {"Assumptions": _assumptions(study.summary)}


def _bills(bills: pd.DataFrame, built: pd.DataFrame, smaller: pd.DataFrame) -> pd.DataFrame:
    """Months are kept only for whole layouts, so a smaller size gets one row for its year."""
    is_smaller = built["building_id"].isin(smaller["building_id"])
    months = bills[bills["building_id"].isin(built["building_id"][~is_smaller])]
    if not is_smaller.any():
        return months
    names = {"building_id": "building_id", "bill_before": "before", "bill_after": "after"}
    years = built.loc[is_smaller, list(names)].rename(columns=names).assign(month="year")
    return pd.concat([months, years], ignore_index=True)


def _reference_kwh(study: Study, systems: list[pd.DataFrame]) -> list[pd.Series]:
    """For each table of ``building_id`` and ``size``: what its systems would make with no loss."""
    whole = study.waterfall.set_index("building_id")[_ON_THE_PLANE].sum(axis=1)
    sizes = read_size_yields(study.path)
    smaller = sizes.reindex(columns=_ON_THE_PLANE).sum(axis=1).set_axis(size_keys(sizes))
    return [
        pd.Series(smaller.reindex(size_keys(one)).to_numpy(float), one.index).fillna(
            one["building_id"].map(whole).astype(float)
        )
        for one in systems
    ]


def _with_yields(table: pd.DataFrame, reference: pd.Series) -> pd.DataFrame:
    """The table with first-year kWh per kWp and the performance ratio, after its energy."""
    table, after = table.copy(), table.columns.get_loc("energy_kwh") + 1
    energy_kwh = table["energy_kwh"].where(table["capacity_kw"] > 0)
    table.insert(after, "performance_ratio", energy_kwh / reference)
    table.insert(after, "kwh_per_kwp", energy_kwh / table["capacity_kw"])
    return table


def _sizes(scope: Scope, picks: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Every size of the scope's buildings, and whether each plan picks it."""
    sizes = read_file(scope.study.path, SIZES_FILE)
    sizes = sizes[scope.holds(sizes[["building_id"]])]
    keys = size_keys(sizes)
    return sizes.assign(**{name: keys.isin(size_keys(own)) for name, own in picks.items()})


def _module_groups(scope: Scope) -> pd.DataFrame:
    """A row for each group of modules on one face that share their mounting and angles."""
    modules = scope.model.modules if scope.has_scene else scope.study.modules
    groups = scope.rows(modules).reindex(columns=_ARRAY).groupby(_ARRAY, sort=False)
    bill = groups.size().reset_index(name="modules")
    module = scope.study.summary["settings"]["module"]
    return bill.assign(
        capacity_kw=bill["modules"] * bill["power_w"] / 1000,
        length_m=module["length_m"],
        width_m=module["width_m"],
    )


def _assumptions(summary: dict[str, Any]) -> pd.DataFrame:
    settings = pd.json_normalize(summary["settings"]).iloc[0]
    rows = [("warning", text) for text in summary["warnings"]] + [
        (key, json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value)
        for key, value in settings.dropna().items()
    ]
    if settings.get("preset", "paper") != "paper":
        rows.insert(0, ("note", STARTING_POINTS.format(settings["preset"])))
    if credit := credit_line(summary):
        rows.insert(0, ("credit", credit))
    return pd.DataFrame(rows, columns=["name", "value"])


def _add_sheet(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    formats = [_number_format(title, values) for title, values in table.items()]
    for position, (title, values) in enumerate(table.items(), start=1):
        longest = (
            max(map(len, map(str, values[:200])), default=0) if values.dtype.kind == "O" else 9
        )
        width = min(max(len(title) + 2, longest), 60) + 3
        sheet.column_dimensions[get_column_letter(position)].width = width

    def cell(value: Any, number_format: str | None = None) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _ESCAPED.sub(lambda one: f"_x{ord(one[0]):04X}_", value))
            if made.data_type != "s" or value[:1] in "+-@":  # never a formula, even once edited
                made.data_type, made.quotePrefix = "s", True
            return made
        if pd.isna(value):
            return None
        made = WriteOnlyCell(sheet, value)
        if number_format:
            made.number_format = number_format
        return made

    heads = [cell(title) for title in table]
    for head in heads:
        head.font, head.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", "17263A")
    sheet.append(heads)
    for row in table.astype(object).itertuples(index=False):
        sheet.append(list(map(cell, row, formats)))


def _number_format(title: str, values: pd.Series) -> str | None:
    if title in _FRACTIONS:
        return "0.0%"
    if values.dtype.kind != "f":
        return None
    largest = values.abs().max()
    return "#,##0" if largest >= 10_000 else "#,##0.0" if largest >= 10 else "0.000"
