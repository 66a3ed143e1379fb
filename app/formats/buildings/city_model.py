"""City objects, as CityJSON and CityGML hold them: each building with its parts, at its best LoD.

Objects are given as in CityJSON: dicts of type, attributes, children, parents and geometry.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.coordinates import locate
from roofplan.formats.buildings.features import Features, features, stack
from roofplan.formats.buildings.footprints import layer_features
from roofplan.formats.buildings.grouping import Grouping
from roofplan.formats.buildings.installations import installation_features
from roofplan.formats.buildings.layer import Layer, from_records
from roofplan.formats.buildings.limits import MAX_NESTING
from roofplan.formats.buildings.models import model_features, polygons_from
from roofplan.formats.buildings.reading import EmptyModelError, Json, Reading
from roofplan.formats.buildings.sorting import is_absent, is_works
from roofplan.formats.buildings.system_names import is_geographic
from roofplan.formats.tables import Table, listed
from roofplan.layout.scene.patches import Shapes, area_vectors, collect
from roofplan.layout.scene.solids import is_upright

KINDS = {
    "Building": "building",
    "BuildingPart": "building",
    "BuildingInstallation": "obstacle",
    "Bridge": "shade",
    "BridgePart": "shade",
    "SolitaryVegetationObject": "shade",
    "PlantCover": "shade",
    "OtherConstruction": "shade",
}
# How many lists lie between a geometry's boundaries and its surfaces.
_DEPTHS = {
    "MultiSurface": 0,
    "CompositeSurface": 0,
    "Solid": 1,
    "MultiSolid": 2,
    "CompositeSolid": 2,
}


def surfaces_of(geometry: Json) -> list[Any]:
    """Each surface is a list of rings, the outer first, and each ring a list of vertex numbers."""
    surfaces: list[Any] = geometry["boundaries"] if geometry["type"] in _DEPTHS else []
    for _ in range(_DEPTHS.get(geometry["type"], 0)):
        surfaces = [surface for shell in surfaces for surface in shell]
    return surfaces


@dataclass
class CityModel:
    """Gathers objects, a row for each, and their surfaces as polygons_from takes them."""

    format: str
    reading: Reading
    crs: str | None = None
    vertices: list[Floats] = field(default_factory=list)
    corners: list[int] = field(default_factory=list)
    ring_sizes: list[int] = field(default_factory=list)
    face_sizes: list[int] = field(default_factory=list)
    face_rows: list[int] = field(default_factory=list)
    records: list[Json] = field(default_factory=list)
    heads: list[int] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)
    lods: list[float] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    broken: int = 0
    offset: int = 0

    def add(self, objects: Json, vertices: Floats) -> None:
        """Objects by their ids, and the vertices that their geometry numbers."""
        self.vertices.append(vertices)
        children: dict[str, list[str]] = {}
        for name, item in objects.items():
            children.setdefault(name, []).extend(item.get("children") or ())
            for parent in item.get("parents") or ():
                children.setdefault(parent, []).append(name)
        owned = {c for n, cs in children.items() if _kind(objects.get(n, {})) for c in cs}
        seen: set[str] = set()
        for name, item in objects.items():
            if name in owned:
                continue
            if _kind(item):
                self._add_family(name, list(_family(name, objects, children, seen)), len(vertices))
            else:
                self.skipped[str(item["type"])] += 1
        self.offset += len(vertices)
        self.reading.check_vertices(len(self.corners))
        self.reading.check_features(max(len(self.face_rows), len(self.records)), "face")

    def _add_family(self, name: str, family: list[Json], vertex_count: int) -> None:
        kind = _kind(family[0])
        best = [_best(item) for item in family]
        if kind != "building" and not any(best):
            self.skipped[family[0]["type"]] += 1
            return
        kinds = ["obstacle" if _kind(item) == "obstacle" else kind for item in family]
        own = [_rank(g) for g, k in zip(best, kinds, strict=True) if g and k == kind]
        level, head = int(max(own, default=1)), len(self.records)
        for at, (item, geometry) in enumerate(zip(family, best, strict=True)):
            # A building's own coarse box would hide its detailed parts.
            if geometry and (int(_rank(geometry)) == level or (at and _rank(geometry) >= 1)):
                for rings in surfaces_of(geometry):
                    self._add_surface(rings, vertex_count)
            self.records.append(dict(item.get("attributes") or {}) | {"building_id": name})
            self.heads.append(head)
            self.kinds.append(str(kinds[at]))
            self.lods.append(max(own, default=np.nan))

    def _add_surface(self, rings: list[list[int]], vertex_count: int) -> None:
        if (
            not rings
            or len(rings[0]) < 3
            or any(r and not 0 <= min(r) <= max(r) < vertex_count for r in rings)
        ):
            self.broken += 1
            return
        rings = [ring for ring in rings if len(ring) >= 3]
        for ring in rings:
            self.corners.extend(corner + self.offset for corner in ring)
            self.ring_sizes.append(len(ring))
        self.face_sizes.append(len(rings))
        self.face_rows.append(len(self.records))

    def adopt(self, parents: dict[str, str]) -> None:
        """Join parts that came as objects of their own to the buildings that name them."""
        rows = {self.records[head]["building_id"]: head for head in self.heads}
        leaders = {
            rows[part]: rows[parent]
            for part, parent in parents.items()
            if part in rows and parent in rows and parent not in parents
            if self.kinds[rows[part]] == self.kinds[rows[parent]]
        }
        for part, leader in leaders.items():
            self.lods[leader] = float(np.fmax(self.lods[leader], self.lods[part]))
        self.heads = [leaders.get(head, head) for head in self.heads]

    def features(self, *, north_first: bool) -> Features:
        """``north_first`` is as in Layer, and holds where the solids do not tell their order."""
        reading, crs = self.reading, self.crs
        with reading.parsing(self.format):
            polygons = polygons_from(
                np.concatenate([np.empty((0, 3)), *self.vertices]),
                np.array(self.corners, dtype=np.int64),
                np.repeat(np.arange(len(self.ring_sizes)), self.ring_sizes),
                np.repeat(np.arange(len(self.face_sizes)), self.face_sizes),
            )
            table = from_records(self.records, reading)
        if not len(polygons):
            only = f", only {listed(self.skipped)}" if self.skipped else ""
            raise EmptyModelError(
                f"{reading.name}: it holds no building with surfaces{only}. "
                "Export LoD1 or LoD2 buildings."
            )
        self._tell()
        lods, rows, heads = np.array(self.lods), np.array(self.face_rows), np.array(self.heads)
        kinds, is_head = np.array(self.kinds), heads == np.arange(len(heads))
        if np.nanmax(lods) < 1:
            return self._as_footprints(polygons, rows, north_first)
        text = "has only a footprint (LoD0) among 3D models"
        reading.count(is_head & (lods < 1), "skipped", text, "building")
        polygons, rows = polygons[lods[rows] >= 1], rows[lods[rows] >= 1]
        if not is_geographic(crs):
            north_first = _is_mirrored(polygons, north_first)
        polygons = locate(polygons, crs, reading, north_first=north_first)
        absent = is_absent(table, kinds == "building", reading)
        works = is_works(table, is_head & (kinds == "building") & ~absent, reading)
        kinds = np.where(absent | absent[heads], "", np.where(works[heads], "shade", kinds))
        return self._by_kind(polygons, rows, table, kinds)

    def _as_footprints(self, polygons: Shapes, rows: Ints, north_first: bool) -> Features:
        """LoD0. A part takes the attributes that it lacks from its building."""
        footprints = collect(polygons, rows, len(self.records))
        drawn = ~shapely.is_empty(footprints) & (np.array(self.kinds) == "building")
        records = [
            self.records[head] | record | ({} if head == at else {"type": "building_part"})
            for at, (head, record) in enumerate(zip(self.heads, self.records, strict=True))
        ]
        table = from_records(records, self.reading).take(drawn)
        layer = Layer(self.format, table, footprints[drawn], self.crs, north_first=north_first)
        return layer_features(layer, self.reading)

    def _by_kind(self, polygons: Shapes, rows: Ints, table: Table, kinds: Any) -> Features:
        reading, heads = self.reading, np.array(self.heads)

        def solids(which: Flags, told: Reading) -> Features:
            if not which.any():
                return features(polygons[:0])
            positions, own = np.flatnonzero(which), which[rows]
            leaders = np.searchsorted(positions, heads[which])
            grouping = Grouping.of(leaders)
            owners = np.searchsorted(positions, rows[own])
            numbers = np.unique(leaders, return_inverse=True)[1]
            return model_features(polygons[own], owners, table.take(which), numbers, told, grouping)

        buildings = solids(kinds == "building", reading)
        shade = solids(kinds == "shade", replace(reading, role="context")).assign(kind="shade")
        fittings = polygons[(kinds[rows] == "obstacle") & ~shapely.is_missing(polygons)]
        return stack([buildings, shade, installation_features(fittings, buildings, reading)])

    def _tell(self) -> None:
        lods = np.array(self.lods)
        levels = ", ".join(f"{lod:g}" for lod in np.unique(lods[np.isfinite(lods)]))
        self.reading.tell("read", f"{self.format} at LoD {levels}")
        text = f"of type {listed(self.skipped)} was left out"
        self.reading.count(self.skipped.total(), "skipped", text, "object")
        text = "with under three corners, or with one that does not exist, was left out"
        self.reading.count(self.broken, "skipped", text, "face")


def _kind(item: Json) -> str | None:
    return KINDS.get(item.get("type", ""))


def _rank(geometry: Json) -> float:
    return float(geometry.get("lod", 1))


def _best(item: Json) -> Json | None:
    solids = [geometry for geometry in item.get("geometry") or () if geometry["type"] in _DEPTHS]
    best: Json | None = max(solids, key=_rank, default=None)
    return best


def _family(
    name: str, objects: Json, children: dict[str, list[str]], seen: set[str], depth: int = 0
) -> Iterator[Json]:
    if depth > MAX_NESTING:
        raise ValueError(f"parts are nested deeper than the limit of {MAX_NESTING}")
    if name in seen or not _kind(objects.get(name, {})):
        return
    seen.add(name)
    yield objects[name]
    for child in children[name]:
        yield from _family(child, objects, children, seen, depth + 1)


def _is_mirrored(polygons: Shapes, otherwise: bool) -> bool:
    """Faces wind anticlockwise from outside, so with north read as east a solid is inside out."""
    normals, middles = area_vectors(polygons)
    if not is_upright(normals).any():
        return otherwise
    return bool(np.sum(normals[:, 2] * (middles[:, 2] - middles[:, 2].min())) < 0)
