"""What a study folder holds."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyxirr
import shapely
from shapely import box

import roofplan
from helpers.sites import QUICK, WEATHER, street, table
from roofplan.study.files import read_file, write_file
from roofplan.study.hourly_files import read_demand_shares, read_weather
from roofplan.study.manifest import own_files
from roofplan.study.scene_file import read_scene

CONTRACT = {
    "buildings": "building_id use height_m roof_area_m2 usable_area_m2 modules capacity_kw "
    "energy_kwh demand_kwh self_consumed_kwh investment irr npv note",
    "modules": "module_id building_id surface_tilt surface_azimuth power_w poa_kwh_m2 "
    "energy_kwh shading_loss",
    "roofs": "building_id kind",
    "hourly": "building_id time generation_kwh demand_kwh",
    "cashflows": "building_id year generation_kwh demand_kwh self_consumed_kwh cash_flow",
    "plans": "budget strategy building_ids investment irr ssr ceb_t",
    "pareto": "budget investment irr ssr ceb_t closeness",
    "summary": "format_version buildings buildings_with_modules modules capacity_kw roof_area_m2 "
    "usable_area_m2 shadow_area_m2 obstacle_area_m2 pathway_area_m2 energy_kwh investment irr ssr "
    "ceb_t warnings settings input_sha256",
}


@pytest.mark.parametrize("name", CONTRACT)
def test_the_promised_columns_are_there(demo_study, name):
    assert set(CONTRACT[name].split()) <= set(getattr(demo_study, name).keys())


RECORDS = ("roofplan-files.json", "roofplan-tables.zip")


def test_every_file_and_column_is_documented(demo_study):
    page = (Path(__file__).parents[3] / "docs/outputs.md").read_text("utf-8")
    files = {path.name for path in demo_study.path.iterdir()}
    names = files | set(demo_study.summary)
    for name in files - {"summary.json", "run.json", "report.html", "pareto_sets.json", *RECORDS}:
        names |= set(pd.DataFrame(read_file(demo_study.path, name)))
    assert names - set(re.findall(r"`([^`]+)`", page)) == set()
    assert files == {*own_files(demo_study.path), "roofplan-files.json"}


def test_stage_times(demo_study):
    seconds = read_file(demo_study.path, "run.json")["seconds"]
    assert set(seconds) - {"compile"} == {
        "read",
        "kernels",
        "usable",
        "pack",
        "yield",
        "demand",
        "select",
        "write",
    }


def test_energy_agrees_between_the_files(demo_study):
    by_building = demo_study.buildings.set_index("building_id")["energy_kwh"]
    for column in (
        demo_study.modules.groupby("building_id")["energy_kwh"],
        demo_study.hourly.groupby("building_id")["generation_kwh"],
        demo_study.waterfall.groupby("building_id")["energy_kwh"],
    ):
        np.testing.assert_allclose(
            column.sum().reindex(by_building.index, fill_value=0), by_building, rtol=1e-5
        )
    assert sum(demo_study.summary["waterfall_kwh"].values()) == pytest.approx(
        demo_study.summary["energy_kwh"]
    )


def test_the_books_follow_from_the_hours_and_the_papers_equations(demo_study):
    hourly = demo_study.hourly.merge(
        demo_study.buildings.query("modules > 0")[["building_id", "use"]]
    )
    hour = hourly["time"].dt.hour
    by_time = np.select([hour < 8, hour.between(10, 11) | hour.between(14, 18)], [0.25, 1.1], 0.65)
    price = np.where(hourly["use"] == "residential", by_time, 0.85)
    watts = demo_study.summary["capacity_kw"] * 1000
    flows, totals = [-3.0 * watts], np.zeros(3)
    for year in range(10):
        made = hourly["generation_kwh"].to_numpy(float) * 0.996**year
        needed = hourly["demand_kwh"].to_numpy(float) * 1.05**year
        own = np.minimum(made, needed)
        flows.append(0.8 * own @ price + 0.453 * (made - own).sum() - 0.06 * watts)
        totals += made.sum(), needed.sum(), own.sum()
    expected = {
        "irr": pyxirr.irr(flows),
        "ssr": totals[2] / totals[1],
        "ceb_t": totals[0] * 0.45e-3,
    }
    assert {name: demo_study.summary[name] for name in expected} == pytest.approx(
        expected, rel=1e-7
    )


def test_a_study_needs_none_of_its_inputs(demo_study):
    scene = read_scene(demo_study.path)
    areas = [sum(face.area_m2 for face in building.faces) for building in scene.buildings]
    assert areas == pytest.approx(demo_study.buildings["roof_area_m2"].tolist(), abs=1e-3)
    assert (len(scene.context), len(scene.obstacles)) == (8, 8)
    assert read_weather(demo_study.path).ghi.sum() == pytest.approx(1_566_203, rel=1e-3)
    for shares in read_demand_shares(demo_study.path).values():
        np.testing.assert_allclose(shares.sum(axis=0), 1, rtol=1e-5)
    assert read_file(demo_study.path, "sun_hours.parquet")["hours"][0].max() == pytest.approx(
        9.5, abs=0.1
    )


def test_geojson_is_valid_and_follows_the_right_hand_rule(demo_study):
    for shapes in (demo_study.modules, demo_study.roofs, demo_study.buildings):
        assert shapes.is_valid.all()
        assert shapely.is_ccw(shapely.get_exterior_ring(shapely.get_parts(shapes.geometry))).all()


def test_the_same_seed_gives_the_same_bytes_with_one_worker_or_two(tmp_path):
    def run(workers, seed):
        settings = QUICK | {"layout.method": "ga", "layout.generations": 5}
        out = roofplan.plan(
            street(7), weather=WEATHER, settings=settings, seed=seed, workers=workers
        ).path
        return {path.name: path.read_bytes() for path in out.iterdir() if path.name != "run.json"}

    one = run(1, 5)
    assert one == run(2, 5)
    assert one["modules.geojson"] != run(1, 6)["modules.geojson"]


IDS = [
    "=1+1",
    "</script>",
    "../x",
    "007",
    "NA",
    "楼一",
    "-5",
    "'=x",
    "@a",
    "2020-01-01",
    'a"b,c\nd',
]


def test_ids_stay_text():
    study = roofplan.plan(street(len(IDS), id=IDS), weather=WEATHER, settings=QUICK, workers=1)
    for name in ("buildings", "modules", "roofs", "hourly", "cashflows", "waterfall"):
        assert getattr(study, name)["building_id"].unique().tolist() == IDS
    with (study.path / "buildings.csv").open(encoding="utf-8", newline="") as file:
        stored = [row["building_id"] for row in csv.DictReader(file)]
    assert [one for one in stored if one not in IDS] == ["'=1+1", "''=x", "'@a"]


def test_json_holds_no_nan(tmp_path):
    write_file(tmp_path, "a.json", {"irr": np.float64("nan"), "more": [float("inf"), np.int64(1)]})
    assert json.loads((tmp_path / "a.json").read_text()) == {"irr": None, "more": [None, 1]}


def test_a_site_with_no_room_runs_and_says_why():
    sheds = table(
        [box(0, 0, 3, 3), box(9, 0, 29, 20), box(40, 0, 44.5, 6)],
        height=[3] * 3,
        protected=[False, True, False],
    )
    study = roofplan.plan(sheds, weather=WEATHER, settings=QUICK, workers=1)
    assert study.modules.empty
    for note, cause in zip(
        study.buildings["note"], ["pathways 100%", "protected", "min_modules"], strict=True
    ):
        assert cause in note
    assert study.summary["irr"] is None
    assert not study.plans["building_ids"].map(len).any()


def test_a_layout_replaces_a_plan_and_has_no_money(demo_study, tmp_path):
    out = shutil.copytree(demo_study.path, tmp_path / "study")
    (out / "districts.geojson").write_text("keep")  # a name that only a city study uses
    study = roofplan.lay_out(street(1), out=out, settings=QUICK, workers=1)
    assert not {"energy_kwh", "investment"} & {*study.buildings, *study.modules, *study.summary}
    assert (out / "districts.geojson").read_text() == "keep"
    with pytest.raises(roofplan.InputError, match=r"no plans\.json"):
        _ = study.plans


def test_a_study_from_a_later_release_or_a_damaged_one_is_refused(demo_study, tmp_path):
    out = shutil.copytree(demo_study.path, tmp_path / "study")
    (out / "hourly.parquet").write_bytes(b"PAR1")
    with pytest.raises(roofplan.InputError, match=r"hourly\.parquet is damaged"):
        _ = roofplan.load(out).hourly
    write_file(out, "summary.json", demo_study.summary | {"format_version": 99})
    with pytest.raises(roofplan.InputError, match="Upgrade"):
        roofplan.load(out)


def test_a_roof_too_large_to_raster_is_refused():
    with pytest.raises(roofplan.InputError, match=r"raster cells.*roof\.grid_m"):
        roofplan.lay_out(table([box(0, 0, 1000, 900)], height=[9]))
