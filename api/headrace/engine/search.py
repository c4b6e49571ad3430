"""Finds a schedule within a given number of dollars of the best, by steps that each run only if the last fell short.

1. Rivers affect each other only through a few shared rows. The relaxation's duals price those rows, and each river is
   solved alone against them. The rivers' own bounds add up to a bound on the whole.
2. Near a shortage one river can move those prices a long way, so each is solved again with the shared rows in place.
3. Branch and bound on the whole program, from the best schedule so far.
"""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from headrace.engine.highs import LinearProgram, OutOfTime, Unsolvable, branch_and_bound
from headrace.engine.program import SHARED, Floats, Matrix, dot

EXACT = 0.004
# There is no schedule without the linear programs, so each may run this far past the time limit.
GRACE_SECONDS = 30.0
# A river's search is cut short by a count of nodes and not by the clock, so that runs repeat.
RIVER_NODES = 100
LEAST_RIVER_GAP = 10.0
HURRIED_GAP = 5000.0
# The rest of the gap is left for what the rivers' prices fail to capture.
RIVERS_SHARE_OF_GAP = 0.6
# On a program as small as a river, these parts of HiGHS's search cost more than they save.
RIVER_OPTIONS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}

Report = Callable[[str, float | None], None]


class Solution(NamedTuple):
    """`lp` stands solved at `values`, with its integers fixed."""

    values: Floats
    gap: float
    finished: bool
    lp: LinearProgram


def search(matrix: Matrix, gap_for: Callable[[Floats], float], deadline: float, report: Report) -> Solution:
    """`gap_for` turns the relaxation's solution into dollars. `deadline` is on the clock of time.monotonic."""
    report("relaxation", None)
    run = _Search(matrix, gap_for, deadline, report)
    if matrix.integer.any():
        run.price_rivers()
        try:
            run.improve_rivers()
            run.search_whole()
        except Unsolvable:
            run.give_up()
    return Solution(run.values, run.gap, not run.cut_short, run.lp)


def seconds_with_grace(deadline: float) -> float:
    """HiGHS can overrun its limit, and that must not cost the schedule in hand its last steps."""
    return max(deadline - time.monotonic(), 0) + GRACE_SECONDS


class _Search:
    def __init__(self, matrix: Matrix, gap_for: Callable[[Floats], float], deadline: float, report: Report) -> None:
        self.matrix = matrix
        self.deadline = deadline
        self.report = report
        self.cost = matrix.cost + matrix.tie_break
        self.lp = LinearProgram(matrix)
        self.values = self.lp.solve(seconds_with_grace(deadline))
        self.target = max(gap_for(self.values), EXACT)
        self.bound = dot(self.cost, self.values)
        self.cut_short = False
        fractional = matrix.integer & (np.abs(self.values - self.values.round()) > 1e-9)
        # The easiest first, so that the hardest get the part of the gap that those leave.
        fractions = Counter(matrix.block[fractional].tolist())
        self.rivers: list[int] = sorted(fractions, key=lambda block: (fractions[block], block))
        self.river_gap = max(self.target * RIVERS_SHARE_OF_GAP / max(len(self.rivers), 1), LEAST_RIVER_GAP)

    @property
    def gap(self) -> float:
        return max(dot(self.cost, self.values) - self.bound, 0.0)

    @property
    def done(self) -> bool:
        return self.cut_short or self.gap <= self.target

    def price_rivers(self) -> None:
        self.report("rivers", None)
        matrix = self.matrix
        choice = self.values.copy()
        priced = self.cost - matrix.column_sums(np.where(matrix.row_block == SHARED, self.lp.duals, 0))
        unspent_gap = self.target * RIVERS_SHARE_OF_GAP
        for place, block in enumerate(self.rivers):
            river = matrix.part(block, priced)
            columns = matrix.block == block
            gap = max(unspent_gap / (len(self.rivers) - place), self.river_gap)
            found = branch_and_bound(river, gap, self._seconds(), mip_max_nodes=RIVER_NODES, **RIVER_OPTIONS)
            self.cut_short |= found.timed_out
            options = [] if found.values is None else [found.values]
            if found.timed_out or not options:
                options.append(self._round(river, self.values[columns]))
            choice[columns] = min(options, key=lambda values: dot(river.cost, values))
            unspent_gap -= dot(river.cost, choice[columns]) - found.bound
            self.bound += max(found.bound - dot(river.cost, self.values[columns]), 0)
        self.values = self._fix(choice)

    def improve_rivers(self) -> None:
        matrix = self.matrix
        # An exact answer needs the whole search in any case.
        for block in self.rivers if self.target > EXACT else ():
            if self.done:
                return
            self.report("rivers", self.gap)
            marginal = (self.values > matrix.lower + 1e-6) & (self.values < matrix.upper - 1e-6) & ~matrix.integer
            free = marginal | np.isin(matrix.block, (block, SHARED))
            choice = self.values.copy()
            near = matrix.holding(free, choice)
            found = branch_and_bound(near, self.river_gap, self._seconds(), start=choice[free], mip_max_nodes=1)
            self.cut_short |= found.timed_out
            if found.values is not None:
                choice[free] = found.values
                self._keep_if_better(choice)

    def search_whole(self) -> None:
        if self.done:
            return
        so_far = dot(self.cost, self.values)

        def watch(best: float, bound: float) -> bool:
            left = min(best, so_far) - max(bound, self.bound)
            self.report("search", left)
            return left <= self.target

        self.report("search", self.gap)
        found = branch_and_bound(self.matrix, self.target, self._seconds(), start=self.values, watch=watch)
        self.bound = max(self.bound, found.bound)
        self.cut_short = found.timed_out
        if found.values is not None:
            self._keep_if_better(found.values)

    def give_up(self) -> None:
        """Numerical trouble while improving a schedule is no reason to lose it."""
        self.values = self._fix(self.values)
        self.cut_short = True

    def _round(self, river: Matrix, relaxed: Floats) -> Floats:
        """A river's schedule in a hurry: one that keeps the relaxation's whole numbers if there is one, or else any."""
        lower = np.where(river.integer, np.floor(relaxed + 1e-9), river.lower)
        upper = np.where(river.integer, np.ceil(relaxed - 1e-9), river.upper)
        seconds = seconds_with_grace(self.deadline)
        values = None
        with suppress(Unsolvable):
            near = replace(river, lower=lower, upper=upper)
            values = branch_and_bound(near, HURRIED_GAP, seconds, mip_max_nodes=1).values
        if values is None:
            values = branch_and_bound(river, HURRIED_GAP, seconds, mip_max_improving_sols=1).values
        if values is None:
            raise OutOfTime
        return values

    def _keep_if_better(self, choice: Floats) -> None:
        if dot(self.cost, choice) < dot(self.cost, self.values) - 1e-6:
            values = self._fix(choice)
            self.values = values if dot(self.cost, values) < dot(self.cost, self.values) else self._fix(self.values)

    def _fix(self, choice: Floats) -> Floats:
        integers = np.flatnonzero(self.matrix.integer)
        self.lp.bound_columns(integers, choice[integers].round(), choice[integers].round())
        return self.lp.solve(seconds_with_grace(self.deadline))

    def _seconds(self) -> float:
        return self.deadline - time.monotonic()
