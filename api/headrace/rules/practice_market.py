"""The market that a sandbox's autopilot plays: each unit takes the hour's price, and nothing is congested."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from headrace.rules.amounts import ZERO
from headrace.rules.clock import HOURS_ENDING, Hour
from headrace.rules.offers import Offer, mw_at
from headrace.rules.outages import Outage, least_available

# $/MWh from HE1: a night trough, and peaks in the morning and the evening.
MADE_UP_PRICES = (22, 20, 19, 19, 21, 26, 34, 42, 44, 41, 38, 36, 35, 35, 37, 42, 50, 58, 62, 56, 47, 38, 30, 25)


class PriceDays:
    """A price for any hour. The whole days among those given repeat, in order, over all other dates."""

    def __init__(self, given: Mapping[Hour, Decimal]) -> None:
        hours_given = Counter(hour.date for hour in given)
        self._given = given
        self._whole_days = sorted(date for date, count in hours_given.items() if count == len(HOURS_ENDING))
        if given and not self._whole_days:
            raise ValueError("No day has a price for all of its 24 hours, so there is none to repeat.")

    def price(self, hour: Hour) -> Decimal:
        if not self._given:
            return Decimal(MADE_UP_PRICES[hour.hour_ending - 1])
        if hour in self._given:
            return self._given[hour]
        return self._given[Hour.of(self._stand_in(hour.date), hour.hour_ending)]

    def _stand_in(self, date: dt.date) -> dt.date:
        return self._whole_days[(date - self._whole_days[0]).days % len(self._whole_days)]


class PracticeSchedule(NamedTuple):
    market_mw: Decimal
    dispatch_mw: Decimal


def available_mw(outages: Iterable[Outage], interval: datetime) -> Decimal | None:
    """An interval is dispatched at its start, so a trip within it shows only in the next."""
    return least_available(
        outage for outage in outages if outage.started_at <= interval and not outage.over_by(interval)
    )


def schedule(offer: Offer, price: Decimal, available: Decimal | None, constrained_to: Decimal) -> PracticeSchedule:
    market = max(mw_at(offer.curve, price), offer.hourly_must_run_mw or ZERO)
    dispatch = max(market, constrained_to)
    if available is None:
        return PracticeSchedule(market, dispatch)
    return PracticeSchedule(min(market, available), min(dispatch, available))
