"""A unit's whole day over SOAP, beside the same day in JSON: python -m bench.api.soap. docs/soap.md has the figures."""

import argparse
import datetime as dt
import json
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from bench.api.servers import NO_REFUSALS, Cluster, Server, headrace, owner, unit_name
from headrace.store.embedded import embedded_postgresql
from tests.support import soap

UNITS = {"JSON": unit_name(0), "SOAP": unit_name(1)}
DESK = owner(0, 1)
CAPACITY_MW = 190
ROUNDS = 5


class Day(NamedTuple):
    steps: int
    # Where the hours are alike, JSON says them once, and XML must still spell out all 24.
    hours_differ: bool

    def __str__(self) -> str:
        return f"{self.steps:2} steps, hours {'all different' if self.hours_differ else 'all alike'}"

    def curves(self, revision: int) -> Iterator[tuple[list[int], list[tuple[int, int]]]]:
        hours = list(range(1, 25))
        for group in [[hour] for hour in hours] if self.hours_differ else [hours]:
            first_price = 20 + revision % 2 + group[0]
            yield group, [(first_price + step, CAPACITY_MW * step // self.steps) for step in range(1, self.steps + 1)]


def as_json(day: Day, date: str, revision: int) -> bytes:
    terms = {
        "ramp_rates": [{"mw": CAPACITY_MW, "up": 5, "down": 6}],
        "start_up": {"hot": 4000, "warm": 6000, "cold": 9000},
        "speed_no_load": 600,
    }
    offers = [
        {"resource_id": UNITS["JSON"], "date": date, "hours_ending": hours, **terms}
        | {"curve": [{"price": price, "mw": mw} for price, mw in steps]}
        for hours, steps in day.curves(revision)
    ]
    return json.dumps({"offers": offers}).encode()


def as_soap(day: Day, date: str, revision: int) -> bytes:
    costs: dict[str, Any] = {
        "StartUpOffer": {"StartUpOfferHot": 4000, "StartUpOfferWarm": 6000, "StartUpOfferCold": 9000},
        "SpeedNoLoadOffer": 600,
    }
    ramp = {"HourlyEnergyRampRateBreakpoint": CAPACITY_MW, "HourlyEnergyRampRateUp": 5, "HourlyEnergyRampRateDown": 6}
    hourly = [
        soap.hourly(hour, *steps, **costs) | {"HourlyEnergyRampRate": ramp}
        for hours, steps in day.curves(revision)
        for hour in hours
    ]
    bid = soap.document("RealtimeEnergyBidSubmit", soap.generator(UNITS["SOAP"], date, DESK) | {"Hourly": hourly})
    # Generated clients put a prefix on every element.
    return soap.envelope(re.sub("<(/?)", r"<\1ns0:", bid).replace("xmlns=", "xmlns:ns0=")).encode()


def worker_seconds(server: Server) -> float:
    return sum(sum(worker.cpu_times()[:2]) for worker in server.workers())


def measure(server: Server, day: Day, date: str, requests: int) -> None:
    """The two formats take turns. Every request changes all 24 hours."""
    formats = {
        "JSON": ("/v1/submissions", "application/json", [as_json(day, date, revision) for revision in (0, 1)]),
        "SOAP": ("/soap", "text/xml", [as_soap(day, date, revision) for revision in (0, 1)]),
    }
    waits: dict[str, list[float]] = {name: [] for name in formats}
    cpu_seconds = dict.fromkeys(formats, 0.0)
    with server.client(server.tokens[DESK]) as http:
        for _ in range(ROUNDS):
            for name, (path, content_type, bodies) in formats.items():
                cpu_before = worker_seconds(server)
                for _ in range(requests):
                    body = bodies[len(waits[name]) % 2]
                    started = time.perf_counter()
                    answer = http.post(path, content=body, headers={"content-type": content_type})
                    waits[name].append(time.perf_counter() - started)
                    if answer.text.count("Accepted in the open window") != 24:
                        raise SystemExit(f"{name} was not accepted whole: {answer.text[:500]}")
                cpu_seconds[name] += worker_seconds(server) - cpu_before
    json_ms, soap_ms = (1000 * statistics.median(waits[name]) for name in formats)
    print(
        f"{day!s:30} JSON {json_ms:5.1f} ms, SOAP {soap_ms:5.1f} ms: {soap_ms / json_ms:.1f} times the wait, "
        f"{cpu_seconds['SOAP'] / cpu_seconds['JSON']:.1f} times the workers' CPU"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.api.soap", description=__doc__)
    parser.add_argument("--requests", type=int, default=60, help=f"of each format, in each of {ROUNDS} rounds")
    options = parser.parse_args()
    days = [Day(steps, hours_differ) for steps in (5, 19) for hours_differ in (True, False)]
    with tempfile.TemporaryDirectory() as folder, embedded_postgresql(Path(folder)) as url:
        cluster = Cluster(url, Path(folder))
        with headrace(cluster, cluster.database("soap"), len(UNITS), 1, *NO_REFUSALS) as server:
            for number, day in enumerate(days):
                # Apart, so that no day is compared with the one before it.
                date = dt.datetime.now(dt.UTC).date() + dt.timedelta(days=3 + 2 * number)
                measure(server, day, date.isoformat(), options.requests)


if __name__ == "__main__":
    main()
