"""The marks on the book's hours, and the offers that cover is counted from."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import msgspec

from headrace.rules.clock import market_time
from headrace.rules.cover.marks import Mark, MarkedHour, OfferKind, WaitingChange
from headrace.rules.hours import Slot
from headrace.rules.offers import NO_OFFER, Curve, Offer
from headrace.store.database import Connection
from headrace.store.queries import Scope, columns, literal_columns, load
from headrace.store.terms import offer_from
from headrace.wire.encoding import encode

SQL = load("cover")


# Neighbouring hours mostly hold the same offer, with the same mark.
@lru_cache(maxsize=256)
def _offer(terms: str | None) -> Offer:
    return offer_from(terms) if terms else NO_OFFER


@lru_cache(maxsize=256)
def _mark(text: str | None) -> Mark | None:
    return msgspec.json.decode(text, type=Mark) if text else None


async def marked_slots(db: Connection, resource_ids: Collection[str], since: datetime) -> list[Slot]:
    rows = await db.fetch(SQL["marked_slots"], list(resource_ids), since)
    return [Slot(resource_id, product, market_time(starts_at)) for resource_id, product, starts_at in rows]


async def hours(db: Connection, slots: Sequence[Slot], now: datetime) -> dict[Slot, MarkedHour]:
    """Slots that hold nothing are left out. The caller has checked whose the units are."""
    found = {}
    for row in await db.fetch(SQL["hours"], *literal_columns(slots, 3), now):
        place, terms, mark, own_terms, waiting_id, waiting_terms, waiting_mark, hours_waiting = row
        in_force = _offer(terms)
        own = _offer(own_terms) if mark else in_force
        waiting = (
            WaitingChange(waiting_id, _offer(waiting_terms), _mark(waiting_mark), hours_waiting) if waiting_id else None
        )
        # A marked version that repeats the own offer leaves nothing to put back.
        found[slots[place - 1]] = MarkedHour(in_force, own, _mark(mark) if in_force != own else None, waiting)
    return found


async def lost_curves(db: Connection, wanted: Sequence[tuple[str, datetime]]) -> dict[tuple[str, datetime], Curve]:
    """By outage id and the start of an hour. Hours that the unit has never offered are left out."""
    rows = await db.fetch(SQL["lost_curves"], *literal_columns(wanted, 2))
    return {wanted[place - 1]: _offer(terms).curve for place, terms in rows if terms}


async def own_offers(db: Connection, participant_id: str, slots: Sequence[Slot]) -> dict[Slot, Offer]:
    """What the desk itself last offered, beneath any replacement offer or withdrawal."""
    rows = await db.fetch(SQL["own_offers"], participant_id, *columns(slots, 3))
    return {slots[place - 1]: _offer(terms) for place, terms in rows}


async def kinds(
    db: Connection, resource_ids: Collection[str], start: datetime, end: datetime
) -> dict[tuple[Slot, str], OfferKind]:
    """By slot and submission id. A version that is not here is an own offer."""
    rows = await db.fetch(SQL["kinds"], list(resource_ids), start, end)
    return {
        (Slot(resource_id, product, starts_at), submission_id): OfferKind(kind)
        for resource_id, product, starts_at, submission_id, kind in rows
    }


async def add_marks(db: Connection, marks: Mapping[str, Mapping[Slot, Mark]]) -> None:
    """By submission id."""
    rows = [(id, *slot, encode(mark).decode()) for id, marked in marks.items() for slot, mark in marked.items()]
    if rows:
        await db.execute(SQL["add_marks"], *literal_columns(rows, 5))


async def lock_facilities_of(db: Connection, scope: Scope, resource_ids: Collection[str]) -> bool:
    """Returns whether any of them has cover to keep."""
    return any(row[0] for row in await db.fetch(SQL["lock_facilities"], scope, list(resource_ids)))


async def lock_facilities_with_cover(db: Connection, scope: Scope, resource_ids: Collection[str]) -> None:
    await db.execute(SQL["lock_facilities_with_cover"], scope, list(resource_ids))


class FacilityLock(NamedTuple):
    facility_id: str
    held: bool


async def try_facilities_of(db: Connection, units: Sequence[tuple[str, str]]) -> dict[tuple[str, str], FacilityLock]:
    """By participant and unit. A unit that is not that participant's is left out."""
    rows = await db.fetch(SQL["try_facilities"], *literal_columns(units, 2))
    return {(participant_id, id): FacilityLock(facility_id, held) for participant_id, id, facility_id, held in rows}


async def set_states(db: Connection, states: Mapping[str, str], has_cover: Mapping[str, bool]) -> None:
    """By outage, and by facility."""
    await db.execute(SQL["set_states"], list(states), list(states.values()))
    await db.execute(SQL["set_has_cover"], list(has_cover), list(has_cover.values()))
