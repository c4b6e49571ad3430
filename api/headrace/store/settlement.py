"""The records that statements are worked out from."""

from collections.abc import Collection, Sequence
from datetime import datetime

from headrace.rules.calls import Call
from headrace.rules.cmsc import IntervalSchedule
from headrace.rules.running_constraints import UnitInterval
from headrace.store.database import Connection
from headrace.store.queries import Scope, columns, load
from headrace.store.replacements import fetch_calls

SQL = load("settlement")


async def running_between(db: Connection, scope: Scope, start: datetime, end: datetime) -> list[Call]:
    return await fetch_calls(db, SQL["running_between"], scope, start, end)


async def running_at(db: Connection, participant_id: str, intervals: Collection[datetime]) -> list[Call]:
    """A constraint comes once for each of the intervals that it runs in."""
    return await fetch_calls(db, SQL["running_at"], participant_id, list(intervals))


async def schedules(
    db: Connection, participant_id: str, wanted: Sequence[UnitInterval]
) -> dict[UnitInterval, IntervalSchedule]:
    rows = await db.fetch(SQL["schedules"], participant_id, *columns(wanted, 2))
    return {wanted[number - 1]: IntervalSchedule(*figures) for number, *figures in rows}
