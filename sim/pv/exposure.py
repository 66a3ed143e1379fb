"""What each module sees of the sky and, hour by hour, of the sun."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.kernel import inlined, kernel, summing_kernel
from roofplan.base.minmax import larger, smaller
from roofplan.layout.packing.modules import Array
from roofplan.layout.shade.skyline import View
from roofplan.layout.shade.skyline_kernels import BINS, COSINES, SINES
from roofplan.sim.sky import Sky

# Sample points on a module, as fractions of its sides. The outermost are the centres of
# the outer cells, since a shadow that reaches those already holds back their whole string. Each of
# the three columns is one bypass group; in a half-cut module, each half of a column is one string
# of cells.
_ALONG_LENGTH = np.array([1 / 44, 0.19, 0.41, 0.59, 0.81, 43 / 44])
_ALONG_WIDTH = np.array([1 / 12, 1 / 2, 11 / 12])
POINTS = len(_ALONG_WIDTH) * len(_ALONG_LENGTH)
SAMPLES = np.array([(width, length) for width in _ALONG_WIDTH for length in _ALONG_LENGTH])
# The points for strings, where one cell can hold back every module. A group is two cells wide. A
# shadow from its side starts to cost power at an eighth of a cell, and the diode takes over at a
# half. So these zigzag between lines a third of a cell inside the sides of each group.
_GROUP_SIDES = np.array([0, 1, 0, 0, 1, 0, 0, 1, 0, 1, 0, 1, 1, 0, 1, 1, 0, 1])
_ACROSS_CELLS = np.repeat([0, 2, 4], len(_ALONG_LENGTH)) + np.where(_GROUP_SIDES, 5 / 3, 1 / 3)
STRING_SAMPLES = np.column_stack([_ACROSS_CELLS / 6, SAMPLES[:, 1]])
ALL_LIT = 2**POINTS - 1

# The Perez model's horizon band is 6.5° high.
_HORIZON_BAND = math.tan(math.radians(6.5))
_LIFT_M = 1e-3
_MODULES_AT_ONCE = 16


def _shares(positions: Floats) -> Floats:
    """The part of a side that is nearest to each position."""
    return np.diff(np.array([0, *(positions[1:] + positions[:-1]) / 2, 1], np.float64))


WEIGHTS = np.outer(_shares(_ALONG_WIDTH), _shares(_ALONG_LENGTH)).ravel().astype(np.float32)


@dataclass(frozen=True, eq=False)
class Exposure:
    """For a few modules of one array.

    ``lit[module, hour]`` has a bit for each of ``SAMPLES`` that sees the sun. ``open_sky`` and
    ``open_horizon`` are the shares of an unshaded plane's dome and horizon light that arrive.
    ``point_sky[module, point]`` is the dome's share at each of ``SAMPLES``.
    """

    lit: Ints
    open_sky: Floats
    open_horizon: Floats
    point_sky: Floats

    @classmethod
    def joined(cls, parts: Sequence["Exposure"]) -> "Exposure":
        return cls(*map(np.concatenate, zip(*(vars(one).values() for one in parts), strict=True)))

    def take(self, modules: Ints | Flags) -> "Exposure":
        return Exposure(*(values[modules] for values in vars(self).values()))

    def put(self, modules: Flags, other: "Exposure") -> None:
        for name, values in vars(self).items():
            values[modules] = getattr(other, name)


def sample_points(array: Array, samples: Floats = SAMPLES) -> Floats:
    """Shape (modules, POINTS, 3), just in front of the glass."""
    along, up = samples.T if array.portrait else samples.T[::-1]
    low_left, low_right, _, high_left = array.corners[:, :, None].transpose(1, 0, 2, 3)
    points = (
        low_left + along[:, None] * (low_right - low_left) + up[:, None] * (high_left - low_left)
    )
    return np.asarray(points + _LIFT_M * array.normal)


def exposures(array: Array, view: View, sky: Sky, samples: Floats) -> Iterator[Exposure]:
    """The array's modules in order, a few at a time so that their skylines stay in the cache."""
    points = sample_points(array, samples)
    east, north, up = array.normal.tolist()
    facing = (east * SINES + north * COSINES).astype(np.float32)
    own_horizon = np.maximum(-facing / np.float32(up), 0)
    for start in range(0, len(array), _MODULES_AT_ONCE):
        some = points[start : start + _MODULES_AT_ONCE]
        skylines = view.skylines(some.reshape(-1, 3)).reshape(len(some), POINTS, BINS)
        lit, span = np.empty((len(some), len(sky.hours)), np.int32), np.empty((2, BINS), np.float32)
        _lit_points(skylines, sky.sun_bin, sky.sun_tangent, span, lit)
        dome, horizon = np.empty((2, len(some), POINTS), np.float32)
        _open_shares(skylines, facing, np.float32(up), own_horizon, dome, horizon)
        yield Exposure(lit, (dome * WEIGHTS).sum(axis=1), (horizon * WEIGHTS).sum(axis=1), dome)


@kernel
def _lit_points(
    skylines: Floats, sun_bin: Ints, sun_tangent: Floats, span: Floats, lit: Ints
) -> None:
    """``span`` is room for a module's lowest and highest skyline, which settle most hours."""
    for m in range(len(skylines)):
        for i in range(BINS):
            lowest = highest = skylines[m, 0, i]
            for p in range(1, POINTS):
                lowest = smaller(lowest, skylines[m, p, i])
                highest = larger(highest, skylines[m, p, i])
            span[0, i], span[1, i] = lowest, highest
        for h in range(len(sun_bin)):
            i, tangent, bits = sun_bin[h], sun_tangent[h], ALL_LIT
            if tangent <= span[1, i]:
                bits = 0
                if tangent > span[0, i]:
                    for p in range(POINTS):
                        bits |= (tangent > skylines[m, p, i]) << p
            lit[m, h] = bits


@inlined
def _dome_above(tangent: np.float32, facing: np.float32, up: np.float32) -> np.float32:
    """Twice the integral of cos(incidence) over the sky above an elevation, per radian around."""
    one = np.float32(1)
    # Abramowitz and Stegun, 4.4.47, about 45°, so that no tangent needs a branch.
    t = (one - tangent) / (one + tangent)
    s = t * t
    series = np.float32(0.180141) + s * (np.float32(-0.085133) + s * np.float32(0.0208351))
    to_zenith = np.float32(math.pi / 4) + t * (
        np.float32(0.999866) + s * (np.float32(-0.3302995) + s * series)
    )
    return (up - facing * tangent) / (one + tangent * tangent) + facing * to_zenith


@summing_kernel
def _open_shares(
    skylines: Floats,
    facing: Floats,
    up: np.float32,
    own_horizon: Floats,
    open_dome: Floats,
    open_band: Floats,
) -> None:
    """The shares of the dome's and the horizon band's light that reach each point of each module.

    ``facing`` is the normal's horizontal part along each bin, and ``up`` its vertical part. Below
    the skyline ``own_horizon``, the sky is behind the plane.
    """
    zero, one, per_band = np.float32(0), np.float32(1), np.float32(1 / _HORIZON_BAND)
    whole_dome, whole_band = zero, np.float32(1e-9)  # a level plane sees no band
    for i in range(BINS):
        whole_dome += _dome_above(own_horizon[i], facing[i], up)
        whole_band += larger(facing[i], zero)
    for m in range(len(skylines)):
        for p in range(POINTS):
            dome = band = zero
            for i in range(BINS):
                tangent = skylines[m, p, i]
                dome += _dome_above(larger(tangent, own_horizon[i]), facing[i], up)
                band += larger(facing[i], zero) * larger(one - tangent * per_band, zero)
            open_dome[m, p], open_band[m, p] = dome / whole_dome, band / whole_band
