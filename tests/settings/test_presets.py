import re
import shutil
import tomllib
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

import roofplan
from helpers.sites import WEATHER, street
from roofplan import InputError, Settings
from roofplan.command.display import show_study
from roofplan.settings.layers import resolve
from roofplan.settings.preset import PRESETS
from roofplan.site.locality import locality_warnings

STORED = Path(__file__).parents[1] / "fixtures" / "study-v1"


@pytest.mark.parametrize("name", PRESETS[1:])
def test_a_market_drops_what_only_suits_the_paper(name):
    finance = Settings(preset=name).finance
    assert (finance.years, finance.self_use_factor, finance.demand_growth) == (25, 1, 0)


def test_a_preset_lies_under_settings_that_came_before_it():
    found = resolve({"finance.years": 10}, Settings(finance={"cost_per_w": 3}), {"preset": "nl"})
    assert (found.finance.years, found.finance.cost_per_w, found.finance.currency) == (10, 3, "EUR")


def test_a_later_preset_replaces_an_earlier_one_whole():
    found = resolve(Settings(preset="us", finance={"years": 20}), {"preset": "uk"})
    assert found == Settings(preset="uk", finance={"years": 20})


def test_an_unknown_preset_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"preset cannot be 'fr'.*'nl'"):
        resolve({"preset": "fr"})


def test_init_writes_every_setting_of_a_preset_when_asked(tmp_path):
    path = roofplan.init(tmp_path, preset="de", full=True)
    assert resolve(path) == Settings(preset="de")
    assert "[hub]" in path.read_text("utf-8")


@pytest.mark.parametrize("preset", PRESETS)
def test_the_short_file_shows_the_presets_values_and_examples_that_are_accepted(tmp_path, preset):
    path, start = roofplan.init(tmp_path, preset=preset), Settings(preset=preset)
    lines = path.read_text("utf-8").splitlines()
    assert len(lines) < 80
    assert resolve(path) == start
    values, examples = [], []
    for meaning, line in pairwise(lines):
        setting = re.sub(r"^#(?=\w)", "", line)
        values.append(line if meaning.endswith("For example:") else setting)
        examples.append(setting)
    shown = tomllib.loads("\n".join(values))
    assert shown["finance"]["import_tariff"] == start.finance.import_tariff
    assert resolve(shown) == start
    assert resolve(tomllib.loads("\n".join(examples))).selection.budgets[0].name == "ours"


def test_a_stored_study_takes_a_preset_under_its_own_settings(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "study")
    old = roofplan.select(folder, settings={"finance.cost_per_w": 2.5}, workers=1)
    before, npv = old.settings, old.summary["npv"]
    new = roofplan.select(folder, preset="nl", workers=1)
    assert new.settings.finance == Settings(preset="nl", finance={"cost_per_w": 2.5}).finance
    assert new.settings.selection.budgets == before.selection.budgets
    assert (new.settings.module, new.settings.layout) == (before.module, before.layout)
    said = " ".join(new.summary["warnings"])
    assert "given in CNY, lie over nl: finance.cost_per_w" in said
    assert "need a new simulation" in said
    assert roofplan.select(folder, preset="paper", workers=1).summary["npv"] == npv


@pytest.mark.parametrize(
    ("place", "hint"),
    [
        ((52.08, 4.31), "Try --preset nl"),
        ((49.5, 8.5), "Try --preset de"),
        ((51.5, -0.1), "Try --preset uk"),
        ((33.4, -112.0), "Try --preset us"),
        ((40.7, -74.0), "Try --preset us"),
        ((21.3, -157.9), "Try --preset us"),
        ((-33.9, 151.2), "Try --preset au"),
        ((31.3, 120.6), "Try --preset cn"),
        ((60.2, 24.9), "the nearest, --preset de"),
    ],
)
def test_a_site_elsewhere_is_told_which_preset_to_try(place, hint):
    (warning,) = locality_warnings(*place, Settings(finance={"years": 25}))
    assert hint in warning
    assert "self_use_factor" in warning
    assert "finance.years" not in warning
    assert not locality_warnings(*place, Settings(preset="nl"))


def test_an_own_price_sets_aside_the_presets_finer_ones(tmp_path):
    own = {"finance.import_tariff": 0.4, "finance.cost_per_w": 1}
    assert Settings(preset="nl").finance.cost_curve
    folder = shutil.copytree(STORED, tmp_path / "study")
    roofplan.select(folder, preset="nl", workers=1)
    stored = roofplan.select(folder, settings=own, workers=1)
    for finance in (resolve(own, {"preset": "nl"}).finance, stored.settings.finance):
        assert finance.cost_curve == finance.import_periods == ()
    assert stored.summary["investment"] == pytest.approx(1000 * stored.summary["capacity_kw"])


@pytest.mark.parametrize("name", PRESETS[1:])
def test_every_figure_of_money_and_demand_says_where_it_is_from(name):
    text = (files("roofplan.settings") / "presets" / f"{name}.toml").read_text("utf-8")
    lines = text[text.index("[demand]") :].splitlines()
    for above, line in pairwise(lines):
        if re.search(r"= [\[{]?.*\d", line.split("#")[0]):
            said = line.partition("#")[2] + (above if above.startswith("#") else "")
            assert re.search(r"[Aa]ssumption|20\d\d", said), line


def test_only_own_settings_that_differ_from_the_new_preset_are_listed(tmp_path):
    own = {"finance.years": 25, "finance.discount_rate": 0.1}
    old = roofplan.select(STORED, settings=own, out=tmp_path / "study", workers=1)
    said = roofplan.select(old, preset="nl", workers=1).summary["warnings"]
    assert any(text.endswith("lie over nl: finance.discount_rate.") for text in said)


def test_the_terminal_says_whose_money_it_counts(tmp_path, capsys):
    budgets = [{"name": "tiny", "amount": 1}, {"name": "all", "share": [0, 1]}]
    own = {"finance.loan_share": 0.5, "selection.budgets": budgets}
    study = roofplan.select(STORED, preset="us", settings=own, out=tmp_path / "study", workers=1)
    show_study(study, quiet=False)
    printed = capsys.readouterr().out
    assert "Over 25 years, after tax, on the owner's own money: NPV" in printed
    assert re.search(r"tiny +none *\n +all ", printed)


@pytest.mark.parametrize("currency", ["CNY", "USD"])
def test_one_warning_names_each_default_that_counts_and_no_other(currency):
    settings = Settings(finance={"cost_per_w": 1.5, "currency": currency})
    (warning,) = locality_warnings(33.4, -112.0, settings, all_metered=True)
    assert "finance.import_tariff" in warning
    assert "cost_per_w" not in warning
    assert "[demand]" not in warning


@pytest.mark.parametrize(("metered", "warned"), [(["b0"], True), (["b0", "b1"], False)])
def test_check_doubts_the_demand_intensities_only_if_a_building_needs_them(metered, warned):
    loads = pd.DataFrame({f"{name} (kWh)": [2.0] * 8760 for name in metered})
    told = " ".join(roofplan.check(street(2), weather=WEATHER, loads=loads)["text"])
    assert ("demand intensities" in told) == warned
