"""Lets a desk that sends little go ahead of one that sends a lot."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# A desk with more submissions than this under way on one worker is busy.
MOST_FOR_A_QUIET_DESK = 4
LONGEST_WAIT_SECONDS = 0.05
SECONDS_TO_EXPECT_MORE = 0.5


class RightOfWay:
    """Busy desks' work stops while a quiet desk's is under way, but never for more than half of the time."""

    def __init__(self) -> None:
        self._under_way: Counter[str] = Counter()
        self._quiet = 0
        self._clear = asyncio.Event()
        self._no_wait_before = 0.0
        self._expected_until = 0.0

    @property
    def quiet_desks_about(self) -> bool:
        return self._quiet > 0 or time.monotonic() < self._expected_until

    @contextmanager
    def entering(self, participant_id: str, *, large: bool) -> Iterator[bool]:
        """Yields whether this submission has the right of way."""
        self._under_way[participant_id] += 1
        quiet = not large and self._under_way[participant_id] <= MOST_FOR_A_QUIET_DESK
        self._quiet += quiet
        try:
            yield quiet
        finally:
            self._quiet -= quiet
            if quiet:
                self._expected_until = time.monotonic() + SECONDS_TO_EXPECT_MORE
            self._under_way[participant_id] -= 1
            if not self._quiet:
                self._clear.set()

    async def give_way(self) -> None:
        await asyncio.sleep(0)
        began = time.monotonic()
        if not self._quiet or began < self._no_wait_before:
            return
        self._clear.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(LONGEST_WAIT_SECONDS):
                await self._clear.wait()
        ended = time.monotonic()
        self._no_wait_before = ended + (ended - began)
