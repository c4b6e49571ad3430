"""Nothing is accepted without approval that moves more MW than were lost."""

import pytest

from tests.unit.cover.station import Station, codes, verdicts

MOVED = "75@20 100@75"
OVER = "exceeds_replacement_limit"


def covered_by_b(**more):
    station = Station(**more)
    outage = station.report()
    assert verdicts(station.offer("B", [12], MOVED, station.flag(outage, "B"))) == {12: "accepted"}
    return station, outage


def outcome(station, outage, unit, text=MOVED):
    sent = station.offer(unit, [12], text, station.flag(outage, unit))
    return codes(sent.errors)[0] if sent.errors else verdicts(sent)[12]


@pytest.mark.parametrize("first", ["A", "B"])
def test_carried_mw_can_be_claimed_on_either_outage_and_only_once(first):
    station, outage = covered_by_b()
    station.set_clock("11:05")
    station.running["B"] = 75
    outages = {"A": outage, "B": station.report("B")}
    one, other = outages.pop(first), outages.popitem()[1]
    assert verdicts(station.offer("C", [13], MOVED, station.flag(one, "C"))) == {13: "accepted"}
    assert codes(station.offer("E", [13], MOVED, station.flag(other, "E")).errors) == ["exceeds_lost_energy"]
    assert station.figures(outage, 13) == (75, 75, 75)


def test_on_the_second_outage_carried_mw_have_its_deadline():
    station = Station()
    outage = station.report(back_at="18:00")
    station.follow_steps(outage)
    station.set_clock("13:05")
    station.running["B"] = 75
    second = station.report("B", back_at="18:00")
    step = station.cover(outage).steps[0]
    assert step.submission.replacement.outage_id == second
    assert set(verdicts(station.send(step.submission)).values()) == {"accepted"}


def test_a_covering_unit_that_trips_loses_its_own_mw_as_well():
    station = Station(running={"A": 50, "B": 30}, offers={"B": "30@10 100@75"}, units="ABC")
    outage = station.report()
    station.send(station.draft(outage, "B").submission)
    station.running["B"] = 80
    second = station.report("B")
    station.follow_steps(second)
    assert (station.figures(outage), station.figures(second)) == ((50, 50, 50), (30, 30, 30))
    assert station.in_force("C") == "30@10 80@20 100@75"


def test_ending_an_outage_and_reporting_it_again_frees_nothing():
    station, outage = covered_by_b()
    for sister in "CE":
        station.end(outage)
        outage = station.report()
        assert outcome(station, outage, sister) == "exceeds_lost_energy"
    assert station.figures(outage) == (75, 75, 75)


def test_a_sister_that_is_back_holds_its_mw_again():
    station, outage = covered_by_b()
    blip = station.report("B")
    assert station.figures(outage) == (75, 0, 0)
    station.set_clock("10:31")
    station.end(blip)
    assert outcome(station, outage, "C") == "exceeds_lost_energy"


def test_what_a_returning_sister_makes_too_much_is_taken_back():
    station, outage = covered_by_b()
    blip = station.report("B")
    assert outcome(station, outage, "C") == "accepted"
    station.end(blip)
    assert (station.cover(outage).state, station.purposes(outage)[0]) == ("over_covered", ("restore", "C"))
    station.follow_steps(outage)
    assert station.figures(outage) == (75, 75, 75)


def test_an_approval_is_no_new_starting_point():
    station = Station()
    flag = station.flag(station.report(), "B", mw=40)
    assert verdicts(station.offer("B", [12], "41@20 100@75", flag)) == {12: OVER}
    station.decide()
    assert verdicts(station.offer("B", [12], "81@20 100@75", flag)) == {12: OVER}


def test_nothing_is_lost_in_hours_that_the_unit_had_not_offered():
    station = Station()
    station.already_offers("A", range(12, 25), "")
    sent = station.offer("B", [12, 13], MOVED, station.flag(station.report(), "B"))
    assert verdicts(sent) == {12: OVER, 13: OVER}


@pytest.mark.parametrize("terms", [{}, {"hourly_must_run_mw": 80, "ramps": [(100, "0.1", "0.1")]}])
def test_a_tiny_claim_drops_no_must_run_and_sets_no_crawling_ramp(terms):
    station = Station()
    station.already_offers("B", [12], "100@75", hourly_must_run_mw=80)
    sent = station.offer("B", [12], "100@75", station.flag(station.report(), "B", mw="0.1"), **terms)
    assert verdicts(sent) == {12: OVER}


def test_a_de_rated_sister_holds_and_claims_only_what_it_can_make():
    station, outage = covered_by_b()
    station.running["B"] = 75
    station.report("B", available_mw=10)
    assert (station.claim(outage, "B").claim_mw, station.claim(outage, "B").level_mw) == (10, 10)
    assert outcome(station, outage, "C", "65.1@20 100@75") == OVER
    assert outcome(station, outage, "C", "65@20 100@75") == "accepted"


def test_the_detail_says_who_holds_the_mw():
    station = Station()
    outage = station.report()
    station.call(station.flag(outage, "C", mw=35))
    station.offer("B", [12], "60@20 100@75", station.flag(outage, "B", mw=40))
    station.decide()
    (hour,) = station.offer("C", [12], "35@20 100@75", station.flag(outage, "C")).hours
    assert hour.code == OVER
    assert "This moves 35 MW, but A has lost 75 MW in this hour, of which B holds 60 MW." in hour.detail


@pytest.mark.parametrize(
    ("running", "text", "warnings"),
    [(0, MOVED, []), (0, "75.1@20 100@75", ["not_cover"]), (40, "60@20 100@75", []), (40, MOVED, ["not_cover"])],
)
def test_a_late_flag_is_held_to_the_lost_slice_and_the_headroom(running, text, warnings):
    station = Station(running={"B": running})
    outage = station.report()
    station.set_clock("11:31")
    sent = station.offer("B", [15], text, station.flag(outage, "B", "15:00"))
    assert (verdicts(sent), codes(sent.warnings)) == ({15: "accepted"}, warnings)
    station.end(outage)
    station.follow_steps(outage)
    assert station.in_force("B", 15) == (text if warnings else "100@75")


def test_reserve_is_counted_product_by_product_against_the_same_slice():
    station, outage = covered_by_b()
    for product in ("10s", "30r"):
        assert verdicts(station.offer("B", [12], "75@5", station.flag(outage, "B"), product)) == {12: "accepted"}
    assert verdicts(station.offer("B", [12], "75.1@5", station.flag(outage, "B"), "10n")) == {12: OVER}
    station.end(outage)
    station.follow_steps(outage)
    assert [station.in_force("B", 12, product) for product in ("10s", "10n", "30r")] == ["", "", ""]


def test_while_a_withdrawal_is_in_force_the_limit_starts_from_it():
    station = Station(running={"A": 20})
    station.follow_steps(station.report("B", available_mw=60))
    outage = station.report()
    assert outcome(station, outage, "B", "20@20 100@75") == OVER
    assert outcome(station, outage, "B", "20@20 60@75") == "accepted"


def test_an_unchanged_flagged_hour_is_revised_data():
    station = Station(offers={"B": "100@10"})
    outage = station.report()
    sent = station.offer("B", [12], "100@10", station.flag(outage, "B"))
    assert (verdicts(sent), sent.effective_hour.hour_ending) == ({12: "unchanged"}, 12)
    assert f"{station.claim(outage, 'B').ends_at:%H:%M}" == "11:00"


def test_a_flagged_hour_from_the_expected_end_on_warns_and_is_restored():
    station = Station()
    outage = station.report(back_at="12:00")
    sent = station.offer("B", [12, 13], MOVED, station.flag(outage, "B"))
    assert [(each.code, "HE13:" in each.detail) for each in sent.warnings] == [("beyond_expected_end", True)]
    assert station.cover(outage).state == "over_covered"
    station.follow_steps(outage)
    assert (station.in_force("B", 12), station.in_force("B", 13)) == (MOVED, "100@75")


@pytest.mark.parametrize(("text", "verdict"), [("10@5 85@20 100@75", "accepted"), ("85@5 100@75", OVER)])
def test_mw_that_are_no_longer_lost_may_stay_but_not_be_made_cheaper(text, verdict):
    station, first = covered_by_b(running={"C": 10})
    station.end(first)
    assert outcome(station, station.report("C"), "B", text) == verdict
