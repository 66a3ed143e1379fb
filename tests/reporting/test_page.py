"""The page in a browser. Drawing 3D with no graphics card is slow, so only one test does."""

import base64
import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pvlib
import pytest
import shapely
from PIL import Image

import roofplan
from helpers.browser import opened
from helpers.odd_site import BUDGET, IDS, odd_study
from helpers.sites import GREENSBORO, QUICK, street, table
from roofplan.layout.scene.projection import Projection
from roofplan.reporting import blocks as b
from roofplan.reporting import writer
from roofplan.study.files import write_file
from roofplan.study.folder import replacing
from roofplan.study.size_files import read_cash_flows, size_keys


@pytest.fixture
def page(browser, demo_study):
    with opened(browser, demo_study.path / "report.html") as one:
        yield one


def picture(page):
    """The main canvas, once it has drawn what is pending."""
    url = page.evaluate(
        """async () => {
          await new Promise(requestAnimationFrame);
          return document.querySelector("#viewer canvas").toDataURL();
        }"""
    )
    image = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))
    return np.asarray(image.convert("RGB")).astype(int)


def module_share(pixels):
    red, _, blue = np.moveaxis(pixels, -1, 0)
    return ((red < 50) & (blue > red + 40)).mean()


def shows(text, value):
    """Whether the number that starts ``text`` is ``value``, to the digits given."""
    digits, suffix = re.match(r"([−\d,.]+)\s?(%|M\b|)", text).groups()
    size = {"%": 0.01, "M": 1e6, "": 1}[suffix]
    shown = float(digits.replace(",", "").replace("−", "-"))
    return abs(shown - value / size) <= 0.5001 * 10 ** -len(digits.partition(".")[2])


def pairs(page, selector):
    rows = page.locator(f"{selector} dl > div").all_inner_texts()
    return dict(row.split("\n", 1) for row in rows)


def listed(page):
    return page.locator("#buildings tbody button").all_text_contents()


def pick(page, label):
    page.get_by_role("radio", name=label, exact=True).dispatch_event("click")


def plan_of(study, budget, strategy):
    return study.plans.set_index(["budget", "strategy"]).loc[budget, strategy]


def test_the_3d_view_draws_turns_follows_the_plan_and_takes_clicks(browser, demo_study):
    with opened(browser, demo_study.path / "report.html", webgl=True, size=(390, 800)) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        medium = picture(page)
        assert module_share(medium) > 0.01
        pick(page, "Low")
        low = picture(page)
        assert 0 < module_share(low) < 0.9 * module_share(medium)

        page.get_by_label("Time of day").fill("23")
        assert picture(page).mean() < low.mean() - 10
        assert "The sun is down" in page.inner_text("#viewer")

        north, canvas = page.locator("#viewer .north"), page.locator("#viewer canvas")
        before = north.get_attribute("style")
        canvas.press("ArrowLeft")
        picture(page)
        assert north.get_attribute("style") != before

        page.get_by_label("Roofs", exact=True).select_option("Usable area")
        assert (picture(page) == (0x4F, 0x63, 0x96)).all(axis=-1).any()  # the key's shadow colour

        pick(page, "Top")
        picture(page)
        click_on(page, demo_study, "market", shift_pixels=0)
        assert page.inner_text("#card h3") == "market"


def click_on(page, study, building_id, shift_pixels):
    """Finds the building from the scale bar, with north up and the site in the middle."""
    shapes = study.buildings.set_index("building_id").to_crs(Projection(*GREENSBORO).crs)
    offset = shapely.get_coordinates(shapes.centroid[building_id])[0]
    offset -= shapes.total_bounds.reshape(2, 2).mean(axis=0)
    bar, canvas = page.locator("#viewer .scale"), page.locator("#viewer canvas")
    x, y = offset * bar.bounding_box()["width"] / float(bar.inner_text().split()[0])
    box = canvas.bounding_box()
    canvas.click(position={"x": box["width"] / 2 + x, "y": box["height"] / 2 - y - shift_pixels})


@pytest.mark.parametrize("name", ["demo_study", "sized_study"])
def test_each_plan_shows_the_studys_figures_and_buildings(browser, request, name):
    study = request.getfixturevalue(name)
    with opened(browser, study.path / "report.html") as page:
        assert "Recommended" in page.inner_text("#story")
        assert "It gives up" in page.inner_text("#story .advice")
        check_plan(page, study, study.plans.query("recommended").iloc[0])
        for labels, key in (
            (["Low", "Return"], ("low", "irr")),
            (["High", "Self-supply"], ("high", "ssr")),
        ):
            for label in labels:
                pick(page, label)
            assert "Recommended" not in page.inner_text("#story")
            check_plan(page, study, plan_of(study, *key))


def test_a_front_point_a_phase_and_a_card_show_their_sizes(browser, sized_study):
    phases = json.loads((sized_study.path / "phases.json").read_bytes())["phases"]
    with opened(browser, sized_study.path / "report.html") as page:
        pick(page, "Medium")
        page.get_by_label("Step along the front").press("End")
        point = sized_study.pareto.query("budget == 'medium'").nlargest(1, "ssr").iloc[0]
        costs = page.locator("#buildings tbody td:nth-child(8)").all_text_contents()
        invested = sum(float(text.replace(",", "")) for text in costs)
        assert invested == pytest.approx(point.investment, abs=len(costs))

        built = []
        for phase in phases:
            page.locator("#phases").get_by_role("button", name=str(phase["year"])).click()
            check_plan(page, sized_study, pd.Series(phase))
            built.append(module_share(picture(page)))
        assert 0 < built[0] < built[1]
        page.locator("#buildings").get_by_role("button", name=phase["building_ids"][0]).click()
        assert pairs(page, "#card")["Size"] == f"{phase['sizes'][0]} of 4"


def check_plan(page, study, plan):
    sizes = pd.read_csv(study.path / "sizes.csv").set_index(["building_id", "size"])
    picks = pd.DataFrame({"building_id": plan.building_ids, "size": plan.sizes})
    figures = pairs(page, "#story")
    assert shows(page.inner_text("h1"), plan.capacity_kw)
    assert f"on {plan.buildings} building" in page.inner_text("h1")
    assert shows(figures["Investment"], plan.investment)
    assert shows(figures["Return (IRR)"], plan.irr)
    assert shows(figures["Net present value"], plan.npv)
    assert shows(figures["CO₂ avoided"], plan.ceb_t)
    unit = 1000 if "MWh" in figures["Generation"] else 1
    assert shows(figures["Generation"], plan.energy_kwh / unit)
    assert shows(figures["Modules"], sizes["modules"][size_keys(picks)].sum())
    assert set(listed(page)) <= set(plan.building_ids)
    assert len(listed(page)) == (plan.buildings if plan.buildings <= 16 else 12)

    used = re.search(r"first year, (\S+) is used", page.inner_text("#energy"))[1]
    assert shows(used, plan.self_consumed_kwh / plan.energy_kwh)
    delivered = page.locator("[aria-label='Gains and losses'] [aria-label=text] text").last
    assert shows(delivered.text_content(), plan.energy_kwh / unit)
    (flows,) = read_cash_flows(study.path, study.cashflows, [picks])
    balance = abs(flows.to_numpy().sum())
    assert shows(page.inner_text("#money").partition("the plan is ")[2], balance)


def test_the_assumptions_give_the_prices_and_warnings(page, demo_study):
    prices = pairs(page, "#assumptions")
    assert prices["Sold to the grid"] == "0.453 CNY per kWh"
    assert page.locator("#assumptions .warning").count() == len(demo_study.summary["warnings"]) > 0


def test_a_point_of_the_front_is_picked_by_mouse_or_keyboard(page, demo_study):
    front = demo_study.pareto.query("budget == 'medium'").sort_values("ssr", kind="stable")
    costs = demo_study.buildings.set_index("building_id")["investment"]
    before = module_share(picture(page))
    page.get_by_label("Step along the front").press("Home")
    assert shows(pairs(page, "#story")["Return (IRR)"], front["irr"].iloc[0])
    assert costs[listed(page)].sum() == pytest.approx(front["investment"].iloc[0])
    assert module_share(picture(page)) < 0.9 * before

    dot = page.locator("#plans [aria-label=dot] circle").nth(len(front) // 2)
    dot.hover(force=True)
    tip = page.locator("#plans [aria-label=tip] text").text_content()
    dot.click(force=True)
    assert f"{len(listed(page))} buildings" in tip or len(listed(page)) == 12
    assert f"Return {pairs(page, '#story')['Return (IRR)'][:5]}" in tip


def test_buildings_sort_and_open_without_webgl(page, demo_study):
    buildings = demo_study.buildings.set_index("building_id")
    assert module_share(picture(page)) > 0.01
    click_on(page, demo_study, "hotel", shift_pixels=22)
    assert page.inner_text("#card h3") == "hotel"
    assert shows(pairs(page, "#card")["Generation"], buildings["energy_kwh"]["hotel"])
    assert page.locator("#card [aria-label=bar] rect").count() == 24

    pick(page, "All")
    page.locator("#buildings th button", has_text="Usable roof").press("Enter")
    areas = buildings["usable_area_m2"]
    assert areas[listed(page)].tolist() == areas.nlargest(12).tolist()

    page.get_by_label("Find a building").fill("kiosk")
    page.locator("#buildings tbody button").press("Enter")
    assert buildings["note"]["kiosk"][1:] in page.inner_text("#card")
    page.keyboard.press("Escape")
    assert page.is_hidden("#card")
    assert page.evaluate("document.activeElement.textContent") == "kiosk"


def test_the_sun_the_modules_and_the_typical_days_are_the_real_ones(page, demo_study):
    site = demo_study.summary["site"]
    for place, zone in ((site, -5), ({"latitude": -33.9, "longitude": 151.2}, 10)):
        moments = [(day, hour) for day in (0, 79, 171, 300) for hour in (8.25, 12, 15.5)]
        times = [
            pd.Timestamp("2023", tz="UTC") + pd.Timedelta(days=d, hours=h - zone)
            for d, h in moments
        ]
        sun = pvlib.solarposition.spa_python(pd.DatetimeIndex(times), **place)
        east, north, up = np.transpose(
            page.evaluate(
                """async ([place, zone, moments]) => {
                  const { sunDirection } = await import("sun");
                  return moments.map((moment) => sunDirection(place, zone, ...moment));
                }""",
                [place, zone, [list(one) for one in moments]],
            )
        )
        assert np.degrees(np.arcsin(up)) == pytest.approx(sun["elevation"].to_numpy(), abs=0.05)
        bearing = np.degrees(np.arctan2(east, north)) % 360
        assert bearing == pytest.approx(sun["azimuth"].to_numpy(), abs=0.1)

    drawn = page.evaluate(
        """async () => {
          const { site, moduleCorners } = await import("site");
          const all = Array.from({ length: site.moduleCount }, (_, k) => moduleCorners(k));
          return JSON.stringify(all);
        }"""
    )
    placed = demo_study.modules.to_crs(Projection(**site).crs).geometry
    corners = shapely.get_coordinates(placed, include_z=True).reshape(-1, 5, 3)[:, :4]
    assert np.abs(json.loads(drawn) - corners).max() < 0.02

    hours = demo_study.hourly.query("building_id == 'tower' and time.dt.month == 6")
    june = hours.groupby(hours["time"].dt.hour)["generation_kwh"].mean().to_numpy(float)
    kept = page.evaluate(
        """async () => {
          const { days, dayPeaks } = (await import("data")).data.yearly;
          return Array.from(days.subarray(24, 48), (value) => value * dayPeaks[0] / 255);
        }"""
    )
    assert kept == pytest.approx(june, abs=june.max() / 250)


def test_it_prints_on_a_few_pages(page):
    pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 4 <= pages <= 7
    assert page.is_visible("#menu")


def test_lost_roof_has_its_causes_and_no_shadow_that_was_not_sought(browser):
    settings = QUICK | {"roof.min_sun_hours": 0}
    study = roofplan.lay_out(street(2, protected=[True, False]), settings=settings, workers=1)
    with opened(browser, study.path / "report.html") as page:
        said = page.inner_text("#buildings .figures")
    assert re.search(r"Poleward or protected\s.*\s40.2% of the roof", said)  # 132 of 328 m²
    assert "shadow" not in said


def cover_pages(page):
    page.add_style_tag(content=".chapter, footer { display: none !important }")
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter")))


def test_the_cover_fits_on_one_page_of_letter(page):
    assert cover_pages(page) == 1


def test_figures_are_written_alike_along_an_axis_and_down_a_column(page):
    ticks, missing = page.evaluate(
        """async () => {
          const [{ tick }, { column }] = [await import("format"), await import("table")];
          return [[8000, 10000].map(tick), column("Payback, years", [null]).text(null)];
        }"""
    )
    assert (ticks, missing) == (["8K", "10K"], "–")


def test_names_stay_text_and_sensitivity_follows_the_plan(browser, tmp_path):
    folder = shutil.copytree(odd_study().path, tmp_path / "study")
    scenarios = roofplan.sensitivity(folder, samples=20, trials=5, workers=1)["scenarios"]
    with opened(browser, folder / "report.html") as page:
        pick(page, "All")
        assert sorted(listed(page)) == sorted(IDS)
        for button in page.locator("#buildings tbody button").all():
            button.dispatch_event("click")
            assert page.text_content("#card h3") == button.text_content()
        assert page.locator("img").count() == 0
        assert f"{BUDGET} budget" in page.inner_text("#story")
        assert "<i>€" in page.inner_text("#story")

        pick(page, "Return")
        lowest = scenarios.query("strategy == 'irr'")["held_irr"].min()
        assert shows(pairs(page, "#sensitivity")["Lowest return"], lowest)
        assert page.locator("#sensitivity [aria-label=bar] rect").count() == 20

        pick(page, "Tiny")
        assert "The cheapest roof costs" in page.inner_text("#story")
        assert not re.search("NaN|undefined|null", page.inner_text("main"))


@pytest.mark.parametrize(
    ("buildings", "headline"),
    [(street(2), "on 2 buildings"), (table([shapely.box(0, 0, 2, 2)], height=[3]), "No roof")],
)
def test_a_layout_study_gets_the_parts_that_apply(browser, buildings, headline):
    study = roofplan.lay_out(buildings, settings=QUICK, workers=1)
    with opened(browser, study.path / "report.html") as page:
        assert headline in page.inner_text("h1")
        assert shows(pairs(page, "#story")["Modules"], study.summary["modules"])
        sheets = ["Sheets"] if study.summary["modules"] else []
        assert page.locator("h2").all_inner_texts() == ["Buildings", *sheets, "Assumptions"]


def test_every_block_draws_and_a_map_covers_a_study_with_no_scene(
    browser, demo_study, tmp_path, monkeypatch
):
    folder = shutil.copytree(demo_study.path, tmp_path / "city")
    with replacing(folder, source=folder, drop=["scene.parquet"]) as draft:
        write_file(draft, "summary.json", demo_study.summary | {"kind": "city"})
        write_file(draft, "roofs/n0e0.parquet", demo_study.roofs)
        write_file(draft, "buildings.parquet", demo_study.buildings)
    roofs, x = demo_study.buildings, np.arange(4)
    pipe = shapely.LineString(shapely.get_coordinates(roofs.geometry)[[0, 20]])
    use, values = roofs["use"][0], roofs[["use", "irr"]]
    colored = b.Layer(roofs.geometry, values, roofs["building_id"], colors={use: "green"})
    layers = [colored, b.Layer([pipe])]
    marks = ("area", "line", "dashed", "point")
    bars = [b.Series("A", [1, -2], "bar"), b.Series("B", [3, np.nan], "bar")]
    section = b.Section(
        "Extra",
        [
            b.Text(IDS[0]),
            b.Figures([b.Figure("Share", 0.25, "%"), b.Figure("None", np.nan, "kW")]),
            b.Table("Rows", pd.DataFrame({"Name": IDS[:2], "Share, %": [0.5, np.nan]})),
            b.Chart("Marks", x, [b.Series(mark, x * 2.0, mark) for mark in marks]),
            b.Chart("Stacked", IDS[:2], bars),
            b.Chart("Grouped", IDS[:2], bars, grouped=True),
            b.Map("Roofs", layers, cover=True),
        ],
    )
    monkeypatch.setattr(writer, "added_sections", lambda _: [section])
    with opened(browser, roofplan.report(folder)) as page:
        assert page.locator("#cover [aria-label=geo] path").count() == len(roofs) + 1
        assert page.locator("#cover path[fill='#4a9e3f']").count() == (roofs["use"] == use).sum()
        page.get_by_label("Colour by").select_option("irr")
        assert page.is_visible("#cover .gradient")
        assert pairs(page, "#extra") == {"Share": "25.0%", "None": "–"}
        assert page.locator("#extra td").all_text_contents() == [IDS[0], "50.0%", IDS[1], "–"]
        assert page.locator("#extra [aria-label=bar] rect").count() == 6
        assert page.locator("#extra [aria-label=line] path").count() == 2

        pick(page, "Low")
        pick(page, "Balanced")
        low = plan_of(demo_study, "low", "topsis")
        assert shows(pairs(page, "#story")["Investment"], low.investment)
        page.get_by_label("Step along the front").press("End")
        assert not re.search("NaN|undefined|null", page.inner_text("main"))
        assert cover_pages(page) == 1
