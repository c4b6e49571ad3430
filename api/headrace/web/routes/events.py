import asyncio
from collections.abc import AsyncGenerator

from msgspec.structs import replace

from headrace.rules.faults import Refused
from headrace.service.context import scope_of
from headrace.service.market import events
from headrace.store.queries import page_of
from headrace.web.exchange import RequestContext, Services
from headrace.web.operations import ANYONE, background, route
from headrace.web.replies import Reply
from headrace.wire.decoding import convert
from headrace.wire.encoding import encode
from headrace.wire.events import Event, EventQuery
from headrace.wire.fields import Page

STREAM = "text/event-stream"
KEEP_ALIVE_SECONDS = 15
EVENTS_A_READ = 500


@background
async def watch_the_feed(services: Services) -> None:
    await services.watcher.run()


@route("GET", "/v1/events", ANYONE, {200: "Events in order."}, returns=Page[Event], gives=(STREAM,))
async def list_events(exchange: RequestContext, query: EventQuery) -> Page[Event] | Reply:
    """Follow every change.

    Pass the last event's `cursor` as `after`; `wait` holds the request until there is one more. With
    `Accept: text/event-stream` the feed comes as server-sent events, and `Last-Event-ID` resumes it.
    """
    watcher, scope = exchange.services.watcher, scope_of(exchange.stamped.caller)
    await watcher.catch_up(exchange.stamped.now)
    position = await events.starting_point(exchange.market, scope, _last_seen(exchange) or query.after)
    if exchange.prefers(STREAM):
        return Reply(200, _stream(exchange, position, query.subject_id), STREAM, {"x-accel-buffering": "no"})
    loop = asyncio.get_running_loop()
    end = loop.time() + query.wait
    with watcher.watch(("scope", scope)) as woken:
        while True:
            found = await events.after(exchange.market, scope, position, query.limit + 1, query.subject_id)
            if found or loop.time() >= end or watcher.closing:
                return page_of(found, query.limit, lambda event: event.cursor)
            await exchange.pause(woken, end - loop.time())


def _last_seen(exchange: RequestContext) -> str | None:
    if b"last-event-id" not in exchange.headers:
        return None
    try:
        return convert({"after": exchange.header(b"last-event-id")}, EventQuery).after
    except Refused as refused:
        raise Refused(replace(refused.faults[0], pointer="/headers/last-event-id")) from None


async def _stream(exchange: RequestContext, position: int, subject_id: str | None) -> AsyncGenerator[bytes, None]:
    watcher, scope = exchange.services.watcher, scope_of(exchange.stamped.caller)
    # The id lets a reader that started at "latest" resume from there, even if it is cut off before any event.
    yield b"retry: 1000\nid: %d\n\n" % position
    with watcher.watch(("scope", scope)) as woken:
        while not watcher.closing:
            found = await events.after(exchange.market, scope, position, EVENTS_A_READ, subject_id)
            frames = (f"id: {e.cursor}\nevent: {e.type}\ndata: ".encode() + encode(e) + b"\n\n" for e in found)
            yield b"".join(frames) or b": still here\n\n"
            position = int(found[-1].cursor) if found else position
            if len(found) < EVENTS_A_READ:
                await exchange.pause(woken, KEEP_ALIVE_SECONDS)
