"""The connection pool, and what a lost database means to a caller."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING, Self, TypeAlias, cast

import asyncpg

from headrace.store.connecting import WAIT_FOR_STANDBY, Connector, Session, StandbyWait

if TYPE_CHECKING:
    Connection: TypeAlias = asyncpg.pool.PoolConnectionProxy[asyncpg.Record] | asyncpg.Connection[asyncpg.Record]
else:
    Connection = asyncpg.Connection

log = logging.getLogger(__name__)

POOL_SIZE = 10
# A connection that died silently fails the next request that takes it, so none is kept idle for long.
IDLE_SECONDS = 30
# A group of submissions waits this long for a lock, and then each of them goes alone.
GROUP_LOCK_SECONDS = 0.2
_BEGIN = "begin isolation level read committed"
_REUSED_PLANS = "set local plan_cache_mode = force_generic_plan; set local enable_seqscan = off"

# Failures that say nothing about the request, so the same request may succeed later.
PASSING_FAILURES = (
    OSError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.OperatorInterventionError,
    asyncpg.TransactionRollbackError,
    asyncpg.LockNotAvailableError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.IdleInTransactionSessionTimeoutError,
    asyncpg.PostgresSystemError,
)


class Unavailable(Exception):
    """The database could not be used in time. Nothing was stored."""


class CommitUnknown(Unavailable):
    """The database was lost during a commit, which may or may not have happened."""


class OutOfTime(Unavailable):
    """The request's time to commit ran out before the database was asked. Nothing was stored."""


class GroupFailed(Exception):
    """A group's commit failed for a reason that may be just one member's. Nothing was stored."""


class Database:
    def __init__(self, pool: "asyncpg.Pool[asyncpg.Record]") -> None:
        self._pool = pool

    @classmethod
    async def open(cls, url: str) -> Self:
        pool = await asyncpg.create_pool(
            connect=Connector(url),
            connection_class=Session,
            min_size=0,
            max_size=POOL_SIZE,
            max_inactive_connection_lifetime=IDLE_SECONDS,
            reset=_keep_session,
        )
        return cls(pool)

    async def close(self) -> None:
        try:
            await asyncio.wait_for(self._pool.close(), 5)
        except TimeoutError:
            self._pool.terminate()

    @asynccontextmanager
    async def connection(self, seconds: float) -> AsyncIterator[tuple[Connection, asyncio.Timeout]]:
        """A pooled connection for at most `seconds`, waiting included."""
        try:
            async with asyncio.timeout(seconds) as timeout, self._pool.acquire() as db:
                try:
                    yield db, timeout
                except asyncio.CancelledError:
                    # Handing it back would wait for the server to confirm, and the server may be gone.
                    with suppress(asyncpg.InterfaceError):
                        db.terminate()
                    raise
        except PASSING_FAILURES as error:
            if isinstance(error, ValueError):
                raise
            raise Unavailable(str(error) if type(error) is ConnectionError else type(error).__name__) from error

    @asynccontextmanager
    async def snapshot(self, seconds: float) -> AsyncIterator[Connection]:
        """Reads that all see one instant. Lists have optional filters, so each is planned for its values."""
        async with self.connection(seconds) as (db, _):
            await db.execute(f"begin isolation level repeatable read read only; {_limits(seconds)}")
            try:
                yield db
            except Exception:
                await _roll_back(db)
                raise
            await db.execute("rollback")

    @asynccontextmanager
    async def transaction(self, seconds: float, *, keep: bool = True) -> AsyncIterator[Connection]:
        """Work that must be ready to commit within `seconds`, or is rolled back."""
        async with committing(self, seconds) as commit:
            db = commit.db
            await db.execute(f"{_BEGIN}; {_limits(seconds)}")
            try:
                yield db
            except Exception:
                await _roll_back(db)
                raise
            if keep:
                commit.begins()
            # A repeated answer writes nothing, yet acknowledges a commit that the standby may not have.
            await db.execute(f"{WAIT_FOR_STANDBY}; commit" if keep else "rollback")


class Commit:
    """Marks the point after which a failure no longer proves that nothing was stored."""

    GRACE_SECONDS = 15

    def __init__(self, db: Connection, timeout: asyncio.Timeout) -> None:
        self.db = db
        self.begun = False
        self._timeout = timeout
        self._standby = StandbyWait()

    def begins(self) -> None:
        self._timeout.reschedule(asyncio.get_running_loop().time() + self.GRACE_SECONDS)
        self.begun = True
        self.db.add_log_listener(self._standby.hear)

    def stop_listening(self) -> None:
        if self.begun:
            # A lost connection has dropped its listeners already.
            with suppress(asyncpg.InterfaceError):
                self.db.remove_log_listener(self._standby.hear)

    def confirm(self) -> None:
        if self._standby.cancelled:
            raise Unavailable("The wait for the standby was cancelled")


@asynccontextmanager
async def committing(database: Database, seconds: float) -> AsyncIterator[Commit]:
    if seconds <= 0:
        raise OutOfTime
    commit = None
    try:
        async with database.connection(seconds) as (db, timeout):
            commit = Commit(db, timeout)
            try:
                yield commit
            finally:
                commit.stop_listening()
            commit.confirm()
    except Unavailable as error:
        if commit and commit.begun:
            raise CommitUnknown(*error.args) from error
        raise


class GroupCommit:
    """One commit for several requests. It is a single statement, unless a transaction is asked for."""

    def __init__(self, commit: Commit, seconds: float) -> None:
        self.db = commit.db
        self._commit = commit
        self._seconds = seconds

    async def open_transaction(self) -> None:
        if not self.db.is_in_transaction():
            patience = f"set local lock_timeout = '{GROUP_LOCK_SECONDS}s'"
            await self.db.execute(f"{_BEGIN}; {_limits(self._seconds)}; {_REUSED_PLANS}; {patience}")

    async def before_writing(self) -> None:
        if not cast(Session, self.db).reads_committed:
            await self.open_transaction()
        if not self.db.is_in_transaction():
            self._commit.begins()

    async def finish(self, *, keep: bool) -> None:
        if self.db.is_in_transaction():
            if keep:
                self._commit.begins()
            await self.db.execute("commit" if keep else "rollback")


@asynccontextmanager
async def group_commit(database: Database, seconds: float) -> AsyncIterator[GroupCommit]:
    """The caller ends it with `finish`."""
    async with committing(database, seconds) as commit:
        try:
            yield GroupCommit(commit, seconds)
        except Exception as error:
            await _roll_back(commit.db)
            if not isinstance(error, asyncpg.LockNotAvailableError | asyncpg.DeadlockDetectedError):
                if isinstance(error, (*PASSING_FAILURES, Unavailable)):
                    raise
                log.warning("A group of submissions failed, and each will be tried alone", exc_info=error)
            raise GroupFailed from error


async def reuse_plans(db: Connection) -> None:
    """For the rest of a transaction whose queries all find their rows by key."""
    await db.execute(_REUSED_PLANS)


def _limits(seconds: float) -> str:
    # The second limit frees the locks of a transaction whose server can no longer be heard.
    ms = max(int(seconds * 1000), 1)
    return (
        f"set local statement_timeout = {ms}; set local idle_in_transaction_session_timeout = {ms}; "
        "set local plan_cache_mode = force_custom_plan; set local enable_seqscan = on; set local jit = off"
    )


async def _roll_back(db: Connection) -> None:
    if not db.is_closed() and db.is_in_transaction():
        await db.execute("rollback")


async def _keep_session(db: "asyncpg.Connection[asyncpg.Record]") -> None:
    """Nothing outlives a transaction here, so the pool's round trip to reset a session is saved."""
