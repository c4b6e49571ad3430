"""Stored calls."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

import msgspec

from headrace.rules.calls import Call
from headrace.rules.offers import Curve
from headrace.store.database import Connection
from headrace.store.outages import amounts_from
from headrace.store.queries import Scope, as_struct, load, paged
from headrace.wire.encoding import encode
from headrace.wire.replacements import ReplacementQuery

SQL = load("replacements")


async def fetch_calls(db: Connection, sql: str, *arguments: object) -> list[Call]:
    calls = []
    for row in await db.fetch(sql, *arguments):
        first_curve = row["first_curve"] and msgspec.json.decode(row["first_curve"], type=Curve)
        calls.append(as_struct(row, Call, first_curve=first_curve, carried=amounts_from(row["carried"])))
    return calls


async def by_id(db: Connection, scope: Scope, id: str) -> Call | None:
    return next(iter(await fetch_calls(db, SQL["by_id"], scope, id)), None)


async def bearing_on(
    db: Connection, scope: Scope, outage_ids: Collection[str], resource_ids: Collection[str], now: datetime
) -> list[Call]:
    return await fetch_calls(db, SQL["bearing_on"], scope, list(outage_ids), list(resource_ids), now)


async def page(db: Connection, scope: Scope, query: ReplacementQuery) -> list[Call]:
    sql = paged(SQL["page"], query)
    return await fetch_calls(db, sql, scope, query.after, query.limit + 1, query.outage_id, query.resource_id)


async def unended(db: Connection, scope: Scope, now: datetime) -> list[Call]:
    return await fetch_calls(db, SQL["unended"], scope, now)


async def to_announce(db: Connection, scope: Scope, now: datetime) -> list[Call]:
    return await fetch_calls(db, SQL["to_announce"], scope, now)


class CallWrite(NamedTuple):
    call: Call
    announce_at: datetime | None
    changed_at: datetime


async def put(db: Connection, writes: Collection[CallWrite]) -> None:
    rows = [
        msgspec.structs.asdict(write.call) | {"announce_at": write.announce_at, "changed_at": write.changed_at}
        for write in writes
    ]
    await db.execute(SQL["put"], encode(rows).decode())
