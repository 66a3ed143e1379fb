"""Arguments and options that several commands share."""

from typing import Annotated, Any

from typer import Argument, Option

from ..errors import InputError

_INPUTS, _RUN = "Inputs", "Settings and output"


def _input(help_text: str, *names: str, metavar: str = "FILE") -> Any:
    return Option(
        *names, help=help_text, metavar=metavar, rich_help_panel=_INPUTS, show_default=False
    )


def _run(help_text: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help_text, metavar=metavar, rich_help_panel=_RUN)


# Paths stay text, so that a reader sees and reports them as they were typed.
Buildings = Annotated[
    str, Argument(help="Footprints or 3D buildings: GeoJSON, GeoPackage, OSM, CityJSON and more.")
]
StudyFolder = Annotated[str, Argument(help="A folder that `roofplan plan` wrote.")]
_WEATHER = _input("A year of weather: EPW, TMY, NSRDB, PVGIS or CSV.")
Weather = Annotated[str, _WEATHER]
OptionalWeather = Annotated[str | None, _WEATHER]
Context = Annotated[
    list[str] | None, _input("Buildings, trees or meshes that only cast shade. Repeatable.")
]
Obstacles = Annotated[str | None, _input("Things on the roofs, with their height above it.")]
Loads = Annotated[
    list[str] | None, _input("Metered demand, for some buildings or all. Repeatable.")
]
Area = Annotated[
    str | None, _input("Study only the buildings in these polygons; the rest cast shade.")
]
Bbox = Annotated[str | None, _input("As --area, with a box in degrees.", metavar="W,S,E,N")]
Crs = Annotated[
    str | None,
    _input("The CRS of inputs that state none, such as EPSG:32650.", "--crs", metavar="CRS"),
]

Out = Annotated[str, _run("The study folder. An earlier study there is replaced.", metavar="DIR")]
Config = Annotated[str | None, _run("A settings file, as `roofplan init` writes.", metavar="FILE")]
Assignments = Annotated[
    list[str] | None, _run("One setting. Repeatable.", "--set", metavar="SECTION.KEY=VALUE")
]
Seed = Annotated[int | None, _run("Seed of the searches.", metavar="N")]
Workers = Annotated[
    int | None, _run("Processes to use; by default, up to one a core.", metavar="N")
]
Quiet = Annotated[bool, _run("Print nothing but errors.", "--quiet")]


def settings_of(config: str | None, assignments: list[str] | None) -> list[Any]:
    """The layers that --config and --set stand for."""
    from ..settings.layers import parse_assignment

    return [*([config] if config else []), *map(parse_assignment, assignments or [])]


def bounds_of(bbox: str | None) -> tuple[float, float, float, float] | None:
    if bbox is None:
        return None
    try:
        west, south, east, north = map(float, bbox.replace(",", " ").split())
    except ValueError:
        raise InputError(
            f"--bbox {bbox}: give west,south,east,north in degrees, such as 4.27,52.1,4.28,52.11."
        ) from None
    return west, south, east, north
