"""Fills the usable part of a face with modules."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from . import bands
from .arrays import Floats
from .edges import ring_segments
from .frame import Frame
from .genetic import seeded
from .modules import Array
from .racks import Rack, racks_for
from .scene import Face
from .search import SEARCH_STEPS, Search, Sunshine
from .settings import LayoutSettings, ModuleSettings
from .usable import Zones

Layout = tuple[Array, ...]

# A multiple of the search's steps, so that placing finds every position that it did.
_PLACING_STEPS = 8 * SEARCH_STEPS
_TILT_BAND_DEG, _AZIMUTH_BAND_DEG = 3.0, 5.0


@dataclass(frozen=True)
class Packer:
    """What is the same for every face of a site. ``aisle_m`` is the width of an aisle."""

    latitude: float
    module: ModuleSettings
    settings: LayoutSettings
    aisle_m: float
    sunshine: Sunshine

    def layouts(self, zones: Zones, seed: str) -> list[Layout]:
        """Layouts for one face, the fullest first; none if no module fits.

        There is one for the objective "count". For the others there is also the most promising
        one in each band of tilts and of azimuths, for the caller to simulate and choose from.
        """
        found = []
        with seeded(seed):
            for rack in racks_for(
                zones.face, zones.pitched, self.latitude, self.module, self.settings
            ):
                found += self._with_rack(zones.face, zones.parts["usable"], rack)
        found = sorted((layout for layout in found if len(layout[0])), key=self._rank)
        return found[:1] if self.settings.objective == "count" else found

    def _rank(self, layout: Layout) -> tuple[int, float]:
        tilt, azimuth = np.array([(one.surface_tilt, one.surface_azimuth) for one in layout]).T
        return -sum(map(len, layout)), -float(self.sunshine(tilt, azimuth).mean())

    def _with_rack(self, face: Face, usable: shapely.Geometry, rack: Rack) -> list[Layout]:
        parts = shapely.get_parts(rack.frame.from_plan(usable))
        smallest = rack.unit_width_m * rack.slant_m * math.cos(math.radians(rack.tilts[1]))
        parts = parts[shapely.area(parts) > 0.99 * smallest]
        if not len(parts):
            return []
        centre = shapely.total_bounds(parts).reshape(2, 2).mean(axis=0)
        area = shapely.transform(shapely.multipolygons(parts), lambda points: points - centre)
        search = Search(_outline(area), rack, self.sunshine, self.settings)
        trials = search.run()
        picks = trials.genes[[trials.fullness.argmax()]]
        if self.settings.objective != "count":
            tilt_band = (trials.genes[:, 1] - rack.tilts[0]) // _TILT_BAND_DEG
            azimuth_band = (trials.genes[:, 0] - rack.azimuths[0]) // _AZIMUTH_BAND_DEG
            light = trials.units * trials.sun
            sunniest = [trials.best_by(band, light) for band in (tilt_band, azimuth_band)]
            picks = np.unique(np.concatenate([picks, *sunniest]), axis=0)
        layouts = []
        for genes in picks:
            azimuth, tilt = genes[:2].tolist()
            units = self._place(search, area, genes[None]) + centre @ Frame(azimuth).axes.T
            layouts.append(rack.arrays(face, units, azimuth, tilt))
        return layouts

    def _place(self, search: Search, area: shapely.Geometry, genes: Floats) -> Floats:
        if aisles := self._aisles(area, search.lattices(genes)[0], search.rack.unit_width_m):
            blocks = area.difference(shapely.union_all(aisles))
            if blocks.is_empty:
                return np.empty((0, 2))
            search = replace(search, outline=_outline(blocks))
            genes = genes if self.settings.refine else search.with_best_origins(genes)
        lattice, width = search.lattices(genes)[0], search.rack.unit_width_m
        if self.settings.refine:
            spread = search.rack.mounting == "equator"
            return bands.free_row_placement(search.outline, lattice, width, _PLACING_STEPS, spread)
        count = int(search.count_lattices(genes).units[0])
        return bands.lattice_placement(search.outline, lattice, width, count)

    def _aisles(
        self, area: shapely.Geometry, lattice: Floats, width: float
    ) -> list[shapely.Polygon]:
        """The fewest strips that leave no block too long, with whole units between them."""
        longest, aisle = self.settings.max_block_m, self.aisle_m
        if not longest or not aisle:
            return []
        azimuth, depth, pitch = lattice[:3]
        frame = Frame(azimuth)
        corners = shapely.get_coordinates(area) @ frame.axes.T
        low, high = corners.min(axis=0), corners.max(axis=0)
        # On each axis, the length of a block of one unit, and what each further unit adds.
        axes = [(width, width), (depth + pitch / _PLACING_STEPS, pitch)]
        strips = []  # a row gap as wide as an aisle is one itself
        for axis, (first, step) in enumerate(axes if pitch - depth < aisle else axes[:1]):
            length = high[axis] - low[axis]
            if length <= longest:
                continue
            largest = first + step * max((longest - first) // step, 0)
            blocks = math.ceil((length + aisle) / (largest + aisle))
            even = (length + aisle) / blocks - aisle
            size = first + step * max(math.ceil((even - first) / step - 1e-9), 0)
            for block in range(1, blocks):
                start, end = low - 1, high + 1
                end[axis] = low[axis] + block * (size + aisle)
                start[axis] = end[axis] - aisle
                strips.append(frame.to_plan(shapely.box(*start, *end)))
        return strips


def _outline(area: shapely.Geometry) -> Floats:
    return ring_segments(shapely.get_parts(area))[0]
