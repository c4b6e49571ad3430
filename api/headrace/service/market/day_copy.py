"""Drafting one day of a desk's own book for other days."""

import datetime as dt
from typing import NamedTuple

from headrace.decisions import day_copy
from headrace.decisions.day_copy import DayPair, OwnDay, UnitProduct
from headrace.decisions.proposals import day_slot, forebay_slot
from headrace.rules.clock import HOURS_ENDING, Hour
from headrace.rules.daily import NO_PARAMETERS, DailyParameters
from headrace.rules.date_ranges import check_range, days_of
from headrace.rules.faults import NotFound, refuse_if_any
from headrace.rules.forebays import NO_FOREBAY_PARAMETERS, Forebay, ForebayParameters
from headrace.rules.hours import Slot, horizon_faults
from headrace.rules.offers import Product
from headrace.service.context import UnitOfWork
from headrace.service.market import days
from headrace.service.market.book import most_days
from headrace.store import book, cover, registry
from headrace.wire.day_copy import DayCopy, DayCopyQuery


class _Selection(NamedTuple):
    """What is copied of one participant's book."""

    participant_id: str
    units: list[str]
    forebays: list[Forebay]
    product: Product | None


async def draft(work: UnitOfWork, query: DayCopyQuery) -> DayCopy:
    """An operator's draft has each participant's part in submissions of its own."""
    fleets = await _fleets(work, query.resource_id)
    last_day = query.last_day or query.first_day
    check_range(query.first_day, last_day, most_days(sum(map(len, fleets.values()))))
    pointer = "/query/to" if query.last_day else "/query/from"
    refuse_if_any(list(horizon_faults(last_day, work.now, work.rulebook, pointer)))
    whole = DayCopy(submissions=[], notes=[])
    for participant_id, units in fleets.items():
        drawn_on = await days.forebays(work, participant_id)
        # A forebay's limits bind all of its units, so they go only with a copy of them all.
        selected = set(units)
        forebays = [forebay for forebay, its_units in drawn_on.items() if selected.issuperset(its_units)]
        selection = _Selection(participant_id, units, forebays, query.product)
        source = await _own_day(work, selection, query.date)
        pairs = {}
        for date in days_of(query.first_day, last_day):
            pair = DayPair(source, await _own_day(work, selection, date))
            pairs[date] = day_copy.unoffered_part(pair, drawn_on) if query.unoffered else pair
        part = day_copy.draft(pairs, work.now, work.rulebook)
        whole.submissions += part.submissions
        whole.notes += part.notes
    return whole


async def _fleets(work: UnitOfWork, unit_or_facility: str | None) -> dict[str, list[str]]:
    owners = await registry.owners(work.db, work.scope)
    if unit_or_facility in owners:
        return {owners[unit_or_facility].participant_id: [unit_or_facility]}
    fleets: dict[str, list[str]] = {}
    for resource_id, owner in owners.items():
        if unit_or_facility in (None, owner.facility_id):
            fleets.setdefault(owner.participant_id, []).append(resource_id)
    if unit_or_facility and not fleets:
        raise NotFound("resource")
    return fleets


async def _own_day(work: UnitOfWork, selection: _Selection, date: dt.date) -> OwnDay:
    hours_ending = {Hour.of(date, hour_ending).starts_at: hour_ending for hour_ending in HOURS_ENDING}
    products = [selection.product] if selection.product else list(Product)
    hours = [Slot(unit, each.value, start) for unit in selection.units for each in products for start in hours_ending]
    day = OwnDay()
    for slot, offer in (await cover.own_offers(work.db, selection.participant_id, hours)).items():
        if offer.curve:
            offers = day.offers.setdefault(UnitProduct(slot.resource_id, Product(slot.product)), {})
            offers[hours_ending[slot.starts_at]] = offer
    if selection.product:
        return day
    whole_day = [day_slot(unit, date) for unit in selection.units]
    whole_day += [forebay_slot(forebay, date) for forebay in selection.forebays]
    for slot, held in (await book.in_force(work.db, selection.participant_id, whole_day)).items():
        if isinstance(held.terms, DailyParameters) and held.terms != NO_PARAMETERS:
            day.daily[slot.resource_id] = held.terms
        elif isinstance(held.terms, ForebayParameters) and held.terms != NO_FOREBAY_PARAMETERS:
            day.forebays[Forebay.with_id(slot.resource_id)] = held.terms
    return day
