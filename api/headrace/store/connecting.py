"""Opening one connection: to the primary, through a pooler or not, with commits that are durable."""

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias
from urllib.parse import urlsplit

import asyncpg

if TYPE_CHECKING:
    Session: TypeAlias = asyncpg.Connection[asyncpg.Record]
else:
    Session = asyncpg.Connection

SECONDS_FOR_ONE_HOST = 10
SECONDS_FOR_EACH_OF_SEVERAL = 3
SECONDS_FOR_A_STANDBY = 5

# A commit waits for the synchronous standby only if it wrote something, and then vouches for all earlier commits too.
# This gives a transaction that has only read something to write.
WAIT_FOR_STANDBY = (
    "select pg_logical_emit_message(true, 'headrace', '') "
    "where current_setting('synchronous_standby_names') <> '' and pg_current_xact_id_if_assigned() is null"
)
_LAX = "current_setting('synchronous_commit') not in ('on', 'remote_apply')"
# A 201 means on disk, whatever the database's default. Keep-alives free the locks of a server that has vanished.
_SETTINGS = (
    f"select set_config('synchronous_commit', 'on', false) where {_LAX}; "
    "set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 2; set tcp_keepalives_count = 5"
)
# Outside a transaction every query finds its rows by index, and planning one costs more than running it. So each is
# planned once, and never as a scan, which would suit a new table and then be kept while the table grew.
_PLANNING = "set plan_cache_mode = force_generic_plan; set enable_seqscan = off; set jit = off"


class Connector:
    """Tries a URL's hosts in turn, last good one first. asyncpg's own turn never gets past a host that is silent."""

    def __init__(self, url: str) -> None:
        netloc = urlsplit(url).netloc
        user, at, hosts = netloc.rpartition("@")
        self._urls = [url.replace(netloc, user + at + host, 1) for host in hosts.split(",")]
        self._seconds = SECONDS_FOR_EACH_OF_SEVERAL if "," in hosts else SECONDS_FOR_ONE_HOST
        self._pooled: set[str] = set()

    async def __call__(self, *_: object, **__: object) -> Session:
        failures = []
        for url in list(self._urls):
            try:
                db = await self._open(url)
            except (OSError, asyncpg.PostgresError, asyncpg.InternalClientError) as error:
                failures.append(str(error) or "It did not answer in time.")
                # Now, not on success: the request that is waiting may run out of time first.
                self._urls.sort(key=url.__eq__)
            else:
                return db
        raise ConnectionError("; ".join(failures))

    async def _open(self, url: str) -> Session:
        pooled = url in self._pooled
        options: dict[str, Any] = {"target_session_attrs": "any", "server_settings": {"application_name": "headrace"}}
        if pooled:
            options["statement_cache_size"] = 0
        db: Session = await asyncpg.connect(url, timeout=self._seconds, **options)
        try:
            async with asyncio.timeout(self._seconds):
                # A pooler makes up a process id. It may hand each transaction to another session, so none can
                # be trusted to keep a prepared statement or a setting.
                if pooled or await _holds(db, f"pg_backend_pid() = {db.get_server_pid()}"):
                    await _make_fit(db, pooled=pooled, must_write=len(self._urls) > 1)
                else:
                    self._pooled.add(url)
                    db.terminate()
            if db.is_closed():
                return await self._open(url)
            await _catch_up(db)
        except BaseException:
            db.terminate()
            raise
        return db


async def connect(url: str) -> Session:
    return await Connector(url)()


async def _holds(db: Session, condition: str) -> bool:
    """Asks without preparing a statement."""
    return await db.execute(f"select where {condition}") == "SELECT 1"


async def _make_fit(db: Session, *, pooled: bool, must_write: bool) -> None:
    if must_write and await _holds(db, "current_setting('transaction_read_only')::boolean"):
        raise ConnectionError("It is a standby, or read-only.")
    if not pooled:
        await db.execute(f"{_SETTINGS}; {_PLANNING}")
    elif await _holds(db, _LAX):
        raise ConnectionError("Behind a pooler, the database itself must have synchronous_commit = on.")


async def _catch_up(db: Session) -> None:
    """A primary that has restarted shows commits that its standby never got. None may be read until it has them."""
    wait = StandbyWait()
    db.add_log_listener(wait.hear)
    try:
        await db.execute(WAIT_FOR_STANDBY, timeout=SECONDS_FOR_A_STANDBY)
    except (TimeoutError, asyncio.CancelledError) as error:
        # Closing waits for the cancellation to go out. Without it the session would wait on, and use up a slot.
        with suppress(Exception):
            await db.close(timeout=1)
        if isinstance(error, asyncio.CancelledError):
            raise
        wait.cancelled = True
    if wait.cancelled:
        raise ConnectionError("Its synchronous standby does not answer.")
    db.remove_log_listener(wait.hear)


class StandbyWait:
    """When its wait for the standby is cancelled, a commit still succeeds. Only a warning tells of it."""

    def __init__(self) -> None:
        self.cancelled = False

    def hear(self, _db: object, message: asyncpg.PostgresLogMessage) -> None:
        self.cancelled |= message.as_dict().get("server_source_function") == "SyncRepWaitForLSN"
