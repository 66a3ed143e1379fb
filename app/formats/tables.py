"""Tables from CSV, xlsx, Parquet, JSON or a DataFrame, with each row's place kept for messages."""

import hashlib
import io
import os
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.content import read_bytes, unpacked
from roofplan.formats.findings import Say
from roofplan.formats.foreign import refuse_foreign
from roofplan.formats.header import find_header, is_units, key, unique, with_unit
from roofplan.formats.json_rows import json_frame
from roofplan.formats.numbers import Decimal, decimal_marks, parse_numbers
from roofplan.formats.rows import Row, csv_rows, find_delimiter, sheet_rows, without_line_quotes
from roofplan.formats.text import decode

MAX_CELLS = 20_000_000
MAX_COLUMNS = 20_000
_HEAD_ROWS = 200
_WITH_COMMA = re.compile(r"-?\d+,\d+")
IN_ARCHIVES = ((".csv", ".tsv", ".xlsx", ".parquet"), (".xml", ".json", ".dat", ".nc", ".txt"))

Texts = NDArray[Any]
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Table:
    """``frame`` is indexed by line (or row) number, and its column names are unique text.

    Cells of CSV and xlsx are trimmed text, "" if empty; Parquet and DataFrames keep their types.
    ``preamble`` holds the rows above the header. With no header, columns are "column 1" and so on.
    """

    name: str
    frame: pd.DataFrame
    preamble: Sequence[Sequence[str]] = ()
    has_header: bool = True
    delimiter: str | None = None
    decimal: Decimal | None = None
    section: str = "input"
    sha256: str = ""

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def stem(self) -> str:
        """The file's name with no folder and no endings."""
        return Path(re.sub(r"(?i)\.(gz|zip)$", "", self.name)).stem

    def head(self, rows: int) -> "Table":
        return replace(self, frame=self.frame.iloc[:rows])

    def take(self, rows: Flags | Ints | list[int]) -> "Table":
        return replace(self, frame=self.frame.iloc[rows])

    def with_column(self, name: str, cells: Any) -> "Table":
        return replace(self, frame=self.frame.assign(**{name: cells}))

    def find(self, *names: str) -> str | None:
        """The column that has the earliest of these names, in any case or punctuation."""
        for name in names:
            if name in self.frame.columns:
                return name
            if key(name) in self._keys:
                return self._keys[key(name)]
        return None

    def require(self, *names: str, fix: str) -> str:
        """Like ``find``, but a miss is an error that lists the columns and ends with ``fix``."""
        column = self.find(*names)
        if column is None:
            raise InputError(
                f"{self.name} has no column {names[0]!r}; it has {listed(self.columns)}. {fix}"
            )
        return column

    def chosen(self, name: str, setting: str) -> str:
        """The column that a setting names: in full, or by a part that no other column has."""
        holding = [column for column in self.columns if key(name) in key(column)]
        if len(key(name)) > 3 and len(holding) == 1:
            return holding[0]
        return self.require(name, fix=f"Check {setting}.")

    def line(self, row: int) -> str:
        return f"{'line' if self.delimiter else 'row'} {self.frame.index[row]}"

    def place(self, row: int, column: str | None = None) -> str:
        """The file and line of the row at this position, to start a message."""
        line = f"{self.name}, {self.line(row)}"
        return f"{line}, column {column!r}" if column and self.has_header else line

    def texts(self, column: str) -> list[str]:
        """A column as trimmed text: "" if empty, and "7" for the number 7.0."""
        cells = self.frame[column]
        texts = cells.astype("string").fillna("").str.strip()
        return list((texts.str.removesuffix(".0") if cells.dtype.kind == "f" else texts).tolist())

    def text_array(self, column: str) -> Texts:
        return np.array(self.texts(column), dtype=object)

    def numbers(self, column: str, *, strict: bool = True) -> Floats:
        """A column as numbers, NaN if empty. A word is an error, or NaN unless ``strict``."""
        cells = self.frame[column]
        if cells.dtype.kind in "fiu":
            values: Floats | None = cells.to_numpy(np.float64, na_value=np.nan, copy=True)
        else:
            values = self._plain_numbers(cells)
        if values is not None and not np.isinf(values).any():
            return values
        return parse_numbers(
            self.texts(column),
            place=lambda row: self.place(row, column),
            decimal=self.decimal,
            likely=self._likely_decimal,
            setting=f"{self.section}.decimal",
            strict=strict,
        )

    def _plain_numbers(self, cells: pd.Series) -> Floats | None:
        """The quick way, for a column that has only the file's own decimal mark."""
        mark = self.decimal or self._likely_decimal
        try:
            texts = pa.array(cells)
            if mark is None or (mark == "," and pc.any(pc.match_substring(texts, ".")).as_py()):
                return None
            if mark == ",":
                texts = pc.replace_substring(texts, ",", ".")
            numbers = pc.if_else(pc.equal(texts, ""), None, texts).cast(pa.float64())
        except (pa.ArrowException, OverflowError):
            return None
        return np.array(numbers.to_numpy(zero_copy_only=False))

    @cached_property
    def _keys(self) -> dict[str, str]:
        return {key(column): column for column in reversed(self.columns) if key(column)}

    @cached_property
    def _likely_decimal(self) -> Decimal | None:
        if self.delimiter in (",", None):
            return "."
        cells = list(map(str, self.frame.iloc[:: len(self) // 200 + 1, :50].to_numpy().ravel()))
        marks = decimal_marks(cells)
        # An export has semicolons because the comma is its decimal mark. A typed table, or one
        # with outlines, may have them for other reasons.
        is_export = self.delimiter == ";" and self.section != "input" and len(self) >= 300
        if not marks and is_export and any(map(_WITH_COMMA.fullmatch, cells)):
            return ","
        return marks.pop() if len(marks) == 1 else None


def listed(names: Collection[object], most: int = 12) -> str:
    """The first few names, quoted, for a message."""
    shown = ", ".join(repr(str(name)[:40]) for name in islice(names, most))
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def read_table(
    source: Source,
    *,
    known: Collection[str] = (),
    encoding: str | None = None,
    decimal: Decimal | None = None,
    section: str = "input",
    assumed: Say | None = None,
    special: Callable[[bytes, str], Table | None] | None = None,
) -> Table:
    """A table, in a format told by its content. It may be gzipped, or alone in a zip.

    ``known`` are column names that mark the header among the rows of a title, and the right sheet
    in a workbook. Messages name the settings ``encoding`` and ``decimal`` of ``section``.
    ``assumed`` gets a sentence for each guess: the code page or the sheet. ``special`` is offered
    the content and its name first, for formats of the caller's own.
    """
    if isinstance(source, pd.DataFrame):
        table = _typed(source, f"the {section} DataFrame")
        objects = [name for name, dtype in table.frame.dtypes.items() if dtype.kind == "O"]
        content = pd.util.hash_pandas_object(table.frame.astype(dict.fromkeys(objects, str)))
        data = repr(table.columns).encode() + content.to_numpy().tobytes()
    else:
        data, name = read_bytes(source), os.fspath(source)
        inside = unpacked(data, name, IN_ARCHIVES)
        if inside.startswith(b"PAR1"):
            table = _typed(_parquet(inside, name), name)
        elif inside.startswith(b"PK\x03\x04"):
            table = _workbook(inside, name, known, assumed)
        elif special and (own := special(inside, name)):
            table = own
        else:
            refuse_foreign(inside, name)
            text = decode(inside, name, encoding, setting=f"{section}.encoding", assumed=assumed)
            table = parse_table(text, name, known=known)
    return replace(table, decimal=decimal, section=section, sha256=hashlib.sha256(data).hexdigest())


def parse_table(text: str, name: str, *, known: Collection[str] = ()) -> Table:
    """A table from delimited text or JSON."""
    if re.match(r'\s*(\[\s*)?\{\s*["}]', text):
        frame, facts = json_frame(text, name)
        return replace(_typed(frame, name), preamble=facts)
    text = without_line_quotes(text)
    delimiter = find_delimiter(text)
    table = from_rows(csv_rows(text, delimiter, name), name, known=known)
    return replace(table, delimiter=delimiter)


def from_rows(
    rows: Iterable[Row], name: str, *, known: Collection[str] = (), header: list[str] | None = None
) -> Table:
    """A table from numbered rows of text, none empty. They hold the header unless it is given."""
    rows = iter(rows)
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        raise InputError(f"{name} has no rows. Export it again.")
    start, has_header, body = 0, True, head
    if header is None:
        start, has_header = find_header([cells for _, cells in head], {key(k) for k in known})
        body = head[start + has_header :]
        header = head[start][1] if has_header else [""] * max(len(cells) for _, cells in body)
    names = unique(header)
    if has_header and body and is_units(units := body[0][1]):
        pairs = zip(header, chain(units, repeat("")), strict=False)
        names, body = unique(with_unit(*pair) for pair in pairs), body[1:]
    lines, cells = _gather(chain(body, rows), header, name)
    columns = {
        column: pd.arrays.ArrowStringArray(cells.take(np.arange(at, len(cells), len(header))))
        for at, column in enumerate(names)
    }
    for column, cell in zip(names, header, strict=True):
        if not cell.strip() and not (columns[column] != "").any():  # A delimiter ends each line.
            del columns[column]
    preamble = [[cell.strip() for cell in cells] for _, cells in head[:start]]
    return Table(name, pd.DataFrame(columns, index=lines), preamble, has_header)


def _gather(rows: Iterable[Row], header: list[str], name: str) -> tuple[list[int], pa.Array]:
    """Line numbers, and all cells row by row. Arrow holds them in a fifth of Python's memory."""
    width = len(header)
    lines: list[int] = []
    pending: list[str] = []
    chunks = []
    after_caption = False
    for line, cells in rows:
        if cells == header:  # Joined files repeat it, and some exports do under a caption.
            if after_caption and pending:
                del lines[-1], pending[-width:]
            after_caption = False
            continue
        after_caption = len(cells) == 1 < width and cells[0].count(" ") >= 3
        if len(cells) > width and "".join(cells[width:]).strip():
            raise InputError(
                f"{name}, line {line}: {len(cells)} cells under {width} columns. Name every "
                "column, and put quotes around a cell that holds the delimiter."
            )
        lines.append(line)
        pending += cells if len(cells) == width else (cells + [""] * width)[:width]
        if len(pending) > 200_000:
            _check_size(len(lines), width, name)
            chunks.append(_trimmed(pending))
            pending = []
    _check_size(len(lines), width, name)
    chunks.append(_trimmed(pending))
    return lines, pa.concat_arrays(chunks)


def _trimmed(cells: list[str]) -> pa.Array:
    return pc.utf8_trim_whitespace(pa.array(cells, pa.large_string()))


def _check_size(rows: int, columns: int, name: str) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{name} is past the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns. "
            "Keep only the rows and columns that the study needs, or split the file."
        )
    if not rows or not columns:
        raise InputError(f"{name} has no rows. Export it again.")


def _typed(frame: pd.DataFrame, name: str) -> Table:
    _check_size(len(frame), len(frame.columns), name)
    frame = pd.DataFrame(frame)
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.set_axis(unique(frame.columns), axis="columns")
    return Table(name, frame.set_axis(np.arange(1, len(frame) + 1)))


def _parquet(data: bytes, name: str) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        _check_size(file.metadata.num_rows, file.metadata.num_columns, name)
        return file.read().to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} is damaged Parquet ({error}). Export it again.") from None


def _workbook(data: bytes, name: str, known: Collection[str], assumed: Say | None) -> Table:
    """The first sheet that has a known column; failing that, the longest."""
    sheets = sheet_rows(data, name)
    if not sheets:
        raise InputError(f"{name} has no rows. Export it again.")
    keys = {key(column) for column in known}

    def rank(title: str) -> tuple[bool, int]:
        rows = sheets[title]
        named = any(key(cell) in keys for _, cells in rows[:_HEAD_ROWS] for cell in cells)
        return named and len(rows) > 1, 0 if named else len(rows)

    title = max(sheets, key=rank)
    if assumed and len(sheets) > 1:
        others = listed([other for other in sheets if other != title])
        assumed(f"sheet {title!r} of {Path(name).name} was read, and not {others}")
    return from_rows(sheets[title], name, known=known)
