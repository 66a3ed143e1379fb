"""The engines set up for one site, as steps that each take one building.

Worker processes run these, so this module imports neither pandas nor pvlib.
"""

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

    def work(self, roof: Roof) -> Outcome:
        """One building through every step."""
        if roof.given is not None and roof.packed_before:
            # A file rounds its coordinates. Packing again gives unedited modules their exact ones.
            again = self.work(replace(roof, given=None))
            if again.design.is_like(roof.given):
                return again
        watch = _Stopwatch()
        zones = self.zones(roof)
        watch.lap("usable")
        design = self.design(roof, zones) if roof.given is None else roof.given
        watch.lap("pack")
        design, yields = self._size_string_and_simulate(design, roof.building.id)
        watch.lap("yield" if self.simulated else "pack")
        whole = yields.pop() if yields else None
        return Outcome(zones, design, whole, watch.seconds, tuple(yields))

    def zones(self, roof: Roof) -> list[Zones]:
        shade, latitude = self.simulator.shade, self.packer.latitude
        return building_zones(
            roof.building, roof.obstacles, shade, latitude, self.settings.roof, self.maps_sun
        )

    def design(self, roof: Roof, zones: list[Zones]) -> Design:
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
        (zones,) = self.zones(Roof(Building("", (face,), 0.0, 0.0), []))
        for layout in self.packer.layouts(zones, "")[:1]:
            self._size_string_and_simulate(Design.of({0: layout}), "")

    def _size_string_and_simulate(
        self, design: Design, building_id: str
    ) -> tuple[Design, list[Yield]]:
        """The steps after packing, each if it is asked for. They share one look at the shade."""
        stringer = self.stringer
        to_size = design.drawn is None and self.settings.layout.sizes > 1
        lit = self.look(design) if self.simulated or to_size or stringer else []
        if to_size:
            design = self.sizer.in_sizes(design, lit)
        if self.simulated:
            return self.simulate_sizes(design, building_id, lit)
        if stringer is not None and len(design):
            design = stringer.strung(design, building_id, lit)[0]
        return design, []


class _Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._last = perf_counter()

    def lap(self, step: str) -> None:
        """Count the time since the last lap towards a step."""
        start, self._last = self._last, perf_counter()
        self.seconds[step] = self.seconds.get(step, 0.0) + self._last - start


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
