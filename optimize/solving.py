"""The one place where a linopy model is made and handed to HiGHS.

    with modelling() as model:
        x = model.add_variables(lower=0, name="x")
        ...
        outcome = solve(model, time_limit_s=60)
        if outcome.found:
            x.solution

linopy's own ``Model.solve`` is not used: it writes files or prints a banner, logs warnings, and
calls a time-out "ok" whether or not there is a solution. A model that is solved many times is
turned into ``Matrices`` once, and those are varied.
"""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import highspy
import linopy
import numpy as np
import xarray as xr
from scipy import sparse

from roofplan.base.arrays import Flags, Floats

Status = Literal["optimal", "infeasible", "unbounded", "time_limit"]

_STATUSES: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    # Presolve cannot always tell the two apart; a model whose costs are bounded is infeasible.
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "time_limit",  # out of nodes
}
_PLACES = np.array([highspy.HighsBasisStatus(number) for number in range(5)], dtype=object)
_AT_LOWER, _BASIC = int(highspy.HighsBasisStatus.kLower), int(highspy.HighsBasisStatus.kBasic)
_SLOW_STEPS = (
    *("mip_allow_restart", "mip_heuristic_run_feasibility_jump", "mip_heuristic_run_rens"),
    *("mip_heuristic_run_rins", "mip_heuristic_run_root_reduced_cost"),
)
# The exact weights of a given basis take longer to work out than they save.
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}
Options = Mapping[str, bool | int | float | str]


class _SilentHighs(highspy.Highs):
    def enableCallbacks(self) -> None:  # noqa: N802
        # The constructor calls this, and in highspy 1.16.0 it prints a banner.
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()  # type: ignore[no-untyped-call]


@dataclass(frozen=True, eq=False)
class Matrices:
    """Minimise ``cost @ x``, with x within its limits and ``rows @ x`` within theirs.

    Limits have the shape (2, n): the least and the most. ``whole`` marks the integer columns.
    """

    cost: Floats
    limits: Floats
    rows: Any
    row_limits: Floats
    whole: Flags

    @classmethod
    def of(cls, model: linopy.Model) -> Self:
        """Columns and rows are in the order of their labels, less those that are masked."""
        found: Any = model.matrices
        least = np.where(found.sense == "<", -np.inf, found.b)
        most = np.where(found.sense == ">", np.inf, found.b)
        limits, row_limits = np.stack([found.lb, found.ub]), np.stack([least, most])
        rows = sparse.csr_array((0, len(found.c)) if found.A is None else found.A)
        return cls(found.c, limits, rows, row_limits, found.vtypes != "C")

    @property
    def binding(self) -> Flags:
        """The rows that have a limit."""
        return np.asarray(np.isfinite(self.row_limits).any(axis=0))

    def only(self, free: Flags, values: Floats) -> "Matrices":
        """The programme in these columns, with the others at ``values``, and only their rows."""
        rows = self.rows[:, free]
        kept, left = np.diff(rows.indptr) > 0, self.row_limits - self.rows @ (values * ~free)
        own = self.cost[free], self.limits[:, free]
        return Matrices(*own, rows[kept], left[:, kept], self.whole[free])


@dataclass(frozen=True, eq=False)
class Basis:
    """Where the simplex method ended: HiGHS's status of each column and row."""

    columns: np.ndarray
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a solve ended. With integer variables, "optimal" means within the gap asked for."""

    status: Status
    objective: float = math.nan
    gap: float = math.inf
    """Relative distance from the objective to the proven bound."""
    columns: Floats | None = None
    nodes: int = 0
    duals: Floats | None = None
    """Of a linear programme: what the objective gains as each row's limit rises by 1."""
    basis: Basis | None = None

    @property
    def bound(self) -> float:
        """No solution is lower."""
        return self.objective - self.gap * abs(self.objective)

    @property
    def found(self) -> bool:
        """Whether there is a solution: the optimum, or a timed-out search's best."""
        return self.columns is not None


@contextmanager
def modelling() -> Iterator[linopy.Model]:
    """An empty model. Build, solve and read it inside the block, where v1 arithmetic holds."""
    with linopy.options as options:
        options(semantics="v1")
        yield linopy.Model()


def solve(
    model: linopy.Model, *, time_limit_s: float = math.inf, options: Options | None = None
) -> Outcome:
    """Minimise the model's objective, and fill each variable's ``solution`` if one is found."""
    outcome = _solved(Matrices.of(model), {"time_limit": float(time_limit_s), **(options or {})})
    model.reset_solution()
    if outcome.columns is not None:
        _assign(model, outcome.columns)
    return outcome


def simplex(matrices: Matrices, start: Basis | None = None) -> Outcome:
    """Solve with the whole numbers relaxed, from the basis of a programme of the same shape.

    HiGHS does not presolve when it has a basis, so the columns that are held at 0 are left out
    here, with the rows that then say nothing.
    """
    used = np.asarray(matrices.limits.any(axis=0))
    rows = matrices.rows[:, used]
    least, most = matrices.row_limits
    kept = matrices.binding & ((np.diff(rows.indptr) > 0) | (least > 0) | (most < 0))
    small = Matrices(
        matrices.cost[used],
        matrices.limits[:, used],
        rows[kept],
        matrices.row_limits[:, kept],
        np.zeros(used.sum(), dtype=bool),
    )
    try:
        outcome = _solved(small, _DEVEX, start and Basis(start.columns[used], start.rows[kept]))
    except RuntimeError:  # near the edge of what is feasible, a start can lead it astray
        outcome = _solved(small, {})
    if outcome.basis is None:
        return outcome
    return replace(
        outcome,
        columns=_spread(outcome.columns, used, 0.0),
        duals=_spread(outcome.duals, kept, 0.0),
        basis=Basis(
            _spread(outcome.basis.columns, used, _AT_LOWER),
            _spread(outcome.basis.rows, kept, _BASIC),
        ),
    )


def branch_and_bound(
    matrices: Matrices,
    *,
    max_nodes: int,
    gap: float = 0.0,
    absolute_gap: float = 1e-6,
    start: Floats | None = None,
    quick: bool = False,
) -> Outcome:
    """Search until either gap is reached. ``start`` is a solution to improve on.

    A ``quick`` search never restarts, and solves no smaller programmes in search of solutions.
    """
    kept = matrices.binding
    matrices = replace(matrices, rows=matrices.rows[kept], row_limits=matrices.row_limits[:, kept])
    gaps = {"mip_rel_gap": float(gap), "mip_abs_gap": float(absolute_gap)}
    spared = dict.fromkeys(_SLOW_STEPS if quick else (), False)
    return _solved(matrices, {"mip_max_nodes": max_nodes, **gaps, **spared}, start)


def _spread(values: Any, where: Flags, otherwise: float) -> Any:
    spread = np.full(len(where), otherwise, values.dtype)
    spread[where] = values
    return spread


def _solved(matrices: Matrices, options: Options, start: Basis | Floats | None = None) -> Outcome:
    """Silently, on one thread. ``options`` are HiGHS's own."""
    highs = _SilentHighs()  # type: ignore[no-untyped-call]
    for name, value in {"threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    _load(highs, matrices)
    if isinstance(start, Basis):
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = _PLACES[start.columns], _PLACES[start.rows]
        basis.alien = True  # HiGHS mends one that has lost columns or rows
        highs.setBasis(basis)
    elif start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))
    _run(highs)
    return _outcome(highs, integer=bool(matrices.whole.any()))


def _load(highs: Any, matrices: Matrices) -> None:
    every, rows = np.arange(len(matrices.cost), dtype=np.int32), matrices.rows
    highs.addVars(len(every), *matrices.limits)
    highs.changeColsCost(len(every), every, matrices.cost)
    whole = every[matrices.whole]
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    entries = rows.nnz, rows.indptr, rows.indices, rows.data
    if highs.addRows(rows.shape[0], *matrices.row_limits, *entries) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the constraints: a number is too large or not finite")


def _outcome(highs: highspy.Highs, *, integer: bool) -> Outcome:
    status = _STATUSES.get(highs.getModelStatus())
    if status is None:
        raise RuntimeError(f"HiGHS stopped: {highs.modelStatusToString(highs.getModelStatus())}")
    info = highs.getInfo()
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    nodes = max(info.mip_node_count, 0)
    if not (status == "optimal" or (status == "time_limit" and integer and feasible)):
        return Outcome(status, nodes=nodes)
    solution, value = highs.getSolution(), info.objective_function_value
    columns = np.array(solution.col_value)
    if integer:
        return Outcome(status, value, info.mip_gap, columns, nodes)
    if highs.getOptionValue("solver")[1] == "ipm":  # nothing starts from it, and reading takes long
        return Outcome(status, value, 0.0, columns)
    ended = highs.getBasis()
    places = (np.fromiter(map(int, one), np.int8) for one in (ended.col_status, ended.row_status))
    return Outcome(status, value, 0.0, columns, 0, np.array(solution.row_dual), Basis(*places))


def _run(highs: Any) -> None:
    """Solve in another thread, so that this one hears Ctrl-C and stops the solver."""
    highs.HandleUserInterrupt = True
    try:
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(highs.run)
            try:
                while wait([running], timeout=0.1).not_done:
                    pass
            finally:
                highs.cancelSolve()
        running.result()
    finally:
        highs.HandleUserInterrupt = False  # The callback holds the solver, and so its memory.


def _assign(model: linopy.Model, columns: Floats) -> None:
    labels = np.concatenate([one.labels.to_numpy().ravel() for _, one in model.variables.items()])
    # A masked entry has the label -1, which reads the NaN in the spare last place.
    by_label = np.full(labels.max() + 2, np.nan)
    by_label[labels[labels >= 0]] = columns
    for _, variable in model.variables.items():
        values = by_label[variable.labels.to_numpy()]
        variable.solution = xr.DataArray(values, variable.coords, dims=variable.dims)
    model.status = "ok"
