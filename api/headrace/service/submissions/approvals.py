"""Ending pending hours: approval, denial, withdrawal, supersession and expiry."""

from collections.abc import Sequence
from dataclasses import replace

from headrace.decisions.statuses import summary
from headrace.rules.clock import Hour
from headrace.rules.faults import Fault, WrongState
from headrace.rules.forebays import Forebay
from headrace.rules.hours import FOREBAY, WHOLE_DAY, Slot
from headrace.rules.offers import Offer
from headrace.rules.statuses import HourStatus, SubmissionStatus
from headrace.service.context import THE_CLOCK, UnitOfWork
from headrace.service.replacements import calls, cover
from headrace.service.submissions import statuses
from headrace.store import approvals, registry, submissions
from headrace.store.approvals import Pending
from headrace.wire.submissions import Decision, DecisionRecord, HourFilter, Note, Submission

_EVENTS = {
    HourStatus.ACCEPTED: "submission.approved",
    HourStatus.REJECTED: "submission.denied",
    HourStatus.WITHDRAWN: "submission.withdrawn",
    HourStatus.EXPIRED: "submission.expired",
    HourStatus.SUPERSEDED: "submission.superseded",
}


async def decide(work: UnitOfWork, id: str, decision: Decision) -> Submission:
    submission = await statuses.one(work, id)
    approve = decision.decision == "approve"
    async with cover.watching(work, await _units_of(work, submission)):
        held = await calls.lock(work, submission.replacement_id) if submission.replacement_id else None
        hours = await _lock_pending(work, id, decision.hours)
        status = HourStatus.ACCEPTED if approve else HourStatus.REJECTED
        await end(work, [hour.slot for hour in hours], status, decision.note)
        if approve and held:
            accepted = [(hour.slot, hour.terms) for hour in hours if isinstance(hour.terms, Offer)]
            await calls.revise(work, *held, accepted)
    return await statuses.one(work, id)


async def withdraw(work: UnitOfWork, id: str, note: Note) -> Submission:
    async with cover.watching(work, await _units_of(work, await statuses.one(work, id))):
        hours = await _lock_pending(work, id, None)
        await end(work, [hour.slot for hour in hours], HourStatus.WITHDRAWN, note.note)
    return await statuses.one(work, id)


async def _units_of(work: UnitOfWork, submission: Submission) -> set[str]:
    """With that of its call, so that all their facilities can be locked in one order."""
    resource_ids = {hour.resource_id for hour in submission.hours}
    if submission.replacement_id:
        call, _ = await calls.find(work, submission.replacement_id)
        resource_ids.add(call.resource_id)
    return resource_ids


async def expire(work: UnitOfWork, id: str) -> list[Pending]:
    """Writes down the expiry of the hours whose gate has closed. Returns those that still wait, under their locks."""
    hours = await approvals.pending(work.db, work.scope, id)
    await registry.lock_resources(work.db, work.scope, {hour.slot.resource_id for hour in hours})
    # Read again: another writer may have ended some while this one waited.
    hours = await approvals.pending(work.db, work.scope, id)
    waiting = set(await _expire_closed(work, [hour.slot for hour in hours]))
    return [hour for hour in hours if hour.slot in waiting]


async def supersede(work: UnitOfWork, slots: Sequence[Slot], by_submission_id: str) -> None:
    """The caller holds the locks of the slots' resources."""
    if waiting := await _expire_closed(work, slots):
        await end(work, waiting, HourStatus.SUPERSEDED, f"See submission {by_submission_id}.")


async def _expire_closed(work: UnitOfWork, slots: Sequence[Slot]) -> list[Slot]:
    """Returns the rest. A gate has closed for this request too if a later one has shown the hour as expired."""
    expired = await approvals.lock_and_find_expired(work.db, slots, work.now)
    if expired:
        await end(replace(work, caller=THE_CLOCK), list(expired), HourStatus.EXPIRED, None)
    return [slot for slot in slots if slot not in expired]


async def end(work: UnitOfWork, slots: Sequence[Slot], status: HourStatus, note: str | None) -> None:
    """The caller holds the locks of the slots' resources."""
    how = DecisionRecord(status=status, by=work.caller.subject, at=work.now, note=note, rulebook_id=work.rulebook_id)
    ids = await approvals.end_pending(work.db, slots, how)
    await submissions.lock_listings(work.db, ids)
    for id, submission in zip(ids, await statuses.several(work, ids), strict=True):
        await submissions.relist(work.db, submission)
        at = submission.updated_at if status is HourStatus.EXPIRED else work.now
        data = summary(submission) | {"note": note}
        await work.announce(_EVENTS[status], submission.participant_id, id, data, at)


async def _lock_pending(work: UnitOfWork, id: str, named: list[HourFilter] | None) -> list[Pending]:
    status = (await statuses.one(work, id)).status
    hours = await expire(work, id)
    if not hours:
        # A refusal stores nothing, so it must not name an expiry that only this transaction has written.
        state = "no longer waits" if status is SubmissionStatus.PENDING_APPROVAL else f"is {status}"
        raise WrongState(Fault("nothing_pending", f"The submission {state}, and none of its hours is pending."))
    if named is None:
        return hours
    if unmatched := [n for n, name in enumerate(named) if not any(_matches(name, hour.slot) for hour in hours)]:
        raise WrongState(*(Fault("nothing_pending", "No pending hour matches this.", f"/hours/{n}") for n in unmatched))
    return [hour for hour in hours if any(_matches(name, hour.slot) for name in named)]


def _matches(name: HourFilter, slot: Slot) -> bool:
    hour = Hour.containing(slot.starts_at)
    forebay = Forebay.with_id(slot.resource_id) if slot.product == FOREBAY else None
    return (
        name.resource_id in (None, slot.resource_id)
        and name.facility_id in (None, forebay and forebay.facility_id)
        and name.water_source in (None, forebay and forebay.water_source)
        and name.product in (None, slot.product)
        and name.date in (None, hour.date)
        and (name.hour_ending is None or (name.hour_ending == hour.hour_ending and slot.product not in WHOLE_DAY))
    )
