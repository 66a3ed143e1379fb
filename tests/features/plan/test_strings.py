"""Strings and inverters, through the public functions."""

import ezdxf
import numpy as np
import pandas as pd
import pytest
from shapely import affinity, box

import roofplan
from helpers.audit import audit
from helpers.cities import run_city, town
from helpers.engines import ragged_roof
from helpers.measured import AS_PRESETS, MeasuredSet
from helpers.sites import QUICK, WEATHER, street, table
from helpers.string_audit import audit_strings

STRINGS = QUICK | {"pv.wiring": "strings"}
TYPICAL = {"voc_v": 49.17, "vmp_v": 41.25, "isc_a": 15.9}
CEC = {"module.name": "Canadian Solar Inc. CS6K-275M"}
DATA_SHEET = {"ac_kw": 10, "max_voltage_v": 1000, "mppt_min_v": 420, "mppt_max_v": 800}
ONLY_17 = DATA_SHEET | {"mppt_min_v": 590, "mppt_max_v": 830, "ac_kw": 20, "trackers": 4}


def random_roofs(seed, count=4):
    """Ragged flat roofs of many heights, and gabled ones that look every way."""
    chance = np.random.default_rng(seed)
    shapes = [ragged_roof(10 * seed + n, chance.uniform(12, 24)) for n in range(count)]
    gabled = [box(0, 0, *chance.uniform(7, 13, 2)) for _ in range(count)]
    shapes += [affinity.rotate(one, chance.uniform(0, 180)) for one in gabled]
    return table(
        [affinity.translate(one, 42 * (n // 2), 42 * (n % 2)) for n, one in enumerate(shapes)],
        height=chance.uniform(6, 30, 2 * count),
        **{"roof:shape": ["flat"] * count + ["gabled"] * count},
    )


def planned(buildings, *settings, **more):
    return roofplan.plan(
        buildings, weather=WEATHER, settings=[STRINGS, *settings], workers=1, **more
    )


@pytest.fixture(scope="module")
def sized():
    return planned(random_roofs(0), {"layout.sizes": 3, "layout.style": "installer"})


@pytest.mark.parametrize(
    ("seed", "settings"),
    [
        (1, {"layout.mounting": "east-west"}),
        (2, CEC | {"inverter.name": "SMA America: SB7.0-1SP-US-40 [240V]", "layout.sizes": 2}),
        (3, CEC | {"inverter": DATA_SHEET | {"trackers": 2, "max_current_a": 20}}),
    ],
)
def test_random_roofs_keep_every_limit(seed, settings):
    study = planned(random_roofs(seed), settings)
    assert study.summary["strings"] > 8
    assert audit_strings(study.path, None if "module.name" in settings else TYPICAL) == []


def test_every_size_has_whole_strings_and_its_own_inverters(sized):
    assert audit_strings(sized.path, TYPICAL) == []
    materials = pd.read_csv(sized.path / "materials.csv").query("item == 'inverter'")
    ac_kw = (materials["quantity"] * materials["kw_each"]).groupby(materials["building_id"])
    assert (ac_kw.last() > ac_kw.first()).any()


def test_sizes_stay_buildable_when_strings_span_them():
    layout = {"sizes": 8, "style": "installer", "mounting": "east-west"}
    study = planned(street(), {"layout": layout})
    assert study.modules["size"].max() > 1
    assert audit(study.path) == audit_strings(study.path, TYPICAL) == []
    sides = study.modules.groupby(["building_id", "size"])["surface_azimuth"].value_counts()
    assert (sides.groupby(level=[0, 1]).agg(list).map(lambda n: n == n[:1] * 2)).all()


def test_the_audit_finds_a_string_that_is_too_long(sized):
    assert any("cold open" in one for one in audit_strings(sized.path, TYPICAL | {"voc_v": 70}))


def test_modules_that_fit_in_no_string_are_dropped_and_counted():
    loose = planned(street(), {"pv.wiring": "optimisers"})
    study = planned(street(), {"inverter": ONLY_17})
    left_over = loose.buildings["modules"] % 17
    assert left_over.any()
    assert study.buildings["unstrung_modules"].tolist() == left_over.tolist()
    assert study.buildings["modules"].tolist() == (loose.buildings["modules"] - left_over).tolist()
    assert f"{left_over.sum()} modules were left out" in "".join(study.summary["warnings"])


@pytest.mark.parametrize("mounting", ["equator", "east-west"])
def test_dropped_modules_leave_no_half_pair_and_no_small_island(mounting):
    layout = {"style": "installer", "mounting": mounting, "sizes": 3, "min_island_modules": 12}
    study = planned(random_roofs(7), {"inverter": ONLY_17, "layout": layout})
    assert study.summary["strings"] > 2
    assert audit(study.path) == audit_strings(study.path, TYPICAL) == []


def test_a_roof_that_is_too_small_for_a_string_says_what_one_needs():
    study = planned(table([box(0, 0, 9, 8)], height=[6]), {"inverter": ONLY_17})
    assert "no string, which needs 17 of one orientation" in study.buildings["note"][0]


@pytest.mark.parametrize(
    ("settings", "doubt"),
    [
        ({"inverter": DATA_SHEET | {"name": "Mine"}}, "any number of strings"),
        ({"inverter": {"name": "SMA America: STP 33-US-41 [480V]", "trackers": 3}}, "the 50 A"),
        (STRINGS | {"pv.lowest_temp_c": -10}, "pv.lowest_temp_c has no effect"),
    ],
)
def test_a_limit_that_is_not_held_is_named(settings, doubt):
    found = roofplan.check(street(1), weather=WEATHER, settings=settings)
    assert doubt in found.to_csv()


def test_check_gives_the_string_lengths_of_small_and_large_inverters():
    # 60 V over a hot module's 35 V, and 1,000 V over a cold one's 54 V.
    found = roofplan.check(street(1), weather=WEATHER, settings=STRINGS)
    assert "have 2 to 18 modules" in found.to_csv()


def test_mismatch_is_one_step_and_optimisers_win_it_back():
    settings = {"inverter": DATA_SHEET | {"mppt_min_v": 150, "trackers": 4}}
    strung = planned(street(2), settings)
    optimised = roofplan.simulate(
        strung, settings={"pv.wiring": "optimisers"}, out=strung.path.parent / "b"
    )
    steps = strung.waterfall.drop(columns="building_id")
    np.testing.assert_allclose(steps.iloc[:, :-1].sum(axis=1), steps["energy_kwh"], atol=0.02)
    assert (steps["string_mismatch_kwh"] < 0).all()
    assert "string_mismatch_kwh" not in optimised.waterfall
    gain = optimised.buildings["energy_kwh"] - strung.buildings["energy_kwh"]
    np.testing.assert_allclose(strung.buildings["optimiser_gain_kwh"], gain, rtol=0.02)


def test_a_module_and_inverter_that_cannot_work_together_are_refused():
    for inverter, cause in [
        ({"max_current_a": 12}, "15.9 A, and a tracker takes 12 A"),
        ({"mppt_min_v": 700}, "must be 20 long, which gives 1086 V open at -17 °C"),
        ({"ac_kw": 3}, "over the 4.5 kW"),
    ]:
        with pytest.raises(roofplan.InputError, match=f"cannot work with.*{cause}"):
            roofplan.check(street(1), weather=WEATHER, settings={"inverter": DATA_SHEET | inverter})


def test_a_plan_hands_over_the_strings_of_its_sizes(sized, tmp_path):
    plan = next(p for p in sized.plans.itertuples() if p.capacity_kw > 0 and min(p.sizes) == 1)
    name, picked = (
        f"{plan.budget}/{plan.strategy}",
        dict(zip(plan.building_ids, plan.sizes, strict=True)),
    )
    modules = sized.modules[sized.modules["size"] <= sized.modules["building_id"].map(picked)]
    roofplan.export(sized, out=tmp_path / "a.dxf", format="dxf", plan=name)
    lines = ezdxf.readfile(tmp_path / "a.dxf").query('POLYLINE[layer=="STRINGS"]')
    assert sorted(map(len, lines)) == sorted(modules["string_id"].value_counts())
    roofplan.export(sized, out=tmp_path / "a.xlsx", format="xlsx", plan=name)
    book = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    assert set(book["Strings"]["string_id"]) == set(modules["string_id"])
    assert book["Materials"].query("item == 'module'")["quantity"].sum() == len(modules)
    assert book["Buildings"]["strings"].sum() == len(lines)


def test_a_city_hands_over_what_a_plan_does(tmp_path):
    buildings, settings = town(3), {"layout.sizes": 3, "layout.style": "installer"}
    plan = planned(buildings, settings)
    city = run_city(buildings, tmp_path / "city", STRINGS | settings)
    for name in ("strings", "inverters", "ac_kw", "p50_kwh", "p90_kwh"):
        assert city.summary[name] == pytest.approx(plan.summary[name], 1e-3)
    for name in ("strings.csv", "size_strings.csv", "materials.csv"):
        tables = (pd.read_csv(one.path / name) for one in (city, plan))
        pd.testing.assert_frame_equal(*tables, rtol=0.02)
    part = next(p for p in city.plans.itertuples() if min(p.sizes, default=3) < 3)
    name = f"{part.budget}/{part.strategy}"
    roofplan.export(city, out=tmp_path / "a.xlsx", format="xlsx", plan=name)
    book = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    assert book["Strings"]["modules"].sum() == book["Buildings"]["modules"].sum()


def test_p90_follows_from_the_stated_uncertainties():
    study = planned(street(1), {"pv.weather_uncertainty": 0.03, "pv.model_uncertainty": 0.04})
    assert study.summary["p90_kwh"] / study.summary["p50_kwh"] == pytest.approx(
        1 - 1.28155 * 0.05, 1e-5
    )


@pytest.mark.parametrize(
    ("name", "bias", "rms"), [("aarhus_roof1", -2.2, 9.8), ("pvpmc_s2", -3.8, 7.7)]
)
def test_given_modules_alone_give_the_first_releases_errors(data, tmp_path, name, bias, rms):
    one = MeasuredSet(data / "measured" / name)
    errors = one.errors(one.simulated(one.study(tmp_path / "study")))
    assert 100 * np.array(errors) == pytest.approx([bias, rms], abs=0.5)


def test_the_presets_rear_model_comes_nearer_to_foulum(data, tmp_path):
    one = MeasuredSet(data / "measured" / "foulum")
    assert 0 < one.errors(one.simulated(one.study(tmp_path / "study", AS_PRESETS)))[0] < 0.035
