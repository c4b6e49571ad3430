"""The link to the database fails, or a writer holds on to a unit."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.fleet import codes
from tests.support.servers import exact, on_database, sql
from tests.system.faults.load import (
    MANDATORY,
    OPEN,
    ROUNDS,
    UNITS,
    Load,
    change,
    on_its_path,
    register,
    send,
    slow,
    wait_for,
)
from tests.system.faults.proxy import COMMIT, GROUP_COMMIT, proxy_to

COMMITS = {OPEN: GROUP_COMMIT, MANDATORY: COMMIT}


@pytest.fixture
def proxied(start_server):
    """A server that reaches its database through a proxy, the proxy, and a server that goes straight there."""
    direct = start_server()
    register(direct)
    with proxy_to(direct.database_url) as proxy:
        yield start_server(proxy.url), proxy, direct


def stored(server):
    return [each["id"] for each in server.desk.get("/v1/submissions")["items"]]


def failure(response):
    return response.status_code, *codes(exact(response))


def test_a_commit_cut_short_is_unknown_and_its_retry_stores_it_once(proxied):
    server, proxy, direct = proxied
    for hour, marker in COMMITS.items():
        for price, (how, arrived) in enumerate([("cut before", 0), ("cut after", 1)]):
            before, body, key = stored(direct), on_its_path(UNITS[0], hour, price), f"{hour} {how}"
            proxy.fail_at(marker, how)
            assert failure(send(server, body, key)) == (503, "commit_unknown")
            assert len(stored(direct)) == len(before) + arrived
            again = send(server, body, key)
            assert again.status_code == 201
            assert stored(direct) == [*before, exact(again)["id"]]


def test_commits_cut_under_load_lose_nothing(proxied):
    server, proxy, _ = proxied
    with Load(server) as load:
        for _ in range(3 * ROUNDS):
            for marker in COMMITS.values():
                for how in ("cut before", "cut after"):
                    proxy.fail_at(marker, how)
                    load.wait_for(lambda: not proxy.cue, "the cut")
    assert "commit_unknown" in load.failures


def test_a_commit_that_vanishes_frees_its_unit_and_is_answered(proxied):
    server, proxy, direct = proxied
    proxy.fail_at(COMMIT, "go silent")
    with ThreadPoolExecutor() as threads:
        lost = threads.submit(send, server, on_its_path(UNITS[0], MANDATORY, 1), "lost")
        wait_for(lambda: not proxy.cue, "the commit")
        wait_for(lambda: send(direct, change(UNITS[0], OPEN, 2), "next").status_code == 201, "the unit to be freed")
        assert failure(lost.result()) == (503, "commit_unknown")
    assert len(stored(direct)) == 1
    assert send(server, on_its_path(UNITS[0], MANDATORY, 1), "lost").status_code == 201


@slow
def test_a_silent_network_under_load_loses_nothing(proxied):
    server, proxy, _ = proxied
    with Load(server) as load:
        for _ in range(min(ROUNDS, 3)):
            proxy.go_silent()
            load.is_refused()
            assert server.anonymous.send("GET", "/readyz").status_code == 503
            proxy.heal()
            load.flows()
        wait_for(lambda: server.anonymous.send("GET", "/readyz").is_success, "readiness")


def test_a_write_that_cannot_commit_in_10_s_stores_nothing_and_holds_up_no_other_unit(start_server):
    server = start_server()
    register(server)

    async def while_locked(db):
        async with db.transaction():
            await db.execute("select from resources where id = $1 for no key update", UNITS[0])
            await asyncio.to_thread(write_to_both)

    def write_to_both():
        began = time.monotonic()
        with ThreadPoolExecutor(30) as threads:
            # More of them than the server has connections.
            stuck = [threads.submit(send, server, change(UNITS[0], OPEN, n), f"stuck-{n}") for n in range(30)]
            wait_for(lambda: server.sql("select from pg_locks where not granted"), "a writer to wait")
            others.extend(exact(send(server, on_its_path(UNITS[1], hour, 1), str(hour)))["id"] for hour in COMMITS)
            assert not any(each.done() for each in stuck)
        assert {failure(each.result()) for each in stuck} == {(503, "database_unavailable")}
        assert time.monotonic() - began > 9.9

    others = []
    on_database(server.database_url, while_locked)
    again = send(server, change(UNITS[0], OPEN, 0), "stuck-0")
    assert stored(server) == [*others, exact(again)["id"]]


def test_a_database_that_turns_connections_away_is_a_503(cluster, start_server):
    server = start_server()
    ((name,),) = server.sql("select current_database()")
    sql(cluster.url, f"alter database {name} allow_connections false")
    sql(cluster.url, "select pg_terminate_backend(pid, 60000) from pg_stat_activity where datname = $1", name)
    for _ in range(3):
        assert failure(server.desk.send("GET", "/v1/clock")) == (503, "database_unavailable")
    sql(cluster.url, f"alter database {name} allow_connections true")
    wait_for(lambda: server.desk.send("GET", "/v1/clock").is_success, "the server to recover")
