"""Finds the columns of each attribute, and reads the ways in which its values are spelled."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.names import LIKELY, NAMES, UNLIKELY
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.findings import counted
from roofplan.formats.header import key
from roofplan.formats.tables import Table, Texts, listed
from roofplan.formats.units import METRES

_UNITS = {
    "m": r"m\.?|met(?:er|re)s?|米",
    "cm": "cm",
    "mm": "mm",
    "ft": r"ft\.?|feet|foot|['’′]",  # noqa: RUF001
}
_WITH_UNIT = re.compile(
    r"~?(?P<number>[^a-z]*?\d)\s*(?:"
    + "|".join(f"(?P<{unit}>{spelling})" for unit, spelling in _UNITS.items())
    + r"""|°|deg|层|f)(?:\s*(?P<inches>\d+(?:\.\d+)?)\s*(?:"|''|″|in))?"""
)
_UNIT_IN_NAME = re.compile(
    r"[\W_]+(?:(?P<m>m|met(?:er|re)s|米)|(?P<ft>ft|feet)|(?P<cm>cm)|(?P<mm>mm)|kwh|deg(?:rees)?)\W*$",
    re.IGNORECASE,
)
_UNITS_OF_OTHERS = {
    **dict.fromkeys(("floors", "floors_below", "min_level", "roof_levels", "ndvi"), ""),
    **dict.fromkeys(("roof_angle", "roof_direction", "slope", "azimuth"), "degrees"),
    **dict.fromkeys(("max_kw", "export_limit_kw"), "kW"),
    "annual_kwh": "kWh",
}
_KEYS = {attribute: [key(name) for name in names.split()] for attribute, names in NAMES.items()}
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905


def _named(attribute: str, settings: InputSettings) -> list[str]:
    value = getattr(settings, f"{attribute}_column", None) or ""
    return [name.strip() for name in value.split(",") if name.strip()]


def wanted_keys(settings: InputSettings) -> set[str]:
    return {key(n) for a, names in NAMES.items() for n in names.split() + _named(a, settings)}


def find(table: Table, attribute: str, reading: Reading) -> list[str]:
    """The table's columns for an attribute, best first. The buildings must have a named one."""
    named = _named(attribute, reading.settings)
    found = [column for name in named if (column := table.find(name))]
    if named and not found and (reading.role == "buildings" or attribute == "district"):
        raise reading.error(
            f"input.{attribute}_column is {named[0]!r}, but the columns are "
            f"{listed(table.columns, 40)}. Name one of them."
        )
    usual = _KEYS[attribute]
    bare = {c: key(c) if key(c) in usual else key(_UNIT_IN_NAME.sub("", c)) for c in table.columns}
    return found or sorted(
        (c for c in bare if bare[c] in usual), key=lambda c: usual.index(bare[c])
    )


def texts(table: Table, attribute: str, reading: Reading, *, lower: bool = True) -> Texts:
    """Each row's first value among the attribute's columns; "" if it has none."""
    result = blank(len(table))
    for column in reversed(find(table, attribute, reading)):
        cells = np.array([c.casefold() if lower else c for c in table.texts(column)], dtype=object)
        result = np.where(cells != "", cells, result)
    return result


def measures(
    table: Table,
    attribute: str,
    reading: Reading,
    *,
    tell: str = "",
    low: float = -np.inf,
    high: float = np.inf,
) -> Floats:
    """Each row's first number among the attribute's columns: NaN if none, infinite if unreadable.

    A length comes in metres. Of several values in one cell, as in 3;5, the largest is taken.
    With ``tell``, the word for a row, each column that gave values is reported as used, with
    those from ``low`` to ``high``.
    """
    result = np.full(len(table), np.nan)
    for column in find(table, attribute, reading):
        unit = _unit(column, attribute, reading)
        values = _measures(table, column, METRES.get(unit, 1.0))
        if tell:
            taken = ~np.isfinite(result) & (values >= low) & (values <= high)
            tell_numbers(attribute, column, values[taken], reading, tell)
        result = np.where(np.isfinite(result) | np.isnan(values), result, values)
    return result


def _unit(column: str, attribute: str, reading: Reading) -> str:
    if attribute in _UNITS_OF_OTHERS:
        return _UNITS_OF_OTHERS[attribute]
    stated, unit = _UNIT_IN_NAME.search(column), reading.settings.height_unit or "m"
    # Files that give heights in centimetres keep metres for everything else.
    return (stated and stated.lastgroup) or (
        "m" if unit == "cm" and attribute != "height" else unit
    )


def states_unit(table: Table, column: str) -> bool:
    """Whether the column's name, or most of its cells, say what a length is measured in."""
    if _UNIT_IN_NAME.search(column):
        return True
    cells = [cell.casefold() for cell in table.head(1000).texts(column) if cell]
    return sum(bool(_WITH_UNIT.fullmatch(cell[:100])) for cell in cells) > len(cells) / 2


def tell_numbers(
    attribute: str, column: str, values: Floats, reading: Reading, noun: str = "feature"
) -> None:
    """Report a column as used, with its unit and its median."""
    reading.used.add(column)
    values = values[np.isfinite(values)]
    if not len(values):
        return
    unit = _unit(column, attribute, reading)
    low, typical, high = (
        f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 2 if abs(value) < 1 else 1):g}"
        for value in (values.min(), np.median(values), values.max())
    )
    typical += " m" if unit in METRES else ""
    spread = "" if low == high else f" ({low} to {high})"
    source = f"{attribute.replace('_', ' ')} from {column!r}{f' in {unit}' if unit else ''}"
    reading.tell("read", f"{source}: typically {typical}{spread}, on {counted(len(values), noun)}")


def tell_words(attribute: str, column: str, cells: Texts, reading: Reading) -> None:
    """Report a column of text as used, with its commonest value."""
    reading.used.add(column)
    counts = pd.Series(cells[cells != ""]).value_counts()
    if len(counts):
        source = f"{attribute.replace('_', ' ')} from {column!r}"
        most = f"most often {counts.index[0][:40]!r}, on {counted(int(counts.sum()), 'feature')}"
        reading.tell("read", f"{source}: {most}")


def words(table: Table, attribute: str, reading: Reading, *, lower: bool = True) -> Texts:
    """Like ``texts``, and the columns are reported as used."""
    for column in find(table, attribute, reading):
        tell_words(attribute, column, table.text_array(column), reading)
    return texts(table, attribute, reading, lower=lower)


def likely_attribute(column: str) -> str | None:
    """The attribute that a column's name suggests."""
    name = key(column)
    hits = (attribute for attribute, pattern in LIKELY.items() if pattern.search(name))
    return None if UNLIKELY.search(name) else next(hits, None)


def unused_columns(table: Table, reading: Reading) -> Iterator[tuple[str, str]]:
    """The filled columns that were not read though their names suggest it, with that attribute."""
    for column in table.columns:
        attribute = None if column in reading.used else likely_attribute(column)
        if attribute and any(table.texts(column)):
            yield column, attribute


def tell_unused(table: Table, reading: Reading, only: Collection[str] = tuple(LIKELY)) -> None:
    unused = [
        f"{column[:40]!r} (input.{attribute}_column)"
        for column, attribute in unused_columns(table, reading)
        if attribute in only
    ]
    if unused:
        more = f" and {len(unused) - 12:,} more" if len(unused) > 12 else ""
        reading.tell("read", f"not used, though likely by name: {', '.join(unused[:12])}{more}")


def _measures(table: Table, column: str, scale: float) -> Floats:
    if table.frame[column].dtype.kind in "fiu":
        values: Floats = table.frame[column].to_numpy(np.float64, na_value=np.nan) * scale
        return values
    codes, cells = pd.factorize(table.text_array(column))
    pieces = [
        (at, *_split_unit(piece.strip(), scale))
        for at, cell in enumerate(cells)
        for piece in re.split(r";|(?<=\d)\s*[-–]\s*(?=\d)", cell[:100].casefold())
    ]
    if not pieces:
        return np.empty(0)
    owner, numbers, scales, extras = map(list, zip(*pieces, strict=True))
    first_rows = table.frame.index[np.unique(codes, return_index=True)[1]]
    bare = replace(table, frame=pd.DataFrame({column: numbers}, index=first_rows[owner]))
    largest = np.full(len(cells), np.nan)
    np.fmax.at(largest, owner, bare.numbers(column, strict=False) * scales + extras)
    said = np.array([key(cell) not in ("", "na", "nan", "null", "none") for cell in cells])
    return np.take(np.where(np.isnan(largest) & said, np.inf, largest), np.array(codes))


def _split_unit(text: str, scale: float) -> tuple[str, float, float]:
    match = _WITH_UNIT.fullmatch(text)
    if not match:
        return text.lstrip("~"), scale, 0.0
    scale = next((METRES[unit] for unit in _UNITS if match[unit]), scale)
    return match["number"], scale, float(match["inches"] or 0) * METRES["in"]


def directions(table: Table, attribute: str, reading: Reading) -> tuple[Floats, Floats]:
    """Angles given as numbers, and azimuths given as compass points; NaN where not."""
    numbers = measures(table, attribute, reading, tell="feature")
    points = {point: 22.5 * at for at, point in enumerate(_COMPASS)}
    letters = [
        re.sub(r"orth|outh|ast|est|[\s_-]", "", text) for text in texts(table, attribute, reading)
    ]
    compass = np.array([points.get(word, np.nan) for word in letters], dtype=np.float64)
    return np.where(np.abs(numbers) <= 360, numbers, np.nan), compass
