"""Ids, uses and the other values of each feature, with a note for each guess."""

import re

import numpy as np
import pandas as pd

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.buildings.columns import (
    find,
    measures,
    tell_numbers,
    tell_words,
    texts,
    words,
)
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.buildings.uses import SILENT, recognise, translate
from roofplan.formats.header import key
from roofplan.formats.tables import Table, Texts, listed

_NO = {"", "no", "n", "false", "f", "0", "00", "none", "null", "nan", "na", "nein", "falsch", "否"}


def describe(
    table: Table,
    positions: Ints,
    notes: Texts,
    reading: Reading,
    *,
    group_column: str | None,
    group_names: Texts,
) -> dict[str, Texts]:
    """The columns that only buildings of the study need, from one table row for each.

    ``group_names`` are the values of ``group_column`` that joined pieces, and serve as ids.
    """
    if reading.role != "buildings":
        return {}
    parapet = within(table, "parapet", 0, 10, notes, reading)
    years = [
        text and re.search(r"\b[12]\d{3}", text) for text in words(table, "year_built", reading)
    ]
    return {
        "id": _ids(table, positions, group_column, group_names, reading),
        "use": _uses(table, notes, reading),
        "parapet_m": np.where(np.isnan(parapet), reading.settings.parapet_m, parapet),
        "annual_kwh": _amounts(table, "annual_kwh", reading),
        "export_limit_kw": _amounts(table, "export_limit_kw", reading),
        "max_kw": _amounts(table, "max_kw", reading),
        "tariff": words(table, "tariff", reading, lower=False),
        "roof_type": texts(table, "roof_type", reading),
        "year_built": np.array([float(year[0]) if year else np.nan for year in years]),
        "protected": is_yes(words(table, "protected", reading)),
        "ndvi": within(table, "ndvi", -1, 1, notes, reading),
    }


def is_yes(cells: Texts) -> Flags:
    """Anything but a word for no, so that a grade of listing counts."""
    return np.array([bool(cell) and key(cell) not in _NO for cell in cells], dtype=bool)


def _ids(
    table: Table, positions: Ints, group_column: str | None, names: Texts, reading: Reading
) -> Texts:
    columns = find(table, "id", reading)
    if reading.settings.id_column:
        names = blank(len(table))
    elif group_column:
        columns = [group_column, *columns]
    # A name is only the id of a file that has no other.
    columns = [c for c in columns if key(c) not in ("name", "名称")] or columns
    for column in columns:
        ids = [name or cell for name, cell in zip(names, table.texts(column), strict=True)]
        if all(ids) and len(set(ids)) == len(ids):
            reading.used.add(column)
            reading.tell("read", f"ids from {column!r}")
            return np.array(ids, dtype=object)
    if columns:
        reading.tell(
            "warning",
            f"the ids in {columns[0]!r} are repeated or missing, so positions from 0 are used",
        )
    return positions.astype(str).astype(object)


def _uses(table: Table, notes: Texts, reading: Reading) -> Texts:
    uses, unknown = blank(len(table)), blank(len(table))
    for column in find(table, "use", reading):
        codes, cells = pd.factorize(table.text_array(column))
        known = np.array([recognise(translate(column, c)) or "" for c in cells], dtype=object)
        tell_words("use", column, np.where(uses == "", known[codes], ""), reading)
        uses = np.where(uses == "", known[codes], uses)
        if key(column) != "type" or known.any() or reading.settings.use_column:
            said = np.array(["" if key(c) in SILENT else c[:40] for c in cells], dtype=object)
            unknown = np.where(unknown == "", said[codes], unknown)
    uses[(uses == "") & is_yes(texts(table, "office", reading))] = "office"
    uses[(uses == "") & is_yes(texts(table, "shop", reading))] = "retail"
    default = reading.settings.default_use
    taken = f"taken as {default} (input.default_use)"
    assumed = f"so {default} is assumed (input.default_use)"
    silent = (uses == "") & (unknown == "")
    reading.note(notes, silent, "assumed", f"has no use, {assumed}", line=f"no use, so {taken}")
    odd = (uses == "") & (unknown != "")
    examples = listed(pd.Series(unknown[odd]).value_counts().index, 6)
    reading.count(odd, "assumed", f"has an unknown use ({examples}), {assumed}")
    notes[odd] += [f"the use {word!r} is unknown, so {taken}\n" for word in unknown[odd]]
    return np.where(uses == "", default, uses)


def _amounts(table: Table, attribute: str, reading: Reading) -> Floats:
    """Energy or power. It was typed for this study, so a slip is refused and not passed over."""
    columns = find(table, attribute, reading)
    if not columns:
        return np.full(len(table), np.nan)
    unit = attribute.rpartition("_")[2]
    cells = [re.sub(rf"(?i)\s*{unit}p?$", "", cell) for cell in table.texts(columns[0])]
    values = table.with_column(columns[0], cells).numbers(columns[0])
    if (values < 0).any():
        place = table.place(int(np.argmax(values < 0)), columns[0])
        raise InputError(f"{place}: this cannot be negative. Correct it or leave it empty.")
    tell_numbers(attribute, columns[0], values, reading)
    return values


def within(
    table: Table,
    attribute: str,
    low: float,
    high: float,
    notes: Texts,
    reading: Reading,
    noun: str = "feature",
) -> Floats:
    """An attribute's values. One that is unreadable or impossible is noted, and becomes NaN."""
    values = measures(table, attribute, reading, tell=noun, low=low, high=high)
    wrong = (values < low) | (values > high)
    if wrong.any():
        example = texts(table, attribute, reading)[wrong][0][:20]
        fault = f"an unreadable or impossible {attribute.replace('_', ' ')}"
        text = f"has {fault}, such as {example!r}, which was ignored"
        reading.note(notes, wrong, "repaired", text, line=f"{fault} was ignored")
    return np.where(wrong, np.nan, values)
