"""Trees and obstacles: outlines, points and lines with a flat top."""

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.attributes import within
from roofplan.formats.buildings.believing import ask_unit_of_things
from roofplan.formats.buildings.columns import texts
from roofplan.formats.buildings.coordinates import LocalFrames, centres
from roofplan.formats.buildings.features import Features, features
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.header import key
from roofplan.formats.tables import Table, Texts, listed
from roofplan.layout.scene.patches import Shapes, collect, mended, polygons_in

# These lie in the roof's plane: they take room and cast no shade to speak of.
_FLUSH = ["window", "skylight", "rooflight", "pvmodule", "pv", "solar", "ladder", "hatch"]
_FLUSH_HEIGHT_M = 0.1
# No tree, and no mast on a roof, is as high (assumption).
_HIGHEST_M = 200.0


def tree_features(table: Table, shapes: Shapes, reading: Reading) -> Features:
    settings = reading.settings
    default = np.full(len(table), settings.tree_height_m)
    return _prisms(table, shapes, "tree", default, settings.tree_radius_m, reading)


def obstacle_features(table: Table, shapes: Shapes, reading: Reading) -> Features:
    settings = reading.settings
    types = np.array([key(text) for text in texts(table, "type", reading)], dtype=object)
    missing = shapely.is_missing(shapes)
    reading.count(missing, "skipped", "with no usable geometry was left out")
    other = ~missing & np.isin(types, [key(name) for name in settings.not_obstacles])
    names = listed(sorted(set(types[other])))
    text = f"was left out for being of a type that is no obstacle: {names} (input.not_obstacles)"
    reading.count(other, "skipped", text)
    keep = ~missing & ~other
    default = np.where(np.isin(types[keep], _FLUSH), _FLUSH_HEIGHT_M, settings.obstacle_height_m)
    table = table.take(keep)
    return _prisms(table, shapes[keep], "obstacle", default, settings.obstacle_radius_m, reading)


def _prisms(
    table: Table, shapes: Shapes, noun: str, default: Floats, radius_m: float, reading: Reading
) -> Features:
    """Flat-topped things. Points and lines grow by their radius."""
    notes = blank(len(table))
    ask_unit_of_things(table, reading)
    height = within(table, "height", 0, _HIGHEST_M, notes, reading, noun)
    for value in np.unique(default[np.isnan(height)]):
        why = "flush with the roof" if value == _FLUSH_HEIGHT_M else f"input.{noun}_height_m"
        missing = np.isnan(height) & (default == value)
        reading.count(missing, "assumed", f"has no height, so {value:g} m is assumed ({why})", noun)
    height = np.where(np.isnan(height), default, height)
    radius = within(table, "radius", 0.001, 100, notes, reading, noun)
    radius = np.where(
        np.isnan(radius), within(table, "diameter", 0.002, 200, notes, reading, noun) / 2, radius
    )
    thin = shapely.get_dimensions(shapes) < 2
    text = f"has no radius, so {radius_m:g} m is assumed (input.{noun}_radius_m)"
    reading.count(thin & np.isnan(radius), "assumed", text, noun)
    frames = LocalFrames(centres(shapes[thin]))
    radius = np.where(np.isnan(radius), radius_m, radius)[thin]
    shapes = shapes.copy()
    shapes[thin] = frames.to_degrees(
        shapely.buffer(frames.to_metres(shapes[thin]), radius, quad_segs=6)
    )
    polygons, index = polygons_in(shapes)
    shapes = valid_outlines(collect(polygons, index, len(shapes)), notes, reading)
    base = within(table, "base", -500, 9000, notes, reading) if noun == "tree" else height * np.nan
    polygons, index = polygons_in(shapes)
    return features(
        collect(
            shapely.force_3d(polygons, (np.nan_to_num(base) + height)[index]), index, len(shapes)
        ),
        kind="shade" if noun == "tree" else noun,
        on_datum=np.isfinite(base),
        base_m=base,
        height_m=height,
    )


def valid_outlines(outlines: Shapes, notes: Texts, reading: Reading) -> Shapes:
    broken = ~shapely.is_valid(outlines)
    outlines = outlines.copy()
    outlines[broken] = mended(outlines[broken])
    empty = shapely.is_empty(outlines)
    text = "has an invalid outline, which was mended so that every lobe is kept"
    line = "an invalid outline was mended, keeping every lobe"
    reading.note(notes, broken & ~empty, "repaired", text, line=line)
    line = "the outline has no area"
    reading.note(notes, empty, "skipped", "has an outline with no area", line=line)
    return outlines
