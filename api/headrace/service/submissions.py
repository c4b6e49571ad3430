"""One submission, judged and stored under its locks: the path for replacements, approvals and standing offers."""

import asyncio
import datetime as dt
from collections.abc import Callable
from typing import TypeVar

from headrace.rules.clock import first_open_hour
from headrace.rules.hours import Arrival, slot_closes_at
from headrace.rules.statuses import HourStatus, SubmissionStatus
from headrace.service import approvals, records, replacements, verdict
from headrace.service.proposals import Extras, Proposals, offer_hours, propose, resource_ids, slots_to_read
from headrace.service.records import Sent
from headrace.service.work import Act, Market, Work
from headrace.store import approvals as stored_approvals
from headrace.store import book, intake, registry
from headrace.store.approvals import Pending
from headrace.store.book import Standing
from headrace.store.database import Unavailable
from headrace.store.idempotency import Answer
from headrace.store.intake import Wanted
from headrace.wire.submissions import SubmissionRequest

T = TypeVar("T")

# Above this, judging takes long enough to hold up other requests, so it runs on a thread.
MANY_HOURS = 500


async def submit(market: Market, work: Work, act: Act, sent: Sent) -> Answer:
    request, db, rulebook = sent.request, work.db, work.rulebook
    units = resource_ids(request)

    async def compute(step: Callable[[], T]) -> T:
        return await asyncio.to_thread(step) if offer_hours(request) > MANY_HOURS else step()

    # Locks are always taken in this order: the participant's links, the facility, the resources.
    links = await _links(work, request)
    asked = await replacements.ask(work, request.replacement, flagged=True) if request.replacement else None
    await registry.lock_resources(db, work.scope, units)
    (found,) = await intake.read(db, [Wanted(work.scope, units, slots_to_read(request), None)], work.now)
    standing_units = {each.resource_id for each in request.standing}
    extras = Extras(await book.standing(db, work.scope, standing_units) if standing_units else {}, links)

    proposals = await compute(lambda: propose(request, found, extras, work.now, rulebook))
    faults, outcome = sent.faults or proposals.faults + (asked.faults if asked else []), verdict.Outcome()
    if not faults:
        flag = asked.flag() if asked else None
        reached = [each.slot for each in proposals.hours if flag and flag.reaches(each.slot.resource_id, each.hour)]
        old = await book.offers(db, work.scope, reached, covered=False)
        arrival = Arrival(work.now, rulebook, request.reason is not None, flag)
        outcome = await compute(lambda: verdict.judge(proposals, found, old, arrival))
        outcome.warnings += asked.warnings(bool(reached)) if asked else []
    submission = records.status_resource(market, act, sent, faults or outcome.faults, outcome)
    stands = submission.status is not SubmissionStatus.REJECTED
    if stands and asked and asked.call and not act.dry_run:
        submission.replacement_id = asked.call.id
    changes = verdict.changes(proposals, found, outcome) if sent.show_changes and not faults else []
    record = records.record(act, sent, submission, found, outcome, changes)
    if submission.id is None:
        return record.answer

    # The caller keeps the idempotency record, and holds its lock.
    record.key = None
    if not await intake.write(db, [record], work.rulebook_id):
        raise Unavailable("Out of time")
    if stands:
        await _take_effect(work, submission.id, proposals, outcome)
        if asked and asked.call:
            accepted = [
                (each.slot, each.offer)
                for each, result in zip(proposals.hours, outcome.hours, strict=True)
                if result.status is HourStatus.ACCEPTED
            ]
            covered = [new.slot for new in outcome.versions if new.covered]
            await replacements.place(work, asked, accepted, covered)
    return record.answer


async def _links(work: Work, request: SubmissionRequest) -> dict[dt.date, dict[str, str | None]]:
    dates = {day.date for day in request.daily if day.downstream}
    if dates:
        await book.lock_links(work.db, work.scope)
    return {date: await book.links(work.db, work.scope, date) for date in dates}


async def _take_effect(work: Work, id: str, proposals: Proposals, outcome: verdict.Outcome) -> None:
    if outcome.supersedes:
        await approvals.end(work, outcome.supersedes, HourStatus.SUPERSEDED, f"See submission {id}.")
    if outcome.pending:
        waiting = [
            Pending(id, work.scope, new.slot, slot_closes_at(new.slot, work.rulebook), new.terms)
            for new in outcome.pending
        ]
        await stored_approvals.add_pending(work.db, work.now, waiting)
    if proposals.standing:
        applies_from = first_open_hour(work.now, work.rulebook).starts_at
        new = {key: Standing(offer, expiry, applies_from, id) for key, (offer, expiry) in proposals.standing.items()}
        await book.add_standing(work.db, work.scope, work.now, new)
