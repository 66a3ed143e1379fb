"""A DXF in metres, with a layer for each kind of thing."""

import re
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from roofplan.base.arrays import Floats
from roofplan.base.extras import require
from roofplan.exports.reference import metric_crs
from roofplan.formats.credits import credit_line
from roofplan.study.scope import Scope
from roofplan.study.site_model import lifted
from roofplan.study.string_files import short_name

# With AutoCAD's colour numbers.
_LAYERS = {
    "MODULES": 150,
    "BUILDINGS": 7,
    "BUILDING_IDS": 7,
    "OBSTACLES": 30,
    "CONTEXT": 9,
    "ROOF_USABLE": 52,
    "ROOF_SHADOW": 174,
    "ROOF_OBSTACLE": 22,
    "ROOF_PATHWAY": 8,
    "NOTES": 7,
}
# These are there only if the study has strings, each of which takes the next colour.
_STRING_LAYERS, _STRING_COLORS = ("STRINGS", "STRING_IDS"), (1, 3, 6, 30, 4, 200)
_STRING_TEXT_M, _ABOVE_GLASS_M = 0.35, 0.05
_SOLID_LAYERS = {"roof": "BUILDINGS", "obstacle": "OBSTACLES", "context": "CONTEXT"}
_TEXT_M, _LONGEST_TEXT = 1.0, 250
# What CAD would read as a code, a field or the end of the value.
_SPECIAL = re.compile(r"[%\\^\x00-\x1f\x7f]")


def write(scope: Scope, path: Path, crs: str | None = None) -> None:
    model = scope.model
    target = model.projection.crs if crs is None else metric_crs(crs, scope)
    to_target = Transformer.from_crs(model.projection.crs, target, always_xy=True)

    def placed(points: Floats) -> Floats:
        x, y = to_target.transform(points[:, 0].tolist(), points[:, 1].tolist())
        return np.column_stack([x, y, points[:, 2]]).round(4)

    drawing = require("ezdxf", "cad").new("R2013", units=6)
    drawing.styles.get("Standard").dxf.font = "arial.ttf"  # the default font has no Chinese
    for name, color in _LAYERS.items():
        drawing.layers.add(name, color=color)
    space = drawing.modelspace()

    tops = shapely.transform(lifted(scope.solids), placed, include_z=True)
    zones = scope.rows(model.zones)
    _add_outlines(space, tops, scope.solids["kind"].map(_SOLID_LAYERS).tolist())
    _add_outlines(
        space,
        shapely.transform(zones["geometry"].to_numpy(), placed, include_z=True),
        [f"ROOF_{kind.upper()}" for kind in zones["kind"]],
    )
    corners = placed(model.corners[scope.holds(model.modules)].reshape(-1, 3)).reshape(-1, 4, 3)
    for module in corners.tolist():
        space.add_3dface(module, dxfattribs={"layer": "MODULES"})
    if "string_id" in model.modules:
        for name in _STRING_LAYERS:
            drawing.layers.add(name, color=_STRING_COLORS[0])
        _add_strings(space, scope.rows(model.modules), corners.mean(axis=1))

    roofs = scope.solids.assign(top=tops, area=shapely.area(tops)).query("kind == 'roof'")
    for roof in roofs.sort_values("area").drop_duplicates("building_id", keep="last").itertuples():
        spot, z = roof.top.point_on_surface(), max(z for *_, z in roof.top.exterior.coords)
        _add_text(space, roof.building_id, "BUILDING_IDS", (spot.x, spot.y, z))

    # The view opens on the buildings, with the CRS written under them.
    west, south, east, north = shapely.total_bounds([*roofs["top"]] or [shapely.Point(0, 0)])
    name = target.to_string()
    drawing.header.custom_vars.append("CRS", name[:_LONGEST_TEXT])
    note = f"Metres. Heights are on the input's datum. CRS: {name}"
    _add_text(space, note, "NOTES", (west, south - 5 * _TEXT_M, model.ground_m))
    if credit := credit_line(scope.study.summary):
        _add_text(space, credit, "NOTES", (west, south - 7 * _TEXT_M, model.ground_m))
    height = 1.2 * max(north - south, east - west) + 12 * _TEXT_M
    drawing.set_modelspace_vport(height, ((west + east) / 2, (south + north) / 2))
    drawing.saveas(path)


def _add_strings(space: Any, modules: pd.DataFrame, middles: Floats) -> None:
    """A line through the middles of each string's modules, with its name at the first."""
    if "string_position" in modules:
        modules = modules.sort_values("string_position", kind="stable")
    strings = modules.groupby(["building_id", "string_id"])
    for color, ((building, name), own) in zip(cycle(_STRING_COLORS), strings):
        points = (middles[own.index] + (0, 0, _ABOVE_GLASS_M)).round(4).tolist()
        space.add_polyline3d(points, dxfattribs={"layer": "STRINGS", "color": color})
        _add_text(space, short_name(name, building), "STRING_IDS", points[0], _STRING_TEXT_M)


def _add_outlines(space: Any, shapes: Any, layers: list[str]) -> None:
    polygons, shape = shapely.get_parts(shapes, return_index=True)
    for ring, polygon in zip(*shapely.get_rings(polygons, return_index=True), strict=True):
        points = shapely.get_coordinates(ring, include_z=True)[:-1]
        attributes = {"layer": layers[shape[polygon]]}
        if np.ptp(points[:, 2]) == 0:  # a level polyline is the kind that CAD can offset and hatch
            attributes["elevation"] = points[0, 2]
            space.add_lwpolyline(points[:, :2].tolist(), close=True, dxfattribs=attributes)
        else:
            space.add_polyline3d(points.tolist(), close=True, dxfattribs=attributes)


def _add_text(
    space: Any, text: str, layer: str, at: Sequence[float], height_m: float = _TEXT_M
) -> None:
    codes = {"%": "%%%", "^": "^ ", "\\": r"\U+005C"}
    plain = _SPECIAL.sub(lambda match: codes.get(match[0], " "), text[:_LONGEST_TEXT])
    space.add_text(plain, height=height_m, dxfattribs={"layer": layer, "insert": at})
