"""Tiles of heights that are known to meet the site, and windows of them in the site's metres."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.findings import Findings, counted
from roofplan.formats.heights.clouds import check_cloud_end, cloud_pieces
from roofplan.formats.heights.files import Paths, find_tiles
from roofplan.formats.heights.rasters import (
    band_count,
    check_raster_end,
    raster_heights,
    raster_pieces,
)
from roofplan.formats.heights.tile import POINTS, Tile, degree_box, vertical_unit_m
from roofplan.formats.units import METRES
from roofplan.layout.scene.projection import Projection, metres_apart
from roofplan.layout.survey.grid import Box
from roofplan.layout.survey.records import Cloud

COARSEST_M = 2.0
_COARSE_M = 1.0
_HEIGHTS_M = (-500.0, 9000.0)


@dataclass(frozen=True)
class Survey:
    """Each tile has its ``crs`` and ``unit_m``. The finest come first."""

    tiles: tuple[Tile, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.tiles)

    def within(self, box: Box) -> "Survey":
        """The tiles that meet a box in degrees."""
        return Survey(tuple(tile for tile in self.tiles if tile.touches(box)))

    @property
    def sha256(self) -> str:
        """Of one file, its own hash."""
        hashes = sorted(tile.file.sha256 for tile in self.tiles)
        return (
            hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()
        )

    @property
    def key(self) -> str:
        """Changes with the content, and with what files beside it say; not with where it lies."""
        places = [(t.box, str(t.crs), t.unit_m, t.above_ground) for t in self.tiles]
        return f"{self.sha256}{places}"

    def pieces(self, box: Box, projection: Projection) -> Iterator[tuple[Tile, Cloud]]:
        """The points in and about a box of the site, a few at a time."""
        for tile in self.within(degree_box(box, projection)).tiles:
            read = cloud_pieces if tile.format == POINTS else raster_pieces
            for cloud in filter(len, read(tile, tile.box_of(box, projection))):
                xy, z = tile.to_site(cloud.points[:, :2], projection), cloud.points[:, 2]
                z = _in_metres(z, tile)
                yield tile, Cloud(np.column_stack([xy, z]), cloud.kinds)[np.isfinite(z)]

    def heights(self, xy: Floats, projection: Projection) -> Floats:
        """The height at each place of the site, from the finest raster that has one; else NaN."""
        z, lonlat = np.full(len(xy), np.nan), projection.to_lonlat(xy)
        box = (*xy.min(axis=0), *xy.max(axis=0)) if len(xy) else (0, 0, 0, 0)
        for tile in self.within(degree_box(box, projection)).tiles:
            unknown = np.isnan(z)
            z[unknown] = _in_metres(raster_heights(tile, tile.from_degrees(lonlat[unknown])), tile)
        return z


def read_survey(
    paths: Paths,
    role: str,
    site: Box,
    around: Box,
    *,
    crs: str | None,
    unit: str | None = None,
    findings: Findings,
) -> Survey:
    """The tiles that meet ``around``. Some must meet ``site``. Both are boxes in degrees."""
    given = find_tiles(paths, role, crs, findings)
    tiles = [tile for tile in given if tile.touches(around)]
    if not any(tile.touches(site) for tile in tiles):
        raise _missed(given, site, role)
    for tile in tiles:
        if role == "surface" and tile.format != POINTS and tile.step_m > COARSEST_M * 1.01:
            raise InputError(
                f"{tile.file.name} is too coarse to show a roof: its cells are {tile.step_m:.3g} "
                f"m, and the limit is {COARSEST_M:g} m. Give it as --terrain, to add its hills."
            )
        if tile.format != POINTS and (band_count(tile) >= 3) != (role == "imagery"):
            kind = (
                "has no red, green and blue" if role == "imagery" else "is a picture, not heights"
            )
            raise InputError(f"{tile.file.name} {kind}. Give another file as --{role}.")
        (check_cloud_end if tile.format == POINTS else check_raster_end)(tile)
    tiles = [replace(tile, unit_m=_unit_m(tile, unit)) for tile in tiles]
    survey = Survey(tuple(sorted(tiles, key=lambda one: (round(one.step_m, 2), one.file.sha256))))
    findings.sha256[role] = survey.sha256
    _describe(survey, len(given), role, findings)
    return survey


def on_terrain(surface: Survey, terrain: Survey, site: Projection, findings: Findings) -> Survey:
    """The surface, with the rasters marked that are zero wherever the terrain is bare."""
    tiles, doubtful = [], 0
    for tile in surface.tiles:
        if tile.format != POINTS:
            xy = np.random.default_rng(0).uniform(tile.box[:2], tile.box[2:], (400, 2))
            zero = xy[raster_heights(tile, xy) == 0]
            if len(zero) > 0.3 * len(xy):
                ground = terrain.heights(tile.to_site(zero, site), site)
                # The sea is zero too, but there the terrain agrees.
                tile = replace(tile, above_ground=bool(np.mean(np.abs(ground) > 1) > 0.5))
                doubtful += not terrain
        tiles.append(tile)
    text = "has heights above the ground, to which the terrain's are added"
    findings.count("surface", "assumed", sum(tile.above_ground for tile in tiles), text, "file")
    text = "is mostly zero; if it holds heights above the ground, give --terrain too"
    findings.count("surface", "warning", doubtful, text, "file")
    return Survey(tuple(tiles))


def _unit_m(tile: Tile, unit: str | None) -> float:
    assert tile.crs is not None
    across = tile.crs.axis_info[0].unit_conversion_factor if tile.crs.is_projected else 1.0
    return METRES[unit] if unit else tile.unit_m or vertical_unit_m(tile.crs) or float(across)


def _in_metres(z: Floats, tile: Tile) -> Floats:
    """A few impossible heights are marks for "no data", and many are in another unit."""
    assert tile.unit_m is not None
    z = z * tile.unit_m
    wrong = (z < _HEIGHTS_M[0]) | (z > _HEIGHTS_M[1])
    if wrong.sum() > len(z) / 2 and len(np.unique(z[wrong])) > 20:
        raise InputError(
            f"{tile.file.name} has heights such as {np.median(z[wrong]):,.0f} m, which no place "
            "has. Set surface.height_unit to their unit, or convert them to metres."
        )
    return np.where(wrong, np.nan, z)


def _describe(survey: Survey, given: int, role: str, findings: Findings) -> None:
    first = survey.tiles[0]
    assert first.crs is not None
    kinds = {"points" if t.format == POINTS else f"cells of {t.step_m:.2g} m" for t in survey.tiles}
    text = f"{len(survey.tiles):,} of {counted(given, 'file')} near the site: "
    text += f"{', '.join(sorted(kinds))}, in {first.crs.name}"
    if role != "imagery":
        units = {name for name, m in METRES.items() for t in survey.tiles if _is(t.unit_m, m)}
        text += f", with heights in {', '.join(sorted(units))}"
    findings.add(role, "read", text)
    if role == "surface" and first.format != POINTS and first.step_m > _COARSE_M * 1.01:
        text = f"cells of {first.step_m:.2g} m are too coarse for small faces and most obstacles"
        findings.add(role, "warning", text)


def _is(unit_m: float | None, metres: float) -> bool:
    return unit_m is not None and abs(unit_m / metres - 1) < 1e-7


def _missed(tiles: list[Tile], site: Box, role: str) -> InputError:
    longitude, latitude = (site[0] + site[2]) / 2, (site[1] + site[3]) / 2

    def distance_m(tile: Tile) -> float:
        west, south, east, north = tile.lonlat_box
        nearest = np.clip([latitude, longitude], [south, west], [north, east]).tolist()
        return float(np.nan_to_num(metres_apart((latitude, longitude), nearest), nan=np.inf))

    tile = min(tiles, key=distance_m)
    assert tile.crs is not None
    apart_m = distance_m(tile)
    where = f"lies {apart_m / 1000:,.1f} km from the site" if apart_m < np.inf else "is off the map"
    return InputError(
        f"--{role} misses the buildings, which are at longitude {longitude:.4f}, latitude "
        f"{latitude:.4f}. Read in {tile.crs.name}, its nearest file, {tile.file.name}, {where}. "
        "Give the tiles that cover the site, or check their coordinate system and its unit (--crs)."
    )
