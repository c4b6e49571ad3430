"""The typed calls on which each resource's methods are built."""

import datetime as dt
import logging
import math
import os
import re
import ssl
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any, Self, TypeVar, cast
from urllib.parse import quote

import httpx
import msgspec

from headrace import __version__
from headrace.client.amounts import as_json
from headrace.client.moments import for_field, is_moment
from headrace.client.transport import Delivery, OnRetry, Reply
from headrace.wire.fields import Page

log = logging.getLogger("headrace.client")

T = TypeVar("T")
Query = Mapping[str, object]
# An instant or a date may also be its ISO text.
When = dt.datetime | str
Day = dt.date | str

JSON = "application/json"
RETRY_SECONDS = 20.0
# Under the idle limit of most proxies.
HOLD_SECONDS = 25
# A long poll that brings nothing new is not sent again sooner than this, even if it was not held.
SECONDS_BETWEEN_POLLS = 1
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def segment(id: str) -> str:
    """An id as one step of a path, whatever it holds."""
    if not id:
        raise ValueError("The id is empty. A dry run has none.")
    return quote(id, safe="") if id.strip(".") else id.replace(".", "%2E")


class Connection:
    """`url` and `token` default to HEADRACE_URL and HEADRACE_TOKEN. A callable token is asked for each request.

    `timeout` is the seconds that one try may stay silent. A call that fails is tried again for `retry_for` seconds,
    and `on_retry(cause, pause)` hears of each new try. `verify` is an SSL context, for a private CA or a client key.
    `on_replay(key)` hears when a key that you gave gets its earlier answer again. By default that is logged.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | Callable[[], str] | None = None,
        *,
        timeout: float = 15,
        retry_for: float = RETRY_SECONDS,
        on_retry: OnRetry | None = None,
        verify: ssl.SSLContext | None = None,
        on_replay: Callable[[str], None] | None = None,
    ) -> None:
        address = _address(url or os.environ.get("HEADRACE_URL", ""))
        self.url = str(address).rstrip("/")
        self._token = token or os.environ.get("HEADRACE_TOKEN", "")
        if isinstance(self._token, str):
            _bearer(self._token)
        self._timeout = timeout
        self._retry_for = retry_for
        self._on_retry = on_retry
        self._on_replay = on_replay or _log_replay
        self._last_change = threading.local()
        # Plain HTTP needs no certificates, which are slow to load. An empty context trusts nobody.
        trust = verify or address.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._http = httpx.Client(
            base_url=address,
            headers={"User-Agent": f"headrace/{__version__}", "Accept": JSON},
            verify=trust,
            trust_env=address.scheme == "https" or address.host not in _LOOPBACK,
        )

    @property
    def replayed(self) -> bool:
        """Whether this thread's last change got the answer that its idempotency key had got before."""
        return getattr(self._last_change, "replayed", False)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _get(self, kind: type[T], path: str, **query: object) -> T:
        return self._call(kind, "GET", path, query=query)[0]

    def _post(self, kind: type[T], path: str, body: object, idempotency_key: str | None = None) -> T:
        return self._call(kind, "POST", path, as_json(body), key=idempotency_key)[0]

    def _pages(self, kind: type[T], path: str, page_size: int = 200, **query: object) -> Iterator[T]:
        """Every item of a list. Each page is fetched when it is reached."""
        page_of = cast(Any, Page)[kind]
        while True:
            page = self._get(page_of, path, limit=page_size, **query)
            yield from page.items
            if page.next is None:
                return
            query["after"] = page.next

    def _wait(self, kind: type[T], path: str, settled: Callable[[T], bool], timeout: float | None) -> T:
        """Holds conditional GETs until the resource has settled. When the time is up, gives it as it stands."""
        end = time.monotonic() + (math.inf if timeout is None else timeout)
        latest, reply = self._call(kind, "GET", path)
        while not settled(latest) and (left := end - time.monotonic()) > 0:
            hold = math.ceil(min(left, HOLD_SECONDS))
            known = reply.headers.get("etag")
            headers = {"If-None-Match": known} if known else {}
            sent_at = time.monotonic()
            newer, answer = self._call(kind, "GET", path, query={"wait": hold}, headers=headers, hold=hold)
            if answer.status == 304 or answer.body == reply.body:
                # A proxy may drop or alter the tag, and the server then answers at once.
                pause_after_poll(sent_at, end)
            if answer.status != 304:
                latest = newer
                reply = answer
        return latest

    def _call(
        self,
        kind: type[T],
        method: str,
        path: str,
        content: bytes | None = None,
        *,
        query: Query | None = None,
        headers: Mapping[str, str] | None = None,
        key: str | None = None,
        repeatable: bool = True,
        hold: float = 0,
        retry_for: float | None = None,
        read: Callable[[httpx.Response], bytes] = httpx.Response.read,
    ) -> tuple[T, Reply]:
        """The answer as `kind`, which may be bytes. A POST gets one key for all its tries."""
        params = {name: _as_text(name, value) for name, value in (query or {}).items() if value is not None}
        changes = method != "GET" and params.get("dry_run") != "true"
        sent = ({"Content-Type": JSON} if content is not None else {}) | dict(headers or {})
        given_key = key
        if changes:
            self._last_change.replayed = False
        if method == "POST" and changes:
            key = sent["Idempotency-Key"] = checked_key(key)

        def attempt() -> Reply:
            sent["Authorization"] = _bearer(self._token if isinstance(self._token, str) else self._token())
            timeout = httpx.Timeout(self._timeout, read=self._timeout + hold)
            with self._http.stream(method, path, content=content, params=params, headers=sent, timeout=timeout) as got:
                if got.headers.get("idempotent-replayed") == "true":
                    self._note_replay(given_key)
                return Reply(got.status_code, got.headers, read(got) if got.is_success else got.read())

        delivery = Delivery(self.url, key, changes=changes, repeatable=repeatable)
        reply = delivery.run(attempt, self._retry_for if retry_for is None else retry_for, self._on_retry)
        if kind is bytes or reply.status == 304:
            return cast(T, reply.body), reply
        try:
            return _decoder(cast(Any, kind)).decode(reply.body), reply
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            cause = f"{self.url} gave an answer that this client ({__version__}) cannot read: {error}."
            raise delivery.failure(cause, answered=True) from None

    def _note_replay(self, given_key: str | None) -> None:
        """A key that the client made itself can only have met this same call's earlier try, which is no news."""
        if given_key and not self.replayed:
            self._on_replay(given_key)
        self._last_change.replayed = True


def pause_after_poll(sent_at: float, end: float = math.inf) -> None:
    time.sleep(max(min(sent_at + SECONDS_BETWEEN_POLLS, end) - time.monotonic(), 0))


def replay_notice(key: str) -> str:
    return f"The idempotency key {key} was used before. This is its first answer, replayed: nothing new was done."


def _log_replay(key: str) -> None:
    log.warning(replay_notice(key))


@cache
def _decoder(kind: Any) -> msgspec.json.Decoder[Any]:
    # Unlike the server's decoder, this one passes over fields that it does not know.
    return msgspec.json.Decoder(kind, float_hook=Decimal)


def _as_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return for_field(name, value).isoformat() if is_moment(value) else str(value)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url.strip())
        if address.scheme in ("http", "https") and address.host and (address.port or 0) < 2**16:
            return address.copy_with(userinfo=b"", query=None, fragment=None)
    except (httpx.InvalidURL, UnicodeError):
        pass
    given = f"{url!r} is not an http:// or https:// address" if url else "There is no server address"
    raise ValueError(f"{given}. Set HEADRACE_URL, or give the url.")


def _bearer(token: str) -> str:
    token = token.strip().removeprefix("Bearer ")
    if not re.fullmatch("[!-~]+", token):
        given = "The token holds a space, a line break or another stray character" if token else "There is no token"
        raise ValueError(f"{given}. Set HEADRACE_TOKEN, or give the token.")
    return f"Bearer {token}"


def checked_key(given: str | None) -> str:
    if given is not None and not re.fullmatch("[!#-~]([ !#-~]{0,253}[!#-~])?", given):
        raise ValueError("An idempotency key is 1 to 255 printable ASCII characters, with no double quote.")
    return given or str(uuid.uuid4())
