"""Revoked tokens. Only operators reach these, so there is no scope."""

from msgspec.structs import astuple

from headrace.store.database import Connection
from headrace.store.queries import as_struct, load, paged
from headrace.wire.fields import PageQuery
from headrace.wire.revocations import Revocation

SQL = load("revocations")


async def add(db: Connection, revocation: Revocation) -> None:
    await db.execute(SQL["add"], *astuple(revocation))


async def count(db: Connection) -> int:
    return int(await db.fetchval(SQL["count"]))


async def every(db: Connection) -> list[Revocation]:
    return [as_struct(row, Revocation) for row in await db.fetch(SQL["all"])]


async def one(db: Connection, id: str) -> Revocation | None:
    row = await db.fetchrow(SQL["one"], id)
    return as_struct(row, Revocation) if row else None


async def page(db: Connection, query: PageQuery) -> list[Revocation]:
    rows = await db.fetch(paged(SQL["page"], query), 0, query.after, query.limit + 1)
    return [as_struct(row, Revocation) for row in rows]
