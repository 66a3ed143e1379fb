"""The first stage on its own, for a notebook."""

from collections.abc import Sequence

import geopandas

from roofplan.settings.layers import SettingsLike, resolve
from roofplan.site.designer import batches, set_up
from roofplan.site.inputs import Paths, Source, Sources, read_inputs
from roofplan.site.site_tables import roof_table


def usable_roof(
    buildings: Source,
    *,
    context: Source | Sequence[Source] | None = None,
    obstacles: Source | None = None,
    surface: Paths | None = None,
    terrain: Paths | None = None,
    horizon: Source | None = None,
    imagery: Paths | None = None,
    settings: SettingsLike = None,
) -> geopandas.GeoDataFrame:
    """The usable, shadow, obstacle and pathway areas of each face, as in ``Study.roofs``.

    The arguments are those of ``plan``. What was assumed or repaired is in ``attrs["warnings"]``.
    """
    chosen = resolve(settings)
    inputs = read_inputs(Sources.among(locals()), chosen)
    designer, roofs = set_up(inputs.scene, None, chosen)
    zones = [one for batch in batches(roofs) for one in designer.zones(roofs[batch])]
    table = geopandas.GeoDataFrame(roof_table(inputs.scene, zones), crs=4326)
    table.attrs["warnings"] = inputs.findings.warnings
    return table
