"""A study's geometry in the site's metres, read quickly, for whatever draws or exports it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.json
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.content import damaged
from roofplan.layout.scene.patches import draped, heights
from roofplan.layout.scene.projection import Projection
from roofplan.study.files import checked_path, read_file
from roofplan.study.scene_file import PLANE

# A few deep cellars must not lift the whole site onto stilts.
_GROUND_QUANTILE = 0.1
_FARTHEST_WALL_M = 150.0
_YIELDS = ("poa_kwh_m2", "energy_kwh", "shading_loss")
_OPTIONAL = (*_YIELDS, "string_id", "string_position")
_MODULE_FIELDS = {
    "module_id": pa.int64(),
    "building_id": pa.string(),
    "face": pa.int64(),
    "size": pa.int64(),
    "mounting": pa.string(),
    "string_id": pa.string(),
    "string_position": pa.int64(),
    **dict.fromkeys(("surface_tilt", "surface_azimuth", "power_w"), pa.float64()),
    **dict.fromkeys(_YIELDS, pa.float64()),
}


@dataclass(frozen=True, eq=False)
class SiteModel:
    """Each part is read when it is first used. A table's ``owner`` is a row of ``buildings``."""

    folder: Path
    projection: Projection
    buildings: pd.DataFrame

    @classmethod
    def of(cls, folder: Path) -> "SiteModel":
        site = read_file(folder, "summary.json")["site"]
        projection = Projection(site["latitude"], site["longitude"])
        return cls(folder, projection, read_file(folder, "buildings.csv"))

    def owners(self, ids: Any) -> Any:
        return pd.Index(self.buildings["building_id"]).get_indexer(ids)

    @cached_property
    def solids(self) -> pd.DataFrame:
        """The top of every roof, obstacle and context: ``kind``, ``geometry`` and ``PLANE``.

        ``owner`` is -1 for context. ``bottom_m`` is where the walls end.
        """
        table = self._scene[self._scene["kind"] != "screen"].reset_index(drop=True)
        table["owner"] = np.where(table["kind"] == "roof", self.owners(table["building_id"]), -1)
        table["bottom_m"] = self.ground_m
        return pd.concat(
            [table[table["kind"] != "obstacle"], _standing_obstacles(table)], ignore_index=True
        )

    @cached_property
    def screens(self) -> Floats:
        """The top edges of free walls, with the shape (n, 2, 3). Far hills are not drawn."""
        kinds, shapes = self._scene["kind"].to_numpy(), self._scene["geometry"].to_numpy()
        lines = shapes[kinds == "screen"]
        given = read_file(self.folder, "summary.json")["input_sha256"]
        if "terrain" in given or "horizon" in given:
            roofs = shapely.STRtree(shapes[kinds == "roof"])
            lines = lines[np.unique(roofs.query(lines, "dwithin", _FARTHEST_WALL_M)[0])]
        edges: Floats = shapely.get_coordinates(lines, include_z=True).reshape(-1, 2, 3)
        return edges

    @cached_property
    def ground_m(self) -> float:
        """One level for the whole site, since a study keeps no terrain."""
        return float(self.buildings["base_m"].quantile(_GROUND_QUANTILE, interpolation="lower"))

    @cached_property
    def zones(self) -> pd.DataFrame:
        """roofs.geojson, with heights."""
        table = pd.DataFrame(read_file(self.folder, "roofs.geojson"))
        table = table.reindex(columns=table.columns.union(["kind"], sort=False))
        shapes = shapely.transform(table["geometry"], self.projection.to_local, include_z=True)
        return table.assign(geometry=shapes, owner=self.owners(table["building_id"]))

    @cached_property
    def modules(self) -> pd.DataFrame:
        """The properties in modules.geojson. Yields and strings are left out if it has none."""
        table = self._module_features.field("properties").flatten()
        columns = {
            name: values.to_pandas()
            for name, values in zip(_MODULE_FIELDS, table, strict=True)
            if name not in _OPTIONAL or values.null_count < len(values)
        }
        columns["size"] = columns["size"].fillna(1).astype(int)  # version 1 has one size
        return pd.DataFrame(columns).assign(owner=self.owners(columns["building_id"]))

    @cached_property
    def corners(self) -> Floats:
        """Of each module, anticlockwise from above, with the shape (modules, 4, 3)."""
        rings = self._module_features.field("geometry").field("coordinates")
        points = rings.flatten().flatten().flatten().to_numpy().reshape(-1, 5, 3)
        return self.projection.to_local(points[:, :4])

    @cached_property
    def _scene(self) -> pd.DataFrame:
        table = read_file(self.folder, "scene.parquet")
        return table.assign(geometry=shapely.from_wkb(table["geometry"]))

    @cached_property
    def _module_features(self) -> Any:
        """Through Arrow, which is several times faster than ``read_file`` on so many."""
        path = checked_path(self.folder, "modules.geojson")
        rings = pa.list_(pa.list_(pa.list_(pa.float64())))
        feature = {
            "properties": pa.struct(_MODULE_FIELDS),
            "geometry": pa.struct({"coordinates": rings}),
        }
        try:
            whole = pyarrow.json.read_json(
                path,
                pyarrow.json.ReadOptions(use_threads=False, block_size=path.stat().st_size + 1),
                pyarrow.json.ParseOptions(
                    pa.schema({"features": pa.list_(pa.struct(feature))}), True, "ignore"
                ),
            )
        except (OSError, ValueError) as error:
            raise damaged(path, error) from None
        return whole["features"].combine_chunks().flatten()


def lifted(solids: pd.DataFrame) -> Any:
    """The outlines of ``SiteModel.solids``, each on its plane."""
    return draped(solids["geometry"].to_numpy(), solids[PLANE].to_numpy())


def _standing_obstacles(solids: pd.DataFrame) -> pd.DataFrame:
    """Each obstacle, cut to the faces under it and raised above their planes."""
    roofs, obstacles = (solids[solids["kind"] == kind] for kind in ("roof", "obstacle"))
    faces, outlines = roofs["geometry"].to_numpy(), obstacles["geometry"].to_numpy()
    which, face = shapely.STRtree(faces).query(outlines, predicate="intersects")
    pieces, pair = shapely.get_parts(
        shapely.intersection(outlines[which], faces[face]), return_index=True
    )
    real = shapely.area(pieces) > 0
    pieces, pair = pieces[real], pair[real]
    under = roofs.iloc[face[pair]]
    points, piece = shapely.get_coordinates(pieces, return_index=True)
    lowest = np.full(len(pieces), np.inf)
    np.minimum.at(lowest, piece, heights(under[PLANE].to_numpy()[piece], points))
    height_m = obstacles["height_m"].to_numpy()[which[pair]]
    return under.assign(
        kind="obstacle",
        geometry=pieces,
        height_m=height_m,
        z0=under["z0"] + height_m,
        bottom_m=lowest,
    )
