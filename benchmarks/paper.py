"""Our side of the tables of docs/paper.md: ``python -m benchmarks.paper``."""

import pandas as pd

import roofplan
from benchmarks.measure import DATA
from tests.helpers.sites import shenzhen

_TOTALS = (
    "buildings roof_area_m2 shadow_area_m2 obstacle_area_m2 pathway_area_m2 usable_area_m2 "
    "buildings_with_modules capacity_kw investment ceb_t irr npv"
)
_FRONT_AIMS = ["irr", "ssr", "ceb_t"]


def totals(study: roofplan.Study) -> pd.Series:
    summary, module = study.summary, study.settings.module
    built = study.buildings.query("modules > 0")
    years = study.cashflows.groupby("year")[["generation_kwh", "revenue"]].sum()
    area_m2 = summary["modules"] * module.length_m * module.width_m
    return pd.Series(
        {name: summary[name] for name in _TOTALS.split()}
        | {
            "module area, m2": area_m2,
            "share of the usable area": area_m2 / summary["usable_area_m2"],
            "generation in ten years, GWh": years["generation_kwh"].sum() / 1e6,
            "first-year kWh/kW": summary["energy_kwh"] / summary["capacity_kw"],
            "first-year SSR": built["self_consumed_kwh"].sum() / built["demand_kwh"].sum(),
            "first-year share used on site": built["self_consumed_kwh"].sum()
            / summary["energy_kwh"],
            "revenue a kWh": years["revenue"].sum() / years["generation_kwh"].sum(),
        }
    )


def main() -> None:
    study = roofplan.plan(**shenzhen(DATA), workers=1)
    tables = roofplan.sensitivity(study, workers=1)
    scenarios = tables["scenarios"].query("budget == 'medium' and strategy == 'topsis'")
    shown = {
        "Building everything": totals(study),
        "The best plans": study.plans.groupby("budget", sort=False)[_FRONT_AIMS].max(),
        "Correlations along each front": study.pareto.groupby("budget")[_FRONT_AIMS].corr(),
        "What the plans hold": tables["makeup"].query("budget == 'low'"),
        "Weights": tables["weights"],
        "Against random plans": tables["random"],
        "Scenarios": scenarios.filter(regex="parameter|change|kept|_beaten"),
    }
    for title, table in shown.items():
        print(f"\n{title}\n{table.to_string(float_format='{:,.3f}'.format)}")


if __name__ == "__main__":
    main()
