"""An owner's cash flow against SAM's Cashloan."""

import numpy as np
import PySAM.Cashloan as Cashloan
import pytest

from helpers.sam_bills import lined_up, made_up_hours, made_up_rate, sam_meter
from roofplan import InputError, Settings
from roofplan.formats.rates.read import rate_of
from roofplan.optimize.money.brief import appraise
from roofplan.optimize.money.finance import keep_books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.ownership import costs
from roofplan.optimize.money.tariffs import Prices

KW, YEARS = 50.0, 25
RATE = made_up_rate(np.random.default_rng(3))
HOURS = [lined_up(hours) for hours in made_up_hours(np.random.default_rng(0))]
FROM_THE_METER = ("Lifetime", "SystemOutput", "ElectricityCost", "ChargesByMonth", "Outputs")
BASE = {
    "years": YEARS,
    "self_use_factor": 1,
    "cost_per_w": 1.8,
    "maintenance_per_w": 0.02,
    "demand_growth": 0,
    "export_price_growth": 0.02,
    "export_tariff": 0.05,
    "price_growth": 0.02,
}
FIRM = {"tax_rate": 0.27, "tax_credit": 0.3, "depreciation": "macrs"}
LOAN = {"loan_share": 0.7, "loan_rate": 0.05, "loan_years": 15}
UPKEEP = {"maintenance_growth": 0.025, "inverter_cost_per_w": 0.1, "inverter_years": [10, 20]}
CASES = {
    "cash": {},
    "macrs and a credit": FIRM,
    "straight line": {"tax_rate": 0.3, "depreciation_years": 20},
    "a schedule": {"tax_rate": 0.25, "depreciation": [0.5, 0.3, 0.2]},
    "everything": FIRM | LOAN | UPKEEP | {"cost_per_building": 4000},
    "all on loan": FIRM | LOAN | {"loan_share": 1},
}


def sam_flows(finance):
    """From the hours to the NPV, through SAM's bills."""
    meter = sam_meter(RATE, *HOURS, "hourly", 0.05, YEARS, finance.degradation, growth=0.02)
    model = Cashloan.from_existing(meter)
    defaults = Cashloan.default("PVWattsCommercial").export()
    model.assign({name: group for name, group in defaults.items() if name not in FROM_THE_METER})
    growth, written_off = 1 + finance.maintenance_growth, finance.depreciation
    years = np.arange(YEARS)
    inverters = finance.inverter_cost_per_w * np.isin(years + 1, finance.inverter_years)
    values = {
        "analysis_period": YEARS,
        "system_capacity": KW,
        "total_installed_cost": 1000 * KW * finance.cost_per_w + finance.cost_per_building,
        "inflation_rate": 0,
        "real_discount_rate": 100 * finance.discount_rate,
        "federal_tax_rate": [100 * finance.tax_rate],
        "state_tax_rate": [0],
        "property_tax_rate": 0,
        "insurance_rate": 0,
        "debt_fraction": 100 * finance.loan_share,
        "loan_rate": 100 * finance.loan_rate,
        "loan_term": finance.loan_years,
        "itc_fed_percent": [100 * finance.tax_credit],
        "om_capacity": [1000 * finance.maintenance_per_w],
        "om_capacity_escal": 100 * finance.maintenance_growth,
        "om_fixed": (1000 * KW * inverters * growth**years).tolist(),
        "depr_fed_type": {"macrs": 1, "straight-line": 2}.get(written_off, 3),
        "depr_fed_sl_years": finance.depreciation_years,
        "depr_fed_custom": [0] if isinstance(written_off, str) else [100 * x for x in written_off],
    }
    for name, value in values.items():
        model.value(name, value)
    model.execute()
    return model.Outputs.cf_after_tax_cash_flow, model.Outputs.npv


def books_under(finance, use="office"):
    (generation, demand), prices = HOURS, Prices(rates={"": rate_of(RATE, "made-up")})
    return keep_books(generation[None], demand[None], np.array([KW]), [use], finance, prices)


@pytest.mark.parametrize("case", CASES)
def test_after_tax_cash_flow_agrees_with_sam(case):
    finance = FinanceSettings(**BASE | CASES[case])
    books = books_under(finance)
    flows, npv = sam_flows(finance)
    assert books.cash_flow[0] == pytest.approx(flows, abs=1e-3)
    assert appraise(books, finance)["npv"][0] == pytest.approx(npv, rel=1e-6)
    assert books.investment[0] == 1000 * KW * 1.8 + finance.cost_per_building


def test_an_untaxed_use_has_no_tax_and_no_credit():
    finance = FinanceSettings(**BASE | FIRM, untaxed_uses=["hotel"])
    assert not books_under(finance, "hotel").tax.any()
    assert books_under(finance, "office").tax[0, 1] < 0


def test_books_that_end_before_the_loan_clear_it():
    finance = FinanceSettings(**BASE | LOAN).model_copy(update={"lifetime_years": 5})
    assert books_under(finance).loan[0] @ 1.05 ** -np.arange(6) == pytest.approx(0, abs=1e-6)


def test_a_watt_gets_cheaper_with_size_and_a_system_never_does():
    finance = FinanceSettings(cost_curve=[[5, 2], [100, 1]])
    assert costs(np.array([0, 1, 5, 100, 400]), finance)[:, 0].tolist() == [0, 2e3, 1e4, 1e5, 4e5]
    sizes = np.arange(1, 150, 0.5)
    investment = costs(sizes, finance)[:, 0]
    assert (np.diff(investment) > 0).all()
    assert (np.diff(investment / sizes) < 1e-9).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cost_curve": [[100, 1], [5, 2]]}, "both the size and the whole cost rise"),
        ({"depreciation": [0.6, 0.6]}, "adds up to 1.2"),
        ({"loan_share": 0.5, "loan_years": 20}, "would leave out a debt"),
        ({"tax_rate": 21}, "tax_rate cannot be 21"),
        ({"depreciation": "linear"}, "'straight-line', 'macrs' or 'none'"),
    ],
)
def test_unsound_terms_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Settings(finance=given)
