"""Cover where it rests on what is stored: the feed, the book's past, the lists and the events."""

import pytest

from tests.support.fleet import DAY, at, book, codes, cover, feed, morning_trip, offer, places, submit, trip

G1, G2 = "RAPIDS.G1", "RAPIDS.G2"
MOVED = [(20, 75), (75, 100)]


def view(market, outage, **params):
    return market.desk.get(f"/v1/outages/{outage['id']}/cover", **params)


def change(market, outage, status=200, **fields):
    return market.desk.patch(f"/v1/outages/{outage['id']}", fields, status)


def follow_steps(market, outage):
    for step in view(market, outage)["steps"]:
        sent = market.desk.post("/v1/submissions", step["submission"], 201)
        assert sent["purpose"] == step["purpose"]
        if sent["status"] == "pending_approval":
            market.operator.post(f"/v1/submissions/{sent['id']}/decision", {"decision": "approve"})
    assert view(market, outage)["steps"] == []


def kinds(market, unit):
    return {
        each["hour_ending"]: each["kind"] for each in market.desk.get(f"/v1/resources/{unit}/offers", date=DAY)["items"]
    }


def test_each_change_of_state_shows_in_lists_and_is_an_event(market):
    outage = morning_trip(market)
    books = [book(market.desk, unit) for unit in (G1, G2)]
    assert (outage["state"], outage["dispatch_at"]) == ("uncovered", at("10:30"))
    change(market, outage, expected_end=at("16:00"))
    follow_steps(market, outage)
    (listed,) = market.viewer.get("/v1/outages")["items"]
    assert (listed["state"], listed["covered_until"]) == ("covered", at("16:00"))
    assert [kinds(market, G2)[hour] for hour in (11, 12, 16, 17)] == ["own", "replacement", "replacement", "own"]
    history = market.desk.get(f"/v1/resources/{G1}/history", date=DAY, hour_ending=12)["items"]
    assert [version["kind"] for version in history] == ["own", "withdrawal"]

    routine = offer(G2, [15, 16], (75, 100))
    for sent in (submit(market.desk, routine, params={"dry_run": "true"}, status=200), submit(market.desk, routine)):
        assert "cover_overwritten" in [warning["code"] for warning in sent["warnings"]]
    follow_steps(market, outage)
    change(market, outage, ended_at=at("10:40"))
    follow_steps(market, outage)
    assert [book(market.desk, unit) for unit in (G1, G2)] == books

    events = market.desk.get("/v1/events", subject_id=outage["id"])["items"]
    states = [event["data"]["state"] for event in events if event["type"] == "outage.cover_changed"]
    assert states == ["covered", "partly_covered", "covered", "over_covered", "done"]
    assert market.rival.get(f"/v1/outages/{outage['id']}/cover", 404)


def test_the_slice_is_priced_as_the_offer_stood_when_the_outage_began(market):
    outage = morning_trip(market)
    submit(market.desk, offer(G1, [15], (-2000, 100)), offer(G1, [16]))
    (step, _) = view(market, outage, until=at("16:00"))["steps"]
    assert [(each["hours_ending"], each["curve"][0]) for each in step["submission"]["offers"]] == [
        ([12, 13, 14, 15, 16], {"price": 20, "mw": 75})
    ]


def test_standing_offers_are_lost_covered_and_put_back_too(market):
    hours = {"hours_ending": list(range(1, 25))}
    standing = [
        hours | {"resource_id": unit, "curve": [{"price": price, "mw": 100}]} for unit, price in ((G1, 20), (G2, 75))
    ]
    market.desk.post("/v1/submissions", {"standing": standing})
    market.set_clock("10:32")
    feed(market, "10:30", 25, {G1: 75})
    outage = trip(market.desk, expected_end=at("16:00"))
    follow_steps(market, outage)
    assert book(market.desk, G2)[16] == MOVED
    standing[1]["curve"][0]["price"] = 90
    market.desk.post("/v1/submissions", {"standing": standing[1:]})
    change(market, outage, ended_at=at("10:32"))
    follow_steps(market, outage)
    assert [book(market.desk, G2)[hour] for hour in (12, 16)] == [[(75, 100)], [(90, 100)]]
    assert book(market.desk, G1)[16] == [(20, 100)]


@pytest.mark.parametrize(
    ("fed_at", "lost_mw", "warnings"),
    [
        (at("05:00"), 75, []),
        (at("04:55"), 75, ["stale_dispatch"]),
        (at("06:00", "2027-07-13"), 75, ["stale_dispatch"]),
        (at("05:55", "2027-07-13"), 0, None),
        (at("05:55", "2027-06-04"), 0, None),
    ],
)
def test_a_dispatch_over_an_hour_old_warns_and_over_a_day_old_counts_as_none(market, fed_at, lost_mw, warnings):
    feed(market, fed_at, 25, {G1: 75})
    outage = trip(market.desk)
    assert (outage["lost_mw"], outage["dispatch_at"]) == (lost_mw, fed_at)
    sent = submit(market.desk, offer(G2, [8], (20, 75)), replacement=cover(outage), status=201 if lost_mw else 422)
    if lost_mw:
        assert [warning["code"] for warning in sent["warnings"]] == warnings
    else:
        assert codes(sent) == ["no_dispatch_instruction"]


def test_a_trip_reported_after_the_feed_read_0_is_put_right_by_its_start(market):
    market.set_clock("10:33")
    feed(market, "10:25", 25, {G1: 75})
    feed(market, "10:30", 25, {G1: 0})
    outage = trip(market.desk)
    refusal = market.desk.post("/v1/replacements", cover(outage), 422)["detail"]
    assert "interval from 2027-07-14 10:25 EST" in refusal
    assert "correct started_at to 2027-07-14 10:30 EST" in refusal
    corrected = change(market, outage, started_at=at("10:27"))
    assert (corrected["lost_mw"], corrected["submit_by"]) == (75, at("11:27"))
    assert market.desk.post("/v1/replacements", cover(outage), 201)["mw"] == 75
    assert places(change(market, outage, 409, started_at=at("10:26"))) == [("start_fixed", "/started_at")]


@pytest.mark.parametrize(
    ("since", "lost_mw"),
    [
        ({"09:35": 10, "10:25": 10}, 10),
        # One interval may be the trip itself, and one that has not ended says nothing yet.
        ({"09:35": 10, "10:30": 10}, 100),
        # The meter, not the instruction, says whether it ran.
        ({"09:35": (10, 10, 0), "10:25": (10, 10, 0)}, 100),
    ],
)
def test_a_backdated_start_cannot_pick_its_mw(market, since, lost_mw):
    market.set_clock("10:32")
    for time, mw in ({"09:30": 100} | since).items():
        feed(market, time, 25, {G1: mw})
    assert trip(market.desk, started_at=at("09:35"))["lost_mw"] == lost_mw


def test_easing_lowers_the_stored_claim_and_its_constraint(market):
    feed(market, "05:55", 25, {G1: 75, G2: 20})
    shallow = trip(market.desk, kind="forced_derate", available_mw=25)
    path = f"/v1/replacements/{market.desk.post('/v1/replacements', cover(shallow))['id']}"
    market.operator.post(f"{path}/decision", {"decision": "approve"})
    deep = trip(market.desk)
    change(market, shallow, available_mw=45)
    call = market.desk.get(path)
    assert (call["mw"], call["claim_mw"], call["constraint"]["mw"]) == (50, 30, 50)
    assert market.desk.post("/v1/replacements", cover(deep, "RAPIDS.G4"))["mw"] == 45


def test_a_retracted_report_reads_as_ended_at_its_start(market):
    outage = morning_trip(market)
    call = market.desk.post("/v1/replacements", cover(outage))
    path = f"/v1/outages/{outage['id']}/retraction"
    retracted = market.desk.post(path, status=200)
    assert [retracted[name] for name in ("ended_at", "retracted_at", "state")] == [at("10:32"), at("10:40"), "done"]
    assert market.desk.get(f"/v1/replacements/{call['id']}")["claim"] == "withdrawn"
    assert codes(market.desk.post(path, status=409)) == ["already_retracted"]
    assert trip(market.desk, started_at=at("10:31"))["lost_mw"] == 75


def test_a_withdrawal_names_an_open_forced_outage_of_the_desks_own(market):
    ended = morning_trip(market)
    change(market, ended, ended_at=at("10:40"))
    for outage, code in [
        (ended, "outage_ended"),
        (trip(market.desk, kind="planned"), "outage_not_forced"),
        (trip(market.rival, "GORGE.G1"), "unknown_outage"),
    ]:
        refused = submit(market.desk, offer(G1, [20]), withdrawal_for=outage["id"], status=422)
        assert places(refused) == [(code, "/withdrawal_for")]
    assert book(market.desk, G1)[20] == [(20, 100)]
