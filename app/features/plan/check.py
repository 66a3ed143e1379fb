"""Reads the inputs and computes nothing."""

from collections.abc import Sequence
from dataclasses import astuple

import pandas as pd

from roofplan.settings.layers import SettingsLike, resolve, shortcuts
from roofplan.site.choice.tariff_notes import rate_warnings
from roofplan.site.inputs import Bounds, Paths, Source, Sources, read_inputs
from roofplan.site.locality import locality_warnings


def check(
    buildings: Source,
    *,
    weather: Source | None = None,
    context: Source | Sequence[Source] | None = None,
    obstacles: Source | None = None,
    surface: Paths | None = None,
    terrain: Paths | None = None,
    horizon: Source | None = None,
    imagery: Paths | None = None,
    modules: Source | None = None,
    loads: Source | Sequence[Source] | None = None,
    area: Source | None = None,
    bbox: Bounds | None = None,
    preset: str | None = None,
    settings: SettingsLike = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """What ``plan`` would read, assume, repair and skip, given the same arguments.

    The columns are ``source``, ``kind`` (read, assumed, repaired, skipped or warning) and ``text``.
    """
    chosen = resolve(settings, shortcuts(crs=crs, preset=preset))
    inputs = read_inputs(Sources.among(locals()), chosen)
    warnings = rate_warnings(chosen.finance, inputs.prices)
    if weather is not None:
        scene, metered = inputs.scene, inputs.loads.metered if inputs.loads else {}
        all_metered = all(building.id in metered for building in scene.buildings)
        warnings += locality_warnings(
            scene.latitude, scene.longitude, chosen, all_metered=all_metered
        )
    for warning in warnings:
        source, text = warning.split(": ", 1)
        inputs.findings.add(source, "warning", text)
    return pd.DataFrame(map(astuple, inputs.findings.items), columns=["source", "kind", "text"])
