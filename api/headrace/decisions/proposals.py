"""A submission spread out slot by slot, with every fault that refuses it whole."""

import datetime as dt
from collections.abc import Iterator, Sequence
from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from headrace.decisions.snapshot import BookSnapshot, StandingKey
from headrace.rules.amounts import mw_precision, show
from headrace.rules.clock import DAY, HOURS_ENDING, Hour
from headrace.rules.daily import DailyParameters
from headrace.rules.faults import Fault
from headrace.rules.forebays import Forebay, ForebayParameters
from headrace.rules.hours import DAILY, FOREBAY, Slot, horizon, horizon_faults
from headrace.rules.hydro import hourly_faults
from headrace.rules.offers import NO_OFFER, Offer, Product, StartUp, curve_faults, ramp_faults, steps
from headrace.rules.registry import Resource, unknown_resource
from headrace.rules.rulebook import Rulebook
from headrace.rules.standing_days import DayParameters, StandingDayKey, StandingParameters
from headrace.rules.three_part import LASTING_FIELDS, has_lasting_fields, lasting_field_faults
from headrace.wire.submissions import DailyTerms, ForebayTerms, OfferTerms, Reason, SubmissionRequest, Weekday

ENERGY = Product.ENERGY.value
_NO_START_UP = StartUp()


class ProposedHour(Struct):
    slot: Slot
    product: Product
    hour: Hour
    offer: Offer
    # The pointer of its offer, and its place in that offer's hours.
    at: str
    place: int
    reason: Reason | None = None


class ProposedDay(Struct):
    slot: Slot
    date: dt.date
    parameters: DailyParameters
    at: str
    reason: Reason | None = None


class ProposedForebay(Struct):
    slot: Slot
    date: dt.date
    parameters: ForebayParameters
    at: str
    reason: Reason | None = None


class Proposals(Struct):
    faults: list[Fault] = []
    hours: list[ProposedHour] = []
    days: list[ProposedDay] = []
    standing: dict[StandingKey, tuple[Offer, dt.date | None]] = {}
    forebays: list[ProposedForebay] = []
    standing_days: dict[StandingDayKey, StandingParameters[DayParameters]] = {}
    warnings: list[Fault] = []


def day_slot(resource_id: str, date: dt.date) -> Slot:
    return Slot(resource_id, DAILY, Hour.of(date, 1).starts_at)


def forebay_slot(forebay: Forebay, date: dt.date) -> Slot:
    return Slot(forebay.id, FOREBAY, Hour.of(date, 1).starts_at)


def energy_slots(resource_id: str, date: dt.date) -> list[Slot]:
    return [Slot(resource_id, ENERGY, Hour.of(date, hour_ending).starts_at) for hour_ending in HOURS_ENDING]


def resource_ids(request: SubmissionRequest) -> list[str]:
    named: list[OfferTerms | DailyTerms] = [*request.offers, *request.standing, *request.daily, *request.standing_daily]
    return sorted({each.resource_id for each in named})


def forebay_ids(request: SubmissionRequest) -> list[str]:
    named: list[ForebayTerms] = [*request.forebays, *request.standing_forebays]
    return sorted({each.forebay.id for each in named})


def iso_weekdays(weekdays: Sequence[Weekday] | None) -> list[int]:
    """None stands for every day."""
    return [number for number, day in enumerate(Weekday, 1) if weekdays is None or day in weekdays]


def reason_faults(reason: Reason | None, at: str) -> Iterator[Fault]:
    if reason and reason.code == "other" and not (reason.text or "").strip():
        yield Fault("reason_text_required", 'The reason "other" needs text.', f"{at}/reason/text")


def expiry_faults(expires_on: dt.date | None, today: dt.date, at: str) -> Iterator[Fault]:
    if expires_on and expires_on < today:
        yield Fault("expiry_in_past", f"{expires_on} is before today, {today}.", f"{at}/expires_on")


def offer_hours(request: SubmissionRequest) -> int:
    days = len(request.daily) + len(request.standing_daily) + len(request.forebays) + len(request.standing_forebays)
    return sum(len(each.hours_ending) for each in (*request.offers, *request.standing)) + days


def slots_to_read(request: SubmissionRequest) -> list[Slot]:
    """Its own slots, those that its warnings compare with, and the whole day wherever hydro limits are set."""
    slots: set[Slot] = set()
    hydro_days = {(day.resource_id, day.date) for day in request.daily}
    for offer in request.offers:
        id = offer.resource_id
        product = str(offer.product)
        day_before = offer.date - DAY
        for hour_ending in offer.hours_ending:
            start = Hour.of(offer.date, hour_ending).starts_at
            slots.add(Slot(id, product, start))
            slots.add(Slot(id, product, Hour.of(day_before, hour_ending).starts_at))
            if product != ENERGY:
                slots.add(Slot(id, ENERGY, start))
        if offer.hourly_must_run_mw or offer.min_hourly_output_mw:
            hydro_days.add((id, offer.date))
    for id, date in hydro_days:
        slots.update((day_slot(id, date), *energy_slots(id, date)))
    return list(slots)


def propose(request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook) -> Proposals:
    """Its hours and standing offers. `days` and `forebays` add the rest."""
    proposals = Proposals()
    if not request.offers and not offer_hours(request):
        proposals.faults.append(Fault("nothing_submitted", "Send at least one offer or daily entry.", "/offers"))
    proposals.faults += reason_faults(request.reason, "")
    _propose_hours(proposals, request, snapshot, now, rulebook)
    if request.standing:
        _propose_standing(proposals, request, snapshot, now, rulebook)
    return proposals


def _checked(terms: OfferTerms, snapshot: BookSnapshot, rulebook: Rulebook, at: str, faults: list[Fault]) -> Offer:
    resource = snapshot.resources.get(terms.resource_id)
    offer = Offer(
        steps(terms.curve),
        tuple(terms.ramp_rates or ()),
        terms.loading_point_mw,
        terms.min_hourly_output_mw or None,
        terms.hourly_must_run_mw or None,
        None if terms.start_up == _NO_START_UP else terms.start_up,
        terms.speed_no_load,
        terms.reserve_ramp_rate,
        terms.forecast_mw,
    )
    if resource is None:
        faults.append(unknown_resource(terms.resource_id, f"{at}/resource_id", snapshot.registered))
    elif offer.min_hourly_output_mw or offer.hourly_must_run_mw:
        faults += hourly_faults(offer, terms.product, resource, at)
    capacity = resource.capacity_mw if resource else None
    faults += curve_faults(terms.curve, terms.product, capacity, rulebook, f"{at}/curve")
    if offer.ramp_rates:
        faults += ramp_faults(offer.ramp_rates, terms.product, offer.mw, rulebook, f"{at}/ramp_rates")
    if terms.loading_point_mw is not None:
        faults += _loading_point_faults(terms, resource, f"{at}/loading_point_mw")
    if has_lasting_fields(offer):
        faults += lasting_field_faults(offer, terms.product, at)
        faults += [
            Fault("conflicting_values", f"{name} is given, so clear cannot name it.", f"{at}/{name}")
            for name in terms.clear
            if getattr(offer, name) is not None
        ]
    return offer if offer.curve else NO_OFFER


def _loading_point_faults(terms: OfferTerms, resource: Resource | None, at: str) -> Iterator[Fault]:
    mw = terms.loading_point_mw
    yield from mw_precision(mw, at)
    if terms.product is Product.ENERGY:
        yield Fault("not_reserve", "A loading point goes with a reserve offer, not with energy.", at)
    elif resource and mw and mw > resource.capacity_mw:
        yield Fault("exceeds_capacity", f"{show(mw)} MW is above the registered {show(resource.capacity_mw)} MW.", at)


def _laid_over(offer: Offer, terms: OfferTerms, in_force: Offer, at: str, faults: list[Fault]) -> Offer:
    """The offer, with what it leaves out kept from the one in force."""
    if not offer.curve:
        return offer
    if terms.ramp_rates is None and in_force.ramp_rates:
        if (reach := in_force.ramp_rates[-1].mw) < offer.mw:
            detail = (
                f"The ramp rates in force stop at {show(reach)} MW. Send ramp_rates that reach {show(offer.mw)} MW."
            )
            if (fault := Fault("invalid_ramp_rates", detail, f"{at}/ramp_rates")) not in faults[-24:]:
                faults.append(fault)
        offer = replace(offer, ramp_rates=in_force.ramp_rates)
    if has_lasting_fields(in_force):
        left_out = [name for name in LASTING_FIELDS if getattr(terms, name) is None and name not in terms.clear]
        offer = replace(offer, **{name: getattr(in_force, name) for name in left_out})
    # The market's XML must state a loading point, so it says 0 where the book has none.
    if terms.loading_point_mw == 0 and replace(offer, loading_point_mw=None) == in_force:
        return in_force
    return offer


def _propose_hours(
    proposals: Proposals, request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook
) -> None:
    faults = proposals.faults
    last_date = horizon(now, rulebook)
    seen: set[Slot] = set()
    for index, terms in enumerate(request.offers):
        at = f"/offers/{index}"
        offer = _checked(terms, snapshot, rulebook, at, faults)
        if terms.date > last_date:
            faults += horizon_faults(terms.date, now, rulebook, f"{at}/date")
        if terms.reason:
            faults += reason_faults(terms.reason, at)
        for place, hour_ending in enumerate(terms.hours_ending):
            hour = Hour.of(terms.date, hour_ending)
            slot = Slot(terms.resource_id, str(terms.product), hour.starts_at)
            if slot in seen:
                detail = f"{terms.resource_id} {terms.product} for {hour} is given more than once."
                faults.append(Fault("duplicate_hour", detail, f"{at}/hours_ending/{place}"))
            seen.add(slot)
            entry = snapshot.hours.get(slot)
            kept = _laid_over(offer, terms, entry.in_force, at, faults) if entry else offer
            proposals.hours.append(ProposedHour(slot, terms.product, hour, kept, at, place, terms.reason))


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
        offer = _checked(terms, snapshot, rulebook, at, faults)
        faults += expiry_faults(terms.expires_on, today, at)
        weekdays = iso_weekdays(terms.weekdays)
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
                proposals.standing[key] = _laid_over(offer, terms, lasting, at, faults), terms.expires_on
