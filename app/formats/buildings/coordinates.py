"""From a file's coordinates to longitude and latitude, and from there to metres nearby."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.buildings.limits import blanked
from roofplan.formats.buildings.reading import Reading
from roofplan.formats.findings import Kind
from roofplan.layout.scene.patches import Shapes, polygons_in, with_points
from roofplan.layout.scene.projection import transformed

_WGS84 = CRS(4326)
# The arrays of a whole city's corners would take more memory than its shapes.
_SHAPES_AT_ONCE = 20_000
_ASK_FOR_CRS = "Give its coordinate system with --crs (input.crs), such as --crs EPSG:32650."


def locate(
    shapes: Shapes,
    stated: object,
    reading: Reading,
    *,
    ordered: bool = True,
    north_first: bool = False,
) -> Shapes:
    """The shapes in degrees, with any z in metres. ``stated`` is the file's own system, if any.

    ``ordered`` and ``north_first`` are as in Layer. A few shapes that are off the map become None.
    Longitudes run on past 180 where a site lies across that line.
    """
    points, index = shapely.get_coordinates(shapes, return_index=True)
    if not len(points):
        return shapes
    crs = _choose_crs(shapes, points, stated, reading, ordered)
    reading.crs_in_feet = "foot" in crs.axis_info[0].unit_name.lower()
    try:
        transformer = Transformer.from_crs(crs.to_2d(), _WGS84, always_xy=True)
    except ProjError:
        raise reading.error(f"{crs.name} has no place on the Earth. {_ASK_FOR_CRS}") from None

    to_degrees = partial(transformed, transformer)
    expected = _order_of_system(points, crs, to_degrees, reading, north_first)
    if _is_swapped(shapes, points, crs, to_degrees, reading, ordered, expected):
        points = points[:, ::-1]
    lonlat = to_degrees(points)
    on_map = (np.abs(lonlat) < [360.1, 89.9]).all(axis=1)
    if not on_map.all():
        x, y = points[~on_map][0]
        lost = np.isin(np.arange(len(shapes)), index[~on_map])
        fault = f"has the point ({x:.10g}, {y:.10g}), which is not on the map in {crs.name}"
        fix = "Correct it, or check --crs and input.coordinate_order"
        reading.leave_out(lost, fault, fix, ~shapely.is_missing(shapes))
        shapes, lonlat = blanked(shapes, lost), lonlat[~lost[index]]
    lonlat[:, 0] = wrap(lonlat[:, 0], reading.near[0] if reading.near else lonlat[0, 0])
    if not shapely.has_z(shapes).any():
        return with_points(shapes, lonlat)
    axis = crs.axis_info[-1]
    metres = axis.unit_conversion_factor if crs.is_projected or axis.direction == "up" else 1
    z = shapely.get_coordinates(shapes, include_z=True)[:, 2] * metres
    return with_points(shapes, np.column_stack([lonlat, z]))


def wrap(longitude: Floats, middle: float) -> Floats:
    """The same longitudes, within half a turn of ``middle``."""
    return longitude - 360 * np.round((longitude - middle) / 360)


def parse_crs(value: object, place: str) -> CRS:
    try:
        return CRS.from_user_input(value)
    except (ProjError, TypeError, ValueError):
        raise InputError(
            f"{place}: {str(value)[:80]!r} is not a known coordinate system. "
            "Give one such as EPSG:32650 with --crs (input.crs)."
        ) from None


def _choose_crs(
    shapes: Shapes, points: Floats, stated: object, reading: Reading, ordered: bool
) -> CRS:
    given = parse_crs(reading.settings.crs, "--crs") if reading.settings.crs else None
    try:
        own = None if stated is None else parse_crs(stated, reading.name)
    except InputError:
        if given is None:
            raise
        own = None
    in_degrees = _looks_like_degrees(shapes, points, reading)
    if own is not None and (own.is_projected or (own.is_geographic and in_degrees)):
        if own.is_projected and in_degrees and _is_tiny(shapes):
            raise reading.error(
                f"it states {own.name}, but its coordinates are degrees. Correct or remove that."
            )
        if given is not None and not given.equals(own) and reading.role == "buildings":
            kind: Kind = "read" if reading.surveyed else "warning"  # it may be the survey's
            reading.tell(kind, f"the file states {own.name}, so --crs does not apply to it")
        return own
    if given is not None and given.is_geographic == in_degrees:
        return given
    if in_degrees:
        if not ordered or given is not None:
            reading.tell("assumed", "the coordinates are degrees of WGS 84")
        return _WGS84
    x, y = points[np.abs(points).max(axis=1).argmax()]
    raise reading.error(
        f"coordinates such as ({x:.10g}, {y:.10g}) are not the degrees of a site, and no "
        f"projected coordinate system is stated. {_ASK_FOR_CRS}"
    )


def _looks_like_degrees(shapes: Shapes, points: Floats, reading: Reading) -> bool:
    """Small local metres are in the range of degrees too, but no building spans half a degree."""
    if np.mean(np.abs(points).max(axis=1) > 360) >= 0.4:
        return False
    west, south, east, north = shapely.bounds(shapes[shapely.get_num_coordinates(shapes) > 0]).T
    # A wall has no width.
    side = np.maximum if shapely.has_z(shapes).any() else np.minimum
    size = np.median(side(east - west, north - south))
    return bool(reading.role == "area" or size < 0.5)


def _is_tiny(shapes: Shapes) -> bool:
    return bool(0 < np.nanmax(shapely.area(shapes)) < 1e-3)


def _order_of_system(
    points: Floats,
    crs: CRS,
    to_degrees: Callable[[Floats], Floats],
    reading: Reading,
    north_first: bool,
) -> bool:
    """Whether north comes first because the system lists it so. Writers differ in heeding that."""
    if crs.axis_info[0].direction != "north" or not (crs.is_projected or north_first):
        return False
    swapped, middle = north_first, _middle(points)
    if area := crs.to_2d().area_of_use:
        longitude, latitude = to_degrees(np.array([middle, middle[::-1]])).T
        fits = (area.south - 1 <= latitude) & (latitude <= area.north + 1)
        if area.west < area.east:
            fits &= (area.west - 1 <= longitude) & (longitude <= area.east + 1)
        swapped = bool(fits[1]) if fits[0] != fits[1] else north_first
    if swapped and not reading.near and not reading.settings.coordinate_order:
        reading.tell("read", f"north comes first, as in {crs.name} (input.coordinate_order)")
    return swapped


def _middle(points: Floats) -> Floats:
    """Not the mean, which one stray point would move."""
    middle: Floats = np.quantile(points, 0.5, axis=0, method="lower")
    return middle


def _is_swapped(
    shapes: Shapes,
    points: Floats,
    crs: CRS,
    to_degrees: Callable[[Floats], Floats],
    reading: Reading,
    ordered: bool,
    expected: bool,
) -> bool:
    middle = _middle(points)
    both = to_degrees(np.array([middle, middle[::-1]]))
    order = reading.settings.coordinate_order
    if reading.near:
        both = np.nan_to_num(both, posinf=1e9)
        both[:, 0] = wrap(both[:, 0], reading.near[0])
        straight, swapped = np.hypot(*(both - reading.near).T)
        if expected:
            return bool(straight >= min(swapped / 10, 1))
        if swapped >= min(straight / 10, 1):
            return False
        if order != "lat-lon":
            reading.tell("repaired", "the coordinates were swapped, which puts them at the site")
        return True
    if order or expected or not crs.is_geographic:
        return order == "lat-lon" if order else expected
    fix = "Set input.coordinate_order to lat-lon"
    if abs(middle[1]) > 90 >= abs(middle[0]):
        reading.ask(f"latitude {middle[1]:.6g} is impossible: the coordinates are swapped. {fix}.")
        return True
    if abs(middle[0]) < 85 and _is_squarer_swapped(shapes):
        text = "the corners are square only if latitude comes before longitude"
        if not ordered:
            reading.ask(f"{text}. {fix} (or to lon-lat, if they are not swapped).")
            return True
        reading.tell("warning", f"{text}; if it does, set input.coordinate_order to lat-lon")
    return False


def _is_squarer_swapped(shapes: Shapes) -> bool:
    """Buildings have right angles, which the wrong latitude's scale shears."""
    polygons = polygons_in(shapes[:: len(shapes) // 2000 + 1])[0]
    points, index = shapely.get_coordinates(shapely.get_exterior_ring(polygons), return_index=True)
    corner = index[:-2] == index[2:]
    if corner.sum() < 12:
        return False

    def square_share(lonlat: Floats) -> float:
        sides = np.diff(lonlat, axis=0) * metres_per_degree(lonlat[1:, 1])
        turns = np.degrees(np.diff(np.arctan2(*sides.T)))[corner]
        return float(np.mean(np.abs(turns % 180 - 90) < 3))

    return square_share(points[:, ::-1]) > 1.5 * square_share(points) + 0.1


def metres_per_degree(latitude: Floats) -> Floats:
    """Along the parallel and the meridian of WGS 84, on a new last axis."""
    radius, eccentricity2 = 6378137.0, 0.00669437999014
    angle = np.radians(latitude)
    w = np.sqrt(1 - eccentricity2 * np.sin(angle) ** 2)
    radii = radius * np.stack([np.cos(angle) / w, (1 - eccentricity2) / w**3], axis=-1)
    return np.array(np.radians(radii))


def centres(shapes: Shapes) -> Floats:
    """The middle of each shape's bounds; NaN for an empty one."""
    bounds: Floats = shapely.bounds(shapes)
    return (bounds[:, :2] + bounds[:, 2:]) / 2


@dataclass(frozen=True, eq=False)
class LocalFrames:
    """Metres east and north of an origin for each shape: exact enough within one building.

    Roofs are shaped in these, so that a file of any extent needs no projection to be read.
    """

    origins: Floats

    def to_metres(self, shapes: Shapes) -> Shapes:
        return self._convert(shapes, lambda xy, origin, scale: (xy - origin) * scale)

    def to_degrees(self, shapes: Shapes) -> Shapes:
        return self._convert(shapes, lambda xy, origin, scale: xy / scale + origin)

    def _convert(self, shapes: Shapes, step: Callable[[Floats, Floats, Floats], Floats]) -> Shapes:
        has_z = bool(shapely.has_z(shapes).any())
        converted = np.empty(len(shapes), object)
        for start in range(0, len(shapes), _SHAPES_AT_ONCE):
            rows = slice(start, start + _SHAPES_AT_ONCE)
            points, index = shapely.get_coordinates(
                shapes[rows], include_z=has_z, return_index=True
            )
            origins = self.origins[rows]
            scales = metres_per_degree(origins[:, 1])
            points[:, :2] = step(points[:, :2], origins[index], scales[index])
            converted[rows] = with_points(shapes[rows], points)
        return converted
