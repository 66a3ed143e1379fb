"""allocate on Shenzhen, alone and with Suzhou: its cost, and how prices and rates move its plan."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import roofplan
from benchmarks.crops import SHANGHAI
from benchmarks.measure import DATA, Cost, measured
from roofplan.study.files import read_file

_HEADLINES = ("verdict", "cropland_saved_m2", "break_even_price_factor")
_SITES = {
    "shenzhen": [
        DATA / "buildings/shenzhen_cluster.geojson",
        *("--context", DATA / "buildings/shenzhen_context.geojson"),
        *("--obstacles", DATA / "buildings/shenzhen_obstacles.geojson"),
        *("--weather", DATA / "weather/Shenzhen_SWERA.epw"),
    ],
    "suzhou": [
        DATA / "buildings/suzhou.json",
        *("--weather", DATA / SHANGHAI, "--set", "layout.method=sweep"),
    ],
}
_CASES = [
    {},
    *({"crops.price_factor": factor} for factor in (2, 4, 6, 8)),
    {"allocation.farm_discount_rate": 0.05},
    *({"allocation.pv_discount_rate": rate} for rate in (0.02, 0.08)),
    {"allocation.roof_share": 0.5},
]


def command(*arguments: object) -> Cost:
    with measured(children_only=True) as cost:
        words = [sys.executable, "-m", "roofplan", *map(str, arguments), "--quiet"]
        subprocess.run(words, check=True)
    return cost


def sensitivity(study: Path) -> pd.DataFrame:
    rows = {}
    for case in _CASES:
        plans = roofplan.allocate(study, settings=case)["plans"].set_index("strategy")
        chosen = plans.loc["synergy"]
        rows[", ".join(f"{key} = {value}" for key, value in case.items()) or "defaults"] = {
            "farmed %": 100 * chosen["farm_share"],
            "vegetables %": 100 * chosen["vegetable_sufficiency"],
            "electricity %": 100 * chosen["electricity_sufficiency"],
            "farm NPV, M": chosen["farm_npv"] / 1e6,
            "PV NPV, M": chosen["pv_npv"] / 1e6,
            "synergy": chosen["synergy"],
            "farmed for NPV %": 100 * plans["farm_share"]["npv"],
        }
    return pd.DataFrame(rows).T.round(2)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        studies, planning_s = [], 0.0
        for name, arguments in _SITES.items():
            studies.append(Path(scratch, name))
            planning_s += command("plan", *arguments, "--out", studies[-1]).cpu_s
            cost = command("allocate", *studies)
            names = " and ".join(study.name for study in studies)
            print(f"{names}: {cost}; {cost.cpu_s / planning_s:.2f} of the CPU time of plan")
            summary = read_file(studies[0], "allocate/summary.json")
            print({key: summary[key] for key in _HEADLINES})
            plans = pd.read_csv(studies[0] / "allocate/plans.csv", index_col="strategy")
            print(plans.loc[:, "farm_share":"synergy"].T.to_string(float_format="{:,.3f}".format))
            for study in studies:
                roofs = pd.read_csv(study / "allocate/buildings.csv")
                over = roofs.eval("farm_area_m2 + pv_area_m2 > usable_area_m2 + 1e-9").sum()
                share = roofs["farm_area_m2"].sum() / roofs["suitable_area_m2"].sum()
                print(f"{study.name}: {share:.1%} farmed, {over} roofs over their usable area")
        print(sensitivity(studies[0]).to_string())


if __name__ == "__main__":
    main()
