"""Outages, the feed that gives their lost MW, and the registry."""

from decimal import Decimal

from tests.support.fleet import (
    DAY,
    FLEET,
    at,
    book,
    codes,
    cover,
    facility,
    feed,
    gas,
    hydro,
    morning_trip,
    offer,
    places,
    submit,
    trip,
)

G1, G2 = "RAPIDS.G1", "RAPIDS.G2"


def derate(market, available_mw, **more):
    return trip(market.desk, kind="forced_derate", available_mw=available_mw, **more)


def test_lost_mw_come_from_the_latest_interval_that_has_the_unit_and_began_before(market):
    market.set_clock("10:40")
    for time, schedules in [("10:15", {G1: 60}), ("10:20", {G1: (100, 105)}), ("10:25", {G2: 5}), ("10:30", {G1: 0})]:
        feed(market, time, 25, schedules)
    outage = trip(market.desk, started_at=at("10:30"))
    assert (outage["lost_mw"], outage["reported_at"], outage["submit_by"]) == (105, at("10:40"), at("11:30"))
    assert trip(market.desk, "RAPIDS.G3")["lost_mw"] == 0


def test_no_mw_is_lost_twice(market):
    feed(market, "05:55", 25, {G1: 75})
    assert derate(market, 80)["lost_mw"] == 0
    assert derate(market, 50)["lost_mw"] == 25
    assert codes(derate(market, 50, status=409)) == ["outage_overlaps"]
    assert trip(market.desk, started_at=at("05:58"))["lost_mw"] == 50
    assert set(codes(trip(market.desk, status=409))) == {"outage_overlaps"}


def test_an_outage_cannot_be_reported_again_until_it_has_ended(market):
    path = f"/v1/outages/{trip(market.desk, expected_end=at('06:10'))['id']}"
    market.set_clock("07:30")
    trip(market.desk, status=409)
    trip(market.desk, kind="planned", started_at=at("20:00"))
    market.desk.patch(path, {"ended_at": at("07:00")})
    trip(market.desk, started_at=at("06:59"), status=409)
    trip(market.desk, started_at=at("07:00"))
    assert codes(market.desk.patch(path, {"ended_at": at("06:30")}, 409)) == ["outage_ended"]


def test_lost_mw_follow_corrections_until_the_first_claim(market):
    outage = morning_trip(market)
    feed(market, "10:30", 25, {G1: 70})
    assert market.desk.post("/v1/replacements", cover(outage))["mw"] == 70
    feed(market, "10:30", 25, {G1: 90})
    assert market.desk.get(f"/v1/outages/{outage['id']}")["lost_mw"] == 70


def test_a_forced_outage_starts_no_more_than_a_minute_ahead(market):
    assert codes(trip(market.desk, started_at=at("06:01:00.000001"), status=422)) == ["outage_in_future"]
    trip(market.desk, started_at=at("06:01"))


def test_faulty_reports(market):
    assert codes(trip(market.desk, "GORGE.G1", status=422)) == ["unknown_resource"]
    assert codes(trip(market.desk, kind="forced_derate", status=422)) == ["invalid_available_mw"]
    assert codes(trip(market.desk, available_mw=5, status=422)) == ["invalid_available_mw"]
    assert codes(derate(market, 100, status=422)) == ["invalid_available_mw"]
    assert codes(derate(market, 101, status=422)) == ["exceeds_capacity"]
    assert codes(derate(market, Decimal("50.05"), status=422)) == ["too_precise"]
    assert codes(trip(market.desk, expected_end=at("06:00"), status=422)) == ["end_before_start"]
    assert places(trip(market.desk, lost_mw=100, status=422)) == [("invalid_field", "/lost_mw")]


def test_a_change_sets_only_the_fields_named(market):
    path = f"/v1/outages/{trip(market.desk)['id']}"
    assert market.desk.patch(path, {"expected_end": at("09:00")})["expected_end"] == at("09:00")
    assert market.desk.patch(path, {})["expected_end"] == at("09:00")
    assert market.desk.patch(path, {"expected_end": None})["expected_end"] is None
    assert codes(market.desk.patch(path, {"kind": "planned"}, 422)) == ["invalid_field"]
    assert codes(market.desk.patch(path, {"ended_at": at("05:59")}, 422)) == ["end_before_start"]
    assert codes(market.desk.patch(path, {"ended_at": at("06:02")}, 422)) == ["end_in_future"]


def test_a_correction_changes_the_units_named_and_keeps_both_versions(market):
    feed(market, "05:00", 25, {G1: 75, G2: 10, "GORGE.G1": 5})
    feed(market, "05:00", 26, {G1: 70})

    def read(caller, **params):
        items = caller.get("/v1/intervals", date=DAY, **params)["items"]
        return [(each["price"], {s["resource_id"]: s["actual_mw"] for s in each["schedules"]}) for each in items]

    assert read(market.viewer) == [(26, {G1: 70, G2: 10})]
    assert read(market.viewer, history="true") == [(25, {G1: 75, G2: 10}), (26, {G1: 70})]
    assert read(market.rival) == [(26, {"GORGE.G1": 5})]


def test_a_faulty_feed_is_refused_whole(market):
    line = {"resource_id": G1, "market_mw": 5, "dispatch_mw": 5}
    intervals = [
        {"starts_at": at("05:00"), "price": 25, "schedules": [line]},
        {"starts_at": at("05:00"), "price": Decimal("0.001"), "schedules": [line, line, line | {"resource_id": "X"}]},
        {"starts_at": at("05:01"), "price": 25, "schedules": []},
    ]
    problem = market.operator.post("/v1/intervals", {"intervals": intervals}, 422)
    assert codes(problem) == [
        "duplicate_interval",
        "too_precise",
        "duplicate_resource",
        "unknown_resource",
        "not_an_interval",
    ]
    assert market.operator.get("/v1/intervals", date=DAY)["items"] == []


def put(market, id, status, *resources, **changes):
    body = FLEET[id] | ({"resources": list(resources)} if resources else {}) | changes
    return market.operator.put(f"/v1/facilities/{id}", body, status)


def test_a_facility_reads_back_as_registered(market):
    assert market.viewer.get("/v1/facilities/CC") == FLEET["CC"] | {"id": "CC"}
    assert put(market, "CC", 200, name="Renamed")["name"] == "Renamed"
    first = market.viewer.get("/v1/facilities", limit=3)
    rest = market.viewer.get("/v1/facilities", after=first["next"])
    assert [each["id"] for each in first["items"] + rest["items"]] == ["CC", "FALLS", "MILL", "PEAKER", "RAPIDS"]


def test_a_faulty_facility_is_refused(market):
    faulty = facility("hydro", hydro("A", water=None), gas("B", "A"), gas("B"))
    assert codes(market.operator.put("/v1/facilities/NEW", faulty, 422)) == [
        "invalid_resource",
        "unknown_steam_turbine",
        "duplicate_resource",
    ]
    assert codes(market.operator.put("/v1/facilities/NEW", facility("hydro", hydro(G1)), 409)) == ["resource_taken"]


def test_a_change_that_would_strand_a_live_offer_is_refused(market):
    submit(market.desk, offer("FALLS.G1", [12], (20, 60)))
    assert codes(put(market, "FALLS", 409, hydro("FALLS.G1", 59))) == ["would_strand"]
    put(market, "FALLS", 409, hydro("FALLS.G2"))
    put(market, "FALLS", 409, participant_id="NORTHWIND")
    put(market, "FALLS", 200, hydro("FALLS.G1", 60))
    assert codes(submit(market.desk, offer("FALLS.G1", [12], (20, 61)), status=422)) == ["exceeds_capacity"]


def test_a_new_owner_sees_nothing_of_the_old_owners_offers(market):
    submit(market.desk, offer("FALLS.G1", [12], (20, 60)))
    market.set_clock("12:00")
    feed(market, "11:00", 25, {"FALLS.G1": 60})
    put(market, "FALLS", 200, participant_id="NORTHWIND")
    assert trip(market.rival, "FALLS.G1", started_at=at("11:02"))["dispatch_mw"] == 0
    assert book(market.rival, "FALLS.G1") == {}
    assert market.rival.get("/v1/resources/FALLS.G1/history", date=DAY)["items"] == []
    market.desk.get("/v1/facilities/FALLS", 404)


def test_a_change_that_would_strand_a_claim_is_refused(market):
    call = market.desk.post("/v1/replacements", cover(morning_trip(market)))
    moved = [hydro(G1), hydro(G2, water="east-forebay"), *FLEET["RAPIDS"]["resources"][2:]]
    assert call["id"] in put(market, "RAPIDS", 409, *moved)["detail"]
    put(market, "RAPIDS", 409, type="other")
    market.desk.post(f"/v1/replacements/{call['id']}/withdrawal")
    put(market, "RAPIDS", 200, *moved)


def test_a_pending_cancellation_keeps_a_unit_with_its_owner(market):
    submit(market.desk, offer("FALLS.G1", [12], (20, 60)))
    market.set_clock("10:00")
    submit(market.desk, offer("FALLS.G1", [12]), reason={"code": "forced_outage"})
    assert "waits for a decision" in str(put(market, "FALLS", 409, participant_id="NORTHWIND")["errors"])
