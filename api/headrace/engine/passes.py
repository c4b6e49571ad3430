"""Runs the two passes, and decides how close to the best each must come."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from headrace.engine.build import build_model
from headrace.engine.checks import check_case
from headrace.engine.model import TOLERANCE_MW, Model
from headrace.engine.pricing import price_pass
from headrace.engine.program import Floats, dot, present, total
from headrace.engine.readout import read_out
from headrace.engine.reserve import COUNTS_TOWARD
from headrace.engine.search import Solution, search, seconds_with_grace
from headrace.engine.ties import share_ties
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.results import PassResult, ScheduleResult, Violable

DEFAULT_TIME_LIMIT = 120.0
DISPATCH_SHARE_OF_TIME = 0.6
EXACT_UP_TO_UNITS = 20
GAP_A_UNIT = 50.0
WIDEST_GAP = 10_000.0
# In a shortage a single MW costs more than the usual gap, which no search could then close in time.
SHORTAGE_GAP_MWH = 3
SHORTAGE_GAP_SHARE_OF_PENALTIES = 0.01


class Progress(NamedTuple):
    """`step` is relaxation, rivers, search or prices. `gap` is in dollars, and None until there is a schedule."""

    pass_name: str
    step: str
    gap: float | None


def solve_case(
    case: Case,
    rulebook: Rulebook,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
    market_run: bool = False,
    gap: float | None = None,
) -> ScheduleResult:
    """Checks the case and solves both passes, searching for at most `time_limit` seconds in all.

    A market run sets aside a unit's conflicting limit and notes it, where another case is refused.
    Raises Refused: for a faulty case, or as OutOfTime if no schedule at all was found.
    """
    began = time.monotonic()
    check_case(case, rulebook, market_run=market_run)
    solve = partial(solve_pass, gap=gap, progress=progress)
    dispatch = solve(build_model(case, rulebook, dispatch=True), began + time_limit * DISPATCH_SHARE_OF_TIME)
    market = solve(build_model(case, rulebook, dispatch=False), began + time_limit)
    return ScheduleResult(dispatch=dispatch, market=market)


def usual_gap(model: Model) -> float:
    return 0 if len(model.units) <= EXACT_UP_TO_UNITS else min(GAP_A_UNIT * len(model.units), WIDEST_GAP)


def default_gap(model: Model, relaxed: Floats) -> float:
    """In dollars, once the relaxation is solved."""
    usual = usual_gap(model)
    shortages = model.limits_of(Violable.UNDER_GENERATION, *COUNTS_TOWARD)
    if not usual or not any((limit.violation(relaxed) > TOLERANCE_MW).any() for limit in shortages):
        return usual
    gap = max(usual, SHORTAGE_GAP_MWH * float(model.penalty(Violable.UNDER_GENERATION)))
    return max(gap, SHORTAGE_GAP_SHARE_OF_PENALTIES * model.penalties_paid(relaxed)) if model.dispatch else gap


def solve_pass(
    model: Model, deadline: float, *, gap: float | None = None, progress: Callable[[Progress], None] | None = None
) -> PassResult:
    def report(step: str, left: float | None) -> None:
        if progress:
            progress(Progress("dispatch" if model.dispatch else "market", step, left))

    def gap_for(relaxed: Floats) -> float:
        return default_gap(model, relaxed) if gap is None else gap

    solution = search(model.program.finish(), gap_for, deadline, report)
    report("prices", solution.gap)
    solution = _with_switches_on(model, solution, deadline)
    flows = present(columns for terms in model.flows.values() for columns, _ in terms)
    values = share_ties(solution.lp, solution.values, model.offer_steps(), flows, deadline)
    prices = price_pass(model, solution.lp, values, deadline)
    return read_out(model, solution._replace(values=values), prices)


def _with_switches_on(model: Model, solution: Solution, deadline: float) -> Solution:
    """The search may leave a switch off where it makes no difference, which would hide reserve from ties and prices."""
    values = solution.values
    allowed = present(
        switch.binaries[total(values, switch.energy) > switch.from_mw + TOLERANCE_MW] for switch in model.switches
    )
    off = allowed[values[allowed] < 0.5]
    if not len(off):
        return solution
    solution.lp.bound_columns(off, values[off].round() + 1, values[off].round() + 1)
    better = solution.lp.solve(seconds_with_grace(deadline))
    saved = dot(solution.lp.matrix.cost, values - better)
    return solution._replace(values=better, gap=max(solution.gap - saved, 0))
