"""OpenStreetMap as XML or as Overpass JSON, with its nodes in any order or inside the ways.

GDAL needs the nodes first, which Overpass does not give, and keeps what an editor has deleted.
"""

from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.layer import Layer, from_records
from roofplan.formats.buildings.reading import Json, Reading
from roofplan.formats.buildings.rings import nested, polygon_of
from roofplan.formats.buildings.xml_stream import items


def osm_xml_layer(data: bytes, reading: Reading) -> Layer:
    reading.check_vertices(max(data.count(b"<node"), data.count(b"<nd")))
    with reading.parsing("OpenStreetMap data"):
        elements = items(data, lambda parent, _: parent == "osm", reading)
        return _layer(_as_json(elements, reading), "OpenStreetMap", reading)


def overpass_layer(document: Json, reading: Reading) -> Layer:
    with reading.parsing("Overpass JSON"):
        _tell_remark(document.get("remark"), reading)
        return _layer(document["elements"], "Overpass JSON", reading)


def _tell_remark(remark: str | None, reading: Reading) -> None:
    if remark and "error" in remark:
        text = f"the server says {remark.strip()[:120]!r}, so buildings may be missing"
        reading.tell("warning", f"{text}; download a smaller area")


def _as_json(elements: Iterable[Element], reading: Reading) -> Iterator[Json]:
    for element in elements:
        if element.tag == "remark":
            _tell_remark(element.text, reading)
        item: Json = element.attrib | {"type": element.tag}
        if len(element):
            item["tags"] = {tag.get("k", ""): tag.get("v") for tag in element.iterfind("tag")}
            item["nodes"] = [node.get("ref") for node in element.iterfind("nd")]
            item["geometry"] = _inline(element)
            item["members"] = [
                m.attrib | {"geometry": _inline(m)} for m in element.iterfind("member")
            ]
        yield item


def _inline(element: Element) -> list[dict[str, str]]:
    return [node.attrib for node in element.iterfind("nd[@lat]")]


class _Map:
    """Each element once, though Overpass may give it again without its tags."""

    def __init__(self, elements: Iterable[Json]) -> None:
        self.nodes: dict[str, tuple[float, float]] = {}
        self.ways: dict[str, Json] = {}
        self.relations: dict[str, Json] = {}
        self.trees: dict[str, Json] = {}
        self.deleted = 0
        for item in elements:
            kind, name = item["type"], str(item.get("id"))
            if item.get("action") == "delete" or item.get("visible") in ("false", False):
                self.deleted += _is_building(item)
            elif kind == "node" and "lat" in item:
                self.nodes[name] = (float(item["lon"]), float(item["lat"]))
                if _tags(item).get("natural") == "tree":
                    self.trees[name] = item
            elif kind in ("way", "relation") or (kind != "node" and _is_building(item)):
                # Overpass's `convert` gives types of the user's own.
                known = self.relations if kind == "relation" else self.ways
                known[name] = known.get(name, {}) | {k: v for k, v in item.items() if v}

    def points(self, way: Json) -> Floats:
        inline = [(point["lon"], point["lat"]) for point in way.get("geometry") or () if point]
        named = (self.nodes.get(str(node)) for node in way.get("nodes") or ())
        points = np.array(inline or [point for point in named if point], dtype=np.float64)
        return points if np.isfinite(points).all() else points[:0]

    def outline(self, way: Json) -> Any:
        points, nodes = self.points(way), way.get("nodes")
        if len(points) < 3:
            return None
        is_closed = nodes[0] == nodes[-1] if nodes else (points[0] == points[-1]).all()
        return polygon_of([points]) if is_closed else None

    def holds(self, relation: Json) -> bool:
        """Whether all of its ways are at hand. A missing one may be a courtyard."""
        members = (m for m in relation.get("members") or () if m["type"] == "way")
        return all(m.get("geometry") or str(m.get("ref")) in self.ways for m in members)

    def area(self, relation: Json) -> Any:
        """A ring may be made of several ways."""
        ways = {
            str(member.get("ref", at)): member
            for at, member in enumerate(relation.get("members") or ())
            if member["type"] == "way"
        }
        lines = [
            self.points(member if member.get("geometry") else self.ways.get(name, {}))
            for name, member in ways.items()
        ]
        lines = [line for line in lines if len(line) > 1]
        rings = [line for line in lines if (line[0] == line[-1]).all()]
        pieces = shapely.MultiLineString([line for line in lines if (line[0] != line[-1]).any()])
        merged = shapely.get_parts(shapely.line_merge(pieces))
        return nested(rings + [shapely.get_coordinates(line) for line in merged if line.is_closed])


def _tags(item: Json) -> Json:
    return item.get("tags") or {}


def _is_building(item: Json) -> bool:
    return "building" in _tags(item) or "building:part" in _tags(item)


def _layer(elements: Iterable[Json], format_: str, reading: Reading) -> Layer:
    """Buildings, their parts and trees."""
    found = _Map(elements)
    areas = {
        name: item
        for name, item in found.relations.items()
        if _is_building(item) and _tags(item).get("type") == "multipolygon"
    }
    rows = [
        (f"relation/{n}", item, found.area(item)) for n, item in areas.items() if found.holds(item)
    ]
    text = "is cut off by the edge of the extract, and not counted"
    reading.count(len(areas) - len(rows), "read", text, "multipolygon")
    rows += [
        (f"way/{n}", way, found.outline(way)) for n, way in found.ways.items() if _is_building(way)
    ]
    if rows and not found.nodes and all(shape is None for *_, shape in rows):
        raise reading.error(
            "its buildings have no coordinates. End the Overpass query with `out geom;`."
        )
    rows += [(f"node/{n}", tree, shapely.Point(found.nodes[n])) for n, tree in found.trees.items()]
    for name, way in found.ways.items():
        if _tags(way).get("natural") == "tree_row" and len(points := found.points(way)) > 1:
            rows.append((f"way/{name}", way, shapely.LineString(points)))
    reading.check_features(len(rows))
    text = "was left out for being marked as deleted"
    reading.count(found.deleted, "skipped", text, "building")
    table = from_records([{"building_id": name} | _tags(item) for name, item, _ in rows], reading)
    return Layer(format_, table, np.array([shape for *_, shape in rows], dtype=object), 4326)
