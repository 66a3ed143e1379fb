"""The engines of ``plan`` on one tile."""

import threading
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import geopandas
import numpy as np
import pandas as pd

from ..formats.buildings.features import Features
from ..formats.loads.record import Loads
from ..layout.scene import Scene
from ..layout.usable import Zones
from ..optimize.price_bands import band_sums, price_bands
from ..optimize.tariffs import Prices
from ..pipeline.demand import Demand, demand_of
from ..pipeline.designer import Design, Designer, Roof, set_up
from ..pipeline.inputs import check_rasters
from ..pipeline.site import Site
from ..settings.record import Settings
from ..sim.pv import Yield
from ..sim.weather import Weather
from ..sim.year import HOURS
from ..study import tables
from ..study.band_files import sums_table
from .work import Guard, Tables

# DEAP draws from the global ``random``, and a user's worker may have several threads.
_ONE_SEARCH = threading.Lock()


@dataclass(frozen=True, eq=False)
class LayoutJob:
    settings: Settings
    weather: Weather
    loads: Loads
    prices: Prices | None

    def for_buildings(self, ids: Sequence[str]) -> Self:
        metered = {name: self.loads.metered[name] for name in ids if name in self.loads.metered}
        return replace(self, loads=replace(self.loads, metered=metered))

    def tables(self, scene: Scene, own: Sequence[int], rows: Features, guard: Guard) -> Tables:
        designer, roofs = set_up(scene, self.weather, self.settings, prices=self.prices)
        scene = replace(scene, buildings=tuple(scene.buildings[at] for at in own))
        demand = demand_of(scene.buildings, self.weather, self.loads, self.settings.demand)
        results = []
        for index, at in enumerate(own):
            roof = replace(roofs[at], demand_kwh=demand.total_kwh[index])
            result = guard.run(index, partial(_one_building, designer, roof))
            if isinstance(result, str):
                result = [], Design(note=result), designer.simulate(Design())
            results.append(result)
        zones, designs, yields = map(list, zip(*results, strict=True))
        site, finance = Site(scene, designer, zones, designs), self.settings.finance

        hours = [one.hourly_kwh for one in yields]
        sums = band_sums(hours, demand.total_kwh, price_bands(finance, self.prices), finance)
        buildings = tables.building_table(site, demand.notes).assign(
            energy_kwh=[one.sum(dtype=np.float64) for one in hours], demand_kwh=sums.demand_kwh
        )
        ids = buildings["building_id"].tolist()
        modules = tables.module_table(site, yields).astype({"building_id": str})
        number = modules.groupby("building_id").cumcount().astype(str)
        modules["module_id"] = modules["building_id"] + "/" + number
        shaped = {
            "buildings": buildings,
            "modules": modules,
            "roofs": tables.roof_table(site.scene, site.zones),
        }
        return {
            **{name: geopandas.GeoDataFrame(table, crs=4326) for name, table in shaped.items()},
            "waterfall": tables.waterfall_table(ids, yields),
            "band_sums": sums_table(ids, sums),
            "hours": _total_hours(yields, demand, buildings["use"].to_numpy()),
        }


def _one_building(designer: Designer, roof: Roof) -> tuple[list[Zones], Design, Yield]:
    check_rasters([roof.building], designer.settings.roof.grid_m)
    zones = designer.zones(roof)
    with _ONE_SEARCH if designer.settings.layout.method == "ga" else nullcontext():
        design = designer.design((roof, zones))
    return zones, design, designer.simulate(design)


def _total_hours(yields: Sequence[Yield], demand: Demand, uses: np.ndarray) -> pd.DataFrame:
    split = np.zeros((3, HOURS))
    for use, shares in demand.shares.items():
        split += shares * demand.total_kwh[uses == use].sum(axis=0, dtype=np.float64)
    return pd.DataFrame(
        {
            "generation_kwh": sum((one.hourly_kwh for one in yields), np.zeros(HOURS)),
            "demand_kwh": split.sum(axis=0),
            **dict(zip(("base_kwh", "cooling_kwh", "heating_kwh"), split, strict=True)),
        }
    )
