"""The one place that talks to HiGHS."""

import signal
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from headrace.engine.program import Flags, Floats, Indices, Matrix
from headrace.rules.faults import Fault, Refused

# Small beside a tenth of a MW, and large beside the solver's tolerance.
NUDGE_MW = 1e-4
AT_BOUND = 1e-7
WHATEVER_THREADS_EXIST = 0
NO_COLUMNS: Indices = np.empty(0, dtype=np.int64)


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


class Margin(NamedTuple):
    """What a unit more costs, and how far it moves each column."""

    cost: float
    moves: Floats


class LinearProgram:
    """The program with its integers relaxed or fixed. Each solve starts from the last one's basis."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._highs = _load(matrix, integers=False)
        # The model has few redundant rows, and presolve costs as much as the solve.
        self._highs.setOptionValue("presolve", "off")
        self._lower = np.concatenate([matrix.lower, matrix.row_lower])
        self._upper = np.concatenate([matrix.upper, matrix.row_upper])
        self._watched = np.zeros(len(self._lower), dtype=bool)
        self._corner: _Corner | None = None

    def solve(self, seconds: float) -> Floats:
        # HiGHS counts the limit against all of this object's runs together.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
        self._run()
        return np.array(self._highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def as_bounded(self) -> Matrix:
        """The matrix, with the columns' bounds as they now stand."""
        count = len(self.matrix.cost)
        return replace(self.matrix, lower=self._lower[:count].copy(), upper=self._upper[:count].copy())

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

    def watch(self, columns: Indices) -> None:
        """From now on, a basis that raises one of these columns does not count as following the rows."""
        self._watched[columns] = True
        self._corner = None

    def cost_at_basis(self, rows: Mapping[int, float]) -> float | None:
        """What it costs, a unit, to raise these rows' bounds by their weights, if the present basis can follow them.

        At a corner, such as demand that ends exactly on an offer's step, it may not. A dual may then be anything from
        the cost of the last MW to the cost of the next, and the answer is None.
        """
        corner = self._corner or self._read_corner()
        direction = np.zeros(len(self.matrix.row_lower))
        direction[list(rows)] = list(rows.values())
        if not corner.can_follow(self._highs.getBasisSolve(direction)[1]):
            return None
        return float(sum(corner.duals[row] * weight for row, weight in rows.items()))

    def nudged(self, rows: Mapping[int, float], room: Indices = NO_COLUMNS) -> Margin | None:
        """Tries the rows a little higher, and the `room` columns' upper bounds too. None if they cannot rise."""
        before = (self._corner or self._read_corner()).values
        indices = np.array(list(rows))
        weights = np.array(list(rows.values()))
        margin = None
        self._nudge(indices, weights, room, NUDGE_MW)
        if self._run(may_be_infeasible=True):
            solution = self._highs.getSolution()
            cost = float(np.array(solution.row_dual)[indices] @ weights)
            margin = Margin(cost, (np.array(solution.col_value) - before) / NUDGE_MW)
        self._nudge(indices, weights, room, -NUDGE_MW)
        self._run()
        return margin

    def _nudge(self, rows: Indices, weights: Floats, room: Indices, amount: float) -> None:
        self.shift_rows(rows, weights * amount)
        self.bound_columns(room, self._lower[room], np.maximum(self._upper[room] + amount, self._lower[room]))

    def _read_corner(self) -> "_Corner":
        solution = self._highs.getSolution()
        basic = self._highs.getBasicVariables()[1]
        is_row = basic < 0
        place = np.where(is_row, len(self.matrix.cost) - 1 - basic, basic)
        values = np.array(solution.col_value + solution.row_value)
        value = values[place]
        at_upper = (self._upper[place] - value < AT_BOUND) | self._watched[place]
        at_lower = value - self._lower[place] < AT_BOUND
        # A row's basic variable is the negative of its activity.
        self._corner = _Corner(
            cannot_rise=np.where(is_row, at_lower, at_upper),
            cannot_fall=np.where(is_row, at_upper, at_lower),
            values=values[: len(self.matrix.cost)],
            duals=np.array(solution.row_dual),
        )
        return self._corner

    def _run(self, *, may_be_infeasible: bool = False) -> bool:
        """Whether there is a solution."""
        self._corner = None
        answers = [Status.kOptimal, Status.kTimeLimit, *([Status.kInfeasible] if may_be_infeasible else [])]
        _run(self._highs)
        if self._highs.getModelStatus() not in answers:
            self._highs.clearSolver()
            _run(self._highs)
        status = self._highs.getModelStatus()
        if status == Status.kTimeLimit:
            raise OutOfTime
        if status not in answers:
            raise Unsolvable(self._highs.modelStatusToString(status))
        return bool(status == Status.kOptimal)


class _Corner(NamedTuple):
    """The basic variables that stand at a bound, and the solution."""

    cannot_rise: Flags
    cannot_fall: Flags
    values: Floats
    duals: Floats

    def can_follow(self, move: Floats) -> bool:
        return not ((move > AT_BOUND) & self.cannot_rise | (move < -AT_BOUND) & self.cannot_fall).any()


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
