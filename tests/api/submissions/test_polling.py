"""Idempotency keys, ETags, lists and the original bytes."""

from tests.support.fleet import DAY, at, book, codes, cover, morning_trip, offer, submit, trip
from tests.support.servers import exact

G2 = "RAPIDS.G2"
KEY = {"Idempotency-Key": "order-17"}
REASON = {"code": "forced_derate"}


def test_a_key_gives_the_first_answer_again_after_the_gate_and_on_another_server(market, start_server):
    body = {"offers": [offer(G2, [12], (20, 50))]}
    first = market.desk.send("POST", "/v1/submissions", body, KEY)
    market.set_clock("12:00")
    again = start_server(market.database_url).desk.send(
        "POST", "/v1/submissions", body, {"Idempotency-Key": '"order-17"'}
    )
    assert (again.status_code, again.content) == (201, first.content)
    assert again.headers["location"] == first.headers["location"] == f"/v1/submissions/{exact(first)['id']}"
    assert len(market.desk.get("/v1/submissions")["items"]) == 1


def test_a_key_with_another_request_is_refused(market):
    submit(market.desk, offer(G2, [12], (20, 50)), headers=KEY)
    reused = ["idempotency_key_reused"]
    assert codes(submit(market.desk, offer(G2, [12], (21, 50)), headers=KEY, status=422)) == reused
    assert (
        codes(submit(market.desk, offer(G2, [12], (20, 50)), headers=KEY, params={"changes": "true"}, status=422))
        == reused
    )
    assert codes(market.desk.post("/v1/outages", {"resource_id": G2, "kind": "planned"}, 422, headers=KEY)) == reused
    assert book(market.desk, G2) == {12: [(20, 50)]}


def test_keys_belong_to_a_participant_and_dry_runs_ignore_them(market):
    submit(market.desk, offer(G2, [12], (99, 50)), headers=KEY, params={"dry_run": "true"}, status=200)
    ours = submit(market.desk, offer(G2, [12], (20, 50)), headers=KEY)
    assert submit(market.caller("trader", "TRANSBORD", "night-desk"), offer(G2, [12], (20, 50)), headers=KEY) == ours
    assert submit(market.rival, offer("GORGE.G1", [12], (20, 50)), headers=KEY)["id"] != ours["id"]


def test_a_refusal_is_repeated_with_the_same_proof(market):
    first, again = (submit(market.desk, offer(G2, [1], (20, 50)), headers=KEY, status=422) for _ in range(2))
    assert first == again
    assert len(market.desk.get("/v1/submissions")["items"]) == 1


def test_every_post_takes_a_key(market):
    outage = morning_trip(market)
    waiting = submit(market.desk, offer(G2, [12], (75, 60)), reason=REASON)
    requests = [
        (market.desk, "/v1/outages", {"resource_id": "FALLS.G1", "kind": "forced_outage"}, 201),
        (market.desk, "/v1/replacements", cover(outage, "RAPIDS.G3"), 422),
        (market.desk, "/v1/replacements", cover(outage), 201),
        (market.operator, f"/v1/submissions/{waiting['id']}/decision", {"decision": "deny"}, 200),
    ]
    for n, (caller, path, body, status) in enumerate(requests):
        first, again = (caller.post(path, body, status, headers={"Idempotency-Key": f"k{n}"}) for _ in range(2))
        assert first == again


def test_the_etag_changes_only_when_the_submission_does(market):
    market.set_clock("10:40")
    path = f"/v1/submissions/{submit(market.desk, offer(G2, [12], (20, 50)), reason=REASON)['id']}"
    etag = market.desk.send("GET", path).headers["etag"]
    market.set_clock("10:45")
    for known in (etag, f"W/{etag}", f'"other", {etag}'):
        unchanged = market.desk.send("GET", path, headers={"If-None-Match": known})
        assert (unchanged.status_code, unchanged.content, unchanged.headers["etag"]) == (304, b"", etag)
    market.operator.post(f"{path}/decision", {"decision": "approve"})
    changed = market.desk.send("GET", path, headers={"If-None-Match": etag})
    assert (changed.status_code, exact(changed)["status"]) == (200, "accepted")


def test_the_original_is_the_bytes_as_sent_even_when_refused(market):
    raw = b'\xef\xbb\xbf{ "offers":\r\n [{"price": 1.500}] }'
    content_type = "application/json; charset=UTF-8"
    problem = market.desk.post("/v1/submissions", status=422, content=raw, headers={"Content-Type": content_type})
    original = market.viewer.send("GET", f"/v1/submissions/{problem['submission_id']}/original")
    assert (original.content, original.headers["content-type"]) == (raw, content_type)


def test_lists_filter_and_page(market):
    ids = [submit(market.desk, offer(G2, [20], (price, 50)))["id"] for price in range(3)]
    ids.append(submit(market.desk, offer("RAPIDS.G1", [1], (5, 50), date="2027-07-15"))["id"])
    ids.append(submit(market.desk, offer(G2, [8], (5, 50)), reason=REASON)["id"])
    theirs = submit(market.rival, offer("GORGE.G1", [20], (5, 50)))["id"]

    def listed(caller=market.viewer, **params):
        page = exact(caller.send("GET", "/v1/submissions", params=params | {"limit": 2}))
        rest = listed(caller, **params | {"after": page["next"]}) if page["next"] else []
        return [each["id"] for each in page["items"]] + rest

    assert listed() == ids
    assert listed(order="newest") == ids[::-1]
    assert listed(market.operator) == [*ids, theirs]
    assert listed(market.operator, participant_id="NORTHWIND") == [theirs]
    assert listed(participant_id="NORTHWIND") == []
    assert listed(resource_id="RAPIDS.G1") == listed(date="2027-07-15") == [ids[3]]
    assert listed(status="accepted", date=DAY) == ids[:3]
    assert listed(status="pending_approval") == [ids[4]]
    assert listed(updated_since=at("06:01")) == []
    market.set_clock("06:50")
    assert listed(updated_since=at("06:01")) == listed(status="expired") == [ids[4]]
    assert listed(status="pending_approval") == []


def test_open_outages_are_listed(market):
    ended, lasting = trip(market.desk), trip(market.desk, G2)
    market.desk.patch(f"/v1/outages/{ended['id']}", {"ended_at": at("06:00")})
    assert market.desk.get("/v1/outages", open="true")["items"] == [lasting]
    assert [each["id"] for each in market.desk.get("/v1/outages", open="false")["items"]] == [ended["id"]]
