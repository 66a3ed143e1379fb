"""The books: each building's energy and cash in each year (Eqs. 2-14 of Miao et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.money import ownership
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.metering import Metered, meter
from roofplan.optimize.money.returns import npv
from roofplan.optimize.money.tariffs import Customer, Prices


@dataclass(frozen=True)
class Books:
    """One row a building and one column a year of its life. Year 0 holds only the investment.

    Every field adds up over buildings.
    """

    generation_kwh: Floats
    demand_kwh: Floats
    self_consumed_kwh: Floats
    curtailed_kwh: Floats
    bill_before: Floats
    bill_after: Floats
    cost: Floats
    """The investment, maintenance and new inverters."""
    revenue: Floats
    tax: Floats
    loan: Floats
    """What is borrowed, less what is paid back."""

    @property
    def delivered_kwh(self) -> Floats:
        return self.generation_kwh - self.curtailed_kwh

    @property
    def investment(self) -> Floats:
        return self.cost[:, 0]

    @property
    def cash_flow(self) -> Floats:
        return self.revenue - self.cost - self.tax + self.loan

    def rows(self, wanted: Flags | Ints | slice) -> "Books":
        return Books(*(getattr(self, field.name)[wanted] for field in fields(self)))

    def total(self) -> "Books":
        """All the buildings as one row."""
        return Books(*(getattr(self, field.name).sum(axis=0)[None] for field in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Books"]) -> "Books":
        names = [field.name for field in fields(Books)]
        return Books(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def keep_books(
    generation_kwh: Floats,
    demand_kwh: Floats,
    capacity_kw: Floats,
    customers: Sequence[Customer | str],
    finance: FinanceSettings,
    prices: Prices | None,
) -> Books:
    """The books of buildings whose first year is given as (buildings, hours) arrays.

    A use alone stands for a customer with no tariff or export limit of its own.
    """
    billed = [Customer(one) if isinstance(one, str) else one for one in customers]
    metered = meter(generation_kwh, demand_kwh, billed, finance, prices)
    return books_from_meters(metered, capacity_kw, [one.use for one in billed], finance)


def books_from_meters(
    metered: Metered, capacity_kw: Floats, uses: Sequence[str], finance: FinanceSettings
) -> Books:
    age = np.arange(finance.lifetime_years)
    price_level = (1 + finance.price_growth) ** age
    credits = metered.sold * (1 + finance.export_price_growth) ** age
    delivered_kwh = metered.generation_kwh - metered.curtailed_kwh
    revenue = _from_year_0(
        metered.saved * finance.self_use_factor * price_level
        + credits
        + delivered_kwh * finance.subsidy_per_kwh * (age < finance.subsidy_years)
    )
    cost = ownership.costs(capacity_kw, finance)
    loan, interest = ownership.loan(cost[:, 0], finance)
    taxed = np.array([use not in finance.untaxed_uses for use in uses], dtype=bool)
    return Books(
        generation_kwh=_from_year_0(metered.generation_kwh),
        demand_kwh=_from_year_0(metered.demand_kwh),
        self_consumed_kwh=_from_year_0(metered.self_consumed_kwh),
        curtailed_kwh=_from_year_0(metered.curtailed_kwh),
        bill_before=_from_year_0(metered.bill_before * price_level),
        bill_after=_from_year_0((metered.bill_before - metered.saved) * price_level - credits),
        cost=cost,
        revenue=revenue,
        tax=ownership.tax(revenue - cost - interest, cost[:, 0], taxed, finance),
        loan=loan,
    )


def _from_year_0(yearly: Floats) -> Floats:
    return np.hstack([np.zeros((len(yearly), 1)), yearly])


def building_npv(
    generation_kwh: Floats,
    capacity_kw: Floats,
    demand_kwh: Floats,
    customer: Customer | str,
    finance: FinanceSettings,
    prices: Prices | None,
) -> Floats:
    """The NPV over ``finance.years`` of k systems, (k, hours) and (k,), for one building."""
    period_only = finance.model_copy(update={"lifetime_years": finance.years})
    demand = np.broadcast_to(demand_kwh, generation_kwh.shape)
    customers = [customer] * len(capacity_kw)
    books = keep_books(generation_kwh, demand, capacity_kw, customers, period_only, prices)
    return npv(books.cash_flow, finance.discount_rate)


def ratio(above: Floats, below: Floats, *, otherwise: float) -> Floats:
    quotient: Floats = np.divide(above, below, out=np.full(len(above), otherwise), where=below > 0)
    return quotient
