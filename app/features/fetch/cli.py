"""The command that starts from a place."""

from typing import Annotated, Any

from typer import Argument

from roofplan.command import display
from roofplan.command import options as o


@o.taking("preset", *o.SETTINGS)
def fetch(
    place: Annotated[
        str | None, Argument(help="A name or an address, or latitude,longitude.")
    ] = None,
    radius: Annotated[
        float | None, o.input_option("Metres around the place; 300 by default.", metavar="M")
    ] = None,
    bbox: Annotated[
        str | None, o.input_option("A box in degrees, in place of both.", metavar="W,S,E,N")
    ] = None,
    out: Annotated[
        str, o.run_option("The folder to add the files to. None is replaced.", metavar="DIR")
    ] = "site",
    **shared: Any,
) -> None:
    """Download a place's buildings, trees and weather, ready for plan."""
    from roofplan.features.fetch.fetch import fetch
    from roofplan.formats.credits import OPENSTREETMAP, PVGIS
    from roofplan.formats.findings import counted

    box: Any = bbox  # the shared options have made it four numbers
    site = fetch(place, radius=radius, bbox=box, out=out, **shared)
    if shared["quiet"]:
        return
    display.show_warnings(site.warnings)
    advice = " Add heights to buildings.geojson, or give plan a --surface."
    lines = (
        f"\n{counted(site.buildings, 'building')} {site.place}.",
        f"Without a height or floors: {site.without_height:,}. With floors but no height: "
        f"{site.by_floors:,}.{advice if site.without_height else ''}",
        f"For shade: {counted(site.context, 'building')} around them, and "
        f"{counted(site.trees, 'tree')}.",
        f"Map: {OPENSTREETMAP}.",
        f"Weather: {PVGIS}.",
        f"Check the prices in {site.inputs['settings']} (preset {site.preset}), and then run:",
        f"  {site.command}",
    )
    display.console().print("\n".join(lines), soft_wrap=True)


# A southern point, such as -33.9,18.4, must not be read as an option.
fetch.context_settings = {"ignore_unknown_options": True}  # type: ignore[attr-defined]

COMMANDS = (fetch,)
