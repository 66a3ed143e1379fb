"""A file's features as it holds them: shapes in its own coordinates, and a table of attributes."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from roofplan.formats.buildings.columns import likely_attribute, wanted_keys
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.header import key
from roofplan.formats.tables import Table, listed
from roofplan.layout.scene.patches import Shapes

_NESTS = ("tags", "othertags", "alltags", "properties", "attributes")
_SPARE_COLUMNS = 40
_LAYER_NAMES = {"buildings": r"building|(gebaeude|gebäude|batiment|bâtiment|edificio)s?$"}
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*+)"\s*=>\s*"((?:[^"\\]|\\.)*+)"')


@dataclass(frozen=True, eq=False)
class Layer:
    """``shapes`` has None for a missing geometry.

    ``ordered``: the format fixes the order of coordinates. That is east first, unless
    ``north_first`` allows a coordinate system that lists north first to have its way.
    """

    format: str
    table: Table
    shapes: Shapes
    crs: object = None
    ordered: bool = True
    north_first: bool = False


def from_records(records: Sequence[Mapping[str, Any]], reading: Reading) -> Table:
    return flatten(_frame(records, reading), reading)


def flatten(frame: pd.DataFrame, reading: Reading) -> Table:
    """A table of the frame's columns and of the tags nested in them. A tag outranks a column."""
    frame = pd.DataFrame(frame).rename(columns=str).reset_index(drop=True)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    for nest in [column for column in frame.columns if key(column) in _NESTS]:
        tags = _frame([_tags(cell) for cell in frame.pop(nest).tolist()], reading)
        for name in tags.columns.intersection(frame.columns):
            tags[name] = tags[name].astype(object).where(tags[name].notna(), frame.pop(name))
        frame = pd.concat([frame, tags], axis="columns")
    frame = frame.set_axis(np.arange(1, len(frame) + 1))
    return Table(reading.name, frame, decimal=reading.settings.decimal)


def _frame(records: Sequence[Mapping[str, Any]], reading: Reading) -> pd.DataFrame:
    """A map has thousands of distinct tags: keep the useful ones, and a few to list in messages."""
    wanted = wanted_keys(reading.settings).union(_NESTS)
    names = dict.fromkeys(name for record in records for name in record)
    kept = [
        name
        for at, name in enumerate(names)
        if at < _SPARE_COLUMNS or key(name) in wanted or (at < 300 and likely_attribute(name))
    ]
    columns = {name: _column([record.get(name) for record in records]) for name in kept[:500]}
    return pd.DataFrame(columns, index=range(len(records)))


def _column(cells: list[Any]) -> Any:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float} and all(abs(cell or 0) < 2**53 for cell in cells):
        return np.array(cells, dtype=np.float64)
    if str in kinds:  # JSON can spell half of a character pair, which no output could hold.
        cells = [c.encode(errors="replace").decode() if isinstance(c, str) else c for c in cells]
    return pd.Series(cells, dtype=object)


def _tags(cell: Any) -> Mapping[str, Any]:
    if isinstance(cell, str) and cell.lstrip().startswith("{"):
        try:
            cell = json.loads(cell)
        except (ValueError, RecursionError):
            return {}
    if isinstance(cell, str):
        return dict(_HSTORE.findall(cell[:20_000]))
    if isinstance(cell, list):  # A Parquet map.
        return {str(pair[0]): pair[1] for pair in cell if isinstance(pair, tuple)}
    return cell if isinstance(cell, dict) else {}


def named_layers(reading: Reading) -> list[str]:
    return [key(name) for name in (reading.settings.layer or "").split(",") if name]


def choose_layers(names: Sequence[str], reading: Reading) -> list[int]:
    """The position of the layer that the settings name, or that is named after the input's role.

    A second is that of its parts, as "building_part" is to "building".
    """
    if len(names) == 1:
        return [0]
    keys = [key(name) for name in names]
    parts = {
        at: keys.index(whole)
        for at, name in enumerate(keys)
        if (whole := re.sub(r"(?<=building)parts?$", "", name)) != name
        and (whole in keys or (whole := whole + "s") in keys)
    }
    by_name = [keys.index(name) for name in named_layers(reading) if name in keys]
    word = _LAYER_NAMES.get(reading.role, reading.role.removesuffix("s"))
    by_role = [at for at, name in enumerate(keys) if re.search(word, name) and at not in parts]
    if not by_role and reading.role == "context" and not by_name:
        by_role = [at for at in dict.fromkeys(parts.values()) if len(names) == 2]
    choices = by_name[:1] + by_role if reading.role == "buildings" else by_role + by_name[:1]
    if not choices or (len(by_role) > 1 and not by_name):
        raise reading.error(
            f"it holds the layers {listed(names)}. Name one in input.layer."
            if names
            else "it holds no layer with geometry. Export it again."
        )
    chosen = [choices[0], *(at for at, whole in parts.items() if whole == choices[0])]
    layers = " and ".join(repr(names[at]) for at in chosen)
    reading.tell("read", f"layer {layers} of {len(names)}")
    return chosen


def with_parts(layers: Sequence[Layer], reading: Reading) -> Layer:
    """A layer of buildings, with that of their parts if there is one."""
    whole, *parts = layers
    parts = [replace(one, table=one.table.with_column("type", "building_part")) for one in parts]
    return stacked([whole, *parts], reading) if parts else whole


def stacked(layers: Sequence[Layer], reading: Reading) -> Layer:
    if len({str(layer.crs) for layer in layers}) > 1:
        raise reading.error("its layers are in different coordinate systems. Export all in one.")
    frames = [layer.table.frame.astype(object) for layer in layers]
    table = flatten(pd.concat(frames).infer_objects(), reading)
    return replace(
        layers[0], table=table, shapes=np.concatenate([layer.shapes for layer in layers])
    )
