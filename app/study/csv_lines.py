"""A table as the bytes that pandas would write, a column at a time and so ten times as fast."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from roofplan.base.arrays import Flags

_TEXT = pa.large_string()
# Within these, Arrow spells a number as Python does, but for the ".0" of a whole one.
_LEAST_PLAIN, _MOST_PLAIN = 1e-4, 1e10


def csv_lines(table: pd.DataFrame) -> bytes:
    """With no header. Lines end in CR LF, so that a lone carriage return is quoted too."""
    if table.empty:
        return b""
    pieces = []
    for at, (_, column) in enumerate(table.items(), start=1):
        end = "\r\n" if at == table.shape[1] else ","
        cells, is_whole = _numbers(column) if column.dtype == np.float64 else _others(column)
        # A line must not be empty.
        blank = '""' if table.shape[1] == 1 else ""
        if blank:
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
        ends = pa.array([end, f".0{end}"], _TEXT)
        pieces += [cells.fill_null(blank), ends.take(is_whole * 1) if is_whole.any() else ends[0]]
    lines = pc.binary_join_element_wise(*pieces, pa.scalar("", _TEXT))
    _, offsets, data = lines.buffers()
    return bytes(data[: np.frombuffer(offsets, np.int64)[len(lines)]])


def _numbers(column: pd.Series) -> tuple[pa.Array, Flags]:
    """The cells, and which lack their ".0"."""
    values = column.to_numpy()
    if not (values.any() or np.signbit(values).any()):
        return pa.repeat(pa.scalar("0.0", _TEXT), len(values)), np.zeros(len(values), bool)
    cells, size = pa.array(values, from_pandas=True).cast(_TEXT), np.abs(values)
    is_odd = (size >= _MOST_PLAIN) | ((size < _LEAST_PLAIN) & (size > 0))
    if is_odd.any():
        spelled = pa.array(map(repr, values[is_odd].tolist()), _TEXT)
        cells = pc.replace_with_mask(cells, pa.array(is_odd), spelled)
    return cells, (np.floor(values) == values) & ~is_odd


def _others(column: pd.Series) -> tuple[pa.Array, Flags]:
    none = np.zeros(len(column), bool)
    if column.dtype.kind in "iu":
        return pa.array(column, from_pandas=True).cast(_TEXT), none
    cells = pa.array(column.astype(str).where(column.notna()), _TEXT, from_pandas=True)
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    needs_quotes = pc.match_substring_regex(cells, '[,"\r\n]')
    if pc.any(needs_quotes).as_py():
        quote, nothing = pa.scalar('"', _TEXT), pa.scalar("", _TEXT)
        doubled = pc.replace_substring(cells, '"', '""')
        quoted = pc.binary_join_element_wise(quote, doubled, quote, nothing)
        cells = pc.if_else(needs_quotes, quoted, cells)
    return cells, none
