"""A database whose default isolation is not the one that Headrace's writes are made for."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from tests.support.fleet import offer, register_fleet, submit
from tests.support.servers import sql
from tests.system.faults.databases import pgbouncer


@pytest.mark.parametrize(("level", "pooled"), [("repeatable read", False), ("serializable", True)])
def test_racing_writers_and_readers_get_no_503(cluster, start_server, data_dir, level, pooled):
    with cluster.new_database() as direct:
        name = sql(direct, "select current_database()")[0][0]
        sql(direct, f"alter database {name} set default_transaction_isolation = '{level}'")
        with pgbouncer(direct, data_dir, "transaction") if pooled else nullcontext(direct) as url:
            servers = [start_server(url), start_server(url)]
            register_fleet(servers[0])

            def submit_and_read(n):
                server = servers[n % 2]
                submit(server.desk, offer(f"RAPIDS.G{n % 3 + 1}", [20], (20 + n, 50)), status=201)
                server.operator.get("/v1/events", limit=1)

            with ThreadPoolExecutor(8) as threads:
                list(threads.map(submit_and_read, range(80)))
