"""Attention and a month's settlements, as the fleet and the history grow. docs/desk.md has the method."""

import argparse
import datetime as dt
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx

from bench.api.desk_market import DeskMarket, at
from bench.api.servers import Cluster, headrace, owner, token
from headrace.client import Client
from headrace.store.embedded import embedded_postgresql
from headrace.wire.market import Role

PLAYED = dt.date(2027, 7, 31)
TODAY = PLAYED + dt.timedelta(days=1)
DAYS_OF_HISTORY = 36
QUESTIONS = {"Attention": "/v1/attention", "A month's settlements": "/v1/settlements?from=2027-07-01&to=2027-07-31"}


@contextmanager
def market_of(cluster: Cluster, units: int, days: int) -> Iterator[httpx.Client]:
    """One desk's fleet at 10:40 on an ordinary, busy day, with that many days behind it."""
    url = cluster.database(f"desk_{units}_{days}")
    sandbox = ("--sandbox", "--now", at(PLAYED - dt.timedelta(days=1), "12:00").isoformat(), "--rate-limit", "0")
    with headrace(cluster, url, 0, 1, *sandbox) as server:
        trader = token(cluster, Role.TRADER, owner(0, 1))
        with Client(server.url, trader) as desk, Client(server.url, token(cluster, Role.OPERATOR, None)) as operator:
            market = DeskMarket(desk, operator, server, units)
            market.play_a_whole_day(PLAYED)
            market.repeat_it_into_the_past(days - 1)
            market.play_a_morning(TODAY)
        server.sql("vacuum analyze")
        headers = {"authorization": f"Bearer {trader}"}
        with httpx.Client(base_url=server.url, headers=headers, trust_env=False, timeout=60) as http:
            yield http


def seconds_for(http: httpx.Client, path: str) -> float:
    start = time.perf_counter()
    http.get(path).raise_for_status()
    return time.perf_counter() - start


def compare(title: str, path: str, markets: dict[str, httpx.Client], repeats: int) -> None:
    """The markets take turns, so that a busy moment falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in markets}
    for _ in range(repeats):
        for name, http in markets.items():
            times[name].append(seconds_for(http, path))
    medians = {name: statistics.median(each) for name, each in times.items()}
    smallest = next(iter(medians.values()))
    print(f"\n{title}")
    for name, http in markets.items():
        answer = http.get(path).json()
        if answer.get("incomplete") or not answer["items"]:
            sys.exit(f"{name}: the answer is empty or incomplete, so its time says nothing.")
        kinds = Counter(item.get("kind", "replacements") for item in answer["items"])
        counts = ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items()))
        print(f"  {name:28} {medians[name] * 1000:7.1f} ms  x{medians[name] / smallest:5.2f}  ({counts})")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.api.desk", description=__doc__)
    parser.add_argument("--units", type=int, default=60, help="the smaller fleet: a multiple of 60")
    parser.add_argument("--times", type=int, default=10, help="how much larger the fleet, and the history, become")
    parser.add_argument("--repeats", type=int, default=15)
    options = parser.parse_args()
    if options.units < 60 or options.units % 60 or options.times < 2 or options.repeats < 1:
        parser.error("--units is a multiple of 60, --times is at least 2, and --repeats at least 1")
    sizes = [
        (options.units, DAYS_OF_HISTORY),
        (options.units * options.times, DAYS_OF_HISTORY),
        (options.units, DAYS_OF_HISTORY * options.times),
    ]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cluster = Cluster(stack.enter_context(embedded_postgresql(folder)), folder)
        markets = {
            f"{units} units, {days} days": stack.enter_context(market_of(cluster, units, days)) for units, days in sizes
        }
        for title, path in QUESTIONS.items():
            compare(title, path, markets, options.repeats)


if __name__ == "__main__":
    main()
