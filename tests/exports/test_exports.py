"""Each export is read back by a library, and set against the study's own tables."""

import shutil
import sys
import zipfile

import ezdxf
import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
import trimesh
from matplotlib.figure import Figure
from openpyxl.utils.escape import unescape
from scipy.spatial import KDTree
from typer.testing import CliRunner

import roofplan
from helpers.odd_site import BUDGET, IDS, odd_study
from helpers.sites import QUICK, table
from roofplan.cli.main import app

PLANS = [None, "low/irr"]
UTM = "EPSG:32617"


def modules_of(study, plan):
    if plan is None:
        return study.modules
    ids = study.plans.set_index(["budget", "strategy"]).loc[tuple(plan.split("/"))].building_ids
    return study.modules[study.modules["building_id"].isin(ids)]


def corners_of(modules, crs):
    points = shapely.get_coordinates(modules.to_crs(crs).geometry, include_z=True)
    return points.reshape(-1, 5, 3)[:, :4]


def assert_within_1_cm(corners, expected):
    assert np.shape(corners) == expected.shape
    assert np.linalg.norm(corners - expected, axis=-1).max() < 0.01


@pytest.mark.parametrize(("plan", "crs"), [(None, None), ("low/irr", UTM)])
def test_gpkg(demo_study, tmp_path, plan, crs):
    path = roofplan.export(demo_study, format="gpkg", plan=plan, crs=crs, out=tmp_path)
    layers = pyogrio.list_layers(path)[:, 0].tolist()
    assert layers == ["buildings", "roofs", "modules", "obstacles", "context"]
    modules, expected = geopandas.read_file(path, layer="modules"), modules_of(demo_study, plan)
    assert modules.crs == (crs or "EPSG:4326")
    assert_within_1_cm(corners_of(modules, UTM), corners_of(expected, UTM))
    assert modules["energy_kwh"].tolist() == expected["energy_kwh"].tolist()
    buildings = geopandas.read_file(path, layer="buildings")
    chosen = buildings["building_id"][buildings["plans"].str.contains("low/irr")]
    assert set(chosen) == set(modules_of(demo_study, "low/irr")["building_id"])


@pytest.mark.parametrize(("plan", "crs"), [(None, None), ("low/irr", UTM)])
def test_dxf(demo_study, tmp_path, plan, crs):
    path = roofplan.export(demo_study, format="dxf", plan=plan, crs=crs, out=tmp_path)
    drawing = ezdxf.readfile(path)
    assert drawing.units == ezdxf.units.M
    assert not drawing.audit().has_errors
    stated, space = drawing.header.custom_vars.get("CRS"), drawing.modelspace()
    assert stated in space.query("TEXT[layer=='NOTES']").first.dxf.text
    corners = [[tuple(face[k]) for k in range(4)] for face in space.query("*[layer=='MODULES']")]
    assert_within_1_cm(corners, corners_of(modules_of(demo_study, plan), stated))
    layers = {entity.dxf.layer for entity in space}
    assert {"BUILDINGS", "OBSTACLES", "CONTEXT", "ROOF_USABLE", "ROOF_PATHWAY"} <= layers


@pytest.mark.parametrize("plan", PLANS)
def test_glb(demo_study, tmp_path, plan):
    scene = trimesh.load(roofplan.export(demo_study, format="glb", plan=plan, out=tmp_path))
    meshes = [mesh for name, mesh in scene.geometry.items() if name.startswith("modules ")]
    x, up, south = np.concatenate([mesh.vertices for mesh in meshes]).T
    expected = corners_of(modules_of(demo_study, plan), scene.metadata["crs"])
    assert sum(len(mesh.faces) for mesh in meshes) == 2 * len(expected)
    distances, _ = KDTree(np.column_stack([x, -south, up])).query(expected.reshape(-1, 3))
    assert distances.max() < 0.01
    assert all((mesh.face_normals[:, 1] > 0).all() for mesh in meshes)
    if plan is None:
        # Its floor is at height 0, so only outward faces give the volume of a block with a yard.
        court = scene.geometry["building court"].triangles
        volume = np.linalg.det(court).sum() / 6
        assert volume == pytest.approx((44 * 38 - 18 * 14) * 16, rel=1e-3)
        assert scene.geometry["obstacles tower"].bounds[:, 1] == pytest.approx([58, 60.8])


@pytest.mark.parametrize("plan", PLANS)
def test_xlsx(demo_study, tmp_path, plan):
    path = roofplan.export(demo_study, format="xlsx", plan=plan, out=tmp_path)
    sheets, modules = pd.read_excel(path, sheet_name=None), modules_of(demo_study, plan)
    counts = sheets["Modules"].groupby("building_id")["modules"].sum()
    assert counts.to_dict() == modules["building_id"].value_counts().to_dict()
    assert sheets["Buildings"]["modules"].sum() == len(modules)
    plans = sheets["Plans"]
    assert len(plans) == (1 if plan else len(demo_study.plans))
    flows = sheets["Plan cash flows"].filter(like="year_").to_numpy()
    assert flows @ 1.08 ** -np.arange(11) == pytest.approx(plans["npv"].to_numpy())
    costs = sheets["Buildings"].set_index("building_id")["investment"]
    by_building = sheets["Cash flows"].set_index("building_id")["year_0"]
    assert by_building.to_dict() == pytest.approx((-costs[costs > 0]).to_dict())


def test_names_stay_text(tmp_path):
    study = odd_study()
    paths = {
        format: roofplan.export(study, format=format, out=tmp_path)
        for format in ("xlsx", "dxf", "gpkg", "glb")
    }
    with zipfile.ZipFile(paths["xlsx"]) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    cells = openpyxl.load_workbook(paths["xlsx"])["Buildings"]["A"][1:]
    assert [unescape(cell.value) for cell in cells] == IDS
    assert {cell.data_type for cell in cells} == {"s"}

    labels = ezdxf.readfile(paths["dxf"]).modelspace().query("TEXT[layer=='BUILDING_IDS']")
    assert {label.dxf.text for label in labels} == {*IDS[:3], "a 0 EOF%%%%%%d^ J _x0041_"}
    assert geopandas.read_file(paths["gpkg"], layer="buildings")["building_id"].tolist() == IDS
    assert {f"modules {one}" for one in IDS} <= set(trimesh.load(paths["glb"]).geometry)
    named = roofplan.export(study, format="glb", plan=f"{BUDGET}/irr", out=tmp_path)
    assert named == tmp_path / "b-试点-irr.glb"


def test_a_layout_with_no_modules_exports(tmp_path):
    kiosk = table([shapely.box(0, 0, 2, 2)], height=[3])
    study = roofplan.lay_out(kiosk, settings=QUICK, workers=1)
    for format in ("gpkg", "dxf", "glb", "xlsx"):
        roofplan.export(study, format=format, out=tmp_path)
    assert pyogrio.read_info(tmp_path / "all.gpkg", layer="modules")["features"] == 0
    assert list(pd.read_excel(tmp_path / "all.xlsx", None)) == [
        "Buildings",
        "Modules",
        "Assumptions",
    ]
    with pytest.raises(roofplan.InputError, match="give one of roofs"):
        study.plot(color="energy_kwh")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "obj"}, "gpkg, dxf, glb, xlsx"),
        ({"format": "dxf", "plan": "huge/irr"}, "the budgets are <b>试点, tiny"),
        ({"format": "dxf", "plan": "tiny/irr"}, "holds no buildings. The cheapest"),
        ({"format": "dxf", "crs": "EPSG:4326"}, "not in metres"),
        ({"format": "dxf", "crs": "EPSG:2264"}, "not in metres"),
        ({"format": "dxf", "crs": "EPSG:3857"}, r"changes lengths by 2\d"),
        ({"format": "gpkg", "crs": "nowhere"}, "not a known CRS"),
        ({"format": "glb", "crs": UTM}, "no CRS to set"),
        ({"format": "glb", "out": "site.dxf"}, r"does not end in \.glb"),
    ],
)
def test_wrong_options_are_refused_and_leave_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(roofplan.InputError, match=message):
        roofplan.export(odd_study(), **{"out": tmp_path} | options)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(roofplan.InputError, match=r"pip install .ezdxf"):
        roofplan.export(odd_study(), format="dxf", out=tmp_path)


def test_the_command_writes_into_the_study(tmp_path):
    folder = shutil.copytree(odd_study().path, tmp_path / "study")
    for _ in range(2):
        assert CliRunner().invoke(app, ["export", str(folder), "--format", "gpkg"]).exit_code == 0
    assert [path.name for path in (folder / "exports").iterdir()] == ["all.gpkg"]
    assert pyogrio.read_info(folder / "exports/all.gpkg", layer="buildings")["features"] == 4


def test_plot(demo_study):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert demo_study.plot(plan="low/irr", color="shading_loss", ax=left) is left
    (drawn,), expected = left.collections, modules_of(demo_study, "low/irr")
    assert drawn.get_array().tolist() == expected["shading_loss"].tolist()
    areas = [shapely.Polygon(path.vertices).area for path in drawn.get_paths()]
    flat = 2.382 * 1.134 * np.cos(np.radians(expected["surface_tilt"].to_numpy()))
    assert areas == pytest.approx(flat, rel=1e-3)

    demo_study.plot(color="roofs", ax=right)
    names = [text.get_text() for text in right.get_legend().get_texts()]
    assert sorted(names) == ["obstacle", "pathway", "shadow", "usable"]
    figure.draw_without_rendering()
