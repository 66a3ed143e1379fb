"""How a study's tables and records are spelled in JSON, CSV, GeoJSON and Parquet."""

import io
import json
import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import shapely

from roofplan.formats.content import damaged
from roofplan.study.csv_lines import csv_lines

# Columns that stay text even when every value looks like a number.
_TEXT_COLUMNS = (
    "building_id",
    "string_id",
    "inverter_id",
    "use",
    "note",
    "budget",
    "strategy",
    "district",
    "zone",
    "from_zone",
    "to_zone",
)
# Excel reads UTF-8 only after a byte-order mark, which other programs take for part of the first
# column's name. ASCII suits them all.
_UNITS = {" m²": " m2", "°": " deg"}
_FORMULA = re.compile(r"'*[\t\r\n ]*[=+\-@]")
_MAY_BE_FORMULA = r"^['\t\r\n =+\-@]"
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
BATCH_ROWS = 16_384
_ROWS_AT_ONCE, _ITEMS_AT_ONCE, _BYTES_AT_ONCE = 65_536, 512, 16_000_000
_dumps = partial(json.dumps, ensure_ascii=False)


def spelled(name: str, content: Any) -> Iterable[bytes]:
    """Text, a table or a JSON value, as the name's ending says. A long one comes in pieces."""
    suffix = Path(name).suffix
    if isinstance(content, str):
        return [content.encode()]
    if suffix == ".csv":
        return csv_pieces(content)
    if suffix == ".json":
        return map(str.encode, chain(_json(content, "\n"), "\n"))
    return [(geojson(content) if suffix == ".geojson" else str(content)).encode()]


def parsed(path: Path, content: bytes | None = None, **options: Any) -> Any:
    """The inverse of ``spelled``, and Parquet. ``content`` stands in for a text file's own."""
    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path, **options)
        read = {".csv": _read_csv, ".geojson": _read_geojson}.get(path.suffix, _read_json)
        return read(path.read_bytes() if content is None else content)
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, shapely.GEOSException) as error:
        raise damaged(path, error) from None


def _read_json(content: bytes) -> Any:
    return json.loads(content)


def _json(value: Any, line: str) -> Iterator[str]:
    """As ``json.dumps`` with an indent of 1, which is slow. ``line`` starts each of its lines."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    inner = line + " "
    if isinstance(value, dict) and value:
        for at, (key, item) in enumerate(value.items()):
            yield ("," if at else "{") + inner + _dumps({key: 0})[1:-2]
            yield from _json(item, inner)
        yield line + "}"
    elif isinstance(value, list | tuple) and value:
        is_flat = set(map(type, value)) <= {str, int}
        for at in range(0, len(value), _ITEMS_AT_ONCE if is_flat else 1):
            yield ("," if at else "[") + inner
            if is_flat:
                yield _dumps(value[at : at + _ITEMS_AT_ONCE], separators=("," + inner, ""))[1:-1]
            else:
                yield from _json(value[at], inner)
        yield line + "]"
    else:
        yield "null" if isinstance(value, float) and not math.isfinite(value) else _dumps(value)


def inert(text: Any) -> Any:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    risky = isinstance(text, str) and _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def _restored(text: Any) -> Any:
    return text[1:] if isinstance(text, str) and text and inert(text[1:]) == text else text


def _with_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    texts = table.select_dtypes(exclude=["number", "bool", "datetime"])
    return table.assign(**{name: _changed(texts[name], change, _MAY_BE_FORMULA) for name in texts})


def _changed(column: pd.Series, change: Any, suspect: str) -> pd.Series:
    """``change`` of each cell. It leaves alone those that ``suspect`` does not match."""
    if not isinstance(column.dtype, pd.StringDtype):
        return column.map(change)
    suspects = column[column.str.contains(suspect, na=False)].unique()
    changes = {text: change(text) for text in suspects}
    if all(old == new for old, new in changes.items()):
        return column
    return column.mask(column.isin(suspects), column.map(changes))


def csv_pieces(
    table: pd.DataFrame, *, header: bool = True, ascii_notes: bool = True
) -> Iterator[bytes]:
    """Version 1 wrote its notes as they are."""
    if header:
        yield table[:0].to_csv(index=False, lineterminator="\r\n").encode()
    if ascii_notes and "note" in table:
        table = table.assign(note=_changed(table["note"], _in_ascii, "|".join(_UNITS)))
    table = _with_text(table, inert)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        yield csv_lines(table[start : start + _ROWS_AT_ONCE])


def parsed_batches(path: Path, content: bytes | None) -> Iterator[pd.DataFrame]:
    """A long table, some rows at a time. In a CSV, whatever is not text is a number."""
    try:
        if path.suffix == ".parquet":
            with pq.ParquetFile(path, pre_buffer=False, buffer_size=1 << 20) as file:
                yield from (batch.to_pandas() for batch in file.iter_batches(BATCH_ROWS))
            return
        with path.open("rb") if content is None else io.BytesIO(content) as file:
            names = file.readline().decode().strip().split(",")
            types = {name: pa.string() if name in _TEXT_COLUMNS else pa.float64() for name in names}
            # Arrow's own reader of batches would run many blocks ahead.
            while block := _whole_rows(file):
                rows = pyarrow.csv.read_csv(
                    pa.py_buffer(block),
                    pyarrow.csv.ReadOptions(column_names=names),
                    pyarrow.csv.ParseOptions(newlines_in_values=True),
                    pyarrow.csv.ConvertOptions(column_types=types),
                )
                yield _with_text(rows.to_pandas(), _restored)
    except (OSError, ValueError) as error:
        raise damaged(path, error) from None


def _whole_rows(file: IO[bytes]) -> bytes:
    block = file.read(_BYTES_AT_ONCE) + file.readline()
    while block.count(b'"') % 2 and (more := file.readline()):
        block += more
    return block


def _read_csv(content: bytes) -> pd.DataFrame:
    table = pd.read_csv(
        io.BytesIO(content),
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    table = _with_text(table.fillna(dict.fromkeys(_TEXT_COLUMNS, "")), _restored)
    return (
        table.assign(note=_changed(table["note"], _with_symbols, "m2|deg"))
        if "note" in table
        else table
    )


def _in_ascii(note: Any) -> Any:
    """A note with its units spelled out, where reading it back gives the same note."""
    if not isinstance(note, str) or note.isascii():
        return note
    plain = note
    for symbol, letters in _UNITS.items():
        plain = plain.replace(symbol, letters)
    return plain if _with_symbols(plain) == note else note


def _with_symbols(note: str) -> str:
    for symbol, letters in _UNITS.items():
        if letters in note:
            note = re.sub(rf"(?<=\d){letters}\b", symbol, note)
    return note


def geojson(table: pd.DataFrame) -> str:
    """RFC 7946, a feature a line, from a table whose ``geometry`` is in longitude and latitude."""
    features = ",\n".join(_features(table))
    return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'


def _features(table: pd.DataFrame) -> list[str]:
    if table.empty:
        return []
    properties = table.drop(columns="geometry").to_json(
        orient="records", lines=True, force_ascii=False
    )
    shapes = shapely.to_geojson(np.asarray(table["geometry"]))
    return [
        f'{{"type":"Feature","properties":{values},"geometry":{shape or "null"}}}'
        for values, shape in zip(properties.rstrip("\n").split("\n"), shapes, strict=True)
    ]


def _read_geojson(content: bytes) -> pd.DataFrame:
    # Not through GDAL, which would turn an id that looks like a date into one.
    import geopandas

    features = json.loads(content)["features"]
    shapes = [feature["geometry"] and json.dumps(feature["geometry"]) for feature in features]
    table = pd.DataFrame(
        [feature["properties"] for feature in features],
        columns=None if features else ["building_id"],
    )
    return geopandas.GeoDataFrame(
        table, geometry=shapely.from_geojson(np.array(shapes, object)), crs=4326
    )
