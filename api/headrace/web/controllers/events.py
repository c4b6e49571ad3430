"""The event feed, by long poll or as server-sent events."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress
from functools import partial
from typing import Any

from litestar import Controller, Response, get
from litestar.di import NamedDependency
from litestar.response import ServerSentEvent, ServerSentEventMessage
from msgspec.structs import replace

from headrace.rules.faults import Refused
from headrace.service.context import scope_of
from headrace.service.market import events
from headrace.store.database import Unavailable
from headrace.store.queries import page_of
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.polling import pause
from headrace.web.problems import HttpError
from headrace.web.request import MarketRequest
from headrace.web.responses import ExactResponse
from headrace.wire.decoding import convert
from headrace.wire.encoding import encode
from headrace.wire.events import Event, EventQuery
from headrace.wire.fields import Page

STREAM = "text/event-stream"
KEEP_ALIVE_SECONDS = 15
EVENTS_A_READ = 500
RECONNECT_MILLISECONDS = 1000

_message = partial(ServerSentEventMessage, sep="\n")


class EventController(Controller):
    path = "/v1/events"
    tags = ("events",)

    @get(docs=RouteDocs({200: "Events in order."}, gives=(STREAM,)))
    async def list_events(self, request: MarketRequest, params: NamedDependency[EventQuery]) -> Response[Page[Event]]:
        """Follow every change.

        Pass the last event's `cursor` as `after`; `wait` holds the request until there is one more. With
        `Accept: text/event-stream` the feed comes as server-sent events, and `Last-Event-ID` resumes it.
        """
        watcher = request.services.watcher
        scope = scope_of(request.user)
        await watcher.catch_up(request.stamped.now)
        position = await events.starting_point(request.market, scope, _last_seen(request) or params.after)
        if request.prefers(STREAM):
            return _event_stream(request, position, params.subject_id)
        loop = asyncio.get_running_loop()
        end = loop.time() + params.wait
        with watcher.watch(("scope", scope)) as woken:
            while True:
                found = await events.after(request.market, scope, position, params.limit + 1, params.subject_id)
                if found or loop.time() >= end or watcher.closing:
                    return ExactResponse(page_of(found, params.limit, lambda event: event.cursor))
                await pause(request, woken, end - loop.time())


def _last_seen(request: MarketRequest) -> str | None:
    if b"last-event-id" not in request.context.headers:
        return None
    try:
        return convert({"after": request.header(b"last-event-id")}, EventQuery).after
    except Refused as refused:
        raise Refused(replace(refused.faults[0], pointer="/headers/last-event-id")) from None


def _event_stream(request: MarketRequest, position: int, subject_id: str | None) -> Response[Any]:
    request.context.take_place(request.services.waiting)
    # Litestar would add a charset to the type, and some readers compare it exactly.
    headers = {"Content-Type": STREAM, "Cache-Control": "no-store"}
    stream = ServerSentEvent(_messages(request, position, subject_id), headers=headers)
    # Whether the connection is kept is for the server to say.
    del stream.headers["Connection"]
    return stream


async def _messages(
    request: MarketRequest, position: int, subject_id: str | None
) -> AsyncGenerator[ServerSentEventMessage, None]:
    watcher = request.services.watcher
    scope = scope_of(request.user)
    # The id lets a reader that started at "latest" resume from there, even if it is cut off before any event.
    yield _message(data=None, id=position, retry=RECONNECT_MILLISECONDS)
    # A lapsed token or a lost database ends the stream. The client's reconnection is then told why.
    with suppress(HttpError, Unavailable), watcher.watch(("scope", scope)) as woken:
        while not watcher.closing:
            # When the reader leaves, Litestar cancels every await here, even one that gives a connection back.
            found = await asyncio.shield(events.after(request.market, scope, position, EVENTS_A_READ, subject_id))
            for event in found:
                yield _message(data=encode(event), id=event.cursor, event=event.type)
                position = int(event.cursor)
            if not found:
                yield _message(data=None, comment="still here")
            if len(found) < EVENTS_A_READ:
                await pause(request, woken, KEEP_ALIVE_SECONDS)
