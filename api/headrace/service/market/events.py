"""Reading the event feed, and waking the clients that wait on it."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from headrace.rules.faults import Fault, Refused
from headrace.service.context import READ_SECONDS, MarketContext
from headrace.service.system import expiry
from headrace.store import events
from headrace.store.database import Unavailable
from headrace.store.queries import EVERYONE, Scope
from headrace.wire.events import Event

log = logging.getLogger(__name__)

BUSY_TICK_SECONDS = 0.1
IDLE_TICK_SECONDS = 1.0

Topic = tuple[str, str]


class Watcher:
    """Polls the feed once for all of a worker's waiting clients, so that none of them holds a connection.

    Polling, unlike LISTEN, costs writers nothing, misses nothing over a reconnect, and works behind a pooler.
    """

    def __init__(self, market: MarketContext) -> None:
        self._market = market
        self._waiting: dict[Topic, set[asyncio.Event]] = {}
        self._position = 0
        self._wanted = asyncio.Event()
        self._catching_up = asyncio.Lock()
        self.closing = False

    @contextmanager
    def watch(self, topic: Topic) -> Iterator[asyncio.Event]:
        """Set at each event of a ("subject", id) or a ("scope", scope). Watch first and read second, to miss none."""
        woken = asyncio.Event()
        if not self._waiting:
            self._wanted.set()
        self._waiting.setdefault(topic, set()).add(woken)
        try:
            yield woken
        finally:
            self._waiting[topic].discard(woken)
            if not self._waiting[topic]:
                del self._waiting[topic]

    def close(self) -> None:
        """Lets every waiting client go, so that the server can stop."""
        self.closing = True
        self._wake(*self._waiting)

    async def catch_up(self, now: datetime) -> None:
        async with self._catching_up:
            await expiry.catch_up(self._market, now)

    async def start(self) -> None:
        async with self._market.database.connection(READ_SECONDS) as (db, _):
            self._position = await events.latest(db, EVERYONE)

    async def run(self) -> None:
        while True:
            self._wanted.clear()
            try:
                await self._tick()
            except Unavailable as error:
                log.warning("The event feed cannot reach the database: %s", error)
                await asyncio.sleep(IDLE_TICK_SECONDS)
            except Exception:
                log.exception("The event feed failed, and will try again")
                await asyncio.sleep(IDLE_TICK_SECONDS)
            await asyncio.sleep(BUSY_TICK_SECONDS)
            if not self._waiting:
                with suppress(TimeoutError):
                    async with asyncio.timeout(IDLE_TICK_SECONDS):
                        await self._wanted.wait()

    async def _tick(self) -> None:
        async with self._market.database.connection(READ_SECONDS) as (db, _):
            await events.publish(db)
            latest = await events.latest(db, EVERYONE)
            if not self._waiting:
                self._position = latest
            while self._position < latest and (touched := await events.touched_after(db, self._position)):
                self._position = touched[-1][0]
                for _position, participant_id, subject_id in touched:
                    self._wake(("subject", subject_id), ("scope", participant_id or EVERYONE), ("scope", EVERYONE))
        await self.catch_up(await self._market.time_at(datetime.now(UTC)))

    def _wake(self, *topics: Topic) -> None:
        for topic in topics:
            for woken in self._waiting.get(topic, ()):
                woken.set()


async def starting_point(market: MarketContext, scope: Scope, cursor: str | None) -> int:
    """Where a reader starts, with all that has committed so far given its place."""
    async with market.database.connection(READ_SECONDS) as (db, _):
        await events.publish(db)
        latest = await events.latest(db, scope)
    position = latest if cursor == "latest" else int(cursor or 0)
    if position > latest:
        detail = f"Your feed ends at {latest}, so {position} is not from it. Waiting for it would skip events."
        raise Refused(Fault("unknown_cursor", detail, "/query/after"))
    return position


async def after(market: MarketContext, scope: Scope, position: int, limit: int, subject_id: str | None) -> list[Event]:
    async with market.database.snapshot(READ_SECONDS) as db:
        return await events.after(db, scope, position, limit, subject_id)
