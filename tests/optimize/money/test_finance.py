import numpy as np
import pytest
import pyxirr
from pydantic import ValidationError

from helpers.district import district
from roofplan.optimize.money.brief import appraise
from roofplan.optimize.money.finance import building_npv, keep_books
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.returns import irr, payback_years, second_irr
from roofplan.optimize.money.tariffs import Customer, Prices, export_price, import_price
from roofplan.sim.year import HOURS, TIMES


def books_of(count, finance, prices=None):
    buildings, generation, demand = district(count)
    capacity_kw, uses = buildings.capacity_kw.to_numpy(), buildings.use.tolist()
    return keep_books(generation, demand, capacity_kw, uses, finance, prices)


def test_irr_matches_pyxirr():
    rng = np.random.default_rng(0)
    flows = rng.uniform(0.5, 1, (300, 11)) * rng.lognormal(0, 2, (300, 1))
    flows[:, 0] = -8
    assert irr(flows) == pytest.approx([pyxirr.irr(row) for row in flows], rel=1e-7, abs=1e-8)
    assert np.isnan(second_irr(flows)).all()


def test_irr_is_the_highest_root_of_any_flows():
    flows = np.random.default_rng(1).normal(size=(300, 8))
    for row, rate in zip(flows, irr(flows), strict=True):
        rates = [root.real - 1 for root in np.roots(row) if root.imag == 0 and root.real > 0]
        assert rate == pytest.approx(max(rates, default=np.nan), nan_ok=True)


def test_two_roots():
    flows = np.array([[-50.0, -100, 600, 300, -100]])
    assert irr(flows)[0] == pytest.approx(1.854, abs=5e-4)
    assert second_irr(flows)[0] == pytest.approx(-0.7689, abs=5e-5)


def test_negative_irr_and_none():
    assert irr(np.array([[-10_000] + 16 * [327.24625]]))[0] == pytest.approx(-0.0677, abs=5e-5)
    assert np.isnan(irr(np.array([[-10.0, -1, -1], [0, 0, 0], [-10, 0, 0], [-10, 1, -10]]))).all()
    assert irr(np.array([[-100.0, 0, 121, 0]]))[0] == pytest.approx(0.1)


def test_payback_is_interpolated_and_must_last():
    flows = np.array([[-10.0, 4, 4, 4], [-10, 12, -4, 4], [-10, 1, 1, 1], [0, 0, 0, 0]])
    assert payback_years(flows) == pytest.approx([2.5, 2.5, np.nan, np.nan], nan_ok=True)


def test_shenzhen_tariff_is_table_2():
    finance = FinanceSettings()
    day = 8 * [0.25] + 2 * [0.65] + 2 * [1.10] + 2 * [0.65] + 5 * [1.10] + 5 * [0.65]
    assert import_price("residential", finance, None).tolist() == 365 * day
    assert set(import_price("hotel", finance, None)) == {0.85}
    assert set(export_price("residential", finance, None)) == {0.453}


def test_periods_follow_the_calendar_and_the_last_wins():
    periods = [
        {"price": 2, "hours": [[22, 6]]},
        {"price": 3, "days": ["sat", "sun"], "months": [6, 7], "hours": [[5, 7]]},
        {"price": 4, "uses": ["school"]},
    ]
    finance = FinanceSettings(import_tariff=1, import_periods=periods, export_periods=periods[:1])

    def expected(time):
        if time.weekday() >= 5 and time.month in (6, 7) and time.hour in (5, 6):
            return 3
        return 2 if time.hour >= 22 or time.hour < 6 else 1

    assert import_price("office", finance, None).tolist() == list(map(expected, TIMES.tolist()))
    assert set(import_price("school", finance, None)) == {4}
    assert export_price("office", finance, None)[[5, 6]].tolist() == [2, 0.453]


def test_books_follow_the_equations_hour_by_hour():
    finance = FinanceSettings(
        cost_per_building=900,
        subsidy_per_w=0.5,
        subsidy_per_kwh=0.1,
        subsidy_years=3,
        price_growth=0.03,
        export_price_growth=-0.02,
    )
    buildings, generation, demand = district(4)
    selling = np.random.default_rng(0).uniform(-0.1, 0.6, HOURS)
    books = books_of(4, finance, Prices(export_price=selling))
    for row, building in buildings.iterrows():
        watts, buying = 1000 * building.capacity_kw, import_price(building.use, finance, None)
        flows, own, wanted = [-2.5 * watts - 900], [], []
        for y in range(25):
            made = generation[row].astype(float) * 0.996**y
            need = demand[row].astype(float) * 1.05 ** min(y, 9)
            used = np.minimum(made, need)
            revenue = 0.8 * 1.03**y * used @ buying + 0.98**y * (made - used) @ selling
            flows.append(revenue + 0.1 * made.sum() * (y < 3) - 0.06 * watts)
            own.append(used.sum())
            wanted.append(need.sum())
        assert books.cash_flow[row] == pytest.approx(flows, rel=1e-11)
        figures = {name: values[row] for name, values in appraise(books, finance).items()}
        assert figures["ssr"] == pytest.approx(sum(own[:10]) / sum(wanted[:10]))
        assert figures["irr"] == pytest.approx(pyxirr.irr(flows[:11]))
        assert figures["npv"] == pytest.approx(pyxirr.npv(0.08, flows[:11]))
        assert figures["lifetime_npv"] == pytest.approx(pyxirr.npv(0.08, flows))


def test_closed_forms_of_a_steady_system():
    finance = FinanceSettings(degradation=0, export_tariff=0.5)
    generation = np.full((1, HOURS), 1200 / HOURS)
    books = keep_books(generation, 0 * generation, np.array([1.0]), ["office"], finance, None)
    figures = {name: values[0] for name, values in appraise(books, finance).items()}
    recovery = 0.08 / (1 - 1.08**-25)
    assert figures["lcoe"] == pytest.approx((3000 * recovery + 60) / 1200)
    assert figures["payback_years"] == pytest.approx(3000 / 540)
    assert figures["ceb_t"] == pytest.approx(12_000 * 0.45 / 1000)
    assert figures["ssr"] == 0


def test_building_npv_is_the_books_npv_and_no_system_costs_nothing():
    finance = FinanceSettings(cost_per_building=500)
    buildings, generation, demand = district(1)
    sizes = np.array([0.0, 1.0, 3.0])
    systems, capacity_kw = sizes[:, None] * generation, sizes * buildings.capacity_kw[0]
    npv = building_npv(systems, capacity_kw, demand[0], Customer(buildings.use[0]), finance, None)
    assert npv[0] == 0
    assert npv[1] == pytest.approx(appraise(books_of(1, finance), finance)["npv"][0])
    assert npv[2] < 3 * npv[1]  # more of it is exported


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"years": 30}, "lifetime_years"),
        ({"subsidy_per_w": 3}, "smaller subsidy"),
        ({"discount_rate": 8}, "less than 1"),
        ({"cost_per_w": 0}, "greater than 0"),
        ({"import_periods": [{"price": 1, "hours": [[8, 8]]}]}, "not a span"),
        ({"import_periods": [{"price": 1, "uses": ["resident"]}]}, "residential"),
    ],
)
def test_impossible_settings_are_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        FinanceSettings(**given)
