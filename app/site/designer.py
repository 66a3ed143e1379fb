"""The engines set up for one site, as the steps that a building takes.

Worker processes run these, so this module imports neither pandas nor pvlib.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import shapely

from roofplan.layout.packing.packer import Packer
from roofplan.layout.roofs.usable import Zones, building_zones
from roofplan.layout.scene.records import Building, Face, Plane, Scene
from roofplan.layout.shade.edges import obstacle_tops, site_shade
from roofplan.optimize.money.tariffs import Prices
from roofplan.settings.record import Settings
from roofplan.sim.pv.lit_array import LitArray
from roofplan.sim.pv.nested import smaller_sizes_lit
from roofplan.sim.pv.snow import Snow
from roofplan.sim.pv.system import Simulator, Yield
from roofplan.sim.sky import Sky
from roofplan.sim.sunshine import SunshineTable, clear_year
from roofplan.sim.weather import Weather
from roofplan.site.design import Design, Outcome, Roof
from roofplan.site.filler import Filler
from roofplan.site.sizing import Sizer
from roofplan.site.stringer import Stringer, equipment_of

_ABOVE_EVERYTHING_M = 10_000.0
# A batch's rasters and exposures are all held at once.
_BATCH_M2 = 10_000.0


@dataclass(frozen=True, eq=False)
class Designer:
    packer: Packer
    simulator: Simulator
    settings: Settings
    prices: Prices | None
    simulated: bool
    with_dc: bool = False
    maps_sun: bool = True

    @property
    def stringer(self) -> Stringer | None:
        equipment = self.simulator.equipment
        if equipment is None:
            return None
        return Stringer(self.simulator, equipment, self.sizer)

    @property
    def sizer(self) -> Sizer:
        return Sizer(self.simulator, self.settings)

    def work_on(self, roofs: Sequence[Roof]) -> list[Outcome]:
        """Each building through every step. Together they are quicker, with the same results."""
        # A file rounds its coordinates. Packing again gives unedited modules their exact ones.
        first = [replace(roof, given=None) if roof.packed_before else roof for roof in roofs]
        outcomes = [one for batch in batches(first) for one in self._in_step(first[batch])]
        for at, roof in enumerate(roofs):
            if roof.packed_before and roof.given is not None:
                is_edited = not outcomes[at].design.is_like(roof.given)
                outcomes[at] = self._in_step([roof])[0] if is_edited else outcomes[at]
        return outcomes

    def zones(self, roofs: Sequence[Roof]) -> list[list[Zones]]:
        buildings, obstacles = [one.building for one in roofs], [one.obstacles for one in roofs]
        shade, latitude = self.simulator.shade, self.packer.latitude
        return building_zones(
            buildings, obstacles, shade, latitude, self.settings.roof, self.maps_sun
        )

    def design(self, roof: Roof, zones: list[Zones]) -> Design:
        if roof.given is not None:
            return roof.given
        return Filler(self.packer, self.sizer, self.settings, self.prices).fill(roof, zones)

    def simulate(self, design: Design) -> Yield:
        return self.simulator.run(design.arrays)

    def look(self, design: Design) -> list[LitArray]:
        return self.simulator.look(design.arrays, keep=self.stringer is not None)

    def simulate_sizes(
        self, design: Design, building_id: str, lit: list[LitArray]
    ) -> tuple[Design, list[Yield]]:
        """The design with its strings, and the yield of each size on its own, from size 1."""
        simulator, stringer = self.simulator, self.stringer
        if stringer is None or not len(design):
            parts = smaller_sizes_lit(simulator, lit, design.sizes)
            smaller = [simulator.total(part) for part, _ in parts]
            return design, [*smaller, simulator.total(lit, with_dc=self.with_dc)]
        design, family, lit = stringer.strung(design, building_id, lit)
        return design, stringer.simulate_sizes(design, family, lit, with_dc=self.with_dc)

    def warm_up(self) -> None:
        """Take a made-up roof through every step, so that no worker compiles for itself."""
        face = Face(shapely.box(0, 0, 60, 9), Plane(_ABOVE_EVERYTHING_M))
        ((zones,),) = self.zones([Roof(Building("", (face,), 0.0, 0.0), [])])
        for layout in self.packer.layouts(zones, "")[:1]:
            design = Design.of({0: layout})
            self._size_string_and_simulate(design, "", self._look_if_needed(design))

    def _in_step(self, roofs: Sequence[Roof]) -> list[Outcome]:
        """All take one step before any takes the next, so that its code stays in the cache."""
        watch = _Stopwatch(len(roofs))
        zones = self.zones(roofs)
        watch.lap("usable")
        designs = list(map(self.design, roofs, zones))
        watch.lap("pack")
        lit = list(map(self._look_if_needed, designs))
        ids = [roof.building.id for roof in roofs]
        finished = list(map(self._size_string_and_simulate, designs, ids, lit))
        watch.lap("yield" if self.simulated else "pack")
        return [
            Outcome(own, design, yields[-1] if yields else None, watch.seconds, tuple(yields[:-1]))
            for own, (design, yields) in zip(zones, finished, strict=True)
        ]

    def _is_to_size(self, design: Design) -> bool:
        return design.drawn is None and self.settings.layout.sizes > 1

    def _look_if_needed(self, design: Design) -> list[LitArray]:
        is_needed = self.simulated or self._is_to_size(design) or self.stringer
        return self.look(design) if is_needed else []

    def _size_string_and_simulate(
        self, design: Design, building_id: str, lit: list[LitArray]
    ) -> tuple[Design, list[Yield]]:
        """The steps after packing, each if it is asked for. They share one look at the shade."""
        if self._is_to_size(design):
            design = self.sizer.in_sizes(design, lit)
        if self.simulated:
            return self.simulate_sizes(design, building_id, lit)
        if self.stringer is not None and len(design):
            design = self.stringer.strung(design, building_id, lit)[0]
        return design, []


def batches(roofs: Sequence[Roof]) -> Iterator[slice]:
    """Runs of roofs that are small enough to be worked on together."""
    start, area_m2 = 0, 0.0
    for stop, roof in enumerate(roofs, 1):
        area_m2 += sum(face.outline.area for face in roof.building.faces)
        if area_m2 > _BATCH_M2 or stop == len(roofs):
            yield slice(start, stop)
            start, area_m2 = stop, 0.0


class _Stopwatch:
    """The ``seconds`` of each step, for one of the ``count`` buildings that take it together."""

    def __init__(self, count: int) -> None:
        self.seconds: dict[str, float] = {}
        self._count, self._last = count, perf_counter()

    def lap(self, step: str) -> None:
        """Count the time since the last lap towards a step."""
        start, self._last = self._last, perf_counter()
        self.seconds[step] = self.seconds.get(step, 0.0) + (self._last - start) / self._count


def set_up(
    scene: Scene,
    weather: Weather | None,
    settings: Settings,
    prices: Prices | None = None,
    simulated: bool = True,
) -> tuple[Designer, list[Roof]]:
    """The engines for a scene, and each of its buildings as they take it."""
    tops = obstacle_tops(scene)
    standing: dict[int | None, list[Face]] = {}
    for owner, top in tops:
        standing.setdefault(owner, []).append(top)
    roofs = [
        Roof(building, [top.outline for top in standing.get(index, [])])
        for index, building in enumerate(scene.buildings)
    ]
    sky = Sky.of(weather or clear_year(scene.latitude, scene.longitude), settings.pv.albedo)
    shade = site_shade(scene, [top for _, top in tops], settings.roof)
    aisle_m, sunshine = settings.layout.aisle_width(settings.roof), SunshineTable.of(sky)
    packer = Packer(scene.latitude, settings.module, settings.layout, aisle_m, sunshine)
    equipment = equipment_of(settings, weather) if weather else None
    snow = Snow.of(weather) if weather and settings.pv.snow else None
    snow = snow if snow and snow.is_believable else None
    simulator = Simulator(shade, sky, settings.module, settings.pv, equipment, snow)
    return Designer(packer, simulator, settings, prices, simulated), roofs
