"""The engines set up for one site, as steps that each take one building.

Worker processes run these, so this module imports neither pandas nor pvlib.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import Self

import numpy as np
import shapely

from ..layout.arrays import Floats
from ..layout.edges import obstacle_tops, site_shade
from ..layout.modules import Array
from ..layout.packing import Layout, Packer
from ..layout.scene import Building, Face, Plane, Scene
from ..layout.usable import Zones, building_zones
from ..optimize.finance import building_npv
from ..optimize.tariffs import Prices
from ..settings.record import Settings
from ..sim.pv import Simulator, Yield
from ..sim.sky import Sky
from ..sim.sunshine import SunshineTable, clear_year
from ..sim.weather import Weather

# How many system sizes the objective "npv" compares.
_SIZES = 24
_ABOVE_EVERYTHING_M = 10_000.0


@dataclass(frozen=True, eq=False)
class Roof:
    """A building with what stands on it. ``demand_kwh`` is there for the objective "npv" only."""

    building: Building
    obstacles: Sequence[shapely.Polygon]
    demand_kwh: Floats | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """A building's modules, the position of each array's face, and a note on what is missing."""

    arrays: tuple[Array, ...] = ()
    faces: tuple[int, ...] = ()
    note: str = ""

    def __len__(self) -> int:
        return sum(map(len, self.arrays))

    @classmethod
    def of(cls, layouts: dict[int, Layout]) -> Self:
        placed = [(array, face) for face, layout in layouts.items() for array in layout]
        return cls(tuple(array for array, _ in placed), tuple(face for _, face in placed))

    def best(self, count: int, merit: Floats) -> "Design":
        """The ``count`` modules of most merit, or one more to keep an east-west pair whole."""
        partner, start = np.arange(len(self)), 0
        for _, group in groupby(zip(self.faces, self.arrays, strict=True), key=itemgetter(0)):
            sides = [len(array) for _, array in group]
            if len(sides) == 2:  # the second side runs in the opposite order
                partner[start : start + sum(sides)] = np.arange(start, start + sum(sides))[::-1]
            start += sum(sides)
        ranked = np.lexsort((np.minimum(partner, np.arange(len(self))), -(merit + merit[partner])))
        keep = np.zeros(len(self), bool)
        keep[ranked[:count]] = keep[partner[ranked[:count]]] = True
        masks = np.split(keep, np.cumsum([len(array) for array in self.arrays])[:-1])
        kept = [i for i, mask in enumerate(masks) if mask.any()]
        return Design(
            tuple(self.arrays[i].keep(masks[i]) for i in kept), tuple(self.faces[i] for i in kept)
        )


@dataclass(frozen=True, eq=False)
class Designer:
    packer: Packer
    simulator: Simulator
    settings: Settings
    prices: Prices | None

    def zones(self, roof: Roof) -> list[Zones]:
        shade, latitude = self.simulator.shade, self.packer.latitude
        return building_zones(roof.building, roof.obstacles, shade, latitude, self.settings.roof)

    def design(self, roof_and_zones: tuple[Roof, list[Zones]]) -> Design:
        roof, zones = roof_and_zones
        options = {
            face: layouts
            for face, one in enumerate(zones)
            if (
                layouts := self.packer.layouts(
                    one, f"{self.settings.seed}/{roof.building.id}/{face}"
                )
            )
        }
        fullest = Design.of({face: layouts[0] for face, layouts in options.items()})
        if len(fullest) < self.settings.layout.min_modules:
            return Design(note=self._why_empty(zones, len(fullest)))
        by_count = self.settings.layout.objective == "count"
        design = fullest if by_count else self._most_valuable(roof, options)
        poleward = sum(one.face.area_m2 for one in zones if one.left_out)
        if poleward and len(design):
            note = f"{poleward:.0f} m² that look poleward are left out (roof.max_from_equator_deg)"
            return replace(design, note=note)
        return design

    def simulate(self, design: Design) -> Yield:
        return self.simulator.run(design.arrays)

    def warm_up(self) -> None:
        """Take a made-up roof through every step, so that no worker compiles for itself."""
        face = Face(shapely.box(0, 0, 9, 9), Plane(_ABOVE_EVERYTHING_M))
        (zones,) = self.zones(Roof(Building("", (face,), 0.0, 0.0), []))
        for layout in self.packer.layouts(zones, "")[:1]:
            self.simulator.run(layout)

    def _most_valuable(self, roof: Roof, options: dict[int, list[Layout]]) -> Design:
        """Simulate each face's other layouts in turn, and keep every change that pays."""
        chosen = {face: layouts[0] for face, layouts in options.items()}
        most, best = self._appraise(roof, Design.of(chosen))
        for face, layouts in options.items():
            for layout in layouts[1:]:
                value, design = self._appraise(roof, Design.of(chosen | {face: layout}))
                if value > most:
                    most, best, chosen = value, design, chosen | {face: layout}
        if most <= 0 and self.settings.layout.objective == "npv":
            return Design(note="no modules: every system that fits would lose money")
        return best

    def _appraise(self, roof: Roof, design: Design) -> tuple[float, Design]:
        """The design's value, after dropping the modules that lower it."""
        least = self.settings.layout.min_modules
        if len(design) < least:
            return -np.inf, design
        result = self.simulate(design)
        if self.settings.layout.objective == "energy":
            return float(result.hourly_kwh.sum()), design
        # The best k modules are taken to share the whole system's hourly shape. Each round narrows
        # the sizes around the best so far.
        ranked = np.cumsum(np.sort(result.energy_kwh)[::-1]) / max(result.energy_kwh.sum(), 1e-12)
        low, high = least, len(design)
        while True:
            sizes = np.unique(np.linspace(low, high, _SIZES).round().astype(int))
            values = self._npv(roof, ranked[sizes - 1, None] * result.hourly_kwh, sizes)
            at = int(values.argmax())
            if high - low < _SIZES:
                break
            low, high = sizes[max(at - 1, 0)], sizes[min(at + 1, len(sizes) - 1)]
        if sizes[at] == len(design):
            return float(values[at]), design
        smaller = design.best(sizes[at], result.energy_kwh)
        hours = self.simulate(smaller).hourly_kwh[None]
        both = np.concatenate([result.hourly_kwh[None], hours])
        full, reduced = self._npv(roof, both, np.array([len(design), len(smaller)])).tolist()
        return (reduced, smaller) if reduced > full else (full, design)

    def _npv(self, roof: Roof, generation_kwh: Floats, modules: np.ndarray) -> Floats:
        assert roof.demand_kwh is not None
        capacity_kw = modules * self.settings.module.power_w / 1000
        finance, use = self.settings.finance, roof.building.use
        generation_kwh = generation_kwh.astype(np.float32)
        return building_npv(generation_kwh, capacity_kw, roof.demand_kwh, use, finance, self.prices)

    def _why_empty(self, zones: list[Zones], room_for: int) -> str:
        left_out = {one.left_out for one in zones}
        if not zones:
            reason = "none of its roof is open to the sky"
        elif "protected" in left_out:
            reason = "it is protected"
        elif left_out == {"poleward"}:
            reason = "its roof looks too far from the equator (roof.max_from_equator_deg)"
        elif room_for:
            reason = f"there is room for {room_for}, which is under layout.min_modules"
        else:
            roof = sum(one.face.area_m2 for one in zones)
            area = {kind: sum(one.area_m2(kind) for one in zones) for kind in zones[0].parts}
            causes = {"pathway": "pathways", "shadow": "shadow", "obstacle": "obstacles"}
            lost = [
                f"{word} {area[k] / roof:.0%}" for k, word in causes.items() if area[k] > roof / 200
            ]
            reason = f"none fits on the {area['usable']:.0f} m² usable of {roof:.0f} m²"
            reason += f" ({', '.join(lost)})" if lost else ""
        return f"no modules: {reason}"


def set_up(
    scene: Scene,
    weather: Weather | None,
    settings: Settings,
    *,
    demand_kwh: Floats | None = None,
    prices: Prices | None = None,
) -> tuple[Designer, list[Roof]]:
    """The engines for a scene, and each of its buildings as they take it."""
    tops = obstacle_tops(scene)
    standing: dict[int | None, list[Face]] = {}
    for owner, top in tops:
        standing.setdefault(owner, []).append(top)
    priced = demand_kwh if settings.layout.objective == "npv" else None
    roofs = [
        Roof(
            building,
            [top.outline for top in standing.get(index, [])],
            None if priced is None else priced[index],
        )
        for index, building in enumerate(scene.buildings)
    ]
    sky = Sky.of(weather or clear_year(scene.latitude, scene.longitude), settings.pv.albedo)
    shade = site_shade(scene, [top for _, top in tops], settings.roof)
    aisle_m, sunshine = settings.roof.pathway_m, SunshineTable.of(sky)
    packer = Packer(scene.latitude, settings.module, settings.layout, aisle_m, sunshine)
    simulator = Simulator(shade, sky, settings.module, settings.pv)
    return Designer(packer, simulator, settings, prices), roofs
