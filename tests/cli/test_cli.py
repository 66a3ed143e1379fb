import json
import shutil
import subprocess
import sys

import pytest

from helpers.sites import QUICK, WEATHER, street
from roofplan.cli.main import main

FAST = [*(f"--set={key}={value}" for key, value in QUICK.items()), "--workers=1"]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    street().to_crs(4326).to_file("site.geojson")
    shutil.copy(WEATHER, "weather.csv")

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["roofplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def test_plan_shows_progress_and_a_table_of_plans(run):
    code, out, err = run("plan", "site.geojson", "--weather", "weather.csv", *FAST)
    assert code == 0
    assert out.count("topsis") >= 3
    assert "Placing modules" in err
    assert "not in Shenzhen" in err


def test_init_then_layout_quietly(run, tmp_path):
    assert run("init")[0] == 0
    assert run(
        "layout", "site.geojson", "--config", "roofplan.toml", "--seed", 4, "--quiet", *FAST
    ) == (0, "", "")
    assert json.loads((tmp_path / "study/summary.json").read_text())["settings"]["seed"] == 4


def test_check_reports_and_writes_nothing(run, tmp_path):
    street(height=[9, None, 6, 6]).to_crs(4326).to_file("gaps.geojson")
    before = set(tmp_path.iterdir())
    code, out, _ = run("check", "gaps.geojson", "--weather", "weather.csv")
    assert code == 0
    assert all(word in out for word in ("buildings", "weather", "read", "assumed"))
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.geojson", "--weather", "weather.csv"], ["missing.geojson", "Check the path"]),
        (["flat.geojson", "--weather", "weather.csv"], ["flat.geojson", "height", "input."]),
        (["site.geojson", "--weather", "cut.csv"], ["cut.csv", "year"]),
        (
            ["site.geojson", "--weather", "weather.csv", "--set", "roof.pathway_m=-1"],
            ["roof.pathway_m", "0"],
        ),
        (["site.geojson", "--weather", "weather.csv", "--set", "sweep"], ["section.key=value"]),
        (["site.geojson", "--weather", "weather.csv", "--bbox", "1,2"], ["west,south,east,north"]),
        (["site.geojson", "--weather", "weather.csv", "--workers", "0"], ["workers"]),
    ],
)
def test_bad_input_exits_2_with_one_message_and_spares_the_study(
    run, demo_study, tmp_path, arguments, words
):
    street().drop(columns="height").to_crs(4326).to_file("flat.geojson")
    (tmp_path / "cut.csv").write_text("".join(WEATHER.read_text().splitlines(True)[:3000]))
    study = shutil.copytree(demo_study.path, tmp_path / "study")
    code, out, err = run("plan", *arguments)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert all(word in err for word in words), err
    for path in demo_study.path.iterdir():
        assert (study / path.name).read_bytes() == path.read_bytes()


def test_help_groups_the_commands_with_the_core_first(run):
    code, out, _ = run("--help")
    words = ("Plan a site", " demo ", " plan ", "Work on a study", " export ", "Beyond PV", " hub ")
    places = [out.index(word) for word in words]
    assert (code, places) == (0, sorted(places))


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from roofplan.cli.main import app\n"
        "app(['--help'], standalone_mode=False); app(['plan', '--help'], standalone_mode=False)\n"
        "assert not {'numpy', 'pandas', 'numba', 'shapely', 'roofplan.settings'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Usage" in done.stdout
