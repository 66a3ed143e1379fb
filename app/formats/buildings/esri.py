"""Esri JSON, as an ArcGIS server answers a query."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from roofplan.formats.buildings.layer import Layer, from_records
from roofplan.formats.buildings.reading import Json, Reading
from roofplan.formats.buildings.rings import nested


def is_esri(document: Json) -> bool:
    items = document.get("features")
    if not isinstance(items, list) or document.get("type") == "FeatureCollection":
        return False
    first = items[0] if items and isinstance(items[0], dict) else {}
    return "geometryType" in document or "spatialReference" in document or "attributes" in first


def tell_if_cut_short(document: Any, reading: Reading) -> None:
    """A server gives a page of features at a time, in Esri JSON and in GeoJSON."""
    places = (document, document.get("properties")) if isinstance(document, dict) else ()
    if any(isinstance(place, dict) and place.get("exceededTransferLimit") for place in places):
        text = "the server sent only some of the features (exceededTransferLimit)"
        reading.tell("warning", f"{text}; download a smaller area, or the whole data set")


def esri_layer(document: Json, reading: Reading) -> Layer:
    if "transform" in document:
        raise reading.error("its coordinates are quantised. Query without quantizationParameters.")
    with reading.parsing("Esri JSON"):
        items = document["features"]
        reading.check_features(len(items))
        geometries = [item.get("geometry") or {} for item in items]
        shapes = [_shape(one, bool(one.get("hasZ", document.get("hasZ")))) for one in geometries]
        table = from_records([item.get("attributes") or {} for item in items], reading)
        systems = (one.get("spatialReference") for one in (document, *geometries))
        crs = _crs(next((system for system in systems if system), {}))
        return Layer("Esri JSON", table, np.array(shapes, dtype=object), crs)


def _shape(geometry: Json, has_z: bool) -> Any:
    """Without ``hasZ``, a third number is a measure."""
    size = 3 if has_z else 2
    try:
        if rings := geometry.get("rings") or geometry.get("curveRings"):
            return nested([np.array([p[:size] for p in _corners(r)], float) for r in rings])
        if "paths" in geometry:
            return shapely.MultiLineString([[p[:2] for p in path] for path in geometry["paths"]])
        return shapely.Point(geometry["x"], geometry["y"])
    except (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError):
        return None


def _corners(ring: list[Any]) -> Iterator[list[float]]:
    """A curve lists its end first. It runs straight, through its middle if it gives one."""
    for point in ring:
        if not isinstance(point, dict):
            yield point
        elif "c" in point:
            yield from reversed(point["c"])
        else:
            yield (point.get("a") or point["b"])[0]


def _crs(system: Json) -> str | None:
    code = system.get("latestWkid") or system.get("wkid")
    if code is None:
        return system.get("wkt")
    return f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{code}"
