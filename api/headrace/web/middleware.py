"""What every request gets, routed or not: an id, the standard headers, a count and a log line."""

import time
from typing import cast

from litestar import Litestar
from litestar.enums import ScopeType
from litestar.types import HTTPScope, Message, Receive, Scope, Send

from headrace.web.context import RequestContext
from headrace.web.server import logs
from headrace.web.server.metrics import UNROUTED
from headrace.web.shortcut import Shortcut


class RequestMiddleware:
    """Wraps the whole application, because Litestar runs its own middleware only once a route is found."""

    def __init__(self, app: Litestar) -> None:
        self._app = app
        self._route = Shortcut(app)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != ScopeType.HTTP:
            await self._app(scope, receive, send)
            return
        method = scope["method"]
        if method == "HEAD":
            # The server keeps its own scope, by which it knows to send no body.
            scope = cast(HTTPScope, {**scope, "method": "GET"})
            send = _ending_with_headers(send)
        context = RequestContext(scope, self._app.state["services"])
        logs.REQUEST_ID.set(context.request_id)

        async def send_and_record(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = _with_standard_headers(list(message["headers"]), context.request_id)
                _record(context, method, scope, message["status"])
            await send(message)

        try:
            await self._route(scope, receive, send_and_record)
        finally:
            await context.release()


def _ending_with_headers(send: Send) -> Send:
    """A stream that ran on after a HEAD would hold up the next request on its connection, which may be anyone's."""

    async def send_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            await send(message)
            await send({"type": "http.response.body", "body": b"", "more_body": False})

    return send_headers


def _with_standard_headers(headers: list[tuple[bytes, bytes]], request_id: str) -> list[tuple[bytes, bytes]]:
    if b"cache-control" not in dict(headers):
        headers.append((b"cache-control", b"no-store"))
    headers.append((b"x-content-type-options", b"nosniff"))
    headers.append((b"x-request-id", request_id.encode()))
    return headers


def _record(context: RequestContext, method: str, scope: HTTPScope, status: int) -> None:
    """The route is given by its template: a path or a query may hold anything."""
    seconds = time.perf_counter() - context.started
    template = scope.get("path_template")
    route = (str(scope["method"]), template) if template else UNROUTED
    waited = context.services.waiting in context.places
    context.services.metrics.count(route, status, None if waited else seconds)
    logs.answered(method, route[1], status, context.error_code, seconds, context.caller)
