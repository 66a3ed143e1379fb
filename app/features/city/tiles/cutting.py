"""Gives each building one tile, and each tile a halo of whatever can shade it."""

import hashlib
from dataclasses import dataclass

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.assemble import REACH_PER_M
from roofplan.formats.buildings.coordinates import centres, metres_per_degree, wrap
from roofplan.formats.buildings.features import Features, shapes_of, stack
from roofplan.formats.buildings.ground import ground_levels
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.findings import Findings
from roofplan.layout.scene.patches import groups, ranges, z_ranges
from roofplan.layout.scene.projection import Projection
from roofplan.site.places.grid import Grid, cell_name
from roofplan.study.geoparquet import shapes_in
from roofplan.study.spelling import BATCH_ROWS

# What a row is to a tile. A neighbour is a building of another tile, near enough that its parapet
# and obstacles matter, and that the two tiles must agree on who owns any roof they share.
OWN, NEIGHBOUR, SHADE, OBSTACLE = range(4)
_NEIGHBOUR_M = 100.0
# Features are looked up by blocks of this side, and then one by one.
_BLOCK_M = 500.0


@dataclass(frozen=True, eq=False)
class Tile:
    """``own`` are its buildings' positions in the city, in order."""

    name: str
    own: Ints


class City:
    """Every feature of a city in one table: the buildings first, then context, then obstacles.

    Shapes are kept as WKB, at a third of the memory.
    """

    def __init__(
        self,
        study: Features,
        context: Features,
        obstacles: Features,
        settings: InputSettings,
        findings: Findings,
    ) -> None:
        self.count = len(study)
        middles = centres(shapes_of(study))
        first = middles[np.isfinite(middles[:, 0]).argmax()]
        # A building with no shape still needs a tile, to get its row in the results.
        self.middles: Floats = np.where(np.isnan(middles), first, middles)
        longitude = float(np.median(wrap(self.middles[:, 0], first[0])))
        self.site = (round(float(np.median(self.middles[:, 1])), 7), round(_wrapped(longitude), 7))

        # The ground is settled here, so that a building stands as high in every tile that sees it.
        solids = stack([study, context])
        base = ground_levels(solids, shapes_of(solids), Projection(*self.site), settings, findings)
        table = stack([solids.assign(base_m=base), obstacles])
        self._solids = len(solids)
        shapes = shapes_of(table)
        self._bounds = shapely.bounds(shapes)
        self._bounds[:, ::2] = wrap(self._bounds[:, ::2], self.site[1])
        batches = [_packed(table[at : at + BATCH_ROWS]) for at in range(0, len(table), BATCH_ROWS)]
        self._batches, hashes, low, top = zip(*batches, strict=True)
        self._hashes, self._low, self._top = map(np.concatenate, (hashes, low, top))

        reach = self._reach_m(slice(None), slice(self.count))
        poleward = np.abs(self._bounds[:, 1::2]).max(axis=1) + reach / 110_000
        margin = reach[:, None] / metres_per_degree(np.minimum(poleward, 89.9))
        self._reaches = self._bounds + np.hstack([-margin, margin])
        block = Grid(_BLOCK_M).cells(np.nan_to_num(self._bounds[:, :2]))[1]
        self._blocks = groups(block)
        ends = [ranges(side, block, len(self._blocks)) for side in self._reaches.T]
        self._block_reaches = np.column_stack([ends[0][0], ends[1][0], ends[2][1], ends[3][1]])

    def buildings(self, *columns: str) -> pd.DataFrame:
        table = pa.Table.from_batches(self._batches).select(columns)
        return table.slice(0, self.count).to_pandas()

    def ids_in(self, tile: Tile) -> list[str]:
        return list(self._taken(tile.own, ["id"])["id"].to_pylist())

    def sides_m(self, rows: Ints | None = None) -> Floats:
        """The width and depth of the bounds of these buildings, or of all."""
        bounds = self._bounds[: self.count] if rows is None else self._bounds[rows]
        return np.asarray((bounds[:, 2:] - bounds[:, :2]) * metres_per_degree(bounds[:, 1]))

    def tiles(self, size_m: float) -> list[Tile]:
        cells, place = Grid(size_m).cells(self.middles)
        return [Tile(cell_name(*cells[place[own[0]]]), np.sort(own)) for own in groups(place)]

    def part(self, tile: Tile) -> pa.Table:
        """All that a worker needs of the input, with each row's ``role``."""
        rows, roles = self._seen_from(tile)
        return self._taken(rows, self._batches[0].schema.names).append_column("role", [roles])

    def digest(self, tile: Tile) -> str:
        """Changes whenever ``part`` does, and is much cheaper."""
        rows, roles = self._seen_from(tile)
        return hashlib.sha256(self._hashes[rows].tobytes() + roles.tobytes()).hexdigest()

    def _taken(self, rows: Ints, columns: list[str]) -> pa.Table:
        """``rows`` rise. Arrow would join all the batches first."""
        batch, within = np.divmod(rows, BATCH_ROWS)
        parts = [
            self._batches[batch[own[0]]].select(columns).take(within[own]) for own in groups(batch)
        ]
        return pa.Table.from_batches(parts).combine_chunks()

    def _seen_from(self, tile: Tile) -> tuple[Ints, Ints]:
        low = np.nanmin(self._bounds[tile.own, :2], axis=0)
        high = np.nanmax(self._bounds[tile.own, 2:], axis=0)
        blocks = np.flatnonzero(_meet(self._block_reaches, low, high))
        rows = np.concatenate([tile.own, *(self._blocks[block] for block in blocks)])
        rows = np.union1d(rows[_meet(self._reaches[rows], low, high)], tile.own)
        gaps = np.maximum(
            np.maximum(self._bounds[rows, :2] - high, low - self._bounds[rows, 2:]), 0
        )
        distance = np.hypot(*(gaps * metres_per_degree((low[1] + high[1]) / 2)).T)
        own, near = np.isin(rows, tile.own), (rows < self.count) & (distance <= _NEIGHBOUR_M)
        roles = np.select([own, near, rows < self._solids], [OWN, NEIGHBOUR, SHADE], OBSTACLE)
        seen = own | (distance <= self._reach_m(rows, tile.own))
        return rows[seen], roles[seen].astype(np.int8)

    def _reach_m(self, rows: Ints | slice, own: Ints | slice) -> Floats:
        """How far away each feature can cast shade on the lowest roof of ``own``."""
        rise = self._top[rows] - np.nanmin(self._low[own])
        return np.asarray(np.fmax(rise * REACH_PER_M, _NEIGHBOUR_M))


def unpacked(part: pa.Table) -> Features:
    table = part.drop_columns("geometry").to_pandas()
    return geopandas.GeoDataFrame(table, geometry=shapes_in(part), crs=4326)


def _packed(rows: Features) -> tuple[pa.RecordBatch, Ints, Floats, Floats]:
    """The rows with their shapes as WKB, and each one's hash, lowest point and top."""
    shapes = shapes_of(rows)
    plain = pd.DataFrame(rows).assign(geometry=shapely.to_wkb(shapes))
    hashes = pd.util.hash_pandas_object(plain, index=False, categorize=False).to_numpy()
    lift = np.where(rows["on_datum"], 0, rows["base_m"])
    low, top = (z + lift for z in z_ranges(shapes))
    table = pa.Table.from_pandas(plain, preserve_index=False, nthreads=1).combine_chunks()
    return table.to_batches()[0], hashes, low, top + rows["parapet_m"].to_numpy()


def _meet(boxes: Floats, low: Floats, high: Floats) -> Flags:
    west, south, east, north = boxes.T
    meets: Flags = (west <= high[0]) & (south <= high[1]) & (east >= low[0]) & (north >= low[1])
    return meets


def _wrapped(longitude: float) -> float:
    return float(wrap(np.array(longitude), 0))
