"""The core against a plain stack of embreex, pvlib, DEAP and shapely, on the same work.

``python -m benchmarks.speed [PART ...]``, where the parts are stack, workers, scale, preset and
start. Slow baselines are timed on a sample and scaled, and each line says so.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import plain_stack
from benchmarks.measure import DATA, Cost, measured
from roofplan.settings.layers import resolve
from roofplan.site.designer import set_up
from roofplan.site.inputs import Sources, read_inputs
from roofplan.study.hourly_files import read_hourly
from tests.helpers.engines import exhaustive_count
from tests.helpers.raytrace import Light, Rays, scene_triangles, shadow_area, solstice_sun
from tests.helpers.sites import shenzhen, suzhou

# Points on a module and sky rays, from the cheapest up; the last is the reference.
RAY_LADDER = [
    ((1, 1), 100),
    ((1, 2), 200),
    ((2, 2), 400),
    ((2, 4), 400),
    ((4, 6), 800),
    ((6, 12), 3200),
]
# An error within this factor of ours counts as equal accuracy.
EQUAL = 1.25
MODULE_SAMPLE, ROOF_STEP, GENERATION_SAMPLE = 120, 10, 5


def command(*arguments: object, cache: Path | None = None) -> Cost:
    """One run of the command line, with its imports."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    with measured(children_only=True) as cost:
        line = [sys.executable, "-m", "roofplan", *map(str, arguments)]
        subprocess.run(line, check=True, stdout=subprocess.DEVNULL, env=environment)
    return cost


def plan(inputs: dict[str, Any], out: Path, workers: int, *more: str) -> Cost:
    options = [f"--{name}={path}" for name, path in inputs.items() if name != "buildings"]
    cost = command(
        "plan", inputs["buildings"], *options, *more, "--out", out, "--workers", workers, "--quiet"
    )
    stages = json.loads((out / "run.json").read_text())["seconds"]
    print(
        f"  plan, {workers} worker(s): {cost}; "
        + ", ".join(f"{k} {v:.1f}" for k, v in stages.items())
    )
    return cost


class Stack:
    """Each stage of Shenzhen, ours and plain. A method returns the plain CPU seconds, scaled."""

    def __init__(self) -> None:
        inputs = read_inputs(Sources(**shenzhen(DATA)), resolve())
        self.scene, self.weather = inputs.scene, inputs.weather
        self.designer, self.roofs = set_up(self.scene, self.weather, resolve())
        self.designer.warm_up()
        self.zones = self.designer.zones(self.roofs)
        with measured() as self.meshing:
            self.triangles = scene_triangles(self.scene)

    def raster(self) -> float:
        with measured() as ours:
            faces = [one for own in self.designer.zones(self.roofs) for one in own]
        sample, sun = (
            faces[:: ROOF_STEP // 2],
            solstice_sun(self.scene.latitude, self.scene.longitude, 10),
        )
        rays = Rays(self.triangles)
        rays.clear(np.zeros((1, 3)), sun[0])
        with measured() as plain:
            traced = sum(shadow_area(rays, one.face, sun, 0.25) for one in sample)
        scale = sum(one.face.area_m2 for one in faces) / sum(one.face.area_m2 for one in sample)
        error = sum(one.area_m2("shadow") for one in sample) / traced - 1
        print(f"Usable roof: ours {ours}; shadow area {error:+.1%} from the rays' on the sample")
        return self._versus(ours, plain, scale, f"rays every 10 minutes on {len(sample)} roofs")

    def shade(self) -> float:
        designs = [self.designer.design(*pair) for pair in zip(self.roofs, self.zones, strict=True)]
        with measured() as ours:
            simulator = set_up(self.scene, self.weather, resolve())[0].simulator
            poa = np.concatenate([simulator.run(design.arrays).poa_kwh_m2 for design in designs])
        arrays = [array for design in designs for array in design.arrays]
        modules = [
            (corners, a.surface_tilt, a.surface_azimuth) for a in arrays for corners in a.corners
        ]
        rays = Rays(self.triangles, np.concatenate([array.corners for array in arrays]))
        picked = np.random.default_rng(0).choice(len(modules), MODULE_SAMPLE, replace=False)
        rungs = []
        for grid, sky_rays in RAY_LADDER[::-1]:
            light = Light(self.weather, sky_rays)
            parts = [light.parts(*modules[i][1:]) for i in picked]  # shared by a roof, so not timed
            with measured() as cost:
                traced = [
                    light.hourly(rays, *modules[i], grid, part).sum()
                    for i, part in zip(picked, parts, strict=True)
                ]
            rungs.append(
                (
                    f"{grid[0] * grid[1]} points and {sky_rays} sky rays",
                    cost,
                    np.array(traced) / 1000,
                )
            )

        def error(values: np.ndarray) -> float:
            return float(np.sqrt(np.mean((values / rungs[0][2] - 1) ** 2)))

        print(
            f"Shade and sky view: ours {ours}, with power too; RMS error {error(poa[picked]):.2%}"
        )
        for name, cost, values in rungs[:0:-1]:
            seconds = cost.cpu_s / MODULE_SAMPLE * len(modules)
            print(f"  {name}: RMS error {error(values):.2%}, {seconds:.1f} s CPU")
        name, cost, _ = next(
            rung for rung in rungs[::-1] if error(rung[2]) <= EQUAL * error(poa[picked])
        )
        return self._versus(
            ours, cost, len(modules) / MODULE_SAMPLE, f"{name} on {MODULE_SAMPLE} modules"
        )

    def genetic(self) -> float:
        faces = [one for zones in self.zones for one in zones if not one.parts["usable"].is_empty]
        sample, latitude = faces[::ROOF_STEP], self.scene.latitude
        rigid = resolve({"layout": {"refine": False, "max_block_m": 0}}).layout
        packer = replace(self.designer.packer, settings=rigid)
        packer.layouts(sample[0], "")
        with measured() as ours:
            found = sum(len(layout[0]) for one in sample for layout in packer.layouts(one, "0"))
        random.seed(0)
        with measured() as plain:
            theirs = sum(plain_stack.pack(one.parts["usable"], latitude) for one in sample)
        best = sum(exhaustive_count(one.parts["usable"], latitude) for one in sample)
        print(f"The GA, on {len(sample)} roofs: ours {ours}; {found / best:.1%} of exhaustive")
        self._versus(ours, plain, 1, f"{theirs / best:.1%} of exhaustive")
        return plain.cpu_s * len(faces) / len(sample)

    def selection(self, study: Path) -> float:
        watts = 1000 * pd.read_csv(study / "buildings.csv")["capacity_kw"].to_numpy()
        generation, demand = (hours[watts > 0] for hours in read_hourly(study))
        evaluate = plain_stack.indicators(generation, demand, watts[watts > 0])
        # Spinning BLAS threads would add CPU time that is no work.
        with threadpool_limits(1), measured() as plain:
            for low in (0.25, 0.5, 0.75):
                plain_stack.select(evaluate, len(generation), low, GENERATION_SAMPLE)
        seconds = plain.cpu_s * 101 / (GENERATION_SAMPLE + 1)
        print(
            f"Selection: plain {plain} for {GENERATION_SAMPLE} generations, so {seconds:.0f} s CPU"
        )
        return seconds

    @staticmethod
    def _versus(ours: Cost, plain: Cost, scale: float, how: str) -> float:
        seconds = plain.cpu_s * scale
        print(f"  plain ({how}): {plain}, so {seconds:.1f} s CPU: {seconds / ours.cpu_s:.1f}×")
        return seconds


def stack(scratch: Path) -> None:
    stages = Stack()
    print("Shenzhen, whole:")
    plan(shenzhen(DATA), scratch / "warm", 2)
    ours = plan(shenzhen(DATA), scratch / "one", 1)
    geometry = stages.meshing.cpu_s + stages.raster() + stages.shade() + stages.genetic()
    total = geometry + stages.selection(scratch / "one")
    print(f"The whole plan: {total:.0f} s CPU against {ours.cpu_s:.1f}: {total / ours.cpu_s:.1f}×")
    print(f"  if the plain selection cost nothing: {geometry / ours.cpu_s:.1f}×")


def workers(scratch: Path) -> None:
    print("Suzhou:")
    one, two = (plan(suzhou(DATA), scratch / str(count), count) for count in (1, 2))
    same = all(
        path.read_bytes() == (scratch / "2" / path.name).read_bytes()
        for path in (scratch / "1").iterdir()
        if path.name != "run.json"
    )
    print(f"Two workers: {one.wall_s / two.wall_s:.2f}× one; the same bytes: {same}")


def scale(scratch: Path) -> None:
    print("The cluster and its obstacles, once and ten times side by side:")
    costs, given = [], shenzhen(DATA)
    for copies in (1, 10):
        inputs = {"weather": given["weather"]}
        for name in ("buildings", "obstacles"):
            one = geopandas.read_file(given[name]).drop(columns="id", errors="ignore")
            moved = [
                one.set_geometry(one.translate(0.007 * (n % 5), 0.007 * (n // 5)))
                for n in range(copies)
            ]
            inputs[name] = scratch / f"{name}{copies}.geojson"
            pd.concat(moved).to_file(inputs[name])
        costs.append(plan(inputs, scratch / f"times{copies}", 1))
    small, large = costs
    print(f"Ten times: {large.cpu_s / small.cpu_s:.1f}× the CPU", end=", ")
    print(f"{large.peak_mb / small.peak_mb:.1f}× the memory")


def preset(scratch: Path) -> None:
    """What a preset's sizes and strings add, and then a survey, each against a plain run."""
    delft = DATA / "surface/delft_centre"
    footprints = {
        "buildings": delft / "footprints_bgt.geojson",
        "weather": DATA / "weather/NLD_Amsterdam062400_IWEC.epw",
        "set": "input.default_height_m=9",  # the footprints have none
    }
    survey = [*(f"--surface={path}" for path in sorted(delft.glob("*.laz"))), "--crs=EPSG:7415"]
    no_strings, one_size = "--set=pv.wiring=optimisers", "--set=layout.sizes=1"
    for site, inputs, name in (("Shenzhen", shenzhen(DATA), "cn"), ("Delft", footprints, "nl")):
        chosen = f"--preset={name}"
        rungs = {
            "no preset": [],
            "the preset, with one size and no strings": [chosen, no_strings, one_size],
            "with sizes": [chosen, no_strings],
            "with strings": [chosen],
        }
        if inputs is footprints:
            rungs["with a surface"] = [chosen, *survey]
        print(f"{site}, once to compile:")
        plan(inputs, scratch / site, 1, *[*rungs.values()][-1])
        costs = []
        for rung, options in rungs.items():
            costs.append(plan(inputs, scratch / site, 1, *options).cpu_s)
            print(f"{site}, {rung}: {costs[-1] / costs[0]:.1f} times the CPU time")


def start(scratch: Path) -> None:
    for run in ("first", "second"):
        cost = command("demo", "--quiet", "--out", scratch / "demo", cache=scratch / "cache")
        compiling = json.loads((scratch / "demo/run.json").read_text())["seconds"].get("compile", 0)
        print(f"The demo's {run} run: {cost}, of which {compiling:.1f} s compiling")
    print(f"--help: {command('--help')}")


def main() -> None:
    parts: dict[str, Callable[[Path], None]] = {
        part.__name__: part for part in (stack, workers, scale, preset, start)
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
