"""Shapes from the cells of a table: WKT, WKB as hex or bytes, and GeoJSON."""

import re

import numpy as np
import shapely

from roofplan.formats.buildings.columns import find
from roofplan.formats.buildings.gdal import straightened
from roofplan.formats.buildings.geojson import shape_in
from roofplan.formats.buildings.limits import MAX_NESTING
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.buildings.wkb import from_wkb
from roofplan.formats.tables import Table, listed
from roofplan.layout.scene.patches import Shapes

_PLAIN = r"(?:MULTI)?(?:POLYGON|POINT|LINESTRING)|GEOMETRYCOLLECTION"
_CURVED = r"MULTISURFACE|CURVEPOLYGON|POLYHEDRALSURFACE|TIN|TRIANGLE|COMPOUNDCURVE|CIRCULARSTRING"
_WKT = re.compile(rf"(?:SRID=(\d{{1,9}});)?\s*({_PLAIN}|{_CURVED})[\sZM]*\(", re.IGNORECASE)
_NOT_FOR_GEOS = re.compile(rf"\b(?:{_CURVED}|MULTICURVE)", re.IGNORECASE)
_HEX = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9a-f]{2}){20,}+)", re.IGNORECASE)
_JSON = re.compile(r'''\{(?=.*"coordinates").*?"type"\s*:\s*"(\w+)"''', re.DOTALL)
_MARKS = re.compile(r"point|line|^0[01]0*0[1245]00", re.IGNORECASE)


def _texts(table: Table, column: str) -> list[str]:
    cells = table.frame[column]
    if cells.dtype == object and any(isinstance(cell, bytes) for cell in cells):
        return [cell.hex() if isinstance(cell, bytes) else "" for cell in cells]
    return table.texts(column)


def _type_of(cell: str) -> str | None:
    """The part of a cell that tells its type of geometry, if it holds one."""
    if match := _WKT.match(cell) or _JSON.match(cell):
        return match[match.lastindex or 0]
    return match[1][:12] if (match := _HEX.fullmatch(cell)) and "00" in match[1][2:10] else None


def geometry_column(table: Table, reading: Reading) -> str | None:
    found = find(table, "geometry", reading)
    if found and reading.settings.geometry_column:
        return found[0]
    head = table.head(200)
    types = {c: set(filter(None, map(_type_of, _texts(head, c)))) for c in table.columns[:500]}
    areas = [column for column in types if any(not _MARKS.search(t) for t in types[column])]
    columns = areas or [column for column in types if types[column]]
    columns = [column for column in found if column in columns][:1] or columns
    if len(columns) > 1:
        raise reading.error(
            f"{listed(columns)} all hold geometry. Name one in input.geometry_column."
        )
    return columns[0] if columns else None


def shapes_in(table: Table, column: str, reading: Reading) -> tuple[Shapes, str | None]:
    """The column's shapes, and the coordinate system that its cells state."""
    cells = [cell.replace("\xa0", " ") for cell in _texts(table, column)]
    reading.check_vertices(sum(cell.count(",") for cell in cells))
    if any(cell.upper().count("COLLECTION") > MAX_NESTING for cell in cells):
        raise reading.too_deep()
    hexes = [match[1] if (match := _HEX.fullmatch(cell)) else "" for cell in cells]
    shapes = from_wkb([bytes.fromhex(one) for one in hexes], reading)
    codes = {int(match[1]) for cell in cells if (match := _WKT.match(cell)) and match[1]}
    codes = (codes | {_srid(one) for one in hexes if one}) - {0}
    if len(codes) > 1:
        raise reading.error(f"it mixes the SRIDs {listed(sorted(codes))}. Export it in one.")

    bare = np.array([h or c.rpartition(";")[2] for h, c in zip(hexes, cells, strict=True)], object)
    is_hex = np.array([bool(one) for one in hexes], dtype=bool)
    is_json = np.array([cell.startswith("{") for cell in cells], dtype=bool)
    is_curved = np.array([bool(_NOT_FOR_GEOS.search(cell)) for cell in bare], dtype=bool) & ~is_json
    is_plain = ~is_hex & ~is_json & ~is_curved
    with reading.parsing("WKT"):
        shapes[is_plain] = shapely.from_wkt(bare[is_plain], on_invalid="fix")
    shapes[is_json] = [shape_in(cells[at], reading) for at in np.flatnonzero(is_json)]
    is_curved |= is_hex & shapely.is_missing(shapes)
    if is_curved.any():
        shapes[is_curved] = straightened(list(bare[is_curved]), reading)
    if (wrong := shapely.is_missing(shapes) & (bare != "")).any():
        first = wrong.argmax()
        kind = "WKB" if is_hex[first] else "GeoJSON" if is_json[first] else "WKT"
        text = f"has {kind} that cannot be read, first in row {table.frame.index[first]}"
        reading.count(wrong, "warning", text)
    return shapes, f"EPSG:{codes.pop()}" if codes else None


def _srid(hexed: str) -> int:
    """PostGIS marks it in the type, and puts it next."""
    head = bytes.fromhex(hexed[:18])
    code, srid = (
        int.from_bytes(part, "little" if head[0] else "big") for part in (head[1:5], head[5:])
    )
    return srid if code & 0x20000000 else 0
