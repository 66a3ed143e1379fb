"""The cleaned scene and its sun-hours rasters, kept so that a study needs none of its inputs."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from roofplan.layout.roofs.usable import Zones
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Building, Face, Obstacle, Plane, RoofOrigin, Scene
from roofplan.study.files import read_file, write_file
from roofplan.study.geometry import plane_rows

PLANE = ["z0", "slope_x", "slope_y"]
# Columns of buildings.csv that are there only if some building has a value.
_TERMS = ("tariff", "export_limit_kw", "max_kw", "annual_kwh")
GRID = ["x", "y", "column_dx", "column_dy", "row_dx", "row_dy"]


def write_scene(folder: Path, scene: Scene, zones: list[list[Zones]]) -> None:
    owned = [(building.id, face) for building in scene.buildings for face in building.faces]
    faces = [*(face for _, face in owned), *scene.context]
    parts = [
        pd.DataFrame(plane_rows([face.plane for face in faces]), columns=PLANE).assign(
            kind=["roof"] * len(owned) + ["context"] * len(scene.context),
            building_id=[name for name, _ in owned] + [""] * len(scene.context),
            geometry=[face.outline for face in faces],
        ),
        pd.DataFrame(
            [(one.height_m, one.outline, "obstacle", "") for one in scene.obstacles]
            + [(np.nan, line, "screen", "") for line in shapely.linestrings(scene.screens)],
            columns=["height_m", "geometry", "kind", "building_id"],
        ),
    ]
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    table = table.reindex(columns=["kind", "building_id", *PLANE, "height_m", "geometry"])
    crs = Projection(scene.latitude, scene.longitude).crs
    write_file(folder, "scene.parquet", geopandas.GeoDataFrame(table, crs=crs))

    rasters = [
        (
            building.id,
            index,
            *grid.origin,
            *grid.steps.ravel(),
            grid.hours.shape[1],
            grid.hours.ravel(),
        )
        for building, faces_zones in zip(scene.buildings, zones, strict=True)
        for index, grid in enumerate(one.sun_hours for one in faces_zones)
        if grid is not None
    ]
    columns = ["building_id", "face", *GRID, "columns", "hours"]
    write_file(folder, "sun_hours.parquet", pd.DataFrame(rasters, columns=columns))


def read_scene(folder: Path) -> Scene:
    """The scene as it was laid out. Demand is in ``hourly.parquet``, and notes are left out."""
    site = read_file(folder, "summary.json")["site"]
    table = read_file(folder, "scene.parquet")
    table["geometry"] = shapely.from_wkb(table["geometry"])

    def rows(kind: str) -> Any:
        return table[table["kind"] == kind].itertuples()

    def face(row: Any) -> Face:
        return Face(row.geometry, Plane(row.z0, row.slope_x, row.slope_y))

    faces: dict[str, list[Face]] = {}
    for row in rows("roof"):
        faces.setdefault(row.building_id, []).append(face(row))
    buildings = tuple(
        Building(
            row.building_id,
            tuple(faces.get(row.building_id, ())),
            row.height_m,
            row.floor_area_m2,
            row.use,
            row.base_m,
            row.parapet_m,
            year_built=None if pd.isna(row.year_built) else int(row.year_built),
            protected=row.protected,
            origin=_origin(row),
            **{name: getattr(row, name) for name in _TERMS if pd.notna(getattr(row, name, None))},
        )
        for row in read_file(folder, "buildings.csv").itertuples()
    )
    screens = shapely.get_coordinates([row.geometry for row in rows("screen")], include_z=True)
    return Scene(
        site["latitude"],
        site["longitude"],
        buildings,
        tuple(map(face, rows("context"))),
        tuple(Obstacle(row.geometry, row.height_m) for row in rows("obstacle")),
        screens.reshape(-1, 2, 3),
    )


def _origin(row: Any) -> RoofOrigin | None:
    if not hasattr(row, "roof_source"):
        return None
    kind = row.roof_type if isinstance(row.roof_type, str) else ""
    return RoofOrigin(row.roof_source, row.fit_rmse_m, row.points_per_m2, kind)
