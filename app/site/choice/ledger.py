"""Plans, as the records that a study stores."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.money.brief import Brief
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.returns import second_irr
from roofplan.optimize.selection.exact import NoPlan
from roofplan.optimize.selection.plans import Decision
from roofplan.optimize.selection.problem import COST, INDICATORS, Problem
from roofplan.optimize.selection.selection_settings import SelectionSettings
from roofplan.site.choice.offers import Offers

# The column that each single-objective strategy maximises.
OBJECTIVES = {"irr": "irr", "ssr": "ssr", "ceb": "ceb_t", "npv": "npv"}
_PAPER_STRATEGIES = ("irr", "ssr", "ceb", "topsis")
STRATEGIES = (*_PAPER_STRATEGIES, "npv")

Interval = tuple[float, float]
Outcome = Decision | NoPlan
Record = dict[str, Any]


@dataclass(frozen=True)
class Ledger:
    """Describes sets of ``offers``, each given as its rows."""

    offers: Offers
    problem: Problem
    finance: FinanceSettings
    selection: SelectionSettings

    @cached_property
    def appraised(self) -> dict[str, Floats]:
        """Each offer's own indicators."""
        return self.offers.brief.indicators()

    @cached_property
    def ids(self) -> NDArray[np.object_]:
        """Each offer's building. All plans share these texts, which are a city's largest list."""
        ids: NDArray[np.object_] = self.offers.table["building_id"].to_numpy(object)
        return ids

    @cached_property
    def site_demand_kwh(self) -> float:
        """Of all buildings over the period. Where there is none, any share of it is 0."""
        return float(self.offers.brief["period_demand_kwh"][self.offers.whole].sum()) or np.inf

    def objective(self, strategy: str) -> str:
        of_site = strategy == "ssr" and self.selection.ssr_of == "site"
        return "site_ssr" if of_site else OBJECTIVES[strategy]

    def figures(self, rows: Ints) -> Record:
        """The indicators of these rows together, with None where they have none."""
        return self._figures(self.offers.brief.total(rows))

    def described(self, rows: Ints) -> Record:
        return self._described(rows, self.offers.brief.total(rows))

    def _figures(self, total: Brief) -> Record:
        together = total.indicators()
        together["site_ssr"] = total["period_self_consumed_kwh"] / self.site_demand_kwh
        return {name: _number(values[0]) for name, values in together.items()}

    def _described(self, rows: Ints, total: Brief) -> Record:
        table = self.offers.table
        return {
            "buildings": len(rows),
            "capacity_kw": round(float(table["capacity_kw"].to_numpy()[rows].sum()), 6),
            "energy_kwh": float(total["generation_kwh"][0]),
            **self._figures(total),
            "losing_buildings": int((self.appraised["npv"][rows] < 0).sum()),
        }

    def members(self, rows: Ints) -> Record:
        sizes = self.offers.table["size"].to_numpy()
        return {"building_ids": self.ids[rows].tolist(), "sizes": sizes[rows].tolist()}

    def money(self, amount: float) -> str:
        return f"{amount:,.0f} {self.finance.currency}"

    def plans(self, budgets: dict[str, Interval], outcomes: dict[str, Outcome]) -> list[Record]:
        """The paper's four plans for each budget, and after all those the NPV plans."""
        pairs = [(budget, strategy) for budget in budgets for strategy in _PAPER_STRATEGIES]
        pairs += [(budget, "npv") for budget in budgets]
        return [
            {"budget": budget, **self._plan(strategy, budgets[budget], outcomes[budget])}
            | self.members(self.chosen(strategy, outcomes[budget]))
            for budget, strategy in pairs
        ]

    def _plan(self, strategy: str, interval: Interval, outcome: Outcome) -> Record:
        chosen = self.chosen(strategy, outcome)
        total = self.offers.brief.total(chosen)
        record: Record = {
            "strategy": strategy,
            "budget_min": interval[0],
            "budget_max": interval[1],
            **self._described(chosen, total),
            **dict.fromkeys(("bound", "gap", "weights", "closeness")),
            "note": self._note(total.period_flows, interval, outcome),
        }
        if isinstance(outcome, NoPlan):
            return record
        if strategy == "topsis":
            record["weights"] = dict(zip(INDICATORS, outcome.weights.tolist(), strict=True))
            record["closeness"] = float(outcome.closeness.max())
        elif (value := record[self.objective(strategy)]) is not None:
            bound = max(float(outcome.bounds[strategy]), value)
            record["bound"] = _number(bound)
            record["gap"] = gap_of(value, bound)
        return record

    def chosen(self, strategy: str, outcome: Outcome) -> Ints:
        if isinstance(outcome, NoPlan):
            return np.empty(0, dtype=np.intp)
        return self.problem.rows(outcome.plans[strategy])

    def sweep(self, steps: dict[float, Interval], outcomes: dict[float, Outcome]) -> pd.DataFrame:
        rows = [
            {"share": share, **self._plan(strategy, interval, outcomes[share])}
            for share, interval in steps.items()
            for strategy in OBJECTIVES
        ]
        return pd.DataFrame(rows).drop(columns=["weights", "closeness"])

    def _note(self, flows: Floats, interval: Interval, outcome: Outcome) -> str:
        if isinstance(outcome, NoPlan):
            return self._why_empty(*interval, proven=outcome.proven)
        if (flows <= 0).all():
            return "It has no IRR, because its cash flow never turns positive."
        if np.isfinite(other := second_irr(flows)[0]):
            return f"Its NPV is also 0 at {other:.1%}; the IRR given is the higher root."
        return ""

    def _why_empty(self, low: float, high: float, *, proven: bool) -> str:
        money, costs, required = self.money, self.problem.cost, self.problem.base[COST]
        most = required + self.problem.whole_cost
        if not (self.offers.brief.investment > 0).any():
            return "No building has modules."
        if most == 0:
            return "Every building with modules is excluded."
        if required > high:
            return f"The required buildings cost {money(required)}, more than {money(high)}."
        if required == 0 and costs.min() > high:
            return f"The cheapest roof costs {money(costs.min())}, more than {money(high)}."
        if most < low:
            return (
                f"All the buildings that may be chosen cost {money(most)}, less "
                f"than the budget's lower end of {money(low)}. Lower that end."
            )
        between = f"between {money(low)} and {money(high)}"
        if proven:
            return f"No set of buildings costs {between}. Widen the budget."
        return (
            f"The search found no set of buildings that costs {between}, though one may exist. "
            'Widen the budget, or use selection.method = "exact" with more selection.max_nodes.'
        )


def gap_of(value: float, bound: float) -> float | None:
    """The distance from a value to its bound, as a fraction."""
    return _number(max(bound - value, 0.0) / (max(abs(bound), abs(value)) or 1.0))


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
