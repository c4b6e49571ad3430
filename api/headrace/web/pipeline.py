"""What every request goes through: guard, bytes, stamp, structs, handler, reply."""

import asyncio
import inspect
import time
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, aclosing, nullcontext, suppress
from typing import Any, TypeVar, cast

from headrace.rules.faults import NotFound, Refused
from headrace.rules.registry import Id
from headrace.service.context import UnitOfWork
from headrace.store.database import Unavailable
from headrace.store.idempotency import StoredResponse
from headrace.web import logs
from headrace.web.exchange import LARGE_BODY_BYTES, RequestContext, account_of
from headrace.web.operations import Operation
from headrace.web.query import NoQuery, read_query
from headrace.web.replies import JSON, HttpError, Reply, reply_to, reply_to_error
from headrace.wire.decoding import convert, decode
from headrace.wire.encoding import encode

T = TypeVar("T")
Send = Callable[[Any], Awaitable[None]]

# A worker decodes bodies of over this size one at a time, whoever sent them, to bound its memory.
DECODED_ALONE_BYTES = 1_000_000
_ALWAYS = {"cache-control": "no-store", "x-content-type-options": "nosniff"}


async def respond(operation: Operation, exchange: RequestContext, send: Send) -> None:
    logs.REQUEST_ID.set(exchange.id)
    try:
        try:
            reply = reply_to(await _admit(operation, exchange))
            if not isinstance(reply.body, bytes):
                exchange.take(exchange.services.waiting)
        except Exception as error:
            reply = reply_to_error(error)
        record(exchange, operation.method, operation.path, reply)
        await send_reply(reply, exchange, send)
    finally:
        exchange.leave()


def record(exchange: RequestContext, method: str, route: str, reply: Reply) -> None:
    """Counts and logs an answer. The route is its template: a path or a query may hold anything."""
    seconds = time.perf_counter() - exchange.started
    waited = exchange.services.waiting in exchange.places
    exchange.services.metrics.count(method, route, reply.status, None if waited else seconds)
    logs.answered(exchange.id, exchange.scope["method"], route, reply.status, reply.code, seconds, exchange.caller)


async def _admit(operation: Operation, exchange: RequestContext) -> object:
    arguments: dict[str, Any] = {"exchange": exchange} if "exchange" in operation.parameters else {}
    if not operation.roles:
        return await operation.handler(**arguments, **exchange.scope["path_params"])
    caller = exchange.caller = await exchange.identify()
    exchange.account = account_of(caller)
    exchange.services.rate_limit.admit(exchange.account)
    if caller.role not in operation.roles:
        roles = " or ".join(sorted(operation.roles))
        raise HttpError(403, "wrong_role", f"This needs the role {roles}, and your token's is {caller.role}.")
    if operation.method != "GET":
        await exchange.read_body()
    await exchange.stamp(caller)
    if len(exchange.raw) <= LARGE_BODY_BYTES:
        return await _handle(operation, exchange, arguments)
    # Already stamped, so waiting behind the same participant's other large bodies cannot cost it a gate.
    async with exchange.services.large_turns.take((operation.name, exchange.account)):
        if exchange.stamped.seconds_left() <= 0:
            detail = "Your other large requests used up this one's time. Nothing was done: send this one again."
            raise HttpError(429, "too_many_large_bodies", detail, {"retry-after": "1"})
        return await _handle(operation, exchange, arguments)


async def _handle(operation: Operation, exchange: RequestContext, arguments: dict[str, Any]) -> object:
    wants = operation.parameters
    if "id" in wants:
        arguments["id"] = _path_id(operation, exchange.scope["path_params"]["id"])
    if "query" in wants:
        arguments["query"] = read_query(exchange.scope["query_string"], wants["query"].annotation)
    elif exchange.scope["query_string"]:
        read_query(exchange.scope["query_string"], NoQuery)
    if "body" in wants and (exchange.raw or wants["body"].default is inspect.Parameter.empty):
        if not exchange.is_json:
            raise unsupported(exchange, JSON)
        arguments["body"] = await decoded(exchange, lambda: decode(exchange.raw, operation.body))
    if "work" not in wants:
        return await operation.handler(**arguments)
    if operation.method == "GET":
        async with exchange.market.reading(exchange.stamped) as work:
            return await operation.handler(work=work, **arguments)

    async def change(work: UnitOfWork) -> StoredResponse:
        result = await operation.handler(work=work, **arguments)
        return result if isinstance(result, StoredResponse) else StoredResponse(200, encode(result))

    return await exchange.market.answer_once(exchange.stamped, change)


async def decoded(exchange: RequestContext, decoder: Callable[[], T], *, costly: bool = False) -> T:
    """Long work goes to a thread, so that others are served meanwhile. A `costly` body is long work even if small."""
    size, turn = len(exchange.raw), cast(AbstractAsyncContextManager[None], nullcontext())
    if size > DECODED_ALONE_BYTES:
        turn = exchange.services.large_decoding
    elif size <= LARGE_BODY_BYTES:
        if not costly:
            return decoder()
        turn = exchange.services.large_turns.take(("costly", exchange.account))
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
        refused.__context__ = refused.__cause__ = None
        return refused.with_traceback(None)


def unsupported(exchange: RequestContext, accepted: str) -> HttpError:
    sent = ascii(exchange.media_type[:80]) if exchange.media_type else "none"
    return HttpError(415, "unsupported_media_type", f"Send Content-Type: {accepted}. This request's is {sent}.")


def _path_id(operation: Operation, text: str) -> str:
    try:
        return convert(text, Id)
    except Refused:
        # Nothing can have such an id, but a PUT would be giving it one.
        if operation.method == "PUT":
            raise
        raise NotFound("id") from None


async def send_reply(reply: Reply, exchange: RequestContext, send: Send) -> None:
    headers = [(name.encode(), value.encode("latin-1")) for name, value in (_ALWAYS | reply.headers).items()]
    headers.append((b"x-request-id", exchange.id.encode()))
    if reply.content_type:
        headers.append((b"content-type", reply.content_type.encode("latin-1")))
    if isinstance(reply.body, bytes) and reply.status != 304:
        headers.append((b"content-length", b"%d" % len(reply.body)))
    await send({"type": "http.response.start", "status": reply.status, "headers": headers})
    if isinstance(reply.body, bytes):
        await send({"type": "http.response.body", "body": reply.body})
        return
    sides = [asyncio.create_task(_stream(reply.body, send)), asyncio.create_task(_disconnect(exchange))]
    try:
        for finished in (await asyncio.wait(sides, return_when=asyncio.FIRST_COMPLETED))[0]:
            finished.result()
    finally:
        for side in sides:
            side.cancel()


async def _stream(chunks: AsyncGenerator[bytes, None], send: Send) -> None:
    # A lapsed token or a lost database ends the stream. The client's reconnection is then told why.
    with suppress(HttpError, Unavailable):
        async with aclosing(chunks):
            async for chunk in chunks:
                await send({"type": "http.response.body", "body": chunk, "more_body": True})
    await send({"type": "http.response.body", "body": b""})


async def _disconnect(exchange: RequestContext) -> None:
    while (await exchange.receive())["type"] != "http.disconnect":
        pass
