"""Puts units in the bands of one set of genes. A placement is the (u, v) at which each starts."""

import math

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel
from roofplan.base.minmax import larger
from roofplan.layout.packing.bands import SLACK_M, Bands


def in_free_rows(bands: Bands, width: float, *, spread: bool) -> Floats:
    """The most units, kept in columns wherever that costs none."""
    rows = _fullest_rows(bands)
    if spread and len(rows) > 1:
        _spread(rows, bands.holds)
    runs, origin = [], math.nan
    for row in rows:
        for left, right in bands.walls[row, : bands.found[row]].tolist():
            if (fits := int((right - left) / width)) > 0:
                spare, shift = right - left - fits * width, (origin - left) % width
                origin = left + (shift if shift <= spare else spare / 2)
                runs.append((origin, bands.front(row), fits))
    return _units(runs, width)


def _fullest_rows(bands: Bands) -> list[int]:
    """The positions of the rows that hold the most, each as far forward as it can be."""
    steps, holds, most = bands.steps, bands.holds, bands.most
    (costs_none,) = np.nonzero((holds > 0) & (holds + most[steps:] == most[:-steps]))
    rows, at = [], 0
    while at < len(costs_none):
        rows.append(int(costs_none[at]))
        at = int(costs_none.searchsorted(rows[-1] + steps))
    return rows


def _spread(rows: list[int], holds: Ints) -> None:
    """Share the spare depth among the gaps, where no row loses a unit: there is less shade."""
    for _ in range(3):
        for r in range(len(rows) - 1, 0, -1):
            wanted = len(holds) - 1 if r == len(rows) - 1 else (rows[r - 1] + rows[r + 1]) // 2
            least, back = holds[rows[r]], 1 if wanted < rows[r] else -1
            while holds[wanted] < least:
                wanted += back
            rows[r] = wanted


def on_lattice(bands: Bands, width: float, origin_u: float) -> Floats:
    """The units of a rigid lattice, whose rows are all of the ``bands``."""
    runs = []
    for row, found in enumerate(bands.found):
        for left, right in (bands.walls[row, :found] - origin_u) / width:
            first = math.ceil(left)
            runs.append((origin_u + first * width, bands.front(row), math.floor(right) - first))
    return _units(runs, width)


def _units(runs: list[tuple[float, float, int]], width: float) -> Floats:
    """``runs`` has the u and v at which each starts, and its units."""
    units = [(u + column * width, v) for u, v, fits in runs for column in range(fits)]
    return np.array(units).reshape(-1, 2)


def best_origin(bands: Bands, width: float) -> tuple[float, float]:
    """The u and v from which a rigid lattice holds the most. The best u starts some interval."""
    u, phase = _best_origin(bands.walls, bands.found, bands.steps, width)
    return u, bands.front(phase)


@kernel
def _best_origin(walls: Floats, found: Ints, steps: int, width: float) -> tuple[float, int]:
    most, best, per_m = -1, (0.0, 0), 1 / width
    for phase in range(steps):
        for row in range(phase, len(found), steps):
            for k in range(found[row]):
                if walls[row, k, 1] - walls[row, k, 0] < width:
                    continue
                u, count = walls[row, k, 0] + SLACK_M / 2, 0
                for other in range(phase, len(found), steps):
                    for j in range(found[other]):
                        first = math.ceil((walls[other, j, 0] - u) * per_m)
                        count += larger(math.floor((walls[other, j, 1] - u) * per_m) - first, 0)
                if count > most:
                    most, best = count, (u, phase)
    return best
