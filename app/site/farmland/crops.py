"""What a square metre of each crop gives and costs under each growing condition."""

from collections.abc import Collection, Sequence
from dataclasses import fields
from difflib import get_close_matches

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.crops.cells import crop_name
from roofplan.formats.crops.parameters import read_parameters
from roofplan.formats.crops.yields import AMOUNTS, MONEY, read_yields
from roofplan.formats.findings import Findings
from roofplan.formats.tables import listed
from roofplan.settings.record import Settings
from roofplan.sim.crops.climate import climate_of
from roofplan.sim.crops.crop import Crop
from roofplan.sim.crops.crop_settings import CONDITIONS, CropSettings, cover_of
from roofplan.sim.crops.growth import Bed
from roofplan.sim.weather import Weather
from roofplan.sim.year import DAYS

_LIKE_RADISH = ("carrot", "onion")
_HELD = (
    "in the open, the model's yields are held to those that Jing et al. (2021) give for Shanghai: "
    "{}. Give local ones as open_yield_kg_m2 in crops.parameter_file"
)
_PRICES = (
    "vegetables are sold at the Shanghai prices of Jing et al. (2021). Set crops.price_factor, or "
    "price_per_kg in crops.parameter_file"
)


def crop_options(
    weather: Weather,
    settings: Settings,
    findings: Findings,
    *,
    crops: Sequence[str] = (),
    conditions: Sequence[str] = (),
    light: Floats | None = None,
) -> pd.DataFrame:
    """A row for each place, crop and condition, from the source that ``[crops]`` names.

    Without ``crops`` or ``conditions``, it gives all that the source has. ``light`` has the shape
    (places, days), from ``sim.crops.light.light_share``; without it there is one unshaded place.
    A table gives the same to every place.

    The columns are ``place``, ``crop``, ``condition`` and ``cover`` (open, unheated or
    conditioned); then, for a year, ``yield_kg_m2``, ``water_m3_m2``, ``nitrogen_kg_m2``,
    ``energy_kwh_m2`` (electricity), ``nee_kg_co2_m2`` (negative for uptake) and ``income_per_m2``;
    ``capital_per_m2``, which lasts ``crops.life_years``; ``running_cost_per_m2``; and
    ``energy_cost_per_m2``, which is a part of that. Money is in ``finance.currency``.
    """
    light = np.ones((1, DAYS)) if light is None else light
    names = list(dict.fromkeys(map(crop_name, crops)))
    parameters = read_parameters(settings.crops, findings)
    table = read_yields(settings.crops, findings)
    if table is None:
        _refuse_unknown(names, parameters.index, "Add it with crops.parameter_file")
        chosen = parameters.loc[names] if names else parameters
        rows = _modelled(chosen, conditions or CONDITIONS, weather, light, settings.crops)
        if len(held := rows.loc[rows["held"], "crop"].unique()):
            findings.add("crops", "assumed", _HELD.format(", ".join(held)))
        if weather.precipitation_mm is None and (rows["condition"] == "open").any():
            findings.add("crops", "warning", "the weather has no rain, so irrigation is overstated")
    else:
        rows = pd.DataFrame({"place": range(len(light))}).merge(
            _looked_up(table, names, conditions), how="cross"
        )
    _name_what_is_borrowed(rows, parameters, settings.crops, findings)
    return _priced(rows, parameters["price_per_kg"], settings)


def _modelled(
    parameters: pd.DataFrame,
    conditions: Sequence[str],
    weather: Weather,
    light: Floats,
    settings: CropSettings,
) -> pd.DataFrame:
    rows = []
    for condition in dict.fromkeys(conditions):
        climate = climate_of(weather, condition, settings)
        for name, values in parameters.iterrows():
            crop = Crop(**{field.name: float(values[field.name]) for field in fields(Crop)})
            bed = Bed(crop, climate, settings)
            for place, year in enumerate(map(bed.grow, light)):
                # A greenhouse in which nothing can ripen is not run.
                energy_kwh = climate.energy_kwh if year.harvests else 0.0
                inputs = (year.irrigation_mm / 1000, year.nitrogen_kg, energy_kwh)
                amounts = (year.yield_kg, *inputs, year.nee_kg_co2)
                rows.append((place, name, condition, bed.is_held, *amounts))
    table = pd.DataFrame(rows, columns=["place", "crop", "condition", "held", *AMOUNTS])
    return table.assign(**dict.fromkeys(MONEY, np.nan))


def _name_what_is_borrowed(
    rows: pd.DataFrame, parameters: pd.DataFrame, settings: CropSettings, findings: Findings
) -> None:
    """Bundled figures that come from another crop, or from another market."""
    plain = settings.model_copy(update={"parameter_file": None})
    bundled = read_parameters(plain, Findings())
    kept = parameters.loc[bundled.index, bundled.columns] == bundled
    modelled = rows["crop"].unique() if "held" in rows else []
    if like_radish := [
        one for one in _LIKE_RADISH if one in modelled and kept["harvest_index"][one]
    ]:
        text = f"radish's harvest index, price and open yield stand in for {listed(like_radish)}"
        findings.add("crops", "assumed", text)
    unpriced = rows.loc[rows["price_per_kg"].isna(), "crop"]
    if kept["price_per_kg"][kept.index.isin(unpriced)].any():
        findings.add("crops", "assumed", _PRICES)


def _looked_up(table: pd.DataFrame, crops: list[str], conditions: Sequence[str]) -> pd.DataFrame:
    _refuse_unknown(crops, table["crop"].unique(), "Choose another crops.source or table_file")
    rows = table[table["crop"].isin(crops)] if crops else table
    for crop, offered in rows.groupby("crop", sort=False)["condition"]:
        if missing := [one for one in conditions if one not in set(offered)]:
            raise InputError(
                f"the table of yields has no {crop} under {missing[0]!r}; it has "
                f"{listed(offered)}. Ask for one of those, or use the crop model."
            )
    return rows[rows["condition"].isin(conditions)] if conditions else rows


def _refuse_unknown(crops: Sequence[str], known: Collection[str], fix: str) -> None:
    for crop in crops:
        if crop not in known:
            near = get_close_matches(crop, list(known), n=1)
            hint = f"Did you mean {near[0]}?" if near else f"{fix}, or name one of those."
            raise InputError(f"{crop[:40]!r} is an unknown crop; there are {listed(known)}. {hint}")


def _priced(rows: pd.DataFrame, prices: pd.Series, settings: Settings) -> pd.DataFrame:
    """Fill in the money that the source does not give."""
    crops, cover = settings.crops, rows["condition"].map(cover_of)
    price = rows["price_per_kg"].fillna(rows["crop"].map(prices))
    if price.isna().any():
        raise InputError(
            f"{crops.table_file} gives no price for {rows['crop'][price.isna()].iloc[0]!r}. "
            "Give it in a column price_per_kg."
        )
    energy = rows["energy_cost_per_m2"].fillna(
        rows["energy_kwh_m2"] * settings.finance.import_tariff
    )
    supplies = (
        rows["water_m3_m2"] * crops.water_price + rows["nitrogen_kg_m2"] * crops.nitrogen_price
    )
    running = cover.map(dict(crops.labour_per_m2)) + supplies + energy
    return (
        rows[["place", "crop", "condition", *AMOUNTS]]
        .assign(
            cover=cover,
            income_per_m2=rows["yield_kg_m2"] * price * crops.price_factor,
            capital_per_m2=rows["capital_per_m2"].fillna(cover.map(dict(crops.capital_per_m2))),
            running_cost_per_m2=rows["running_cost_per_m2"].fillna(running),
            energy_cost_per_m2=energy,
        )
        .sort_values("place", kind="stable", ignore_index=True)
    )
