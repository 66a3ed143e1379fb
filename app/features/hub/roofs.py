"""What each zone's roofs cost, earn and save under each use."""

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.formats.findings import Findings
from roofplan.layout.scene.records import Scene
from roofplan.optimize.hub.presets import Plant
from roofplan.settings.record import Settings
from roofplan.sim.weather import Weather
from roofplan.sim.year import DAYS
from roofplan.site.farmland.accounts import accounts_per_m2
from roofplan.site.farmland.crops import crop_options
from roofplan.site.farmland.faces import plot_light, usable_faces
from roofplan.study.hourly_files import read_weather
from roofplan.study.scene_file import read_scene
from roofplan.study.study import Study

_AMOUNTS = ("area_m2", "capacity_kw", "vegetables_kg", "annual_cost", "energy_cost")
_EFFECTS = ("emissions_t", "thermal_saving", "crop_exchange_t")


def roof_options(
    study: Study,
    zone: Ints,
    pv: dict[str, Floats],
    plant: Plant,
    settings: Settings,
    findings: Findings,
) -> pd.DataFrame:
    """For each zone in turn, the same options: no use, PV, and each crop and condition.

    ``pv`` holds the cost and carbon of each zone's modules.
    ``annual_cost`` is net of a farm's income, and ``energy_cost`` is a part of it. An option that
    the zone has no room for has an ``area_m2`` of 0.
    """
    buildings = study.buildings
    zones = np.arange(zone.max() + 1)
    usable_m2, built = buildings["usable_area_m2"], buildings["modules"] > 0
    modules = {
        **pv,
        "area_m2": np.bincount(zone, usable_m2 * built),
        "capacity_kw": np.bincount(zone, buildings["capacity_kw"]),
    }
    parts = [
        pd.DataFrame({"zone": zones, "use": "empty"}),
        pd.DataFrame({"zone": zones, "use": "pv", **modules}),
        *_farms(study, zone, plant, settings, findings),
    ]
    table = pd.concat(parts).reindex(
        columns=["zone", "use", "crop", "condition", *_AMOUNTS, *_EFFECTS]
    )
    table = table.fillna(dict.fromkeys((*_AMOUNTS, *_EFFECTS), 0.0))
    return table.sort_values("zone", kind="stable", ignore_index=True)


def _farms(
    study: Study, zone: Ints, plant: Plant, settings: Settings, findings: Findings
) -> list[pd.DataFrame]:
    """Farms take all the usable roof that the rules in [allocation] let them."""
    if not study.summary["usable_area_m2"]:
        return []
    scene, weather, hub = read_scene(study.path), read_weather(study.path), settings.hub
    faces = usable_faces(study, scene, settings)
    faces = faces[faces["why_not"] == ""].assign(zone=lambda rows: zone[rows["building"]])
    if faces.empty:
        findings.add("hub", "warning", "no roof may be farmed under the rules in [allocation]")
        return []
    usable_m2 = np.bincount(zone, study.buildings["usable_area_m2"])
    farm_m2 = np.bincount(faces["zone"], faces["area_m2"], len(usable_m2)).astype(float)
    light = _light(faces, farm_m2, scene, weather, settings)
    rows = crop_options(
        weather, settings, findings, crops=plant.crops, conditions=hub.conditions, light=light
    )
    area_m2 = farm_m2[rows["place"]]
    capital = rows["capital_per_m2"] * plant.horizon.yearly_share(settings.crops.life_years)
    greenhouse = (rows["cover"] != "open").to_numpy()
    accounts = accounts_per_m2(rows, greenhouse, plant.grid_kg_per_kwh, settings)
    saving = rows["cover"].map(lambda cover: getattr(hub, f"{cover}_saving"))
    farms = rows[["crop", "condition"]].assign(
        zone=rows["place"],
        use="farm",
        area_m2=area_m2,
        vegetables_kg=area_m2 * rows["yield_kg_m2"],
        annual_cost=area_m2 * (capital + rows["running_cost_per_m2"] - rows["income_per_m2"]),
        energy_cost=area_m2 * rows["energy_cost_per_m2"],
        emissions_t=-area_m2 * accounts["farm_ghg_saved_t"],
        crop_exchange_t=area_m2 * rows["nee_kg_co2_m2"] / 1000,
        thermal_saving=saving * np.minimum(area_m2 / usable_m2[rows["place"]].clip(1e-9), 1),
    )
    return [farms]


def _light(
    faces: pd.DataFrame, farm_m2: Floats, scene: Scene, weather: Weather, settings: Settings
) -> Floats:
    """Each zone's mean share of the light on an open field, day by day."""
    shares = plot_light(faces["plot"].tolist(), faces["plane"].tolist(), scene, weather, settings)
    light = np.zeros((len(farm_m2), DAYS))
    for face, share in zip(faces.itertuples(), shares, strict=True):
        light[face.zone] += face.area_m2 / farm_m2[face.zone] * share
    return light
