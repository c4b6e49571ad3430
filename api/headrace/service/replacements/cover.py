"""Reading an outage's cover, and telling the event feed when its state changes."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from headrace.decisions.cover.draft import draft_replacement
from headrace.decisions.cover.view import describe_cover
from headrace.rules.cover.state import CoverStanding, CoverState, changed_standings, report_standing
from headrace.rules.outages import Outage
from headrace.rules.site import Site
from headrace.service.context import UnitOfWork
from headrace.service.replacements import sites
from headrace.store import cover, outages
from headrace.store.changes import Changes
from headrace.wire.cover import Cover, CoverQuery
from headrace.wire.outages import Draft, DraftQuery


async def view(work: UnitOfWork, outage_id: str, query: CoverQuery) -> Cover:
    outage = await sites.outage(work, outage_id)
    return describe_cover(await sites.around(work, outage, until=query.until), outage, query.until)


async def draft(work: UnitOfWork, outage_id: str, query: DraftQuery) -> Draft:
    outage = await sites.outage(work, outage_id)
    named = [query.resource_id] if query.resource_id else []
    return draft_replacement(await sites.around(work, outage, *named, until=query.until), outage, query)


async def unfinished(work: UnitOfWork) -> list[tuple[Outage, Cover]]:
    """The cover of each unit that is out, or has something left to put back, under its latest report."""
    site = await _load(work, await outages.unfinished_units(work.db, work.scope))
    found = []
    for part in site.by_facility().values():
        reports = [each for each in part.outages.values() if each.forced and each.cover_state != CoverState.DONE]
        latest = {each.resource_id: each for each in sorted(reports, key=lambda each: (not each.ended_at, each.id))}
        found += [(outage, describe_cover(part, outage)) for outage in latest.values()]
    return [(outage, described) for outage, described in found if described.state != CoverState.DONE]


async def standings(work: UnitOfWork, reports: Collection[Outage]) -> dict[str, CoverStanding]:
    """By outage id."""
    counted = {each.resource_id for each in reports if each.forced and each.cover_state != CoverState.DONE}
    nothing = Site(work.now, work.rulebook, {}, {}, {})
    parts = (await _load(work, counted)).by_facility().values() if counted else ()
    by_unit = {resource_id: part for part in parts for resource_id in part.units}
    return {each.id: report_standing(by_unit.get(each.resource_id, nothing), each) for each in reports}


@asynccontextmanager
async def watching(work: UnitOfWork, resource_ids: Collection[str]) -> AsyncIterator[None]:
    """Locks the units' facilities for a change, and then tells of what it did to any outage's cover."""
    if not await cover.lock_facilities_of(work.db, work.scope, resource_ids):
        yield
        return
    before = await _load(work, resource_ids)
    yield
    await announce_changes(work, before)


async def announce_changes(work: UnitOfWork, before: Site, after: Site | None = None) -> None:
    """The caller holds the facilities' locks. Without `after`, they are read again."""
    changes = Changes()
    stage_changes(changes, work, before, after or await read_again(work, before))
    await changes.store(work.db)


async def read_again(work: UnitOfWork, site: Site) -> Site:
    return await _load(work, site.units)


def stage_changes(changes: Changes, work: UnitOfWork, before: Site, after: Site) -> None:
    parts_before = before.by_facility()
    states = changes.cover_states
    for facility_id, part in after.by_facility().items():
        changed = changed_standings(parts_before.get(facility_id, part), part)
        for id, standing in changed.items():
            outage = part.outages[id]
            states[id] = standing.state
            # A first state is told with the report itself.
            if outage.cover_state is not None:
                data = {"resource_id": outage.resource_id, **standing._asdict()}
                changes.events.append(work.event("outage.cover_changed", outage.participant_id, id, data))
        if changed:
            forced = (each for each in part.outages.values() if each.forced)
            unfinished = (states.get(each.id, each.cover_state) != CoverState.DONE for each in forced)
            changes.has_cover[facility_id] = any(unfinished)


async def _load(work: UnitOfWork, resource_ids: Collection[str]) -> Site:
    return await sites.with_book(work, await sites.load(work, work.scope, resource_ids))
