"""Refuses equipment that cannot be strung, and says which of its settings have no effect."""

from roofplan.base.errors import InputError
from roofplan.formats.equipment.read import read_equipment
from roofplan.formats.findings import Findings
from roofplan.settings.record import Settings
from roofplan.sim.pv.electrical.equipment import Equipment
from roofplan.sim.pv.inverter_settings import InverterSettings
from roofplan.sim.pv.snow import WARM_DAY_C, Snow
from roofplan.sim.weather import Weather
from roofplan.site.stringer import equipment_of


def check_equipment(settings: Settings, weather: Weather, findings: Findings) -> None:
    module, pv, start = settings.module, settings.pv, Settings(preset=settings.preset)

    def idle(keys: tuple[str, ...], why: str) -> None:
        for section, key in (one.split(".") for one in keys):
            if getattr(getattr(settings, section), key) != getattr(getattr(start, section), key):
                findings.add("equipment", "warning", f"{section}.{key} has no effect, since {why}")

    if module.name:
        size = f"{module.length_m:g} × {module.width_m:g} m"
        findings.add("equipment", "read", f"{module.name}: {module.power_w:g} W, {size}")
    snow = Snow.of(weather) if pv.snow else None
    if pv.snow and snow is None:
        idle(("pv.snow",), "the weather has no snowfall or snow depth")
    _check_snow(snow, findings)
    if pv.monthly_soiling_loss:
        idle(("pv.soiling_loss",), "pv.monthly_soiling_loss is given")
    if settings.inverter.efficiency_curve:
        idle(("pv.inverter_efficiency",), "the inverter has its own curve")
    if not module.bifaciality:
        idle(("pv.rear_model",), "module.bifaciality is 0")
    if pv.wiring != "strings":
        idle(("pv.shade_scan",), "optimisers find each module's best point")
    equipment = equipment_of(settings, weather)
    if equipment is None:
        own = (
            () if module.name else ("module.voc_v", "module.voc_per_kelvin", "module.max_system_v")
        )
        idle(("pv.lowest_temp_c", *own), 'no strings are made (pv.wiring = "strings")')
    else:
        if pv.lowest_temp_c is not None and pv.lowest_temp_c > equipment.coldest_c:
            idle(("pv.lowest_temp_c",), f"the weather has {equipment.coldest_c:g} °C")
        _check_strings(equipment, settings, findings)


def _check_snow(snow: Snow | None, findings: Findings) -> None:
    if snow and not snow.is_believable:
        warm = f"most of its snow falls on days warmer than {WARM_DAY_C:g} °C"
        findings.add("weather", "warning", f"{warm}, so none is counted (pv.snow)")


def _doubt_of(inverter: InverterSettings) -> str | None:
    """What is taken for the limits of its trackers, where they were not stated."""
    if inverter.ac_kw is None:
        return None
    if inverter.max_current_a is None and inverter.strings_per_tracker is None:
        return (
            "a tracker may take any number of strings. Set inverter.trackers and "
            "inverter.max_current_a from the data sheet"
        )
    if inverter.name and inverter.efficiency_curve and inverter.trackers is None:
        return (
            "SAM's lists give an inverter one tracker, and its tested voltage and current for its "
            "limits. Set the data sheet's in [inverter], or it may take more inverters than needed"
        )
    if (inverter.trackers or 1) > 1 and _has_the_lists_current(inverter):
        return (
            f"each tracker may take the {inverter.max_current_a:.3g} A that the list gives the "
            "whole inverter. Set inverter.max_current_a from the data sheet"
        )
    return None


def _has_the_lists_current(inverter: InverterSettings) -> bool:
    if not inverter.name or inverter.file or not inverter.efficiency_curve:
        return False
    try:
        listed = read_equipment("inverter", None, inverter.name)
    except InputError:  # the name is only a label
        return False
    return bool(listed["max_current_a"] == inverter.max_current_a)


def _check_strings(equipment: Equipment, settings: Settings, findings: Findings) -> None:
    module_name = settings.module.name or f"The {settings.module.power_w:g} W module"
    ratings, family = equipment.module, equipment.families[-1]
    inverter = "the generic inverters" if equipment.generic else family[0].name
    if cause := equipment.why_unfit():
        raise InputError(
            f"{module_name} cannot work with {inverter}: {cause}. Choose another module or "
            "inverter, or correct that setting from the data sheet."
        )
    if doubt := _doubt_of(settings.inverter):
        findings.add("equipment", "assumed", doubt)
    if ratings.typical:
        findings.add(
            "equipment",
            "assumed",
            f"strings are sized for a typical module of {ratings.voc_v:g} V and {ratings.isc_a:g} "
            "A. Name yours in module.file or module.name before you build",
        )
    lengths = [count for one in equipment.families for count in equipment.lengths(one, "equator")]
    findings.add(
        "equipment",
        "read",
        f"strings on {inverter} have {min(lengths)} to {max(lengths)} modules, for cells from "
        f"{equipment.coldest_c:.0f} to {equipment.hottest_c['equator']:.0f} °C on an open rack",
    )
