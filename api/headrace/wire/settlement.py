"""The CMSC statement of a replacement."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from headrace.rules.settlement import Cap, Line, Missing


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
