"""Stored outages."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from headrace.rules.outages import Outage
from headrace.store.database import Connection
from headrace.store.queries import Scope, as_struct, load, paged
from headrace.wire.outages import OutageQuery

SQL = load("outages")


async def by_id(db: Connection, scope: Scope, ids: Collection[str]) -> dict[str, Outage]:
    return {row["id"]: as_struct(row, Outage) for row in await db.fetch(SQL["by_id"], scope, list(ids))}


async def lasting_past(db: Connection, scope: Scope, resource_ids: Collection[str], instant: datetime) -> list[Outage]:
    return [as_struct(row, Outage) for row in await db.fetch(SQL["lasting_past"], scope, list(resource_ids), instant)]


async def page(db: Connection, scope: Scope, query: OutageQuery, now: datetime) -> list[Outage]:
    sql = paged(SQL["page"], query)
    rows = await db.fetch(sql, scope, query.after, query.limit + 1, query.resource_id, query.open, now)
    return [as_struct(row, Outage) for row in rows]


async def add(db: Connection, new: Outage) -> None:
    who = (new.id, new.participant_id, new.resource_id, new.kind)
    await db.execute(
        SQL["add"], *who, new.started_at, new.reported_at, new.available_mw, new.expected_end, new.ceiling_mw
    )


async def set_ends(db: Connection, outage: Outage) -> None:
    await db.execute(SQL["set_ends"], outage.id, outage.expected_end, outage.ended_at)


async def fix_dispatch(db: Connection, outage: Outage) -> None:
    await db.execute(SQL["fix_dispatch"], outage.id, outage.dispatch_mw)


async def dispatch_at(
    db: Connection, scope: Scope, resource_ids: Collection[str], outage_ids: Collection[str]
) -> dict[tuple[str, str], Decimal]:
    rows = await db.fetch(SQL["dispatch_at"], scope, list(resource_ids), list(outage_ids))
    return {(resource_id, outage_id): mw for resource_id, outage_id, mw in rows}
