"""What a worker is started with, and what its requests share once it runs."""

import asyncio
from dataclasses import dataclass, field

from litestar import Litestar
from litestar.routes import HTTPRoute

from headrace.service.context import MarketContext
from headrace.service.market.autopilot import Autopilot
from headrace.service.market.events import Watcher
from headrace.service.schedules.run_queue import ScheduleQueue
from headrace.service.submissions.batching import KeyedLock
from headrace.service.submissions.intake import Intake
from headrace.service.system.readiness import Readiness
from headrace.web.auth.authenticator import Authenticator
from headrace.web.server.limits import ConcurrencyLimit, RateBuckets, RateLimit
from headrace.web.server.metrics import Metrics, SharedCounters
from headrace.web.settings import Settings


class SharedMemory:
    """What one server's workers have in common."""

    def __init__(self, app: Litestar, workers: int) -> None:
        routes = [
            (str(method), route.path_format)
            for route in app.routes
            if isinstance(route, HTTPRoute)
            for method in sorted(route.methods - {"OPTIONS"})
        ]
        self.rate_buckets = RateBuckets()
        self.counters = SharedCounters(routes, workers)


@dataclass(frozen=True)
class WorkerSetup:
    settings: Settings
    shared: SharedMemory
    number: int


@dataclass
class Services:
    settings: Settings
    market: MarketContext
    intake: Intake
    watcher: Watcher
    schedule_queue: ScheduleQueue
    authenticator: Authenticator
    rate_limit: RateLimit
    waiting: ConcurrencyLimit
    large_bodies: ConcurrencyLimit
    metrics: Metrics
    readiness: Readiness
    autopilot: Autopilot | None
    large_turns: KeyedLock = field(default_factory=KeyedLock)
    large_decoding: asyncio.Lock = field(default_factory=asyncio.Lock)
    draining: bool = False
