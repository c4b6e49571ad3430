"""What clients and proxies do on the wire, below any one route."""

import json
from http.client import HTTPResponse

import pytest

from tests.support.fleet import at, offer, submit
from tests.system.operation.probes import connect, eventually, head, waiting_clients

JSON = "application/json"
H2C = {"connection": "Upgrade, HTTP2-Settings", "upgrade": "h2c", "http2_settings": "AAMAAABkAAQCAAAAAAIAAAAA"}
MB = 2**20


def answer_on(connection, method="POST"):
    with HTTPResponse(connection, method=method) as response:
        response.begin()
        return response.status, response.read()


def pending_submission(server, unit):
    reason = {"code": "other", "text": "Low water"}
    return submit(server.desk, offer(unit, [8], (20, 50)), reason=reason)["id"]


@pytest.mark.parametrize("framing", ["with its head", "after its head", "in chunks"])
@pytest.mark.parametrize("upgrade", [H2C, {"connection": "upgrade", "upgrade": "websocket"}], ids=["h2c", "websocket"])
def test_an_offer_to_upgrade_is_ignored_and_the_body_read(common_market, upgrade, framing):
    path = f"/v1/submissions/{pending_submission(common_market, 'RAPIDS.G1')}/withdrawal"
    body = b'{"note": "Sent from Java"}'
    length = {"content_length": len(body)}
    if framing == "in chunks":
        body = b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
        length = {"transfer_encoding": "chunked"}
    request = head("POST", path, common_market.desk.token, content_type=JSON, **length, **upgrade)
    with connect(common_market) as connection:
        if framing == "after its head":
            connection.sendall(request.replace(b"\r\n\r\n", b"\r\nexpect: 100-continue\r\n\r\n"))
            assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
            request = b""
        connection.sendall(request + body)
        status, answer = answer_on(connection)
        assert (status, json.loads(answer)["decisions"][0]["note"]) == (200, "Sent from Java")
        connection.sendall(head("GET", "/v1/me", common_market.desk.token, **upgrade))
        assert json.loads(answer_on(connection)[1])["subject"] == "desk"


@pytest.mark.parametrize(("path", "accept"), [("/v1/events", "text/event-stream"), ("/v1/clock", JSON)])
def test_head_ends_with_its_headers_and_frees_the_connection(common_market, path, accept):
    report = json.dumps({"resource_id": "NOBODY", "kind": "forced_outage", "started_at": at("05:00")}).encode()
    with connect(common_market, head("HEAD", path, common_market.desk.token, accept=accept)) as connection:
        assert answer_on(connection, "HEAD") == (200, b"")
        other_desks = head(
            "POST", "/v1/outages", common_market.rival.token, content_type=JSON, content_length=len(report)
        )
        connection.sendall(other_desks + report)
        assert answer_on(connection)[0] == 422
        eventually(lambda: waiting_clients(common_market) == 0)


def test_options_names_every_method_of_a_path(common_market):
    response = common_market.anonymous.send("OPTIONS", "/v1/submissions")
    assert (response.status_code, response.headers["allow"]) == (204, "GET, HEAD, OPTIONS, POST")


@pytest.mark.parametrize(("caller", "size", "status"), [("anonymous", 8, 401), ("viewer", 8, 403), ("desk", 11, 413)])
def test_a_sender_that_reads_only_after_its_whole_body_still_gets_an_early_refusal(common_market, caller, size, status):
    token = getattr(common_market, caller).token
    request = head("POST", "/v1/submissions", token, content_type=JSON, content_length=size * MB, connection="close")
    with connect(common_market, request + b" " * (size * MB)) as connection:
        assert answer_on(connection)[0] == status


@pytest.mark.parametrize("as_proxied", ['"{}-gzip"', 'W/"{}-br"', 'W/"{}"', '"other", "{}-gzip"'])
def test_a_tag_that_a_proxy_has_altered_still_matches(common_market, as_proxied):
    path = f"/v1/submissions/{pending_submission(common_market, 'RAPIDS.G2')}"
    known = {"if-none-match": as_proxied.format(common_market.desk.send("GET", path).headers["etag"].strip('"'))}
    assert common_market.desk.send("GET", path, headers=known).status_code == 304
    common_market.desk.post(f"{path}/withdrawal")
    assert common_market.desk.send("GET", path, headers=known).status_code == 200
