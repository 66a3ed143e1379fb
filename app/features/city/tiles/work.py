"""What a worker does with one tile, whatever goes wrong in it."""

import hashlib
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import BinaryIO, Protocol, Self, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from roofplan.base.errors import InputError
from roofplan.features.city.tiles.cutting import NEIGHBOUR, OBSTACLE, OWN, SHADE, unpacked
from roofplan.features.city.tiles.store import OWNER, PUBLISHED, Store
from roofplan.formats.buildings.assemble import build_scene, described_buildings
from roofplan.formats.buildings.features import Features
from roofplan.formats.findings import Findings
from roofplan.layout.scene.records import Building, Scene
from roofplan.settings.record import Settings
from roofplan.site.survey.heights import Heights
from roofplan.site.survey.scene import site_scene
from roofplan.site.survey.terrain import with_hills
from roofplan.study.geoparquet import arrow_table

Result = TypeVar("Result")
Tables = dict[str, pd.DataFrame | pa.Table]

FAILED = "failed: "
# In a trail, this stands for the steps that belong to no one building.
WHOLE_TILE = -1
_MOST_BAD_SHAPES = 5
# The code that a tile's results depend on.
_SOURCES = ("base", "layout", "sim", "optimize.money", "formats", "study", "site", "features.city")


class Guard:
    """Runs the step of one building so that neither an error nor a crash takes others with it."""

    def __init__(self, trail: BinaryIO, fatal: frozenset[int]) -> None:
        self._trail, self._fatal = trail, fatal

    def run(self, index: int, step: Callable[[], Result]) -> Result | str:
        """The step's result, or else a note that says why there is none."""
        if index in self._fatal:
            return f"{FAILED}it kept killing its worker, by a crash or for want of memory"
        self._note(index)
        try:
            result: Result | str = step()
        except Exception as error:
            result = FAILED + _reason(error)
        self._note(WHOLE_TILE)
        return result

    def _note(self, index: int) -> None:
        self._trail.seek(0)
        self._trail.write(b"%12d" % index)


class Job(Protocol):
    """What is computed for every tile."""

    @property
    def settings(self) -> Settings: ...

    def for_buildings(self, ids: Sequence[str]) -> Self:
        """The same, less whatever only other buildings need."""

    def tables(self, scene: Scene, own: Sequence[int], rows: Features, guard: Guard) -> Tables:
        """The results of ``scene.buildings[own]``, which were read as ``rows``.

        The table "buildings" has a row and a ``note`` for each.
        """


@dataclass(frozen=True, eq=False)
class Task:
    """``fatal`` holds the places in the tile at which earlier workers died."""

    job: Job
    store: Store
    key: str
    code: str
    fatal: frozenset[int] = field(default_factory=frozenset)
    heights: Heights = field(default_factory=Heights)


@cache
def code_digest() -> str:
    """Tells one state of the code from another, even within one version number."""
    digest = hashlib.sha256(version("roofplan").encode())
    for package in _SOURCES:
        for path in sorted(Path(str(files(f"roofplan.{package}"))).rglob("*.py")):
            digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()


def run_tile(task: Task) -> None:
    """Read the tile's input from the store, and put its results there."""
    store, key = task.store, task.key
    if task.code != code_digest():
        raise InputError("A worker has another roofplan than this. Install the same one on all.")
    if not store.input_path(key).exists():
        raise InputError(
            f"A worker cannot see {store.folder}. Give an --out on storage that every worker "
            "has at the same path."
        )
    part = unpacked(store.input(key))
    bad_shapes: list[str] = []
    with store.trail_path(key).open("wb", buffering=0) as trail:
        tables = _tables(task.job, part, task.heights, Guard(trail, task.fatal), bad_shapes)
    failed = int(has_failed(tables["buildings"]).sum())
    ids = pd.Index(tables["buildings"]["building_id"])
    stored = {name: _stored(name, table, ids) for name, table in tables.items()}
    store.put(key, stored, {"failed": failed, "bad_shapes": bad_shapes})


def _stored(name: str, table: pd.DataFrame | pa.Table, ids: pd.Index) -> pa.Table:
    if isinstance(table, pa.Table):
        return table
    if name in PUBLISHED or "building_id" not in table:
        return arrow_table(table)
    owners = ids.get_indexer(table["building_id"])
    order = owners.argsort(kind="stable")
    return arrow_table(table).take(order).append_column(OWNER, pa.array(owners[order]))


def _tables(
    job: Job, part: Features, heights: Heights, guard: Guard, bad_shapes: list[str]
) -> Tables:
    rows = part[part["role"] == OWN]
    tables = guard.run(
        WHOLE_TILE,
        lambda: job.tables(*_scene(part, heights, job.settings, bad_shapes), rows, guard),
    )
    if not isinstance(tables, str):
        return tables
    bare = _roofless(rows, tables.replace(FAILED, f"{FAILED}with its whole tile: ", 1))
    west, south = rows.total_bounds[:2].tolist()
    return job.tables(Scene(south, west, tuple(bare)), range(len(bare)), rows, guard)


def has_failed(buildings: pd.DataFrame) -> pd.Series:
    return buildings["note"].str.contains(f"(?:^|; ){FAILED}")


def _reason(error: Exception) -> str:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return " ".join(f"{kind}{error}".split())[:300]


def _roofless(rows: Features, note: str) -> list[Building]:
    stated = rows.fillna({"height_m": 0.0, "floor_area_m2": 0.0})
    return [
        replace(building, notes=(*building.notes, note))
        for building in described_buildings(stated, [()] * len(rows))
    ]


def _scene(
    part: Features, heights: Heights, settings: Settings, bad_shapes: list[str]
) -> tuple[Scene, list[int]]:
    """The scene, and where the tile's own buildings are in it. A shape that breaks it goes."""

    def by_role(rows: Features) -> tuple[Features, Features, Features]:
        roles = rows["role"]
        return rows[roles <= NEIGHBOUR], rows[roles == SHADE], rows[roles == OBSTACLE]

    def build(rows: Features) -> Scene | Exception:
        try:
            return build_scene(*by_role(rows), settings=settings.input, findings=Findings())
        except Exception as error:
            return error

    def is_broken(last: int) -> bool:
        rows = part[: last + 1]
        return not rows.geometry.is_empty.all() and isinstance(build(rows), Exception)

    part = part.sort_values("role", key=lambda role: role.clip(lower=NEIGHBOUR), kind="stable")
    while isinstance(scene := build(part), Exception):
        at = bisect_left(range(len(part)), True, key=is_broken)
        if len(bad_shapes) == _MOST_BAD_SHAPES or at == len(part):
            raise scene
        row = part.index[at]
        west, south = part.geometry[row].bounds[:2]
        bad_shapes.append(f"longitude {west:.5f}, latitude {south:.5f}")
        part.loc[row, "geometry"] = shapely.MultiPolygon()
        part.loc[row, "notes"] += f"{FAILED}its shape cannot be used: {_reason(scene)}\n"
    if heights:  # only once the shapes are known to be sound, since this takes far longer
        scene = site_scene(*by_role(part), heights, settings, Findings(), is_tile=True)
        scene = with_hills(scene, heights, settings.surface.reach_m)
    return scene, np.flatnonzero(part["role"] == OWN).tolist()
