"""Loads the units, outages, calls and offers that the rules of cover look at, in a fixed number of queries."""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime

from headrace.decisions.proposals import day_slot
from headrace.rules.clock import DAY, HOUR, Hour
from headrace.rules.daily import DailyParameters, ForbiddenRegion
from headrace.rules.faults import NotFound
from headrace.rules.hours import Slot
from headrace.rules.near_ids import NO_IDS, KnownIds
from headrace.rules.offers import Product
from headrace.rules.outages import Outage
from headrace.rules.site import Site
from headrace.service.context import UnitOfWork
from headrace.store import book, cover, outages, registry, replacements
from headrace.store.queries import Scope


async def outage(work: UnitOfWork, id: str, *, lock: bool = False) -> Outage:
    """With `lock`, no other writer can touch the facility's outages or claims until this one commits."""
    found = (await outages.by_id(work.db, work.scope, [id])).get(id)
    if found is None:
        raise NotFound("outage")
    if lock:
        await cover.lock_facilities_of(work.db, work.scope, [found.resource_id])
        return await outage(work, id)
    return found


async def around(work: UnitOfWork, outage: Outage, *also: str, until: datetime | None = None) -> Site:
    """The outage's facility, and those of any other units named, with their book."""
    site = await load(work, Scope(outage.participant_id), [outage.resource_id, *also], [outage])
    return await with_book(work, site, until=until)


async def load(
    work: UnitOfWork,
    scope: Scope,
    resource_ids: Collection[str],
    about: Collection[Outage] = (),
    since: datetime | None = None,
) -> Site:
    """The units and their sisters, with every outage, claim and constraint that lasts past `since`, or now."""
    db = work.db
    since = since or work.now
    units = await registry.units(db, scope, resource_ids, even_retired=[each.resource_id for each in about])
    reports = await outages.bearing_on(db, scope, units, since, [each.id for each in about])
    calls = await replacements.bearing_on(db, scope, reports, units, since)
    if ended := {call.outage_id for call in calls} - reports.keys():
        reports |= await outages.by_id(db, scope, ended)
    registered = NO_IDS if units.keys() >= set(resource_ids) else KnownIds(await registry.owners(db, scope))
    return Site(work.now, work.rulebook, units, reports, {call.id: call for call in calls}, registered=registered)


async def with_book(
    work: UnitOfWork,
    site: Site,
    *,
    since: datetime | None = None,
    until: datetime | None = None,
    slots: Iterable[Slot] = (),
    reserve: bool = True,
) -> Site:
    """Adds the hours that cover is counted over: to each facility's expected ends, its last mark, or `until`.

    Any `slots` are read too. `since` reaches back to the marks of an hour that has passed, by a day at most.
    Without `reserve`, a lost unit's reserve offers are read only where they are marked.
    """
    db = work.db
    this_hour = Hour.containing(site.now).starts_at
    earliest = Hour.containing(max(min(since or site.now, site.now), site.now - DAY)).starts_at
    wanted = set(await cover.marked_slots(db, site.units, earliest))
    wanted.update(slot for slot in slots if slot.resource_id in site.units and slot.starts_at >= site.first_hour)
    ends: dict[str, datetime] = {}
    for slot in wanted:
        facility_id = site.units[slot.resource_id].facility_id
        ends[facility_id] = max(ends.get(facility_id, this_hour), slot.starts_at + HOUR)

    dispatches: list[tuple[str, str]] = []
    curves: set[tuple[str, datetime]] = set()
    for facility_id, part in site.by_facility().items():
        dispatches += [(resource_id, outage_id) for resource_id in part.units for outage_id in part.outages]
        reports = [each for found in part.open_reports.values() for each in found]
        if not reports:
            continue
        end = max(ends.get(facility_id, this_hour), until or this_hour, *map(site.default_until, reports))
        starts = [this_hour + HOUR * n for n in range((site.first_hour - this_hour) // HOUR)] + site.hours_until(end)
        for resource_id in part.units:
            products = list(Product) if reserve and resource_id in part.open_reports else [Product.ENERGY]
            wanted.update(Slot(resource_id, product, start) for product in map(str, products) for start in starts)
        for band in (band for report in reports for band in report.bands):
            curves.update((band.outage_id, start) for start in (Hour.containing(band.began_at).starts_at, *starts))

    site = replace(
        site,
        dispatch_mw=await outages.dispatch_at(db, dispatches),
        book=await cover.hours(db, sorted(wanted), site.now) if wanted else {},
        lost_curves=await cover.lost_curves(db, list(curves)) if curves else {},
    )
    return replace(site, forbidden_regions=await _forbidden_regions(work, site))


async def _forbidden_regions(work: UnitOfWork, site: Site) -> dict[tuple[str, dt.date], tuple[ForbiddenRegion, ...]]:
    days: dict[str, set[Slot]] = {}
    for slot, hour in site.book.items():
        reports = site.open_reports.get(slot.resource_id)
        if reports and any(
            offer.hourly_must_run_mw or offer.min_hourly_output_mw for offer in (hour.own, hour.in_force)
        ):
            day = day_slot(slot.resource_id, Hour.containing(slot.starts_at).date)
            days.setdefault(reports[0].participant_id, set()).add(day)
    regions = {}
    for participant_id, slots in days.items():
        for slot, held in (await book.in_force(work.db, participant_id, list(slots))).items():
            if isinstance(held.terms, DailyParameters):
                regions[slot.resource_id, Hour.containing(slot.starts_at).date] = held.terms.forbidden_regions
    return regions
