"""`city` against `plan`, its cost as a city grows, and `potential` against real layouts.

    python -m benchmarks.city [match] [scale] [factors] [obstacles] [workers] [million]
                              [--sizes N ...] [--buildings N] [--keep DIR]

With no part named, the first three run. A size of 0 is all of New York, and `factors` and `workers`
use the last size. `million` runs the client alone on `--buildings`; a million need 8 GB of disk.
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

import roofplan
from benchmarks.measure import DATA, Cost, measured
from benchmarks.million import million
from tests.helpers.sites import shenzhen

SUZHOU = (
    DATA / "buildings/suzhou.json",
    DATA / "weather/CHN_SH_Shanghai-Baoshan.583620_TMYx.2009-2023.epw",
)
NEW_YORK = (
    DATA / "buildings/new_york.parquet",
    DATA / "weather/NewYork-CentralPark_1973_2005_TMY3.epw",
)
GROUPS = {
    "height_m": [0, 10, 15, 30, 90, np.inf],
    "roof_area_m2": [0, 100, 300, 1000, 3000, np.inf],
}


def match(folder: Path) -> None:
    buildings, weather = SUZHOU
    sweep = {"layout.method": "sweep"}
    with measured(every_s=0.5) as baseline:
        plan = roofplan.plan(buildings, weather=weather, out=folder / "plan", settings=sweep)
    print(f"Suzhou, plan: {_totals(plan)}; {baseline}")
    for tile_m in (1000, 300):
        out, settings = folder / f"suzhou-{tile_m}", {"city.tile_m": tile_m}
        with measured(every_s=0.5) as cost:
            city = roofplan.city(buildings, weather=weather, out=out, settings=settings)
        modules, energy = (city.summary[n] / plan.summary[n] - 1 for n in ("modules", "energy_kwh"))
        same = (city.buildings["modules"] == plan.buildings["modules"]).mean()
        print(
            f"  {city.summary['tiles']} tiles of {tile_m} m: {_totals(city)}; modules "
            f"{modules:+.3%}, energy {energy:+.3%}, the same count on {same:.1%} of buildings; "
            f"{cost.cpu_s / baseline.cpu_s:.2f} times plan's CPU"
        )


def scale(folder: Path, sizes: list[int]) -> None:
    """Each size runs in a new process, so that its peak of memory is its own."""
    for size in sizes:
        out = folder / f"new-york-{size}"
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            cost = fresh.submit(_timed_city, middle_of_new_york(folder, size), out).result()
        study, seconds = roofplan.load(out), json.loads((out / "run.json").read_bytes())["seconds"]
        count = study.summary["buildings"]
        disk_mb = sum(path.stat().st_size for path in out.rglob("*")) / 1e6
        print(
            f"New York, {count:,} buildings in {study.summary['tiles']} tiles: {_totals(study)}, "
            f"{study.summary['failed_buildings']} failed\n  {cost}; {count / cost.wall_s:.1f} a "
            f"second, {count / cost.cpu_s:.1f} a CPU second; client {cost.own_mb:,.0f} MB, largest "
            f"worker {cost.largest_child_mb:,.0f} MB; {disk_mb:,.0f} MB on disk\n  {seconds}"
        )


def workers(folder: Path, size: int) -> None:
    """The whole command on one worker and on two, once a small city has compiled the kernels."""
    runs = []
    for name, count, buildings in (("few", 1, 20), ("one", 1, size), ("two", 2, size)):
        out = folder / f"workers-{name}"
        line = [sys.executable, "-m", "roofplan", "city", middle_of_new_york(folder, buildings)]
        line += ["--weather", NEW_YORK[1], "--out", out, "--workers", str(count), "--quiet"]
        with measured(children_only=True, every_s=2) as cost:
            subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
        runs.append((cost, (out / "roofplan-files.json").read_bytes()))
        print(
            f"{name}: {cost}; {json.loads((out / 'run.json').read_bytes())['seconds']}", flush=True
        )
    (one, digests), (two, again) = runs[1:]
    same = "the same" if digests == again else "OTHER"
    print(f"Two workers are {one.wall_s / two.wall_s:.2f} times as fast, and write {same} bytes.")


def factors(folder: Path, size: int) -> None:
    cases = {
        "Suzhou": (*SUZHOU, "suzhou-1000"),
        "New York": (middle_of_new_york(folder, size), NEW_YORK[1], f"new-york-{size}"),
    }
    for name, (buildings, weather, laid_out) in cases.items():
        if not (folder / laid_out).exists():
            roofplan.city(buildings, weather=weather, out=folder / laid_out)
        with measured(every_s=0.5) as cost:
            quick = roofplan.potential(buildings, weather=weather, out=folder / f"{laid_out}-quick")
        print(f"{name}, potential: {_totals(quick)}; {cost}")
        print(_compared(roofplan.load(folder / laid_out).buildings, quick.buildings).to_string())


def obstacles(folder: Path) -> None:
    """The factors allow for obstacles, and of the three sites only Shenzhen has any."""
    site = shenzhen(DATA)
    bare = {name: path for name, path in site.items() if name != "obstacles"}
    quick = roofplan.potential(**bare, out=folder / "shenzhen-quick")
    print(f"Shenzhen, potential: {_totals(quick)}")
    for name, inputs in {"with": site, "without": bare}.items():
        laid = roofplan.city(**inputs, out=folder / f"shenzhen-{name}")
        difference = quick.summary["energy_kwh"] / laid.summary["energy_kwh"] - 1
        print(f"  city {name} obstacles: {_totals(laid)}; potential's energy is {difference:+.1%}")


def _compared(real: pd.DataFrame, quick: pd.DataFrame) -> pd.DataFrame:
    """The factor method over real layouts, and how far off it is for the median building."""

    def row(which: pd.Series) -> dict[str, object]:
        laid, guessed = real[which], quick[which]
        each = (guessed["energy_kwh"] / laid["energy_kwh"] - 1).abs()[laid["modules"] > 0]
        return {
            "buildings": len(laid),
            "layout_gwh": round(laid["energy_kwh"].sum() / 1e6, 1),
            **{
                name: f"{guessed[name].sum() / laid[name].sum() - 1:+.0%}"
                for name in ("usable_area_m2", "capacity_kw", "energy_kwh")
            },
            "median_error": f"{each.median():.0%}",
        }

    rows = {"all": row(pd.Series(True, real.index))}
    for column, edges in GROUPS.items():
        group = pd.cut(real[column], edges, right=False)
        rows |= {f"{column} {one}": row(group == one) for one in sorted(group.unique())}
    return pd.DataFrame(rows).T


def middle_of_new_york(folder: Path, size: int) -> Path:
    """A file of the buildings nearest to the median one."""
    if not size:
        return NEW_YORK[0]
    table, path = geopandas.read_parquet(NEW_YORK[0]), folder / f"new-york-{size}.parquet"
    corners = shapely.bounds(table.geometry.to_numpy())[:, :2]
    east, north = (corners - np.median(corners, axis=0)).T
    nearest = np.argsort(np.hypot(east * np.cos(np.radians(40.7)), north))[:size]
    table.iloc[np.sort(nearest)].to_parquet(path)
    return path


def _timed_city(buildings: Path, out: Path) -> Cost:
    with measured(every_s=0.5) as cost:
        roofplan.city(buildings, weather=NEW_YORK[1], out=out, workers=2, quiet=False)
    return cost


def _totals(study: roofplan.Study) -> str:
    text = "{modules:,} modules, {capacity_kw:,.0f} kW, {energy_kwh:,.0f} kWh"
    return text.format_map(study.summary)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--buildings", type=int, default=1_000_000)
    parser.add_argument("--keep", type=Path, help="a new folder for the studies")
    options = parser.parse_args(arguments or [])
    parts = options.parts or ["match", "scale", "factors"]
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        if "match" in parts:
            match(folder)
        if "scale" in parts:
            scale(folder, options.sizes)
        if "factors" in parts:
            factors(folder, options.sizes[-1])
        if "obstacles" in parts:
            obstacles(folder)
        if "workers" in parts:
            workers(folder, options.sizes[-1])
        if "million" in parts:
            sample = middle_of_new_york(folder, 2000)
            million(folder, options.buildings, NEW_YORK[0], sample, NEW_YORK[1])


if __name__ == "__main__":
    main(sys.argv[1:])
