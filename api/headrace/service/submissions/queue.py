"""Everything that waits for the operator, soonest deadline first."""

from headrace.rules.clock import Hour
from headrace.rules.constraints import awaits_decision
from headrace.rules.daily import NO_PARAMETERS, DailyParameters
from headrace.rules.forebays import NO_FOREBAY_PARAMETERS, Forebay, ForebayParameters
from headrace.rules.hours import FOREBAY
from headrace.rules.offers import NO_OFFER, Offer, Product
from headrace.rules.outages import Outage
from headrace.rules.statuses import HourStatus
from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls as replacements
from headrace.service.replacements import outages
from headrace.service.submissions import statuses
from headrace.store import approvals, book, registry
from headrace.store import outages as stored_outages
from headrace.store import replacements as stored_replacements
from headrace.store.approvals import Pending
from headrace.wire.fields import Page
from headrace.wire.queue import QueueItem
from headrace.wire.submissions import Change, DailyChange, ForebayChange, Submission

# Every request at a station would otherwise repeat all of the station's outages.
MOST_SISTERS_OUTAGES = 10


async def waiting(work: UnitOfWork) -> Page[QueueItem]:
    items = [*await _submissions(work), *await _constraints(work)]
    return Page(sorted(items, key=lambda item: (item.deadline, item.id)))


async def _constraints(work: UnitOfWork) -> list[QueueItem]:
    calls = await stored_replacements.unended(work.db, work.scope, work.now)
    covered = await stored_outages.by_id(work.db, work.scope, {call.outage_id for call in calls})
    return [
        QueueItem(
            kind="constraint",
            id=call.id,
            participant_id=call.participant_id,
            resource_ids=[call.resource_id],
            deadline=call.ends_at,
            outages=[outages.describe(work, outage)],
            replacement=replacements.describe(work, call, outage),
        )
        for call in calls
        if awaits_decision(call, outage := covered[call.outage_id], work.now)
    ]


async def _submissions(work: UnitOfWork) -> list[QueueItem]:
    pending = await approvals.pending(work.db, work.scope, open_at=work.now)
    by_submission: dict[str, list[Pending]] = {}
    for hour in pending:
        by_submission.setdefault(hour.submission_id, []).append(hour)
    units = await registry.units(work.db, work.scope, {hour.slot.resource_id for hour in pending})
    by_facility: dict[str, list[Outage]] = {}
    for outage in await stored_outages.lasting_past(work.db, work.scope, units, work.now):
        if outage.in_effect(work.now):
            by_facility.setdefault(units[outage.resource_id].facility_id, []).append(outage)

    items = []
    submissions = await statuses.several(work, by_submission)
    for submission, hours in zip(submissions, by_submission.values(), strict=True):
        item = await _item_for(work, submission, hours)
        facilities = {units[id].facility_id for id in item.resource_ids if id in units}
        _add_outages(work, item, [outage for id in facilities for outage in by_facility.get(id, ())])
        await _add_changes(work, item, hours)
        items.append(item)
    return items


async def _item_for(work: UnitOfWork, submission: Submission, hours: list[Pending]) -> QueueItem:
    return QueueItem(
        kind="submission",
        id=hours[0].submission_id,
        participant_id=submission.participant_id,
        resource_ids=_waiting_units(submission, hours),
        deadline=min(hour.closes_at for hour in hours),
        outages=[],
        submission=submission,
        replacement=await replacements.one(work, submission.replacement_id) if submission.replacement_id else None,
    )


def _waiting_units(submission: Submission, hours: list[Pending]) -> list[str]:
    """A waiting forebay stands for its units."""
    units = {hour.slot.resource_id for hour in hours if hour.slot.product != FOREBAY}
    for forebay in submission.forebays:
        if forebay.status is HourStatus.PENDING_APPROVAL:
            units.update(forebay.resource_ids)
    return sorted(units)


def _add_outages(work: UnitOfWork, item: QueueItem, at_its_facilities: list[Outage]) -> None:
    """Those of its own units, the one that it replaces, and the latest of their sisters'."""
    replaced_id = item.replacement.outage_id if item.replacement else None
    own = []
    sisters = []
    for outage in sorted(at_its_facilities, key=lambda outage: outage.id):
        if outage.resource_id in item.resource_ids or outage.id == replaced_id:
            own.append(outage)
        else:
            sisters.append(outage)
    shown = sorted(own + sisters[-MOST_SISTERS_OUTAGES:], key=lambda outage: outage.id)
    item.outages = [outages.describe(work, outage) for outage in shown]
    item.outages_left_out = len(at_its_facilities) - len(shown)


async def _add_changes(work: UnitOfWork, item: QueueItem, hours: list[Pending]) -> None:
    held = await book.in_force(work.db, item.participant_id, [pending.slot for pending in hours])
    for pending in hours:
        slot = pending.slot
        terms = pending.terms
        hour = Hour.containing(slot.starts_at)
        before = held[slot].terms if slot in held else None
        if isinstance(terms, Offer):
            change = Change(
                resource_id=slot.resource_id,
                product=Product(slot.product),
                date=hour.date,
                hour_ending=hour.hour_ending,
                offer=terms,
                in_force=before if isinstance(before, Offer) else NO_OFFER,
            )
            item.changes.append(change)
        elif isinstance(terms, ForebayParameters):
            forebay = Forebay.with_id(slot.resource_id)
            forebay_change = ForebayChange(
                facility_id=forebay.facility_id,
                water_source=forebay.water_source,
                date=hour.date,
                parameters=terms,
                in_force=before if isinstance(before, ForebayParameters) else NO_FOREBAY_PARAMETERS,
            )
            item.forebay_changes.append(forebay_change)
        else:
            in_force = before if isinstance(before, DailyParameters) else NO_PARAMETERS
            daily = DailyChange(resource_id=slot.resource_id, date=hour.date, parameters=terms, in_force=in_force)
            item.daily_changes.append(daily)
