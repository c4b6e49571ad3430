"""/readyz."""

import os
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pytest

from headrace.service.system.readiness import skew_fault
from tests.support.servers import serve_command, sql
from tests.system.operation.probes import eventually, outcome


@pytest.mark.parametrize(
    ("theirs", "way"), [(-1.000001, "ahead of"), (-1, None), (1.5, None), (4, None), (4.000001, "behind")]
)
def test_skew_is_over_a_second_outside_the_round_trip(theirs, way):
    asked = datetime(2027, 7, 14, tzinfo=UTC)
    fault = skew_fault(asked, asked + timedelta(seconds=theirs), asked + timedelta(seconds=3))
    assert (way in fault.detail) if way else fault is None


def test_a_server_whose_clock_is_really_off_is_not_ready(cluster, tmp_path):
    if not shutil.which("faketime"):
        pytest.skip("giving one process another clock needs faketime")
    # faketime's own process would stand between the test and the server, so only its library is taken.
    library = subprocess.check_output(["faketime", "-m", "-f", "+0", "printenv", "LD_PRELOAD"], text=True).strip()
    ahead = os.environ | {"LD_PRELOAD": library, "FAKETIME": "+3", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    with cluster.new_database() as url, serve_command(tmp_path, "--database-url", url, env=ahead) as server:
        assert outcome(server.anonymous, "/readyz") == "clock_skew"
        assert "ahead of" in server.anonymous.get("/readyz", 503)["detail"]
        assert outcome(server.anonymous, "/healthz") == "ok"


def test_readiness_follows_the_database(cluster, start_server):
    server = start_server()
    name = urlsplit(server.database_url).path[1:]

    def on_new_connections():
        # Ended at each try, since one that was being opened during the change has the old settings.
        sql(cluster.url, "select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = $1", name)
        return outcome(server.anonymous, "/readyz")

    def change(setting, expected):
        sql(cluster.url, f"alter database {name} {setting}")
        eventually(lambda: on_new_connections() == expected)
        assert outcome(server.anonymous, "/healthz") == "ok"

    assert outcome(server.anonymous, "/readyz") == "ok"
    change("set default_transaction_read_only = on", "database_read_only")
    change("allow_connections false", "database_unavailable")
    sql(cluster.url, f"alter database {name} reset all")
    change("allow_connections true", "ok")


def test_a_draining_server_is_not_ready_but_still_serves(start_server):
    server = start_server(drain_seconds=30)
    server.process.terminate()
    eventually(lambda: outcome(server.anonymous, "/readyz") == "draining")
    assert outcome(server.desk) == "ok"
