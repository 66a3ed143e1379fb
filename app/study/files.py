"""Writes a study's files, and reads them back once they are known to be as written."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from roofplan.base.errors import InputError
from roofplan.study.edits import stand_in
from roofplan.study.lock import is_draft
from roofplan.study.manifest import among, own_files
from roofplan.study.spelling import csv_pieces, parsed, parsed_batches, spelled


def write_file(folder: Path, name: str, content: Any) -> None:
    """Write text, a table or a JSON value, as the name's ending says."""
    path = fresh_path(folder, name)
    if isinstance(content, pa.Table):
        with parquet_writer(path, content.schema) as writer:
            writer.write_table(content)
    elif path.suffix == ".parquet":
        content.to_parquet(path, index=False)
    else:
        with path.open("wb") as file:
            file.writelines(spelled(name, content))


@contextmanager
def batch_writer(folder: Path, name: str) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Takes a table that is too long to hold, some rows at a time, for a CSV or Parquet file."""
    path, writer, empty = fresh_path(folder, name), None, None
    with path.open("wb") as file, ExitStack() as stack:

        def write(batch: pd.DataFrame) -> None:
            nonlocal writer, empty
            if path.suffix == ".csv":
                file.writelines(csv_pieces(batch, header=not file.tell()))
            elif batch.empty:  # which may not know the types of its columns
                empty = batch
            else:
                table = pa.Table.from_pandas(batch, preserve_index=False, nthreads=1)
                writer = writer or stack.enter_context(parquet_writer(file, table.schema))
                writer.write_table(table)

        yield write
        if writer is None and empty is not None:
            empty.to_parquet(file, index=False)


def parquet_writer(file: Any, schema: pa.Schema, compression: str = "snappy") -> pq.ParquetWriter:
    """Measured numbers seldom repeat, and looking for repeats would take most of the time."""
    repeating = [one.name for one in schema if one.type not in (pa.float64(), pa.binary())]
    return pq.ParquetWriter(
        file, schema, compression=compression, use_dictionary=repeating, write_statistics=repeating
    )


def fresh_path(folder: Path, name: str) -> Path:
    """A path to write to. What is there may be a hard link into the earlier study, and goes."""
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.unlink(missing_ok=True)
    return path


def has_file(folder: Path, name: str) -> bool:
    """Whether the study has this file. One of the user's with that name does not count."""
    return (folder / name).exists() if is_draft(folder) else name in own_files(folder)


def read_file(folder: Path, name: str, **options: Any) -> Any:
    """The inverse of ``write_file``. A folder of tiles is read as one table."""
    if not Path(name).suffix:
        return pd.concat(_tiles(folder, name, options), ignore_index=True)
    return parsed(folder / name, _checked(folder, name), **options)


def read_batches(folder: Path, name: str) -> Iterator[pd.DataFrame]:
    """The inverse of ``batch_writer``."""
    return parsed_batches(folder / name, _checked(folder, name))


def checked_path(folder: Path, name: str) -> Path:
    """The path of a file that is as it was written. Not for a CSV, which may have a stand-in."""
    assert not name.endswith(".csv")
    _checked(folder, name)
    return folder / name


def _tiles(folder: Path, name: str, options: dict[str, Any]) -> list[pd.DataFrame]:
    if is_draft(folder) and (paths := sorted((folder / name).glob("*.parquet"))):
        return [parsed(path, **options) for path in paths]
    files = own_files(folder)
    tiles = [one for one in files if among(one, [name])]
    if not tiles:
        raise _lacking(folder, name)
    return [parsed(folder / one, stand_in(folder, one, files), **options) for one in tiles]


def _checked(folder: Path, name: str) -> bytes | None:
    if is_draft(folder):
        if (folder / name).exists():
            return None
    elif name in (files := own_files(folder)):
        return stand_in(folder, name, files)
    raise _lacking(folder, name)


def _lacking(folder: Path, name: str) -> InputError:
    return InputError(
        f"{folder} has no {name}. `roofplan plan` writes a full study; `roofplan layout` "
        "leaves out energy and money, and `roofplan city` each building's hours."
    )
