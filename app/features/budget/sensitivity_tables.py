"""The paper's checks of the plans, as tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from operator import call

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.features.budget.scenarios import BASE, Scenario
from roofplan.optimize.selection.checks import Trial, choices_under_other_weights, standing, trial
from roofplan.optimize.selection.plans import Decision
from roofplan.optimize.selection.problem import INDICATORS, NO_IRR
from roofplan.runner import Runner
from roofplan.settings.record import Settings
from roofplan.site.choice.choosing import ledger_of
from roofplan.site.choice.ledger import OBJECTIVES, STRATEGIES, Interval, Ledger, Record
from roofplan.site.choice.offers import Offers

# A building is robust if the TOPSIS plan holds it in at least this share of the scenarios.
ROBUST_SHARE = 0.9


@dataclass(frozen=True)
class _Case:
    """One budget in one scenario, where plans were found."""

    ledger: Ledger
    interval: Interval
    decision: Decision
    random: Floats

    def chosen(self, strategy: str) -> Ints:
        return self.ledger.chosen(strategy, self.decision)

    def against_random(self, strategy: str) -> Record:
        scores = self.ledger.problem.evaluate(self.decision.plans[strategy][None])[0][0]
        dominating, beaten = standing(scores, self.random)
        shares = {f"{name}_beaten": share for name, share in zip(INDICATORS, beaten, strict=True)}
        return {"random_plans": len(self.random), "dominating": dominating, **shares}

    def invested(self, rows: Ints) -> Floats:
        """In each building."""
        offers = self.ledger.offers
        return offers.by_building(rows, offers.brief.investment)

    def kept(self, before: Ints, after: Ints) -> float:
        """The share of the investment in ``before`` that ``after`` holds too."""
        was = self.invested(before)
        both = np.minimum(was, self.invested(after))
        return float(both[both > 0].sum() / was[was > 0].sum())


def sensitivity_tables(
    scenarios: Iterable[tuple[Scenario, Offers]],
    settings: Settings,
    *,
    samples: int,
    trials: int,
    change: float,
    seed: int,
    runner: Runner,
) -> dict[str, pd.DataFrame]:
    """By file name. A budget whose plans are empty has no rows."""
    cases = _run(scenarios, settings, samples, seed, runner)
    base = {budget: case for (scenario, budget), case in cases.items() if scenario == BASE}
    cases = {key: case for key, case in cases.items() if key[1] in base}
    return {
        "random": pd.DataFrame(_random_row(budget, case) for budget, case in base.items()),
        "weights": pd.DataFrame(
            {"budget": budget, **_weights_row(case, change, trials, seed)}
            for budget, case in base.items()
        ),
        "scenarios": pd.DataFrame(
            {"parameter": parameter, "change": by, "budget": budget, "strategy": strategy}
            | _scenario_row(case, base[budget], strategy)
            for ((parameter, by), budget), case in cases.items()
            for strategy in STRATEGIES
        ),
        "makeup": pd.DataFrame(
            {"budget": budget, "strategy": strategy, **_makeup_row(case, strategy)}
            for budget, case in base.items()
            for strategy in STRATEGIES
        ),
        "buildings": pd.concat(
            [
                _frequencies(budget, [case for key, case in cases.items() if key[1] == budget])
                for budget in base
            ],
            ignore_index=True,
        ),
    }


def _run(
    scenarios: Iterable[tuple[Scenario, Offers]],
    settings: Settings,
    samples: int,
    seed: int,
    runner: Runner,
) -> dict[tuple[Scenario, str], _Case]:
    selection = settings.selection
    each = -(-samples // len(selection.budgets))
    places, jobs = [], []
    for scenario, offers in scenarios:
        ledger = ledger_of(offers, selection)
        for budget in selection.budgets:
            ends = budget.interval(offers.full_cost)
            places.append((scenario, budget.name, ledger, ends))
            problem = ledger.problem.within(*ends)
            jobs.append(partial(trial, problem, selection, settings.seed, each, seed))
    done: list[Trial] = runner.map(call, jobs)
    return {
        (scenario, budget): _Case(ledger, ends, one.outcome, one.random)
        for (scenario, budget, ledger, ends), one in zip(places, done, strict=True)
        if isinstance(one.outcome, Decision)
    }


def _random_row(budget: str, case: _Case) -> Record:
    """Table 5."""
    best = case.random.max(axis=0, initial=NO_IRR)
    return {
        "budget": budget,
        **case.against_random("topsis"),
        **{
            f"best_random_{OBJECTIVES[name]}": np.nan if score == NO_IRR else score
            for name, score in zip(INDICATORS, best, strict=True)
        },
    }


def _weights_row(case: _Case, change: float, trials: int, seed: int) -> Record:
    """Tables 4 and 7."""
    decision, rng = case.decision, np.random.default_rng(seed)
    assert decision.front is not None
    points = choices_under_other_weights(
        decision.front.scores, decision.weights, change, trials, rng
    )
    others = (case.ledger.problem.rows(decision.plan_at(point)) for point in np.unique(points))
    return {
        **{f"{name}_weight": one for name, one in zip(INDICATORS, decision.weights, strict=True)},
        "closeness": decision.closeness.max(),
        "front_points": len(decision.closeness),
        "trials": trials,
        "stability": (points == decision.closeness.argmax()).mean(),
        "least_kept": min(case.kept(case.chosen("topsis"), other) for other in others),
    }


def _scenario_row(case: _Case, base: _Case, strategy: str) -> Record:
    """Table 8, and how the study's own plan would fare."""
    chosen, original = case.chosen(strategy), base.chosen(strategy)
    new, held = case.ledger.figures(chosen), case.ledger.figures(original)
    return {
        "buildings": len(chosen),
        **{name: new[name] for name in ("investment", *OBJECTIVES.values())},
        "kept": case.kept(original, chosen),
        **{f"held_{name}": held[name] for name in OBJECTIVES.values()},
        **case.against_random(strategy),
        "site_ssr": new["site_ssr"],
        "held_site_ssr": held["site_ssr"],
    }


def _makeup_row(case: _Case, strategy: str) -> Record:
    """Fig. 12."""
    chosen, offers = case.chosen(strategy), case.ledger.offers
    brief, everyone = offers.brief, offers.table
    area_m2 = everyone["roof_area_m2"].to_numpy()[chosen]
    uses = everyone["use"].iloc[chosen].value_counts()
    return {
        "buildings": len(chosen),
        "budget_used": brief.investment[chosen].sum() / case.interval[1],
        "mean_roof_area_m2": area_m2.mean(),
        "mean_energy_kwh_m2": (brief["generation_kwh"][chosen] / area_m2).mean(),
        **{f"{use}_buildings": uses.get(use, 0) for use in sorted(set(everyone["use"]))},
    }


def _frequencies(budget: str, cases: list[_Case]) -> pd.DataFrame:
    """For each building with modules, the share of scenarios in which each strategy takes it."""
    shares = {
        f"{strategy}_share": np.mean(
            [case.invested(case.chosen(strategy)) > 0 for case in cases], axis=0
        )
        for strategy in STRATEGIES
    }
    offers = cases[0].ledger.offers
    table = pd.DataFrame(
        {
            "budget": budget,
            "building_id": offers.table["building_id"].to_numpy()[offers.whole],
            **shares,
            "overall_share": np.mean(list(shares.values()), axis=0),
            "robust": shares["topsis_share"] >= ROBUST_SHARE,
        }
    )
    if offers.has_sizes:
        size = offers.table["size"].to_numpy()
        picked = np.array([offers.by_building(case.chosen("topsis"), size) for case in cases])
        table["least_size"], table["largest_size"] = picked.min(axis=0), picked.max(axis=0)
    return table[offers.brief.investment[offers.whole] > 0]
