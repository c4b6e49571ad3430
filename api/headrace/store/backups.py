"""Backups: the rows of Headrace's own tables, in pg_dump's custom format.

A restore builds the tables from the migrations that the backup names, and then loads the rows. So the market lands
where the server will look for it, whatever schema, role or version of PostgreSQL it came from.
"""

import asyncio
import os
import subprocess
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from headrace.store import migrations
from headrace.store.archives import Archive, SequenceValue, complaint_in
from headrace.store.builds import builds_with
from headrace.store.database import Connection
from headrace.store.database_url import DatabaseUrl, UnusableUrl
from headrace.store.direct import connected
from headrace.store.migrations import UnusableDatabase
from headrace.store.queries import load

SQL = load("backups")


@dataclass(frozen=True)
class _Source:
    major: int
    encrypted: bool
    schema: str
    # The digest of each migration that it has had.
    applied: dict[str, str]


def back_up(url: str, file: Path, tools: Path | None = None) -> None:
    """One consistent snapshot, which blocks no writer. The file appears whole or not at all, at mode 0600."""
    source = asyncio.run(_look_at(url))
    address, secrets = _address_for_pg_dump(url, source)
    tools = tools or _tools_for(source)
    schema = source.schema.replace('"', '""')
    command = [
        str(tools / "pg_dump"),
        *("--format=custom", "--data-only", "--encoding=UTF8", "--strict-names", "--no-password"),
        *(f'--table="{schema}".{table}' for table in sorted(migrations.tables_after(source.applied))),
        f"--dbname={address}",
    ]
    with tempfile.TemporaryDirectory(dir=file.parent, prefix=".headrace-backup-") as folder:
        draft = Path(folder, "draft")
        draft.touch(0o600)
        dumped = subprocess.run([*command, f"--file={draft}"], env=os.environ | secrets, capture_output=True)
        if dumped.returncode:
            raise UnusableDatabase(f"No backup was made. {complaint_in(dumped.stderr)}")
        if Archive(draft, tools / "pg_restore", source.schema).migrations() != source.applied:
            raise UnusableDatabase("No backup was made. The database was migrated meanwhile: try again.")
        draft.replace(file)
    _flush_folder(file.parent)


async def _look_at(url: str) -> _Source:
    async with connected(url, standby_will_do=True) as db:
        schema = await migrations.market_schema(db)
        if schema is None:
            raise UnusableDatabase("This database is not one that Headrace has served.")
        applied = await migrations.applied_to(db)
        migrations.check_known(applied)
        return _Source(db.get_server_version().major, db.encrypted, schema, applied)


def _address_for_pg_dump(url: str, source: _Source) -> tuple[str, dict[str, str]]:
    """Where Headrace's own connection got TLS, pg_dump's must have it."""
    parsed = DatabaseUrl.parse(url)
    # A service file may ask for more than `require`, and the URL would override it.
    may_ask_for_more = "service" in parsed.parameters or parsed.parameters.get("sslmode", "").startswith("verify")
    if source.encrypted and not may_ask_for_more:
        parsed = parsed.with_parameters(sslmode="require")
    try:
        return parsed.for_command_line()
    except UnusableUrl as error:
        raise UnusableDatabase(str(error)) from None


def _tools_for(source: _Source) -> Path:
    for build in builds_with("pg_dump"):
        if build.major >= source.major and not (source.encrypted and build.bundled):
            return build.folder
    with_tls = " with TLS, which the bundled one lacks" if source.encrypted else ""
    raise UnusableDatabase(
        f"No backup was made. It needs a pg_dump of version {source.major} or later{with_tls}. Install "
        f"postgresql-client-{source.major} (Debian) or postgresql={source.major} (conda-forge), or give --pg-tools."
    )


def _flush_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def restore(url: str, archive: Archive) -> None:
    """All or nothing, over the same kind of connection as a server's, and never over a market."""
    try:
        asyncio.run(_restore(url, archive))
    except UnusableDatabase as error:
        raise UnusableDatabase(f"Nothing was restored. {error}") from None


async def _restore(url: str, archive: Archive) -> None:
    applied = archive.migrations()
    migrations.check_known(applied)
    tables = migrations.tables_after(applied)
    async with connected(url) as db, db.transaction(isolation="read_committed"):
        await db.execute(SQL["suit_a_long_load"])
        await migrations.take_turn(db)
        if schema := await migrations.market_schema(db):
            raise UnusableDatabase(
                f"The database already has a market, in the schema {schema}, and a restore never overwrites. "
                "Restore into a new --data-dir, or another database."
            )
        await migrations.build(db, applied)
        steps = await db.fetch(SQL["around_loading"], list(tables))
        await db.execute("; ".join(step["before"] for step in steps))
        await _load_rows(db, archive, tables)
        await db.execute("; ".join(step["after"] for step in steps))


async def _load_rows(db: Connection, archive: Archive, tables: set[str]) -> None:
    missing = set(tables)
    with closing(archive.entries()) as entries:
        for entry in entries:
            if isinstance(entry, SequenceValue):
                await db.execute(SQL["set_sequence"], list(tables), entry.name, entry.value, entry.used)
            elif entry.name in tables:
                await db.copy_to_table(entry.name, source=_as_stream(entry.chunks), columns=entry.columns)
            missing.discard(entry.name)
    if missing:
        raise UnusableDatabase(f"The backup lacks {', '.join(sorted(missing))}.")


async def _as_stream(chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
    for chunk in chunks:
        yield chunk
