"""The first year's bills, by month and by part."""

import calendar
from pathlib import Path
from typing import Any

import pandas as pd

from roofplan.reporting.blocks import Block, Chart, Section, Series, Table, Text
from roofplan.reporting.study_data import read_columns
from roofplan.study.files import has_file, read_batches
from roofplan.study.tariff_files import BILLS_FILE, stored_rates

_PARTS = {
    "energy": "Energy",
    "demand": "Demand charges",
    "fixed": "Fixed charges",
    "minimum": "Up to the minimum bill",
    "export": "Credit for exports",
}
_PEAKS = (
    "Demand charges are worked out from hourly means. Utilities bill 15-minute peaks, which are "
    "higher, so both bills are understated and the saving on them is less sure."
)


def bill_sections(folder: Path, summary: dict[str, Any]) -> list[Section]:
    if not has_file(folder, BILLS_FILE) or not summary["modules"]:
        return []
    buildings = read_columns(folder, summary, ["building_id", "modules"])
    bare = pd.Index(buildings["building_id"][buildings["modules"] == 0])
    months: Any = sum(_by_month(bills, bare) for bills in read_batches(folder, BILLS_FILE))
    currency = summary["currency"]
    note = "Year one of all buildings with modules, built in full, whichever plan is in view."
    series = [Series("Before", months["before"], "bar"), Series("After", months["after"], "bar")]
    names = list(calendar.month_abbr)[1:]
    blocks: list[Block] = [
        Chart("Bills by month", names, series, y_unit=currency, note=note, wide=True, grouped=True),
        Table("Parts of the bills", _parts(months.sum(), currency), note=note),
    ]
    if any(rate.bills_peaks for rate in stored_rates(folder).values()):
        blocks.append(Text(_PEAKS))
    return [Section("Bills", blocks)]


def _by_month(bills: pd.DataFrame, left_out: pd.Index) -> Any:
    owner, ids = pd.factorize(bills.pop("building_id"))
    built = bills[(left_out.get_indexer(ids) < 0)[owner]]
    return built.groupby("month").sum().reindex(range(1, 13), fill_value=0.0)


def _parts(year: pd.Series, currency: str) -> pd.DataFrame:
    rows = [
        (name, year.get(f"before_{part}", 0.0), year[f"after_{part}"])
        for part, name in _PARTS.items()
    ]
    rows = [row for row in rows if any(row[1:])] + [("Whole bill", year["before"], year["after"])]
    titles = ["Part", *(f"{side}, {currency}" for side in ("Before", "After", "Saved"))]
    return pd.DataFrame([(*row, row[1] - row[2]) for row in rows], columns=titles)
