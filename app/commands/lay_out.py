"""Usable roof and modules only."""

import os
from collections.abc import Sequence

from ..errors import InputError
from ..pipeline.demand import demand_of
from ..pipeline.inputs import Bounds, Source, Sources, read_inputs
from ..pipeline.site import lay_out_site
from ..runner import Runner
from ..settings.layers import SettingsLike, resolve, shortcuts
from ..study.results import write_layout, write_overview
from ..study.saving import creating
from ..study.study import Study
from ..study.tables import building_table
from .destination import destination


def lay_out(
    buildings: Source,
    *,
    weather: Source | None = None,
    context: Source | Sequence[Source] | None = None,
    obstacles: Source | None = None,
    area: Source | None = None,
    bbox: Bounds | None = None,
    out: str | os.PathLike[str] | None = None,
    settings: SettingsLike = None,
    seed: int | None = None,
    crs: str | None = None,
    workers: int | None = None,
    quiet: bool = True,
) -> Study:
    """Find the usable roof and place the modules: the command ``roofplan layout``.

    The arguments are those of ``plan``. With the same ``weather`` the layout is the same too;
    without, ties between layouts are settled under a clear sky. The objective "npv" works from
    estimated demand here: only ``plan`` takes metered loads.
    """
    chosen, target = resolve(settings, shortcuts(seed=seed, crs=crs)), destination(out)
    if weather is None and chosen.layout.objective != "count":
        raise InputError(
            f'layout.objective = "{chosen.layout.objective}" needs the yield. Give --weather.'
        )
    sources = Sources(buildings, weather, context, obstacles, area=area, bbox=bbox)
    with Runner(workers=workers, quiet=quiet) as runner, creating(target, runner) as folder:
        with runner.stage("read", "Reading the inputs"):
            inputs = read_inputs(sources, chosen)
        demand_kwh = None
        if inputs.weather is not None and chosen.layout.objective == "npv":
            demand = demand_of(inputs.scene.buildings, inputs.weather, None, chosen.demand)
            demand_kwh = demand.total_kwh
        site = lay_out_site(inputs, demand_kwh, chosen, runner)
        with runner.stage("write", "Writing the study"):
            table = building_table(site)
            write_overview(folder, table, write_layout(folder, inputs, site, table, None), chosen)
    return Study(target)
