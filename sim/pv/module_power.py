"""From the light on a module to its DC power, hour by hour."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import inlined, summing_kernel
from roofplan.base.minmax import larger, smaller
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.modules import Array
from roofplan.sim.pv.bifacial import rear_light
from roofplan.sim.pv.exposure import ALL_LIT, POINTS, WEIGHTS, Exposure
from roofplan.sim.sky import Sky

# What is summed over the year for each module, in Wh/m², each after one more effect.
STAGES = ("unshaded", "beam_shade", "sky_shade", "reflection", "rear", "partial_shade", "heat")

# The Sandia array model's a, b and cell-to-back rise (King et al., 2004), as pvlib lists them for
# an open rack and for a close roof mount.
_OPEN_RACK = (-3.56, -0.075, 3.0)
_CLOSE_MOUNT = (-2.98, -0.0471, 1.0)
# A conducting diode's 0.5 V, as a share of a module's 41 V.
DIODE_DROP = 0.012
_HALF = POINTS // 2
_LOW_BITS = 2**_HALF - 1


# The rows of ``PlaneLight.hourly``.
DIRECT, DIRECT_IN, ISOTROPIC, HORIZON, GROUND, WARMING, TEMP_AIR, REAR_SHARE, REAR_MOST = range(9)


def warming(module: ModuleSettings, mounting: str, wind_speed: Floats) -> Floats:
    """How far cells are above the air, in K per W/m²."""
    if module.noct_c is not None and mounting != "flush":
        # SAM's NOCT model (Gilman et al., 2018), as pvlib's noct_sam has it for a low building.
        efficiency = module.power_w / (1000 * module.length_m * module.width_m)
        cooling = 9.5 / (5.7 + 3.8 * 0.51 * wind_speed)
        return np.asarray((module.noct_c - 20) / 800 * (1 - efficiency / 0.9) * cooling)
    a, b, cell_rise = _CLOSE_MOUNT if mounting == "flush" else _OPEN_RACK
    return np.asarray(np.exp(a + b * wind_speed) + cell_rise / 1000)


def lit_halves_mask(cells: str) -> int:
    """Keeps a group's count of lit halves if they are in parallel, and else rounds 1 down to 0."""
    return 0b11 if cells == "half-cut" else 0b10


@dataclass(frozen=True, eq=False)
class PlaneLight:
    """What all modules of an array share, hour by hour."""

    hourly: Floats
    sky_transmittance: float
    ground_transmittance: float

    @classmethod
    def of(cls, array: Array, sky: Sky, module: ModuleSettings, rear_model: str) -> Self:
        tilt = array.surface_tilt
        cosine, sine = math.cos(math.radians(tilt)), math.sin(math.radians(tilt))
        cos_incidence = sky.cos_incidence(tilt, array.surface_azimuth)
        hourly = np.empty((REAR_MOST + 1, len(sky.hours)), np.float32)
        hourly[DIRECT] = sky.direct * cos_incidence
        hourly[DIRECT_IN] = hourly[DIRECT] * sky.through_glass(cos_incidence)
        hourly[ISOTROPIC] = sky.isotropic * ((1 + cosine) / 2)
        hourly[HORIZON] = sky.horizon * sine
        hourly[GROUND] = sky.ground * ((1 - cosine) / 2)
        hourly[WARMING] = warming(module, array.mounting, sky.wind_speed)
        hourly[TEMP_AIR] = sky.temp_air
        hourly[REAR_SHARE], hourly[REAR_MOST] = rear_light(
            array, sky, module.bifaciality, rear_model
        )
        # Diffuse light passes the glass as beam at these angles (Brandemuehl and Beckman, 1980).
        angles = [
            59.7 - 0.1388 * tilt + 0.001497 * tilt**2,
            90 - 0.5788 * tilt + 0.002693 * tilt**2,
        ]
        return cls(hourly, *sky.through_glass(np.cos(np.radians(angles))).tolist())

    @property
    def unshaded(self) -> Floats:
        """The light on the plane's front, in W/m²."""
        return np.asarray(self.hourly[[DIRECT, ISOTROPIC, HORIZON, GROUND]].sum(axis=0).clip(min=0))

    @property
    def temp_cell(self) -> Floats:
        """That of an unshaded module."""
        return np.asarray(self.hourly[TEMP_AIR] + self.unshaded * self.hourly[WARMING])

    def simulate(
        self, exposure: Exposure, module: ModuleSettings, bypass_diodes: bool
    ) -> tuple[Floats, Floats]:
        """The modules' yearly ``STAGES``, and their hourly DC together, in W per rated kW."""
        factors = (self.sky_transmittance, self.ground_transmittance, module.power_per_kelvin)
        sums = np.empty((len(exposure.lit), len(STAGES)))
        dc, sunny = np.zeros((2, self.hourly.shape[1]), np.float32)
        seen = exposure.lit, exposure.open_sky, exposure.open_horizon
        mask = lit_halves_mask(module.cells)
        _simulate(self.hourly, *seen, factors, bypass_diodes, mask, sunny, sums, dc)
        return sums, dc


# The lit share of a module, for each pattern of the low and of the high half of the bits.
_LIT_AREA = (
    WEIGHTS.reshape(2, _HALF) @ (np.arange(2**_HALF) >> np.arange(_HALF)[:, None] & 1)
).astype(np.float32)


@inlined
def working_light(lit: int, direct: np.float32, diffuse: np.float32, mask: int) -> np.float32:
    """The even light that would give the power of a partly shaded module.

    A string of cells carries the current of its darkest cell. One string, or two half-cut ones in
    parallel, make a group, and three groups are in series. The module works at the best of: all
    three groups at the weakest one's current, or the weakest one or two bypassed.
    """
    first = ((lit & 0o7 == 0o7) + (lit & 0o70 == 0o70)) & mask
    second = ((lit >> 6 & 0o7 == 0o7) + (lit >> 6 & 0o70 == 0o70)) & mask
    third = ((lit >> 12 & 0o7 == 0o7) + (lit >> 12 & 0o70 == 0o70)) & mask
    weakest = smaller(smaller(first, second), third)
    strongest = larger(larger(first, second), third)
    middle = first + second + third - weakest - strongest
    per_string = direct * np.float32(0.5)
    all_three = diffuse + per_string * np.float32(weakest)
    best_two = (diffuse + per_string * np.float32(middle)) * np.float32(2 / 3 - DIODE_DROP)
    best_one = (diffuse + per_string * np.float32(strongest)) * np.float32(1 / 3 - 2 * DIODE_DROP)
    return larger(larger(all_three, best_two), best_one)


@summing_kernel
def _simulate(
    hourly: Floats,
    lit: Ints,
    open_sky: Floats,
    open_horizon: Floats,
    factors: tuple[float, float, float],
    diodes: bool,
    mask: int,
    sunny: Floats,
    sums: Floats,
    dc: Floats,
) -> None:
    """``sunny`` is room for the share of a module that the sun reaches in each hour."""
    sky_in, ground_in = np.float32(factors[0]), np.float32(factors[1])
    power_per_kelvin = np.float32(factors[2])
    zero, one, rated_temperature = np.float32(0), np.float32(1), np.float32(25)
    for m in range(len(lit)):
        for h in range(len(dc)):
            bits, sunny[h] = lit[m, h], one
            if bits != ALL_LIT:
                sunny[h] = _LIT_AREA[0, bits & _LOW_BITS] + _LIT_AREA[1, bits >> _HALF]
        sky_share, horizon_share = open_sky[m], open_horizon[m]
        unshaded = beam_shaded = front_sum = entered = both_sides = working_sum = dc_sum = zero
        for h in range(len(dc)):
            # The light that arrives, front and back.
            direct, direct_in, ground = hourly[DIRECT, h], hourly[DIRECT_IN, h], hourly[GROUND, h]
            isotropic, horizon = hourly[ISOTROPIC, h], hourly[HORIZON, h]
            open_dome = larger(isotropic + horizon, zero) + ground
            dome = larger(isotropic * sky_share + horizon * horizon_share, zero)
            front = direct * sunny[h] + dome + ground
            rear = smaller(front * hourly[REAR_SHARE, h], hourly[REAR_MOST, h])
            # What passes the glass, and what the strings of cells can use of it.
            diffuse = dome * sky_in + ground * ground_in + rear
            working = even = direct_in * sunny[h] + diffuse
            if diodes:
                working = smaller(working_light(lit[m, h], direct_in, diffuse, mask), even)
            # Warm cells give less.
            temp_cell = hourly[TEMP_AIR, h] + (front + rear) * hourly[WARMING, h]
            power = working * larger(one + power_per_kelvin * (temp_cell - rated_temperature), zero)
            dc[h] += power
            # The year's sums, in the order of STAGES.
            unshaded += direct + open_dome
            beam_shaded += direct * sunny[h] + open_dome
            front_sum += front
            entered += even - rear
            both_sides += even
            working_sum += working
            dc_sum += power
        sums[m, 0], sums[m, 1], sums[m, 2], sums[m, 3] = unshaded, beam_shaded, front_sum, entered
        sums[m, 4], sums[m, 5], sums[m, 6] = both_sides, working_sum, dc_sum
