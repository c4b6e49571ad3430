"""What a sister is drafted: the slice that was lost, at its own prices, and never twice."""

import pytest

from headrace.rules.faults import Refused
from tests.unit.cover.station import Station, codes, written


@pytest.mark.parametrize(
    ("station", "available_mw", "drafted"),
    [
        ({}, None, {"B": "75@20 100@75"}),
        # A de-rate loses the top of the curve.
        ({"offers": {"A": "60@5 100@80", "B": "100@120"}, "running": {"A": 100}}, 60, {"B": "40@80 100@120"}),
        # Sisters take the slice from the bottom up.
        (
            {
                "offers": {"A": "50@5 100@80", "B": "50@120", "C": "50@120"},
                "running": {"A": 100},
                "sizes": {"B": 50, "C": 50},
                "units": "ABC",
            },
            None,
            {"B": "50@5", "C": "50@80"},
        ),
        # The sister's dearest MW keep their price.
        ({"offers": {"B": "62.5@32.25 100@1250"}}, None, {"B": "75@20 100@1250"}),
        # It is the MW just above its base that make room.
        (
            {"offers": {"A": "100@15", "B": "80@16 140@52 180@68"}, "running": {"A": 80, "B": 80}, "sizes": {"B": 180}},
            None,
            {"B": "80@15 160@16 180@68"},
        ),
        # With room to spare, nothing has to.
        ({"offers": {"B": "100@40"}, "sizes": {"B": 200}}, None, {"B": "75@20 175@40"}),
        # At no price does it offer less than before.
        ({"offers": {"A": "40@5 100@80"}, "running": {"A": 60}}, None, {"B": "40@5 100@75"}),
        # The slice is cut at the end of the lost unit's offer.
        ({"offers": {"A": "50@20"}}, None, {"B": "50@20 100@75"}),
        # If the lost unit offered nothing, nothing is cut, and the sister's lowest price serves.
        ({"offers": {"A": "", "B": "10@30 20@75"}}, None, {"B": "85@30 95@75"}),
    ],
)
@pytest.mark.parametrize("asked_at", ["10:30", "11:31"], ids=["on time", "late"])
def test_the_cover_steps(station, available_mw, drafted, asked_at):
    station = Station(**station)
    outage = station.report(available_mw=available_mw, back_at="16:00")
    station.set_clock(asked_at)
    assert station.purposes(outage)[: len(drafted)] == [("cover", unit) for unit in drafted]
    station.follow_steps(outage)
    for hour_ending in (13, 16):
        assert {unit: station.in_force(unit, hour_ending) for unit in drafted} == drafted
    assert station.cover(outage).state == "covered"


@pytest.mark.parametrize("asked_at", ["10:30", "11:31"], ids=["on time", "late"])
def test_an_own_offer_that_is_cheap_enough_covers_without_moving(asked_at):
    station = Station(offers={"A": "40@5 100@80"}, running={"A": 60})
    outage = station.report()
    station.set_clock(asked_at)
    station.follow_steps(outage)
    assert station.figures(outage, 13) == (60, 40, 60)


def test_hours_that_the_lost_unit_does_not_offer_are_left_alone():
    station = Station()
    for unit in "AB":
        station.already_offers(unit, range(15, 25), "")
    draft = station.draft(station.report(back_at="23:00"), "B")
    assert [change.hour_ending for change in draft.changes] == [12, 13, 14]


def test_hours_first_offered_since_the_trip_are_lost_too():
    station = Station()
    station.already_offers("A", [15], "")
    outage = station.report(back_at="15:00")
    station.follow_steps(outage)
    station.offer("A", [15], "60@33")
    station.follow_steps(outage)
    assert (station.in_force("A", 15), station.in_force("B", 15)) == ("", "60@33 100@75")


def test_a_second_trip_does_not_move_the_mw_again():
    station = Station(running={"A": 40})
    for time in ("10:30", "10:40"):
        station.set_clock(time)
        outage = station.report()
        station.send(station.draft(outage, "B", "16:00").submission)
        station.end(outage)
    assert {station.in_force("B", hour_ending) for hour_ending in range(12, 17)} == {"40@20 100@75"}


def test_a_longer_outage_drafts_the_added_hours():
    station = Station()
    outage = station.report(back_at="13:00")
    station.follow_steps(outage)
    station.change(outage, expected_end="16:00")
    cover = station.cover(outage)
    assert (cover.state, f"{cover.covered_until:%H:%M}") == ("partly_covered", "13:00")
    assert cover.steps[0].summary == "B takes 75 MW in HE14-16."
    assert f"{cover.steps[0].due_at:%H:%M}" == "11:00"


def test_a_deeper_report_is_drafted_at_its_own_prices():
    station = Station(offers={"A": "60@5 100@70"}, running={"A": 100})
    station.follow_steps(station.report(available_mw=60))
    station.send(station.draft(station.report(), "C").submission)
    assert (station.in_force("B"), station.in_force("C")) == ("40@70 100@75", "60@5 100@75")


def test_of_equal_sisters_one_with_no_outage_planned_is_preferred():
    station = Station()
    station.report("B", kind="planned", start="12:00", back_at="18:00")
    assert station.draft(station.report()).replacement.resource_id == "C"


def test_a_draft_keeps_the_sisters_other_terms():
    station = Station()
    station.already_offers("B", [12], "100@75", speed_no_load=900, hourly_must_run_mw=10)
    offer = station.draft(station.report(), "B").changes[0].offer
    assert (written(offer), offer.speed_no_load, offer.hourly_must_run_mw) == ("75@20 100@75", 900, 10)


def test_with_no_price_anywhere_there_is_no_draft_but_still_a_call():
    station = Station(offers={"A": "", "B": ""}, units="AB")
    outage = station.report()
    with pytest.raises(Refused) as refused:
        station.draft(outage)
    assert codes(refused.value.faults) == ["no_offer_to_move"]
    (step,) = station.cover(outage).steps
    assert (step.submission, step.replacement.mw) == (None, 75)


def test_a_short_outage_needs_only_the_bare_call():
    station = Station()
    outage = station.report(back_at="10:55")
    cover = station.cover(outage)
    assert (cover.state, cover.hours, cover.steps[0].submission) == ("uncovered", [], None)
    station.follow_steps(outage)
    assert station.cover(outage).state == "covered"
