"""When a constraint starts and ends."""

import random
from datetime import datetime, timedelta

import pytest

from tests.support.fleet import at, book, codes, cover, feed, morning_trip, offer, register_fleet, submit, trip
from tests.support.servers import exact

G1, G2 = "RAPIDS.G1", "RAPIDS.G2"
REVISED = offer(G2, [12, 13, 14], (20, 75), (75, 100))


class Held:
    """A call, and short ways to act on it."""

    def __init__(self, market, outage, **more):
        self.market, self.outage = market, outage
        self.path = f"/v1/replacements/{market.desk.post('/v1/replacements', cover(outage, **more), 201)['id']}"

    def decide(self, decision="approve", status=200, **more):
        return self.market.operator.post(f"{self.path}/decision", {"decision": decision} | more, status)

    def change_outage(self, **times):
        self.market.desk.patch(f"/v1/outages/{self.outage['id']}", {k: v and at(v) for k, v in times.items()})

    def read(self):
        return self.market.desk.get(self.path)

    def span(self):
        constraint = self.read()["constraint"]
        return (
            constraint["status"],
            constraint["starts_at"] and constraint["starts_at"][11:16],
            constraint["ends_at"][11:16],
        )


@pytest.fixture
def held(market):
    """G2's call for G1's 10:32 trip, made at 10:40, until 14:00."""
    return Held(market, morning_trip(market))


def test_20_and_30_mw_are_constrained_to_50(market):
    feed(market, "05:55", 25, {G1: 20, G2: 30})
    approved = Held(market, trip(market.desk)).decide()
    assert (approved["mw"], approved["constraint"]["status"], approved["constraint"]["mw"]) == (20, "approved", 50)


@pytest.mark.parametrize(("approved_at", "starts"), [("10:40", "10:40"), ("10:40:00.000001", "10:45")])
def test_it_starts_on_the_first_boundary_and_ends_at_the_deadline_if_no_data_comes(market, held, approved_at, starts):
    assert held.span() == ("pending_approval", None, "11:35")
    market.set_clock(approved_at)
    held.decide()
    assert held.span() == ("approved", starts, "11:35")
    assert codes(held.decide(status=409)) == ["nothing_pending"]


def test_the_first_energy_revision_ends_it_at_the_next_available_hour(market, held):
    held.decide()
    submit(market.desk, offer(G2, [12], (5, 10), product="10s"), replacement=cover(held.outage))
    assert held.span()[2] == "11:35"
    market.set_clock("10:55")
    submit(market.desk, REVISED, replacement=cover(held.outage))
    assert held.span()[2] == "12:00"
    market.set_clock("11:30")
    submit(market.desk, offer(G2, [13], (21, 75), (75, 100)), replacement=cover(held.outage))
    assert held.span()[2] == "12:00"


def test_a_revision_that_the_operator_approves_counts_too(market, held):
    held.decide()
    over = submit(market.desk, offer(G2, [12], (20, 100)), replacement=cover(held.outage))
    assert (held.span()[2], held.read()["effective_hour"]) == ("11:35", None)
    market.operator.post(f"/v1/submissions/{over['id']}/decision", {"decision": "approve"})
    assert (held.span()[2], held.read()["effective_hour"]["hour_ending"]) == ("11:00", 12)


def test_the_operator_may_lower_it_but_not_raise_it(held):
    assert codes(held.decide(mw=76, status=422)) == codes(held.decide("deny", mw=60, status=422)) == ["invalid_level"]
    lowered = held.decide(mw=60, note="For the line")
    assert (lowered["mw"], lowered["constraint"]["mw"], lowered["constraint"]["note"]) == (75, 60, "For the line")


def test_a_denial_leaves_accepted_offers_alone(market, held):
    submit(market.desk, REVISED, replacement=cover(held.outage))
    held.decide("deny")
    assert held.span()[:2] == ("denied", None)
    assert book(market.desk, G2)[12] == [(20, 75), (75, 100)]


def test_release(market, held):
    assert codes(market.operator.post(f"{held.path}/release", status=409)) == ["not_constrained"]
    held.decide()
    market.set_clock("10:51")
    market.operator.post(f"{held.path}/release", status=200)
    assert held.span() == ("approved", "10:40", "10:55")
    market.operator.post(f"{held.path}/release", status=409)
    assert codes(market.desk.post(f"{held.path}/withdrawal", status=409)) == ["claim_in_use"]


def test_one_still_undecided_at_its_end_has_expired(market, held):
    market.set_clock("11:34:59.999999")
    assert held.span()[0] == "pending_approval"
    market.set_clock("11:35")
    assert held.span() == ("expired", None, "11:35")
    held.decide(status=409)


def test_the_end_follows_the_outage_but_never_into_the_past_and_never_restarts(market, held):
    held.decide()
    held.change_outage(expected_end="11:11")
    assert held.span()[2] == "11:15"
    held.change_outage(expected_end=None)
    assert held.span()[2] == "11:35"
    market.set_clock("11:02")
    held.change_outage(expected_end="10:45")
    assert held.span()[2] == "11:05"
    market.set_clock("11:05")
    held.change_outage(expected_end="13:00")
    submit(market.desk, REVISED, replacement=cover(held.outage))
    assert held.span() == ("approved", "10:40", "11:05")


def test_it_ends_when_its_own_unit_trips(market, held):
    held.decide()
    market.set_clock("10:52")
    trip(market.desk, G2, started_at=at("10:41"))
    assert held.span()[2] == "10:55"


@pytest.fixture
def short(start_server):
    """Out at 4:50 and expected back by 5:30, with the constraint approved at once."""
    market = start_server(now=at("04:50"))
    register_fleet(market)
    feed(market, "04:45", 25, {G1: 20, G2: 30})
    held = Held(market, trip(market.desk, expected_end=at("05:30")), until="05:30")
    held.decide()
    return held


def test_out_at_4_50_and_back_by_5_30_needs_no_data(short):
    assert (short.read()["revised_data_required"], short.span()) == (False, ("approved", "04:50", "05:30"))
    assert short.market.desk.get(f"/v1/outages/{short.outage['id']}/draft")["submission"] is None


@pytest.mark.parametrize(("until", "required"), [("11:00", False), ("11:00:01", True)])
def test_data_is_required_once_the_call_reaches_into_the_next_available_hour(market, until, required):
    assert Held(market, morning_trip(market), until=until).read()["revised_data_required"] is required


def test_a_short_outage_that_lasts_longer(short):
    market = short.market
    market.set_clock("05:20")
    short.change_outage(expected_end="08:00")
    longer = market.desk.post("/v1/replacements", cover(short.outage, until="08:00"), 200)
    assert (longer["revised_data_required"], longer["constraint"]["extension_pending"]) == (True, True)
    assert short.span()[2] == "05:30"
    assert [item["deadline"] for item in market.operator.get("/v1/queue")["items"]] == [at("05:30")]
    short.decide()
    assert short.span() == ("approved", "04:50", "05:50")
    submit(market.desk, offer(G2, [7, 8], (20, 20)), replacement=cover(short.outage, until="08:00"))
    assert short.span()[2] == "06:00"


def test_a_denied_extension_leaves_the_first_approval_standing(short):
    short.change_outage(expected_end="05:55")
    short.market.desk.post("/v1/replacements", cover(short.outage, until="05:55"), 200)
    short.decide("deny")
    assert short.span() == ("approved", "04:50", "05:30")
    assert short.market.operator.get("/v1/queue")["items"] == []


def test_nothing_a_desk_can_send_shortens_a_constraint_that_has_run(market):
    """Seeded runs of every request open to a desk, with times drawn from before, within and after the constraint."""
    shortened = 0
    for seed in range(12):
        chance, day = random.Random(seed), f"2027-07-{15 + seed}"
        start = now = datetime.fromisoformat(at("10:00", day))
        market.set_clock(now.isoformat())
        feed(market, at("09:55", day), 25, {G1: 40, G2: 10})
        outage = trip(market.desk)
        flag = {"outage_id": outage["id"], "resource_id": G2, "until": at("12:00", day)}
        path = f"/v1/replacements/{market.desk.post('/v1/replacements', flag)['id']}"
        before = market.operator.post(f"{path}/decision", {"decision": "approve"})["constraint"]
        for _ in range(10):
            now += timedelta(seconds=chance.randrange(1, 600))
            market.set_clock(now.isoformat())
            when = (start + timedelta(seconds=chance.randrange(1, 2 * (now - start).seconds + 2))).isoformat()
            revision = {"offers": [offer(G2, [12, 13], (20, chance.randrange(1, 40)), date=day)]}
            method, target, body = chance.choice(
                [
                    ("PATCH", f"/v1/outages/{outage['id']}", {"ended_at": when}),
                    ("PATCH", f"/v1/outages/{outage['id']}", {"expected_end": chance.choice([when, None])}),
                    (
                        "POST",
                        "/v1/outages",
                        {"resource_id": G2, "kind": chance.choice(["forced_outage", "planned"]), "started_at": when},
                    ),
                    ("POST", "/v1/replacements", flag | {"until": when}),
                    ("POST", "/v1/submissions", revision | {"replacement": flag | {"until": when}}),
                    ("POST", f"{path}/withdrawal", None),
                ]
            )
            assert market.desk.send(method, target, body).status_code < 500
            after = exact(market.desk.send("GET", path))["constraint"]
            was, is_now = (datetime.fromisoformat(each["ends_at"]) for each in (before, after))
            assert (after["status"], after["starts_at"]) == ("approved", start.isoformat())
            assert is_now == was if was <= now else is_now >= now
            shortened += is_now < was
            before = after
        market.set_clock(at("23:00", day))
        for each in market.desk.get("/v1/outages", open="true")["items"]:
            market.desk.patch(f"/v1/outages/{each['id']}", {"ended_at": at("23:00", day)})
    assert shortened >= 6, "the runs must reach the case that they guard"
