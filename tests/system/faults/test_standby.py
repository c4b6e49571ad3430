"""Two servers on a primary with a synchronous standby."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from headrace.store.connecting import connect
from tests.support.fleet import at, codes
from tests.support.servers import exact, sql, worker_process
from tests.system.faults.databases import Postgres
from tests.system.faults.load import MANDATORY, OPEN, UNITS, Load, on_its_path, register, send, slow, wait_for
from tests.system.faults.proxy import proxy_to


@pytest.fixture
def pair(data_dir):
    data_dir.chmod(0o755)
    with Postgres(data_dir / "primary") as primary, Postgres(data_dir / "standby", primary) as standby:
        primary.needs_standby()
        wait_for(primary.has_standby, "the standby to catch up")
        yield primary, standby


@pytest.fixture
def serve(pair, data_dir):
    with ExitStack() as stack:

        def start(*hosts):
            url = f"postgresql://postgres@{','.join(f'127.0.0.1:{host.port}' for host in hosts or pair)}/postgres"
            return stack.enter_context(worker_process(url, data_dir, at("06:00")))

        yield start


def test_a_standby_promoted_under_load_has_all_that_was_acknowledged(pair, serve):
    primary, standby = pair
    with Load(serve(), serve()) as load:
        primary.kill()
        load.is_refused()
        standby.promote()


@slow
def test_servers_find_the_promoted_standby_when_the_primary_only_falls_silent(pair, serve):
    primary, standby = pair
    with proxy_to(primary.url) as cable, Load(serve(cable, standby), serve(cable, standby)) as load:
        cable.go_silent()
        primary.kill()
        standby.promote()
        load.flows()
        # The audit takes no 503, so it starts once the connections to the old primary are used up.
        for server in load.servers:
            wait_for(lambda: server.anonymous.send("GET", "/readyz").is_success, "readiness")  # noqa: B023


def test_no_write_is_acknowledged_that_the_standby_lacks(pair, serve):
    primary, standby = pair
    server = serve()
    register(server)
    with ThreadPoolExecutor(20) as threads:
        # A new connection would wait for the standby too, so the pool is filled first.
        list(threads.map(lambda _: server.desk.get("/v1/submissions"), range(40)))
        wait_for(lambda: not sql(primary.url, "select from events where position is null"), "the feed to settle")
        standby.stop()

        def cancel_until(sent):
            def cancelled():
                for pid in primary.waiting_for_standby():
                    sql(primary.url, "select pg_cancel_backend($1)", pid)
                return sent.done()

            wait_for(cancelled, "an answer")
            return sent.result().status_code, *codes({"errors": []} | exact(sent.result()))

        requests = [(on_its_path(UNITS[0], hour, 1), str(hour)) for hour in (OPEN, MANDATORY)]
        # The second time round each is a retry, and finds its first answer stored on the primary.
        for request in requests * 2:
            assert cancel_until(threads.submit(send, server, *request)) == (503, "commit_unknown")
    assert len(sql(primary.url, "select from submissions")) == 2

    standby.start()
    ids = [exact(send(server, *request))["id"] for request in requests]
    primary.kill()
    standby.promote()
    assert [row[0] for row in sql(standby.url, "select id::text from submissions order by id")] == ids


def test_nothing_is_read_from_a_restarted_primary_until_its_standby_has_caught_up(pair):
    async def opens(url):
        await (await connect(url)).close()

    primary, standby = pair
    standby.stop()
    primary.kill()
    primary.start()
    with ThreadPoolExecutor() as threads:
        opening = threads.submit(asyncio.run, opens(primary.url))
        wait_for(lambda: opening.done() or primary.waiting_for_standby(), "the connection")
        with pytest.raises(ConnectionError, match="standby does not answer"):
            opening.result()
    wait_for(lambda: not primary.waiting_for_standby(), "the abandoned session to go")
    standby.start()
    wait_for(primary.has_standby, "the standby to catch up")
    asyncio.run(opens(primary.url))


def test_target_session_attrs_keeps_a_server_off_the_standby(pair):
    async def port_reached(url):
        db = await connect(url)
        try:
            return int(await db.fetchval("show port"))
        finally:
            await db.close()

    primary, standby = pair
    both = f"postgresql://postgres@/postgres?host=127.0.0.1,127.0.0.1&port={standby.port},{primary.port}"
    for wanted in ("read-write", "primary"):
        assert asyncio.run(port_reached(f"{both}&target_session_attrs={wanted}")) == primary.port
        with pytest.raises(ConnectionError, match="standby"):
            asyncio.run(port_reached(f"{standby.url}?target_session_attrs={wanted}"))
