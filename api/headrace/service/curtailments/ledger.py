"""Recording curtailments, reviewing them, and reading them back."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from msgspec.structs import asdict

from headrace.rules import curtailments as rules
from headrace.rules.clock import Hour
from headrace.rules.curtailment_figures import figure_faults
from headrace.rules.curtailments import ReviewMethod
from headrace.rules.faults import Fault, NotFound, WrongState, refuse_if_any
from headrace.service.context import MarketContext, StampedRequest, UnitOfWork
from headrace.service.curtailments import reviews
from headrace.service.curtailments.comparison import compare
from headrace.service.curtailments.methods import MethodResult
from headrace.service.curtailments.reviews import Inquiry
from headrace.service.schedules.solver_requests import BoundedQueue, Change, decide_then_commit, is_answered
from headrace.store import curtailments
from headrace.store.curtailments import StoredCurtailment
from headrace.store.idempotency import StoredResponse
from headrace.store.queries import Scope, new_id, page_of
from headrace.wire.curtailments import (
    Coding,
    Comparison,
    Curtailment,
    CurtailmentQuery,
    CurtailmentRequest,
    CurtailmentSummary,
    ReviewQuery,
    ReviewRequest,
)
from headrace.wire.fields import Page

RERUNS = BoundedQueue(places=4)
READINGS = BoundedQueue(places=32)


async def record(
    market: MarketContext,
    stamped: StampedRequest,
    request: CurtailmentRequest,
    render: Callable[[Curtailment], StoredResponse],
) -> StoredResponse:
    hour = Hour.of(request.date, request.hour_ending)
    curtailed_at = request.curtailed_at or stamped.now

    async def decide() -> Change:
        refuse_if_any(reviews.request_faults(request, curtailed_at, market.rulebook))
        async with market.reading(stamped) as work:
            inquiry = await Inquiry.load(work, hour, curtailed_at, list(request.exports))
        if request.bottled_mw is None and not inquiry.saved:
            raise WrongState(inquiry.no_saved_case("Give bottled_mw.", "/bottled_mw"))
        outcome, warnings = await asyncio.to_thread(reviews.in_real_time, inquiry, request.bottled_mw, market.rulebook)
        warnings += rules.timing_warnings(curtailed_at, stamped.now, market.rulebook)

        async def store(work: UnitOfWork) -> StoredResponse:
            assert outcome.evidence.working
            stage = reviews.stage_at(hour, curtailed_at)
            bottled_mw = outcome.evidence.working.bottled_mw
            new = StoredCurtailment(
                new_id(), hour.date, hour.hour_ending, curtailed_at, stamped.now, stage, bottled_mw, warnings
            )
            await curtailments.add(work.db, new, request.exports)
            await _store_coding(work, new.id, "real_time", work.rulebook_id, outcome)
            return render(await one(work, new.id))

        return store

    return await decide_then_commit(market, stamped, decide)


async def review(
    market: MarketContext,
    stamped: StampedRequest,
    id: str,
    request: ReviewRequest,
    render: Callable[[Coding], StoredResponse],
) -> StoredResponse:
    async def decide() -> Change | None:
        async with market.reading(stamped) as work:
            found = await _stored_curtailment(work, id)
            hour = Hour.of(found.date, found.hour_ending)
            exports = await curtailments.exports(work.db, work.scope, id)
            inquiry = None if request.figures else await Inquiry.load(work, hour, found.curtailed_at, exports)
        if request.figures:
            refuse_if_any(list(figure_faults(request.method, request.figures)))
            outcome = reviews.from_figures(exports, request.method, request.figures, market.rulebook)
            return advice(outcome, market.rulebook_id)
        assert inquiry
        if not inquiry.saved:
            raise WrongState(inquiry.no_saved_case("Use price, bottled or zonal, and supply the figures."))
        async with (RERUNS if request.method is ReviewMethod.RERUN else READINGS).take():
            # It may have been waiting behind its own first try.
            if await is_answered(market, stamped):
                return None
            if request.method is not ReviewMethod.RERUN:
                return advice(await reviews.advise(inquiry, request.method), inquiry.saved.rulebook_id)
            async with market.reading(stamped) as work:
                together = await _sharing_case(work, id, inquiry)
            outcomes = await reviews.rerun(together, id, request.time_limit_seconds)

        async def recode(work: UnitOfWork) -> StoredResponse:
            return render(await _recode(work, id, together, outcomes))

        return recode

    def advice(outcome: MethodResult, rulebook_id: str) -> Change:
        async def store(work: UnitOfWork) -> StoredResponse:
            await curtailments.lock(work.db, [id])
            return render(await _store_coding(work, id, request.method, rulebook_id, outcome))

        return store

    return await decide_then_commit(market, stamped, decide)


async def _sharing_case(work: UnitOfWork, id: str, inquiry: Inquiry) -> dict[str, Inquiry]:
    """This curtailment and the hour's others whose saved case is the same, the earliest cut first."""
    assert inquiry.saved
    found = {}
    for other_id, curtailed_at in await curtailments.sharing_case(work.db, id, inquiry.saved.id):
        exports = await curtailments.exports(work.db, work.scope, other_id)
        found[other_id] = replace(inquiry, curtailed_at=curtailed_at, exports=exports)
    return found


async def _recode(work: UnitOfWork, id: str, together: dict[str, Inquiry], outcomes: dict[str, MethodResult]) -> Coding:
    """Stores the rerun asked for, and that of each other curtailment whose MW it changes, so that none count twice."""
    saved = together[id].saved
    assert saved
    await curtailments.lock(work.db, list(together))
    if {other_id for other_id, _ in await curtailments.sharing_case(work.db, id, saved.id)} != together.keys():
        detail = "The curtailments that share this hour changed during the rerun, so the coding stands. Ask again."
        raise WrongState(Fault("curtailments_changed", detail))
    others = [other_id for other_id in outcomes if other_id != id]
    in_force = await curtailments.in_force(work.db, work.scope, others)
    for coding in await curtailments.codings(work.db, work.scope, in_force, with_working=False):
        outcome = outcomes[coding.curtailment_id]
        if [export.tlri_mw for export in coding.exports] != [export.tlri_mw for export in outcome.exports]:
            await _store_coding(work, coding.curtailment_id, ReviewMethod.RERUN, saved.rulebook_id, outcome)
    return await _store_coding(work, id, ReviewMethod.RERUN, saved.rulebook_id, outcomes[id])


async def _store_coding(work: UnitOfWork, id: str, method: str, rulebook_id: str, outcome: MethodResult) -> Coding:
    """Stores a coding and announces it: whole to the operator, and to each exporter as that exporter may read it."""
    coding_id = new_id()
    by = work.caller.subject
    await curtailments.add_coding(work.db, coding_id, id, method, work.now, by, rulebook_id, *outcome)
    (whole,) = await curtailments.codings(work.db, work.scope, [coding_id])
    event = {"real_time": "curtailment.recorded", "rerun": "curtailment.recoded"}.get(method, "curtailment.reviewed")
    await work.announce(event, None, id, whole)
    for participant_id in dict.fromkeys(export.participant_id for export in whole.exports):
        (own,) = await curtailments.codings(work.db, Scope(participant_id), [coding_id])
        await work.announce(event, participant_id, id, own)
    return whole


async def _stored_curtailment(work: UnitOfWork, id: str) -> StoredCurtailment:
    if found := await curtailments.by_id(work.db, work.scope, id):
        return found
    raise NotFound("curtailment")


async def _latest_codings(work: UnitOfWork, id: str) -> dict[str, Coding]:
    ids = await curtailments.latest_by_method(work.db, work.scope, id)
    if not ids:
        raise NotFound("curtailment")
    return {coding.method: coding for coding in await curtailments.codings(work.db, work.scope, ids)}


async def one(work: UnitOfWork, id: str) -> Curtailment:
    found = await _stored_curtailment(work, id)
    latest = await _latest_codings(work, id)
    in_force = latest.get(ReviewMethod.RERUN, latest["real_time"])
    summary = asdict(_summary(found, in_force))
    return Curtailment(**summary, evidence=in_force.evidence, real_time=latest["real_time"], warnings=found.warnings)


async def page(work: UnitOfWork, query: CurtailmentQuery) -> Page[CurtailmentSummary]:
    found = await curtailments.page(work.db, work.scope, query)
    ids = await curtailments.in_force(work.db, work.scope, [each.id for each in found])
    codings = await curtailments.codings(work.db, work.scope, ids, with_working=False)
    in_force = {coding.curtailment_id: coding for coding in codings}
    return page_of([_summary(each, in_force[each.id]) for each in found], query.limit, lambda each: each.id)


async def one_review(work: UnitOfWork, id: str) -> Coding:
    if found := await curtailments.codings(work.db, work.scope, [id]):
        return found[0]
    raise NotFound("review")


async def reviews_of(work: UnitOfWork, id: str, query: ReviewQuery) -> Page[Coding]:
    await _stored_curtailment(work, id)
    ids = await curtailments.review_page(work.db, work.scope, id, query)
    return page_of(await curtailments.codings(work.db, work.scope, ids), query.limit, lambda coding: coding.id)


async def comparison(work: UnitOfWork, id: str) -> Comparison:
    latest = await _latest_codings(work, id)
    return compare(latest.pop("real_time"), list(latest.values()))


def _summary(found: StoredCurtailment, in_force: Coding) -> CurtailmentSummary:
    return CurtailmentSummary(
        id=found.id,
        date=found.date,
        hour_ending=found.hour_ending,
        curtailed_at=found.curtailed_at,
        recorded_at=found.recorded_at,
        stage=found.stage,
        bottled_mw=found.bottled_mw,
        method="rerun" if in_force.method == "rerun" else "real_time",
        coding_id=in_force.id,
        curtailed_mw=in_force.curtailed_mw,
        tlri_mw=in_force.tlri_mw,
        adqh_mw=in_force.adqh_mw,
        exports=in_force.exports,
    )
