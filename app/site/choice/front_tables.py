"""Each budget's front, as the files that a study stores."""

import base64
from collections.abc import Iterator

import numpy as np
import pandas as pd

from roofplan.base.arrays import Ints
from roofplan.optimize.money.finance import ratio
from roofplan.optimize.selection.plans import Decision
from roofplan.optimize.selection.problem import COST, NO_IRR, NPV, OWN_DEMAND, SELF_CONSUMED
from roofplan.site.choice.ledger import Ledger, Outcome, Record

_COLUMNS = [
    *("budget", "investment", "irr", "ssr", "ceb_t", "closeness", "npv", "buildings", "site_ssr")
]


def front_files(ledger: Ledger, outcomes: dict[str, Outcome]) -> tuple[pd.DataFrame, Record]:
    """The fronts' figures, and each row's buildings as base64 of a bit each, highest bit first.

    Where buildings have several sizes, ``sizes`` has base64 of a byte for each one that is held.
    """
    offers, parts = ledger.offers, []
    sets: Record = {"building_ids": ledger.ids[offers.whole].tolist(), "sets": []}
    if offers.has_sizes:
        sets["sizes"] = []
    for budget, outcome in outcomes.items():
        if not isinstance(outcome, Decision) or outcome.front is None:
            continue
        counts = []
        for sizes in _sizes(ledger, outcome):
            counts.append(np.count_nonzero(sizes))
            sets["sets"].append(_base64(np.packbits(sizes)))
            if offers.has_sizes:
                sets["sizes"].append(_base64(sizes[sizes > 0]))
        irr, _, ceb = outcome.front.scores.T
        totals = outcome.front_totals(ledger.problem)
        part = {
            "budget": budget,
            "investment": totals[:, COST],
            "irr": np.where(irr == NO_IRR, np.nan, irr),
            "ssr": ratio(totals[:, SELF_CONSUMED], totals[:, OWN_DEMAND], otherwise=0.0),
            "ceb_t": ceb,
            "closeness": outcome.closeness,
            "npv": totals[:, NPV],
            "buildings": counts,
            "site_ssr": totals[:, SELF_CONSUMED] / ledger.site_demand_kwh,
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS), sets


def _sizes(ledger: Ledger, decision: Decision) -> Iterator[Ints]:
    """For each point of the front, the size of every building, or 0."""
    assert decision.front is not None
    problem, choices = ledger.problem, _choices(ledger)
    # A building with nothing to pick follows a last gene, which is always 0.
    gene, free = np.full(len(choices), -1), problem.building[problem.free_rows[problem.first]]
    gene[free] = decision.bundles.of_place if decision.bundles else np.arange(len(free))
    # Buildings with the same gene and the same choices always agree. So a point is worked out for
    # one of each kind, and only then spread over a city's buildings.
    kind = pd.DataFrame(choices).groupby([gene, *range(choices.shape[1])]).ngroup().to_numpy()
    first = np.unique(kind, return_index=True)[1]
    for genome in decision.front.genomes:
        picks = np.append(genome, 0)[gene[first]]
        yield choices[first, picks].take(kind)


def _choices(ledger: Ledger) -> Ints:
    """A row for each building: its size if a plan picks nothing, its first free size, and so on."""
    problem = ledger.problem
    # A last 0 serves the row -1, which stands for nothing.
    size = np.append(ledger.offers.table["size"], 0).astype(np.uint8)
    choices = np.zeros((len(problem.held_row), int(problem.sizes.max(initial=0)) + 1), np.uint8)
    choices[:, 0] = size[problem.held_row]
    pick = np.arange(len(problem.owner)) - problem.first[problem.owner] + 1
    choices[problem.building[problem.free_rows], pick] = size[problem.free_rows]
    return choices


def _base64(values: Ints) -> str:
    return base64.b64encode(values.tobytes()).decode()
