"""Which plan to recommend, and what it gives up.

It works from the stored tables, so that an older study gets the same advice as a new one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roofplan.optimize.money.finance_settings import FinanceSettings

# Figures that differ by less than this part are equal but for rounding or a proof's tolerance.
_SAME = 1e-6
# A smaller loss than this part of a figure is not worth a reader's time.
_NOTICEABLE = 0.005
# Over the period, and in the first year. A study of version 1 has only the second.
_USED_ON_SITE = ["site_ssr", "self_consumed_kwh"]


@dataclass(frozen=True)
class Advice:
    """``text`` names strategies in braces, such as {irr}, for each reader to put into words."""

    plan: int | None
    """The recommended row of the plans."""
    text: str


def advise(
    plans: pd.DataFrame, front: pd.DataFrame, sweep: pd.DataFrame, finance: FinanceSettings
) -> Advice:
    """The pick of the middle budget, unless a cheaper budget's pick is worth more."""
    plans = plans[plans["buildings"] > 0]
    if plans.empty:
        return Advice(None, "")
    budgets = [rows for _, rows in plans.groupby("budget", sort=False)]
    picks = [_pick(rows, front[front["budget"] == rows["budget"].iloc[0]]) for rows in budgets]
    paying = plans.loc[[pick for pick in picks if pick is not None]]
    if paying.empty:
        lost = (
            f"No plan is recommended: at a discount rate of {100 * finance.discount_rate:.3g}%, "
            f"each loses money over {finance.years} years."
        )
        return Advice(None, _joined(lost, _for_less(sweep, 0.0, float("inf"), finance)))

    if (middle := picks[(len(picks) - 1) // 2]) is not None:
        paying = paying[paying["investment"] <= paying["investment"][middle]]
    plan = plans.loc[paying["npv"].idxmax()]
    rivals = plans[plans["budget"] == plan["budget"]].set_index("strategy")
    text = _joined(
        _given_up(plan, rivals, finance),
        _losers(plan),
        _why_not_balanced(plan, rivals),
        _for_less(sweep, rivals["npv"].max(), plan["investment"], finance),
    )
    return Advice(int(plan.name), text)


def _pick(plans: pd.DataFrame, front: pd.DataFrame) -> int | None:
    """The compromise if it pays and is unbeaten. Otherwise the most valuable plan that is."""
    in_order = plans.sort_values("npv", ascending=False, kind="stable")
    preference = in_order["strategy"].map({"topsis": 0, "npv": 1}).fillna(2)
    for row in preference.sort_values(kind="stable").index:
        plan = plans.loc[row]
        if plan["npv"] >= 0 and not _beating(plans, plan).any() and not _beating(front, plan).any():
            return int(row)
    return None


def _beating(others: pd.DataFrame, plan: pd.Series) -> pd.Series:
    """Which of the others are better in NPV, carbon or energy used on site, and worse in none."""
    beating = np.zeros(len(others), bool)
    for used in _USED_ON_SITE:
        if used in plan and used in others:
            names = ("npv", "ceb_t", used)
            own = np.array([plan[name] for name in names], float)
            lead = np.array([others[name].to_numpy() for name in names], float).T - own
            margin = _SAME * np.abs(own)
            beating |= (lead >= -margin).all(axis=1) & (lead > margin).any(axis=1)
    return pd.Series(beating, others.index)


def _why_not_balanced(plan: pd.Series, rivals: pd.DataFrame) -> str:
    if plan["strategy"] == "topsis":
        return ""
    if rivals["npv"]["topsis"] < 0:
        return "The {topsis} plan loses money."
    better = _beating(rivals, rivals.loc["topsis"])
    if better[plan["strategy"]]:
        who = "This plan"
    else:
        who = f"The {{{better.idxmax()}}} plan" if better.any() else "Another plan in this budget"
    return f"{who} beats the {{topsis}} plan on value, carbon and energy used on site."


def _given_up(plan: pd.Series, rivals: pd.DataFrame, finance: FinanceSettings) -> str:
    used = next(name for name in _USED_ON_SITE if name in plan)
    losses: dict[str, list[str]] = {}
    for column in ("npv", "irr", "ceb_t", used):
        figures = rivals[column].astype(float).dropna()
        if figures.empty or pd.isna(plan[column]):
            continue
        best = figures.max()
        if (less := best - plan[column]) > _NOTICEABLE * abs(best):
            points = f"{100 * less:.2g}"
            what = {
                "npv": f"{less:,.0f} {finance.currency} of net present value",
                "irr": f"{points} point{'' if points == '1' else 's'} of return",
                "ceb_t": f"{less / best:.1%} of the carbon avoided",
                used: f"{less / best:.1%} of the energy used on site",
            }[column]
            losses.setdefault(figures.idxmax(), []).append(what)
    if not losses:
        return "It gives up next to nothing against the other plans of its budget."
    parts = [f"{' and '.join(own)} against the {{{rival}}} plan" for rival, own in losses.items()]
    return f"It gives up {'; '.join(parts)}."


def _losers(plan: pd.Series) -> str:
    if not (count := int(plan.get("losing_buildings", 0))):
        return ""
    return f"{count:,} of its buildings {'loses' if count == 1 else 'lose'} money."


def _for_less(sweep: pd.DataFrame, npv: float, investment: float, finance: FinanceSettings) -> str:
    """A smaller budget may be worth more than ``npv``, the most that the plan's own can earn."""
    cheaper = sweep[(sweep["investment"] < investment) & (sweep["npv"] > npv * (1 + _NOTICEABLE))]
    if cheaper.empty:
        return ""
    best = cheaper.loc[cheaper["npv"].idxmax()]
    return (
        f"Another budget would do better: {best['investment']:,.0f} {finance.currency} can earn a "
        f"net present value of {best['npv']:,.0f}."
    )


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
