"""200 replacements, and 200 superseding requests, beside 200 plain ones of the same size."""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

from bench.api.burst import Request, send_at_once
from bench.api.loads import PARTICIPANTS
from bench.api.servers import NO_REFUSALS, Cluster, Server, headrace
from bench.api.stations import SANDBOX, Station, after_a_trip

AT_ONCE = 200


def run(cluster: Cluster, options: argparse.Namespace) -> None:
    # A call is made only once, so each round has stations of its own. The first round warms the server up.
    rounds = options.repeats + 1
    with headrace(cluster, cluster.database("headrace_at_once"), 0, PARTICIPANTS, *SANDBOX, *NO_REFUSALS) as server:
        count = AT_ONCE * rounds
        stations = after_a_trip(cluster, server, count, PARTICIPANTS, spared=count)
        rates = [_round(server, stations[n:count:rounds], stations[count + n :: rounds]) for n in range(rounds)][1:]
        superseded = server.sql("select count(*) from decisions where status = 'superseded'")[0][0]
        calls = server.sql("select count(*) from replacements")[0][0]
    if (superseded, calls) != (2 * len(stations), count):
        sys.exit(f"{len(stations)} stations had {superseded} hours superseded, and made {calls} calls.")
    print(f"\n{AT_ONCE} requests at once: medians of {options.repeats} rounds")
    medians = {kind: statistics.median(each[kind] for each in rates) for kind in rates[0]}
    for kind, rate in medians.items():
        print(f"  {kind:29} {rate:6,.0f}/s  x{rate / medians['Plain']:.2f}")


def _round(server: Server, tripped: list[Station], running: list[Station]) -> dict[str, float]:
    """Any request at a station with an outage is judged with its cover, so the plain ones go to stations with none."""

    def rate(stations: list[Station], body_for: Callable[[Station], dict[str, Any]], expected: str) -> float:
        requests = [Request.post(station.token, body_for(station)) for station in stations]
        # The event feed catches up with the last burst first.
        time.sleep(1.2)
        seconds = send_at_once(server, requests)
        if wrong := [request for request in requests if request.json()["status"] != expected]:
            sys.exit(f"{len(wrong)} were not {expected}, such as {wrong[0].answer!r}")
        return len(requests) / seconds

    rate(running + tripped, lambda station: station.late(30), "pending_approval")
    return {
        "Plain": rate(running, lambda station: station.plain(30), "accepted"),
        "Superseding": rate(running, lambda station: station.late(31), "pending_approval"),
        "Replacements": rate(tripped, Station.replacement, "accepted"),
        "Plain, during an outage": rate(tripped, lambda station: station.plain(30), "accepted"),
        "Superseding, during an outage": rate(tripped, lambda station: station.late(31), "pending_approval"),
    }
