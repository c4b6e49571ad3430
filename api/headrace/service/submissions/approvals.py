"""Ending pending hours: approval, denial, withdrawal, supersession and expiry."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from headrace.decisions.statuses import current, summary
from headrace.rules.clock import Hour
from headrace.rules.faults import Fault, WrongState
from headrace.rules.forebays import Forebay
from headrace.rules.hours import FOREBAY, WHOLE_DAY, Slot
from headrace.rules.offers import Offer
from headrace.rules.statuses import HourStatus, SubmissionStatus
from headrace.service.context import THE_CLOCK, UnitOfWork
from headrace.service.replacements import calls, cover
from headrace.service.submissions import statuses
from headrace.store import approvals, events, registry, submissions
from headrace.store.approvals import Ending, Pending
from headrace.store.changes import Changes
from headrace.store.database import Connection
from headrace.store.events import NewEvent
from headrace.store.queries import EVERYONE
from headrace.store.submissions import Lookup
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
        await _end(work, [hour.slot for hour in hours], status, decision.note)
        if approve and held:
            accepted = [(hour.slot, hour.terms) for hour in hours if isinstance(hour.terms, Offer)]
            await calls.revise(work, *held, accepted)
    return await statuses.one(work, id)


async def withdraw(work: UnitOfWork, id: str, note: Note) -> Submission:
    async with cover.watching(work, await _units_of(work, await statuses.one(work, id))):
        hours = await _lock_pending(work, id, None)
        await _end(work, [hour.slot for hour in hours], HourStatus.WITHDRAWN, note.note)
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
    expired = await approvals.lock_and_find_expired(work.db, [(hour.slot, work.now) for hour in hours])
    if expired:
        await _end(replace(work, caller=THE_CLOCK), list(expired), HourStatus.EXPIRED, None)
    return [hour for hour in hours if hour.slot not in expired]


class Supersession(NamedTuple):
    """A new submission, and the slots in which it takes the place of pending hours."""

    work: UnitOfWork
    submission_id: str
    slots: Sequence[Slot]


async def supersede(db: Connection, supersessions: Sequence[Supersession], changes: Changes) -> None:
    """The caller holds the locks of the slots' resources, and stores the `changes`.

    A gate has closed for a request too if a later one has shown the hour as expired.
    """
    hours = [(slot, each.work.now) for each in supersessions for slot in each.slots]
    expired = await approvals.lock_and_find_expired(db, hours)
    endings = []
    for work, submission_id, slots in supersessions:
        if closed := [slot for slot in slots if slot in expired]:
            endings.append(_ending(replace(work, caller=THE_CLOCK), closed, HourStatus.EXPIRED, None))
        if waiting := [slot for slot in slots if slot not in expired]:
            endings.append(_ending(work, waiting, HourStatus.SUPERSEDED, f"See submission {submission_id}."))
    changes.events += await _store_endings(db, endings)


async def _end(work: UnitOfWork, slots: Sequence[Slot], status: HourStatus, note: str | None) -> None:
    """The caller holds the locks of the slots' resources."""
    await events.add(work.db, await _store_endings(work.db, [_ending(work, slots, status, note)]))


def _ending(work: UnitOfWork, slots: Sequence[Slot], status: HourStatus, note: str | None) -> Ending:
    how = DecisionRecord(status=status, by=work.caller.subject, at=work.now, note=note, rulebook_id=work.rulebook_id)
    return Ending(slots, how)


async def _store_endings(db: Connection, endings: Sequence[Ending]) -> list[NewEvent]:
    """Returns the events that tell of them."""
    ended = await approvals.end_pending(db, endings)
    lookups = {id: Lookup(EVERYONE, id, how.at) for how, id in ended}
    await submissions.lock_listings(db, lookups)
    found = await submissions.stored(db, list(lookups.values()))
    changed = {id: current(each.verdict, each.endings) for id, each in zip(lookups, found, strict=True) if each}
    await submissions.relist(db, changed.values())
    return [_event(changed[id], id, how) for how, id in ended]


def _event(submission: Submission, id: str, how: DecisionRecord) -> NewEvent:
    at = submission.updated_at if how.status is HourStatus.EXPIRED else how.at
    data = summary(submission) | {"note": how.note}
    return NewEvent(submission.participant_id, _EVENTS[how.status], id, how.by, at, data)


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
