"""Everything that waits for the operator, soonest deadline first."""

from headrace.rules.clock import Hour
from headrace.rules.constraints import awaits_decision
from headrace.rules.daily import NO_PARAMETERS, DailyParameters
from headrace.rules.offers import NO_OFFER, Offer, Product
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
from headrace.wire.submissions import Change, DailyChange, Submission


async def waiting(work: UnitOfWork) -> Page[QueueItem]:
    by_submission: dict[str, list[Pending]] = {}
    for hour in await approvals.pending(work.db, work.scope, open_at=work.now):
        by_submission.setdefault(hour.submission_id, []).append(hour)
    submissions = await statuses.several(work, by_submission)
    items = [
        await _submission(work, each, hours) for each, hours in zip(submissions, by_submission.values(), strict=True)
    ]
    calls = await stored_replacements.unended(work.db, work.scope, work.now)
    covered = await stored_outages.by_id(work.db, work.scope, {call.outage_id for call in calls})
    items += [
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
    return Page(sorted(items, key=lambda item: (item.deadline, item.id)))


async def _submission(work: UnitOfWork, submission: Submission, hours: list[Pending]) -> QueueItem:
    units = sorted({hour.slot.resource_id for hour in hours})
    sisters = await registry.units(work.db, work.scope, units)
    lasting = await stored_outages.lasting_past(work.db, work.scope, sisters, work.now)
    item = QueueItem(
        kind="submission",
        id=hours[0].submission_id,
        participant_id=submission.participant_id,
        resource_ids=units,
        deadline=min(hour.closes_at for hour in hours),
        outages=[outages.describe(work, outage) for outage in lasting if outage.in_effect(work.now)],
        submission=submission,
        replacement=await replacements.one(work, submission.replacement_id) if submission.replacement_id else None,
    )
    held = await book.in_force(work.db, submission.participant_id, [hour.slot for hour in hours])
    for _, _, slot, _, terms in hours:
        hour, before = Hour.containing(slot.starts_at), held[slot].terms if slot in held else None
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
        else:
            in_force = before if isinstance(before, DailyParameters) else NO_PARAMETERS
            daily = DailyChange(resource_id=slot.resource_id, date=hour.date, parameters=terms, in_force=in_force)
            item.daily_changes.append(daily)
    return item
