"""Finds a schedule within a given number of dollars of the best.

Rivers affect each other only through a few shared rows. So the relaxation's duals price those rows, each river is
solved alone against them, and the whole is solved again with the rivers' integers fixed. The rivers' own bounds add
up to a bound on the whole. Branch and bound on the whole program runs only if that leaves too wide a gap.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from headrace.engine.highs import Found, LinearProgram, OutOfTime, branch_and_bound
from headrace.engine.program import SHARED, Floats, Matrix

EXACT = 0.004
# There is no schedule at all until the first linear programs are solved, so they may run this far past the limit.
GRACE_SECONDS = 30.0
RIVER_GAP = 10.0
RIVER_NODES = 100

Report = Callable[[str, float | None], None]


@dataclass(frozen=True)
class Solution:
    """`lp` stands solved at `values`, with its integers fixed."""

    values: Floats
    gap: float
    finished: bool
    lp: LinearProgram


def search(matrix: Matrix, gap: float, deadline: float, report: Report = lambda step, gap: None) -> Solution:
    """`deadline` is on the clock of time.monotonic."""
    gap, cost = max(gap, EXACT), matrix.cost + matrix.tie_break
    integers = np.flatnonzero(matrix.integer)
    lp = LinearProgram(matrix)

    def fix(choice: Floats) -> Floats:
        lp.bound_columns(integers, choice[integers].round(), choice[integers].round())
        return lp.solve(seconds_with_grace(deadline))

    report("relaxation", None)
    relaxed = lp.solve(seconds_with_grace(deadline))
    if not len(integers):
        return Solution(relaxed, 0.0, True, lp)
    report("rivers", None)
    rivers = _solve_rivers(matrix, relaxed, lp.duals, gap, deadline)
    assert rivers.values is not None
    values, bound, timed_out = fix(rivers.values), rivers.bound, rivers.timed_out
    if cost @ values - bound > gap:
        start_cost = float(cost @ values)

        def watch(best: float, proven: float) -> bool:
            left = min(best, start_cost) - max(proven, rivers.bound)
            report("search", left)
            return left <= gap

        report("search", start_cost - bound)
        whole = branch_and_bound(matrix, gap, deadline - time.monotonic(), start=values, watch=watch)
        bound, timed_out = max(bound, whole.bound), timed_out or whole.timed_out
        if whole.values is not None and cost @ whole.values < start_cost:
            values = fix(whole.values)
    return Solution(values, max(float(cost @ values) - bound, 0.0), not timed_out, lp)


def seconds_with_grace(deadline: float) -> float:
    return deadline + GRACE_SECONDS - time.monotonic()


def _solve_rivers(matrix: Matrix, relaxed: Floats, duals: Floats, gap: float, deadline: float) -> Found:
    cost = matrix.cost + matrix.tie_break
    shared = np.where(matrix.row_block == SHARED, duals, 0)
    priced = cost - np.bincount(matrix.entry_column, matrix.entry_value * shared[matrix.entry_row], len(cost))
    blocks = np.unique(matrix.block[matrix.integer & (np.abs(relaxed - relaxed.round()) > 1e-9)]).tolist()
    values, bound, timed_out = relaxed.copy(), float(cost @ relaxed), False
    for block in blocks:
        river, columns = matrix.part(block, priced), matrix.block == block
        share = max(gap / 2 / len(blocks), RIVER_GAP)
        found = branch_and_bound(river, share, deadline - time.monotonic(), mip_max_nodes=RIVER_NODES)
        timed_out |= found.timed_out
        if found.values is None:
            found = branch_and_bound(river, share, seconds_with_grace(deadline), mip_max_improving_sols=1)
        if found.values is None:
            raise OutOfTime
        values[columns] = found.values
        bound += max(found.bound - float(river.cost @ relaxed[columns]), 0)
    return Found(values, bound, timed_out)
