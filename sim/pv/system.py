"""The hourly yield of one building's modules, through its inverters."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.layout.module_settings import LOW_LIGHT_W_M2, ModuleSettings
from roofplan.layout.packing.modules import Array, shade_edges_of
from roofplan.layout.shade.skyline import Shade
from roofplan.sim.pv.electrical.equipment import Equipment, inverter_output
from roofplan.sim.pv.electrical.wiring import Wiring, string_power
from roofplan.sim.pv.exposure import SAMPLES, STRING_SAMPLES, Exposure, exposures
from roofplan.sim.pv.lit_array import LitArray
from roofplan.sim.pv.module_power import STAGES, PlaneLight
from roofplan.sim.pv.pv_settings import PvSettings
from roofplan.sim.pv.snow import Snow
from roofplan.sim.sky import Sky
from roofplan.sim.year import HOURS, MONTH

# From the energy at rated efficiency under horizontal light, each step adds or takes, down to AC.
_ON_MODULES = ("horizontal", "tilt", *STAGES[1:])
_TO_AC = ("soiling", "system", "availability", "inverter", "clipping")
# Nine years in ten lie above the median less this many standard deviations.
_P90_DEVIATIONS = 1.2816


@dataclass(frozen=True, eq=False)
class Yield:
    """A first year. The first three have a value for each module, array after array.

    The inverter's losses are shared among modules by their yearly DC. ``waterfall_kwh`` follows
    ``steps``, and sums to the AC energy. ``dc_kwh``, if asked for, has a row of hours for each
    string, or else one for the building.
    """

    poa_kwh_m2: Floats
    shading_loss: Floats
    energy_kwh: Floats
    hourly_kwh: Floats
    steps: tuple[str, ...]
    waterfall_kwh: Floats
    wiring: Wiring | None = None
    optimiser_gain_kwh: float = 0.0
    dc_kwh: Floats | None = None


@dataclass(frozen=True, eq=False)
class Simulator:
    """What is the same for every building of a site. With ``equipment``, its modules are strung."""

    shade: Shade
    sky: Sky
    module: ModuleSettings
    settings: PvSettings
    equipment: Equipment | None = None
    snow: Snow | None = None

    @cached_property
    def steps(self) -> tuple[str, ...]:
        optional = {
            "low_light": self.module.low_light,
            "snow": self.snow,
            "uneven_sky": self.equipment,
            "string_mismatch": self.equipment and self.settings.wiring == "strings",
        }
        return (*_ON_MODULES, *(step for step, on in optional.items() if on), *_TO_AC)

    @property
    def samples(self) -> Floats:
        return SAMPLES if self.equipment is None else STRING_SAMPLES

    @cached_property
    def _dc_kept(self) -> Floats:
        """Three rows of hours: the share of DC that is left after soiling, after the system's
        losses and after outages."""
        pv = self.settings
        soiling = np.array(pv.monthly_soiling_loss or (pv.soiling_loss,) * 12)
        clean = 1 - soiling[MONTH[self.sky.hours] - 1]
        system = (pv.mismatch_loss, pv.wiring_loss, pv.connections_loss, pv.light_induced_loss)
        after_system = clean * math.prod(1 - loss for loss in (*system, pv.nameplate_loss))
        return np.array([clean, after_system, after_system * (1 - pv.availability_loss)])

    @cached_property
    def _horizontal_kwh_m2(self) -> float:
        return float(self.sky.ghi.sum(dtype=np.float64)) / 1000

    def run(self, arrays: Sequence[Array]) -> Yield:
        """One building, with optimisers and one inverter."""
        return self.total(self.look(arrays))

    def look(self, arrays: Sequence[Array], *, keep: bool = False) -> list[LitArray]:
        """One building's arrays under shade. ``keep`` keeps their exposures, which strings need.

        Other buildings' modules cast no shade: they may not be built.
        """
        rows, found = shade_edges_of(arrays), []
        for array in filter(len, arrays):
            view = self.shade.view(array.corners.reshape(-1, 3), array.normal).with_edges(rows)
            plane = PlaneLight.of(array, self.sky, self.module, self.settings.rear_model)
            seen = exposures(array, view, self.sky, self.samples)
            lit = self.light(array, plane, seen, keep=keep)
            found.append(replace(lit, kept=self._kept(array, plane)))
        return found

    def light(
        self, array: Array, plane: PlaneLight, seen: Iterable[Exposure], *, keep: bool
    ) -> LitArray:
        """An array whose modules, a few at a time, have these exposures. ``kept`` is empty."""
        stages, parts, dc = [], [], np.zeros(len(self.sky.hours))
        for exposure in seen:
            yearly, hourly = plane.simulate(exposure, self.module, self.settings.bypass_diodes)
            stages.append(yearly)
            dc += hourly
            if keep:
                parts.append(exposure)
        whole = Exposure.joined(parts) if keep else None
        return LitArray(array, plane, np.concatenate(stages), dc, {}, whole)

    def total(
        self,
        lit: Sequence[LitArray],
        wiring: Wiring | None = None,
        *,
        with_dc: bool = False,
        power: Floats | None = None,
    ) -> Yield:
        """From one building's modules to AC. ``wiring`` must hold every module.

        ``power`` is what ``on_strings`` gives, if that is known.
        """
        module_kw = self.module.power_w / 1000
        stages = np.concatenate([np.empty((0, len(STAGES))), *(one.stages for one in lit)]) / 1000
        # The energy that is left after each step.
        on_modules = [len(stages) * self._horizontal_kwh_m2, *stages.sum(axis=0).tolist()]
        left = {step: kwh * module_kw for step, kwh in zip(_ON_MODULES, on_modules, strict=True)}
        dc_kw, merit = self._after_arrays(lit, stages[:, -1], left)
        dc_kw, optimised_kw = dc_kw[None], None
        if wiring is not None:
            power = self.on_strings(lit, wiring) if power is None else power
            optimised_kw, dc_kw = self._after_strings(power, wiring, merit, left)

        kept = self._dc_kept
        yearly_kept = np.einsum("kh,sh->k", kept, dc_kw) / max(dc_kw.sum(), 1e-12)
        left |= zip(_TO_AC, yearly_kept * [*left.values()][-1], strict=False)
        unclipped, ac_kw = self._inverters(dc_kw * kept[-1], wiring, len(stages) * module_kw)
        ac_kwh = ac_kw.sum()
        left |= {"inverter": unclipped.sum(), "clipping": ac_kwh}
        gain = 0.0
        if optimised_kw is not None:
            gain = self._inverters(optimised_kw * kept[-1], wiring, 0.0)[1].sum() - ac_kwh

        levels = [0.0]
        for step in self.steps:
            levels.append(left.get(step, levels[-1]))
        unshaded, poa = stages[:, STAGES.index("unshaded")], stages[:, STAGES.index("sky_shade")]
        return Yield(
            poa_kwh_m2=poa,
            shading_loss=np.maximum(unshaded - poa, 0) / np.maximum(unshaded, 1e-12),
            energy_kwh=merit * (ac_kwh / max(merit.sum(), 1e-12)),
            hourly_kwh=self._in_year(ac_kw),
            steps=self.steps,
            waterfall_kwh=np.diff(levels),
            wiring=wiring,
            optimiser_gain_kwh=float(gain),
            dc_kwh=self._in_year(dc_kw * kept[-1]) if with_dc else None,
        )

    def on_strings(self, lit: Sequence[LitArray], wiring: Wiring) -> Floats:
        """Shape (2, strings, hours), in W per rated kW: with optimisers, and as it is."""
        assert self.equipment is not None
        in_series = self.settings.wiring == "strings"
        return np.array(string_power(lit, wiring, self.module, self.equipment, in_series))

    def _kept(self, array: Array, plane: PlaneLight) -> dict[str, Floats]:
        kept: dict[str, Floats] = {}
        if self.module.low_light:
            light, efficiency = (*LOW_LIGHT_W_M2, 1000), (*self.module.low_light, 1)
            kept["low_light"] = np.interp(plane.unshaded, light, efficiency)
        if self.snow is not None:
            kept["snow"] = self.snow.kept(array, self.module.cells, self.sky.hours, plane.unshaded)
        return kept

    def _after_arrays(
        self, lit: Sequence[LitArray], module_kwh: Floats, left: dict[str, float]
    ) -> tuple[Floats, Floats]:
        """The hourly kW and each module's yearly DC, after the steps that a whole array shares."""
        shape = (len(lit), len(self.sky.hours))
        before = dc = np.array([one.dc for one in lit]).reshape(shape) * (self.module.power_w / 1e6)
        if not lit or not lit[0].kept:
            return dc.sum(axis=0), module_kwh.copy()
        for step in lit[0].kept:
            dc = dc * [one.kept[step] for one in lit]
            left[step] = dc.sum()
        shares = dc.sum(axis=1) / np.maximum(before.sum(axis=1), 1e-12)
        counts = np.array([len(one.array) for one in lit], np.int64)
        return dc.sum(axis=0), module_kwh * shares.repeat(counts)

    def _after_strings(
        self, power: Floats, wiring: Wiring, merit: Floats, left: dict[str, float]
    ) -> tuple[Floats, Floats]:
        """Each string's hourly kW with optimisers, and as it is. ``merit`` takes on its losses."""
        optimised, dc = power.astype(np.float64) * self.module.power_w / 1e6
        left |= {"uneven_sky": optimised.sum(), "string_mismatch": dc.sum()}
        for string, kwh in zip(wiring.strings, dc.sum(axis=1), strict=True):
            merit[string] *= kwh / max(merit[string].sum(), 1e-12)
        return optimised, dc

    def _inverters(
        self, dc_kw: Floats, wiring: Wiring | None, rated_kw: float
    ) -> tuple[Floats, Floats]:
        """The AC of all the inverters in each hour, before clipping and after it."""
        if wiring is None:
            limit_kw = rated_kw / self.settings.dc_ac_ratio
            unclipped = inverter_output(dc_kw, limit_kw, self.settings.inverter_efficiency)
        else:
            connections, limit_kw = wiring.connections, wiring.connections.inverter.ac_kw
            each_kw = np.zeros((connections.count, dc_kw.shape[1]))
            for inverter, string_kw in zip(connections.inverter_of, dc_kw, strict=True):
                each_kw[inverter] += string_kw
            unclipped = connections.inverter.unclipped(each_kw)
        return unclipped.sum(axis=0), np.minimum(unclipped, limit_kw).sum(axis=0)

    def _in_year(self, values: Floats) -> Floats:
        year = np.zeros((*values.shape[:-1], HOURS), np.float32)
        year.T[self.sky.hours] = values.T
        return year


def p90_share(pv: PvSettings) -> float:
    """The energy that nine first years in ten exceed, over the simulated one, which is P50."""
    return 1 - _P90_DEVIATIONS * math.hypot(pv.weather_uncertainty, pv.model_uncertainty)
