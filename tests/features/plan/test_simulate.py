"""Given modules, and a study that is simulated again."""

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import affinity, box

import roofplan
from helpers.sites import GREENSBORO, QUICK, WEATHER, street, table
from helpers.weather import as_frame, weather_in
from roofplan.layout.scene.projection import Projection

LOCAL = Projection(*GREENSBORO).crs
# A flat roof 6 m high, another of 9 m, and a gable.
SITE = table(
    [box(0, 0, 14, 12), box(30, 0, 44, 12), box(60, 0, 74, 12)],
    id=["low", "high", "gable"],
    height=[6, 9, 9],
    **{"roof:shape": ["flat", "flat", "gabled"]},
)
FIGURES = ("buildings.csv", "waterfall.csv", "hourly.parquet", "plans.json", "modules.geojson")


def planned(settings=None, buildings=SITE, **more):
    return roofplan.plan(buildings, weather=WEATHER, settings=[QUICK, settings], workers=1, **more)


@pytest.fixture(scope="module")
def original():
    return planned()


@pytest.fixture
def study(original, tmp_path):
    return roofplan.load(shutil.copytree(original.path, tmp_path / "study"))


def in_metres(study):
    return geopandas.read_file(study.path / "modules.geojson").to_crs(LOCAL)


def faults(study):
    return (
        pd.read_csv(study.path / "module_faults.csv")
        .groupby("fault")["feature"]
        .agg(list)
        .to_dict()
    )


def lowest(modules):
    return (
        shapely.get_coordinates(modules.geometry, include_z=True)[:, 2].reshape(-1, 5).min(axis=1)
    )


def flat(count=3, tilt=20.0, **columns):
    run = 2.382 * np.cos(np.radians(tilt))
    shapes = [box(3 + 1.2 * n, 4, 4.134 + 1.2 * n, 4 + run) for n in range(count)]
    return table(
        shapes, **{"surface_tilt": [tilt] * count, "surface_azimuth": [180] * count} | columns
    )


@pytest.mark.parametrize(
    ("settings", "modules"),
    [
        ({}, None),
        ({"layout.sizes": 3, "pv.wiring": "strings", "layout.mounting": "east-west"}, None),
        ({"pv.wiring": "strings", "module.bifaciality": 0.7}, flat(7)),
    ],
)
def test_an_unedited_study_keeps_every_figure(settings, modules, tmp_path):
    before = planned(settings, modules=modules)
    after = roofplan.simulate(before, out=tmp_path / "again", workers=1)
    for name in FIGURES:
        assert (after.path / name).read_bytes() == (before.path / name).read_bytes(), name
    assert after.summary == before.summary | {"warnings": after.summary["warnings"]}
    assert set(after.summary["warnings"]) <= set(before.summary["warnings"])


def test_a_study_of_version_1_keeps_its_figures(tmp_path):
    folders = (
        path.parent for path in (Path(__file__).parents[2] / "fixtures").rglob("summary.json")
    )
    stored = [roofplan.load(folder) for folder in folders if (folder / "waterfall.csv").exists()]
    before = next(one for one in stored if one.summary["format_version"] == 1)
    after = roofplan.simulate(before, out=tmp_path / "again", workers=1)
    columns = ["modules", "energy_kwh", "demand_kwh", "npv", "note"]
    pd.testing.assert_frame_equal(after.buildings[columns], before.buildings[columns], rtol=1e-6)
    assert after.plans["building_ids"].tolist() == before.plans["building_ids"].tolist()


def test_packed_modules_give_the_same_yield_when_they_are_given(original):
    given = planned(
        modules=original.modules.sample(frac=1, random_state=0).drop(columns="mounting")
    )
    np.testing.assert_allclose(
        given.buildings["energy_kwh"], original.buildings["energy_kwh"], 2e-4
    )
    assert (
        given.modules["mounting"].value_counts().equals(original.modules["mounting"].value_counts())
    )
    assert not (given.path / "module_faults.csv").exists()


def test_a_file_as_qgis_saves_it(study, original):
    modules = in_metres(study)
    low, gable = (modules[modules["building_id"] == name] for name in ("low", "gable"))
    copied = low.iloc[[0]]
    to_high = low.iloc[[1]].assign(geometry=lambda one: one.translate(30, 0))
    drawn = low.iloc[[2]].assign(geometry=lambda one: one.translate(30, 0).force_2d().force_3d())
    drawn[drawn.columns.drop("geometry")] = None
    slid = gable.iloc[[0]].assign(geometry=lambda one: one.translate(0, -0.3))
    two = geopandas.GeoDataFrame(
        low.iloc[[3]].drop(columns="geometry"),
        geometry=[shapely.MultiPolygon(list(low.geometry[3:5]))],
        crs=LOCAL,
    )
    edited = pd.concat([copied, copied, to_high, drawn, slid, two, gable.iloc[1:]]).to_crs(3857)
    edited.to_file(study.path / "modules.geojson", driver="GeoJSON", promote_to_multi=True)

    after = roofplan.simulate(study, workers=1)
    assert after.buildings["modules"].tolist() == [4, 2, len(gable)]
    found = faults(after)
    assert (found["overlap"][:2], found["other_building"]) == ([1, 2], [3])
    assert (found["set_on_roof"], found["angles_borrowed"]) == ([3, 5], [4])
    new = in_metres(after)
    assert lowest(new[new["building_id"] == "high"]) == pytest.approx(9.3, abs=1e-3)
    moved = shapely.hausdorff_distance(new.union_all(), edited.to_crs(LOCAL).union_all())
    assert moved < 1e-3
    assert new["module_id"].is_unique
    assert after.summary["investment"] < original.summary["investment"]


def test_deleted_modules_stay_deleted_and_the_rest_keep_their_figures(study, original):
    path = study.path / "modules.geojson"
    content = json.loads(path.read_text("utf-8"))
    content["features"] = [
        f for f in content["features"] if f["properties"]["building_id"] != "low"
    ]
    path.write_text(json.dumps(content), "utf-8")
    after = roofplan.simulate(study, workers=1).buildings
    assert (after["modules"][0], after["note"][0].split("; ")[-1]) == (
        0,
        "no modules: none is given",
    )
    assert after["energy_kwh"][1:].tolist() == original.buildings["energy_kwh"][1:].tolist()


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [("surface_tilt", 40, "angles_overruled"), ("power_w", 700, "other_power")],
)
def test_an_edited_column_that_cannot_count_is_listed(study, column, value, fault):
    path = study.path / "modules.geojson"
    content = json.loads(path.read_text("utf-8"))
    content["features"][1]["properties"][column] = value
    path.write_text(json.dumps(content), "utf-8")
    assert faults(roofplan.simulate(study, workers=1)) == {fault: [2]}


def test_another_module_is_no_fault(study):
    after = roofplan.simulate(study, settings={"module.power_w": 650}, workers=1)
    assert set(after.modules["power_w"]) == {650}
    assert not (after.path / "module_faults.csv").exists()


def test_plan_packs_the_buildings_that_are_given_none(original):
    study = planned(modules=flat(string_id=["a", "a", None]))
    assert study.buildings["modules"].tolist() == [3, *original.buildings["modules"][1:]]
    own = study.modules[:3]
    assert lowest(own) == pytest.approx(6.3, abs=1e-3)
    assert (own["surface_tilt"] == 20).all()
    assert own["string_id"].fillna("").tolist() == ["a", "a", ""]


def test_raised_modules_stay_where_they_are_and_run_as_cool_as_a_rack(original):
    flush = original.modules.query("building_id == 'gable'")[["geometry"]]
    raised = flush.assign(geometry=[affinity.translate(one, zoff=2) for one in flush.geometry])
    study = planned(modules=raised)
    own = study.modules.query("building_id == 'gable'")
    assert np.sort(lowest(own)) == pytest.approx(np.sort(lowest(flush)) + 2, abs=1e-3)
    assert "flush" not in set(own["mounting"])
    assert study.waterfall["heat_kwh"][2] > 0.6 * original.waterfall["heat_kwh"][2]


def test_broken_rules_are_listed():
    shapes = [box(x, y, x + 1.134, y + 2.382) for x, y in [(0.2, 4), (13.3, 8), (20, 30)]]
    modules = table([*shapes, box(6, 4, 7, 5)], surface_tilt=[0] * 4)
    found = faults(planned(modules=modules))
    assert found == {"pathway": [1, 2], "off_roof": [2], "no_building": [3], "other_size": [4]}


def rows_of(starts, count, rise_m=0.0):
    """Rows of modules at 20°, from each x and y. Each row stands ``rise_m`` over the last."""
    run = 2.382 * np.cos(np.radians(20))
    places = [(x + 1.2 * n, y) for x, y in starts for n in range(count)]
    return table(
        [box(x, y, x + 1.134, y + run) for x, y in places],
        surface_tilt=[20] * len(places),
        surface_azimuth=[180] * len(places),
        height_m=0.3 + rise_m * np.arange(len(starts)).repeat(count),
    )


@pytest.mark.parametrize(
    ("modules", "settings", "expected"),
    [
        # Eq. 1 asks for 1.98 m behind a rise of 0.81 m here.
        (rows_of([(3, 2), (3, 6.1)], 2), {}, {"row_gap": [3, 4]}),
        (rows_of([(3, 2), (3, 6.3)], 2), {}, {}),
        (rows_of([(3, 2), (3, 6.1)], 2), {"layout.row_gap_m": 1}, {}),
        (rows_of([(3, 2), (3, 4.26)], 2, rise_m=0.822), {}, {}),  # one table of two courses
        (rows_of([(2, 2), (6.5, 2)], 3), {"layout.max_block_m": 6}, {"no_aisle": [*range(1, 7)]}),
        (rows_of([(2, 2), (7.5, 2)], 3), {"layout.max_block_m": 6}, {}),
        (rows_of([(3, 2)], 3), {"layout.style": "installer"}, {"small_island": [1, 2, 3]}),
        (rows_of([(3, 2)], 4), {"layout.style": "installer"}, {}),
    ],
)
def test_row_gaps_aisles_and_islands_are_checked(modules, settings, expected):
    study = roofplan.lay_out(SITE[:1], modules=modules, settings=settings, workers=1)
    assert (faults(study) if (study.path / "module_faults.csv").exists() else {}) == expected


@pytest.mark.parametrize("mounting", ["equator", "east-west"])
@pytest.mark.parametrize("style", ["dense", "installer"])
def test_packed_modules_keep_the_spacing_that_is_asked_of_given_ones(style, mounting):
    settings = [QUICK, {"layout": {"style": style, "mounting": mounting, "max_block_m": 6}}]
    packed = roofplan.lay_out(SITE, settings=settings, workers=1)
    given = roofplan.lay_out(SITE, modules=packed.modules, settings=settings, workers=1)
    assert given.summary["modules"] > 20
    assert not (given.path / "module_faults.csv").exists()


def test_a_layout_that_is_simulated_takes_prices_to_the_sites_clock(tmp_path):
    times = pd.date_range("2023-01-01 05:00", periods=8760, freq="h", tz="UTC")
    prices = pd.DataFrame({"time": times, "export_price": np.where(times.hour == 17, 0.9, 0.1)})
    prices.to_csv(tmp_path / "prices.csv", index=False)
    settings = [QUICK, {"finance.price_file": str(tmp_path / "prices.csv")}]
    laid = roofplan.lay_out(SITE[:1], weather=WEATHER, settings=settings, workers=1)
    used = pd.read_csv(roofplan.simulate(laid, workers=1).path / "prices_used.csv")
    assert used["export_price"][:24].argmax() == 12


def test_a_module_beside_an_obstacle_is_listed():
    tank = table([box(8, 4, 9, 5)], height=[0.2])
    found = faults(planned(modules=flat(tilt=0.0, count=4), obstacles=tank))
    assert found == {"obstacle": [3, 4]}


def test_a_given_string_is_kept_even_if_it_is_too_short():
    modules = flat(7, string_id=["A"] + ["B"] * 3 + [None] * 3)
    study = planned({"pv.wiring": "strings"}, street(1), modules=modules)
    strings = pd.read_csv(study.path / "strings.csv").set_index("string_id")["modules"]
    assert strings.to_dict() == {"A": 1, "B": 3, "b0-S1": 3}
    assert faults(study) == {"string_length": [1], "pathway": [7]}


def test_part_of_a_year_gives_its_hours_of_dc_and_ac_and_no_books(study, original, tmp_path):
    march = as_frame(weather_in(WEATHER)).loc["2023-03"]
    station = weather_in(WEATHER).station
    place = {"latitude": station.latitude, "longitude": station.longitude, "utc_offset": -5}
    with pytest.raises(roofplan.InputError, match="whole year"):
        roofplan.plan(SITE, weather=march)
    given = {"weather": march, "settings": {"weather": place}, "workers": 1}
    for out in (None, study):
        with pytest.raises(roofplan.InputError, match="would be lost"):
            roofplan.simulate(study, out=out, **given)
    assert len(roofplan.Study(study).plans) == len(original.plans)
    part = roofplan.simulate(study, out=tmp_path / "march", **given)
    ac, in_march = part.hourly["generation_kwh"], part.hourly["time"].dt.month == 3
    assert ac.sum() == pytest.approx(original.hourly["generation_kwh"][in_march].sum(), 2e-3)
    assert not ac[~in_march].any()
    dc = pd.read_parquet(part.path / "hourly_dc.parquet")["dc_kwh"]
    assert 0.94 < ac.sum() / dc.sum() < 0.965
    assert (part.summary["covered_hours"], "npv" in part.summary) == (744, False)
    with pytest.raises(roofplan.InputError):
        roofplan.select(part)
    whole = roofplan.simulate(part, weather=WEATHER, workers=1)
    assert whole.summary["npv"] == pytest.approx(original.summary["npv"], 1e-3)


@pytest.mark.parametrize(
    ("modules", "message"),
    [
        (flat().drop(columns="surface_tilt"), "feature 1 has no heights"),
        (flat(surface_azimuth=[180, -90, 180]), "feature 2 has surface_azimuth -90"),
        (flat(mounting=["rack", "pole", ""]), "feature 2 has mounting 'pole'"),
        (table([shapely.Point(5, 5).buffer(1)]), r"feature 1 has \d+ corners"),
        (table([box(2, 2, 10, 10)]), "64 m², which is more than a module"),
        (table([box(900, 2, 901, 4)]), "no module is over a building"),
    ],
)
def test_modules_that_cannot_be_understood_are_refused(modules, message):
    with pytest.raises(roofplan.InputError, match=message):
        roofplan.check(SITE, modules=modules)
