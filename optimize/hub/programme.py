"""The programme as matrices: how choices are held in them, and how a design is read back."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.optimize.hub.presets import CHP
from roofplan.optimize.hub.problem import Choices, Design, Problem
from roofplan.optimize.solving import Matrices, Outcome

_NO_LIMITS = [[-np.inf], [np.inf]]


@dataclass(frozen=True, eq=False)
class Programme:
    """``series`` to ``start`` are each variable's columns, in its own shape.

    ``run_rows`` are all the CHP's rules of on and off, and the two before are those with a big M.
    ``costs``, ``emissions_t`` and ``looped_kwh`` weigh the columns to give a year's sum. The last
    is the energy that goes round a loop if a design wastes any.
    """

    problem: Problem
    matrices: Matrices
    series: dict[str, Ints]
    size: Ints
    roof: Ints
    pipe: Ints
    flow: Ints
    on: Ints
    start: Ints
    off_rows: Ints
    least_load_rows: Ints
    run_rows: Ints
    costs: dict[str, Floats]
    emissions_t: Floats
    looped_kwh: Floats

    @property
    def cost(self) -> Floats:
        return np.asarray(np.sum(list(self.costs.values()), axis=0))

    def minimising(self, objective: Floats, cap_t: float | None = None) -> Matrices:
        """The last row is the cap on carbon."""
        matrices, cap = self.matrices, [[-np.inf], [np.inf if cap_t is None else cap_t]]
        return replace(
            matrices,
            cost=objective,
            rows=sparse.vstack([matrices.rows, sparse.csr_array(self.emissions_t[None])], "csr"),
            row_limits=np.hstack([matrices.row_limits, cap]),
        )

    def loosened(self, matrices: Matrices) -> Matrices:
        """Without the CHP's rules of on and off, which bind next to nothing once relaxed."""
        limits, row_limits = matrices.limits.copy(), matrices.row_limits.copy()
        limits[:, self.on] = limits[:, self.start] = 0
        row_limits[:, self.run_rows] = _NO_LIMITS
        return replace(matrices, limits=limits, row_limits=row_limits)

    def offering(self, matrices: Matrices, pipes: Flags) -> Matrices:
        """With no pipe but these."""
        limits = matrices.limits.copy()
        limits[:, self.pipe[~pipes]] = limits[:, self.flow[~pipes]] = 0
        return replace(matrices, limits=limits)

    def holding(
        self, matrices: Matrices, roof: Ints, pipes: Flags, on: Flags | None = None
    ) -> Matrices:
        """With these choices made. Without ``on``, the CHP may run at any load."""
        held = self.offering(self.loosened(matrices), pipes)
        held.limits[:, self.roof] = np.eye(self.roof.shape[1])[roof]
        held.limits[:, self.pipe] = pipes
        if on is not None:
            held.limits[:, self.on] = on
            held.limits[:, self.series["chp"][~on]] = 0
            running = self.least_load_rows[on]
            held.row_limits[:, running] = matrices.row_limits[:, running]
        return held

    def with_chp_up_to(self, most_kw: Floats) -> Matrices:
        """With a lower limit on each zone's CHP, and so a smaller big M."""
        rows, limits = self.matrices.rows.copy(), self.matrices.limits.copy()
        row_limits, big = self.matrices.row_limits.copy(), self.problem.max_sizes[CHP]
        limits[1, self.size[CHP]] = most_kw
        for zone in np.flatnonzero(big):
            shrink, on = most_kw[zone] / big[zone], self.on[zone].ravel()
            for rule in (self.off_rows[zone].ravel(), self.least_load_rows[zone].ravel()):
                rows[rule, on] *= shrink
            row_limits[0, self.least_load_rows[zone]] *= shrink
        return replace(self.matrices, limits=limits, rows=rows, row_limits=row_limits)

    def columns_of(self, zone: int) -> Flags:
        """Those of a zone's plant and its hours."""
        own = np.zeros(len(self.emissions_t), dtype=bool)
        for columns in (*self.series.values(), self.size.T, self.on, self.start):
            own[columns[zone]] = True
        return own

    def design(self, outcome: Outcome) -> Design:
        assert outcome.columns is not None
        values = np.maximum(outcome.columns, 0) + 0.0  # without the solver's tiny negatives
        roof, pipes, on = values[self.roof], values[self.pipe], values[self.on]
        return Design(
            Choices(roof.argmax(axis=1), pipes > 0.5, on > 0.5),
            values[self.size],
            {name: values[columns] for name, columns in self.series.items()},
            values[self.flow],
            {part: float((values * prices).sum()) for part, prices in self.costs.items()},
            float((values * self.emissions_t).sum()),
            outcome.basis,
        )
