"""Proves a rerun's answer, by steps that each run only if the last one left room for better."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from headrace.engine.highs import Unsolvable, branch_and_bound
from headrace.engine.program import Floats, Matrix
from headrace.rules.faults import Fault, WrongState

# Every objective here gives a MW a weight of 1 or more, so this is well inside a tenth of one.
GAP = 0.002


def best(matrix: Matrix, deadline: float, start: Floats | None = None) -> Floats:
    """Raises WrongState if the time runs out first: an unproven answer could cost an exporter its CMSC."""
    found = branch_and_bound(matrix, GAP, deadline - time.monotonic(), start=start)
    if found.timed_out or found.values is None:
        detail = "The rerun did not finish in time, so the coding stands. Allow more in time_limit_seconds."
        raise WrongState(Fault("unfinished_solve", detail, "/time_limit_seconds"))
    return found.values


def improve(matrix: Matrix, start: Floats, deadline: float) -> Floats:
    """The relaxation gives a bound. Keeping all of `start`'s integers, or those that it shares, usually reaches it.

    Raises Unsolvable if `start` holds only within the tolerances, where a search could wrongly call it the best.
    """
    linear = replace(matrix, integer=np.zeros_like(matrix.integer))
    relaxed = best(linear, deadline)
    for program, kept in ((linear, matrix.integer), (matrix, matrix.integer & (np.abs(relaxed - start) < 1e-6))):
        lower, upper = (np.where(kept, start.round(), bound) for bound in (matrix.lower, matrix.upper))
        with suppress(Unsolvable):
            start = best(replace(program, lower=lower, upper=upper), deadline, start if program is matrix else None)
        if matrix.cost @ start <= matrix.cost @ relaxed + GAP:
            return start
    return best(matrix, deadline, start)
