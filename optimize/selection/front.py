"""The front of IRR, SSR and CEB within a budget."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel
from roofplan.optimize.nsga2 import Front, Genomes, non_dominated, nsga2, thinned
from roofplan.optimize.selection.orders import Spread, blends, plain_spread, spent_along
from roofplan.optimize.selection.problem import Problem
from roofplan.optimize.selection.selection_settings import SelectionSettings

# Trying this many plans, which are all those of 18 buildings, costs about as much as a search.
_MOST_TO_ENUMERATE = 2**18
# Ratio orders are made for this many parts of the budget and steps of each indicator's weight.
_BANDS, _WEIGHT_STEPS, _SEEDS_PER_ORDER = 3, 7, 6


def can_enumerate(problem: Problem) -> bool:
    return bool(np.prod(problem.sizes[:64] + 1.0) <= _MOST_TO_ENUMERATE)


def whole_front(problem: Problem) -> Front:
    """The true front, from every plan there is."""
    choices = [count + 1 for count in problem.sizes.tolist()]
    plans = np.indices(choices[::-1], dtype=np.uint8).reshape(len(choices), math.prod(choices))
    return front_of(problem, plans[::-1].T)


def front_of(problem: Problem, plans: Ints) -> Front:
    """Those of ``plans`` that are inside the budget and that none of them beats."""
    scores, violation = problem.evaluate(plans)
    feasible = np.flatnonzero(violation == 0)
    kept = feasible[non_dominated(scores[feasible])]
    return Front(plans[kept], scores[kept])


def searched_front(
    problem: Problem,
    optima: Sequence[Ints],
    settings: SelectionSettings,
    rng: np.random.Generator,
    spread: Spread = plain_spread,
) -> Front:
    """NSGA-II from the optima and ratio-ordered sets, with each child repaired into the budget."""
    orders, ordered_sets = _ratio_orders(problem, rng, spread)
    front = nsga2(
        _packed(problem, np.concatenate([optima, ordered_sets])),
        lambda genomes: problem.evaluate(_unpacked(problem, genomes)),
        partial(_breed, problem, orders, settings, rng),
        population=settings.population,
        generations=settings.generations,
        rng=rng,
    )
    kept = thinned(front.scores, settings.max_front_points)
    return Front(_unpacked(problem, front.genomes[kept]), front.scores[kept])


def _planes(problem: Problem) -> int:
    return int(problem.sizes.max()).bit_length()


def _packed(problem: Problem, plans: Ints) -> Genomes:
    """A plane for each bit of a size, at eight buildings a byte, so that the archive is small."""
    return np.hstack([np.packbits(plans & (1 << bit), axis=1) for bit in range(_planes(problem))])


def _unpacked(problem: Problem, genomes: Genomes) -> Ints:
    lowest, *higher = np.hsplit(genomes, _planes(problem))
    plans = np.unpackbits(lowest, axis=1, count=len(problem.sizes))
    for bit, plane in enumerate(higher, start=1):
        plans |= np.unpackbits(plane, axis=1, count=len(problem.sizes)) * np.uint8(1 << bit)
    return plans


def _ratio_orders(problem: Problem, rng: np.random.Generator, spread: Spread) -> tuple[Ints, Ints]:
    """Ratio orders for each part of the budget, and some plans from each."""
    ends = np.linspace(max(problem.low, 0), min(problem.high, problem.whole_cost), _BANDS + 1)
    orders, plans = [], []
    for band in range(_BANDS):
        middle = (ends[band] + ends[band + 1]) / 2
        for order, spent in spent_along(problem, blends(_WEIGHT_STEPS), middle, spread):
            sums = rng.uniform(ends[band], ends[band + 1], _SEEDS_PER_ORDER)
            sums[0] = ends[0] if band == 0 else ends[band + 1]
            orders.append(order.astype(np.uint32))
            plans += [problem.plan_of(spent <= one) for one in sums]
    all_orders, all_plans = np.array(orders), np.array(plans)
    followed = np.arange(len(all_plans)) // _SEEDS_PER_ORDER
    _repair(problem, all_plans, all_orders, followed, np.zeros(len(all_plans), dtype=np.int64))
    return all_orders, all_plans


def _breed(
    problem: Problem,
    orders: Ints,
    settings: SelectionSettings,
    rng: np.random.Generator,
    mothers: Genomes,
    fathers: Genomes,
) -> Genomes:
    """Uniform crossover, a changed building, and a few swaps and a repair along a ratio order."""
    count, planes = len(mothers), _planes(problem)
    from_father = np.frombuffer(rng.bytes(mothers.size // planes), dtype=np.uint8)
    from_father = np.tile(from_father.reshape(count, -1), planes)
    crossed = rng.random((count, 1)) < settings.crossover_probability
    genomes = mothers ^ ((mothers ^ fathers) & (from_father * crossed))
    copies = (genomes == mothers).all(axis=1) | (genomes == fathers).all(axis=1)
    mutants = np.flatnonzero(copies | (rng.random(count) < settings.mutation_probability))
    children = _unpacked(problem, genomes)
    places = rng.integers(len(problem.sizes), size=len(mutants))
    choices = problem.sizes[places].astype(np.int64) + 1
    children[mutants, places] = (children[mutants, places] + rng.integers(1, choices)) % choices
    followed = rng.integers(len(orders), size=count)
    _repair(problem, children, orders, followed, rng.geometric(0.5, size=count) - 1)
    return _packed(problem, children)


def _repair(problem: Problem, plans: Ints, orders: Ints, followed: Ints, swaps: Ints) -> None:
    """In place: add each plan's best missing steps and drop its worst, ``swaps`` of each and then
    as many as bring it into the budget."""
    sizes = problem.owner, problem.first, problem.cost, problem.step_cost
    _steer(plans, sizes, problem.low, problem.high, orders, followed, swaps)


@kernel
def _steer(
    plans: Ints,
    sizes: tuple[Ints, Ints, Floats, Floats],
    low: float,
    high: float,
    orders: Ints,
    followed: Ints,
    swaps: Ints,
) -> None:
    owner, first, cost, step_cost = sizes
    for row in range(len(plans)):
        plan, order = plans[row], orders[followed[row]]
        spent = 0.0
        for place in range(len(plan)):
            spent += cost[first[place] + plan[place] - 1] * (plan[place] > 0)
        to_drop = to_add = swaps[row]
        for step in order[::-1]:
            if to_drop <= 0 and spent <= high:
                break
            place = owner[step]
            if step == first[place] + plan[place] - 1:
                plan[place], spent, to_drop = plan[place] - 1, spent - step_cost[step], to_drop - 1
        for step in order:
            if to_add <= 0 and spent >= low:
                break
            place = owner[step]
            if step == first[place] + plan[place] and spent + step_cost[step] <= high:
                plan[place], spent, to_add = plan[place] + 1, spent + step_cost[step], to_add - 1
