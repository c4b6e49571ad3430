"""How many units each participant owns, as the rate limit needs to know it."""

import asyncio
import math
import time
from contextlib import suppress

from headrace.service.context import MarketContext
from headrace.store import registry
from headrace.store.database import Unavailable

FRESH_SECONDS = 1
SECONDS_TO_READ = 5


class FleetSizes:
    """Read at most once a second, however many ask. While the database is away, the last sizes stand."""

    def __init__(self, market: MarketContext) -> None:
        self._market = market
        self._sizes: dict[str, int] = {}
        self._read_at = -math.inf
        self._reading = asyncio.Lock()

    async def of(self, participant_id: str) -> int:
        async with self._reading:
            if time.monotonic() - self._read_at > FRESH_SECONDS:
                with suppress(Unavailable):
                    async with self._market.database.connection(SECONDS_TO_READ) as (db, _):
                        self._sizes = await registry.fleet_sizes(db)
                self._read_at = time.monotonic()
        return self._sizes.get(participant_id, 0)
