"""The geometry of a row for each way of mounting modules."""

import math
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.layout.latitude_rules import equator_azimuth, gap_factor, rack_tilts
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.bands import RowShape, depth_and_pitch
from roofplan.layout.packing.modules import Array
from roofplan.layout.scene.frame import Frame, wall_azimuth, wall_directions
from roofplan.layout.scene.records import Face

_PORTRAITS = {"portrait": [True], "landscape": [False], "best": [True, False]}


@dataclass(frozen=True)
class Rack:
    """One way to mount modules on one face, with the angles that are open to the search.

    Packing happens in ``frame``: the roof's plane for flush modules, which there are level and
    face 180°, and the plan view otherwise. A unit is the ``unit_modules`` of a row that are placed
    together; on east-west racks each of them has a partner across the ridge.
    """

    mounting: str
    portrait: bool
    frame: Frame
    slant_m: float
    across_m: float
    clearance_m: float
    height_m: float
    azimuths: tuple[float, float]
    tilts: tuple[float, float]
    shape: RowShape
    unit_modules: int = 1

    @property
    def sides(self) -> int:
        return 2 if self.mounting == "east-west" else 1

    @property
    def is_fixed(self) -> bool:
        return self.azimuths[0] == self.azimuths[1] and self.tilts[0] == self.tilts[1]

    def arrays(self, face: Face, units: Floats, azimuth: float, tilt: float) -> tuple[Array, ...]:
        """The modules of units that start at each (u, v)."""
        depth, pitch = depth_and_pitch(self.shape, tilt)
        slot = self.across_m + self.clearance_m
        in_unit = [(slot * n + self.clearance_m / 2, 0.0) for n in range(self.unit_modules)]
        starts = (units[:, None] + in_unit).reshape(-1, 2)
        array = self._array(face, starts, azimuth, tilt, pitch)
        if self.sides == 1:
            return (array,)
        # A partner is the same module, seen from the unit's far corner.
        partners = -(starts + np.array([self.across_m, depth]))[::-1]
        return array, self._array(face, partners, azimuth + 180, tilt, pitch)

    def _array(
        self, face: Face, low_left: Floats, azimuth: float, tilt: float, pitch: float
    ) -> Array:
        run, rise = (self.slant_m * f(math.radians(tilt)) for f in (math.cos, math.sin))
        in_plan = np.array([[0, 0], [self.across_m, 0], [self.across_m, run], [0, run]])
        in_rows = (low_left[:, None] + in_plan).reshape(-1, 2)
        xy = (in_rows @ Frame(azimuth).axes @ self.frame.axes).reshape(-1, 4, 2)
        roof = face.plane.z(xy)
        if self.mounting == "flush":
            z, tilt, azimuth = roof, face.plane.tilt, face.plane.azimuth
        else:  # each module stands level, above the highest roof under it
            z = roof.max(axis=1, keepdims=True) + np.array([0, 0, rise, rise])
        corners = np.concatenate([xy, (z + self.height_m)[..., None]], axis=2)
        return Array(
            corners, tilt, azimuth % 360, self.mounting, self.portrait, pitch, self.height_m
        )


def racks_for(
    face: Face, pitched: bool, latitude: float, module: ModuleSettings, settings: LayoutSettings
) -> list[Rack]:
    """The racks to try on a face: each orientation, tilt and direction that the settings allow."""
    if pitched:
        orientation = settings.flush_orientation or settings.orientation
        return [_flush(face, portrait, module, settings) for portrait in _PORTRAITS[orientation]]
    return [
        _on_flat_roof(portrait, azimuths, tilts, latitude, module, settings)
        for portrait in _PORTRAITS[settings.orientation]
        for azimuths in _azimuth_ranges(face, latitude, settings)
        for tilts in rack_tilts(latitude, settings)
    ]


def _azimuth_ranges(
    face: Face, latitude: float, settings: LayoutSettings
) -> list[tuple[float, float]]:
    if settings.azimuth_deg is not None:
        return [(settings.azimuth_deg,) * 2]
    ideal = 90.0 if settings.mounting == "east-west" else equator_azimuth(latitude)
    if settings.style == "installer":
        walls = wall_directions(face.outline)
    elif settings.align == "building":
        walls = [wall_azimuth(face.outline)]
    else:
        return [(ideal - settings.max_rotation_deg, ideal + settings.max_rotation_deg)]
    return [(ideal + (wall + 45) % 90 - 45,) * 2 for wall in walls]


def _slant_and_across(module: ModuleSettings, portrait: bool) -> tuple[float, float]:
    return (module.length_m, module.width_m) if portrait else (module.width_m, module.length_m)


def _flush(face: Face, portrait: bool, module: ModuleSettings, settings: LayoutSettings) -> Rack:
    (slant, across), clearance = _slant_and_across(module, portrait), settings.flush_clearance_m
    return Rack(
        "flush",
        portrait,
        Frame.in_plane(face.plane),
        slant,
        across,
        clearance,
        settings.flush_height_m,
        azimuths=(180.0, 180.0),
        tilts=(0.0, 0.0),
        shape=RowShape(across + clearance, slant, gap_m=clearance),
    )


def _on_flat_roof(
    portrait: bool,
    azimuths: tuple[float, float],
    tilts: tuple[float, float],
    latitude: float,
    module: ModuleSettings,
    settings: LayoutSettings,
) -> Rack:
    slant, across = _slant_and_across(module, portrait)
    unit_modules = 2 if portrait and not settings.refine and settings.style == "dense" else 1
    row = RowShape(unit_modules * (across + settings.clearance_m), slant)
    if settings.mounting == "east-west":
        row = row._replace(slant_m=2 * slant, ridge_m=settings.clearance_m)
    return Rack(
        settings.mounting,
        portrait,
        Frame(),
        slant,
        across,
        settings.clearance_m,
        settings.rack_height_m,
        azimuths,
        tilts,
        _with_gap(row, latitude, settings),
        unit_modules,
    )


def _with_gap(row: RowShape, latitude: float, settings: LayoutSettings) -> RowShape:
    if settings.ground_cover is not None:
        return row._replace(least_pitch_m=row.slant_m / settings.ground_cover)
    if settings.row_gap_m is not None:
        return row._replace(gap_m=settings.row_gap_m)
    if settings.mounting == "east-west":
        return row._replace(gap_m=settings.east_west_gap_m)
    return row._replace(gap_per_sine_m=gap_factor(latitude, settings) * row.slant_m)
