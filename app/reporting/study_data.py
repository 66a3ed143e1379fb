"""A study's figures, kept by building and size so that the page can sum them for any plan."""

import base64
from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from roofplan.base.arrays import Floats
from roofplan.formats.content import damaged
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.sim.year import HOURS, MONTH
from roofplan.site.choice.recommendation import advise
from roofplan.study.contents import TILED
from roofplan.study.files import checked_path, has_file, read_file
from roofplan.study.size_files import (
    PHASE_FLOWS_FILE,
    PHASES_FILE,
    read_cash_flows,
    read_size_yields,
    read_smaller_figures,
    size_hours,
    size_keys,
)
from roofplan.study.spelling import parsed

# A city has too many buildings for a page, which then lists the largest.
_MOST_LISTED = 1000
_BUILDING_COLUMNS = (
    *("building_id", "use", "height_m", "roof_area_m2", "usable_area_m2", "modules", "capacity_kw"),
    *("energy_kwh", "demand_kwh", "investment", "irr", "ssr", "npv", "payback_years", "note"),
    *("curtailed_kwh", "bill_before", "bill_after", "optimiser_gain_kwh"),
    *("roof_source", "fit_rmse_m", "points_per_m2"),
)
_SWEEP_COLUMNS = ["strategy", "budget_max", "buildings", "irr", "ssr", "site_ssr", "ceb_t", "npv"]
_TYPICAL_MONTHS = (3, 6, 9, 12)
_MONTH_STARTS = np.searchsorted(MONTH, np.arange(1, 13))
_BUILDINGS_PER_BATCH = 16


def read_columns(folder: Path, summary: dict[str, Any], names: Sequence[str]) -> pd.DataFrame:
    """Those of these columns that the building table has. A city's CSV would take long to read."""
    if summary["kind"] not in TILED:
        return read_file(folder, "buildings.csv").filter(names)
    path = checked_path(folder, "buildings.parquet")
    try:
        stored = pq.read_schema(path).names
    except (OSError, ValueError) as error:
        raise damaged(path, error) from None
    return parsed(path, columns=[name for name in names if name in stored])


def listed_buildings(folder: Path, summary: dict[str, Any]) -> pd.DataFrame:
    """A city's largest."""
    return read_columns(folder, summary, _BUILDING_COLUMNS).nlargest(_MOST_LISTED, "capacity_kw")


def building_data(buildings: pd.DataFrame) -> pd.DataFrame:
    return buildings[[name for name in _BUILDING_COLUMNS if name in buildings]]


def smaller_data(folder: Path, ids: pd.Index) -> pd.DataFrame:
    """The sizes of ``ids`` below the whole, by ``owner`` and size. The page's matrices have a row
    for each building, and then one for each of these."""
    sizes = read_smaller_figures(folder)
    sizes = building_data(sizes).assign(
        size=sizes["size"], owner=ids.get_indexer(sizes["building_id"])
    )
    return sizes[sizes["owner"] >= 0].sort_values(["owner", "size"], ignore_index=True)


def choice_data(folder: Path, ids: pd.Index, finance: FinanceSettings) -> dict[str, Any]:
    """The plans and phases, with a size for each of ``ids``; the fronts; and the budget sweep."""
    plans = read_file(folder, "plans.json")
    front, sweep = (read_file(folder, name) for name in ("pareto.csv", "sweep.csv"))
    data = {
        "advice": advise(pd.DataFrame(plans), front, sweep, finance),
        "plans": [_with_sizes(plan, ids) for plan in plans],
        "front": front,
        "sweep": sweep.filter(_SWEEP_COLUMNS),
    }
    if has_file(folder, PHASES_FILE):
        phasing = read_file(folder, PHASES_FILE)
        data["phasing"] = phasing | {
            "phases": [_with_sizes(phase, ids) for phase in phasing["phases"]],
            "flows": read_file(folder, PHASE_FLOWS_FILE),
        }
    return data


def _with_sizes(plan: dict[str, Any], ids: pd.Index) -> dict[str, Any]:
    sizes, place = np.zeros(len(ids) + 1, np.uint8), dict(zip(ids, range(len(ids)), strict=True))
    # The last entry takes all those that are not listed.
    sizes[list(map(place.get, plan["building_ids"], repeat(-1)))] = plan.get("sizes", 1)
    figures = {key: value for key, value in plan.items() if key != "building_ids"}
    return figures | {"sizes": sizes[:-1]}


def yearly_data(
    folder: Path, ids: pd.Index, smaller: pd.DataFrame, limits_kw: Floats
) -> dict[str, Any]:
    """What only a full study has: each size's hours, losses and cash flows, and front points."""
    wholes = pd.DataFrame({"building_id": ids, "size": 0})
    flows = read_cash_flows(folder, read_file(folder, "cashflows.csv"), [wholes, smaller])
    losses = read_file(folder, "waterfall.csv").set_index("building_id").loc[ids]
    losses = losses.drop(columns="energy_kwh")
    of_smaller = read_size_yields(folder).set_index(["building_id", "size"])
    of_smaller = of_smaller.reindex(index=size_keys(smaller), columns=losses.columns)
    sets = read_file(folder, "pareto_sets.json")
    return {
        **_hours(folder, smaller, limits_kw),
        "cashFlow": np.vstack([one.to_numpy(np.float32) for one in flows]),
        "lossSteps": [name.removesuffix("_kwh") for name in losses],
        "losses": np.vstack([one.to_numpy(np.float32) for one in (losses, of_smaller)]),
        "frontBits": _decoded(sets["sets"]),
        "frontSizes": _decoded(sets.get("sizes", [])),
    }


def _decoded(texts: list[str]) -> Any:
    return np.frombuffer(b"".join(map(base64.b64decode, texts)), np.uint8)


def _hours(folder: Path, smaller: pd.DataFrame, limits_kw: Floats) -> dict[str, Any]:
    """By month: generation, demand, what is used on site and what is curtailed. By hour of four
    mean days: the first two, in 255ths of each row's peak."""
    count = len(limits_kw)
    limits_kw = np.concatenate([limits_kw, limits_kw[smaller["owner"].to_numpy(int)]])
    months = np.empty((count + len(smaller), 4, 12), np.float32)
    days = np.empty((len(months), 2, 24 * len(_TYPICAL_MONTHS)), np.float32)
    for rows, made, wanted in _batches(folder, count, smaller):
        curtailed = np.maximum(made - wanted - limits_kw[rows, None], 0)
        hourly = (made, wanted, np.minimum(made, wanted), curtailed)
        months[rows] = np.stack([np.add.reduceat(h, _MONTH_STARTS, 1) for h in hourly], 1)
        days[rows] = np.stack([_mean_days(made), _mean_days(wanted)], 1)
    peak = days.max(axis=2, keepdims=True)
    return {
        "months": months,
        "days": np.rint(255 * days / np.where(peak > 0, peak, 1)).astype(np.uint8),
        "dayPeaks": peak,
    }


def _batches(folder: Path, count: int, smaller: pd.DataFrame) -> Iterator[tuple[Any, Any, Any]]:
    """Some rows at a time, with their generation and demand: the buildings, and then the sizes."""
    path, owners = checked_path(folder, "hourly.parquet"), smaller["owner"].to_numpy()
    demand_kwh: list[Any] = []
    try:
        with pq.ParquetFile(path) as file:
            if file.metadata.num_rows != count * HOURS:
                raise ValueError("it has lost rows")
            batches = file.iter_batches(
                _BUILDINGS_PER_BATCH * HOURS, columns=["generation_kwh", "demand_kwh"]
            )
            for number, batch in enumerate(batches):
                made, wanted = (column.to_numpy().reshape(-1, HOURS) for column in batch.columns)
                if len(owners):
                    demand_kwh.extend(wanted)
                yield number * _BUILDINGS_PER_BATCH + np.arange(len(made)), made, wanted
    except (OSError, ValueError) as error:
        raise damaged(path, error) from None
    for rows, made in size_hours(folder, smaller):
        yield count + rows, made, np.array([demand_kwh[owner] for owner in owners[rows]])


def _mean_days(hourly: Any) -> Any:
    ends = [*_MONTH_STARTS, HOURS]
    spans = (hourly[:, ends[month - 1] : ends[month]] for month in _TYPICAL_MONTHS)
    return np.hstack([span.reshape(len(hourly), -1, 24).mean(axis=1) for span in spans])
