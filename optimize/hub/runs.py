"""When each CHP runs: a branch and bound for one zone at a time, with the rest held as it is."""

from dataclasses import replace

import numpy as np

from roofplan.base.arrays import Flags, Floats
from roofplan.optimize.hub import guesses
from roofplan.optimize.hub.presets import CHP
from roofplan.optimize.hub.programme import Programme
from roofplan.optimize.hub.tasks import Work
from roofplan.optimize.solving import Outcome, simplex

# A CHP's size is the big M of its on and off rule, so a close limit makes a short search.
_CHP_ROOM = 1.25


def by_zone(
    programme: Programme,
    relaxed: Outcome,
    on: Flags,
    objective: Floats,
    *,
    gap: float,
    work: Work,
    quick: bool,
) -> Flags:
    """Runs that are no worse than ``on``, with the roofs and the pipes' flows of ``relaxed``.

    ``gap`` is each zone's, in the objective's unit. A ``quick`` search leaves alone the days on
    which the relaxed CHP already keeps to these runs.
    """
    assert relaxed.columns is not None
    problem, design, on = programme.problem, programme.design(relaxed), on.copy()
    most_kw = np.minimum(problem.max_sizes[CHP], _CHP_ROOM * design.sizes[CHP])
    matrices = replace(programme.with_chp_up_to(most_kw), cost=objective)
    settled = guesses.days_within_rules(problem, design, on)
    if quick:
        matrices.limits[:, programme.on[settled]] = on[settled]
    for zone in np.flatnonzero(~settled.all(axis=1)).tolist():
        alone = matrices.only(programme.columns_of(zone), relaxed.columns)
        held = alone.limits.copy()
        held[:, alone.whole] = on[zone].ravel()
        start = simplex(replace(alone, limits=held)).columns
        outcome = work.branch(alone, absolute_gap=gap, start=start, quick=quick)
        if outcome.columns is not None:
            on[zone].flat = outcome.columns[alone.whole] > 0.5
    return on
