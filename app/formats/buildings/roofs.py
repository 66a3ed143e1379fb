"""Roofs over outlines in metres, from the columns that describe them.

Both functions give each row's faces as a shape with heights, its eaves and its top.
"""

import math
from typing import cast, get_args

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.attributes import within
from roofplan.formats.buildings.columns import directions, texts, words
from roofplan.formats.buildings.limits import MAX_BUILDING_FACES
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.tables import Table, Texts, listed
from roofplan.layout.roofs.shapes import Shape, join_faces, pitched_roof, sloped_planes
from roofplan.layout.scene.patches import (
    Shapes,
    collect,
    draped,
    groups,
    mended,
    polygons_in,
    z_ranges,
)

_SYNONYMS = {"gable": "gabled", "hip": "hipped", "pyramid": "pyramidal", "shed": "skillion"}
_LOWEST_EAVES_M = 2.0
# One face that rises more than this, and more than twice its eaves, is not believed (assumption).
_HIGHEST_RISE_M = 25.0


def roofs_of_footprints(
    table: Table, outlines: Shapes, height: Floats, is_total: Flags, notes: Texts, reading: Reading
) -> tuple[Shapes, Floats, Floats]:
    """Flat, or as OpenStreetMap's tags say. A stated height includes the roof; floors do not."""
    names = np.array([_SYNONYMS.get(n, n) for n in words(table, "roof_shape", reading)], object)
    names[shapely.is_empty(outlines)] = ""
    pitched = np.isin(names, get_args(Shape))
    other = ~pitched & ~np.isin(names, ["", "flat"])
    kinds = listed(sorted(set(names[other])), 6)
    text = f"has a roof shape that is not modelled ({kinds}), so a flat roof is assumed"
    reading.count(other, "assumed", text)
    notes[other] += [f"the roof shape {name[:40]!r} is taken as flat\n" for name in names[other]]

    settings = reading.settings
    rises = within(table, "roof_height", 0, 200, notes, reading)
    angles = within(table, "roof_angle", 0, 85, notes, reading)
    levels = within(table, "roof_levels", 0, 20, notes, reading)
    by_levels = np.isnan(rises) & (np.isnan(angles) | ~pitched) & (levels > 0)
    rises = np.where(by_levels, levels * settings.storey_height_m, rises)
    # A roof that is taken as flat lies at the top of the real one.
    eaves, top = height.copy(), height + np.nan_to_num(rises) * ~is_total
    polygons, index = polygons_in(outlines)
    roofs = collect(shapely.force_3d(polygons, top[index]), index, len(outlines))
    if not pitched.any():
        return roofs, eaves, top

    direction = np.fmax(*directions(table, "roof_direction", reading))
    across = texts(table, "roof_orientation", reading) == "across"
    guessed = pitched & np.isnan(rises) & np.isnan(angles)
    pitch = np.where(names == "skillion", settings.roof_pitch / 2, settings.roof_pitch)
    slopes = np.tan(np.radians(np.where(guessed, pitch, angles)))
    for row in np.flatnonzero(pitched):
        parts = polygons_in(mended(outlines[[row]]))[0]
        shape = cast(Shape, names[row])
        units = [
            pitched_roof(part, shape, direction=direction[row], across=across[row])
            for part in parts[shapely.area(parts) > 1e-3]
        ]
        if not units:
            continue
        rise = rises[row] if np.isfinite(rises[row]) else max(r for _, r in units) * slopes[row]
        # A guessed pitch over a deep plan must not make the building mostly roof.
        rise = min(rise, height[row] / 2 if guessed[row] else math.inf)
        rise = min(rise, height[row] if is_total[row] else 200)
        eaves[row] = height[row] - rise * is_total[row]
        top[row] = eaves[row] + rise
        faces = [
            draped(unit.outlines, unit.planes * rise + [eaves[row], 0, 0]) for unit, _ in units
        ]
        roofs[row] = shapely.MultiPolygon(list(np.concatenate(faces)))
    reading.count(pitched, "read", "was shaped from roof:shape", "pitched roof")
    guess = f"no roof angle or rise, so up to {settings.roof_pitch:g}°"
    reading.assume(notes, guessed, guess, "input.roof_pitch")
    aimless = (names == "skillion") & np.isnan(direction)
    line = "no roof direction, so the southern long side is low"
    reading.note(notes, aimless, "assumed", f"has {line}", line=line)
    return roofs, eaves, top


def roofs_of_faces(
    table: Table, outlines: Shapes, heads: Ints, eaves: Floats, notes: Texts, reading: Reading
) -> tuple[Shapes, Floats, Floats]:
    """Each row is a face with a slope and an azimuth, and its height is that of the eaves."""
    pitch = reading.settings.roof_pitch
    tilt = within(table, "slope", 0, 88, notes, reading)
    azimuth = _azimuths(table, outlines, heads, tilt, reading)
    guessed = np.isnan(tilt) & np.isfinite(azimuth)
    text = f"has no slope, so {pitch:g}° is assumed (input.roof_pitch)"
    line = f"a face has no slope, so {pitch:g}° (input.roof_pitch)"
    reading.note(notes, guessed, "assumed", text, line=line)
    aimless = np.isnan(azimuth) & (tilt != 0)
    line = "a face has no azimuth, so it is taken as flat"
    reading.note(notes, aimless, "assumed", "with no azimuth was taken as flat", line=line)
    tilt = np.where(guessed, pitch, np.where(aimless, 0, tilt))
    polygons, index = polygons_in(mended(outlines))
    azimuth = np.nan_to_num(azimuth)
    planes = sloped_planes(polygons, tilt[index], azimuth[index], eaves[index])
    rise = z_ranges(draped(polygons, planes))[1] - eaves[index]
    towering = rise > np.maximum(_HIGHEST_RISE_M, 2 * eaves[index])
    if towering.any():
        example = f"{tilt[index[towering][0]]:g}° rising {rise[towering][0]:,.0f} m"
        text = f"has a slope that is hard to believe, such as {example}, so flat is assumed"
        line = "a face's slope is hard to believe, so it is taken as flat"
        odd = np.isin(np.arange(len(table)), index[towering])
        reading.note(notes, odd, "warning", f"{text} (input.slope_column)", line=line)
        planes[towering] = eaves[index[towering], None] * [1, 0, 0]
    _check_face_counts(heads[index], notes, reading)
    for group in groups(heads[index]):
        # Faces with heights of their own are left at them.
        if 1 < len(group) <= MAX_BUILDING_FACES and np.ptp(eaves[index[group]]) == 0:
            planes[group] = join_faces(polygons[group], planes[group])
            lowest = z_ranges(draped(polygons[group], planes[group]))[0].min()
            planes[group, 0] += max(0, min(_LOWEST_EAVES_M, eaves[index[group[0]]]) - lowest)
    roofs = collect(draped(polygons, planes), index, len(outlines))
    reading.count(len(table), "read", "was read with slope and azimuth", "roof face")
    return roofs, eaves, z_ranges(roofs)[1]


def _check_face_counts(heads: Ints, notes: Texts, reading: Reading) -> None:
    counts = np.bincount(heads, minlength=len(notes))
    many = counts > MAX_BUILDING_FACES
    if 2 * many.sum() > np.count_nonzero(counts):
        raise reading.error(
            f"{counts.max():,} faces make one building, and the limit is {MAX_BUILDING_FACES}. "
            "Name the column that tells buildings apart in input.building_column."
        )
    line = f"over {MAX_BUILDING_FACES} faces, which were not moved to meet one another"
    reading.note(notes, many, "warning", f"has {line} (input.building_column)", line=line)


def _azimuths(
    table: Table, outlines: Shapes, heads: Ints, tilt: Floats, reading: Reading
) -> Floats:
    numbers, compass = directions(table, "azimuth", reading)
    numbers = np.where(tilt == 0, np.nan, numbers)  # Flat faces often carry a mark such as -1.
    zero = reading.settings.azimuth_zero
    if zero is None:
        # Most faces slope away from the middle of their building.
        known = np.isfinite(numbers) & ~shapely.is_empty(outlines)
        middles = shapely.get_coordinates(shapely.centroid(outlines[known]))
        _, owner, sizes = np.unique(heads[known], return_inverse=True, return_counts=True)
        out = [v - (np.bincount(owner, v) / sizes)[owner] for v in middles.T]
        angle = np.radians(numbers[known])
        outward = out[0] * np.sin(angle) + out[1] * np.cos(angle)
        inward = (outward < -0.5).sum() > 3 * (outward > 0.5).sum()
        if inward or (numbers < 0).any():
            sign = "the faces slope inwards if 0 is north" if inward else "some are negative"
            reading.ask(
                f"the azimuths may count from south, since {sign}. "
                "Set input.azimuth_zero to south or north."
            )
    return np.where(np.isnan(numbers), compass, numbers + 180 * (zero == "south"))
