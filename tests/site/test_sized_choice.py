"""Sizes, site SSR and phases, against every choice there is."""

import base64
from itertools import product

import moocore
import numpy as np
import pandas as pd
import pytest
import pyxirr
from pydantic import ValidationError

from helpers.district import district
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.selection.selection_settings import SelectionSettings
from roofplan.runner import Runner
from roofplan.site.choice.books import books_of
from roofplan.site.choice.choosing import choose
from roofplan.study.size_files import SmallerSizes
from roofplan.study.spelling import spelled

FINANCE = FinanceSettings(export_tariff=0.33, cost_per_building=4321.5, years=15)
COUNTS = (3, 0, 4, 1, 2, 4)


class Site:
    """Made-up buildings with ``counts`` sizes, whose smaller sizes take the sunnier modules."""

    def __init__(self, counts=COUNTS):
        self.counts, rng = counts, np.random.default_rng(1)
        self.buildings, self.generation, self.demand = district(len(counts))
        self.demand *= 0.25
        bare = np.array(counts) == 0
        self.buildings.loc[bare, "capacity_kw"] = self.generation[bare] = 0
        rows, hours = [], []
        for at, one in self.buildings.iterrows():
            for size, share in enumerate(np.sort(rng.uniform(0.1, 0.95, counts[at]))[1:], start=1):
                rows.append((one.building_id, size, 1, share * one.capacity_kw))
                hours.append(self.generation[at] * np.float32(share**0.9))
        columns = ["building_id", "size", "modules", "capacity_kw"]
        self.smaller = SmallerSizes(pd.DataFrame(rows, columns=columns), hours)

    def choose(self, workers=1, **selection):
        return choose(
            *(self.buildings, self.generation, self.demand, self.smaller),
            finance=FINANCE,
            selection=SelectionSettings(**{"generations": 10, **selection}),
            seed=0,
            prices=None,
            runner=Runner(workers=workers),
        )

    def own_books(self, at, size):
        row, hours = self.buildings.iloc[[at]], self.generation[at]
        if size < self.counts[at]:
            found = self.smaller.table.query(f"building_id == 'b{at}' and size == {size}")
            row = row.assign(capacity_kw=found["capacity_kw"].item())
            hours = self.smaller.generation_kwh[found.index.item()]
        return books_of(row, hours[None], self.demand[[at]], FINANCE, None, Runner(workers=1))

    def every_plan(self):
        """A row for each way to give every building a size or none."""
        period, parts = slice(FINANCE.years + 1), []
        for at, count in enumerate(self.counts):
            books = [self.own_books(at, size) for size in range(1, count + 1)]
            names = ("generation_kwh", "demand_kwh", "self_consumed_kwh", "cash_flow")
            series = [[getattr(one, name)[0, period] for name in names] for one in books]
            parts.append([np.zeros((4, FINANCE.years + 1)), *np.array(series)])
        site_kwh = sum(
            self.own_books(at, count).demand_kwh[0, period].sum()
            for at, count in enumerate(self.counts)
        )
        rows = {}
        for sizes in product(*(range(count + 1) for count in self.counts)):
            made, wanted, used, flows = sum(parts[at][size] for at, size in enumerate(sizes))
            rows[sizes] = {
                "investment": -flows[0],
                "irr": pyxirr.irr(flows, silent=True) or -1,
                "ssr": used.sum() / (wanted.sum() or 1),
                "site_ssr": used.sum() / site_kwh,
                "ceb_t": made.sum() * FINANCE.carbon_kg_per_kwh / 1000,
                "npv": pyxirr.npv(FINANCE.discount_rate, flows),
            }
        return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows))


@pytest.fixture(scope="module")
def site():
    return Site()


@pytest.fixture(scope="module")
def every(site):
    return site.every_plan()


def sizes_of(plan):
    picked = dict(zip(plan["building_ids"], plan["sizes"], strict=True))
    return tuple(picked.get(f"b{at}", 0) for at in range(len(COUNTS)))


def inside(every, plan):
    return every[every["investment"].between(max(plan["budget_min"], 1), plan["budget_max"] + 1e-6)]


@pytest.mark.parametrize("ssr_of", ["chosen", "site"])
@pytest.mark.parametrize("rules", [{}, {"required": ["b2", "b3"], "excluded": ["b4"]}])
def test_plans_fronts_and_the_sweep_equal_brute_force(site, every, ssr_of, rules):
    files = site.choose(ssr_of=ssr_of, **rules).files
    if rules:
        every = every[[one[2] > 0 and one[3] > 0 and one[4] == 0 for one in every.index]]
    aims = {"irr": "irr", "ssr": "ssr" if ssr_of == "chosen" else "site_ssr"}
    aims |= {"ceb": "ceb_t", "npv": "npv"}
    for plan in files["plans.json"]:
        true = every.loc[sizes_of(plan)]
        assert [plan[name] for name in true.index] == pytest.approx(true.tolist(), rel=1e-6)
    assert any(0 < sizes_of(plan)[2] < COUNTS[2] for plan in files["plans.json"])
    for plan in files["plans.json"] + files["sweep.csv"].to_dict("records"):
        allowed = inside(every, plan)
        assert bool(plan["buildings"]) == (len(allowed) > 0)
        if plan["buildings"] and (aim := aims.get(plan["strategy"])):
            assert plan[aim] == pytest.approx(allowed[aim].max(), rel=1e-6)
            assert plan["bound"] == pytest.approx(allowed[aim].max(), rel=1e-5)

    front, sets, scores = files["pareto.csv"], files["pareto_sets.json"], list(aims.values())[:3]
    for plan in files["plans.json"][-3:]:
        allowed = inside(every, plan)[scores].to_numpy()
        true = allowed[moocore.is_nondominated(allowed, maximise=True)]
        found = front[front["budget"] == plan["budget"]][scores].to_numpy()
        assert found == pytest.approx(true[true[:, 2].argsort()], rel=1e-6)
    for point, *texts in zip(front.to_dict("records"), sets["sets"], sets["sizes"], strict=True):
        bits, held = (np.frombuffer(base64.b64decode(text), np.uint8) for text in texts)
        sizes = np.unpackbits(bits, count=len(COUNTS))
        sizes[sizes > 0] = held
        true = every.loc[tuple(sizes)]
        assert [point[name] for name in true.index] == pytest.approx(true.tolist(), rel=1e-6)
        assert point["buildings"] == len(held)


def test_the_searches_keep_to_the_budget_and_come_close_to_the_true_front(monkeypatch):
    site, budgets = Site((4, 3, 5, 2, 4, 3, 5)), [{"name": "half", "share": [0.3, 0.6]}]
    scores = ["irr", "ssr", "ceb_t"]
    true = site.choose(budgets=budgets).files
    monkeypatch.setattr("roofplan.optimize.selection.front._MOST_TO_ENUMERATE", 0)
    ends, whole = true["plans.json"][0], true["pareto.csv"][scores]

    def hypervolume(front):
        unit = (front[scores] - whole.min()) / (whole.max() - whole.min())
        return moocore.hypervolume(unit.to_numpy(copy=True), [-0.1] * 3, maximise=True)

    for method, least in (("exact", 0.995), ("paper", 0.9)):
        files = site.choose(budgets=budgets, method=method, generations=30).files
        front = files["pareto.csv"]
        assert front["investment"].between(ends["budget_min"], ends["budget_max"]).all()
        assert least < hypervolume(front) / hypervolume(whole) <= 1 + 1e-9


def test_a_front_of_bundles_names_its_buildings_and_is_the_same_in_threads(monkeypatch):
    for module in ("optimize.selection.plans", "site.choice.choosing"):
        monkeypatch.setattr(f"roofplan.{module}.MOST_UNBUNDLED", 0)
    monkeypatch.setattr("roofplan.optimize.selection.bundles._BUNDLES", 10)
    site = Site((4, 1, 0, 3, 2) * 20)
    rules = {"required": ["b0", "b1"], "excluded": ["b3"], "max_front_points": 30}
    files, again = (site.choose(workers, **rules).files for workers in (1, 2))
    for name in ("plans.json", "pareto.csv", "pareto_sets.json", "sweep.csv"):
        assert list(spelled(name, files[name])) == list(spelled(name, again[name]))
    sets, figures = files["pareto_sets.json"], files["sizes.csv"].set_index(["building_id", "size"])
    for row, point in files["pareto.csv"].iterrows():
        bits, sizes = (
            np.frombuffer(base64.b64decode(sets[n][row]), "u1") for n in ("sets", "sizes")
        )
        ids = np.array(sets["building_ids"])[np.unpackbits(bits, count=100) > 0]
        assert {"b0", "b1"} <= set(ids) <= set(sets["building_ids"]) - {"b3"}
        true = figures.loc[list(zip(ids, sizes, strict=True)), ["investment", "npv", "ceb_t"]].sum()
        assert point[true.index].tolist() == pytest.approx(true.tolist())


@pytest.mark.parametrize(("strategy", "aim"), [("npv", "npv"), ("ceb", "ceb_t")])
def test_each_phase_is_the_best_step_and_no_programme_passes_the_bound(site, every, strategy, aim):
    years, shares = (2027, 2028, 2031), (0.1, 0.25, 0.2)
    phases = [{"year": year, "share": share} for year, share in zip(years, shares, strict=True)]
    files = site.choose(phases=phases, phase_strategy=strategy).files
    phasing, sizes = files["phases.json"], np.array(every.index.tolist())
    cost, value = every["investment"].to_numpy(), every[aim].to_numpy()
    nested = (sizes[:, None] <= sizes[None]).all(axis=2)

    standing, ours, best = 0, 0.0, np.where(cost == 0, 0.0, -np.inf)
    for phase, share in zip(phasing["phases"], shares, strict=True):
        allowed = nested & (cost[None] - cost[:, None] <= share * cost.max())
        after = every.index.get_loc(sizes_of(phase))
        assert allowed[standing, after]
        assert value[after] == pytest.approx(value[allowed[standing]].max())
        assert phase["added_investment"] == pytest.approx(cost[after] - cost[standing])
        assert phase["grown_buildings"] == (
            (sizes[after] > sizes[standing]) @ (1 * (sizes[standing] > 0))
        )
        weight = 1.08 ** (years[0] - phase["year"]) if strategy == "npv" else 1
        gains = weight * (value[None] - value[:, None])
        best = np.where(allowed, best[:, None] + gains, -np.inf).max(axis=0)
        standing, ours = after, ours + gains[standing, after]
    assert any(phase["grown_buildings"] for phase in phasing["phases"])
    assert ours <= best.max() + 1e-6 <= phasing["bound"] + 1e-3
    assert phasing["gap"] == pytest.approx(1 - ours / phasing["bound"], abs=1e-6)

    flows = files["phase_cashflow.csv"].set_index("year")
    assert flows.index.tolist() == list(range(2027, 2031 + FINANCE.years + 1))
    assert flows["investment"].sum() == pytest.approx(cost[standing])
    assert flows["phase_2031"][2031] == pytest.approx(-flows["investment"][2031])
    assert phasing["irr"] == pytest.approx(pyxirr.irr(flows["cash_flow"]))
    assert strategy != "npv" or phasing["npv"] == pytest.approx(ours)


def test_small_budgets_add_up_if_they_are_carried_over(site, every):
    amount = 0.6 * every["investment"][every["investment"] > 0].min()
    given = {
        "phases": [{"year": year, "amount": amount} for year in (1, 2, 3)],
        "phase_strategy": "ceb",
    }
    assert site.choose(**given).files["phases.json"]["investment"] == 0
    phasing = site.choose(**given, carry_over=True).files["phases.json"]
    _, second, third = phasing["phases"]
    assert second["budget_max"] == pytest.approx(2 * amount)
    assert second["ceb_t"] == pytest.approx(every["ceb_t"][every["investment"] <= 2 * amount].max())
    assert third["budget_max"] == pytest.approx(3 * amount - second["added_investment"])


def test_phases_say_what_they_cannot_do(site):
    poor = [{"year": 1, "amount": 10}, {"year": 2, "share": 1}]
    assert any("nothing is built in 1," in text for text in site.choose(phases=poor).warnings)
    held = site.choose(phases=poor, required=["b0"])
    assert "phases.json" not in held.files
    assert any("the required buildings cost" in text for text in held.warnings)
    assert any("no effect" in text for text in site.choose(phase_strategy="ceb").warnings)


@pytest.mark.parametrize(
    ("phases", "cause"),
    [
        ([{"year": 2027}], "a share or an amount"),
        ([{"year": 2028, "amount": 1}, {"year": 2027, "amount": 1}], "rising order"),
        ([{"year": 1, "amount": 1}, {"year": 2027, "amount": 1}], "at most 50 years"),
    ],
)
def test_impossible_phases_are_refused(phases, cause):
    with pytest.raises(ValidationError, match=cause):
        SelectionSettings(phases=phases)
