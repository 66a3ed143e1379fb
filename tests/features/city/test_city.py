"""`city` in one process: the same answers as `plan`, a store that is never stale, and failures."""

import shutil
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box

import roofplan
from helpers.cities import SMALL_TILES, contents, finished_tiles, run_city, town
from helpers.sites import QUICK, WEATHER, table
from roofplan import InputError
from roofplan.features.city.tiles import running, work
from roofplan.features.city.tiles.cutting import OWN, City
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.site import read_tables
from roofplan.formats.findings import Findings
from roofplan.site.designer import Designer
from roofplan.site.places.grid import Grid

DISTRICTS = table([box(-10, -10, 100, 50), box(50, -10, 200, 50), box(0, 900, 9, 909)])
DISTRICTS["name"] = ["West", "=East", "Empty"]


def cut(buildings):
    tables = read_tables(buildings, None, None, None, None, InputSettings(), Findings())
    return City(*tables, InputSettings(), Findings())


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("city") / "study"
    return run_city(town(5), out, districts=DISTRICTS)


@pytest.fixture
def again(finished, tmp_path):
    """An --out whose store holds the tiles of ``finished``."""
    shutil.copytree(f"{finished.path}.tiles", tmp_path / "study.tiles")
    return tmp_path / "study"


def test_what_crosses_a_tile_edge_counts_as_in_plan():
    """Every pair lies in different tiles: overlaps at one height, a far tower, a parapet."""
    shapes = [
        box(0, 0, 130, 14),
        box(70, 0, 200, 14),
        box(0, 14, 20, 160),
        box(-60, -460, 90, -430),
    ]
    buildings = table(shapes, height=[9, 9, 9, 400], parapet_m=[1.5, 1.5, 0, 0])
    buildings["protected"] = [False, False, False, True]
    assert len(cut(buildings).tiles(50)) == 4
    hours = pd.date_range("2023", periods=8760, freq="h")
    given = {
        "weather": WEATHER,
        "obstacles": table([box(5, 9, 12, 13)], height=[4]),
        "loads": pd.DataFrame({"building_id": "2", "time": hours, "kwh": 7.0}),
        "settings": [QUICK, {"city.tile_m": 50, "roof.grid_m": 1}],
        "workers": 1,
    }
    city, plan = roofplan.city(buildings, **given), roofplan.plan(buildings, **given)
    assert city.buildings["roof_area_m2"][1] == pytest.approx(70 * 14, rel=1e-3)
    assert city.buildings["demand_kwh"][2] == pytest.approx(7 * 8760)
    assert list(city.buildings["note"]) == list(plan.buildings["note"])
    for name in ("modules", "usable_area_m2", "energy_kwh", "self_consumed_kwh", "npv"):
        np.testing.assert_allclose(city.buildings[name], plan.buildings[name], 2e-3, err_msg=name)
    by_hour = plan.hourly.groupby("time")[["generation_kwh", "demand_kwh"]].sum()
    np.testing.assert_allclose(city.hourly["demand_kwh"], by_hour["demand_kwh"], rtol=1e-4)
    error = np.abs(city.hourly["generation_kwh"].to_numpy() - by_hour["generation_kwh"]).sum()
    assert error < 2e-3 * plan.summary["energy_kwh"]


def test_demand_is_held_against_the_floor_area():
    days = pd.DataFrame({"date": pd.date_range("2023", periods=365), "kwh": 2e6})
    buildings = table([box(0, 0, 12, 10)], height=[9])
    city = roofplan.city(buildings, weather=WEATHER, loads=days, settings=QUICK, workers=1)
    assert city.buildings["demand_kwh"][0] == pytest.approx(365 * 2e6)
    assert any("hard to believe" in text for text in city.summary["warnings"])


def test_a_part_of_suzhou_matches_plan_at_two_tile_sizes(data):
    given = {
        "weather": data / "weather/CHN_SH_Shanghai-Baoshan.583620_TMYx.2009-2023.epw",
        "bbox": (120.607, 31.299, 120.6095, 31.301),
        "workers": 1,
    }
    buildings = data / "buildings/suzhou.json"
    plan = roofplan.plan(buildings, settings=QUICK, **given).summary
    assert plan["modules"] > 1000
    for tile_m in (150, 1000):
        city = roofplan.city(buildings, settings=[QUICK, {"city.tile_m": tile_m}], **given).summary
        for name in ("modules", "energy_kwh", "irr", "ssr"):
            assert city[name] == pytest.approx(plan[name], rel=0.005)


def test_the_halo_reaches_as_far_as_each_thing_is_tall():
    # 50 m above the roof stands over one degree up to 2,864 m away; 5 m above it, up to 286 m.
    places = {"own": (0, 10), "tower": (2800, 60), "far": (2950, 60), "low": (400, 15)}
    shapes = [box(x, 0, x + 10, 10) for x, _ in places.values()]
    city = cut(table(shapes, id=list(places), height=[height for _, height in places.values()]))
    tile = next(tile for tile in city.tiles(100) if 0 in tile.own)
    assert city.part(tile)["id"].to_pylist() == ["own", "tower"]


@pytest.mark.parametrize("at", [(0.0, 0.0), (-17.0, 180.0), (70.0, 25.0)])
def test_each_building_has_one_tile_and_sees_its_neighbours(at):
    shapes = [box(x, y, x + 9, y + 9) for x in (-45, -12, 3, 36) for y in (-30, 20)]
    city = cut(table(shapes, at=at, height=[9] * 8))
    parts = [city.part(tile).to_pandas() for tile in city.tiles(50)]
    assert len(parts) >= 4
    own = [name for part in parts for name in part["id"][part["role"] == OWN]]
    assert sorted(own) == list(city.buildings("id")["id"])
    assert {len(part) for part in parts} == {8}


def test_cells_hold_their_points_and_have_the_size_asked_for():
    points = np.random.default_rng(0).uniform([-179, -70], [179, 70], (200, 2))
    cells, place = Grid(500).cells(points)
    outlines = Grid(500).outlines(cells)
    assert shapely.contains_xy(outlines[place], points).all()
    areas = geopandas.GeoSeries(outlines, crs=4326).to_crs(6933).area
    np.testing.assert_allclose(areas, 500**2, rtol=0.04)


def test_the_files_agree_with_each_other(finished):
    summary, buildings = finished.summary, finished.buildings
    assert (summary["kind"], summary["settings"]["layout"]["method"]) == ("city", "sweep")
    assert list(buildings["building_id"]) == list(town(5)["id"])
    modules = geopandas.read_parquet(finished.path / "modules")
    assert len(list((finished.path / "modules").iterdir())) == summary["tiles"] > 1
    assert modules["module_id"].nunique() == len(finished.modules) == summary["modules"]
    outlines = buildings.set_index("building_id").geometry[modules["building_id"]]
    assert modules.within(outlines, align=False).all()
    grid = geopandas.read_file(finished.path / "grid.geojson")
    hours = finished.hourly
    for total in (
        modules,
        grid,
        finished.waterfall,
        hours.rename(columns={"generation_kwh": "energy_kwh"}),
    ):
        assert total["energy_kwh"].sum() == pytest.approx(summary["energy_kwh"], rel=1e-5)
    split = hours[["base_kwh", "cooling_kwh", "heating_kwh"]].sum().sum()
    assert split == pytest.approx(summary["demand_kwh"])
    assert finished.cashflows.query("year == 0")["cash_flow"].sum() == -summary["investment"]
    assert finished.plans.query("strategy == 'ceb'")["gap"].max() < 1e-5
    assert finished.roofs.query("kind == 'usable'")["area_m2"].sum() == pytest.approx(
        summary["usable_area_m2"], abs=0.01
    )


def test_batches_keep_the_order_of_an_input_that_hops_between_tiles(monkeypatch):
    """The first two have no modules, so a whole batch has no cash flows and no smaller sizes."""
    buildings = town(7).iloc[[3, 0, 6, 1, 5, 2, 4]].assign(protected=[True] * 2 + [False] * 5)
    whole = run_city(buildings, None, {"layout.sizes": 2})
    for module in ("study.spelling", "features.city.tiles.cutting", "features.city.tiles.finished"):
        monkeypatch.setattr(f"roofplan.{module}.BATCH_ROWS", 2)
    batched = run_city(buildings, None, {"layout.sizes": 2})
    assert list(batched.buildings["building_id"]) == list(buildings["id"])
    assert buildings.geometry.notna().all()
    expected, found = contents(whole.path), contents(batched.path)
    for name in ("bills.csv", "buildings.csv", "buildings.parquet", "sizes.csv", "plans.json"):
        assert found[name] == expected[name]
    for name in ("band_sums", "cashflows", "size_yields", "waterfall"):
        tables = (pd.read_parquet(one.path / f"{name}.parquet") for one in (whole, batched))
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_building_counts_in_the_first_district_that_holds_it(finished):
    assert list(finished.buildings["district"]) == ["West", "West", "=East", "=East", ""]
    totals = pd.read_csv(finished.path / "districts.csv", keep_default_na=False)
    assert list(totals["district"]) == ["West", "'=East", "Empty", ""]
    assert list(totals["buildings"]) == [2, 2, 0, 1]
    assert totals["modules"][0] == finished.buildings["modules"][:2].sum()
    assert "districts: 1 building is in no district" in finished.summary["warnings"]
    with pytest.raises(InputError, match=r"district_column is 'ward'.*'name'"):
        run_city(town(1), None, {"input.district_column": "ward"}, districts=DISTRICTS)


def test_only_damaged_tiles_are_redone(finished, again):
    before = finished_tiles(again)
    cut_off, flipped, *whole = sorted(before)
    path = again.parent / "study.tiles" / cut_off / "modules.parquet"
    path.write_bytes(path.read_bytes()[:-100])
    path = again.parent / "study.tiles" / flipped / "hours.arrow"
    path.write_bytes(path.read_bytes()[::-1])
    study = run_city(town(5), again, districts=DISTRICTS)
    after = finished_tiles(again)
    assert whole
    assert [key for key in sorted(before) if after[key] == before[key]] == whole
    assert contents(study.path) == contents(finished.path)


def test_other_settings_inputs_or_code_never_reuse_a_tile(finished, again, monkeypatch, tmp_path):
    class StoppedError(Exception):
        pass

    def stop(task):
        raise StoppedError(task.key)

    def reused(buildings=None, settings=None, **options):
        """How many tiles a run would take from the store. It stops before it computes any."""
        found = []
        facts = running.Store.facts
        with monkeypatch.context() as patch:
            patch.setattr(running.Store, "facts", lambda *a: found.append(facts(*a)) or found[-1])
            patch.setattr(running, "run_tile", stop)
            with pytest.raises(StoppedError):
                run_city(town(5) if buildings is None else buildings, again, settings, **options)
        return sum(map(bool, found))

    weather = tmp_path / "other.csv"
    weather.write_text(WEATHER.read_text().replace(",10.0,", ",10.1,"))
    assert reused(settings={"roof.pathway_m": 1.4}) == 0
    assert reused(settings={"finance.degradation": 0.01}) == 0
    assert reused(weather=weather) == 0
    assert reused(context=table([box(0, -900, 30, -870)], height=[200])) == 0
    # A low roof at one end is out of sight of the other.
    assert 0 < reused(town(5, height=[5, 15, 24, 6, 15])) < finished.summary["tiles"]
    monkeypatch.setattr(running, "code_digest", lambda: "edited")
    assert reused() == 0


def test_new_budgets_reuse_every_tile_and_old_tiles_are_cleared(again):
    before, store = finished_tiles(again), again.parent / "study.tiles"
    (store / f"n1e1-{'0' * 24}").mkdir()
    (store / "notes.txt").write_text("mine")
    study = run_city(town(5), again, {"selection.budgets": [{"name": "all", "share": 1}]})
    assert set(study.plans["budget"]) == {"all"}
    assert finished_tiles(again) == before
    assert {path.name for path in store.iterdir()} == {*before, "notes.txt"}


def test_a_building_that_fails_is_noted_and_tried_again(finished, tmp_path, monkeypatch):
    design = Designer.design

    def faulty(self, roof, zones):
        return 1 / 0 if roof.building.id == "b1" else design(self, roof, zones)

    with monkeypatch.context() as patch:
        patch.setattr(Designer, "design", faulty)
        study = run_city(town(5), tmp_path / "study", districts=DISTRICTS)
    assert study.buildings["note"][1] == "failed: ZeroDivisionError: division by zero"
    assert list(study.buildings["modules"]) == list(finished.buildings["modules"] * [1, 0, 1, 1, 1])
    assert study.summary["failed_buildings"] == 1
    assert any("1 building failed" in text for text in study.summary["warnings"])
    mended = run_city(town(5), tmp_path / "study", districts=DISTRICTS)
    assert contents(mended.path) == contents(finished.path)


def test_a_shape_that_breaks_the_scene_takes_no_other_building_with_it(monkeypatch):
    build = work.build_scene

    def faulty(study, context, obstacles, **options):
        both = pd.concat([study, context])
        if not both.geometry[both["id"] == "b1"].is_empty.all():
            raise shapely.errors.GEOSException("side location conflict")
        return build(study, context, obstacles, **options)

    monkeypatch.setattr(work, "build_scene", faulty)
    study = run_city(town(3), None)
    assert list(study.buildings["modules"] > 0) == [True, False, True]
    assert "failed: its shape cannot be used: GEOSException: side" in study.buildings["note"][1]
    assert any("1 shape could not be used" in text for text in study.summary["warnings"])


def test_a_run_in_which_everything_fails_keeps_the_earlier_study(finished, tmp_path, monkeypatch):
    shutil.copytree(finished.path, tmp_path / "study")
    monkeypatch.setattr(work, "build_scene", lambda *tables, **options: [][0])
    with pytest.raises(InputError, match=r"Every building failed.*'b0'.*IndexError"):
        run_city(town(1), tmp_path / "study")
    assert contents(tmp_path / "study") == contents(finished.path)


def test_a_worker_says_when_it_lacks_the_store_or_the_code(tmp_path):
    task = work.Task(None, running.Store(tmp_path / "elsewhere"), "key", work.code_digest())
    with pytest.raises(InputError, match=r"cannot see .*elsewhere"):
        work.run_tile(task)
    with pytest.raises(InputError, match="another roofplan"):
        work.run_tile(replace(task, code="other"))


def test_a_city_with_no_room_for_a_module_says_why():
    study = run_city(table([box(0, 0, 3, 3)], height=[3]), None)
    assert study.modules.empty
    assert "none fits" in study.buildings["note"][0]


def test_select_reprices_a_city_as_plan_would(finished, tmp_path):
    new = {
        "finance.export_tariff": 0.2,
        "finance.import_tariff": 1.3,
        "finance.price_growth": 0.02,
        "finance.cost_per_w": 2.5,
        "selection.budgets": [{"name": "half", "share": [0.3, 0.6]}],
    }
    city = roofplan.select(finished, settings=new, out=tmp_path / "copy", workers=1)
    plan = roofplan.plan(town(5), weather=WEATHER, settings=[SMALL_TILES, new], workers=1)
    np.testing.assert_allclose(city.buildings["npv"], plan.buildings["npv"], rtol=1e-3)
    assert list(city.plans["building_ids"]) == list(plan.plans["building_ids"])
    totals = pd.read_csv(city.path / "districts.csv")
    assert totals["investment"].sum() == pytest.approx(city.summary["investment"])
    assert len(city.modules) == finished.summary["modules"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"finance.demand_growth": 0}, "demand_growth changes what is used on site"),
        ({"finance.export_periods": [{"price": 0, "hours": [[11, 13]]}]}, "at other hours"),
        ({"city.map_cell_m": 500}, "cannot change city.map_cell_m"),
    ],
)
def test_select_refuses_what_needs_the_hours(finished, change, reason):
    with pytest.raises(InputError, match=reason):
        roofplan.select(finished, settings=change, workers=1)
