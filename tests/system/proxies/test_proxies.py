"""The main job, and what goes wrong around it, through a real reverse proxy."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from headrace.client import Client
from tests.support import fleet
from tests.support.servers import Server
from tests.system.operation.probes import eventually, metric, waiting_clients
from tests.system.proxies.debian import proxy_to

STREAM = {"accept": "text/event-stream"}
JSON = {"content-type": "application/json"}


@pytest.fixture
def proxied(market, name):
    with proxy_to(market.url, name) as url, closing(Server(url, market.data_dir, None)) as server:
        yield server


@pytest.mark.parametrize("name", ["nginx", "apache", "apache compressing"])
def test_a_trip_is_covered_followed_and_approved(market, proxied, name):
    outage = fleet.morning_trip(proxied)
    with (
        Client(proxied.url, proxied.desk.token) as desk,
        proxied.viewer.http.stream("GET", "/v1/events?after=latest", headers=STREAM, timeout=10) as stream,
        ThreadPoolExecutor() as threads,
    ):
        draft = desk.draft_replacement(outage["id"], resource_id="RAPIDS.G2")
        submission = desk.send_draft(draft, idempotency_key="trip")
        assert (submission.status, submission.effective_hour.hour_ending) == ("accepted", 12)
        assert (desk.send_draft(draft, idempotency_key="trip"), desk.replayed) == (submission, True)

        path = f"/v1/replacements/{submission.replacement_id}"
        assert ("-gzip" in proxied.desk.send("GET", path).headers["etag"]) == (name == "apache compressing")
        waiting = threads.submit(desk.wait_for_constraint, submission.replacement_id, timeout=20)
        eventually(lambda: waiting_clients(market) == 2)
        proxied.operator.post(f"{path}/decision", {"decision": "approve"})
        assert waiting.result().constraint.status == "approved"
        assert "event: constraint.approved" in stream.iter_lines()

    # The look at the tag, the client's first read, and one poll that was held.
    polls = metric(
        market.operator.send("GET", "/metrics").text, "headrace_requests_total", route="/v1/replacements/{id}"
    )
    assert polls == 3
    assert fleet.book(proxied.desk, "RAPIDS.G2")[12] == [(20, 75), (75, 100)]


@pytest.mark.parametrize("name", ["nginx", "nginx for large bodies", "apache"])
def test_early_refusals_heads_and_forms_get_their_own_answers(proxied, name, tmp_path):
    size = 1_000_000 if name == "nginx" else 11 * 2**20
    for caller, status in [(proxied.anonymous, 401), (proxied.viewer, 403)] * 5:
        assert caller.send("POST", "/v1/submissions", content=b" " * size, headers=JSON).status_code == status
    assert proxied.desk.send("POST", "/v1/submissions", content=b" " * 11 * 2**20, headers=JSON).status_code == 413

    for _ in range(5):
        assert proxied.desk.send("HEAD", "/v1/events", headers=STREAM, timeout=10).status_code == 200
        body = {"offers": [fleet.offer("GORGE.G1", [20], (20, 50))]}
        assert proxied.rival.send("POST", "/v1/submissions", body, timeout=10).status_code == 201

    table = tmp_path / "offers.csv"
    table.write_text(f"resource_id,date,hour_ending,price_1,mw_1\nRAPIDS.G2,{fleet.DAY},20,20,50\n")
    command = ["curl", "-sS", "--noproxy", "*", "--http2", "-H", f"Authorization: Bearer {proxied.desk.token}"]
    sent = subprocess.run([*command, "-F", f"file=@{table}", f"{proxied.url}/v1/submissions"], capture_output=True)
    assert json.loads(sent.stdout)["status"] == "accepted"
