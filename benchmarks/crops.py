"""The crop model under Shanghai's weather, against Tables 2 and 3 of Jing et al. (2021)."""

import numpy as np
import pandas as pd

from benchmarks.measure import DATA
from roofplan import Settings
from roofplan.formats.crops.parameters import read_parameters
from roofplan.formats.findings import Findings
from roofplan.formats.weather.read import read_weather
from roofplan.sim.crops.climate import climate_of
from roofplan.sim.crops.crop import Crop
from roofplan.sim.crops.growth import Bed
from roofplan.sim.weather import Weather
from roofplan.sim.year import DAYS
from roofplan.site.farmland.crops import crop_options

SHANGHAI = "weather/CHN_SH_Shanghai-Baoshan.583620_TMYx.2009-2023.epw"
CALIBRATED = "23c_450ppm"
# DNDC's runs had 350 ppm outdoors.
_SETTINGS = Settings(crops={"outdoor_co2_ppm": 350})


def _weather() -> Weather:
    return read_weather(DATA / SHANGHAI, site=None, settings=_SETTINGS.weather, findings=Findings())


def _unlimited_open_yields() -> pd.Series:
    crops = _SETTINGS.crops
    climate, yields = climate_of(_weather(), "open", crops), {}
    for name, row in read_parameters(crops, Findings()).iterrows():
        crop = Crop(**row.drop(["price_per_kg", "open_yield_kg_m2"]))
        yields[name] = Bed(crop, climate, crops).grow(np.ones(DAYS)).yield_kg
    return pd.Series(yields)


def against_paper() -> pd.DataFrame:
    """The paper's 70 cases by crop and condition, with columns under "model" and "paper"."""
    weather = _weather()
    sources = {"model": _SETTINGS, "paper": Settings(crops={"source": "jing2021"})}
    tables = {
        name: crop_options(weather, settings, Findings()).set_index(["crop", "condition"])
        for name, settings in sources.items()
    }
    return pd.concat(tables, axis=1, join="inner")


def main() -> None:
    both = against_paper()
    model, paper = (both[name, "yield_kg_m2"].unstack(sort=False) for name in ("model", "paper"))
    index = read_parameters(_SETTINGS.crops, Findings())["harvest_index"]
    fitted = (index * paper[CALIBRATED] / model[CALIBRATED]).dropna()
    print(f"Harvest indices that fit {CALIBRATED}:", fitted.round(4).to_dict())

    error = model / paper - 1
    repeated = paper.rdiv(paper[CALIBRATED], axis=0) - 1
    held_out = error.columns.drop(["open", CALIBRATED])
    means = {"model": error[held_out].abs(), "repeated": repeated[held_out].abs()}
    print("\nYield against Table 2, %:", (100 * error).round().to_string(), sep="\n")
    by_crop = pd.DataFrame({name: one.mean(axis=1) for name, one in means.items()})
    by_crop.loc["all"] = by_crop.mean()
    print(f"\nMean error on the {means['model'].size} held-out cases, %:")
    print((100 * by_crop).round(1).to_string())
    print("\nOpen roof, kg/m². The model is held to the paper's yields, so only `free` tests it:")
    open_roof = {"free": _unlimited_open_yields(), "held": model["open"], "paper": paper["open"]}
    print(pd.DataFrame(open_roof).dropna().round(1).to_string())

    carbon = both.xs("nee_kg_co2_m2", axis=1, level=1)
    gap = (carbon["model"] - carbon["paper"]).abs().mean()
    agree = (carbon["model"] * carbon["paper"] > 0).sum()
    print(f"\nNEE against Table 3: mean error {gap:.2f} kg CO2/m², same sign in {agree} of 70.")
    print(carbon.groupby(both["model", "cover"]).agg(["min", "mean", "max"]).round(2).to_string())


if __name__ == "__main__":
    main()
