"""Requests that wait on the solver before they can change anything: their turns, and the commit that follows."""

from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from msgspec.structs import replace

from headrace.rules.faults import Refused
from headrace.service.context import MarketContext, StampedRequest, UnitOfWork
from headrace.service.schedules.solver import Crashed
from headrace.service.submissions.batching import KeyedLock
from headrace.store import idempotency
from headrace.store.idempotency import StoredResponse

Change = Callable[[UnitOfWork], Awaitable[StoredResponse]]


class Busy(Exception):
    """Too many are waiting already. Nothing is stored, so the request may be sent again."""


class BoundedQueue:
    """Serves one at a time under each name, in this worker. `places` counts the one being served."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._taken = Counter[str]()
        self._turns = KeyedLock()

    @asynccontextmanager
    async def take(self, name: str = "") -> AsyncIterator[None]:
        if self._taken[name] >= self._places:
            raise Busy
        self._taken[name] += 1
        try:
            async with self._turns.take(name):
                yield
        finally:
            self._taken[name] -= 1


async def decide_then_commit(
    market: MarketContext, stamped: StampedRequest, decide: Callable[[], Awaitable[Change | None]]
) -> StoredResponse:
    """Deciding may take minutes, so it holds no transaction. No gate depends on it, so the commit gets a new stamp.

    `decide` gives None if it finds the request answered. A repeated request gets its first answer in any case.
    """
    try:
        change = None if await is_answered(market, stamped) else await decide()
    except Refused as refused:
        if stamped.key is None:
            raise
        change = partial(_give, market.render.refusal(refused))
    except (Busy, Crashed):
        if not await is_answered(market, stamped):
            raise
        change = None

    async def commit(work: UnitOfWork) -> StoredResponse:
        assert change, "a key that has an answer runs nothing"
        return await change(work)

    return await market.answer_once(replace(await market.stamped(stamped.caller), key=stamped.key), commit)


async def is_answered(market: MarketContext, stamped: StampedRequest) -> bool:
    if stamped.key is None:
        return False
    async with market.writing(await market.stamped(stamped.caller)) as work:
        return await idempotency.lock_and_recall(work.db, stamped.key) is not None


async def _give(answer: StoredResponse, work: UnitOfWork) -> StoredResponse:
    return answer
