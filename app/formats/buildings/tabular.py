"""Tables that hold geometry: CSV or xlsx with shapes or points, GeoParquet, and data frames."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from roofplan.formats.buildings.cells import geometry_column, shapes_in
from roofplan.formats.buildings.columns import find
from roofplan.formats.buildings.layer import Layer, flatten
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.buildings.wkb import from_wkb
from roofplan.formats.content import MAX_BYTES
from roofplan.formats.tables import Table, listed


def table_layer(table: Table, reading: Reading) -> Layer:
    """A table with a column of shapes, or two of coordinates."""
    reading.check_features(len(table))
    column = geometry_column(table, reading)
    crs = None
    if column:
        shapes, crs = shapes_in(table, column, reading)
        table = replace(table, frame=table.frame.drop(columns=column))
    elif (x := find(table, "x", reading)) and (y := find(table, "y", reading)):
        with np.errstate(invalid="ignore"):
            shapes = shapely.points(table.numbers(x[0]), table.numbers(y[0]))
    else:
        raise reading.error(
            f"read as a table, it has no column of WKT, WKB or GeoJSON; the columns are "
            f"{listed(table.columns)}. Buildings are read from GeoJSON, GeoPackage, shapefile, "
            "file geodatabase, GeoParquet, FlatGeobuf, KML, GML, Esri JSON, OpenStreetMap, "
            "CityJSON, CityGML, OBJ, GLB, STL and PLY too."
        )
    frame = flatten(table.frame, reading).frame.set_axis(table.frame.index)
    table = replace(table, frame=frame, decimal=reading.settings.decimal)
    return Layer("a table", table, shapes, crs, ordered=not column)


def frame_layer(frame: pd.DataFrame, reading: Reading) -> Layer:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    column = getattr(frame, "active_geometry_name", None)
    if column not in frame.columns:
        return table_layer(flatten(frame, reading), reading)
    shapes = np.array(frame.geometry.array, dtype=object)
    table = flatten(frame.drop(columns=column), reading)
    return Layer("a GeoDataFrame", table, shapes, frame.crs)


def parquet_layer(data: bytes, reading: Reading) -> Layer:
    import geopandas
    import pyarrow.parquet as pq

    with reading.parsing("Parquet"):
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        reading.check_features(about.num_rows)
        if size > MAX_BYTES:
            raise reading.error(
                f"it unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:,.0f} MB. "
                "Clip it to the site."
            )
        geo = json.loads((about.metadata or {}).get(b"geo", "{}"))
        column = geo.get("primary_column", "geometry")
        described = geo.get("columns", {}).get(column, {})
        if described.get("encoding", "WKB") != "WKB":
            return frame_layer(geopandas.read_parquet(io.BytesIO(data)), reading)
        frame = file.read().to_pandas()
        is_wkb = column in frame and any(isinstance(cell, bytes) for cell in frame[column])
        if not (is_wkb and geo):  # With no metadata, the cells may state their own system.
            return frame_layer(frame, reading)
        shapes = from_wkb(frame.pop(column).to_numpy(), reading)
        table = flatten(frame.reset_index() if any(frame.index.names) else frame, reading)
        return Layer("GeoParquet", table, shapes, described.get("crs"))
