"""Bills against SAM's Utilityrate5, and against sums worked by hand."""

import json

import numpy as np
import pytest

from helpers.sam_bills import OPTIONS, lined_up, made_up_hours, made_up_rate, sam_meter
from roofplan.formats.findings import Findings
from roofplan.formats.rates.read import rate_of, read_rate
from roofplan.optimize.money.bills import first_bills
from roofplan.optimize.money.brief import appraise
from roofplan.optimize.money.finance import keep_books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Customer, Prices
from roofplan.sim.year import HOUR_OF_DAY, MONTH

EXPORT = 0.04
OWNED = {"export_tariff": EXPORT, "demand_growth": 0, "self_use_factor": 1}


def bills_and_books(generation, demand, rate=None, customer=None, **settings):
    finance, customers = FinanceSettings(**OWNED | settings), [customer or Customer("office")]
    prices = rate and Prices(rates={"": rate})
    hours = generation[None], demand[None]
    bills = first_bills(*hours, customers, finance, prices)[0].sum(axis=2)
    return bills, keep_books(*hours, np.ones(1), customers, finance, prices)


def assert_agrees_with_sam(rate, metering, rng):
    generation, demand = map(lined_up, made_up_hours(rng))
    settings = {"metering": metering, "years": 3, "lifetime_years": 3, "degradation": 0.1}
    bills, books = bills_and_books(generation, demand, rate, **settings)
    model = sam_meter(rate.record, generation, demand, metering, EXPORT, 3, degradation=0.1)
    sam = model.Outputs.export()
    assert bills[:, 0] == pytest.approx(sam["year1_monthly_utility_bill_wo_sys"], abs=1e-4)
    assert bills[:, 1] == pytest.approx(sam["year1_monthly_utility_bill_w_sys"], abs=1e-4)
    assert books.bill_after[0] == pytest.approx(sam["utility_bill_w_sys"], abs=1e-3)
    assert books.revenue[0] == pytest.approx(sam["annual_energy_value"], abs=1e-3)


@pytest.mark.parametrize("metering", OPTIONS)
@pytest.mark.parametrize(
    "name", ["peco_gs_ht", "sce_gs2_tou_b", "scppd_lp1_tiered", "synthetic_lookback"]
)
def test_public_rates_agree_with_sam(data, name, metering):
    rate = read_rate(data / "tariffs" / f"{name}.json", "", Findings())
    assert_agrees_with_sam(rate, metering, np.random.default_rng(len(name)))


@pytest.mark.parametrize("metering", OPTIONS)
@pytest.mark.parametrize("seed", range(12))
def test_made_up_rates_agree_with_sam(seed, metering):
    rng = np.random.default_rng(seed)
    assert_agrees_with_sam(rate_of(made_up_rate(rng), "made-up"), metering, rng)


def test_a_flat_charge_that_is_written_as_a_schedule_looks_back_as_in_sam():
    seasons = [[int(5 <= month < 9)] * 24 for month in range(12)]
    record = {
        f"{kind}{days}schedule": [list(day) for day in seasons]
        for kind in ("energy", "demand")
        for days in ("weekday", "weekend")
    } | {
        "energyratestructure": [[{"rate": 0.06}], [{"rate": 0.08}]],
        "demandratestructure": [[{"rate": 7}], [{"rate": 9}]],
        "lookbackpercent": 0.9,
        "lookbackrange": 11,
    }
    rate = rate_of(record, "seasons")
    assert not rate.notes
    assert_agrees_with_sam(rate, "hourly", np.random.default_rng(0))


@pytest.mark.parametrize("limit_kw", [None, 4.0])
def test_the_short_sum_of_hourly_prices_is_the_engines_bill(limit_kw):
    hours = made_up_hours(np.random.default_rng(1))
    peak = {"price": 1.5, "hours": [[10, 14]]}
    settings = {"export_limit_kw": limit_kw, "demand_growth": 0.05, "price_growth": 0.03}
    rate = rate_of({"energy": [{"price": 0.85}, peak]}, "same")
    (bills, books), (engine_bills, engine_books) = (
        bills_and_books(*hours, one, import_periods=[peak], **settings) for one in (None, rate)
    )
    np.testing.assert_allclose(bills, engine_bills)
    for name, values in vars(books).items():
        np.testing.assert_allclose(values, getattr(engine_books, name), err_msg=name)


@pytest.mark.parametrize(
    ("metering", "bill"),
    [
        ("hourly", 8760 - 30 - (4000 - 30) * EXPORT),
        ("monthly", 8760 - 720 - (4000 - 720) * EXPORT),
        ("annual", 8760 - 4000),  # June's surplus is used up in November
        ("whole-year", 8760 - 4000),
    ],
)
def test_netting_of_one_sunny_month(metering, bill):
    generation = np.where((MONTH == 6) & (HOUR_OF_DAY == 12), 4000 / 30, 0)
    bills, _ = bills_and_books(generation, np.ones(8760), import_tariff=1, metering=metering)
    assert bills[:, 1].sum() == pytest.approx(bill)


@pytest.mark.parametrize(
    ("metering", "made_kwh", "bill"),
    [
        ("annual", 8000, 3624 - (8000 - 5136) * EXPORT),  # 3,624 hours pass before June
        ("whole-year", 8000, 760),
        ("whole-year", 9000, -240 * EXPORT),
    ],
)
def test_only_whole_year_netting_reaches_back(metering, made_kwh, bill):
    generation = np.where((MONTH == 6) & (HOUR_OF_DAY == 12), made_kwh / 30, 0)
    bills, _ = bills_and_books(generation, np.ones(8760), import_tariff=1, metering=metering)
    assert bills[:, 1].sum() == pytest.approx(bill)


@pytest.mark.parametrize("metering", ["hourly", "annual"])
def test_curtailed_energy_earns_no_money_subsidy_or_carbon(metering):
    demand, noon = np.ones(8760), HOUR_OF_DAY == 12
    settings = {"metering": metering, "subsidy_per_kwh": 0.1, "degradation": 0}
    own_limit = Customer("office", export_limit_kw=2)
    _, limited = bills_and_books(
        10.0 * noon, demand, None, own_limit, export_limit_kw=0, **settings
    )
    _, smaller = bills_and_books(3.0 * noon, demand, **settings)
    assert limited.curtailed_kwh[0, 1:] == pytest.approx(7 * 365)
    ours, theirs = (appraise(books, FinanceSettings()) for books in (limited, smaller))
    for name in ("npv", "ceb_t", "lcoe", "bill_after"):
        assert ours[name] == pytest.approx(theirs[name])


def test_a_rate_in_toml_bills_as_its_urdb_record_does(data, tmp_path):
    week, summer = '["mon", "tue", "wed", "thu", "fri"]', "[6, 7, 8, 9]"
    (tmp_path / "sce.toml").write_text(f"""
        fixed_per_month = 259.2
        energy = [
            {{ price = 0.0712 }},
            {{ price = 0.09368, days = {week}, hours = [[8, 21]] }},
            {{ price = 0.066, months = {summer} }},
            {{ price = 0.08888, months = {summer}, days = {week}, hours = [[8, 23]] }},
            {{ price = 0.1355, months = {summer}, days = {week}, hours = [[12, 18]] }},
        ]
        demand = [
            {{ price = 13.2 }},
            {{ price = 5.3, months = {summer}, days = {week}, hours = [[8, 12], [18, 23]] }},
            {{ price = 18.11, months = {summer}, days = {week}, hours = [[12, 18]] }},
        ]""")
    record = json.loads((data / "tariffs" / "sce_gs2_tou_b.json").read_text())
    (tmp_path / "same.toml").write_text(
        "\n".join(
            f"{key} = {json.dumps(value).replace(':', ' =')}"
            for key, value in record.items()
            if any(word in key for word in ("structure", "schedule", "month"))
        )
    )
    hours = made_up_hours(np.random.default_rng(2))
    expected = bills_and_books(*hours, rate_of(record, "sce"))[0]
    for name in ("sce.toml", "same.toml"):
        rate = read_rate(tmp_path / name, "", Findings())
        np.testing.assert_allclose(bills_and_books(*hours, rate)[0], expected)


def test_a_look_back_within_a_window_sees_only_that_window():
    window = {"price": 10, "hours": [[12, 13]], "lookback_share": 0.5, "lookback_months": [7]}
    rate = rate_of({"energy": [{"price": 0}], "demand": [window]}, "peak")
    demand = np.where(HOUR_OF_DAY == 12, np.where(MONTH == 7, 8.0, 1.0), 100.0)
    bills, _ = bills_and_books(0 * demand, demand, rate)
    assert bills[:, 0].tolist() == [40] * 6 + [80] + [40] * 5
