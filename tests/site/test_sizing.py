"""Sizes, caps and the part that pays, from the designer and in written studies."""

import json

import numpy as np
import pytest
import shapely
from shapely import box

import roofplan
from helpers.audit import audit, read_in_metres
from helpers.audit_blocks import islands
from helpers.engines import block, scene_of
from helpers.random_sites import random_site
from helpers.sites import QUICK, WEATHER, street, table
from roofplan.settings.layers import resolve
from roofplan.site.designer import set_up

INSTALLER = {"layout.style": "installer"}


def designed(*buildings, wiring="optimisers", **layout):
    """The designer, and its outcome for the first building, under a clear sky at 40° N."""
    settings = resolve(INSTALLER, {"layout": layout, "roof.min_sun_hours": 0, "pv.wiring": wiring})
    designer, roofs = set_up(scene_of(*buildings, latitude=40), None, settings)
    return designer, designer.work_on(roofs[:1])[0]


def outlines(design):
    return shapely.polygons(np.concatenate([array.corners for array in design.arrays]))


@pytest.mark.parametrize("seed", range(10))
def test_random_sites_pass_the_audit(seed):
    study = roofplan.lay_out(**random_site(seed), workers=1)
    assert study.summary["modules"] > 0
    assert audit(study.path) == []


@pytest.mark.parametrize("style", ["dense", "installer"])
def test_sizes_are_even_rectangles_that_start_away_from_a_tower(style):
    tower = block(box(42, -10, 55, 30), 60, "tower")
    given = {"style": style, "align": "building", "orientation": "landscape", "sizes": 4}
    _, found = designed(block(box(0, 0, 41, 20), 10), tower, **given)
    parts = [outlines(found.design.of_size(size)) for size in (1, 2, 3, 4)]
    assert [len(part) / len(found.design) for part in parts] == pytest.approx(
        [0.25, 0.5, 0.75, 1], abs=0.06
    )
    assert shapely.total_bounds(parts[0])[2] < 15
    cover = [shapely.area(part).sum() / box(*shapely.total_bounds(part)).area for part in parts]
    assert cover == pytest.approx([cover[-1]] * 4, rel=0.05)
    each = [one.energy_kwh.mean() for one in (*found.smaller, found.result)]
    assert each == sorted(each, reverse=True)


@pytest.mark.parametrize("mounting", ["equator", "east-west"])
def test_modules_in_too_much_shade_are_left_out(mounting):
    site = block(box(0, 0, 40, 14), 10), block(box(41, -20, 55, 30), 40, "tower")
    whole, sunny, none = (
        designed(*site, mounting=mounting, sizes=3, min_solar_access=least)[1]
        for least in (0, 0.75, 1)
    )
    is_sunny = whole.result.shading_loss <= 0.25
    # A pair goes with its darker side, and the second sides come in the opposite order.
    enough = (is_sunny & is_sunny[::-1] if mounting == "east-west" else is_sunny).sum()
    assert 0.85 * enough <= len(sunny.design) <= enough < 0.9 * len(whole.design)
    assert sunny.result.shading_loss.max() <= 0.25
    assert f"leaves out {len(whole.design) - len(sunny.design)} of" in sunny.design.note
    assert (len(none.design), "layout.min_solar_access" in none.design.note) == (0, True)


def test_a_northern_preset_keeps_roofs_that_are_dark_only_in_winter():
    """At 52° N the wall's shadow covers the roof all of midwinter, and misses it in summer."""
    site = block(box(0, 9, 20, 17), 6), block(box(-40, -10, 60, 0), 11, "wall")
    counts = []
    for own in ({}, {"roof.min_sun_hours": 3}):
        settings = resolve({"preset": "nl", "pv.wiring": "optimisers"}, own)
        designer, roofs = set_up(scene_of(*site, latitude=52), None, settings)
        counts.append(len(designer.work_on(roofs[:1])[0].design))
    assert counts[0] > 20
    assert counts[1] == 0


@pytest.mark.parametrize("mounting", ["equator", "east-west"])
def test_a_size_yields_what_it_would_alone(mounting):
    given = {"mounting": mounting, "tilt_deg": 25, "row_gap_m": 0.4}
    designer, found = designed(block(box(0, 0, 24, 30), 10, parapet_m=1.0), **given)
    # From the north-east corner, so that every later size stands in front of an earlier one.
    east, north = shapely.get_coordinates(shapely.centroid(outlines(found.design))).T
    design = found.design.with_sizes(np.maximum((24 - east) // 6, (30 - north) // 7).astype(int))
    _, (*smaller, whole) = designer.simulate_sizes(design, "a", designer.look(design))
    assert len(smaller) == 3
    for size, result in enumerate(smaller, 1):
        alone = designer.simulator.run(design.of_size(size).arrays)
        assert result.energy_kwh == pytest.approx(alone.energy_kwh, rel=5e-3)
        assert np.abs(result.hourly_kwh - alone.hourly_kwh).sum() < 1e-3 * alone.hourly_kwh.sum()
    assert smaller[0].energy_kwh.sum() > 1.01 * whole.energy_kwh[design.sizes == 1].sum()


def test_a_strung_size_yields_what_it_would_alone():
    designer, found = designed(block(box(0, 0, 30, 30), 10), wiring="strings", sizes=4)
    assert len(found.smaller) == 3
    for size, result in enumerate(found.smaller, 1):
        alone = designer.simulator.total(designer.look(found.design.of_size(size)), result.wiring)
        assert np.abs(result.hourly_kwh - alone.hourly_kwh).sum() < 4e-3 * alone.hourly_kwh.sum()


def test_a_triangle_has_even_sizes_though_its_columns_cannot_stop():
    triangle = shapely.Polygon([(0, 30), (40, 25), (12, 0)])
    given = {"tilt_deg": 15, "ground_cover": 0.45, "orientation": "landscape", "sizes": 4}
    _, found = designed(block(triangle, 10), block(box(-14, 0, -6, 30), 22, "west"), **given)
    added = np.bincount(found.design.sizes)[1:]
    assert len(added) == 4
    assert added.max() < 0.4 * added.sum()


def test_the_largest_size_is_the_layout_without_sizes():
    (_, whole), (_, sized) = (designed(block(box(0, 0, 25, 25), 10), sizes=n) for n in (1, 8))
    assert np.array_equal(whole.design.arrays[0].corners, sized.design.arrays[0].corners)
    assert np.array_equal(whole.result.hourly_kwh, sized.result.hourly_kwh)


def test_a_small_cap_on_a_large_roof_is_one_squarish_array():
    _, found = designed(block(box(0, 0, 60, 40), 10), max_kw=12.4, orientation="landscape")
    shapes = outlines(found.design)
    assert 19 <= len(shapes) <= 20
    assert islands(shapes, 1.5).min() == len(shapes)
    assert np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max() < 15


def test_a_column_overrules_the_cap():
    buildings = street(4, max_kw=[np.nan, 8, 0, 1000])
    settings = INSTALLER | {"layout.max_kw": 5, "layout.orientation": "landscape"}
    found = roofplan.lay_out(buildings, settings=settings, workers=1).buildings
    assert found["modules"][:3].tolist() == [8, 12, 0]
    assert found["capacity_kw"][3] > 8
    assert ["max_kw" in note for note in found["note"]] == [True, True, True, False]


def test_npv_keeps_whole_rows():
    shed = table([box(0, 0, 30, 40)], height=[5], use=["office"], annual_kwh=[60_000])
    settings = QUICK | {"finance.export_tariff": 0, "layout": {"align": "building", "tilt_deg": 15}}
    full, sized = (
        roofplan.lay_out(shed, weather=WEATHER, settings=[settings, extra], workers=1).modules
        for extra in ({}, {"layout.objective": "npv"})
    )
    all_rows, rows = (one.bounds["miny"].round(6).value_counts() for one in (full, sized))
    assert 0 < len(rows) < len(all_rows)
    assert (rows == all_rows[rows.index]).all()


def test_the_warehouse_pays_in_whole_blocks(data):
    case = data.parent / "cases/warehouse"
    study = roofplan.plan(
        case / "buildings.geojson",
        obstacles=case / "obstacles.geojson",
        loads=case / "loads.csv",
        weather=data / "weather/sam_Phoenix_TMY2.csv",
        settings=[case / "settings.toml", {"layout.objective": "npv"}],
        workers=1,
    )
    assert study.summary["npv"] > 200_000
    assert audit(study.path) == []
    assert islands(read_in_metres(study.path, "modules.geojson").geometry.array, 1.5).min() > 40


def _shift(feature, east=0.0, north=0.0):
    for corner in feature["geometry"]["coordinates"][0]:
        corner[0] += east / 90_000
        corner[1] += north / 111_000


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda found: _shift(found[0], east=-0.1), "columns are off the grid"),
        (lambda found: _shift(found[0], north=-0.1), "rows are off the grid"),
        (lambda found: found[0]["properties"].update(size=0), "island of under 4"),
        (lambda found: found[0]["properties"].update(surface_tilt=20), "more than one rack"),
    ],
)
def test_the_audit_notices(spoil, fault):
    settings = INSTALLER | {"layout.orientation": "landscape"}
    study = roofplan.lay_out(street(1), settings=settings, workers=1)
    modules = json.loads((study.path / "modules.geojson").read_text())
    spoil(modules["features"])
    (study.path / "modules.geojson").write_text(json.dumps(modules))
    assert fault in " ".join(audit(study.path))
