"""Gives a building's design its strings, and each of its sizes its inverters and its yield."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from roofplan.formats.findings import said_of
from roofplan.settings.record import Settings
from roofplan.sim.pv.electrical.equipment import Equipment, Family
from roofplan.sim.pv.electrical.stringing import (
    Modules,
    String,
    in_any,
    in_cable_order,
    make_strings,
    mirrored,
)
from roofplan.sim.pv.electrical.wiring import Wiring
from roofplan.sim.pv.lit_array import LitArray
from roofplan.sim.pv.nested import smaller_sizes_lit
from roofplan.sim.pv.system import Simulator, Yield
from roofplan.sim.weather import Weather
from roofplan.site.design import Design
from roofplan.site.sizing import Sizer

UNSTRUNG = "left out for fitting in no string"
# Planes this close have one orientation: those that were packed, and those that were drawn.
_PACKED_DEG, DRAWN_DEG = 1e-5, 3.0


def equipment_of(settings: Settings, weather: Weather) -> Equipment | None:
    """None unless strings are asked for, or an inverter is named that needs them."""
    if settings.pv.wiring != "strings" and settings.inverter.ac_kw is None:
        return None
    return Equipment.of(settings.module, settings.inverter, settings.pv, weather)


@dataclass(frozen=True, eq=False)
class Stringer:
    simulator: Simulator
    equipment: Equipment
    sizer: Sizer

    def strung(
        self, design: Design, building_id: str, lit: list[LitArray]
    ) -> tuple[Design, Family, list[LitArray]]:
        """The design without the modules that fit in no string, and how it is lit.

        A string belongs to the largest size among its modules, so that every size has whole ones.
        """
        modules = self._modules(design, lit)
        given = [_in_order(design, modules, members) for members in design.strings()]
        if design.drawn is None:
            made, family = self._for_packed(design, modules)
        else:
            none = np.zeros(len(design), bool)
            made, family = make_strings(modules, design.sizes, given, none, self.equipment)

        ids = np.full(len(design), "", object) if design.string_ids is None else design.string_ids
        ids, turns, sizes = ids.copy(), np.zeros(len(design), np.int64), design.sizes.copy()
        for string in (*given, *made):
            turns[string], sizes[string] = np.arange(len(string)) + 1, sizes[string].max()
        made.sort(key=lambda string: (sizes[string[0]], string.min()))
        for string, name in zip(made, _names(building_id, set(ids)), strict=False):
            ids[string] = name
        strung = replace(design, string_ids=ids, turns=turns, sized=sizes)
        if design.drawn is None:
            strung = self.sizer.buildable(strung, design.sizes, turns > 0)
        strung = strung.with_sizes(strung.sizes)
        if turns.all():
            return strung, family, lit

        dropped = int((turns == 0).sum())
        note = said_of(dropped, "module", f"is {UNSTRUNG}")
        if not turns.any():
            note = f"no modules: {note.replace(' modules', '')}, {self._need(modules)}"
        strung = replace(strung.keep(turns > 0), unstrung=dropped).with_note(note)
        return strung, family, self.simulator.look(strung.arrays, keep=True)

    def simulate_sizes(
        self, design: Design, family: Family, lit: Sequence[LitArray], *, with_dc: bool = False
    ) -> list[Yield]:
        """Each size of a strung design, from size 1, on the inverters that suit it best."""
        simulator = self.simulator
        if not len(design):
            return [simulator.total([], with_dc=with_dc)]
        wiring = self._wiring(design, family, lit)
        power, yields = simulator.on_strings(lit, wiring), []
        for size, (part, settled) in enumerate(smaller_sizes_lit(simulator, lit, design.sizes), 1):
            own = self._wiring(design.of_size(size), family, part)
            # A size's strings are the first of the whole's. Only a change of shade changes them.
            own_power = power[:, : len(own.strings)].copy()
            changed = [
                string
                for tracker in own.trackers()
                if not all(settled[own.strings[string]].all() for string in tracker)
                for string in tracker
            ]
            if changed:
                own_power[:, changed] = simulator.on_strings(part, _only(own, changed))
            yields.append(simulator.total(part, own, power=own_power))
        return [*yields, simulator.total(lit, wiring, with_dc=with_dc, power=power)]

    def _for_packed(self, design: Design, modules: Modules) -> tuple[list[String], Family]:
        """Strings whose leftovers split no east-west pair and leave no small island."""
        barred = np.zeros(len(design), bool)
        while True:
            made, family = make_strings(modules, design.sizes, [], barred, self.equipment)
            kept = in_any(made, len(design))
            if not kept.all() and (kept != kept[partners := self.sizer.partners(design)]).any():
                made = mirrored(made, partners, modules)
                kept = in_any(made, len(design))
            if kept.sum() < self.sizer.settings.layout.min_modules:
                return [], family
            if kept.all() or not (stranded := self.sizer.stranded(design, kept)).any():
                return made, family
            barred |= stranded

    def _wiring(self, design: Design, family: Family, lit: Sequence[LitArray]) -> Wiring:
        return Wiring.of(self._modules(design, lit), design.strings(), family, self.equipment)

    def _need(self, modules: Modules) -> str:
        mounting = modules.mounting(np.arange(len(modules.middles)))
        lengths = self.equipment.lengths(self.equipment.families[0], mounting)
        if not lengths:
            return "since no length suits the inverter in the heat of flush modules"
        return f"which needs {lengths.start} of one orientation"

    def _modules(self, design: Design, lit: Sequence[LitArray]) -> Modules:
        shade = np.concatenate([one.shade_shares(self.simulator.sky) for one in lit])
        return Modules.of(design.arrays, shade, _PACKED_DEG if design.drawn is None else DRAWN_DEG)


def _only(wiring: Wiring, strings: list[int]) -> Wiring:
    """Some of the strings, on the trackers that they have."""
    old = wiring.connections
    connections = replace(
        old, inverter_of=old.inverter_of[strings], tracker_of=old.tracker_of[strings]
    )
    values = (wiring.voc_cold_v, wiring.vmp_hot_v, wiring.fits, wiring.cable_m)
    return Wiring(
        [wiring.strings[at] for at in strings], connections, *(one[strings] for one in values)
    )


def _in_order(design: Design, modules: Modules, members: String) -> String:
    """A given string keeps its order, unless an edit has left a place in it empty or doubled."""
    assert design.turns is not None
    turns = design.turns[members]
    return members if turns[0] > 0 and np.diff(turns).all() else in_cable_order(modules, members)


def _names(building_id: str, taken: set[str]) -> Iterator[str]:
    names = (f"{building_id}-S{number}" for number in count(1))
    return (name for name in names if name not in taken)
