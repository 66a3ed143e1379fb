"""CityJSON and CityJSONSeq."""

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.city_model import CityModel, surfaces_of
from roofplan.formats.buildings.features import Features
from roofplan.formats.buildings.reading import Json, Reading
from roofplan.formats.buildings.system_names import crs_name
from roofplan.formats.buildings.templates import placed

# Its corners and its level of detail.
Template = tuple[Floats, object]


def read_cityjson(documents: list[Json], reading: Reading) -> Features:
    model = CityModel("CityJSON", reading)
    with reading.parsing("CityJSON"):
        head = documents[0]
        if head["type"] != "CityJSON":
            raise ValueError("the first line, with the transform, is missing")
        model.crs = crs_name((head.get("metadata") or {}).get("referenceSystem"))
        for document in documents:
            if document["type"] == "CityJSON":
                head, templates = document, _templates(document)
            objects, vertices = document["CityObjects"], _vertices(document, head)
            model.add(objects, _with_instances(objects, vertices, templates, model.crs))
    return model.features(north_first=False)


def _vertices(document: Json, head: Json) -> Floats:
    transform = head.get("transform") or {}
    vertices = np.array(document["vertices"] or np.empty((0, 3)), dtype=np.float64)
    scale = np.array(transform.get("scale", 1), dtype=np.float64)
    scaled = vertices * scale + np.array(transform.get("translate", 0), dtype=np.float64)
    return scaled.reshape(len(vertices), 3)


def _templates(head: Json) -> list[Template]:
    given = head.get("geometry-templates") or {}
    points = np.array(given.get("vertices-templates") or [], dtype=np.float64)
    templates: list[Template] = []
    for template in given.get("templates") or ():
        corners = {at for rings in surfaces_of(template) for ring in rings for at in ring}
        templates.append((points[sorted(corners)], template.get("lod", 1)))
    return templates


def _with_instances(
    objects: Json, vertices: Floats, templates: list[Template], crs: str | None
) -> Floats:
    """Turn each use of a template into a surface, and give the vertices with its corners added."""
    blocks, count = [vertices], len(vertices)
    for item in objects.values():
        for geometry in item.get("geometry") or ():
            if geometry["type"] != "GeometryInstance":
                continue
            points, geometry["lod"] = templates[geometry["template"]]
            anchor = vertices[geometry["boundaries"][0]]
            matrix = geometry["transformationMatrix"]
            if len(points):
                ring = placed(points, matrix, anchor, crs, north_first=False)
                geometry.update(type="MultiSurface", boundaries=[[range(count, count + len(ring))]])
                blocks.append(ring)
                count += len(ring)
    return np.concatenate(blocks)
