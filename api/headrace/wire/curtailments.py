"""Curtailments and their codings. An exporter gets the same shapes as the operator, cut down to its own exports."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from headrace.rules.curtailment_figures import Figures, MarketFigures, Mw, UnitFigures, ZoneFigures
from headrace.rules.curtailments import CurtailedExport, ReviewMethod
from headrace.rules.faults import Fault
from headrace.rules.registry import Id
from headrace.wire.fields import HourEnding, Instant, PageQuery
from headrace.wire.results import Dollars, Violable
from headrace.wire.schedules import Stage

CodingMethod = Literal["real_time", "price", "bottled", "zonal", "rerun"]

# What "short" means for the market schedule, in a trader's words.
SHORTAGES = {
    Violable.UNDER_GENERATION: "energy",
    Violable.RESERVE_10S: "10-minute spinning reserve",
    Violable.RESERVE_10T: "10-minute reserve",
    Violable.RESERVE_30T: "30-minute reserve",
}


class CurtailmentRequest(Struct, kw_only=True, omit_defaults=True):
    """`curtailed_at` defaults to now, and `bottled_mw` to Method 2 on the saved case."""

    date: dt.date
    hour_ending: HourEnding
    curtailed_at: Instant | None = None
    bottled_mw: Mw | None = None
    exports: Annotated[tuple[CurtailedExport, ...], Meta(min_length=1, max_length=200)]


class ReviewRequest(Struct, kw_only=True, omit_defaults=True):
    """With `figures`, the first three methods need no saved case. `time_limit_seconds` is for a rerun's search."""

    method: ReviewMethod = ReviewMethod.RERUN
    figures: Figures | None = None
    time_limit_seconds: Annotated[int, Meta(ge=1, le=600)] = 90


class CodedExport(CurtailedExport, frozen=True, kw_only=True):
    """An export's MW by code. All of them leave the dispatch schedule, and the ADQh MW the market schedule too."""

    tlri_mw: Decimal
    adqh_mw: Decimal
    leaves_dispatch_mw: Decimal
    leaves_market_mw: Decimal
    cmsc_eligible_mw: Decimal
    reason: str


class Finding(Struct, frozen=True):
    """One step of the reasoning. It names nobody and gives no MW."""

    code: str
    detail: str


class CaseUsed(Struct, frozen=True, kw_only=True):
    """The run at /v1/schedules/{id}."""

    id: str
    stage: Stage
    requested_at: Instant


class UnitWorking(UnitFigures, frozen=True, kw_only=True):
    """`bottled_mw` is `constrained_off_mw` plus `stranded_mw` less `held_as_reserve_mw`."""

    constrained_off_mw: Decimal
    stranded_mw: Decimal
    held_as_reserve_mw: Decimal
    bottled_mw: Decimal


class ZoneWorking(ZoneFigures, frozen=True, kw_only=True):
    """From a saved case, `bottled_mw` is the part of `supply_mw` that the grid cannot deliver.

    `supply_mw` is the reach of the zone's units and imports, less their reserve. It is null for supplied figures.
    """

    bottled_mw: Decimal
    supply_mw: Decimal | None = None


class Shortfall(Struct, frozen=True, kw_only=True):
    """By how much a limit breaks in the curtailed hour. `subject` is `system` or an intertie."""

    constraint: Violable
    subject: str
    mw: Decimal


class RerunFigures(Struct, frozen=True, kw_only=True):
    """`supported_mw` is what the market schedule can carry of each export. `shortfalls` come of carrying all.

    `matched` are the exports that the saved case held already. `other_exports_mw` stayed firm in the curtailed hour,
    and `settled_hours` stayed as saved. `shared_with` are the hour's other curtailments that went back with this one,
    and `shared_mw` their MW, which count toward the `shortfalls`.
    """

    supported_mw: dict[str, Decimal]
    shortfalls: list[Shortfall]
    full_interties: list[str]
    matched: list[str]
    other_exports_mw: Decimal
    settled_hours: list[int]
    shared_with: list[str] = []
    shared_mw: Decimal = Decimal(0)


class Working(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The figures of a coding, with `steps` to say what was done with them. Each method fills in its own.

    `gaps` has, for each pass of the saved case that was read, how many dollars cheaper its best schedule could be.
    """

    steps: list[str]
    bottled_mw: Decimal | None = None
    rounded_bottled_mw: Decimal | None = None
    market: MarketFigures | None = None
    units: list[UnitWorking] | None = None
    zones: list[ZoneWorking] | None = None
    rerun: RerunFigures | None = None
    gaps: dict[str, Dollars] | None = None


class Evidence(Struct, frozen=True, kw_only=True):
    """Why the MW were coded so. `saved_case` is null if the figures were supplied.

    `working` is null for an exporter: any total in it, less the exporter's own MW, could be someone else's.
    """

    summary: str
    findings: list[Finding]
    saved_case: CaseUsed | None = None
    working: Working | None = None


class Coding(Struct, kw_only=True):
    """A real-time coding or a review. The totals add up `exports`. One that is not `binding` only advises."""

    id: str
    curtailment_id: str
    method: CodingMethod
    binding: bool
    coded_at: Instant
    coded_by: str
    rulebook_id: str
    curtailed_mw: Decimal
    tlri_mw: Decimal
    adqh_mw: Decimal
    exports: list[CodedExport]
    evidence: Evidence


class CurtailmentSummary(Struct, kw_only=True):
    """A curtailment with the coding in force: its latest rerun, or else the real-time one.

    `stage` is the kind of saved case that reviews use. The totals add up `exports`. `bottled_mw` is the real-time
    figure before rounding, and is null for an exporter.
    """

    id: str
    date: dt.date
    hour_ending: int
    curtailed_at: Instant
    recorded_at: Instant
    stage: Stage
    bottled_mw: Decimal | None
    method: Literal["real_time", "rerun"]
    coding_id: str
    curtailed_mw: Decimal
    tlri_mw: Decimal
    adqh_mw: Decimal
    exports: list[CodedExport]


class Curtailment(CurtailmentSummary, kw_only=True):
    """`evidence` is for the coding in force. `real_time` is the first coding, kept whatever came after."""

    evidence: Evidence
    real_time: Coding
    warnings: list[Fault]


class CurtailmentQuery(PageQuery, kw_only=True):
    date: dt.date | None = None
    hour_ending: HourEnding | None = None
    participant_id: Id | None = None


class ReviewQuery(PageQuery, kw_only=True):
    method: ReviewMethod | None = None


class Disagreement(Struct, kw_only=True):
    """An export whose TLRI MW depend on the method. `at_stake_mw` is the most less the least."""

    export_id: str
    tlri_mw: dict[ReviewMethod, Decimal]
    at_stake_mw: Decimal
    detail: str


class Comparison(Struct, kw_only=True):
    """The latest review by each method, beside the real-time coding.

    `agree` is true if the reviews give every export the same MW, and null until there are two. `reasons` are the known
    causes of any difference among them, or from the real-time coding. `coding_id` is the coding in force.
    """

    curtailment_id: str
    coding_id: str
    real_time: Coding
    reviews: list[Coding]
    not_reviewed: list[ReviewMethod]
    agree: bool | None
    disagreements: list[Disagreement]
    reasons: list[Finding]
