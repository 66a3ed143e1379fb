"""The short settings file: the few settings that change a decision, in plain words."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from roofplan.settings.manual import as_toml
from roofplan.settings.record import Settings

_HEADER = """\
# roofplan settings, for --config. Remove the # before a setting to change it.
# The values are the preset's: starting points, to be replaced with a quote and a bill.
# These change a decision most. `roofplan init --full` writes every setting.
"""
_ONE_PRICE = (
    "# A single price that you set drops the preset's curve or periods: set those to keep them."
)


class Choice(NamedTuple):
    """A dotted key that the file sets, and why."""

    key: str
    value: Any
    why: str


class _Line(NamedTuple):
    key: str
    meaning: str
    example: Any = None
    """Shown in place of the preset's value, where that is unset or says little."""


_SECTIONS = {
    "finance": (
        _Line("currency", "The label of every sum of money. Changing it converts nothing"),
        _Line("cost_curve", "Cost per W by size, as [kW, cost] pairs", [[5, 4.0], [100, 3.0]]),
        _Line("cost_per_w", "One installed cost per W, where there is no curve"),
        _Line("import_tariff", "Price of a kWh bought, where no period holds"),
        _Line("import_periods", "Other prices by use, hours, days or months"),
        _Line("tariff_file", "Or a utility's whole rate, from the URDB", "rate.json"),
        _Line("export_tariff", "Price of a kWh exported, where no period holds"),
        _Line("export_periods", "Other export prices", [{"price": 0.1, "uses": ["school"]}]),
        _Line("metering", 'Exports cancel imports "hourly", "monthly" or "annual"'),
        _Line("export_limit_kw", "The most that each building may export", 30),
        _Line("subsidy_per_w", "A grant per W"),
        _Line("tax_credit", "Share of the investment that comes back in the first year"),
        _Line("tax_rate", "Tax on the savings"),
        _Line("years", "Years over which the investment is judged"),
        _Line("discount_rate", "Yearly return that your money must earn"),
        _Line("price_growth", "Yearly growth of import prices"),
    ),
    "selection": (
        _Line("budgets", "What you can spend", [{"name": "ours", "amount": 500_000}]),
        _Line("excluded", "Ids of buildings that no plan may hold", ["town-hall"]),
    ),
    "module": (
        _Line("power_w", "Rated power of one module"),
        _Line("length_m", "Its long side"),
        _Line("width_m", "Its short side"),
    ),
    "layout": (
        _Line("mounting", 'Racks on flat roofs: "equator" faces the noon sun; or "east-west"'),
        _Line("tilt_deg", "The racks' tilt, if not the usual one for the latitude", 10),
        _Line("objective", 'Lay out for the most "count" of modules, "energy" or "npv"'),
    ),
    "roof": (
        _Line("pathway_m", "Clear width along the edges of a flat roof"),
        _Line("pitched_setback_m", "The same on a pitched roof"),
    ),
    "input": (_Line("default_height_m", "Height of a building that has no height or floors", 9),),
}


def short_toml(start: Settings, choices: Sequence[Choice] = ()) -> str:
    """``start``'s preset, with its values commented out. Only ``choices`` are set."""
    values, chosen = start.model_dump(mode="json"), {choice.key for choice in choices}
    sections: dict[str, list[str]] = {section: [] for section in _SECTIONS}
    if start.preset != "paper":
        sections["finance"].append(_ONE_PRICE)
    for section, entries in _SECTIONS.items():
        for entry in entries:
            if f"{section}.{entry.key}" not in chosen:
                sections[section] += _commented_out(entry, values[section][entry.key])
    for dotted, value, why in choices:
        section, key = dotted.split(".")
        sections.setdefault(section, []).extend([f"# {why}.", f"{key} = {as_toml(value)}"])
    lines = [_HEADER, f"preset = {as_toml(start.preset)}"]
    for section, own in sections.items():
        lines += ["", f"[{section}]", *own]
    return "\n".join(lines) + "\n"


def _commented_out(entry: _Line, value: Any) -> list[str]:
    meaning = f"# {entry.meaning}."
    # The default budgets are shares of the whole, where most users have a sum in mind.
    if entry.example is not None and (not value or entry.key == "budgets"):
        meaning, value = f"{meaning} For example:", entry.example
    return [meaning, f"#{entry.key} = {as_toml(value, wrap=False)}"]
