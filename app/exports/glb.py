"""A binary glTF model: metres from the site's centre, with glTF's y axis up."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
import trimesh

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.credits import credit_line
from roofplan.layout.scene.patches import heights
from roofplan.study.scene_file import PLANE
from roofplan.study.scope import Scope

# Linear red, green and blue, and roughness.
_LOOKS = {
    "building": ((0.85, 0.85, 0.83), 0.9),
    "modules": ((0.01, 0.04, 0.15), 0.3),
    "obstacles": ((0.5, 0.52, 0.55), 0.9),
    "context": ((0.62, 0.64, 0.66), 0.9),
}
_HALVES = [[0, 1, 2], [0, 2, 3]]
_TO_GLTF = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])


def write(scope: Scope, path: Path) -> None:
    model, solids = scope.model, scope.solids
    ids = model.buildings["building_id"].tolist()
    scene = trimesh.Scene()
    materials = {
        name: trimesh.visual.material.PBRMaterial(
            name, baseColorFactor=[*color, 1.0], metallicFactor=0.0, roughnessFactor=roughness
        )
        for name, (color, roughness) in _LOOKS.items()
    }

    def add(look: str, name: str, points: Floats, triangles: Any = None) -> None:
        if triangles is None:
            triangles = np.arange(points.size // 3).reshape(-1, 3)
        materials[look].doubleSided = True
        visual = trimesh.visual.TextureVisuals(material=materials[look])
        mesh = trimesh.Trimesh(
            points.reshape(-1, 3) @ _TO_GLTF, triangles, visual=visual, process=False
        )
        scene.add_geometry(mesh, node_name=name, geom_name=name)

    parapets = model.buildings["parapet_m"].to_numpy()[solids["owner"]]
    triangles, solid = _triangles(solids, np.where(solids["kind"] == "roof", parapets, 0))
    kinds, owners = (solids[name].to_numpy()[solid] for name in ("kind", "owner"))
    for kind, look in (("roof", "building"), ("obstacle", "obstacles")):
        for owner, rows in _rows_by_owner(owners, kinds == kind):
            add(look, f"{look} {ids[owner]}", triangles[rows])
    for owner, rows in _rows_by_owner(model.modules["owner"], scope.holds(model.modules)):
        halves = (4 * np.arange(len(rows))[:, None, None] + _HALVES).reshape(-1, 3)
        add("modules", f"modules {ids[owner]}", model.corners[rows], halves)
    screens = _walls(model.screens[:, 0], model.screens[:, 1], model.ground_m)
    if len(context := np.concatenate([triangles[kinds == "context"], screens])):
        add("context", "context", context)
    if scene.is_empty:
        raise InputError(
            f"{scope.study.path} has no roof to export. Each building's note says why."
        )
    scene.metadata |= {**scope.study.summary["site"], "crs": model.projection.crs.to_string()}
    if credit := credit_line(scope.study.summary):
        scene.metadata["copyright"] = credit
    path.write_bytes(scene.export(file_type="glb"))


def _rows_by_owner(owners: Any, wanted: Any) -> Any:
    rows = pd.Series(np.flatnonzero(wanted))
    return ((owner, one.to_numpy()) for owner, one in rows.groupby(np.asarray(owners)[wanted]))


def _triangles(solids: pd.DataFrame, parapets: Floats) -> tuple[Floats, Any]:
    """Tops and walls that face outwards, with the shape (n, 3, 3), and the solid of each."""
    outlines = shapely.orient_polygons(solids["geometry"].to_numpy())
    planes = solids[PLANE].to_numpy()
    pieces, top_of = shapely.get_parts(
        shapely.constrained_delaunay_triangles(outlines), return_index=True
    )
    xy = shapely.get_coordinates(shapely.orient_polygons(pieces))
    tops = np.column_stack([xy, heights(planes[top_of.repeat(4)], xy)]).reshape(-1, 4, 3)[:, :3]

    rings, ring_of = shapely.get_rings(outlines, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    solid = ring_of[ring]
    edge = np.column_stack([xy, heights(planes[solid], xy) + parapets[solid]])
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    walls = _walls(edge[starts], edge[starts + 1], solids["bottom_m"].to_numpy()[solid[starts]])
    return np.concatenate([tops, walls]), np.concatenate([top_of, solid[starts].repeat(2)])


def _walls(starts: Floats, ends: Floats, bottom: Any) -> Floats:
    quads = np.stack([starts, ends, ends, starts], axis=1)
    quads[:, :2, 2] = np.reshape(bottom, (-1, 1))
    return quads[:, _HALVES].reshape(-1, 3, 3)
