"""Measures Headrace beside a baseline. Needs wrk and the bench extra. docs/speed.md has the method and the figures."""

import argparse
import datetime as dt
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from bench.api import history, loads, rush
from bench.api.loads import PARTICIPANTS, UNITS, compare, offers, poller, show_ratio
from bench.api.servers import Cluster, Server, baseline, headrace, sql
from headrace.store.embedded import embedded_postgresql

# The limiter runs, and is set above any load here.
NO_REFUSALS = ("--rate-limit", "1000000")


@contextmanager
def both(cluster: Cluster, name: str, *, keep: bool = False) -> Iterator[list[Server]]:
    with (
        headrace(cluster, cluster.database(f"headrace_{name}", keep=keep), UNITS, PARTICIPANTS, *NO_REFUSALS) as ours,
        baseline(cluster, cluster.database(f"baseline_{name}", keep=keep), PARTICIPANTS) as usual,
    ):
        yield [ours, usual]


def rates(cluster: Cluster, options: argparse.Namespace) -> None:
    timing = options.seconds, options.repeats
    with both(cluster, "rates") as servers:
        medians = compare("Changed offers", {each.name: partial(offers, each) for each in servers}, *timing)
        show_ratio(medians, "Headrace", "Baseline")
        print(f"  pgbench, one row a commit: {loads.floor(servers[1].database_url, options.seconds):,.0f}/s")
        show_ratio(compare("Polls", {each.name: poller(each) for each in servers}, *timing), "Headrace", "Baseline")
        lone = {each.name: partial(offers, each, connections=1) for each in servers}
        compare("Changed offers, one at a time", lone, 2, min(options.repeats, 3))
        print(f"  pgbench, one row a commit: {1000 / loads.floor(servers[1].database_url, 2, 1):.2f} ms")


def gate_rush(cluster: Cluster, options: argparse.Namespace) -> None:
    dates = (dt.date(2027, 7, 14) + dt.timedelta(days=n) for n in range(1000))
    sandbox, sound = ("--sandbox", "--now", "2027-07-13T12:00:00-05:00"), True
    with (
        headrace(cluster, cluster.database("headrace_rush"), rush.UNITS, PARTICIPANTS, *sandbox) as ours,
        baseline(cluster, cluster.database("baseline_rush"), PARTICIPANTS) as usual,
    ):
        for gate in (rush.OPEN_WINDOW, rush.CLOSURE, rush.REVISING):
            print(f"\nThe rush as {gate.name}, from {PARTICIPANTS} participants")
            times: dict[str, list[float]] = {ours.name: [], usual.name: []}
            for _ in range(min(options.repeats, 3)):
                for server in (ours, usual):
                    seconds, right = rush.rush(cluster, server, next(dates), gate)
                    times[server.name].append(seconds)
                    sound &= right
                    # Hours left pending would otherwise expire in the middle of the next rush.
                    rush.settle(cluster, server)
            print("  Medians:", ", ".join(f"{name} {statistics.median(each):.2f} s" for name, each in times.items()))
    print("\nThe rush from one participant, at the default rate limit")
    with headrace(cluster, cluster.database("headrace_rush"), rush.UNITS, 1, *sandbox) as ours:
        rush.rush(cluster, ours, next(dates), rush.OPEN_WINDOW)
    if not sound:
        sys.exit("A submission in the rush failed, or was not judged by its arrival.")


def with_history(cluster: Cluster, options: argparse.Namespace) -> None:
    with ExitStack() as stack:
        servers = {}
        for total in (100_000, 1_000_000):
            for server in stack.enter_context(both(cluster, str(total), keep=True)):
                offers(server, 1, 1)
                history.fill(server, total)
                servers[f"{server.name}, {total:,}"] = server
        for title, run in (("Polls", poller), ("Changed offers", lambda server: partial(offers, server))):
            runs = {name: run(server) for name, server in servers.items()}
            medians = compare(f"{title} with history", runs, options.seconds, options.repeats)
            for name in ("Headrace", "Baseline"):
                show_ratio(medians, f"{name}, 1,000,000", f"{name}, 100,000")
            show_ratio(medians, "Headrace, 1,000,000", "Baseline, 1,000,000")


def memory(cluster: Cluster, options: argparse.Namespace) -> None:
    print(f"\nEach worker's resident MB, over {options.minutes} minutes of offers and polls together")
    with (
        headrace(cluster, cluster.database("headrace_memory"), UNITS, PARTICIPANTS, *NO_REFUSALS) as server,
        ThreadPoolExecutor() as threads,
    ):
        offers(server, 2)
        workers, polls, requests = server.workers(), poller(server), 0.0
        for minute in range(1, options.minutes + 1):
            running, most = [threads.submit(offers, server, 60, 16), threads.submit(polls, 60, 16)], [0] * len(workers)
            while not all(each.done() for each in running):
                most = [max(peak, worker.memory_info().rss) for peak, worker in zip(most, workers, strict=True)]
                time.sleep(1)
            requests += sum(each.result().rate * 60 for each in running)
            print(
                f"  minute {minute:2}:", *(f"{peak / 1e6:6.1f}" for peak in most), f" {requests:,.0f} requests so far"
            )


PARTS = {"rates": rates, "rush": gate_rush, "history": with_history, "memory": memory}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.api", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    parser.add_argument("--seconds", type=int, default=5, help="the length of one run")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--minutes", type=int, default=10, help="the length of the memory run")
    parser.add_argument("--data-dir", type=Path, help="keeps the databases, so that history is loaded only once")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}")
    if min(options.seconds, options.repeats, options.minutes) < 1:
        parser.error("--seconds, --repeats and --minutes are at least 1")
    if not shutil.which("wrk"):
        sys.exit("Install wrk, which sends the load.")
    with ExitStack() as stack:
        folder = options.data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cluster = Cluster(stack.enter_context(embedded_postgresql(folder)), folder)
        names = ["server_version", "fsync", "synchronous_commit", "shared_buffers"]
        print(*(f"{name} {sql(cluster.url, f'show {name}')[0][0]}" for name in names), sep=", ")
        for part in options.parts or PARTS:
            PARTS[part](cluster, options)


if __name__ == "__main__":
    main()
