"""What can be checked in a study with no manifest: that its files agree with one another."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from roofplan.sim.year import HOURS
from roofplan.study.contents import SUMMARY, TILED
from roofplan.study.manifest import Digests, among
from roofplan.study.spelling import csv_pieces, parsed

Summary = dict[str, Any]

# Tables are rounded to a thousandth a row.
_ROUNDING = 1e-3
_SWEEP_SHARES, _SWEEP_STRATEGIES = 20, 4


def building_table(folder: Path) -> bytes | None:
    """buildings.csv as it was written, from the same table in its GeoJSON or Parquet file."""
    summary = parsed(folder / SUMMARY)
    shaped = "buildings.parquet" if summary["kind"] in TILED else "buildings.geojson"
    if not (folder / shaped).exists() or fault(folder, shaped):
        return None
    table = pd.DataFrame(parsed(folder / shaped)).loc[:, "building_id":"note"]
    if (sets := folder / "pareto_sets.json").exists() and summary["kind"] == "plan":
        place = pd.Index(parsed(sets)["building_ids"]).get_indexer(table["building_id"])
        table = table.iloc[np.argsort(place)]
    if "year_built" in table:
        table = table.astype({"year_built": "Int64"})
    return b"".join(csv_pieces(table, ascii_notes=False))


def fault(folder: Path, name: str) -> str | None:
    """What shows that a file was changed, in a few words; None if nothing does."""
    path, check = folder / name, _CHECKS.get(name)
    if path.suffix == ".csv":
        content = path.read_bytes()
        if not content.endswith(b"\n"):
            return "it ends in the middle of a row"
        if b"," not in content.partition(b"\n")[0]:
            return "its columns are not separated by commas"
    if check is None:
        return None
    options: dict[str, Any] = {"columns": ["building_id", "time"]} if check is _hours else {}
    content, summary = parsed(path, **options), parsed(folder / SUMMARY)
    try:
        agrees = check(content, summary, folder)
    except KeyError as error:
        return f"it lacks {error}"
    except (ValueError, TypeError):
        return "it holds text where numbers belong"
    return None if agrees else "its rows or their totals are not those of the study's other files"


def lost_tiles(folder: Path, name: str, files: Digests) -> str | None:
    """A folder of tiles is checked as a whole, along with its first."""
    part = name.partition("/")[0]
    tiles = [one for one in files if among(one, [part])]
    if name != tiles[0]:
        return None
    columns = ["kind", "area_m2"] if part == "roofs" else ["building_id"]
    table = pd.concat(parsed(folder / one, columns=columns) for one in tiles)
    summary = parsed(folder / SUMMARY)
    whole = _roofs(table, summary, folder) if part == "roofs" else len(table) == summary["modules"]
    return None if whole else "it, or another file of its folder, has lost rows or is gone"


def _sums_to(values: Any, total: Any) -> bool:
    values = np.asarray(values, float)
    return bool(np.isclose(values.sum(), total or 0, rtol=1e-5, atol=_ROUNDING * (len(values) + 1)))


def _buildings(table: pd.DataFrame, summary: Summary, _: Path) -> bool:
    if "note" not in table:
        return False
    names = ("modules", "capacity_kw", "energy_kwh", "demand_kwh", "investment", "npv")
    totals = (_sums_to(table[name].fillna(0), summary[name]) for name in names if name in summary)
    return len(table) == table["building_id"].nunique() == summary["buildings"] and all(totals)


def _in_order(table: pd.DataFrame, _: Summary, folder: Path) -> bool:
    """A city's buildings and their sums belong together row by row."""
    sets = folder / "pareto_sets.json"
    return not sets.exists() or table["building_id"].tolist() == parsed(sets)["building_ids"]


def _city_buildings(table: pd.DataFrame, summary: Summary, folder: Path) -> bool:
    return _buildings(table, summary, folder) and _in_order(table, summary, folder)


def _modules(table: pd.DataFrame, summary: Summary, folder: Path) -> bool:
    if len(table) != summary["modules"] or table.empty:
        return bool(len(table) == summary["modules"])
    corners = table.geometry.count_coordinates() - 1
    whole = (table.geom_type == "Polygon") & table.has_z & (corners == 4)
    expected = _by_building(folder, "modules")
    counts = table["building_id"].value_counts().reindex(expected.index, fill_value=0)
    made = "energy_kwh" not in summary or _sums_to(table["energy_kwh"], summary["energy_kwh"])
    return bool(whole.all() and table["module_id"].is_unique and counts.eq(expected).all() and made)


def _roofs(table: pd.DataFrame, summary: Summary, _: Path) -> bool:
    table = table.reindex(columns=["kind", "area_m2"])
    slack_m2 = _ROUNDING * (len(table) + summary["buildings"])
    return all(
        abs(table["area_m2"][table["kind"] == kind].sum() - summary[f"{kind}_area_m2"]) <= slack_m2
        for kind in ("usable", "shadow", "obstacle", "pathway")
    )


def _cash_flows(table: pd.DataFrame, summary: Summary, _: Path) -> bool:
    finance = summary["settings"]["finance"]
    rows = summary["buildings_with_modules"] * (finance["years"] + 1)
    present = table["cash_flow"] / (1 + finance["discount_rate"]) ** table["year"]
    once = not table.duplicated(["building_id", "year"]).any()
    return len(table) == rows and once and _sums_to(present, summary["npv"])


def _waterfall(table: pd.DataFrame, summary: Summary, _: Path) -> bool:
    steps = (_sums_to(table[f"{step}_kwh"], kwh) for step, kwh in summary["waterfall_kwh"].items())
    return len(table) == table["building_id"].nunique() == summary["buildings"] and all(steps)


def _plans(plans: Any, _: Summary, folder: Path) -> bool:
    cost = _by_building(folder, "investment")
    return all(_sums_to(cost.reindex(one["building_ids"]), one["investment"]) for one in plans)


def _front(table: pd.DataFrame, _: Summary, folder: Path) -> bool:
    """Its rows have no id: each belongs to the set at its place in pareto_sets.json."""
    stored = parsed(folder / "pareto_sets.json")
    cost = _by_building(folder, "investment").reindex(stored["building_ids"]).to_numpy()
    sets = (np.frombuffer(base64.b64decode(text), np.uint8) for text in stored["sets"])
    costs = [cost[np.unpackbits(bits, count=len(cost)) == 1].sum() for bits in sets]
    return len(costs) == len(table) and np.allclose(costs, table["investment"].astype(float))


def _sweep(table: pd.DataFrame, _: Summary, __: Path) -> bool:
    strategies = table.groupby("share")["strategy"].nunique()
    whole = len(strategies) == _SWEEP_SHARES and (strategies == _SWEEP_STRATEGIES).all()
    return bool(whole and table["share"].is_monotonic_increasing)


def _hours(table: pd.DataFrame, _: Summary, folder: Path) -> bool:
    """They are read as one block, a building after another."""
    ids = _by_building(folder, "modules").index.tolist()
    if len(table) != len(ids) * HOURS:
        return False
    rising = np.diff(table["time"].to_numpy().reshape(-1, HOURS)) > np.timedelta64(0, "s")
    ends = (table["building_id"].iloc[start::HOURS].tolist() for start in (0, HOURS - 1))
    return bool(rising.all()) and all(found == ids for found in ends)


def _dispatch(table: pd.DataFrame, _: Summary, __: Path) -> bool:
    return bool(len(table) == HOURS and table["time"].is_monotonic_increasing)


def _by_building(folder: Path, column: str) -> pd.Series:
    table = parsed(folder / "buildings.csv", building_table(folder))
    return table.set_index("building_id")[column].fillna(0)


_CHECKS: dict[str, Callable[[Any, Summary, Path], bool]] = {
    **dict.fromkeys(("buildings.csv", "buildings.geojson"), _buildings),
    **dict.fromkeys(("cashflows.csv", "cashflows.parquet"), _cash_flows),
    **dict.fromkeys(("waterfall.csv", "waterfall.parquet"), _waterfall),
    "buildings.parquet": _city_buildings,
    "band_sums.parquet": _in_order,
    "modules.geojson": _modules,
    "roofs.geojson": _roofs,
    "hourly.parquet": _hours,
    "plans.json": _plans,
    "pareto.csv": _front,
    "sweep.csv": _sweep,
    "flex/dispatch.csv": _dispatch,
}
