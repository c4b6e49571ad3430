"""Filling in a case's resources from the registry, the book, outages and approved constraints."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import asdict, replace

from headrace.decisions.proposals import day_slot
from headrace.rules.amounts import ZERO
from headrace.rules.claims import constrained_mw
from headrace.rules.clock import HOUR, HOURS_ENDING, INTERVAL, Hour
from headrace.rules.daily import NO_PARAMETERS
from headrace.rules.faults import Fault, TooLarge
from headrace.rules.hours import Slot
from headrace.rules.hydro import cycle_faults
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import least_available
from headrace.rules.site import Site
from headrace.service.context import UnitOfWork
from headrace.service.market import days
from headrace.service.replacements import sites
from headrace.service.schedules.forebays import case_forebays, note_on
from headrace.store import book, registry
from headrace.store.book import InForce
from headrace.wire.cases import Case, CaseOffer, CaseResource, LimitSeries, SecurityLimit
from headrace.wire.registry import Facility, FacilityQuery
from headrace.wire.results import LeftOut

MOST_UNITS = 1000
# Other requests are served between one query and the next.
UNITS_A_QUERY = 5


class WholeCase(NamedTuple):
    """`owners` has the participant of each registered unit, left out or not."""

    case: Case
    owners: dict[str, str]
    left_out: list[LeftOut]


async def as_given(work: UnitOfWork, case: Case) -> WholeCase:
    found = await registry.owners(work.db, work.scope, [resource.id for resource in case.resources or ()])
    return WholeCase(case, {id: owner.participant_id for id, owner in found.items()}, [])


async def from_book(work: UnitOfWork, case: Case) -> WholeCase:
    """Takes every unit that the caller may see. What would not fit the case is left out, and noted.

    The forebays come from the book too, unless the case lists its own.
    """
    facilities = await registry.facilities(work.db, work.scope, FacilityQuery(limit=MOST_UNITS))
    owners = {unit.id: facility.participant_id for facility in facilities for unit in facility.resources}
    if len(owners) > MOST_UNITS:
        detail = f"A case has at most {MOST_UNITS:,} resources, and the registry has more. Send them in the case."
        raise TooLarge(Fault("case_too_large", detail, "/resources"))
    site = await sites.load(work, work.scope, owners, since=Hour.of(case.date, 1).starts_at)
    zones = {zone.id for zone in case.zones}
    units: dict[str, CaseResource] = {}
    linked_by: dict[str, str] = {}
    left_out: list[LeftOut] = []
    for facility in facilities:
        if facility.zone not in zones:
            cause = f"it is in zone {facility.zone}, which this case lacks. The unit was left out"
            left_out += (note_on(unit.id, "zone", cause) for unit in facility.resources)
            continue
        for unit, submission_id in await _units_of(work, facility, case.date, site):
            units[unit.id] = unit
            linked_by[unit.id] = submission_id
    for id, cause in _broken_links(units, owners, linked_by).items():
        units[id] = replace(units[id], downstream=None)
        left_out.append(note_on(id, "downstream", f"{cause}. The link was left out"))
    limits = tuple(_limits_without(owners.keys() - units.keys(), case.security_limits, next(iter(units), None)))
    whole = replace(case, resources=tuple(units.values()), security_limits=limits)
    if not case.forebays:
        in_case = [facility for facility in facilities if facility.zone in zones]
        forebays, broken = case_forebays(in_case, await days.forebays_in_force(work, case.date))
        whole = replace(whole, forebays=forebays)
        left_out += broken
    return WholeCase(whole, owners, left_out)


async def _units_of(work: UnitOfWork, facility: Facility, date: dt.date, site: Site) -> list[tuple[CaseResource, str]]:
    """Each unit, with the submission that set its daily parameters."""
    hours = [Hour.of(date, hour_ending) for hour_ending in HOURS_ENDING]
    found = []
    for first in range(0, len(facility.resources), UNITS_A_QUERY):
        some = facility.resources[first : first + UNITS_A_QUERY]
        slots = [Slot(unit.id, product, hour.starts_at) for unit in some for product in Product for hour in hours]
        slots += [day_slot(unit.id, date) for unit in some]
        held = await book.in_force(work.db, facility.participant_id, slots)
        for unit in some:
            daily = held.get(day_slot(unit.id, date), InForce(NO_PARAMETERS, "", False))
            outages = [outage for outage in site.outages.values() if outage.resource_id == unit.id]
            available = [least_available(each for each in outages if each.touches(hour, work.now)) for hour in hours]
            resource = CaseResource(
                id=unit.id,
                zone=facility.zone,
                capacity_mw=unit.capacity_mw,
                offers=tuple(_offers(unit.id, hours, held)),
                available_mw=_series(available),
                constrained_on_mw=_constrained_on(site, unit.id, hours),
                **asdict(daily.terms),
            )
            found.append((resource, daily.submission_id))
    return found


def _offers(resource_id: str, hours: list[Hour], held: Mapping[Slot, InForce]) -> Iterator[CaseOffer]:
    alike: dict[tuple[Product, Offer], list[int]] = {}
    for product in Product:
        for hour in hours:
            entry = held.get(Slot(resource_id, product, hour.starts_at))
            if entry and isinstance(entry.terms, Offer) and entry.terms.curve:
                alike.setdefault((product, entry.terms), []).append(hour.hour_ending)
    for (product, offer), hours_ending in alike.items():
        yield CaseOffer(
            product=product,
            hours_ending=hours_ending,
            curve=offer.curve,
            ramp_rates=offer.ramp_rates or None,
            min_hourly_output_mw=offer.min_hourly_output_mw,
            hourly_must_run_mw=offer.hourly_must_run_mw,
            loading_point_mw=offer.loading_point_mw,
            reserve_ramp_rate=offer.reserve_ramp_rate,
            start_up=offer.start_up,
            speed_no_load=offer.speed_no_load,
            forecast_mw=offer.forecast_mw,
        )


def _constrained_on(site: Site, resource_id: str, hours: list[Hour]) -> LimitSeries:
    """The highest level of any interval in each hour."""
    if not any(call.resource_id == resource_id for call in site.calls.values()):
        return None
    steps = [INTERVAL * n for n in range(HOUR // INTERVAL)]
    levels = (max(constrained_mw(site, resource_id, hour.starts_at + step) for step in steps) for hour in hours)
    return _series([mw or None for mw in levels])


def _series(values: list[Decimal | None]) -> LimitSeries:
    return None if all(value is None for value in values) else tuple(values)


def _broken_links(
    units: Mapping[str, CaseResource], owners: Mapping[str, str], linked_by: Mapping[str, str]
) -> dict[str, str]:
    """Each link was sound when it was sent, but a unit may since have gone, or a pending change have been denied."""
    links: dict[str, str | None] = {}
    causes = {}
    # Oldest first, so that the link which closed a circle is the one to go.
    for id in sorted(units, key=linked_by.__getitem__):
        if (link := units[id].downstream) is None:
            continue
        if link.resource_id not in units or owners[link.resource_id] != owners[id]:
            causes[id] = "its downstream unit is not among its owner's units in this case"
        elif any(cycle_faults(id, link.resource_id, links, "")):
            causes[id] = f"its link to {link.resource_id} would make the water flow in a circle"
        else:
            links[id] = link.resource_id
    return causes


def _limits_without(absent: set[str], limits: Iterable[SecurityLimit], other: str | None) -> Iterator[SecurityLimit]:
    """A unit that was left out makes nothing, so it adds nothing to a limit."""
    for limit in limits:
        factors = {id: factor for id, factor in limit.factors.items() if id not in absent}
        # A limit needs a factor, and must keep its place for the pointers of later ones to be right.
        if factors := factors or ({other: ZERO} if other else {}):
            yield replace(limit, factors=factors)
