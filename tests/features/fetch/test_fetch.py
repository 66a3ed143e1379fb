import json
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest
import shapely

import roofplan
from helpers.services import AT_SEA, DELFT, Drawing, Reply, match, osm
from helpers.sites import QUICK, WEATHER
from roofplan import InputError, Settings
from roofplan.cli.main import main
from roofplan.command import new_files
from roofplan.features.fetch.area import point_in
from roofplan.features.fetch.country import utc_offset_at
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.site import read_tables
from roofplan.formats.findings import Findings
from roofplan.reporting.assumptions import assumptions
from roofplan.settings.layers import resolve


@pytest.fixture
def run(local, monkeypatch, capsys):
    def command(*words):
        addresses = [f"--set={key}={value}" for key, value in local.items()] * (words[0] == "fetch")
        monkeypatch.setattr(sys, "argv", ["roofplan", *words, *addresses])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def ids_in(path):
    features = json.loads(Path(path).read_bytes())["features"]
    return {feature["properties"]["building_id"] for feature in features}


def test_from_a_name_to_a_report_with_the_printed_command(run):
    code, out, _ = run("fetch", "Delft, Netherlands", "--radius", "100", "--out", "my town")
    assert code == 0
    assert "5 buildings within 100 m of 52.01160,4.35710 (Delft, Zuid-Holland" in out
    assert "Without a height or floors: 1. With floors but no height: 1." in out
    assert "2 buildings around them, and 2 trees" in out
    assert [one.name for one in Path().iterdir()] == ["my town"]
    for path in Path("my town").iterdir():
        assert ("PVGIS" if "weather" in path.name else "© OpenStreetMap") in path.read_text("utf-8")

    _, *words = shlex.split(out.splitlines()[-1])
    quick = [f"--set={key}={value}" for key, value in QUICK.items() if "selection" in key]
    assert run(*words, *quick, "--workers=1", "--quiet") == (0, "", "")
    study = roofplan.load("my town/study")
    buildings = study.buildings.set_index("building_id")
    heights = {"way/1": 8, "way/2": 12, "way/3": 9, "relation/1": 9, "way/7": 30}
    assert buildings["height_m"].to_dict() == heights
    assert buildings.loc["relation/1", "roof_area_m2"] == pytest.approx(30**2 - 10**2, abs=1)
    assert (study.settings.preset, study.summary["station"]["utc_offset"]) == ("nl", 1)
    assert "fetch" not in study.summary["settings"]

    shown = assumptions(study.summary, {}).blocks[-1].text
    assert "Map: © OpenStreetMap contributors" in shown
    assert "Weather: PVGIS © European Union" in shown
    for ending in ("gpkg", "dxf", "glb", "xlsx"):
        path = roofplan.export(study.path, format=ending)
        content = path.read_bytes()
        if ending == "xlsx":
            content = pd.read_excel(path, "Assumptions")["value"][0].encode()
        assert b"OpenStreetMap contributors" in content
        assert b"PVGIS" in content
    plain_table = roofplan.read_weather("my town/weather.json", settings=study.settings)
    again = roofplan.simulate(study.path, weather=plain_table, workers=1)
    assert list(again.summary["credits"]) == ["map"]


def test_a_citys_report_gives_the_credit_too(fetch):
    inputs = fetch().inputs
    inputs["settings"] = [inputs["settings"], {k: v for k, v in QUICK.items() if "selection" in k}]
    shown = assumptions(roofplan.city(**inputs, out="city", workers=1).summary, {}).blocks[-1].text
    assert "Map: © OpenStreetMap contributors" in shown
    assert "Weather: PVGIS" in shown


def test_parts_stay_with_their_outlines_and_the_ring_ends(fetch):
    site = fetch()
    study = {"way/1", "way/2", "way/3", "relation/1", "way/7", "way/8"}
    assert ids_in(site.inputs["buildings"]) == study
    assert ids_in(site.path / "context.geojson") == {"way/9", "way/10", "way/11"}
    assert site.warnings == []


def test_a_broken_multipolygon_costs_only_itself(fetch, services):
    drawing = Drawing()
    drawing.box(0, 0, 10, 10, building="yes", height=6)
    drawing.multipolygon([drawing.way([*drawing.corners(20, 0, 30, 10), 99])], [], building="yes")
    drawing.multipolygon([drawing.box(40, 0, 50, 10)], [98], building="yes")
    services.replies["interpreter"] = [Reply(drawing)]
    site = fetch()
    assert site.buildings == 1
    assert site.warnings[0].endswith("no whole outline: 'relation/1', 'relation/2'")


def test_a_real_extract_reads_as_it_does_without_fetch(fetch, services, data):
    """The oracle is the product's reader of raw OpenStreetMap, which shares no code with OSMnx."""
    raw, how = data / "buildings/berlin.osm", InputSettings()
    expected = read_tables(raw, None, None, None, None, how, Findings())[0]
    west, south, east, north = expected.total_bounds
    services.replies["interpreter"] = [Reply(raw.read_bytes())]
    site = fetch(None, bbox=(west, south, east, north))
    found = read_tables(site.inputs["buildings"], None, None, None, None, how, Findings())[0]
    expected, found = (table.set_index("id").sort_index() for table in (expected, found))
    assert site.buildings == len(expected) > 10
    assert found["use"].to_dict() == expected["use"].to_dict()
    for column in ("height_m", "floor_area_m2"):
        assert found[column].tolist() == pytest.approx(expected[column].tolist(), rel=1e-4)
    areas = [shapely.area(table.geometry.to_numpy()) for table in (found, expected)]
    assert areas[0] == pytest.approx(areas[1], rel=1e-4)


def test_a_real_typical_year_reads_as_it_does_without_fetch(fetch, services, data):
    raw, drawing = data / "weather/pvgis_tmy_45.000_8.000_2005_2023.json", Drawing((45, 8))
    drawing.box(0, 0, 10, 10, building="yes", height=6)
    services.replies |= {"interpreter": [Reply(drawing)], "tmy": [Reply(raw.read_bytes())]}
    written = fetch((45, 8)).inputs["weather"]
    assert roofplan.read_weather(written).equals(roofplan.read_weather(raw))


def test_a_southern_point_with_no_heights_and_no_preset_can_be_planned(run, services):
    cape_town = (-33.92, 18.42)
    drawing = Drawing(cape_town)
    drawing.box(0, 0, 10, 10, building="yes")
    drawing.way(drawing.corners(20, 0, 30, 10), building="yes")
    services.replies["interpreter"] = [Reply(drawing)]
    services.replies["reverse"] = [Reply(match("Western Cape", cape_town, country="za"))]
    code, out, err = run("fetch", "-33.92,18.42", "--set", "finance.years=20")
    assert code == 0
    assert all(words in err for words in ("no whole outline: 'way/2'", "no preset", "no effect"))
    assert "--context" not in out
    assert resolve("site/roofplan.toml").weather.utc_offset == 2
    found = roofplan.check("site/buildings.geojson", settings="site/roofplan.toml")
    assert found["text"].str.contains("so 9 m is assumed").any()


@pytest.mark.parametrize(
    ("place", "keywords", "preset"),
    [
        ({"country": "gb"}, {}, "uk"),
        ({"country": "cn", "ISO3166-2-lvl3": "CN-HK"}, {}, "paper"),
        ({}, {"preset": "paper"}, "paper"),
        ({}, {"settings": Settings(preset="de")}, "de"),
    ],
)
def test_the_preset_is_the_countrys_unless_one_is_named(fetch, services, place, keywords, preset):
    services.replies["search"] = [Reply([match("Here", DELFT, **place)])]
    assert resolve(fetch(**keywords).inputs["settings"]).preset == preset


def test_a_settings_record_keeps_its_addresses(local):
    assert resolve(resolve(local)).fetch.overpass_url == local["fetch.overpass_url"]


@pytest.mark.parametrize(
    ("point", "country", "hours"),
    [
        ((42.2, -8.7), "es", 1),
        ((28.1, -15.4), "es", 0),
        ((30.7, 104.1), "cn", 8),
        ((19.1, 72.9), "in", 5.5),
        ((40.7, -74.0), "us", -5),
        ((32.8, -96.8), "us", None),
        ((-21.1, 55.5), "fr", None),
        (DELFT, "", None),
    ],
)
def test_the_clock_is_set_only_where_it_is_sure(point, country, hours):
    assert utc_offset_at(point, country) == hours


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("52.01, 4.36", (52.01, 4.36)),
        ("(52.01 -4.36)", (52.01, -4.36)),
        ("33.9° S, 70.6° W", (-33.9, -70.6)),
        ("114 55", None),
        ("100-0001", None),
        ("10 Downing Street", None),
    ],
)
def test_a_point_is_told_from_a_name(text, point):
    assert point_in(text) == point


@pytest.mark.parametrize(
    ("first", "importance", "point"),
    [
        ("municipality", 0.6, "52.01140,4.35839"),
        ("municipality", 0.2, "52.01140,4.35839"),
        ("state", 0.55, "52.01140,4.35839"),
        ("state", 0.2, "51.99946,4.36272"),
        ("city", 0.6, "51.99946,4.36272"),
    ],
)
def test_a_name_means_the_town_and_not_the_middle_of_its_land(
    fetch, services, first, importance, point
):
    """The two points are those that Nominatim gives for Delft, 1.4 km apart."""
    matches = [
        match("Delft, Netherlands", (51.9994572, 4.3627245), kind=first),
        match("Delft, Cape Town", (-33.97, 18.64), importance=0.35, country="za"),
        match("Delft, Station", (52.007, 4.356), importance=0.55, kind="railway"),
        match("Delft, Netherlands", (52.0114017, 4.35839), importance=importance),
    ]
    services.replies |= {"search": [Reply(matches)], "interpreter": [Reply(osm())]}
    with pytest.raises(InputError, match=f"no building within 100 m of {point}"):
        fetch("Delft")


RIVALS = [match("Bergen, NH", (52.67, 4.7)), match("Bergen, L", (51.6, 6.03), importance=0.55)]
NO_BUILDINGS = {"interpreter": Reply(osm())}
THE_SEA = {"tmy": Reply(AT_SEA, 400), "reverse": Reply({"error": "Unable to geocode"})}
OUTSIDE = Reply({"message": "Location out of the spatial coverage", "status": 400}, 400)


@pytest.mark.parametrize(
    ("words", "replies", "said"),
    [
        (["Dleft"], {"search": Reply([])}, "knows no place 'Dleft'"),
        (["Bergen"], {"search": Reply(RIVALS)}, "NH at 52.67000,4.70000; or Bergen, L at 51.6"),
        (["54,3"], NO_BUILDINGS | THE_SEA, "54.000,3.000 is at sea"),
        (["Delft"], NO_BUILDINGS, "has no building within 300 m"),
        (["Delft"], NO_BUILDINGS | {"tmy": Reply(status=500)}, "has no building"),
        (["--bbox=4.3571,52.0130,4.3575,52.0135"], {}, "has no building in the box"),
        (["Delft"], {"tmy": OUTSIDE}, "no typical year for 52.012,4.357 (Location out of"),
        (["Delft"], {"tmy": Reply(b"<h1>Oops</h1>", 500)}, "is down (HTTP 500: Oops)"),
        (["Delft"], {"search": Reply(b"Blocked", 403)}, "Set fetch.contact"),
        (["Delft"], {"interpreter": Reply(b"Not Acceptable", 406)}, "Set fetch.contact"),
    ],
)
def test_a_failure_exits_2_with_its_cause_and_writes_nothing(run, services, words, replies, said):
    services.replies |= {name: [reply] for name, reply in replies.items()}
    code, out, err = run("fetch", *words, "--quiet", "--out", "new/site")
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert said in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "Give either a place"),
        (["Delft", "--bbox=4,52,4.01,52.01"], "Give either a place"),
        (["--bbox=4,52,4.01,52.01", "--radius=5"], "--radius has no effect"),
        (["Delft", "--radius=0"], "above 0"),
        (["Delft", "--radius=nan"], "above 0"),
        (["Delft", "--radius=2000"], "covers 19.4 km²"),
        (["--bbox=4,52,5,53"], "fetch.max_area_km2"),
        (["--bbox=179.999,-16.8,-179.999,-16.799"], "longitude 180"),
        (["114.06,22.55"], "the latitude and then"),
        (["52,01 4,36"], "decimal points"),
        (["--raduis=5"], "neither a name nor a point"),
        (["Delft", "--set=fetch.contact=é"], "plain ASCII"),
        (["Delft", f"--out={WEATHER}"], "is a file"),
    ],
)
def test_a_bad_request_is_refused_before_any_service_is_asked(run, services, words, said):
    code, _, err = run("fetch", *words)
    assert (code, services.asked()) == (2, [])
    assert said in err


def test_without_the_extra_it_says_what_to_install(fetch, services, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmnx", None)
    with pytest.raises(InputError, match="`fetch` extra"):
        fetch()
    assert services.asked() == []


def test_a_folder_loses_nothing(fetch):
    def contents():
        return {one.name: one.read_bytes() for one in Path("site").iterdir()}

    Path("site").mkdir()
    Path("site/notes.txt").write_text("mine")
    fetch()
    first = contents()
    fetch()
    assert contents() == first
    assert first["notes.txt"] == b"mine"

    Path("site/roofplan.toml").write_text("edited")
    Path("site/trees.geojson").unlink()
    edited = contents()
    with pytest.raises(InputError, match=r"roofplan\.toml exists already"):
        fetch()
    assert contents() == edited


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "full"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_write_that_stops_half_way_is_undone(monkeypatch, tmp_path, failure, raised):
    def move(source, target):
        if target.name == "second":
            raise failure
        source.replace(target)

    monkeypatch.setattr(new_files, "move", move)
    with pytest.raises(raised):
        new_files.add_files(tmp_path / "a/b", {"first": b"1", "second": b"2"})
    assert not list(tmp_path.iterdir())
