"""A layout that the user drew or edited: a polygon for each module."""

from dataclasses import fields, replace

import numpy as np
import shapely

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.buildings.files import open_layer
from roofplan.formats.buildings.footprints import located
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.reading import Reading, blank
from roofplan.formats.findings import Findings, counted
from roofplan.formats.header import key
from roofplan.formats.tables import Source, Table, Texts, listed
from roofplan.layout.given.drawn import Drawn
from roofplan.layout.scene.patches import Shapes, polygons_in
from roofplan.layout.scene.projection import Projection

_MOUNTINGS = {
    "": "",
    **dict.fromkeys(("flush", "closemount", "roofmount"), "flush"),
    **dict.fromkeys(("rack", "openrack", "tilted"), "rack"),
    "equator": "equator",
    "eastwest": "east-west",
}
_RANGES = {
    "surface_tilt": (0, 85),
    "surface_azimuth": (0, 360),
    "height_m": (0, 100),
    "power_w": (0, np.inf),
    "face": (0, np.inf),
    "size": (1, np.inf),
    "string_position": (1, np.inf),
}
_RESULTS = ("module_id", "poa_kwh_m2", "energy_kwh", "shading_loss", "fid", "id")
# A shapefile cuts the name of a column to this many letters.
_SHORT = 10
_STRAIGHT_M = 0.02
_LARGEST_M2, _SMALLEST_M2 = 8.0, 0.02


def read_modules(
    source: Source, projection: Projection, settings: InputSettings, findings: Findings
) -> Drawn:
    """The modules of a file or a GeoDataFrame, in the site's metres."""
    near = (projection.longitude, projection.latitude)
    layer, reading = open_layer(source, "modules", settings=settings, findings=findings, near=near)
    table = layer.table
    # A feature that is new in a layer with heights can have NaN for them.
    shapes = layer.shapes.copy()
    no_heights = [one is not None and not _has_heights(one) for one in shapes]
    shapes[no_heights] = shapely.force_2d(shapes[no_heights])
    has_heights = shapely.has_z(shapes)
    shapes = located(replace(layer, shapes=shapes), reading)
    reading.stop_if_asked()

    polygons, row = polygons_in(shapes)
    parts = np.bincount(row, minlength=len(shapes))
    reading.count(parts == 0, "skipped", "was left out for being a point or a line, or empty")
    reading.count(parts > 1, "repaired", "has several polygons, and each is taken as a module")
    reading.tell("read", f"{layer.format} with {counted(len(polygons), 'module')}")
    corners = _corners(polygons, row, projection, reading)
    corners[~has_heights[row], :, 2] = np.nan
    _tell_of_other_columns(table, reading)
    return Drawn(
        corners,
        feature=row + 1,
        **{name: _numbers(table, name, reading)[row] for name in _RANGES},
        mounting=_mountings(table, reading)[row],
        building_id=_texts(table, "building_id")[row],
        string_id=_texts(table, "string_id")[row],
    )


def _has_heights(shape: shapely.Geometry) -> bool:
    return bool(np.isfinite(shapely.get_coordinates(shape, include_z=True)).all())


def _corners(polygons: Shapes, row: Ints, projection: Projection, reading: Reading) -> Floats:
    """Four for each polygon, anticlockwise. Points along a straight side do not count."""

    def refuse(at: int, problem: str) -> InputError:
        return reading.error(
            f"feature {row[at] + 1} {problem}. Draw one rectangle for each module."
        )

    rings = shapely.get_exterior_ring(shapely.force_3d(polygons))
    rings = shapely.transform(rings, projection.to_local, include_z=True)
    counts = shapely.get_num_coordinates(rings)
    corners = np.empty((len(rings), 4, 3))
    plain = shapely.get_coordinates(rings[counts == 5], include_z=True)
    corners[counts == 5] = plain.reshape(-1, 5, 3)[:, :4]
    for at in np.flatnonzero(counts != 5):
        points = _turning_points(shapely.get_coordinates(rings[at], include_z=True)[:-1])
        if len(points) != 4:
            raise refuse(int(at), f"has {len(points)} corners")
        corners[at] = points
    outlines = shapely.polygons(corners[..., :2])
    area = shapely.area(outlines)
    for at in np.flatnonzero(~shapely.is_valid(outlines) | (area < _SMALLEST_M2))[:1]:
        raise refuse(at, "crosses itself, or has no area when seen from above")
    for at in np.flatnonzero(area > _LARGEST_M2)[:1]:
        raise refuse(at, f"covers {area[at]:,.0f} m², which is more than a module")
    clockwise = ~shapely.is_ccw(shapely.get_exterior_ring(outlines))
    corners[clockwise] = corners[clockwise, ::-1]
    return corners


def _turning_points(ring: Floats) -> Floats:
    """Drops the point nearest to the line between its neighbours, for as long as one is on it."""
    while len(ring) > 4:
        before, after = (np.roll(ring[:, :2], step, axis=0) - ring[:, :2] for step in (1, -1))
        twice_area = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
        offset = twice_area / np.maximum(np.linalg.norm(after - before, axis=1), 1e-9)
        if offset.min() > _STRAIGHT_M:
            break
        ring = np.delete(ring, offset.argmin(), axis=0)
    return ring


def _column(table: Table, name: str) -> str | None:
    return table.find(name, name[:_SHORT], name.removeprefix("surface_"))


def _texts(table: Table, name: str) -> Texts:
    column = _column(table, name)
    texts = table.text_array(column) if column else blank(len(table))
    texts[texts == "NULL"] = ""
    return texts


def _numbers(table: Table, name: str, reading: Reading) -> Floats:
    column = _column(table, name)
    if column is None:
        return np.full(len(table), np.nan)
    values, (low, high) = table.numbers(column), _RANGES[name]
    for at in np.flatnonzero((values < low) | (values > high))[:1]:
        allowed = f"{low} or more" if np.isinf(high) else f"{low} to {high}"
        hint = ", clockwise from north" if name == "surface_azimuth" else ""
        raise reading.error(f"feature {at + 1} has {column} {values[at]:g}. Give {allowed}{hint}.")
    return values


def _mountings(table: Table, reading: Reading) -> Texts:
    stated = _texts(table, "mounting")
    known = {text: _MOUNTINGS.get(key(text)) for text in set(stated)}
    for at, text in enumerate(stated):
        if known[text] is None:
            raise reading.error(
                f"feature {at + 1} has mounting {text!r}. Give flush, rack, equator or east-west, "
                "or leave it empty."
            )
    return np.array([known[text] for text in stated], object)


def _tell_of_other_columns(table: Table, reading: Reading) -> None:
    known = {_column(table, name) for name in (*(one.name for one in fields(Drawn)), *_RESULTS)}
    if others := [column for column in table.columns if column not in known]:
        reading.tell("skipped", f"these columns are neither used nor kept: {listed(others)}")
