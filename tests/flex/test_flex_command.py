"""`roofplan flex` on whole years. The stores are off or fixed, which keeps the solves short."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import roofplan
from helpers.flex_audit import STORES, audit
from roofplan.cli.main import app
from roofplan.exports.scope import Scope
from roofplan.formats.findings import Findings
from roofplan.pipeline.flex_pool import pool_of
from roofplan.reporting.registry import added_sections

NO_STORES = {f"flex.{name}.enabled": False for name in STORES}
RIGID = NO_STORES | {"flex.smart_charging": False}


def contents(folder):
    return {path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()}


def summary_in(folder):
    return json.loads((folder / "flex/summary.json").read_bytes())


@pytest.fixture
def study(demo_study, tmp_path):
    return shutil.copytree(demo_study.path, tmp_path / "study")


def test_the_files_of_a_year_pass_the_audit_and_reach_the_report(demo_study, tmp_path):
    out, settings = tmp_path / "copy", NO_STORES | {"flex.base_load": False}
    options = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    run = CliRunner().invoke(
        app, ["flex", str(demo_study.path), f"--out={out}", "--workers=1", *options]
    )
    assert run.exit_code == 0
    assert "pooled behind one grid connection" in run.output
    assert "the fleet is an assumption" in run.output
    assert not (demo_study.path / "flex").exists()

    summary, hours = summary_in(out), pd.read_csv(out / "flex/dispatch.csv")
    best, plain = summary["scenarios"]["everything"], summary["scenarios"]["none"]
    audit(hours, best, summary["settings"]["flex"], summary["charger_kw"])
    cars = demo_study.buildings["floor_area_m2"].sum() / 500
    assert hours["ev_original"].sum() == pytest.approx(cars * 7 * 365)
    assert not hours["base_load"].any()
    assert best["annual_cost"] < plain["annual_cost"] < summary["annual_cost_without_pv"]
    assert best["pv_share"] > plain["pv_share"]
    (section,) = added_sections(out)
    charts = [block for block in section.blocks if hasattr(block, "series")]
    assert [len(chart.x) for chart in charts] == [48] * 8


def test_a_plan_with_no_flexibility_agrees_with_the_study(demo_study, study):
    plan = demo_study.plans.set_index(["budget", "strategy"]).loc[("low", "irr")]
    settings = RIGID | {
        "flex.cars": 0,
        "flex.connection_cost_per_kw": 0,
        "finance.export_tariff": 9,
    }
    tables = roofplan.flex(study, plan="low/irr", settings=settings, workers=1)
    hourly = demo_study.hourly[demo_study.hourly["building_id"].isin(plan["building_ids"])]
    pv, demand = hourly.groupby("time")[["generation_kwh", "demand_kwh"]].sum().to_numpy().T
    hours, row = tables["dispatch"], tables["scenarios"].iloc[0]
    np.testing.assert_allclose(hours["base_load"] + hours["hvac_load"], demand, rtol=1e-5)
    assert row["ssr"] == pytest.approx(np.minimum(pv, demand).sum() / demand.sum(), abs=1e-5)
    assert row["lcoe"] == pytest.approx(plan["lcoe"], rel=1e-4)
    assert row["nox_avoided_kg"] == pytest.approx(pv.sum() * 0.4 / 1000, rel=1e-5)
    assert (hours["export_price"] == hours["import_price"]).all()
    assert "8,760 of 8,760 hours, and is capped" in summary_in(study)["warnings"][0]


def test_a_city_is_read_from_its_totals_and_a_fleet_from_a_file(study, tmp_path):
    summary = json.loads((study / "summary.json").read_bytes())
    (study / "summary.json").write_text(json.dumps(summary | {"kind": "city"}))
    totals = {"generation_kwh": 9e6, "base_kwh": 4e6, "cooling_kwh": 2e6, "heating_kwh": 1e6}
    pd.DataFrame(totals, range(8760)).to_parquet(study / "hourly_total.parquet")
    (tmp_path / "fleet.csv").write_text("quick_kw\n" + "3000000\n" * 24)
    opened = roofplan.load(study)
    settings = roofplan.Settings(flex={"fleet_file": str(tmp_path / "fleet.csv")})
    problem = pool_of(Scope.of(opened, None), settings, Findings()).problem
    assert set(problem.demand - problem.pv) == {1e6}
    with pytest.raises(roofplan.InputError, match="only its total hours"):
        roofplan.flex(study, plan="low/irr")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (RIGID | {"flex.pv_share": 1, "flex.base_load": False}, r"at most 0\.\d+ of the PV"),
        (NO_STORES | {"flex.time_limit_s": 1e-6}, "no optimum within flex.time_limit_s"),
        ({"flex.slow.power_kw": 0.1}, "flex.slow.power_kw is 0.1, but slow charging draws"),
        ({"flex.quick.shape": [1, 2]}, "shape has 2 weights"),
        ({"pv.albedo": 0.7}, "needs a new simulation"),
    ],
)
def test_a_refusal_leaves_the_study_as_it_was(study, settings, message):
    (study / "flex").mkdir()
    (study / "flex/dispatch.csv").write_text("an earlier result")
    before = contents(study)
    with pytest.raises(roofplan.InputError, match=message):
        roofplan.flex(study, settings=settings, workers=1)
    assert contents(study) == before
