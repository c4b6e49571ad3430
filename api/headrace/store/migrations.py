"""Brings a database's schema up to date."""

from hashlib import sha256
from importlib.resources import files

from headrace.store.database import Connection

OLDEST_POSTGRESQL = 15


class UnusableDatabase(Exception):
    """This database must not be served, for the reason given."""


def _scripts() -> dict[str, str]:
    folder = files("headrace").joinpath("db", "migrations")
    scripts = {each.name: each.read_text(encoding="utf-8") for each in folder.iterdir() if each.name.endswith(".sql")}
    return dict(sorted(scripts.items()))


def check_version(db: Connection) -> None:
    if (major := db.get_server_version().major) < OLDEST_POSTGRESQL:
        raise UnusableDatabase(f"Headrace needs PostgreSQL {OLDEST_POSTGRESQL} or later, and this is {major}.")


async def migrate(db: Connection) -> None:
    """All or nothing, and one server at a time: a second waits, then finds nothing left to do."""
    check_version(db)
    if (encoding := await db.fetchval("show server_encoding")) != "UTF8":
        raise UnusableDatabase(f"The database's encoding is {encoding}. Create it with ENCODING 'UTF8'.")
    scripts = _scripts()
    async with db.transaction(isolation="read_committed"):
        await db.execute("select pg_advisory_xact_lock(1, 0)")
        await db.execute("create table if not exists migrations (name text primary key, digest text not null)")
        applied = {row["name"]: row["digest"] for row in await db.fetch("select name, digest from migrations")}
        if unknown := sorted(applied.keys() - scripts.keys()):
            raise UnusableDatabase(f"A later version of Headrace has used this database ({unknown[0]}). Upgrade.")
        for name, script in scripts.items():
            digest = sha256(script.encode()).hexdigest()
            if name not in applied:
                await db.execute(script)
                await db.execute("insert into migrations values ($1, $2)", name, digest)
            elif applied[name] != digest:
                raise UnusableDatabase(f"Migration {name} is not the one that this database was built with.")
