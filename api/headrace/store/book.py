"""Offer versions, daily parameters and standing offers."""

import datetime as dt
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from headrace.decisions.snapshot import Standing, StandingKey
from headrace.rules.clock import Hour, market_time
from headrace.rules.hours import DAILY, Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.standing_days import DayParameters
from headrace.store.database import Connection
from headrace.store.queries import columns, load
from headrace.store.terms import offer_from, parameters_from, terms_from
from headrace.wire.book import Version
from headrace.wire.encoding import encode

SQL = load("book")


class InForce(NamedTuple):
    terms: Offer | DayParameters
    submission_id: str
    standing: bool


async def in_force(
    db: Connection, participant_id: str, slots: Sequence[Slot], *, as_of: datetime | None = None
) -> dict[Slot, InForce]:
    rows = await db.fetch(SQL["in_force"], participant_id, *columns(slots, 3), as_of)
    return {
        slots[n - 1]: InForce(terms_from(slots[n - 1], terms), submission_id, standing)
        for n, terms, submission_id, standing in rows
    }


async def offers(db: Connection, participant_id: str, slots: Sequence[Slot]) -> dict[Slot, Offer]:
    found = await in_force(db, participant_id, slots)
    return {slot: held.terms for slot, held in found.items() if isinstance(held.terms, Offer)}


async def history(
    db: Connection, participant_id: str, resource_id: str, start: datetime, end: datetime
) -> list[Version]:
    versions = []
    for product, starts_at, submission_id, accepted_at, covered, terms in await db.fetch(
        SQL["history"], participant_id, resource_id, start, end
    ):
        version = Version(submission_id=submission_id, accepted_at=market_time(accepted_at), covered=covered)
        if product == DAILY:
            version.parameters = parameters_from(terms)
        else:
            version.product = Product(product)
            version.offer = offer_from(terms)
            version.hour_ending = Hour.containing(starts_at).hour_ending
        versions.append(version)
    return versions


async def standing(db: Connection, participant_id: str, resource_ids: Collection[str]) -> dict[StandingKey, Standing]:
    rows = await db.fetch(SQL["standing"], participant_id, list(resource_ids))
    return {
        StandingKey(resource_id, Product(product), weekday, hour_ending): Standing(
            offer_from(terms), expires_on, market_time(applies_from), submission_id
        )
        for resource_id, product, weekday, hour_ending, submission_id, applies_from, expires_on, terms in rows
    }


async def add_standing(db: Connection, participant_id: str, now: datetime, new: dict[StandingKey, Standing]) -> None:
    """The versions come from one submission, so they share its id and the hour from which they apply."""
    first = next(iter(new.values()))
    rows = [(*key, each.expires_on, encode(each.offer).decode()) for key, each in new.items()]
    await db.execute(
        SQL["add_standing"], participant_id, first.submission_id, now, first.applies_from, *columns(rows, 6)
    )


async def still_to_come(
    db: Connection, participant_id: str, resource_id: str, now: datetime
) -> list[tuple[Hour, Offer | DayParameters]]:
    this_hour = Hour.containing(now)
    rows = await db.fetch(SQL["still_to_come"], participant_id, resource_id, Hour.of(this_hour.date, 1).starts_at, now)
    return [
        (Hour.containing(starts_at), terms_from(Slot(resource_id, product, starts_at), terms))
        for product, starts_at, terms in rows
        if product == DAILY or starts_at >= this_hour.starts_at
    ]


async def lock_links(db: Connection, participant_id: str) -> None:
    await db.execute(SQL["lock_links"], participant_id)


async def links(db: Connection, participant_id: str, date: dt.date) -> dict[str, str | None]:
    return {row[0]: row[1] for row in await db.fetch(SQL["links"], participant_id, Hour.of(date, 1).starts_at)}
