"""Lets concurrent requests share a round trip, and a commit."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Sequence
from contextlib import asynccontextmanager
from contextvars import Context
from dataclasses import dataclass
from typing import Generic, TypeVar

from msgspec import Struct

Item = TypeVar("Item")
Result = TypeVar("Result")

# With fewer requests about than this, waiting for more would only delay them.
CROWD = 4


class _Waiting(Struct, Generic[Item, Result]):
    item: Item
    weight: int
    result: asyncio.Future[Result]


class Batcher(Generic[Item, Result]):
    """Runs one group at a time. A lone item starts at once; the next group is whatever came in meanwhile.

    Under load it may `linger` between groups, for that many seconds, so that more share the next one's cost. Where
    more wait than a group holds, their owners take turns.
    """

    def __init__(
        self, run: Callable[[list[Item]], Awaitable[Sequence[Result | Exception]]], most: int, linger: float = 0
    ) -> None:
        self._run = run
        self.most = most
        self._linger = linger
        self._lines: dict[Hashable, deque[_Waiting[Item, Result]]] = {}
        self._task: asyncio.Task[None] | None = None

    def __call__(self, item: Item, weight: int = 1, owner: Hashable = None) -> Awaitable[Result]:
        result: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        if owner not in self._lines:
            self._lines[owner] = deque()
        self._lines[owner].append(_Waiting(item, weight, result))
        if self._task is None or self._task.done():
            # A group is no one request's, so its log lines must not bear this one's id.
            self._task = asyncio.create_task(self._drain(), context=Context())
        return result

    async def _drain(self) -> None:
        while self._lines:
            group = self._next_group()
            was_full = bool(self._lines)
            try:
                results = await self._run([waiting.item for waiting in group])
            except Exception as error:
                results = [error] * len(group)
            for waiting, result in zip(group, results, strict=True):
                if waiting.result.cancelled():
                    continue
                if isinstance(result, Exception):
                    waiting.result.set_exception(result)
                else:
                    waiting.result.set_result(result)
            if self._linger and not was_full and len(group) + sum(map(len, self._lines.values())) >= CROWD:
                await asyncio.sleep(self._linger)

    def _next_group(self) -> list[_Waiting[Item, Result]]:
        group = []
        room = self.most
        while self._lines and room > 0:
            owner = next(iter(self._lines))
            line = self._lines.pop(owner)
            group.append(line.popleft())
            room -= group[-1].weight
            if line:
                self._lines[owner] = line
        return group


@dataclass
class _Queue:
    places: asyncio.Semaphore
    users: int = 0


class KeyedLock:
    """Lets `width` tasks at a time hold each name. The rest queue in memory, where they hold no connection."""

    def __init__(self, width: int = 1) -> None:
        self._width = width
        self._queues: dict[Hashable, _Queue] = {}

    def is_taken(self, name: Hashable) -> bool:
        return name in self._queues

    @asynccontextmanager
    async def take(self, name: Hashable) -> AsyncIterator[None]:
        queue = self._queues.get(name) or _Queue(asyncio.Semaphore(self._width))
        self._queues[name] = queue
        queue.users += 1
        try:
            async with queue.places:
                yield
        finally:
            queue.users -= 1
            if not queue.users:
                del self._queues[name]
