"""What a strung site hands over: its strings, and the materials of each size."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from roofplan.formats.findings import counted, said_of
from roofplan.sim.pv.electrical.equipment import Ratings
from roofplan.sim.pv.electrical.wiring import Wiring
from roofplan.sim.weather import Weather
from roofplan.site.design import Design
from roofplan.site.designing import Site
from roofplan.site.stringer import UNSTRUNG, equipment_of
from roofplan.study.string_files import MATERIALS_FILE, SMALLER_STRINGS_FILE, STRINGS_FILE

_STRING_COLUMNS = [
    *("building_id", "string_id", "inverter_id", "mppt", "modules", "voc_cold_v", "vmp_hot_v"),
    *("isc_a", "cable_m", "energy_kwh", "inverter", "size"),
]
# With under this much module power for its AC rating, an inverter is plainly too large.
_LOW_RATIO = 0.5
# Any wiring leaves an odd module over. Up to this share, only the buildings' notes tell of them.
_ODD_MODULES_SHARE = 0.01


def is_strung(site: Site) -> bool:
    return bool(site.yields) and "uneven_sky" in site.yields[0].steps


def _sizes(site: Site) -> Iterator[tuple[str, int, Design, Any]]:
    """The building's id, the number, the design and the yield of every size."""
    for building, design, yields in zip(
        site.scene.buildings, site.designs, site.size_yields, strict=True
    ):
        for size, result in enumerate(yields, 1):
            yield building.id, size, design.of_size(size), result


def electrical_files(site: Site) -> dict[str, pd.DataFrame]:
    """The tables of a strung site, by the names of their files."""
    if not is_strung(site):
        return {}
    whole, smaller = _string_tables(site)
    return {STRINGS_FILE: whole, SMALLER_STRINGS_FILE: smaller, MATERIALS_FILE: _materials(site)}


def _string_tables(site: Site) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The strings of the whole layouts; and those of each smaller size, on its own inverters.

    ``size`` is the smallest that holds the string, or in the second table the size that is built.
    """
    isc_a = Ratings.of(site.settings.module).isc_a
    largest = {
        one.id: design.size_count
        for one, design in zip(site.scene.buildings, site.designs, strict=True)
    }
    whole: list[tuple[Any, ...]] = []
    smaller: list[tuple[Any, ...]] = []
    for name, size, design, result in _sizes(site):
        wiring: Wiring = result.wiring
        connections, is_whole = wiring.connections, size == largest[name]
        assert design.string_ids is not None
        (whole if is_whole else smaller).extend(
            (
                name,
                design.string_ids[string[0]],
                f"{name}-I{connections.inverter_of[at] + 1}",
                connections.tracker_of[at] + 1,
                len(string),
                wiring.voc_cold_v[at],
                wiring.vmp_hot_v[at],
                isc_a,
                wiring.cable_m[at],
                result.energy_kwh[string].sum(),
                connections.inverter.name,
                design.sizes[string[0]] if is_whole else size,
            )
            for at, string in enumerate(wiring.strings)
        )
    first, second = (pd.DataFrame(rows, columns=_STRING_COLUMNS) for rows in (whole, smaller))
    return first.round(2), second.round(2)


def _materials(site: Site) -> pd.DataFrame:
    """For each size of each building, all that it needs."""
    module = site.settings.module
    module_name = module.name or f"{'' if module.voc_v else 'Typical '}{module.power_w:g} W module"
    module_name += f", {module.length_m:g} x {module.width_m:g} m"
    rows = []
    for name, size, design, result in _sizes(site):
        wiring: Wiring = result.wiring
        inverter = wiring.connections.inverter
        items = [
            ("module", module_name, len(design), "pieces", module.power_w / 1000),
            ("inverter", inverter.name, wiring.connections.count, "pieces", inverter.ac_kw),
            ("cable", "DC cable on the roof, estimated", np.ceil(wiring.cable_m.sum()), "m", None),
        ]
        if site.settings.pv.wiring == "optimisers":
            items.append(("optimiser", "One for each module", len(design), "pieces", None))
        rows += [(name, size, *item) for item in items]
    columns = ["building_id", "size", "item", "product", "quantity", "unit", "kw_each"]
    return pd.DataFrame(rows, columns=columns).astype({"quantity": int}).round(6)


def electrical_columns(site: Site) -> dict[str, Any]:
    """Those of buildings.csv."""
    found = [one.wiring for one in site.yields]
    return {
        "strings": [len(one.strings) if one else 0 for one in found],
        "inverters": [one.connections.count if one else 0 for one in found],
        "ac_kw": [
            one.connections.count * one.connections.inverter.ac_kw if one else 0.0 for one in found
        ],
        "unstrung_modules": [design.unstrung for design in site.designs],
        "optimiser_gain_kwh": [round(one.optimiser_gain_kwh, 3) for one in site.yields],
    }


def string_basis(site: Site, weather: Weather) -> dict[str, Any]:
    """For the summary: the cell temperatures and the current for which strings are sized."""
    equipment = equipment_of(site.settings, weather)
    if equipment is None:
        return {}
    basis = {
        "coldest_c": equipment.coldest_c,
        "hottest_rack_c": equipment.hottest_c["equator"],
        "hottest_flush_c": equipment.hottest_c["flush"],
        "isc_a": equipment.module.isc_a,
    }
    return {"string_basis": {name: round(value, 2) for name, value in basis.items()}}


def electrical_warnings(buildings: pd.DataFrame) -> list[str]:
    warnings: list[str] = []
    if "strings" not in buildings:
        return warnings
    unstrung = int(buildings["unstrung_modules"].sum())
    if unstrung > _ODD_MODULES_SHARE * buildings["modules"].sum():
        where = counted(int((buildings["unstrung_modules"] > 0).sum()), "building")
        warnings.append(f"strings: {said_of(unstrung, 'module', f'was {UNSTRUNG}')}, on {where}")
    if oversized := int((buildings["capacity_kw"] < _LOW_RATIO * buildings["ac_kw"]).sum()):
        text = said_of(oversized, "building", "has inverters of over twice the modules' power")
        warnings.append(f"strings: {text}")
    return warnings
