"""Deleting what has outlived its use, a batch at a time. Each function returns how many rows went."""

from datetime import datetime, timedelta

from headrace.store.database import Connection
from headrace.store.queries import load

SQL = load("pruning")


async def idempotency_keys(db: Connection, older_than: timedelta, most: int) -> int:
    return _count_in(await db.execute(SQL["idempotency_keys"], older_than, most))


async def schedule_runs(db: Connection, ended_before: datetime, most: int) -> int:
    return _count_in(await db.execute(SQL["schedule_runs"], ended_before, most))


def _count_in(command_tag: str) -> int:
    return int(command_tag.removeprefix("DELETE "))
