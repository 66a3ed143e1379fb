import shlex

import pytest

import roofplan
from helpers.audit import audit
from helpers.sites import QUICK
from roofplan import InputError
from roofplan.features.plan import demo as module

SHORT_SEARCH = {key: value for key, value in QUICK.items() if key.startswith("selection")}


def test_the_demo_is_an_installers_design_with_no_warning_and_its_files_are_the_district(tmp_path):
    folder = tmp_path / "my files"
    study = roofplan.demo(files=folder, settings=SHORT_SEARCH, workers=1)
    assert (study.settings.preset, study.settings.layout.style) == ("us", "installer")
    assert study.summary["warnings"] == []
    assert study.summary["npv"] > 0
    assert audit(study.path) == []

    _, _, buildings, *options = shlex.split(module.plan_command(str(folder), "us"))
    keywords = {flag[2:]: value for flag, value in zip(options[::2], options[1::2], strict=True)}
    found = roofplan.check(buildings, **keywords)
    assert set(found.query("kind != 'read'")["source"]) == {"equipment"}
    assert f"{study.summary['buildings']} " in found.query("source == 'buildings'")["text"].sum()


@pytest.mark.parametrize(
    ("arguments", "preset"),
    [
        ({"preset": "paper"}, "paper"),
        ({"settings": {"preset": "cn"}}, "cn"),
        ({"settings": {"module.power_w": 400}}, "us"),
    ],
)
def test_another_module_does_not_get_the_demos_data_sheet(monkeypatch, arguments, preset):
    monkeypatch.setattr(module, "plan", lambda *_, settings, **__: settings)
    settings = roofplan.demo(**arguments)
    assert (settings.preset, settings.module.voc_v) == (preset, None)


def test_the_demos_files_replace_none_of_the_users(tmp_path):
    (tmp_path / "weather.csv").write_text("mine")
    with pytest.raises(InputError, match=r"weather\.csv exists already"):
        roofplan.demo(files=tmp_path)
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("weather.csv", "mine")]
