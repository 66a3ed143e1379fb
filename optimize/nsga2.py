"""NSGA-II (Deb et al., 2002) on whole arrays, for genomes of any type. Scores are maximised.

DEAP's own selection takes a hundred times as long as scoring a generation does here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

from roofplan.base.arrays import Floats, Ints
from roofplan.optimize.decision import scaled

Genomes = NDArray[Any]

_FEWEST_TO_SIFT = 2000


@dataclass(frozen=True)
class Front:
    """Feasible genomes, one a row, of which none dominates or ties with another."""

    genomes: Genomes
    scores: Floats


def nsga2(
    seeds: Genomes,
    evaluate: Callable[[Genomes], tuple[Floats, Floats]],
    breed: Callable[[Genomes, Genomes], Genomes],
    *,
    population: int,
    generations: int,
    rng: np.random.Generator,
) -> Front:
    """The front of everything that the search meets.

    ``evaluate`` gives finite (genomes, objectives) scores, and each genome's violation of the
    constraints, 0 if it has none. ``breed`` gives one child for each pair of parents.
    """
    genomes = seeds
    scores, violation = evaluate(genomes)
    archive = _Archive(genomes[violation == 0], scores[violation == 0])
    for _ in range(generations):
        best = _best_first(scores, violation)[:population]
        genomes, scores, violation = genomes[best], scores[best], violation[best]
        # The population is in order of merit, so the lower index wins each tournament.
        mothers, fathers = rng.integers(len(best), size=(2, 2, population)).min(axis=0)
        children = breed(genomes[mothers], genomes[fathers])
        new_scores, new_violation = evaluate(children)
        archive.add(children[new_violation == 0], new_scores[new_violation == 0])
        genomes = np.concatenate([genomes, children])
        scores = np.concatenate([scores, new_scores])
        violation = np.concatenate([violation, new_violation])
    return archive.front()


def non_dominated(scores: Floats) -> Ints:
    """The rows that no other beats, and only the first of those that tie."""
    if len(scores) == 0:
        return np.empty(0, dtype=np.intp)
    distinct = _distinct(scores)
    kept: Ints = distinct[moocore.is_nondominated(_rounded(scores[distinct]), maximise=True)]
    return kept


def thinned(scores: Floats, count: int) -> Ints:
    """At most ``count`` rows: each objective's best, then always the farthest from those kept."""
    if len(scores) <= count:
        return np.arange(len(scores))
    unit = scaled(scores).T.copy()
    kept = list(dict.fromkeys(scores.argmax(axis=0)))
    distance = np.full(len(scores), np.inf)
    for step in range(count):
        if step == len(kept):
            kept.append(distance.argmax())
        distance = np.minimum(distance, ((unit - unit[:, kept[step], None]) ** 2).sum(axis=0))
    return np.sort(kept)


class _Archive:
    """Sifting goes through all that is kept, so it waits until as much again has come."""

    def __init__(self, genomes: Genomes, scores: Floats) -> None:
        self._genomes, self._scores = [genomes], [scores]

    def add(self, genomes: Genomes, scores: Floats) -> None:
        self._genomes.append(genomes)
        self._scores.append(scores)
        sifted, *waiting = map(len, self._scores)
        if sum(waiting) > max(sifted, _FEWEST_TO_SIFT):
            front = self.front()
            self._genomes, self._scores = [front.genomes], [front.scores]

    def front(self) -> Front:
        scores = np.concatenate(self._scores)
        kept = non_dominated(scores)
        return Front(np.concatenate(self._genomes)[kept], scores[kept])


def _best_first(scores: Floats, violation: Floats) -> Ints:
    """The distinct rows by violation, then by front, then from the least crowded."""
    rank = np.zeros(len(scores), dtype=np.intp)
    room = np.zeros(len(scores))
    feasible = np.flatnonzero(violation == 0)
    feasible = feasible[_distinct(scores[feasible])]
    if len(feasible):
        rank[feasible] = moocore.pareto_rank(-scores[feasible])
        room[feasible] = _crowding_distance(scores[feasible], rank[feasible])
    rows = np.concatenate([feasible, np.flatnonzero(violation > 0)])
    return rows[np.lexsort((-room[rows], rank[rows], violation[rows]))]


def _crowding_distance(scores: Floats, rank: Ints) -> Floats:
    distance = np.zeros(len(scores))
    for column in scaled(np.asfortranarray(scores)).T:  # whose columns reduce sooner
        order = np.lexsort((column, rank))
        gap = np.full(len(order), np.inf)
        inside = rank[order[2:]] == rank[order[:-2]]
        gap[1:-1] = np.where(inside, column[order[2:]] - column[order[:-2]], np.inf)
        distance[order] += gap
    return distance


def _distinct(scores: Floats) -> Ints:
    rounded = _rounded(scores)
    order = np.lexsort(rounded.T)
    first = np.ones(len(order), dtype=bool)
    first[1:] = (rounded[order[1:]] != rounded[order[:-1]]).any(axis=1)
    return np.sort(order[first])


def _rounded(scores: Floats) -> Floats:
    """To about ten digits, so that the order of a sum cannot tell two equal scores apart."""
    fraction, exponent = np.frexp(scores)
    rounded: Floats = np.ldexp(np.round(fraction * 2.0**34), exponent - 34)
    return rounded
