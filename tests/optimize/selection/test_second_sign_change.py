"""The IRR's bound where new inverters or a loan turn a cash flow negative again."""

from itertools import product

import numpy as np
import pytest

from helpers.district import district_books
from roofplan.optimize.money.brief import Brief
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.returns import irr
from roofplan.optimize.selection.exact import optima
from roofplan.optimize.selection.problem import FLOWS, NPV, Problem

COUNT = 9
NOBODY = np.zeros(COUNT, dtype=bool)
CASES = {
    "halfway": {"inverter_cost_per_w": 1.2},
    "in the last year": {"inverter_cost_per_w": 1.2, "inverter_years": [12, 25]},
    "on a loan": {"loan_share": 0.85, "loan_years": 5, "tax_credit": 0.3, "tax_rate": 0.25},
}


def highest_root(flows):
    """By NumPy's eigenvalues, which share nothing with our search."""
    factors = np.roots(flows[::-1])
    real = factors.real[(np.abs(factors.imag) < 1e-9) & (factors.real > 0)]
    return 1 / real.min() - 1 if len(real) else -1.0


def best_and_found(problem):
    sets = np.array(list(product([0, 1], repeat=len(problem.table))))
    cost = sets @ problem.cost
    flows = (sets @ problem.table[:, FLOWS])[(cost >= problem.low) & (cost <= problem.high)]
    rates = [highest_root(one) for one in flows]
    assert np.nan_to_num(irr(flows), nan=-1.0) == pytest.approx(rates, abs=1e-6)
    found = optima(problem, 100_000)["irr"]
    return max(rates), problem.evaluate(found.plan[None])[0][0, 0], found.bound


@pytest.mark.parametrize("case", CASES)
def test_the_best_irr_is_found_and_proven(case):
    finance = FinanceSettings(years=25, **CASES[case])
    books = district_books(COUNT, finance=finance)
    assert (books.cash_flow[:, 1:] < 0).any()
    full = books.investment.sum()
    problem = Problem.of(Brief.of(books, finance), NOBODY, NOBODY).within(0.3 * full, 0.6 * full)
    best, value, bound = best_and_found(problem)
    assert value == pytest.approx(best)
    assert best - 1e-9 <= bound <= best * (1 + 1e-5)


def test_an_irr_that_hides_behind_a_negative_npv_stays_under_the_bound():
    """The second roof's NPV is below 0 at the first one's 10 %, but is 0 at 100 % and 200 %."""
    finance = FinanceSettings(years=2)
    problem = Problem.of(
        Brief.of(district_books(2, finance=finance), finance), NOBODY[:2], NOBODY[:2]
    )
    problem.table[:] = 1
    problem.table[:, FLOWS] = [[-1, 1.1, 0], [-1, 5, -6]]
    problem.table[1, NPV] = -1  # so that the search starts from the first
    best, _, bound = best_and_found(problem.within(1, 1))
    assert best == pytest.approx(2)
    assert bound >= best
