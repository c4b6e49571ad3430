"""What a participant may see of the operator's run: prices, and its own units."""

from collections.abc import Iterator, Mapping, Set
from typing import TypeVar

import msgspec
from msgspec.structs import replace

from headrace.wire.cases import CaseOffer, CaseResource
from headrace.wire.results import BindingLimit, PassResult, ScheduleResult, Violable, Violation
from headrace.wire.schedules import PassView, ResultView

T = TypeVar("T")

_DAILY_ENERGY = {Violable.MAX_DAILY_ENERGY, Violable.MIN_DAILY_ENERGY}
# Any other cause is a limit of the network, whose name and figure may give away the units behind it.
_UNIT_CAUSES = {*CaseResource.__struct_fields__, *CaseOffer.__struct_fields__, "demand_mw"}


def own_part(result_json: bytes, own: Set[str]) -> ResultView:
    result = msgspec.json.decode(result_json, type=ScheduleResult)
    return ResultView(dispatch=_own_pass(result.dispatch, own), market=_own_pass(result.market, own))


def _own_pass(whole: PassResult, own: Set[str]) -> PassView:
    def of_own(by_unit: Mapping[str, T]) -> dict[str, T]:
        return {id: figures for id, figures in by_unit.items() if id in own}

    return PassView(
        finished=whole.finished,
        energy_mw=of_own(whole.energy_mw),
        reserve_mw=of_own(whole.reserve_mw),
        transactions_mw={},
        flows_mw={},
        prices=whole.prices,
        unclamped_prices=whole.unclamped_prices,
        reserve_prices=whole.reserve_prices,
        solved_short=whole.solved_short,
        violations=list(_own_violations(whole.violations, own)),
        binding=[limit for limit in whole.binding if _is_own_limit(limit, own)],
        notes=[note for note in whole.notes if own >= {note.resource_id, *note.other_resources}],
        unit_prices=of_own(whole.unit_prices),
        water_in_transit=[water for water in whole.water_in_transit if own >= set(water.resources)],
        earnings=of_own(whole.earnings),
    )


def _is_own_limit(limit: BindingLimit, own: Set[str]) -> bool:
    # A run that 0.1.0 solved lists no resources, and each of its daily limits is a unit's.
    return limit.constraint in _DAILY_ENERGY and own >= set(limit.resources or [limit.subject])


def _own_violations(violations: list[Violation], own: Set[str]) -> Iterator[Violation]:
    for violation in violations:
        is_own_forebay = violation.forebay_id is not None and own >= set(violation.resources)
        if violation.resource_id not in own and not is_own_forebay:
            continue
        # Only a hand-made case can link two owners' units, and then a cascade's very amount tells the other's MW.
        if violation.constraint not in _DAILY_ENERGY and not own >= set(violation.resources):
            continue
        causes = [
            cause
            for cause in violation.causes
            if cause.parameter in _UNIT_CAUSES and cause.resources and own >= set(cause.resources)
        ]
        if len(causes) == len(violation.causes):
            yield violation
            continue
        clauses = [*(cause.detail for cause in causes), "a limit beyond your own units"]
        unproven = "" if violation.proven else " Unproven: a longer search may avoid this."
        yield replace(
            violation,
            causes=causes,
            detail=f"{violation.summary} In the way: {'; '.join(clauses)}.{unproven}",
            resources=[id for id in violation.resources if id in own],
        )
