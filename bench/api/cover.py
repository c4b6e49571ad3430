"""What an outage's cover costs to read as it grows: a week with three sisters, against 17 hours."""

import argparse
import statistics
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import httpx

from bench.api.servers import Cluster, headrace, operator, owner
from headrace.store.embedded import embedded_postgresql

MIDNIGHT = datetime.fromisoformat("2027-07-14T00:00:00-05:00")
TRIP = MIDNIGHT + timedelta(hours=10, minutes=32)
FIRST_HOUR = MIDNIGHT + timedelta(hours=11)
LENGTHS = {"17 hours": 17, "a week": 168}
SISTERS = 3
DESK = owner(0, 1)


def call(http: httpx.Client, method: str, path: str, body: object = None) -> Any:
    return http.request(method, path, json=body).raise_for_status().json()


def units_of(hours: int) -> list[str]:
    return [f"H{hours}.G{number}" for number in range(SISTERS + 1)]


def build_station(control_room: httpx.Client, desk: httpx.Client, hours: int) -> None:
    """The first unit runs at 90 MW and each sister has room for 30. Every hour has prices of its own."""
    units = units_of(hours)
    resources = [{"id": id, "kind": "hydro_turbine", "capacity_mw": 100, "water_source": "main"} for id in units]
    station = {"participant_id": DESK, "name": "Station", "type": "hydro", "zone": "east", "resources": resources}
    call(control_room, "PUT", f"/v1/facilities/H{hours}", station)
    offers = []
    for place, unit in enumerate(units):
        steps = [(10, 40), (20, 70), (300, 100)] if place else [(5, 30), (15, 60), (25, 100)]
        for hour in range(9 * 24):
            day, hour_of_day = divmod(hour, 24)
            offers.append(
                {
                    "resource_id": unit,
                    "date": str(MIDNIGHT.date() + timedelta(days=day)),
                    "hours_ending": [hour_of_day + 1],
                    "curve": [{"price": price + hour, "mw": mw} for price, mw in steps],
                }
            )
    call(desk, "POST", "/v1/submissions", {"offers": offers})


def trip(control_room: httpx.Client, desk: httpx.Client, hours: int) -> str:
    """Returns the path of the outage's cover."""
    lost, *sisters = units_of(hours)
    running = {lost: 90} | dict.fromkeys(sisters, 70)
    schedules = [{"resource_id": id, "market_mw": mw, "dispatch_mw": mw} for id, mw in running.items()]
    interval = {"starts_at": (TRIP - timedelta(minutes=2)).isoformat(), "price": 40, "schedules": schedules}
    call(control_room, "POST", "/v1/intervals", {"intervals": [interval]})
    back = FIRST_HOUR + timedelta(hours=hours)
    report = {"resource_id": lost, "kind": "forced_outage", "expected_end": back.isoformat()}
    return f"/v1/outages/{call(desk, 'POST', '/v1/outages', report)['id']}/cover"


def compare(title: str, desk: httpx.Client, paths: dict[str, str], repeats: int) -> None:
    """Takes the two in turn, so that a slow spell of the machine falls on both. The first round is a warm-up."""
    seconds: dict[str, list[float]] = {name: [] for name in paths}
    for _ in range(repeats + 1):
        for name, path in paths.items():
            start = time.perf_counter()
            desk.get(path).raise_for_status()
            seconds[name].append(time.perf_counter() - start)
    short, long = (statistics.median(seconds[name][1:]) * 1000 for name in LENGTHS)
    print(f"{title}: 17 hours {short:.1f} ms, a week {long:.1f} ms, x{long / short:.1f}")


def send_steps(control_room: httpx.Client, desk: httpx.Client, path: str) -> None:
    for step in call(desk, "GET", path)["steps"]:
        sent = call(desk, "POST", "/v1/submissions", step["submission"])
        if sent["status"] == "pending_approval":
            call(control_room, "POST", f"/v1/submissions/{sent['id']}/decision", {"decision": "approve"})


def check_covered(desk: httpx.Client, path: str, hours: int) -> None:
    cover = call(desk, "GET", path)
    if [(hour["moved_mw"], len(hour["units"])) for hour in cover["hours"]] != [(90, SISTERS)] * hours:
        sys.exit(f"The outage of {hours} hours is not covered by {SISTERS} sisters in every hour.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.api.cover", description=__doc__)
    parser.add_argument("--repeats", type=int, default=30)
    repeats = parser.parse_args().repeats
    if repeats < 1:
        parser.error("--repeats is at least 1")
    sandbox = ("--sandbox", "--now", (MIDNIGHT - timedelta(days=1)).isoformat(), "--rate-limit", "0")
    with tempfile.TemporaryDirectory() as folder, embedded_postgresql(Path(folder)) as url:
        cluster = Cluster(url, Path(folder))
        with headrace(cluster, cluster.database("headrace_cover"), 0, 1, *sandbox) as server:
            headers = {"authorization": f"Bearer {server.tokens[DESK]}"}
            with (
                operator(cluster, server) as control_room,
                httpx.Client(base_url=server.url, headers=headers, trust_env=False, timeout=30) as desk,
            ):
                measure(control_room, desk, repeats)


def measure(control_room: httpx.Client, desk: httpx.Client, repeats: int) -> None:
    for hours in LENGTHS.values():
        build_station(control_room, desk, hours)
    call(control_room, "PUT", "/v1/sandbox/clock", {"now": TRIP.isoformat()})
    paths = {name: trip(control_room, desk, hours) for name, hours in LENGTHS.items()}
    print(f"Medians of {repeats} reads of the cover, one at a time")
    compare("Just tripped, with every step to draft", desk, paths, repeats)
    for name, path in paths.items():
        send_steps(control_room, desk, path)
        check_covered(desk, path, LENGTHS[name])
    compare("Covered", desk, paths, repeats)
    for path in paths.values():
        call(desk, "PATCH", path.removesuffix("/cover"), {"ended_at": TRIP.isoformat()})
    compare("Back, with every hour to restore", desk, paths, repeats)


if __name__ == "__main__":
    main()
