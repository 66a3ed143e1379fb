"""Keeps finished tiles, each whole or not at all, under the key of its inputs and settings."""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from roofplan.study.files import parquet_writer

# These go into the study as they are. The others are Arrow files, which cost next to nothing to
# write, or to read in slices.
PUBLISHED = ("modules", "roofs")
# In such a file, the column with the place of each row's building in the tile. It never falls.
OWNER = "owner_in_tile"
_RECORD = "tile.json"
_OURS = re.compile(r"[ns]\d+[ew]\d+-[0-9a-f]{24}(\.[\w.-]+)?")


@dataclass(frozen=True)
class Store:
    """A folder that the client and every worker see at one path. A finished tile is a folder in it.

    Beside the tiles lie the input of each tile that is being computed, and its trail.
    """

    folder: Path

    def input_path(self, key: str) -> Path:
        return self.folder / f"{key}.input.arrow"

    def trail_path(self, key: str) -> Path:
        """Where a worker notes what it is doing, which is all that is left of it after a crash."""
        return self.folder / f"{key}.trail"

    def table(self, key: str, name: str) -> pa.Table:
        """One that is not published. Only the parts that are used get read."""
        with pa.memory_map(str(self.table_path(key, name))) as file:
            return pa.ipc.open_file(file).read_all()

    def table_path(self, key: str, name: str) -> Path:
        return self.folder / key / _file_name(name)

    def put_input(self, key: str, part: pa.Table) -> None:
        draft = self._draft(key)
        _write_arrow(draft, part)
        draft.replace(self.input_path(key))

    def input(self, key: str) -> pa.Table:
        return pa.ipc.open_file(self.input_path(key).read_bytes()).read_all()

    def put(self, key: str, tables: Mapping[str, pa.Table], facts: dict[str, Any]) -> None:
        draft = self._draft(key)
        draft.mkdir()
        try:
            for name, table in tables.items():
                (_write_parquet if name in PUBLISHED else _write_arrow)(
                    draft / _file_name(name), table
                )
            hashes = {name: _sha256(draft / _file_name(name)) for name in tables}
            (draft / _RECORD).write_text(json.dumps({"key": key, "sha256": hashes, **facts}))
            try:
                draft.rename(self.folder / key)
            except OSError:
                # A worker that was given up for dead may have finished the same tile.
                if self.facts(key) is None:
                    raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def facts(self, key: str) -> dict[str, Any] | None:
        """What was put with a tile; None unless every byte of it is as it was written."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record: dict[str, Any] = json.loads((self.folder / key / _RECORD).read_bytes())
            hashes = record["sha256"]
            if record["key"] == key and hashes == {
                name: _sha256(self.table_path(key, name)) for name in hashes
            }:
                return record
        return None

    def discard(self, key: str) -> None:
        _remove(self.folder / key)
        self.tidy(key)

    def tidy(self, key: str) -> None:
        _remove(self.input_path(key))
        _remove(self.trail_path(key))

    def keep_only(self, keys: Collection[str]) -> None:
        """Remove the tiles of other inputs and settings, and what killed runs left."""
        for path in self.folder.iterdir():
            if _OURS.fullmatch(path.name) and path.name not in keys:
                _remove(path)

    def link(self, key: str, name: str, target: Path) -> None:
        """Give a study one of a tile's tables, with no second copy where the disk allows."""
        try:
            os.link(self.table_path(key, name), target)
        except OSError:
            shutil.copyfile(self.table_path(key, name), target)

    def _draft(self, key: str) -> Path:
        return self.folder / f"{key}.draft-{secrets.token_hex(4)}"


def _file_name(name: str) -> str:
    return f"{name}.parquet" if name in PUBLISHED else f"{name}.arrow"


def _write_parquet(path: Path, table: pa.Table) -> None:
    with parquet_writer(path, table.schema, "zstd") as writer:
        writer.write_table(table)


def _write_arrow(path: Path, table: pa.Table) -> None:
    with pa.ipc.new_file(str(path), table.schema) as writer:
        writer.write_table(table)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
