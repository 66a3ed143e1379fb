"""GeoTIFF, ASCII grids and SRTM tiles, through GDAL."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyproj import CRS
from scipy import ndimage

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.base.extras import require
from roofplan.formats.heights.tile import File, Tile, vertical_unit_m
from roofplan.formats.units import METRES
from roofplan.layout.survey.grid import Box
from roofplan.layout.survey.records import Cloud

ASCII = "AAIGrid"
# An ASCII grid is read from its start for each window.
MAX_ASCII_CELLS = 200_000_000
_FINEST_M = 0.2
_ROWS_AT_ONCE = 256
_WIDEST_SAMPLE = 2000
# Files often fail to declare their mark for "no data": -9999, -32768 or the largest float.
_NO_DATA_BELOW, _NO_DATA_ABOVE = -9000.0, 1e7
_UNIT_NAMES = {
    "m": ("m", "metre", "meter", "metres", "meters"),
    "cm": ("cm",),
    "mm": ("mm",),
    "ft": ("ft", "foot", "feet"),
    "us-ft": ("us survey foot", "ftus", "us-ft", "foot_us"),
}


@contextmanager
def dataset(file: File, driver: str) -> Iterator[Any]:
    """The driver is named, so that GDAL takes no file as a list of other files or addresses."""
    rasterio = require("rasterio", "surface")
    path = f"/vsizip/{{{file.path}}}/{file.member}" if file.member else file.path
    options = {"GDAL_CACHEMAX": 64_000_000, "AAIGRID_DATATYPE": "Float32"}
    with file.parsing(), rasterio.Env(**options), rasterio.open(path, driver=driver) as opened:
        yield opened


def raster_tile(file: File, driver: str) -> Tile:
    with dataset(file, driver) as raster:
        if raster.transform.is_identity:
            raise InputError(
                f"{file.name} does not say where it lies. Export it as a GeoTIFF, or put its "
                "world file beside it."
            )
        if driver == ASCII and raster.width * raster.height > MAX_ASCII_CELLS:
            raise InputError(
                f"{file.name} has {raster.width * raster.height:,} cells, and the limit for an "
                f"ASCII grid is {MAX_ASCII_CELLS:,}. Convert it to GeoTIFF, with gdal_translate."
            )
        corners = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * [[raster.width], [raster.height]]
        x, y = _placed(raster.transform, *corners)
        crs = CRS(raster.crs.to_wkt()) if raster.crs else None
        word = (raster.units[0] or "").lower()
        named = next((METRES[unit] for unit, names in _UNIT_NAMES.items() if word in names), None)
        box = (float(x.min()), float(y.min()), float(x.max()), float(y.max()))
        return Tile(file, driver, box, max(raster.res), crs, vertical_unit_m(crs) or named)


def band_count(tile: Tile) -> int:
    with dataset(tile.file, tile.format) as raster:
        return int(raster.count)


def check_raster_end(tile: Tile) -> None:
    """Read the last cell, which a file that was cut off lacks."""
    with dataset(tile.file, tile.format) as raster:
        # GDAL is slow to find that an ASCII grid is short, unless it goes through it in order.
        first = 0 if tile.format == ASCII else raster.height - 1
        raster.read(1, window=((first, raster.height), (raster.width - 1, raster.width)))


def raster_pieces(tile: Tile, box: Box) -> Iterator[Cloud]:
    """The centres of the cells in a box, a few rows at a time, in the file's coordinates."""
    every = max(1, math.ceil(_FINEST_M / tile.step_m - 1e-6))
    with dataset(tile.file, tile.format) as raster:
        (top, bottom), (left, right) = window_of(raster, box)
        top, left = top - top % every, left - left % every
        for start in range(top, bottom if left < right else top, _ROWS_AT_ONCE * every):
            rows = (start, min(start + _ROWS_AT_ONCE * every, bottom))
            z = _heights(raster, window=(rows, (left, right)))[::every, ::every]
            row, column = np.nonzero(np.isfinite(z))
            x, y = _placed(raster.transform, left + column * every + 0.5, start + row * every + 0.5)
            yield Cloud.of(np.column_stack([x, y, z[row, column]]))


def raster_heights(tile: Tile, xy: Floats) -> Floats:
    """Heights at places in the file's coordinates, between its cells; NaN where it has none."""
    found = np.full(len(xy), np.nan)
    west, south, east, north = tile.box
    inside = ((xy >= (west, south)) & (xy <= (east, north))).all(axis=1)
    if not inside.any():
        return found
    xy = xy[inside]
    with dataset(tile.file, tile.format) as raster:
        low, high = xy.min(axis=0) - tile.step, xy.max(axis=0) + tile.step
        (top, bottom), (left, right) = window = window_of(raster, (*low, *high))
        size = np.array([bottom - top, right - left])
        shape = np.minimum(size, _WIDEST_SAMPLE)
        z = _heights(raster, window=window, out_shape=tuple(shape.tolist()))
        column, row = _placed(~raster.transform, *xy.T)
    places = np.array([row - top, column - left]) * (shape / size)[:, None] - 0.5
    found[inside] = ndimage.map_coordinates(z, places, order=1, mode="nearest")
    return found


def window_of(raster: Any, box: Box) -> tuple[tuple[int, int], tuple[int, int]]:
    """The first and the end of the rows, and of the columns, that a box touches."""
    x, y = np.array(box)[[[0, 0, 2, 2], [1, 3, 1, 3]]]
    column, row = _placed(~raster.transform, x, y)

    def span(places: Floats, size: int) -> tuple[int, int]:
        first, end = np.clip([np.floor(places.min()), np.ceil(places.max())], 0, size)
        return int(first), int(end)

    return span(row, raster.height), span(column, raster.width)


def cell_centres(raster: Any, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    return _placed(raster.transform, columns + 0.5, rows + 0.5)


def _placed(transform: Any, x: Any, y: Any) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = transform[:6]
    return a * x + b * y + c, d * x + e * y + f


def _heights(raster: Any, **part: Any) -> Floats:
    z = raster.read(1, masked=True, **part).astype(np.float64).filled(np.nan)
    z[(z < _NO_DATA_BELOW) | (z > _NO_DATA_ABOVE)] = np.nan
    scaled: Floats = z * raster.scales[0] + raster.offsets[0]
    return scaled
