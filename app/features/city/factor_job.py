"""The factor method on one tile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from roofplan.features.city.tiles.work import Guard, Tables
from roofplan.formats.buildings.features import Features
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Building, Scene
from roofplan.layout.shade.edges import site_shade
from roofplan.layout.shade.shadow_factor import rule_sun, sunlit
from roofplan.settings.record import Settings
from roofplan.sim.potential import LOSSES, Rows, Suitable, suitable_area
from roofplan.sim.weather import Weather
from roofplan.site.vast_roofs import check_rasters
from roofplan.study.geometry import lonlat_shapes

LOST_COLUMNS = [f"{loss}_area_m2" for loss in LOSSES]
_WHY_NONE = {
    "protected": "it is protected",
    "tall": "it is taller than potential.max_height_m",
    "shadow": "all its roof has less sun than potential.min_sun_hours",
    "small": "what is left of its roof is no more than potential.min_area_m2",
}


@dataclass(frozen=True, eq=False)
class FactorJob:
    settings: Settings
    weather: Weather

    def for_buildings(self, ids: Sequence[str]) -> Self:
        return self

    def tables(self, scene: Scene, own: Sequence[int], rows: Features, guard: Guard) -> Tables:
        rules, buildings = self.settings.potential, [scene.buildings[at] for at in own]
        # The structure factor already stands for parapets.
        plain = tuple(replace(building, parapet_m=0.0) for building in scene.buildings)
        shade = site_shade(replace(scene, buildings=plain), [], self.settings.roof)
        sun, per_m2 = rule_sun(scene.latitude), Rows.of(self.weather, scene.latitude, rules)

        def suitable(building: Building, ndvi: float) -> Suitable:
            check_rasters([building], rules.grid_m)
            roof = sunlit(building.faces, shade, sun, rules.grid_m, rules.min_sun_hours)
            return suitable_area(building, roof, ndvi, rules)

        records, total_m2 = [], np.zeros(len(sun))
        for index, (building, ndvi) in enumerate(zip(buildings, rows["ndvi"], strict=True)):
            found = guard.run(index, partial(suitable, building, ndvi))
            note = found if isinstance(found, str) else _why_none(found)
            if isinstance(found, str):
                found = Suitable(0.0, np.zeros(len(LOSSES)), np.zeros(len(sun)))
            total_m2 += found.by_moment_m2
            capacity_kw = found.area_m2 * per_m2.capacity_kw
            outlines = [face.outline for face in building.faces]
            records.append(
                {
                    "building_id": building.id,
                    "use": building.use,
                    "height_m": building.height_m,
                    "roof_area_m2": float(shapely.area(outlines).sum()),
                    **dict(zip(LOST_COLUMNS, found.lost_m2, strict=True)),
                    "usable_area_m2": found.area_m2,
                    "modules": round(1000 * capacity_kw / rules.module_power_w),
                    "capacity_kw": capacity_kw,
                    "energy_kwh": per_m2.output_kwh(found.by_moment_m2).sum(),
                    "floor_area_m2": building.floor_area_m2,
                    "demand_kwh": np.nan if building.annual_kwh is None else building.annual_kwh,
                    "note": "; ".join(filter(None, (*building.notes, note))),
                    "geometry": shapely.union_all(outlines) if outlines else None,
                }
            )
        table = pd.DataFrame(records).round(3)
        shapes = lonlat_shapes(table.pop("geometry"), Projection(scene.latitude, scene.longitude))
        return {
            "buildings": table.assign(geometry=shapes),
            "hours": pd.DataFrame({"generation_kwh": per_m2.output_kwh(total_m2)}),
        }


def factor_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """Where a study's roof goes, in the order in which it is taken."""
    areas = np.array([summary[column] for column in (*LOST_COLUMNS, "usable_area_m2")])
    shares = (areas / (summary["roof_area_m2"] or 1)).round(6)
    return pd.DataFrame({"factor": [*LOSSES, "usable"], "area_m2": areas, "share": shares})


def _why_none(found: Suitable) -> str:
    if found.area_m2:
        return ""
    if not found.lost_m2.any():
        return "no modules: none of its roof is open to the sky"
    last = LOSSES[np.flatnonzero(found.lost_m2)[-1]]
    return f"no modules: {_WHY_NONE.get(last, f'the {last} factor leaves no roof')}"
