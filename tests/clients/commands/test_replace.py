import click
import pytest

from tests.clients.python.proxy import LOSE_ANSWER, PASS, proxy
from tests.support import fleet
from tests.support.fleet import at, book

OLD, MOVED = [(75, 100)], [(20, 75), (75, 100)]


def counts(market):
    """Outages, replacements, and submissions since the morning's."""
    found = [len(market.desk.get(f"/v1/{name}")["items"]) for name in ("outages", "replacements", "submissions")]
    return found[0], found[1], found[2] - 1


def test_one_line_goes_from_a_trip_to_an_accepted_replacement_and_a_second_sends_nothing(morning, desk):
    said = desk("replace", "rapids.g1", "--yes", "--reason-text", "Governor fault").words
    assert "Accepted from 2027-07-14 HE12 (11:00 EST)" in said
    assert "HE12-13 100@$75 75@$20 100@$75" in said
    held = book(morning.desk, "RAPIDS.G2")
    assert [held[hour] for hour in (11, 12, 13, 14)] == [OLD, MOVED, MOVED, OLD]
    assert morning.desk.get("/v1/submissions")["items"][-1]["reason"] == {
        "code": "forced_outage",
        "text": "Governor fault",
    }

    for time in ("10:40", "11:55"):
        morning.set_clock(time)
        again = desk.json("replace", "RAPIDS.G1", "--yes")
        assert (again["sent"], again["replacement"]["mw"], again["uncovered_mw"]) == (False, 75, 0)
    assert (counts(morning), book(morning.desk, "RAPIDS.G2")) == ((1, 1, 1), held)


def test_nothing_is_sent_without_a_yes(morning, desk):
    assert "--yes" in desk("replace", "RAPIDS.G1", code=1, input="").words
    desk("replace", "RAPIDS.G1", code=1, input="n\n")
    desk("replace", "RAPIDS.G1", "--dry-run", "--yes", code=1)
    assert "Did you mean RAPIDS.G1" in desk("replace", "RAPID.G1", "--yes", code=5).words
    assert counts(morning) == (0, 0, 0)
    assert "outage stays reported" in desk("replace", "RAPIDS.G1", code=1, input="y\nn\n").words
    assert desk.json("replace", "RAPIDS.G1", "--dry-run", "--yes")["draft"]["replacement"]["resource_id"] == "RAPIDS.G2"
    assert counts(morning) == (1, 0, 0)
    desk("replace", "RAPIDS.G1", input="y\n")
    assert counts(morning) == (1, 1, 1)


def test_a_draft_that_went_stale_during_the_question_is_shown_again(morning, desk, monkeypatch):
    fleet.trip(morning.desk)
    monkeypatch.setattr(click, "confirm", lambda *_, **__: morning.set_clock("10:51"))
    said = desk("replace", "RAPIDS.G1").words
    assert "Things have changed" in said
    assert "Accepted from 2027-07-14 HE13" in said


def test_a_longer_cover_revises_only_the_added_hours(morning, desk):
    desk("replace", "RAPIDS.G1", "-y", "--available-mw", 45, "--until", "16:00")
    desk("replace", "RAPIDS.G1", "-y", "--available-mw", 45, "--expected-end", "18:00")
    assert "cannot be shortened" in desk("replace", "RAPIDS.G1", "-y", "--available-mw", 45, "--until", "15:00").words
    held = book(morning.desk, "RAPIDS.G2")
    assert [held[hour] for hour in range(12, 20)] == [[(20, 30), (75, 100)]] * 7 + [OLD]
    assert morning.desk.get("/v1/outages")["items"][0]["expected_end"] == at("18:00")


def test_an_open_derate_is_never_taken_for_a_trip_nor_the_reverse(morning, desk):
    derate = desk.json("replace", "RAPIDS.G1", "-y", "--available-mw", 45)
    assert (derate["outage"]["kind"], derate["submission"]["reason"]["code"]) == ("forced_derate", "forced_derate")
    assert "--available-mw 0 if the unit has now tripped" in desk("replace", "RAPIDS.G1", "-y", code=5).words
    trip = desk.json("replace", "RAPIDS.G1", "-y", "--available-mw", 0)
    assert (trip["outage"]["kind"], trip["replacement"]["mw"]) == ("forced_outage", 45)
    assert desk.json("replace", "RAPIDS.G1", "-y")["sent"] is False
    assert book(morning.desk, "RAPIDS.G2")[12] == MOVED


def test_a_short_outage_makes_the_call_alone_and_is_pending_until_it_is_approved(morning, desk, operator):
    call = desk.json("replace", "RAPIDS.G1", "-y", "--expected-end", "+15m", code=3)["replacement"]
    assert (call["until"], call["constraint"]["status"]) == (at("10:55"), "pending_approval")
    operator("approve", call["id"])
    desk("replace", "RAPIDS.G1", "-y", "--wait")
    assert counts(morning) == (1, 1, 0)


def test_what_one_sister_cannot_take_is_offered_to_the_next(morning, desk):
    said = desk("replace", "RAPIDS.G1", "-y", "--with", "RAPIDS.G4").words
    assert "45 MW of the 75 lost are not covered" in said
    assert "headrace replace RAPIDS.G1 --with RAPIDS.G2" in said
    assert "claim cannot change" in desk("replace", "RAPIDS.G1", "-y", "--mw", 20, code=5).words
    assert desk.json("replace", "RAPIDS.G1", "-y", "--with", "RAPIDS.G2")["uncovered_mw"] == 0
    assert book(morning.desk, "RAPIDS.G2")[12] == [(20, 45), (75, 100)]


def test_a_call_made_earlier_gets_its_offer(morning, desk):
    morning.desk.post("/v1/replacements", fleet.cover(fleet.trip(morning.desk), "RAPIDS.G4", "15:00"))
    desk("replace", "RAPIDS.G1", "-y")
    assert book(morning.desk, "RAPIDS.G4") == {hour: [(20, 30)] for hour in (12, 13, 14, 15)}


@pytest.mark.parametrize(
    ("time", "options", "code"),
    [
        ("10:40", ["--with", "RAPIDS.G3"], "different_water_source"),
        ("11:33", ["--started-at", "10:32"], "replacement_deadline_passed"),
    ],
)
def test_a_refusal_says_why_and_that_the_outage_stands(morning, desk, time, options, code):
    morning.set_clock(time)
    said = desk("replace", "RAPIDS.G1", "-y", *options, code=5).words
    assert f"[{code}]" in said
    assert "headrace outages end RAPIDS.G1" in said
    assert counts(morning) == (1, 0, 0)


def test_running_it_again_after_a_lost_answer_finishes_the_job_once(morning, desk):
    with proxy(morning.url, lambda seen: LOSE_ANSWER if seen.path == "/v1/submissions" else PASS) as bad:
        said = desk("replace", "RAPIDS.G1", "-y", "--url", bad.url, "--retry-for", 0, code=7).words
    assert "safe to run the command again" in said
    assert "done already" in desk("replace", "RAPIDS.G1", "-y").words
    assert counts(morning) == (1, 1, 1)


def test_an_outage_that_outlasts_its_constraint_is_told_that_the_unit_is_not_held(morning, desk, operator):
    call = desk.json("replace", "RAPIDS.G1", "--expected-end", "10:55", "--yes", code=3)["replacement"]
    operator("approve", call["id"])
    assert "not held" not in desk("status", call["id"]).words
    morning.set_clock("11:05")
    told = "ended at 10:55 EST, and cannot restart. RAPIDS.G2 is not held until its offer applies at 12:00."
    assert told in desk("replace", "RAPIDS.G1", "--yes").words
    assert told in desk("status", call["id"]).words
