"""One file of a survey, known by its header: where it lies, and how to open it again."""

import hashlib
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from pyproj import CRS, Transformer

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.buildings.coordinates import wrap
from roofplan.layout.scene.projection import Projection, transformed
from roofplan.layout.survey.grid import Box

POINTS = "LAS"


@dataclass(frozen=True)
class File:
    """A file, or a ``member`` of a zip. ``name`` is as the user typed it, for messages."""

    name: str
    path: Path
    member: str = ""

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        if not self.member:
            with self.path.open("rb") as stream:
                yield stream
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                yield stream

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        with self.parsing(), self.opened() as stream:
            while piece := stream.read(2**22):
                digest.update(piece)
        return digest.hexdigest()

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """The libraries fail in every way on damaged content, and warn of the rest."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
            raise
        except BaseException as error:  # a panic of lazrs is no Exception
            cause = " ".join(str(error.__cause__ or error).split())[:160]
            raise InputError(
                f"{self.name} is damaged or cut off ({cause}). Download or export it again."
            ) from None


@dataclass(frozen=True)
class Tile:
    """``format`` is POINTS or a GDAL driver. ``box`` is in the units of ``crs``.

    ``step`` is a raster's cell, or the mean distance between points, in those units too.
    ``unit_m`` is that of the heights. It and ``crs`` are None where the file does not state them.
    A model of canopy heights is ``above_ground``, and not on a datum.
    """

    file: File
    format: str
    box: Box
    step: float
    crs: CRS | None
    unit_m: float | None
    year: int | None = None
    above_ground: bool = False

    @property
    def step_m(self) -> float:
        assert self.crs is not None
        factor = self.crs.axis_info[0].unit_conversion_factor  # to radians, if it is in degrees
        return float(self.step * factor * (6_371_000 if self.crs.is_geographic else 1))

    @cached_property
    def lonlat_box(self) -> Box:
        """West is more than east for a tile across longitude 180."""
        box: Box = _to_degrees(self.crs).transform_bounds(*self.box)
        return box

    def touches(self, box: Box) -> bool:
        """Whether the tile meets a box in degrees, whose longitudes may run on past 180."""
        west, south, east, north = self.lonlat_box
        width = east - west if east >= west else east - west + 360
        apart = abs((west + width / 2 - (box[0] + box[2]) / 2 + 180) % 360 - 180)
        return apart <= (width + box[2] - box[0]) / 2 and south <= box[3] and north >= box[1]

    def to_site(self, xy: Floats, projection: Projection) -> Floats:
        return projection.to_local(transformed(_to_degrees(self.crs), xy))

    def from_degrees(self, lonlat: Floats) -> Floats:
        return transformed(_to_degrees(self.crs), lonlat, "INVERSE")

    def box_of(self, box: Box, projection: Projection) -> Box:
        """A box of the site's metres, as one that holds it in the tile's own coordinates."""
        return _around(self.from_degrees(projection.to_lonlat(_rim(box))))


def degree_box(box: Box, projection: Projection) -> Box:
    lonlat = projection.to_lonlat(_rim(box))
    lonlat[:, 0] = wrap(lonlat[:, 0], projection.longitude)
    return _around(lonlat)


def vertical_unit_m(crs: CRS | None) -> float | None:
    up = [axis for axis in crs.axis_info if axis.direction == "up"] if crs else []
    return float(up[0].unit_conversion_factor) if up else None


def _rim(box: Box) -> Floats:
    x, y = np.meshgrid(np.linspace(box[0], box[2], 3), np.linspace(box[1], box[3], 3))
    return np.column_stack([x.ravel(), y.ravel()])


def _around(xy: Floats) -> Box:
    (west, south), (east, north) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    return west, south, east, north


@lru_cache(maxsize=16)
def _to_degrees(crs: Any) -> Transformer:
    """Through WGS 84, as the footprints go, so that both get the same shift of datum."""
    return Transformer.from_crs(crs.to_2d(), 4326, always_xy=True)
