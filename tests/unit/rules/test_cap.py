"""The cap, interval by interval. A offers 100 MW at $20, its sisters offer 100 MW at $75, and the price is $25."""

from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from headrace.rules import settlement
from headrace.rules.calls import Call
from headrace.rules.clock import INTERVAL, Hour
from headrace.rules.cmsc import IntervalSchedule
from headrace.rules.offers import Pair
from headrace.rules.outages import Outage, OutageKind
from headrace.rules.rulebook import Rulebook
from headrace.rules.running_constraints import RunningConstraints, intervals_between
from headrace.rules.settlement import Ledger
from tests.support.fleet import at


def instant(time):
    return time if isinstance(time, datetime) else datetime.fromisoformat(at(time))


class Station:
    """Units are idle unless fed. A constrained unit makes 75 MW, which earns (75 - 25) x 75/12 = $312.50."""

    def __init__(self):
        self.outages = {}
        self.calls = []
        self.fed = {}

    def feed(self, unit, time, market, dispatch, price=25):
        self.fed[unit, instant(time)] = IntervalSchedule(*map(Decimal, (price, market, dispatch, dispatch)))

    def trip(self, unit, time, last_running=None):
        outage = Outage(
            id=f"{unit} {time}",
            participant_id="P",
            resource_id=unit,
            kind=OutageKind.FORCED_OUTAGE,
            started_at=instant(time),
            reported_at=instant(time),
            last_running_at=last_running and instant(last_running),
        )
        self.outages[outage.id] = outage
        return outage

    def constrain(self, unit, outage, start, end, mw=75):
        call = Call(
            id=f"{unit} for {outage.id}",
            participant_id="P",
            outage_id=outage.id,
            resource_id=unit,
            rulebook_id="",
            approved=True,
            **dict.fromkeys(("called_at", "submit_by", "available_from", "starts_at"), instant(start)),
            **dict.fromkeys(("until", "ends_at"), instant(end)),
            **dict.fromkeys(("mw", "base_mw", "requested_mw"), Decimal(mw)),
        )
        self.calls.append(call)
        for interval in intervals_between(call.starts_at, call.ends_at):
            self.feed(unit, interval, 0, 75)
        return call

    def ledger(self, lacking=()):
        constraints = RunningConstraints(self.calls, self.outages)
        idle = IntervalSchedule(*map(Decimal, (25, 0, 0, 0)))
        morning = intervals_between(instant("09:00"), instant("12:00"))
        schedules = {(unit, interval): idle for unit in "ABC" for interval in morning} | self.fed
        for unit, time in lacking:
            del schedules[unit, instant(time)]
        offers = defaultdict(lambda: 75, A=20)
        curves = {
            (unit, Hour.containing(interval).starts_at): (Pair(Decimal(offers[unit]), Decimal(100)),)
            for unit, interval in schedules
        }
        return Ledger(constraints, schedules, curves, Rulebook())

    def paid(self, call):
        ledger = self.ledger()
        return [str(ledger.line(call, each).paid) for each in intervals_between(call.starts_at, call.ends_at)]


@pytest.fixture
def station():
    """At 10:25, A is scheduled for 100 MW and dispatched to 75: (25 - 20) x 25/12 = $10.42."""
    station = Station()
    station.feed("A", "10:25", 100, 75)
    return station


def test_sisters_that_take_turns_each_have_the_whole_cap(station):
    outage = station.trip("A", "10:30")
    first = station.constrain("B", outage, "10:30", "10:40")
    second = station.constrain("C", outage, "10:40", "10:50")
    assert station.paid(first) == ["10.42", "10.42"]
    assert station.paid(second) == ["10.42", "10.42"]


def test_sisters_share_by_mw_only_while_both_run(station):
    # (32 - 20) x 25/12 = $25.
    station.feed("A", "10:25", 100, 75, price=32)
    outage = station.trip("A", "10:30")
    first = station.constrain("B", outage, "10:30", "10:45", mw=45)
    second = station.constrain("C", outage, "10:40", "10:50", mw=30)
    assert station.paid(first) == ["25.00", "25.00", "15.00"]
    assert station.paid(second) == ["10.00", "25.00"]


def test_covering_a_second_unit_that_earned_nothing_adds_nothing(station):
    for_a = station.constrain("B", station.trip("A", "10:30"), "10:30", "10:50", mw=50)
    for_c = station.constrain("B", station.trip("C", "10:40"), "10:40", "10:50", mw=50)
    assert station.paid(for_a) == ["10.42"] * 4
    assert station.paid(for_c) == ["0.00"] * 2


def test_a_units_own_part_counts_once_and_is_shared_by_mw(station):
    # Before A's trip B had (75 - 25) x 2.4/12 = $10, which splits 75 to 25.
    station.feed("B", "10:25", 0, "2.4")
    for_a = station.constrain("B", station.trip("A", "10:30"), "10:30", "10:45", mw=75)
    for_c = station.constrain("B", station.trip("C", "10:40"), "10:40", "10:45", mw=25)
    assert station.paid(for_a) == ["20.42", "20.42", "17.92"]
    assert station.paid(for_c) == ["2.50"]


@pytest.mark.parametrize(
    ("price_at_0935", "last_running", "paid"),
    [
        # (500 - 20) x 25/12 = $1,000, so the whole credit is paid if A really tripped at 09:40.
        (500, None, "312.50"),
        (500, "10:25", "10.42"),
        # (21 - 20) x 25/12 = $2.08: the lesser holds, whichever it is.
        (21, "10:25", "2.08"),
    ],
)
def test_a_backdated_start_does_not_pick_its_cap(station, price_at_0935, last_running, paid):
    station.feed("A", "09:35", 100, 75, price=price_at_0935)
    call = station.constrain("B", station.trip("A", "09:40", last_running), "10:30", "10:35")
    assert station.paid(call) == [paid]


def test_a_backdated_start_does_not_pick_the_sisters_part_either(station):
    station.feed("B", "09:35", 0, 75)
    call = station.constrain("B", station.trip("A", "09:40", "10:25"), "10:30", "10:35")
    assert station.paid(call) == ["10.42"]


def test_a_statement_names_the_records_under_its_cap_and_no_others(station):
    first = station.constrain("B", station.trip("A", "10:30"), "10:30", "10:45")
    second = station.constrain("C", station.trip("B", "10:45"), "10:45", "10:50")
    ledger = station.ledger(lacking=[("A", "10:25"), ("B", "10:35")])

    def named(call):
        gaps = ledger.missing(call, intervals_between(call.starts_at, call.ends_at))
        return [(gap.resource_id, f"{gap.starts_at:%H:%M}") for gap in gaps]

    assert named(first) == [("A", "10:25"), ("B", "10:35")]
    assert named(second) == [("A", "10:25")]
    assert ledger.line(second, instant("10:45")).paid is None


def test_a_start_stamped_ahead_does_not_rest_its_cap_on_its_own_payments(station):
    call = station.constrain("B", station.trip("A", "10:45"), "10:30", "10:50")
    assert station.paid(call) == ["10.42"] * 4


@pytest.mark.parametrize("outages", [200, 1200])
def test_back_to_back_outages_work_out_each_credit_once(station, outages, monkeypatch):
    """A is idle between trips, so each cap is what B was paid under the one before."""
    for number in range(outages):
        start = instant("10:30") + timedelta(minutes=5 * number)
        station.feed("A", start, 0, 0)
        last = station.constrain("B", station.trip("A", start), start, start + INTERVAL)
    worked_out = []
    credit = settlement.credit
    monkeypatch.setattr(settlement, "credit", lambda *figures: worked_out.append(figures) or credit(*figures))
    assert station.paid(last) == ["10.42"]
    assert len(worked_out) == 2 * outages + 1
