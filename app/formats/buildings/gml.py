"""GML: CityGML 1 to 3, INSPIRE's buildings in 2D and 3D, and the simple features of a WFS.

GDAL is not used, since it opens the schemas and links that a file names.
"""

from typing import Any

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.city_model import KINDS, CityModel
from roofplan.formats.buildings.coordinates import parse_crs
from roofplan.formats.buildings.features import Features
from roofplan.formats.buildings.gml_features import GmlFeature, GmlParser, Surface
from roofplan.formats.buildings.layer import Layer, choose_layers, from_records
from roofplan.formats.buildings.reading import Json, Reading
from roofplan.formats.buildings.rings import joined, mark_of, polygon_of
from roofplan.formats.buildings.system_names import crs_name
from roofplan.formats.buildings.templates import placed
from roofplan.formats.buildings.xml_stream import items
from roofplan.formats.tables import listed

_COLLECTIONS = ("CityModel", "FeatureCollection", "SpatialDataSet")

Row = tuple[Json, Any]


def _is_item(parent: str, name: str) -> bool:
    is_member = parent.lower().endswith(("member", "members"))
    return name == "Envelope" or (is_member and name not in _COLLECTIONS)


def read_gml(data: bytes, root: str, reading: Reading) -> Layer | Features:
    is_city = root == "CityModel"
    model = CityModel("CityGML" if is_city else "GML", reading)
    parser = GmlParser(dimension=3 if is_city else 2)
    flat: dict[str, list[Row]] = {}
    parents: dict[str, str] = {}
    envelopes: dict[str, None] = {}
    with reading.parsing(model.format):
        for number, element in enumerate(items(data, _is_item, reading)):
            reading.check_features(number)
            if element.tag == "Envelope":
                envelopes[element.get("srsName", "")] = None
                continue
            if element.tag == "Appearance":
                continue
            feature = parser.parse(element)
            feature.id = feature.id or str(number)
            for envelope in element.iterfind("boundedBy/Envelope"):
                envelopes[envelope.get("srsName", "")] = None
            systems = [name for name in parser.systems or envelopes if name]
            model.crs = model.crs or crs_name(next(iter(systems), None))
            parents |= dict.fromkeys(feature.part_ids, feature.id)
            if is_city or _is_solid(feature):
                _add_to_model(feature, model, parser)
            else:
                flat.setdefault(feature.type, []).extend(_rows(feature))
    systems = [name for name in parser.systems or envelopes if name]
    _check_one_system(systems, reading)
    model.broken += parser.broken
    # "EPSG:4326" is by custom east first, and the longer names follow the system's own order.
    north_first = is_city or any(s.startswith(("urn:", "http")) and "#" not in s for s in systems)
    if not (is_city or model.face_rows):
        return _layer(flat, model, north_first)
    # These have only a footprint, or their parts came as features of their own.
    for record, _ in flat.get("Building", []):
        model.add({record["gml_id"]: {"type": "Building", "attributes": record}}, np.empty((0, 3)))
    model.adopt(parents)
    return model.features(north_first=north_first)


def _check_one_system(systems: list[str], reading: Reading) -> None:
    names = {crs_name(name) for name in systems}
    if len(names) > 1 and len({parse_crs(name, reading.name).to_2d().name for name in names}) > 1:
        raise reading.error(f"it mixes the systems {listed(systems)}. Export it in one.")


def _is_solid(feature: GmlFeature) -> bool:
    return feature.type in KINDS and any(lod for one in feature.family() for lod in one.surfaces)


def _add_to_model(feature: GmlFeature, model: CityModel, parser: GmlParser) -> None:
    """As CityJSON would give the feature."""
    if feature.type not in KINDS:
        model.skipped[feature.type] += 1
        return
    blocks: list[Floats] = [np.empty((0, 3))]
    count = 0

    def numbered(ring: Floats) -> range:
        nonlocal count
        blocks.append(ring if ring.shape[1] == 3 else np.pad(ring, ((0, 0), (0, 1))))
        count += len(ring)
        return range(count - len(ring), count)

    objects: Json = {}
    for at, member in enumerate(feature.family()):
        by_lod = _with_instances(member, model, parser)
        best = max((lod for lod in by_lod if by_lod[lod]), default=0)
        boundaries = [[numbered(ring) for ring in rings] for rings in by_lod.get(best, [])]
        geometry = {"type": "MultiSurface", "lod": best, "boundaries": boundaries}
        objects[f"{feature.id}/{at}" if at else feature.id] = {
            "type": member.type,
            "attributes": member.attributes,
            "parents": [feature.id] if at else [],
            "geometry": [geometry] if boundaries else [],
        }
    model.add(objects, np.concatenate(blocks))


def _with_instances(
    feature: GmlFeature, model: CityModel, parser: GmlParser
) -> dict[int, list[Surface]]:
    for one in feature.instances:
        surfaces = (
            parser.templates.get(one.template) if isinstance(one.template, str) else one.template
        )
        if surfaces:
            points = np.concatenate([rings[0] for rings in surfaces])
            top = placed(points, one.matrix, one.anchor, model.crs, north_first=True)
            feature.surfaces.setdefault(one.lod, []).append([top])
    return feature.surfaces


def _rows(feature: GmlFeature) -> list[Row]:
    """A row for a flat feature, and one for each part in it."""
    rows = []
    for at, member in enumerate(feature.family()):
        record = {"gml_id": member.id or f"{feature.id}/{at}"} | member.attributes
        if member.type == "BuildingPart":
            record |= {"type": member.type} | ({"parent_id": feature.id} if at else {})
        surfaces = member.surfaces[max(member.surfaces)] if member.surfaces else []
        shapes = [polygon_of(rings) for rings in surfaces] or [
            mark_of(points) for points in member.marks if len(points)
        ]
        rows.append((record, joined(shapes)))
    return rows


def _layer(flat: dict[str, list[Row]], model: CityModel, north_first: bool) -> Layer:
    """Each type of feature is a layer."""
    reading = model.reading
    types = [name for name, rows in flat.items() if any(shape is not None for _, shape in rows)]
    if not types:
        raise reading.error("this GML holds no feature with geometry. Export the buildings again.")
    rows = [row for at in choose_layers(types, reading) for row in flat[types[at]]]
    text = "with unreadable corners, or under three, was left out"
    reading.count(model.broken, "skipped", text, "polygon")
    table = from_records([record for record, _ in rows], reading)
    shapes = np.array([shape for _, shape in rows], dtype=object)
    return Layer("GML", table, shapes, model.crs, north_first=north_first)
