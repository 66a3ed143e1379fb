"""Which features make one building."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.columns import find
from roofplan.formats.buildings.coordinates import centres
from roofplan.formats.buildings.limits import check_crowding
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.buildings.sorting import is_part
from roofplan.formats.header import key
from roofplan.formats.tables import Table, Texts
from roofplan.layout.roofs.shapes import SEAM_M
from roofplan.layout.scene.overlap import without_spikes
from roofplan.layout.scene.patches import Shapes, components, groups, mended

_DEGREES_PER_M = 1 / 111_000
# Spain's cadastre names a part after its building.
_PART_SUFFIX = re.compile(r"_part\d+$", re.IGNORECASE)
_NO_ID = ["", "0", "-1"]


@dataclass(frozen=True, eq=False)
class Grouping:
    """``heads`` gives each row the row that speaks for its building.

    A row that ``is_part`` replaces its building's outline where it stands. ``names`` are the
    buildings' ids where the grouping gives them, by ``column``, and otherwise "".
    """

    heads: Ints
    is_part: Flags
    names: Texts
    column: str | None = None

    @classmethod
    def of(cls, heads: Ints, table: Table | None = None, column: str | None = None) -> Self:
        names = table.text_array(column) if table is not None and column else blank(len(heads))
        return cls(heads, np.zeros(len(heads), dtype=bool), names, column)


def _first_with(cells: Texts) -> Ints:
    """The first row that has the same value. A row with no value stands alone."""
    first: dict[str, int] = {}
    return np.array([first.setdefault(cell, at) if cell else at for at, cell in enumerate(cells)])


def touching_pairs(outlines: Shapes, reading: Reading) -> Ints:
    """Two rows of positions: the outlines, in degrees, that touch."""
    check_crowding(outlines, reading.name)
    pairs: Ints = shapely.STRtree(outlines).query(outlines, "dwithin", SEAM_M * _DEGREES_PER_M)
    return pairs


def group_faces(table: Table, outlines: Shapes, reading: Reading) -> Grouping:
    """By a column if one serves; else faces that touch belong together."""
    if columns := find(table, "building", reading):
        return Grouping.of(_first_with(table.text_array(columns[0])), table, columns[0])
    middles = pd.DataFrame(centres(outlines))
    for column in (column for column in table.columns if key(column).endswith("id")):
        heads = _first_with(table.text_array(column))
        shared = np.bincount(heads)[heads] > 1
        apart = (middles - middles.iloc[heads].to_numpy()).abs().max(axis="columns")
        if shared.mean() > 0.3 and (apart[shared] < 100 * _DEGREES_PER_M).mean() > 0.95:
            text = f"faces with the same {column!r} are one building (input.building_column)"
            reading.tell("assumed", text)
            return Grouping.of(heads, table, column)
    reading.tell("assumed", "faces that touch are one building (input.building_column)")
    pairs = touching_pairs(outlines, reading)
    labels = components(pairs[0], pairs[1], len(outlines))
    return Grouping.of(np.unique(labels, return_index=True)[1][labels])


def group_pieces(table: Table, outlines: Shapes, reading: Reading) -> Grouping:
    """Parts join the building that they name, or else the outline that holds them."""
    count = len(table)
    rows = np.arange(count)
    column = next(iter(find(table, "building", reading)), None)
    is_named = bool(column and reading.settings.building_column)
    parents = table.text_array(column) if column else blank(count)
    id_column = next((c for c in find(table, "id", reading) if c != column), None)
    ids = table.text_array(id_column) if id_column else blank(count)
    stems = np.array([_PART_SUFFIX.sub("", name) for name in ids], dtype=object)
    parts = is_part(table, reading) | (stems != ids)
    if not column and not parts.any():
        return Grouping.of(rows)
    parents = np.where((parents == "") & (stems != ids), stems, parents)

    # Two columns of row numbers may share values by chance, so a parent must also be at hand.
    row_of = {name: at for at, name in enumerate(ids) if name}
    named = np.array([row_of.get(name, at) for at, name in enumerate(parents)], dtype=np.int64)
    refers = named != rows
    refers[refers] = _holds(outlines[named[refers]], outlines[refers]) | parts[refers]
    parts |= refers
    siblings = _first_with(np.where(parts | is_named, parents, ""))
    links = [np.array([rows[refers], named[refers]]), np.array([rows, siblings])]
    if not is_named:
        links.append(_touching_namesakes(np.where(parts, "", parents), outlines, reading))
    heads = _heads(np.hstack(links), parts)
    is_joined = np.bincount(heads, minlength=count)[heads] > 1
    text = f"was joined into buildings by {column or id_column!r}"
    reading.count(is_joined, "read", text)

    # The first part of a building whose outline is missing speaks for it, under the parent's id.
    names = np.where(is_named | (is_joined & (parents != "")), parents, "")
    names = np.where(parts & (stems != ids), parents, names)
    heads = _with_enclosed(heads, parts & ~is_joined, parts, outlines, reading)
    return Grouping(heads, parts, names, column if is_named else None)


def _holds(wholes: Shapes, pieces: Shapes) -> Flags:
    inside = shapely.area(shapely.intersection(wholes, pieces))
    holds: Flags = inside > shapely.area(pieces) / 2
    return holds


def _touching_namesakes(names: Texts, outlines: Shapes, reading: Reading) -> Ints:
    """Pairs of pieces that touch and have the same building id."""
    repeated = pd.Series(names).duplicated(keep=False).to_numpy() & ~np.isin(names, _NO_ID)
    rows = np.flatnonzero(repeated)
    pairs: Ints = rows[touching_pairs(outlines[rows], reading)]
    return pairs[:, names[pairs[0]] == names[pairs[1]]]


def _heads(links: Ints, parts: Flags) -> Ints:
    """For each set of linked rows, its first that is no part, or else its first."""
    labels = components(links[0], links[1], len(parts))
    order = np.argsort(parts, kind="stable")
    heads: Ints = order[np.unique(labels[order], return_index=True)[1]][labels]
    return heads


def _with_enclosed(
    heads: Ints, loose: Flags, parts: Flags, outlines: Shapes, reading: Reading
) -> Ints:
    """A ``loose`` part belongs to the smallest outline that holds most of it."""
    if not loose.any():
        return heads
    check_crowding(outlines, reading.name)
    pieces, wholes = np.flatnonzero(loose), np.flatnonzero(~parts)
    part, whole = shapely.STRtree(outlines[wholes]).query(outlines[pieces], "intersects")
    part, whole = pieces[part], wholes[whole]
    areas = shapely.area(outlines)
    common = shapely.area(shapely.intersection(outlines[part], outlines[whole]))
    share = common / np.maximum(areas[part], 1e-30)
    order = np.lexsort((areas[whole], -share.round(1)))
    order = order[share[order] > 0.5]
    best = order[np.unique(part[order], return_index=True)[1]]
    heads = heads.copy()
    heads[part[best]] = heads[whole[best]]
    alone = loose & (heads == np.arange(len(heads)))
    reading.count(loose & ~alone, "read", "was joined to an enclosing outline", "building part")
    if len(wholes):
        reading.count(alone, "assumed", "in no outline was taken to stand alone", "building part")
    return heads


def without_parts(outlines: Shapes, grouping: Grouping) -> Shapes:
    """An outline's height is that of its tallest part, so it only holds where no part stands."""
    outlines, heads = outlines.copy(), grouping.heads
    parts = np.flatnonzero(grouping.is_part & ~grouping.is_part[heads])
    for group in groups(heads[parts]):
        head = heads[parts[group[:1]]]
        covered = shapely.union_all(mended(outlines[parts[group]]))
        outlines[head] = without_spikes(shapely.difference(mended(outlines[head]), covered), 0.5)
    return outlines


def floor_areas(outlines: Shapes, heads: Ints, levels: Floats) -> Floats:
    """Each piece's, in metres. Where pieces of a building overlap, the most floors count."""
    areas: Floats = shapely.area(outlines)
    shared = np.flatnonzero(np.bincount(heads)[heads] > 1)
    for group in groups(heads[shared]):
        pieces = shared[group][np.argsort(-levels[shared[group]], kind="stable")]
        later, earlier = shapely.STRtree(outlines[pieces]).query(outlines[pieces])
        later, earlier = pieces[later[earlier < later]], pieces[earlier[earlier < later]]
        for pairs in groups(later):
            piece, above = later[pairs[0]], shapely.union_all(mended(outlines[earlier[pairs]]))
            areas[piece] = shapely.difference(mended(outlines[[piece]])[0], above).area
    return areas * levels
