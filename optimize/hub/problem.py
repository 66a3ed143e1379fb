"""What the hubs must supply and may build, and a design that does it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.hub.presets import DEVICES, Plant

CARRIERS = ("electricity", "cooling", "heating")
PIPED = CARRIERS[1:]
# The roof options are none, PV and then the crops.
PV = 1


@dataclass(frozen=True, eq=False)
class Roofs:
    """What each use of each zone's roofs brings in a year. Shape (zones, options).

    ``cost`` is net of income, and ``saving`` is a share of the cooling and heating demand.
    """

    cost: Floats
    emissions_t: Floats
    saving: Floats
    allowed: Flags


@dataclass(frozen=True, eq=False)
class Problem:
    """Series have the shape (zones, days, 24), in kWh or currency per kWh; ``demand`` has one for
    each of ``CARRIERS``. Prices hold 0 <= export <= import. ``sites`` are the hubs' x and y."""

    plant: Plant
    roofs: Roofs
    sites: Floats
    weight: Ints
    demand: Floats
    pv: Floats
    import_price: Floats
    export_price: Floats
    export_limit_kw: Floats | float = np.inf
    """For each zone, shape (zones, 1, 1)."""

    @property
    def pairs(self) -> Ints:
        """The zones that each possible pipe runs from and to, shape (pairs, 2)."""
        return np.argwhere(~np.eye(len(self.sites), dtype=bool) & self.plant.pipes)

    @property
    def reverse(self) -> Ints:
        """For each pair, the pair that runs the other way."""
        return np.asarray(np.lexsort(self.pairs.T))

    @property
    def lengths_m(self) -> Floats:
        return np.asarray(np.linalg.norm(np.diff(self.sites[self.pairs], axis=1)[:, 0], axis=1))

    @property
    def max_sizes(self) -> Floats:
        """Shape (devices, zones). Without a limit, selling to the grid could pay without end.

        The CHP's is the papers' twice the peak, and a store's is the zone's largest day.
        """
        plant = self.plant
        electricity, cooling, heating = self.demand
        power = (
            electricity
            + cooling / plant.devices["electric_chiller"].efficiency
            + heating / plant.devices["heat_pump"].efficiency
        )
        usual = {
            "chp": 2 * power.max(axis=(1, 2)),
            "battery": power.sum(axis=2).max(axis=1),
            "cold_store": cooling.sum(axis=2).max(axis=1),
        }
        sizes = np.empty((len(DEVICES), len(self.sites)))
        for row, name in zip(sizes, DEVICES, strict=True):
            limit = plant.devices[name].max_size
            row[:] = limit if np.isfinite(limit) else usual.get(name, np.inf)
        return sizes

    @property
    def max_flows(self) -> Floats:
        """The most that can be sent, shape (piped, pairs, days, 24): the far zone's demand.

        Heat may also stand in for cooling, through the absorption chiller.
        """
        _, cooling, heating = self.demand
        heat = heating + cooling / self.plant.devices["absorption_chiller"].efficiency
        wanted = np.stack([cooling, heat])[:, self.pairs[:, 1]]
        return np.asarray(wanted / self._arriving[:, None, None, None])

    @property
    def pipe_gains(self) -> Floats:
        """What each zone gains from a kWh that is sent, shape (piped, zones, pairs)."""
        source, sink = self.pairs.T[:, None] == np.arange(len(self.sites))[:, None]
        return np.asarray(sink * self._arriving[:, None, None] - source)

    @property
    def _arriving(self) -> Floats:
        return np.array([1 - self.plant.cooling_pipe_loss, 1 - self.plant.heating_pipe_loss])

    def piped_in(self, flows: Floats) -> Floats:
        """What each zone receives less what it sends, shape (piped, zones, days, 24)."""
        return np.asarray(np.einsum("czp,cpdh->czdh", self.pipe_gains, flows))

    def demand_under(self, roof: Ints) -> Floats:
        """The demand that is left with these roof options."""
        saving = self.roofs.saving[np.arange(len(roof)), roof]
        return np.concatenate([self.demand[:1], self.demand[1:] * (1 - saving[:, None, None])])


@dataclass(frozen=True, eq=False)
class Choices:
    """The whole-number part of a design.

    ``roof`` is each zone's option, ``pipes`` has the shape (piped, pairs), and ``on`` says when
    each zone's CHP runs.
    """

    roof: Ints
    pipes: Flags
    on: Flags


@dataclass(frozen=True, eq=False)
class Design:
    """``sizes`` has the shape (devices, zones), and ``dispatch`` holds named series.

    ``flows`` is what is sent, shape (piped, pairs, days, 24). ``costs`` are the parts of the yearly
    cost. ``basis`` is the solver's, from which a similar design is found sooner.
    """

    choices: Choices
    sizes: Floats
    dispatch: dict[str, Floats]
    flows: Floats
    costs: dict[str, float]
    emissions_t: float
    basis: Any = None

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def undominated(roofs: Roofs) -> Flags:
    """The allowed options, less each that another matches or beats in cost, carbon and saving.

    A lower demand never costs or emits more, so no optimum is lost. PV is not compared.
    """
    scores = np.stack([roofs.cost, roofs.emissions_t, -roofs.saving], axis=-1)
    option = np.arange(scores.shape[1])
    rival, own = scores[:, :, None], scores[:, None]
    # Of equals, the first stays.
    beats = (rival <= own).all(axis=-1) & ((rival < own).any(axis=-1) | (option[:, None] < option))
    beaten = (beats & (roofs.allowed & (option != PV))[:, :, None]).any(axis=1)
    kept: Flags = roofs.allowed & ~(beaten & (option != PV))
    return kept
