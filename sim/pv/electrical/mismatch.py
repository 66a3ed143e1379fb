"""What uneven light costs modules in series and strings in parallel, hour by hour.

Each bypass group follows one diode curve, fitted to the data sheet, whose current grows with the
group's light. Currents are in W/m² of light, and voltages in a group's open-circuit voltage.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel, tight_subroutine
from roofplan.base.minmax import larger, smaller
from roofplan.sim.pv.electrical.equipment import Ratings
from roofplan.sim.pv.exposure import Exposure
from roofplan.sim.pv.module_power import (
    DIODE_DROP,
    DIRECT,
    DIRECT_IN,
    GROUND,
    HORIZON,
    ISOTROPIC,
    REAR_MOST,
    REAR_SHARE,
    PlaneLight,
    lit_halves_mask,
)

GROUPS = 3
# The rows of a string's light. For groups with 0, 1 and 2 lit halves: their number, their least
# light, and the sums of their light and its square. Then what its modules could each use alone:
# if each saw an even sky, and as they are.
_COUNT, _LEAST, _SUM, _SQUARES, EVEN, ALONE = 0, 3, 6, 9, 12, 13
# However bright its other cells, a module gives only this much more than its darkest would.
# It follows from the diode curve, with a third of the cells dark.
_MOST_OVER_DARKEST = 0.12
# With no group further under the mean than this, the loss is that of a parabola.
_NEARLY_EVEN = 0.015
# A conducting diode, in a group's open-circuit voltage.
_DIODE = 0.03
_CURVE_STEPS, _VOLTAGES = 2048, 64
# Where a string's curve is worked out, in shares of each light level's short-circuit current.
_SAMPLED = np.array([0.5, 0.75, 0.86, 0.91, 0.935, 0.95, 0.965, 0.98, 0.992, 0.999, 1.0001])


@dataclass(frozen=True, eq=False)
class Curve:
    """``volts`` is a group's voltage at even steps of current, from none to short circuit."""

    volts: Floats
    vmp: float
    power: float
    sharpness: float

    @classmethod
    def of(cls, module: Ratings) -> Self:
        """V = 1 + a·ln(1 − I) − r·I, with its maximum power at the data sheet's point."""
        vmp, imp = module.vmp_v / module.voc_v, module.imp_a / module.isc_a
        a = (2 * vmp - 1) / (imp / (1 - imp) + np.log(1 - imp))
        r = vmp / imp - a / (1 - imp)
        current = np.linspace(0, 1 - 1e-6, _CURVE_STEPS + 1)
        volts = np.minimum.accumulate((1 + a * np.log(1 - current) - r * current).clip(0, 1))
        return cls(volts, vmp, vmp * imp, a / (2 * vmp * (1 - imp) ** 2))

    def shares_kept(self, light: Floats, low: Floats, high: Floats, scan: bool) -> Floats:
        """For the strings on one tracker: each one's power over that of its modules alone.

        ``light`` stacks their rows. The tracker finds the best voltage from ``low`` to ``high``,
        which are in a module's open-circuit voltage, for each hour. With no ``scan`` it stops at
        the first peak from above.
        """
        groups = light[:, _COUNT:_LEAST, 0].sum(axis=1).max()
        constants = self.vmp, self.power, self.sharpness, groups
        kept = np.ones((len(light), light.shape[2]), np.float32)
        room = np.empty(6), np.empty(6), np.empty(_VOLTAGES), np.empty((len(light), _VOLTAGES))
        _shares_kept(light, GROUPS * low, GROUPS * high, self.volts, constants, scan, room, kept)
        return kept


def no_light(hours: int) -> Floats:
    light = np.zeros((ALONE + 1, hours), np.float32)
    light[_LEAST:_SUM] = np.inf
    return light


def add_light(light: Floats, plane: PlaneLight, exposure: Exposure, cells: str) -> None:
    """Add some modules of one array to their string's rows."""
    halves = exposure.point_sky.reshape(-1, GROUPS, 2, 3).min(axis=3)
    darkest = (halves.mean(axis=2) if cells == "half-cut" else halves.min(axis=2)).min(axis=1)
    darkest = np.minimum(darkest, exposure.open_sky)
    shares = np.column_stack([exposure.open_sky, exposure.open_horizon, darkest])
    glass = np.array([plane.sky_transmittance, plane.ground_transmittance], np.float32)
    mask, room = lit_halves_mask(cells), np.empty((GROUPS + 2, light.shape[1]), np.float32)
    _add_light(light, plane.hourly, exposure.lit, shares.astype(np.float32), glass, mask, room)


@tight_subroutine
def _best_of_bypassing(
    weakest: np.float32, middle: np.float32, strongest: np.float32
) -> np.float32:
    one_bypassed = middle * np.float32(2 / 3 - DIODE_DROP)
    two_bypassed = strongest * np.float32(1 / 3 - 2 * DIODE_DROP)
    return larger(larger(weakest, one_bypassed), two_bypassed)


@tight_subroutine
def _held_back(mean: np.float32, shortfall: np.float32) -> np.float32:
    """The even light that gives the power of cells whose darkest has ``shortfall`` less."""
    room = np.float32(_MOST_OVER_DARKEST) * (mean - shortfall)
    return mean - shortfall * shortfall / (room + shortfall + np.float32(1e-9))


@kernel
def _add_light(
    light: Floats, hourly: Floats, lit: Ints, shares: Floats, glass: Floats, mask: int, room: Floats
) -> None:
    hours, zero, half = lit.shape[1], np.float32(0), np.float32(0.5)
    sky_in, ground_in = glass[0], glass[1]
    direct, direct_in, isotropic = hourly[DIRECT], hourly[DIRECT_IN], hourly[ISOTROPIC]
    horizon, ground = hourly[HORIZON], hourly[GROUND]
    rear_share, rear_most = hourly[REAR_SHARE], hourly[REAR_MOST]
    weakest, middle, strongest = room[0], room[1], room[2]  # the lit halves of three groups
    diffuse, shortfall = room[3], room[4]
    # Short loops over few rows each, so that the compiler can vectorise them.
    for m in range(len(lit)):
        bits, open_sky, open_horizon, darkest = lit[m], shares[m, 0], shares[m, 1], shares[m, 2]
        for h in range(hours):
            b = bits[h]
            first = ((b & 0o7 == 0o7) + (b & 0o70 == 0o70)) & mask
            second = ((b >> 6 & 0o7 == 0o7) + (b >> 6 & 0o70 == 0o70)) & mask
            third = ((b >> 12 & 0o7 == 0o7) + (b >> 12 & 0o70 == 0o70)) & mask
            least = smaller(smaller(first, second), third)
            most = larger(larger(first, second), third)
            weakest[h], middle[h], strongest[h] = least, first + second + third - least - most, most
        for h in range(hours):
            dome = larger(isotropic[h] * open_sky + horizon[h] * open_horizon, zero)
            front = direct[h] * middle[h] * half + dome + ground[h]
            rear = smaller(front * rear_share[h], rear_most[h])
            diffuse[h] = dome * sky_in + ground[h] * ground_in + rear
            shortfall[h] = smaller(larger(isotropic[h] * (open_sky - darkest), zero), dome) * sky_in
        even, alone = light[EVEN], light[ALONE]
        for h in range(hours):
            step, short = direct_in[h] * half, shortfall[h]
            a = diffuse[h] + step * weakest[h]
            b, c = diffuse[h] + step * middle[h], diffuse[h] + step * strongest[h]
            even[h] += _best_of_bypassing(a, b, c)
            alone[h] += _best_of_bypassing(
                _held_back(a, short), _held_back(b, short), _held_back(c, short)
            )
        for k in range(3):
            halves = np.float32(k)
            counts, leasts = light[_COUNT + k], light[_LEAST + k]
            sums, squares = light[_SUM + k], light[_SQUARES + k]
            for h in range(hours):
                count = np.float32(
                    (weakest[h] == halves) + (middle[h] == halves) + (strongest[h] == halves)
                )
                level = _held_back(diffuse[h] + direct_in[h] * half * halves, shortfall[h])
                counts[h] += count
                leasts[h] = smaller(leasts[h], level if count > 0 else np.float32(np.inf))
                sums[h] += count * level
                squares[h] += count * level * level


@tight_subroutine
def _levels(light: Floats, h: int, counts: Floats, levels: Floats) -> int:
    """Two levels for each kind of group, which keep its least light, mean and variance.

    They are sorted, and their number is returned.
    """
    found = 0
    for k in range(3):
        count = np.float64(light[_COUNT + k, h])
        if count == 0:
            continue
        least, mean = light[_LEAST + k, h], light[_SUM + k, h] / count
        under, variance = mean - least, light[_SQUARES + k, h] / count - mean * mean
        if under > 1e-3 * mean and variance > 0:
            dark = count * variance / (variance + under * under)
            counts[found], levels[found] = dark, least
            count, mean, found = count - dark, mean + variance / under, found + 1
        counts[found], levels[found] = count, mean
        found += 1
    for at in range(1, found):
        while at > 0 and levels[at] < levels[at - 1]:
            levels[at], levels[at - 1] = levels[at - 1], levels[at]
            counts[at], counts[at - 1] = counts[at - 1], counts[at]
            at -= 1
    return found


@tight_subroutine
def _currents(
    counts: Floats, levels: Floats, found: int, volts: Floats, grid: Floats, currents: Floats
) -> None:
    """A string's current at each voltage of ``grid``, which falls. Its curve is walked downhill."""
    at, current, voltage = 0, 0.0, 0.0
    for k in range(found):
        voltage += counts[k]
    while at < len(grid) and grid[at] >= voltage:
        currents[at], at = 0.0, at + 1
    for level in range(found):
        for share in _SAMPLED:
            next_current, next_voltage = share * levels[level], 0.0
            if next_current <= current or at == len(grid):
                continue
            for k in range(found):
                if next_current >= levels[k]:
                    next_voltage -= counts[k] * _DIODE
                    continue
                place = next_current / levels[k] * _CURVE_STEPS
                i = np.intp(place)
                next_voltage += counts[k] * (volts[i] + (place - i) * (volts[i + 1] - volts[i]))
            slope = (next_current - current) / smaller(next_voltage - voltage, -1e-12)
            while at < len(grid) and grid[at] >= next_voltage:
                currents[at], at = current + slope * (grid[at] - voltage), at + 1
            current, voltage = next_current, next_voltage
    for rest in range(at, len(grid)):
        currents[rest] = current


@tight_subroutine
def _best_voltage(grid: Floats, currents: Floats, scan: bool) -> int:
    best, most = 0, 0.0
    for at in range(len(grid)):
        total = 0.0
        for s in range(len(currents)):
            total += grid[at] * currents[s, at]
        if total > most:
            best, most = at, total
        elif most > 0 and not scan:
            break
    return best


@kernel
def _shares_kept(
    light: Floats,
    low: Floats,
    high: Floats,
    volts: Floats,
    constants: tuple[float, float, float, float],
    scan: bool,
    room: tuple[Floats, Floats, Floats, Floats],
    kept: Floats,
) -> None:
    strings, hours = len(light), light.shape[2]
    vmp, power, sharpness, groups = constants
    counts, levels, grid, currents = room
    for h in range(hours):
        simple = low[h] <= groups * vmp <= high[h]
        for s in range(strings):
            least, total, squares = np.inf, 0.0, 0.0
            for k in range(3):
                least = smaller(least, light[s, _LEAST + k, h])
                total += light[s, _SUM + k, h]
                squares += light[s, _SQUARES + k, h]
            simple &= least * groups >= (1 - _NEARLY_EVEN) * total
            if least * groups < (1 - 1e-4) * total:
                kept[s, h] = 1 - sharpness * larger(squares * groups / (total * total) - 1, 0.0)
        if simple:
            continue
        top, bottom = smaller(high[h], 0.97 * groups), larger(low[h], 0.05 * groups)
        if top < bottom:
            for s in range(strings):
                kept[s, h] = 0
            continue
        for at in range(_VOLTAGES):
            grid[at] = top - (top - bottom) * at / (_VOLTAGES - 1)
        for s in range(strings):
            found = _levels(light[s], h, counts, levels)
            _currents(counts, levels, found, volts, grid, currents[s])
        best = _best_voltage(grid, currents, scan)
        for s in range(strings):
            made = grid[best] * currents[s, best] / (GROUPS * power)
            kept[s, h] = smaller(made / larger(light[s, ALONE, h], 1e-9), 1.0)
