import itertools

import numba
import numpy as np

from roofplan.base.minmax import larger, smaller


def both(a, b):
    return larger(a, b), smaller(a, b)


def test_they_agree_with_the_built_in_ones_compiled_or_not():
    compiled = numba.njit(both)
    floats = itertools.product([-np.inf, -0.5, 2.0, np.nan], repeat=2)
    for a, b in [*floats, (3, -7), (-7, 3), (1, 1.5), (2, 1.5)]:
        np.testing.assert_equal(compiled(a, b), (max(a, b), min(a, b)))
        np.testing.assert_equal(both(a, b), (max(a, b), min(a, b)))


def test_single_precision_stays_single():
    compiled = numba.njit(both)
    compiled(np.float32(1), np.float32(2))
    assert compiled.nopython_signatures[0].return_type.dtype == numba.float32
