"""The phases, as the files that a study stores."""

from typing import Any

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.money.metering import yearly_factors
from roofplan.optimize.money.returns import irr, npv
from roofplan.optimize.selection.phases import Programme, dated, phased
from roofplan.optimize.selection.problem import CEB, COST, NPV, SELF_CONSUMED
from roofplan.optimize.selection.selection_settings import PHASES
from roofplan.site.choice.ledger import Ledger, Record, gap_of
from roofplan.study.size_files import PHASE_FLOWS_FILE, PHASES_FILE

_COLUMNS = {"npv": NPV, "ceb": CEB, "ssr": SELF_CONSUMED}


def phase_files(ledger: Ledger) -> tuple[dict[str, Any], list[str]]:
    """The files, if there are phases, and the warnings about them."""
    selection, finance = ledger.selection, ledger.finance
    if not selection.phases:
        changed = {
            "phase_strategy": selection.phase_strategy != "npv",
            "carry_over": selection.carry_over,
        }
        return {}, [
            f"selection: {name} has no effect, since selection.phases is empty."
            for name, is_changed in changed.items()
            if is_changed
        ]
    years = [phase.year for phase in selection.phases]
    amounts = [phase.most(ledger.offers.full_cost) for phase in selection.phases]
    # Money that comes later is worth less; carbon and energy count alike in any year.
    rate = max(finance.discount_rate, 0.0) if selection.phase_strategy == "npv" else 0.0
    weights = (1 + rate) ** -(np.array(years, dtype=float) - years[0])
    column = _COLUMNS[selection.phase_strategy]
    programme = phased(
        ledger.problem,
        amounts,
        weights,
        column,
        selection.max_nodes,
        carry_over=selection.carry_over,
    )
    if programme is None:
        return {}, [
            f"selection: there are no phases, since the required buildings cost "
            f"{ledger.money(ledger.problem.base[COST])} and the first phase, which must hold them, "
            f"has {ledger.money(amounts[0])}."
        ]

    flows = _dated_flows(ledger, programme, years)
    cash = flows["cash_flow"].to_numpy()[None]
    before = [np.empty(0, np.intp), *programme.rows[:-1]]
    phases = [
        _phase(ledger, *each)
        for each in zip(years, programme.budgets, before, programme.rows, strict=True)
    ]
    whole = {
        "strategy": selection.phase_strategy,
        "investment": phases[-1]["investment"],
        "npv": float(npv(cash, finance.discount_rate)[0]),
        "irr": float(irr(cash)[0]),
        "bound": max(programme.bound, programme.value),
        "gap": gap_of(programme.value, programme.bound),
        "phases": phases,
    }
    warnings = []
    if idle := [str(phase["year"]) for phase in phases if not phase["added_kw"]]:
        gain = "pays" if selection.phase_strategy == "npv" else "is left"
        lapses = not selection.carry_over and idle[0] != str(years[-1])
        hint = " selection.carry_over would save it for later years." if lapses else ""
        warnings.append(
            f"selection: nothing is built in {', '.join(idle)}, since nothing that {gain} fits "
            f"that year's budget.{hint}"
        )
    return {PHASES_FILE: whole, PHASE_FLOWS_FILE: flows}, warnings


def _phase(ledger: Ledger, year: int, amount: float, before: Ints, after: Ints) -> Record:
    """What the phase adds, and then all that stands after it, as a plan."""
    offers = ledger.offers

    def added(values: Floats) -> Floats:
        return offers.by_building(after, values) - offers.by_building(before, values)

    added_kw = added(offers.table["capacity_kw"].to_numpy(float))
    return {
        "budget": PHASES,
        "strategy": str(year),
        "year": year,
        "budget_min": 0.0,
        "budget_max": amount,
        "added_investment": float(added(offers.brief.investment).sum()),
        "added_kw": round(float(added_kw.sum()), 6),
        "new_buildings": len(after) - len(before),
        "grown_buildings": int((added_kw[offers.building[before]] > 0).sum()),
        **ledger.described(after),
        "note": "" if len(after) else "Nothing is built by this year.",
        **ledger.members(after),
    }


def _dated_flows(ledger: Ledger, programme: Programme, years: list[int]) -> pd.DataFrame:
    """Each phase's addition runs for ``finance.years`` from its own year."""
    finance, starts = ledger.finance, [year - years[0] for year in years]
    standing = [ledger.offers.brief.total(rows) for rows in programme.rows]
    wear = np.concatenate([[0.0], yearly_factors(finance)[0][: finance.years]])
    cash = dated(np.vstack([brief.period_flows for brief in standing]), starts)
    generation = dated(np.outer([brief["generation_kwh"] for brief in standing], wear), starts)
    investment = np.zeros(cash.shape[1])
    investment[starts] = np.diff([brief.investment[0] for brief in standing], prepend=0.0)
    return pd.DataFrame(
        {
            "year": years[0] + np.arange(cash.shape[1]),
            "investment": investment,
            "generation_kwh": generation.sum(axis=0),
            "cash_flow": cash.sum(axis=0),
            "balance": cash.sum(axis=0).cumsum(),
            **{f"phase_{year}": own for year, own in zip(years, cash, strict=True)},
        }
    )
