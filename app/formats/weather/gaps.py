"""Fills what is missing from a year of weather, or refuses to."""

from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Flags, Floats
from roofplan.base.errors import InputError
from roofplan.formats.findings import Findings
from roofplan.formats.timeline import longest_run, spell_hours
from roofplan.formats.weather.hours import Hours
from roofplan.formats.weather.records import AMOUNTS, IRRADIANCE
from roofplan.sim.year import HOURS

# pvlib's ModelChain takes 20 °C too; 1 m/s is the wind at which a module's NOCT is rated.
_STAND_INS = {"temp_air": (20.0, "°C"), "wind_speed": (1.0, "m/s")}
_OPTIONAL = ("albedo", "relative_humidity", "pressure", "precipitation_mm")
_SNOW = ("snowfall_cm", "snow_depth_cm")
_DAY_OF_YEAR = np.arange(HOURS) // 24 + 1
_MOST_MISSING = 0.1


def check_whole_year(hours: Hours, name: str, max_gap_hours: int) -> None:
    empty = np.logical_and.reduce([np.isnan(series) for series in hours.values.values()])
    start, length = longest_run(empty)
    if length > max(max_gap_hours, 24):
        raise InputError(
            f"{name} covers {HOURS - empty.sum():,} of the year's 8,760 hours, with nothing from "
            f"{spell_hours(start, length)}. If it was cut off, download it again; "
            "a study needs a whole year, and only `roofplan simulate` takes part of one."
        )


def padded(hours: Hours, name: str, max_gap_hours: int) -> tuple[Hours, Flags]:
    """Part of a year with darkness in its long gaps, and the hours that it does cover."""
    light = [series for quantity, series in hours.values.items() if quantity in IRRADIANCE]
    missing = np.logical_and.reduce(np.isnan(light))
    if missing.all():
        raise InputError(f"{name} has no irradiance at all. Export it again.")
    # Counted from a known hour, so that a gap across New Year is one gap.
    first = int(missing.argmin())
    gap = np.roll(np.cumsum(np.roll(~missing, -first)), first)
    outside = missing & (np.bincount(gap, missing)[gap] > max_gap_hours)
    values = {}
    for quantity, series in hours.values.items():
        if np.isfinite(series).any():
            stand_in = 0.0 if quantity in (*IRRADIANCE, *AMOUNTS) else interpolated(series)
            values[quantity] = np.where(outside, stand_in, series)
    return Hours(values, hours.minutes), ~outside


@dataclass(frozen=True)
class Filler:
    """Completes the hourly series of the file called ``name``."""

    name: str
    max_gap_hours: int
    findings: Findings

    def air(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """Temperature and wind, and those optional quantities that the file really has."""
        filled = {}
        for quantity, (value, unit) in _STAND_INS.items():
            series = values.get(quantity)
            if series is None or (quantity == "wind_speed" and np.isnan(series).all()):
                self.findings.add(
                    "weather", "assumed", f"with no {quantity}, {value:g} {unit} is used"
                )
                filled[quantity] = np.full(HOURS, value)
            else:
                self._allow(quantity, np.isnan(series))
                filled[quantity] = interpolated(series)
        for quantity in (*_OPTIONAL, *_SNOW):
            series = values.get(quantity, np.full(HOURS, np.nan))
            missing = np.isnan(series)
            rain = quantity == "precipitation_mm"
            if missing.mean() > _MOST_MISSING or not np.nansum(series):
                continue
            if not rain or self._is_rain(series, filled.get("relative_humidity")):
                fill = np.nan_to_num if quantity in AMOUNTS else interpolated
                filled[quantity] = fill(series)
                self._count(quantity, missing & (quantity not in _SNOW))
        if absent := [quantity for quantity in _OPTIONAL if quantity not in filled]:
            self.findings.add("weather", "read", f"no usable {', '.join(absent)}")
        return filled

    def irradiance(self, values: dict[str, Floats], zenith: Floats) -> dict[str, Floats]:
        """All three components. Any two give the third, and GHI alone is split by Erbs's model."""
        from pvlib import irradiance

        ghi, dni, dhi = (values.get(quantity, np.full(HOURS, np.nan)) for quantity in IRRADIANCE)
        height = np.maximum(np.cos(np.radians(zenith)), 0)
        day = height > 0
        if np.isnan(ghi).all():
            ghi = dhi + dni * height
            self.findings.add("weather", "read", "ghi is computed from dni and dhi")
        # A night needs no filling, but it does not end a gap either.
        self._allow("ghi", np.isnan(ghi), needed=day)
        ghi = np.where(np.isnan(ghi), dhi + dni * height, ghi)
        # Clearness changes slowly, where irradiance follows the sun.
        clearness = interpolated(np.where(day, ghi / np.maximum(height, 0.1), np.nan))
        ghi = np.where(np.isnan(ghi), clearness * height, ghi)

        # Some files write 0 for a component that they do not have. Daylight is never all beam.
        if ghi.any() and not np.nansum(dhi):
            dhi = np.full(HOURS, np.nan)
        if not np.nansum(dni) and not np.nansum(dhi) > 0.95 * ghi.sum():
            dni = np.full(HOURS, np.nan)
        lacking = (np.isnan(dni) | np.isnan(dhi)) & (ghi > 0)
        if np.isnan(dni).all() and np.isfinite(dhi[ghi > 0]).all():
            self.findings.add("weather", "read", "dni is computed from ghi and dhi")
        elif lacking.any():
            self.findings.add(
                "weather",
                "repaired",
                f"dni or dhi is missing in {lacking.sum():,} hours of daylight, and comes from the "
                "other two components, or from ghi by Erbs's model",
            )
        split = irradiance.erbs(ghi, zenith, _DAY_OF_YEAR)
        beam = np.where(zenith < 87, np.maximum(ghi - dhi, 0) / np.maximum(height, 0.05), 0 * dhi)
        dni = np.where(np.isnan(dni), np.where(np.isnan(beam), split["dni"], beam), dni)
        dni = np.minimum(dni, irradiance.get_extra_radiation(_DAY_OF_YEAR))
        dhi = np.where(np.isnan(dhi), np.maximum(ghi - dni * height, 0), dhi)
        return {"ghi": ghi, "dni": dni, "dhi": dhi}

    def _is_rain(self, depth: Floats, humidity: Floats | None) -> bool:
        """Some files hold tenths of a millimetre, which gives a rainforest's total in dry air."""
        total = np.nansum(depth)
        if total < 3500 or (humidity is not None and humidity.mean() > 75 and total < 12_000):
            return True
        self.findings.add("weather", "read", f"{total:,.0f} mm of rain a year is not believable")
        return False

    def _allow(self, quantity: str, missing: Flags, *, needed: Flags | bool = True) -> None:
        gap = np.cumsum(~missing)
        sizes = np.bincount(gap, missing & needed)
        start, length = longest_run(missing & (gap == sizes.argmax()))
        missing = missing & needed
        if sizes.max() > self.max_gap_hours:
            lacking = "missing or zero" if quantity == "ghi" else "missing"
            raise InputError(
                f"{self.name}: {quantity} is {lacking} for {length:,} hours, from "
                f"{spell_hours(start, length)}. Use a complete file, or raise "
                f"weather.max_gap_hours from {self.max_gap_hours} to fill the gap."
            )
        if missing.mean() > _MOST_MISSING:
            raise InputError(
                f"{self.name}: {quantity} is missing in {missing.sum():,} hours, more than "
                f"{_MOST_MISSING:.0%} of the year. Use a more complete file."
            )
        self._count(quantity, missing)

    def _count(self, quantity: str, missing: Flags) -> None:
        if missing.any():
            self.findings.add(
                "weather",
                "repaired",
                f"{quantity} is filled in for {missing.sum():,} missing hours",
            )


def interpolated(series: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(series))
    if not len(known):
        return np.zeros(HOURS)
    return np.asarray(np.interp(np.arange(HOURS), known, series[known], period=HOURS))
