"""The books of each building and each size, as the tables that a study stores."""

import numpy as np
import pandas as pd

from roofplan.optimize.money.finance import Books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.site.choice.ledger import Ledger
from roofplan.study.size_files import FLOWS_FILE, SIZES_FILE


def cash_flow_table(ids: pd.Series, books: Books, finance: FinanceSettings) -> pd.DataFrame:
    built, years = books.investment > 0, finance.years + 1
    columns = (
        *("generation_kwh", "demand_kwh", "self_consumed_kwh", "cash_flow", "curtailed_kwh"),
        *("bill_before", "bill_after", "revenue", "cost", "tax", "loan"),
    )
    return pd.DataFrame(
        {
            "building_id": ids.array[built].repeat(years),
            "year": np.tile(np.arange(years), built.sum()),
            **{name: getattr(books, name)[built, :years].ravel() for name in columns},
        },
        copy=False,
    )


def size_files(ledger: Ledger) -> dict[str, pd.DataFrame]:
    """The figures of every size, and the cash flows of those that are not a whole layout."""
    offers, brief = ledger.offers, ledger.offers.brief
    keys = offers.table.filter(["building_id", "size", "modules", "capacity_kw"])
    first = {name: ledger.appraised[name] for name in ("investment", "npv", "ceb_t")}
    sizes = keys.assign(energy_kwh=brief["generation_kwh"], **(first | ledger.appraised))
    files = {SIZES_FILE: sizes[sizes["size"] > 0]}
    if offers.has_sizes:
        flows = pd.DataFrame(brief.period_flows).add_prefix("year_")
        files[FLOWS_FILE] = keys[["building_id", "size"]].join(flows).drop(index=offers.whole)
    return files
