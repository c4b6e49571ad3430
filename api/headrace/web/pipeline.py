"""What every request goes through: guard, bytes, stamp, structs, handler, reply."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing, suppress
from typing import Any, TypeVar

from headrace.rules.faults import NotFound, Refused
from headrace.rules.registry import Id
from headrace.service.work import Work
from headrace.store.database import Unavailable
from headrace.store.idempotency import Answer
from headrace.web.exchange import Exchange, Receive, account_of
from headrace.web.operations import Operation
from headrace.web.query import NoQuery, read_query
from headrace.web.replies import JSON, HttpError, Reply, reply_to, reply_to_error
from headrace.wire.decoding import convert, decode
from headrace.wire.encoding import encode

T = TypeVar("T")
Send = Callable[[Any], Awaitable[None]]

# A body larger than this is decoded on a thread, so that other requests are served meanwhile.
LARGE_BODY_BYTES = 200_000
_ALWAYS = {"cache-control": "no-store", "x-content-type-options": "nosniff"}


async def respond(operation: Operation, exchange: Exchange, send: Send) -> None:
    try:
        reply = reply_to(await _handle(operation, exchange))
    except Exception as error:
        reply = reply_to_error(error)
    await send_reply(reply, exchange.receive, send)


async def _handle(operation: Operation, exchange: Exchange) -> object:
    wants = operation.parameters
    arguments: dict[str, Any] = {"exchange": exchange} if "exchange" in wants else {}
    if not operation.roles:
        return await operation.handler(**arguments, **exchange.scope["path_params"])
    caller = await exchange.identify()
    if caller.role not in operation.roles:
        roles = " or ".join(sorted(operation.roles))
        raise HttpError(403, "wrong_role", f"This needs the role {roles}, and your token's is {caller.role}.")
    exchange.services.rate_limit.admit(account_of(caller))
    if operation.method != "GET":
        await exchange.read_body()
    await exchange.stamp(caller)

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
        async with exchange.market.reading(exchange.act) as work:
            return await operation.handler(work=work, **arguments)

    async def change(work: Work) -> Answer:
        result = await operation.handler(work=work, **arguments)
        return result if isinstance(result, Answer) else Answer(200, encode(result))

    return await exchange.market.answer_once(exchange.act, change)


async def decoded(exchange: Exchange, decoder: Callable[[], T]) -> T:
    return await asyncio.to_thread(decoder) if len(exchange.raw) > LARGE_BODY_BYTES else decoder()


def unsupported(exchange: Exchange, accepted: str) -> HttpError:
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


async def send_reply(reply: Reply, receive: Receive, send: Send) -> None:
    headers = [(name.encode(), value.encode("latin-1")) for name, value in (_ALWAYS | reply.headers).items()]
    if reply.content_type:
        headers.append((b"content-type", reply.content_type.encode("latin-1")))
    if isinstance(reply.body, bytes) and reply.status != 304:
        headers.append((b"content-length", b"%d" % len(reply.body)))
    await send({"type": "http.response.start", "status": reply.status, "headers": headers})
    if isinstance(reply.body, bytes):
        await send({"type": "http.response.body", "body": reply.body})
        return
    sides = [asyncio.create_task(_stream(reply.body, send)), asyncio.create_task(_disconnect(receive))]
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


async def _disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
