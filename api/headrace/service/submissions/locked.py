"""One submission, judged and stored under its locks: the path for replacements, approvals and standing offers."""

import asyncio
import datetime as dt
from collections.abc import Callable
from typing import TypeVar

from headrace.decisions import verdict
from headrace.decisions.days import first_open_day
from headrace.decisions.evaluation import FlagCheck, ParsedSubmission, evaluate
from headrace.decisions.proposals import Proposals, forebay_ids, offer_hours, resource_ids, slots_to_read
from headrace.decisions.snapshot import Standing
from headrace.rules.clock import Hour, first_open_hour
from headrace.rules.hours import Slot, slot_closes_at
from headrace.rules.statuses import HourStatus
from headrace.service.context import MarketContext, StampedRequest, UnitOfWork
from headrace.service.replacements import calls
from headrace.service.submissions import approvals, day_reads, records
from headrace.store import approvals as stored_approvals
from headrace.store import book, days, intake, registry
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
    asked = await calls.ask(work, request.replacement, flagged=True) if request.replacement else None
    await registry.lock_resources(db, work.scope, [*units, *forebay_ids(request)])
    (snapshot,) = await intake.read(db, [BookRead(work.scope, units, slots_to_read(request), None)], work.now)
    standing_units = {each.resource_id for each in request.standing}
    snapshot.standing = await book.standing(db, work.scope, standing_units) if standing_units else {}
    snapshot.links = links
    await day_reads.complete(snapshot, work, request)

    check = FlagCheck(asked.faults if asked else [])
    if asked and not asked.faults:
        flag = check.flag = asked.flag()
        named = [
            Slot(each.resource_id, each.product.value, Hour.of(each.date, hour_ending).starts_at)
            for each in request.offers
            for hour_ending in each.hours_ending
        ]
        reached = [slot for slot in named if flag.reaches(slot.resource_id, Hour.containing(slot.starts_at))]
        check.old = await book.offers(db, work.scope, reached, covered=False)
        check.warnings = asked.warnings(bool(reached))
    evaluation = await compute(lambda: evaluate(parsed, snapshot, records.receipt(market, stamped), check))
    submission = evaluation.submission
    proposals = evaluation.proposals
    judgement = evaluation.judgement
    stands = evaluation.stands
    if stands and asked and asked.call and not stamped.dry_run:
        submission.replacement_id = asked.call.id
    record = records.record(market, stamped, parsed, snapshot, evaluation)
    if submission.id is None:
        return record.answer

    # The caller keeps the idempotency record, and holds its lock.
    record.key = None
    if not await intake.write(db, [record], work.rulebook_id):
        raise Unavailable("Out of time")
    if stands:
        await _take_effect(work, submission.id, proposals, judgement)
        if asked and asked.call:
            accepted = [
                (each.slot, each.offer)
                for each, result in zip(proposals.hours, judgement.hours, strict=True)
                if result.status is HourStatus.ACCEPTED
            ]
            covered = [new.slot for new in judgement.versions if new.covered]
            await calls.place(work, asked, accepted, covered)
    return record.answer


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
