"""What a sandbox's autopilot gives each unit, and at what price."""

import datetime as dt
from decimal import Decimal

import pytest

from headrace.rules.clock import HOURS_ENDING, Hour
from headrace.rules.offers import Offer, Pair
from headrace.rules.outages import Outage, OutageKind
from headrace.rules.practice_market import PriceDays, available_mw, schedule
from tests.support.fleet import at

OFFER = Offer((Pair(Decimal(20), Decimal(40)), Pair(Decimal(50), Decimal(100))))


@pytest.mark.parametrize(
    ("price", "available", "constrained_to", "market", "dispatch"),
    [
        ("19.99", None, 0, 0, 0),
        ("20", None, 0, 40, 40),
        ("80", None, 0, 100, 100),
        ("80", 60, 0, 60, 60),
        ("80", 0, 0, 0, 0),
        ("30", None, 75, 40, 75),
        ("80", None, 75, 100, 100),
        ("30", 50, 75, 40, 50),
    ],
)
def test_a_unit_gets_what_its_offer_gives(price, available, constrained_to, market, dispatch):
    assert schedule(OFFER, Decimal(price), available, Decimal(constrained_to)) == (market, dispatch)


def test_must_run_mw_run_at_any_price():
    assert schedule(Offer(OFFER.curve, hourly_must_run_mw=Decimal(15)), Decimal(5), None, Decimal(0)) == (15, 15)


@pytest.mark.parametrize(("interval", "available"), [("10:30", None), ("10:35", 0), ("10:45", 0), ("10:50", None)])
def test_an_outage_from_1032_to_1047_shows_in_the_intervals_that_start_in_it(interval, available):
    def instant(time):
        return dt.datetime.fromisoformat(at(time))

    outage = Outage(
        id="O",
        participant_id="P",
        resource_id="A",
        kind=OutageKind.FORCED_OUTAGE,
        started_at=instant("10:32"),
        reported_at=instant("10:32"),
        ended_at=instant("10:47"),
    )
    assert available_mw([outage], instant(interval)) == available


def april(day, hour_ending):
    return Hour.of(dt.date(2026, 4, day), hour_ending)


@pytest.mark.parametrize(
    ("day", "hour_ending", "price"), [(2, 7, 207), (3, 7, 307), (4, 1, 999), (4, 2, 202), (5, 24, 324), (1, 7, 307)]
)
def test_the_whole_days_repeat_both_ways(day, hour_ending, price):
    given = {april(date, hour): Decimal(100 * date + hour) for date in (2, 3) for hour in HOURS_ENDING}
    assert PriceDays(given | {april(4, 1): Decimal(999)}).price(april(day, hour_ending)) == price


def test_prices_with_no_whole_day_are_refused():
    with pytest.raises(ValueError, match="all of its 24 hours"):
        PriceDays({april(2, 1): Decimal(30)})
