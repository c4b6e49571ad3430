"""The Litestar application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, cast

from litestar import Litestar, Request, Response
from litestar.exceptions import ClientException, MethodNotAllowedException, NotFoundException
from litestar.handlers import HTTPRouteHandler
from litestar.types import ASGIApp, Method, Receive, Scope, Send

from headrace.service.context import MarketContext
from headrace.service.market.events import Watcher
from headrace.service.submissions.intake import Intake
from headrace.service.system.readiness import Readiness
from headrace.store.database import Database
from headrace.web.auth import Authenticator
from headrace.web.exchange import RequestContext, Services
from headrace.web.limits import MOST_LARGE_BODIES, ConcurrencyLimit, RateBuckets, RateLimit
from headrace.web.metrics import Metrics, SharedCounters
from headrace.web.operations import BACKGROUND, Operation, all_operations
from headrace.web.pipeline import record, respond
from headrace.web.replies import HttpError, reply_to_error
from headrace.web.settings import Settings

UNROUTED = ("other", "unknown")


class Shared:
    """The memory that one server's workers have in common."""

    def __init__(self, workers: int) -> None:
        routes = [(operation.method, operation.path) for operation in all_operations()]
        self.allowances, self.tallies = RateBuckets(), SharedCounters([*routes, UNROUTED], workers)


@asynccontextmanager
async def open_services(settings: Settings, shared: Shared | None = None, worker: int = 0) -> AsyncIterator[Services]:
    shared = shared or Shared(1)
    all_operations()
    database = await Database.open(settings.database_url)
    try:
        market = MarketContext(database, settings.rulebook, settings.sandbox)
        watcher, authenticator = Watcher(market), Authenticator(settings, market)
        await watcher.start()
        await authenticator.read_revocations()
        services = Services(
            settings=settings,
            market=market,
            intake=Intake(market),
            watcher=watcher,
            authenticator=authenticator,
            rate_limit=RateLimit(settings.rate_limit, shared.allowances),
            waiting=ConcurrencyLimit(settings.max_waiting, "too_many_waiting", "long polls and streams open"),
            large_bodies=ConcurrencyLimit(MOST_LARGE_BODIES, "too_many_large_bodies", "large requests under way"),
            metrics=Metrics(shared.tallies, worker),
            readiness=Readiness(database),
        )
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
    paths: dict[str, dict[str, Operation]] = {}
    for operation in all_operations():
        for method in ("GET", "HEAD") if operation.method == "GET" else (operation.method,):
            paths.setdefault(operation.path, {})[method] = operation
    return Litestar(
        [_endpoint(path, by_method, services) for path, by_method in paths.items()],
        exception_handlers={Exception: partial(_unrouted, services)},
        openapi_config=None,
        logging_config=None,
    )


def _endpoint(path: str, by_method: dict[str, Operation], services: Services) -> HTTPRouteHandler:
    # Litestar routes; the bytes are ours to decode, because its binding passes numbers through float.
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        request = cast(dict[str, Any], scope)
        await respond(by_method[request["method"]], RequestContext(services, request, receive), send)

    async def endpoint() -> ASGIApp:
        return serve

    # One handler for the whole path, because Litestar answers OPTIONS with only the first handler's methods.
    return HTTPRouteHandler(path.replace("}", ":str}"), http_method=cast(list[Method], list(by_method)))(endpoint)


def _unrouted(services: Services, request: Request[Any, Any, Any], error: Exception) -> Response[Any]:
    if isinstance(error, NotFoundException):
        error = HttpError(404, "not_found", "There is no such route. /docs lists them all.")
    elif isinstance(error, MethodNotAllowedException):
        allowed = error.headers or {}
        error = HttpError(405, "method_not_allowed", f"This path takes {allowed.get('allow')}.", allowed)
    elif isinstance(error, ClientException):
        error = HttpError(error.status_code, "invalid_request", error.detail)
    reply, exchange = (
        reply_to_error(error),
        RequestContext(services, cast(dict[str, Any], request.scope), request.receive),
    )
    record(exchange, *UNROUTED, reply)
    reply.headers["x-request-id"] = exchange.id
    return Response(reply.body, status_code=reply.status, media_type=reply.content_type, headers=reply.headers)
