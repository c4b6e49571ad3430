"""A submission spread out slot by slot, with every fault that refuses it whole."""

import datetime as dt
from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from headrace.decisions.snapshot import BookSnapshot, StandingKey
from headrace.rules.amounts import mw_precision, show
from headrace.rules.clock import DAY, HOURS_ENDING, Hour
from headrace.rules.daily import DailyParameters
from headrace.rules.faults import Fault
from headrace.rules.hours import DAILY, Slot, horizon_faults
from headrace.rules.hydro import daily_faults, hourly_faults
from headrace.rules.offers import NO_OFFER, Offer, Product, curve_faults, ramp_faults, steps
from headrace.rules.registry import Resource, unknown_resource
from headrace.rules.rulebook import Rulebook
from headrace.wire.submissions import DailyEntry, OfferTerms, SubmissionRequest, Weekday

ENERGY = Product.ENERGY.value


class ProposedHour(Struct):
    slot: Slot
    product: Product
    hour: Hour
    offer: Offer
    # The pointer of its offer, and its place in that offer's hours.
    at: str
    place: int


class ProposedDay(Struct):
    slot: Slot
    date: dt.date
    parameters: DailyParameters
    at: str


class Proposals(Struct):
    faults: list[Fault] = []
    hours: list[ProposedHour] = []
    days: list[ProposedDay] = []
    standing: dict[StandingKey, tuple[Offer, dt.date | None]] = {}


def day_slot(resource_id: str, date: dt.date) -> Slot:
    return Slot(resource_id, DAILY, Hour.of(date, 1).starts_at)


def energy_slots(resource_id: str, date: dt.date) -> list[Slot]:
    return [Slot(resource_id, ENERGY, Hour.of(date, hour_ending).starts_at) for hour_ending in HOURS_ENDING]


def resource_ids(request: SubmissionRequest) -> list[str]:
    named: list[OfferTerms | DailyEntry] = [*request.offers, *request.standing, *request.daily]
    return sorted({each.resource_id for each in named})


def offer_hours(request: SubmissionRequest) -> int:
    return sum(len(each.hours_ending) for each in (*request.offers, *request.standing)) + len(request.daily)


def slots_to_read(request: SubmissionRequest) -> list[Slot]:
    """Its own slots, those that its warnings compare with, and the whole day wherever hydro limits are set."""
    slots: set[Slot] = set()
    hydro_days = {(day.resource_id, day.date) for day in request.daily}
    for offer in request.offers:
        id = offer.resource_id
        product = offer.product.value
        for hour_ending in offer.hours_ending:
            start = Hour.of(offer.date, hour_ending).starts_at
            slots.update((Slot(id, product, start), Slot(id, product, start - DAY)))
            if product != ENERGY:
                slots.add(Slot(id, ENERGY, start))
        if offer.hourly_must_run_mw or offer.min_hourly_output_mw:
            hydro_days.add((id, offer.date))
    for id, date in hydro_days:
        slots.update((day_slot(id, date), *energy_slots(id, date)))
    return list(slots)


def propose(request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook) -> Proposals:
    proposals = Proposals()
    if not (request.offers or request.standing or request.daily):
        proposals.faults.append(Fault("nothing_submitted", "Send at least one offer or daily entry.", "/offers"))
    if request.reason and request.reason.code == "other" and not (request.reason.text or "").strip():
        proposals.faults.append(Fault("reason_text_required", 'The reason "other" needs text.', "/reason/text"))
    _propose_hours(proposals, request, snapshot, now, rulebook)
    if request.standing:
        _propose_standing(proposals, request, snapshot, now, rulebook)
    if request.daily:
        _propose_days(proposals, request, snapshot, now, rulebook)
    return proposals


def _checked(terms: OfferTerms, resource: Resource | None, rulebook: Rulebook, at: str, faults: list[Fault]) -> Offer:
    offer = Offer(
        steps(terms.curve),
        tuple(terms.ramp_rates or ()),
        terms.loading_point_mw,
        terms.min_hourly_output_mw or None,
        terms.hourly_must_run_mw or None,
    )
    if resource is None:
        faults.append(unknown_resource(terms.resource_id, f"{at}/resource_id"))
    elif offer.min_hourly_output_mw or offer.hourly_must_run_mw:
        faults += hourly_faults(offer, terms.product, resource, at)
    capacity = resource.capacity_mw if resource else None
    faults += curve_faults(terms.curve, terms.product, capacity, rulebook, f"{at}/curve")
    faults += ramp_faults(offer.ramp_rates, terms.product, offer.mw, rulebook, f"{at}/ramp_rates")
    if terms.loading_point_mw is not None:
        faults += _loading_point_faults(terms, resource, f"{at}/loading_point_mw")
    return offer if offer.curve else NO_OFFER


def _loading_point_faults(terms: OfferTerms, resource: Resource | None, at: str) -> Iterator[Fault]:
    mw = terms.loading_point_mw
    yield from mw_precision(mw, at)
    if terms.product is Product.ENERGY:
        yield Fault("not_reserve", "A loading point goes with a reserve offer, not with energy.", at)
    elif resource and mw and mw > resource.capacity_mw:
        yield Fault("exceeds_capacity", f"{show(mw)} MW is above the registered {show(resource.capacity_mw)} MW.", at)


def _with_ramps_kept(offer: Offer, terms: OfferTerms, in_force: Offer, at: str, faults: list[Fault]) -> Offer:
    if terms.ramp_rates is not None or not in_force.ramp_rates or not offer.curve:
        return offer
    if (reach := in_force.ramp_rates[-1].mw) < offer.mw:
        detail = f"The ramp rates in force stop at {show(reach)} MW. Send ramp_rates that reach {show(offer.mw)} MW."
        if (fault := Fault("invalid_ramp_rates", detail, f"{at}/ramp_rates")) not in faults[-24:]:
            faults.append(fault)
    return replace(offer, ramp_rates=in_force.ramp_rates)


def _propose_hours(
    proposals: Proposals, request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook
) -> None:
    faults = proposals.faults
    seen: set[Slot] = set()
    for index, terms in enumerate(request.offers):
        at = f"/offers/{index}"
        offer = _checked(terms, snapshot.resources.get(terms.resource_id), rulebook, at, faults)
        faults += horizon_faults(terms.date, now, rulebook, f"{at}/date")
        for place, hour_ending in enumerate(terms.hours_ending):
            hour = Hour.of(terms.date, hour_ending)
            slot = Slot(terms.resource_id, terms.product.value, hour.starts_at)
            if slot in seen:
                detail = f"{terms.resource_id} {terms.product} for {hour} is given more than once."
                faults.append(Fault("duplicate_hour", detail, f"{at}/hours_ending/{place}"))
            seen.add(slot)
            entry = snapshot.hours.get(slot)
            kept = _with_ramps_kept(offer, terms, entry.in_force, at, faults) if entry else offer
            proposals.hours.append(ProposedHour(slot, terms.product, hour, kept, at, place))


def _propose_standing(
    proposals: Proposals,
    request: SubmissionRequest,
    snapshot: BookSnapshot,
    now: datetime,
    rulebook: Rulebook,
) -> None:
    faults = proposals.faults
    today = Hour.containing(now).date
    seen: set[tuple[StandingKey, bool]] = set()
    # Offers for every day go first, so that those which name their weekdays prevail.
    for index, terms in sorted(enumerate(request.standing), key=lambda each: each[1].weekdays is not None):
        at = f"/standing/{index}"
        offer = _checked(terms, snapshot.resources.get(terms.resource_id), rulebook, at, faults)
        if terms.expires_on and terms.expires_on < today:
            faults.append(Fault("expiry_in_past", f"{terms.expires_on} is before today, {today}.", f"{at}/expires_on"))
        weekdays = [number for number, day in enumerate(Weekday, 1) if day in (terms.weekdays or Weekday)]
        for place, hour_ending in enumerate(terms.hours_ending):
            keys = [StandingKey(terms.resource_id, terms.product, weekday, hour_ending) for weekday in weekdays]
            given = {(key, terms.weekdays is None) for key in keys}
            if given & seen:
                detail = (
                    f"{terms.resource_id} {terms.product} has two standing offers for HE{hour_ending} of one weekday."
                )
                faults.append(Fault("duplicate_hour", detail, f"{at}/hours_ending/{place}"))
            seen |= given
            for key in keys:
                before = snapshot.standing.get(key)
                lasting = before.offer if before and (before.expires_on or today) >= today else NO_OFFER
                proposals.standing[key] = _with_ramps_kept(offer, terms, lasting, at, faults), terms.expires_on


def _propose_days(
    proposals: Proposals,
    request: SubmissionRequest,
    snapshot: BookSnapshot,
    now: datetime,
    rulebook: Rulebook,
) -> None:
    faults = proposals.faults
    seen: set[Slot] = set()
    links = {date: dict(units) for date, units in snapshot.links.items()}
    for entry in request.daily:
        if entry.resource_id in links.get(entry.date, ()):
            links[entry.date][entry.resource_id] = entry.downstream.resource_id if entry.downstream else None
    for index, entry in enumerate(request.daily):
        at = f"/daily/{index}"
        slot = day_slot(entry.resource_id, entry.date)
        parameters = DailyParameters(**{name: getattr(entry, name) for name in DailyParameters.__struct_fields__})
        if resource := snapshot.resources.get(entry.resource_id):
            faults += daily_faults(parameters, resource, links.get(entry.date, {}), rulebook, at)
        else:
            faults.append(unknown_resource(entry.resource_id, f"{at}/resource_id"))
        faults += horizon_faults(entry.date, now, rulebook, f"{at}/date")
        if slot in seen:
            faults.append(Fault("duplicate_day", f"{entry.resource_id} has two daily entries for {entry.date}.", at))
        seen.add(slot)
        proposals.days.append(ProposedDay(slot, entry.date, parameters, at))
