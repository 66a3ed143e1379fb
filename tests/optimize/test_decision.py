import moocore
import numpy as np
import pytest
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import minmax_normalization
from pymcdm.weights import entropy_weights as reference_weights
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

from roofplan.optimize.decision import closeness, entropy_weights
from roofplan.optimize.nsga2 import non_dominated, nsga2, thinned


def test_weights_and_closeness_match_pymcdm():
    scores = np.random.default_rng(0).lognormal(size=(40, 3)) * [0.1, 0.3, 9000] - [0.2, 0, 0]
    unit = np.column_stack([minmax_normalization(column) for column in scores.T])
    weights = entropy_weights(scores)
    # pymcdm gives up on a column that holds 0, where the limit of p ln p is 0.
    assert weights == pytest.approx(reference_weights(unit + 1e-15))
    reference = TOPSIS(minmax_normalization)(scores, weights, np.ones(3), validation=False)
    assert closeness(scores, weights) == pytest.approx(reference)


def test_one_point_gets_equal_weights():
    scores = np.array([[-0.05, 0.2, 10.0]])
    assert entropy_weights(scores) == pytest.approx([1 / 3] * 3)
    assert closeness(scores, entropy_weights(scores)).tolist() == [1]


def test_a_constant_indicator_gets_no_weight():
    scores = np.array([[-0.05, 0.0, 30], [-0.02, 0.0, 25], [-0.01, 0.0, 10]])
    weights = entropy_weights(scores)
    assert weights[1] == 0
    assert weights[[0, 2]] == pytest.approx(entropy_weights(scores[:, [0, 2]]))
    assert closeness(scores, weights).argmax() == 1
    assert closeness(scores, np.array([0, 1.0, 0])).tolist() == [1, 1, 1]


def test_rounding_does_not_make_a_second_point():
    scores = np.array([[0.1 + 0.2, 1.0], [0.3, 1.0 + 2e-16], [0.2, 2.0], [0.1, 2.0]])
    assert non_dominated(scores).tolist() == [0, 2]


def test_thinning_keeps_the_ends_and_spreads_the_rest():
    x = np.linspace(0, 1, 2001) ** 3
    kept = x[thinned(np.column_stack([x, 1 - x]), 17)]
    assert kept == pytest.approx(np.linspace(0, 1, 17), abs=2e-3)


def test_nsga2_finds_a_constrained_real_valued_front_as_well_as_pymoo():
    rng = np.random.default_rng(0)

    def breed(mothers, fathers):
        blend = rng.uniform(-0.5, 1.5, mothers.shape)
        return blend * mothers + (1 - blend) * fathers

    front = nsga2(
        rng.uniform(-2, 3, (60, 2)),
        lambda points: (points, np.maximum(0, np.hypot(*points.T) - 1)),
        breed,
        population=60,
        generations=60,
        rng=rng,
    )
    assert np.hypot(*front.genomes.T).max() <= 1
    disc = FunctionalProblem(
        2, [lambda x: -x[0], lambda x: -x[1]], [lambda x: np.hypot(*x) - 1], xl=-2, xu=3
    )
    reference = minimize(disc, NSGA2(pop_size=60), ("n_gen", 61), seed=0).X
    ours, theirs = (moocore.hypervolume(-x, [0, 0]) for x in (front.scores, reference))
    assert theirs < ours < np.pi / 4
