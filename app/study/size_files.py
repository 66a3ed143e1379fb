"""What a study keeps of each building's sizes, and of its phases.

The files that have a row for each building are of its largest size, which is the whole layout.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from roofplan.base.arrays import Floats, Ints
from roofplan.formats.content import damaged
from roofplan.sim.year import HOURS
from roofplan.study.files import checked_path, fresh_path, has_file, read_file, write_file

SIZES_FILE = "sizes.csv"
# These three have a row for each size below the whole, and exist only where there are any.
YIELDS_FILE, HOURS_FILE = "size_yields.parquet", "size_hours.parquet"
FLOWS_FILE = "size_cashflows.parquet"
PHASES_FILE, PHASE_FLOWS_FILE = "phases.json", "phase_cashflow.csv"

_SIZES_PER_GROUP = 64
_HOURS_SCHEMA = pa.schema(
    {"building_id": pa.string(), "size": pa.int64(), "generation_kwh": pa.list_(pa.float32())}
)


@dataclass(frozen=True, eq=False)
class SmallerSizes:
    """Each size below a building's whole layout, in the order of the buildings."""

    table: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(
            columns=["building_id", "size", "modules", "capacity_kw"]
        )
    )
    """Those four columns, and the steps of the waterfall."""
    generation_kwh: Sequence[Floats] | Floats = ()
    """A row of hours for each."""


NO_SIZES = SmallerSizes()


def write_smaller(folder: Path, smaller: SmallerSizes) -> None:
    """The hours go a few sizes at a time, so that they are never copied all at once."""
    if smaller.table.empty:
        return
    write_file(folder, YIELDS_FILE, smaller.table)
    path = fresh_path(folder, HOURS_FILE)
    with pq.ParquetWriter(path, _HOURS_SCHEMA, use_dictionary=False) as writer:
        for start in range(0, len(smaller.table), _SIZES_PER_GROUP):
            rows = slice(start, start + _SIZES_PER_GROUP)
            keys, hours = smaller.table[rows], np.ravel(smaller.generation_kwh[rows])
            lists = pa.ListArray.from_arrays(np.arange(0, len(hours) + 1, HOURS), hours)
            columns = [keys["building_id"].tolist(), keys["size"].tolist(), lists]
            writer.write_table(pa.table(columns, schema=_HOURS_SCHEMA))


def read_size_yields(folder: Path, columns: list[str] | None = None) -> pd.DataFrame:
    """``SmallerSizes.table``. A city's has its sums too."""
    if not has_file(folder, YIELDS_FILE):
        return NO_SIZES.table
    return read_file(folder, YIELDS_FILE, columns=columns)


def read_smaller_figures(folder: Path) -> pd.DataFrame:
    """The rows of sizes.csv that are not a whole layout."""
    if not has_file(folder, YIELDS_FILE):
        return NO_SIZES.table
    sizes = read_file(folder, SIZES_FILE)
    largest = sizes.groupby("building_id")["size"].transform("max")
    return sizes[sizes["size"] < largest].reset_index(drop=True)


def read_cash_flows(
    folder: Path, cashflows: pd.DataFrame, picks: Sequence[pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    """For each table of ``building_id`` and ``size``, its rows with a column for each year.

    ``cashflows`` is the study's table of that name, which serves for all but the smaller sizes.
    """
    whole = cashflows.pivot(index="building_id", columns="year", values="cash_flow")
    whole = whole.add_prefix("year_")
    smaller = read_file(folder, FLOWS_FILE) if has_file(folder, FLOWS_FILE) else NO_SIZES.table
    keys, values = size_keys(smaller), smaller.reindex(columns=whole.columns).to_numpy(float)
    for sizes in picks:
        flows = whole.reindex(sizes["building_id"], fill_value=0.0)
        rows = keys.get_indexer(size_keys(sizes))
        flows.iloc[rows >= 0] = values[rows[rows >= 0]]
        yield flows


def read_smaller(folder: Path, wanted: pd.DataFrame | None = None) -> SmallerSizes:
    """All the sizes below the whole, or those among the rows of ``wanted``."""
    table = read_size_yields(folder)
    if wanted is not None:
        table = table[size_keys(table).isin(size_keys(wanted))].reset_index(drop=True)
    hours = np.empty((len(table), HOURS), np.float32)
    for rows, generation_kwh in size_hours(folder, table):
        hours[rows] = generation_kwh
    return SmallerSizes(table, hours)


def size_hours(folder: Path, sizes: pd.DataFrame) -> Iterator[tuple[Ints, Floats]]:
    """Some rows of ``sizes`` at a time, with their hours."""
    if sizes.empty:
        return
    path, keys, found = checked_path(folder, HOURS_FILE), size_keys(sizes), 0
    try:
        with pq.ParquetFile(path) as file:
            for group in range(file.num_row_groups):
                batch = file.read_row_group(group, use_threads=False)
                rows = keys.get_indexer(size_keys(batch.select([0, 1]).to_pandas()))
                hours = batch["generation_kwh"].combine_chunks().flatten().to_numpy()
                found += (rows >= 0).sum()
                yield rows[rows >= 0], hours.reshape(len(rows), HOURS)[rows >= 0]
        if found != len(sizes):
            raise ValueError("it has lost rows")
    except (OSError, ValueError, KeyError) as error:
        raise damaged(path, error) from None


def picks_of(plan: Any) -> pd.DataFrame:
    """A plan's ``building_id`` and ``size``. One of version 1 states no sizes, and had only one."""
    ids = pd.Series(plan["building_ids"], dtype=str)
    return pd.DataFrame({"building_id": ids, "size": plan.get("sizes", 1)}).astype({"size": int})


def size_keys(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[["building_id", "size"]])
