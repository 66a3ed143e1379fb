"""What a square metre of farm gives and costs on each face."""

import numpy as np
import pandas as pd

from roofplan.formats.findings import Findings
from roofplan.layout.scene.records import Scene
from roofplan.optimize.allocation.allocation_settings import DEFAULT_CROPS
from roofplan.settings.record import Settings
from roofplan.sim.weather import Weather
from roofplan.sim.year import DAYS
from roofplan.site.farmland.accounts import PER_M2, accounts_per_m2
from roofplan.site.farmland.crops import crop_options
from roofplan.site.farmland.faces import plot_light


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
    mixed = pd.DataFrame(0.0, faces.index, PER_M2)
    for condition, rows in faces.groupby("condition").indices.items():
        options = crop_options(
            weather, settings, findings, crops=crops, conditions=[condition], light=light[rows]
        )
        mixed.iloc[rows] = options.groupby("place")[PER_M2].mean()
    greenhouse = (faces["condition"] != "open").to_numpy()
    return accounts_per_m2(mixed, greenhouse, settings.finance.carbon_kg_per_kwh, settings)
