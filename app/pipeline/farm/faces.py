"""A study's usable faces: which may be farmed, and what a square metre of each would grow."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ...formats.findings import Findings
from ...layout.arrays import Flags, Floats
from ...layout.edges import obstacle_tops, site_shade
from ...layout.frame import valid_polygons
from ...layout.scene import Plane, Scene
from ...optimize.allocation.accounts import Farms, farm_accounts
from ...optimize.allocation.plots import Plot, why_no_farm
from ...optimize.allocation.settings import DEFAULT_CROPS
from ...projection import Projection
from ...settings.record import Settings
from ...sim.crops.climate import DAYS
from ...sim.crops.light import light_share
from ...sim.sky import Sky
from ...sim.weather import Weather
from ...study.study import Study
from ..crops import crop_options

_NOT_USED = "outside allocation.roof_share"
_PER_M2 = [field.name for field in fields(Farms) if field.name != "greenhouse"]


def usable_faces(study: Study, scene: Scene, settings: Settings) -> pd.DataFrame:
    """A row for each face with usable area.

    ``building`` is a position, ``module_kwh`` holds each module's energy, and ``why_not`` is the
    rule that keeps a farm off the face, if any.
    """
    if not study.summary["usable_area_m2"]:
        raise InputError(
            f"{study.path} has no usable roof, so no roof is suitable for a farm. The notes in "
            "its buildings.csv say why. Leave it out, or plan it again with other [roof] settings."
        )
    usable = study.roofs[study.roofs["kind"] == "usable"]
    projection, modules = Projection(scene.latitude, scene.longitude), study.modules
    outlines = valid_polygons(shapely.transform(usable.geometry.to_numpy(), projection.to_local))
    rings = shapely.get_coordinates(modules.geometry.to_numpy()).reshape(-1, 5, 2)
    corners = projection.to_local(rings[:, :4])
    modules = modules.reindex(columns=["building_id", "face", "surface_azimuth", "energy_kwh"])
    azimuth, kwh = modules[["surface_azimuth", "energy_kwh"]].to_numpy(float).T
    standing = modules.groupby(["building_id", "face"]).indices
    position = {building.id: at for at, building in enumerate(scene.buildings)}
    rules = settings.allocation
    used = _largest(study.buildings["usable_area_m2"].to_numpy(), rules.roof_share)
    rows = []
    for row, outline in zip(usable.itertuples(), outlines, strict=True):
        at = position[row.building_id]
        building = scene.buildings[at]
        face = building.faces[row.face]
        own = standing.get((row.building_id, row.face), []) if used[at] else []
        flat = not settings.roof.is_pitched(face.plane.tilt)
        rows.append(
            {
                "building": at,
                "area_m2": row.area_m2,
                "plane": face.plane,
                "plot": Plot.of(outline, corners[own], azimuth[own[0]] if len(own) else 180.0),
                "module_ids": np.array(own, int),
                "module_kwh": kwh[own],
                "why_not": why_no_farm(building, flat, row.area_m2, rules)
                if used[at]
                else _NOT_USED,
                "condition": rules.greenhouse
                if face.area_m2 > rules.greenhouse_from_m2
                else "open",
            }
        )
    return pd.DataFrame(rows)


def farms_on(
    faces: pd.DataFrame, scene: Scene, weather: Weather, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """The accounts of a square metre of farm on each of these faces, in its own light."""
    modelled = settings.crops.source == "model" and not settings.crops.table_file
    crops = settings.allocation.crops or (DEFAULT_CROPS if modelled else ())
    if modelled:
        light = plot_light(faces["plot"], faces["plane"], scene, weather, settings)
    else:
        light = np.ones((len(faces), DAYS))
    mixed = pd.DataFrame(0.0, faces.index, _PER_M2)
    for condition, rows in faces.groupby("condition").indices.items():
        options = crop_options(
            weather, settings, findings, crops=crops, conditions=[condition], light=light[rows]
        )
        mixed.iloc[rows] = options.groupby("place")[_PER_M2].mean()
    farms = Farms(
        (faces["condition"] != "open").to_numpy(), *(mixed[name].to_numpy() for name in _PER_M2)
    )
    accounts = farm_accounts(
        farms, settings.crops.life_years, settings.finance.carbon_kg_per_kwh, settings.allocation
    )
    return pd.DataFrame(accounts, faces.index, columns=list(accounts))


def _largest(area_m2: Floats, share: float) -> Flags:
    """The largest roofs that reach this share of the area."""
    order = np.argsort(-area_m2, kind="stable")
    before = area_m2[order].cumsum() - area_m2[order]
    return np.asarray((share == 1) | (before < share * area_m2.sum())[order.argsort()])


def plot_light(
    plots: Sequence[Plot],
    planes: Sequence[Plane],
    scene: Scene,
    weather: Weather,
    settings: Settings,
) -> Floats:
    """Each plot's share of the light on an open field, day by day."""
    shade = site_shade(scene, [top for _, top in obstacle_tops(scene)], settings.roof)
    sky = Sky.of(weather)
    shares = [
        light_share(plot.outline, plane, shade, sky)
        for plot, plane in zip(plots, planes, strict=True)
    ]
    return np.reshape(shares, (-1, DAYS))
