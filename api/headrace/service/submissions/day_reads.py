"""What forebays, standing days and revised pending days are judged against, beyond the usual read."""

from headrace.decisions.days import first_open_day
from headrace.decisions.proposals import forebay_ids, forebay_slot
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules.clock import Hour
from headrace.rules.standing_days import DayParameters
from headrace.service.context import UnitOfWork
from headrace.service.market.days import forebays
from headrace.store import days
from headrace.wire.submissions import SubmissionRequest


def needs_more_reads(request: SubmissionRequest) -> bool:
    return bool(request.forebays or request.standing_forebays or request.standing_daily or has_links(request))


def has_links(request: SubmissionRequest) -> bool:
    entries: list[DayParameters] = [*request.daily, *request.standing_daily]
    entries += [*request.forebays, *request.standing_forebays]
    return any(entry.downstream for entry in entries)


async def complete(snapshot: BookSnapshot, work: UnitOfWork, request: SubmissionRequest) -> None:
    """The caller holds the locks of the submission's units and forebays."""
    if pending := [slot for slot, entry in snapshot.days.items() if entry.pending_id]:
        snapshot.waiting_days = await days.waiting(work.db, work.scope, pending)
    if not (request.forebays or request.standing_forebays or request.standing_daily):
        return
    snapshot.forebays = await forebays(work)
    snapshot.revisions |= await days.revisions(work.db, work.scope, forebay_ids(request))
    if request.forebays:
        await _read_forebay_days(snapshot, work, request)
    if request.standing_daily or request.standing_forebays:
        versions = await days.standing(work.db, work.scope)
        snapshot.standing_days = {key: version.standing for key, version in versions.items()}
        ids = {*forebay_ids(request), *(entry.resource_id for entry in request.standing_daily)}
        snapshot.dated_days = await days.dated(work.db, work.scope, ids, first_open_day(work.now, work.rulebook))


async def _read_forebay_days(snapshot: BookSnapshot, work: UnitOfWork, request: SubmissionRequest) -> None:
    slots = {forebay_slot(entry.forebay, entry.date) for entry in request.forebays}
    # A circle can run through any forebay. Dates past the horizon are refused, so they need no such search.
    today = Hour.containing(work.now).date
    for date in {entry.date for entry in request.forebays if entry.downstream}:
        if 0 <= (date - today).days <= work.rulebook.max_days_ahead:
            slots.update(forebay_slot(forebay, date) for forebay in snapshot.forebays)
    for slot, day in (await days.forebay_days(work.db, work.scope, list(slots), work.now)).items():
        snapshot.forebay_days[slot] = day.entry
        if link := (day.waiting and day.waiting.downstream) or day.entry.in_force.downstream:
            date = Hour.containing(slot.starts_at).date
            snapshot.forebay_links.setdefault(date, {})[slot.resource_id] = link.forebay.id
