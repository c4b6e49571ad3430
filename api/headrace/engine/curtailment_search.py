"""Proves a rerun's answer, by steps that each run only if the last one left room for better."""

import time
from dataclasses import replace

import numpy as np

from headrace.engine.highs import Unsolvable, branch_and_bound
from headrace.engine.program import Flags, Floats, Matrix, dot
from headrace.rules.faults import Fault, WrongState

# Every objective here gives a MW a weight of 1 or more, so this is well inside a tenth of one.
GAP = 0.002
# A large case's saved MW, each rounded to the kW, leave more than that in doubt, and no search could remove it in time.
LARGE_CASE_GAP = 0.05


def proven_best(matrix: Matrix, deadline: float, start: Floats | None = None, gap: float = GAP) -> Floats:
    """Raises WrongState if the time runs out first: an unproven answer could cost an exporter its CMSC."""
    found = branch_and_bound(matrix, gap, deadline - time.monotonic(), start=start)
    if found.timed_out or found.values is None:
        detail = "The rerun did not finish in time, so the coding stands. Allow more in time_limit_seconds."
        raise WrongState(Fault("unfinished_solve", detail, "/time_limit_seconds"))
    return found.values


def polished(matrix: Matrix, values: Floats, deadline: float) -> Floats:
    """The best with these integers. A linear program's tolerances are finer, so it may find nothing to offer."""
    try:
        return proven_best(_relaxed(_keeping(matrix, matrix.integer, values)), deadline)
    except Unsolvable:
        return values


def improved(matrix: Matrix, start: Floats, deadline: float, gap: float) -> Floats:
    """The relaxation gives a bound. Keeping all of `start`'s integers, or those that it shares, usually reaches it.

    Raises Unsolvable if `start` holds only within the tolerances, where a search could wrongly call it the best.
    """
    relaxed = proven_best(_relaxed(matrix), deadline)
    enough = dot(matrix.cost, relaxed) + gap
    values = polished(matrix, start, deadline)
    if dot(matrix.cost, values) > enough:
        shared = matrix.integer & (np.abs(relaxed - values) < 1e-6)
        values = proven_best(_keeping(matrix, shared, values), deadline, values, gap)
    return proven_best(matrix, deadline, values, gap) if dot(matrix.cost, values) > enough else values


def _relaxed(matrix: Matrix) -> Matrix:
    return replace(matrix, integer=np.zeros_like(matrix.integer))


def _keeping(matrix: Matrix, integers: Flags, values: Floats) -> Matrix:
    lower = np.where(integers, values.round(), matrix.lower)
    upper = np.where(integers, values.round(), matrix.upper)
    return replace(matrix, lower=lower, upper=upper)
