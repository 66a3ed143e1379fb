"""Finished tiles, read back in the order of the input's buildings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from roofplan.features.city.tiles.cutting import Tile
from roofplan.features.city.tiles.store import OWNER, Store
from roofplan.study.spelling import BATCH_ROWS


@dataclass(frozen=True, eq=False)
class Tiled:
    """Every tile, finished, by its key."""

    store: Store
    tiles: dict[str, Tile]
    facts: dict[str, dict[str, Any]]

    @property
    def count(self) -> int:
        return sum(len(tile.own) for tile in self.tiles.values())

    def joined(self, name: str, without: Sequence[str] = ()) -> pa.Table:
        """The tiles' tables of this name, as one."""
        return self._between(name, 0, self.count, lambda table: table.drop_columns(list(without)))

    def batches(self, name: str, only: Sequence[str] = ()) -> Iterator[pa.Table]:
        """The same rows, for some buildings at a time."""
        for start in range(0, self.count, BATCH_ROWS):
            stop = start + BATCH_ROWS
            yield self._between(
                name, start, stop, lambda table: table.select(only) if only else table
            )

    def has_rows(self, name: str) -> bool:
        return any(self.store.table(key, name).num_rows for key in self.tiles)

    def summed(self, name: str) -> pd.DataFrame:
        """The sum of the tiles' tables, in an order that does not depend on the workers."""
        return sum(self.store.table(key, name).to_pandas() for key in self.tiles)

    def _between(
        self, name: str, start: int, stop: int, narrowed: Callable[[pa.Table], pa.Table]
    ) -> pa.Table:
        """The rows of the buildings at these positions, which lie together in each tile."""
        parts, positions = [], []
        for key, tile in self.tiles.items():
            ends = tile.own.searchsorted([start, stop])
            if ends[0] < ends[1]:
                table = self.store.table(key, name)
                owners = table[OWNER].to_numpy()
                first, last = owners.searchsorted(ends)
                parts.append(narrowed(table.drop_columns(OWNER)).slice(first, last - first))
                positions.append(tile.own[owners[first:last]])
        # A table with no rows may not know the types of its columns.
        filled = [part for part in parts if part.num_rows] or parts[:1]
        whole = pa.concat_tables(filled, promote_options="permissive")
        return whole.take(np.concatenate(positions).argsort(kind="stable"))
