"""Whole-number choices that lie near a relaxed solution. They are only ever starting points."""

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.hub.presets import CHP
from roofplan.optimize.hub.problem import PIPED, Choices, Design, Problem

_PIPE_THRESHOLDS = (0.5, 0.2, 0.1, 1e-6)
_NOISE_KW = 1e-6


def networks(problem: Problem, shares: Floats) -> list[Flags]:
    """Ever more of the pipes that the relaxation builds in part, each in its busier direction."""
    busier = shares > shares[:, problem.reverse]
    found = [busier & (shares > least) for least in _PIPE_THRESHOLDS]
    return list({network.tobytes(): network for network in found}.values())


def steady(problem: Problem, roof: Ints) -> Choices:
    """No pipes, and a CHP that never stops. Where cost is no object, stores make up for both."""
    no_pipes = np.zeros((len(PIPED), len(problem.pairs)), dtype=bool)
    allowed = problem.max_sizes[CHP, :, None, None] > 0
    return Choices(roof, no_pipes, np.broadcast_to(allowed, problem.pv.shape))


def nearest_runs(problem: Problem, relaxed: Design) -> Flags:
    """For each zone and day, the one run of the CHP that changes its output least."""
    output = relaxed.dispatch["chp"]
    least = problem.plant.chp_min_load * relaxed.sizes[CHP, :, None, None]
    on_over_off = np.maximum(least - output, 0) - output
    hours = np.arange(output.shape[-1])
    runs = np.array([np.roll(hours < n, start) for n in range(len(hours) + 1) for start in hours])
    return np.asarray(runs[np.einsum("zdh,rh->zdr", on_over_off, runs).argmin(axis=-1)])


def days_within_rules(problem: Problem, relaxed: Design, on: Flags) -> Flags:
    """For each zone and day, whether the CHP already keeps to these runs and its least load."""
    output = relaxed.dispatch["chp"]
    least = problem.plant.chp_min_load * relaxed.sizes[CHP, :, None, None]
    return np.asarray(np.where(on, output >= least - _NOISE_KW, output <= _NOISE_KW).all(axis=-1))
