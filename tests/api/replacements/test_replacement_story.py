"""The main job, from the trip to the book."""

from tests.support.fleet import DAY, at, book, cover, morning_trip, offer, submit, verdicts


def test_a_replacement_offer_sent_at_10_40_is_in_force_from_11_00(market):
    outage = morning_trip(market)
    assert (outage["lost_mw"], outage["submit_by"]) == (75, at("11:32"))

    revised = offer("RAPIDS.G2", [11, 12, 13, 14], (20, 75), (75, 100))
    sent = submit(market.desk, revised, replacement=cover(outage))

    assert sent["status"] == "partially_accepted"
    assert sent["received_at"] == at("10:40")
    assert sent["effective_hour"] == {"date": DAY, "hour_ending": 12, "starts_at": at("11:00")}
    accepted = ("accepted", None)
    assert verdicts(sent) == {11: ("rejected", "gate_closed"), 12: accepted, 13: accepted, 14: accepted}
    assert market.viewer.get(f"/v1/submissions/{sent['id']}") == sent

    day = book(market.desk, "RAPIDS.G2")
    assert [day[hour] for hour in (11, 12, 14, 15)] == [[(75, 100)], *[[(20, 75), (75, 100)]] * 2, [(75, 100)]]
    call = market.desk.get(f"/v1/replacements/{sent['replacement_id']}")
    assert (call["mw"], call["effective_hour"]) == (75, sent["effective_hour"])
    assert [call["constraint"][name] for name in ("status", "mw", "starts_at", "ends_at")] == [
        "pending_approval",
        75,
        None,
        at("11:00"),
    ]
