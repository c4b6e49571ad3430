"""How much of a server one participant may use."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from ctypes import c_double
from functools import lru_cache
from hashlib import blake2b
from multiprocessing.sharedctypes import RawArray

from headrace.web.problems import HttpError

MOST_LARGE_BODIES = 4
# Bodies over this size also draw on an allowance of bytes: this many for each request of the rate limit.
FREE_BODY_BYTES = 20_000
BYTES_A_REQUEST = 10_000
BURST_BYTES = 32 * 2**20
# What each unit that a participant owns adds to its bursts.
REQUESTS_A_UNIT = 2
BYTES_A_UNIT = 64_000
PROMPT_REFUSALS_A_SECOND = 100
SECONDS_TO_HOLD_A_REFUSAL = 0.5


@lru_cache(10_000)
def _fingerprint(name: str) -> int:
    # Six bytes fit a double exactly.
    return int.from_bytes(blake2b(name.encode(), digest_size=6).digest())


class RateBuckets:
    """For each name, the instant up to which its allowance is spent, in memory that the workers share.

    There is no lock, so a killed worker cannot leave one held. A race forgets a request, and never refuses one.
    """

    SLOTS = 16_384
    NEIGHBOURS = 16

    def __init__(self) -> None:
        self._owners = RawArray(c_double, self.SLOTS + self.NEIGHBOURS)
        self._spent = RawArray(c_double, self.SLOTS + self.NEIGHBOURS)

    def spend(self, name: str, seconds: float, burst_seconds: float) -> float:
        """Returns 0, or else spends nothing and says how long to wait."""
        owner = _fingerprint(name)
        slot = owner % self.SLOTS
        if self._owners[slot] != owner:
            slot = self._find(owner, range(slot, slot + self.NEIGHBOURS))
        now = time.monotonic()
        owed: float = max(self._spent[slot] - now, 0.0) + seconds
        if owed > burst_seconds:
            return owed - burst_seconds
        self._spent[slot] = now + owed
        return 0

    def _find(self, owner: int, slots: range) -> int:
        for slot in slots:
            if self._owners[slot] == owner:
                return slot
        idlest = min(slots, key=self._spent.__getitem__)
        self._owners[idlest] = owner
        self._spent[idlest] = 0
        return idlest


class RateLimit:
    """Each participant may send a burst, and must then keep to the rate.

    A burst is a second's requests, or two for each unit that it owns if that is more, so a whole fleet fits at a gate.
    """

    def __init__(self, per_second: int, buckets: RateBuckets, fleet_size: Callable[[str], Awaitable[int]]) -> None:
        self._rate = per_second
        self._buckets = buckets
        self._fleet_size = fleet_size

    async def admit(self, account: str) -> None:
        if not self._rate or not self._buckets.spend(account, 1 / self._rate, 1):
            return
        burst = max(self._rate, REQUESTS_A_UNIT * await self._fleet_size(account))
        if wait := self._buckets.spend(account, 1 / self._rate, burst / self._rate):
            await self._slow_a_flood(account)
            raise _too_many(
                "rate_limited", f"You may send {self._rate:,} requests a second, and {burst:,} at once.", wait
            )

    async def admit_body(self, account: str, size: int) -> None:
        if not self._rate or size <= FREE_BODY_BYTES:
            return
        bucket = f"bytes of {account}"
        rate = self._rate * BYTES_A_REQUEST
        if not self._buckets.spend(bucket, size / rate, max(BURST_BYTES / rate, 1)):
            return
        burst = max(BURST_BYTES, BYTES_A_UNIT * await self._fleet_size(account))
        if wait := self._buckets.spend(bucket, size / rate, max(burst / rate, 1)):
            await self._slow_a_flood(account)
            detail = f"You may send {rate:,} bytes a second in bodies of over {FREE_BODY_BYTES:,} bytes."
            raise _too_many("rate_limited", detail, wait)

    async def _slow_a_flood(self, account: str) -> None:
        """A client that ignores Retry-After would otherwise fill the worker's time with refusals."""
        if self._buckets.spend(f"refusals of {account}", 1 / PROMPT_REFUSALS_A_SECOND, 1):
            await asyncio.sleep(SECONDS_TO_HOLD_A_REFUSAL)


class ConcurrencyLimit:
    """Bounds how many requests of one kind each participant has under way on this worker."""

    def __init__(self, most: int, code: str, what: str) -> None:
        self._most = most
        self._code = code
        self._what = what
        self._taken: Counter[str] = Counter()

    @property
    def taken(self) -> int:
        return self._taken.total()

    def take(self, account: str) -> None:
        if self._taken[account] >= self._most:
            raise _too_many(self._code, f"You may have {self._most:,} {self._what} at once.", 1)
        self._taken[account] += 1

    def leave(self, account: str) -> None:
        self._taken[account] -= 1
        if not self._taken[account]:
            del self._taken[account]


def _too_many(code: str, rule: str, wait: float) -> HttpError:
    return HttpError(429, code, f"{rule} Nothing was done: send this one again.", {"retry-after": str(math.ceil(wait))})
