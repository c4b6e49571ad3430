"""An idempotency key that comes again: when it is the same request, and how the sender is told."""

import gzip
import json

import pytest

from tests.support.fleet import DAY, at, codes, offer, register_fleet
from tests.support.releases import installed_release

TRIP = {"resource_id": "RAPIDS.G1", "kind": "forced_outage"}
OFFERS = {"offers": [offer("RAPIDS.G2", [20], (20, 50))], "reason": {"code": "other", "text": "Low water"}}
TABLE = f"resource_id,date,hour_ending,price_1,mw_1\nRAPIDS.G4,{DAY},20,20,50\n".encode()


def post(server, path, key, body, **layout):
    headers = {"idempotency-key": key, "content-type": "application/json"}
    return server.desk.send("POST", path, content=json.dumps(body, **layout), headers=headers)


def assert_replayed(again, first):
    assert "idempotent-replayed" not in first.headers
    assert (again.status_code, again.content) == (first.status_code, first.content)
    assert again.headers["idempotent-replayed"] == "true"


def test_a_key_used_again_for_a_new_trip_says_that_nothing_was_done(market):
    first = post(market, "/v1/outages", "g1-trip", TRIP)
    market.set_clock("09:00")
    market.desk.patch(f"/v1/outages/{first.json()['id']}", {"ended_at": at("08:00")})
    assert_replayed(post(market, "/v1/outages", "g1-trip", TRIP), first)
    assert market.desk.get("/v1/outages", open=True)["items"] == []


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/v1/outages", TRIP, 201),
        ("/v1/submissions", OFFERS, 201),
        ("/v1/submissions", {"offers": [offer("RAPIDS.G2", [21], (20, 5000))]}, 422),
        ("/v1/submissions", {"offers": [], "misspelt": 1, "also_misspelt": 2}, 422),
    ],
    ids=["an outage", "an offer", "a refused offer", "a malformed offer"],
)
def test_a_retry_may_lay_its_json_out_differently(common_market, request, path, body, status):
    key = request.node.name
    first = post(common_market, path, key, body)
    assert first.status_code == status
    assert_replayed(post(common_market, path, key, body, sort_keys=True, indent=2), first)


def test_another_amount_or_order_of_items_is_another_request(common_market):
    def send(hours, price):
        return post(common_market, "/v1/submissions", "g3", {"offers": [offer("RAPIDS.G3", hours, (price, 50))]})

    assert send([20, 21], 20).status_code == 201
    for other in (send([20, 21], 21), send([21, 20], 20)):
        assert codes(other.json()) == ["idempotency_key_reused"]
        assert "idempotent-replayed" not in other.headers


def test_a_retried_file_may_have_a_new_boundary_or_be_compressed(common_market):
    def send(headers=None, **request):
        headers = {"idempotency-key": "table", **(headers or {})}
        return common_market.desk.send("POST", "/v1/submissions", headers=headers, **request)

    first = send(files={"file": ("a.csv", TABLE)})
    assert first.status_code == 201
    assert_replayed(send(files={"file": ("a.csv", TABLE)}), first)
    assert_replayed(send({"content-type": "text/csv", "content-encoding": "gzip"}, content=gzip.compress(TABLE)), first)


def test_keys_that_the_release_stored_still_match(cluster, start_server):
    requests = [("/v1/outages", "trip", TRIP), ("/v1/submissions?changes=true", "offer", OFFERS)]
    with cluster.new_database(migrated=False) as url:
        options = ("--sandbox", "--now", at("06:00"), "--workers", 1)
        with installed_release().serve(cluster.folder, *options, database_url=url) as release:
            register_fleet(release)
            answers = [post(release, *each) for each in requests]
        today = start_server(url, now=at("07:00"))
        for each, first in zip(requests, answers, strict=True):
            assert first.status_code == 201
            assert_replayed(post(today, *each), first)
        assert codes(post(today, "/v1/outages", "trip", TRIP | {"resource_id": "RAPIDS.G2"}).json()) == [
            "idempotency_key_reused"
        ]
