"""Water after FAO-56 (Allen et al., 1998), whose equations the numbers here name."""

import numpy as np

from roofplan.base.arrays import Flags, Floats
from roofplan.base.kernel import kernel
from roofplan.sim.crops.climate import Climate, saturation_kpa
from roofplan.sim.year import DAYS

_ALBEDO = 0.23


def reference_et_mm(climate: Climate, light_share: Floats | float = 1.0) -> Floats:
    """Each day's evapotranspiration of short grass, by Penman and Monteith (Eq. 6)."""
    mean_c = (climate.min_c + climate.max_c) / 2
    pressure_kpa = 101.3 * (1 - 0.0065 * climate.station.altitude_m / 293) ** 5.26  # Eq. 7
    gamma = 0.000665 * pressure_kpa  # Eq. 8
    slope = 4098 * saturation_kpa(mean_c) / (mean_c + 237.3) ** 2  # Eq. 13
    saturated = (saturation_kpa(climate.min_c) + saturation_kpa(climate.max_c)) / 2
    deficit = saturated - climate.vapour_kpa
    net_mj = (1 - _ALBEDO) * climate.light_mj * light_share - _longwave_mj(climate)
    drying = gamma * 900 / (mean_c + 273) * climate.wind_m_s * deficit
    resisting = slope + gamma * (1 + 0.34 * climate.wind_m_s)
    return np.asarray(np.maximum((0.408 * slope * net_mj + drying) / resisting, 0))


def _longwave_mj(climate: Climate) -> Floats:
    """Eq. 39. Cloud is told from the light outdoors, since shade and film are not cloud."""
    clear_mj = (0.75 + 2e-5 * climate.station.altitude_m) * _top_of_air_mj(climate.station.latitude)
    clearness = np.clip(climate.outdoor_light_mj / np.maximum(clear_mj, 1e-9), 0.3, 1)
    emitted = 4.903e-9 * ((climate.min_c + 273.16) ** 4 + (climate.max_c + 273.16) ** 4) / 2
    escaping = (0.34 - 0.14 * np.sqrt(climate.vapour_kpa)) * (1.35 * clearness - 0.35)
    return np.asarray(emitted * escaping)


def _top_of_air_mj(latitude: float) -> Floats:
    """Eqs. 21 to 25."""
    angle, phi = 2 * np.pi * np.arange(1, DAYS + 1) / DAYS, np.radians(latitude)
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height += np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return np.asarray(24 * 60 / np.pi * 0.082 * (1 + 0.033 * np.cos(angle)) * height)


@kernel
def water_bed(
    demand_mm: Floats,
    rain_mm: Floats,
    growing: Flags,
    capacity_mm: float,
    depletion: float,
    max_irrigation_mm: float,
) -> Floats:
    """Rows of irrigation, evapotranspiration, drainage and the evening's deficit (Eqs. 84, 85).

    The bed starts full. A crop is watered when the day would otherwise leave it stressed.
    """
    days = np.zeros((4, len(demand_mm)))
    deficit, readily = 0.0, depletion * capacity_mm
    for day in range(len(demand_mm)):
        deficit -= rain_mm[day]
        irrigation = 0.0
        if growing[day] and deficit + demand_mm[day] > readily:
            irrigation = min(max(deficit, 0.0), max_irrigation_mm)
        deficit -= irrigation
        ease = min((capacity_mm - deficit) / (capacity_mm - readily), 1.0)
        used = min(ease * demand_mm[day], capacity_mm - deficit)
        drained = max(-deficit - used, 0.0)
        deficit += used + drained
        days[0, day], days[1, day], days[2, day], days[3, day] = irrigation, used, drained, deficit
    return days
