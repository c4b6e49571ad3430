"""Requests that wait on the solver before they can change anything: their turns, and the commit that follows."""

from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from msgspec.structs import replace

from headrace.rules.faults import Refused
from headrace.service.batching import Turns
from headrace.service.problems import refusal
from headrace.service.solver import Crashed
from headrace.service.work import Act, Market, Work
from headrace.store import idempotency
from headrace.store.idempotency import Answer

Change = Callable[[Work], Awaitable[Answer]]


class Busy(Exception):
    """Too many are waiting already. Nothing is stored, so the request may be sent again."""


class Line:
    """Serves one at a time under each name, in this worker. `places` counts the one being served."""

    def __init__(self, places: int) -> None:
        self._places, self._taken, self._turns = places, Counter[str](), Turns()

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


async def decide_then_commit(market: Market, act: Act, decide: Callable[[], Awaitable[Change | None]]) -> Answer:
    """Deciding may take minutes, so it holds no transaction. No gate depends on it, so the commit gets a new stamp.

    `decide` gives None if it finds the request answered. A repeated request gets its first answer in any case.
    """
    try:
        change = None if await is_answered(market, act) else await decide()
    except Refused as refused:
        if act.key is None:
            raise
        change = partial(_give, refusal(refused))
    except (Busy, Crashed):
        if not await is_answered(market, act):
            raise
        change = None

    async def commit(work: Work) -> Answer:
        assert change, "a key that has an answer runs nothing"
        return await change(work)

    return await market.answer_once(replace(await market.act(act.caller), key=act.key), commit)


async def is_answered(market: Market, act: Act) -> bool:
    if act.key is None:
        return False
    async with market.writing(await market.act(act.caller)) as work:
        return await idempotency.lock_and_recall(work.db, act.key) is not None


async def _give(answer: Answer, work: Work) -> Answer:
    return answer
