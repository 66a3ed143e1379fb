"""A laid-out site as the tables of a study."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.roofs.usable import KINDS, Zones
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Scene
from roofplan.sim.pv.system import Yield, p90_share
from roofplan.site.designing import Site
from roofplan.site.electrical_tables import electrical_columns, is_strung
from roofplan.study.geometry import lonlat_points, lonlat_shapes, on_planes

_AREAS = ["roof_area_m2", *(f"{kind}_area_m2" for kind in KINDS), "left_out_area_m2"]


def projection_of(scene: Scene) -> Projection:
    return Projection(scene.latitude, scene.longitude)


def building_table(site: Site) -> pd.DataFrame:
    """A row for every building, with its roof's outline as ``geometry``."""
    power_kw = site.settings.module.power_w / 1000
    rows = []
    for index, building in enumerate(site.scene.buildings):
        zones, design = site.zones[index], site.designs[index]
        notes = (*building.notes, site.demand.notes[index] if site.demand else "", design.note)
        outlines = [face.outline for face in building.faces]
        rows.append(
            {
                "building_id": building.id,
                "use": building.use,
                "height_m": building.height_m,
                "base_m": building.base_m,
                "parapet_m": building.parapet_m,
                "floor_area_m2": building.floor_area_m2,
                "year_built": building.year_built,
                "protected": building.protected,
                "roof_area_m2": sum(face.area_m2 for face in building.faces),
                **{f"{kind}_area_m2": sum(one.area_m2(kind) for one in zones) for kind in KINDS},
                "left_out_area_m2": sum(one.face.area_m2 for one in zones if one.left_out),
                "modules": len(design),
                "capacity_kw": round(len(design) * power_kw, 9),
                **(asdict(building.origin) if building.origin else {}),
                "note": "; ".join(filter(None, notes)),
                "geometry": shapely.union_all(outlines) if outlines else None,
            }
        )
    table = pd.DataFrame(rows).astype({"year_built": "Int64", **dict.fromkeys(_AREAS, float)})
    terms: dict[str, list[Any]] = {
        "tariff": [building.tariff or None for building in site.scene.buildings],
        "export_limit_kw": [building.export_limit_kw for building in site.scene.buildings],
        "max_kw": [building.max_kw for building in site.scene.buildings],
    }
    if not site.yields:  # `simulate` will need it
        terms["annual_kwh"] = [building.annual_kwh for building in site.scene.buildings]
    for name, values in terms.items():
        if any(value is not None for value in values):
            table[name] = pd.Series(values)
    table["geometry"] = lonlat_shapes(table["geometry"], projection_of(site.scene))
    table = table.round(dict.fromkeys([*_AREAS, "height_m", "base_m", "floor_area_m2"], 3))
    table = table.round({"fit_rmse_m": 3, "points_per_m2": 2})
    if site.yields and site.demand:
        table["energy_kwh"] = [one.hourly_kwh.sum(dtype=np.float64) for one in site.yields]
        table["demand_kwh"] = site.demand.total_kwh.sum(axis=1, dtype=np.float64)
        table["p90_kwh"] = (table["energy_kwh"] * p90_share(site.settings.pv)).round(3)
        if is_strung(site):
            table = table.assign(**electrical_columns(site))
    return table


def layout_totals(buildings: pd.DataFrame, areas: Sequence[str] = _AREAS) -> dict[str, Any]:
    return {
        "buildings": len(buildings),
        "buildings_with_modules": int((buildings["modules"] > 0).sum()),
        "modules": int(buildings["modules"].sum()),
        **buildings[["capacity_kw", *areas]].sum().round(3).to_dict(),
    }


def roof_table(scene: Scene, site_zones: Sequence[Sequence[Zones]]) -> pd.DataFrame:
    """A row for each kind of area on each face."""
    found = [
        (building.id, index, kind, one)
        for building, zones in zip(scene.buildings, site_zones, strict=True)
        for index, one in enumerate(zones)
        for kind in KINDS
        if not one.parts[kind].is_empty
    ]
    table = pd.DataFrame(
        [
            (name, index, kind, one.area_m2(kind), one.face.plane.tilt, one.face.plane.azimuth)
            for name, index, kind, one in found
        ],
        columns=["building_id", "face", "kind", "area_m2", "surface_tilt", "surface_azimuth"],
    )
    shapes = on_planes(
        [one.parts[kind] for *_, kind, one in found], [one.face.plane for *_, one in found]
    )
    return table.round(4).assign(geometry=lonlat_shapes(shapes, projection_of(scene)))


def module_table(site: Site) -> pd.DataFrame:
    """A row for every module, with its four corners as ``geometry``."""
    table, corners = module_rows(site)
    return table.assign(geometry=shapely.polygons(corners))


def module_rows(site: Site) -> tuple[pd.DataFrame, Floats]:
    """A row for every module, and its corners in longitude, latitude and height."""
    placed = [
        (building.id, face, array)
        for building, design in zip(site.scene.buildings, site.designs, strict=True)
        for face, array in zip(design.faces, design.arrays, strict=True)
    ]
    arrays = pd.DataFrame(
        [(name, face, a.mounting, a.surface_tilt, a.surface_azimuth) for name, face, a in placed],
        columns=["building_id", "face", "mounting", "surface_tilt", "surface_azimuth"],
    )
    table = arrays.loc[arrays.index.repeat([len(array) for *_, array in placed])].reset_index(
        drop=True
    )
    table.insert(0, "module_id", table.index)
    table["power_w"] = site.settings.module.power_w
    table["size"] = np.concatenate([design.sizes for design in site.designs])
    table = table.assign(**_string_columns(site), **_height_column(site))
    for name in ("poa_kwh_m2", "energy_kwh", "shading_loss") if site.yields else ():
        table[name] = np.concatenate([getattr(one, name) for one in site.yields])
    corners = np.concatenate([np.empty((0, 4, 3)), *(array.corners for *_, array in placed)])
    return table.round(5), lonlat_points(corners, projection_of(site.scene))


def _string_columns(site: Site) -> dict[str, Any]:
    if all(design.string_ids is None for design in site.designs):
        return {}
    ids: list[Any] = []
    turns: list[Any] = []
    for design in site.designs:
        named = design.string_ids is not None
        ids.append(design.string_ids if named else np.full(len(design), "", object))
        turns.append(design.turns if named else np.zeros(len(design), np.int64))
    return {
        "string_id": pd.Series(np.concatenate(ids)).replace("", None),
        "string_position": pd.Series(np.concatenate(turns), dtype="Int64").replace(0, pd.NA),
    }


def _height_column(site: Site) -> dict[str, Any]:
    """Given modules may be at any height, and a later edit is told by a change in it."""
    if all(design.drawn is None for design in site.designs):
        return {}
    heights = [np.empty(0)]
    for building, design in zip(site.scene.buildings, site.designs, strict=True):
        for face, array in zip(design.faces, design.arrays, strict=True):
            above = array.corners[..., 2] - building.faces[face].plane.z(array.corners)
            heights.append(above.min(axis=1).clip(min=0).round(3))
    return {"height_m": np.concatenate(heights)}


def waterfall_table(ids: Sequence[str], yields: Sequence[Yield]) -> pd.DataFrame:
    """For each building, the steps from horizontal light, and their sum, ``energy_kwh``."""
    steps = np.array([one.waterfall_kwh for one in yields])
    table = pd.DataFrame(steps, columns=[f"{step}_kwh" for step in yields[0].steps])
    table.insert(0, "building_id", ids)
    return table.assign(energy_kwh=steps.sum(axis=1)).round(3)
