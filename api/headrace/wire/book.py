"""The offers in force."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from headrace.rules.daily import DailyParameters
from headrace.rules.offers import Offer, Pair, Product, RampSet
from headrace.rules.registry import Id
from headrace.wire.fields import HourEnding, Instant
from headrace.wire.submissions import Weekday


class BookTerms(Struct, kw_only=True, omit_defaults=True):
    resource_id: str
    product: Product
    hour_ending: int
    curve: list[Pair]
    ramp_rates: list[RampSet]
    submission_id: str
    loading_point_mw: Decimal | None = None
    min_hourly_output_mw: Decimal | None = None
    hourly_must_run_mw: Decimal | None = None


class BookHour(BookTerms, kw_only=True):
    """The offer in force for an hour. `standing` is true where a standing offer fills it."""

    date: dt.date
    standing: bool


class StandingHour(BookTerms, kw_only=True):
    """The standing offer for an hour of a weekday."""

    weekday: Weekday
    applies_from: dt.datetime
    expires_on: dt.date | None


class BookDay(DailyParameters, frozen=True, kw_only=True):
    """The daily parameters in force."""

    resource_id: str
    date: dt.date
    submission_id: str


class Book(Struct, kw_only=True):
    """A day of the book. Cancelled hours are left out."""

    items: list[BookHour]
    daily: list[BookDay] = []
    next: str | None = None


class BookQuery(Struct, kw_only=True):
    date: dt.date
    product: Product | None = None
    as_of: Instant | None = None
    format: Literal["json", "csv", "xlsx"] | None = None


class WholeBookQuery(BookQuery, kw_only=True):
    participant_id: Id | None = None


class HistoryQuery(Struct, kw_only=True):
    date: dt.date
    hour_ending: HourEnding | None = None


class Version(Struct, kw_only=True):
    """An accepted version of an hour's `offer`, or of the day's `parameters`. `covered` means by a replacement."""

    submission_id: str
    accepted_at: Instant
    covered: bool
    product: Product | None = None
    hour_ending: int | None = None
    offer: Offer | None = None
    parameters: DailyParameters | None = None
