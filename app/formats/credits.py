"""The credit that open data is owed, which goes into a study, its report and its exports."""

import re
from collections.abc import Mapping
from typing import Any

from roofplan.formats.tables import Table

OPENSTREETMAP = "© OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)"
PVGIS = "PVGIS © European Union"

_OSM_ID = re.compile(r"(node|way|relation)/-?\d+")


def is_openstreetmap(table: Table) -> bool:
    """Told by ids such as "way/12", which outlast editing and a change of format."""
    columns = (name for name in ("building_id", "id", "@id") if name in table.frame)
    return any(_OSM_ID.fullmatch(str(cell)) for name in columns for cell in table.frame[name][:100])


def credit_line(summary: Mapping[str, Any]) -> str:
    """Of a study. It is empty if no credit is owed."""
    return " ".join(f"{what.title()}: {who}." for what, who in summary.get("credits", {}).items())
