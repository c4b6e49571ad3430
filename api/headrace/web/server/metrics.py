"""Prometheus metrics. Each worker counts in its own row of shared memory, and a scrape adds the rows up."""

from bisect import bisect_left
from collections.abc import Iterator
from ctypes import c_double
from itertools import accumulate
from multiprocessing.sharedctypes import RawArray

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from headrace import __version__

BUCKET_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
STATUSES = (200, 201, 202, 204, 304, 400, 401, 403, 404, 405, 408, 409, 413, 415, 422, 429, 500, 503, "other")
# The method and route under which a request is counted if it matches none.
UNROUTED = ("other", "unknown")

# A row is two gauges and then a block for each route: its statuses, its buckets and its sum of seconds.
_CONNECTIONS = 0
_WAITING = 1
_FIRST_BLOCK = 2
_BUCKETS = len(STATUSES)
_SUM = _BUCKETS + len(BUCKET_SECONDS) + 1
_BOUNDS = (*(str(float(bound)) for bound in BUCKET_SECONDS), "+Inf")
_STATUS_CELLS = {status: cell for cell, status in enumerate(STATUSES)}


class SharedCounters(Collector):
    def __init__(self, routes: list[tuple[str, str]], workers: int) -> None:
        routes = [*routes, UNROUTED]
        self.blocks = {route: _FIRST_BLOCK + n * (_SUM + 1) for n, route in enumerate(routes)}
        self.rows = [RawArray(c_double, _FIRST_BLOCK + len(routes) * (_SUM + 1)) for _ in range(workers)]

    def collect(self) -> Iterator[Metric]:
        totals = [sum(cells) for cells in zip(*(row[:] for row in self.rows), strict=True)]
        requests = CounterMetricFamily("headrace_requests", "Requests answered.", labels=["method", "route", "status"])
        times = HistogramMetricFamily(
            "headrace_request_seconds", "Time to answer, long polls and streams aside.", labels=["method", "route"]
        )
        for route, start in self.blocks.items():
            for status, count in zip(STATUSES, totals[start : start + _BUCKETS], strict=True):
                # Zeros too: Prometheus's increase() takes a new series' first value for its start.
                requests.add_metric([*route, str(status)], count)
            within = list(accumulate(totals[start + _BUCKETS : start + _SUM]))
            times.add_metric(route, list(zip(_BOUNDS, within, strict=True)), totals[start + _SUM])
        yield requests
        yield times
        yield GaugeMetricFamily("headrace_connections", "Open client connections.", totals[_CONNECTIONS])
        yield GaugeMetricFamily("headrace_waiting_clients", "Open long polls and streams.", totals[_WAITING])
        workers = GaugeMetricFamily("headrace_workers", "Worker processes.", labels=["version"])
        workers.add_metric([__version__], len(self.rows))
        yield workers


class Metrics:
    """One worker's row. A worker that replaces another carries on its counts."""

    def __init__(self, counters: SharedCounters, worker: int) -> None:
        self.counters = counters
        self._row = counters.rows[worker]

    def count(self, route: tuple[str, str], status: int, seconds: float | None) -> None:
        row = self._row
        start = self.counters.blocks.get(route) or self.counters.blocks[UNROUTED]
        row[start + _STATUS_CELLS.get(status, _BUCKETS - 1)] += 1
        if seconds is not None:
            row[start + _BUCKETS + bisect_left(BUCKET_SECONDS, seconds)] += 1
            row[start + _SUM] += seconds

    def observe(self, connections: int, waiting: int) -> None:
        self._row[_CONNECTIONS] = connections
        self._row[_WAITING] = waiting
