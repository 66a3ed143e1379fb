"""Money and selection: from each building's hours to its books and the plans."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from operator import call
from typing import Any

import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.base.threads import side_by_side
from roofplan.optimize.money.bills import first_bills
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.tariffs import Prices
from roofplan.optimize.selection.bundles import MOST_UNBUNDLED
from roofplan.optimize.selection.plans import best_plans, decide
from roofplan.optimize.selection.problem import Problem
from roofplan.optimize.selection.selection_settings import BUDGET_FLOOR, SelectionSettings
from roofplan.runner import Runner
from roofplan.site.choice.book_tables import cash_flow_table, size_files
from roofplan.site.choice.books import books_of, customers_of, kinds_of_customer
from roofplan.site.choice.front_tables import front_files
from roofplan.site.choice.ledger import Interval, Ledger, Outcome
from roofplan.site.choice.offers import Offers, books_by_size
from roofplan.site.choice.phasing import phase_files
from roofplan.site.choice.recommendation import advise
from roofplan.site.choice.tariff_notes import tariff_warnings
from roofplan.site.choice.warnings import book_warnings, plan_warnings
from roofplan.study.size_files import NO_SIZES, SmallerSizes
from roofplan.study.tariff_files import BILLS_FILE, bill_table, tariff_files

SWEEP_SHARES = [step / 20 for step in range(1, 21)]


@dataclass(frozen=True)
class Choice:
    """What money and selection add to a study."""

    columns: pd.DataFrame
    """For the building table, in its order."""
    summary: dict[str, Any]
    warnings: list[str]
    files: dict[str, pd.DataFrame | list[Any] | dict[str, Any]]


def check_choice(building_ids: Iterable[str], selection: SelectionSettings) -> None:
    """Refuse a rule that names a building which does not exist."""
    known = set(building_ids)
    for rule, ids in (("required", selection.required), ("excluded", selection.excluded)):
        if unknown := [one for one in ids if one not in known]:
            nearest = get_close_matches(unknown[0], sorted(known), n=1)
            hint = f"Did you mean {nearest[0]!r}?" if nearest else "Use the ids of buildings.csv."
            more = f" (nor {len(unknown) - 1} more in the list)" if len(unknown) > 1 else ""
            raise InputError(
                f"selection.{rule}: no building has the id {unknown[0]!r}{more}. {hint}"
            )


def choose(
    buildings: pd.DataFrame,
    generation_kwh: Floats,
    demand_kwh: Floats,
    smaller: SmallerSizes = NO_SIZES,
    *,
    finance: FinanceSettings,
    selection: SelectionSettings,
    seed: int,
    prices: Prices | None,
    runner: Runner,
) -> Choice:
    """Appraise ``buildings`` (building_id, use, capacity_kw) from their hours, and make plans."""
    keep = partial(books_of, finance=finance, prices=prices, runner=runner)
    table, books = books_by_size(buildings, generation_kwh, demand_kwh, smaller, keep)
    offers = Offers.of(table, books, finance)
    choice = choose_among(offers, selection=selection, seed=seed, runner=runner)
    choice.files["cashflows.csv"] = cash_flow_table(buildings["building_id"], books[0], finance)
    bills = first_bills(generation_kwh, demand_kwh, customers_of(buildings), finance, prices)
    choice.files[BILLS_FILE] = bill_table(buildings["building_id"].tolist(), bills)
    return with_tariffs(choice, buildings, finance, prices)


def with_tariffs(
    choice: Choice, buildings: pd.DataFrame, finance: FinanceSettings, prices: Prices | None
) -> Choice:
    """Add copies of the prices, and what is odd about the tariffs of those with modules."""
    customers = kinds_of_customer(buildings[buildings["capacity_kw"] > 0])
    choice.warnings.extend(tariff_warnings(customers, finance, prices))
    choice.files.update(tariff_files(prices))
    return choice


def ledger_of(offers: Offers, selection: SelectionSettings) -> Ledger:
    ids = offers.table["building_id"]
    check_choice(ids.tolist(), selection)
    required, excluded = (
        ids.isin(named).to_numpy() for named in (selection.required, selection.excluded)
    )
    of_site = selection.ssr_of == "site"
    problem = Problem.of(offers.brief, required, excluded, offers.building, ssr_of_site=of_site)
    return Ledger(offers, problem, offers.brief.finance, selection)


def choose_among(
    offers: Offers, *, selection: SelectionSettings, seed: int, runner: Runner
) -> Choice:
    """As ``choose``, for a caller that has the books and no hours."""
    ledger = ledger_of(offers, selection)
    problem, finance, full_cost = ledger.problem, ledger.finance, offers.full_cost
    budgets = {budget.name: budget.interval(full_cost) for budget in selection.budgets}
    steps = {share: (BUDGET_FLOOR * share * full_cost, share * full_cost) for share in SWEEP_SHARES}
    # The long jobs go first, so that the sweep's short ones even out the workers.
    jobs = [partial(_within, decide, problem, ends, selection, seed) for ends in budgets.values()]
    jobs += [partial(_within, best_plans, problem, ends, selection) for ends in steps.values()]
    # Threads share a large table that each process would need a copy of. DEAP cannot use them.
    is_large = len(problem.sizes) > MOST_UNBUNDLED
    threads = runner.workers if is_large else 1
    if is_large and selection.method == "exact":
        outcomes = side_by_side(jobs, threads)
    else:
        outcomes = runner.map(call, jobs)
    decisions = dict(zip(budgets, outcomes[: len(budgets)], strict=True))
    swept = dict(zip(steps, outcomes[len(budgets) :], strict=True))

    whole = offers.whole
    records: list[Callable[[], Any]] = [
        partial(ledger.sweep, steps, swept),
        partial(front_files, ledger, decisions),
        partial(ledger.plans, budgets, decisions),
        partial(phase_files, ledger),
        partial(book_warnings, ledger.ids[whole].tolist(), offers.brief.rows(whole), selection),
    ]
    sweep, (front, sets), plans, (phases, of_phases), of_books = side_by_side(records, threads)
    advice = advise(pd.DataFrame(plans), front, sweep, finance)
    for row, plan in enumerate(plans):
        plan["recommended"] = row == advice.plan
    return Choice(
        columns=pd.DataFrame({name: values[whole] for name, values in ledger.appraised.items()}),
        summary={
            "currency": finance.currency,
            **ledger.figures(whole[offers.brief.investment[whole] > 0]),
        },
        warnings=of_books + plan_warnings(plans) + of_phases,
        files={
            **size_files(ledger),
            "plans.json": plans,
            "pareto.csv": front,
            "pareto_sets.json": sets,
            "sweep.csv": sweep,
            **phases,
        },
    )


def _within(
    solve: Callable[..., Outcome], problem: Problem, ends: Interval, *arguments: Any
) -> Outcome:
    """What a budget's problem caches lasts no longer than its job."""
    return solve(problem.within(*ends), *arguments)
