"""KML: placemarks with their data. GDAL is not used, since it can follow network links."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.layer import Layer, from_records
from roofplan.formats.buildings.reading import Json, Reading
from roofplan.formats.buildings.rings import joined, mark_of, polygon_of
from roofplan.formats.buildings.xml_stream import items, points_in, rings_in

Row = tuple[Json, Any]
# A polygon, after the column that its z stands for.
Raised = tuple[str | None, Any]

# The column that a level polygon's z stands for. On the ground, z means nothing.
_Z_COLUMNS = {"relativeToGround": "height_m", "absolute": "roof_elevation_m"}
# ArcGIS writes the attributes as a table in the description.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)
_ELSEWHERE = {
    "NetworkLink": "links to another file, which is not followed. Give that file",
    "Model": "is a COLLADA model, which is not read. Export it as OBJ or GLB",
}


def kml_layer(data: bytes, reading: Reading) -> Layer:
    placemarks: list[tuple[Json, list[Raised], Any]] = []
    unread = dict.fromkeys(_ELSEWHERE, 0)
    with reading.parsing("KML"):
        for item in items(data, lambda _, name: name in ("Placemark", "NetworkLink"), reading):
            if item.tag == "NetworkLink" or item.find(".//Model") is not None:
                unread["NetworkLink" if item.tag == "NetworkLink" else "Model"] += 1
            else:
                marks = joined(list(_marks(item)))
                placemarks.append((_attributes(item), list(_raised(item)), marks))
                reading.check_features(len(placemarks))
    for kind, count in unread.items():
        if count and not placemarks:
            raise reading.error(f"it {_ELSEWHERE[kind]}.")
        reading.count(count, "warning", f"was left out: it {_ELSEWHERE[kind]}", "item")
    is_uneven = [bool(c and np.ptp(_z(p)) > 0.01) for _, found, _ in placemarks for c, p in found]
    is_model = sum(is_uneven) > len(is_uneven) / 5
    rows: list[Row] = []
    for number, (record, polygons, marks) in enumerate(placemarks):
        if not polygons:
            rows.append((record, marks))
        elif is_model:
            rows.append(_model_row(record, polygons))
        else:
            rows.extend(_footprint_rows(record, polygons, number))
    if not is_model:
        text = "is not level, so it is taken as flat at its top"
        reading.count(sum(is_uneven), "assumed", text, "polygon")
    table = from_records([record for record, _ in rows], reading)
    return Layer("KML", table, np.array([shape for _, shape in rows], dtype=object), 4326)


def _attributes(placemark: Element) -> dict[str, Any]:
    cells = _TABLE_ROW.findall(placemark.findtext("description", "")[:100_000])
    record: dict[str, Any] = {name.strip(): html.unescape(value).strip() for name, value in cells}
    record |= {d.get("name", ""): d.findtext("value") for d in placemark.iter("Data")}
    record |= {d.get("name", ""): d.text for d in placemark.iter("SimpleData")}
    name = placemark.findtext("name")
    return {"name": name} | record if name else record


def _raised(placemark: Element) -> Iterator[Raised]:
    for element in placemark.iter("Polygon"):
        if rings := rings_in(element):
            column = _Z_COLUMNS.get(element.findtext("altitudeMode", "").strip())
            has_z = column and rings[0].shape[1] == 3
            yield (
                (column, polygon_of(rings))
                if has_z
                else (None, polygon_of([r[:, :2] for r in rings]))
            )


def _z(polygon: Any) -> Floats:
    z: Floats = shapely.get_coordinates(polygon, include_z=True)[:, 2]
    return z


def _model_row(record: Json, polygons: list[Raised]) -> Row:
    """Where there are walls or slopes, the polygons are faces."""
    on_ground = any(column == _Z_COLUMNS["relativeToGround"] for column, _ in polygons)
    return record | ({"base_m": 0} if on_ground else {}), joined([shape for _, shape in polygons])


def _footprint_rows(record: Json, polygons: list[Raised], number: int) -> Iterator[Row]:
    """A row for each height at which the placemark has polygons. They are one building's parts."""
    levels: dict[tuple[str, float] | None, list[Any]] = {}
    for column, polygon in polygons:
        level = (column, float(_z(polygon).max())) if column and _z(polygon).any() else None
        levels.setdefault(level, []).append(shapely.force_2d(polygon))
    if len(levels) > 1:
        parent = record.get("name") or f"placemark {number}"
        record = record | {"type": "building_part", "parent_id": parent}
    for level, shapes in levels.items():
        yield record | dict([level] if level else []), joined(shapes)


def _marks(placemark: Element) -> Iterator[Any]:
    for element in placemark.iter():
        if element.tag in ("Point", "LineString") and len(points := points_in(element)[:, :2]):
            yield mark_of(points)
