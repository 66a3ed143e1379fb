"""flex on the Shenzhen cluster, and as in the paper on its potential in Beijing's weather.

python -m benchmarks.flex [plan] [potential]
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.allocate import command
from benchmarks.measure import DATA
from roofplan.study.files import read_file

_CLUSTER = [
    DATA / "buildings/shenzhen_cluster.geojson",
    *("--context", DATA / "buildings/shenzhen_context.geojson"),
]
_STUDIES = {
    "plan": [
        *("--obstacles", DATA / "buildings/shenzhen_obstacles.geojson"),
        *("--weather", DATA / "weather/Shenzhen_SWERA.epw"),
    ],
    "potential": [
        "--weather",
        DATA / "weather/CHN_BJ_Beijing-Capital.Intl.AP.545110_TMYx.2009-2023.epw",
    ],
}
# Shi et al. have no base load, export or battery, and one price (Eq. 20). 0.35 is the price of coal
# power that they compare with.
_PAPER = [
    *("flex.base_load=false", "flex.export_limit_kw=0", "flex.battery.enabled=false"),
    *("finance.import_periods=[]", "finance.import_tariff=0.35", "finance.export_tariff=0"),
]
_CASES = {
    "plan": {"defaults": []},
    "potential": {
        f"paper, {share:.0%}": [*_PAPER, f"flex.pv_share={share}"] for share in (0, 0.95, 1)
    },
}
# The time limit is wall time, which a busy machine would use up.
_OPTIONS = ["--workers=2", "--set=flex.time_limit_s=36000"]
_TOTALS = ("_kwh", "demand_kw", "capacity_kw")
_SHOWN = [
    *("meets_share", "pv_share", "ssr", "connection_kw", "connection_avoided_kw"),
    *("daily_store_kwh", "seasonal_store_kwh", "battery_kwh", "storage_loss_kwh"),
    *("storage_cost", "annual_cost", "lcoe"),
]


def run_cases(kind: str, study: Path) -> None:
    for case, assignments in _CASES[kind].items():
        cost = command("flex", study, *_OPTIONS, *(f"--set={one}" for one in assignments))
        print(f"\n{kind}, {case}: {cost}")
        summary = read_file(study, "flex/summary.json")
        print({key: round(summary[key]) for key in summary if key.endswith(_TOTALS)})
        print(pd.DataFrame(summary["scenarios"]).loc[_SHOWN].to_string(), flush=True)


def main() -> None:
    for kind in sys.argv[1:] or _STUDIES:
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder, "study")
            cost = command(kind, *_CLUSTER, *_STUDIES[kind], "--out", study)
            print(f"\n{kind}: {cost}")
            run_cases(kind, study)


if __name__ == "__main__":
    main()
