"""Loads the units, outages and calls that the replacement rules look at."""

from collections.abc import Collection
from datetime import datetime

from headrace.rules.faults import NotFound
from headrace.rules.outages import Outage
from headrace.rules.replacement import Site
from headrace.service.context import UnitOfWork
from headrace.store import outages, registry, replacements
from headrace.store.queries import Scope


async def find_outage(work: UnitOfWork, id: str, *, lock: bool = False) -> Outage | None:
    """With `lock`, no other writer can touch the facility's outages or claims until this one commits."""
    outage = (await outages.by_id(work.db, work.scope, [id])).get(id)
    if outage and lock:
        await registry.lock_facility_of(work.db, work.scope, outage.resource_id)
        return await find_outage(work, id)
    return outage


async def outage(work: UnitOfWork, id: str, *, lock: bool = False) -> Outage:
    if found := await find_outage(work, id, lock=lock):
        return found
    raise NotFound("outage")


async def around(work: UnitOfWork, outage: Outage, *also: str) -> Site:
    """The outage's facility, and those of any other units named."""
    return await load(work, Scope(outage.participant_id), [outage.resource_id, *also], outage)


async def load(
    work: UnitOfWork,
    scope: Scope,
    resource_ids: Collection[str],
    about: Outage | None = None,
    since: datetime | None = None,
) -> Site:
    """The units and their sisters, with every outage, claim and constraint that lasts past `since`, or now."""
    db, since = work.db, since or work.now
    units = await registry.units(db, scope, resource_ids, even_retired=[about.resource_id] if about else [])
    calls = await replacements.bearing_on(db, scope, about.id if about else None, units, since)
    covered = await outages.by_id(db, scope, {call.outage_id for call in calls}) | ({about.id: about} if about else {})
    lasting = {each.id: each for each in await outages.lasting_past(db, scope, units, since)}
    dispatch = await outages.dispatch_at(db, scope, units, covered) if about else {}
    return Site(work.now, units, lasting | covered, {call.id: call for call in calls}, dispatch)
