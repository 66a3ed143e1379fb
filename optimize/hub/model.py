"""The mixed-integer programme. Equation numbers are those of Jing et al. (2021).

Of the papers' binaries, those against importing and exporting at once, or charging and discharging
at once, are left out. Either only throws energy away, which never pays: an export earns between
nothing and the import price, and spare heat is vented.
"""

from typing import Any

import linopy
import numpy as np
import xarray as xr

from ...layout.arrays import Floats
from ..returns import recovery_factor
from .presets import DEVICES, MACHINES, STORES
from .problem import CARRIERS, PIPED, PV, Choices, Design, Problem, undominated

_HOURLY = ("zone", "day", "hour")


class Programme:
    """Adds the hubs to an empty model. With ``elastic``, demand may go unmet."""

    def __init__(self, model: linopy.Model, problem: Problem, *, elastic: bool = False) -> None:
        self.model, self.problem, self.plant = model, problem, problem.plant
        zones, days, hours = problem.pv.shape
        self._axes = {
            "zone": np.arange(zones),
            "day": np.arange(days),
            "hour": np.arange(hours),
            "option": np.arange(problem.roofs.cost.shape[1]),
            "device": list(DEVICES),
            "piped": list(PIPED),
            "pair": np.arange(len(problem.pairs)),
        }
        self.pipes: Any = None
        self.flows: Any = None
        self.series: dict[str, linopy.Variable] = {}
        self.size = self._variable("size", ("device", "zone"), problem.max_sizes)
        self._add_roofs()
        self._add_machines()
        self._add_commitment()
        self._add_stores()
        self._add_balances(self._add_pipes(), elastic)
        self.costs = self._costs()
        self.cost = linopy.merge(list(self.costs.values()))
        self.emissions_t = self._emissions_t()

    def hold(self, variable: linopy.Variable | None, values: Any = None) -> None:
        """Fix ``roof``, ``pipes`` or ``on`` at these values, or with none, free it again."""
        if variable is not None:
            variable.unfix()
            if values is not None:
                variable.fix(self._array(values, variable.dims).astype(float))

    def pipe_shares(self) -> Floats:
        """How much of each pipe the last solution builds."""
        return np.zeros((len(PIPED), 0)) if self.pipes is None else _solved(self.pipes)

    def design(self) -> Design:
        """The last solution."""
        choices = Choices(
            _solved(self.roof).argmax(axis=1), self.pipe_shares() > 0.5, _solved(self.on) > 0.5
        )
        return Design(
            choices,
            _solved(self.size),
            {name: _solved(variable) for name, variable in self.series.items()},
            self.problem.max_flows if self.flows is None else _solved(self.flows),
            {"pipes": 0.0} | {name: float(cost.solution) for name, cost in self.costs.items()},
            float(self.emissions_t.solution),
        )

    def throughput(self) -> Any:
        """The year's kWh that go round a loop if a design wastes energy."""
        s = self.series
        looped = s["grid_export"] + s["battery_charge"] + s["cold_store_charge"]
        return self._yearly(looped) + (0 if self.flows is None else self._yearly(self.flows))

    def unmet(self) -> Any:
        """The year's kWh that an elastic programme leaves unmet."""
        return self._yearly(linopy.merge([1 * self.series[f"{one}_unmet"] for one in CARRIERS]))

    def _array(self, values: Any, dims: tuple[Any, ...] = _HOURLY) -> xr.DataArray:
        shape = [len(self._axes[dim]) for dim in dims]
        return xr.DataArray(np.broadcast_to(values, shape), [(d, self._axes[d]) for d in dims])

    def _variable(
        self, name: str, dims: tuple[str, ...], most: Any, *, whole: bool = False
    ) -> linopy.Variable:
        upper = self._array(most, dims).astype(float)
        return self.model.add_variables(0, upper, name=name, integer=whole)

    def _series(self, name: str, most: Any = np.inf) -> linopy.Variable:
        self.series[name] = self._variable(name, _HOURLY, most)
        return self.series[name]

    def _size(self, device: str) -> linopy.Variable:
        return self.size.sel(device=device, drop=True)

    def _yearly(self, hourly: Any) -> Any:
        return (hourly * self._array(self.problem.weight, ("day",))).sum()

    def _of_roofs(self, values: Any) -> Any:
        return (self.roof * self._array(values, ("zone", "option"))).sum("option")

    def _add_roofs(self) -> None:
        """Eq. 4. PV may be curtailed."""
        kept = undominated(self.problem.roofs)
        self.roof = self._variable("roof", ("zone", "option"), kept, whole=True)
        self.model.add_constraints(self.roof.sum("option") == 1)
        available = self.roof.sel(option=PV, drop=True) * self._array(self.problem.pv)
        self.model.add_constraints(self._series("pv_used") - available <= 0)

    def _add_machines(self) -> None:
        for name in MACHINES:
            self.model.add_constraints(self._series(name) - self._size(name) <= 0)

    def _add_commitment(self) -> None:
        """Eqs. A5 to A7, over a day that repeats."""
        add, plant = self.model.add_constraints, self.plant
        output, size = self.series["chp"], self._size("chp")
        most = self.problem.max_sizes[DEVICES.index("chp")]
        big = self._array(most, ("zone",))
        self.on = on = self._variable("on", _HOURLY, most[:, None, None] > 0, whole=True)
        add(output - on * big <= 0)
        add(output - plant.chp_min_load * (size + on * big) >= -plant.chp_min_load * big)
        # Whole values of `on` force a start up to 1, so it need not be whole itself.
        start = self._variable("start", _HOURLY, 1)
        add(start - on + on.roll(hour=1) >= 0)
        add(start.sum("hour") <= 1)
        rise = output - output.roll(hour=1)
        add(rise - plant.chp_ramp * size <= 0)
        add(rise + plant.chp_ramp * size >= 0)

    def _add_stores(self) -> None:
        """Eq. A8. A store ends each day as it began."""
        for name in STORES:
            store, level = self.plant.devices[name], self._series(f"{name}_level")
            gain = store.efficiency * self._series(f"{name}_charge")
            loss = self._series(f"{name}_discharge") / store.efficiency
            before = store.retention * level.roll(hour=1)
            self.model.add_constraints(level - before - gain + loss == 0)
            self.model.add_constraints(level - self._size(name) <= 0)

    def _add_pipes(self) -> dict[str, Any]:
        """Eqs. A10 and A11. Gives what each zone gains from each network."""
        problem, most = self.problem, self.problem.max_flows
        if not len(problem.pairs):
            return dict.fromkeys(PIPED, 0)
        arcs, hourly = ("piped", "pair"), ("piped", "pair", "day", "hour")
        self.pipes = self._variable("pipe", arcs, most.any(axis=(2, 3)), whole=True)
        self.flows = self._variable("flow", hourly, most)
        self.model.add_constraints(self.flows - self.pipes * self._array(most, hourly) <= 0)
        back = self.pipes.isel(pair=problem.reverse).assign_coords(pair=self._axes["pair"])
        self.model.add_constraints(self.pipes + back <= 1)
        gained = (self.flows * self._array(problem.pipe_gains, ("piped", "zone", "pair"))).sum(
            "pair"
        )
        return {name: gained.sel(piped=name, drop=True) for name in PIPED}

    def _input(self, machine: str) -> Any:
        """Eq. A4."""
        return self.series[machine] / self.plant.devices[machine].efficiency

    def _add_balances(self, piped: dict[str, Any], elastic: bool) -> None:
        """Eqs. A1 to A3."""
        s, taken = self.series, self._input
        grid = self._series("grid_import", self.plant.max_import_kw) - self._series("grid_export")
        battery = s["battery_discharge"] - s["battery_charge"]
        tank = s["cold_store_discharge"] - s["cold_store_charge"]
        recovered = self.plant.chp_heat_ratio * s["chp"] - self._series("heat_vented")
        made = {
            "electricity": grid + battery + s["pv_used"] + s["chp"],
            "cooling": s["electric_chiller"] + s["absorption_chiller"] + tank + piped["cooling"],
            "heating": recovered + s["boiler"] + s["heat_pump"] + piped["heating"],
        }
        made["electricity"] -= taken("electric_chiller") + taken("heat_pump")
        made["heating"] -= taken("absorption_chiller")
        saving = self._of_roofs(self.problem.roofs.saving)
        for name, values in zip(CARRIERS, self.problem.demand, strict=True):
            supply, demand = made[name], self._array(values)
            if name in PIPED:
                supply = supply + saving * demand
            if elastic:
                supply = supply + self._series(f"{name}_unmet", values)
            self.model.add_constraints(supply == demand)

    def _costs(self) -> dict[str, Any]:
        """Eqs. 1 to 8."""
        s, plant, problem = self.series, self.plant, self.problem
        prices = self._array([plant.devices[name].cost for name in DEVICES], ("device",))
        worn = [s[name] * plant.devices[name].maintenance for name in MACHINES]
        worn += [s[f"{name}_level"] * plant.devices[name].maintenance for name in STORES]
        costs = {
            "plant": (self.size * prices).sum()
            * recovery_factor(plant.interest_rate, plant.plant_years),
            "roofs": self._of_roofs(problem.roofs.cost).sum(),
            "gas": self._yearly(
                self._input("chp") * plant.chp_gas_price
                + self._input("boiler") * plant.boiler_gas_price
            ),
            "maintenance": self._yearly(linopy.merge([*worn, s["pv_used"] * plant.pv_maintenance])),
            "grid": self._yearly(
                s["grid_import"] * self._array(problem.import_price)
                - s["grid_export"] * self._array(problem.export_price)
            ),
        }
        if self.pipes is not None:
            each = self._array(problem.lengths_m * plant.yearly_pipe_cost_per_m, ("pair",))
            costs["pipes"] = (self.pipes * each).sum()
        return costs

    def _emissions_t(self) -> Any:
        """Eq. 9. An export earns no credit."""
        gas = (self._input("chp") + self._input("boiler")) * self.plant.gas_kg_per_kwh
        kg = self._yearly(gas + self.series["grid_import"] * self.plant.grid_kg_per_kwh)
        return kg / 1000 + self._of_roofs(self.problem.roofs.emissions_t).sum()


def _solved(variable: linopy.Variable) -> Floats:
    """Without the solver's tiny negative values."""
    return np.asarray(np.maximum(variable.solution.to_numpy(), 0) + 0.0)
