"""The paper's genetic algorithm over azimuth, tilt and the lattice's two offsets (Table 1).

DEAP's operators are plain Python, and are compiled here as they stand. Numba's ``random`` is the
same generator as Python's, so from the same state they make the same choices.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

import numba
import numpy as np
from deap import tools
from numba import types
from numba.extending import overload

from roofplan.base.arrays import Flags, Floats
from roofplan.base.kernel import kernel, subroutine
from roofplan.base.minmax import larger, smaller
from roofplan.layout.layout_settings import LayoutSettings

_BLEND_ALPHA = 0.5
_LONG_LIST = 2**12 - 1
# Each gene moves one step down, not at all, or one step up.
_MUTATIONS = np.array(list(product((-1, 0, 1), repeat=4))) * (1.0, 1.0, 0.2, 0.2)

_select_at_random, _blend = subroutine(tools.selRandom), subroutine(tools.cxBlend)


@overload(random.choice, strict=False)  # type: ignore[untyped-decorator]
def _choice(items: Any) -> Any:
    """``selRandom`` needs this, which Numba lacks. It serves only a range."""
    if isinstance(items, types.RangeType):
        return lambda items: random.randrange(items.start, items.stop, items.step)
    return None


@contextmanager
def seeded(seed: int | str) -> Iterator[None]:
    """Seed the global ``random``, which DEAP's operators draw from, and put it back after."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


@contextmanager
def _breeder() -> Iterator[Callable[..., None]]:
    """``_breed``, which goes on from the state of the global ``random`` and then hands it back."""
    # Numba has no public way to set the state. Without this one, Python does the same, slowly.
    helpers: Any = getattr(numba, "_helperlib", None)
    if not hasattr(helpers, "rnd_set_state"):
        yield getattr(_breed, "py_func", _breed)
        return
    theirs = helpers.rnd_get_py_state_ptr()
    version, (*words, place), spare = random.getstate()
    helpers.rnd_set_state(theirs, (place, words))
    yield _breed
    place, words = helpers.rnd_get_state(theirs)
    random.setstate((version, (*words, place), spare))


def evolve(
    fitness: Callable[[Floats], Floats], low: Floats, high: Floats, settings: LayoutSettings
) -> None:
    """Search a box with ``fitness``, which scores rows of genes and remembers what it likes."""
    size, generations = settings.population, settings.generations
    # Drawing all the chances at once costs far less than drawing them in each generation.
    chance = np.random.default_rng(random.getrandbits(64))
    crossing = chance.random((generations, size // 2)) < settings.crossover_probability
    mutating = chance.random((generations, size)) < settings.mutation_probability
    moves = chance.integers(len(_MUTATIONS), size=(generations, size))
    mutations = _MUTATIONS.take(np.where(mutating, moves, len(_MUTATIONS) // 2), axis=0)
    genes = chance.uniform(low, high, (size, len(low)))
    with _breeder() as breed:
        for crosses, steps in zip(crossing, mutations, strict=True):
            parents, genes = genes, np.empty_like(genes)
            breed(parents, fitness(parents), crosses, steps, low, high, genes)
    fitness(genes)


@kernel
def _breed(
    parents: Floats,
    scores: Floats,
    crosses: Flags,
    steps: Floats,
    low: Floats,
    high: Floats,
    children: Floats,
) -> None:
    """Fill ``children`` by tournaments of two, as in ``selTournament``; blend and mutate them."""
    size, length = parents.shape
    # random.choice draws again until it is inside the list, so a list just short of a power of two
    # is quickest. Repeating every row equally leaves their chances as they are.
    entrants = _select_at_random(range(_LONG_LIST // size * size), 2 * size)
    for child in range(size):
        first, second = entrants[2 * child] % size, entrants[2 * child + 1] % size
        winner = first if scores[first] >= scores[second] else second
        for gene in range(length):
            children[child, gene] = parents[winner, gene]
    for pair in range(len(crosses)):
        if crosses[pair]:
            _blend(children[2 * pair], children[2 * pair + 1], _BLEND_ALPHA)
    for child in range(size):
        for gene in range(length):
            moved = children[child, gene] + steps[child, gene]
            children[child, gene] = smaller(larger(moved, low[gene]), high[gene])
