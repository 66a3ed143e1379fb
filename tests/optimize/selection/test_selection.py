import random

import moocore
import numpy as np
import pytest
import pyxirr
from pydantic import ValidationError

from helpers.district import district_problem
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.selection.checks import choices_under_other_weights, standing
from roofplan.optimize.selection.exact import NoPlan, optima
from roofplan.optimize.selection.front import searched_front
from roofplan.optimize.selection.plans import decide
from roofplan.optimize.selection.problem import CEB, DEMAND, FLOWS, INDICATORS, NPV, SELF_CONSUMED
from roofplan.optimize.selection.sampling import random_scores
from roofplan.optimize.selection.selection_settings import Budget, SelectionSettings

QUICK = SelectionSettings(generations=20)
FINANCES = [
    FinanceSettings(),
    FinanceSettings(cost_per_building=4321.5),
    FinanceSettings(cost_per_w=12),  # every IRR is negative
    FinanceSettings(maintenance_per_w=0.68),  # some buildings have none
]


def brute_force(problem):
    """IRR (by pyxirr), SSR, CEB and NPV of every plan in the budget."""
    count = len(problem.cost)
    sets = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    spent = sets @ problem.cost
    totals = sets[(problem.low <= spent) & (spent <= problem.high)] @ problem.table
    rates = [pyxirr.irr(flows, silent=True) or -1 for flows in totals[:, FLOWS]]
    ssr = totals[:, SELF_CONSUMED] / totals[:, DEMAND]
    return np.column_stack([rates, ssr, totals[:, CEB], totals[:, NPV]])


def score(problem, plan, strategy):
    if strategy == "npv":
        return problem.totals(plan[None])[0, NPV]
    scores, violation = problem.evaluate(plan[None])
    assert violation[0] == 0
    return scores[0, INDICATORS.index(strategy)]


def hypervolume(scores, reference):
    unit = (scores - reference.min(axis=0)) / np.ptp(reference, axis=0)
    return moocore.hypervolume(unit, [-0.1] * 3, maximise=True)


@pytest.mark.parametrize("finance", FINANCES)
@pytest.mark.parametrize("shares", [(0, 0.3), (0.25, 0.5), (0.6, 0.61), (0.75, 1)])
def test_optima_and_their_bounds_agree_with_brute_force(finance, shares):
    problem = district_problem(12, *shares, finance=finance)
    found = optima(problem, 10**6)
    for strategy, best in zip([*INDICATORS, "npv"], brute_force(problem).max(axis=0), strict=True):
        assert score(problem, found[strategy].plan, strategy) == pytest.approx(best, rel=1e-6)
        assert found[strategy].bound == pytest.approx(best, rel=1e-6)


def test_bounds_hold_when_the_work_runs_out():
    problem = district_problem(12, 0.25, 0.5, seed=3)
    best, loose = brute_force(problem).max(axis=0), 0
    for max_nodes in range(1, 40):
        found = optima(problem, max_nodes)
        if found != NoPlan(proven=False):
            bounds = np.array([found[strategy].bound for strategy in [*INDICATORS, "npv"]])
            assert (bounds >= best * (1 - 1e-12)).all()
            loose += (bounds > 1.001 * best).any()
    assert loose > 0


def test_eighteen_buildings_give_the_true_front_and_the_search_comes_close():
    problem = district_problem(18, 0.75, 1)
    every = brute_force(problem)[:, :3]
    true = every[moocore.is_nondominated(every, maximise=True)]
    decision = decide(problem, SelectionSettings(), 0)
    assert decision.front.scores == pytest.approx(true[true[:, 2].argsort()], rel=1e-7)
    for strategy, best in zip(INDICATORS, true.max(axis=0), strict=True):
        assert score(problem, decision.plans[strategy], strategy) == pytest.approx(best)

    seeds = [best.plan for best in optima(problem, 10**6).values()]
    searched = searched_front(problem, seeds, SelectionSettings(), np.random.default_rng(0))
    assert hypervolume(searched.scores, true) > 0.999 * hypervolume(true, true)


def test_the_front_holds_the_optima_and_no_random_plan_dominates_topsis():
    problem = district_problem(200, 0.5, 0.75)
    decision = decide(problem, QUICK, 0)
    scores, violation = problem.evaluate(decision.front.genomes)
    assert (violation == 0).all()
    assert (scores == decision.front.scores).all()
    assert moocore.is_nondominated(scores, maximise=True).all()
    assert len(scores) == QUICK.max_front_points
    assert scores.max(axis=0) == pytest.approx([decision.bounds[name] for name in INDICATORS])
    drawn = random_scores(problem, 10_000, np.random.default_rng(0))
    assert len(drawn) == 10_000
    assert not (drawn >= scores[decision.closeness.argmax()]).all(axis=1).any()


def test_four_thousand_roofs_and_one_percent():
    problem = district_problem(4000, 0.009, 0.01)
    decision = decide(problem, QUICK, 0)
    assert (problem.evaluate(decision.front.genomes)[1] == 0).all()
    assert len(np.unique(decision.front.genomes, axis=0)) == len(decision.front.genomes) > 100
    for strategy, bound in decision.bounds.items():
        assert score(problem, decision.plans[strategy], strategy) == pytest.approx(bound, rel=1e-3)


def test_a_narrow_budget_is_met_or_proven_empty():
    wide = district_problem(40, 0, 1)
    exact_sum = wide.cost[::3].sum()
    decision = decide(wide.within(exact_sum, exact_sum), QUICK, 0)
    assert decision.front.genomes @ wide.cost == pytest.approx(exact_sum, rel=1e-12)
    # Every cost is a multiple of one module's 1,860.
    assert decide(wide.within(exact_sum + 1, exact_sum + 1859), QUICK, 0) == NoPlan(proven=True)


def test_the_papers_method_repeats_stays_in_budget_and_leaves_random_alone():
    problem = district_problem(60, 0.25, 0.5)
    settings = SelectionSettings(method="paper", population=50, generations=30)
    state = random.getstate()
    first, second = (decide(problem, settings, 4) for _ in range(2))
    assert random.getstate() == state
    assert (first.front.genomes == second.front.genomes).all()
    assert (problem.evaluate(first.front.genomes)[1] == 0).all()
    typical = np.quantile(random_scores(problem, 2000, np.random.default_rng(0)), 0.99, axis=0)
    for strategy, chance in zip(INDICATORS, typical, strict=True):
        assert chance < score(problem, first.plans[strategy], strategy) <= first.bounds[strategy]


def test_one_number_is_the_top_tenth():
    assert Budget(name="a", amount=1000).interval(5) == (900, 1000)
    assert Budget(name="a", share=0.5).interval(1000) == (450, 500)
    assert SelectionSettings(required=7, excluded=[8, "x"]).excluded == ("8", "x")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"budgets": []}, "at least one"),
        ({"budgets": [{"name": "a"}]}, "a share or an amount"),
        ({"budgets": [{"name": "a", "share": [0.5, 0.2]}]}, "lower end first"),
        ({"budgets": [{"name": "a", "share": 50}]}, "less than or equal to 1"),
        ({"budgets": [{"name": "a/b", "share": 0.5}]}, "cannot name"),
        ({"budgets": 2 * [{"name": "a", "amount": 5}]}, "its own name"),
        ({"required": ["a"], "excluded": ["a"]}, "both required and excluded"),
        ({"weights": {"irr": 0}}, "every weight is 0"),
    ],
)
def test_impossible_settings_are_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        SelectionSettings(**given)


def test_standing_counts_only_strict_domination():
    others = np.array([[1, 2, 3 + 1e-15], [1, 2, 4], [2, 3, 2], [0, 1, 3]])
    dominating, beaten = standing(np.array([1, 2, 3.0]), others)
    assert (dominating, beaten.tolist()) == (1, [0.25, 0.25, 0.25])


def test_other_weights_move_only_a_close_choice():
    scores, rng = np.eye(3), np.random.default_rng(0)
    clear = choices_under_other_weights(scores, np.array([0.4, 0.3, 0.3]), 0.1, 300, rng)
    close = choices_under_other_weights(scores, np.array([0.4, 0.4, 0.2]), 0.1, 300, rng)
    assert set(clear) == {0}
    assert np.bincount(close) == pytest.approx([150, 150], abs=30)


@pytest.mark.parametrize("budget", [(0.25, 0.5), (0.018, 0.02), (0.98, 1.0)])
def test_bundles_give_a_front_as_good_as_single_buildings_do(budget, monkeypatch):
    problem = district_problem(600, *budget)
    settings = SelectionSettings(generations=20)
    single = decide(problem, settings, 0)
    monkeypatch.setattr("roofplan.optimize.selection.plans.MOST_UNBUNDLED", 0)
    monkeypatch.setattr("roofplan.optimize.selection.bundles._BUNDLES", 300)
    bundled = decide(problem, settings, 0)
    assert len(bundled.bundles.problem.sizes) < 320
    plans = np.array([bundled.plan_at(point) for point in range(len(bundled.front.scores))])
    scores, violation = problem.evaluate(plans)
    assert not violation.any()
    assert scores == pytest.approx(bundled.front.scores, rel=1e-10)
    assert scores.max(axis=0) == pytest.approx(single.front.scores.max(axis=0), rel=1e-7)
    worst, span = single.front.scores.min(axis=0), np.ptp(single.front.scores, axis=0)
    ours, theirs = (
        moocore.hypervolume((one - worst) / span, [-0.1] * 3, maximise=True)
        for one in (scores, single.front.scores)
    )
    assert ours > 0.99 * theirs
