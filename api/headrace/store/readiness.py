"""What the database says of itself."""

from datetime import datetime

from headrace.store.database import Connection
from headrace.store.queries import load

SQL = load("readiness")


async def clock_and_read_only(db: Connection) -> tuple[datetime, bool]:
    ((clock, read_only),) = await db.fetch(SQL["state"])
    return clock, read_only
