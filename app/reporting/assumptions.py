"""The prices and rules that a study rests on, in words."""

from collections.abc import Mapping
from typing import Any

from roofplan.formats.credits import credit_line
from roofplan.optimize.money.rates import Rate
from roofplan.reporting.blocks import Block, Facts, Section, Text
from roofplan.reporting.money_terms import Rows, appraisal_rows, percent, price_rows
from roofplan.settings.layers import resolve
from roofplan.settings.preset import STARTING_POINTS

Values = Mapping[str, Any]

_OBJECTIVES = {"count": "most modules", "energy": "most energy", "npv": "highest net present value"}
_MOUNTINGS = {"equator": "racks that face the equator", "east-west": "east-west racks"}


def assumptions(summary: Values, rates: Mapping[str, Rate]) -> Section:
    settings = summary["settings"]
    blocks: list[Block] = [Text(text, warning=True) for text in summary["warnings"]]
    if (preset := settings.get("preset", "paper")) != "paper":
        blocks.insert(0, Text(STARTING_POINTS.format(preset)))
    priced = "investment" in summary
    if priced:
        finance = resolve(settings).finance
        blocks += [
            Facts("Prices", price_rows(finance, rates)),
            Facts("Appraisal", appraisal_rows(finance)),
        ]
    if summary["kind"] == "potential":
        factors = [(f"potential.{key}", str(value)) for key, value in settings["potential"].items()]
        blocks.append(Facts("Factors", factors))
    else:
        blocks.append(Facts("Roofs and modules", _layout(settings)))
    if priced:
        blocks.append(Facts("Yield and demand", _energy(summary)))
    if credit := credit_line(summary):
        blocks.append(Text(credit))
    return Section("Assumptions", blocks)


def _layout(settings: Values) -> Rows:
    module, roof, layout = (settings[name] for name in ("module", "roof", "layout"))
    size = f"{module['length_m']:g} × {module['width_m']:g} m"
    rows = [
        ("Module", ", ".join(filter(None, (module.get("name"), f"{module['power_w']:g} W", size)))),
        ("Flat roofs carry", _MOUNTINGS[layout["mounting"]]),
        ("Each roof is laid out for", f"the {_OBJECTIVES[layout['objective']]}"),
        ("Pathway round a flat roof", f"{roof['pathway_m']:g} m"),
        ("Margin round a pitched roof", f"{roof['pitched_setback_m']:.2g} m"),
        ("Clearance round obstacles", f"{roof['obstacle_buffer_m']:g} m"),
    ]
    optional = (
        ("Clearance on a pitched roof", roof.get("pitched_obstacle_buffer_m"), "{:g} m"),
        ("Least sun on the winter solstice", roof["min_sun_hours"] or None, "{:g} hours"),
        ("Least light that shade must leave", layout.get("min_solar_access") or None, "{:.0%}"),
        ("Paths from eave to ridge", roof.get("pitched_paths") or None, "{} on each pitched face"),
        ("Aisles", layout.get("aisle_m"), "{:g} m"),
        ("Most on one building", layout.get("max_kw"), "{:,g} kW"),
    )
    rows += [(label, text.format(value)) for label, value, text in optional if value is not None]
    if layout.get("style") == "installer":
        least = layout["min_island_modules"]
        rows.append(("Modules stand", f"on a straight grid, in groups of {least} or more"))
    return rows


def _energy(summary: Values) -> Rows:
    pv, finance = summary["settings"]["pv"], summary["settings"]["finance"]
    return [
        ("Weather", summary.get("station", {}).get("name") or "an unnamed station"),
        *_system(pv, summary["settings"].get("inverter", {})),
        ("Modules lose", f"{percent(finance['degradation'])} a year"),
        ("Unmetered demand", "from floor area and use"),
        ("Demand grows", f"{percent(finance['demand_growth'])} a year"),
    ]


def _system(pv: Values, inverter: Values) -> Rows:
    in_series = pv.get("wiring") == "strings"
    soiling = pv.get("monthly_soiling_loss") or [pv["soiling_loss"]]
    rows = [("Modules work", "in strings" if in_series else "on their own, with optimisers")]
    if inverter.get("ac_kw"):
        rows.append(("Inverter", inverter["name"] or f"{inverter['ac_kw']:g} kW"))
    if not inverter.get("efficiency_curve"):
        rows.append(("Inverter efficiency", percent(pv["inverter_efficiency"])))
    rows += [
        ("DC to AC ratio", f"{pv['dc_ac_ratio']:g}"),
        ("Soiling", " to ".join(map(percent, sorted({min(soiling), max(soiling)})))),
    ]
    if "weather_uncertainty" in pv:
        weather, model = (percent(pv[f"{name}_uncertainty"]) for name in ("weather", "model"))
        rows.append(("Standard deviations, for P90", f"weather {weather}, model {model}"))
    return rows
