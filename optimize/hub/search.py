"""The best design for one goal, with a proven bound.

HiGHS's own search is slow to find a good design for a whole district, so it comes last. The linear
relaxation gives the bound, and ever dearer guesses from it are tried until one is within the gap.
Each linear programme starts from the basis of the one most like it.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.hub import guesses, runs
from roofplan.optimize.hub.model import UNMET, programme_of
from roofplan.optimize.hub.problem import Choices, Design, Problem
from roofplan.optimize.hub.relaxation import relax
from roofplan.optimize.hub.tasks import TIE, Lead, Result, Start, Tangent, Task, Work
from roofplan.optimize.solving import Basis, Outcome, simplex

_NOISE = 1e-7
# The part of the gap that a search for only the roofs, or only the CHP's runs, may use up.
_PART_GAP = 0.2
# The same for a quick search of the runs, and for the pipes that the relaxation leaves out.
_QUICK_GAP = 0.1
_RELAXED_GAP = 0.001
# A price of carbon that rises by this factor is worth another search of the runs. Where the
# cap cannot be kept at all, it is taken to have risen by the second.
_DEARER, _MUCH_DEARER = 1.1, 3

# The points of a front share one problem, which takes as long to build as to solve again.
_shared_programme = lru_cache(maxsize=1)(programme_of)


def search(task: Task) -> Result:
    """The best design that the task's gap and work allow."""
    return _Search(task).run()


def refit(given: tuple[Result, Design]) -> Result:
    """A result, or the best design with this one's choices if that is better."""
    result, rival = given
    trial = _Search(result.task)
    trial.best = result
    trial.attempt(rival.choices, rival.basis)
    return trial.best


def shortfall(problem: Problem, time_limit_s: float) -> Floats:
    """The least demand that must go unmet, shaped like the demand; zeros if that is not found."""
    programme = programme_of(problem, elastic=True)
    unmet = np.stack([programme.series[name] for name in UNMET])
    yearly_kwh = np.zeros_like(programme.cost)
    yearly_kwh[unmet] = problem.weight[:, None]
    matrices = programme.minimising(yearly_kwh)
    outcome = simplex(matrices)
    if outcome.objective < 1e-3:  # then the whole-number rules are what stand in the way
        outcome = Work(time_limit_s).branch(matrices, gap=0.1)
    if outcome.columns is None:
        return np.zeros_like(problem.demand)
    return np.asarray(np.maximum(outcome.columns[unmet], 0))


class _Search:
    """Objectives are counted in ``unit``."""

    def __init__(self, task: Task) -> None:
        self.task, self.problem, self.work = task, task.problem, Work(task.time_limit_s)
        # Money is counted in kWh of electricity, so that every currency is scaled alike.
        prices = self.problem.import_price.ravel()  # in one order, so that workers round alike
        self.unit = (prices.mean() or 1.0) if task.goal == "cost" else 1e-3
        self.programme = _shared_programme(self.problem)
        goal = self.programme.cost if task.goal == "cost" else self.programme.emissions_t
        self.whole = self.programme.minimising(goal / self.unit, task.cap_t)
        self.best = Result(task)
        self.best_columns: Floats | None = None

    def run(self) -> Result:
        if self.task.lead is not None and self._followed(self.task.lead):
            return self.best
        relaxed = self._relaxation()
        if relaxed is None:
            return replace(self.best, bound=math.inf)
        roof, known = self.programme.design(relaxed).choices.roof, self.task.known
        if self.task.goal == "emissions":
            self.attempt(guesses.steady(self.problem, roof), None)
        if not self.best.proven and (piped := self._with_best_network(roof, relaxed)):
            self._settle_runs(piped)
        if not self.best.proven and known is not None:
            self.attempt(known.choices, known.basis)
        if not self.best.proven:
            self._search_everything()
        return self.best

    def attempt(self, choices: Choices, basis: Basis | None) -> Outcome:
        """Size and run the plant for these choices, and keep the design if it is the best yet."""
        programme = self.programme
        held = programme.holding(self.whole, choices.roof, choices.pipes, choices.on)
        outcome = simplex(replace(held, cost=held.cost + TIE * programme.looped_kwh), basis)
        if not outcome.found:
            return outcome
        design = programme.design(outcome)
        used = (design.flows > _NOISE).any(axis=(2, 3))
        if (choices.pipes & ~used).any():
            self.attempt(replace(choices, pipes=choices.pipes & used), design.basis)
        elif (result := replace(self.best, design=design)).value < self.best.value:
            self.best, self.best_columns = result, outcome.columns
        return outcome

    def _carbon_price(self, outcome: Outcome) -> float:
        """What one more tonne would save, in the goal's own unit."""
        assert outcome.duals is not None
        return float(max(-outcome.duals[-1], 0) * self.unit)

    def _raise_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self.best = replace(self.best, bound=max(self.best.bound, bound * self.unit))

    def _followed(self, lead: Lead) -> bool:
        """Whether the neighbours' choices serve, or else their roofs and pipes with other runs."""
        self.best = replace(self.best, bound=lead.bound)
        for neighbour in lead.neighbours:
            self.attempt(neighbour.choices, neighbour.basis)
            if self.best.gap <= lead.gap:
                return True
        nearest = lead.neighbours[0]
        outcome = self._at_any_load(nearest.choices.roof, nearest.choices.pipes, nearest.basis)
        if outcome.found and replace(self.best, design=self.programme.design(outcome)).proven:
            self._settle_runs(outcome)
        return self.best.proven

    def _relaxation(self) -> Outcome | None:
        """It raises the bound. A roof matters too much to stay split between uses."""
        task, programme = self.task, self.programme
        start = task.start or Start(np.zeros(programme.pipe.shape, dtype=bool))
        if task.known is not None:  # with whose pipes the cap can be kept
            start = replace(start, offered=start.offered | task.known.choices.pipes)
        loose = programme.loosened(self.whole)
        relaxed = relax(programme, loose, start, _RELAXED_GAP * task.gap)
        if relaxed is None:
            return None
        outcome = relaxed.outcome
        self._raise_bound(relaxed.bound)
        line = Tangent(task.cap_t or 0.0, relaxed.bound * self.unit, self._carbon_price(outcome))
        self.best = replace(self.best, tangent=line, start=relaxed.start)
        assert outcome.columns is not None
        if outcome.columns[programme.roof].max(axis=1).min() >= 0.99:
            return outcome
        only_roofs = replace(loose, whole=np.isin(np.arange(len(loose.cost)), programme.roof))
        settled = self.work.branch(only_roofs, share=0.5, gap=_PART_GAP * task.gap)
        self._raise_bound(settled.bound)
        return replace(settled, basis=outcome.basis) if settled.found else outcome

    def _at_any_load(self, roof: Ints, pipes: Flags, basis: Basis | None) -> Outcome:
        """The best plant for these roofs and pipes, without the CHP's rules of on and off."""
        return simplex(self.programme.holding(self.whole, roof, pipes), basis)

    def _with_best_network(self, roof: Ints, relaxed: Outcome) -> Outcome | None:
        """Add pipes for as long as that pays."""
        assert relaxed.columns is not None
        best = None
        for pipes in guesses.networks(self.problem, relaxed.columns[self.programme.pipe]):
            outcome = self._at_any_load(roof, pipes, (best or relaxed).basis)
            if best is not None and not outcome.objective < best.objective:
                break
            if outcome.found:
                best = outcome
        return best

    def _settle_runs(self, relaxed: Outcome) -> None:
        """Give the CHPs of a design with whole roofs and pipes their runs, in ever dearer ways."""
        design, price = self.programme.design(relaxed), self._carbon_price(relaxed)
        tried: dict[bytes, Outcome] = {}

        def attempt(on: Flags) -> Outcome:
            if on.tobytes() not in tried:
                basis = (self.best.design or design).basis
                tried[on.tobytes()] = self.attempt(replace(design.choices, on=on), basis)
            return tried[on.tobytes()]

        nearest = guesses.nearest_runs(self.problem, design)
        on = self._better_runs(relaxed, nearest, price, quick=True)
        first = attempt(on)
        # The rules make the cap dearer than the relaxation thought. The right price lies between.
        dearer = self._carbon_price(first) if first.found else _MUCH_DEARER * price
        lost = self.best.value / self.unit - relaxed.objective
        if dearer > _DEARER * price and lost > _PART_GAP * self.task.gap * abs(relaxed.objective):
            price = (price + dearer) / 2
            on = self._better_runs(relaxed, on, price, quick=True)
            attempt(on)
        if not self.best.proven:
            attempt(nearest)
        if not self.best.proven:
            attempt(self._better_runs(relaxed, on, price, quick=False))

    def _better_runs(self, relaxed: Outcome, on: Flags, price: float, *, quick: bool) -> Flags:
        """Zone by zone, with this price of carbon in place of the cap."""
        programme = self.programme
        priced = self.whole.cost + price / self.unit * programme.emissions_t
        zones_share = abs(self.best.bound) / self.unit / len(self.problem.sites)
        gap = (_QUICK_GAP if quick else _PART_GAP) * self.task.gap * zones_share
        return runs.by_zone(programme, relaxed, on, priced, gap=gap, work=self.work, quick=quick)

    def _search_everything(self) -> None:
        start = self.best_columns
        if start is not None:  # an attempt leaves the starts out
            on = start[self.programme.on]
            start[self.programme.start] = on > np.roll(on, 1, axis=-1)
        outcome = self.work.branch(self.whole, gap=self.task.gap, start=start)
        self._raise_bound(outcome.bound)
        if outcome.found:
            self.attempt(self.programme.design(outcome).choices, None)
        elif outcome.status == "infeasible" and self.best.design is None:
            self.best = replace(self.best, bound=math.inf)
