"""LAS and LAZ."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from roofplan.base.errors import InputError
from roofplan.base.extras import require
from roofplan.formats.heights.tile import POINTS, File, Tile, vertical_unit_m
from roofplan.formats.units import METRES
from roofplan.layout.survey.grid import Box
from roofplan.layout.survey.records import BUILDING, GROUND, SOFT, UNKNOWN, Cloud

# A file is read from its start for each window, so a larger one must be cut into tiles.
MAX_POINTS = 500_000_000
_POINTS_AT_ONCE = 500_000
_DENSEST_PER_M2 = 40
# The ASPRS classes. Noise and wires are no surface.
_KINDS = np.full(256, UNKNOWN, np.uint8)
_KINDS[[2, 11]], _KINDS[[3, 4, 5]], _KINDS[6] = GROUND, SOFT, BUILDING
_LEFT_OUT = [7, 13, 14, 16, 18]
# GeoTIFF's keys for the vertical system and its unit, and EPSG's codes for units.
_VERTICAL_CRS_KEY, _VERTICAL_UNIT_KEY = 4096, 4099
_UNIT_CODES = {9001: "m", 9002: "ft", 9003: "us-ft"}
_FIRST_SURVEY_YEAR = 1998


@contextmanager
def _reader(file: File) -> Iterator[Any]:
    laspy = require("laspy", "surface")
    require("lazrs", "surface")
    with file.parsing(), file.opened() as stream:
        yield laspy.open(stream, closefd=False, laz_backend=laspy.LazBackend.Lazrs)


def cloud_tile(file: File) -> Tile:
    with _reader(file) as reader:
        header = reader.header
        if header.point_count > MAX_POINTS:
            raise InputError(
                f"{file.name} has {header.point_count:,} points, and the limit for one file is "
                f"{MAX_POINTS:,}. Cut it into tiles, for example with `pdal tile`."
            )
        try:
            crs = header.parse_crs()
        except CRSError:
            crs = None
        (west, south, _), (east, north, _) = header.mins.tolist(), header.maxs.tolist()
        step = math.sqrt((east - west) * (north - south) / max(header.point_count, 1))
        year = header.creation_date.year if header.creation_date else 0
        unit_m = vertical_unit_m(crs) or _keyed_unit_m(header)
    box = (west, south, east, north)
    return Tile(file, POINTS, box, step, crs, unit_m, year if year >= _FIRST_SURVEY_YEAR else None)


def _keyed_unit_m(header: Any) -> float | None:
    directories = header.vlrs.get("GeoKeyDirectoryVlr")
    keys = {key.id: key.value_offset for one in directories for key in one.geo_keys}
    if keys.get(_VERTICAL_UNIT_KEY) in _UNIT_CODES:
        return METRES[_UNIT_CODES[keys[_VERTICAL_UNIT_KEY]]]
    try:
        return vertical_unit_m(CRS.from_epsg(keys[_VERTICAL_CRS_KEY]))
    except (KeyError, CRSError):
        return None


def check_cloud_end(tile: Tile) -> None:
    """Read the last point, which a file that was cut off lacks."""
    with _reader(tile.file) as reader:
        if count := reader.header.point_count:
            reader.seek(count - 1)
            if not len(reader.read_points(1)):
                raise EOFError(f"it ends before the last of its {count:,} points")


def cloud_pieces(tile: Tile, box: Box) -> Iterator[Cloud]:
    """The points in a box, a few at a time, in the file's coordinates. Colours are never read."""
    every = max(1, int(1 / (_DENSEST_PER_M2 * max(tile.step_m, 0.02) ** 2)))
    with _reader(tile.file) as reader:
        for chunk in reader.chunk_iterator(_POINTS_AT_ONCE):
            x, y, classes = (
                np.asarray(chunk.x),
                np.asarray(chunk.y),
                np.asarray(chunk.classification),
            )
            wanted = (x >= box[0]) & (x <= box[2]) & (y >= box[1]) & (y <= box[3])
            wanted &= ~np.isin(classes, _LEFT_OUT) & ~np.asarray(chunk.withheld, bool)
            if every > 1:  # at random, since every n-th point would follow the scanner's pattern
                wanted &= np.random.default_rng(0).integers(every, size=len(x)) == 0
            kinds = _KINDS[classes]
            went_on = np.asarray(chunk.return_number) < np.asarray(chunk.number_of_returns)
            kinds[went_on & (kinds == UNKNOWN)] = SOFT
            yield Cloud(np.column_stack([x, y, np.asarray(chunk.z)]), kinds)[wanted]
