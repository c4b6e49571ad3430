"""Registering facilities, without stranding what is live on them."""

from collections.abc import Iterator, Sequence

from msgspec.structs import asdict

from headrace.rules.amounts import ZERO, show
from headrace.rules.clock import Hour
from headrace.rules.faults import Fault, NotFound, WrongState, refuse_if_any
from headrace.rules.forebays import Forebay
from headrace.rules.offers import Offer
from headrace.rules.registry import Resource, Unit, UnitKind, resource_faults
from headrace.rules.replacement import pairing_faults
from headrace.rules.site import Site
from headrace.rules.standing_days import DayParameters, given
from headrace.service.context import UnitOfWork
from headrace.service.replacements import sites
from headrace.store import approvals, book, cover, days, registry
from headrace.store.queries import Scope, page_of
from headrace.wire.fields import Page
from headrace.wire.registry import Facility, FacilityQuery, FacilityRequest


async def one(work: UnitOfWork, id: str) -> Facility:
    if facility := await registry.facility(work.db, work.scope, id):
        return facility
    raise NotFound("facility")


async def page(work: UnitOfWork, query: FacilityQuery) -> Page[Facility]:
    return page_of(await registry.facilities(work.db, work.scope, query), query.limit, lambda facility: facility.id)


async def units_of(work: UnitOfWork, participant_id: str) -> list[Unit]:
    """The caller has checked that it may see this participant."""
    scope = Scope(participant_id)
    return list((await registry.units(work.db, scope, await registry.owners(work.db, scope))).values())


async def participants(work: UnitOfWork) -> list[str]:
    """Those that the caller may see, and that have a unit."""
    return sorted({owner.participant_id for owner in (await registry.owners(work.db, work.scope)).values()})


async def register(work: UnitOfWork, id: str, request: FacilityRequest) -> tuple[Facility, bool]:
    """Also says whether the facility is new."""
    refuse_if_any(list(resource_faults(request.resources)))
    new = Facility(id=id, **asdict(request))
    await registry.lock_registry(work.db)
    owners = await registry.owners(work.db, work.scope, [resource.id for resource in new.resources])
    faults = [
        Fault("resource_taken", f"{resource.id} is registered at {owner.facility_id}.", f"/resources/{index}/id")
        for index, resource in enumerate(new.resources)
        if (owner := owners.get(resource.id)) and owner.facility_id != id
    ]
    old = await registry.facility(work.db, work.scope, id)
    if old == new:
        return new, False
    if old:
        faults += await _stranded(work, old, new)
    if faults:
        raise WrongState(*faults)
    await registry.put(work.db, new, work.now)
    await days.add_forebays(work.db, new)
    await work.announce("facility.changed" if old else "facility.registered", new.participant_id, id, new)
    if old and old.participant_id != new.participant_id:
        await work.announce("facility.transferred", old.participant_id, id, {})
    return new, old is None


async def _stranded(work: UnitOfWork, old: Facility, new: Facility) -> list[Fault]:
    owner = old.participant_id
    ids = [resource.id for resource in old.resources]
    await cover.lock_facilities_of(work.db, work.scope, ids)
    forebays = _forebay_ids(old)
    await registry.lock_resources(work.db, work.scope, [*ids, *forebays])
    kept = {resource.id: resource for resource in new.resources} if new.participant_id == owner else {}
    today = Hour.containing(work.now).date
    causes = []
    standing_days = (await days.standing(work.db, owner)).items()
    for was in old.resources:
        if kept.get(was.id) != was:
            standing = (await book.standing(work.db, owner, [was.id])).values()
            live = [(str(hour), terms) for hour, terms in await book.still_to_come(work.db, owner, was.id, work.now)]
            live += [("a standing offer", each.offer) for each in standing if (each.expires_on or today) >= today]
            live += [
                ("its standing parameters", day.standing.on(today)) for key, day in standing_days if key.id == was.id
            ]
            causes += list(_offer_conflicts(was, kept.get(was.id), live))[:1]
    waiting = {hour.slot.resource_id for hour in await approvals.pending(work.db, Scope(owner), open_at=work.now)}
    causes += [f"{id} has a request that waits for a decision." for id in ids if id in waiting and id not in kept]
    lost_forebays = forebays - _forebay_ids(new) if kept else forebays
    causes += [f"The forebay {id} has a request that waits for a decision." for id in sorted(lost_forebays & waiting)]
    causes += _claim_conflicts(await sites.load(work, Scope(owner), ids), new, kept)
    return [Fault("would_strand", cause, "/resources") for cause in causes]


def _forebay_ids(facility: Facility) -> set[str]:
    return {Forebay(facility.id, unit.water_source).id for unit in facility.resources if unit.water_source}


def _offer_conflicts(
    was: Resource, becomes: Resource | None, live: Sequence[tuple[str, Offer | DayParameters]]
) -> Iterator[str]:
    for when, terms in live:
        if isinstance(terms, Offer):
            mw = terms.mw
            hydro = bool(terms.hourly_must_run_mw or terms.min_hourly_output_mw)
        else:
            mw = ZERO
            hydro = not given(terms).keys().isdisjoint({"forbidden_regions", "downstream"})
        if mw > (becomes.capacity_mw if becomes else ZERO):
            yield f"{was.id} offers {show(mw)} MW in {when}. The desk must first cancel or lower its live offers."
        elif hydro and (becomes is None or becomes.kind is not UnitKind.HYDRO_TURBINE):
            yield f"{was.id} has hydro parameters in {when}. The desk must first clear them."
        elif becomes is None and not isinstance(terms, Offer) and given(terms):
            yield f"{was.id} has daily parameters in {when}. The desk must first clear them."


def _claim_conflicts(site: Site, new: Facility, kept: dict[str, Resource]) -> Iterator[str]:
    for outage in site.outages.values():
        if outage.resource_id not in kept and not outage.over_by(site.now):
            yield f"{outage.resource_id} has an outage that has not ended: {outage.id}."
    units = {id: Unit(resource, new.id, new.type) for id, resource in kept.items()}
    after = Site(site.now, site.rulebook, units, site.outages, site.calls)
    for call in site.live_calls:
        outage = site.outages[call.outage_id]
        unit = units.get(call.resource_id)
        if (
            unit is None
            or outage.resource_id not in units
            or new.type is not site.units[call.resource_id].facility_type
            or unit.resource.capacity_mw < min(call.requested_mw, site.units[unit.id].resource.capacity_mw)
            or units[outage.resource_id].resource.kind is not unit.resource.kind
            or any(pairing_faults(after, outage, unit, ""))
        ):
            yield f"{call.resource_id} is covering {outage.resource_id} under replacement {call.id}."
