"""The submissions that would make other days the same as one day. No I/O."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, get_args

from msgspec import Struct
from msgspec.structs import asdict, replace

from headrace.rules.clock import HOURS_ENDING, Hour, Window, show_hours, window
from headrace.rules.daily import NO_PARAMETERS, DailyParameters
from headrace.rules.forebays import Forebay, ForebayParameters
from headrace.rules.hours import day_window
from headrace.rules.offers import NO_OFFER, Offer, Product
from headrace.rules.rulebook import Rulebook
from headrace.wire.day_copy import DayCopy
from headrace.wire.submissions import (
    MAX_OFFER_HOURS,
    DailyEntry,
    DatedOffer,
    ForebayEntry,
    LastingDailyField,
    LastingOfferField,
    SubmissionRequest,
)


class UnitProduct(NamedTuple):
    resource_id: str
    product: Product


@dataclass
class OwnDay:
    """What a desk itself has sent for one day. Offers are by hour ending, and hours that offer nothing are left out."""

    offers: dict[UnitProduct, dict[int, Offer]] = field(default_factory=dict)
    daily: dict[str, DailyParameters] = field(default_factory=dict)
    forebays: dict[Forebay, ForebayParameters] = field(default_factory=dict)


class DayPair(NamedTuple):
    """The day copied, and one day that it is copied to."""

    source: OwnDay
    target: OwnDay


def unoffered_part(pair: DayPair, units_of: Mapping[Forebay, Iterable[str]]) -> DayPair:
    """What the source has for the units that offer nothing on the target day. Daily data that is there stays."""
    source, target = pair
    offering = {key.resource_id for key in target.offers}
    offers = {key: hours for key, hours in source.offers.items() if key.resource_id not in offering}
    lacking = {key.resource_id for key in offers}
    daily = {unit: day for unit, day in source.daily.items() if unit in lacking and unit not in target.daily}
    forebays = {
        forebay: day
        for forebay, day in source.forebays.items()
        if forebay not in target.forebays and offering.isdisjoint(units_of[forebay])
    }
    return DayPair(OwnDay(offers, daily, forebays), OwnDay())


def draft(pairs: Mapping[dt.date, DayPair], now: datetime, rulebook: Rulebook) -> DayCopy:
    parts: list[SubmissionRequest] = []
    notes: list[str] = []
    for date, (source, target) in pairs.items():
        if day_window(date, now, rulebook) is Window.CLOSED:
            notes.append(f"Every gate of {date} has closed, so nothing is copied to it.")
            continue
        closed = {hour for hour in HOURS_ENDING if window(Hour.of(date, hour), now, rulebook) is Window.CLOSED}
        if closed:
            notes.append(f"{date} {show_hours(closed)} has closed, and stays as it is.")
        parts += _parts(source, target, date, closed)
        notes += _left_as_it_is(source, target, date, closed)
    return DayCopy(submissions=_joined(parts), notes=notes)


def _parts(source: OwnDay, target: OwnDay, date: dt.date, closed: set[int]) -> Iterator[SubmissionRequest]:
    """A part for each unit and each forebay. A unit's hours are checked with its daily data, so they stay together."""
    units: defaultdict[str, SubmissionRequest] = defaultdict(SubmissionRequest)
    for key, offers in source.offers.items():
        wanted = {hour: offer for hour, offer in offers.items() if hour not in closed}
        units[key.resource_id].offers += _dated_offers(key, date, wanted, target.offers.get(key, {}))
    for resource_id, parameters in source.daily.items():
        units[resource_id].daily += _daily_entries(resource_id, date, parameters, target)
    yield from units.values()
    for forebay, limits in source.forebays.items():
        if limits != target.forebays.get(forebay):
            yield SubmissionRequest(forebays=[ForebayEntry(date=date, **forebay._asdict(), **asdict(limits))])


def _dated_offers(
    key: UnitProduct, date: dt.date, wanted: Mapping[int, Offer], held: Mapping[int, Offer]
) -> Iterator[DatedOffer]:
    alike: dict[tuple[Offer, tuple[LastingOfferField, ...]], list[int]] = {}
    for hour_ending, offer in sorted(wanted.items()):
        before = held.get(hour_ending, NO_OFFER)
        if offer != before:
            alike.setdefault((offer, _to_clear(LastingOfferField, offer, before)), []).append(hour_ending)
    for (offer, clear), hours_ending in alike.items():
        # Ramp rates that are left out stay as they are, so even none are stated.
        terms: dict[str, Any] = asdict(offer) | {"curve": list(offer.curve), "ramp_rates": list(offer.ramp_rates)}
        yield DatedOffer(date=date, hours_ending=hours_ending, clear=clear, **key._asdict(), **terms)


def _daily_entries(resource_id: str, date: dt.date, wanted: DailyParameters, target: OwnDay) -> Iterator[DailyEntry]:
    before = target.daily.get(resource_id, NO_PARAMETERS)
    if wanted.downstream:
        prior_mw = before.downstream.prior_mw if before.downstream else None
        wanted = replace(wanted, downstream=replace(wanted.downstream, prior_mw=prior_mw))
    if wanted != before:
        clear = _to_clear(LastingDailyField, wanted, before)
        yield DailyEntry(resource_id=resource_id, date=date, clear=clear, **asdict(wanted))


def _to_clear(lasting_fields: Any, wanted: Struct, before: Struct) -> tuple[Any, ...]:
    """The fields that would outlast the copy unless it named them."""
    names = get_args(lasting_fields)
    return tuple(name for name in names if getattr(wanted, name) is None and getattr(before, name) is not None)


def _left_as_it_is(source: OwnDay, target: OwnDay, date: dt.date, closed: set[int]) -> Iterator[str]:
    lacking = "for which the day copied has none"
    for key, offers in target.offers.items():
        if kept := offers.keys() - source.offers.get(key, {}).keys() - closed:
            yield f"{key.resource_id} keeps its {key.product} offer in {date} {show_hours(kept)}, {lacking}."
    units = (resource_id for resource_id in target.daily if resource_id not in source.daily)
    forebays = (forebay.id for forebay in target.forebays if forebay not in source.forebays)
    for name in (*units, *forebays):
        yield f"{name} keeps its daily data on {date}, since the day copied has none."


def _joined(parts: Iterable[SubmissionRequest]) -> list[SubmissionRequest]:
    submissions: list[SubmissionRequest] = []
    room = 0
    for part in parts:
        size = sum(len(offer.hours_ending) for offer in part.offers) + len(part.daily) + len(part.forebays)
        if size > room:
            submissions.append(SubmissionRequest())
            room = MAX_OFFER_HOURS
        if size:
            submissions[-1].offers += part.offers
            submissions[-1].daily += part.daily
            submissions[-1].forebays += part.forebays
            room -= size
    return submissions
