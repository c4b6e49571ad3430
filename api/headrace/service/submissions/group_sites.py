"""The sites of a whole group of submissions, locked and read together, and then dealt out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from headrace.rules.clock import Hour, first_open_hour, next_available_hour
from headrace.rules.cover.marks import MarkedHour
from headrace.rules.hours import Slot
from headrace.rules.offers import Product
from headrace.rules.outages import Outage
from headrace.rules.rulebook import Rulebook
from headrace.rules.site import Site
from headrace.service.context import MarketContext
from headrace.service.replacements import sites
from headrace.service.submissions.entrants import Entrant
from headrace.store import cover, outages
from headrace.store.database import Connection
from headrace.store.queries import EVERYONE


@dataclass
class SiteRequest:
    entrant: Entrant
    # Those of the outages that it names which are its participant's.
    named: list[Outage]
    facility_ids: set[str] = field(default_factory=set)
    own_units: set[str] = field(default_factory=set)

    @property
    def resource_ids(self) -> list[str]:
        flag = self.entrant.parsed.request.replacement
        flagged = [flag.resource_id] if flag else []
        return [*self.entrant.resource_ids, *flagged, *(outage.resource_id for outage in self.named)]

    @property
    def has_reserve(self) -> bool:
        return any(offer.product is not Product.ENERGY for offer in self.entrant.parsed.request.offers)

    def slots(self) -> list[Slot]:
        """Only a flag or a withdrawal can mark an hour that cover does not reach yet."""
        return [
            Slot(offer.resource_id, offer.product.value, Hour.of(offer.date, hour_ending).starts_at)
            for offer in (self.entrant.parsed.request.offers if self.named else ())
            if offer.resource_id in self.own_units
            for hour_ending in offer.hours_ending
        ]


async def site_requests(db: Connection, entrants: Sequence[Entrant]) -> list[SiteRequest]:
    ids = [id for entrant in entrants for id in entrant.outage_ids]
    found = await outages.by_id(db, EVERYONE, ids) if ids else {}
    requests = []
    for entrant in entrants:
        named = (found[id] for id in entrant.outage_ids if id in found)
        requests.append(SiteRequest(entrant, [each for each in named if each.participant_id == entrant.participant_id]))
    return requests


async def lock_and_read(market: MarketContext, db: Connection, entrants: Sequence[Entrant]) -> dict[Entrant, Site]:
    """Leaves out an entrant whose facility another writer holds, or an earlier entrant has."""
    by_windows: dict[tuple[Hour, ...], list[SiteRequest]] = {}
    for request in await _lock(db, await site_requests(db, entrants)):
        by_windows.setdefault(_windows(request.entrant.stamped.now, market.rulebook), []).append(request)
    found: dict[Entrant, Site] = {}
    for requests in by_windows.values():
        whole = await _read(market, db, requests)
        books: dict[str, dict[Slot, MarkedHour]] = {}
        for slot, hour in whole.book.items():
            books.setdefault(slot.resource_id, {})[slot] = hour
        found |= {request.entrant: _part_for(request, whole, books) for request in requests}
    return found


async def _lock(db: Connection, requests: list[SiteRequest]) -> list[SiteRequest]:
    units = [(request.entrant.participant_id, id) for request in requests for id in request.resource_ids]
    locks = await cover.try_facilities_of(db, units)
    taken: set[str] = set()
    holders = []
    for request in requests:
        participant_id = request.entrant.participant_id
        own = {id: locks[participant_id, id] for id in request.resource_ids if (participant_id, id) in locks}
        request.own_units = set(own)
        request.facility_ids = {lock.facility_id for lock in own.values()}
        if all(lock.held for lock in own.values()) and taken.isdisjoint(request.facility_ids):
            taken |= request.facility_ids
            holders.append(request)
    return holders


def _windows(now: datetime, rulebook: Rulebook) -> tuple[Hour, ...]:
    """Requests that agree on these need the same hours of the book, so one read serves them all."""
    return Hour.containing(now), next_available_hour(now, rulebook), first_open_hour(now, rulebook)


async def _read(market: MarketContext, db: Connection, requests: list[SiteRequest]) -> Site:
    """As of the earliest stamp, when all was still lasting that is at any later one."""
    earliest = min(requests, key=lambda request: request.entrant.stamped.now)
    work = earliest.entrant.work(market, db)
    units = {id for request in requests for id in request.own_units}
    named = [each for request in requests for each in request.named if each.resource_id in request.own_units]
    site = await sites.load(work, EVERYONE, units, named)
    # An expected end may pass between two stamps, and cover then runs through the mandatory window.
    until = first_open_hour(work.now, work.rulebook).starts_at
    slots = [slot for each in requests for slot in each.slots()]
    return await sites.with_book(
        work, site, until=until, slots=slots, reserve=any(each.has_reserve for each in requests)
    )


def _part_for(request: SiteRequest, whole: Site, books: dict[str, dict[Slot, MarkedHour]]) -> Site:
    """Its own facilities at its own stamp, with nothing of any other participant's."""
    participant_id = request.entrant.participant_id
    units = {id: unit for id, unit in whole.units.items() if unit.facility_id in request.facility_ids}
    reports = {outage.id: outage for outage in request.named} | {
        id: outage
        for id, outage in whole.outages.items()
        if outage.resource_id in units and outage.participant_id == participant_id
    }
    calls = {
        id: call
        for id, call in whole.calls.items()
        if (call.resource_id in units or call.outage_id in reports) and call.participant_id == participant_id
    }
    return replace(
        whole,
        now=request.entrant.stamped.now,
        units=units,
        outages=dict(sorted(reports.items()))
        | {call.outage_id: whole.outages[call.outage_id] for call in calls.values()},
        calls=calls,
        book={slot: hour for id in sorted(units) for slot, hour in books.get(id, {}).items()},
    )
