"""What a small change in some rows' bounds costs, at a solved linear program's optimum.

A dual does not say: where demand ends exactly on an offer's step, it may be anything from the cost of the last MW to
that of the next. So the change is solved as a program of its own, in moves away from the optimum. Only the bounds at
which the optimum stands can stop a small move, which makes that program a fraction of the whole.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from headrace.engine.highs import LinearProgram
from headrace.engine.program import ABSENT, Flags, Floats, Indices, Matrix, dot

AT_BOUND = 1e-6
NO_MOVE = 1e-7
# In dollars a MW. Where a move may deepen a violation or begin one at the same cost, this makes it deepen.
NEW_VIOLATION_TIE_BREAK = 1e-4
NO_COLUMNS: Indices = np.empty(0, dtype=np.int64)


class Margin(NamedTuple):
    """What a unit more costs, and how far it moves each of the slack columns."""

    cost: float
    slack_moves: Floats


class _Basis(NamedTuple):
    """The ways in which each basic variable is stopped, and the rows' duals."""

    cannot_rise: Flags
    cannot_fall: Flags
    duals: Floats


class Corner:
    """Only `rows` may be asked about. Of the `slack` columns, a basis may not raise those that are `unused`."""

    def __init__(self, lp: LinearProgram, seconds: float, rows: Indices, slack: Indices, unused: Flags) -> None:
        moves = _moves_from(lp, lp.solve(seconds))
        is_slack = _flagged(slack, len(moves.cost))
        is_asked = _flagged(rows, len(moves.row_lower))
        moves, kept_rows = _without_lone_rows(moves, is_slack, is_asked)
        kept_columns = is_slack | _best_of_each_kind(moves, kept_rows, ~is_slack)
        self._seconds = seconds
        self._row_of = np.where(kept_rows, kept_rows.cumsum() - 1, ABSENT)
        self._column_of = np.where(kept_columns, kept_columns.cumsum() - 1, ABSENT)
        self._slack = self._column_of[slack]
        self._moves = moves.within(kept_columns, kept_rows)
        # Columns, then rows.
        self._cannot_rise = np.concatenate([self._moves.upper, self._moves.row_upper]) == 0
        self._cannot_fall = np.concatenate([self._moves.lower, self._moves.row_lower]) == 0
        self._cannot_rise[self._slack[unused]] = True
        is_new_violation = _flagged(self._slack[unused], len(self._moves.cost)) & (self._moves.lower == 0)
        self._lp = LinearProgram(replace(self._moves, tie_break=NEW_VIOLATION_TIE_BREAK * is_new_violation))
        self._lp.solve(seconds)
        self._basis: _Basis | None = self._read_basis()

    def cost_at_basis(self, weights: Mapping[int, float]) -> float | None:
        """What it costs to raise these rows' bounds by their weights, if the last basis can follow them."""
        if self._basis is None:
            return None
        direction = np.zeros(len(self._moves.row_lower))
        rows, amounts = self._reached(weights)
        direction[rows] = amounts
        move = self._lp.basic_moves(direction)
        if ((move > NO_MOVE) & self._basis.cannot_rise | (move < -NO_MOVE) & self._basis.cannot_fall).any():
            return None
        return dot(self._basis.duals[rows], amounts)

    def margin(self, weights: Mapping[int, float], room: Indices = NO_COLUMNS) -> Margin | None:
        """Raises the rows' bounds by their weights, and the `room` slack's upper bounds by 1. None if they cannot."""
        rows, amounts = self._reached(weights)
        columns = self._column_of[room]
        lower = self._moves.lower[columns]
        upper = self._moves.upper[columns]
        self._lp.shift_rows(rows, amounts)
        self._lp.bound_columns(columns, lower, upper + 1)
        moves = self._lp.solve_if_feasible(self._seconds)
        self._basis = None if moves is None else self._read_basis()
        self._lp.shift_rows(rows, -amounts)
        self._lp.bound_columns(columns, lower, upper)
        return None if moves is None else Margin(dot(self._moves.cost, moves), moves[self._slack])

    def _reached(self, weights: Mapping[int, float]) -> tuple[Indices, Floats]:
        """A row that stands at neither bound is not in the program, and costs nothing to move."""
        rows = self._row_of[list(weights)]
        is_kept = rows != ABSENT
        return rows[is_kept], np.array(list(weights.values()))[is_kept]

    def _read_basis(self) -> _Basis:
        basic = self._lp.basic_variables
        is_row = basic >= len(self._moves.cost)
        # A row's basic variable is the negative of its activity.
        return _Basis(
            cannot_rise=np.where(is_row, self._cannot_fall[basic], self._cannot_rise[basic]),
            cannot_fall=np.where(is_row, self._cannot_rise[basic], self._cannot_fall[basic]),
            duals=self._lp.duals,
        )


def _flagged(indices: Indices, count: int) -> Flags:
    flags = np.zeros(count, dtype=bool)
    flags[indices] = True
    return flags


def _moves_from(lp: LinearProgram, values: Floats) -> Matrix:
    """Each bound is 0 where the optimum stands at it, and infinite elsewhere."""
    matrix = lp.as_bounded()
    activity = matrix.activity(values)
    lower = np.where(values - matrix.lower < AT_BOUND, 0, -np.inf)
    upper = np.where(matrix.upper - values < AT_BOUND, 0, np.inf)
    row_lower = np.where(activity - matrix.row_lower < AT_BOUND, 0, -np.inf)
    row_upper = np.where(matrix.row_upper - activity < AT_BOUND, 0, np.inf)
    # The optimum holds only within a tolerance, and a move with no bound could gain from that without end.
    # So the costs are rebuilt from duals whose signs are exactly right.
    duals = _with_right_signs(lp.duals, row_lower, row_upper)
    cost = matrix.column_sums(duals) + _with_right_signs(lp.reduced_costs, lower, upper)
    return replace(matrix, cost=cost, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _with_right_signs(duals: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(np.where(duals > 0, lower, upper) == 0, duals, 0)


def _without_lone_rows(moves: Matrix, is_slack: Flags, is_asked: Flags) -> tuple[Matrix, Flags]:
    """Turns each row that has one column left to move into bounds on that column. Also gives the rows that remain."""
    lower = moves.lower.copy()
    upper = moves.upper.copy()
    kept = (moves.row_lower == 0) | (moves.row_upper == 0)
    while True:
        is_live = kept[moves.entry_row] & (is_slack | (upper > lower))[moves.entry_column]
        is_lone = kept & ~is_asked & (np.bincount(moves.entry_row[is_live], minlength=len(kept)) <= 1)
        if not is_lone.any():
            return replace(moves, lower=lower, upper=upper), kept
        entries = is_live & is_lone[moves.entry_row]
        columns = moves.entry_column[entries]
        is_positive = moves.entry_value[entries] > 0
        has_floor = moves.row_lower[moves.entry_row[entries]] == 0
        has_ceiling = moves.row_upper[moves.entry_row[entries]] == 0
        lower[columns[np.where(is_positive, has_floor, has_ceiling)]] = 0
        upper[columns[np.where(is_positive, has_ceiling, has_floor)]] = 0
        kept &= ~is_lone


def _best_of_each_kind(moves: Matrix, rows: Flags, among: Flags) -> Flags:
    """Of columns that are alike in these rows, as an offer's steps are, the cheapest to raise and dearest to lower."""
    # Under random weights, only columns with the same entries have the same sum.
    kind = moves.column_sums(np.random.default_rng(0).random(len(rows)) * rows)
    best = np.zeros(len(kind), dtype=bool)
    for can_move, cost in ((moves.upper > 0, moves.cost), (moves.lower < 0, -moves.cost)):
        columns = np.flatnonzero(among & can_move)
        columns = columns[np.argsort(cost[columns], kind="stable")]
        best[columns[np.unique(kind[columns], return_index=True)[1]]] = True
    return best
