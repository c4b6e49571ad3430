"""Receiving a body within the limits on size and time, and decoding it without holding up other requests."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import TypeVar

from msgspec.structs import replace

from headrace.rules.faults import Fault, Refused, TooLarge
from headrace.web.idempotency import with_meaning
from headrace.web.problems import HttpError
from headrace.web.request import MarketRequest
from headrace.web.server.protocol import ARRIVED
from headrace.wire.decoding import convert
from headrace.wire.parsing import parse_document

T = TypeVar("T")

MAX_BODY_BYTES = 10 * 1024 * 1024
# A body larger than this is decoded on a thread, and a participant's are served one at a time.
LARGE_BODY_BYTES = 100_000
# A worker decodes bodies of over this size one at a time, whoever sent them, to bound its memory.
DECODED_ALONE_BYTES = 1_000_000


async def receive_body(request: MarketRequest) -> bytes:
    context = request.context
    services = request.services
    declared = int(context.headers.get(b"content-length", 0))
    admit_size(request, declared)
    await services.rate_limit.admit_body(context.account, declared)
    if ARRIVED in request.scope:
        # It is all here already, so no timer is needed.
        body = await _gather(request)
    else:
        body = await _gather_within(request, services.settings.client_timeout)
    if not declared:
        await services.rate_limit.admit_body(context.account, len(body))
    return body


def admit_size(request: MarketRequest, size: int) -> None:
    if size > MAX_BODY_BYTES:
        raise TooLarge(Fault("too_large", f"A body holds at most {MAX_BODY_BYTES // 2**20} MB. Split the request."))
    if size > LARGE_BODY_BYTES:
        request.context.take_place(request.services.large_bodies)


async def _gather_within(request: MarketRequest, seconds: int) -> bytes:
    try:
        async with asyncio.timeout(seconds):
            return await _gather(request)
    except TimeoutError:
        detail = f"The body had not all come after {seconds} s."
        raise HttpError(408, "body_timeout", detail, {"connection": "close"}) from None


async def _gather(request: MarketRequest) -> bytes:
    chunks = []
    size = 0
    while True:
        message = await request.receive()
        if message["type"] != "http.request":
            raise HttpError(400, "incomplete_body", "The connection closed before the body had come.")
        chunks.append(message["body"])
        size += len(message["body"])
        admit_size(request, size)
        if not message.get("more_body"):
            return b"".join(chunks)


async def decode_json(request: MarketRequest, kind: type[T]) -> T:
    """The body as a struct. Its idempotency key, if any, then knows the request however its JSON is laid out."""

    def decode() -> T:
        document = parse_document(request.raw_body, request.charset)
        if key := request.stamped.key:
            request.stamped = replace(request.stamped, key=with_meaning(key, request, document))
        return convert(document.value, kind)

    return await read_body(request, decode)


async def read_body(request: MarketRequest, reader: Callable[[], T], *, costly: bool = False) -> T:
    """As `decoded`, for a request that has its stamp. Long work does not use up its time to commit."""
    try:
        return await decoded(request, reader, costly=costly)
    finally:
        if costly or len(request.raw_body) > LARGE_BODY_BYTES:
            request.stamped = request.stamped.after_reading()


async def decoded(request: MarketRequest, decoder: Callable[[], T], *, costly: bool = False) -> T:
    """Long work goes to a thread, so that others are served meanwhile. A `costly` body is long work even if small."""
    size = len(request.raw_body)
    turn: AbstractAsyncContextManager[None]
    if size > DECODED_ALONE_BYTES:
        turn = request.services.large_decoding
    elif size > LARGE_BODY_BYTES:
        turn = nullcontext()
    elif costly:
        turn = request.services.large_turns.take(("costly", request.context.account))
    else:
        return decoder()
    async with turn:
        outcome = await asyncio.to_thread(_result_or_refusal, decoder)
    try:
        if isinstance(outcome, Refused):
            raise outcome
        return outcome
    finally:
        # The refusal and this frame would otherwise keep each other, and the body, in memory.
        del outcome


def _result_or_refusal(decoder: Callable[[], T]) -> T | Refused:
    try:
        return decoder()
    except Refused as refused:
        # Its traceback would keep everything parsed alive until the next full collection.
        refused.__context__ = None
        refused.__cause__ = None
        return refused.with_traceback(None)


def unsupported(request: MarketRequest, accepted: str) -> HttpError:
    sent = ascii(request.media_type[:80]) if request.media_type else "none"
    return HttpError(415, "unsupported_media_type", f"Send Content-Type: {accepted}. This request's is {sent}.")
