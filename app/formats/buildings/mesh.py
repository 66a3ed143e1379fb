"""Meshes from modelling tools: OBJ, glTF, STL and PLY, as buildings or as shade only."""

import io
import json
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Floats, Ints
from roofplan.formats.buildings.coordinates import locate, parse_crs, wrap
from roofplan.formats.buildings.features import Features, features, stack
from roofplan.formats.buildings.limits import MAX_HEIGHT_M, TANGLED, check_crowding, is_tangled
from roofplan.formats.buildings.models import model_features, polygons_from
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.findings import counted
from roofplan.formats.tables import Table, Texts, listed
from roofplan.formats.units import METRES
from roofplan.layout.scene.patches import (
    TOLERANCE_M,
    Shapes,
    area_vectors,
    collect,
    with_points,
    z_ranges,
)
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.solids import connected_faces, free_edges, is_upright, stack_bodies

_LOWEST_WALL_M = 1.5
# Extensions of glTF that change only how a model looks.
_LOOKS = re.compile(r"material|texture|light|technique|xmp")


@dataclass(frozen=True, eq=False)
class _Mesh:
    """``corners`` are vertex numbers, face after face; ``names`` gives each face's object."""

    vertices: Floats
    corners: Ints
    sizes: Ints
    names: Texts


def read_mesh(data: bytes, kind: str, reading: Reading) -> Features:
    with reading.parsing(kind.upper()):
        mesh = _obj(data, reading) if kind == "obj" else _by_trimesh(data, kind, reading)
        if not len(mesh.sizes):
            raise reading.error("it holds no faces. Export it as a polygon mesh, not as NURBS.")
        faces = np.repeat(np.arange(len(mesh.sizes)), mesh.sizes)
        polygons = polygons_from(mesh.vertices, mesh.corners, faces, np.arange(len(mesh.sizes)))
    axes = _axes(mesh.vertices[mesh.corners], kind, reading)
    polygons = shapely.transform(polygons, lambda points: points @ axes, include_z=True)
    reading.tell("read", f"{kind.upper()} with {counted(len(polygons), 'face')}")

    upright = is_upright(area_vectors(polygons)[0])
    low, high = z_ranges(polygons)
    is_wall = upright & (high - low > _LOWEST_WALL_M)
    on_ground = low <= low.min() + TOLERANCE_M
    at_ground = (high <= low.min() + TOLERANCE_M) & (is_wall & on_ground).any()
    bodies = connected_faces(np.nan_to_num(mesh.vertices) @ axes, mesh.corners, faces, at_ground)
    level = ~upright & ~at_ground
    if (tangled := is_tangled(polygons)).any():
        raise reading.error(f"face {tangled.argmax()} {'. '.join(TANGLED)}.")
    check_crowding(polygons[level], reading.name, each=200, spare=2_000_000)
    walled = np.isin(np.arange(bodies.max() + 1), bodies[is_wall])
    labels, terrain = stack_bodies(polygons[level], bodies[level], walled)
    edges = free_edges(polygons[upright], polygons[level])

    screens = _in_degrees(shapely.linestrings(edges), reading)
    polygons = _in_degrees(polygons, reading)
    ground = terrain[bodies]
    reading.count(
        terrain, "assumed", "under others and without walls was taken as terrain", "surface"
    )
    built = ~ground & np.isin(labels[bodies], labels[bodies[level]])
    owners = pd.factorize(labels[bodies[built]])[0]
    names = pd.Series(mesh.names[built]).groupby(owners).first()
    table = Table(reading.name, pd.DataFrame({"id": names} if names.all() else {}, names.index))
    tables = [model_features(polygons[built], owners, table, np.arange(len(names)), reading)]
    if reading.role == "context":
        # A crown or a canopy hangs in the air, and says nothing of the ground under it.
        standing = owners[(is_wall & (low <= low.min() + 1))[built]]
        tables[0].loc[~tables[0].index.isin(standing), "base_m"] = np.nan
    land = polygons[ground & level]
    tables.append(
        features(collect(land, np.arange(len(land)), len(land)), kind="shade", on_datum=True)
    )
    tables.append(features(screens, kind="screen", on_datum=True))
    return stack(tables)


def _obj(data: bytes, reading: Reading) -> _Mesh:
    """Read here, because trimesh cuts a face into a fan, which is wrong for an L-shaped roof."""
    reading.check_vertices(data.count(b"\nv "))
    reading.check_features(data.count(b"\nf "), "face")
    vertices: list[list[float]] = []
    corners: list[int] = []
    sizes, names, name = [], [], ""
    text = reading.decode(data).replace("\r\n", "\n").replace("\r", "\n").replace("\\\n", " ")
    for number, line in enumerate(io.StringIO(text), 1):
        word, *rest = line.partition("#")[0].split() or [""]
        word = word.lower()
        try:
            if word == "v":
                x, y, z = (float(value.replace(",", ".")) for value in rest[:3])
                vertices.append([x, y, z])
            elif word == "f" and len(rest) >= 3:
                face = [int(corner.partition("/")[0]) for corner in rest]
                corners += [at - 1 if at >= 0 else len(vertices) + at for at in face]
                sizes.append(len(face))
                names.append(name)
            elif word in ("o", "g"):
                name = " ".join(rest)
        except ValueError:
            raise reading.error(
                f"line {number}, {line.strip()[:60]!r}, is not valid OBJ. Export it again."
            ) from None
    reading.check_vertices(len(corners))
    return _Mesh(np.array(vertices), np.array(corners), np.array(sizes), np.array(names, object))


def _by_trimesh(data: bytes, kind: str, reading: Reading) -> _Mesh:
    import trimesh

    if kind != "glb" and (b"\0" not in data or data[:2] in (b"\xff\xfe", b"\xfe\xff")):
        data = "\n".join(reading.decode(data).splitlines()).encode()
    if kind in ("glb", "gltf"):
        _check_extensions(data, kind, reading)
    if kind == "stl":
        reading.check_features(data.count(b"endfacet") or len(data) // 50, "face")
    elif stated := re.search(rb"element face (\d{1,20})", data[:5000]):
        reading.check_features(int(stated[1]), "face")
    # From bytes and with no resolver, trimesh cannot open the files that a model refers to.
    scene = trimesh.load(
        io.BytesIO(data), file_type=kind, force="scene", process=False, skip_materials=True
    )
    nodes = [(node, *scene.graph[node]) for node in scene.graph.nodes_geometry]
    parts = [(node, matrix, scene.geometry[name]) for node, matrix, name in nodes]
    parts = [part for part in parts if isinstance(part[2], trimesh.Trimesh)]
    reading.check_vertices(sum(len(part.vertices) for *_, part in parts))
    reading.check_features(sum(len(part.faces) for *_, part in parts), "face")
    vertices, corners, names, offset = [np.empty((0, 3))], [np.empty(0, int)], [], 0
    for node, matrix, part in sorted(parts, key=lambda part: str(part[0])):
        vertices.append(trimesh.transform_points(part.vertices, matrix))
        corners.append(part.faces.ravel() + offset)
        names += [str(node) if len(parts) > 1 else ""] * len(part.faces)
        offset += len(part.vertices)
    sizes = np.full(len(names), 3)
    return _Mesh(np.concatenate(vertices), np.concatenate(corners), sizes, np.array(names, object))


def _check_extensions(data: bytes, kind: str, reading: Reading) -> None:
    """trimesh gives zeros for geometry that it cannot unpack."""
    head = data[20 : 20 + int.from_bytes(data[12:16], "little")] if kind == "glb" else data
    required = json.loads(head).get("extensionsRequired") or []
    if unknown := [name for name in required if not _LOOKS.search(name)]:
        raise reading.error(
            f"it needs the glTF extension {listed(unknown)}, which is not read. Export it again "
            "without compression or instancing, as Blender does by default."
        )


def _axes(points: Floats, kind: str, reading: Reading) -> Floats:
    """The matrix that takes the file's points to metres east, north and up."""
    settings = reading.settings
    usual, other = ("y", "z") if kind in ("glb", "gltf") else ("z", "y")
    up = settings.mesh_up or usual
    low = dict(zip("xyz", points.min(axis=0), strict=True))
    span = dict(zip("xyz", np.ptp(points, axis=0), strict=True))
    # A model stands on its ground, and a site is wider than it is tall.
    stands = {axis: abs(low[axis]) <= 0.02 * span[axis] for axis in "yz"}
    sunk = stands[other] and low[usual] < -0.3 * span[usual]
    lanky = span[usual] > 3 * span[other] > 0 and span["x"] > 3 * span[other] and not stands[usual]
    if settings.mesh_up is None and span[other] > 0 and (sunk or lanky):
        reading.ask(f"with {usual} up, the model lies on its side. Set input.mesh_up to y or z.")
        up = other
    scale = METRES[settings.mesh_unit or "m"]
    if span[up] * scale > MAX_HEIGHT_M:
        reading.ask(
            f"the model is {span[up] * scale:,.0f} m tall. Set input.mesh_unit (m, cm, mm, ft or "
            "in), and check input.mesh_up."
        )
    if settings.mesh_origin is None and settings.crs is None:
        reading.ask(
            "a mesh does not say where it lies. Set input.mesh_origin to [longitude, latitude], "
            "or give --crs if it has map coordinates."
        )
    reading.stop_if_asked()
    if settings.mesh_unit is None or settings.mesh_up is None:
        unit = settings.mesh_unit or "m"
        reading.tell(
            "assumed", f"the unit is {unit} and {up} is up (input.mesh_unit, input.mesh_up)"
        )
    return scale * (np.eye(3) if up == "z" else np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]))


def _in_degrees(shapes: Shapes, reading: Reading) -> Shapes:
    settings = reading.settings
    if settings.mesh_origin is None:
        crs = parse_crs(settings.crs, "--crs")
        if not crs.is_projected:
            raise reading.error("a mesh needs a projected --crs, or else input.mesh_origin.")
        unit = crs.axis_info[0].unit_conversion_factor if settings.mesh_unit else 1
        shapes = locate(shapely.transform(shapes, lambda p: p / unit, include_z=True), crs, reading)
        if shapely.is_missing(shapes).any():
            raise reading.error(f"some faces are not on the map in {crs.name}. Check --crs.")
        return shapes
    longitude, latitude, height = (*settings.mesh_origin, 0)[:3]
    points = shapely.get_coordinates(shapes, include_z=True)
    if not len(points):
        return shapes
    if np.abs(points).max() > 50_000:
        raise reading.error(
            f"it reaches {np.abs(points).max() / 1000:,.0f} km from its origin. If it has map "
            "coordinates, give --crs and no input.mesh_origin; else check input.mesh_unit."
        )
    points = Projection(latitude, longitude).to_lonlat(points) + np.array([0, 0, height])
    points[:, 0] = wrap(points[:, 0], reading.near[0] if reading.near else longitude)
    return with_points(shapes, points)
