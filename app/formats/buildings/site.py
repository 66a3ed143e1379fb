"""Buildings, context and obstacles become one scene."""

import hashlib
from pathlib import Path
from typing import Any

import geopandas
import shapely

from ...layout.scene import Building, Face, Obstacle, Plane, Scene
from ...projection import Projection
from ..findings import Findings
from .settings import InputSettings


def read_site(
    buildings: Any,
    *,
    context: Any = None,
    obstacles: Any = None,
    area: Any = None,
    bbox: tuple[float, float, float, float] | None = None,
    settings: InputSettings,
    findings: Findings,
) -> Scene:
    """Read GeoJSON footprints with heights."""
    frames = {}
    for role, path in {"buildings": buildings, "context": context, "obstacles": obstacles}.items():
        if path is not None:
            frames[role] = geopandas.read_file(path)
            findings.sha256[role] = hashlib.sha256(Path(path).read_bytes()).hexdigest()
    west, south, east, north = frames["buildings"].total_bounds
    projection = Projection(float(south + north) / 2, float(west + east) / 2)

    def rows(role: str) -> list[tuple[Any, list[Any]]]:
        if role not in frames:
            return []
        frame = frames[role].to_crs(projection.crs)
        valid = shapely.make_valid(frame.geometry.values, method="structure", keep_collapsed=False)
        return list(zip(frame.itertuples(), map(shapely.get_parts, valid), strict=True))

    return Scene(
        projection.latitude,
        projection.longitude,
        tuple(
            Building(
                str(row.id),
                tuple(Face(part, Plane(float(row.height))) for part in parts),
                float(row.height),
                float(shapely.area(parts).sum() * row.height / 3),
                row.use,
            )
            for row, parts in rows("buildings")
        ),
        tuple(Face(p, Plane(float(row.height))) for row, parts in rows("context") for p in parts),
        tuple(Obstacle(p, float(row.height)) for row, parts in rows("obstacles") for p in parts),
    )
