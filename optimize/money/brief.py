"""All that selection and the indicators need of the books: a seventh of their size."""

from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.money.finance import Books, ratio
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.returns import irr, npv, payback_years

_FIRST_YEAR = (
    "generation_kwh",
    "self_consumed_kwh",
    "curtailed_kwh",
    "bill_before",
    "bill_after",
)
_OVER_PERIOD = ("demand_kwh", "self_consumed_kwh", "delivered_kwh")
_DISCOUNTED = ("cost", "delivered_kwh")
_COLUMNS = (
    "investment",
    *_FIRST_YEAR,
    *(f"period_{name}" for name in _OVER_PERIOD),
    *(f"discounted_{name}" for name in _DISCOUNTED),
)


@dataclass(frozen=True, eq=False)
class Brief:
    """A row for each row of the books: the ``_COLUMNS``, and then each year's cash flow.

    Every column adds up over buildings. A period is ``finance.years``, and what is discounted runs
    for the whole life.
    """

    values: Floats
    finance: FinanceSettings

    @staticmethod
    def of(books: Books, finance: FinanceSettings) -> "Brief":
        period = slice(finance.years + 1)
        columns = [
            books.investment,
            *(getattr(books, name)[:, 1] for name in _FIRST_YEAR),
            *(getattr(books, name)[:, period].sum(axis=1) for name in _OVER_PERIOD),
            *(npv(getattr(books, name), finance.discount_rate) for name in _DISCOUNTED),
            books.cash_flow,
        ]
        return Brief(np.column_stack(columns), finance)

    def __getitem__(self, name: str) -> Floats:
        return self.values[:, _COLUMNS.index(name)]

    @property
    def investment(self) -> Floats:
        return self["investment"]

    @property
    def cash_flow(self) -> Floats:
        return self.values[:, len(_COLUMNS) :]

    @property
    def period_flows(self) -> Floats:
        return self.cash_flow[:, : self.finance.years + 1]

    @property
    def ceb_t(self) -> Floats:
        return self["period_delivered_kwh"] * self.finance.carbon_kg_per_kwh / 1000

    @property
    def npv(self) -> Floats:
        return npv(self.period_flows, self.finance.discount_rate)

    def rows(self, wanted: Flags | Ints) -> "Brief":
        return Brief(self.values[wanted], self.finance)

    def total(self, rows: Ints) -> "Brief":
        """These rows as one. They are not copied, since a city's plan has a million."""
        is_in = np.zeros((len(self.values), 1), bool)
        is_in[rows] = True
        return Brief(self.values.sum(axis=0, where=is_in, keepdims=True), self.finance)

    def indicators(self) -> dict[str, Floats]:
        """Each row's, by their names in a study's files. NaN stands for "has none"."""
        used_kwh, cost = self["period_self_consumed_kwh"], self["discounted_cost"]
        return {
            "self_consumed_kwh": self["self_consumed_kwh"],
            "investment": self.investment,
            "irr": irr(self.period_flows),
            "ssr": ratio(used_kwh, self["period_demand_kwh"], otherwise=0.0),
            "ceb_t": self.ceb_t,
            "npv": self.npv,
            "lifetime_npv": npv(self.cash_flow, self.finance.discount_rate),
            "lcoe": ratio(cost, self["discounted_delivered_kwh"], otherwise=np.nan),
            "payback_years": payback_years(self.cash_flow),
            "curtailed_kwh": self["curtailed_kwh"],
            "bill_before": self["bill_before"],
            "bill_after": self["bill_after"],
        }


def appraise(books: Books, finance: FinanceSettings) -> dict[str, Floats]:
    return Brief.of(books, finance).indicators()
