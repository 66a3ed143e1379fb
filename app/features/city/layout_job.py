"""The engines of ``plan`` on one tile."""

import threading
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from roofplan.base.arrays import Floats
from roofplan.features.city.tiles.work import Guard, Tables
from roofplan.formats.buildings.features import Features
from roofplan.formats.loads.record import Loads
from roofplan.layout.scene.records import Scene
from roofplan.optimize.money.bills import first_bills
from roofplan.optimize.money.metering import meter
from roofplan.optimize.money.price_bands import band_sums
from roofplan.optimize.money.tariffs import Prices
from roofplan.settings.record import Settings
from roofplan.sim.weather import Weather
from roofplan.sim.year import HOURS
from roofplan.site import site_tables as tables
from roofplan.site.choice.books import customers_of
from roofplan.site.demand import Demand
from roofplan.site.design import Design, Outcome, Roof
from roofplan.site.designer import Designer, batches
from roofplan.site.designing import Site, design_site
from roofplan.site.electrical_tables import electrical_files
from roofplan.site.inputs import Inputs
from roofplan.site.smaller_sizes import smaller_sizes
from roofplan.site.vast_roofs import check_rasters
from roofplan.study.band_files import meter_table, sums_table
from roofplan.study.geoparquet import with_quads
from roofplan.study.tariff_files import bill_table

# DEAP draws from the global ``random``, and a user's worker may have several threads.
_ONE_SEARCH = threading.Lock()


@dataclass(frozen=True, eq=False)
class LayoutJob:
    settings: Settings
    weather: Weather
    loads: Loads
    prices: Prices | None
    bands: Floats
    linear: bool
    """Whether the bands are enough to price every building of the city."""

    def for_buildings(self, ids: Sequence[str]) -> Self:
        metered = {name: self.loads.metered[name] for name in ids if name in self.loads.metered}
        bills = {name: self.loads.bills[name] for name in ids if name in self.loads.bills}
        return replace(self, loads=replace(self.loads, metered=metered, bills=bills))

    def tables(self, scene: Scene, own: Sequence[int], rows: Features, guard: Guard) -> Tables:
        inputs = Inputs(scene, self.weather, self.loads, self.prices)
        site = design_site(inputs, self.settings, _Guarded(guard), own=own)
        demand, yields, finance = site.demand, site.yields, self.settings.finance
        assert demand is not None
        buildings = tables.building_table(site)
        ids, customers = buildings["building_id"].tolist(), customers_of(buildings)
        generation_kwh = [one.hourly_kwh for one in yields]

        def summed(rows: Sequence[int], made: Sequence[Floats] | Floats) -> pd.DataFrame:
            """Of the buildings at ``rows``, if they made these hours."""
            wanted = [demand.total_kwh[at] for at in rows]
            sums = sums_table(
                [ids[at] for at in rows], band_sums(made, wanted, self.bands, finance)
            )
            if self.linear:
                return sums
            payers = [customers[at] for at in rows]
            metered = meter(np.array(made), np.array(wanted), payers, finance, self.prices)
            return sums.join(meter_table(metered))

        smaller = smaller_sizes(site)
        size_yields = smaller.table
        if len(size_yields):
            owners = pd.Index(ids).get_indexer(size_yields["building_id"]).tolist()
            size_sums = summed(owners, smaller.generation_kwh)
            size_yields = size_yields.join(size_sums.drop(columns="building_id"))
        bills = first_bills(generation_kwh, demand.total_kwh, customers, finance, self.prices)
        return {
            "buildings": buildings,
            "modules": _module_table(site),
            "roofs": tables.roof_table(site.scene, site.zones),
            **electrical_files(site),
            "waterfall": tables.waterfall_table(ids, yields),
            "band_sums": summed(range(len(ids)), generation_kwh),
            "bills": bill_table(ids, bills),
            "size_yields": size_yields,
            "hours": _total_hours(generation_kwh, demand, buildings["use"].to_numpy()),
        }


def _module_table(site: Site) -> pa.Table:
    modules, corners = tables.module_rows(site)
    modules = modules.astype({"building_id": str})
    counts = np.array([len(design) for design in site.designs])
    number = np.arange(len(modules)) - np.repeat(counts.cumsum() - counts, counts)
    parts = (pa.array(one).cast(pa.string()) for one in (modules["building_id"], number))
    modules["module_id"] = pc.binary_join_element_wise(*parts, "/").to_pandas()
    return with_quads(modules, corners)


@dataclass(frozen=True)
class _Guarded:
    """The crew of a tile: its worker, where a building that fails gets a note and no modules."""

    guard: Guard

    def stage(self, name: str, label: str) -> AbstractContextManager[None]:
        return nullcontext()

    def work(self, designer: Designer, roofs: Sequence[Roof]) -> list[Outcome]:
        # Batches are quicker. They share the place after the last roof, so that once one has
        # killed a worker, the roofs go one by one and the culprit is found.
        outcomes = []
        for batch in batches(roofs):
            together = self.guard.run(len(roofs), partial(_work_on, designer, roofs[batch]))
            if isinstance(together, str):
                places = range(batch.start, batch.stop)
                together = [self._alone(designer, roofs[at], at) for at in places]
            outcomes += together
        return outcomes

    def _alone(self, designer: Designer, roof: Roof, place: int) -> Outcome:
        found = self.guard.run(place, partial(_work_on, designer, [roof]))
        if isinstance(found, str):
            return Outcome([], Design(note=found), designer.simulate(Design()))
        return found[0]


def _work_on(designer: Designer, roofs: Sequence[Roof]) -> list[Outcome]:
    check_rasters([roof.building for roof in roofs], designer.settings.roof.grid_m)
    layout = designer.settings.layout
    with _ONE_SEARCH if (layout.style, layout.method) == ("dense", "ga") else nullcontext():
        return designer.work_on(roofs)


def _total_hours(generation_kwh: list[Floats], demand: Demand, uses: np.ndarray) -> pd.DataFrame:
    split = np.zeros((3, HOURS))
    for use in np.unique(uses):
        split += demand.shares[use] * _sum(
            demand.total_kwh[row] for row in np.flatnonzero(uses == use)
        )
    return pd.DataFrame(
        {
            "generation_kwh": _sum(generation_kwh),
            "demand_kwh": split.sum(axis=0),
            **dict(zip(("base_kwh", "cooling_kwh", "heating_kwh"), split, strict=True)),
        }
    )


def _sum(series: Iterable[Floats]) -> Floats:
    total = np.zeros(HOURS)
    for hours in series:
        total += hours
    return total
