"""Strings beside PVMismatch's cell-level circuit."""

import warnings
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from shapely import box

from roofplan.layout.module_settings import LOW_LIGHT_W_M2
from roofplan.layout.scene.records import Building, Face, Obstacle, Plane, Scene
from roofplan.layout.shade.skyline_kernels import COSINES, SINES
from roofplan.settings.layers import resolve
from roofplan.sim.pv import module_power as rows
from roofplan.site.designer import set_up

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from pvmismatch import pvcell, pvconstants, pvmodule, pvstring, pvsystem

LOSSES = ("soiling", "mismatch", "wiring", "connections", "light_induced", "nameplate")
NO_LOSSES = {f"pv.{name}_loss": 0 for name in (*LOSSES, "availability")}
COLUMNS, ROWS = 6, 20
_FLAT, _PITCHED = Plane(6.0), Plane(6.0, 0, 0.7)
_TOWER = Face(box(14, -14, 20, -8), Plane(18.0))
# The roof's plane and size, its parapet, its obstacles, its context and its layout.
SHADED_ROOFS = {
    "Portrait racks, a parapet and a tower": (_FLAT, (13, 15), 1.0, (), (_TOWER,), {}),
    "Close landscape racks and a tank": (
        *(_FLAT, (14, 10), 0.0, (Obstacle(box(6, 0.2, 8, 1.4), 2.5),), ()),
        {"layout.orientation": "landscape", "layout.row_gap_factor": 1.2},
    ),
    "A pitched roof with a chimney": (
        *(_PITCHED, (11, 6), 0.0, (Obstacle(box(5, 0.5, 6, 1.3), 2.5),), ()),
        {"roof.pitched_obstacle_buffer_m": 0.2},
    ),
}


@dataclass(frozen=True)
class Circuit:
    """PVMismatch's two-diode cell, with the high shunt and breakdown voltage of today's cells."""

    cells: str
    constants = pvconstants.PVconstants(npts=401)  # its default is too coarse for half-cut modules

    @cache  # noqa: B019
    def cell(self, w_m2):
        return pvcell.PVcell(Ee=w_m2 / 1000, Rsh=100, VRBD=-25, pvconst=self.constants)

    @cache  # noqa: B019
    def module(self, light):
        """``light`` has W/m² for each cell, column after column."""
        light = np.reshape(light, (COLUMNS, -1))
        pattern = pvmodule.standard_cellpos_pat(ROWS // 2, [2, 2, 2])
        if self.cells == "half-cut":
            pattern = pvmodule.crosstied_cellpos_pat([ROWS] * 3, 2, partial=True)
            light = np.stack([light[:, : ROWS // 2], light[:, ROWS // 2 :]])
        cells = [self.cell(value) for value in light.ravel().tolist()]
        return pvmodule.PVmodule(cell_pos=pattern, pvcells=cells)

    @property
    def rows(self):
        return ROWS if self.cells == "half-cut" else ROWS // 2

    def data_sheet(self):
        def even(w_m2):
            return self.module((float(w_m2),) * COLUMNS * self.rows)

        full = even(1000)
        best, power = full.Pmod.argmax(), full.Pmod.max()
        area_m2 = power / 200
        return {
            "cells": self.cells,
            "length_m": (area_m2 * 1.7) ** 0.5,
            "width_m": (area_m2 / 1.7) ** 0.5,
            "power_w": power,
            "power_per_kelvin": 0,
            "voc_per_kelvin": -1e-6,
            "voc_v": np.interp(0, full.Imod, full.Vmod),
            "isc_a": self.cell(1000.0).Isc * (2 if self.cells == "half-cut" else 1),
            "vmp_v": full.Vmod[best],
            "imp_a": full.Imod[best],
            "low_light": [even(w).Pmod.max() / power * 1000 / w for w in LOW_LIGHT_W_M2],
        }

    def tracker_w(self, strings, lowest_v):
        """From the light of each module of each string."""
        wired = [pvstring.PVstring(pvmods=[self.module(m) for m in one]) for one in strings]
        system = pvsystem.PVsystem(pvstrs=wired)
        return system.Psys[system.Vsys >= lowest_v].max(initial=0)


def cell_light(simulator, design, cell_rows, hours):
    """Shape (modules, hours, cells): what enters each cell, from nine points on it."""
    across, along = ((np.arange(3 * n) + 0.5) / (3 * n) for n in (COLUMNS, cell_rows))
    width, length = (grid.ravel() for grid in np.meshgrid(across, along, indexing="ij"))
    sky, edges = simulator.sky, np.concatenate([array.shade_edges() for array in design.arrays])
    found = []
    for array, lit in zip(design.arrays, simulator.look(design.arrays), strict=True):
        view = simulator.shade.view(array.corners.reshape(-1, 3), array.normal).with_edges(edges)
        u, v = (width, length) if array.portrait else (length, width)
        facing, up = array.normal[0] * SINES + array.normal[1] * COSINES, array.normal[2]
        own = np.arctan(np.maximum(-facing / up, 0))

        def dome(elevation, facing=facing, up=up):
            arc = np.pi / 2 - elevation - np.sin(2 * elevation) / 2
            return (up * np.cos(elevation) ** 2 + facing * arc).sum(axis=-1)

        plane = lit.plane.hourly[:, hours]
        for low_left, low_right, _, high_left in array.corners:
            points = (
                low_left + np.outer(u, low_right - low_left) + np.outer(v, high_left - low_left)
            )
            skyline = view.skylines(points + 1e-3 * array.normal)
            elevation, ahead = np.arctan(skyline), np.maximum(facing, 0)
            open_sky = dome(np.maximum(elevation, own)) / dome(own)
            open_band = np.clip(1 - np.degrees(elevation) / 6.5, 0, 1) @ ahead / ahead.sum()
            from_sky = np.outer(open_sky, plane[rows.ISOTROPIC]) + np.outer(
                open_band, plane[rows.HORIZON]
            )
            sunny = sky.sun_tangent[hours] > skyline[:, sky.sun_bin[hours]]
            light = (
                sunny * plane[rows.DIRECT_IN] + from_sky.clip(min=0) * lit.plane.sky_transmittance
            )
            light += plane[rows.GROUND] * lit.plane.ground_transmittance
            found.append(
                light.reshape(COLUMNS, 3, cell_rows, 3, -1)
                .mean(axis=(1, 3))
                .reshape(-1, len(hours))
                .T
            )
    return np.array(found)


def beside_pvmismatch(name, cells, weather, every):
    """kWh of DC in every ``every``th hour of daylight: ours, PVMismatch's, and with optimisers."""
    plane, size, parapet_m, obstacles, context, layout = SHADED_ROOFS[name]
    circuit = Circuit(cells)
    building = Building("a", (Face(box(0, 0, *size), plane),), 6.0, 100.0, parapet_m=parapet_m)
    scene = Scene(
        weather.station.latitude, weather.station.longitude, (building,), context, obstacles
    )
    inverter = {"ac_kw": 30, "max_voltage_v": 500, "mppt_min_v": 100, "mppt_max_v": 500}
    own = {"module": circuit.data_sheet(), "inverter": inverter, "pv.wiring": "strings"}
    settings = resolve(own, NO_LOSSES, layout, {"layout.method": "sweep", "roof.min_sun_hours": 0})
    designer, (roof,) = set_up(scene, weather, settings)
    (outcome,) = replace(designer, with_dc=True).work_on([roof])
    design, ours = outcome.design, outcome.result

    sky = designer.simulator.sky
    hours = np.flatnonzero(sky.ghi > 5)[every // 2 :: every]
    light = cell_light(designer.simulator, design, circuit.rows, hours)
    # In steps of 0.5 %, so that like cells and modules are worked out once.
    light = (1.005 ** np.round(np.log(light.clip(min=0.5)) / np.log(1.005))).round(3)
    wiring, strung_w, optimised_w = ours.wiring, 0.0, 0.0
    with np.errstate(all="ignore"):
        for hour in light.transpose(1, 0, 2):
            modules = [tuple(one.tolist()) for one in hour]
            optimised_w += sum(circuit.module(one).Pmod.max() for one in modules)
            for tracker in wiring.trackers():
                strings = [[modules[m] for m in wiring.strings[at]] for at in tracker]
                strung_w += circuit.tracker_w(strings, inverter["mppt_min_v"])
            circuit.module.cache_clear()
    return ours.dc_kwh[:, sky.hours[hours]].sum(dtype=float), strung_w / 1000, optimised_w / 1000
