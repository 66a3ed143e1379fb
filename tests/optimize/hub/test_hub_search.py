"""The programme and its search, against enumeration and closed forms."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from pymcdm.methods import TOPSIS

from helpers.hub_audit import annuity
from helpers.hub_enumeration import every_design, tiny, without_rules
from roofplan.optimize import solving
from roofplan.optimize.hub import front
from roofplan.optimize.hub.hub_settings import HubSettings
from roofplan.optimize.hub.model import programme_of
from roofplan.optimize.hub.presets import plant_of
from roofplan.optimize.hub.problem import Choices, Design, Roofs, undominated
from roofplan.optimize.hub.relaxation import relax
from roofplan.optimize.hub.search import refit, search
from roofplan.optimize.hub.tasks import Result, Start, Task
from roofplan.optimize.money.finance_settings import FinanceSettings

# PV, a farm that saves much, one that it dominates, and a cheaper one.
ROOFS = [(9000, 0, 0), (4000, -30, 0.06), (4500, -20, 0.04), (1500, -8, 0.04)]


@pytest.fixture(scope="module")
def peaky():
    """Two dear hours apart: a CHP would like to start twice, and to run below its least load."""
    demand = [[[100, 8, 90, 12, 5]], [[0, 0, 50, 20, 0]], [[60, 0, 30, 0, 10]]]
    price = [0.3, 0.03, 0.3, 0.03, 0.05]
    rules = {"chp_ramp": 0.8, "battery": {"max_size": 5}}
    return tiny(demand, price=price, pv=[0, 40, 10, 0, 0], roofs=ROOFS, **rules)


@pytest.fixture(scope="module")
def optimum(peaky):
    return min(every_design(peaky).values())


def test_pipes_agree_with_enumeration():
    demand = [[[9, 9], [9, 9]], [[300, 0], [20, 280]], [[0, 0], [3, 1]]]
    problem = tiny(demand, price=0.1, roofs=[(1, 0, 0)], chp={"max_size": 0})
    designs = every_design(problem)
    (_, senders, _), least = min(designs.items(), key=lambda item: item[1])
    found = search(Task(problem, "cost", 0, 60))
    assert found.value == pytest.approx(least, rel=1e-5)
    assert senders[0] is not None
    assert found.design.choices.pipes.tolist() == [[s == 0, s == 1] for s in senders]


def test_a_front_agrees_with_enumeration_at_each_cap(peaky, optimum):
    assert optimum > 1.01 * min(every_design(without_rules(peaky)).values())
    (results,) = front.trace([(peaky, 3)], HubSettings(gap=0), lambda f, items: list(map(f, items)))
    emitted = [one.design.emissions_t for one in results]
    assert [one.proven for one in results] == [True] * 3
    assert results[0].value == pytest.approx(optimum, rel=1e-5)
    assert emitted[1] <= (emitted[0] + emitted[2]) / 2 + 1e-4
    for one in results[1:]:
        least = min(every_design(peaky, one.task.cap_t).values())
        assert one.value == pytest.approx(least, rel=1e-4)
    assert min(every_design(peaky, emitted[2] - 0.01).values()) == np.inf


def test_workers_that_get_copies_solve_each_cap_once_and_agree(peaky):
    def traced(copy):
        solved = []

        def spread(work, items):
            results = [copy(work(copy(item))) for item in items]
            solved.extend(results if work is search else [])
            return results

        front.trace([(peaky, 4)], HubSettings(gap=0.02, time_limit_s=0), spread)
        return [(one.task.cap_t, one.value) for one in solved]

    alone = traced(lambda one: one)
    assert traced(deepcopy) == alone
    assert len(alone) == 5  # the cheapest, the cleanest and three caps


def test_with_no_time_the_first_design_keeps_a_true_gap(peaky, optimum):
    found = search(Task(peaky, "cost", 0, 0))
    assert not found.proven
    assert found.bound < optimum <= found.value * (1 + 1e-9)
    assert found.gap == pytest.approx(1 - found.bound / found.value)


def test_an_overtaken_design_takes_the_cleaner_ones_choices(peaky, optimum):
    designs = every_design(peaky)
    roof, _, runs = min(designs, key=designs.get)
    choices = Choices(np.array(roof), np.zeros((2, 0), bool), np.array([runs], bool))
    task = Task(peaky, "cost", 0, 0)
    dear, cheap = (Result(task, Design(choices, None, {}, None, {"": c}, 0), 1) for c in (1e9, 1e8))
    (pair,) = front._overtaken([dear, cheap])
    mended = refit(pair)
    assert (mended.value, mended.bound) == (pytest.approx(optimum, rel=1e-5), 1)


def test_steady_cooling_costs_a_chiller_and_its_power():
    problem = tiny([[[0, 0]], [[40, 40]], [[0, 0]]], price=0.05)
    design = search(Task(problem, "cost", 0, 60)).design
    expected = 40 * 200 * annuity(0.05, 20) + 8760 * 40 * (0.05 / 4 + 0.001)
    assert design.cost == pytest.approx(expected)
    assert design.emissions_t == pytest.approx(8760 * 10 * 0.45 / 1000)


def test_only_dominated_crops_are_dropped(peaky):
    assert undominated(peaky.roofs).tolist() == [[True, True, True, False, True]]
    twins = Roofs(*np.ones((3, 1, 4)), np.array([[False, True, True, True]]))
    assert undominated(twins).tolist() == [[False, True, True, False]]


def test_a_point_that_a_cleaner_one_undercuts_is_not_kept(peaky):
    def at(cost, emissions_t):
        return Result(
            Task(peaky, "cost", 0, 0), Design(None, None, {}, None, {"": cost}, emissions_t)
        )

    points = [at(10, 9), at(9, 8), at(9, 8), at(12, 8 - 1e-12), at(13, 5), at(13, 6)]
    kept = [(one.value, one.design.emissions_t) for one in front._undominated(points)]
    assert kept == [(9, 8), (13, 5)]


def test_settings_change_a_preset_in_the_studys_currency():
    finance = FinanceSettings(cost_per_w=2, carbon_kg_per_kwh=0.1)
    own = plant_of(HubSettings(chp={"cost": 5}, chp_gas_price=1), finance, 7)
    assert (own.devices["chp"].cost, own.devices["boiler"].cost, own.chp_gas_price) == (5, 420, 1)
    assert (own.pv_cost_per_kw, own.grid_kg_per_kwh) == (2000, 0.1)
    paper = plant_of(HubSettings(preset="neighbourhood"), finance, 7)
    assert (paper.pv_cost_per_kw, paper.grid_kg_per_kwh, paper.crops) == (4550, 0.55, ("tomato",))


def test_the_compromise_is_near_the_least_of_both_cost_and_carbon():
    points = np.array([(100, 50), (102, 22), (130, 21), (160, 20)], float)
    designs = [Design(None, None, {}, None, {"": cost}, tonnes) for cost, tonnes in points]
    closeness = front.compromise(designs)
    assert closeness.argmax() == 1
    assert closeness == pytest.approx(TOPSIS()(points, np.full(2, 0.5), np.array([-1, -1])))


def test_a_point_between_the_searched_ones_gets_a_true_bound_from_their_tangents(peaky):
    cheapest = search(Task(peaky, "cost", 0.2, 0))
    caps = cheapest.design.emissions_t - np.array([30, 33])
    between, anchor = (Task(peaky, "cost", 0.2, 0, cap_t) for cap_t in caps)
    solved = [cheapest, search(anchor)]
    (led,) = front._led([between, anchor], solved)
    relaxed = search(between).tangent.cost
    assert cheapest.bound < led.lead.bound <= relaxed * (1 + 1e-4)
    assert led.lead.bound == pytest.approx(relaxed, rel=0.01)
    found = search(led)
    assert (found.proven, found.tangent) == (True, None)
    assert found.design.emissions_t <= caps[0] + 1e-6


def test_work_is_counted_and_no_clock_is_read(peaky, monkeypatch):
    asked, solved = [], solving._solved

    def watched(matrices, options, start=None):
        asked.append(options)
        return solved(matrices, options, start)

    monkeypatch.setattr(solving, "_solved", watched)
    short, ample = (search(Task(peaky, "cost", 0, seconds)) for seconds in (0.001, 60))
    assert (short.proven, ample.proven) == (False, True)
    assert not any("time_limit" in options for options in asked)
    assert 1 < asked[-2]["mip_max_nodes"] < 1e5


@pytest.mark.parametrize("chiller_kw", [1e4, 200], ids=["pipes pay", "pipes are needed"])
def test_a_relaxation_with_a_few_pipes_bounds_that_with_all(chiller_kw):
    cooling = [[300, 0], [20, 280], [150, 10], [0, 90]]
    off = {name: {"max_size": 0} for name in ("chp", "absorption_chiller", "cold_store")}
    demand = [np.full((4, 2), 9), cooling, np.ones((4, 2))]
    problem = tiny(demand, price=0.1, electric_chiller={"max_size": chiller_kw}, **off)
    programme = programme_of(problem)
    matrices = programme.loosened(programme.minimising(programme.cost))
    least = solving.simplex(matrices).objective
    none = Start(np.zeros(programme.pipe.shape, bool))
    rough, exact = (relax(programme, matrices, none, gap) for gap in (1, 1e-9))
    assert exact.bound == pytest.approx(least)
    assert rough.bound <= least * (1 + 1e-9)
    if chiller_kw > 300:
        assert least < rough.outcome.objective
        assert 0 < exact.start.offered.sum() < exact.start.offered.size / 2


def test_a_smaller_big_m_admits_the_same_designs(peaky, optimum):
    programme = programme_of(peaky)
    size_kw = search(Task(peaky, "cost", 0, 60)).design.sizes[0]
    assert 0 < size_kw < peaky.max_sizes[0] / 1.5
    tight = replace(programme.with_chp_up_to(1.01 * size_kw), cost=programme.cost)
    found = solving.branch_and_bound(tight, max_nodes=1000)
    assert found.objective == pytest.approx(optimum, rel=1e-5)
