"""The Litestar application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, cast

from litestar import Litestar, Request, Response
from litestar.exceptions import ClientException, MethodNotAllowedException, NotFoundException
from litestar.handlers import HTTPRouteHandler
from litestar.types import ASGIApp, Method, Receive, Scope, Send

from headrace.service.events import Watcher
from headrace.service.intake import Intake
from headrace.service.work import Market
from headrace.store.database import Database
from headrace.web.auth import Authenticator
from headrace.web.exchange import Exchange, Services
from headrace.web.limits import RateLimit
from headrace.web.operations import BACKGROUND, Operation, all_operations
from headrace.web.pipeline import respond
from headrace.web.replies import HttpError, reply_to_error
from headrace.web.settings import Settings


@asynccontextmanager
async def open_services(settings: Settings) -> AsyncIterator[Services]:
    database = await Database.open(settings.database_url)
    try:
        market = Market(database, settings.rulebook, settings.sandbox)
        watcher = Watcher(market)
        await watcher.start()
        authenticator, rate_limit = Authenticator(settings), RateLimit(settings.rate_limit)
        services = Services(settings, market, Intake(market), watcher, authenticator, rate_limit)
        all_operations()
        tasks = [asyncio.create_task(task(services)) for task in BACKGROUND]
        try:
            yield services
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
    finally:
        await database.close()


def create_app(services: Services) -> Litestar:
    return Litestar(
        [_endpoint(operation, services) for operation in all_operations()],
        exception_handlers={Exception: _unrouted},
        openapi_config=None,
        logging_config=None,
    )


def _endpoint(operation: Operation, services: Services) -> HTTPRouteHandler:
    # Litestar routes; the bytes are ours to decode, because its binding passes numbers through float.
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        await respond(operation, Exchange(services, cast(dict[str, Any], scope), receive), send)

    async def endpoint() -> ASGIApp:
        return serve

    methods = cast(list[Method], ["GET", "HEAD"] if operation.method == "GET" else [operation.method])
    return HTTPRouteHandler(operation.path.replace("}", ":str}"), http_method=methods, name=operation.name)(endpoint)


def _unrouted(request: Request[Any, Any, Any], error: Exception) -> Response[Any]:
    if isinstance(error, NotFoundException):
        error = HttpError(404, "not_found", "There is no such route. /docs lists them all.")
    elif isinstance(error, MethodNotAllowedException):
        allowed = error.headers or {}
        error = HttpError(405, "method_not_allowed", f"This path takes {allowed.get('allow')}.", allowed)
    elif isinstance(error, ClientException):
        error = HttpError(error.status_code, "invalid_request", error.detail)
    reply = reply_to_error(error)
    return Response(reply.body, status_code=reply.status, media_type=reply.content_type, headers=reply.headers)
