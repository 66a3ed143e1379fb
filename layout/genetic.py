"""The paper's genetic algorithm over azimuth, tilt and the lattice's two offsets (Table 1)."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product

import numpy as np
from deap import tools

from .arrays import Floats
from .settings import LayoutSettings

_BLEND_ALPHA = 0.5
_TOURNAMENT = 2
# Each gene moves one step down, not at all, or one step up.
_MUTATIONS = np.array(list(product((-1, 0, 1), repeat=4))) * (1.0, 1.0, 0.2, 0.2)


@dataclass(slots=True)
class _Entrant:
    """A row of genes, as DEAP's selection takes it. Its own ``Fitness`` is slow to compare."""

    row: int
    fitness: float = 0.0


@contextmanager
def seeded(seed: int | str) -> Iterator[None]:
    """Seed the global ``random``, which DEAP's operators draw from, and put it back after."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


def evolve(
    fitness: Callable[[Floats], Floats], low: Floats, high: Floats, settings: LayoutSettings
) -> None:
    """Search a box with ``fitness``, which scores rows of genes and remembers what it likes."""
    size, chance = settings.population, np.random.default_rng(random.getrandbits(64))
    genes = chance.uniform(low, high, (size, len(low)))
    scores = fitness(genes.copy())
    entrants = [_Entrant(row) for row in range(size)]
    for _ in range(settings.generations):
        for entrant, score in zip(entrants, scores.tolist(), strict=True):
            entrant.fitness = score
        rows = np.array([one.row for one in tools.selTournament(entrants, size, _TOURNAMENT)])
        genes, scores = genes[rows], scores[rows]

        changed = chance.random(size) < settings.mutation_probability
        mutants = changed.nonzero()[0]
        first = 2 * (chance.random(size // 2) < settings.crossover_probability).nonzero()[0]
        genes[first], genes[first + 1] = _blend(genes[first], genes[first + 1])
        genes[mutants] += _MUTATIONS[chance.integers(len(_MUTATIONS), size=len(mutants))]
        changed[first] = changed[first + 1] = True

        np.minimum(np.maximum(genes, low), high, out=genes)  # blending leaves the bounds
        scores[changed] = fitness(genes[changed])


def _blend(mothers: Floats, fathers: Floats) -> Floats:
    """DEAP blends each gene on its own, so all pairs can go through it end to end in one call."""
    children = tools.cxBlend(mothers.ravel().tolist(), fathers.ravel().tolist(), _BLEND_ALPHA)
    return np.array(children).reshape(2, *mothers.shape)
