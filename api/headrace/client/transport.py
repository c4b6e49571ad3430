"""One request, sent again until it is answered or its time is up."""

import random
import ssl
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx
import msgspec

from headrace.client.errors import HeadraceError, OutcomeUnknownError, UnavailableError, error_for
from headrace.wire.fields import Problem

FIRST_PAUSE_SECONDS = 0.05
LONGEST_PAUSE_SECONDS = 2.0
_WORTH_ANOTHER_TRY = (408, 429, 500, 502, 503, 504)
# These come before the server looks the key up, so they say nothing about an earlier try.
_TURNED_AWAY = (401, 403)
_STORED_NOTHING = ("database_unavailable", "identity_provider_unavailable", "out_of_time")
_NEVER_LEFT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError, httpx.LocalProtocolError)

OnRetry = Callable[[str, float], None]


class Reply(NamedTuple):
    status: int
    headers: httpx.Headers
    body: bytes


class Delivery:
    """`changes` is false for a read or a dry run. One that is not `repeatable` is never sent twice."""

    def __init__(self, url: str, key: str | None, *, changes: bool, repeatable: bool = True) -> None:
        self._url = url
        self._key = key
        self._changes = changes
        self._repeatable = repeatable
        self._in_doubt = False

    def run(self, attempt: Callable[[], Reply], retry_for: float, on_retry: OnRetry | None) -> Reply:
        give_up_at = None
        step = FIRST_PAUSE_SECONDS
        while True:
            try:
                reply = attempt()
            except httpx.RequestError as error:
                cause = self._broken(error)
                asked = 0.0
            else:
                if reply.status < 300 or reply.status == 304:
                    return reply
                cause = self._unsuccessful(reply)
                asked = _retry_after(reply.headers)
            # Counted from the first failure, so that a request that timed out is still tried again.
            give_up_at = give_up_at or time.monotonic() + retry_for
            left = give_up_at - time.monotonic()
            if asked >= left or (self._in_doubt and not self._repeatable):
                raise self.failure(cause)
            pause = min(asked + step * random.uniform(0.5, 1), left)
            if on_retry:
                on_retry(cause, pause)
            time.sleep(pause)
            step = min(step * 2, LONGEST_PAUSE_SECONDS)

    def failure(self, cause: str, *, answered: bool = False) -> HeadraceError:
        if self._changes and (self._in_doubt or answered):
            return OutcomeUnknownError(cause, self._key)
        return UnavailableError(cause)

    def _broken(self, error: httpx.RequestError) -> str:
        self._in_doubt |= not isinstance(error, _NEVER_LEFT)
        cause = f"No answer from {self._url}: {str(error).rstrip('.') or type(error).__name__}."
        if _is_untrusted(error):
            raise self.failure(cause) from error
        return cause

    def _unsuccessful(self, reply: Reply) -> str:
        """The cause, if another try may do better. Raises otherwise."""
        try:
            problem = msgspec.json.decode(reply.body, type=Problem)
        except (msgspec.DecodeError, UnicodeDecodeError):
            problem = None
        said = f": {problem.detail}" if problem else ", and not as Headrace does. Check the address and any proxy."
        cause = f"{self._url} answered {reply.status}{said}"
        # A database that fails during a commit, or a gateway that gives up, may leave the change made.
        stored_nothing = problem is not None and any(fault.code in _STORED_NOTHING for fault in problem.errors)
        self._in_doubt |= reply.status >= 500 and not stored_nothing
        if reply.status in _WORTH_ANOTHER_TRY:
            return cause
        if problem is None or (self._changes and self._in_doubt and reply.status in _TURNED_AWAY):
            raise self.failure(cause)
        raise error_for(problem)


def _is_untrusted(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _retry_after(headers: httpx.Headers) -> float:
    """Seconds, given as a number or as an HTTP date."""
    text = headers.get("retry-after", "").strip()
    try:
        return (
            float(text) if text.isdigit() else max((parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds(), 0)
        )
    except (TypeError, ValueError):
        return 0
