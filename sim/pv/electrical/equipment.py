"""The electrical side of a module and an inverter, and the strings that they allow."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.layout.module_settings import ModuleSettings
from roofplan.sim.pv.inverter_settings import InverterSettings
from roofplan.sim.pv.module_power import warming
from roofplan.sim.pv.pv_settings import PvSettings
from roofplan.sim.weather import Weather

# Inverters come in steps, so a building may exceed pv.dc_ac_ratio by this factor.
RATIO_SLACK = 1.1
_MOST_DC_OVER_AC = 1.5
# PVWatts' inverter curve is given at this efficiency (Dobos, 2014).
_REFERENCE_EFFICIENCY = 0.9637

# A typical silicon cell of 2025 (assumptions).
_CELL_VOC_V, _CELL_VMP_V, _IMP_OVER_ISC, _ISC_PER_KELVIN = 0.745, 0.625, 0.945, 0.0005
_COLUMNS = 6
# The default module's cells are longer than wide, so its size does not give their number.
_DEFAULT_CELLS = 66

# The generic families (assumptions): AC sizes in kW, the highest voltage, and the tracking window.
_SMALL = ((0.8, 1, 1.5, 2, 2.5, 3, 3.6, 4, 5, 6, 8), 600.0, 60.0, 550.0)
_LARGE = (
    (3, 4, 5, 6, 8, 10, 12, 15, 17, 20, 25, 30, 36, 40, 50, 60, 80, 100),
    1000.0,
    140.0,
    950.0,
)
_KW_PER_TRACKER, _AMPS_PER_STRING = 8.0, 20.0


@dataclass(frozen=True)
class Ratings:
    """A module at 1,000 W/m² and 25 °C. ``typical`` ones are from no data sheet."""

    power_kw: float
    voc_v: float
    vmp_v: float
    isc_a: float
    imp_a: float
    voc_per_kelvin: float
    vmp_per_kelvin: float
    typical: bool

    @classmethod
    def of(cls, module: ModuleSettings) -> Self:
        rows = max(round(_COLUMNS * module.length_m / module.width_m), 1)
        default_size = module.length_m == ModuleSettings().length_m and rows == 13
        cells = _DEFAULT_CELLS if default_size else _COLUMNS * rows
        vmp_v = module.vmp_v or round(cells * _CELL_VMP_V, 2)
        imp_a = module.imp_a or round(module.power_w / vmp_v, 2)
        return cls(
            module.power_w / 1000,
            module.voc_v or round(cells * _CELL_VOC_V, 2),
            vmp_v,
            module.isc_a or round(imp_a / _IMP_OVER_ISC, 2),
            imp_a,
            module.voc_per_kelvin,
            # Power falls with heat although the current rises, so the voltage falls faster.
            min(module.power_per_kelvin - _ISC_PER_KELVIN, module.voc_per_kelvin),
            typical=module.voc_v is None,
        )

    def voc_at(self, temp_cell: float) -> float:
        return self.voc_v * (1 + self.voc_per_kelvin * (temp_cell - 25))

    def vmp_at(self, temp_cell: float) -> float:
        return self.vmp_v * (1 + self.vmp_per_kelvin * (temp_cell - 25))


@dataclass(frozen=True)
class Inverter:
    """One product. ``max_current_a`` and ``strings_per_tracker`` hold for each tracker."""

    name: str
    ac_kw: float
    max_dc_kw: float
    max_voltage_v: float
    mppt_min_v: float
    mppt_max_v: float
    trackers: int
    strings_per_tracker: float
    max_current_a: float
    efficiency: float
    efficiency_curve: tuple[tuple[float, float], ...] = ()

    def most_in_parallel(self, module: Ratings) -> int:
        by_current = self.max_current_a / module.isc_a + 1e-9
        return int(min(self.strings_per_tracker, by_current, 1e6))

    def unclipped(self, dc_kw: Floats) -> Floats:
        if not self.efficiency_curve:
            return inverter_output(dc_kw, self.ac_kw, self.efficiency)
        loads, efficiencies = np.array(self.efficiency_curve).T
        # Output is nearly straight in the input, where efficiency is not.
        load = np.minimum(dc_kw / self.ac_kw, loads[-1])
        output = np.interp(load, np.r_[0, loads], np.r_[0, loads * efficiencies])
        return np.asarray(dc_kw * output / np.maximum(load, 1e-12))


def inverter_output(dc_kw: Floats, ac_limit_kw: float, efficiency: float) -> Floats:
    """PVWatts' part-load curve, before clipping. Past full load the efficiency stays nominal."""
    load = (dc_kw * (efficiency / max(ac_limit_kw, 1e-12))).clip(1e-9, 1.0)
    curve = 0.9858 - 0.0162 * load - 0.0059 / load
    return np.asarray(dc_kw * (curve * (efficiency / _REFERENCE_EFFICIENCY)).clip(0.0, 1.0))


Family = tuple[Inverter, ...]
"""Inverters of rising size that share their voltages, so that the same strings suit them all."""


@dataclass(frozen=True)
class Equipment:
    """What a site's strings are made of, and the temperatures that they must stand."""

    module: Ratings
    max_system_v: float
    families: tuple[Family, ...]
    generic: bool
    dc_ac_ratio: float
    coldest_c: float
    hottest_c: dict[str, float]
    """Cells in 1,000 W/m², a wind of 1 m/s and the hottest air: "flush", and on a rack."""
    shade_scan: bool

    @classmethod
    def of(
        cls, module: ModuleSettings, inverter: InverterSettings, pv: PvSettings, weather: Weather
    ) -> Self:
        ratings = Ratings.of(module)
        generic = inverter.ac_kw is None
        families = (
            (_generic(*_SMALL, ratings, pv), _generic(*_LARGE, ratings, pv))
            if generic
            else ((_named(inverter, pv),),)
        )
        coldest_c = float(weather.temp_air.min())
        if pv.lowest_temp_c is not None:
            coldest_c = min(coldest_c, pv.lowest_temp_c)
        hottest_c = {
            mounting: float(
                weather.temp_air.max() + 1000 * warming(module, mounting, np.ones(1))[0]
            )
            for mounting in ("flush", "equator")
        }
        return cls(
            ratings,
            module.max_system_v,
            families,
            generic,
            pv.dc_ac_ratio,
            coldest_c,
            hottest_c,
            pv.shade_scan,
        )

    @property
    def voc_cold_v(self) -> float:
        """Of one module in full sun, with cells as cold as the air ever is."""
        return self.module.voc_at(self.coldest_c)

    def vmp_hot_v(self, mounting: str) -> float:
        return self.module.vmp_at(self.hottest_c[mounting])

    def lengths(self, family: Family, mounting: str) -> range:
        """The numbers of modules that a string may have."""
        inverter = family[-1]
        shortest = math.ceil(inverter.mppt_min_v / self.vmp_hot_v(mounting))
        longest = min(
            min(inverter.max_voltage_v, self.max_system_v) / self.voc_cold_v,
            inverter.mppt_max_v / self.module.vmp_at(self.coldest_c),
            inverter.max_dc_kw / self.module.power_kw,
        )
        return range(max(shortest, 1), int(longest) + 1)

    def why_unfit(self) -> str | None:
        """Why no string at all can be made, even on an open rack."""
        if any(
            self.lengths(one, "equator") and one[-1].most_in_parallel(self.module)
            for one in self.families
        ):
            return None
        inverter, module = self.families[0][-1], self.module
        if not inverter.most_in_parallel(module):
            return (
                f"a string carries {module.isc_a:g} A, and a tracker takes "
                f"{inverter.max_current_a:.3g} A (inverter.max_current_a)"
            )
        count = self.lengths((inverter,), "equator").start
        most_v = min(inverter.max_voltage_v, self.max_system_v)
        open_v, kw = count * self.voc_cold_v, count * module.power_kw
        cold = f"at {self.coldest_c:.0f} °C"
        if open_v > most_v:
            own = most_v < inverter.max_voltage_v
            setting = "module.max_system_v" if own else "inverter.max_voltage_v"
            excess = f"{open_v:.0f} V open {cold}, over the {most_v:g} V of {setting}"
        elif kw > inverter.max_dc_kw:
            excess = f"{kw:.3g} kW, over the {inverter.max_dc_kw:.3g} kW of inverter.max_dc_kw"
        else:
            excess = (
                f"{count * module.vmp_at(self.coldest_c):.0f} V at work {cold}, over the "
                f"{inverter.mppt_max_v:g} V of inverter.mppt_max_v"
            )
        return (
            f"to reach {inverter.mppt_min_v:g} V at {self.hottest_c['equator']:.0f} °C a string "
            f"must be {count} long, which gives {excess}"
        )


def _most_dc_kw(ac_kw: float, pv: PvSettings) -> float:
    return ac_kw * max(_MOST_DC_OVER_AC, pv.dc_ac_ratio * RATIO_SLACK)


def _named(given: InverterSettings, pv: PvSettings) -> Inverter:
    assert given.ac_kw
    assert given.max_voltage_v
    assert given.mppt_max_v
    return Inverter(
        given.name or f"{given.ac_kw:g} kW inverter",
        given.ac_kw,
        given.max_dc_kw or _most_dc_kw(given.ac_kw, pv),
        given.max_voltage_v,
        given.mppt_min_v or 0.0,
        given.mppt_max_v,
        given.trackers or 1,
        given.strings_per_tracker or math.inf,
        given.max_current_a or math.inf,
        pv.inverter_efficiency,
        given.efficiency_curve,
    )


def _generic(
    sizes_kw: tuple[float, ...],
    max_voltage_v: float,
    mppt_min_v: float,
    mppt_max_v: float,
    module: Ratings,
    pv: PvSettings,
) -> Family:
    def inverter(ac_kw: float) -> Inverter:
        in_parallel = 1 if ac_kw < 10 else 2
        return Inverter(
            f"Generic {ac_kw:g} kW, {max_voltage_v:g} V",
            ac_kw,
            _most_dc_kw(ac_kw, pv),
            max_voltage_v,
            mppt_min_v,
            mppt_max_v,
            trackers=min(1 + math.ceil(ac_kw / _KW_PER_TRACKER), 12),
            strings_per_tracker=in_parallel,
            max_current_a=in_parallel * max(_AMPS_PER_STRING, module.isc_a),
            efficiency=pv.inverter_efficiency,
        )

    return tuple(map(inverter, sizes_kw))
