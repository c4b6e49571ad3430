"""The one place that talks to HiGHS."""

import signal
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from headrace.engine.program import Floats, Indices, Matrix
from headrace.rules.faults import Fault, Refused

# Small beside a tenth of a MW, and large beside the solver's tolerance.
NUDGE_MW = 1e-4
AT_BOUND = 1e-7


class OutOfTime(Refused):
    """The time ran out before there was any schedule to return."""

    def __init__(self) -> None:
        super().__init__(Fault("time_limit", "No schedule was found in time. Allow more time, or shrink the case."))


class Unsolvable(Refused):
    """The solver proved that no schedule exists, or gave up. A case that passed its checks should not end here."""

    def __init__(self, status: str) -> None:
        detail = f'The solver stopped with "{status}". Look for figures that differ by many orders of magnitude.'
        super().__init__(Fault("unsolvable", detail))


@dataclass(frozen=True)
class SolverResult:
    """`values` is None if the search found nothing. No solution costs less than `bound`."""

    values: Floats | None
    bound: float
    timed_out: bool


class LinearProgram:
    """The program with its integers relaxed or fixed. Each solve starts from the last one's basis."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._highs = _load(matrix, integers=False)
        # The model has few redundant rows, and presolve costs as much as the solve.
        self._highs.setOptionValue("presolve", "off")
        self._lower = np.concatenate([matrix.lower, matrix.row_lower])
        self._upper = np.concatenate([matrix.upper, matrix.row_upper])
        self._corner: tuple[Floats, Floats, Floats] | None = None

    def solve(self, seconds: float) -> Floats:
        # HiGHS counts the limit against all of this object's runs together.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
        self._run()
        return np.array(self._highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._lower[columns], self._upper[columns] = lower, upper
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def shift_rows(self, rows: Indices, amounts: Floats) -> None:
        for row, amount in zip(rows.tolist(), amounts.tolist(), strict=True):
            place = len(self.matrix.cost) + row
            self._lower[place] += amount
            self._upper[place] += amount
            self._highs.changeRowBounds(row, self._lower[place], self._upper[place])

    def marginal_cost(self, rows: Indices, room: Indices) -> float:
        """What raising these rows' bounds together costs, a unit. The `room` columns' upper bounds rise with them.

        At a corner, such as demand that ends exactly on an offer's step, a dual may be anything from the cost of the
        last MW to the cost of the next. So it is trusted only if the basis can follow the rows upward.
        """
        can_rise, can_fall, duals = self._basis()
        direction = np.zeros(len(self.matrix.row_lower))
        direction[rows] = 1
        move = self._highs.getBasisSolve(direction)[1]
        if not ((move > AT_BOUND) & (can_rise < AT_BOUND) | (move < -AT_BOUND) & (can_fall < AT_BOUND)).any():
            return float(duals[rows].sum())
        self._nudge(rows, room, NUDGE_MW)
        self._run()
        cost = float(self.duals[rows].sum())
        self._nudge(rows, room, -NUDGE_MW)
        self._run()
        return cost

    def _nudge(self, rows: Indices, room: Indices, amount: float) -> None:
        self.shift_rows(rows, np.full(len(rows), amount))
        self.bound_columns(room, self._lower[room], np.maximum(self._upper[room] + amount, self._lower[room]))

    def _basis(self) -> tuple[Floats, Floats, Floats]:
        """How far each basic variable can rise and fall, and the duals."""
        if self._corner is None:
            solution, basic = self._highs.getSolution(), self._highs.getBasicVariables()[1]
            is_row = basic < 0
            place = np.where(is_row, len(self.matrix.cost) - 1 - basic, basic)
            value = np.array(solution.col_value + solution.row_value)[place]
            above, below = self._upper[place] - value, value - self._lower[place]
            # A row's basic variable is the negative of its activity.
            self._corner = np.where(is_row, below, above), np.where(is_row, above, below), np.array(solution.row_dual)
        return self._corner

    def _run(self) -> None:
        self._corner = None
        self._highs.run()
        if self._highs.getModelStatus() not in (Status.kOptimal, Status.kTimeLimit):
            self._highs.clearSolver()
            self._highs.run()
        status = self._highs.getModelStatus()
        if status == Status.kTimeLimit:
            raise OutOfTime
        if status != Status.kOptimal:
            raise Unsolvable(self._highs.modelStatusToString(status))


def branch_and_bound(
    matrix: Matrix,
    gap: float,
    seconds: float,
    *,
    start: Floats | None = None,
    watch: Callable[[float, float], bool] | None = None,
    **options: Any,
) -> SolverResult:
    """Searches to within `gap` of the bound. `watch` hears the best cost and the bound, and ends it by saying True."""
    highs = _load(matrix, integers=True)
    for name, value in {"mip_rel_gap": 0.0, "mip_abs_gap": gap, "time_limit": max(seconds, 0.0), **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not take {name}={value}.")
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if watch:
        _run_watched(highs, watch)
    else:
        highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt):
        raise Unsolvable(highs.modelStatusToString(status))
    found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(solution.col_value) if found else None
    return SolverResult(values, highs.getInfo().mip_dual_bound, status == Status.kTimeLimit)


def _run_watched(highs: Any, watch: Callable[[float, float], bool]) -> None:
    """HiGHS turns an exception in a callback, Ctrl-C included, into a solve error. So it is held until the run ends."""
    raised: list[BaseException] = []

    def on_check(event: Any) -> None:
        try:
            event.interrupt(bool(raised) or watch(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound))
        except BaseException as error:
            raised.append(error)
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_check)
    is_main = threading.current_thread() is threading.main_thread()
    holds_ctrl_c = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if holds_ctrl_c:
        signal.signal(signal.SIGINT, lambda number, frame: raised.append(KeyboardInterrupt()))
    try:
        highs.run()
    finally:
        if holds_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if raised:
        raise raised[0]


def _load(matrix: Matrix, *, integers: bool) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    # One thread keeps runs repeatable, and the number cannot change within a process.
    highs.setOptionValue("threads", 1)
    starts = np.searchsorted(matrix.entry_column, np.arange(len(matrix.cost)))
    status = highs.passModel(
        *(len(matrix.cost), len(matrix.row_lower), len(matrix.entry_value)),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(matrix.cost + matrix.tie_break, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(starts.astype(np.int32), matrix.entry_row.astype(np.int32), matrix.entry_value),
        (matrix.integer & integers).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise Unsolvable("Model error")
    return highs
