import shutil

import numpy as np
import pandas as pd
import pytest
import pyxirr
from typer.testing import CliRunner

import roofplan
from helpers.sites import QUICK, WEATHER, street
from roofplan.cli.main import app


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "run.json")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def run(*words):
    return CliRunner().invoke(app, [*map(str, words), "--workers", "1"], catch_exceptions=False)


@pytest.fixture
def study(demo_study, tmp_path):
    return shutil.copytree(demo_study.path, tmp_path / "study")


@pytest.fixture
def price_file(tmp_path):
    prices = np.random.default_rng(0).uniform(0.5, 1.2, 8760)
    pd.DataFrame({"import_price": prices}).to_csv(tmp_path / "tariff.csv", index=False)
    return tmp_path / "tariff.csv"


def test_the_books_can_be_recomputed_from_the_hours(demo_study):
    hours = demo_study.hourly.merge(demo_study.buildings[["building_id", "use"]])
    hours = hours[hours.groupby("building_id").generation_kwh.transform("sum") > 0]
    clock = np.array(8 * [0.25] + 2 * [0.65] + 2 * [1.1] + 2 * [0.65] + 5 * [1.1] + 5 * [0.65])
    price = np.where(hours.use == "residential", clock[hours.time.dt.hour], 0.85)
    watts = 1000 * demo_study.summary["capacity_kw"]
    flows = [-3 * watts]
    for year in range(10):
        made = hours.generation_kwh.to_numpy(float) * 0.996**year
        used = np.minimum(made, hours.demand_kwh.to_numpy(float) * 1.05**year)
        flows.append(0.8 * used @ price + 0.453 * (made - used).sum() - 0.06 * watts)
    assert demo_study.cashflows.groupby("year").cash_flow.sum().tolist() == pytest.approx(flows)
    assert demo_study.summary["irr"] == pytest.approx(pyxirr.irr(flows))


def test_unchanged_settings_give_the_same_bytes(study):
    (study / "sensitivity").mkdir()
    (study / "sensitivity" / "random.csv").write_text("still true")
    before = contents(study)
    roofplan.select(study, workers=1)
    assert contents(study) == before


def test_new_prices_give_what_a_new_plan_gives(study, price_file, tmp_path):
    changes = {"finance": {"price_file": str(price_file), "cost_per_building": 4000, "years": 15}}
    before = contents(study)
    copy = roofplan.select(study, settings=changes, out=tmp_path / "copy", workers=1)
    fresh = roofplan.demo(
        out=tmp_path / "fresh", preset="paper", settings=[QUICK, changes], workers=1
    )
    assert contents(study) == before
    assert copy.summary["irr"] != roofplan.load(study).summary["irr"]
    assert contents(copy.path) == contents(fresh.path)


def test_a_study_keeps_its_hourly_prices(study, price_file):
    def irr(settings):
        return roofplan.select(study, settings=settings, workers=1).summary["irr"]

    original, named = roofplan.load(study).summary, {"finance.price_file": str(price_file)}
    first = irr(named)
    (2 * pd.read_csv(price_file)).to_csv(price_file, index=False)
    assert irr({"selection.weights.irr": 1}) == first
    doubled = irr(named)
    assert doubled > 1.5 * first
    price_file.unlink()
    assert irr(named) == doubled
    irr({"finance.price_file": None, "selection.weights": None})
    assert roofplan.load(study).summary == original
    assert not (study / "prices_used.csv").exists()


def test_the_command_sets_budgets_and_rules_and_removes_stale_results(study):
    roofplan.sensitivity(study, samples=3, trials=1, workers=1)
    (study / "notes.txt").write_text("mine")
    budgets = ["--budget", "pilot=4e5", "--budget", "[b]wide=25%-50%", "--budget", "60%"]
    result = run("select", study, *budgets, "--require", "hotel", "--exclude", "market")
    plans = roofplan.load(study).plans
    assert plans.budget.unique().tolist() == ["pilot", "[b]wide", "60%"]
    assert plans[plans.budget == "pilot"].investment.between(360_000, 400_000).all()
    assert all("hotel" in ids and "market" not in ids for ids in plans.building_ids)
    assert "[b]wide" in result.stdout
    assert "sensitivity/" in result.stdout
    assert (study / "notes.txt").exists()
    assert not (study / "sensitivity").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["select", "--set", "module.power_w=500"], "module.power_w needs a new simulation"),
        (["select", "--set", "surface.reach_m=77"], "surface.reach_m needs a new simulation"),
        (["select", "--require", "hotl"], "Did you mean 'hotel'"),
        (["select", "--set", "finance.price_file=gone.csv"], "gone.csv"),
        (["select", "--budget", "a=lots"], "such as pilot=2000000"),
        (["select", "--budget", "a=150%"], "share"),
        (["sensitivity", "--change", "10"], "between 0 and 1"),
        (["sensitivity", "--samples", "0"], "samples is 0"),
    ],
)
def test_a_refusal_leaves_the_study_as_it_was(study, words, cause):
    before = contents(study.parent)
    with pytest.raises(roofplan.InputError, match=cause):
        run(words[0], study, *words[1:])
    assert contents(study.parent) == before


def test_a_failure_while_writing_leaves_the_study_as_it_was(study, monkeypatch):
    def fail(*_):
        raise KeyboardInterrupt

    before = contents(study.parent)
    monkeypatch.setattr("roofplan.site.results.write_overview", fail)
    with pytest.raises(KeyboardInterrupt):
        roofplan.select(study, settings={"finance.cost_per_w": 2}, workers=1)
    assert contents(study.parent) == before


def test_sensitivity_agrees_with_the_study_and_with_select(study, price_file, tmp_path):
    finance = {"price_file": str(price_file), "export_periods": [{"price": 0.2, "months": [6]}]}
    plans = roofplan.select(study, settings={"finance": finance}, workers=1).plans
    price_file.unlink()
    assert "export price -10%" in run("sensitivity", study, "--samples", 600).stdout
    tables = {path.stem: pd.read_csv(path) for path in (study / "sensitivity").iterdir()}
    assert tables["random"][["random_plans", "dominating"]].to_numpy().tolist() == 3 * [[200, 0]]

    def same_plans(parameter, change, expected):
        rows = tables["scenarios"].query(f"parameter == {parameter!r} and change == {change}")
        both = rows.merge(expected, on=["budget", "strategy"])
        assert len(both) == 15
        assert both.irr_x.tolist() == pytest.approx(both.irr_y.tolist())

    same_plans("base", 0, plans)
    lower = {"export_tariff": 0.9 * 0.453, "export_periods": [{"price": 0.18, "months": [6]}]}
    for parameter, change, given in [
        ("export_price", -0.1, lower),
        ("cost", 0.1, {"cost_per_w": 3.3}),
    ]:
        other = roofplan.select(study, settings={"finance": given}, out=tmp_path / "new", workers=1)
        same_plans(parameter, change, other.plans)

    carbon = tables["scenarios"].query("budget == 'high' and strategy == 'ceb'")
    carbon = carbon.set_index(["parameter", "change"])
    assert carbon.ceb_t["efficiency", 0.1] == pytest.approx(1.1 * carbon.ceb_t["base", 0])
    assert carbon.ssr["demand", 0.1] < carbon.ssr["base", 0]
    assert carbon.irr["import_price", 0.1] > carbon.irr["base", 0]
    assert (tables["buildings"].query("budget == 'high'").ceb_share == 1).all()
    assert (
        tables["makeup"].filter(like="_buildings").sum(axis=1) == tables["makeup"].buildings
    ).all()


def test_sensitivity_skips_an_empty_budget_and_needs_one_plan(study):
    budgets = [{"name": "tiny", "amount": 1}, {"name": "all", "share": [1, 1]}]
    roofplan.select(study, settings={"selection.budgets": budgets}, workers=1)
    weights = roofplan.sensitivity(study, samples=10, workers=1)["weights"]
    assert weights[["budget", "front_points", "stability"]].to_numpy().tolist() == [["all", 1, 1]]
    roofplan.select(study, settings={"selection.budgets": budgets[:1]}, workers=1)
    with pytest.raises(roofplan.InputError, match="cheapest roof"):
        roofplan.sensitivity(study, workers=1)


def test_a_settings_file_may_state_the_metres_that_a_study_was_read_in(study):
    before = contents(study)
    roofplan.select(study, settings={"input.height_unit": "m"}, workers=1)
    assert contents(study) == before

    in_cm = street(2, height=[600, 900], floors=[2, 3])
    other = roofplan.plan(in_cm, weather=WEATHER, settings=QUICK, workers=1)
    with pytest.raises(roofplan.InputError, match="height_unit needs a new simulation"):
        roofplan.select(other, settings={"input.height_unit": "m"}, workers=1)
