"""What an operator sees of a whole server, with two workers."""

import json
import logging
import re
import time

import httpx
import psutil

from headrace.web.server import logs
from tests.support.fleet import at, offer, register_fleet, submit
from tests.support.servers import serve_command, sql
from tests.system.operation.probes import metric


def test_two_workers_share_one_rate_limit_one_set_of_metrics_and_one_log(cluster, tmp_path):
    options = ["--workers", 2, "--rate-limit", 20, "--metrics-port", 0, "--sandbox", "--now", at("06:00")]
    log = tmp_path / "log"
    with (
        cluster.new_database() as url,
        log.open("w") as errors,
        serve_command(tmp_path, "--database-url", url, *options, stderr=errors) as server,
    ):
        metrics_url = f"http://127.0.0.1:{re.search(r'port ([0-9]+)', server.process.stdout.readline())[1]}/metrics"
        register_fleet(server)

        # Pausing one worker at a time sends a new connection to the other.
        workers = [
            each for each in psutil.Process(server.process.pid).children() if "spawn_main" in str(each.cmdline())
        ]
        rivals = [server.with_token(server.rival.token) for _ in workers]
        for paused, rival in zip(workers, rivals, strict=True):
            paused.suspend()
            try:
                rival.get("/healthz")
            finally:
                paused.resume()
        started = time.monotonic()
        passed = sum(rival.send("GET", "/v1/me").is_success for _ in range(40) for rival in rivals)
        assert len(workers) == 2
        assert 20 <= passed <= 20 + 20 * (time.monotonic() - started)

        sent = submit(server.desk, offer("RAPIDS.G1", [20], ("1234.56", 100)), headers={"x-request-id": "desk-42"})
        server.desk.get("/v1/submissions", 422, date="secret-query")
        unrouted = server.desk.send("GET", "/secret-path", headers={"x-request-id": 'secret "id"'})
        # PostgreSQL's message for this quotes the price.
        sql(url, "create function leak() returns trigger language plpgsql as $$ begin raise '%', new; end $$")
        sql(url, "create trigger leak before insert on offer_versions for each row execute function leak()")
        failed = server.desk.send("POST", "/v1/submissions", {"offers": [offer("RAPIDS.G1", [21], ("1234.56", 9))]})
        assert failed.status_code == 500

        assert server.desk.send("GET", "/metrics").status_code == 403
        assert server.anonymous.send("GET", "/metrics").status_code == 401
        for text in (server.operator.send("GET", "/metrics").text, httpx.get(metrics_url, trust_env=False).text):
            assert metric(text, "headrace_requests_total", route="/v1/me", status="200") == passed
            assert metric(text, "headrace_requests_total", route="/v1/me", status="429") == 80 - passed
            assert metric(text, "headrace_request_seconds_count", route="/v1/me") == 80
            assert metric(text, "headrace_workers") == 2
            assert not re.search(f"TRANSBORD|NORTHWIND|RAPIDS|secret|{sent['id']}", text)

    lines = [json.loads(line) for line in log.read_text().splitlines()]

    def about(request_id):
        return [line for line in lines if line.get("request_id") == request_id]

    (line,) = about("desk-42")
    expected = {"method": "POST", "route": "/v1/submissions", "status": 201, "participant_id": "TRANSBORD"}
    assert expected.items() <= line.items()
    assert [line["code"] for line in about(unrouted.headers["x-request-id"])] == ["not_found"]
    cause, answer = about(failed.headers["x-request-id"])
    assert (cause["level"], cause["errors"][0]["sqlstate"], answer["status"]) == ("error", "P0001", 500)
    assert not re.search(rf"1234\.56|secret|{server.desk.token.split('.')[2]}", log.read_text())


def test_no_exceptions_text_reaches_the_log(capfd):
    error = ValueError("price 1234.56")
    with logs.json_lines("warning"):
        logging.getLogger("headrace.feed").info("Below the level")
        logging.getLogger("headrace.feed").warning("It failed: %s", error)
        logging.getLogger("headrace.feed").error(error)
        logging.getLogger("asyncio").error(f"Task exception was never retrieved\nfuture: {error!r}", exc_info=error)
        logging.getLogger("library").error("Bad value %s", "1234.56")
    written = capfd.readouterr().err
    messages = [json.loads(line)["message"] for line in written.splitlines()]
    assert messages == ["It failed: ValueError", "An error", "Task exception was never retrieved", "Bad value"]
    assert "1234" not in written
