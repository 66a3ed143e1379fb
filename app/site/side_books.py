"""Whose books `flex`, `allocate` and `hub` keep: their papers', or under a preset the study's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from roofplan.base.arrays import Floats
from roofplan.optimize.money.brief import appraise
from roofplan.optimize.money.finance import Books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Customer, Prices
from roofplan.settings.currency import is_default
from roofplan.settings.record import Settings, replaced

_EMBODIED = (
    *("module_ghg_kg_per_kwh", "system_ghg_kg_per_kw"),
    *("bed_ghg_kg_per_m2", "greenhouse_ghg_kg_per_m2"),
)


def follows_study(settings: Settings) -> bool:
    return settings.preset != "paper"


def with_study_terms(settings: Settings, given: Collection[str]) -> Settings:
    """Under a preset, what [allocation] has from its paper gives way to the study's own."""
    if not follows_study(settings):
        return settings
    finance = settings.finance
    terms = {
        "years": finance.years,
        "farm_discount_rate": finance.discount_rate,
        "pv_discount_rate": finance.discount_rate,
        **dict.fromkeys(_EMBODIED, 0.0),
    }
    keyed = {f"allocation.{name}": value for name, value in terms.items()}
    return replaced(settings, {k: v for k, v in keyed.items() if is_default(settings, k, given)})


@dataclass(frozen=True)
class Worth:
    """What PV is worth in the study's books over ``finance.years``, by building or group."""

    npv: Floats
    ceb_t: Floats

    @classmethod
    def of(cls, books: Books, finance: FinanceSettings) -> "Worth":
        figures = appraise(books, finance)
        return cls(figures["npv"], figures["ceb_t"])


def books_record(
    settings: Settings,
    stored: FinanceSettings,
    *,
    years: int,
    rate: float,
    npv: float,
    ceb_t: float,
    terms: str,
) -> dict[str, Any]:
    """The entries of a summary that say how a command counts, and what it gives for PV alone.

    ``settings`` are the run's, and ``stored`` is what the study's own figures rest on.
    """
    finance, span = settings.finance, (stored.years, stored.discount_rate)
    if not follows_study(settings):
        whose = f"These are its own paper's books, not the study's {span_text(*span)}"
    elif (finance, (years, rate)) == (stored, span):
        whose = f"These are the study's books (preset {settings.preset})"
    else:
        whose = f"These are the books of preset {settings.preset}, on other terms than the study's"
    return {
        "books": (
            f"{whose}: {terms}. In them, PV alone has an NPV of {npv:,.0f} {finance.currency} and "
            f"avoids {ceb_t / years:,.1f} t of CO2 a year."
        ),
        "pv_alone": {"npv": npv, "ceb_t": ceb_t, "years": years, "discount_rate": rate},
    }


def span_text(years: int, rate: float) -> str:
    return f"{years} years at {100 * rate:.3g}%"


def tax_and_loan(customers: Sequence[Customer], finance: FinanceSettings) -> list[str]:
    """Which of the two weigh on these customers' PV."""
    is_taxed = any(one.use not in finance.untaxed_uses for one in customers)
    parts = {
        "tax and the tax credit": is_taxed and (finance.tax_rate or finance.tax_credit),
        "the loan": finance.loan_share,
    }
    return [name for name, in_force in parts.items() if in_force]


def unseen_by(
    command: str, customers: Sequence[Customer], settings: Settings, prices: Prices | None
) -> list[str]:
    """For `flex` or `hub`, which price each hour alone and before tax: what that leaves out."""
    finance, is_hub = settings.finance, command == "hub"
    rates = [rate for one in customers if (rate := one.rate(prices))]
    parts = {
        "a rate's energy tiers (it takes the first) and its fixed and minimum charges": rates,
        "demand charges": is_hub and any(rate.bills_peaks for rate in rates),
        "netting (finance.metering)": is_hub and finance.metering != "hourly",
        **dict.fromkeys(tax_and_loan(customers, finance), True),
    }
    if not is_hub and finance.metering != "hourly":
        parts["the lower price of a surplus under netting"] = True
    if is_hub and not follows_study(settings):  # its PV has one price per kW
        parts["finance.cost_curve (it takes cost_per_w)"] = finance.cost_curve
        parts["new inverters and growing upkeep"] = (
            finance.inverter_cost_per_w or finance.maintenance_growth
        )
    if not (unseen := "; ".join(name for name, in_force in parts.items() if in_force)):
        return []
    if follows_study(settings):
        texts = [f"PV is valued in full, but what is built beside it is valued without {unseen}"]
    else:
        texts = [f"its figures differ from the study's books: it leaves out {unseen}"]
    if is_hub and rates:
        texts.append(
            "today's cost is not the bill: it has the rate's first energy prices and none of its "
            "other charges. Read only the differences between it and the designs"
        )
    return texts
