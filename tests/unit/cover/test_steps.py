"""Whatever happens, the steps put it right, and the book ends as the desk offered it."""

import pytest

from headrace.rules.faults import Refused, WrongState
from tests.unit.cover.station import Station, codes, slot, verdicts

MOVED = "75@20 100@75"


def covered(**more):
    station = Station(**more)
    outage = station.report(back_at="16:00")
    station.follow_steps(outage)
    return station, outage


def test_a_whole_life():
    station = Station()
    station.already_offers("A", range(1, 25), "20@4", "10s")
    book = station.site.book
    outage = station.report(back_at="16:00")
    assert (station.cover(outage).state, station.purposes(outage)) == ("uncovered", [("cover", "B"), ("withdraw", "A")])
    station.follow_steps(outage)
    assert [station.in_force("A"), station.in_force("A", 12, "10s"), station.in_force("A", 17)] == ["", "", "100@20"]
    station.end(outage)
    assert station.cover(outage).state == "over_covered"
    assert station.purposes(outage) == [("restore", "B"), ("restore", "A")]
    station.follow_steps(outage)
    assert (station.cover(outage).state, station.site.book) == ("done", book)


def test_a_routine_file_over_the_cover_warns_and_is_covered_again():
    station, outage = covered()
    sent = station.offer("B", [14, 15], "100@80")
    assert [each.detail for each in sent.warnings] == ["B, 2027-07-14 HE14-15: this takes away 75 MW that cover A."]
    assert codes(sent.warnings) == ["cover_overwritten"]
    assert (station.figures(outage, 14), station.purposes(outage)) == ((75, 0, 0), [("cover", "B")])
    station.follow_steps(outage)
    assert station.in_force("B", 14) == "75@20 100@80"


def test_an_hour_revised_by_hand_is_never_restored_over():
    station, outage = covered()
    station.offer("B", [15], "100@80")
    station.offer("A", [15], "90@21")
    station.offer("B", [12], "100@99")
    station.end(outage)
    station.follow_steps(outage)
    station.decide()
    assert [station.in_force(*each) for each in (("A", 15), ("B", 15), ("B", 12))] == ["90@21", "100@80", "100@99"]
    assert station.cover(outage).state == "done"


@pytest.mark.parametrize("back_at", ["10:45", "11:45"], ids=["on time", "late"])
def test_a_sister_that_covers_two_keeps_the_others_mw(back_at):
    station = Station(offers={"C": "100@30"}, running={"A": 40, "C": 30}, units="ABC")
    first = station.report("A", back_at="16:00")
    second = station.report("C", back_at="16:00")
    for outage in (first, second):
        station.follow_steps(outage)
    assert station.in_force("B", 13) == "40@20 70@30 100@75"
    station.set_clock(back_at)
    station.end(first)
    assert station.cover(first).steps[0].submission.replacement.outage_id == second
    station.follow_steps(first)
    assert (station.in_force("B", 13), station.figures(second, 13)) == ("30@30 100@75", (30, 30, 30))


def test_a_withdrawal_that_waits_is_taken_back_when_the_unit_returns():
    station = Station()
    outage = station.report()
    sent = station.send(station.cover(outage).steps[-1].submission)
    assert (sent.purpose, set(verdicts(sent).values())) == ("withdraw", {"mandatory_window"})
    assert (station.purposes(outage), station.cover(outage).waiting) == ([("cover", "B")], [sent.id])
    station.end(outage)
    (step,) = station.cover(outage).steps
    assert (step.purpose, step.submission, step.submission_id) == ("take_back", None, sent.id)
    station.follow_steps(outage)
    assert (station.cover(outage).state, station.in_force("A")) == ("done", "100@20")


def test_a_restore_that_waits_is_taken_back_when_the_unit_trips_again():
    station, outage = covered()
    station.end(outage)
    sent = station.send(station.cover(outage).steps[0].submission)
    assert sent.purpose == "restore"
    assert station.cover(station.report()).steps[0].submission_id == sent.id


def test_a_denied_step_is_proposed_again():
    station = Station()
    outage = station.report()
    station.set_clock("11:31")
    for step in station.cover(outage).steps:
        assert step.waits
        station.send(step.submission)
    assert station.purposes(outage) == []
    station.decide(approve=False)
    assert station.purposes(outage) == [("cover", "B"), ("withdraw", "A")]


def test_a_withdrawal_cuts_must_run_and_minimum_output_too():
    station = Station()
    station.already_offers("A", [12], "50@10 100@20", hourly_must_run_mw=70, min_hourly_output_mw=30)
    station.follow_steps(station.report(available_mw=40))
    offer = station.site.book[slot("A", 12)].in_force
    assert (station.in_force("A"), offer.hourly_must_run_mw, offer.min_hourly_output_mw) == ("40@10", 40, 30)


def test_when_a_de_rate_eases_the_last_call_comes_down_first():
    station = Station(running={"A": 100}, sizes={"B": 50, "C": 50}, offers={"B": "50@75", "C": "50@75"}, units="ABC")
    outage = station.report(available_mw=20)
    station.follow_steps(outage)
    for available_mw, claims, offers in [
        (40, [50, 10], ["40@20", "50@20", "10@20 50@75"]),
        (70, [30, 0], ["70@20", "30@20 50@75", "50@75"]),
    ]:
        station.change(outage, available_mw=available_mw)
        assert [station.claim(outage, unit).claim_mw for unit in "BC"] == claims
        station.follow_steps(outage)
        assert [station.in_force(unit) for unit in "ABC"] == offers
    assert (station.claim(outage, "B").mw, station.claim(outage, "B").level_mw) == (50, 30)


def test_a_lowered_claim_stays_lowered():
    station, outage = covered()
    station.end(station.report("B", available_mw=10))
    assert station.call(station.flag(outage, "B")).claim_mw == 10


@pytest.mark.parametrize(("change", "lost_mw"), [({"ended_at": "10:30"}, [25, 75]), ({"available_mw": 60}, [15, 60])])
def test_a_deeper_report_takes_over_the_slice_of_one_that_ends_or_eases(change, lost_mw):
    station = Station()
    shallow = station.report(available_mw=50)
    station.running["A"] = 50
    deep = station.report()
    station.change(shallow, **change)
    assert [station.site.outages[id].lost_mw for id in (shallow, deep)] == lost_mw
    assert station.figures(deep) == (75, 0, 0)


def test_a_retracted_report_stands_in_the_way_of_no_other():
    station = Station()
    wrong = station.report(available_mw=50)
    deeper = station.report(available_mw=20)
    station.retract(wrong)
    assert station.site.outages[deeper].lost_mw == 55
    station.retract(deeper)
    assert station.figures(station.report(available_mw=60, start="10:20")) == (15, 0, 0)


@pytest.mark.parametrize(("taken_since", "comes_back"), [(False, True), (True, False)])
def test_a_retraction_revives_the_claims_that_it_had_lapsed_if_their_mw_are_free(taken_since, comes_back):
    station = Station()
    outage = station.report()
    station.call(station.flag(outage, "B"))
    wrong = station.report("B")
    if taken_since:
        station.call(station.flag(outage, "C"))
    station.retract(wrong)
    assert (station.claim(outage, "B") in station.site.live_calls) is comes_back


def test_a_report_with_a_claim_in_use_cannot_be_retracted():
    station, outage = covered()
    with pytest.raises(WrongState, match="accepted under its claim"):
        station.retract(outage)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"started_at": "10:30", "available_mw": 49}, "invalid_available_mw"),
        ({"available_mw": 100}, "invalid_available_mw"),
        ({"available_mw": 101}, "exceeds_capacity"),
        ({"started_at": "10:31"}, "start_not_earlier"),
    ],
)
def test_a_correction_goes_only_one_way(change, code):
    station = Station()
    outage = station.report(available_mw=50)
    with pytest.raises(Refused) as refused:
        station.change(outage, **change)
    assert codes(refused.value.faults) == [code]


@pytest.mark.parametrize(
    ("time", "due"),
    [
        # On time, the deadline comes before HE13's gate, and it costs nothing that HE14 turns mandatory at 11:00.
        ("10:55", "11:30"),
        # Late, HE14 closes at 12:50, but HE15 needs the operator from 12:00.
        ("11:55", "12:00"),
        ("12:05", "12:50"),
    ],
)
def test_a_step_is_due_when_the_next_of_its_hours_gets_harder_to_change(time, due):
    station = Station()
    outage = station.report(back_at="18:00")
    station.set_clock(time)
    assert f"{station.cover(outage).steps[0].due_at:%H:%M}" == due


def test_a_sister_that_is_back_keeps_its_mw_once_the_later_call_gives_them_up():
    station, outage = covered()
    derate = station.report("B", available_mw=45)
    station.follow_steps(outage)
    station.follow_steps(derate)
    assert (station.in_force("B"), station.in_force("C")) == ("45@20", "30@20 100@75")
    station.end(derate)
    assert station.purposes(derate) == [("restore", "C"), ("restore", "B")]
    station.follow_steps(derate)
    assert station.figures(outage) == (75, 75, 75)
    assert station.cover(derate).state == "done"


def test_a_sister_is_told_whose_mw_it_lost_and_whose_it_holds_again():
    station, outage = covered()
    station.set_clock("11:05")
    station.running["B"] = 75
    second = station.report("B")
    (carried,) = station.cover(second).warnings
    assert carried.detail == "75 MW of what B lost were A's, and show in the hours of its cover."
    station.follow_steps(outage)
    station.end(second)
    (twice,) = station.cover(second).warnings
    assert (twice.code, "B holds MW for A" in twice.detail) == ("see_other_outage", True)
    station.follow_steps(outage)
    assert station.cover(second).warnings == []


def test_the_view_says_why_nothing_is_lost():
    station = Station(running={"A": 0})
    assert codes(station.cover(station.report()).warnings) == ["no_dispatch_instruction"]


def test_a_step_waits_if_it_needs_mw_that_an_earlier_one_waits_to_free():
    station = Station(running={"B": 50})
    outage = station.report(available_mw=5, back_at="13:00")
    station.offer("B", [12, 13], "40@20 100@75", station.flag(outage, "B", "13:00", mw=40))
    station.offer("C", [12, 13], "30@20 100@75", station.flag(outage, "C", "13:00", mw=30))
    station.change(outage, available_mw=50)
    steps = station.cover(outage).steps[:2]
    assert [(step.purpose, step.resource_id, step.waits) for step in steps] == [
        ("restore", "C", True),
        ("restore", "B", True),
    ]
    assert [station.send(step.submission).status for step in steps] == ["pending_approval"] * 2


@pytest.mark.parametrize("approve_each", [True, False])
def test_a_withdrawal_that_supersedes_waiting_cover_still_holds_its_mw(approve_each):
    station = Station()
    outage = station.report()
    station.follow_steps(outage)
    station.set_clock("11:35")
    station.running["B"] = 75
    derate = station.report("B", available_mw=50)
    station.follow_steps(derate, approve_each=approve_each)
    assert (station.in_force("B", 14), station.figures(outage, 14)) == ("50@20", (75, 75, 75))
    for each in (derate, outage):
        station.end(each)
        station.follow_steps(each, approve_each=approve_each)
    assert [station.in_force(unit, 14) for unit in "ABC"] == ["100@20", "100@75", "100@75"]


def test_late_cover_leaves_a_cheap_sister_what_it_covers_already():
    station = Station(offers={"C": "100@10"}, running={"A": 90, "B": 60, "C": 30}, units="ABC")
    outage = station.report(back_at="17:00")
    station.set_clock("11:35")
    station.follow_steps(outage)
    assert station.figures(outage, 15) == (90, 20, 90)


def test_cover_by_a_sister_with_an_outage_planned_is_warned_of():
    station, outage = covered()
    station.report("B", kind="planned", start="16:00")
    assert station.cover(outage).warnings == []
    station.report("B", kind="planned", start="15:00", back_at="15:30")
    assert codes(station.cover(outage).warnings) == ["exceeds_available_mw"]


def test_a_sisters_waiting_withdrawal_is_taken_back_from_the_lost_units_view_too():
    station, outage = covered()
    station.already_offers("B", [12, 13], "20@4", "10s")
    second = station.report("B")
    station.send(station.cover(second).steps[-1].submission)
    station.end(second)
    station.end(outage)
    assert station.purposes(outage)[0] == ("take_back", "B")
    station.follow_steps(outage)
    assert [station.in_force(unit) for unit in "AB"] == ["100@20", "100@75"]


def test_a_restore_that_waits_for_two_lost_units_is_named_in_the_view_of_each():
    station = Station(offers={"C": "100@10"}, running={"A": 40, "C": 40}, units="ABC")
    outages = [station.report("A", back_at="12:00"), station.report("C", back_at="13:00")]
    for outage in outages:
        station.follow_steps(outage)
    for outage in outages:
        station.end(outage)
    sent = station.send(station.cover(outages[1]).steps[0].submission)
    assert [sent.id in station.cover(outage).waiting for outage in outages] == [True, True]


def test_a_cut_offer_keeps_the_mw_of_its_earliest_call():
    station = Station(offers={"C": "100@30"}, running={"A": 75, "C": 5}, units="ABC")
    first = station.report("A", back_at="16:00")
    second = station.report("C", back_at="16:00")
    for outage in (first, second):
        station.follow_steps(outage)
    station.follow_steps(station.report("B", available_mw=30))
    assert [station.figures(outage)[1] for outage in (first, second)] == [30, 0]
