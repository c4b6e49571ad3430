"""Standing offers, and the warnings that never refuse. The test day is a Wednesday."""

import pytest

from tests.support.fleet import DAY, at, book, codes, cover, curve, feed, offer, submit, trip, verdicts

G1, G2 = "RAPIDS.G1", "RAPIDS.G2"
THURSDAY, FRIDAY, SATURDAY = "2027-07-15", "2027-07-16", "2027-07-17"


def standing(*pairs, hours=range(1, 25), **more):
    return {"resource_id": G2, "hours_ending": list(hours), "curve": curve(*pairs)} | more


def stand(market, *offers, status=201):
    return market.desk.post("/v1/submissions", {"standing": list(offers)}, status)


def prices(market, date=DAY, **params):
    return {hour: pairs[0][0] for hour, pairs in book(market.desk, G2, date, **params).items()}


def test_they_fill_the_hours_that_have_no_dated_offer_and_the_book_says_so(market):
    submit(market.desk, offer(G2, [1], (99, 50), date=THURSDAY))
    sent = stand(market, standing((20, 50), hours=[1, 2, 3]))
    submit(market.desk, offer(G2, [3], date=THURSDAY))
    items = market.desk.get(f"/v1/resources/{G2}/offers", date=THURSDAY)["items"]
    assert [(item["hour_ending"], item["standing"]) for item in items] == [(1, False), (2, True)]
    assert items[1]["submission_id"] == sent["id"]
    assert market.desk.get("/v1/events", subject_id=sent["id"])["items"][0]["data"]["resource_ids"] == [G2]
    assert prices(market, FRIDAY) == {1: 20, 2: 20, 3: 20}


def test_named_weekdays_prevail_and_the_expiry_day_is_the_last(market):
    stand(
        market, standing((5, 50), hours=[24], weekdays=["friday"]), standing((20, 50), hours=[24], expires_on=SATURDAY)
    )
    days = (THURSDAY, FRIDAY, SATURDAY, "2027-07-18", "2027-07-23")
    assert [prices(market, day) for day in days] == [{24: 20}, {24: 5}, {24: 20}, {}, {24: 5}]
    stand(market, standing(hours=[24], weekdays=["thursday"]))
    assert prices(market, THURSDAY) == {}
    listed = market.desk.get(f"/v1/resources/{G2}/standing-offers")["items"]
    assert [each["weekday"] for each in listed] == ["monday", "tuesday", "wednesday", "friday", "saturday", "sunday"]


@pytest.mark.parametrize(("time", "first_changed"), [("08:59:59.999999", 12), ("09:00", 13)])
def test_a_change_touches_open_hours_only(market, time, first_changed):
    stand(market, standing((20, 50)))
    market.set_clock(time)
    changed = stand(market, standing((30, 50)))
    assert changed["standing"][0]["applies_from"]["hour_ending"] == first_changed
    assert prices(market) == {hour: 20 if hour < first_changed else 30 for hour in range(10, 25)}
    stand(market, standing())
    assert prices(market) == dict.fromkeys(range(10, first_changed), 20)
    assert prices(market, as_of=at("07:00")) == dict.fromkeys(range(10, 25), 20)


def test_a_dated_offer_that_equals_the_standing_one_outlasts_it(market):
    stand(market, standing((20, 50), hours=[20, 21]))
    assert verdicts(submit(market.desk, offer(G2, [20], (20, 50)))) == {20: ("unchanged", None)}
    stand(market, standing((30, 50), hours=[20, 21]))
    assert prices(market) == {20: 20, 21: 30}


def test_a_standing_offer_is_the_old_curve_of_a_replacement(market):
    stand(market, standing((75, 100)))
    market.set_clock("10:40")
    feed(market, "10:35", 25, {G1: 30})
    within, over = offer(G2, [12], (20, 30), (75, 100)), offer(G2, [13], (20, 31), (75, 100))
    sent = submit(market.desk, within, over, replacement=cover(trip(market.desk)))
    assert [hour["status"] for hour in sent["hours"]] == ["accepted", "pending_approval"]


def test_they_pass_the_same_checks(market):
    faulty = standing((20, 101), hours=[1], expires_on="2027-07-13"), standing((20, 50), hours=[1])
    assert codes(stand(market, *faulty, status=422)) == ["exceeds_capacity", "expiry_in_past", "duplicate_hour"]
    assert prices(market, THURSDAY) == {}


def warnings_for(market, *offers):
    sent = submit(market.desk, *offers, params={"dry_run": "true"}, status=200)
    assert sent["status"] == "accepted"
    return [warning["code"] for warning in sent["warnings"]]


def test_a_price_or_quantity_far_from_the_day_befores_is_accepted_with_a_warning(market):
    submit(market.desk, offer(G2, [20, 21], (20, 20)))
    expected = {
        (2000, 20): ["unusual_price"],
        (100, 20): ["unusual_price"],
        ("99.99", "99.9"): [],
        (-20, 20): ["unusual_price"],
        (20, 100): ["unusual_quantity"],
        (20, 2): ["unusual_quantity"],
    }
    assert {pair: warnings_for(market, offer(G2, [20, 21], pair, date=THURSDAY)) for pair in expected} == expected


def test_reserve_beyond_the_energy_offer_is_warned_of(market):
    submit(market.desk, offer(G2, [20], (20, 50)))
    assert warnings_for(market, offer(G2, [20], (5, 50), product="10n")) == []
    beyond = offer(G2, [20], (5, 51), product="10n")
    assert warnings_for(market, beyond) == ["reserve_exceeds_energy"]
    assert warnings_for(market, beyond, offer(G2, [20], (20, 60))) == []


def test_an_offer_above_what_an_outage_leaves_is_warned_of(market):
    trip(market.desk, G2, "forced_derate", available_mw=40, expected_end=at("20:00"))
    assert warnings_for(market, offer(G2, [20], (20, 41))) == ["exceeds_available_mw"]
    assert warnings_for(market, offer(G2, [20], (20, 40)), offer(G2, [21], (20, 100))) == []
