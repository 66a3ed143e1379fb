"""The part of each face that may carry modules, and what takes the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from roofplan.layout.latitude_rules import looks_poleward, shadow_day_sun
from roofplan.layout.roof_settings import RoofSettings
from roofplan.layout.roofs.paths import side_paths
from roofplan.layout.scene.frame import Frame, offset
from roofplan.layout.scene.records import Building, Face
from roofplan.layout.shade.skyline import Shade
from roofplan.layout.shade.sun_hours import SunHours, sun_hours

KINDS = ("usable", "shadow", "obstacle", "pathway")
_KEPT_CELL_M = 1.0
_SPECK_M2 = 1e-3
_NOTHING = shapely.MultiPolygon()


@dataclass(frozen=True, eq=False)
class Zones:
    """A face divided by ``KINDS``, in plan view. The three kinds of loss may overlap.

    ``left_out`` says why the whole face is not usable, if that is so. ``obstacles`` is all
    that stands on the building, without buffers.
    """

    face: Face
    pitched: bool
    parts: dict[str, shapely.MultiPolygon]
    sun_hours: SunHours | None
    left_out: str | None
    obstacles: shapely.Geometry

    def area_m2(self, kind: str) -> float:
        """True area, measured in the plane."""
        return float(self.parts[kind].area / self.face.outline.area) * self.face.area_m2


def building_zones(
    building: Building,
    obstacles: Sequence[shapely.Polygon],
    shade: Shade,
    latitude: float,
    settings: RoofSettings,
    mapped: bool = True,
) -> list[Zones]:
    """Divide each face of a building. ``obstacles`` are the outlines of those that stand on it.

    Unless the sun is to be ``mapped``, its hours are worked out only where they decide the shadow.
    """
    enough_hours = None if mapped else settings.min_sun_hours
    sun = shadow_day_sun(latitude)
    taken = shapely.union_all(obstacles)
    zones = []
    for face in building.faces:
        pitched = settings.is_pitched(face.plane.tilt)
        open_roof = _areas(shapely.difference(face.outline, taken))
        raster = sun_hours(face, open_roof, shade, sun, settings.grid_m, enough_hours)
        shadow = _NOTHING
        if settings.min_sun_hours > 0:  # the roof under an obstacle has no sun either
            shadow = shapely.union(raster.below(settings.min_sun_hours), taken)
        inner, around_obstacles = _clearances(face, taken, pitched, settings)
        left_out = _why_left_out(building, face, pitched, latitude, settings)
        free = shapely.difference(shapely.difference(inner, around_obstacles), shadow)
        if pitched and settings.pitched_paths and not left_out:
            paths = side_paths(face, taken, free, settings.pitched_path_m, settings.pitched_paths)
            inner, free = shapely.difference(inner, paths), shapely.difference(free, paths)
        parts = {
            "usable": _NOTHING if left_out else free,
            "shadow": shapely.intersection(face.outline, shadow),
            "obstacle": shapely.intersection(face.outline, around_obstacles),
            "pathway": shapely.difference(face.outline, inner),
        }
        areas = {kind: _areas(part) for kind, part in parts.items()}
        kept = raster.thinned(_KEPT_CELL_M) if mapped else None
        zones.append(Zones(face, pitched, areas, kept, left_out, taken))
    return zones


def _clearances(
    face: Face, obstacles: shapely.Geometry, pitched: bool, settings: RoofSettings
) -> tuple[shapely.Geometry, shapely.Geometry]:
    """The face within its pathway, and the obstacles with their buffer, measured in the plane."""
    frame, setback, buffer = Frame(), settings.pathway_m, settings.obstacle_buffer_m
    if pitched:
        frame, setback = Frame.in_plane(face.plane), settings.pitched_setback_m
        if settings.pitched_obstacle_buffer_m is not None:
            buffer = settings.pitched_obstacle_buffer_m
    return _offset(face.outline, -setback, frame), _offset(obstacles, buffer, frame)


def _offset(geometry: shapely.Geometry, distance: float, frame: Frame) -> shapely.Geometry:
    if geometry.is_empty:
        return _NOTHING
    return frame.to_plan(offset(frame.from_plan(geometry), distance))


def _why_left_out(
    building: Building, face: Face, pitched: bool, latitude: float, settings: RoofSettings
) -> str | None:
    if building.protected:
        return "protected"
    return "poleward" if pitched and looks_poleward(face.plane, latitude, settings) else None


def _areas(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """Only the polygons, without the lines and specks that overlays leave."""
    if isinstance(geometry, shapely.Polygon):  # as most are, and this is quicker
        return shapely.multipolygons([geometry]) if geometry.area > _SPECK_M2 else _NOTHING
    if geometry.is_empty:
        return _NOTHING
    parts = shapely.get_parts(geometry)
    parts = parts[shapely.area(parts) > _SPECK_M2]
    return shapely.multipolygons(parts) if len(parts) else _NOTHING
