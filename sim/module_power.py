"""From the light on a module to its DC power, hour by hour."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..layout.arrays import Floats, Ints
from ..layout.kernel import inlined, summing_kernel
from ..layout.modules import Array
from .bifacial import rear_light
from .exposure import ALL_LIT, POINTS, WEIGHTS, Exposure
from .sky import Sky

# What is summed over the year for each module, in Wh/m², each after one more effect.
STAGES = ("unshaded", "beam_shade", "sky_shade", "reflection", "rear", "partial_shade", "heat")

# The Sandia array model's a, b and cell-to-back rise (King et al., 2004), as pvlib lists them for
# an open rack and for a close roof mount.
_OPEN_RACK = (-3.56, -0.075, 3.0)
_CLOSE_MOUNT = (-2.98, -0.0471, 1.0)
# A conducting diode's 0.5 V, as a share of a module's 41 V.
_DIODE_DROP = 0.012
_HALF = POINTS // 2


@dataclass(frozen=True, eq=False)
class PlaneLight:
    """What all modules of an array share. ``hourly`` has the rows that ``_simulate`` unpacks."""

    hourly: Floats
    sky_transmittance: float
    ground_transmittance: float

    @classmethod
    def of(cls, array: Array, sky: Sky, bifaciality: float) -> Self:
        tilt = array.surface_tilt
        cosine, sine = math.cos(math.radians(tilt)), math.sin(math.radians(tilt))
        cos_incidence = sky.cos_incidence(tilt, array.surface_azimuth)
        direct = sky.direct * cos_incidence
        a, b, cell_rise = _CLOSE_MOUNT if array.mounting == "flush" else _OPEN_RACK
        rows = [
            direct,
            direct * sky.through_glass(cos_incidence),
            sky.isotropic * ((1 + cosine) / 2),
            sky.horizon * sine,
            sky.ground * ((1 - cosine) / 2),
            np.exp(a + b * sky.wind_speed) + cell_rise / 1000,
            sky.temp_air,
            *rear_light(array, sky, bifaciality),
        ]
        # Diffuse light passes the glass as beam at these angles (Brandemuehl and Beckman, 1980).
        angles = [
            59.7 - 0.1388 * tilt + 0.001497 * tilt**2,
            90 - 0.5788 * tilt + 0.002693 * tilt**2,
        ]
        return cls(
            np.array(rows, np.float32), *sky.through_glass(np.cos(np.radians(angles))).tolist()
        )

    def simulate(
        self, exposure: Exposure, power_per_kelvin: float, bypass_diodes: bool
    ) -> tuple[Floats, Floats]:
        """The modules' yearly ``STAGES``, and their hourly DC together, in W per rated kW."""
        factors = (self.sky_transmittance, self.ground_transmittance, power_per_kelvin)
        return _simulate(
            self.hourly,
            exposure.lit,
            np.column_stack([exposure.open_sky, exposure.open_horizon]).astype(np.float32),
            np.array(factors, np.float32),
            _LIT_AREA,
            bypass_diodes,
        )


# The lit share of a module, for each pattern of the low and of the high half of the bits.
_LIT_AREA = (
    WEIGHTS.reshape(2, _HALF) @ (np.arange(2**_HALF) >> np.arange(_HALF)[:, None] & 1)
).astype(np.float32)


@inlined
def working_light(lit: int, direct: np.float32, diffuse: np.float32) -> np.float32:
    """The even light that would give the power of a partly shaded half-cut module.

    A string of cells carries the current of its darkest cell. Two strings in parallel make a group,
    and three groups are in series. The module works at the best of: all three groups at the weakest
    one's current, or the weakest one or two bypassed.
    """
    first = (lit & 0o7 == 0o7) + (lit & 0o70 == 0o70)
    second = (lit >> 6 & 0o7 == 0o7) + (lit >> 6 & 0o70 == 0o70)
    third = (lit >> 12 & 0o7 == 0o7) + (lit >> 12 & 0o70 == 0o70)
    weakest, strongest = min(first, second, third), max(first, second, third)
    middle = first + second + third - weakest - strongest
    per_string = direct * np.float32(0.5)
    return max(
        diffuse + per_string * np.float32(weakest),
        (diffuse + per_string * np.float32(middle)) * np.float32(2 / 3 - _DIODE_DROP),
        (diffuse + per_string * np.float32(strongest)) * np.float32(1 / 3 - 2 * _DIODE_DROP),
    )


@summing_kernel
def _simulate(
    hourly: Floats, lit: Ints, open_shares: Floats, factors: Floats, lit_area: Floats, diodes: bool
) -> tuple[Floats, Floats]:
    direct, direct_in, isotropic, horizon = hourly[0], hourly[1], hourly[2], hourly[3]
    ground, warming, temp_air, rear_share, rear_most = (
        hourly[4],
        hourly[5],
        hourly[6],
        hourly[7],
        hourly[8],
    )
    sky_in, ground_in, power_per_kelvin = factors[0], factors[1], factors[2]
    zero, one, rated_temperature = np.float32(0), np.float32(1), np.float32(25)
    sums = np.empty((len(lit), len(STAGES)))
    dc = np.zeros(len(direct), np.float32)
    sunny = np.empty(len(direct), np.float32)
    for m in range(len(lit)):
        bits = lit[m]
        for h in range(len(direct)):
            sunny[h] = one
            if bits[h] != ALL_LIT:
                sunny[h] = lit_area[0, bits[h] & 2**_HALF - 1] + lit_area[1, bits[h] >> _HALF]
        open_sky, open_horizon = open_shares[m, 0], open_shares[m, 1]
        unshaded = beam_shaded = front_sum = entered = both_sides = working_sum = dc_sum = zero
        for h in range(len(direct)):
            open_dome = max(isotropic[h] + horizon[h], zero) + ground[h]
            dome = max(isotropic[h] * open_sky + horizon[h] * open_horizon, zero)
            front = direct[h] * sunny[h] + dome + ground[h]
            rear = min(front * rear_share[h], rear_most[h])
            diffuse = dome * sky_in + ground[h] * ground_in + rear
            even = direct_in[h] * sunny[h] + diffuse
            working = min(working_light(bits[h], direct_in[h], diffuse), even) if diodes else even
            temp_cell = temp_air[h] + (front + rear) * warming[h]
            power = working * max(one + power_per_kelvin * (temp_cell - rated_temperature), zero)
            dc[h] += power
            unshaded += direct[h] + open_dome
            beam_shaded += direct[h] * sunny[h] + open_dome
            front_sum += front
            entered += even - rear
            both_sides += even
            working_sum += working
            dc_sum += power
        for k, total in enumerate(
            (unshaded, beam_shaded, front_sum, entered, both_sides, working_sum, dc_sum)
        ):
            sums[m, k] = total
    return sums, dc
