"""One connection, for a command that works on the database itself."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import asyncpg

from headrace.store.connecting import Session, connect, open_session
from headrace.store.database import PASSING_FAILURES
from headrace.store.database_url import DatabaseUrl
from headrace.store.migrations import UnusableDatabase


@asynccontextmanager
async def connected(url: str, *, standby_will_do: bool = False) -> AsyncIterator[Session]:
    try:
        db = await (_connect_to_any(url) if standby_will_do else connect(url))
    except (*PASSING_FAILURES, asyncpg.PostgresError, ValueError, OverflowError) as error:
        raise UnusableDatabase(f"Cannot connect to the database: {str(error) or type(error).__name__}") from None
    try:
        yield db
    except asyncpg.UndefinedTableError:
        raise UnusableDatabase("This database is not one that this version of Headrace has served.") from None
    except (*PASSING_FAILURES, asyncpg.PostgresError) as error:
        raise UnusableDatabase(f"The database failed: {str(error) or type(error).__name__}") from None
    finally:
        await db.close()


async def _connect_to_any(url: str) -> Session:
    parsed = DatabaseUrl.parse(url)
    return await open_session(parsed, *parsed.hosts, statement_cache_size=0)
