"""Conditional GETs, and holding a request until something changes."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from hashlib import blake2b
from typing import Any

from litestar import Response

from headrace.web.request import MarketRequest
from headrace.web.responses import JSON, ReadyResponse, not_modified


def etag_of(body: bytes) -> str:
    return f'"{blake2b(body, digest_size=12).hexdigest()}"'


def already_has(request: MarketRequest, etag: str) -> bool:
    """A proxy that compresses may make the tag weak, or add to it: Apache turns "x" into "x-gzip"."""
    known = request.header(b"if-none-match")
    return etag.strip('"') in known or known == "*"


async def poll(
    request: MarketRequest, subject_id: str, wait: int, read: Callable[[], Awaitable[bytes]]
) -> Response[Any]:
    """Answers with the JSON that `read` gives, or 304. With `wait`, a 304 is held back until the subject changes."""
    if not wait:
        return _tagged(request, await read())
    watcher = request.services.watcher
    loop = asyncio.get_running_loop()
    end = loop.time() + wait
    with watcher.watch(("subject", subject_id)) as woken:
        while True:
            response = _tagged(request, await read())
            if response.status_code != 304 or loop.time() >= end or watcher.closing:
                return response
            await pause(request, woken, end - loop.time())
            request.stamped = await request.market.stamped(request.user)


async def pause(request: MarketRequest, woken: asyncio.Event, seconds: float) -> None:
    """Waits to be woken, holding no database connection. The token must be good both before and after."""
    context = request.context
    services = request.services
    context.take_place(services.waiting)
    await context.identify()
    if not services.watcher.closing:
        with services.authenticator.watch(context.headers[b"authorization"], woken), suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await woken.wait()
    woken.clear()
    await context.identify()


def _tagged(request: MarketRequest, body: bytes) -> Response[Any]:
    etag = etag_of(body)
    if already_has(request, etag):
        return not_modified({"etag": etag})
    return ReadyResponse(200, body, {"content-type": JSON, "etag": etag})
