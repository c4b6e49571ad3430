"""What one client can make a worker hold, or do."""

import gzip
import io
import resource
import sys
import time
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from headrace import files
from tests.support.fleet import codes, facility, hydro, offer, register_fleet, submit
from tests.support.paths import ROOT
from tests.system.operation.probes import connect, eventually, head, open_stream, outcome, until_closed, waiting_clients

MB = 2**20
JSON = "application/json"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="memory is capped and read through Linux's /proc")


def megabytes(server, name):
    lines = Path(f"/proc/{server.process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name)) / 1024


def post(caller, content, media_type=JSON, path="/v1/submissions"):
    return caller.send("POST", path, headers={"content-type": media_type}, content=content)


def filled(opening, item, closing, size=10 * MB):
    return opening + item * ((size - len(opening) - len(closing)) // len(item)) + closing


def zip_bomb():
    out = io.BytesIO()
    example = ROOT / "examples/offers/day.xlsx"
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as bomb, zipfile.ZipFile(example) as real:
        for name in real.namelist():
            with bomb.open(name, "w") as part:
                part.write(real.read(name))
                for _ in range(150 * name.endswith("sheet1.xml")):
                    part.write(b" " * MB)
    return out.getvalue()


@on_linux
def test_hostile_bodies_are_refused_within_a_cap_on_memory_and_time(market):
    # The kernel enforces the caps: a worker that went past either would die, or answer 500.
    resource.prlimit(market.process.pid, resource.RLIMIT_DATA, (int(megabytes(market, "VmData") + 300) * MB,) * 2)
    resource.prlimit(market.process.pid, resource.RLIMIT_CPU, (20, 20))
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    cases = {
        **{item: (filled(b'{"offers":[', item, b"0]}"), JSON, 413) for item in (b"0,", b"1.5,", b"[],", b"{},")},
        "one key, again and again": (filled(b"{", b'"a":1,', b'"a":1}'), JSON, 413),
        "just few enough to parse": (b'{"offers":[%b0]}' % (b'{"a":1.5,"b":2},' * 490_000), JSON, 422),
        "names that never recur": (b"[%b0]" % b"".join(b'{"%x":1},' % n for n in range(490_000)), JSON, 413),
        "nested lists": (b"[" * (10 * MB), JSON, 400),
        "nested objects": (b'{"a":' * 50_000, JSON, 400),
        "a long number": (b"1" * (10 * MB), JSON, 400),
        "a byte too many": (b" " * (10 * MB + 1), JSON, 413),
        "too many, in chunks": ((b" " * MB for _ in range(11)), JSON, 413),
        "entities": (f'<!DOCTYPE a [<!ENTITY e0 "x">{entities}]><a>&e9;</a>'.encode(), "application/xml", 400),
        "nested XML": (b"<a>" * (3 * MB), "application/xml", 400),
        "a zip bomb": (zip_bomb(), files.XLSX, 413),
        "a gzip bomb": (gzip.compress(b" " * (20 * MB)) * 60, JSON, 413),
        "a row of commas": (b"," * (10 * MB), "text/csv", 413),
    }
    for name, (content, media_type, status) in cases.items():
        response = post(market.desk, content, media_type)
        assert response.status_code == status, (name, response.text[:300])
        assert codes(response.json())
    assert megabytes(market, "VmHWM") < 200
    submit(market.desk, offer("RAPIDS.G1", [20], (20, 100)))


def test_the_largest_honest_submission_passes(start_server):
    server = start_server()
    units = [f"U{n}" for n in range(834)]
    for n in range(0, len(units), 50):
        server.operator.put(f"/v1/facilities/F{n}", facility("hydro", *map(hydro, units[n : n + 50])), 201)
    curve = ",".join(f'{{"price":{n}.5,"mw":{n}}}' for n in range(1, 20))
    offers = [
        f'{{"resource_id":"{unit}","date":"2027-07-15","hours_ending":[{hour}],"curve":[{curve}]}}'
        for unit in units
        for hour in range(1, 25)
    ]
    content = f'{{"offers":[{",".join(offers[:20_000])}]}}'.encode()
    assert 9 * MB < len(content) <= 10 * MB
    response = post(server.desk, content, path="/v1/submissions?dry_run=true")
    assert response.status_code == 200, response.text[:300]
    assert [hour["status"] for hour in response.json()["hours"]] == ["accepted"] * 20_000


def test_the_rate_is_each_participants_own(start_server):
    server, started = start_server(rate_limit=10), time.monotonic()
    answers = [caller.send("GET", "/v1/me") for _ in range(20) for caller in (server.desk, server.viewer)]
    allowed = 10 + 10 * (time.monotonic() - started)
    assert 10 <= sum(answer.is_success for answer in answers) <= allowed
    refused = next(answer for answer in answers if not answer.is_success)
    assert (refused.status_code, refused.headers["retry-after"], codes(refused.json())) == (429, "1", ["rate_limited"])
    assert outcome(server.rival) == outcome(server.operator) == "ok"
    eventually(lambda: outcome(server.desk) == "ok")


def test_a_flood_of_large_bodies_leaves_room_for_small_ones_and_for_others(start_server):
    server = start_server(rate_limit=20)
    register_fleet(server)

    def announce(caller, size):
        fields = {"content_type": JSON, "content_length": size, "expect": "100-continue"}
        connection = stack.enter_context(connect(server, head("POST", "/v1/submissions", caller.token, **fields)))
        return int(connection.recv(12)[9:])

    with ExitStack() as stack:
        # The first refusal is for the 32 MB that may come at once, and the second for the four places.
        assert [announce(server.desk, size * MB) for size in (10, 10, 10, 10)] == [100, 100, 100, 429]
        assert [announce(server.desk, 200_000) for _ in range(2)] == [100, 429]
        assert announce(server.rival, 10 * MB) == 100
        submit(server.desk, offer("RAPIDS.G1", [20], (20, 100)))


def test_a_thousand_clients_of_one_participant_may_wait_and_no_more_than_the_bound(start_server):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    server = start_server(max_waiting=1000)
    register_fleet(server)
    request = head("GET", "/v1/events?after=latest&wait=100", server.desk.token)
    with ExitStack() as stack:
        polls = [stack.enter_context(connect(server, request)) for _ in range(1000)]
        eventually(lambda: waiting_clients(server) == 1000, 30)
        assert outcome(server.viewer, "/v1/events?after=latest&wait=5") == "too_many_waiting"
        assert server.viewer.send("GET", "/v1/events", headers={"accept": "text/event-stream"}).status_code == 429
        open_stream(server, server.rival).close()
        submit(server.desk, offer("RAPIDS.G1", [20], (20, 100)))
        assert {poll.recv(12) for poll in polls} == {b"HTTP/1.1 200"}
    eventually(lambda: waiting_clients(server) == 0)


@pytest.mark.parametrize(("size", "status"), [(32 * 1024, b"200"), (32 * 1024 + 1, b"431")])
def test_headers_are_bounded(start_server, size, status):
    server = start_server()
    bare = len(head("GET", "/v1/me", server.desk.token, connection="close", padding=""))
    request = head("GET", "/v1/me", server.desk.token, connection="close", padding="x" * (size - bare))
    assert until_closed(connect(server, request))[9:12] == status


def test_stalled_clients_are_dropped_and_waiting_ones_are_not(start_server):
    server = start_server(client_timeout=1)
    token = server.desk.token
    with open_stream(server, server.desk) as stream:
        silent, half_a_head = connect(server), connect(server, b"GET /healthz HTTP/1.1\r\nhost: te")
        half_a_body = connect(server, head("POST", "/v1/outages", token, content_type=JSON, content_length=9) + b"{")
        chunked = head("POST", "/v1/outages", token, content_type=JSON, transfer_encoding="chunked")
        endless_trailers = connect(server, chunked + b"0\r\n" + b"a:b\r\n" * 15_000)
        pipelined = connect(server, head("GET", "/healthz", "") * 500)

        assert b"headers_too_large" in until_closed(endless_trailers)
        assert until_closed(pipelined).count(b"HTTP/1.1 200") < 500
        assert b"body_timeout" in until_closed(half_a_body)
        assert until_closed(silent) == until_closed(half_a_head) == b""
        register_fleet(server)
        assert b"event:" in stream.recv(65536)
