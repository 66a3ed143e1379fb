"""Takes a job through every tile of a city, and picks up where an earlier run stopped."""

import hashlib
import pickle
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from roofplan.base.errors import InputError
from roofplan.command.saving import input_paths
from roofplan.features.city.tiles.cluster import Cluster, spread
from roofplan.features.city.tiles.cutting import NEIGHBOUR, City, Tile, unpacked
from roofplan.features.city.tiles.finished import Tiled
from roofplan.features.city.tiles.store import Store
from roofplan.features.city.tiles.work import Job, Task, code_digest, run_tile
from roofplan.runner import Runner
from roofplan.site.inputs import Sources
from roofplan.site.survey.heights import Heights

# The only settings that are known to leave a tile's results as they are.
_NOT_IN_KEY: dict[str, Any] = {"selection": True, "city": True, "input": {"district_column"}}
# A tile or two of buildings.
_BYTES_PER_WORKER = 300_000


def store_beside(study: Path) -> Store:
    study = study.resolve()
    return Store(study.with_name(f"{study.name}.tiles"))


def start_early(cluster: Cluster, sources: Sources, store: Store, workers: int) -> None:
    """Workers can load while the input is read, if it is sure to have work for them all."""
    if sources.area is not None or sources.bbox is not None or store.folder.exists():
        return
    try:
        size = sum(path.stat().st_size for path in input_paths(sources.buildings))
    except (OSError, ValueError):  # which the reader will explain
        return
    if size > workers * _BYTES_PER_WORKER:
        cluster.start(workers)


def run_tiles(
    city: City,
    job: Job,
    store: Store,
    cluster: Cluster,
    runner: Runner,
    heights: Heights | None = None,
) -> Tiled:
    """Compute each tile that the store lacks. One in which anything failed is tried again."""
    settings = job.settings.city

    def heights_of(tile: Tile) -> Heights:
        if not heights:
            return Heights()
        part = unpacked(city.part(tile))
        return heights.around(part[part["role"] <= NEIGHBOUR], job.settings.surface)

    tiles = {_key(city, tile, job, heights_of(tile)): tile for tile in city.tiles(settings.tile_m)}
    store.folder.mkdir(exist_ok=True)
    facts = {
        key: found
        for key in tiles
        if (found := store.facts(key)) and not (found["failed"] or found["bad_shapes"])
    }
    # The largest go first, so that the workers end together.
    missing = sorted(
        tiles.keys() - facts, key=lambda key: (-np.nansum(city.sides_m(tiles[key].own)), key)
    )
    progress = _Progress(runner, city.count, sum(len(tiles[key].own) for key in facts))

    def tasks() -> Iterator[Task]:
        for key in missing:
            store.discard(key)
            store.put_input(key, city.part(tiles[key]))
            own_job = job.for_buildings(city.ids_in(tiles[key]))
            yield Task(own_job, store, key, code_digest(), heights=heights_of(tiles[key]))

    def done(task: Task) -> None:
        if (found := store.facts(task.key)) is None:
            raise InputError(
                f"Tile {task.key} did not arrive whole in {store.folder}. Check that disk, and run "
                "the same command again."
            )
        facts[task.key] = found
        store.tidy(task.key)
        progress.add(len(tiles[task.key].own))

    if not cluster.is_needed:
        for task in tasks():
            run_tile(task)
            done(task)
    elif missing:
        spread(cluster.client(len(missing)), tasks(), settings, done)
    return Tiled(store, tiles, {key: facts[key] for key in tiles})


def _key(city: City, tile: Tile, job: Job, heights: Heights) -> str:
    """The tile's name, and a hash of the code, the settings and all else that its worker gets."""
    settings = job.settings.model_dump_json(exclude=_NOT_IN_KEY)
    given = vars(job.for_buildings(city.ids_in(tile))) | {"settings": settings}
    given["heights"] = heights.key
    whole = pickle.dumps([type(job).__name__, code_digest(), city.digest(tile), given])
    return f"{tile.name}-{hashlib.sha256(whole).hexdigest()[:24]}"


class _Progress:
    """Counts buildings. The time left follows from the pace of this run, without resumed tiles."""

    def __init__(self, runner: Runner, total: int, resumed: int) -> None:
        self._runner, self._total, self._resumed = runner, total, resumed
        self._new, self._start = 0, time.monotonic()
        self.add(0)

    def add(self, buildings: int) -> None:
        self._new += buildings
        done = self._resumed + self._new
        label = f"{done:,} of {self._total:,} buildings"
        if self._new and done < self._total:
            left_s = round((time.monotonic() - self._start) / self._new * (self._total - done))
            label += f", {left_s // 3600}:{left_s // 60 % 60:02}:{left_s % 60:02} left"
        self._runner.report(label, done, self._total)
