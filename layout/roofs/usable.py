"""The part of each face that may carry modules, and what takes the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from roofplan.layout.latitude_rules import looks_poleward, shadow_day_sun
from roofplan.layout.roof_settings import RoofSettings
from roofplan.layout.roofs.paths import side_paths
from roofplan.layout.scene.frame import Frame, offset
from roofplan.layout.scene.patches import Shapes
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
    buildings: Sequence[Building],
    obstacles: Sequence[Sequence[shapely.Polygon]],
    shade: Shade,
    latitude: float,
    settings: RoofSettings,
    mapped: bool = True,
) -> list[list[Zones]]:
    """Divide each face of each building. ``obstacles`` has the outlines of those that stand on it.

    Unless the sun is to be ``mapped``, its hours are worked out only where they decide the shadow.
    """
    owners = [at for at, building in enumerate(buildings) for _ in building.faces]
    faces = [face for building in buildings for face in building.faces]
    outlines = _shapes(face.outline for face in faces)
    taken = _shapes(map(shapely.union_all, obstacles))[owners]
    pitched = [settings.is_pitched(face.plane.tilt) for face in faces]
    left_out = [
        _why_left_out(buildings[owner], face, steep, latitude, settings)
        for owner, face, steep in zip(owners, faces, pitched, strict=True)
    ]

    open_roofs, sun = _areas(shapely.difference(outlines, taken)), shadow_day_sun(latitude)
    enough_hours = None if mapped else settings.min_sun_hours
    rasters = sun_hours(faces, open_roofs, shade, sun, settings.grid_m, enough_hours)
    shadow = _shapes(raster.below(settings.min_sun_hours) for raster in rasters)
    if settings.min_sun_hours > 0:  # the roof under an obstacle has no sun either
        shadow = shapely.union(shadow, taken)

    inner, around_obstacles = np.empty((2, len(faces)), object)
    for at, face in enumerate(faces):
        inner[at], around_obstacles[at] = _clearances(face, taken[at], pitched[at], settings)
    free = shapely.difference(shapely.difference(inner, around_obstacles), shadow)
    for at, face in enumerate(faces):
        if left_out[at]:
            free[at] = _NOTHING
        elif pitched[at] and (count := settings.pitched_paths):
            paths = side_paths(face, taken[at], free[at], settings.pitched_path_m, count)
            inner[at], free[at] = shapely.difference([inner[at], free[at]], paths)

    parts = {
        "usable": _areas(free),
        "shadow": _areas(shapely.intersection(outlines, shadow)),
        "obstacle": _areas(shapely.intersection(outlines, around_obstacles)),
        "pathway": _areas(shapely.difference(outlines, inner)),
    }
    zones: list[list[Zones]] = [[] for _ in buildings]
    for at, face in enumerate(faces):
        own = {kind: shapes[at] for kind, shapes in parts.items()}
        kept = rasters[at].thinned(_KEPT_CELL_M) if mapped else None
        zones[owners[at]].append(Zones(face, pitched[at], own, kept, left_out[at], taken[at]))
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


def _shapes(geometries: Iterable[shapely.Geometry]) -> Shapes:
    return np.fromiter(geometries, object)


def _areas(shapes: Shapes) -> Shapes:
    """Multipolygons, without the lines and specks that overlays leave."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    kept, areas = shapely.area(parts) > _SPECK_M2, np.full(len(shapes), _NOTHING, object)
    if kept.any():
        shapely.multipolygons(parts[kept], indices=owners[kept], out=areas)
    return areas
