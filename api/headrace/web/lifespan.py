"""Opening a worker's services and background tasks, and closing them."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine, Iterator
from contextlib import AsyncExitStack, asynccontextmanager

from litestar import Litestar

from headrace.service.context import MarketContext
from headrace.service.market.autopilot import Autopilot
from headrace.service.market.events import Watcher
from headrace.service.market.fleet_sizes import FleetSizes
from headrace.service.schedules.run_queue import ScheduleQueue
from headrace.service.submissions.intake import Intake
from headrace.service.system.pruning import keep_pruning
from headrace.service.system.readiness import Readiness
from headrace.store.database import Database
from headrace.web.auth.authenticator import Authenticator
from headrace.web.rendering import HttpRenderer
from headrace.web.server.limits import MOST_LARGE_BODIES, ConcurrencyLimit, RateLimit
from headrace.web.server.metrics import Metrics
from headrace.web.services import Services, WorkerSetup

log = logging.getLogger(__name__)


@asynccontextmanager
async def open_services(app: Litestar) -> AsyncIterator[None]:
    setup: WorkerSetup = app.state.setup
    async with AsyncExitStack() as stack:
        try:
            database = await Database.open(setup.settings.database_url)
            stack.push_async_callback(database.close)
            services = await _start(setup, database)
        except Exception:
            # uvicorn is given only the traceback's text, which the log does not print.
            log.exception("A worker failed")
            raise
        app.state.services = services
        stack.push_async_callback(_cancel, [asyncio.create_task(task) for task in _background_tasks(services)])
        yield


async def _start(setup: WorkerSetup, database: Database) -> Services:
    settings = setup.settings
    market = MarketContext(database, settings.rulebook, settings.sandbox, HttpRenderer())
    services = Services(
        settings=settings,
        market=market,
        intake=Intake(market),
        watcher=Watcher(market),
        schedule_queue=ScheduleQueue(market),
        authenticator=Authenticator(settings, market),
        rate_limit=RateLimit(settings.rate_limit, setup.shared.rate_buckets, FleetSizes(market).of),
        waiting=ConcurrencyLimit(settings.max_waiting, "too_many_waiting", "long polls and streams open"),
        large_bodies=ConcurrencyLimit(MOST_LARGE_BODIES, "too_many_large_bodies", "large requests under way"),
        metrics=Metrics(setup.shared.counters, setup.number),
        readiness=Readiness(database),
        autopilot=Autopilot(market, settings.autopilot) if settings.autopilot else None,
    )
    await services.watcher.start()
    await services.authenticator.read_revocations()
    return services


def _background_tasks(services: Services) -> Iterator[Coroutine[None, None, None]]:
    """Each runs in every worker until it stops."""
    yield services.watcher.run()
    yield services.schedule_queue.run()
    yield keep_pruning(services.market, services.settings.retention)
    yield services.authenticator.follow_revocations()
    if services.autopilot:
        yield services.autopilot.run()
    if services.authenticator.provider:
        yield services.authenticator.provider.run()


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
