"""A worker's memory: on the largest body and page allowed, and under steady load. Peaks are read from Linux's /proc."""

import argparse
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.api.loads import PARTICIPANTS, UNITS, offers, poller
from bench.api.servers import NO_REFUSALS, Cluster, Server, headrace, owner, unit_name
from bench.api.stations import SANDBOX
from headrace.wire.submissions import MAX_OFFER_HOURS

UNITS_IN_THE_LARGEST = MAX_OFFER_HOURS // 24 + 1
PAIRS = 19


def largest(cluster: Cluster, options: argparse.Namespace) -> None:
    database_url = cluster.database("headrace_largest")
    arguments = (*SANDBOX, *NO_REFUSALS, "--workers", "1")
    print("\nOne worker's peak resident MB so far")
    with (
        headrace(cluster, database_url, UNITS_IN_THE_LARGEST, 1, *arguments) as server,
        server.client(server.tokens[owner(0, 1)]) as http,
    ):
        print(f"  {peak_megabytes(server):4.0f}  at the start")
        steps = (("a new book", ""), ("over a full book", ""), ("the same, showing changes", "?changes=true"))
        for n, (title, query) in enumerate(steps):
            body = _largest_body(shift=n)
            headers = {"content-type": "application/json", "idempotency-key": title}
            response = http.post(f"/v1/submissions{query}", content=body, headers=headers)
            if response.status_code != 201:
                sys.exit(f"The largest body was refused: {response.text[:300]}")
            seconds = response.elapsed.total_seconds()
            print(f"  {peak_megabytes(server):4.0f}  {len(body) / 1e6:.1f} MB of JSON, {title}, in {seconds:.1f} s")
        page = http.get("/v1/submissions", params={"limit": 1000}).raise_for_status()
        print(f"  {peak_megabytes(server):4.0f}  a page of them, {len(page.content) / 1e6:.1f} MB")


def _largest_body(shift: int) -> bytes:
    """As many hours as a submission may have, all different, of as many pairs as then fit in a body."""
    offers = []
    for n in range(MAX_OFFER_HOURS):
        unit, hour = divmod(n, 24)
        prices = (f"{5 * step + n // 10 ** (step % 5) % 5}.{(n // 5 + step + shift) % 9 + 1}" for step in range(PAIRS))
        curve = ",".join(f'{{"price":{price},"mw":{mw}}}' for mw, price in enumerate(prices, 1))
        named = f'"resource_id":"{unit_name(unit)}","date":"2027-07-15","hours_ending":[{hour + 1}]'
        offers.append(f'{{{named},"curve":[{curve}]}}')
    return f'{{"offers":[{",".join(offers)}]}}'.encode()


def peak_megabytes(server: Server) -> float:
    (worker,) = server.workers()
    kilobytes = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{worker.pid}/status").read_text())[0]
    return int(kilobytes) * 1024 / 1e6


def steady(cluster: Cluster, options: argparse.Namespace) -> None:
    print(f"\nEach worker's resident MB, over {options.minutes} minutes of offers and polls together")
    with (
        headrace(cluster, cluster.database("headrace_memory"), UNITS, PARTICIPANTS, *NO_REFUSALS) as server,
        ThreadPoolExecutor() as threads,
    ):
        offers(server, 2)
        workers = server.workers()
        polls = poller(server)
        requests = 0.0
        for minute in range(1, options.minutes + 1):
            loads = [threads.submit(offers, server, 60, 16), threads.submit(polls, 60, 16)]
            peaks = [0] * len(workers)
            while not all(load.done() for load in loads):
                peaks = [max(peak, worker.memory_info().rss) for peak, worker in zip(peaks, workers, strict=True)]
                time.sleep(1)
            requests += sum(load.result().rate * 60 for load in loads)
            print(
                f"  minute {minute:2}:", *(f"{peak / 1e6:6.1f}" for peak in peaks), f" {requests:,.0f} requests so far"
            )
