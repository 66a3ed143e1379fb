"""The rates of a study: read from their files."""

import hashlib
import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from roofplan.base.errors import InputError
from roofplan.formats.content import read_bytes
from roofplan.formats.findings import Findings
from roofplan.formats.prices import read_prices
from roofplan.formats.rates.urdb import normalised, urdb_netting, urdb_rate
from roofplan.formats.rates.written import WrittenRate, written_rate
from roofplan.formats.tables import listed
from roofplan.formats.text import decode
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.rates import Rate
from roofplan.optimize.money.tariffs import Prices

_MAX_BYTES = 20_000_000


def read_tariffs(
    finance: FinanceSettings,
    named: Iterable[str],
    beside: Path | None,
    utc_offset: float,
    findings: Findings,
) -> Prices | None:
    """The rates that ``read_rates`` finds, with the hourly prices on the site's clock."""
    rates = read_rates(finance, named, beside, findings)
    return with_rates(read_prices(finance, findings, utc_offset), rates)


def read_rates(
    finance: FinanceSettings, named: Iterable[str], beside: Path | None, findings: Findings
) -> dict[str, Rate]:
    """``finance.tariff_file``, and the files that buildings name in the folder ``beside``."""
    rates = {"": read_rate(finance.tariff_file, "", findings)} if finance.tariff_file else {}
    for name in sorted(set(named) - {""}):
        # A table from Python has no folder. A settings file's rate often lies with the others.
        folders = [beside, Path(), finance.tariff_file and Path(finance.tariff_file).parent]
        paths = [folder / Path(name).expanduser() for folder in folders if folder]
        try:
            rates[name] = read_rate(next(filter(os.path.isfile, paths), paths[0]), name, findings)
        except InputError as error:
            raise InputError(f"The buildings' column tariff names {name!r:.80}: {error}") from None
    return rates


def read_rate(path: str | Path, key: str, findings: Findings) -> Rate:
    data = read_bytes(path, limit=_MAX_BYTES)
    try:
        text = decode(data, str(path))
    except InputError:
        raise InputError(f"{path} is not UTF-8 text. Give a rate as JSON or TOML.") from None
    rate = rate_of(_record_in(text, str(path)), str(path))
    findings.sha256[f"tariff {key}".strip()] = hashlib.sha256(data).hexdigest()
    findings.add("tariff", "read", f"{rate.name} in {Path(path).name}")
    return rate


def with_rates(prices: Prices | None, rates: Mapping[str, Rate]) -> Prices | None:
    return replace(prices or Prices(), rates=dict(rates)) if rates else prices


def _record_in(text: str, name: str) -> dict[str, Any]:
    """The one rate in JSON or TOML text, which may be the API's whole reply."""
    is_json = text.lstrip()[:1] in ("{", '"') or name.lower().endswith(".json")
    try:
        found = json.loads(text) if is_json else tomllib.loads("\n".join(text.splitlines()))
        found = json.loads(found) if isinstance(found, str) else found
        # Through JSON, so that it is what a stored copy gives: TOML has dates, and both have NaN.
        found = json.loads(json.dumps(found, default=str), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not {'JSON' if is_json else 'TOML'} ({error}). Give a URDB rate as JSON, "
            "or a rate in TOML."
        ) from None
    if isinstance(found, dict) and "error" in found:
        raise InputError(f"{name} holds the API's error {found['error']!s:.200}. Ask for it again.")
    items = found.get("items", [found]) if isinstance(found, dict) else found
    if not isinstance(items, list) or not items or not all(isinstance(i, dict) for i in items):
        raise InputError(f"{name} holds no rate. Save one URDB rate, with detail=full.")
    if len(items) > 1:
        labels = [item.get("label", item.get("name", "?")) for item in items]
        raise InputError(
            f"{name} holds {len(items):,} rates ({listed(labels, 3)}). Keep one, or ask the API "
            "for it with getpage=LABEL."
        )
    return dict(items[0])


def rate_of(record: dict[str, Any], path: str) -> Rate:
    notes: list[str] = []
    try:
        if record.keys() & WrittenRate.model_fields.keys() - {"name", "currency"}:
            rate = replace(written_rate(record), currency=record.get("currency"))
        else:
            fields = normalised(record)
            currency = "USD" if fields.get("country", "USA") == "USA" else None
            rate = replace(
                urdb_rate(fields, notes.append), currency=currency, nets=urdb_netting(fields)
            )
    except ValidationError as error:
        raise InputError(f"{path}: {_first_fault(error)}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    file, unique_notes = Path(path).name, tuple(dict.fromkeys(notes))
    return replace(rate, name=rate.name or file, file=file, record=record, notes=unique_notes)


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    place = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in fault["loc"])[1:]
    if fault["type"] == "missing":
        return (
            f"{place} is missing, so the rate is incomplete. docs/tariffs.md lists what it needs."
        )
    if fault["type"] == "extra_forbidden":
        return f"{place} is no part of a rate. docs/tariffs.md lists the names."
    if fault["type"] == "value_error":
        return f"{place}: {fault['msg'].removeprefix('Value error, ')}."
    return f"{place} cannot be {fault['input']!r:.60}. {fault['msg'].replace('Input', 'It', 1)}."
