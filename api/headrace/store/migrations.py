"""Brings a database's schema up to date, and knows which of a database's tables are Headrace's."""

import re
from collections.abc import Collection
from functools import cache
from hashlib import sha256
from importlib.resources import files

import asyncpg

from headrace.store.database import Connection
from headrace.store.queries import load

SQL = load("migrations")

OLDEST_POSTGRESQL = 15
OWN_SCHEMA_ADVICE = "Give Headrace a schema or a database of its own."

_TABLE_STATEMENT = re.compile(
    r"^(?:create (?:table|sequence) (?P<made>\w+)"
    r"|drop (?:table|sequence) (?P<dropped>\w+)"
    r"|alter table (?P<old_name>\w+) rename to (?P<new_name>\w+))",
    re.MULTILINE,
)


class UnusableDatabase(Exception):
    """This database must not be served, for the reason given."""


@cache
def scripts() -> dict[str, str]:
    """Every migration by name, in order."""
    folder = files("headrace").joinpath("db", "migrations")
    found = {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir() if file.name.endswith(".sql")}
    return dict(sorted(found.items()))


def tables_after(migrations: Collection[str]) -> set[str]:
    """The tables, and the sequences that no table owns, that these migrations leave."""
    tables = {"migrations"}
    for name in sorted(migrations):
        for statement in _TABLE_STATEMENT.finditer(scripts()[name]):
            tables.discard(statement["dropped"] or statement["old_name"])
            if new_table := statement["made"] or statement["new_name"]:
                tables.add(new_table)
    return tables


def check_known(applied: dict[str, str]) -> None:
    """`applied` is the digest of each migration that some database has had."""
    for name, digest in sorted(applied.items()):
        if name not in scripts():
            raise UnusableDatabase(f"A later version of Headrace has used this database ({name}). Upgrade.")
        if digest != _digest(name):
            raise UnusableDatabase(f"Migration {name} is not the one that this database was built with.")


async def applied_to(db: Connection) -> dict[str, str]:
    return {row["name"]: row["digest"] for row in await db.fetch(SQL["applied"])}


async def market_schema(db: Connection) -> str | None:
    """The first schema on the role's search path that holds a market."""
    schema: str | None = await db.fetchval(SQL["market_schema"])
    return schema


async def migrate(db: Connection) -> None:
    """All or nothing, and one server at a time: a second waits, then finds nothing left to do."""
    async with db.transaction(isolation="read_committed"):
        await take_turn(db)
        schema = await market_schema(db)
        if schema is None:
            await build(db, scripts())
            return
        await _check_comes_first(db, schema)
        applied = await applied_to(db)
        check_known(applied)
        await _apply(db, scripts().keys() - applied.keys())


async def take_turn(db: Connection) -> None:
    """Checks that the database will do, and keeps other builders out until this transaction ends."""
    if (major := db.get_server_version().major) < OLDEST_POSTGRESQL:
        raise UnusableDatabase(f"Headrace needs PostgreSQL {OLDEST_POSTGRESQL} or later, and this is {major}.")
    if (encoding := await db.fetchval("show server_encoding")) != "UTF8":
        raise UnusableDatabase(f"The database's encoding is {encoding}. Create it with ENCODING 'UTF8'.")
    await db.execute(SQL["take_turn"])


async def build(db: Connection, migrations: Collection[str]) -> None:
    """Makes an empty market, as these migrations leave it, in the first schema of the role's search path."""
    if taken := await db.fetchval(SQL["first_name_taken"], list(tables_after(scripts()))):
        raise UnusableDatabase(f"Another application has a table {taken}. {OWN_SCHEMA_ADVICE}")
    await db.execute(SQL["create_list"])
    await _apply(db, migrations)


async def _check_comes_first(db: Connection, schema: str) -> None:
    """New tables go in the first schema, so a market further along the path would be split in two."""
    first = await db.fetchval("select current_schema()")
    if first != schema:
        raise UnusableDatabase(
            f"The market is in the schema {schema}, but this role's search_path starts with {first}. "
            f"Put {schema} first, with ALTER ROLE ... SET search_path."
        )


async def _apply(db: Connection, migrations: Collection[str]) -> None:
    for name in sorted(migrations):
        try:
            await db.execute(scripts()[name])
        except (asyncpg.DuplicateTableError, asyncpg.DuplicateObjectError, asyncpg.DuplicateFunctionError) as error:
            raise UnusableDatabase(f"Migration {name} needs a name in use: {error}. {OWN_SCHEMA_ADVICE}") from None
        await db.execute(SQL["note_applied"], name, _digest(name))


def _digest(name: str) -> str:
    return sha256(scripts()[name].encode()).hexdigest()
