"""A price that looks mistyped gets a warning. The server's own steps get none."""

from tests.support.fleet import DAY, at, book, cover, feed, offer, submit, trip

G1 = "RAPIDS.G1"
G2 = "RAPIDS.G2"
HOURS = range(10, 25)


def slips(submission):
    return [each["detail"] for each in submission["warnings"] if each["code"].startswith("unusual")]


def tried(market, *offers, **more):
    return slips(submit(market.desk, *offers, params={"dry_run": "true"}, status=200, **more))


def test_45_retyped_as_450_is_warned_of_with_no_offer_the_day_before(market):
    submit(market.desk, offer(G1, [20], (45, 100)))
    assert tried(market, offer(G1, [20], (450, 100))) == [
        f"{G1}, {DAY} HE20: the highest price is $450.00, against $45.00 in the offer that it overwrites."
    ]
    assert tried(market, offer(G1, [20], (54, 5))) == []


def test_no_step_of_an_outages_life_warns_but_a_flagged_slip_does(market):
    """G1's $2 and G2's $75 are far apart, and so are G1's 100 MW and the 10 that it keeps."""

    def send_steps():
        steps = market.desk.get(f"{path}/cover")["steps"]
        sent = [market.desk.post("/v1/submissions", step["submission"], 201) for step in steps if step["submission"]]
        for item in market.operator.get("/v1/queue")["items"]:
            if item["kind"] == "submission":
                market.operator.post(f"/v1/submissions/{item['id']}/decision", {"decision": "approve"})
        assert [warning for each in sent for warning in slips(each)] == []
        return [step["purpose"] for step in steps]

    for date in (DAY, "2027-07-15"):
        submit(market.desk, offer(G1, HOURS, (2, 100), date=date), offer(G2, HOURS, (75, 100), date=date))
    market.set_clock("10:40")
    feed(market, "10:35", 25, {G1: 100, G2: 0})
    outage = trip(market.desk, kind="forced_derate", available_mw=10, expected_end=at("16:00", "2027-07-15"))
    path = f"/v1/outages/{outage['id']}"
    assert len(tried(market, offer(G2, [12], (2, 90), (750, 100)), replacement=cover(outage))) == 1

    assert {"cover", "withdraw"} == set(send_steps())
    # The day after is compared with the desk's own offers, not with the cover.
    assert tried(market, offer(G2, [12], (75, 100), date="2027-07-16")) == []
    market.desk.patch(path, {"ended_at": at("10:40")})
    assert set(send_steps()) == {"restore"}


def test_a_copy_is_not_compared_with_a_withdrawal_that_has_closed(market):
    submit(market.desk, offer(G1, HOURS, (20, 100)))
    market.set_clock("10:40")
    feed(market, "10:35", 25, {G1: 100})
    outage = trip(market.desk, kind="forced_derate", available_mw=5, expected_end=at("16:00"))
    for step in market.desk.get(f"/v1/outages/{outage['id']}/cover")["steps"]:
        if step["purpose"] == "withdraw":
            market.desk.post("/v1/submissions", step["submission"], 201)
    assert book(market.desk, G1)[15] == [(20, 5)]
    market.set_clock("17:00")
    [copy] = market.desk.get("/v1/offers/copy", date=DAY, **{"from": "2027-07-15"})["submissions"]
    assert slips(market.desk.post("/v1/submissions", copy, 201)) == []
