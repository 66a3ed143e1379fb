"""Asks whether values can be true, by the other evidence in the file.

Each bound is an assumption, set well outside ordinary buildings so that a sound file hears nothing.
"""

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.formats.buildings.columns import find, measures, states_unit, texts
from roofplan.formats.buildings.coordinates import centres, metres_per_degree
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.buildings.sorting import is_map
from roofplan.formats.tables import Table, Texts
from roofplan.formats.units import METRES
from roofplan.layout.scene.patches import Shapes

_STOREY_M = (2.2, 6.5)
_TALLEST_M = 830.0  # The Burj Khalifa has 828 m.
_HOUSE_M2 = 120.0
_HOUSE_TOP_M = 22.0
# These are tall with few floors, or on a small plan.
_LOFTY = ["church", "cathedral", "chapel", "mosque", "temple", "tower", "chimney", "silo"]
_LOFTY += ["stadium", "hangar", "industrial", "water_tower", "bell_tower", "mast", "religious"]
# Only New York City's footprints have this column. They are in feet, and nowhere say so.
_FEET_MARK = "doitt_id"


def plan_areas(outlines: Shapes) -> Floats:
    """Square metres of shapes in degrees."""
    scales = metres_per_degree(np.nan_to_num(centres(outlines)[:, 1]))
    areas: Floats = shapely.area(outlines) * scales.prod(axis=1)
    return areas


def holds_elevations(height: Floats, base: Floats, floors: Floats) -> bool:
    """Whether the heights count from the datum, since each lies just above its ground level."""
    both = np.isfinite(height) & np.isfinite(base) & (height > 0)
    height, base, floors = height[both], base[both], floors[both]
    gap = height - base
    if not both.any() or np.mean((gap > 1) & (gap < 200)) < 0.9:
        return False
    if np.isfinite(floors).any():
        return _fit_floors(gap / floors) and bool(np.nanmedian(height / floors) > 8)
    lowest_ground = 30 if len(gap) >= 3 else 100
    return bool(np.median(base) > max(3 * np.median(gap), lowest_ground))


def _fit_floors(storeys: Floats) -> bool:
    known = storeys[np.isfinite(storeys)]
    return bool(len(known) and np.mean((known > _STOREY_M[0]) & (known < _STOREY_M[1])) >= 0.7)


def settle_unit(table: Table, floors: Floats, areas: Floats, reading: Reading) -> None:
    """Change the unit of bare heights if only one fits the evidence; else stop, or warn."""
    columns = find(table, "height", reading)
    if not columns or states_unit(table, columns[0]):
        return
    height = measures(table, "height", reading)
    height[~np.isfinite(height) | (height <= 0) | np.isin(height, [999, 9999, 99999])] = np.nan
    if np.isnan(height).all():
        return
    # One storey says little: a hall may be 12 m high.
    storeys = (height / floors)[(floors >= 2) & np.isfinite(height)]
    typical = float(np.median(storeys)) if len(storeys) else np.nan
    evidence = f"{columns[0]!r} gives {typical:.3g} m a storey"
    may_be_feet = typical > 7.5 and _fit_floors(storeys * METRES["ft"])
    if reading.settings.height_unit:
        if typical < 1.5 or typical > 7.5:
            unit = reading.settings.height_unit
            reading.tell("warning", f"in {unit}, {evidence}; check input.height_unit")
    elif _fit_floors(storeys) or is_map(table, reading):
        return
    elif table.find(_FEET_MARK):
        _change_unit("ft", "these are New York City's footprints", reading)
    elif _fit_floors(storeys * METRES["cm"]) and np.nanquantile(height, 0.25) > 150:
        _change_unit("cm", evidence, reading)
    elif may_be_feet and reading.crs_in_feet:
        _change_unit("ft", f"the coordinates are in feet, and {evidence}", reading)
    elif may_be_feet and len(storeys) >= min(10, len(table) / 2):
        text = f"{evidence}, so it may be in feet. Set input.height_unit to ft or m"
        # One building may be a sports hall.
        if len(storeys) == 1:
            reading.tell("warning", text)
        else:
            reading.ask(f"{text}.")
    else:
        _check_without_floors(columns[0], height, areas, reading)


def _change_unit(unit: str, why: str, reading: Reading) -> None:
    reading.settings = reading.settings.model_copy(update={"height_unit": unit})
    reading.tell("repaired", f"heights are read in {unit}, since {why} (input.height_unit)")


def _check_without_floors(column: str, height: Floats, areas: Floats, reading: Reading) -> None:
    known = np.isfinite(height)
    height, areas = height[known], areas[known]
    typical = np.quantile(height, 0.5, method="lower")
    houses = height[(areas > 20) & (areas < _HOUSE_M2)]
    fix = (
        "Set input.height_unit (m, ft or cm), or name a height above ground in input.height_column"
    )
    if reading.crs_in_feet and typical >= 8:
        reading.ask(f"the coordinates are in feet, and {column!r} does not state its unit. {fix}.")
    elif typical > 150 and typical > 12 * np.sqrt(np.median(areas)):
        size = f"{typical:,.0f} m tall on {np.median(areas):,.0f} m²"
        reading.ask(f"by {column!r}, the typical building is {size}. {fix}.")
    elif (len(houses) >= 3 and np.median(houses) > _HOUSE_TOP_M) or (
        len(height) >= 3 and height.min() > 90 and np.ptp(height) < height.min() / 3
    ):
        typical = np.median(houses if len(houses) >= 3 else height)
        text = f"by {column!r}, even small buildings are {typical:,.0f} m tall"
        reading.tell("warning", f"{text}, so it may hold feet or elevations. {fix}")


def ask_unit_of_things(table: Table, reading: Reading) -> None:
    """Trees and obstacles have no floors to check against."""
    columns = find(table, "height", reading)
    bare = columns and any(table.texts(columns[0])) and not states_unit(table, columns[0])
    if bare and reading.crs_in_feet and not reading.settings.height_unit:
        reading.ask(
            f"the coordinates are in feet, and {columns[0]!r} does not state its unit. "
            "Set input.height_unit to ft or m."
        )


def believable_heights(
    table: Table, height: Floats, floors: Floats, areas: Floats, notes: Texts, reading: Reading
) -> Floats:
    """The heights, less those that the floors or the footprint rule out."""
    ordinary = ~np.isin(texts(table, "use", reading), _LOFTY)
    ordinary &= texts(table, "osm_part", reading) == ""
    clash = ordinary & (height > 30 + 15 * floors)
    needle = ordinary & np.isnan(floors) & (areas > 20) & (height > np.fmax(150, 30 * areas**0.5))
    wrong = height > _TALLEST_M
    # Among other towers, it is as likely that the floors are wrong, or that the plan is a sliver.
    tallest = np.nanmax(height[~clash & ~needle & ~wrong], initial=0)
    wrong |= (clash | needle) & (height > 2 * tallest)
    for which, outcome in ((wrong, "ignored"), (clash & ~wrong, "kept")):
        if which.any():
            at = which.argmax()
            on = f"{floors[at]:g} floors" if floors[at] > 0 else f"{areas[at]:,.0f} m²"
            text = (
                f"has a height that is hard to believe, such as {height[at]:,.0f} m with {on}, "
                f"which was {outcome}; check input.height_column and input.height_unit"
            )
            line = f"a height that is hard to believe was {outcome}"
            reading.note(notes, which, "warning", text, line=line)
    if wrong.sum() > np.isfinite(height).sum() / 2 and np.isfinite(height[~wrong]).any():
        reading.ask(
            "most heights are hard to believe, so the rest cannot be trusted. Name a height above "
            "ground in input.height_column, or the ground level in input.base_column."
        )
    return np.where(wrong, np.nan, height)


def check_model_heights(height: Floats, floors: Floats, reading: Reading) -> None:
    """A model's z has no setting for its unit, so it can only be reported."""
    if reading.role != "buildings" or np.isnan(height).all():
        return
    reading.tell("read", f"heights from the 3D faces: typically {np.nanmedian(height):.3g} m")
    storeys = (height / floors)[(floors >= 2) & np.isfinite(height)]
    if len(storeys) >= 2 and np.quantile(storeys, 0.25) > 7.5:
        text = f"the 3D faces give {np.median(storeys):.3g} m a storey, so their z may be in feet"
        reading.tell("warning", f"{text}; if so, export them with z in the unit of x and y")


def believable_floors(height: Floats, floors: Floats, notes: Texts, reading: Reading) -> Floats:
    """The floors, less those that cannot fit under the height."""
    crammed = (floors >= 5) & (height < floors)
    if crammed.any():
        example = f"{floors[crammed][0]:g} in {height[crammed][0]:.3g} m"
        text = f"has more floors than fit, such as {example}, which were ignored"
        line = "more floors than fit were ignored"
        reading.note(notes, crammed, "warning", f"{text} (input.floors_column)", line=line)
    return np.where(crammed, np.nan, floors)


def believable_ground(base: Floats, outlines: Shapes, notes: Texts, reading: Reading) -> Floats:
    """The ground levels, less those far off their neighbours', as when 0 stands for unknown."""
    known = np.isfinite(base) & ~shapely.is_empty(outlines)
    witnesses = known & (base != 0)
    if not witnesses.any() or np.ptp(base[known]) < 30:
        return base
    from scipy.spatial import KDTree

    middles = centres(outlines[known])
    points = middles * metres_per_degree(np.median(middles[:, 1:], axis=0))
    count = min(int(witnesses.sum()), 5)
    distances, nearest = KDTree(points[witnesses[known]]).query(points, range(1, count + 1))
    gap = np.abs(base[known] - np.median(base[witnesses][nearest], axis=1))
    reach = np.median(distances, axis=1)
    odd: Flags = np.zeros(len(base), dtype=bool)
    # Real ground may climb at 45°, but an exact 0 needs less to be doubted.
    odd[known] = np.where(base[known] == 0, gap > 30 + reach / 10, (gap > 50 + reach) & (count > 2))
    if odd.any():
        example = f"{base[odd][0]:,.0f} m among {np.median(base[witnesses]):,.0f}"
        text = f"has a ground level far off the neighbours', such as {example}, which was ignored"
        line = "a ground level far off the neighbours' was ignored"
        reading.note(notes, odd, "repaired", f"{text} (input.base_column)", line=line)
    return np.where(odd, np.nan, base)


def check_demand(annual_kwh: Floats, floor_area_m2: Floats, reading: Reading) -> None:
    """The bounds leave room for a data centre and for a barn."""
    for odd, words in (
        ((annual_kwh > 20_000 * floor_area_m2) & (floor_area_m2 > 0), "over 20,000"),
        ((annual_kwh > 0) & (annual_kwh < 0.3 * floor_area_m2), "under 0.3"),
    ):
        text = f"has an annual_kwh of {words} for each m² of floor; check that it is in kWh"
        reading.count(odd, "warning", text, "building")
