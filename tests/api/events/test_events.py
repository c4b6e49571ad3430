"""The audit trail, and the clients that wait on it."""

import asyncio
import json
import random
import resource
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import asyncpg
import pytest

from tests.support.fleet import at, codes, cover, facility, hydro, morning_trip, offer, submit
from tests.support.servers import exact

G2 = "RAPIDS.G2"
REASON = {"code": "forced_derate"}
STREAM = {"Accept": "text/event-stream"}


def whole_feed(caller, after="0"):
    page = caller.get("/v1/events", after=after, limit=200)
    return page["items"] + (whole_feed(caller, page["next"]) if page["next"] else [])


def frames(response):
    fields = {}
    for line in response.iter_lines():
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line and "data" in fields:
            event = json.loads(fields["data"])
            assert (fields["id"], fields["event"]) == (event["cursor"], event["type"])
            yield event
            fields = {}


def test_every_change_is_there_with_who_made_it_and_when(market):
    start = whole_feed(market.viewer)[-1]["cursor"]
    outage = morning_trip(market)
    sent = submit(
        market.desk, offer(G2, [12], (20, 75), (75, 100)), offer("RAPIDS.G1", [12]), replacement=cover(outage)
    )
    market.set_clock("10:42")
    market.operator.post(f"/v1/replacements/{sent['replacement_id']}/decision", {"decision": "approve"})
    market.set_clock("15:00")
    events = whole_feed(market.viewer, start)
    assert [(event["type"], event["actor"], event["at"][11:16]) for event in events] == [
        ("submission.received", "desk", "06:00"),
        ("intervals.recorded", "control-room", "10:32"),
        ("intervals.recorded", "control-room", "10:32"),
        ("outage.reported", "desk", "10:32"),
        ("submission.received", "desk", "10:40"),
        ("replacement.called", "desk", "10:40"),
        ("outage.cover_changed", "desk", "10:40"),
        ("constraint.approved", "control-room", "10:42"),
        ("submission.expired", "clock", "10:50"),
        ("constraint.started", "clock", "10:45"),
        ("constraint.ended", "clock", "11:00"),
        ("replacement.lapsed", "clock", "14:00"),
    ]
    assert market.viewer.get("/v1/events", subject_id=sent["id"])["items"] == [events[4], events[8]]


def test_a_participant_sees_only_its_own_and_its_cursors_betray_no_others(market):
    for price in range(3):
        submit(market.desk, offer(G2, [20], (price, 50)))
        submit(market.rival, offer("GORGE.G1", [20], (price, 50)))
    theirs, everything = whole_feed(market.rival), whole_feed(market.operator)
    assert [(event["cursor"], event["participant_id"]) for event in theirs] == [(n, "NORTHWIND") for n in "1234"]
    assert [event["cursor"] for event in everything] == [str(n) for n in range(1, 13)]
    assert codes(market.rival.get("/v1/events", 422, after="5")) == ["unknown_cursor"]


@pytest.mark.parametrize("table", ["events", "submissions", "offer_versions", "decisions", "interval_schedules"])
def test_the_database_refuses_to_alter_the_record(common_market, table):
    whole_feed(common_market.operator)
    column = "decided_by" if table == "decisions" else "participant_id"
    changes = [f"update {table} set {column} = 'x'", f"delete from {table}", f"truncate {table} cascade"]
    for change in [*changes, "update events set position = position + 100"]:
        with pytest.raises(asyncpg.RestrictViolationError):
            common_market.sql(change)


def test_a_reader_cut_off_at_random_sees_every_event_once_and_in_order(market, start_server):
    servers, writers, each = [market, start_server(market.database_url)], 16, 20
    units = [f"WIDE.G{n}" for n in range(writers)]
    market.operator.put("/v1/facilities/WIDE", facility("hydro", *map(hydro, units)))
    start = whole_feed(market.viewer)[-1]["cursor"]

    def write(n):
        # Half go the slow way, under locks, so that commits overtake one another.
        hour = 8 if n % 4 < 2 else 20
        return [submit(servers[n % 2].desk, offer(units[n], [hour], (p, 50)), reason=REASON)["id"] for p in range(each)]

    chance, seen, total = random.Random(3), [], writers * each + writers // 2 * (each - 1)
    with ThreadPoolExecutor(writers) as threads:
        written = [threads.submit(write, n) for n in range(writers)]
        while len(seen) < total:
            reader, cursor = chance.choice(servers).viewer, seen[-1]["cursor"] if seen else start
            wanted = min(chance.randint(1, 30), total - len(seen))
            if chance.random() < 0.3:
                page = reader.get("/v1/events", after=cursor, limit=wanted, wait=30)["items"]
                assert page
                seen += page
                continue
            with reader.http.stream("GET", "/v1/events", headers=STREAM | {"Last-Event-ID": cursor}) as response:
                seen += [event for _, event in zip(range(wanted), frames(response), strict=False)]

    assert [int(event["cursor"]) for event in seen] == list(range(int(start) + 1, int(start) + total + 1))
    assert seen == whole_feed(market.viewer, start)
    for ids in (future.result() for future in written):
        assert [e["subject_id"] for e in seen if e["type"] == "submission.received" and e["subject_id"] in ids] == ids


def test_waiting_clients_hear_of_an_expiry_that_no_request_causes(market, start_server):
    market.set_clock("10:49:58.5")
    path = f"/v1/submissions/{submit(market.desk, offer(G2, [12], (20, 50)), reason=REASON)['id']}"
    etag, other = market.desk.send("GET", path).headers["etag"], start_server(market.database_url)
    with other.viewer.http.stream("GET", "/v1/events?after=latest", headers=STREAM) as response:
        market.set_clock("10:49:58.5", running=True)
        polled = other.desk.send("GET", f"{path}?wait=30", headers={"If-None-Match": etag})
        event = next(frames(response))
    assert (polled.status_code, exact(polled)["status"]) == (200, "expired")
    assert (event["type"], event["at"], event["data"]["status"]) == ("submission.expired", at("10:50"), "expired")


def test_a_long_poll_that_hears_nothing_is_a_304_and_one_on_a_replacement_hears_its_decision(market):
    path = f"/v1/replacements/{market.desk.post('/v1/replacements', cover(morning_trip(market)))['id']}"
    known = {"If-None-Match": market.desk.send("GET", path).headers["etag"]}
    assert market.desk.send("GET", f"{path}?wait=1", headers=known).status_code == 304
    decision = threading.Timer(0.3, market.operator.post, [f"{path}/decision", {"decision": "deny"}])
    decision.start()
    assert exact(market.desk.send("GET", f"{path}?wait=30", headers=known))["constraint"]["status"] == "denied"
    decision.join()


def test_with_1000_clients_waiting_others_are_served_and_each_hears_its_decision(market, start_server):
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096 if most < 0 else most, most))
    other, units = start_server(market.database_url), [f"WIDE.G{n}" for n in range(50)]
    market.operator.put("/v1/facilities/WIDE", facility("hydro", *map(hydro, units)))
    ids = [submit(market.desk, offer(unit, [8], (20, 50)), reason=REASON)["id"] for unit in units]
    etags = {id: market.desk.send("GET", f"/v1/submissions/{id}").headers["etag"] for id in ids}
    decisions = {id: "approve" if n % 2 else "deny" for n, id in enumerate(ids)}

    async def start_waiting(id):
        reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(market.url).port)
        head = f"GET /v1/submissions/{id}?wait=100 HTTP/1.1\r\nHost: x\r\nConnection: close\r\n"
        writer.write(f"{head}Authorization: Bearer {market.desk.token}\r\nIf-None-Match: {etags[id]}\r\n\r\n".encode())
        return asyncio.create_task(reader.read()), writer

    def meanwhile():
        assert submit(market.desk, offer(G2, [20], (20, 50)))["status"] == "accepted"
        assert market.viewer.get(f"/v1/submissions/{ids[0]}")["status"] == "pending_approval"

    async def run():
        waiting = [await start_waiting(id) for id in ids * 20]
        await asyncio.to_thread(meanwhile)
        assert not any(answer.done() for answer, _ in waiting)
        for id, decision in decisions.items():
            await asyncio.to_thread(other.operator.post, f"/v1/submissions/{id}/decision", {"decision": decision})
        answers = await asyncio.wait_for(asyncio.gather(*(answer for answer, _ in waiting)), 60)
        for _, writer in waiting:
            writer.close()
        return [json.loads(answer.partition(b"\r\n\r\n")[2]) for answer in answers]

    heard = [(answer["id"], answer["status"]) for answer in asyncio.run(run())]
    assert heard == [(id, "accepted" if decisions[id] == "approve" else "rejected") for id in ids * 20]
