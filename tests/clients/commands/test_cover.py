"""`headrace cover`, and the corrections under `headrace outages`."""

import click

from tests.support import fleet
from tests.support.fleet import at, book

G1 = "RAPIDS.G1"
G2 = "RAPIDS.G2"
OWN_OFFER = [(75, 100)]
MOVED = [(20, 75), (75, 100)]


def submissions(market):
    return market.desk.get("/v1/submissions")["items"]


def approve_what_waits(market):
    for each in market.desk.get("/v1/submissions?status=pending_approval")["items"]:
        market.operator.post(f"/v1/submissions/{each['id']}/decision", {"decision": "approve"})


def test_one_command_goes_through_an_outages_whole_life(morning, desk):
    before = [book(morning.desk, unit) for unit in (G1, G2)]
    assert "headrace cover RAPIDS.G1" in desk("outages", "report", G1, "--expected-end", "15:00").words
    assert "Now uncovered." in desk("outages").words

    said = desk("cover", "rapids.g1", "--yes", "--reason-text", "Governor fault", code=3).words
    assert "HE12-13 mandatory 75 0 0 0 - 75 MW short" in said
    assert "Send it by 10:50 EST." in said
    assert "HE12-15 100@$75 75@$20 100@$75" in said
    assert "RAPIDS.G1: covered until 15:00 EST." in said
    assert [each["reason"]["text"] for each in submissions(morning)[1:]] == ["Governor fault"] * 2
    assert "Now covered until 15:00 EST." in desk("outages").words

    again = desk.json("cover", G1, "--yes", code=3)
    assert (again["state"], again["sent"], again["waiting"]) == ("covered", [], [submissions(morning)[-1]["id"]])
    approve_what_waits(morning)
    assert "nothing to send" in desk("cover", G1).words

    morning.set_clock("11:45")
    desk("outages", "expect", G1, "18:00")
    longer = desk.json("cover", G1, "--yes")
    assert [each["step"]["purpose"] for each in longer["sent"]] == ["cover", "withdraw"]
    assert [book(morning.desk, G2)[hour] for hour in (12, 18, 19)] == [MOVED, MOVED, OWN_OFFER]

    assert "headrace cover RAPIDS.G1" in desk("outages", "end", G1).words
    desk("cover", G1, "--yes", code=3)
    approve_what_waits(morning)
    assert desk.json("cover", G1)["state"] == "done"
    for unit, offered in zip((G1, G2), before, strict=True):
        assert all(book(morning.desk, unit)[hour] == offered[hour] for hour in range(13, 25))


def test_nothing_is_sent_without_a_yes(morning, desk):
    assert "no forced outage" in desk("cover", G1, code=5).words
    fleet.trip(morning.desk)
    assert "--yes" in desk("cover", G1, code=1, input="").words
    assert "Send these 2 steps?" in desk("cover", G1, code=1, input="n\n").words
    preview = desk.json("cover", G1, "--dry-run", "--yes", code=3)
    assert ([step["purpose"] for step in preview["steps"]], preview["sent"]) == (["cover", "withdraw"], [])
    assert len(submissions(morning)) == 1
    desk("cover", G1, input="y\n", code=3)
    assert len(submissions(morning)) == 3


def test_steps_that_went_stale_during_the_question_are_shown_again(morning, desk, monkeypatch):
    fleet.trip(morning.desk)
    monkeypatch.setattr(click, "confirm", lambda *_, **__: morning.set_clock("10:51"))
    assert "Things have changed" in desk("cover", G1, code=3).words
    assert [book(morning.desk, G2)[hour] for hour in (12, 13)] == [OWN_OFFER, MOVED]


def test_a_request_that_is_no_longer_wanted_is_taken_back(morning, desk):
    fleet.trip(morning.desk)
    desk("cover", G1, "--yes", code=3)
    waiting = submissions(morning)[-1]["id"]
    desk("outages", "end", G1)
    desk("cover", G1, "--yes", code=3)
    assert morning.desk.get(f"/v1/submissions/{waiting}")["status"] == "withdrawn"
    assert book(morning.desk, G1)[12] == [(20, 100)]


def test_a_start_is_corrected_by_either_command(morning, desk):
    fleet.feed(morning, "10:35", 25, {G1: 0})
    assert desk.json("outages", "report", G1)["lost_mw"] == 0
    desk("outages", "correct", G1, code=2)
    assert desk.json("outages", "correct", G1, "--started-at", "10:38")["started_at"] == at("10:38")
    assert "Corrected: RAPIDS.G1 out from 2027-07-14 10:33" in desk("replace", G1, "-y", "--started-at", "10:33").words
    assert book(morning.desk, G2)[12] == MOVED
    assert "has no effect" in desk("replace", G1, "-y", "--started-at", "10:31").words


def test_a_derate_that_eases_gives_mw_back(morning, desk):
    desk("replace", G1, "-y", "--available-mw", 25, "--expected-end", "16:00")
    assert "headrace cover RAPIDS.G1" in desk("outages", "correct", G1, "--available-mw", 55).words
    assert "30 MW too many" in desk("cover", G1, "--yes", code=3).words
    assert book(morning.desk, G2)[16] == [(20, 20), (75, 100)]


def test_a_wrong_report_is_retracted(morning, desk):
    desk("outages", "report", G1)
    assert "retracted at 10:40" in desk("outages", "retract", G1, "--note", "It was G4").words
    assert desk.json("outages") == []


def test_replace_drafts_the_hours_that_a_later_expected_end_adds(morning, desk):
    desk("replace", G1, "--yes")
    desk("outages", "expect", G1, "16:00")
    assert desk.json("replace", G1, "--yes")["sent"] is True
    assert [book(morning.desk, G2)[hour] for hour in range(12, 18)] == [MOVED] * 5 + [OWN_OFFER]
