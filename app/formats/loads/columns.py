"""Which columns of a meter's table hold the readings, and in what unit."""

import re

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.formats.header import key, split_unit, words_of
from roofplan.formats.loads.channels import adding_up_to_demand, flow_of, is_register
from roofplan.formats.loads.loads_settings import LoadsSettings
from roofplan.formats.preamble import facts_of, title_of
from roofplan.formats.tables import Table, listed
from roofplan.formats.time_columns import TIME_NAMES
from roofplan.formats.units import Unit, unit_in, unit_named, units_in

_ID_KEYS = (
    *("buildingid", "building", "id", "meterid", "meter", "name", "use"),
    *("nmi", "mpan", "mprn", "cups", "prm", "pod"),
)
_VALUE_NAMES = (
    *("demand", "load", "energy", "consumption", "usage", "electricity", "power", "value"),
    *("readings", "profilereadvalue", "usagequantity"),
    *("reading", "meterreading", "readvalue", "volume", "verbrauch", "wert", "valeur", "用电量"),
)
_UNIT_NAMES = (
    *("unit", "units", "uom", "usageunits", "unitofmeasure"),
    *("unité", "unite", "einheit", "eenheid", "unidad", "enhet"),
)
KNOWN = (*_ID_KEYS, *_VALUE_NAMES, *TIME_NAMES, "kwh", "kw")
ELECTRIC = ("power", "energy")


def id_column(table: Table, settings: LoadsSettings) -> str | None:
    if settings.id_column:
        return table.require(settings.id_column, fix="Check loads.id_column.")
    found = [name for name in table.columns if split_unit(name)[0] in _ID_KEYS]
    found.sort(key=lambda name: _ID_KEYS.index(split_unit(name)[0]))
    # An id that never repeats only counts the rows.
    return next((name for name in found if len(set(table.texts(name))) <= len(table) / 2), None)


def unit_column(table: Table) -> str | None:
    """By its name, or else as the column whose cells spell a unit of power or energy."""

    def holds_units(column: str) -> bool:
        cell = table.frame[column].iloc[0]
        return isinstance(cell, str) and cell.lower() in ("kwh", "kw", "wh", "mwh", "mw")

    return table.find(*_UNIT_NAMES) or next(filter(holds_units, table.columns[:12]), None)


def _is_named_value(column: str) -> bool:
    bare = key(" ".join(word for word in words_of(column) if not unit_named(word)))
    return split_unit(column)[0] in _VALUE_NAMES or (bare in _VALUE_NAMES and bool(unit_in(column)))


def _has_numbers(table: Table, column: str) -> bool:
    cells = table.frame[column].iloc[:: len(table) // 200 + 1]
    return any(
        re.fullmatch(r"[-+]?[\d.,' ]*\d(e.*| ?[km]?wh?)?", str(cell).lower()) for cell in cells
    )


def likely_columns(table: Table, free: list[str]) -> list[str]:
    """Those with numbers, whose names speak of energy or power."""

    def speaks(column: str) -> bool:
        is_electric = (unit := unit_in(column)) and unit.kind in ELECTRIC
        has_flow = flow_of(column) in ("demand", "import", "export")
        return bool(is_electric or has_flow or _is_named_value(column))

    return [column for column in free if speaks(column) and _has_numbers(table, column)]


def value_columns(table: Table, free: list[str], settings: LoadsSettings, hint: str) -> list[str]:
    """The column of readings, or the registers that add up to them."""
    if given := settings.value_column:
        names = [given] if table.find(given) else given.split("+")
        return [table.chosen(name.strip(), "loads.value_column") for name in names]
    likely = likely_columns(table, free)
    if len(likely) == 1 and flow_of(likely[0]) != "export":
        return likely
    numeric = [column for column in free[:50] if _has_numbers(table, column)]
    registers = [column for column in numeric if is_register(column)]
    if chosen := adding_up_to_demand(likely or registers * (len(registers) > 1)):
        return chosen
    varying = [column for column in numeric if table.frame[column].nunique() > 1]
    plain = [column for column in likely if _is_named_value(column) or unit_named(column)]
    for candidates in (free, [] if likely else varying, plain * (chosen is None and not registers)):
        if len(candidates) == 1:
            return candidates
    raise InputError(
        f"{table.name}: it is not clear which column holds the demand, among "
        f"{listed(table.columns)}. Set loads.value_column to one, or to several with + between "
        f"them{hint}."
    )


def added(table: Table, columns: list[str]) -> Floats:
    """Their sum in the first one's unit. A register that is idle may be empty."""
    if len(columns) == 1:
        return table.numbers(columns[0])
    units = [unit_in(column) for column in columns]
    if len({unit and unit.kind for unit in units}) > 1:
        raise InputError(
            f"{table.name}: columns {listed(columns)} have units that cannot be added. "
            "Set loads.value_column."
        )
    factors = np.array([unit.factor if unit else 1.0 for unit in units])
    parts = np.column_stack([table.numbers(column) for column in columns])
    parts = np.clip(parts, -1e15, 1e15) * (factors / factors[0])
    return np.where(np.isnan(parts).all(axis=1), np.nan, np.nansum(parts, axis=1))


def unit_of(table: Table, rows: Ints, column: str | None, *names: str) -> str:
    """From the ``column`` of units, one of these names, the title, or the file's name; else ""."""
    if column:
        found = {str(cell) for cell in table.frame[column].iloc[rows].dropna().unique()} - {""}
        units = {unit_named(cell.partition(" (")[0]) or unit_in(cell) for cell in found}
        if len(units) > 1 or None in units:
            raise InputError(
                f"{table.name}: column {column!r} holds {listed(sorted(found))} for one series. "
                "Keep only the electricity, in one unit such as kWh or kW."
            )
        if units and (unit := units.pop()):
            return unit.name
    return next((unit.name for unit in (*map(unit_in, names), _stated_above(table)) if unit), "")


def _stated_above(table: Table) -> Unit | None:
    facts = facts_of(table)
    for name in _UNIT_NAMES:
        if unit := unit_named(facts.get(name, "")):
            return unit
    # "Total: 74,653 kWh" and "Contract: 36 kW" give an amount, not the unit of the rows.
    title = re.sub(
        r"\d[\s,]*[kKM]?Wh?\b|[(\[]?[kKM]?Wh?[)\]]?[:,\s]+[\d.,]+$",
        "",
        title_of(table),
        flags=re.MULTILINE,
    )
    for text in (title, table.stem):
        found = [unit for unit in units_in(text) if unit.kind in ELECTRIC]
        if len(found) == 1:
            return found[0]
    return None
