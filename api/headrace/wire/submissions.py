"""A submission, its status resource, and decisions on it."""

import datetime as dt
from enum import StrEnum
from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

from headrace.rules.amounts import Megawatts
from headrace.rules.clock import Hour, Window
from headrace.rules.daily import BidMegawatts, BidRampRate, DailyParameters
from headrace.rules.faults import Fault
from headrace.rules.forebays import Forebay, ForebayParameters
from headrace.rules.offers import Dollars, Offer, Pair, Product, RampSet, StartUp
from headrace.rules.registry import Id
from headrace.rules.statuses import HourStatus, SubmissionStatus
from headrace.wire.fields import HourEnding, HoursEnding, Instant, PageQuery, Reference, Text
from headrace.wire.files import FileReading
from headrace.wire.replacements import ReplacementRequest

MAX_OFFER_HOURS = 20_000
_PURPOSE = Meta(description="What it does for an outage: `cover`, `restore` or `withdraw`. More may come.")
_ON_REQUEST = Meta(description="Only with `?changes=true`.")


class Weekday(StrEnum):
    MONDAY = "monday"
    TUESDAY = "tuesday"
    WEDNESDAY = "wednesday"
    THURSDAY = "thursday"
    FRIDAY = "friday"
    SATURDAY = "saturday"
    SUNDAY = "sunday"


Weekdays = Annotated[list[Weekday], Meta(min_length=1, max_length=7)]
DeskReference = Annotated[str, Meta(min_length=1, max_length=128, description="The desk's own name for a submission.")]

LastingOfferField = Literal["start_up", "speed_no_load", "reserve_ramp_rate", "forecast_mw"]
ReplacedDailyField = Literal[
    "min_daily_energy_mwh", "max_daily_energy_mwh", "max_starts", "forbidden_regions", "downstream"
]
LastingDailyField = Literal[
    "max_daily_energy_reason",
    "nonbinding_max_starts",
    "min_loading_points_mw",
    "min_run_hours",
    "min_down_hours",
    "lead_hours",
    "ramp_up_energy_mwh",
    "single_cycle_mode",
    "thermal_state",
    "daily_ramp_rates",
]
ReasonCode = Literal["forced_outage", "forced_derate", "other"]


class Reason(Struct, frozen=True):
    """Why hours in the mandatory window should change. `other` needs `text`."""

    code: ReasonCode
    text: Text | None = None


class OfferTerms(Struct, kw_only=True, omit_defaults=True):
    resource_id: Id
    product: Product = Product.ENERGY
    hours_ending: HoursEnding
    curve: Annotated[list[Pair], Meta(max_length=1000, description="MW are cumulative. Empty cancels the hours.")]
    ramp_rates: Annotated[list[RampSet], Meta(max_length=100)] | None = None
    loading_point_mw: Megawatts | None = None
    min_hourly_output_mw: Megawatts | None = None
    hourly_must_run_mw: Megawatts | None = None
    start_up: StartUp | None = None
    speed_no_load: Dollars | None = None
    reserve_ramp_rate: BidRampRate | None = None
    forecast_mw: BidMegawatts | None = None
    clear: Annotated[tuple[LastingOfferField, ...], Meta(max_length=4, description="Remove these.")] = ()


class DatedOffer(OfferTerms, kw_only=True):
    """One curve for some hours of a day. Without `ramp_rates`, those in force are kept; `[]` clears them.

    `start_up`, `speed_no_load`, `reserve_ramp_rate` and `forecast_mw` are kept too, unless `clear` names them.
    A `reason` speaks for these hours alone.
    """

    date: dt.date
    reason: Reason | None = None


class StandingOffer(OfferTerms, kw_only=True):
    """Fills hours that have no dated offer: on `weekdays` (default every day), up to and including `expires_on`."""

    weekdays: Weekdays | None = None
    expires_on: dt.date | None = None


class DailyTerms(DailyParameters, frozen=True, kw_only=True):
    resource_id: Id
    keep: Annotated[tuple[ReplacedDailyField, ...], Meta(max_length=5, description="Leave these as in force.")] = ()
    clear: Annotated[tuple[LastingDailyField, ...], Meta(max_length=10, description="Remove these.")] = ()


class DailyEntry(DailyTerms, frozen=True, kw_only=True):
    """A unit's parameters for a day.

    Its energy limits, starts, regions and link replace the day's earlier ones. Any other field left out stays.
    """

    date: dt.date
    reason: Reason | None = None


class StandingDailyEntry(DailyTerms, frozen=True, kw_only=True):
    """Fills days that have no dated entry: on `weekdays` (default every day), up to and including `expires_on`."""

    weekdays: Weekdays | None = None
    expires_on: dt.date | None = None


class ForebayTerms(ForebayParameters, frozen=True, kw_only=True):
    facility_id: Id
    water_source: Id

    @property
    def forebay(self) -> Forebay:
        return Forebay(self.facility_id, self.water_source)


class ForebayEntry(ForebayTerms, frozen=True, kw_only=True):
    """A forebay's parameters for a day. It replaces all of that day's earlier ones."""

    date: dt.date
    reason: Reason | None = None


class StandingForebayEntry(ForebayTerms, frozen=True, kw_only=True):
    """Fills days that have no dated entry: on `weekdays` (default every day), up to and including `expires_on`."""

    weekdays: Weekdays | None = None
    expires_on: dt.date | None = None


class SubmissionRequest(Struct, kw_only=True, omit_defaults=True):
    """Dispatch data: at least one entry in one of its lists. `replacement` flags it as a replacement.

    `withdrawal_for` is the id of the outage for which it cuts the lost unit's offers, which can then be restored.
    With `keep_standing`, an hour or a day that only repeats what stands goes on standing, and is not kept as dated.
    """

    offers: list[DatedOffer] = []
    standing: list[StandingOffer] = []
    daily: list[DailyEntry] = []
    reason: Reason | None = None
    replacement: ReplacementRequest | None = None
    standing_daily: list[StandingDailyEntry] = []
    forebays: list[ForebayEntry] = []
    standing_forebays: list[StandingForebayEntry] = []
    reference: DeskReference | None = None
    withdrawal_for: Reference | None = None
    keep_standing: bool = False


class HourResult(Struct, kw_only=True):
    """What became of one offer-hour. `window` is the one in which it arrived."""

    resource_id: str
    product: Product
    date: dt.date
    hour_ending: int
    window: Window
    status: HourStatus
    code: str | None
    detail: str
    reason: Annotated[Reason, Meta(description="Only where its offer gave one.")] | UnsetType = UNSET


class DailyResult(Struct, kw_only=True):
    """What became of one unit's daily parameters."""

    resource_id: str
    date: dt.date
    window: Window
    status: HourStatus
    code: str | None
    detail: str
    reason: Annotated[Reason, Meta(description="Only where its entry gave one.")] | UnsetType = UNSET


class ForebayResult(Struct, kw_only=True):
    """What became of one forebay's parameters."""

    facility_id: str
    water_source: str
    resource_ids: list[str]
    date: dt.date
    window: Window
    status: HourStatus
    code: str | None
    detail: str
    reason: Annotated[Reason, Meta(description="Only where its entry gave one.")] | UnsetType = UNSET


class StandingDayResult(Struct, kw_only=True, omit_defaults=True):
    """Standing parameters of a unit or a forebay, as taken. `applies_from` is the first day that was open."""

    resource_id: str | None = None
    facility_id: str | None = None
    water_source: str | None = None
    weekdays: list[Weekday]
    expires_on: dt.date | None
    applies_from: dt.date


class StandingResult(Struct, kw_only=True):
    """A standing offer as taken. It touches no hour before `applies_from`, the first that was open."""

    resource_id: str
    product: Product
    weekdays: list[Weekday]
    hours_ending: list[int]
    expires_on: dt.date | None
    applies_from: Hour


class DecisionRecord(Struct, kw_only=True):
    """Who ended some pending hours, when, and under which rulebook."""

    status: HourStatus
    by: str
    at: Instant
    note: str | None
    rulebook_id: str


class Change(Struct, kw_only=True):
    """An offer as it would be, beside the one in force."""

    resource_id: str
    product: Product
    date: dt.date
    hour_ending: int
    offer: Offer
    in_force: Offer


class DailyChange(Struct, kw_only=True):
    """Daily parameters as they would be, beside those in force."""

    resource_id: str
    date: dt.date
    parameters: DailyParameters
    in_force: DailyParameters


class ForebayChange(Struct, kw_only=True):
    """A forebay's parameters as they would be, beside those in force."""

    facility_id: str
    water_source: str
    date: dt.date
    parameters: ForebayParameters
    in_force: ForebayParameters


class Submission(Struct, kw_only=True):
    """The status resource. `effective_hour` is the earliest accepted hour. A dry run has no ids."""

    id: str | None
    status: SubmissionStatus
    participant_id: str
    submitted_by: str
    received_at: Instant
    updated_at: Instant
    effective_hour: Hour | None = None
    reason: Reason | None = None
    replacement_id: str | None = None
    purpose: Annotated[str, _PURPOSE] | UnsetType = UNSET
    rulebook_id: str
    errors: list[Fault] = []
    warnings: list[Fault] = []
    hours: list[HourResult] = []
    daily: list[DailyResult] = []
    standing: list[StandingResult] = []
    decisions: list[DecisionRecord] = []
    reference: str | None = None
    forebays: list[ForebayResult] = []
    standing_daily: list[StandingDayResult] = []
    standing_forebays: list[StandingDayResult] = []
    changes: Annotated[list[Change], _ON_REQUEST] | UnsetType = UNSET
    daily_changes: Annotated[list[DailyChange], _ON_REQUEST] | UnsetType = UNSET
    forebay_changes: Annotated[list[ForebayChange], _ON_REQUEST] | UnsetType = UNSET
    file: Annotated[FileReading, Meta(description="Only in the dry run of a file.")] | UnsetType = UNSET


class HourFilter(Struct, kw_only=True, omit_defaults=True):
    """Names pending hours. A field left out matches any; daily parameters match where no product or hour is named."""

    resource_id: Id | None = None
    product: Product | None = None
    date: dt.date | None = None
    hour_ending: HourEnding | None = None
    facility_id: Annotated[Id, Meta(description="With `water_source`, names a forebay.")] | None = None
    water_source: Id | None = None


class Decision(Struct, kw_only=True, omit_defaults=True):
    """The operator's answer, for all pending hours or for those that `hours` names."""

    decision: Literal["approve", "deny"]
    note: Text | None = None
    hours: Annotated[list[HourFilter], Meta(min_length=1, max_length=500)] | None = None


class Note(Struct, frozen=True, omit_defaults=True):
    """An optional remark for the record."""

    note: Text | None = None


NO_NOTE = Note()


class SubmissionQuery(PageQuery, kw_only=True):
    participant_id: Id | None = None
    status: SubmissionStatus | None = None
    resource_id: Id | None = None
    date: dt.date | None = None
    updated_since: Instant | None = None
    replacement_id: Reference | None = None
    reference: DeskReference | None = None
