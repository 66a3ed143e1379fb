"""The height, floors and ground level of each footprint: as stated, or else assumed."""

import re
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Flags, Floats
from roofplan.formats.buildings.attributes import within
from roofplan.formats.buildings.believing import (
    believable_floors,
    believable_ground,
    believable_heights,
    holds_elevations,
    plan_areas,
    settle_unit,
)
from roofplan.formats.buildings.columns import find, measures, texts, unused_columns
from roofplan.formats.buildings.limits import MAX_FLOORS, MAX_HEIGHT_M
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.buildings.uses import ONE_STOREY
from roofplan.formats.tables import Table, Texts, listed
from roofplan.layout.scene.patches import Shapes

# Among low buildings, a smaller footprint with no height is taken for a shed (assumption).
SHED_M2 = 20.0


@dataclass(frozen=True, eq=False)
class Stated:
    """What the file gives and can be believed; NaN where there is none."""

    height: Floats
    floors: Floats
    base: Floats
    has_zero_floors: Flags


def stated_sizes(table: Table, outlines: Shapes, notes: Texts, reading: Reading) -> Stated:
    """``outlines`` are in degrees."""
    areas = plan_areas(outlines)
    floors = within(table, "floors", 0, MAX_FLOORS, notes, reading)
    has_zero_floors = floors == 0
    floors[floors < 0.5] = np.nan
    raw_height, raw_base = (measures(table, name, reading) for name in ("height", "base"))
    from_datum = not reading.crs_in_feet and holds_elevations(raw_height, raw_base, floors)
    if not from_datum:
        settle_unit(table, floors, areas, reading)
    base = within(table, "base", -500, 9000, notes, reading)
    base = believable_ground(base, outlines, notes, reading)
    if from_datum:
        text = "the heights lie just above the ground levels, so they are read as elevations"
        reading.tell("repaired", f"{text} (input.height_column, input.base_column)")
        height = _above_ground(table, "height", base, notes, reading)
    else:
        height = within(table, "height", 0.01, MAX_HEIGHT_M, notes, reading)
    if np.isnan(height).any() and find(table, "top", reading):
        height = np.where(
            np.isnan(height), _above_ground(table, "top", base, notes, reading), height
        )
    for attribute, values in (("height", height), ("floors", floors)):
        _note_several(table, attribute, values, notes, reading)
    height = believable_heights(table, height, floors, areas, notes, reading)
    return Stated(height, believable_floors(height, floors, notes, reading), base, has_zero_floors)


def _above_ground(
    table: Table, attribute: str, base: Floats, notes: Texts, reading: Reading
) -> Floats:
    ground = np.nan if reading.settings.ground_m is None else reading.settings.ground_m
    top = within(table, attribute, -500, 9000, notes, reading)
    height = top - np.where(np.isnan(base), ground, base)
    return np.where((height > 0) & (height <= MAX_HEIGHT_M), height, np.nan)


def _note_several(
    table: Table, attribute: str, values: Floats, notes: Texts, reading: Reading
) -> None:
    if any(table.frame[column].dtype.kind == "O" for column in find(table, attribute, reading)):
        cells = texts(table, attribute, reading)
        several = np.array([bool(re.search(r";|\d\s*[-–]\s*\d", cell)) for cell in cells])
        text = f"several values of {attribute}, so the largest is used"
        reading.note(notes, several & np.isfinite(values), "assumed", f"has {text}", line=text)


def fill_heights(
    table: Table,
    height: Floats,
    floors: Floats,
    needed: Flags,
    is_small: Flags,
    notes: Texts,
    reading: Reading,
) -> Floats:
    """A height for every ``needed`` feature: its own, else from its floors, else the default."""
    settings = reading.settings
    storey = settings.storey_height_m
    if needed.any() and np.isnan(height).all():
        _point_out_heights(table, reading)
    by_floors = needed & np.isnan(height) & np.isfinite(floors)
    guess = f"no height, so floors × {storey:g} m"
    reading.assume(notes, by_floors, guess, "input.storey_height_m")
    height = np.where(by_floors, floors * storey, height)
    missing = needed & np.isnan(height)
    if not missing.any():
        return height
    if settings.default_height_m is None and (missing == needed).all() and not reading.surveyed:
        _ask_for_heights(table, reading)
    usual = settings.default_height_m or 3 * storey
    is_shed = np.isin(texts(table, "osm_building", reading), list(ONE_STOREY))
    if np.isfinite(height).any() and np.nanmedian(height) < usual:
        is_shed |= is_small
    is_shed &= settings.default_height_m is None
    for which, default in ((is_shed, storey), (~is_shed, usual)):
        guess = f"no height or floors, so {default:g} m"
        reading.assume(notes, missing & which, guess, "input.default_height_m")
        height = np.where(missing & which, default, height)
    return height


def _point_out_heights(table: Table, reading: Reading) -> None:
    """Heights are about to be guessed, though the file may have them under another name."""
    columns = [
        column
        for column, attribute in unused_columns(table, reading)
        if attribute == "height" and not column.lower().startswith(("roof", "min", "parapet"))
    ]
    if columns and not reading.surveyed:
        text = f"no height was read; if {listed(columns, 4)} holds it, set input.height_column"
        reading.tell("warning", text)


def _ask_for_heights(table: Table, reading: Reading) -> None:
    if any(texts(table, "top", reading)):
        reading.ask(
            "it gives the roofs' elevations, but no ground under them. Set input.ground_m, or name "
            "a column of ground levels in input.base_column."
        )
        return
    reading.ask(
        f"no feature has a usable height or number of floors; the columns are "
        f"{listed(table.columns, 40) or 'none'}. Name the right one in input.height_column or "
        "input.floors_column, or give all one height with input.default_height_m."
    )
