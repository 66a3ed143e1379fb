"""Gives a building the layout that best meets ``layout.objective``, or says why it gets none."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.layout.packing.packer import Layout, Packer
from roofplan.layout.roofs.usable import Zones
from roofplan.optimize.money.finance import building_npv
from roofplan.optimize.money.tariffs import Customer, Prices
from roofplan.settings.record import Settings
from roofplan.site.design import Design, Roof
from roofplan.site.sizing import Sizer


@dataclass(frozen=True, eq=False)
class Filler:
    packer: Packer
    sizer: Sizer
    settings: Settings
    prices: Prices | None

    def fill(self, roof: Roof, zones: list[Zones]) -> Design:
        options: dict[int, list[Layout]] = {}
        for face, one in enumerate(zones):
            seed = f"{self.settings.seed}/{roof.building.id}/{face}"
            if layouts := self.packer.layouts(one, seed):
                options[face] = layouts
        fullest = Design.of({face: layouts[0] for face, layouts in options.items()})
        if len(fullest) < self.settings.layout.min_modules:
            return Design(note=self._why_empty(zones, len(fullest)))
        if self.settings.layout.objective == "count":
            design = self._allowed(roof, fullest)
        else:
            design = self._most_valuable(roof, options)
        poleward = sum(one.face.area_m2 for one in zones if one.left_out)
        if poleward and len(design):
            note = f"{poleward:.0f} m² that look poleward are left out (roof.max_from_equator_deg)"
            return design.with_note(note)
        return design

    def _allowed(self, roof: Roof, design: Design) -> Design:
        return self.sizer.capped(self.sizer.sunny(design), roof.building)

    def _most_valuable(self, roof: Roof, options: dict[int, list[Layout]]) -> Design:
        """Simulate each face's other layouts in turn, and keep every change that pays."""
        chosen = {face: layouts[0] for face, layouts in options.items()}
        most, best = self._appraise(roof, Design.of(chosen))
        for face, layouts in options.items():
            for layout in layouts[1:]:
                value, design = self._appraise(roof, Design.of(chosen | {face: layout}))
                if value > most:
                    most, best, chosen = value, design, chosen | {face: layout}
        if most <= 0 and len(best) and self.settings.layout.objective == "npv":
            return Design(note="no modules: every system that fits would lose money")
        return best

    def _appraise(self, roof: Roof, design: Design) -> tuple[float, Design]:
        """The design's value, within the cap and without the rows that lower it."""
        design = self._allowed(roof, design)
        if len(design) < self.settings.layout.min_modules:
            return -np.inf, design
        if self.settings.layout.objective == "energy":
            return float(self.sizer.simulator.run(design.arrays).hourly_kwh.sum()), design
        value, best = self.sizer.most_valuable(design, partial(self._npv, roof))
        return value, best if len(best) == len(design) else replace(best, note="")

    def _npv(self, roof: Roof, generation_kwh: Floats, modules: Ints) -> Floats:
        assert roof.demand_kwh is not None
        capacity_kw = modules * self.settings.module.power_w / 1000
        finance, building = self.settings.finance, roof.building
        customer = Customer(building.use, building.tariff, building.export_limit_kw)
        generation_kwh = generation_kwh.astype(np.float32)
        return building_npv(
            generation_kwh, capacity_kw, roof.demand_kwh, customer, finance, self.prices
        )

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
            area["poleward"] = sum(one.face.area_m2 for one in zones if one.left_out)
            causes = {"pathway": "pathways", "shadow": "shadow", "obstacle": "obstacles"}
            causes["poleward"] = "facing poleward"
            lost = [
                f"{word} {area[k] / roof:.0%}" for k, word in causes.items() if area[k] > roof / 200
            ]
            least = self.settings.layout.min_island_modules
            grouped = self.settings.layout.style == "installer" and least > 1
            what = f"no group of {least}" if grouped else "none"
            reason = f"{what} fits on the {area['usable']:.0f} m² usable of {roof:.0f} m²"
            reason += f" ({', '.join(lost)})" if lost else ""
        return f"no modules: {reason}"
