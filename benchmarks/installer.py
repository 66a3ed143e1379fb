"""The installer style and sizes in docs/validation.md: ``python -m benchmarks.installer [PART]``.

PART is ``counts``, ``warehouse``, ``audit`` or ``cost``; without one, all run.
"""

import json
import subprocess
import sys
import tempfile
from itertools import product

import pandas as pd

import roofplan
from benchmarks.measure import DATA, measured
from tests.helpers.audit import audit
from tests.helpers.random_sites import random_site
from tests.helpers.sites import den_haag, shenzhen, suzhou

CASE = DATA.parent / "cases" / "warehouse"
WAREHOUSE = {
    "buildings": CASE / "buildings.geojson",
    "obstacles": CASE / "obstacles.geojson",
    "loads": CASE / "loads.csv",
    "weather": DATA / "weather" / "sam_Phoenix_TMY2.csv",
}
OWN = CASE / "settings.toml"
CENTRE = (120.6002, 31.2943, 120.6142, 31.3063)
INSTALLER = {"layout.style": "installer"}
PLAN = "import json, sys, roofplan; roofplan.plan(**json.loads(sys.argv[1]), workers=1)"


def counts() -> None:
    print("| Site | Dense | Installer | Rack tilts | Faults |")
    for name, site in {"Shenzhen": shenzhen(DATA), "Den Haag": den_haag(DATA)}.items():
        dense, tidy = (roofplan.lay_out(**site, settings=s, workers=1) for s in ({}, INSTALLER))
        most, kept = len(dense.modules), len(tidy.modules)
        tilts = [
            s.modules.query("mounting != 'flush'")["surface_tilt"].nunique() for s in (dense, tidy)
        ]
        cells = f"{most:,} | {kept:,} ({kept / most:.1%}) | {tilts[0]} and {tilts[1]}"
        print(f"| {name} | {cells} | {len(audit(tidy.path))} |", flush=True)


def warehouse() -> None:
    print("| Settings | kW | NPV | Faults |")
    for style in ({}, INSTALLER):
        for part in ({}, {"layout.objective": "npv"}, {"layout.sizes": 8}):
            study = roofplan.plan(**WAREHOUSE, settings=[OWN, style, part], workers=1)
            best = study.buildings
            if "layout.sizes" in part:
                sizes = pd.read_csv(study.path / "sizes.csv").query("npv > 0")
                best = sizes.loc[sizes.groupby("building_id")["npv"].idxmax()]
            kw, npv = best[["capacity_kw", "npv"]].sum()
            print(f"| {style | part} | {kw:,.0f} | {npv:+,.0f} | {len(audit(study.path))} |")


def audits(sites: int = 100) -> None:
    with tempfile.TemporaryDirectory() as out:
        found = [
            audit(roofplan.lay_out(**random_site(n), out=out, workers=1).path) for n in range(sites)
        ]
    print(f"{sites} random sites, with faults: { {n: f for n, f in enumerate(found) if f} }")


def cost() -> None:
    """Each run is a new process with one worker, so its CPU time is its time on an idle machine."""
    compiling = {"layout.sizes": 8, "pv.wiring": "strings"}
    roofplan.plan(**WAREHOUSE, settings=[OWN, INSTALLER, compiling], workers=1)
    sites = {
        "Warehouse": (WAREHOUSE, [OWN]),
        "Shenzhen": (shenzhen(DATA), []),
        "Central Suzhou": (suzhou(DATA) | {"bbox": CENTRE}, []),
    }
    print("| Site | Wiring | One size | Eight sizes | Time | Memory |")
    for (name, (site, settings)), wiring in product(sites.items(), ("optimisers", "strings")):
        costs = []
        for sizes in (1, 8):
            chosen = INSTALLER | {"layout.sizes": sizes, "pv.wiring": wiring}
            arguments = site | {"settings": [*settings, chosen]}
            line = [sys.executable, "-c", PLAN, json.dumps(arguments, default=str)]
            with measured(children_only=True) as spent:
                subprocess.run(line, check=True)
            costs.append(spent)
        one, eight = costs
        cells = " | ".join(f"{c.cpu_s:.1f} s, {c.peak_mb:,.0f} MB" for c in costs)
        ratios = f"{eight.cpu_s / one.cpu_s:.2f} | {eight.peak_mb / one.peak_mb:.2f}"
        print(f"| {name} | {wiring} | {cells} | {ratios} |", flush=True)


if __name__ == "__main__":
    parts = {"counts": counts, "warehouse": warehouse, "audit": audits, "cost": cost}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
