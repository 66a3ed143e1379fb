"""The one table of units, for weather, meters and prices."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from roofplan.base.arrays import Floats

Kind = Literal[
    "power",
    "energy",
    "irradiance",
    "irradiation",
    "temperature",
    "speed",
    "pressure",
    "depth",
    "depth rate",
    "share",
    "other",
]


@dataclass(frozen=True)
class Unit:
    """``factor`` and ``offset`` give the first unit of its kind in the table."""

    name: str
    kind: Kind
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, values: Floats, hours: Floats | float = 1.0) -> Floats:
        """In the kind's first unit. What adds up over ``hours`` becomes the mean rate over them."""
        adds_up = self.kind in ("energy", "irradiation")
        return values * (self.factor / hours if adds_up else self.factor) + self.offset


METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937, "in": 0.0254}
_KWH_PER_KBTU = 0.29307107
# Each unit, and its other spellings in lower case and without punctuation.
_TABLE = {
    Unit("kW", "power"): "kilowatt kilowatts",
    Unit("W", "power", 1e-3): "watt watts",
    Unit("MW", "power", 1e3): "megawatt megawatts",
    Unit("kWh/h", "power"): "",
    Unit("kBtu/h", "power", _KWH_PER_KBTU): "kbtuhr",
    Unit("Btu/h", "power", _KWH_PER_KBTU / 1e3): "btuhr",
    Unit("kWh", "energy"): "kwhr kwhs kilowatthour kilowatthours kilowattstunden 千瓦时 квтч",
    Unit("Wh", "energy", 1e-3): "watthour watthours",
    Unit("MWh", "energy", 1e3): "megawatthour megawatthours",
    Unit("GWh", "energy", 1e6): "",
    Unit("J", "energy", 1 / 3.6e6): "joule joules",
    Unit("kJ", "energy", 1 / 3600): "",
    Unit("MJ", "energy", 1 / 3.6): "",
    Unit("GJ", "energy", 1000 / 3.6): "",
    Unit("Btu", "energy", _KWH_PER_KBTU / 1e3): "",
    Unit("kBtu", "energy", _KWH_PER_KBTU): "",
    Unit("MMBtu", "energy", _KWH_PER_KBTU * 1e3): "",
    Unit("W/m²", "irradiance"): "wsqm wattm2 wattsm2 wattspermetersquared",
    Unit("kW/m²", "irradiance", 1e3): "",
    Unit("kJ/m²/h", "irradiance", 1 / 3.6): "kjhm2 kjhrm2 kjm2hr",
    Unit("MJ/m²/h", "irradiance", 1000 / 3.6): "mjhr mjm2hr",
    Unit("Btu/h/ft²", "irradiance", 3.154591): "btuhrft2 btuft2h",
    Unit("Wh/m²", "irradiation"): "whrm2 whsqm",
    Unit("kWh/m²", "irradiation", 1e3): "kwhrm2",
    Unit("J/m²", "irradiation", 1 / 3600): "",
    Unit("kJ/m²", "irradiation", 1 / 3.6): "",
    Unit("MJ/m²", "irradiation", 1000 / 3.6): "",
    Unit("J/cm²", "irradiation", 10 / 3.6): "",
    Unit("cal/cm²", "irradiation", 41.84 / 3.6): "ly langley langleys",
    Unit("Btu/ft²", "irradiation", 3.154591): "",
    Unit("°C", "temperature"): "degc degreesc celsius gradc oc",
    Unit("°F", "temperature", 5 / 9, -160 / 9): "degf degreesf fahrenheit",
    Unit("K", "temperature", 1, -273.15): "degk kelvin",
    Unit("m/s", "speed"): "ms1 msec mps meterspersecond",
    Unit("km/h", "speed", 1 / 3.6): "kph kmh1 kmhr",
    Unit("mph", "speed", 0.44704): "",
    Unit("knots", "speed", 1852 / 3600): "kn kt kts knot",
    Unit("Pa", "pressure"): "",
    Unit("hPa", "pressure", 100): "mbar mb",
    Unit("kPa", "pressure", 1000): "",
    Unit("inHg", "pressure", 3386.389): "",
    Unit("mmHg", "pressure", 133.3224): "",
    Unit("mm", "depth"): "kgm2",
    Unit("cm", "depth", 10): "",
    Unit("m", "depth", 1000): "",
    Unit("inches", "depth", 25.4): "in inch",
    Unit("ft", "depth", 304.8): "feet",
    Unit("mm/h", "depth rate"): "mmhr mmhour",
    Unit("mm/day", "depth rate", 1 / 24): "mmday1",
    Unit("fraction", "share"): "ratio unitless dimensionless",
    Unit("%", "share", 0.01): "percent pct",
    # Known so that they are refused: none of these gives electrical energy or sunlight.
    Unit("kVA", "other"): "va mva",
    Unit("kVAh", "other"): "vah mvah",
    Unit("kvar", "other"): "var mvar",
    Unit("kvarh", "other"): "varh mvarh",
    Unit("A", "other"): "amp amps",
    Unit("V", "other"): "volt volts",
    Unit("m³", "other"): "ccf mcf gal gallons litres liters",
    Unit("therms", "other"): "therm",
    Unit("Beaufort", "other"): "bft",
    Unit("lux", "other"): "lx klux",
    Unit("µmol/m²/s", "other"): "umolm2s",
}


def _plain(text: str) -> str:
    # A wrong code page spoils "²" and "°".
    text = re.sub(r"(?<=/m)[^\0->@-\x7f³]+", "2", text).replace("Â", "")
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", text).casefold())


_SPELLINGS = {
    spelling: unit
    for unit, others in _TABLE.items()
    for spelling in (_plain(unit.name), *others.split())
}
# In running text these are words or the names of wings and blocks. In brackets they are units.
_WORDS = re.compile(r"[a-z]|in|var|va|ms|mb|kt|kn|ly|oc|pa|gal|ratio|fraction")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def unit_named(text: str) -> Unit | None:
    """The unit that a whole text spells, as "W m-2" or "Kilowatt-hours" do."""
    return _SPELLINGS.get(_plain(text[:60]))


def known_unit(name: str) -> Unit:
    return _SPELLINGS[_plain(name)]


def units_in(text: str) -> set[Unit]:
    """Those in brackets, or failing that among the words: "Load [kW]", "energy_kwh"."""
    text = unicodedata.normalize("NFKC", text[:2000].replace("Â", ""))
    if bracketed := {unit for part in _BRACKETS.findall(text) if (unit := unit_named(part))}:
        return bracketed
    # "T1kWh" and "TotalKWh" have no gap before the unit.
    words = re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z\d])([kK]Wh?|MWh)\b", r" \1", text))
    found, at = set(), 0
    while at < len(words):
        # The longest spelling wins, so that "kWh/m2" is not "kWh".
        for count in (3, 2, 1):
            spelling = _plain("".join(words[at : at + count]))
            is_suffix = at == len(words) - 1 and re.search(
                r"(^|_|\bin |°|power )[wcfk]$", text.lower()
            )
            if spelling in _SPELLINGS and (is_suffix or not _WORDS.fullmatch(spelling)):
                found.add(_SPELLINGS[spelling])
                break
        at += count
    return found


def unit_in(text: str) -> Unit | None:
    """The unit in a column's name, if there is just one."""
    found = units_in(text)
    return found.pop() if len(found) == 1 else None


@dataclass(frozen=True)
class PriceUnit:
    """``factor`` gives whole units of ``currency``, which may be "", for a kWh."""

    name: str
    factor: float
    currency: str = ""


PRICE_UNITS = {
    "per_kwh": PriceUnit("per kWh", 1),
    "cents_per_kwh": PriceUnit("in cents per kWh", 0.01),
    "per_mwh": PriceUnit("per MWh", 0.001),
}
_HUNDREDTHS = re.compile(
    r"(?<![^\W_])(c|ct|cts|snt|p|pence|[öøo]re|rp|gr|fen)(?![^\W_])|cents?\b|¢|分"
)
_CURRENCY = re.compile(
    r"(?<![a-z])(eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|nzd|cad|cny|jpy|inr)(?![a-df-z])|[€£]"
)


def price_unit_in(text: str) -> PriceUnit | None:
    """From "EUR/MWh", "price_ct_per_kwh" or "Price (pence)"."""
    text = unicodedata.normalize("NFKC", text[:200]).casefold().replace("_", " ")
    per = re.search(r"[kmg]wh|\bwh\b", text)
    hundredths = _HUNDREDTHS.search(text)
    if not per and not (hundredths and len(hundredths[0]) > 1):
        return None
    energy = known_unit(per[0] if per else "kwh")
    return PriceUnit(
        f"{'in cents ' if hundredths else ''}per {energy.name}",
        (0.01 if hundredths else 1) / energy.factor,
        currency_in(text),
    )


def currency_in(text: str) -> str:
    named = _CURRENCY.search(text.casefold())
    return {"€": "EUR", "£": "GBP"}.get(named[0], named[0].upper()) if named else ""
