"""Parts of a building's layout: in enough sun, within its cap, that pays, and its sizes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.packing.blocks import Block, blocks_of
from roofplan.layout.packing.growth import WHOLE_LINES, Growth, grow
from roofplan.layout.packing.tidy import in_rectangles
from roofplan.layout.scene.records import Building
from roofplan.settings.record import Settings
from roofplan.sim.pv.lit_array import LitArray
from roofplan.sim.pv.module_power import STAGES
from roofplan.sim.pv.system import Simulator
from roofplan.site.design import Design

# The value of several systems, from a row of hourly kWh and a count of modules for each.
Valuer = Callable[[Floats, Ints], Floats]

# How many parts are valued at once.
_COMPARED = 24


def cap_kw(building: Building, settings: Settings) -> float | None:
    return settings.layout.max_kw if building.max_kw is None else building.max_kw


@dataclass(frozen=True, eq=False)
class Sizer:
    simulator: Simulator
    settings: Settings

    def sunny(self, design: Design) -> Design:
        """The modules that reach ``layout.min_solar_access``, and are no stragglers."""
        layout = self.settings.layout
        if not layout.min_solar_access:
            return design
        stages = np.concatenate([one.stages for one in self.simulator.look(design.arrays)])
        unshaded, shaded = (stages[:, STAGES.index(name)] for name in ("unshaded", "sky_shade"))
        kept = shaded >= layout.min_solar_access * unshaded
        if kept.all():
            return design
        kept &= kept[self.partners(design)]
        kept = self._in_rectangles(design, kept & ~self.stranded(design, kept))
        rule = f"layout.min_solar_access of {layout.min_solar_access:g}"
        if kept.sum() < layout.min_modules:
            return Design(note=f"no modules: {len(design):,} fit, but too few reach the {rule}")
        note = f"the {rule} leaves out {(~kept).sum():,} of the {len(design):,} modules that fit"
        return design.keep(kept).with_note(note)

    def capped(self, design: Design, building: Building) -> Design:
        """The best part of a design that is within the building's ``max_kw``."""
        max_kw = cap_kw(building, self.settings)
        if max_kw is None:
            return design
        cap = math.floor(max_kw * 1000 / self.settings.module.power_w + 1e-6)
        if len(design) <= cap:
            return design
        merit = _merit(self.simulator.look(design.arrays))
        growth = self._growth(design, merit, cap=max(cap, 1))
        count = growth.most_within(cap)
        if count < self.settings.layout.min_modules:
            return Design(note=f"no modules: a max_kw of {max_kw:g} is too little for an array")
        note = f"max_kw holds it to {count:,} of the {len(design):,} modules that fit"
        return _first(design, growth, count).with_note(note)

    def most_valuable(self, design: Design, value_of: Valuer) -> tuple[float, Design]:
        """The design without the rows and blocks that lower its value, and that value."""
        result = self.simulator.run(design.arrays)
        growth = self._growth(design, result.energy_kwh, by_rows=True)
        counts = growth.counts(WHOLE_LINES)
        counts = counts[counts >= self.settings.layout.min_modules]
        # Each part is first taken to share the whole system's hourly shape.
        shares = np.cumsum(result.energy_kwh[growth.order]) / max(result.energy_kwh.sum(), 1e-12)
        count = _highest(counts, lambda n: value_of(shares[n - 1, None] * result.hourly_kwh, n))
        finalists, hours = [design], [result.hourly_kwh]
        if count < len(design):
            finalists.append(_first(design, growth, count))
            hours.append(self.simulator.run(finalists[-1].arrays).hourly_kwh)
        values = value_of(np.array(hours), np.array([len(one) for one in finalists]))
        return float(values.max()), finalists[int(values.argmax())]

    def in_sizes(self, design: Design, lit: Sequence[LitArray]) -> Design:
        layout = self.settings.layout
        if layout.sizes == 1 or not len(design):
            return design
        growth = self._growth(design, _merit(lit))
        return design.with_sizes(growth.sizes(layout.sizes, layout.min_modules))

    def partners(self, design: Design) -> Ints:
        """For each module of a packed design, the other of its east-west pair, or else itself."""
        partners = np.arange(len(design))
        for block in self._blocks(design):
            partners[block.modules] = block.modules[:, ::-1]
        return partners

    def stranded(self, design: Design, kept: Flags) -> Flags:
        """The ``kept`` modules of a packed design that the others leave on too small an island."""
        layout, found = self.settings.layout, np.zeros(len(design), bool)
        for block in self._blocks(design) if layout.style == "installer" else ():
            built = kept[block.modules[:, 0]]
            if not built.all():
                small = block.island_sizes(built) < layout.min_island_modules
                found[block.modules[built & small]] = True
        return found

    def buildable(self, design: Design, before: Ints, kept: Flags) -> Design:
        """A packed design whose sizes were ``before``, less those that can no longer be built.

        Only the ``kept`` modules will be there.
        """
        least, sizes = self.settings.layout.min_island_modules, design.sizes.copy()
        if (sizes == before).all() and kept.all():
            return design
        blocks = self._blocks(design)
        for size in range(1, int(sizes[kept].max(initial=0))):
            built = kept & (sizes <= size)
            changed = (built != (before <= size)).any()
            if changed and not all(_stands(one, built, least) for one in blocks):
                sizes[sizes == size] += 1
        return replace(design, sized=sizes)

    def _in_rectangles(self, design: Design, kept: Flags) -> Flags:
        """``kept``, less the flush modules that the installer style would not mount."""
        layout, kept = self.settings.layout, kept.copy()
        is_flush = np.concatenate([[one.mounting == "flush"] * len(one) for one in design.arrays])
        for block in self._blocks(design) if layout.style == "installer" else ():
            modules, at = block.modules[:, 0], (block.row, block.column)
            if is_flush[modules[0]] and not kept[modules].all():
                cells = np.zeros((block.row.max() + 1, block.column.max() + 1), bool)
                cells[at] = kept[modules]
                kept[modules] = in_rectangles(cells, layout.min_island_modules)[at]
        return kept

    def _blocks(self, design: Design) -> list[Block]:
        layout = self.settings.layout
        return blocks_of(design.arrays, layout, layout.aisle_width(self.settings.roof))

    def _growth(
        self, design: Design, merit: Floats, *, by_rows: bool = False, cap: int | None = None
    ) -> Growth:
        least = self.settings.layout.min_island_modules
        return grow(self._blocks(design), merit, least, by_rows=by_rows, cap=cap)


def _stands(block: Block, built: Flags, min_island: int) -> bool:
    """Whether the block's built modules are whole pairs, with no small island."""
    sides = built[block.modules]
    units = np.flatnonzero(sides.any(axis=1))
    return bool(sides[units].all() and (not len(units) or block.buildable(units, min_island)[-1]))


def _merit(lit: Sequence[LitArray]) -> Floats:
    """Each module's yearly DC in the whole layout."""
    return np.concatenate([one.stages[:, -1] for one in lit])


def _first(design: Design, growth: Growth, count: int) -> Design:
    return design.keep(np.isin(np.arange(len(design)), growth.order[:count]))


def _highest(counts: Ints, value_of: Callable[[Ints], Floats]) -> int:
    """The count of most value. Each round narrows the counts around the best so far."""
    while len(counts) > _COMPARED:
        tried = np.linspace(0, len(counts) - 1, _COMPARED).round().astype(int)
        best = int(value_of(counts[tried]).argmax())
        counts = counts[tried[max(best - 1, 0)] : tried[min(best + 1, _COMPARED - 1)] + 1]
    return int(counts[value_of(counts).argmax()])
