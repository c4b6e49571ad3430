"""Stored submissions."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from headrace.rules.clock import market_time
from headrace.rules.hours import Slot
from headrace.rules.statuses import HourStatus
from headrace.store.database import Connection
from headrace.store.queries import Scope, literal_columns, load, paged
from headrace.wire.submissions import DecisionRecord, Submission, SubmissionQuery

SQL = load("submissions")


class Lookup(NamedTuple):
    scope: Scope
    id: str
    now: datetime


class StoredSubmission(NamedTuple):
    """A submission's status resource on arrival, and how its pending hours have ended since."""

    verdict: bytes
    endings: dict[Slot, DecisionRecord]
    # A gate has closed on one of its hours, and that is not yet written down.
    overdue: bool


async def stored(db: Connection, lookups: Sequence[Lookup]) -> list[StoredSubmission | None]:
    found: list[StoredSubmission | None] = [None] * len(lookups)
    for n, verdict, rows, overdue in await db.fetch(SQL["statuses"], *literal_columns(lookups, 3)):
        found[n - 1] = StoredSubmission(verdict, _endings(rows) if rows else {}, overdue)
    return found


def _endings(rows: Sequence[tuple[Any, ...]]) -> dict[Slot, DecisionRecord]:
    return {
        Slot(resource_id, product, starts_at): DecisionRecord(
            status=HourStatus(status), by=by, at=market_time(at), note=note, rulebook_id=rulebook_id
        )
        for resource_id, product, starts_at, status, by, at, note, rulebook_id in rows
    }


async def original(db: Connection, scope: Scope, id: str) -> tuple[str, bytes] | None:
    row = await db.fetchrow(SQL["original"], scope, id)
    return None if row is None else (row["content_type"], row["original"])


async def page(
    db: Connection, scope: Scope, query: SubmissionQuery, updated_by: datetime | None = None
) -> dict[str, int]:
    """Up to one more id than the query's limit, in order, each with the bytes in its verdict."""
    date = query.date and query.date.isoformat()
    filters = (
        query.status,
        query.resource_id,
        date,
        query.updated_since,
        query.replacement_id,
        updated_by,
        query.reference,
    )
    rows = await db.fetch(paged(SQL["page"], query), scope, query.after, query.limit + 1, *filters)
    return {row["id"]: row["octet_length"] for row in rows}


async def look_back_to(db: Connection, seen: datetime) -> datetime:
    """The earliest stamp of any change that may have committed after one stamped `seen` was visible."""
    earliest: datetime = await db.fetchval(SQL["look_back_to"], seen)
    return earliest


async def newest_update(db: Connection, scope: Scope, since: datetime) -> datetime:
    newest: datetime | None = await db.fetchval(SQL["newest_update"], scope, since)
    return newest or since


async def lock_listings(db: Connection, ids: Collection[str]) -> None:
    await db.execute(SQL["lock_listings"], list(ids))


async def relist(db: Connection, changed: Collection[Submission]) -> None:
    rows = [(submission.id, submission.status.value, submission.updated_at) for submission in changed]
    await db.execute(SQL["relist"], *literal_columns(rows, 3))
