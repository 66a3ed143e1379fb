"""OpenStreetMap's buildings, their parts and the trees in a box, as shapes with their tags."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from roofplan.base.extras import require
from roofplan.features.fetch.client import BadReplyError, Client, Service, cut_off, one_line
from roofplan.formats.buildings.site import Bounds
from roofplan.layout.scene.patches import Shapes

Tags = dict[str, str]

_OVERPASS = Service("Overpass", "overpass_url", method="POST")
_SELECTORS = (
    'way["building"]',
    'way["building:part"]',
    'relation["building"]["type"="multipolygon"]',
    'relation["building:part"]["type"="multipolygon"]',
    'node["natural"="tree"]',
    'way["natural"="tree_row"]',
)
# OSMnx is shown only the tags that decide a shape: one named "id" would replace the element's.
_SHAPING = ("building", "building:part", "natural", "type")
_TIMESTAMP = re.compile(r"[\d-]{10}T[\d:]{8}Z")


@dataclass(frozen=True, eq=False)
class Map:
    """``tags`` include ``building_id``, such as "way/12". ``broken`` ones have no shape."""

    tags: list[Tags]
    shapes: Shapes
    broken: list[str]
    timestamp: str
    """When the server last heard from OpenStreetMap, or ""."""


def download_map(box: Bounds, client: Client) -> Map:
    west, south, east, north = box
    inside = f"({south:.6f},{west:.6f},{north:.6f},{east:.6f});"
    wanted = "".join(selector + inside for selector in _SELECTORS)
    # (._;>;) adds the ways and nodes that they are made of, wherever those lie.
    query = f"[out:xml][timeout:{client.settings.timeout_s}];({wanted});(._;>;);out body qt;"
    return client.ask(_OVERPASS, "interpreter", {"data": query}, _map)


def is_tree(tags: Tags) -> bool:
    return tags.get("natural") in ("tree", "tree_row")


def is_outline(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def _map(reply: bytes) -> Map:
    root = _whole(reply)
    tags_of: dict[str, Tags] = {}
    for element in root:
        tags = {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")}
        is_wanted = _is_wanted(element.tag, tags)
        if is_wanted:
            name = f"{element.tag}/{element.get('id')}"
            tags_of[name] = tags | {"building_id": name}
        for tag in element.findall("tag"):
            if not is_wanted or tag.get("k") not in _SHAPING:
                element.remove(tag)
    stamp = next((meta.get("osm_base", "") for meta in root.iterfind("meta")), "")
    shapes = _shapes(root) if tags_of else {}
    names = [
        name
        for name in sorted(tags_of)
        if name in shapes and (is_tree(tags_of[name]) or shapes[name].area > 0)
    ]
    return Map(
        [tags_of[name] for name in names],
        np.array([shapes[name] for name in names], dtype=object),
        sorted(tags_of.keys() - set(names)),
        stamp if _TIMESTAMP.fullmatch(stamp) else "",
    )


def _whole(reply: bytes) -> ElementTree.Element:
    """A query that runs out of time or memory still answers 200, with a part and a remark."""
    try:
        root = ElementTree.fromstring(reply)
    except (ElementTree.ParseError, LookupError, ValueError):
        raise cut_off() from None
    if root.tag != "osm":
        raise cut_off()
    for remark in root.iterfind("remark"):
        if "error" in (remark.text or ""):
            raise BadReplyError(
                f"cut its reply off ({one_line(remark.text or '')}). Ask for a smaller area, raise "
                "fetch.timeout_s, or try again later."
            )
    return root


def _is_wanted(kind: str, tags: Tags) -> bool:
    """The reply also holds what these are made of, with any tags of its own."""
    if kind == "node":
        return tags.get("natural") == "tree"
    is_built = is_outline(tags) or tags.get("building:part", "no") != "no"
    if kind == "relation":
        return is_built and tags.get("type") == "multipolygon"
    return is_built or tags.get("natural") == "tree_row"


def _drop_incomplete(root: ElementTree.Element) -> None:
    """One multipolygon that lacks a node or a way would make OSMnx fail on the whole map."""
    nodes = {node.get("id") for node in root.iterfind("node")}
    ways = [way for way in root.iterfind("way") if len(way.findall("nd")) > 1]
    ways = [way for way in ways if all(nd.get("ref") in nodes for nd in way.iterfind("nd"))]
    way_ids, relations = {way.get("id") for way in ways}, []
    for relation in root.iterfind("relation"):
        rings = relation.findall("member[@type='way']")
        for ring in rings:
            ring.set("role", ring.get("role") or "outer")  # OSMnx skips a ring with no role
        if all(ring.get("ref") in way_ids for ring in rings):
            relations.append(relation)
    root[:] = [*root.iterfind("node"), *ways, *relations]


def _shapes(root: ElementTree.Element) -> dict[str, Any]:
    """OSMnx closes the ways and joins the multipolygons. From a file, it uses no network."""
    osmnx = require("osmnx", "fetch")
    root.attrib.clear()
    _drop_incomplete(root)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.osm")
        ElementTree.ElementTree(root).write(path, encoding="utf-8")
        try:
            table = osmnx.features_from_xml(path)
        except (ValueError, TypeError, LookupError, shapely.errors.ShapelyError):
            raise cut_off() from None
    return {f"{kind}/{number}": shape for (kind, number), shape in table.geometry.items()}
