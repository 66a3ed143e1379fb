"""Which columns of a price file hold the prices, and in what unit."""

import re
from dataclasses import replace

from roofplan.base.errors import InputError
from roofplan.formats.findings import Tell
from roofplan.formats.header import key
from roofplan.formats.preamble import title_of
from roofplan.formats.tables import Table, listed
from roofplan.formats.units import PRICE_UNITS, PriceUnit, currency_in, price_unit_in
from roofplan.optimize.money.finance_settings import FinanceSettings

SIDES = ("import_price", "export_price")

_PRICE = re.compile(
    r"price|preis|prix|precio|prezzo|prijs|pris|hinta|cena|电价|day.?ahead"
    r"|(^|[ _])(rrp|lb?mp|spot|pun)($|[ _(])"
)
# ENTSO-E, Energinet, AEMO and the US markets quote per MWh, and some of their files do not say so.
_PER_MWH = re.compile(r"mtu.*|(hour|time)dk|rrp|(total)?lb?mp(da)?")


def price_columns(table: Table, finance: FinanceSettings, tell: Tell) -> dict[str, str]:
    """By side. A price that names no side is a market's, which exports earn."""
    named = {side: [name for name in table.columns if _is_side(name, side)] for side in SIDES}
    sides = {side: table.find(side) or names[0] for side, names in named.items() if names}
    likely = [
        name
        for name in table.columns[:200]
        if (_PRICE.search(name.lower()) or ("/" in name and price_unit_in(name)))
        and any(re.match(r"\W{0,2}\d", cell) for cell in table.texts(name))
    ]
    if finance.price_column:
        column = table.chosen(finance.price_column, "finance.price_column")
        sides = {next((side for side in SIDES if column in named[side]), "export_price"): column}
    elif not sides:
        sides = {"export_price": _market_column(table, likely, finance.currency)}
    if (column := sides.get("export_price", "")) and column not in named["export_price"]:
        tell(
            "assumed", f"{column!r} is what exports earn; if imports cost it, name it import_price"
        )
    if unused := [name for name in likely if name not in sides.values()]:
        tell("read", f"not used: {listed(unused)}; finance.price_column chooses another")
    return sides


def _is_side(column: str, side: str) -> bool:
    """Whether it is that name, with nothing after it but a unit or a remark in brackets."""
    rest = re.sub(rf"(?i)^\W*{side.replace('_', '[ _-]?')}", "", column)
    has_unit = rest.strip().startswith(("(", "[")) or price_unit_in(rest) or currency_in(rest)
    return key(column) == key(side) or (rest != column and bool(has_unit))


def _market_column(table: Table, likely: list[str], currency: str) -> str:
    if not likely:
        raise InputError(
            f"{table.name} has no column of prices; it has {listed(table.columns)}. "
            "Name it 'import_price' or 'export_price', or set finance.price_column."
        )
    day_ahead = [name for name in likely if re.search("dayahead|lb?mp", key(name))] or likely
    ours = [name for name in day_ahead if currency.lower() in key(name)] or day_ahead
    if len(ours) > 1:
        raise InputError(
            f"{table.name} has several columns of prices: {listed(ours)}. Set finance.price_column."
        )
    return ours[0]


def stated_unit(table: Table, column: str) -> PriceUnit | None:
    """From the column's name, a column of units, the title, or the market's custom."""
    beside = [
        str(table.frame[name].iloc[0])
        for name in table.columns
        if key(name) in ("unit", "units", "currency")
    ]
    title = re.findall(r"(?i)(?<![\d.,] )(?<![^\s(\[])[^\s\d]+ ?(?:/|per) ?[km]wh", title_of(table))
    unit = next(filter(None, map(price_unit_in, [column, *beside, *title])), None)
    if not unit and any(_PER_MWH.fullmatch(key(name)) for name in table.columns):
        unit = PRICE_UNITS["per_mwh"]
    currency = next(filter(None, map(currency_in, [column, *beside])), "")
    return unit and replace(unit, currency=unit.currency or currency)
