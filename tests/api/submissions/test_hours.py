"""What becomes of each hour of sound data, and what the book then holds."""

from decimal import Decimal

import pytest

from headrace.rules.rulebook import Rulebook
from tests.support.fleet import DAY, at, book, codes, offer, places, register_fleet, submit, verdicts

G2 = "RAPIDS.G2"
REASON = {"code": "forced_derate", "text": "Ice on the intake"}
ACCEPTED, UNCHANGED = ("accepted", None), ("unchanged", None)
RAMPS = [{"mw": 60, "up": 5, "down": 4}]


def test_each_hour_of_one_submission_has_its_own_result(market):
    submit(market.desk, offer(G2, [10, 15], (20, 50)))
    market.set_clock("10:40")
    sent = submit(market.desk, offer(G2, range(10, 16), (20, 50)))
    needs_reason = ("rejected", "reason_required")
    assert verdicts(sent) == {
        10: UNCHANGED,
        11: ("rejected", "gate_closed"),
        12: needs_reason,
        13: needs_reason,
        14: ACCEPTED,
        15: UNCHANGED,
    }
    assert [hour["window"] for hour in sent["hours"]] == ["closed"] * 2 + ["mandatory"] * 2 + ["open"] * 2
    assert (sent["status"], sent["effective_hour"]["hour_ending"]) == ("partially_accepted", 14)
    assert sorted(book(market.desk, G2)) == [10, 14, 15]


def test_the_stamp_decides_to_the_microsecond(market):
    expected = [
        ("08:59:59.999999", ACCEPTED),
        ("09:00:00", ("pending_approval", "mandatory_window")),
        ("09:00:00.000001", ("pending_approval", "mandatory_window")),
        ("10:49:59.999999", ("pending_approval", "mandatory_window")),
        ("10:50:00", ("rejected", "gate_closed")),
        ("10:50:00.000001", ("rejected", "gate_closed")),
    ]
    for price, (time, verdict) in enumerate(expected):
        market.set_clock(time)
        sent = submit(market.desk, offer(G2, [12, 24], (price, 50)), reason=REASON)
        assert (sent["received_at"], verdicts(sent)[12]) == (at(time), verdict)


def test_when_no_changed_hour_survives_it_is_a_422_with_a_stored_proof(market):
    submit(market.desk, offer(G2, [15], (20, 50)))
    market.set_clock("10:40")
    problem = submit(market.desk, offer(G2, [11, 12, 15], (20, 50)), status=422)
    assert places(problem) == [
        ("gate_closed", "/offers/0/hours_ending/0"),
        ("reason_required", "/offers/0/hours_ending/1"),
    ]
    proof = market.desk.get(f"/v1/submissions/{problem['submission_id']}")
    assert (proof["status"], proof["received_at"], verdicts(proof)[15]) == ("rejected", at("10:40"), UNCHANGED)


def test_a_day_sent_again_is_accepted_and_changes_nothing(market):
    first = submit(market.desk, offer(G2, [10, 11], (20, 50)))
    market.set_clock("23:00")
    again = submit(market.desk, offer(G2, [10, 11], (20, 0), ("20.00", "50.0")))
    assert (again["status"], again["effective_hour"], verdicts(again)) == (
        "accepted",
        None,
        {10: UNCHANGED, 11: UNCHANGED},
    )
    assert {item["submission_id"] for item in market.desk.get(f"/v1/resources/{G2}/offers", date=DAY)["items"]} == {
        first["id"]
    }


def test_hours_left_out_stay_as_they_were(market):
    tomorrow = "2027-07-15"
    submit(market.desk, offer(G2, [1, 2, 3], (5, 50), date=tomorrow))
    submit(
        market.desk, offer(G2, [1], (10, 10), ("19.99", "20.5"), date=tomorrow), offer(G2, [3], (30, 50), date=tomorrow)
    )
    assert book(market.desk, G2, tomorrow) == {
        1: [(10, 10), (Decimal("19.99"), Decimal("20.5"))],
        2: [(5, 50)],
        3: [(30, 50)],
    }


def test_products_are_separate_and_an_empty_curve_cancels(market):
    products = ("energy", "10s", "10n", "30r")
    submit(market.desk, *(offer(G2, [20, 21], (n, 50), product=product) for n, product in enumerate(products)))
    cancelled = submit(market.desk, offer(G2, [20, 22], product="10n"))
    assert verdicts(cancelled) == {20: ACCEPTED, 22: UNCHANGED}
    assert [sorted(book(market.desk, G2, product=product)) for product in products] == [
        [20, 21],
        [20, 21],
        [21],
        [20, 21],
    ]
    assert book(market.desk, G2, product="30r")[20] == [(3, 50)]


def test_ramp_rates_are_kept_until_they_are_cleared(market):
    def in_force():
        return market.desk.get(f"/v1/resources/{G2}/offers", date=DAY)["items"][0]["ramp_rates"]

    submit(market.desk, offer(G2, [20], (20, 50), ramp_rates=RAMPS))
    assert verdicts(submit(market.desk, offer(G2, [20], (20, 50)))) == {20: UNCHANGED}
    submit(market.desk, offer(G2, [20], (25, 60)))
    assert in_force() == RAMPS
    assert codes(submit(market.desk, offer(G2, [20], (25, 61)), status=422)) == ["invalid_ramp_rates"]
    submit(market.desk, offer(G2, [20], (25, 60), ramp_rates=[]))
    assert in_force() == []


@pytest.mark.parametrize(
    ("day", "hour_ending", "start"), [("2027-03-14", 3, "02"), ("2027-11-07", 2, "01"), ("2027-12-31", 24, "23")]
)
def test_the_days_on_which_other_clocks_change_are_ordinary(start_server, day, hour_ending, start):
    server = start_server(now=f"{day[:8]}01T00:00:00Z")
    register_fleet(server)
    sent = submit(server.desk, offer(G2, [hour_ending], (20, 50), date=day))
    assert sent["effective_hour"]["starts_at"] == at(f"{start}:00", day)
    submit(server.desk, offer(G2, range(1, 25), (20, 50), date=day))
    assert sorted(book(server.desk, G2, day)) == list(range(1, 25))


def test_the_book_can_be_read_as_it_stood(market):
    submit(market.desk, offer(G2, [12], (20, 50)))
    market.set_clock("10:00")
    waiting = submit(market.desk, offer(G2, [12], (30, 50)), reason=REASON)
    market.set_clock("10:20")
    market.operator.post(f"/v1/submissions/{waiting['id']}/decision", {"decision": "approve"})
    moments = [at("05:59:59.999999"), at("06:00"), at("10:19:59.999999"), f"{DAY}T17:20:00+02:00"]
    first, second = {12: [(20, 50)]}, {12: [(30, 50)]}
    assert [book(market.desk, G2, as_of=moment) for moment in moments] == [{}, first, first, second]
    history = market.desk.get(f"/v1/resources/{G2}/history", date=DAY)["items"]
    assert [(each["accepted_at"], each["offer"]["curve"][0]["price"]) for each in history] == [
        (at("06:00"), 20),
        (at("10:20"), 30),
    ]


def test_a_dry_run_gives_the_same_answer_and_stores_nothing(market):
    market.set_clock("10:40")
    revised = offer(G2, [11, 12, 14], (20, 50))
    dry = submit(market.desk, revised, reason=REASON, params={"dry_run": "true"}, status=200)
    assert "submission_id" not in submit(market.desk, offer(G2, [11], (20, 50)), params={"dry_run": "true"}, status=422)
    assert (market.desk.get("/v1/submissions")["items"], book(market.desk, G2)) == ([], {})
    assert submit(market.desk, revised, reason=REASON) | {"id": None} == dry


def test_the_rulebook_sets_the_figures_and_each_decision_names_it(start_server):
    usual = start_server()
    register_fleet(usual)
    strict = start_server(usual.database_url, rulebook=Rulebook(gate_closure_minutes=30, energy_price_cap=Decimal(500)))
    usual.set_clock("10:40")
    assert codes(submit(strict.desk, offer(G2, [12], (20, 50)), reason=REASON, status=422)) == ["gate_closed"]
    assert codes(submit(strict.desk, offer(G2, [20], (501, 50)), status=422)) == ["price_out_of_range"]
    sent = submit(usual.desk, offer(G2, [12], (501, 50)), reason=REASON)
    assert strict.desk.get("/v1/rulebook")["gate_closure_minutes"] == 30
    assert strict.desk.get(f"/v1/rulebooks/{sent['rulebook_id']}")["gate_closure_minutes"] == 10


def test_the_clock_says_when_each_window_next_moves(market):
    market.set_clock("2027-07-14T15:55:00Z")
    clock = market.viewer.get("/v1/clock")
    assert (clock["now"], clock["next_available_hour"]["starts_at"]) == (at("10:55"), at("12:00"))
    assert (clock["next_gate_at"], clock["next_mandatory_at"]) == (at("11:50"), at("11:00"))
    assert codes(market.viewer.put("/v1/sandbox/clock", {"now": at("10:54")}, 409)) == ["clock_backwards"]
    market.set_clock("10:55", running=True)
    assert at("10:55") != market.viewer.get("/v1/clock")["now"] < at("10:57")


def test_a_production_clock_cannot_be_set(start_server):
    server = start_server(sandbox=False)
    server.operator.put("/v1/sandbox/clock", {"now": at("10:00")}, 404)
    assert server.desk.get("/v1/clock")["sandbox"] is False
