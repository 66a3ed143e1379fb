"""The credit that open data is owed, which goes with it into a study and its report."""

import re

from roofplan.formats.tables import Table

OPENSTREETMAP = "© OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)"
PVGIS = "PVGIS © European Union"

_OSM_ID = re.compile(r"(node|way|relation)/-?\d+")


def is_openstreetmap(table: Table) -> bool:
    """Told by ids such as "way/12", which outlast editing and a change of format."""
    columns = (name for name in ("building_id", "id", "@id") if name in table.frame)
    return any(_OSM_ID.fullmatch(str(cell)) for name in columns for cell in table.frame[name][:100])
