"""Measures of yearly cash flows. Each takes one series a row, with year 0 first."""

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.kernel import kernel, tight_subroutine

# Roots are sought in the discount factor 1 / (1 + rate), between these two.
_LEAST_FACTOR = 1e-9
_MOST_FACTOR = 1e4


def discounted(flows: Floats, rate: float) -> Floats:
    return np.asarray(flows * (1.0 + rate) ** -np.arange(flows.shape[-1]))


def npv(flows: Floats, rate: float) -> Floats:
    """Net present value."""
    # Not a matrix product: BLAS rounds differently with the number of threads.
    value: Floats = discounted(flows, rate).sum(axis=-1)
    return value


def recovery_factor(rate: float, years: float) -> float:
    """The share of an investment that is paid each year to clear it, with interest, in time."""
    return float(rate / (1 - (1 + rate) ** -years) if rate else 1 / years)


def irr(flows: Floats) -> Floats:
    """Internal rate of return (Eq. 8): the highest rate at which the NPV is 0, or else NaN."""
    return 1 / _first_roots(flows) - 1


def second_irr(flows: Floats) -> Floats:
    """The lowest rate at which the NPV is 0, where that is not the IRR; or else NaN."""
    lowest = _first_roots(flows[:, ::-1]) - 1
    return np.where(lowest < irr(flows) - 1e-6, lowest, np.nan)


def summed_balances(flows: Floats, rate: float) -> Floats:
    """For each year, the sum of the discounted balances of the years up to it.

    The NPV at any higher rate is a sum of these and of the NPV at ``rate``, with positive weights
    (summation by parts, twice). So if none is above 0, there is no IRR above ``rate``, however
    often the flows change sign.
    """
    return np.asarray(discounted(flows, rate).cumsum(axis=-1).cumsum(axis=-1))


def payback_years(flows: Floats) -> Floats:
    """When the undiscounted balance last rises through 0, or NaN if it ends below 0."""
    balance = flows.cumsum(axis=1)
    years = np.full(len(flows), np.nan)
    in_debt = (balance < 0).any(axis=1)
    years[~in_debt & (balance[:, -1] > 0)] = 0.0  # all of it was borrowed
    rows = np.flatnonzero(in_debt & (balance[:, -1] >= 0))
    last_in_debt = flows.shape[1] - 1 - (balance[rows, ::-1] < 0).argmax(axis=1)
    years[rows] = last_in_debt - balance[rows, last_in_debt] / flows[rows, last_in_debt + 1]
    return years


def _first_roots(polynomials: Floats) -> Floats:
    """The least positive root of each row's polynomial, whose constant term comes first."""
    roots = np.full(len(polynomials), np.nan)
    _find_roots(np.ascontiguousarray(polynomials, dtype=np.float64), roots)
    return roots


@kernel
def _find_roots(polynomials: Floats, roots: Floats) -> None:
    for row in range(len(polynomials)):
        terms = polynomials[row]
        sign, changes = 0.0, 0
        for power in range(len(terms)):
            if terms[power] != 0:
                changes += terms[power] * sign < 0
                sign = 1.0 if terms[power] > 0 else -1.0
        if changes == 0:
            continue
        # Long strides can step over a pair of roots, unless there is only one (Descartes).
        for low, high, stride in (_LEAST_FACTOR, 1.0, 2.0), (1e-3, 1e-3, 1.01):
            roots[row] = _root_by_strides(terms, low, high, stride)
            if changes == 1 or _is_least_root(terms, roots[row]):
                break


@tight_subroutine
def _root_by_strides(terms: Floats, low: float, high: float, stride: float) -> float:
    """Stride on to a bracket. Then Newton's method, with a bisection wherever it would leave it."""
    positive_at_low = _value_and_slope(terms, low)[0] > 0
    while (_value_and_slope(terms, high)[0] > 0) == positive_at_low:
        low, high = high, high * stride
        if high >= _MOST_FACTOR:
            return np.nan
    x = high
    for _ in range(200):
        value, slope = _value_and_slope(terms, x)
        step = value / slope
        if abs(step) <= 1e-14 * x:
            return x - step
        if (value > 0) == positive_at_low:
            low = x
        else:
            high = x
        x = x - step if low < x - step < high else (low + high) / 2
    return x


@tight_subroutine
def _is_least_root(terms: Floats, root: float) -> bool:
    """True only if it is: by the test that ``summed_balances`` explains."""
    balance, summed, factor = 0.0, 0.0, 1.0
    for power in range(len(terms)):
        balance += terms[power] * factor
        summed += balance
        factor *= root
        if not summed * terms[0] > 0:
            return False
    return True


@tight_subroutine
def _value_and_slope(terms: Floats, x: float) -> tuple[float, float]:
    value = slope = 0.0
    for power in range(len(terms) - 1, -1, -1):
        slope = slope * x + value
        value = value * x + terms[power]
    return value, slope
