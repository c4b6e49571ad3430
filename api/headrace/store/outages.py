"""Stored outages."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

import msgspec

from headrace.rules.clock import market_time
from headrace.rules.outages import Band, Outage
from headrace.store.database import Connection
from headrace.store.queries import Scope, columns, literal_columns, load, paged
from headrace.wire.encoding import encode
from headrace.wire.outages import OutageQuery

SQL = load("outages")

_bands_from = msgspec.json.Decoder(tuple[Band, ...]).decode
amounts_from = msgspec.json.Decoder(dict[str, Decimal]).decode


async def _fetch(db: Connection, sql: str, *arguments: object) -> list[Outage]:
    found = []
    for row in await db.fetch(sql, *arguments):
        fields = {name: row[name] for name in Outage.__struct_fields__}
        fields |= {name: market_time(value) for name, value in fields.items() if isinstance(value, datetime)}
        fields |= {"taken_over": _bands_from(row["taken_over"]), "covering": amounts_from(row["covering"])}
        found.append(msgspec.convert(fields, Outage))
    return found


async def by_id(db: Connection, scope: Scope, ids: Collection[str]) -> dict[str, Outage]:
    return {outage.id: outage for outage in await _fetch(db, SQL["by_id"], scope, list(ids))}


async def lasting_past(db: Connection, scope: Scope, resource_ids: Collection[str], instant: datetime) -> list[Outage]:
    return await _fetch(db, SQL["lasting_past"], scope, list(resource_ids), instant)


async def bearing_on(
    db: Connection, scope: Scope, resource_ids: Collection[str], since: datetime, also_ids: Collection[str]
) -> dict[str, Outage]:
    found = await _fetch(db, SQL["bearing_on"], scope, list(resource_ids), since, list(also_ids))
    return {outage.id: outage for outage in found}


async def unfinished_units(db: Connection, scope: Scope) -> list[str]:
    return [row[0] for row in await db.fetch(SQL["unfinished"], scope)]


async def following_the_feed(db: Connection, resource_ids: Collection[str], earliest: datetime) -> list[str]:
    return [row[0] for row in await db.fetch(SQL["following_the_feed"], list(resource_ids), earliest)]


async def page(db: Connection, scope: Scope, query: OutageQuery, now: datetime) -> list[Outage]:
    sql = paged(SQL["page"], query)
    return await _fetch(db, sql, scope, query.after, query.limit + 1, query.resource_id, query.open, now)


async def add(db: Connection, new: Outage, max_dispatch_age: timedelta) -> None:
    await db.execute(SQL["add"], encode(new).decode(), max_dispatch_age)


async def change(db: Connection, outages: Sequence[Outage]) -> None:
    await db.execute(SQL["change"], encode(outages).decode())


async def fix_dispatch(db: Connection, claimed: Collection[Outage]) -> None:
    rows = [(outage.id, outage.dispatch_mw, outage.dispatch_at) for outage in claimed]
    await db.execute(SQL["fix_dispatch"], *columns(rows, 3))


async def dispatch_at(db: Connection, pairs: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Decimal]:
    """For each unit and outage id, the unit's dispatch when that outage began."""
    rows = await db.fetch(SQL["dispatch_at"], *literal_columns(pairs, 2))
    return {(resource_id, outage_id): mw for resource_id, outage_id, mw in rows}
