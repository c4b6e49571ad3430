"""The queries that ask for bids: what is in force for a date, or what stands for a day of the week."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from headrace.files import bid_schema as schema
from headrace.files import bid_writing as writing
from headrace.files.bid_export import SETS
from headrace.files.bid_names import forebay_name
from headrace.files.bid_parts import read_forebay
from headrace.files.bid_queries import BidQuery, read_query
from headrace.files.bid_writing import Heading, Standing
from headrace.files.xml_tree import Element
from headrace.rules.daily import DailyParameters
from headrace.rules.faults import NotFound
from headrace.rules.forebays import Forebay, ForebayParameters
from headrace.rules.offers import Product
from headrace.service.context import UnitOfWork
from headrace.service.market import book, days, registry
from headrace.web.soap.directory import acting_as
from headrace.wire.book import BookHour, BookQuery, BookTerms, StandingDay, StandingHour
from headrace.wire.submissions import Weekday


class _Asker(NamedTuple):
    query: BidQuery
    participant_id: str
    user: str

    def heading(self, when: dt.date | Standing) -> Heading:
        return Heading(self.participant_id, self.user, when)

    def wants(self, hour: BookTerms, energy: bool) -> bool:
        of_kind = (hour.product is Product.ENERGY) == energy and self.query.product in (None, hour.product)
        return of_kind and hour.hour_ending in (self.query.hours_ending or ())

    def standing_bids(self, write: Callable[[Weekday, Weekday | None], list[str]]) -> list[str]:
        """`write` takes a weekday, and the one to head its bids with. A week of like days is one bid for ALL."""
        if self.query.weekdays:
            return [bid for weekday in self.query.weekdays for bid in write(weekday, weekday)]
        first, *others = [write(weekday, None) for weekday in Weekday]
        if all(bids == first for bids in others):
            return first
        return [bid for weekday in Weekday for bid in write(weekday, weekday)]

    def wants_expiry(self, expires_on: dt.date | None) -> bool:
        return self.query.expires_on in (None, expires_on)


async def energy(work: UnitOfWork, call: Element) -> str:
    return writing.root(SETS["energy"], await _offer_bids(work, call, energy=True))


async def reserve(work: UnitOfWork, call: Element) -> str:
    return writing.root(SETS["reserve"], await _offer_bids(work, call, energy=False))


async def daily(work: UnitOfWork, call: Element) -> str:
    asker = await _asker(work, call)
    (unit,) = await _units(work, asker)
    if date := asker.query.date:
        in_force = await book.of_resource(work, unit, BookQuery(date=date, product=Product.ENERGY))
        bids = [writing.dispatch_bid(asker.heading(date), unit, day.own) for day in in_force.daily]
        return writing.root(SETS["daily"], bids)
    standing = {day.weekday: day for day in (await days.standing_of_unit(work, unit)).items}

    def write(weekday: Weekday, shown: Weekday | None) -> list[str]:
        day = standing.get(weekday)
        if not (day and day.parameters and asker.wants_expiry(last_day := _expiry(day, schema.DISPATCH_BID_FIELDS))):
            return []
        bid = writing.dispatch_bid(asker.heading(Standing(shown, last_day)), unit, day.parameters)
        return [bid] if bid else []

    return writing.root(SETS["daily"], asker.standing_bids(write))


async def forebay(work: UnitOfWork, call: Element) -> str:
    asker = await _asker(work, call)
    owned = await days.forebays(work, asker.participant_id)
    named = read_forebay(call, "ForebayName", owned)
    call.findings.refuse_if_any()
    assert named
    # It answers to the name that it was asked for, where the schema allows that name.
    asked_for = call.text("ForebayName") or ""
    is_allowed = asked_for.isascii() and asked_for.isalnum() and 2 <= len(asked_for) <= 32
    name = asked_for if is_allowed else forebay_name(named, owned)

    def bid(when: dt.date | Standing, day: ForebayParameters) -> str:
        below = forebay_name(day.downstream.forebay, owned) if day.downstream else None
        return writing.forebay_bid(asker.heading(when), name, day, below)

    if date := asker.query.date:
        in_force = await days.forebays_in_force(work, date)
        bids = [bid(date, day) for day in in_force if Forebay(day.facility_id, day.water_source) == named]
        return writing.root(SETS["forebay"], bids)
    at_facility = await days.standing_of_forebays(work, named.facility_id)
    standing = {day.weekday: day for day in at_facility.items if day.water_source == named.water_source}

    def write(weekday: Weekday, shown: Weekday | None) -> list[str]:
        day = standing.get(weekday)
        if not (day and day.forebay and asker.wants_expiry(last_day := _expiry(day, list(day.expiries)))):
            return []
        return [bid(Standing(shown, last_day), day.forebay)]

    return writing.root(SETS["forebay"], asker.standing_bids(write))


async def _asker(work: UnitOfWork, call: Element) -> _Asker:
    query = read_query(call)
    return _Asker(query, await acting_as(work, query), work.caller.subject)


async def _units(work: UnitOfWork, asker: _Asker) -> list[str]:
    """The unit that the query names, or else all of the participant's."""
    owned = [unit.id for unit in await registry.units_of(work, asker.participant_id)]
    if asker.query.resource_id is None:
        return owned
    if asker.query.resource_id not in owned:
        raise NotFound("resource")
    return [asker.query.resource_id]


async def _offer_bids(work: UnitOfWork, call: Element, *, energy: bool) -> list[str]:
    asker = await _asker(work, call)
    units = await _units(work, asker)
    date = asker.query.date
    if date is None:
        return [bid for unit in units for bid in await _standing_offer_bids(work, asker, unit, energy)]
    query = BookQuery(date=date, product=Product.ENERGY if energy else asker.query.product)
    if asker.query.resource_id:
        in_force = await book.of_resource(work, asker.query.resource_id, query)
    else:
        in_force = await book.of_all(work, query, asker.participant_id)
    hours: dict[str, list[BookHour]] = {}
    for hour in in_force.items:
        if asker.wants(hour, energy):
            hours.setdefault(hour.resource_id, []).append(hour)
    daily = {day.resource_id: day.own for day in in_force.daily}
    return [bid for unit in units for bid in _dated_bids(asker.heading(date), hours.get(unit, []), daily.get(unit))]


def _dated_bids(heading: Heading, hours: Sequence[BookHour], day: DailyParameters | None) -> Iterator[str]:
    for product in Product:
        if offered := [hour for hour in hours if hour.product is product]:
            day_part = writing.energy_day(day) if day and product is Product.ENERGY else ""
            written = [writing.hourly(hour) for hour in offered]
            yield writing.offer_bid(heading, offered[0].resource_id, product, written, day_part)


async def _standing_offer_bids(work: UnitOfWork, asker: _Asker, unit: str, energy: bool) -> list[str]:
    hours = [hour for hour in (await book.standing(work, unit)).items if asker.wants(hour, energy)]
    standing_days = (await days.standing_of_unit(work, unit)).items if energy and hours else []
    by_weekday = {day.weekday: day for day in standing_days}
    return asker.standing_bids(lambda weekday, shown: list(_weekday_bids(asker, hours, by_weekday, weekday, shown)))


def _weekday_bids(
    asker: _Asker,
    hours: Sequence[StandingHour],
    standing_days: Mapping[Weekday, StandingDay],
    weekday: Weekday,
    shown: Weekday | None,
) -> Iterator[str]:
    """A bid has one product and one expiry. The day's own part goes with the bid of its expiry, or else the first."""
    groups: dict[tuple[Product, dt.date | None], list[StandingHour]] = {}
    for hour in hours:
        if hour.weekday is weekday and asker.wants_expiry(hour.expires_on):
            groups.setdefault((hour.product, hour.expires_on), []).append(hour)
    day_parts = {}
    if groups and (day := standing_days.get(weekday)) and day.parameters:
        alike = (Product.ENERGY, _expiry(day, schema.ENERGY_BID_FIELDS))
        day_parts[alike if alike in groups else next(iter(groups))] = writing.energy_day(day.parameters)
    for (product, expires_on), offered in groups.items():
        heading = asker.heading(Standing(shown, expires_on))
        written = [writing.hourly(hour) for hour in offered]
        day_part = day_parts.get((product, expires_on), "")
        yield writing.offer_bid(heading, offered[0].resource_id, product, written, day_part)


def _expiry(day: StandingDay, fields: Sequence[str]) -> dt.date | None:
    """The first day on which any of these fields ends."""
    return min((day.expiries[field] for field in fields if field in day.expiries), default=None)
