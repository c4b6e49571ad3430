"""Which intervals a sandbox's autopilot has still to feed."""

from datetime import datetime

from headrace.rules.clock import market_time
from headrace.store.database import Connection
from headrace.store.queries import load

SQL = load("autopilot")


async def lock_feed(db: Connection) -> None:
    await db.execute(SQL["lock_feed"])


async def unfed(db: Connection, start: datetime, end: datetime) -> list[datetime]:
    return [market_time(row[0]) for row in await db.fetch(SQL["unfed"], start, end)]
