"""Steady rates of offers, whole days and polls: beside the baseline, or beside the release."""

import argparse
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from bench.api.loads import PARTICIPANTS, UNITS, compare, offers, poller, show_ratio
from bench.api.servers import NO_REFUSALS, Cluster, Server, baseline, headrace
from tests.support.releases import Release, installed_release


def _headrace(cluster: Cluster, database_url: str, release: Release | None = None) -> AbstractContextManager[Server]:
    return headrace(cluster, database_url, UNITS, PARTICIPANTS, *NO_REFUSALS, release=release)


@contextmanager
def beside_the_baseline(cluster: Cluster, name: str, *, keep: bool = False) -> Iterator[list[Server]]:
    with (
        _headrace(cluster, cluster.database(f"headrace_{name}", keep=keep)) as ours,
        baseline(cluster, cluster.database(f"baseline_{name}", keep=keep), PARTICIPANTS) as usual,
    ):
        yield [ours, usual]


def against_the_baseline(cluster: Cluster, options: argparse.Namespace) -> None:
    with beside_the_baseline(cluster, "rates") as servers:
        _compare_loads(servers, options)


def against_the_release(cluster: Cluster, options: argparse.Namespace) -> None:
    with (
        _headrace(cluster, cluster.database("headrace_now")) as ours,
        _headrace(cluster, cluster.database("headrace_released"), installed_release()) as released,
    ):
        _compare_loads([ours, released], options)


def _compare_loads(servers: list[Server], options: argparse.Namespace) -> None:
    names = [server.name for server in servers]
    three_hours = {server.name: partial(offers, server) for server in servers}
    show_ratio(compare("Three-hour offers", three_hours, options), *names)
    polls = {server.name: poller(server) for server in servers}
    show_ratio(compare("Polls", polls, options), *names)
    days = {server.name: partial(offers, server, load="days") for server in servers}
    show_ratio(compare("Whole days", days, options), *names)
