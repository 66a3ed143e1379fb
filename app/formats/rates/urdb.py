"""A URDB record as a rate."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from roofplan.base.arrays import Ints
from roofplan.base.errors import InputError
from roofplan.formats.findings import Say
from roofplan.formats.rates.urdb_fields import ALIASES, DESCRIPTIVE, NOT_MODELLED, Urdb, UrdbTier
from roofplan.optimize.money.rates import DAYS, MONTHS, DemandCharge, Lookback, Rate, Tier, Tiers
from roofplan.sim.year import HOUR_OF_DAY, MONTH, WEEKDAY

_AGAIN = "Correct it, or download the rate again with detail=full."
_ENERGY_LIMITS = {
    "kwh": "up_to",
    "kwh daily": "up_to_daily",
    "kwh/kw": "up_to_per_kw",
    "kwh/kw daily": "up_to_per_kw_daily",
    "kwh/kva": "up_to_per_kw",
    "kwh/kva daily": "up_to_per_kw_daily",
    "kwh/hp": "up_to_per_kw",
    "kwh/hp daily": "up_to_per_kw_daily",
}
_KW_PER_HP = 0.7457
_KW_PER_UNIT = {"kw": 1.0, "kva": 1.0, "hp": _KW_PER_HP}
_TIMES_A_MONTH = {"$/day": 365 / MONTHS, "$/month": 1.0, "$/year": 1 / MONTHS}
_KVA = "kVA are taken as kW, at a power factor of 1"


def normalised(record: dict[str, Any]) -> dict[str, Any]:
    """The record under the API's names, less its empty fields."""
    lowered = {key.strip().lower(): value for key, value in record.items()}
    return {ALIASES.get(key, key): v for key, v in lowered.items() if v not in (None, "", [])}


def urdb_rate(record: dict[str, Any], tell: Say) -> Rate:
    """``record`` is normalised. ``tell`` hears of whatever is left out or assumed."""
    urdb = Urdb.model_validate(record)
    period = _periods(urdb, "energy")
    energy = tuple(
        _energy_tiers(tiers, f"energyratestructure[{at}]", tell) if at in period else (Tier(0.0),)
        for at, tiers in enumerate(urdb.energyratestructure)
    )
    flat = _flat_demand(urdb, tell)
    timed = _timed_demand(urdb, flat.lookback, tell)
    if any(charge.lookback != flat.lookback for charge in timed) and flat.lookback.share:
        tell("its look-back is applied to the flat demand charge, and not to those by time of use")
    fixed = urdb.fixedmonthlycharge
    if urdb.fixedchargefirstmeter is not None:
        fixed = urdb.fixedchargefirstmeter * _unit(
            urdb.fixedchargeunits, _TIMES_A_MONTH, "fixedchargeunits"
        )
    by_month, by_year = urdb.minmonthlycharge, urdb.annualmincharge
    if urdb.mincharge and urdb.minchargeunits.strip().lower() == "$/year":
        by_year = urdb.mincharge
    elif urdb.mincharge:
        by_month = urdb.mincharge * _unit(urdb.minchargeunits, _TIMES_A_MONTH, "minchargeunits")
    _name_the_rest(urdb, tell)
    name = ", ".join(str(record[key]) for key in ("utility", "name") if key in record)
    return Rate(name, period, energy, (flat, *timed), fixed, by_month, by_year)


def urdb_netting(record: dict[str, Any]) -> bool | None:
    """Whether the record says that exports cancel imports of other hours."""
    if "dgrules" in record:
        return str(record["dgrules"]).lower() == "net metering"
    return True if record.get("usenetmetering") is True else None


def _periods(urdb: Urdb, kind: str) -> Ints:
    """Each hour's period under the "energy" or the "demand" schedules."""
    by_day = []
    for field in (f"{kind}weekdayschedule", f"{kind}weekendschedule"):
        if (schedule := getattr(urdb, field)) is None:
            raise InputError(f"{field} is missing, so {kind}ratestructure has no hours. {_AGAIN}")
        _check_defined(max(map(max, schedule)), field, urdb, f"{kind}ratestructure")
        by_day.append(np.array(schedule)[MONTH - 1, HOUR_OF_DAY])
    return np.where(WEEKDAY < 5, by_day[0], by_day[1])


def _check_defined(period: int, field: str, urdb: Urdb, structure: str) -> None:
    if period >= (count := len(getattr(urdb, structure))):
        raise InputError(
            f"{field} uses period {period}, counted from 0, but {structure} has prices for only "
            f"{count}. {_AGAIN}"
        )


def _energy_tiers(given: list[UrdbTier], place: str, tell: Say) -> Tiers:
    tiers, units = [], _energy_units(given)
    for at, (one, unit) in enumerate(zip(given, units, strict=True)):
        limit = _unit(unit, _ENERGY_LIMITS, f"{place}[{at}].unit")
        if "kva" in unit:
            tell(_KVA)
        if one.max and not one.unit and unit != "kwh":
            tell(f"a max with no unit is taken to be in the first tier's {given[0].unit}")
        end = (one.max or inf) / (_KW_PER_HP if "hp" in unit else 1)
        tiers.append(Tier(_price(one, f"{place}[{at}]"), sell=one.sell, **{limit: end}))
    per_kw = ["/" in unit for unit in units]
    # In SAM's form of a block-step rate, a tier per kW heads the kWh tiers that divide it.
    if sum(per_kw) > 1 and per_kw[0] and not all(per_kw):
        tell("as in SAM, the kWh tiers after a tier per kW divide it, and replace its price")
        tiers = _within_blocks(tiers, per_kw)
    else:
        _check_rising(given, units, place, tell)
    return _open_ended(tiers, place, tell)


def _energy_units(tiers: list[UrdbTier]) -> list[str]:
    """The unit of each tier's max. Where only the first tier names one, it holds for all."""
    units = [(tier.unit or "kWh").strip().lower() for tier in tiers]
    if not any(tier.unit for tier in tiers[1:]):
        return units[:1] * len(tiers)
    if not tiers[-1].max and units[-1] == "kwh":  # the default unit, on a tier that has no end
        units[-1] = units[-2]
    return units


def _within_blocks(tiers: list[Tier], per_kw: list[bool]) -> list[Tier]:
    steps, block = [], tiers[0]
    for tier, is_block, next_is_block in zip(tiers, per_kw, [*per_kw[1:], True], strict=True):
        block = tier if is_block else block
        if next_is_block or not is_block:
            ends = {name: getattr(block, name) for name in ("up_to_per_kw", "up_to_per_kw_daily")}
            steps.append(replace(tier, **ends))
    return steps


def _flat_demand(urdb: Urdb, tell: Say) -> DemandCharge:
    lookback, periods = _lookback(urdb, tell), urdb.flatdemandmonths
    if not _holds_anything(periods) and not _has_prices(urdb.flatdemandstructure):
        return DemandCharge(lookback=lookback)
    if periods is None:
        raise InputError(
            f"flatdemandmonths is missing, so flatdemandstructure has no months. {_AGAIN}"
        )
    _check_defined(max(periods), "flatdemandmonths", urdb, "flatdemandstructure")
    return DemandCharge(_monthly_tiers(urdb, "flatdemand", periods, tell), lookback=lookback)


def _timed_demand(urdb: Urdb, lookback: Lookback, tell: Say) -> list[DemandCharge]:
    schedules = [urdb.demandweekdayschedule, urdb.demandweekendschedule]
    if not _holds_anything(schedules) and not _has_prices(urdb.demandratestructure):
        return []
    period = _periods(urdb, "demand")
    by_month = [np.unique(period[month + 1 == MONTH]).tolist() for month in range(MONTHS)]
    if all(len(periods) == 1 for periods in by_month):  # a flat charge, written as a schedule
        tiers = _monthly_tiers(urdb, "demandrate", [periods[0] for periods in by_month], tell)
        return [DemandCharge(tiers, lookback=lookback)]
    charges = [
        DemandCharge(_monthly_tiers(urdb, "demandrate", [at] * MONTHS, tell), period == at)
        for at in np.unique(period).tolist()
    ]
    return [charge for charge in charges if any(tier.price for tier in charge.tiers[0])]


def _monthly_tiers(urdb: Urdb, kind: str, periods: list[int], tell: Say) -> tuple[Tiers, ...]:
    return tuple(_demand_tiers(urdb, kind, at, month, tell) for month, at in enumerate(periods))


def _demand_tiers(urdb: Urdb, kind: str, period: int, month: int, tell: Say) -> Tiers:
    given, place = getattr(urdb, f"{kind}structure")[period], f"{kind}structure[{period}]"
    tiers, units = [], [(one.unit or getattr(urdb, f"{kind}unit")).strip().lower() for one in given]
    for at, (one, unit) in enumerate(zip(given, units, strict=True)):
        kw = _unit(unit.removesuffix(" daily"), _KW_PER_UNIT, f"the unit of {place}[{at}]")
        if "kva" in unit:
            tell(_KVA)
        times = DAYS[month] if unit.endswith(" daily") else 1
        tiers.append(Tier(_price(one, f"{place}[{at}]") * times / kw, (one.max or inf) * kw))
    _check_rising(given, units, place, tell)
    return _open_ended(tiers, place, tell)


def _lookback(urdb: Urdb, tell: Say) -> Lookback:
    months = tuple(at + 1 for at, counts in enumerate(urdb.lookbackmonths or []) if counts)
    if not urdb.lookbackpercent:
        return Lookback()
    if not months and not urdb.lookbackrange:
        tell("lookbackpercent has no range and no months, so it looks back over a year")
    every_month = Lookback(urdb.lookbackpercent, urdb.lookbackrange or MONTHS - 1)
    return replace(every_month, months=months) if months else every_month


def _price(tier: UrdbTier, place: str) -> float:
    if tier.rate is None and tier.adj is None:
        raise InputError(f'{place} has no price. Give it a "rate", which is 0 if it is free.')
    if tier.model_extra:
        raise InputError(
            f"{place} has the unknown field {next(iter(tier.model_extra))!r}. A tier has rate, "
            "adj, sell, max and unit."
        )
    return (tier.rate or 0.0) + (tier.adj or 0.0)


def _check_rising(tiers: list[UrdbTier], units: list[str], place: str, tell: Say) -> None:
    for at, (lower, upper) in enumerate(pairwise(tiers)):
        if not lower.max:
            tell(f"{place}[{at}] has no max, so the tiers after it are never reached")
        elif upper.max and upper.max < lower.max and units[at] == units[at + 1]:
            raise InputError(
                f"{place} has a tier that ends at {upper.max:g} after one that ends at "
                f"{lower.max:g}. Each max counts from 0, so give them in rising order."
            )


def _open_ended(tiers: list[Tier], place: str, tell: Say) -> Tiers:
    if not tiers:
        raise InputError(f"{place} has no tiers, though a schedule uses it. {_AGAIN}")
    last = Tier(tiers[-1].price, sell=tiers[-1].sell)
    if last != tiers[-1]:
        tell("a last tier has a max, and its price is taken to hold beyond that")
    return (*tiers[:-1], last)


def _unit(given: str, known: dict[str, Any], place: str) -> Any:
    if given.strip().lower() not in known:
        raise InputError(f"{place} is {given!r:.40}. Give one of {', '.join(known)}.")
    return known[given.strip().lower()]


def _name_the_rest(urdb: Urdb, tell: Say) -> None:
    rest, left_out = urdb.model_extra or {}, dict[str, list[str]]()
    for field in sorted(rest):
        if field not in DESCRIPTIVE and _holds_anything(rest[field]):
            left_out.setdefault(NOT_MODELLED.get(field, "unknown fields"), []).append(field[:40])
    if str(rest.get("dgrules")).lower() == "buy all sell all":
        left_out["selling all the generation"] = ["dgrules"]
    if left_out:
        parts = (f"{what} ({', '.join(fields)})" for what, fields in left_out.items())
        tell(f"not modelled: {'; '.join(parts)}")
    if rest.get("servicetype") in ("Energy", "Delivery"):
        tell(f"its servicetype is {rest['servicetype']}, so it is only a part of the bill")
    if isinstance(end := rest.get("enddate"), int | float) and 0 < end < 1e10:
        ended = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=end)
        tell(f"its prices run until {ended:%Y-%m-%d}, and are used as they stand")


def _has_prices(structure: list[list[UrdbTier]]) -> bool:
    return any(tier.rate or tier.adj or tier.model_extra for tiers in structure for tier in tiers)


def _holds_anything(value: Any) -> bool:
    """False for lists and tiers that are all zeros, as the database keeps for unused parts."""
    if isinstance(value, dict):
        return any(_holds_anything(inner) for key, inner in value.items() if key != "unit")
    return any(map(_holds_anything, value)) if isinstance(value, list) else bool(value)
