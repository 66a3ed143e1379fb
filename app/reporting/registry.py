"""The sections that later commands add to the report.

To add one, write ``sections/NAME.py`` with ``section(folder: Path) -> Section`` from the records in
``blocks.py``, and name it below. The module is imported only for a study that holds its file.
``creating`` and ``revising`` write the report as they end, so the command calls nothing.

    def section(folder: Path) -> Section:
        front = read_file(folder, "hub/pareto.csv")
        designs = Series("Designs", front["annual_cost"], "point")
        chart = Chart("Cost against carbon", front["annual_emissions_t"], [designs], x_unit="t")
        return Section("Energy hub", [Text("What the reader should take away."), chart])

Read only the folder, with ``read_file``, and quickly. The folder's own name is a temporary one.
"""

from importlib import import_module
from pathlib import Path

from .blocks import Section

# In the page's order: the module in sections/, and the file or folder that shows it was run.
_SECTIONS: tuple[tuple[str, str], ...] = (
    ("city", "grid.geojson"),
    ("potential", "factors.csv"),
    ("sensitivity", "sensitivity/scenarios.csv"),
    ("flex", "flex/summary.json"),
    ("allocate", "allocate/summary.json"),
    ("hub", "hub/summary.json"),
)


def added_sections(folder: Path) -> list[Section]:
    return [
        import_module(f".sections.{name}", __package__).section(folder)
        for name, sign in _SECTIONS
        if (folder / sign).exists()
    ]
