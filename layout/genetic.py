"""The paper's genetic algorithm over azimuth, tilt and the lattice's two offsets (Table 1)."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np
from deap import tools

from .arrays import Floats
from .settings import LayoutSettings

_BLEND_ALPHA = 0.5
_TOURNAMENT = 2
MUTATION_STEPS = (1.0, 1.0, 0.2, 0.2)


class _Individual(list[float]):
    """Genes, with a plain number for a fitness: DEAP's own ``Fitness`` is slow to compare."""

    __slots__ = ("fitness",)
    fitness: float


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
) -> Floats:
    """Search a box with ``fitness``, which scores a whole generation. Returns every gene tried."""
    tried = []

    def evaluate(individuals: list[_Individual]) -> None:
        genes = np.fromiter(chain.from_iterable(individuals), np.float64).reshape(-1, len(low))
        genes = np.minimum(np.maximum(genes, low), high)  # blending leaves the bounds
        tried.append(genes)
        for one, values, score in zip(
            individuals, genes.tolist(), fitness(genes).tolist(), strict=True
        ):
            one[:] = values
            one.fitness = score

    bounds = list(zip(low.tolist(), high.tolist(), strict=True))
    population = [
        _Individual([random.uniform(*bound) for bound in bounds])
        for _ in range(settings.population)
    ]
    evaluate(population)
    for _ in range(settings.generations):
        population = tools.selTournament(population, len(population), _TOURNAMENT)
        evaluate(_vary(population, settings))
    return np.concatenate(tried)


def _vary(population: list[_Individual], settings: LayoutSettings) -> list[_Individual]:
    """Cross and mutate in place. Only those that change are copied; they are returned."""
    changed = {}
    for i in range(1, len(population), 2):
        if random.random() < settings.crossover_probability:
            pair = _Individual(population[i - 1]), _Individual(population[i])
            changed[i - 1], changed[i] = tools.cxBlend(*pair, _BLEND_ALPHA)
    for i, parent in enumerate(population):
        if random.random() < settings.mutation_probability:
            child = changed.get(i) or _Individual(parent)
            for gene, step in enumerate(MUTATION_STEPS):
                child[gene] += step * (int(3 * random.random()) - 1)
            changed[i] = child
    for i, child in changed.items():
        population[i] = child
    return list(changed.values())
