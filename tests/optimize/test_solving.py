"""The solver's wrapper: every ending is told apart, and nothing is printed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from roofplan.optimize import solving
from roofplan.optimize.solving import Matrices, branch_and_bound, modelling, simplex, solve

ITEMS = pd.RangeIndex(3, name="item")


def knapsack(model, **kind):
    take = model.add_variables(coords=[ITEMS], name="take", **kind)
    model.add_constraints((take * pd.Series([10, 20, 30], ITEMS)).sum() <= 50)
    model.add_objective((take * -pd.Series([60, 100, 120], ITEMS)).sum())
    return take


@pytest.fixture
def sack():
    with modelling() as model:
        knapsack(model, binary=True)
        return Matrices.of(model)


@pytest.mark.parametrize(
    ("kind", "best", "taken"),
    [({"binary": True}, -220, [0, 1, 1]), ({"lower": 0, "upper": 1}, -240, [1, 1, 2 / 3])],
)
def test_a_knapsack_is_solved_silently(kind, best, taken, capfd):
    with modelling() as model:
        take = knapsack(model, **kind)
        outcome = solve(model)
        assert take.solution.to_numpy() == pytest.approx(taken)
        assert float((2 * take).sum().solution) == pytest.approx(2 * sum(taken))
    assert (outcome.status, outcome.gap, outcome.objective) == ("optimal", 0, pytest.approx(best))
    assert capfd.readouterr() == ("", "")


def test_a_start_serves_even_where_its_basic_column_is_left_out(sack):
    first = simplex(sack)
    assert (first.objective, *first.duals) == pytest.approx((-240, -4))
    without = replace(sack, limits=np.array([[0.0, 0, 0], [1, 1, 0]]))
    assert simplex(without, first.basis).columns == pytest.approx([1, 1, 0])


def test_a_start_that_leads_nowhere_is_given_up(sack, monkeypatch):
    start, solved = simplex(sack).basis, solving._solved

    def astray(matrices, options, basis=None):
        if basis:
            raise RuntimeError
        return solved(matrices, options)

    monkeypatch.setattr(solving, "_solved", astray)
    assert simplex(sack, start).objective == pytest.approx(-240)


def test_a_part_of_a_programme_has_the_room_that_the_rest_leaves(sack):
    part = sack.only(np.array([True, True, False]), np.ones(3))
    assert branch_and_bound(part, max_nodes=9).columns == pytest.approx([0, 1])


def test_a_masked_variable_has_no_value():
    with modelling() as model:
        mask = pd.Series([True, False, True], ITEMS)
        x = model.add_variables(pd.Series([1.0, 2, 3], ITEMS), name="x", mask=mask)
        model.add_objective(x.sum())
        solve(model)
        np.testing.assert_array_equal(x.solution, [1, np.nan, 3])


def test_an_infeasible_model_has_no_solution():
    with modelling() as model:
        model.add_constraints(knapsack(model, binary=True).sum() >= 3)
        outcome = solve(model)
    assert (outcome.status, outcome.found) == ("infeasible", False)


def test_a_linear_programme_that_times_out_has_no_solution():
    with modelling() as model:
        knapsack(model, lower=0, upper=1)
        outcome = solve(model, time_limit_s=0, options={"presolve": "off"})
    assert (outcome.status, outcome.found) == ("time_limit", False)


def test_a_search_that_runs_out_of_nodes_keeps_its_start_and_is_not_optimal():
    items = pd.RangeIndex(40, name="item")
    weight = pd.Series(np.random.default_rng(0).uniform(50, 100, 40), items)
    with modelling() as model:
        take = model.add_variables(coords=[items], name="take", binary=True)
        model.add_constraints((take * weight).sum() <= 1000)
        model.add_objective((take * -(weight + 10)).sum())
        matrices = Matrices.of(model)
    rough = branch_and_bound(matrices, max_nodes=1, gap=0.5)
    outcome = branch_and_bound(matrices, max_nodes=0, start=rough.columns)
    assert (outcome.status, outcome.objective) == ("time_limit", pytest.approx(rough.objective))
    assert outcome.gap > 0
