import pytest

from roofplan.formats.findings import Findings
from roofplan.settings.currency import IN_YUAN, foreign_defaults, in_study_currency
from roofplan.settings.layers import given_keys, resolve
from roofplan.settings.preset import dotted_keys
from roofplan.settings.record import Settings, value_at


def converted(section, stored, given=None):
    findings, settings = Findings(), resolve(resolve(stored).model_dump(), given)
    return in_study_currency(settings, section, given_keys(given), findings), findings.warnings


def test_every_default_sum_of_flex_and_crops_has_a_currency():
    keys = dotted_keys(Settings().model_dump(include={"flex", "crops"}))
    words = ("cost", "price", "capital", "labour", "charge_per")
    sums = {key for key in keys if any(w in key for w in words) and value_at(Settings(), key)}
    assert sums - {"crops.price_factor"} == {*IN_YUAN["flex"], *IN_YUAN["crops"]}


def test_defaults_are_converted_and_named_but_a_users_sums_are_not():
    stored = {"finance.currency": "EUR", "flex.battery.cost_per_kw": 90}
    found, (said,) = converted("flex", stored, {"flex.daily_store.cost_per_kwh": 200})
    assert found.flex.battery.cost_per_kwh == pytest.approx(800 / 7.1 * 0.8867)
    assert (found.flex.battery.cost_per_kw, found.flex.daily_store.cost_per_kwh) == (90, 200)
    assert "flex.battery.cost_per_kwh," in said
    assert "flex.battery.cost_per_kw," not in said


def test_dollars_are_not_converted_to_dollars():
    _, (said,) = converted("flex", {"finance.currency": "USD"})
    assert "at 1 USD = 7.1 CNY, and" in said


def test_the_users_rate_converts_yuan_and_dollars_alike():
    found, _ = converted("crops", {"finance.currency": "CAD", "crops.usd_rate": 1.42})
    assert (found.crops.usd_rate, found.crops.labour_per_m2.open) == pytest.approx((1.42, 9))


def test_yuan_stay_as_they_are_and_an_unknown_currency_is_named():
    assert converted("crops", {"crops.usd_rate": 6}) == (resolve({"crops.usd_rate": 6}), [])
    found, (said,) = converted("flex", {"finance.currency": "KES"})
    assert found.flex == Settings().flex
    assert "are in CNY, but are counted as KES: flex.daily_store.cost_per_kwh" in said


@pytest.mark.parametrize("preset", ["paper", "us"])
def test_a_presets_prices_in_another_currency_are_named(preset):
    given = {"preset": preset, "finance.currency": "CAD", "finance.cost_per_w": 1.7}
    (said,) = foreign_defaults(resolve(given))
    assert "finance.maintenance_per_w" in said
    assert "finance.cost_per_w" not in said
    assert not foreign_defaults(resolve({"preset": preset}))
