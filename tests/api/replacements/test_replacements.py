"""Who may replace whom, for how many MW, and which hours that covers."""

from decimal import Decimal

import pytest

from tests.support.fleet import at, book, codes, cover, feed, morning_trip, offer, submit, trip, verdicts

G1, G2, G4 = "RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4"
MOVED = ((20, 75), (75, 100))
ACCEPTED, OVER = ("accepted", None), ("pending_approval", "exceeds_replacement_limit")


def call(market, outage, *arguments, status=201, **more):
    return market.desk.post("/v1/replacements", cover(outage, *arguments, **more), status)


def refusals(market, outage, *arguments, **more):
    """The codes of a bare call, having checked that a flagged submission is refused whole for the same."""
    bare = codes(call(market, outage, *arguments, status=422, **more))
    flagged = submit(
        market.desk, offer("FALLS.G1", [24], (1, 1)), replacement=cover(outage, *arguments, **more), status=422
    )
    assert codes(flagged) == bare
    assert book(market.desk, "FALLS.G1") == {}
    return bare


@pytest.mark.parametrize(
    ("lost", "verdicts_by_unit"),
    [
        (
            G1,
            {
                G2: [],
                "RAPIDS.G3": ["different_water_source"],
                "FALLS.G1": ["different_facility"],
                G1: ["same_unit", "replacement_unit_unavailable"],
                "GORGE.G1": ["unknown_resource"],
            },
        ),
        ("CC.GT1", {"CC.GT2": [], "CC.GT3": ["different_steam_turbine"], "CC.ST1": ["unit_not_eligible"]}),
        ("CC.GT2", {"CC.GT1": [], "CC.GT3": []}),
        ("CC.ST1", {"CC.GT1": ["unit_not_eligible"]}),
        ("MILL.GT1", {"MILL.GT2": [], "MILL.GT3": []}),
        ("MILL.GT3", {"MILL.GT1": ["different_steam_turbine"]}),
        ("PEAKER.G1", {"PEAKER.G2": ["facility_not_eligible"]}),
    ],
)
def test_which_units_may_replace_which(market, lost, verdicts_by_unit):
    feed(market, "05:55", 25, {lost: 40})
    outage = trip(market.desk, lost)
    candidates = {
        each["resource_id"]: each for each in market.viewer.get(f"/v1/outages/{outage['id']}/candidates")["items"]
    }
    for unit, expected in verdicts_by_unit.items():
        if expected:
            assert refusals(market, outage, unit) == expected
        else:
            assert (candidates[unit]["eligible"], candidates[unit]["mw"]) == (True, 40)
            assert call(market, outage, unit, mw=1)["mw"] == 1
        if unit in candidates:
            assert [reason["code"] for reason in candidates[unit]["reasons"]] == expected


def test_a_refusal_names_the_unit_that_would_do(market):
    problem = call(market, morning_trip(market), "RAPIDS.G3", status=422)
    assert (
        problem["detail"] == "RAPIDS.G3 draws on east-forebay, but RAPIDS.G1 draws on main. RAPIDS.G2 can cover 75 MW."
    )


def test_the_outage_must_be_the_callers_forced_and_lasting_with_mw_lost(market):
    feed(market, "05:55", 25, {"GORGE.G1": 40, G1: 40, "CC.GT1": 40})
    assert refusals(market, trip(market.rival, "GORGE.G1")) == refusals(market, {"id": "none"}) == ["unknown_outage"]
    assert refusals(market, trip(market.desk, kind="planned")) == ["outage_not_forced"]
    assert refusals(market, trip(market.desk, "MILL.GT1"), "MILL.GT2") == ["no_dispatch_instruction"]
    ended = trip(market.desk, "CC.GT1")
    market.desk.patch(f"/v1/outages/{ended['id']}", {"ended_at": at("06:00")})
    assert refusals(market, ended, "CC.GT3", "06:00") == ["outage_ended", "different_steam_turbine", "until_in_past"]


def test_until_must_be_in_the_future(market):
    outage = morning_trip(market)
    assert refusals(market, outage, until="10:40") == ["until_in_past"]
    call(market, outage, until="10:40:00.000001")


def test_claims_share_the_lost_mw_and_never_exceed_them(market):
    outage = morning_trip(market)
    assert refusals(market, outage, mw=Decimal("75.1")) == ["exceeds_lost_energy"]
    first = call(market, outage, mw=75, until="10:45")
    assert refusals(market, outage, G4) == ["exceeds_lost_energy"]
    market.set_clock("10:45")
    assert market.desk.get(f"/v1/replacements/{first['id']}")["claim"] == "lapsed"
    assert call(market, outage, G4)["mw"] == 75
    # The lapsed claim cannot come back while another unit holds its MW.
    assert refusals(market, outage) == ["exceeds_lost_energy"]


def test_a_claim_stops_at_the_headroom_and_the_rest_goes_to_another_unit(market):
    outage = morning_trip(market)
    feed(market, "10:30", 25, {G2: 30})
    trip(market.desk, G2, "forced_derate", available_mw=75)
    assert refusals(market, outage, mw=Decimal("45.1")) == ["exceeds_headroom"]
    assert [call(market, outage, unit)["mw"] for unit in (G2, G4)] == [45, 30]


def test_a_unit_that_is_full_or_out_cannot_cover(market):
    outage = morning_trip(market)
    feed(market, "10:30", 25, {G2: 100})
    assert refusals(market, outage) == ["exceeds_headroom"]
    trip(market.desk, G4)
    assert refusals(market, outage, G4) == ["replacement_unit_unavailable"]


def test_a_unit_covering_two_outages_keeps_the_base_of_the_earlier(market):
    feed(market, "05:55", 25, {G1: 20, G2: 30, G4: 60})
    assert call(market, trip(market.desk))["constraint"]["mw"] == 50
    market.set_clock("06:12")
    feed(market, "06:10", 25, {G2: 50, G4: 60})
    second = call(market, trip(market.desk, G4))
    assert (second["base_mw"], second["mw"], second["constraint"]["mw"]) == (30, 50, 100)


def test_a_second_call_joins_the_first_and_can_only_move_until_later(market):
    outage = morning_trip(market)
    first = call(market, outage, mw=40, until="12:00")
    for asked, until in [("11:00", "12:00"), ("13:00", "13:00")]:
        joined = call(market, outage, mw=75, until=asked, status=200)
        assert (joined["id"], joined["mw"], joined["until"]) == (first["id"], 40, at(until))
    sent = submit(market.desk, offer(G2, [12], (20, 40), (75, 100)), replacement=cover(outage, mw=75))
    assert (sent["replacement_id"], sent["warnings"][0]["code"]) == (first["id"], "claim_unchanged")


def test_a_claim_lapses_when_its_own_unit_trips(market):
    outage = morning_trip(market)
    first = call(market, outage)
    trip(market.desk, G2)
    assert market.desk.get(f"/v1/replacements/{first['id']}")["claim"] == "lapsed"
    assert call(market, outage, G4)["mw"] == 75


def test_only_an_unused_claim_can_be_withdrawn(market):
    outage = morning_trip(market)
    unused = f"/v1/replacements/{call(market, outage)['id']}/withdrawal"
    assert market.desk.post(unused, status=200)["constraint"]["status"] == "withdrawn"
    assert codes(market.desk.post(unused, status=409)) == ["already_withdrawn"]
    sent = submit(market.desk, offer(G2, [12], *MOVED), replacement=cover(outage))
    assert codes(market.desk.post(f"/v1/replacements/{sent['replacement_id']}/withdrawal", status=409)) == [
        "claim_in_use"
    ]


@pytest.mark.parametrize(("sent_at", "applies"), [("10:49:59.999999", "11:00"), ("10:50", "12:00"), ("10:55", "12:00")])
def test_revised_data_applies_from_the_next_available_hour(market, sent_at, applies):
    outage = morning_trip(market)
    market.set_clock(sent_at)
    sent = submit(market.desk, offer(G2, [12, 13], *MOVED), replacement=cover(outage))
    assert sent["effective_hour"]["starts_at"] == at(applies)


def test_the_deadline_is_an_hour_after_the_outage_began_inclusive(market):
    outage = morning_trip(market)
    market.set_clock("11:32")
    assert verdicts(submit(market.desk, offer(G2, [13], (20, 5), (75, 100)), replacement=cover(outage, mw=5))) == {
        13: ACCEPTED
    }
    market.set_clock("11:32:00.000001")
    assert codes(call(market, outage, G4, status=422)) == ["replacement_deadline_passed"]
    late = submit(market.desk, offer(G4, [13, 14, 15], (20, 70), (75, 100)), replacement=cover(outage, G4, "13:00"))
    assert verdicts(late) == {
        13: ("pending_approval", "replacement_deadline_passed"),
        14: ("pending_approval", "mandatory_window"),
        15: ACCEPTED,
    }
    assert late["replacement_id"] is None
    assert len(market.desk.get("/v1/replacements")["items"]) == 1


@pytest.mark.parametrize(("until", "he13"), [("12:00", "pending_approval"), ("12:00:01", "accepted")])
def test_cover_reaches_only_the_flagged_units_hours_that_start_before_until(market, until, he13):
    outage = morning_trip(market)
    offers = [
        offer(G2, [12, 13], *MOVED),
        offer(G1, [12]),
        offer(G4, [12], *MOVED),
        offer(G2, [12], (5, 20), product="30r"),
    ]
    sent = submit(market.desk, *offers, replacement=cover(outage, until=until))
    waits = "pending_approval"
    assert [hour["status"] for hour in sent["hours"]] == ["accepted", he13, waits, waits, "accepted"]
    assert {hour["code"] for hour in sent["hours"] if hour["status"] == waits} == {"mandatory_window"}


def test_past_the_limit_an_hour_waits_and_resubmitting_cannot_ratchet(market):
    flag = cover(morning_trip(market), mw=30)
    assert verdicts(submit(market.desk, offer(G2, [12], (20, 30), (75, 100)), replacement=flag)) == {12: ACCEPTED}
    more = submit(market.desk, offer(G2, [12, 14], (20, 60), (75, 100)), replacement=flag)
    assert verdicts(more) == {12: OVER, 14: ACCEPTED}
    assert "At $20.00 the curve adds 60 MW, which is 30 MW over" in more["hours"][0]["detail"]
    assert verdicts(submit(market.desk, offer(G2, [12], (10, 30), (75, 100)), replacement=flag)) == {12: ACCEPTED}


def test_a_rejected_or_dry_submission_makes_no_call(market):
    flag = cover(morning_trip(market))
    assert codes(submit(market.desk, offer(G2, [11], *MOVED), replacement=flag, status=422)) == ["gate_closed"]
    dry = submit(market.desk, offer(G2, [12], *MOVED), replacement=flag, params={"dry_run": "true"}, status=200)
    assert (dry["status"], dry["id"], dry["replacement_id"]) == ("accepted", None, None)
    assert market.desk.get("/v1/replacements")["items"] == []


def test_accepted_hours_stay_when_the_outage_ends_early_and_both_sides_are_told(market):
    outage = morning_trip(market)
    sent = submit(market.desk, offer(G2, [12, 13], *MOVED), replacement=cover(outage))
    market.desk.patch(f"/v1/outages/{outage['id']}", {"ended_at": at("10:40")})
    assert book(market.desk, G2)[13] == list(MOVED)
    assert market.desk.get(f"/v1/replacements/{sent['replacement_id']}")["warnings"][0]["code"] == "outage_ended_early"
    for reader in (market.viewer, market.operator):
        assert "replacement.outage_ended_early" in [event["type"] for event in reader.get("/v1/events")["items"]]


def test_a_draft_is_accepted_as_it_stands(market):
    outage = morning_trip(market)
    draft = market.desk.get(f"/v1/outages/{outage['id']}/draft")
    assert draft["replacement"] == cover(outage, until="13:00", mw=75)
    assert market.desk.get("/v1/replacements")["items"] == []
    assert verdicts(market.desk.post("/v1/submissions", draft["submission"], 201)) == {12: ACCEPTED, 13: ACCEPTED}
    assert book(market.desk, G2)[12] == list(MOVED)
    assert market.desk.get(f"/v1/outages/{outage['id']}/draft")["submission"] == draft["submission"]
    assert codes(market.desk.get(f"/v1/outages/{trip(market.desk, 'FALLS.G1')['id']}/draft", 422))[0] == "no_candidate"


def test_a_second_draft_does_not_move_the_mw_again(market):
    path = f"/v1/outages/{morning_trip(market)['id']}/draft"
    for until in ("15:00", "15:00", "17:00"):
        market.desk.post("/v1/submissions", market.desk.get(path, resource_id=G2, mw=30, until=at(until))["submission"])
    day = book(market.desk, G2)
    assert [day[hour] for hour in range(12, 19)] == [[(20, 30), (75, 100)]] * 6 + [[(75, 100)]]


def test_the_operator_drafts_only_from_the_owners_units(market):
    path = f"/v1/outages/{morning_trip(market)['id']}/draft"
    assert market.operator.get(path) == market.desk.get(path)
    assert codes(market.operator.get(path, 422, resource_id="GORGE.G1")) == ["unknown_resource"]
