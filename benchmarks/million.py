"""The client of `city` on shifted copies of New York, with a stand-in for the workers."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

import roofplan
from benchmarks.measure import measured
from roofplan.features.city.tiles import cluster, running
from roofplan.features.city.tiles.cutting import OWN
from roofplan.features.city.tiles.store import OWNER, PUBLISHED, Store
from roofplan.features.city.tiles.work import Task
from roofplan.runner import Runner

# A little more than New York's width and depth, in degrees.
SHIFT, COPIES_IN_A_ROW = (0.115, 0.173), 4
SCALED = r"_kwh$|^(made|used|wanted)_|^before|^after"
WHAT_RAN = """\
Run, by the product's own code: reading and checking the file; cutting it into tiles, and writing
  each one's input; checking and joining the tiles' results; books, plans, fronts and sweep; and
  writing the study with its report.
Not run: the engines and Dask. Each building has the sums of one of {sample:,} that were computed,
  with its energy changed by up to 3 %. The files of modules and roofs are empty."""


def million(folder: Path, count: int, city: Path, sample: Path, weather: Path) -> None:
    computed = roofplan.city(sample, weather=weather, out=folder / "sample", workers=1)
    file = folder / "copies.parquet"
    # Each in a new process, so that the client's peak of memory is its own.
    for step in ((_write_copies, city, file, count), (_run_client, file, weather, folder)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            fresh.submit(*step).result()
    print(WHAT_RAN.format(sample=computed.summary["buildings"]))


def _write_copies(city: Path, file: Path, count: int) -> None:
    one, copies = geopandas.read_parquet(city), []
    for number in range(-(-count // len(one))):
        north, east = divmod(number, COPIES_IN_A_ROW)
        shifted = one.geometry.translate(east * SHIFT[0], north * SHIFT[1])
        copies.append(one.assign(id=one["id"] + number * 10**10, geometry=shifted))
    pd.concat(copies, ignore_index=True)[:count].to_parquet(file)


def _run_client(file: Path, weather: Path, folder: Path) -> None:
    stand_in, stage = StandIn(Store(folder / "sample.tiles")), Runner.stage

    @contextmanager
    def shown(runner: Runner, name: str, label: str) -> Iterator[None]:
        with stage(runner, name, label), measured() as cost:
            yield
        cpu_s = cost.cpu_s - stand_in.cpu_s * (name == "tiles")
        print(f"  {label:<22}{cpu_s:7.1f} s CPU{cost.own_mb:8,.0f} MB", flush=True)

    with (
        patch.object(running, "run_tile", stand_in.run_tile),
        patch.object(cluster.Cluster, "is_needed", False),
        patch.object(Runner, "stage", shown),
        measured() as cost,
    ):
        study = roofplan.city(file, weather=weather, out=folder / "copies", workers=2)
    gap = pd.read_csv(study.path / "sweep.csv")["gap"].max()
    disk_mb = sum(path.stat().st_size for path in study.path.rglob("*")) / 1e6
    print(
        f"{study.summary['buildings']:,} buildings in {study.summary['tiles']:,} tiles, from "
        f"{file.stat().st_size / 1e6:,.0f} MB. The client: {cost.own_mb:,.0f} MB at most, and "
        f"{cost.cpu_s - stand_in.cpu_s:.0f} s CPU. The stand-in took {stand_in.cpu_s:.0f} s more. "
        f"Widest gap in the sweep {gap:.0e}; {disk_mb:,.0f} MB on disk.",
        flush=True,
    )


class StandIn:
    """Gives each building of a tile the rows of one that was really computed."""

    def __init__(self, computed: Store) -> None:
        keys = sorted(path.name for path in computed.folder.iterdir())
        self.cpu_s = 0.0
        self._rows = {
            name: pd.concat(computed.table(key, name).to_pandas() for key in keys)
            for name in ("buildings", "band_sums", "waterfall", "bills")
        }
        self._same = {name: computed.table(keys[0], name) for name in ("hours", "size_yields")}
        for name in PUBLISHED:
            self._same[name] = pq.read_table(computed.table_path(keys[0], name))[:0]

    def run_tile(self, task: Task) -> None:
        start, part = time.thread_time(), task.store.input(task.key)
        own = part.filter(part["role"].to_numpy() == OWN)
        rng, tables = np.random.default_rng(int(own["id"][0].as_py()) % 2**32), dict(self._same)
        drawn = rng.integers(len(self._rows["buildings"]), size=len(own))
        luck = rng.uniform(0.97, 1.03, len(own))
        for name, rows in self._rows.items():
            each = len(rows) // len(self._rows["buildings"])
            owner = np.arange(len(own)).repeat(each)
            copied = rows.iloc[np.add.outer(drawn * each, np.arange(each)).ravel()]
            columns = {
                column: values.to_numpy() * luck[owner]
                for column, values in copied.filter(regex=SCALED).items()
            }
            columns |= {"building_id": own["id"].take(owner).to_pandas().array, OWNER: owner}
            if name == "buildings":
                shapes = shapely.from_wkb(own["geometry"].to_numpy())
                columns["geometry"] = shapely.to_wkb(shapely.force_2d(shapes))
            copied = pd.DataFrame({one: columns.get(one, copied[one].array) for one in copied})
            if name == "bills":
                copied = copied.round(6)
            tables[name] = pa.Table.from_pandas(copied, preserve_index=False, nthreads=1)
        task.store.put(task.key, tables, {"failed": 0, "bad_shapes": []})
        self.cpu_s += time.thread_time() - start
