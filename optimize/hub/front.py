"""Fronts of cost against carbon, by the ε-constraint method, and the compromise on each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.optimize.decision import closeness
from roofplan.optimize.hub.hub_settings import HubSettings
from roofplan.optimize.hub.problem import Design, Problem
from roofplan.optimize.hub.search import refit, search
from roofplan.optimize.hub.tasks import Lead, Result, Task

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

# Values closer than this share are the same to the solver.
_SAME = 1e-7


def trace(
    wanted: Sequence[tuple[Problem, int]], settings: HubSettings, spread: Spread
) -> list[list[Result]]:
    """For each problem, up to that many designs from the cheapest to the cleanest.

    A problem for which none is found gives one result with no design. ``spread`` is a ``map``.
    """
    goals: Any = ("cost", "emissions")
    ends = _in_groups(
        spread,
        search,
        [[Task(p, goal, settings.gap, settings.time_limit_s) for goal in goals] for p, _ in wanted],
    )
    tasks = [
        _capped(pair[0], pair[1], points) for pair, (_, points) in zip(ends, wanted, strict=True)
    ]
    anchors = _in_groups(spread, search, [_anchors(own) for own in tasks])
    known = [[pair[0], *own] for pair, own in zip(ends, anchors, strict=True)]
    led = [_led(own, solved) for own, solved in zip(tasks, known, strict=True)]
    between = _in_groups(spread, search, led)
    fronts = [
        [solved[0], *sorted(solved[1:] + rest, key=_cap, reverse=True)]
        for solved, rest in zip(known, between, strict=True)
    ]
    # Within the gap, a cleaner design may be cheaper too. Its choices then serve the looser cap.
    mended = _in_groups(spread, refit, [_overtaken(front) for front in fronts])
    return [
        _undominated(list({one.task.cap_t: one for one in (*front, *more)}.values())) or front[:1]
        for front, more in zip(fronts, mended, strict=True)
    ]


def compromise(designs: Sequence[Design]) -> Floats:
    """Each design's TOPSIS closeness. Cost and carbon weigh the same, as in the papers."""
    return closeness(-np.array([(one.cost, one.emissions_t) for one in designs]), np.full(2, 0.5))


def _in_groups(spread: Spread, work: Callable[[Any], Result], groups: Any) -> list[list[Result]]:
    results = iter(spread(work, [item for group in groups for item in group]))
    return [[next(results) for _ in group] for group in groups]


def _capped(cheapest: Result, cleanest: Result, points: int) -> list[Task]:
    """Even steps down to emissions that are within the gap of the least.

    The last fraction of a percent is left: it can cost several times as much, in stores.
    """
    if cheapest.design is None or cleanest.design is None:
        return []
    bound, task = cleanest.bound, cheapest.task
    least = max(cleanest.value + _SAME * abs(cleanest.value), bound + task.gap * abs(bound))
    if cheapest.design.emissions_t <= least:
        return []
    caps = np.linspace(cheapest.design.emissions_t, least, points)[1:]
    task = replace(task, known=cleanest.design, start=cheapest.start)
    return [replace(task, cap_t=float(cap)) for cap in caps]


def _anchors(tasks: list[Task]) -> list[Task]:
    """The caps that are searched in full: a third and two thirds along, and the last."""
    return list(dict.fromkeys(tasks[third * (len(tasks) - 1) // 3] for third in (1, 2, 3) if tasks))


def _led(tasks: list[Task], solved: list[Result]) -> list[Task]:
    """The other caps, each with what the solved points tell of it.

    A neighbour's choices will do only where they leave the largest gap of the two as it is.
    """
    rest = [task for task in tasks if all(task.cap_t != one.task.cap_t for one in solved)]
    found = [(one.design, one.gap) for one in solved if one.design is not None]
    tangents = [one.tangent for one in solved if one.tangent is not None]
    led = []
    for task in rest:
        assert task.cap_t is not None
        cap_t = task.cap_t
        dirtier = [one for one in found if one[0].emissions_t > cap_t][-1:]
        cleaner = [one for one in found if one[0].emissions_t <= cap_t][:1]
        sides = sorted(dirtier + cleaner, key=lambda one: abs(one[0].emissions_t - cap_t))
        designs, gaps = zip(*sides, strict=True)
        looser = [one.bound for one in solved if _cap(one) > cap_t]
        bound = max(*looser, *(line.at(cap_t) for line in tangents))
        led.append(replace(task, lead=Lead(designs, bound, min(task.gap, max(gaps)))))
    return led


def _cap(result: Result) -> float:
    return np.inf if result.task.cap_t is None else result.task.cap_t


def _overtaken(front: list[Result]) -> list[Any]:
    pairs = []
    for at, result in enumerate(front):
        rival = min(front[at:], key=lambda one: one.value)
        if rival is not result and rival.design is not None:
            pairs.append((result, rival.design))
    return pairs


def _undominated(results: list[Result]) -> list[Result]:
    designs = [(one, one.design.emissions_t) for one in results if one.design is not None]
    kept: list[Result] = []
    for result, _ in sorted(designs, key=lambda pair: pair[1]):
        if not kept or result.value < kept[-1].value - _SAME * abs(result.value):
            kept.append(result)
    # Rounding alone can make a dearer design seem cleaner.
    emitted = [dict(designs)[one] for one in kept]
    distinct = np.diff(emitted, append=np.inf) > _SAME * np.abs(emitted)
    return [one for one, keep in zip(kept, distinct, strict=True) if keep][::-1]
