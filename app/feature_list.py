"""The one list of features. It imports none of them, so that ``--help`` answers at once."""

from typing import NamedTuple


class Feature(NamedTuple):
    """A folder of ``features/``. Its commands are the ``COMMANDS`` of its ``cli.py``."""

    name: str
    functions: tuple[str, ...]
    """Its public functions, each in the module of its own name."""
    sections: dict[str, str]
    """The module of each section of the report, by the file that shows it was run."""

    def module(self, name: str) -> str:
        return f"roofplan.features.{self.name}.{name}"


# In the order of the report.
FEATURES = (
    Feature(
        "plan",
        ("demo", "plan", "simulate", "lay_out", "check", "init", "read_weather", "usable_roof"),
        {},
    ),
    Feature(
        "budget", ("select", "sensitivity"), {"sensitivity/scenarios.csv": "sensitivity_section"}
    ),
    Feature(
        "city",
        ("city", "potential"),
        {"grid.geojson": "city_section", "factors.csv": "potential_section"},
    ),
    Feature("fetch", ("fetch",), {}),
    Feature("flex", ("flex",), {"flex/summary.json": "flex_section"}),
    Feature("farm", ("allocate",), {"allocate/summary.json": "allocate_section"}),
    Feature("hub", ("hub",), {"hub/summary.json": "hub_section"}),
)

# Every command, as ``--help`` lists them: in the order of a job, with the core first.
HELP_GROUPS = {
    "Plan a site": ("demo", "fetch", "init", "check", "plan", "layout"),
    "Work on a study": ("select", "simulate", "sensitivity", "report", "export"),
    "Plan a city": ("city", "potential"),
    "Beyond PV": ("flex", "allocate", "hub"),
}
