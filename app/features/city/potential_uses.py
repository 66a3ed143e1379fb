"""What the factor method's PV is to the people under it: by person, and as a return by use."""

import pandas as pd

from roofplan.optimize.money.brief import appraise
from roofplan.optimize.money.finance import Books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.returns import discounted, payback_years

_SUMS = ["capacity_kw", "energy_kwh", "demand_kwh"]
_RETURNS = ["self_consumed_kwh", "investment", "irr", "npv", "ceb_t", "payback_years"]


def use_table(
    buildings: pd.DataFrame, books: dict[str, Books], finance: FinanceSettings
) -> pd.DataFrame:
    """A row for each use that has PV. Its demand is that of the buildings with PV."""
    by_use = buildings[buildings["energy_kwh"] > 0].groupby("use")
    table = by_use[_SUMS].sum().round(3)
    table.insert(0, "buildings", by_use.size())
    returns = pd.DataFrame(columns=[*_RETURNS, "discounted_payback_years"], dtype=float)
    if books:
        joined = Books.joined(list(books.values()))
        returns = pd.DataFrame(appraise(joined, finance), list(books))[_RETURNS]
        flows = discounted(joined.cash_flow, finance.discount_rate)
        returns["discounted_payback_years"] = payback_years(flows)
    return table.join(returns.round(6)).rename_axis("use").reset_index()
