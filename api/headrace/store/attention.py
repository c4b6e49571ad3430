"""The few records, out of a long history, that could need a desk now."""

import datetime as dt
from collections.abc import Collection
from datetime import datetime

from headrace.rules.clock import DAY, Hour
from headrace.store.database import Connection
from headrace.store.queries import Scope, load

SQL = load("attention")


async def troubled_and_later(db: Connection, scope: Scope, since: datetime) -> list[str]:
    return [row[0] for row in await db.fetch(SQL["troubled_and_later"], scope, since)]


async def may_offer(db: Connection, participant_id: str, resource_ids: Collection[str], date: dt.date) -> list[str]:
    start = Hour.of(date, 1).starts_at
    return [row[0] for row in await db.fetch(SQL["may_offer"], participant_id, list(resource_ids), start, start + DAY)]
