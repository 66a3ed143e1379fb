"""What a reader of the books and the plans should be told."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from roofplan.formats.findings import said_of
from roofplan.formats.tables import listed
from roofplan.optimize.money.brief import Brief
from roofplan.optimize.money.returns import irr, second_irr
from roofplan.optimize.selection.selection_settings import SelectionSettings

_WIDE_GAP = 0.001


def book_warnings(ids: Sequence[str], brief: Brief, selection: SelectionSettings) -> list[str]:
    flows, built = np.ascontiguousarray(brief.period_flows), brief.investment > 0
    no_irr, two_irrs = built & np.isnan(irr(flows)), np.isfinite(second_irr(flows))
    bare = ~built & np.isin(ids, selection.required)
    cases = (
        ("finance", no_irr, "has no IRR, since no rate makes the NPV 0"),
        ("finance", two_irrs, "has an NPV of 0 at a second, lower rate than the IRR given"),
        ("selection", bare, "is required, but in no plan for want of modules"),
    )
    return [
        f"{source}: {said_of(len(named), 'building', text)}: {listed(named, 3)}."
        for source, rows, text in cases
        if (named := list(compress(ids, rows)))
    ]


def plan_warnings(plans: list[dict[str, Any]]) -> list[str]:
    empty = {plan["budget"]: plan["note"] for plan in plans if not plan["building_ids"]}
    warnings = [f"selection: budget {name!r} has empty plans. {why}" for name, why in empty.items()]
    widest = max(plans, key=lambda plan: plan["gap"] or 0)
    if (widest["gap"] or 0) > _WIDE_GAP:
        warnings.append(
            f"selection: plans may be up to {widest['gap']:.1%} below the best possible "
            f'({widest["budget"]}/{widest["strategy"]}). selection.method = "exact" with enough '
            "selection.max_nodes closes the gap."
        )
    for plan in plans:
        if plan["strategy"] == "irr" and plan["irr"] is not None and plan["bound"] is None:
            warnings.append(
                f"selection: {plan['budget']}/irr has no proof, as when a loan leaves cash flows "
                "with several roots. Go by the NPV."
            )
    return warnings
