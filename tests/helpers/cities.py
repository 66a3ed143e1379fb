"""A small town that spans several tiles, and ways to look into a tile store."""

import os
from pathlib import Path
from unittest import mock

from shapely import box

import roofplan
from helpers.sites import QUICK, WEATHER, table
from roofplan.features.city.layout_job import LayoutJob
from roofplan.site.designer import Designer

SMALL_TILES = QUICK | {"city.tile_m": 100, "city.map_cell_m": 100}


def town(count=8, **columns):
    """Roofs of several sizes, heights and uses, 60 m apart from west to east."""
    uses = ["residential", "office", "retail", "industrial"]
    defaults = {
        "id": [f"b{n}" for n in range(count)],
        "height": [6 + 9 * (n % 3) for n in range(count)],
        "use": [uses[n % 4] for n in range(count)],
    }
    shapes = [box(60 * n, 0, 60 * n + 12 + 2 * (n % 5), 11 + 3 * (n % 3)) for n in range(count)]
    return table(shapes, **defaults | columns)


def run_city(buildings, out, settings=None, **options):
    options = {"weather": WEATHER, "workers": 1} | options
    return roofplan.city(buildings, out=out, settings=[SMALL_TILES, settings], **options)


def finished_tiles(out):
    """Each finished tile's key, with something that changes if it is ever written again."""
    records = Path(f"{out}.tiles").glob("*/tile.json")
    return {p.parent.name: p.stat().st_mtime_ns for p in records if "." not in p.parent.name}


def contents(study):
    files = (path for path in Path(study).rglob("*") if path.is_file() and path.name != "run.json")
    return {str(path.relative_to(study)): path.read_bytes() for path in files}


class CrashingJob(LayoutJob):
    """Ends its process on building b2, as a fault in compiled code would."""

    def tables(self, scene, own, rows, guard):
        design = Designer.design

        def crashing(designer, roof, zones):
            return os._exit(1) if roof.building.id == "b2" else design(designer, roof, zones)

        with mock.patch.object(Designer, "design", crashing):
            return super().tables(scene, own, rows, guard)
