"""The rate at which one participant may send requests."""

import math
import time

from headrace.web.replies import HttpError


class RateLimit:
    """A token bucket for each participant, holding one second's requests."""

    def __init__(self, per_second: int) -> None:
        self._rate = per_second
        self._buckets: dict[str, tuple[float, float]] = {}

    def admit(self, owner: str) -> None:
        if not self._rate:
            return
        now = time.monotonic()
        tokens, then = self._buckets.get(owner, (self._rate, now))
        tokens = min(self._rate, tokens + (now - then) * self._rate)
        if tokens < 1:
            wait = str(math.ceil((1 - tokens) / self._rate))
            detail = f"You may send {self._rate} requests a second. Nothing was done: send this one again."
            raise HttpError(429, "rate_limited", detail, {"retry-after": wait})
        self._buckets[owner] = tokens - 1, now
