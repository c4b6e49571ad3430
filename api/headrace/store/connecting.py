"""Opening one connection: to the primary, through a pooler or not, with commits that are durable."""

import asyncio
import socket
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import asyncpg

from headrace.store.database_url import DatabaseUrl, UnusableUrl

if TYPE_CHECKING:
    _DriverConnection: TypeAlias = asyncpg.Connection[asyncpg.Record]
else:
    _DriverConnection = asyncpg.Connection

SECONDS_FOR_ONE_HOST = 10
SECONDS_FOR_EACH_OF_SEVERAL = 3
SECONDS_FOR_A_STANDBY = 5
# What connect_timeout=0 asks for.
_AS_LONG_AS_IT_TAKES = 86_400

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
    "set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 2; set tcp_keepalives_count = 5; "
    "set default_transaction_isolation = 'read committed'"
)
# Outside a transaction every query finds its rows by index, and planning one costs more than running it. So each is
# planned once, and never as a scan, which would suit a new table and then be kept while the table grew.
_PLANNING = "set plan_cache_mode = force_generic_plan; set enable_seqscan = off; set jit = off"


class Session(_DriverConnection):
    """A connection, and what was learnt in opening it."""

    def __init__(self, protocol: Any, transport: asyncio.Transport, *rest: Any) -> None:
        super().__init__(protocol, transport, *rest)
        self.socket: socket.socket = transport.get_extra_info("socket")
        self.encrypted = transport.get_extra_info("ssl_object") is not None
        # False only behind a pooler, where no setting lasts, on a database with another default.
        self.reads_committed = True


class Connector:
    """Tries a URL's hosts in turn, last good one first. asyncpg's own turn never gets past a host that is silent."""

    def __init__(self, url: str) -> None:
        self._url = DatabaseUrl.parse(url)
        wanted = self._url.parameters.get("target_session_attrs", "any")
        if wanted not in ("any", "read-write", "primary"):
            raise UnusableUrl("Headrace writes, so target_session_attrs must be read-write, primary or any.")
        if "," in self._url.parameters.get("host", ""):
            # The driver takes these in turn itself.
            self._url = self._url.with_parameters(target_session_attrs="read-write")
        self._hosts = list(self._url.hosts)
        self._must_write = len(self._hosts) > 1 or wanted == "read-write"
        self._pooled_hosts: set[str] = set()

    async def __call__(self, *_: object, **__: object) -> Session:
        failures = []
        for host in list(self._hosts):
            try:
                return await self._open(host)
            except asyncpg.TargetServerAttributeNotMatched:
                failures.append("It is a standby, or read-only.")
            except (OSError, asyncpg.PostgresError, asyncpg.InternalClientError) as error:
                failures.append(str(error) or "It did not answer in time.")
            # Moved to the back now, not on success: the request that is waiting may run out of time first.
            self._hosts.sort(key=host.__eq__)
        raise ConnectionError("; ".join(failures))

    async def _open(self, host: str) -> Session:
        pooled = host in self._pooled_hosts
        options = {"statement_cache_size": 0} if pooled else {}
        db = await open_session(self._url, host, **options)
        try:
            async with asyncio.timeout(_seconds_to_connect(self._url)):
                if pooled:
                    await _check_pooled(db)
                # A pooler makes up a process id. It may hand each transaction to another session, so none can
                # be trusted to keep a prepared statement or a setting.
                elif await _holds(db, f"pg_backend_pid() = {db.get_server_pid()}"):
                    await db.execute(f"{_SETTINGS}; {_PLANNING}")
                else:
                    self._pooled_hosts.add(host)
                    db.terminate()
                if self._must_write and not db.is_closed():
                    await _check_writable(db)
            if db.is_closed():
                return await self._open(host)
            await _catch_up(db)
        except BaseException:
            db.terminate()
            raise
        return db


async def connect(url: str) -> Session:
    return await Connector(url)()


async def open_session(url: DatabaseUrl, *hosts: str, **options: Any) -> Session:
    """A bare connection to the first of `hosts` that suits the URL, with none of a server's checks or settings."""
    seconds = _seconds_to_connect(url)
    db: Session = await asyncpg.connect(url.for_driver(*hosts), timeout=seconds, connection_class=Session, **options)
    try:
        if db.socket.family != socket.AF_UNIX:
            for option in url.socket_options():
                db.socket.setsockopt(*option)
    except OSError as error:
        db.terminate()
        raise ConnectionError(f"The system refused the keepalives or tcp_user_timeout given: {error}") from None
    return db


def _seconds_to_connect(url: DatabaseUrl) -> float:
    seconds = url.number("connect_timeout")
    if seconds is None:
        return SECONDS_FOR_EACH_OF_SEVERAL if len(url.hosts) > 1 else SECONDS_FOR_ONE_HOST
    return seconds or _AS_LONG_AS_IT_TAKES


async def _holds(db: Session, condition: str) -> bool:
    """Asks without preparing a statement."""
    return await db.execute(f"select where {condition}") == "SELECT 1"


async def _check_writable(db: Session) -> None:
    """The driver goes by what the server said at the start, which a pooler repeats from memory."""
    if await _holds(db, "current_setting('transaction_read_only')::boolean"):
        raise ConnectionError("It is a standby, or read-only.")


async def _check_pooled(db: Session) -> None:
    if await _holds(db, _LAX):
        raise ConnectionError("Behind a pooler, the database itself must have synchronous_commit = on.")
    db.reads_committed = await _holds(db, "current_setting('default_transaction_isolation') = 'read committed'")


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
