"""Tables with shapes as GeoParquet 1.0, at a fraction of what GeoPandas takes for each shape."""

import json
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS

from roofplan.base.arrays import Floats

_TYPES = (
    *("Point", "LineString", "LineString", "Polygon"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"),
)
# The WKB of a polygon with heights and one ring, of four corners and the first again.
_QUAD = np.dtype([("order", "u1"), ("counts", "<u4", 3), ("ring", "<f8", (5, 3))])
_LITTLE_ENDIAN, _POLYGON_Z = 1, 1003


def arrow_table(table: pd.DataFrame) -> pa.Table:
    """With any ``geometry``, which is in longitude and latitude, as WKB."""
    if "geometry" not in table:
        return _plain(table)
    shapes = np.asarray(table["geometry"], dtype=object)
    kinds = np.unique(2 * shapely.get_type_id(shapes) + shapely.has_z(shapes))
    types = [_TYPES[kind // 2] + " Z" * (kind % 2) for kind in kinds.tolist() if kind >= 0]
    wkb = pa.array(shapely.to_wkb(shapes, flavor="iso"), pa.binary())
    rest = _plain(table.drop(columns="geometry"))
    whole = rest.add_column(table.columns.get_loc("geometry"), "geometry", wkb)
    return _described(whole, types, shapely.bounds(shapes).reshape(-1, 2))


def with_quads(table: pd.DataFrame, corners: Floats) -> pa.Table:
    """The table, and as its ``geometry`` the polygons with these four corners each."""
    quads = np.empty(len(corners), _QUAD)
    quads["order"], quads["counts"] = _LITTLE_ENDIAN, (_POLYGON_Z, 1, 5)
    quads["ring"][:, :4], quads["ring"][:, 4] = corners, corners[:, 0]
    buffers = [None, pa.py_buffer(quads.view(np.uint8))]
    wkb = pa.Array.from_buffers(pa.binary(_QUAD.itemsize), len(quads), buffers).cast(pa.binary())
    whole = _plain(table).append_column("geometry", wkb)
    return _described(whole, ["Polygon Z"], corners.reshape(-1, 3))


def shapes_in(table: pa.Table) -> Any:
    return shapely.from_wkb(table["geometry"].to_numpy())


def _plain(table: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(pd.DataFrame(table), preserve_index=False, nthreads=1)


def _described(table: pa.Table, types: list[str], points: Floats) -> pa.Table:
    column = {"encoding": "WKB", "crs": _wgs84(), "geometry_types": types}
    x, y = (values[~np.isnan(values)] for values in points.T[:2])
    if len(x):
        column["bbox"] = [x.min(), y.min(), x.max(), y.max()]
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    return table.replace_schema_metadata(table.schema.metadata | {b"geo": json.dumps(geo)})


@cache
def _wgs84() -> Any:
    """With no ids on its datum's members, which older versions of PROJ refuse."""
    crs = CRS(4326).to_json_dict()
    for member in crs.get("datum_ensemble", {}).get("members", []):
        member.pop("id", None)
    return crs
