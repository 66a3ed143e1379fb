"""The one path from cleaned inputs to each building's design and yield: for a site or a tile."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.layout.roofs.usable import Zones
from roofplan.layout.scene.records import Scene
from roofplan.runner import Runner
from roofplan.settings.record import Settings
from roofplan.sim.pv.system import Yield
from roofplan.site.demand import Demand, demand_of
from roofplan.site.design import Design, Outcome, Roof
from roofplan.site.designer import Designer, set_up
from roofplan.site.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Site:
    """A designed site. The lists follow ``scene.buildings``.

    ``yields`` are those of the whole designs, and ``size_yields`` has each building's for every
    size, from size 1 to the whole: none if it has no modules. A site that was only laid out has
    neither, and may have no ``demand``.
    """

    scene: Scene
    settings: Settings
    demand: Demand | None
    zones: list[list[Zones]]
    designs: list[Design]
    yields: list[Yield]
    size_yields: list[list[Yield]]

    def generation_kwh(self) -> Floats:
        """A row of hours for each building."""
        return np.array([one.hourly_kwh for one in self.yields])


class Crew(Protocol):
    """Who does the work: a pool of processes, or the one worker of a tile."""

    def stage(self, name: str, label: str) -> AbstractContextManager[None]: ...

    def work(self, designer: Designer, roofs: Sequence[Roof]) -> list[Outcome]:
        """What ``designer.work_on`` gives."""


def design_site(
    inputs: Inputs,
    settings: Settings,
    crew: Crew,
    *,
    own: Sequence[int] | None = None,
    simulated: bool = True,
) -> Site:
    """Design the buildings at the positions ``own``, or all. The others only cast shade.

    ``own`` is for a tile, of which no map of the hours of sun is kept.
    """
    whole, is_tile = inputs.scene, own is not None
    own = range(len(whole.buildings)) if own is None else own
    scene = replace(whole, buildings=tuple(whole.buildings[at] for at in own))
    priced = settings.layout.objective == "npv"

    demand, given = inputs.demand, inputs.given
    if demand is None and (simulated or priced):
        with crew.stage("demand", "Estimating demand"):
            assert inputs.weather is not None
            demand = demand_of(scene.buildings, inputs.weather, inputs.loads, settings.demand)

    with crew.stage("usable", "Preparing the site"):
        designer, everyone = set_up(whole, inputs.weather, settings, inputs.prices, simulated)
        designer = replace(designer, maps_sun=not is_tile)
        if given is not None:
            designer = replace(designer, with_dc=True)
            everyone = [
                replace(roof, given=given.designs[at], packed_before=at in given.packed_before)
                for at, roof in enumerate(everyone)
            ]
        roofs = [everyone[at] for at in own]
        if priced and demand is not None:
            pairs = zip(roofs, demand.total_kwh, strict=True)
            roofs = [replace(roof, demand_kwh=hours) for roof, hours in pairs]

    outcomes = crew.work(designer, roofs)
    zones, designs = [one.zones for one in outcomes], [one.design for one in outcomes]
    yields = [one.result for one in outcomes if one.result is not None]
    size_yields = [
        [*one.smaller, one.result] if len(one.design) else []
        for one in outcomes
        if one.result is not None
    ]
    return Site(scene, settings, demand, zones, designs, yields, size_yields)


class Pool:
    """The crew of a site: a runner's processes, which start while the site is being prepared."""

    def __init__(self, runner: Runner, scene: Scene) -> None:
        runner.get_ready(len(scene.buildings), Designer.__module__)
        self._runner = runner

    def stage(self, name: str, label: str) -> AbstractContextManager[None]:
        return self._runner.stage(name, label)

    def work(self, designer: Designer, roofs: Sequence[Roof]) -> list[Outcome]:
        with self.stage("kernels", "Getting ready"):
            designer.warm_up()
        with self.stage("roofs", "Placing modules"):
            outcomes = self._runner.map_batches(designer.work_on, roofs)
        self._runner.split_stage("roofs", [one.seconds for one in outcomes])
        return outcomes
