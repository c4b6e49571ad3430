"""One desk's replacements, one at a time, while another desk floods the same worker or uploads to it."""

import argparse
import itertools
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bench.api.loads import CONNECTIONS, ROUNDS, WrkResult, wrk
from bench.api.servers import NO_REFUSALS, Cluster, Server, headrace, owner, unit_name
from bench.api.stations import SANDBOX, Station, after_a_trip

DESKS = 2
FLOODERS_UNITS = 60
WEEK = [f"2027-07-{day}" for day in range(15, 22)]
SECONDS_BETWEEN_REPLACEMENTS = 0.02
# The flood's first burst is over by then.
SECONDS_TO_SETTLE = 1

_PRICES = itertools.cycle((20, 21))


def run(cluster: Cluster, options: argparse.Namespace) -> None:
    for title, limit in (("the default rate limit", ()), ("the rate limit out of reach", NO_REFUSALS)):
        database_url = cluster.database("headrace_fairness")
        arguments = (*SANDBOX, *limit, "--workers", "1")
        with headrace(cluster, database_url, FLOODERS_UNITS * DESKS, DESKS, *arguments) as server:
            print(f"\nA desk's replacement on one worker, with {title}")
            _compare(cluster, server, options.seconds)


def _compare(cluster: Cluster, server: Server, seconds: int) -> None:
    (station,) = after_a_trip(cluster, server, 1, DESKS)
    units = [unit_name(n) for n in range(1, FLOODERS_UNITS * DESKS, DESKS)]
    lines = [f"{unit} {server.tokens[owner(1, DESKS)]}" for unit in units]
    week = cluster.folder / "week.csv"
    week.write_text(_week_as_csv(units))
    length = seconds + SECONDS_TO_SETTLE
    floods: dict[str, Callable[[], WrkResult]] = {
        "three-hour offers": lambda: wrk(server, "offers", lines, length, CONNECTIONS, next(ROUNDS), *WEEK[:2]),
        "whole days": lambda: wrk(server, "days", lines, length, CONNECTIONS, next(ROUNDS), *WEEK[:2]),
        "a week's CSV": lambda: wrk(server, "uploads", lines, length, 1, week),
    }
    _times(server, station, 1)
    for name, flood in floods.items():
        alone = statistics.median(_times(server, station, seconds / 2))
        with ThreadPoolExecutor() as threads:
            flooding = threads.submit(flood)
            time.sleep(SECONDS_TO_SETTLE)
            times = _times(server, station, seconds)
        beside = statistics.median(times)
        served = flooding.result().answered - flooding.result().failed
        print(
            f"  {name:18} alone {alone:5.1f} ms, beside {beside:5.1f} ms (slowest {max(times):4.0f}): "
            f"speed x{alone / beside:.2f}; the other desk had {served / length:,.1f}/s taken"
        )
        # What the flood left in flight must finish.
        time.sleep(1)


def _times(server: Server, station: Station, seconds: float) -> list[float]:
    """The milliseconds that each took."""
    times = []
    end = time.monotonic() + seconds
    with server.client(station.token) as http:
        while time.monotonic() < end:
            began = time.perf_counter()
            response = http.post("/v1/submissions", json=station.replacement(next(_PRICES)))
            times.append((time.perf_counter() - began) * 1000)
            if response.status_code != 201 or response.json()["status"] != "accepted":
                sys.exit(f"A replacement was not accepted: {response.text}")
            time.sleep(SECONDS_BETWEEN_REPLACEMENTS)
    return times


def _week_as_csv(units: list[str]) -> str:
    rows = [
        f"{unit},{date},{hour},{20 * step + hour / 4},{20 * step}"
        for unit, date, hour, step in itertools.product(units, WEEK, range(1, 25), range(1, 4))
    ]
    return "\n".join(["resource_id,date,hour_ending,price,mw", *rows, ""])
