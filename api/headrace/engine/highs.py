"""The one place that talks to HiGHS."""

import signal
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from headrace.engine.program import Floats, Indices, Matrix
from headrace.rules.faults import Fault, Refused

WHATEVER_THREADS_EXIST = 0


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

    def solve(self, seconds: float) -> Floats:
        self._run(seconds, Status.kOptimal)
        return np.array(self._highs.getSolution().col_value)

    def solve_if_feasible(self, seconds: float) -> Floats | None:
        status = self._run(seconds, Status.kOptimal, Status.kInfeasible)
        return np.array(self._highs.getSolution().col_value) if status == Status.kOptimal else None

    @property
    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    @property
    def basic_variables(self) -> Indices:
        """Rows are numbered on from the last column."""
        basic: Indices = self._highs.getBasicVariables()[1]
        return np.where(basic < 0, len(self.matrix.cost) - 1 - basic, basic)

    def basic_moves(self, direction: Floats) -> Floats:
        """How far each of the basic variables moves when the rows' bounds do."""
        return np.asarray(self._highs.getBasisSolve(direction)[1])

    def as_bounded(self) -> Matrix:
        """The matrix, with its bounds as they now stand."""
        lower, row_lower = np.split(self._lower.copy(), [len(self.matrix.cost)])
        upper, row_upper = np.split(self._upper.copy(), [len(self.matrix.cost)])
        return replace(self.matrix, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._lower[columns] = lower
        self._upper[columns] = upper
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def price_columns(self, columns: Indices, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def shift_rows(self, rows: Indices, amounts: Floats) -> None:
        for row, amount in zip(rows.tolist(), amounts.tolist(), strict=True):
            place = len(self.matrix.cost) + row
            self._lower[place] += amount
            self._upper[place] += amount
            self._highs.changeRowBounds(row, self._lower[place], self._upper[place])

    def _run(self, seconds: float, *answers: Status) -> Status:
        # HiGHS counts the limit against all of this object's runs together.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
        _run(self._highs)
        if self._highs.getModelStatus() not in (*answers, Status.kTimeLimit):
            self._highs.clearSolver()
            _run(self._highs)
        status: Status = self._highs.getModelStatus()
        if status == Status.kTimeLimit:
            raise OutOfTime
        if status not in answers:
            raise Unsolvable(self._highs.modelStatusToString(status))
        return status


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
        _run(highs)
    status = highs.getModelStatus()
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt):
        raise Unsolvable(highs.modelStatusToString(status))
    found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else None
    return SolverResult(values, highs.getInfo().mip_dual_bound, status == Status.kTimeLimit)


def _run(highs: Any) -> None:
    """HiGHS keeps the threads that its first run started, and refuses a later run that asks for another number."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        highs.setOptionValue("threads", WHATEVER_THREADS_EXIST)
        highs.run()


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
        _run(highs)
    finally:
        if holds_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if raised:
        raise raised[0]


def _load(matrix: Matrix, *, integers: bool) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    # One thread keeps runs repeatable.
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("parallel", "off")
    starts = np.searchsorted(matrix.entry_column, np.arange(len(matrix.cost)))
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.entry_value),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        matrix.cost + matrix.tie_break,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        starts.astype(np.int32),
        matrix.entry_row.astype(np.int32),
        matrix.entry_value,
        (matrix.integer & integers).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise Unsolvable("Model error")
    return highs
