"""The mixed-integer programme. Equation numbers are those of Jing et al. (2021).

Of the papers' binaries, those against importing and exporting at once, or charging and discharging
at once, are left out. Either only throws energy away, which never pays: an export earns between
nothing and the import price, and spare heat is vented.
"""

from collections.abc import Mapping
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.hub.presets import CHP, DEVICES, MACHINES, STORES
from roofplan.optimize.hub.problem import CARRIERS, PIPED, PV, Problem, undominated
from roofplan.optimize.hub.programme import Programme
from roofplan.optimize.solving import Matrices, modelling

_HOURLY = ("zone", "day", "hour")
_LEVELS, _CHARGES, _DISCHARGES = (
    [f"{store}_{part}" for store in STORES] for part in ("level", "charge", "discharge")
)
_SERIES = (
    *("pv_used", "grid_import", "grid_export", *MACHINES, "heat_vented"),
    *(*_CHARGES, *_DISCHARGES, *_LEVELS),
)
_RUN_RULES = ("off", "least_load", "starts", "one_start")
UNMET = tuple(f"{carrier}_unmet" for carrier in CARRIERS)

# What multiplies each series in a sum: a number, or an array by zone, day and hour.
Terms = Mapping[str, Any]


def programme_of(problem: Problem, *, elastic: bool = False) -> Programme:
    """With ``elastic``, demand may go unmet."""
    with modelling() as model:
        return _Model(model, problem, elastic).programme()


class _Model:
    """All hourly series are one variable, as linopy's time goes by the operation, not by size."""

    def __init__(self, model: linopy.Model, problem: Problem, elastic: bool) -> None:
        self.model, self.problem, self.plant = model, problem, problem.plant
        self._names = [*_SERIES, *(UNMET if elastic else ())]
        sizes = dict(zip(_HOURLY, problem.pv.shape, strict=True)) | {
            "series": len(self._names),
            "device": len(DEVICES),
            "store": len(STORES),
            "carrier": len(CARRIERS),
            "option": problem.roofs.cost.shape[1],
            "piped": len(PIPED),
            "pair": len(problem.pairs),
        }
        self._axes = {dim: pd.RangeIndex(size, name=dim) for dim, size in sizes.items()}
        limits = {"grid_import": self.plant.max_import_kw, "grid_export": problem.export_limit_kw}
        limits |= dict(zip(UNMET, problem.demand, strict=True))
        self.series = self._variable("series", ("series", *_HOURLY), self._table(limits, np.inf))
        self.size = self._variable("size", ("device", "zone"), problem.max_sizes)
        self.roof = self._variable("roof", ("zone", "option"), undominated(problem.roofs), True)
        self._add_limits()
        self._add_chp()
        self._add_stores()
        self._add_balances(elastic)

    def programme(self) -> Programme:
        problem, matrices = self.problem, Matrices.of(self.model)
        no_pipes = np.zeros(problem.max_flows.shape, dtype=int)
        columns: dict[str, Ints] = {"pipe": no_pipes[..., 0, 0], "flow": no_pipes}
        columns |= {name: one.labels.to_numpy() for name, one in self.model.variables.items()}
        series = columns["series"]

        def weighing(**factors: Any) -> Floats:
            weights = np.zeros(len(matrices.cost))
            for name, factor in factors.items():
                weights[columns[name]] = factor
            return weights

        def yearly(terms: Terms) -> Floats:
            return weighing(series=self._table(terms) * problem.weight[:, None])

        costs = {part: weighing(**prices) for part, prices in self._fixed_costs().items()}
        costs |= {part: yearly(terms) for part, terms in self._running_costs().items()}
        looped = yearly(dict.fromkeys(["grid_export", *_CHARGES], 1))
        rules = {name: one.labels.to_numpy() for name, one in self.model.constraints.items()}
        return Programme(
            problem,
            matrices,
            series=dict(zip(self._names, series, strict=True)),
            **{name: columns[name] for name in ("size", "roof", "pipe", "flow", "on", "start")},
            off_rows=rules["off"],
            least_load_rows=rules["least_load"],
            run_rows=np.concatenate([rules[name].ravel() for name in _RUN_RULES]),
            costs=costs,
            emissions_t=yearly(self._emitted_t()) + weighing(roof=problem.roofs.emissions_t),
            looped_kwh=looped + weighing(flow=problem.weight[:, None]),
        )

    def _add_limits(self) -> None:
        """Eq. 4, and no output or level above its device's size. PV may be curtailed."""
        add = self.model.add_constraints
        add(self.roof.sum("option") == 1)
        available = self.roof.isel(option=PV, drop=True) * self._array(self.problem.pv)
        add(self._one("pv_used") - available <= 0)
        add(self._several([*MACHINES, *_LEVELS], "device") - self.size <= 0)

    def _add_chp(self) -> None:
        """Eqs. A5 to A7, over a day that repeats."""
        add, least = self.model.add_constraints, self.plant.chp_min_load
        output, size = self._one("chp"), self.size.isel(device=CHP, drop=True)
        rise, ramp = output - output.roll(hour=1), self.plant.chp_ramp * size
        add(rise - ramp <= 0)
        add(rise + ramp >= 0)
        most = self.problem.max_sizes[CHP, :, None, None]
        on = self._variable("on", _HOURLY, most > 0, True)
        big = self._array(most)
        running = on * big
        add(output - running <= 0, name="off")
        add(output - least * (size + running) >= -least * big, name="least_load")
        # Whole values of `on` force a start up to 1, so it need not be whole itself.
        start = self._variable("start", _HOURLY, 1)
        add(start - on + on.roll(hour=1) >= 0, name="starts")
        add(start.sum("hour") <= 1, name="one_start")

    def _add_stores(self) -> None:
        """Eq. A8. A store ends each day as it began."""
        stores = [self.plant.devices[name] for name in STORES]
        efficiency = self._array([one.efficiency for one in stores], ("store",))
        retention = self._array([one.retention for one in stores], ("store",))
        level, charge, discharge = (
            self._several(names, "store") for names in (_LEVELS, _CHARGES, _DISCHARGES)
        )
        parts = [level.roll(hour=1) * retention, charge * efficiency, discharge * (-1 / efficiency)]
        self.model.add_constraints(linopy.merge([*parts, -level]) == 0)

    def _add_balances(self, elastic: bool) -> None:
        """Eqs. A1 to A4."""
        problem = self.problem
        takes = {name: -1 / self.plant.devices[name].efficiency for name in MACHINES}
        electricity: Terms = {
            "grid_import": 1,
            "pv_used": 1,
            "chp": 1,
            "battery_discharge": 1,
            "grid_export": -1,
            "battery_charge": -1,
            **{name: takes[name] for name in ("electric_chiller", "heat_pump")},
        }
        cooling: Terms = {
            "electric_chiller": 1,
            "absorption_chiller": 1,
            "cold_store_discharge": 1,
            "cold_store_charge": -1,
        }
        heating: Terms = {
            "chp": self.plant.chp_heat_ratio,
            "boiler": 1,
            "heat_pump": 1,
            "absorption_chiller": takes["absorption_chiller"],
            "heat_vented": -1,
        }
        balances = zip((electricity, cooling, heating), UNMET, strict=True)
        made = [self._table({**terms, unmet: elastic}) for terms, unmet in balances]
        thermal = np.isin(CARRIERS, PIPED)[:, None, None, None] * problem.demand
        saved = thermal[..., None] * problem.roofs.saving[:, None, None]
        supplies = [
            (self.series * self._array(made, ("carrier", "series", *_HOURLY))).sum("series"),
            (self.roof * self._array(saved, ("carrier", *_HOURLY, "option"))).sum("option"),
        ]
        if len(problem.pairs):
            flows = self._add_pipes()
            which = np.equal.outer(CARRIERS, PIPED)[:, :, None, None]
            gains = self._array(which * problem.pipe_gains, ("carrier", "piped", "zone", "pair"))
            supplies.append((flows * gains).sum(["piped", "pair"]))
        demand = self._array(problem.demand, ("carrier", *_HOURLY))
        self.model.add_constraints(linopy.merge(supplies) == demand)

    def _add_pipes(self) -> linopy.Variable:
        """Eqs. A10 and A11. It gives the flows."""
        most, hourly = self.problem.max_flows, ("piped", "pair", "day", "hour")
        pipes = self._variable("pipe", hourly[:2], most.any(axis=(2, 3)), True)
        flows = self._variable("flow", hourly, most)
        self.model.add_constraints(flows - pipes * self._array(most, hourly) <= 0)
        back = pipes.isel(pair=self.problem.reverse).assign_coords(pair=self._axes["pair"])
        self.model.add_constraints(pipes + back <= 1)
        return flows

    def _fixed_costs(self) -> dict[str, dict[str, Floats]]:
        """Eqs. 2, 3 and 8: each variable's cost a year."""
        plant = self.plant
        prices = np.array([[plant.devices[name].cost] for name in DEVICES])
        return {
            "pipes": {"pipe": self.problem.lengths_m * plant.yearly_pipe_cost_per_m},
            "plant": {"size": prices * plant.horizon.yearly_share(plant.plant_years)},
            "roofs": {"roof": self.problem.roofs.cost},
        }

    def _running_costs(self) -> dict[str, Terms]:
        """Eqs. 5 to 7."""
        plant, problem = self.plant, self.problem
        upkeep = (plant.devices[name].maintenance for name in DEVICES)
        return {
            "gas": self._burnt(plant.chp_gas_price, plant.boiler_gas_price),
            "maintenance": dict(zip([*MACHINES, *_LEVELS], upkeep, strict=True))
            | {"pv_used": plant.pv_maintenance},
            "grid": {"grid_import": problem.import_price, "grid_export": -problem.export_price},
        }

    def _emitted_t(self) -> Terms:
        """Eq. 9, in which an export earns no credit."""
        gas_t, grid_t = self.plant.gas_kg_per_kwh / 1000, self.plant.grid_kg_per_kwh / 1000
        credit = {"grid_export": -grid_t} if self.plant.exports_avoid_carbon else {}
        return {**self._burnt(gas_t, gas_t), "grid_import": grid_t, **credit}

    def _burnt(self, chp: float, boiler: float) -> Terms:
        """Amounts per kWh of gas become amounts per kWh of output."""
        amounts = {"chp": chp, "boiler": boiler}
        return {name: one / self.plant.devices[name].efficiency for name, one in amounts.items()}

    def _table(self, terms: Terms, otherwise: float = 0) -> Floats:
        shape = self.problem.pv.shape
        return np.array(
            [np.broadcast_to(terms.get(n, otherwise), shape) for n in self._names], float
        )

    def _one(self, name: str) -> Any:
        return self.series.isel(series=self._names.index(name), drop=True)

    def _several(self, names: list[str], dim: str) -> Any:
        picked = self.series.isel(series=[self._names.index(name) for name in names])
        return picked.rename(series=dim).assign_coords({dim: self._axes[dim]})

    def _array(self, values: Any, dims: tuple[Any, ...] = _HOURLY) -> xr.DataArray:
        axes = [self._axes[dim] for dim in dims]
        return xr.DataArray(np.broadcast_to(values, [len(one) for one in axes]).astype(float), axes)

    def _variable(
        self, name: str, dims: tuple[str, ...], most: Any, whole: bool = False
    ) -> linopy.Variable:
        return self.model.add_variables(0, self._array(most, dims), name=name, integer=whole)
