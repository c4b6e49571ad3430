"""Hours that wait for the operator, and the decisions that end them."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from headrace.rules.clock import market_time
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer
from headrace.rules.standing_days import DayParameters
from headrace.store.database import Connection
from headrace.store.queries import Scope, literal_columns, load
from headrace.store.terms import terms_from
from headrace.wire.encoding import encode
from headrace.wire.submissions import DecisionRecord

SQL = load("approvals")


class Pending(NamedTuple):
    submission_id: str
    participant_id: str
    slot: Slot
    closes_at: datetime
    terms: Offer | DayParameters


class Ending(NamedTuple):
    """Pending hours that all end in one way."""

    slots: Sequence[Slot]
    how: DecisionRecord


async def add_pending(db: Connection, hours: Sequence[tuple[Pending, datetime]]) -> None:
    """Each hour comes with its submission's stamp. No other may be waiting in its slot."""
    rows = [
        (hour.submission_id, hour.participant_id, *hour.slot, hour.closes_at, stamp, encode(hour.terms).decode())
        for hour, stamp in hours
    ]
    await db.execute(SQL["add_pending"], *literal_columns(rows, 8))


async def pending(
    db: Connection,
    scope: Scope,
    submission_id: str | None = None,
    *,
    open_at: datetime | None = None,
    closed_at: datetime | None = None,
) -> list[Pending]:
    rows = await db.fetch(SQL["pending"], scope, submission_id, open_at, closed_at)
    hours = []
    for id, owner, resource_id, product, starts_at, closes_at, terms in rows:
        slot = Slot(resource_id, product, starts_at)
        hours.append(Pending(id, owner, slot, market_time(closes_at), terms_from(slot, terms)))
    return hours


async def show_expired(db: Connection, submission_id: str, now: datetime) -> None:
    await db.execute(SQL["show_expired"], submission_id, now)


async def lock_and_find_expired(db: Connection, hours: Sequence[tuple[Slot, datetime]]) -> set[Slot]:
    """Each slot comes with the instant by which it is judged."""
    rows = await db.fetch(SQL["lock_pending"], *literal_columns([(*slot, now) for slot, now in hours], 4))
    return {hours[place - 1][0] for place, expired in rows if expired}


async def end_pending(db: Connection, endings: Sequence[Ending]) -> list[tuple[DecisionRecord, str]]:
    """Returns each way of ending with each submission that had hours end in that way."""
    slots = [(*slot, place) for place, ending in enumerate(endings, 1) for slot in ending.slots]
    ways = [(how.status, how.by, how.at, how.note, how.rulebook_id) for _, how in endings]
    rows = await db.fetch(SQL["end_pending"], *literal_columns(slots, 4), *literal_columns(ways, 5))
    return [(endings[place - 1].how, submission_id) for place, submission_id in rows]


async def anything_due(db: Connection, now: datetime) -> bool:
    return bool(await db.fetchval(SQL["anything_due"], now))
