"""Finds a table's header among its first rows, and tidies the names in it."""

import re
import unicodedata
from collections.abc import Iterable

_UNIT = re.compile(
    r"|-|%|\[.{0,20}\]|\(.{0,20}\)|[km]?wh?(/m\^?[2²])?"
    r"|(°|deg ?)?[cfk]|m[m2²]?|cm|ft|feet|met(er|re)s|m/s|[hk]?pa|mbar|deg(rees)?"
)


def key(name: object) -> str:
    """A name without its case, spaces and punctuation: "Building ID" matches "building_id"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def split_unit(name: str) -> tuple[str, str]:
    """The keys of a name and of what it has in brackets: "GHI (W/m²)" gives "ghi" and "wm2"."""
    match = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", unicodedata.normalize("NFKC", name))
    return (key(match[1]), key(match[2])) if match else (key(name), "")


def find_header(rows: list[list[str]], known: set[str]) -> tuple[int, bool]:
    """The position of the table's first row, and whether that row is a header."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = sorted(filled[len(rows) // 2 :])[len(rows) // 4]
    full = [at for at, count in enumerate(filled) if count > usual / 2]
    tail = rows[len(rows) // 2 :]
    numeric = [
        column
        for column in range(min(len(tail[0]), 50))
        if sum(_starts_with_digit(row, column) for row in tail) > len(tail) / 2
    ]
    data = next(
        (at for at in full if numeric and all(_starts_with_digit(rows[at], c) for c in numeric)),
        len(rows),
    )
    above = [at for at in full if at < data and not (at and is_units(rows[at]))]
    hits = {at: len(known & {split_unit(cell[:100])[0] for cell in rows[at]}) for at in above}
    if any(hits.values()):
        return max(above, key=lambda at: (hits[at], filled[at], at)), True
    if not above:
        return data, False
    if data == len(rows):
        return above[0], True
    # Rows with gaps in their numbers may lie between the header and the first complete row.
    wordy = {
        at: sum(not _starts_with_digit(rows[at], c, blank=True) for c in numeric) for at in above
    }
    if not any(wordy.values()) and above[0] == 0 and _starts_with_digit(rows[0], 0):
        return 0, False
    return max(
        above, key=lambda at: (wordy[at], len(set(rows[at])), at if wordy[at] else -at)
    ), True


def _starts_with_digit(row: list[str], column: int, *, blank: bool = False) -> bool:
    cell = row[column].strip() if column < len(row) else ""
    if cell.lower() in ("", "nan", "na", "n/a"):
        return blank
    return bool(re.match(r"[-+−'.,]{0,2}\d|[A-Za-z]{3,9}[., -]+\d.*\d:\d\d", cell))


def is_units(row: list[str]) -> bool:
    """Whether a row holds nothing but units, as loggers write under the names."""
    return all(_UNIT.fullmatch(cell.strip().lower()) for cell in row)


def with_unit(name: str, unit: str) -> str:
    name, unit = name.strip(), unit.strip("[]()- ")
    return f"{name} ({unit})" if unit and not split_unit(name)[1] else name


def unique(header: Iterable[object]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = str(cell).strip() or f"column {position}"
        while name in names:
            name = f"{name} (column {position})"
        names[name] = None
    return list(names)
