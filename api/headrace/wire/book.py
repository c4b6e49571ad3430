"""The offers in force."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType
from msgspec.structs import replace

from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import ForebayParameters
from headrace.rules.offers import Offer, Pair, Product, RampSet, StartUp
from headrace.rules.registry import Id
from headrace.wire.fields import HourEnding, Instant
from headrace.wire.submissions import Weekday

Kind = Annotated[str, Meta(description="`own`, `replacement` or `withdrawal`. More may come.")]
BidKind = Literal["energy", "reserve", "daily", "forebay"]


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
    start_up: StartUp | None = None
    speed_no_load: Decimal | None = None
    reserve_ramp_rate: Decimal | None = None
    forecast_mw: Decimal | None = None


class BookHour(BookTerms, kw_only=True):
    """The offer in force for an hour. `standing` is true where a standing offer fills it."""

    date: dt.date
    standing: bool
    kind: Kind | None = None


class StandingHour(BookTerms, kw_only=True):
    """The standing offer for an hour of a weekday."""

    weekday: Weekday
    applies_from: dt.datetime
    expires_on: dt.date | None


class BookDay(DailyParameters, frozen=True, kw_only=True):
    """The daily parameters in force. `standing` is true where a standing entry fills the day.

    A unit alone on its forebay also shows what the forebay has and it lacks: `from_forebay` names those fields.
    """

    resource_id: str
    date: dt.date
    submission_id: str
    standing: bool = False
    from_forebay: tuple[str, ...] = ()

    @property
    def own(self) -> "BookDay":
        """Without what it shows of its forebay."""
        return replace(self, from_forebay=(), **dict.fromkeys(self.from_forebay))


class BookForebay(ForebayParameters, frozen=True, kw_only=True):
    """A forebay's parameters in force, and the units that draw on it."""

    facility_id: str
    water_source: str
    resource_ids: list[str]
    date: dt.date
    submission_id: str
    standing: bool = False


class StandingDay(Struct, kw_only=True, omit_defaults=True):
    """A unit's standing `parameters` for a weekday, or its `forebay`'s. `expiries` has each field's last day."""

    weekday: Weekday
    applies_from: dt.date
    submission_id: str
    expiries: dict[str, dt.date]
    parameters: DailyParameters | None = None
    forebay: ForebayParameters | None = None
    water_source: str | None = None


class ForebayVersion(Struct, kw_only=True):
    """An accepted version of a forebay's parameters for a day."""

    water_source: str
    submission_id: str
    accepted_at: Instant
    parameters: ForebayParameters


class Book(Struct, kw_only=True):
    """A day of the book, or several in order. Cancelled hours are left out."""

    items: list[BookHour]
    daily: list[BookDay] = []
    next: str | None = None
    forebays: Annotated[list[BookForebay], Meta(description="Left out where there are none.")] | UnsetType = UNSET


class BookQuery(Struct, kw_only=True):
    date: dt.date
    product: Product | None = None
    as_of: Instant | None = None
    format: Literal["json", "csv", "xlsx", "xml"] | None = None
    to: Annotated[dt.date, Meta(description="Read every day from `date` to this one.")] | None = None
    bids: Annotated[BidKind, Meta(description="With `format=xml`, only this kind of bid.")] | None = None


class WholeBookQuery(BookQuery, kw_only=True):
    participant_id: Id | None = None
    facility_id: Annotated[Id, Meta(description="Only the units that this facility has now.")] | None = None


class DayQuery(Struct, kw_only=True):
    date: dt.date


class HistoryQuery(Struct, kw_only=True):
    date: dt.date
    hour_ending: HourEnding | None = None


class Version(Struct, kw_only=True):
    """An accepted version of an hour's `offer`, or of the day's `parameters`.

    `covered` means that a replacement spared it the operator's approval.
    """

    submission_id: str
    accepted_at: Instant
    covered: bool
    kind: Kind | None = None
    product: Product | None = None
    hour_ending: int | None = None
    offer: Offer | None = None
    parameters: DailyParameters | None = None
