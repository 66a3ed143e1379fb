"""What a section of the report is made of. The page draws these, so a section needs no JavaScript.

Values are lists, arrays or Series, and NaN is a gap. Text is never read as markup. Numbers are
rounded for display. Wherever the unit is "%", or a column's title ends in ", %", give fractions.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import pandas as pd

# ``NAMED`` in page/colors.js gives each its value.
Color = Literal["blue", "green", "light green"]


@dataclass(frozen=True)
class Text:
    """A paragraph. ``warning`` sets it off."""

    text: str
    _: KW_ONLY
    warning: bool = False


@dataclass(frozen=True)
class Figure:
    label: str
    value: float | str | None
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Figures:
    """A row of key figures; three to six look best."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Facts:
    """A short list of names and values, in half a row."""

    title: str
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Sortable and paged. Columns are titled for the reader, such as "Cost, CNY"."""

    title: str
    rows: pd.DataFrame
    _: KW_ONLY
    note: str = ""


@dataclass(frozen=True)
class Series:
    """Bars and areas are stacked in order, negative values downwards.

    ``x`` replaces the chart's own. ``labels`` name each value in its tooltip.
    """

    name: str
    y: Any
    mark: Literal["line", "dashed", "bar", "area", "point"] = "line"
    _: KW_ONLY
    x: Any = None
    labels: Any = None


@dataclass(frozen=True)
class Chart:
    """Up to eight series over ``x``, which is numbers or the names of categories.

    Two charts share a row unless they are ``wide``. Bars are stacked unless ``grouped``.
    """

    title: str
    x: Any
    series: Sequence[Series]
    _: KW_ONLY
    x_label: str = ""
    x_unit: str = ""
    y_label: str = ""
    y_unit: str = ""
    note: str = ""
    wide: bool = False
    grouped: bool = False


@dataclass(frozen=True)
class Ranges:
    """A tornado: for each name, a bar from ``base`` to ``low`` and one to ``high``."""

    title: str
    names: Any
    low: Any
    high: Any
    base: float
    _: KW_ONLY
    unit: str = ""
    ends: tuple[str, str] = ("Low", "High")
    note: str = ""


@dataclass(frozen=True)
class Layer:
    """Shapely polygons, lines or points in longitude and latitude; some thousands at most.

    Each column of ``values`` (a row a shape; numbers or categories; titled like a table's) is a
    colouring that the reader can pick, and a line of the tooltip. Without it the layer is plain.
    ``colors`` fixes the colour of a category; the others take the page's in turn.
    """

    shapes: Any
    values: pd.DataFrame | None = None
    labels: Any = None
    _: KW_ONLY
    colors: dict[str, Color] | None = None


@dataclass(frozen=True)
class Map:
    """Layers from the bottom up. With ``cover`` it stands on the first screen of a study that has
    no 3D view, and not in its section."""

    title: str
    layers: Sequence[Layer]
    _: KW_ONLY
    note: str = ""
    cover: bool = False


@dataclass(frozen=True)
class ByPlan:
    """Blocks, other than maps, that follow the plan in view. Each key is "BUDGET/STRATEGY"."""

    plans: Mapping[str, Sequence["Block"]]


Block = Text | Figures | Facts | Table | Chart | Ranges | Map | ByPlan


@dataclass(frozen=True)
class Section:
    """``title`` is a word or two, since it is also in the page's menu."""

    title: str
    blocks: Sequence[Block]
