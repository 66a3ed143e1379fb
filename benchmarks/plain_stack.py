"""The paper's searches as a competent user would write them, in DEAP, shapely and NumPy."""

import math
import random
from collections.abc import Callable

import numpy as np
import pyxirr
import shapely
from deap import algorithms, base, creator, tools
from shapely import affinity

from tests.helpers.audit import gap_factor

UNIT_M = 2.382

creator.create("One", base.Fitness, weights=(1.0,))
creator.create("Three", base.Fitness, weights=(1.0, 1.0, 1.0))
creator.create("Single", list, fitness=creator.One)
creator.create("Multiple", list, fitness=creator.Three)


def pack(usable: shapely.Geometry, latitude: float) -> int:
    """Table 1's GA. One fitness is one vectorised test of the whole lattice, on a prepared roof."""
    centre = shapely.box(*usable.bounds).centroid
    roof = affinity.translate(usable, -centre.x, -centre.y)
    bounds = [(-15, 15), (latitude - 10, latitude + 10), (-5, 5), (-5, 5)]

    def fitness(genes: list[float]) -> tuple[int]:
        genes[:] = [
            min(max(gene, low), high) for gene, (low, high) in zip(genes, bounds, strict=True)
        ]
        rotation, tilt, dx, dy = genes
        depth = UNIT_M * math.cos(math.radians(tilt))
        pitch = depth + UNIT_M * math.sin(math.radians(tilt)) * gap_factor(latitude)
        turned = affinity.rotate(roof, rotation, origin=(0, 0))
        shapely.prepare(turned)
        west, south, east, north = turned.bounds
        x, y = np.meshgrid(
            np.arange(west + (dx - west) % UNIT_M, east - UNIT_M, UNIT_M),
            np.arange(south + (dy - south) % pitch, north - depth, pitch),
        )
        return (2 * int(shapely.contains(turned, shapely.box(x, y, x + UNIT_M, y + depth)).sum()),)

    def mutate(genes: list[float]) -> tuple[list[float]]:
        for i, step in enumerate((1, 1, 0.2, 0.2)):
            genes[i] += step * random.randint(-1, 1)
        return (genes,)

    toolbox, best = base.Toolbox(), tools.HallOfFame(1)
    toolbox.register("evaluate", fitness)
    toolbox.register("mate", tools.cxBlend, alpha=0.5)
    toolbox.register("mutate", mutate)
    toolbox.register("select", tools.selTournament, tournsize=2)
    population = [creator.Single(random.uniform(*bound) for bound in bounds) for _ in range(150)]
    algorithms.eaSimple(population, toolbox, 0.6, 0.3, 50, halloffame=best, verbose=False)
    return int(best[0].fitness.values[0])


def indicators(
    generation: np.ndarray, demand: np.ndarray, watts: np.ndarray
) -> Callable[..., np.ndarray]:
    """IRR, SSR and CEB of a choice of buildings, from hourly arrays that are worked out once."""
    made, needed, own = (np.zeros_like(generation) for _ in range(3))
    flows = [-3.0 * watts]
    for year in range(10):
        hours = generation * 0.996**year, demand * 1.05**year
        used = np.minimum(*hours)
        made, needed, own = made + hours[0], needed + hours[1], own + used
        flows.append((0.68 * used + 0.453 * (hours[0] - used)).sum(axis=1) - 0.06 * watts)
    yearly = np.array(flows)

    def evaluate(bits: list[int], low: float, high: float) -> np.ndarray:
        chosen = np.array(bits, generation.dtype)
        if not low <= chosen @ watts / watts.sum() <= high:
            return np.full(3, -1.0)
        ssr = (chosen @ own).sum() / (chosen @ needed).sum()
        return np.array([pyxirr.irr(yearly @ chosen), ssr, 0.45e-3 * (chosen @ made).sum()])

    return evaluate


def select(evaluate: Callable[..., np.ndarray], count: int, low: float, generations: int) -> None:
    """Table 3's three GAs and its NSGA-II, for one budget."""

    def population(kind: type) -> list[list[int]]:
        return [kind(random.random() < low + 0.125 for _ in range(count)) for _ in range(200)]

    toolbox = base.Toolbox()
    toolbox.register("clone", lambda one: type(one)(one))
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    toolbox.register("select", tools.selTournament, tournsize=2)
    for k in range(3):
        toolbox.register("evaluate", lambda bits, k=k: (evaluate(bits, low, low + 0.25)[k],))
        algorithms.eaSimple(
            population(creator.Single), toolbox, 0.9, 0.05, generations, verbose=False
        )
    toolbox.register("evaluate", lambda bits: tuple(evaluate(bits, low, low + 0.25)))
    toolbox.register("select", tools.selNSGA2, nd="log")
    first = population(creator.Multiple)
    algorithms.eaMuPlusLambda(first, toolbox, 200, 200, 0.9, 0.05, generations, verbose=False)
