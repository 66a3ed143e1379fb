"""Takes every building of a site through the designer's steps."""

from dataclasses import dataclass

import numpy as np

from ..layout.arrays import Floats
from ..layout.scene import Scene
from ..layout.usable import Zones
from ..runner import Runner
from ..settings.record import Settings
from ..sim.pv import Yield
from .designer import Design, Designer, set_up
from .inputs import Inputs


@dataclass(frozen=True, eq=False)
class Site:
    """A laid-out site. The lists follow ``scene.buildings``."""

    scene: Scene
    designer: Designer
    zones: list[list[Zones]]
    designs: list[Design]


def lay_out_site(
    inputs: Inputs, demand_kwh: Floats | None, settings: Settings, runner: Runner
) -> Site:
    with runner.stage("usable", "Preparing the site"):
        runner.get_ready(len(inputs.scene.buildings), Designer.__module__)
        designer, roofs = set_up(
            inputs.scene, inputs.weather, settings, demand_kwh=demand_kwh, prices=inputs.prices
        )
        designer.warm_up()
    with runner.stage("usable", "Finding usable roof"):
        zones = runner.map(designer.zones, roofs)
    with runner.stage("pack", "Placing modules"):
        designs = runner.map(designer.design, list(zip(roofs, zones, strict=True)))
    return Site(inputs.scene, designer, zones, designs)


def simulate_site(site: Site, runner: Runner) -> tuple[list[Yield], Floats]:
    """Each building's yield, and all their hours as one array."""
    with runner.stage("yield", "Simulating every module"):
        yields = runner.map(site.designer.simulate, site.designs)
        return yields, np.array([one.hourly_kwh for one in yields])
