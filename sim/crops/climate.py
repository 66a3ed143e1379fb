"""The days that a crop lives through, in the open or under a greenhouse."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.sim.crops.crop_settings import CropSettings, setpoints
from roofplan.sim.weather import Station, Weather
from roofplan.sim.year import DAYS, by_day

MJ_PER_WH = 0.0036

# FAO-56, Eq. 47, for wind measured at 10 m.
_WIND_AT_2M = 0.748
# Assumptions about a greenhouse.
_INDOOR_WIND_M_S = 0.5
_INDOOR_HUMIDITY = 0.7
_SENSIBLE_SHARE = 0.5  # of the sunlight let in; the rest evaporates water or is reflected
_VENTS_OPEN_C = 25.0


@dataclass(frozen=True, eq=False)
class Climate:
    """A value for each day. ``light_mj`` reaches the crop, and ``outdoor_light_mj`` an open field.

    ``energy_kwh`` is the year's electricity for a square metre.
    """

    station: Station
    mean_c: Floats
    min_c: Floats
    max_c: Floats
    light_mj: Floats
    outdoor_light_mj: Floats
    vapour_kpa: Floats
    wind_m_s: Floats
    rain_mm: Floats
    co2_ppm: float
    energy_kwh: float = 0.0
    covered: bool = False


def saturation_kpa(celsius: Floats) -> Floats:
    """FAO-56, Eq. 11."""
    return 0.6108 * np.exp(17.27 * celsius / (celsius + 237.3))


def climate_of(weather: Weather, condition: str, settings: CropSettings) -> Climate:
    outdoors = _outdoors(weather, settings)
    if condition == "open":
        return outdoors
    covered = replace(
        outdoors,
        light_mj=outdoors.light_mj * settings.transmittance,
        wind_m_s=np.full(DAYS, _INDOOR_WIND_M_S),
        rain_mm=np.zeros(DAYS),
        covered=True,
    )
    gain_w = weather.ghi * settings.transmittance * _SENSIBLE_SHARE
    held = setpoints(condition)
    if held is None:
        return replace(covered, **_temperatures(_floating(weather.temp_air, gain_w, settings)))
    celsius, ppm = held
    steady = np.full(DAYS, celsius)
    sealed = ppm > settings.outdoor_co2_ppm  # vents would let the added CO2 out
    return replace(
        covered,
        mean_c=steady,
        min_c=steady,
        max_c=steady,
        vapour_kpa=_INDOOR_HUMIDITY * saturation_kpa(steady),
        co2_ppm=ppm,
        energy_kwh=_energy_kwh(celsius - weather.temp_air, gain_w, sealed, settings),
    )


def _outdoors(weather: Weather, settings: CropSettings) -> Climate:
    temperatures = _temperatures(weather.temp_air)
    if weather.relative_humidity is None:  # FAO-56, Eq. 48
        vapour = saturation_kpa(temperatures["min_c"])
    else:
        hourly = saturation_kpa(weather.temp_air) * weather.relative_humidity / 100
        vapour = by_day(hourly).mean(axis=1)
    light, rain = by_day(weather.ghi).sum(axis=1) * MJ_PER_WH, weather.precipitation_mm
    return Climate(
        weather.station,
        **temperatures,
        light_mj=light,
        outdoor_light_mj=light,
        vapour_kpa=vapour,
        wind_m_s=by_day(weather.wind_speed).mean(axis=1) * _WIND_AT_2M,
        rain_mm=np.zeros(DAYS) if rain is None else by_day(rain).sum(axis=1),
        co2_ppm=settings.outdoor_co2_ppm,
    )


def _floating(outdoor_c: Floats, gain_w: Floats, settings: CropSettings) -> Floats:
    """The air of an unheated greenhouse, which stores no heat."""
    closed = outdoor_c + gain_w / settings.heat_loss_w_m2k
    vented = outdoor_c + gain_w / (settings.heat_loss_w_m2k + settings.vent_loss_w_m2k)
    return np.asarray(np.clip(_VENTS_OPEN_C, vented, closed))


def _energy_kwh(lift_k: Floats, gain_w: Floats, sealed: bool, settings: CropSettings) -> float:
    """Electricity to hold the air ``lift_k`` above the outdoors in each hour."""
    surplus_w = gain_w - settings.heat_loss_w_m2k * lift_k
    vented_w = 0 if sealed else settings.vent_loss_w_m2k * np.maximum(lift_k, 0)
    heating = np.maximum(-surplus_w, 0).sum() / settings.heating_cop
    cooling = np.maximum(surplus_w - vented_w, 0).sum() / settings.cooling_cop
    return float(heating + cooling) / 1000


def _temperatures(hourly_c: Floats) -> dict[str, Any]:
    days = by_day(hourly_c)
    return {"mean_c": days.mean(axis=1), "min_c": days.min(axis=1), "max_c": days.max(axis=1)}
