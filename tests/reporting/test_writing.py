import re
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import roofplan
from helpers.odd_site import odd_study
from roofplan.cli.main import app
from roofplan.reporting import writer

REPORTING = Path(writer.__file__).parent


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(odd_study().path, tmp_path / "elsewhere")


def test_the_command_writes_the_same_bytes_again(folder):
    page = folder / "report.html"
    first = page.read_bytes()
    page.unlink()
    result = CliRunner().invoke(app, ["report", str(folder)])
    assert result.exit_code == 0
    assert str(page) in result.output
    assert page.read_bytes() == first


def test_a_revision_renews_the_page(folder):
    before = (folder / "report.html").read_bytes()
    roofplan.select(folder, settings={"finance.cost_per_w": 2}, workers=1)
    after = (folder / "report.html").read_bytes()
    assert after != before
    assert after == roofplan.report(folder, out=folder.parent / "client.html").read_bytes()


@pytest.mark.parametrize("name", ["modules.geojson", "hourly.parquet", "plans.json"])
def test_a_damaged_file_is_named_and_the_page_is_kept(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:300])
    with pytest.raises(roofplan.InputError, match=f"{name} is damaged"):
        roofplan.report(folder)
    assert (folder / "report.html").stat().st_size > 500_000


def test_the_bundles_hold_every_name_that_the_scripts_use():
    scripts = "".join(path.read_text("utf-8") for path in REPORTING.glob("page/*.js"))
    used = set(re.findall(r"\b(THREE|Plot)\.(\w+)", scripts))
    assert len(used) > 30
    for library in ("THREE", "Plot"):
        bundle = (REPORTING / "vendor" / f"{library.lower()}.min.js").read_text("utf-8")
        exported = set(re.findall(r"(\w+):\(\)=>", bundle))
        assert {name for one, name in used if one == library} <= exported, "run vendor/rebuild.sh"


def test_the_package_lists_every_file_of_the_page():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    patterns = project["tool"]["setuptools"]["package-data"]["roofplan.reporting"]
    listed = {path for pattern in patterns for path in REPORTING.glob(pattern)}
    files = {path for path in REPORTING.rglob("*.*") if path.suffix not in (".py", ".pyc")}
    assert files <= listed
