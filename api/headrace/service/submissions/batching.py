"""Lets concurrent requests share a round trip, and a commit."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Sequence
from contextlib import asynccontextmanager
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# With fewer requests about than this, waiting for more would only delay them.
CROWD = 4


class Batcher(Generic[Item, Result]):
    """Runs one group at a time. A lone item starts at once; the next group is whatever came in meanwhile.

    Under load it may `linger` between groups, for that many seconds, so that more share the next one's cost.
    """

    def __init__(
        self, run: Callable[[list[Item]], Awaitable[Sequence[Result | Exception]]], most: int, linger: float = 0
    ) -> None:
        self._run, self._most, self._linger = run, most, linger
        self._waiting: deque[tuple[Item, int, asyncio.Future[Result]]] = deque()
        self._task: asyncio.Task[None] | None = None

    def __call__(self, item: Item, weight: int = 1) -> Awaitable[Result]:
        future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting.append((item, weight, future))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._drain())
        return future

    async def _drain(self) -> None:
        while self._waiting:
            items, futures, room = [], [], self._most
            while self._waiting and room > 0:
                item, weight, future = self._waiting.popleft()
                items.append(item)
                futures.append(future)
                room -= weight
            try:
                results = await self._run(items)
            except Exception as error:
                results = [error] * len(items)
            for future, result in zip(futures, results, strict=True):
                if future.cancelled():
                    continue
                if isinstance(result, Exception):
                    future.set_exception(result)
                else:
                    future.set_result(result)
            if self._linger and room > 0 and len(items) + len(self._waiting) >= CROWD:
                await asyncio.sleep(self._linger)


class KeyedLock:
    """Queues this worker's writers to the same units in memory, so that they do not each hold a connection."""

    def __init__(self) -> None:
        self._locks: dict[Hashable, tuple[asyncio.Lock, int]] = {}

    @asynccontextmanager
    async def take(self, name: Hashable) -> AsyncIterator[None]:
        lock, users = self._locks.get(name) or (asyncio.Lock(), 0)
        self._locks[name] = lock, users + 1
        try:
            async with lock:
                yield
        finally:
            if (users := self._locks[name][1]) == 1:
                del self._locks[name]
            else:
                self._locks[name] = lock, users - 1
