"""Searches the angles at which one rack fills one usable area best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.packing import placing
from roofplan.layout.packing.bands import Outline
from roofplan.layout.packing.genetic import evolve
from roofplan.layout.packing.racks import Rack

# Yearly sun on a module at (tilt, azimuth), as a fraction of the most at any angle.
Sunshine = Callable[[Floats, Floats], Floats]

_MAX_OFFSET_M = 5.0
# Small enough that more sun never outweighs one more module.
_TIE_WEIGHT = 1e-6
# Row positions within one pitch: while angles are compared, and for a rigid lattice.
_SEARCH_STEPS, _LATTICE_STEPS = 32, 48
# A multiple of the search's steps, so that placing finds every position that it did.
_PLACING_STEPS = 8 * _SEARCH_STEPS
_AZIMUTHS_AT_EVERY_TILT = 6


class Trials(NamedTuple):
    """Tried layouts. ``fullness`` is the count of ``units``, with ties going to more ``sun``."""

    genes: Floats
    units: Ints
    sun: Floats
    fullness: Floats


def _joined(*parts: Trials) -> Trials:
    return Trials(*map(np.concatenate, zip(*parts, strict=True)))


def best_by(keys: Floats, scores: Floats) -> Ints:
    """The position of the best score for each of some whole numbers, best first."""
    group = (keys - keys.min()).astype(np.int64)
    best = np.full(group.max() + 1, -np.inf)
    np.maximum.at(best, group, scores)
    (tops,) = np.nonzero(scores == best[group])
    firsts = np.sort(tops[np.unique(group[tops], return_index=True)[1]])
    return firsts[np.argsort(-scores[firsts], kind="stable")]


@dataclass(frozen=True, eq=False)
class Search:
    """``outline`` is that of the usable area in the rack's frame, around the origin."""

    outline: Outline
    rack: Rack
    sunshine: Sunshine
    settings: LayoutSettings

    def run(self) -> Trials:
        rack, settings = self.rack, self.settings
        if rack.is_fixed:
            return self.fit(np.array([[rack.azimuths[0], rack.tilts[0], 0.0, 0.0]]))
        if settings.method == "sweep":
            azimuths = self._sweep_azimuths()
            if settings.refine:
                return self._free_rows(azimuths)
            return self.fit(_every_pair(azimuths, _steps(rack.tilts, 1.0)))
        evolved = self._evolve()
        if not settings.refine:
            return evolved
        # A rigid lattice ranks azimuths only roughly for free rows, so each degree gets a try.
        leaders = evolved.genes[best_by(np.round(evolved.genes[:, 0]), evolved.fullness)]
        return _joined(self._free_rows(leaders[:, 0]), self.fit(leaders[:1]))

    def fit(self, genes: Floats) -> Trials:
        """The most that each azimuth and tilt holds, at its best offsets."""
        outline, shape = self.outline, self.rack.shape
        if self.settings.refine:
            return self._trials(genes, outline.counts(shape, genes, _SEARCH_STEPS))
        genes = genes.copy()
        for one in genes:
            one[2:] = placing.best_origin(outline.bands(shape, one, _LATTICE_STEPS), shape.width_m)
        return self._on_lattices(genes)

    def place(self, genes: Floats) -> Floats:
        """The (u, v) at which each unit starts, for one row of genes."""
        shape, settings = self.rack.shape, self.settings
        if not settings.refine:
            bands = self.outline.bands(shape, genes, 1, rigid=True)
            return placing.on_lattice(bands, shape.width_m, genes[2])
        gap_given = (settings.row_gap_m, settings.ground_cover) != (None, None)
        spread = self.rack.mounting == "equator" and not gap_given
        bands = self.outline.bands(shape, genes, _PLACING_STEPS)
        return placing.in_free_rows(bands, shape.width_m, spread=spread)

    def _evolve(self) -> Trials:
        """Every lattice that the genetic algorithm tries."""
        generations = []

        def fitness(genes: Floats) -> Floats:
            generations.append(self._on_lattices(genes))
            return generations[-1].fullness

        offsets = (-_MAX_OFFSET_M, _MAX_OFFSET_M)
        low, high = np.column_stack([self.rack.azimuths, self.rack.tilts, offsets, offsets])
        evolve(fitness, low, high, self.settings)
        return _joined(*generations)

    def _on_lattices(self, genes: Floats) -> Trials:
        return self._trials(genes, self.outline.counts(self.rack.shape, genes, 1, rigid=True))

    def _free_rows(self, azimuths: Floats) -> Trials:
        """Every azimuth at three tilts, then the best of them at every tilt."""
        few, others = _few_and_other_tilts(self.rack.tilts)
        trials = self.fit(_every_pair(azimuths, few))
        ranked = (-trials.fullness.reshape(-1, len(few)).max(axis=1)).argsort(kind="stable")
        best = azimuths[ranked[:_AZIMUTHS_AT_EVERY_TILT]]
        return _joined(trials, self.fit(_every_pair(best, others)))

    def _trials(self, genes: Floats, units: Ints) -> Trials:
        azimuth, tilt = genes[:, 0], genes[:, 1]
        sun = self.sunshine(tilt, azimuth)
        if self.rack.sides == 2:
            sun = (sun + self.sunshine(tilt, azimuth + 180)) / 2
        return Trials(genes, units, sun, (1 + _TIE_WEIGHT * sun) * units)

    def _sweep_azimuths(self) -> Floats:
        """Even steps, and the directions of the longest edges, along which rows waste nothing."""
        (low, high), points = self.rack.azimuths, self.outline.points
        east, north = (points[self.outline.after] - points).T
        lengths = np.hypot(east, north)
        longest = (-lengths).argsort(kind="stable")[: min(8, np.count_nonzero(lengths))]
        square = low + (np.degrees(np.arctan2(east, north))[longest] - low) % 90
        return np.array(
            sorted({*_steps((low, high), 0.5).tolist(), *square[square <= high].tolist()})
        )


@lru_cache
def _steps(limits: tuple[float, float], step: float) -> Floats:
    low, high = limits
    return np.linspace(low, high, math.ceil((high - low) / step - 1e-9) + 1)


@lru_cache
def _few_and_other_tilts(limits: tuple[float, float]) -> tuple[Floats, Floats]:
    tilts = _steps(limits, 1.0)
    few = np.unique(tilts[[0, len(tilts) // 2, -1]])
    return few, np.setdiff1d(tilts, few)


def _every_pair(azimuths: Floats, tilts: Floats) -> Floats:
    genes = np.zeros((len(azimuths), len(tilts), 4))
    genes[..., 0], genes[..., 1] = azimuths[:, None], tilts
    return genes.reshape(-1, 4)
