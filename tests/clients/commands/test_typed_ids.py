"""Short ids, facilities and near misses, wherever an id is typed."""

from tests.support import fleet


def test_either_end_of_an_id_will_do(morning, desk, operator):
    outage = desk.json("outages", "report", "rapids.g1", "--started-at", "10:32")
    assert desk.json("status", outage["id"][-6:].upper())["id"] == outage["id"]
    assert desk.json("outages", "expect", outage["id"][-6:], "14:00")["expected_end"] == fleet.at("14:00")
    table = "unit,date,he,price,mw\nRAPIDS.G2,2027-07-14,12,20,75\nRAPIDS.G2,2027-07-14,12,75,100"
    # G2 alone could be at three facilities, and only one of them is the lost unit's.
    sent = desk.json("submit", "-", "--replaces", outage["id"][-6:], "--with", "G2", "--until", "14:00", input=table)
    assert desk.json("status", sent["id"][:20])["id"] == sent["id"]
    assert desk.json("watch", sent["id"][-6:], "--no-follow")["subject_id"] == sent["id"]
    assert "RAPIDS.G2 replacing RAPIDS.G1" in desk("settlement", sent["replacement_id"][-6:]).words
    operator("approve", sent["replacement_id"][-6:])
    assert operator.json("release", sent["replacement_id"][-6:])["constraint"]["released_at"]
    assert "Give more of the id" in desk("status", sent["id"][:4], code=5).words


def test_a_facility_stands_for_its_units(morning, desk, operator):
    fleet.submit(morning.desk, fleet.offer("FALLS.G1", [20], (5, 10)))
    fleet.trip(morning.desk, "FALLS.G1")
    fleet.trip(morning.desk, "RAPIDS.G4")
    assert {hour["resource_id"] for hour in desk.json("book", "rapids")["items"]} == {"RAPIDS.G1", "RAPIDS.G2"}
    assert "RAPIDS" not in desk("book", "FALLS", "-o", "-").stdout
    assert [outage["resource_id"] for outage in desk.json("outages", "list", "RAPIDS")] == ["RAPIDS.G4"]
    assert [facility["id"] for facility in desk.json("registry", "list", "mill")] == ["MILL"]
    late = [fleet.offer(unit, [12], (30, 50)) for unit in ("RAPIDS.G1", "RAPIDS.G2", "FALLS.G1")]
    sent = fleet.submit(morning.desk, *late, reason={"code": "other", "text": "Ice"})
    hours = operator.json("approve", sent["id"], "--unit", "RAPIDS")["hours"]
    assert [hour["status"] for hour in hours] == ["accepted", "accepted", "pending_approval"]


def test_a_near_miss_is_named_and_never_taken(market, desk):
    assert desk.json("outages", "report", "G4")["resource_id"] == "RAPIDS.G4"
    assert "Did you mean PEAKER.G2 or RAPIDS.G2?" in desk("book", "G2", code=5).words
    assert "Did you mean RAPIDS.G1?" in fleet.trip(market.desk, "rapids.g1", status=422)["detail"]
    assert "Did you mean" not in fleet.trip(market.desk, "gorge.g1", status=422)["detail"]
    table = "unit,date,he,price,mw\nRapids_G1,2027-07-15,1,20,75"
    assert "Did you mean RAPIDS.G1?" in desk("submit", "-", input=table, code=5).words
