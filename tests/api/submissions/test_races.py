"""Requests that race, across two servers on one database."""

import os
import signal
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from urllib.parse import urlsplit

import asyncpg
import pytest

from headrace.wire.encoding import encode
from tests.support.fleet import DAY, at, book, cover, facility, feed, hydro, offer, submit, trip, verdicts
from tests.support.servers import exact, on_database

G1, G2, G4 = "RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4"


@pytest.fixture
def race(market, start_server):
    """Sends (role, path, body, headers) requests all at once, half to each server."""
    servers = [market, start_server(market.database_url)]

    def send_all(requests):
        start = threading.Barrier(len(requests))

        def send(n):
            role, path, body, *headers = requests[n]
            start.wait()
            return getattr(servers[n % 2], role).send("POST", path, body, *headers)

        with ThreadPoolExecutor(len(requests)) as threads:
            return list(threads.map(send, range(len(requests))))

    return send_all


def statuses(responses):
    return sorted(response.status_code for response in responses)


def test_claims_never_add_up_to_more_than_was_lost(market, race):
    units = [f"WIDE.G{n}" for n in range(17)]
    market.operator.put("/v1/facilities/WIDE", facility("hydro", *map(hydro, units)))
    feed(market, "05:55", 25, {units[0]: 75})
    outage = trip(market.desk, units[0])
    bare = [("desk", "/v1/replacements", cover(outage, unit, mw=10)) for unit in units[1:9]]
    flagged = [
        ("desk", "/v1/submissions", {"offers": [offer(unit, [8], (20, 10))], "replacement": cover(outage, unit, mw=10)})
        for unit in units[9:]
    ]
    assert statuses(race(bare + flagged)) == [201] * 7 + [422] * 9
    calls = market.desk.get("/v1/replacements")["items"]
    assert sum(call["mw"] for call in calls) == 70
    assert {unit for unit in units if book(market.desk, unit)} == {call["resource_id"] for call in calls} & set(
        units[9:]
    )
    with pytest.raises(asyncpg.CheckViolationError, match="exceed its lost MW"):
        market.sql("update replacements set mw = 16 where id = $1", calls[0]["id"])


def test_a_units_headroom_is_not_claimed_twice(market, race):
    feed(market, "05:55", 25, {G1: 70, G4: 70, G2: 20})
    calls = race([("desk", "/v1/replacements", cover(trip(market.desk, unit))) for unit in (G1, G4)])
    assert sorted(exact(call)["mw"] for call in calls) == [10, 70]


def test_one_outage_and_one_call_come_of_many(market, race):
    feed(market, "05:55", 25, {G1: 70})
    reports = race([("desk", "/v1/outages", {"resource_id": G1, "kind": "forced_outage"})] * 8)
    assert statuses(reports) == [201] + [409] * 7
    (outage,) = market.desk.get("/v1/outages")["items"]
    assert statuses(race([("desk", "/v1/replacements", cover(outage))] * 8)) == [200] * 7 + [201]


@pytest.mark.parametrize("hour", [20, 8], ids=["open", "pending"])
def test_one_key_makes_one_submission(market, race, hour):
    for n in range(5):
        body = {"offers": [offer(G2, [hour], (n, 50))], "reason": {"code": "forced_derate"}}
        answers = race([("desk", "/v1/submissions", body, {"Idempotency-Key": f"k{n}"})] * 12)
        assert len({(answer.status_code, answer.content) for answer in answers}) == 1
    assert len(market.desk.get("/v1/submissions")["items"]) == 5


def test_one_key_on_different_requests_lets_one_through(market, race):
    bodies = [{"offers": [offer(unit, [20], (20, 50))]} for unit in (G1, G2, G4, "FALLS.G1", "CC.GT1", "CC.GT2")]
    assert (
        statuses(race([("desk", "/v1/submissions", body, {"Idempotency-Key": "k"}) for body in bodies]))
        == [201] + [422] * 5
    )
    assert len(market.desk.get("/v1/offers", date=DAY)["items"]) == 1


def test_the_book_never_holds_half_a_submission(market, race):
    units, seen, done = [G1, G2, G4], [], threading.Event()

    def read():
        while not done.is_set():
            items = market.viewer.get("/v1/offers", date=DAY, product="energy")["items"]
            seen.append((len(items), len({item["submission_id"] for item in items})))

    with ThreadPoolExecutor(1) as thread:
        reader = thread.submit(read)
        # Each names the units in a different order, which would deadlock if locks followed it.
        bodies = [
            {"offers": [offer(u, range(10, 25), (n, 50)) for u in units[n % 3 :] + units[: n % 3]]} for n in range(24)
        ]
        answers = race([("desk", "/v1/submissions", body) for body in bodies])
        done.set()
        reader.result()
    assert statuses(answers) == [201] * 24
    assert set(seen) <= {(0, 0), (45, 1)}
    assert len(market.desk.get(f"/v1/resources/{G2}/history", date=DAY)["items"]) == 24 * 15


def test_a_pending_hour_ends_one_way_only(market, race):
    for n in range(6):
        path = f"/v1/submissions/{submit(market.desk, offer(G2, [8], (n, 50)), reason={'code': 'forced_derate'})['id']}"
        decisions = [("operator", f"{path}/decision", {"decision": each}) for each in ("approve", "deny")]
        answers = race([*decisions, ("desk", f"{path}/withdrawal", None)])
        assert statuses(answers) == [200, 409, 409]
        assert (book(market.desk, G2).get(8) == [(n, 50)]) == (market.desk.get(path)["status"] == "accepted")


def test_a_version_that_reaches_the_store_after_a_later_one_is_superseded(market, start_server):
    other = start_server(market.database_url)

    async def hold_up_the_first(db):
        with ThreadPoolExecutor(1) as thread:
            async with db.transaction():
                await db.execute("select from resources where id = $1 for update", G1)
                first = thread.submit(submit, market.desk, offer(G1, [20], (1, 50)), offer(G2, [21], (1, 50)))
                waiting = "select from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))"
                while not await db.fetch(waiting):
                    assert not first.done()
                other.set_clock("06:00:01")
                submit(other.desk, offer(G2, [21], (2, 50)))
            return first.result()

    first = on_database(market.database_url, hold_up_the_first)
    assert (first["received_at"], verdicts(first)) == (at("06:00"), {20: ("accepted", None), 21: ("superseded", None)})
    assert book(market.desk, G2) == {21: [(2, 50)]}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says when a socket's data came")
def test_a_request_is_stamped_when_it_arrives_even_if_the_server_is_too_busy_to_read_it(market):
    body = encode({"offers": [offer(G2, [20], (20, 50))]})
    head = f"POST /v1/submissions HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {market.desk.token}\r\n"
    head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\nConnection: close\r\n\r\n"
    market.set_clock("06:00", running=True)
    os.kill(market.process.pid, signal.SIGSTOP)
    with socket.create_connection(("127.0.0.1", urlsplit(market.url).port)) as connection:
        try:
            connection.sendall(head.encode() + body)
            time.sleep(1)
        finally:
            os.kill(market.process.pid, signal.SIGCONT)
        assert connection.recv(20).startswith(b"HTTP/1.1 201")
    received = datetime.fromisoformat(market.desk.get("/v1/submissions")["items"][0]["received_at"])
    assert datetime.fromisoformat(market.desk.get("/v1/clock")["now"]) - received > timedelta(seconds=0.9)
