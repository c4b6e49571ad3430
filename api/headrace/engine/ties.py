"""Chooses among the schedules of least cost, with the integers fixed: steps at one price share the MW by width.

That is the least sum of MW²/width over the steps that the optimum leaves free to move. HiGHS's quadratic solver stalls
on it, so each step's parabola is drawn as six chords, of which the inner four close in on the answer. Flows come last,
and are as small as the shared schedule allows.
"""

from dataclasses import replace

import numpy as np

from headrace.engine.highs import LinearProgram, Unsolvable
from headrace.engine.program import Flags, Floats, Indices, Matrix
from headrace.engine.search import seconds_with_grace

# A reduced cost or a dual below this, in dollars a MW, is the solver's noise.
NO_COST = 1e-6
CHORDS = 6
FINEST_CHORD_MW = 2e-5
FINEST_CHORD_SHARE = 1e-8
# Keeps the finest chords' slopes further apart than the solver's tolerance.
SLOPE_SCALE = 1000.0
SHRINK = 4
MOST_ROUNDS = 200


def share_ties(lp: LinearProgram, values: Floats, steps: Indices, flows: Indices, deadline: float) -> Floats:
    """`lp` stands solved at `values`. The width of one of the `steps` is its upper bound."""
    matrix = lp.as_bounded()
    activity = matrix.activity(values)
    is_priced = np.abs(lp.duals) > NO_COST
    # Each row's bounds take in the schedule in hand, which may miss them by the solver's tolerance.
    face = replace(
        matrix,
        row_lower=np.where(is_priced, activity, np.minimum(matrix.row_lower, activity)),
        row_upper=np.where(is_priced, activity, np.maximum(matrix.row_upper, activity)),
    )
    free = _undetermined(face, (np.abs(lp.reduced_costs) <= NO_COST) & (matrix.upper > matrix.lower))
    is_step = np.zeros(len(values), dtype=bool)
    is_step[steps] = True
    shared = values.copy()
    if (free & is_step).any():
        shared[free] = _least_squares(face.holding(free, values), is_step[free], values[free], deadline)
    return _least_flow(face, shared, free & ~is_step, flows, deadline)


def _undetermined(face: Matrix, free: Flags) -> Flags:
    """The free columns, less those that an equation with no other free column pins down."""
    is_equation = face.row_upper - face.row_lower < 1e-9
    entries = free[face.entry_column] & is_equation[face.entry_row]
    rows = face.entry_row[entries]
    columns = face.entry_column[entries]
    free = free.copy()
    while (alone := np.bincount(rows, minlength=len(is_equation))[rows] == 1).any():
        free[columns[alone]] = False
        rows = rows[free[columns]]
        columns = columns[free[columns]]
    return free


def _least_squares(face: Matrix, is_step: Flags, start: Floats, deadline: float) -> Floats:
    """Each step keeps its own column, fixed at its lower bound, and its chords add to that."""
    lower = face.lower[is_step]
    width = face.upper[is_step]
    fixed = replace(face, cost=np.zeros(len(start)), upper=np.where(is_step, face.lower, face.upper))
    lp = LinearProgram(fixed.with_copies(np.repeat(np.flatnonzero(is_step), CHORDS)))
    chords = len(start) + np.arange(CHORDS * len(width))
    finest = np.maximum(FINEST_CHORD_MW, FINEST_CHORD_SHARE * width)
    length = (width - lower) / 4
    centre = (width + lower) / 2
    best = start
    for _ in range(MOST_ROUNDS):
        inner = centre[:, None] + length[:, None] * np.arange(-2, 3)
        knots = np.clip(np.column_stack([lower, inner, width]), lower[:, None], width[:, None])
        lp.bound_columns(chords, np.zeros(len(chords)), np.diff(knots).ravel())
        lp.price_columns(chords, (SLOPE_SCALE * (knots[:, :-1] + knots[:, 1:]) / width[:, None]).ravel())
        try:
            found = lp.solve(seconds_with_grace(deadline))
        except Unsolvable:
            # Every round's answer is a schedule of least cost, so numerical trouble costs only precision.
            break
        best = found[: len(start)]
        best[is_step] += found[chords].reshape(-1, CHORDS).sum(axis=1)
        # A step at the end of its inner chords may have further to go.
        has_further = np.abs(best[is_step] - centre) > 1.99 * length
        has_further &= (best[is_step] > lower + 1e-7) & (best[is_step] < width - 1e-7)
        if (length <= finest).all() and not has_further.any():
            break
        centre = best[is_step]
        length[has_further] *= 2
        if not has_further.any():
            length = np.maximum(length / SHRINK, finest)
    return best


def _least_flow(face: Matrix, values: Floats, free: Flags, flows: Indices, deadline: float) -> Floats:
    """Keeps power from circling a loop, and puts a shortage in the zone that lacks the supply."""
    if not free[flows].any():
        return values
    activity = face.activity(values)
    cost = np.zeros(len(values))
    cost[flows] = 1
    widened = replace(
        face,
        cost=cost,
        tie_break=np.zeros(len(values)),
        row_lower=np.minimum(face.row_lower, activity),
        row_upper=np.maximum(face.row_upper, activity),
    )
    routed = values.copy()
    routed[free] = LinearProgram(widened.holding(free, values)).solve(seconds_with_grace(deadline))
    return routed
