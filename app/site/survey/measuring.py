"""Takes the survey patch by patch, and says what it shows of each footprint."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.formats.buildings.coordinates import centres
from roofplan.formats.heights.surface_settings import SurfaceSettings
from roofplan.formats.heights.survey import COARSEST_M
from roofplan.formats.heights.tile import POINTS, Tile, degree_box
from roofplan.layout.scene.patches import Shapes
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Plane
from roofplan.layout.survey.grid import Grid
from roofplan.layout.survey.records import BUILDING, SOFT, Cloud, FoundRoof
from roofplan.layout.survey.roof import LOWEST_ROOF_M, find_roof, point_spacing
from roofplan.layout.survey.shift import PAST_SHIFT_M, find_shift, rough_shift
from roofplan.site.survey.heights import Heights
from roofplan.site.survey.patch import Patch, patch_grids, read_patch

MAX_WIDTH_M = 1500
_FEWEST_POINTS = 6
# The shares of a footprint that must have points, and of those that must be above the ground.
_LEAST_COVERED, _LEAST_RAISED = 0.5, 0.25


class Miss(Enum):
    """Why a building keeps its footprint's roof, worded to follow "it is"."""

    OUTSIDE = "outside the survey, or in a gap of it"
    SPARSE = "too small for the spacing of the survey's points"
    ABSENT = "not in the survey, which shows the ground there"
    NEWER = "newer than the survey"
    VAST = f"over the limit of {MAX_WIDTH_M:,} m across for a surveyed roof"
    TANGLED = "too tangled to be cut into faces"


@dataclass(frozen=True)
class Measured:
    """Either a ``roof`` or a ``miss``. ``ground_m`` is NaN where the survey shows no ground.

    ``glimpse_m`` is the level of a roof of which the survey shows too little to find planes in.
    """

    miss: Miss | None = Miss.OUTSIDE
    roof: FoundRoof | None = None
    ground_m: float = np.nan
    points_per_m2: float = np.nan
    source: str = ""
    glimpse_m: float = np.nan


@dataclass
class Measurements:
    """``tops`` holds the height of every cell. Each footprint was moved by ``shift``.

    ``astray`` is how far off the survey's buildings seem to lie, if no shift met them.
    For each thing of the context: its ground, and the survey's height over it; NaN if unseen.
    """

    buildings: list[Measured]
    context_ground_m: Floats
    context_top_m: Floats
    shift: Floats = field(default_factory=lambda: np.zeros(2))
    astray: Floats = field(default_factory=lambda: np.zeros(2))
    tops: dict[Grid, Floats] = field(default_factory=dict)


def measure(
    footprints: Shapes,
    years: Floats,
    context: Shapes,
    heights: Heights,
    projection: Projection,
    settings: SurfaceSettings,
) -> Measurements:
    """The shapes are in metres, and may be empty. ``years`` are those of the buildings."""
    unseen = np.full(len(context), np.nan)
    found = Measurements([Measured()] * len(footprints), unseen, unseen.copy())
    bounds = shapely.bounds(footprints)
    is_vast = (bounds[:, 2:] - bounds[:, :2] > MAX_WIDTH_M).any(axis=1)
    for at in np.flatnonzero(is_vast):
        found.buildings[at] = Measured(Miss.VAST)
    footprints = np.where(is_vast, np.array([shapely.Polygon()]), footprints)
    grids = [] if shapely.is_empty(footprints).all() else patch_grids(footprints, settings.reach_m)
    holding = {grid: _held(grid, footprints) for grid in grids}
    # The fullest patch that the survey covers settles the shift for all.
    is_settled = False
    for grid in sorted(grids, key=lambda grid: -len(holding[grid])):
        own = holding[grid]
        box = degree_box(
            shapely.total_bounds([shapely.box(*grid.box), *footprints[own]]), projection
        )
        if not (surface := heights.surface.within(box)):
            found.tops[grid] = grid.full(np.nan)
            continue
        keep_m = settings.max_shift_m + PAST_SHIFT_M + 1
        patch = read_patch(surface, heights.terrain, projection, grid, footprints[own], keep_m)
        if not is_settled and len(patch.cloud):
            found.shift, found.astray = _shifts(footprints[own], patch, settings.max_shift_m)
            is_settled = True
        for at in own:
            footprint = shapely.transform(footprints[at], lambda xy: xy + found.shift)
            tiles = surface.within(degree_box(footprint.bounds, projection)).tiles
            if tiles:
                year = float(years[at])
                found.buildings[at] = _building(footprint, year, patch, tiles[0], settings)
        for at in _held(grid, context):
            found.context_ground_m[at], found.context_top_m[at] = _levels(context[at], patch)
        found.tops[grid] = patch.top_of(grid)
    return found


def _shifts(footprints: Shapes, patch: Patch, most_m: float) -> tuple[Floats, Floats]:
    """The shift to make; or none, and the one that seems to be needed."""
    shift = find_shift(footprints, patch.cloud.points, most_m)
    moved = shapely.transform(footprints, lambda xy: xy + shift)
    further = rough_shift(moved, patch.grid, patch.top)
    return (np.zeros(2), shift + further) if further.any() else (shift, further)


def _held(grid: Grid, shapes: Shapes) -> np.ndarray:
    """The positions of the shapes whose middles are on the grid."""
    middles = centres(shapes)
    return np.flatnonzero(((middles >= grid.box[:2]) & (middles < grid.box[2:])).all(axis=1))


def _building(
    footprint: shapely.Geometry, year: float, patch: Patch, tile: Tile, settings: SurfaceSettings
) -> Measured:
    shapely.prepare(footprint)
    cloud, ground = patch.inside(footprint), patch.ground(footprint)
    ground_m = _ground_under(footprint, ground)
    density = len(cloud) / footprint.area

    def missed(miss: Miss) -> Measured:
        glimpse_m = np.nan
        if miss in (Miss.OUTSIDE, Miss.SPARSE):
            z = cloud.points[cloud.kinds != SOFT, 2]
            z = z[z > ground_m + LOWEST_ROOF_M]
            if len(z) >= max(2, len(cloud) / 2):
                glimpse_m = float(np.median(z))
        return Measured(miss, None, ground_m, density, glimpse_m=glimpse_m)

    if year > (settings.year or tile.year or np.inf):
        return missed(Miss.NEWER)
    if len(cloud) < _FEWEST_POINTS:
        is_seen = np.isfinite(patch.top[patch.grid.window(footprint.bounds, COARSEST_M)]).any()
        is_small = footprint.area < 3 * _FEWEST_POINTS * tile.step_m**2
        return missed(Miss.SPARSE if is_seen and is_small else Miss.OUTSIDE)
    spacing_m = point_spacing(cloud.points) if tile.format == POINTS else tile.step_m
    if spacing_m > COARSEST_M * 1.01:
        return missed(Miss.SPARSE)
    if _covered_share(footprint, patch, spacing_m) < _LEAST_COVERED:
        return missed(Miss.OUTSIDE)
    if ground is not None and _is_open_ground(cloud, ground):
        return missed(Miss.ABSENT)
    try:
        roof = find_roof(footprint, cloud, ground, settings.min_obstacle_m)
    except shapely.errors.GEOSException:  # one odd roof must not stop a study
        return missed(Miss.TANGLED)
    return Measured(None, roof, ground_m, density, "lidar" if tile.format == POINTS else "raster")


def _ground_under(shape: shapely.Geometry, ground: Plane | None) -> float:
    return np.nan if ground is None else float(ground.z(np.array(shape.centroid.coords[0])))


def _is_open_ground(cloud: Cloud, ground: Plane) -> bool:
    """Whether the survey reached the ground nearly everywhere, as it does even through trees."""
    if np.mean(cloud.kinds == BUILDING) >= _LEAST_RAISED:
        return False
    x, y = np.floor(cloud.points[:, :2]).T
    cell, is_low = x + 1j * y, cloud.points[:, 2] - ground.z(cloud.points) < LOWEST_ROOF_M
    return len(np.unique(cell[is_low])) > (1 - _LEAST_RAISED) * len(np.unique(cell))


def _covered_share(footprint: shapely.Geometry, patch: Patch, spacing_m: float) -> float:
    window, inside = patch.grid.under(footprint)
    seen = np.isfinite(patch.top[window][inside])
    return float(seen.mean() * max(1.0, spacing_m**2)) if len(seen) else 1.0


def _levels(shape: shapely.Geometry, patch: Patch) -> tuple[float, float]:
    """The ground under a shape, and the survey's usual height over it."""
    window, inside = patch.grid.under(shape)
    ground, z = patch.ground(shape), patch.top[window][inside]
    ground_m = _ground_under(shape, ground)
    z = z[np.isfinite(z)]
    return ground_m, float(np.median(z)) if len(z) > 0.2 * shape.area else np.nan
