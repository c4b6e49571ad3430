"""What holds for any prices, schedules and claims."""

from datetime import datetime, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from headrace.rules.calls import Call
from headrace.rules.cmsc import IntervalSchedule, credit
from headrace.rules.offers import Pair
from headrace.rules.outages import Outage, OutageKind
from headrace.rules.rulebook import Rulebook
from headrace.rules.running_constraints import RunningConstraints
from headrace.rules.settlement import Ledger, ended_intervals
from tests.support.fleet import at

RULEBOOK = Rulebook()
TEN = datetime.fromisoformat(at("10:00"))
LOST, COVERING = ["L1", "L2"], ["R1", "R2", "R3"]
HALF_A_CENT = Decimal("0.005")

prices = st.integers(-20_000, 20_000).map(lambda cents: Decimal(cents) / 100)
megawatts = st.integers(0, 1000).map(lambda tenths: Decimal(tenths) / 10)


def interval(n):
    return TEN + timedelta(minutes=5 * n)


def ledger_from(draw, outages, calls):
    # Few distinct figures, spread over the hour, keep the cases small enough to draw many.
    figures = draw(st.lists(st.tuples(prices, megawatts, megawatts), min_size=3, max_size=7))
    schedules = {}
    curves = {}
    for place, unit in enumerate(LOST + COVERING):
        curves[unit, TEN] = tuple(map(Pair, sorted([draw(prices), draw(prices)]), (Decimal(40), Decimal(100))))
        for n in range(12):
            price, market, dispatch = figures[(place + n) % len(figures)]
            schedules[unit, interval(n)] = IntervalSchedule(price, market, dispatch, dispatch)
    return Ledger(RunningConstraints(calls, outages), schedules, curves, RULEBOOK)


@st.composite
def ledgers(draw, one_instant=False):
    """Two outages, and up to six approved constraints on them, all within an hour."""
    outages = {}
    calls = []
    for unit in LOST:
        start = interval(1 if one_instant else draw(st.integers(1, 5)))
        kind = OutageKind.FORCED_OUTAGE
        outages[unit] = Outage(
            id=unit, participant_id="P", resource_id=unit, kind=kind, started_at=start, reported_at=start
        )
    pairs = st.tuples(st.sampled_from(LOST), st.sampled_from(COVERING))
    for lost, unit in draw(st.lists(pairs, min_size=1, unique=True)):
        start = outages[lost].started_at + timedelta(minutes=5 * draw(st.integers(0, 2)))
        mw = draw(st.integers(1, 50))
        times = dict.fromkeys(("called_at", "submit_by", "available_from", "starts_at"), start)
        ends = dict.fromkeys(("until", "ends_at"), start + timedelta(minutes=5 * draw(st.integers(1, 5))))
        amounts = dict.fromkeys(("mw", "base_mw", "requested_mw"), Decimal(mw))
        ids = {"id": lost + unit, "participant_id": "P", "outage_id": lost, "resource_id": unit, "rulebook_id": ""}
        calls.append(Call(approved=True, **ids, **times, **ends, **amounts))
    return ledger_from(draw, outages, calls)


def lines(ledger):
    calls = ledger.constraints.calls.values()
    return [(call, ledger.line(call, n)) for call in calls for n in ended_intervals(call, interval(12))]


def uncapped(ledger, unit, start):
    return credit(ledger.schedules[unit, start], ledger.curves[unit, TEN], RULEBOOK).cmsc


@settings(max_examples=100)
@given(ledgers())
def test_payment_never_exceeds_the_cap_or_the_credit(ledger):
    for call, line in lines(ledger):
        assert line.cap >= 0
        assert line.paid <= line.cap
        assert line.paid <= line.cmsc
        assert line.paid + line.clawback == line.cmsc
        assert not ledger.missing(call, [line.starts_at])


@settings(max_examples=100)
@given(ledgers())
def test_splitting_a_units_credit_adds_nothing_beyond_rounding(ledger):
    shares = {}
    for call, line in lines(ledger):
        shares.setdefault((call.resource_id, line.starts_at), []).append(line.cmsc)
    for (unit, start), parts in shares.items():
        assert abs(sum(parts) - uncapped(ledger, unit, start)) <= HALF_A_CENT * len(parts)


@settings(max_examples=100)
@given(ledgers(one_instant=True))
def test_all_that_is_paid_in_an_interval_stays_within_what_the_units_had_before(ledger):
    for n in range(1, 12):
        running = [(call, line) for call, line in lines(ledger) if line.starts_at == interval(n)]
        units = {call.resource_id for call, _ in running} | {call.outage_id for call, _ in running}
        before = sum(max(uncapped(ledger, unit, interval(0)), 0) for unit in units)
        assert sum(line.paid for _, line in running) <= before + 2 * HALF_A_CENT * len(running)
