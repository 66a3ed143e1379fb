"""A study's usable faces: which may be farmed, and the light that reaches them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.base.errors import InputError
from roofplan.layout.scene.frame import valid_polygons
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Plane, Scene
from roofplan.layout.shade.edges import obstacle_tops, site_shade
from roofplan.optimize.allocation.plots import Plot, why_no_farm
from roofplan.settings.record import Settings
from roofplan.sim.crops.light import light_share
from roofplan.sim.sky import Sky
from roofplan.sim.weather import Weather
from roofplan.sim.year import DAYS
from roofplan.study.study import Study

_NOT_USED = "outside allocation.roof_share"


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
