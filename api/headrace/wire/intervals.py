"""The operator's feed of prices and schedules."""

import datetime as dt
from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.amounts import Megawatts, Price
from headrace.rules.registry import Id
from headrace.wire.fields import HourEnding, Instant


class UnitSchedule(Struct, kw_only=True, omit_defaults=True):
    """What happened, so it may exceed capacity. `actual_mw` defaults to `dispatch_mw`."""

    resource_id: Id
    market_mw: Megawatts
    dispatch_mw: Megawatts
    actual_mw: Annotated[Decimal, Meta(description="MW, to the kW.", extra_json_schema={"minimum": 0})] | None = None


class Interval(Struct, kw_only=True):
    """Five minutes, starting on a boundary. Sending it again corrects its price and the units named."""

    starts_at: Instant
    price: Price
    schedules: list[UnitSchedule]


class IntervalFeed(Struct):
    """Intervals to record."""

    intervals: Annotated[list[Interval], Meta(min_length=1, max_length=2016)]


class IntervalQuery(Struct, kw_only=True):
    date: dt.date
    hour_ending: HourEnding | None = None
    history: Annotated[bool, Meta(description="Every version, oldest first, in place of the latest.")] = False


class RecordedInterval(Interval, kw_only=True):
    """An interval as it is held."""

    recorded_at: Instant
