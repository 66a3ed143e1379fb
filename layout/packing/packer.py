"""Fills the usable part of a face with modules."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.aisles import Aisles, aisle_choices
from roofplan.layout.packing.bands import Outline
from roofplan.layout.packing.genetic import seeded
from roofplan.layout.packing.grid import grid_units
from roofplan.layout.packing.modules import Array
from roofplan.layout.packing.racks import Rack, racks_for
from roofplan.layout.packing.search import Search, Sunshine, Trials, best_by
from roofplan.layout.roofs.paths import blockers_on
from roofplan.layout.roofs.usable import Zones
from roofplan.layout.scene.frame import Frame
from roofplan.layout.scene.patches import Shapes

Layout = tuple[Array, ...]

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
        if zones.parts["usable"].is_empty:
            return []
        racks = racks_for(zones.face, zones.pitched, self.latitude, self.module, self.settings)
        evolves = self.settings.method == "ga" and not all(rack.is_fixed for rack in racks)
        with seeded(seed) if evolves else nullcontext():
            found = [layout for rack in racks for layout in self._with_rack(zones, rack)]
        if len(found) > 1:
            found.sort(key=self._rank)
        return found[:1] if self.settings.objective == "count" else found

    def _rank(self, layout: Layout) -> tuple[int, float]:
        tilt, azimuth = np.array([(one.surface_tilt, one.surface_azimuth) for one in layout]).T
        return -sum(map(len, layout)), -float(self.sunshine(tilt, azimuth).mean())

    def _with_rack(self, zones: Zones, rack: Rack) -> list[Layout]:
        parts = shapely.get_parts(rack.frame.from_plan(zones.parts["usable"]))
        smallest = rack.shape.width_m * rack.slant_m * math.cos(math.radians(rack.tilts[1]))
        parts = parts[shapely.area(parts) > 0.99 * smallest]
        if not len(parts):
            return []
        outline = Outline(parts, centred=True)
        aisles = self._aisles(zones, rack, parts, outline)
        if self.settings.style == "installer":
            units = grid_units(outline, rack, aisles, self.settings.min_island_modules)
            placed = [(units, rack.azimuths[0], rack.tilts[0])]
        else:
            placed = self._dense(Search(outline, rack, self.sunshine, self.settings), aisles)
        return [
            rack.arrays(zones.face, units + outline.centre @ Frame(azimuth).axes.T, azimuth, tilt)
            for units, azimuth, tilt in placed
            if len(units)
        ]

    def _aisles(self, zones: Zones, rack: Rack, parts: Shapes, outline: Outline) -> Aisles | None:
        """The aisles' rule around the outline's centre, unless no direction can need it."""
        longest = self.settings.max_block_m
        if not (self.aisle_m and longest) or 2 * np.hypot(*outline.points.T).max() <= longest:
            return None
        blockers = rack.frame.from_plan(blockers_on(zones.face, zones.obstacles))
        shapes = [shapely.multipolygons(parts), blockers]
        area, blockers = shapely.transform(shapes, lambda points: points - outline.centre)
        return Aisles(self.aisle_m, longest, area, blockers)

    def _dense(self, search: Search, aisles: Aisles | None) -> list[tuple[Floats, float, float]]:
        """The units, azimuth and tilt of each promising layout."""
        trials, by_count = search.run(), self.settings.objective == "count"
        placed, most = [], -1
        for pick in _shortlist(trials, search.rack):
            # Only where aisles cost the leader some units can another be fuller.
            if by_count and trials.units[pick] <= most:
                break
            genes = trials.genes[pick]
            units = _between_aisles(search, aisles, genes) if aisles else search.place(genes)
            most = max(most, len(units))
            placed.append((units, float(genes[0]), float(genes[1])))
            if by_count and trials.units[pick] <= most:  # the rest need not even be listed
                break
        return placed


def _between_aisles(search: Search, aisles: Aisles, genes: Floats) -> Floats:
    """The units of one row of genes, with the aisles that cost the fewest."""
    area = aisles.area
    for ways in aisle_choices(aisles, search.rack.shape, genes):
        cuts = [cut for way in ways if not (cut := aisles.cut(area, way)).is_empty]
        if not cuts:
            return np.empty((0, 2))
        searches = [replace(search, outline=Outline(shapely.get_parts(cut))) for cut in cuts]
        fitted = [one.fit(genes[None]) for one in searches]
        best = int(np.argmax([one.units[0] for one in fitted]))
        area, search, genes = cuts[best], searches[best], fitted[best].genes[0]
    return search.place(genes)


def _shortlist(trials: Trials, rack: Rack) -> Iterator[int]:
    """The fullest trial, and the one with most light in each band of angles; the fullest first."""
    fullest = int(trials.fullness.argmax())
    yield fullest
    bands_of_angles = (
        (trials.genes[:, 0] - rack.azimuths[0]) // _AZIMUTH_BAND_DEG,
        (trials.genes[:, 1] - rack.tilts[0]) // _TILT_BAND_DEG,
    )
    sunniest = [best_by(band, trials.units * trials.sun) for band in bands_of_angles]
    picks = np.setdiff1d(np.concatenate(sunniest), fullest)
    yield from picks[np.argsort(-trials.fullness[picks], kind="stable")].tolist()
