"""One submission, judged and stored under its locks: the path for replacements, approvals and standing offers."""

import asyncio
import datetime as dt
from collections.abc import Callable
from typing import TypeVar

from headrace.decisions import verdict
from headrace.decisions.cover.check import CoverEffects
from headrace.decisions.days import first_open_day
from headrace.decisions.evaluation import ParsedSubmission, evaluate
from headrace.decisions.proposals import Proposals, forebay_ids, offer_hours, resource_ids, slots_to_read
from headrace.decisions.snapshot import Standing
from headrace.rules.clock import Hour, first_open_hour
from headrace.rules.hours import Slot, slot_closes_at
from headrace.rules.outages import Outage
from headrace.rules.site import Site
from headrace.service.context import MarketContext, StampedRequest, UnitOfWork
from headrace.service.replacements import calls, cover, sites
from headrace.service.submissions import approvals, day_reads, records
from headrace.store import approvals as stored_approvals
from headrace.store import book, days, intake, outages, registry
from headrace.store import cover as stored_cover
from headrace.store.approvals import Pending
from headrace.store.database import Unavailable
from headrace.store.idempotency import StoredResponse
from headrace.store.intake import BookRead
from headrace.wire.submissions import SubmissionRequest

T = TypeVar("T")

# Above this, judging takes long enough to hold up other requests, so it runs on a thread.
MANY_HOURS = 500


async def submit(
    market: MarketContext, work: UnitOfWork, stamped: StampedRequest, parsed: ParsedSubmission
) -> StoredResponse:
    request = parsed.request
    db = work.db
    units = resource_ids(request)

    async def compute(step: Callable[[], T]) -> T:
        return await asyncio.to_thread(step) if offer_hours(request) > MANY_HOURS else step()

    # Locks are always taken in this order: the participant's links, the facility, the resources.
    links = await _links(work, request)
    named = await _named_outages(work, request)
    sited = [
        *units,
        *(outage.resource_id for outage in named),
        *([request.replacement.resource_id] if request.replacement else []),
    ]
    has_cover = await stored_cover.lock_facilities_of(db, work.scope, sited)
    await registry.lock_resources(db, work.scope, [*units, *forebay_ids(request)])
    (snapshot,) = await intake.read(db, [BookRead(work.scope, units, slots_to_read(request), None)], work.now)
    standing_units = {each.resource_id for each in request.standing}
    snapshot.standing = await book.standing(db, work.scope, standing_units) if standing_units else {}
    snapshot.links = links
    await day_reads.complete(snapshot, work, request)
    if has_cover or request.replacement or request.withdrawal_for:
        snapshot.site = await _site(work, request, sited, named)

    evaluation = await compute(lambda: evaluate(parsed, snapshot, records.receipt(market, stamped, parsed)))
    submission = evaluation.submission
    record = records.record(market, stamped, parsed, snapshot, evaluation)
    if submission.id is None:
        return record.answer

    # The caller keeps the idempotency record, and holds its lock.
    record.key = None
    if not await intake.write(db, [record], work.rulebook_id):
        raise Unavailable("Out of time")
    if evaluation.stands:
        await _take_effect(work, submission.id, evaluation.proposals, evaluation.judgement)
    if evaluation.cover:
        await _store_cover(work, submission.id, request, evaluation.cover)
    return record.answer


async def _named_outages(work: UnitOfWork, request: SubmissionRequest) -> list[Outage]:
    ids = [id for id in (request.replacement and request.replacement.outage_id, request.withdrawal_for) if id]
    return list((await outages.by_id(work.db, work.scope, ids)).values()) if ids else []


async def _site(work: UnitOfWork, request: SubmissionRequest, resource_ids: list[str], named: list[Outage]) -> Site:
    # Only a flag or a withdrawal can mark an hour that cover does not reach yet.
    slots = [
        Slot(offer.resource_id, offer.product.value, Hour.of(offer.date, hour_ending).starts_at)
        for offer in (request.offers if named else ())
        for hour_ending in offer.hours_ending
    ]
    return await sites.with_book(work, await sites.load(work, work.scope, resource_ids, named), slots=slots)


async def _store_cover(work: UnitOfWork, id: str, request: SubmissionRequest, effects: CoverEffects) -> None:
    await stored_cover.add_marks(work.db, {id: effects.marks})
    await calls.save_changed(work, effects.site_before, effects.calls)
    # What a standing offer does to the hours beneath it is only known by reading them again.
    await cover.announce_changes(work, effects.site_before, None if request.standing else effects.site_after)


async def _links(work: UnitOfWork, request: SubmissionRequest) -> dict[dt.date, dict[str, str | None]]:
    dates = {day.date for day in request.daily if day.downstream}
    if day_reads.has_links(request):
        await book.lock_links(work.db, work.scope)
    return {date: await book.links(work.db, work.scope, date) for date in dates}


async def _take_effect(work: UnitOfWork, id: str, proposals: Proposals, judgement: verdict.Judgement) -> None:
    if judgement.supersedes:
        await approvals.supersede(work, judgement.supersedes, id)
    if judgement.pending:
        waiting = [
            Pending(id, work.scope, new.slot, slot_closes_at(new.slot, work.rulebook), new.terms)
            for new in judgement.pending
        ]
        await stored_approvals.add_pending(work.db, work.now, waiting)
    if proposals.standing:
        applies_from = first_open_hour(work.now, work.rulebook).starts_at
        new = {key: Standing(offer, expiry, applies_from, id) for key, (offer, expiry) in proposals.standing.items()}
        await book.add_standing(work.db, work.scope, work.now, new)
    if proposals.standing_days:
        first_day = first_open_day(work.now, work.rulebook)
        await days.add_standing(work.db, work.scope, id, work.now, first_day, proposals.standing_days)
