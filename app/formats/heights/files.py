"""Paths of files, folders and zips become tiles, in a format told by each one's content."""

import codecs
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from roofplan.base.errors import InputError
from roofplan.formats.buildings.coordinates import parse_crs
from roofplan.formats.content import read_bytes
from roofplan.formats.findings import Findings
from roofplan.formats.heights.clouds import cloud_tile
from roofplan.formats.heights.rasters import ASCII, raster_tile
from roofplan.formats.heights.tile import POINTS, File, Tile

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Sequence[PathLike]

MAX_TILES = 20_000
_STARTS = {
    POINTS: rb"LASF",
    "GTiff": rb"II[*+]\0|MM\0[*+]",
    ASCII: rb"(?i)\s*(ncols|nrows|xllc|yllc|cellsize)",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "JP2OpenJPEG": rb"\0\0\0\x0cjP  ",
}
# Among the many things in a folder or a zip, these are tiles.
_HEIGHTS = (".las", ".laz", ".tif", ".tiff", ".asc", ".hgt", ".zip")
_PICTURES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".jp2", ".zip")


def find_tiles(paths: Paths, role: str, crs: str | None, findings: Findings) -> list[Tile]:
    """Only headers are read. ``crs`` serves the tiles that state none."""
    suffixes = _PICTURES if role == "imagery" else _HEIGHTS
    files: dict[tuple[Path, str], File] = {}
    for path in paths if isinstance(paths, list | tuple) else [paths]:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{role} is a {type(path).__name__}. Give a path, or a list of paths.")
        found = list(_files(os.fspath(path), suffixes))
        if not found:
            kinds = ", ".join(suffixes[:-1])
            raise InputError(f"{path} holds no file for --{role} ({kinds}). Check the path.")
        files |= {(file.path, file.member): file for file in found}
    if len(files) > MAX_TILES:
        raise InputError(
            f"--{role} has {len(files):,} files, and the limit is {MAX_TILES:,}. Give those that "
            "cover the site."
        )
    tiles = [_tile(file, role) for file in files.values()]
    unstated = [tile for tile in tiles if not _is_on_earth(tile)]
    if not unstated:
        return tiles
    if crs is None:
        x, y = unstated[0].box[:2]
        raise InputError(
            f"{unstated[0].file.name} states no coordinate system; it has coordinates such as "
            f"({x:.10g}, {y:.10g}). Give it with --crs (input.crs), such as --crs EPSG:32650."
        )
    given = parse_crs(crs, "--crs")
    text = f"has no coordinate system, so {given.name} is used (--crs)"
    findings.count(role, "read", len(unstated), text, "file")
    return [tile if _is_on_earth(tile) else replace(tile, crs=given) for tile in tiles]


def _is_on_earth(tile: Tile) -> bool:
    return tile.crs is not None and (tile.crs.is_projected or tile.crs.is_geographic)


def _files(name: str, suffixes: tuple[str, ...]) -> Iterator[File]:
    def is_tile(path: PurePosixPath | Path) -> bool:
        return path.suffix.lower() in suffixes and not path.name.startswith(".")

    if name and (folder := Path(name).expanduser()).is_dir():
        for path in sorted(filter(is_tile, folder.rglob("*"))):
            yield from _files(str(path), suffixes) if path.is_file() else ()
        return
    if not Path(name).expanduser().is_file():
        read_bytes(name)  # which says why not
    file = File(name, Path(name).expanduser().resolve())
    if not _start(file).startswith(b"PK\x03\x04"):
        yield file
        return
    with file.parsing(), zipfile.ZipFile(file.path) as archive:
        members = sorted(archive.namelist())
    for member in members:
        if is_tile(PurePosixPath(member)) and not member.lower().endswith(".zip"):
            yield File(f"{name}: {member}", file.path, member)


def _start(file: File) -> bytes:
    with file.parsing(), file.opened() as stream:
        return stream.read(64)


def _tile(file: File, role: str) -> Tile:
    start = _start(file)
    if not start:
        raise InputError(f"{file.name} is empty. Export or download it again.")
    if start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(
            f"{file.name} is text with a byte-order mark, which GDAL cannot read. If it is an "
            "ASCII grid, save it again as plain ASCII."
        )
    is_srtm = (file.member or file.path.name).lower().endswith(".hgt")  # which has no header
    found = next((name for name, mark in _STARTS.items() if re.match(mark, start)), None)
    found = "SRTMHGT" if is_srtm else found
    allowed, words = {
        "surface": ((POINTS, "GTiff", ASCII, "SRTMHGT"), "LAS, LAZ, GeoTIFF or an ASCII grid"),
        "terrain": (("GTiff", ASCII, "SRTMHGT"), "GeoTIFF, an ASCII grid or an SRTM tile"),
        "imagery": (("GTiff", "PNG", "JPEG", "JP2OpenJPEG"), "GeoTIFF, JPEG, JPEG 2000 or PNG"),
    }[role]
    if found is None or found not in allowed:
        raise InputError(
            f"{file.name} is not {words}, which --{role} takes. Convert it with GDAL, PDAL or QGIS."
        )
    return cloud_tile(file) if found == POINTS else raster_tile(file, found)
