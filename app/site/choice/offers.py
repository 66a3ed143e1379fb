"""What a plan may pick: each building at each of its sizes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.money.brief import Brief
from roofplan.optimize.money.finance import Books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.selection.problem import last_rows
from roofplan.study.size_files import SmallerSizes

Number = TypeVar("Number", bound=np.generic)
Bookkeeper = Callable[[pd.DataFrame, Floats, Floats], Books]
"""The books of some buildings, from their table, generation and demand."""

# The hours of this many sizes are copied at a time.
_BATCH = 512


@dataclass(frozen=True, eq=False)
class Offers:
    """A row for each size of each building, in order. One with no modules has a row of size 0."""

    table: pd.DataFrame
    """The buildings' columns, with each size's own ``size``, ``modules`` and ``capacity_kw``."""
    building: Ints
    """The position of each row's building."""
    brief: Brief

    @classmethod
    def of(cls, table: pd.DataFrame, books: Iterable[Books], finance: FinanceSettings) -> "Offers":
        """From what ``with_sizes`` gives, and the books of its rows, some at a time."""
        building = pd.factorize(table["building_id"])[0]
        order = np.lexsort((table["size"], building))
        new_row, done, values = np.argsort(order), 0, np.empty((0, 0))
        for part in books:
            own = Brief.of(part, finance).values
            values = values if done else np.empty((len(table), own.shape[1]))
            values[new_row[done : done + len(own)]] = own
            done += len(own)
        assert done == len(table)
        return cls(
            table.iloc[order].reset_index(drop=True), building[order], Brief(values, finance)
        )

    @cached_property
    def whole(self) -> Ints:
        """The row of each building's largest size."""
        return last_rows(self.building)

    @property
    def full_cost(self) -> float:
        return float(self.brief.investment[self.whole].sum())

    @property
    def has_sizes(self) -> bool:
        return len(self.whole) < len(self.table)

    def by_building(self, rows: Ints, values: NDArray[Number]) -> NDArray[Number]:
        """For each building, the value of its row among ``rows``, or else 0."""
        spread = np.zeros(len(self.whole), values.dtype)
        spread[self.building[rows]] = values[rows]
        return spread


def books_by_size(
    buildings: pd.DataFrame,
    generation_kwh: Floats,
    demand_kwh: Floats,
    smaller: SmallerSizes,
    keep_books: Bookkeeper,
) -> tuple[pd.DataFrame, list[Books]]:
    """What ``Offers.of`` takes. The first books are those of the whole layouts."""
    table, owners = with_sizes(buildings, smaller.table), _owners(buildings, smaller.table)
    wholes, sizes = table[: len(buildings)], table[len(buildings) :]
    parts = [keep_books(wholes, generation_kwh, demand_kwh)]
    for start in range(0, len(sizes), _BATCH):
        batch = slice(start, start + _BATCH)
        hours = np.asarray(smaller.generation_kwh[batch])
        parts.append(keep_books(sizes[batch], hours, demand_kwh[owners[batch]]))
    return table, parts


def with_sizes(buildings: pd.DataFrame, smaller: pd.DataFrame) -> pd.DataFrame:
    """The buildings, and then each again as it is at each of its ``smaller`` sizes."""
    table = pd.DataFrame(buildings.drop(columns=["note", "geometry"], errors="ignore"))
    owners = _owners(table, smaller)
    table["size"] = (table["capacity_kw"] > 0) + np.bincount(owners, minlength=len(table))
    if smaller.empty:
        return table.reset_index(drop=True)
    own = {name: smaller[name].to_numpy() for name in ("size", "modules", "capacity_kw")}
    return pd.concat([table, table.iloc[owners].assign(**own)], ignore_index=True)


def _owners(buildings: pd.DataFrame, sizes: pd.DataFrame) -> Ints:
    owners: Ints = pd.Index(buildings["building_id"]).get_indexer(sizes["building_id"])
    return owners
