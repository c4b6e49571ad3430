"""Submissions that share a group's read, write and commit are each judged and stored as if alone."""

import asyncio
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPResponse
from urllib.parse import urlsplit

import asyncpg
import httpx
import pytest

from headrace.store.database import POOL_SIZE
from headrace.store.queries import array_literal
from headrace.wire.encoding import encode
from tests.support.fleet import book, codes, cover, facility, feed, hydro, offer, submit, trip, verdicts
from tests.support.overtaking import SOMEONE_WAITS, overtaken
from tests.support.servers import exact, on_database

REASON = {"code": "forced_derate"}
AWKWARD_TEXTS = ["", "null", "NULL", 'a "b"', "a\\b\\", "{a,b}", " a ", "a\nb\tc", "é€😀", "\\u0041"]


def together(server, *requests):
    """Each is a caller, a body and perhaps a query. They wait in the kernel, so that the worker finds all at once."""
    with ExitStack() as stack:
        os.kill(server.process.pid, signal.SIGSTOP)
        try:
            connections = [stack.enter_context(_sent(server, *request)) for request in requests]
        finally:
            os.kill(server.process.pid, signal.SIGCONT)
        return [_answer_on(connection) for connection in connections]


def _sent(server, caller, body, query=""):
    content = encode(body)
    head = f"POST /v1/submissions{query} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {caller.token}\r\n"
    head += f"Content-Type: application/json\r\nContent-Length: {len(content)}\r\n\r\n"
    connection = socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=60)
    connection.sendall(head.encode() + content)
    return connection


def _answer_on(connection):
    with HTTPResponse(connection) as response:
        response.begin()
        return exact(httpx.Response(response.status, content=response.read()))


def commits_of(server, submissions):
    ids = [each["id"] for each in submissions]
    return server.sql("select count(distinct xmin::text) from submissions where id = any($1::text[])", ids)[0][0]


def late(unit, price):
    return {"offers": [offer(unit, [8], (price, 50))], "reason": REASON}


def flagged(outage, unit, mw):
    return {"offers": [offer(unit, [8], (20, mw))], "replacement": cover(outage, unit)}


def stations(server, count):
    """Each has two units and a desk of its own. Station n's first unit has tripped from 10 + n MW."""
    desks = [server.caller("trader", f"DESK{n}") for n in range(count)]
    for n in range(count):
        units = (hydro(f"S{n}.G1"), hydro(f"S{n}.G2"))
        server.operator.put(f"/v1/facilities/S{n}", facility("hydro", *units, participant=f"DESK{n}"))
    feed(server, "05:55", 25, {f"S{n}.G1": 10 + n for n in range(count)})
    return desks, [trip(desk, f"S{n}.G1") for n, desk in enumerate(desks)]


def test_replacements_share_a_commit_and_each_gets_its_own_stations_figures(market):
    desks, outages = stations(market, 8)
    # All offer 13 MW, which is more than the first three lost.
    answers = together(market, *((desks[n], flagged(outages[n], f"S{n}.G2", 13)) for n in range(8)))
    over = ("pending_approval", "exceeds_replacement_limit")
    assert [verdicts(each)[8] for each in answers] == [over] * 3 + [("accepted", None)] * 5
    assert commits_of(market, answers) <= 4
    for n, desk in enumerate(desks):
        (call,) = desk.get("/v1/replacements")["items"]
        assert (call["id"], call["outage_id"], call["mw"]) == (answers[n]["replacement_id"], outages[n]["id"], 10 + n)


def test_a_flag_for_a_rivals_outage_reads_the_same_beside_that_rivals_own_request(market):
    desks, outages = stations(market, 2)
    prying = flagged(outages[0], "S1.G2", 10)
    alone = desks[1].post("/v1/submissions", prying, 422)
    own, beside = together(market, (desks[0], flagged(outages[0], "S0.G2", 10)), (desks[1], prying))
    assert own["status"] == "accepted"
    assert beside["errors"] == alone["errors"]


def test_several_that_supersede_parts_of_one_request_end_it_together(market):
    units = ["RAPIDS.G1", "RAPIDS.G2", "FALLS.G1", "CC.GT1"]
    first = submit(market.desk, *(offer(unit, [8], (1, 50)) for unit in units), reason=REASON)
    answers = together(market, *((market.desk, late(unit, 2)) for unit in units))
    assert commits_of(market, answers) < len(units)
    ended = market.desk.get(f"/v1/submissions/{first['id']}")
    assert ended["status"] == "superseded"
    for hour, answer in zip(ended["hours"], answers, strict=True):
        assert hour["detail"].endswith(f"See submission {answer['id']}.")
    listed = market.desk.get("/v1/submissions?status=superseded")["items"]
    assert [each["id"] for each in listed] == [first["id"]]
    waiting = market.sql("select submission_id from pending_hours")
    assert sorted(row[0] for row in waiting) == sorted(each["id"] for each in answers)


def test_a_dry_run_and_a_refusal_leave_nothing_in_a_group_that_commits(market):
    desks, outages = stations(market, 3)
    too_big = flagged(outages[2], "S2.G2", 101)
    stored, dry_run, refused = together(
        market,
        (desks[0], flagged(outages[0], "S0.G2", 10)),
        (desks[1], flagged(outages[1], "S1.G2", 10), "?dry_run=true"),
        (desks[2], too_big),
    )
    assert (stored["status"], dry_run["status"], dry_run["id"]) == ("accepted", "accepted", None)
    assert codes(refused) == ["exceeds_capacity"]
    assert [call["resource_id"] for call in market.operator.get("/v1/replacements")["items"]] == ["S0.G2"]
    assert [bool(book(desk, f"S{n}.G2")) for n, desk in enumerate(desks)] == [True, False, False]


def test_one_that_the_database_refuses_does_not_take_its_group_with_it(market):
    market.sql("alter table submission_listing add check (reference <> 'poison')")
    units = ["RAPIDS.G1", "RAPIDS.G2", "FALLS.G1"]
    requests = [(market.desk, late(unit, 1) | {"reference": unit}) for unit in units]
    *sound, poisoned = together(market, *requests, (market.desk, late("CC.GT1", 1) | {"reference": "poison"}))
    assert codes(poisoned) == ["internal_error"]
    assert {each["id"] for each in market.desk.get("/v1/submissions")["items"]} == {each["id"] for each in sound}


def test_an_outage_reported_while_a_submission_waits_for_its_unit_is_taken_into_account(market):
    feed(market, "05:55", 25, {"RAPIDS.G1": 75})
    stored, _ = overtaken(
        market,
        ("resources", "RAPIDS.G2"),
        lambda: submit(market.desk, offer("RAPIDS.G2", [20], (20, 50)), offer("RAPIDS.G4", [20], (20, 50))),
        lambda: trip(market.desk, "RAPIDS.G4"),
    )
    assert [warning["code"] for warning in stored["warnings"]] == ["exceeds_available_mw"]


def test_a_desk_whose_requests_all_wait_for_locks_leaves_connections_for_others(market):
    units = [f"WIDE.G{n}" for n in range(2 * POOL_SIZE)]
    market.operator.put("/v1/facilities/WIDE", facility("hydro", *map(hydro, units)))

    async def while_locked(db):
        with ThreadPoolExecutor(len(units)) as threads:
            async with db.transaction():
                await db.execute("select from resources where facility_id = 'WIDE' for no key update")
                stuck = [threads.submit(submit, market.desk, offer(unit, [20], (20, 50))) for unit in units]
                while len(await db.fetch(SOMEONE_WAITS)) < 3:
                    assert not any(each.done() for each in stuck)
                # Long enough for the rest to have tried their groups, and to want connections of their own.
                await asyncio.sleep(0.5)
                submit(market.rival, offer("GORGE.G1", [20], (20, 50)))
                assert not any(each.done() for each in stuck)
            return [each.result()["status"] for each in stuck]

    assert on_database(market.database_url, while_locked) == ["accepted"] * len(units)


def test_any_text_crosses_into_an_array_unchanged(cluster):
    async def round_trips(db):
        for texts in (*([text, None] for text in AWKWARD_TEXTS), AWKWARD_TEXTS, []):
            assert await db.fetchval("select $1::text::text[]", array_literal(texts)) == texts

    on_database(cluster.url, round_trips)


def test_a_version_must_name_a_stored_submission(market):
    submit(market.desk, offer("RAPIDS.G1", [20], (20, 50)))
    with pytest.raises(asyncpg.ForeignKeyViolationError):
        market.sql(
            """insert into offer_versions
               select resource_id, starts_at, product, 99, participant_id, 'nothing', stamped_at, accepted_at,
                      covered, terms
               from offer_versions"""
        )
