import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from roofplan.optimize.selection.knapsack import knapsack


def instance(rng, count):
    """Whole or real costs; values of any sign, unrelated to the costs or nearly proportional."""
    cost = rng.integers(1, 30, count) * 1860.0 if rng.random() < 0.5 else rng.uniform(1, 50, count)
    value = cost * (rng.choice([-1, 0, 1]) + rng.choice([0, 0.01, 1]) * rng.normal(size=count))
    low = rng.uniform(-0.1, 1) * cost.sum()
    return value, cost, low, low + rng.choice([0.0005, 0.02, 0.3]) * cost.sum()


def brute_force(value, cost, low, high):
    sets = (np.arange(2 ** len(cost))[:, None] >> np.arange(len(cost))) & 1
    spent = sets @ cost
    return (sets @ value)[(low <= spent) & (spent <= high)].max(initial=-np.inf)


@pytest.mark.parametrize("branch_share", [0.25, 3e-6], ids=["whole", "branched"])
def test_optimum_and_infeasibility_agree_with_brute_force(branch_share, monkeypatch):
    monkeypatch.setattr("roofplan.optimize.selection.knapsack._BRANCH_SHARE", branch_share)
    rng, infeasible = np.random.default_rng(0), 0
    for _ in range(1000):
        value, cost, low, high = instance(rng, rng.integers(0, 11))
        best = brute_force(value, cost, low, high)
        packing = knapsack(value, cost, low, high, max_nodes=10**6)
        assert packing.bound == pytest.approx(best, abs=1e-7)
        if best == -np.inf:
            infeasible += 1
            assert packing.chosen is None
        else:
            assert value[packing.chosen].sum() == pytest.approx(best, abs=1e-7)
            assert low <= cost[packing.chosen].sum() <= high
    assert 100 < infeasible < 700


@pytest.mark.parametrize("limits", [{"max_nodes": 12}, {"max_nodes": 999, "tolerance": 500.0}])
def test_the_bound_holds_when_the_search_stops_early(limits):
    rng, unproven = np.random.default_rng(1), 0
    for _ in range(500):
        value, cost, low, high = instance(rng, 10)
        best = brute_force(value, cost, low, high)
        packing = knapsack(value, cost, low, high, **limits)
        assert packing.bound >= best - 1e-7
        unproven += packing.bound > best + 1e-6
        assert packing.chosen is None or low <= cost[packing.chosen].sum() <= high
    assert unproven > 20


def test_only_solutions_above_the_threshold_count():
    rng = np.random.default_rng(2)
    for _ in range(300):
        value, cost, low, high = instance(rng, 9)
        if np.isfinite(best := brute_force(value, cost, low, high)):
            beaten = knapsack(value, cost, low, high, max_nodes=10**6, above=best - 1e-4)
            assert value[beaten.chosen].sum() >= best - 1e-4
            unbeaten = knapsack(value, cost, low, high, max_nodes=10**6, above=best + 1e-4)
            assert unbeaten.chosen is None
            assert unbeaten.bound == -np.inf


@pytest.mark.parametrize("seed", range(6))
def test_sixty_items_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    cost = rng.integers(2, 200, 60) * 1.86 + 4.321 * (seed % 2)
    value = cost * rng.normal([1, -1, 0][seed % 3], 0.2, 60)
    low, high = 0.6 * cost.sum(), 0.7 * cost.sum()
    oracle = milp(
        -value,
        constraints=LinearConstraint(cost, low, high),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    packing = knapsack(value, cost, low, high, max_nodes=10**6)
    assert value[packing.chosen].sum() == pytest.approx(-oracle.fun, rel=1e-7)
    assert packing.bound == pytest.approx(-oracle.fun, rel=1e-7)


def test_a_few_giants_among_thousands_are_settled():
    rng = np.random.default_rng(0)
    cost = rng.uniform(1, 50, 2000)
    value = cost * rng.normal(-0.3, 0.1, 2000)
    cost[:3] = cost.sum() * np.array([0.5, 0.2, 0.1])
    value[:3] = cost[:3] * [0.5, 0.4, 0.3]
    for share in np.linspace(0.05, 0.95, 10):
        high = share * cost.sum()
        packing = knapsack(value, cost, 0.9 * high, high, max_nodes=2_000_000)
        assert 0.9 * high <= cost[packing.chosen].sum() <= high
        assert value[packing.chosen].sum() == pytest.approx(packing.bound, rel=1e-4)


def every_choice(value, cost, chain):
    """The cost and value of each way to take the first few items of every chain."""
    spent = gained = np.zeros(1)
    for label in np.unique(chain):
        spent, gained = (
            np.add.outer(sums, np.r_[0, own[chain == label].cumsum()]).ravel()
            for sums, own in ((spent, cost), (gained, value))
        )
    return spent, gained


@pytest.mark.parametrize("limit", ["whole", "branched", "stopped"])
def test_chains_agree_with_brute_force(limit, monkeypatch):
    if limit == "branched":
        monkeypatch.setattr("roofplan.optimize.selection.knapsack._BRANCH_SHARE", 8e-6)
    rng, max_nodes = np.random.default_rng(3), 40 if limit == "stopped" else 10**6
    infeasible = unproven = 0
    for _ in range(700):
        chain = np.repeat(np.arange(5), rng.integers(0, 6, 5))
        value, cost, low, high = instance(rng, len(chain))
        spent, gained = every_choice(value, cost, chain)
        best = gained[(low <= spent) & (spent <= high)].max(initial=-np.inf)
        packing = knapsack(value, cost, low, high, chain=chain, max_nodes=max_nodes)
        infeasible += best == -np.inf
        unproven += packing.bound > best + 1e-6
        assert packing.bound >= best - 1e-7
        if (chosen := packing.chosen) is not None:
            assert low <= cost[chosen].sum() <= high
            assert not (chosen[1:] & ~chosen[:-1] & (chain[1:] == chain[:-1])).any()
        if limit != "stopped":
            found = -np.inf if chosen is None else value[chosen].sum()
            assert found == pytest.approx(best, abs=1e-7)
    assert 30 < infeasible < 400
    assert unproven > 20 if limit == "stopped" else unproven == 0


def test_plain_python_and_the_compiled_search_agree_exactly(monkeypatch):
    def answers(plain_s):
        monkeypatch.setattr("roofplan.base.kernel._PLAIN_S", plain_s)
        rng, found = np.random.default_rng(2), []
        for max_nodes in [40, 2000] * 75:
            chain = np.sort(rng.integers(0, 12, 14))
            found.append(vars(knapsack(*instance(rng, 14), chain=chain, max_nodes=max_nodes)))
        return found

    np.testing.assert_equal(answers(np.inf), answers(-1.0))
