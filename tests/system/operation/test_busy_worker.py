"""A gate is the busiest moment, and the one at which stamps and limits matter."""

import json
import sys
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from headrace.decisions.evaluation import ParsedSubmission
from headrace.service.context import THE_CLOCK, StampedRequest
from headrace.service.submissions.entrants import Entrant
from headrace.wire.decoding import convert
from headrace.wire.submissions import SubmissionRequest
from tests.support.fleet import facility, hydro, offer, register_fleet
from tests.system.operation.probes import connect, head, until_closed


@contextmanager
def paused(server):
    worker = psutil.Process(server.process.pid)
    worker.suspend()
    try:
        yield
    finally:
        worker.resume()


def submission(server, body):
    fields = {"content_type": "application/json", "content_length": len(body), "connection": "close"}
    return head("POST", "/v1/submissions", server.desk.token, **fields) + body


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells when data came")
def test_a_body_of_two_megabytes_is_stamped_as_it_arrives(start_server):
    server = start_server(sandbox=False)
    register_fleet(server)
    date = (datetime.now(UTC) + timedelta(days=2)).date().isoformat()
    body = json.dumps({"offers": [offer("RAPIDS.G1", [20], (20, 100), date=date)]}).encode().ljust(2_000_000)
    with paused(server):
        connection = connect(server, submission(server, body))
        time.sleep(1)
        resumed = datetime.now(UTC)
    answer = json.loads(until_closed(connection).partition(b"\r\n\r\n")[2])
    assert datetime.fromisoformat(answer["received_at"]) < resumed


def test_a_burst_is_two_requests_for_each_unit_owned(start_server):
    server = start_server(rate_limit=1)
    server.operator.put("/v1/facilities/BIG", facility("hydro", *(hydro(f"G{n}") for n in range(30))), 201)
    request = head("GET", "/v1/me", server.desk.token, connection="close")
    started = time.monotonic()
    with ExitStack() as stack:
        connections = [stack.enter_context(connect(server, request)) for _ in range(90)]
        statuses = [connection.recv(12)[9:] for connection in connections]
    assert 60 <= statuses.count(b"200") <= 60 + time.monotonic() - started
    assert set(statuses) == {b"200", b"429"}


@pytest.mark.parametrize(("reading", "left"), [(0, 10), (14, 10), (55, 5), (70, -10)])
def test_reading_a_file_does_not_use_up_the_time_to_commit(reading, left):
    arrived = datetime.now(UTC) - timedelta(seconds=reading)
    stamped = StampedRequest(THE_CLOCK, arrived, arrived).after_reading()
    assert round((stamped.deadline - arrived).total_seconds()) == reading + left


@pytest.mark.parametrize(("units", "seconds"), [(20, 10), (250, 16)])
def test_a_large_submission_has_a_millisecond_more_for_each_hour(units, seconds):
    arrived = datetime.now(UTC)
    request = convert({"offers": [offer(f"G{n}", range(1, 25), (20, 50)) for n in range(units)]}, SubmissionRequest)
    parsed = ParsedSubmission(content_type="application/json", raw=b"", request=request)
    entrant = Entrant(StampedRequest(THE_CLOCK, arrived, arrived), parsed)
    assert entrant.stamped.deadline - arrived == timedelta(seconds=seconds)


def test_counters_start_from_zero(market):
    text = market.operator.send("GET", "/metrics").text
    assert 'headrace_requests_total{method="POST",route="/v1/submissions",status="503"} 0.0' in text
    assert 'headrace_request_seconds_count{method="POST",route="/v1/submissions"} 0.0' in text
