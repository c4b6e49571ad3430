"""The CMSC statement of a replacement, and the totals of many over a range of days."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from headrace.rules.registry import Id
from headrace.rules.settlement import Cap, Line, Missing
from headrace.wire.fields import Instant


class Totals(Struct):
    """Sums over the intervals listed. While the cap is unknown, so is what is paid."""

    cmsc: Decimal
    paid: Decimal | None
    clawback: Decimal | None


class Statement(Struct, kw_only=True):
    """The constrained intervals that have ended. One that lacks a record is in `missing`, not in `intervals`."""

    replacement_id: str
    resource_id: str
    replaces_resource_id: str
    rulebook_id: str
    status: Literal["complete", "incomplete"]
    cap: Decimal | None
    cap_working: Cap | None
    missing: list[Missing]
    intervals: list[Line]
    totals: Totals


class StatementQuery(Struct):
    format: Literal["json", "csv"] | None = None


class SettlementsQuery(Struct, kw_only=True):
    first_day: Annotated[dt.date, Meta(description="The first market day.")] = field(name="from")
    last_day: Annotated[dt.date, Meta(description="The last market day, which is included.")] = field(name="to")
    participant_id: Id | None = None
    format: Literal["json", "csv", "xlsx"] | None = None


class SettlementItem(Struct, kw_only=True):
    """A replacement's statement, cut to the intervals that start on the days asked for and have ended.

    They run from `starts_at` to `ends_at`. As in a statement, `totals` leave out whatever is `missing`.
    """

    replacement_id: str
    participant_id: str
    outage_id: str
    resource_id: str
    replaces_resource_id: str
    starts_at: Instant
    ends_at: Instant
    status: Literal["complete", "incomplete"]
    missing: list[Missing]
    totals: Totals


class RangeTotals(Struct):
    """Sums over every item. They are unknown, and so null, while any item is incomplete."""

    cmsc: Decimal | None
    paid: Decimal | None
    clawback: Decimal | None


class Settlements(Struct, kw_only=True):
    """Earliest first. `incomplete` names the replacements that lack a record, and `complete_totals` sum the rest."""

    first_day: dt.date = field(name="from")
    last_day: dt.date = field(name="to")
    status: Literal["complete", "incomplete"]
    items: list[SettlementItem]
    incomplete: list[str]
    totals: RangeTotals
    complete_totals: Totals
