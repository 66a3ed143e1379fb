"""The pool's yearly sums in the books that are in force: the paper's, or the study's."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from roofplan.features.flex.loads import Loads
from roofplan.features.flex.meter import Meter
from roofplan.optimize.flex.indicators import Plant
from roofplan.optimize.flex.problem import Problem
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.horizon import Horizon
from roofplan.settings.record import Settings
from roofplan.site.side_books import books_record, follows_study, span_text


@dataclass(frozen=True)
class Costing:
    """``saving`` and ``delivered_kwh`` are the first year's, for PV alone on the pool's meter."""

    horizon: Horizon
    plant: Plant
    saving: float
    delivered_kwh: float

    @classmethod
    def of(cls, loads: Loads, meter: Meter, problem: Problem, settings: Settings) -> Self:
        finance, demand = settings.finance, loads.demand.sum(axis=0)
        bought = np.maximum(demand - loads.pv, 0)
        sold = np.clip(loads.pv - demand, 0, meter.export_limit_kw)
        saving = float(((demand - bought) * problem.import_price).sum())
        saving += float((sold * problem.export_price).sum())
        saving += meter.demand_cost(demand) - meter.demand_cost(bought)
        delivered_kwh = float((demand - bought + sold).sum())

        worth, horizon = loads.worth, problem.horizon
        if worth is None:
            horizon = Horizon(finance.discount_rate, finance.lifetime_years)
        plant = Plant.of(loads.buildings["capacity_kw"].to_numpy(), finance, horizon)
        if worth is not None:
            # One year on one meter misses wear, tax, tiers and the buildings' own meters.
            unseen_cost = saving - plant.yearly_cost - float(worth.npv.sum()) / horizon.annuity
            first_year_t = delivered_kwh * finance.carbon_kg_per_kwh / 1000
            unseen_t = first_year_t - float(worth.ceb_t.sum()) / horizon.years
            plant = replace(plant, unseen_cost=unseen_cost, unseen_t=unseen_t)
        return cls(horizon, plant, saving, delivered_kwh)

    def record(self, settings: Settings, stored: FinanceSettings) -> dict[str, Any]:
        horizon, plant, years = self.horizon, self.plant, int(self.horizon.years)
        yearly_t = self.delivered_kwh * settings.finance.carbon_kg_per_kwh / 1000 - plant.unseen_t
        rest = (
            "one meter, no rent or growth, and the first year's carbon"
            if not follows_study(settings)
            else "with yearly sums at first-year prices, and the mean year's carbon"
        )
        return books_record(
            settings,
            stored,
            years=years,
            rate=horizon.rate,
            npv=(self.saving - plant.yearly_cost - plant.unseen_cost) * horizon.annuity,
            ceb_t=yearly_t * years,
            terms=f"{span_text(years, horizon.rate)}, {rest}",
        )
