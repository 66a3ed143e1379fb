"""Default sums of money, each of which knows its currency."""

from collections.abc import Collection

from roofplan.formats.findings import Findings
from roofplan.optimize.flex.flex_settings import STORES
from roofplan.settings.record import Settings, replaced, value_at

# What a US dollar bought in 2025: the mean of the European Central Bank's daily reference rates.
PER_DOLLAR = {
    "AUD": 1.552,
    "BRL": 5.590,
    "CAD": 1.398,
    "CHF": 0.8310,
    "CZK": 21.90,
    "DKK": 6.618,
    "EUR": 0.8867,
    "GBP": 0.7592,
    "HKD": 7.797,
    "HUF": 352.9,
    "IDR": 16480,
    "ILS": 3.450,
    "INR": 87.17,
    "JPY": 149.7,
    "KRW": 1422,
    "MXN": 19.21,
    "MYR": 4.282,
    "NOK": 10.39,
    "NZD": 1.720,
    "PHP": 57.51,
    "PLN": 3.759,
    "RON": 4.470,
    "SEK": 9.817,
    "SGD": 1.307,
    "THB": 32.88,
    "USD": 1.0,
    "ZAR": 17.88,
}
_YUAN = ("CNY", "RMB")
_RATE = "crops.usd_rate"
_COVERS = ("open", "unheated", "conditioned")
# By section, the defaults that are in yuan. Bundled tables and the hub's plant are in dollars.
IN_YUAN = {
    "flex": (
        *(f"flex.{store}.cost_per_{unit}" for store in STORES for unit in ("kwh", "kw")),
        "flex.connection_cost_per_kw",
    ),
    "crops": (
        *(f"crops.{cost}_per_m2.{cover}" for cost in ("capital", "labour") for cover in _COVERS),
        *("crops.water_price", "crops.nitrogen_price"),
    ),
}
_IN_DOLLARS = "the bundled prices and costs of crops, and of hub's plant and gas"
# Those of [finance] are in their preset's currency, each with the settings that replace it.
_FINANCE = {
    "cost_per_w": ("cost_curve",),
    "cost_curve": (),
    "maintenance_per_w": (),
    "inverter_cost_per_w": (),
    "import_tariff": ("tariff_file", "price_file"),
    "import_periods": ("tariff_file", "price_file"),
    "export_tariff": (),
    "export_periods": (),
}


def is_default(settings: Settings, key: str, given: Collection[str]) -> bool:
    """A study stores every key, so only this run's ``given`` keys show a default to be meant."""
    return key not in given and value_at(settings, key) == value_at(Settings(), key)


def dollar_rate(settings: Settings, given: Collection[str]) -> float | None:
    """What a dollar buys of the study's currency. None if that is not known."""
    currency = settings.finance.currency.upper()
    if currency in _YUAN or not is_default(settings, _RATE, given):
        return settings.crops.usd_rate
    return PER_DOLLAR.get(currency)


def in_study_currency(
    settings: Settings, section: str, given: Collection[str], findings: Findings
) -> Settings:
    """With the default sums of ``section`` converted, and the dollar's rate filled in."""
    currency, rate = settings.finance.currency, dollar_rate(settings, given)
    if currency.upper() in _YUAN:
        return settings
    keys = [key for key in IN_YUAN[section] if is_default(settings, key, given)]
    names = ", ".join([*keys, *[_IN_DOLLARS] * (section == "crops")])
    if rate is None:
        if names:
            text = f"these defaults are in CNY, but are counted as {currency}: {names}"
            findings.add(section, "warning", f"{text}. Set {_RATE} to the {currency} of a dollar")
        return settings
    yuan_per_dollar = Settings().crops.usd_rate
    if names:
        rates = f"1 USD = {yuan_per_dollar:g} CNY"
        if currency.upper() != "USD" or rate != 1:
            source = "the ECB's mean of 2025" if is_default(settings, _RATE, given) else "as given"
            rates += f" = {rate:g} {currency} ({source}; {_RATE})"
        text = f"defaults are converted at {rates}, and are not local prices: {names}"
        findings.add(section, "assumed", text)
    converted = {key: value_at(settings, key) * rate / yuan_per_dollar for key in keys}
    return replaced(settings, converted | {_RATE: rate})


def preset_prices(settings: Settings) -> list[str]:
    """The costs and prices of the preset that are still in force."""
    finance, preset = settings.finance, Settings(preset=settings.preset).finance
    return [
        f"finance.{key}"
        for key, finer in _FINANCE.items()
        if getattr(finance, key) and getattr(finance, key) == getattr(preset, key)
        if not any(getattr(finance, other) for other in finer)
    ]


def foreign_defaults(settings: Settings) -> list[str]:
    """A warning that names the preset's prices which a study in another currency still uses."""
    finance, preset = settings.finance, Settings(preset=settings.preset).finance
    if len({"CNY" if one.currency in _YUAN else one.currency for one in (finance, preset)}) == 1:
        return []
    left = preset_prices(settings)
    text = (
        f"finance: the preset {settings.preset} counts in {preset.currency}, and your settings in "
        f"{finance.currency}. Nothing is converted, so give these yourself: {', '.join(left)}."
    )
    return [text] if left else []
