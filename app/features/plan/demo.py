"""A study of a small made-up district, which needs no files."""

import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely
from shapely import affinity, box

from roofplan.command.new_files import add_files, command_line
from roofplan.features.plan.plan import plan
from roofplan.layout.scene.projection import Projection
from roofplan.settings.layers import SettingsLike, resolve, shortcuts
from roofplan.settings.record import Settings
from roofplan.study.study import Study

# Greensboro, North Carolina: the station of the weather file that pvlib ships.
_PLACE = Projection(36.07, -79.8)
_WEATHER = "723170TYA.CSV"
_STREET_ANGLE = 9
_PRESET = "us"
# Of the district's module, which is as made up as its buildings.
_DATA_SHEET = {"module": {"voc_v": 40.23, "vmp_v": 33.75, "isc_a": 14.11, "imp_a": 13.33}}


def demo(
    *,
    out: str | os.PathLike[str] | None = None,
    files: str | os.PathLike[str] | None = None,
    preset: str | None = None,
    settings: SettingsLike = None,
    seed: int | None = None,
    workers: int | None = None,
    quiet: bool = True,
) -> Study:
    """Run ``plan`` on a made-up district, with the weather of Greensboro, North Carolina.

    Args:
        out: The study folder. Without it, the study lasts until Python exits.
        files: A folder to write the district's buildings, obstacles, trees and weather to.
        preset: "us", unless this or ``settings`` names another. "paper" is the paper's method.
        settings: As for ``plan``, and so are the other arguments.
    """
    chosen = _with_data_sheet({"preset": _PRESET}, settings, shortcuts(preset=preset))
    buildings, obstacles, trees = district()
    weather = Path(str(resources.files("pvlib")), "data", _WEATHER)
    if files is not None:
        tables = {"buildings": buildings, "obstacles": obstacles, "trees": trees}
        contents = {f"{name}.geojson": _geojson(table) for name, table in tables.items()}
        add_files(Path(files).expanduser(), contents | {"weather.csv": weather.read_bytes()})
    return plan(
        buildings,
        weather=weather,
        context=trees,
        obstacles=obstacles,
        out=out,
        settings=chosen,
        seed=seed,
        workers=workers,
        quiet=quiet,
    )


def plan_command(files: str, preset: str) -> str:
    """The command that plans the district from the files in this folder."""
    folder = Path(files).expanduser()
    return command_line(
        [
            *("plan", folder / "buildings.geojson", "--weather", folder / "weather.csv"),
            *("--obstacles", folder / "obstacles.geojson", "--context", folder / "trees.geojson"),
            *("--preset", preset),
        ]
    )


def _with_data_sheet(*layers: SettingsLike) -> Settings:
    """The data sheet fits only the module of the demo's own preset."""
    chosen = resolve(*layers)
    is_own_module = chosen.module == Settings(preset=_PRESET).module
    return resolve(*layers, _DATA_SHEET) if is_own_module else chosen


def _geojson(table: geopandas.GeoDataFrame) -> bytes:
    text: str = table.to_json(na="drop", drop_id=True, to_wgs84=True)
    return text.encode()


def district() -> tuple[geopandas.GeoDataFrame, geopandas.GeoDataFrame, geopandas.GeoDataFrame]:
    """Buildings, obstacles and trees. The tower shades the roofs north of it."""
    buildings = [
        ("tower", "office", 58, box(-12, -22, 12, 2)),
        ("library", "school", 11, box(-20, 12, 16, 36)),
        ("hotel", "hotel", 27, box(26, -24, 44, 10)),
        ("market", "retail", 7, box(26, 20, 66, 48)),
        ("school", "school", 10, box(-78, 14, -32, 50) - box(-64, 28, -32, 37)),
        ("court", "residential", 16, box(-74, -36, -30, 2) - box(-61, -24, -43, -10)),
        ("workshop", "industrial", 8, box(-24, 48, 18, 72)),
        ("offices", "office", 19, box(54, -24, 76, 8)),
        ("flats", "residential", 22, box(-74, 60, -36, 74)),
        ("kiosk", "retail", 3, box(16, -33, 20, -29)),
        *(
            (f"shop-{n + 1}", "commercial", 7 + 3 * (n % 2), box(28 + 17 * n, 58, 43 + 17 * n, 74))
            for n in range(3)
        ),
    ]
    houses = [
        (f"house-{n + 1}", "residential", 8, box(-72 + 19 * n, -58, -58 + 19 * n, -48))
        for n in range(8)
    ]
    table = _table(["id", "use", "height"], buildings + houses)
    table["roof:shape"] = ["flat"] * len(buildings) + ["gabled", "hipped"] * (len(houses) // 2)
    table["roof:height"] = [np.nan] * len(buildings) + [3.0] * len(houses)

    stair_heads = [(-3, -12, 6, 6), (33, -2, 4, 5), (48, 38, 5, 3), (-72, 42, 3, 4), (63, -3, 4, 4)]
    stair_heads += [(-70, -7, 3, 4), (-57, 68, 4, 3), (-8, 62, 3, 3)]
    obstacles = [(2.8, box(x, y, x + east, y + north)) for x, y, east, north in stair_heads]
    trunks = [
        (-26, -28),
        (-25, -12),
        (-26, 6),
        (21, 14),
        (-52, -17),
        (-36, -66),
        (22, -66),
        (72, 30),
    ]
    trees = [(12.0, shapely.Point(x, y).buffer(3, quad_segs=3)) for x, y in trunks]
    return table, _table(["height"], obstacles), _table(["height"], trees)


def _table(columns: list[str], rows: Sequence[tuple[Any, ...]]) -> geopandas.GeoDataFrame:
    turned = [affinity.rotate(row[-1], _STREET_ANGLE, origin=(0, 0)) for row in rows]
    values = [row[:-1] for row in rows]
    return geopandas.GeoDataFrame(values, columns=columns, geometry=turned, crs=_PLACE.crs)
