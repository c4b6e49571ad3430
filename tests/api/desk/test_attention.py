"""What needs the desk now: each kind comes with its cause, and goes with it."""

from tests.clients.commands.conftest import Shell
from tests.support.fleet import DAY, at, cover, curve, feed, morning_trip, offer, submit

G1 = "RAPIDS.G1"
G2 = "RAPIDS.G2"
G4 = "RAPIDS.G4"
TOMORROW = "2027-07-15"
ICE = {"code": "other", "text": "Ice"}


def listed(caller, *kinds, **query):
    items = caller.get("/v1/attention", **query)["items"]
    return [(each["kind"], each["resource_id"], each["due_at"]) for each in items if each["kind"] in kinds or not kinds]


def send_steps(market, outage):
    for step in market.desk.get(f"/v1/outages/{outage['id']}/cover")["steps"]:
        market.desk.post("/v1/submissions", step["submission"], 201)
    for item in market.operator.get("/v1/queue")["items"]:
        collection = "submissions" if item["kind"] == "submission" else "replacements"
        market.operator.post(f"/v1/{collection}/{item['id']}/decision", {"decision": "approve"})


def test_an_outage_is_listed_while_it_has_a_step_left(market):
    def steps_left():
        return listed(market.viewer, "uncovered", "over_covered")

    outage = morning_trip(market)
    path = f"/v1/outages/{outage['id']}"
    market.desk.patch(path, {"expected_end": at("14:00")})
    # HE12 is mandatory already, and its gate closes at 10:50.
    assert steps_left() == [("uncovered", G1, at("10:50"))]
    assert listed(market.rival) == listed(market.rival, participant_id="TRANSBORD") == []
    assert listed(market.operator, participant_id="NORTHWIND") == []
    assert listed(market.operator) == listed(market.desk)
    send_steps(market, outage)
    assert steps_left() == []

    market.desk.patch(path, {"expected_end": at("16:00")})
    # HE15 is open until 12:00.
    assert steps_left() == [("uncovered", G1, at("12:00"))]
    first = market.desk.get("/v1/attention")["items"][0]
    assert first["subject_id"] == outage["id"]
    assert first["summary"].startswith("RAPIDS.G1 is out until 16:00, and its cover ends at 14:00.")

    market.set_clock("11:20")
    market.desk.patch(path, {"ended_at": at("11:20")})
    assert steps_left() == [("over_covered", G1, at("11:50"))]
    assert [each["id"] for each in Shell(market.url, market.desk.token).json("outages")] == [outage["id"]]
    send_steps(market, outage)
    assert steps_left() == []


def test_a_failed_hour_is_listed_until_it_is_sent_again_or_its_gate_closes(market):
    def troubles():
        return listed(market.desk, "pending", "not_in_force")

    submit(market.desk, *(offer(unit, [12, 13], (20, 100)) for unit in (G1, G2, G4)))
    market.set_clock("10:40")
    submit(market.desk, offer(G1, [12, 13], (20, 100)))
    submit(market.desk, offer(G1, [11, 12, 13], (30, 100)), status=422)
    waiting = submit(market.desk, offer(G2, [13, 20], (30, 100)), reason=ICE)["id"]
    assert troubles() == [("not_in_force", G1, at("10:50")), ("pending", G2, at("11:50"))]

    market.operator.post(f"/v1/submissions/{waiting}/decision", {"decision": "deny", "note": "No cause."})
    # Repeating what is in force accepts the rejection of that hour.
    submit(market.desk, offer(G1, [12], (20, 100)))
    assert troubles() == [("not_in_force", G1, at("11:50")), ("not_in_force", G2, at("11:50"))]
    assert market.desk.get("/v1/attention")["items"][1]["summary"] == (
        f"{G2}'s energy offer for HE13 is not in force. Denied by the operator at {DAY} 10:40 EST. No cause."
    )

    submit(market.desk, offer(G2, [13], (31, 100)), reason=ICE)
    assert troubles() == [("not_in_force", G1, at("11:50")), ("pending", G2, at("11:50"))]
    market.set_clock("11:50")
    assert troubles() == []


def test_a_unit_that_offers_today_needs_something_for_tomorrow(market):
    units = (G1, G2, G4, "FALLS.G1")
    submit(market.desk, *(offer(unit, [12], (20, 100)) for unit in units), offer("CC.GT1", [12], (4, 9), product="30r"))
    submit(market.rival, offer("GORGE.G1", [12], (20, 100)))
    shown = Shell(market.url, market.desk.token)("attention").words
    assert f"22:00 no offer CC.GT1, FALLS.G1, {G1} and 2 more offer today, and have nothing for {TOMORROW}." in shown
    assert "headrace book --date today --copy-to tomorrow --unoffered" in shown

    standing = {"hours_ending": [3], "curve": curve((20, 100))}
    submit(
        market.desk,
        offer(G1, [1], (20, 100), date=TOMORROW),
        offer("FALLS.G1", [18], date=TOMORROW),
        standing=[standing | {"resource_id": G2}, standing | {"resource_id": G4, "weekdays": ["monday"]}],
    )
    assert listed(market.desk) == [("no_offer", unit, at("22:00")) for unit in ("CC.GT1", "FALLS.G1", G4)]


def test_a_constraint_waits_and_then_its_statement_lacks_a_record_for_35_days(market):
    call = market.desk.post("/v1/replacements", cover(morning_trip(market), until="10:50"))["id"]
    assert listed(market.desk, "pending") == [("pending", G2, at("10:50"))]
    market.operator.post(f"/v1/replacements/{call}/decision", {"decision": "approve"})
    assert listed(market.desk, "pending", "settlement_incomplete") == []

    market.set_clock("10:45")
    assert listed(market.desk)[-1] == ("settlement_incomplete", G2, None)
    feed(market, "10:40", 22, {G2: (0, 75)})
    assert listed(market.desk, "settlement_incomplete") == []
    market.set_clock(at("23:00", "2027-08-18"))
    assert listed(market.desk, "settlement_incomplete") == [("settlement_incomplete", G2, None)]
    market.set_clock(at("00:00", "2027-08-19"))
    assert listed(market.desk, "settlement_incomplete") == []
