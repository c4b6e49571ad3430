"""Two servers behind PgBouncer."""

import asyncio

import pytest

from headrace.store.connecting import connect
from tests.support.fleet import cover, morning_trip, offer, register_fleet, submit
from tests.support.servers import sql
from tests.system.faults.databases import pgbouncer
from tests.system.faults.load import ROUNDS, Load

END_SESSIONS = (
    "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() "
    "and pid <> pg_backend_pid() and backend_type = 'client backend'"
)


@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_the_market_runs_behind_pgbouncer_and_outlives_its_sessions(cluster, start_server, data_dir, mode):
    with cluster.new_database(migrated=False) as direct, pgbouncer(direct, data_dir, mode) as url:
        servers = start_server(url), start_server(url)
        with Load(*servers) as load:
            for _ in range(ROUNDS):
                sql(direct, END_SESSIONS)
                load.flows()
        register_fleet(servers[0])
        flag = cover(morning_trip(servers[0]))
        sent = submit(servers[1].desk, offer("RAPIDS.G2", [12], (20, 75), (75, 100)), replacement=flag)
        assert sent["status"] == "accepted"


def test_a_database_whose_commits_are_not_durable_is_refused_behind_a_pooler(cluster, data_dir):
    with cluster.new_database() as direct, pgbouncer(direct, data_dir, "transaction") as url:
        sql(direct, f"alter database {sql(direct, 'select current_database()')[0][0]} set synchronous_commit = off")
        with pytest.raises(ConnectionError, match="synchronous_commit = on"):
            asyncio.run(connect(url))
