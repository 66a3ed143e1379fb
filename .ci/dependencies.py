"""Checks what pyproject.toml says of the dependencies: `make floors` and `make wheels`."""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = [
    requirement
    for extra, requirements in PROJECT["optional-dependencies"].items()
    if extra not in ("all", "dev")
    for requirement in requirements
]
EXTRAS_MODULES = (
    "distributed, laspy, lazrs, matplotlib.pyplot, osmnx, rasterio.warp, sklearn.ensemble"
)
SYSTEMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "Intel Mac": "x86_64-apple-darwin",
    "Apple silicon Mac": "aarch64-apple-darwin",
}
PYTHONS = ("3.11", "3.12", "3.13")
MACOS = "15.0"


def uv(*words: object, given: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-m", "uv", "--no-python-downloads", *map(str, words)],
        input=given,
        capture_output=True,
        text=True,
        env={"MACOSX_DEPLOYMENT_TARGET": MACOS} | dict(os.environ),
    )


def at_floor(requirements: list[str]) -> list[str]:
    if lacking := [one for one in requirements if ">=" not in one and ";" not in one]:
        sys.exit(f"These state no lowest version: {', '.join(lacking)}")
    return [one.replace(">=", "==", 1) for one in requirements]


def floors() -> None:
    """Install exactly the lowest versions, and use the product. The extras may then raise some."""
    with tempfile.TemporaryDirectory() as scratch:
        env = Path(scratch, "env")

        def install(*words: object) -> None:
            done = uv("pip", "install", "--python", env, *words)
            if done.returncode:
                sys.exit(done.stderr)

        def run(command: str) -> None:
            words = [env / "bin/roofplan", *command.split()]
            done = subprocess.run(words, cwd=scratch, capture_output=True, text=True)
            if done.returncode or done.stderr:  # a library's warning reaches the user too
                sys.exit(f"roofplan {command}:\n{done.stderr}")
            print(f"  roofplan {command}", flush=True)

        uv("venv", "--python", sys.executable, env).check_returncode()
        install(ROOT, *at_floor(PROJECT["dependencies"]))
        print("With the lowest versions:")
        for command in ("--help", "plan --help", "demo --quiet"):
            run(command)
        run("select demo-study --quiet --workers 2")
        # These compile other kernels: the genetic search, and a tile's bounds.
        run("demo --preset paper --quiet --out paper-study")
        run("demo --files site --quiet")
        run("city site/buildings.geojson --weather site/weather.csv --quiet --workers 1")
        for ending in ("gpkg", "glb", "xlsx"):
            run(f"export demo-study --format {ending}")
        install(*PROJECT["dependencies"], *at_floor(EXTRAS))
        print("With the extras' lowest versions:")
        subprocess.run([env / "bin/python", "-c", f"import {EXTRAS_MODULES}"], check=True)
        run("export demo-study --format dxf")
        # The stores would take minutes, and use nothing more of the libraries.
        stores = ("daily_store", "seasonal_store", "battery")
        without = " ".join(f"--set flex.{name}.enabled=false" for name in stores)
        run(f"flex demo-study --quiet --workers 1 {without}")


def wheels() -> None:
    """Resolve as an installer would, and only then ask whether each choice has a wheel.

    Asking for wheels at once would pick older versions than a user gets.
    """
    wanted, failed = "\n".join(PROJECT["dependencies"] + EXTRAS), False
    for system, platform in SYSTEMS.items():
        for python in PYTHONS:
            resolve = ("pip", "compile", "-", "--python", sys.executable)
            resolve += ("--python-platform", platform, "--python-version", python)
            chosen = uv(*resolve, "--no-annotate", "--no-header", given=wanted)
            pins = chosen.stdout
            done = chosen if chosen.returncode else uv(*resolve, "--no-build", given=pins)
            failed |= bool(done.returncode)
            found = done.stderr if done.returncode else f"{len(pins.split())} wheels"
            print(f"{system}, Python {python}: {found}", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    {"floors": floors, "wheels": wheels}[sys.argv[1]]()
