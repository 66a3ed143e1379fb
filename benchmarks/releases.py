"""This install against another one, in CPU time, on the same input and settings.

    python -m benchmarks.releases OTHER [city] [plan] [first] [--buildings N] [--rounds N]

OTHER is the other install's `roofplan` command, or the folder that holds its `.venv`. With no case
named, all three run. `--buildings 0` is all of New York.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.city import NEW_YORK, middle_of_new_york
from benchmarks.measure import DATA, measured

SHENZHEN = [
    *("plan", DATA / "buildings/shenzhen_cluster.geojson"),
    *("--context", DATA / "buildings/shenzhen_context.geojson"),
    *("--obstacles", DATA / "buildings/shenzhen_obstacles.geojson"),
    *("--weather", DATA / "weather/Shenzhen_SWERA.epw"),
]
# What `demo --files` writes, with no preset, which the first release does not have.
DISTRICT = [
    *("plan", "buildings.geojson", "--weather", "weather.csv"),
    *("--obstacles", "obstacles.geojson", "--context", "trees.geojson"),
]
# Enough to compile a city's kernels, and to show what it costs whatever its size.
FEW_BUILDINGS = 20
Line = list[str | Path]


@dataclass(frozen=True)
class Run:
    cpu_s: float
    modules: int
    energy_kwh: float


def run(command: Line, arguments: Line, folder: Path, *, cold: bool = False) -> Run:
    """One command on one worker. ``cold`` gives it an empty kernel cache."""
    out, environment = folder / "study", dict(os.environ)
    # An install has its bytecode, whether or not this shell lets Python write any.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    environment.setdefault("PYTHONPYCACHEPREFIX", str(folder / "bytecode"))
    if cold:
        environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder)
    line = [*command, *arguments, "--out", out, "--workers", "1", "--quiet"]
    with measured(children_only=True, every_s=1) as cost:
        subprocess.run(line, check=True, env=environment, cwd=folder, stdout=subprocess.DEVNULL)
    summary = json.loads((out / "summary.json").read_bytes())
    shutil.rmtree(out)
    return Run(cost.cpu_s, summary["modules"], summary["energy_kwh"])


def compare(
    commands: list[Line], arguments: Line, folder: Path, rounds: int, *, cold: bool = False
) -> list[Run]:
    """Each command's quickest run. They take turns, since a machine's speed drifts."""
    runs = [[run(one, arguments, folder, cold=cold) for one in commands] for _ in range(rounds)]
    return [min(own, key=lambda one: one.cpu_s) for own in zip(*runs, strict=True)]


def show(case: str, other: Run, ours: Run) -> None:
    print(
        f"{case}: {other.cpu_s:.1f} s against our {ours.cpu_s:.1f} s, "
        f"{other.cpu_s / ours.cpu_s:.2f} times as fast; modules {ours.modules - other.modules:+,}, "
        f"energy {ours.energy_kwh / other.energy_kwh - 1:+.4%}",
        flush=True,
    )


def city(commands: list[Line], folder: Path, rounds: int, buildings: int) -> None:
    few, many = (
        ["city", middle_of_new_york(folder, size), "--weather", NEW_YORK[1]]
        for size in (FEW_BUILDINGS, buildings)
    )
    fixed = compare(commands, few, folder, rounds=2)  # the first may compile
    whole = compare(commands, many, folder, rounds)
    show(f"city, {buildings or 'all'} buildings of New York", *whole)
    other_s, our_s = (one.cpu_s - start.cpu_s for one, start in zip(whole, fixed, strict=True))
    print(
        f"  less a city of {FEW_BUILDINGS} ({fixed[0].cpu_s:.1f} s and {fixed[1].cpu_s:.1f} s): "
        f"{other_s / our_s:.2f} times as fast"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--buildings", type=int, default=1500)
    parser.add_argument("--rounds", type=int, default=1)
    options = parser.parse_args()
    cases = options.cases or ["city", "plan", "first"]
    if unknown := set(cases) - {"city", "plan", "first"}:
        parser.error(f"there is no case {unknown.pop()}")
    other = options.other / ".venv/bin/roofplan" if options.other.is_dir() else options.other
    commands: list[Line] = [[other.absolute()], [sys.executable, "-m", "roofplan"]]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if "city" in cases:
            city(commands, folder, options.rounds, options.buildings)
        if {"plan", "first"} & set(cases):
            run(commands[1], ["demo", "--preset", "paper", "--files", folder], folder)
            compare(commands, DISTRICT, folder, rounds=1)  # compiles
        if "plan" in cases:
            show("plan, Shenzhen", *compare(commands, SHENZHEN, folder, options.rounds))
        if "first" in cases:
            first = compare(commands, DISTRICT, folder, options.rounds, cold=True)
            show("plan, the demo's district, with an empty kernel cache", *first)


if __name__ == "__main__":
    main()
