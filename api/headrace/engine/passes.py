"""Runs the two passes, and reads each one's result off its solution."""

import time
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar

import numpy as np

from headrace.engine.build import build_model
from headrace.engine.checks import check_case, describe
from headrace.engine.explain import violations
from headrace.engine.figures import dollars, megawatts
from headrace.engine.model import Model
from headrace.engine.pricing import Prices, price
from headrace.engine.program import Floats, Indices, total
from headrace.engine.search import Solution, search
from headrace.rules.clock import HOURS_ENDING
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.results import BindingLimit, Hourly, LeftOut, PassResult, ScheduleResult, Violable

K = TypeVar("K")

DEFAULT_TIME_LIMIT = 120.0
DISPATCH_SHARE_OF_TIME = 0.6
EXACT_UP_TO_UNITS = 20
GAP_A_UNIT = 50.0
WIDEST_GAP = 10_000.0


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
    dispatch, market = (
        solve_pass(build_model(case, rulebook, dispatch=on), began + time_limit * share, gap=gap, progress=progress)
        for on, share in ((True, DISPATCH_SHARE_OF_TIME), (False, 1))
    )
    return ScheduleResult(dispatch=dispatch, market=market)


def default_gap(case: Case) -> float:
    units = len(case.resources or ())
    return 0 if units <= EXACT_UP_TO_UNITS else min(GAP_A_UNIT * units, WIDEST_GAP)


def solve_pass(
    model: Model, deadline: float, *, gap: float | None = None, progress: Callable[[Progress], None] | None = None
) -> PassResult:
    def report(step: str, left: float | None) -> None:
        if progress:
            progress(Progress("dispatch" if model.dispatch else "market", step, left))

    solution = search(model.program.finish(), default_gap(model.case) if gap is None else gap, deadline, report)
    report("prices", solution.gap)
    return _result(model, solution, price(model, solution, deadline))


def _result(model: Model, solution: Solution, prices: Prices) -> PassResult:
    values = solution.values

    def scheduled(columns: Mapping[K, Indices]) -> dict[K, Hourly]:
        return _hourly({key: total(values, each) for key, each in columns.items()}, megawatts)

    flows = {
        link: total(values, forward) - total(values, back) for link, ((forward, _), (back, _)) in model.flows.items()
    }
    unavoidable = sum(model.penalty(limit.constraint) * megawatts(limit.unavoidable) for limit in model.limits)
    return PassResult(
        objective=dollars(float(solution.lp.matrix.cost @ values) + float(unavoidable)),
        gap=dollars(solution.gap),
        finished=solution.finished,
        energy_mw=scheduled(model.energy),
        reserve_mw={unit_id: scheduled(held) for unit_id, held in model.reserve.items()},
        transactions_mw=scheduled(model.transactions),
        flows_mw=_hourly(flows, megawatts),
        prices=_hourly(prices.energy, dollars),
        unclamped_prices=_hourly(prices.unclamped, dollars),
        reserve_prices=_hourly(prices.reserve, dollars),
        solved_short=prices.solved_short,
        violations=violations(model, values, proven=solution.finished),
        binding=_binding(model, values),
        notes=[
            LeftOut(
                resource_id=unit.id,
                parameter=conflict.parameter,
                hours_ending=conflict.hours_ending,
                detail=f"{describe(unit.id, conflict)} {conflict.remedy}",
            )
            for unit in model.units.values()
            for conflict in unit.conflicts
        ],
    )


def _hourly(figures: Mapping[K, Floats], exact: Callable[[float], Decimal]) -> dict[K, Hourly]:
    return {key: [exact(value) for value in day.tolist()] for key, day in figures.items()}


def _binding(model: Model, values: Floats) -> list[BindingLimit]:
    hours: dict[tuple[Violable, str, str], set[int]] = {}
    for limit in model.limits:
        # Balances, cascades and reserve requirements are met exactly as a rule, which tells nobody anything.
        if limit.parameter not in ("demand_mw", "downstream", "reserve_mw") and (binds := limit.binds(values)).any():
            found = HOURS_ENDING if len(binds) == 1 else (np.flatnonzero(binds) + 1).tolist()
            hours.setdefault((limit.constraint, limit.subject, limit.parameter), set()).update(found)
    return [
        BindingLimit(constraint=constraint, subject=subject, parameter=parameter, hours_ending=sorted(found))
        for (constraint, subject, parameter), found in hours.items()
    ]
