"""One HTTP request: its caller, its bytes and its stamp."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from hashlib import blake2b
from typing import Any

from headrace.rules.faults import Fault, Refused, TooLarge
from headrace.service.context import MarketContext, StampedRequest
from headrace.service.market.events import Watcher
from headrace.service.submissions.batching import KeyedLock
from headrace.service.submissions.intake import Intake
from headrace.service.system.readiness import Readiness
from headrace.store.idempotency import Key
from headrace.web.auth import Authenticator
from headrace.web.limits import ConcurrencyLimit, RateLimit
from headrace.web.logs import new_request_id
from headrace.web.metrics import Metrics
from headrace.web.replies import JSON, HttpError, Reply
from headrace.web.settings import Settings
from headrace.wire.market import Identity

MAX_BODY_BYTES = 10 * 1024 * 1024
# A body larger than this is decoded on a thread, and a participant's are served one at a time.
LARGE_BODY_BYTES = 100_000
# Where the HTTP protocol leaves the instant at which a request's last byte came.
ARRIVED = "headrace.arrived"
KEY_PATTERN = r'^("[ !#-~]{1,255}"|[!#-~]([ !#-~]{0,253}[!#-~])?)$'

Receive = Callable[[], Awaitable[Any]]
_KEY = re.compile(KEY_PATTERN.encode())


@dataclass
class Services:
    """What one worker's requests share."""

    settings: Settings
    market: MarketContext
    intake: Intake
    watcher: Watcher
    authenticator: Authenticator
    rate_limit: RateLimit
    waiting: ConcurrencyLimit
    large_bodies: ConcurrencyLimit
    metrics: Metrics
    readiness: Readiness
    large_turns: KeyedLock = field(default_factory=KeyedLock)
    large_decoding: asyncio.Lock = field(default_factory=asyncio.Lock)
    draining: bool = False


def account_of(caller: Identity) -> str:
    """Whose rate limit and idempotency keys these are. No participant's id holds a space."""
    return caller.participant_id or f"operator {caller.subject}"


class RequestContext:
    stamped: StampedRequest
    caller: Identity | None = None
    account = ""
    # The participant's bounded places that this request has taken.
    places: tuple[ConcurrencyLimit, ...] = ()

    def __init__(self, services: Services, scope: dict[str, Any], receive: Receive) -> None:
        self.services, self.market, self.scope, self.receive = services, services.market, scope, receive
        self.headers: dict[bytes, bytes] = dict(scope["headers"])
        self.raw = b""
        self.id, self.started = new_request_id(self.headers.get(b"x-request-id")), time.perf_counter()

    def header(self, name: bytes) -> str:
        return self.headers.get(name, b"").decode("latin-1")

    @property
    def media_type(self) -> str:
        return self.header(b"content-type").partition(";")[0].strip().lower()

    @property
    def is_json(self) -> bool:
        return self.media_type == JSON or self.media_type.endswith("+json")

    def prefers(self, media_type: str) -> bool:
        return self.header(b"accept").lower().startswith(media_type)

    def identify(self) -> Awaitable[Identity]:
        return self.services.authenticator.identify(self.headers.get(b"authorization"))

    def take(self, places: ConcurrencyLimit) -> None:
        if places not in self.places:
            places.take(self.account)
            self.places += (places,)

    def leave(self) -> None:
        for places in self.places:
            places.leave(self.account)

    async def read_body(self) -> None:
        declared = int(self.headers.get(b"content-length", 0))
        if declared > MAX_BODY_BYTES:
            raise _too_large()
        if declared > LARGE_BODY_BYTES:
            self.take(self.services.large_bodies)
        self.services.rate_limit.admit_body(self.account, declared)
        if ARRIVED in self.scope:
            # It is all here already, so no timer is needed.
            self.raw = await self._gather()
        else:
            self.raw = await self._gather_within(self.services.settings.client_timeout)
        if not declared:
            self.services.rate_limit.admit_body(self.account, len(self.raw))

    async def _gather_within(self, seconds: int) -> bytes:
        try:
            async with asyncio.timeout(seconds):
                return await self._gather()
        except TimeoutError:
            detail = f"The body had not all come after {seconds} s."
            raise HttpError(408, "body_timeout", detail, {"connection": "close"}) from None

    async def _gather(self) -> bytes:
        chunks, size, more = [], 0, True
        while more:
            message = await self.receive()
            if message["type"] == "http.disconnect":
                raise HttpError(400, "incomplete_body", "The connection closed before the body had come.")
            chunks.append(message["body"])
            size, more = size + len(chunks[-1]), message.get("more_body", False)
            if size > MAX_BODY_BYTES:
                raise _too_large()
            if size > LARGE_BODY_BYTES:
                self.take(self.services.large_bodies)
        return b"".join(chunks)

    async def stamp(self, caller: Identity) -> None:
        arrived = self.scope.get(ARRIVED) or datetime.now(UTC)
        self.stamped = StampedRequest(caller, arrived, await self.market.time_at(arrived), self._key(caller))

    def _key(self, caller: Identity) -> Key | None:
        given = self.headers.get(b"idempotency-key")
        if given is None or self.scope["method"] != "POST":
            return None
        if not _KEY.fullmatch(given):
            detail = "An Idempotency-Key is 1 to 255 printable ASCII characters, bare or in double quotes."
            raise Refused(Fault("invalid_field", detail, "/headers/idempotency-key"))
        request = b"%b?%b\n%b" % (self.scope["path"].encode(), self.scope["query_string"], self.raw)
        return Key(account_of(caller), given.strip(b'"').decode(), blake2b(request, digest_size=16).digest())

    async def pause(self, woken: asyncio.Event, seconds: float) -> None:
        """Waits to be woken, holding no connection. Then the token is checked again and the stamp renewed."""
        self.take(self.services.waiting)
        await self.identify()
        if not self.services.watcher.closing:
            with self.services.authenticator.watch(self.headers[b"authorization"], woken), suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await woken.wait()
        woken.clear()
        self.stamped = await self.market.stamped(await self.identify())

    async def poll(self, subject_id: str, wait: int, read: Callable[[], Awaitable[bytes]]) -> Reply:
        """A conditional GET. With If-None-Match and `wait`, it holds until the resource changes."""
        known = {tag.strip().removeprefix("W/") for tag in self.header(b"if-none-match").split(",")}
        if not wait:
            return _tagged(await read(), known)
        watcher, loop = self.services.watcher, asyncio.get_running_loop()
        end = loop.time() + wait
        with watcher.watch(("subject", subject_id)) as woken:
            while (reply := _tagged(await read(), known)).status == 304 and loop.time() < end and not watcher.closing:
                await self.pause(woken, end - loop.time())
        return reply


def _tagged(body: bytes, known: set[str]) -> Reply:
    etag = f'"{blake2b(body, digest_size=12).hexdigest()}"'
    if etag in known or "*" in known:
        return Reply(304, b"", None, {"etag": etag})
    return Reply(200, body, JSON, {"etag": etag})


def _too_large() -> TooLarge:
    return TooLarge(Fault("too_large", f"A body holds at most {MAX_BODY_BYTES // 2**20} MB. Split the request."))
