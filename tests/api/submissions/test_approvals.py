"""How a pending hour ends, and what the submission's status then is."""

import pytest

from tests.support.fleet import at, book, codes, cover, morning_trip, offer, places, submit, verdicts
from tests.support.servers import on_database

G2 = "RAPIDS.G2"
REASON = {"code": "forced_derate"}
PENDING = ("pending_approval", "mandatory_window")


@pytest.fixture
def path(market):
    """A submission whose HE12 and HE13 are pending, at 10:40."""
    submit(market.desk, offer(G2, [12, 13], (75, 100)))
    market.set_clock("10:40")
    sent = submit(market.desk, offer(G2, [12, 13], (75, 60)), reason=REASON)
    assert (sent["status"], sent["effective_hour"], verdicts(sent)) == (
        "pending_approval",
        None,
        {12: PENDING, 13: PENDING},
    )
    assert book(market.desk, G2)[12] == [(75, 100)]
    return f"/v1/submissions/{sent['id']}"


def test_approval_puts_the_hours_in_force(market, path):
    market.set_clock("10:49:59.999999")
    decided = market.operator.post(f"{path}/decision", {"decision": "approve", "note": "By phone"}, 200)
    assert (decided["status"], decided["effective_hour"]["starts_at"]) == ("accepted", at("11:00"))
    assert [(d["status"], d["by"], d["note"]) for d in decided["decisions"]] == [
        ("accepted", "control-room", "By phone")
    ]
    assert book(market.desk, G2) == {12: [(75, 60)], 13: [(75, 60)]}
    assert market.desk.get(path) == decided
    assert codes(market.operator.post(f"{path}/decision", {"decision": "deny"}, 409)) == ["nothing_pending"]
    market.desk.post(f"{path}/withdrawal", status=409)


def test_denial_leaves_the_book_alone(market, path):
    decided = market.operator.post(f"{path}/decision", {"decision": "deny", "note": "Short of supply"}, 200)
    assert (decided["status"], set(verdicts(decided).values())) == ("rejected", {("rejected", "denied")})
    assert "Short of supply" in decided["hours"][0]["detail"]
    assert book(market.desk, G2)[12] == [(75, 100)]


def test_the_operator_may_name_hours(market, path):
    wrong = {"decision": "approve", "hours": [{"hour_ending": 13}, {"hour_ending": 14}]}
    assert places(market.operator.post(f"{path}/decision", wrong, 409)) == [("nothing_pending", "/hours/1")]
    first = market.operator.post(f"{path}/decision", {"decision": "approve", "hours": [{"hour_ending": 13}]})
    assert (first["status"], verdicts(first)) == ("pending_approval", {12: PENDING, 13: ("accepted", None)})
    rest = market.operator.post(f"{path}/decision", {"decision": "deny"})
    assert (rest["status"], rest["effective_hour"]["hour_ending"]) == ("partially_accepted", 13)


def test_withdrawal(market, path):
    assert market.desk.post(f"{path}/withdrawal", status=200)["status"] == "withdrawn"
    market.operator.post(f"{path}/decision", {"decision": "approve"}, 409)


def test_an_hour_expires_at_its_gate_and_cannot_then_be_approved(market, path):
    market.set_clock("10:50")
    assert verdicts(market.desk.get(path)) == {12: ("expired", None), 13: PENDING}
    decided = market.operator.post(f"{path}/decision", {"decision": "approve"})
    assert (decided["status"], decided["effective_hour"]["hour_ending"]) == ("partially_accepted", 13)
    assert book(market.desk, G2) == {12: [(75, 100)], 13: [(75, 60)]}


def test_expiry_is_read_from_the_clock_before_anything_has_written_it(market, path):
    async def read_while_the_unit_is_locked(db):
        async with db.transaction():
            await db.execute("select from resources where id = $1 for update", G2)
            market.set_clock("11:50")
            return market.desk.send("GET", path), await db.fetchval("select count(*) from decisions")

    derived, written = on_database(market.database_url, read_while_the_unit_is_locked)
    assert (derived.json()["status"], written) == ("expired", 0)
    assert [each["updated_at"] for each in market.desk.get("/v1/submissions?status=expired")["items"]] == [at("11:50")]
    assert market.desk.send("GET", path).headers["etag"] == derived.headers["etag"]


def test_mixed_endings_with_nothing_accepted_are_rejected(market, path):
    market.set_clock("10:50")
    assert market.desk.post(f"{path}/withdrawal")["status"] == "rejected"


def test_a_later_pending_version_supersedes(market, path):
    later = submit(market.desk, offer(G2, [12], (75, 40)), reason=REASON)
    assert verdicts(market.desk.get(path)) == {12: ("superseded", None), 13: PENDING}
    market.operator.post(f"/v1/submissions/{later['id']}/decision", {"decision": "approve"})
    market.operator.post(f"{path}/decision", {"decision": "approve"})
    assert book(market.desk, G2) == {12: [(75, 40)], 13: [(75, 60)]}
    submit(market.desk, offer(G2, [12], (75, 30)), reason=REASON)
    assert market.desk.get(f"/v1/submissions/{later['id']}")["status"] == "accepted"


def test_a_later_accepted_version_supersedes(market):
    outage = morning_trip(market)
    waiting = submit(market.desk, offer(G2, [12], (75, 60)), reason=REASON)
    submit(market.desk, offer(G2, [12], (20, 75), (75, 100)), replacement=cover(outage))
    assert market.desk.get(f"/v1/submissions/{waiting['id']}")["status"] == "superseded"


def test_an_unchanged_or_rejected_hour_supersedes_nothing(market, path):
    again = submit(market.desk, offer(G2, [12], (75, 100)))
    assert [warning["code"] for warning in again["warnings"]] == ["request_waiting"]
    submit(market.desk, offer(G2, [13], (75, 10)), status=422)
    assert verdicts(market.desk.get(path)) == {12: PENDING, 13: PENDING}


def test_the_queue_holds_all_that_waits_soonest_deadline_first(market):
    outage = morning_trip(market)
    late = submit(market.desk, offer("RAPIDS.G1", [13]), reason={"code": "forced_outage"})
    call = market.desk.post("/v1/replacements", cover(outage))
    soon = submit(market.rival, offer("GORGE.G1", [12, 13], (5, 10)), reason=REASON)

    queue = market.operator.get("/v1/queue")["items"]
    assert [(item["kind"], item["id"], item["deadline"]) for item in queue] == [
        ("submission", soon["id"], at("10:50")),
        ("constraint", call["id"], at("11:35")),
        ("submission", late["id"], at("11:50")),
    ]
    assert [each["id"] for each in queue[2]["outages"]] == [outage["id"]]
    assert [(change["offer"], change["in_force"]) for change in queue[2]["changes"]] == [
        ({}, {"curve": [{"price": 20, "mw": 100}]})
    ]
    market.set_clock("11:35")
    assert [item["id"] for item in market.operator.get("/v1/queue")["items"]] == [late["id"], soon["id"]]
