"""SAM's library files, of which pvlib's CEC lists are two."""

import difflib
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from roofplan.base.errors import InputError
from roofplan.formats.equipment.diode import LIGHT, low_light
from roofplan.formats.tables import Table, listed, parse_table

# Under its header, SAM has a row of units and one of its own names.
_NO_PRODUCT = {"Units", "[0]"}
_KNOWN = ("Name", "STC", "V_oc_ref", "Paco", "Vdcmax")
# The lists do not give a module's limit, and most of their time had this one (assumption).
_MAX_SYSTEM_V = 1000.0
# A list counts both halves of a half-cut module in series, so each seems to have half the voltage.
_HALF_CELL_V = 0.45
_LOADS = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9, 1.0])


def cec_list(section: str) -> Path:
    """The latest that pvlib ships."""
    return max(Path(str(files("pvlib")), "data").glob(f"sam-library-cec-{section}s-*.csv"))


def table_of(text: str, name: str) -> Table:
    lines = text.splitlines()
    lines[:10] = ["" if _NO_PRODUCT & {*re.split(r'[,;\t"]', x)} else x for x in lines[:10]]
    return parse_table("\n".join(lines), name, known=_KNOWN)


def plain(name: str) -> str:
    """A name without the punctuation that SAM, pvlib and people write differently."""
    return re.sub(r"[\W_]", "", name.casefold())


def row_named(table: Table, name: str | None, section: str) -> Table:
    """The one row of that name. A library of a single product needs none."""
    names = table.texts(table.require("Name", fix="Give a library file as SAM writes it."))
    rows = [at for at, one in enumerate(names) if one]
    found = rows
    if name is not None:
        wanted = plain(name)
        found = [at for at in rows if names[at] == name]
        found = found or [at for at in rows if plain(names[at]) == wanted]
    if len({names[at] for at in found}) == 1:
        return table.take(found[-1:])
    if name is None:
        choices = listed([names[at] for at in rows], 3)
        raise InputError(f"{table.name} holds {choices or 'nothing'}. Name one in {section}.name.")
    near = _nearest(name, [names[at] for at in found or rows])
    advice = f"Did you mean {', '.join(map(repr, near))}?" if near else "Check its spelling."
    raise InputError(
        f"{section}.name: {name!r} is not in {table.name}. {advice} For another product, give "
        f"{section}.file or the data sheet's values."
    )


def _nearest(name: str, names: list[str]) -> list[str]:
    """Those that hold every word of the name, and else those that are spelled most like it."""
    by_plain = {plain(one): one for one in names}
    words = [word for word in map(plain, re.split(r"[\s_]+", name)) if word]
    holding = [one for one in by_plain if all(word in one for word in words)]
    near = difflib.get_close_matches(plain(name), holding, 5, 0)
    return [by_plain[one] for one in near or difflib.get_close_matches(plain(name), by_plain, 5)]


def _number(row: Table, name: str) -> float:
    column = row.require(name, fix="Give one of SAM's CEC libraries, of the right kind.")
    value = float(row.numbers(column)[0])
    if np.isnan(value):
        raise InputError(f"{row.place(0, column)} is empty. Fill it in, or name another product.")
    return value


def module_values(row: Table) -> dict[str, Any]:
    """Without ``length_m`` and ``width_m`` if the list lacks them."""
    from pvlib import pvsystem

    voc_v = _number(row, "V_oc_ref")
    model = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    with np.errstate(all="ignore"):
        parameters = pvsystem.calcparams_cec(np.array(LIGHT), 25, *(_number(row, x) for x in model))
        power = pvsystem.max_power_point(*parameters, method="newton")["p_mp"]
    halved = voc_v / max(_number(row, "N_s"), 1) < _HALF_CELL_V
    values = {
        "name": row.texts(row.require("Name", fix=""))[0],
        "power_w": _number(row, "STC"),
        "power_per_kelvin": round(_number(row, row.find("gamma_pmp") or "gamma_r") / 100, 8),
        "cells": "half-cut" if halved else "full",
        "voc_v": voc_v,
        "vmp_v": _number(row, "V_mp_ref"),
        "isc_a": _number(row, "I_sc_ref"),
        "imp_a": _number(row, "I_mp_ref"),
        "voc_per_kelvin": round(_number(row, "beta_oc") / max(voc_v, 1e-9), 6),
        "noct_c": _number(row, "T_NOCT"),
        "max_system_v": _MAX_SYSTEM_V,
        "low_light": low_light(power),
    }
    sides = [row.numbers(column)[0] for name in ("Width", "Length") if (column := row.find(name))]
    if len(sides) == 2 and all(side > 0 for side in sides):
        values["width_m"], values["length_m"] = sorted(map(float, sides))
    return values


def inverter_values(row: Table) -> dict[str, Any]:
    """The curve is the Sandia model's at the nominal voltage."""
    from pvlib import inverter

    names = ("Paco", "Pdco", "Vdco", "Pso", "C0", "C1", "C2", "C3")
    model = {name: _number(row, name) for name in names} | {"Pnt": 0.0}
    if not 0 <= model["Pso"] < model["Paco"] <= model["Pdco"]:
        raise InputError(f"{row.place(0)}: Pso, Paco and Pdco must rise. Correct them.")
    dc_w = model["Pso"] + np.r_[1e-6, _LOADS] * (model["Pdco"] - model["Pso"])
    efficiency = (inverter.sandia(model["Vdco"], dc_w, model) / dc_w).clip(0, 1)
    return {
        "name": row.texts(row.require("Name", fix=""))[0],
        "ac_kw": model["Paco"] / 1000,
        "max_voltage_v": _number(row, "Vdcmax"),
        "mppt_min_v": _number(row, "Mppt_low"),
        "mppt_max_v": _number(row, "Mppt_high"),
        "max_current_a": _number(row, "Idcmax"),
        "efficiency_curve": np.column_stack([dc_w / model["Paco"], efficiency]).round(6).tolist(),
    }
