"""A study with sizes and phases, through every command that starts from one."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import roofplan
from helpers.sites import WEATHER, street
from helpers.sized_site import SIZED, sized_street
from roofplan.features.budget.cli import _phase
from roofplan.features.flex.pool import pool_of
from roofplan.formats.findings import Findings
from roofplan.runner import Runner
from roofplan.study.scope import Scope

CHOSEN = ("plans.json", "sizes.csv", "pareto_sets.json", "phases.json", "phase_cashflow.csv")


def sizes_of(study):
    return pd.read_csv(study.path / "sizes.csv").set_index(["building_id", "size"])


def plan_named(study, name):
    plans = study.plans.to_dict("records")
    plans += json.loads((study.path / "phases.json").read_bytes())["phases"]
    return next(plan for plan in plans if f"{plan['budget']}/{plan['strategy']}" == name)


def test_the_largest_size_is_the_building_and_each_has_its_modules(sized_study):
    sizes, modules = sizes_of(sized_study), sized_study.modules
    assert sizes["modules"].to_dict() == (
        modules.groupby(["building_id", "size"]).size().groupby("building_id").cumsum().to_dict()
    )
    columns = ["modules", "capacity_kw", "energy_kwh", "investment", "npv", "ceb_t"]
    wholes = sized_study.buildings.query("modules > 0")[columns].to_numpy()
    assert sizes.groupby("building_id").last()[columns].to_numpy() == pytest.approx(wholes)


def test_select_gives_what_plan_does_and_drops_the_phases_when_told(sized_study, tmp_path):
    change = {"finance.export_tariff": 0.3, "selection.ssr_of": "site"}
    planned = roofplan.plan(sized_street(), weather=WEATHER, settings=SIZED | change, workers=1)
    selected = roofplan.select(sized_study, settings=change, out=tmp_path / "a", workers=1)
    for name in CHOSEN:
        assert (selected.path / name).read_bytes() == (planned.path / name).read_bytes()
    assert selected.plans["sizes"].tolist() != sized_study.plans["sizes"].tolist()

    tables = roofplan.sensitivity(selected, samples=90, trials=3, workers=1)
    base = (
        tables["scenarios"]
        .query("parameter == 'base'")
        .merge(selected.plans, on=["budget", "strategy"])
    )
    assert base["npv_x"].tolist() == base["npv_y"].tolist()
    assert tables["random"]["random_plans"].tolist() == [30, 30, 30]
    roofplan.select(selected, settings={"selection.phases": []}, workers=1)
    assert not list(selected.path.glob("phase*"))


def test_a_city_picks_the_same_sizes_from_its_sums(sized_study, tmp_path):
    settings = SIZED | {"city.tile_m": 100}
    city = roofplan.city(
        sized_street(), weather=WEATHER, settings=settings, out=tmp_path / "city", workers=1
    )
    change = {"finance.export_tariff": 0.3}
    for ours, theirs in (
        (city, sized_study),
        [
            roofplan.select(one, settings=change, out=tmp_path / one.summary["kind"][0], workers=1)
            for one in (city, sized_study)
        ],
    ):
        assert ours.plans["sizes"].tolist() == theirs.plans["sizes"].tolist()
        assert sizes_of(ours)["npv"].to_numpy() == pytest.approx(sizes_of(theirs)["npv"], rel=0.01)
    paths = (
        roofplan.export(
            one, format="gpkg", plan="low/npv", out=tmp_path / f"{one.summary['kind']}.gpkg"
        )
        for one in (city, sized_study)
    )
    ours, theirs = (geopandas.read_file(path, layer="buildings") for path in paths)
    for name in ("size", "modules", "p90_kwh"):
        assert ours[name].tolist() == pytest.approx(theirs[name].tolist(), rel=1e-3)


@pytest.mark.parametrize("name", ["low/npv", "phases/2029"])
def test_exports_the_plot_and_flex_take_the_size_that_was_picked(sized_study, name, tmp_path):
    plan = plan_named(sized_study, name)
    picked = sizes_of(sized_study).loc[list(zip(plan["building_ids"], plan["sizes"], strict=True))]
    count = picked["modules"].sum()
    assert count < sized_study.modules["building_id"].isin(plan["building_ids"]).sum()

    def exported(ending):
        return roofplan.export(sized_study, format=ending, plan=name, out=tmp_path)

    path = exported("gpkg")
    modules, buildings = (geopandas.read_file(path, layer=one) for one in ("modules", "buildings"))
    assert len(modules) == buildings["modules"].sum() == count
    assert buildings["size"].tolist() == plan["sizes"]
    assert modules["energy_kwh"].sum() == pytest.approx(plan["energy_kwh"])
    assert buildings["npv"].sum() == pytest.approx(plan["npv"])
    p90_share = sized_study.summary["p90_kwh"] / sized_study.summary["energy_kwh"]
    assert buildings["p90_kwh"].sum() == pytest.approx(p90_share * plan["energy_kwh"])
    assert exported("dxf").read_text().count("\n3DFACE\n") == count

    sheets = pd.read_excel(exported("xlsx"), sheet_name=None)
    assert sheets["Modules"]["modules"].sum() == count
    assert sheets["Sizes"].query(f"`{name}`")["size"].tolist() == plan["sizes"]
    for side in ("before", "after"):
        assert sheets["Bills"][side].sum() == pytest.approx(plan[f"bill_{side}"])
    for sheet in ("Cash flows", "Plan cash flows"):
        flows = sheets[sheet].filter(like="year_").sum().to_numpy()
        assert (flows / 1.08 ** np.arange(len(flows))).sum() == pytest.approx(plan["npv"])

    drawn = sized_study.plot(plan=name, color="energy_kwh", ax=Figure().subplots()).collections[0]
    assert len(drawn.get_paths()) == count
    with Runner(workers=1, quiet=True) as runner:
        pool = pool_of(Scope.of(sized_study, name), None, sized_study.settings, runner, Findings())
    assert pool.problem.pv.sum() == pytest.approx(plan["energy_kwh"])
    assert pool.buildings["capacity_kw"].sum() == pytest.approx(plan["capacity_kw"])


def test_a_city_does_not_warn_of_its_own_default_method(tmp_path):
    city = roofplan.city(street(1), weather=WEATHER, preset="us", out=tmp_path / "city", workers=1)
    assert not [text for text in city.summary["warnings"] if "no effect" in text]


def test_a_phase_is_a_year_and_one_sum_or_share():
    assert _phase("2027=500_000") == {"year": 2027, "amount": 500_000}
    assert _phase("2028=20%") == {"year": 2028, "share": 0.2}
    for text in ("500000", "soon=5", "2027=10%-20%"):
        with pytest.raises(roofplan.InputError, match="give a year"):
            _phase(text)
