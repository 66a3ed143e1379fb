"""What a year's operation costs and avoids."""

import math
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.optimize.flex.dispatch import Dispatch
from roofplan.optimize.money import ownership
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.horizon import Horizon
from roofplan.optimize.money.metering import yearly_factors
from roofplan.optimize.money.returns import npv


@dataclass(frozen=True)
class Plant:
    """The PV's yearly cost, and its levelised yield as a fraction of the first year's.

    ``unseen_cost`` and ``unseen_t`` are what the study's books take off a year's gain and carbon.
    """

    yearly_cost: float
    wear: float
    unseen_cost: float = 0.0
    unseen_t: float = 0.0

    @classmethod
    def of(cls, capacity_kw: Floats, finance: FinanceSettings, horizon: Horizon) -> "Plant":
        """From each building's kW, by the books that the study keeps."""
        period, yearly = slice(int(horizon.years) + 1), horizon.yearly_share(horizon.years)
        cost = ownership.costs(capacity_kw, finance).sum(axis=0)[period]
        wear = np.pad(yearly_factors(finance)[0], (1, 0))[period]
        return cls(float(npv(cost, horizon.rate)) * yearly, float(npv(wear, horizon.rate)) * yearly)


def indicators(
    dispatch: Dispatch, plant: Plant, carbon_kg_per_kwh: float, demand_cost: float = 0.0
) -> dict[str, float]:
    """By their names in a study's files. What is avoided is against no PV and no flexibility."""
    problem, settings = dispatch.problem, dispatch.problem.settings
    bought, sold = dispatch.grid_import, dispatch.grid_export
    available, used, demand = problem.pv.sum(), dispatch.pv_used.sum(), problem.demand.sum()
    connection_kw = _size(settings.connection_kw, bought + sold)
    sizes: dict[str, float] = {}
    storage_cost = 0.0
    for name, use in dispatch.stores.items():
        kwh = kw = 0.0
        if store := settings.stores.get(name):
            kwh = _size(store.energy_kwh, use.level)
            kw = _size(store.power_kw, use.charge + use.discharge)
            per_kwh, per_kw = problem.store_prices(store)
            storage_cost += kwh * per_kwh + kw * per_kw
        sizes |= {f"{name}_kwh": kwh, f"{name}_kw": kw}
    costs = {
        "energy_cost": (bought * problem.import_price - sold * problem.export_price).sum(),
        "connection_cost": connection_kw * problem.connection_price,
        "storage_cost": storage_cost,
        "pv_cost": plant.yearly_cost,
    }
    displaced = demand - bought.sum() + sold.sum()
    return {
        "pv_on_site_kwh": used - sold.sum(),
        "pv_share": _ratio(used - sold.sum(), available),
        "export_kwh": sold.sum(),
        "curtailed_kwh": available - used,
        "storage_loss_kwh": sum((u.charge - u.discharge).sum() for u in dispatch.stores.values()),
        "import_kwh": bought.sum(),
        "ssr": _ratio(max(demand - bought.sum(), 0), demand),
        "peak_import_kw": bought.max(),
        "connection_kw": connection_kw,
        "connection_avoided_kw": problem.demand.max() - connection_kw,
        **sizes,
        **costs,
        "annual_cost": sum(costs.values()) + demand_cost + plant.unseen_cost,
        "lcoe": _ratio(plant.yearly_cost + storage_cost, used * plant.wear),
        "co2_avoided_t": displaced * carbon_kg_per_kwh / 1000 - plant.unseen_t,
        "nox_avoided_kg": displaced * settings.nox_g_per_kwh / 1000,
        "so2_avoided_kg": displaced * settings.so2_g_per_kwh / 1000,
        "pm25_avoided_kg": displaced * settings.pm25_g_per_kwh / 1000,
        "demand_cost": demand_cost,
        "books_cost": plant.unseen_cost,
    }


def _size(fixed: float | None, use: Floats) -> float:
    return float(use.max()) if fixed is None else fixed


def _ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan
