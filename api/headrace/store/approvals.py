"""Hours that wait for the operator, and the decisions that end them."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from headrace.rules.clock import market_time
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer
from headrace.rules.standing_days import DayParameters
from headrace.store.database import Connection
from headrace.store.queries import Scope, columns, load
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


async def add_pending(db: Connection, now: datetime, hours: Sequence[Pending]) -> None:
    """The hours come from one submission."""
    rows = [(*hour.slot, hour.closes_at, encode(hour.terms).decode()) for hour in hours]
    await db.execute(SQL["add_pending"], hours[0].participant_id, hours[0].submission_id, now, *columns(rows, 5))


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


async def lock_and_find_expired(db: Connection, slots: Sequence[Slot], now: datetime) -> set[Slot]:
    rows = await db.fetch(SQL["lock_pending"], *columns(slots, 3), now)
    return {slots[place - 1] for place, expired in rows if expired}


async def end_pending(db: Connection, slots: Sequence[Slot], how: DecisionRecord) -> list[str]:
    """Returns the ids of the submissions that the hours belonged to."""
    rows = await db.fetch(SQL["end_pending"], *columns(slots, 3), how.status, how.by, how.at, how.note, how.rulebook_id)
    return [row[0] for row in rows]


async def anything_due(db: Connection, now: datetime) -> bool:
    return bool(await db.fetchval(SQL["anything_due"], now))
