"""Exports curtailed for adequacy, and how their MW are shared between the codes TLRI and ADQh."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.amounts import ZERO, Price, mw_precision, round_half_away
from headrace.rules.cases import price_faults, repeated_ids
from headrace.rules.clock import HOUR, Hour, show_time
from headrace.rules.faults import Fault
from headrace.rules.registry import Id
from headrace.rules.rulebook import Rulebook

CurtailedMw = Annotated[
    Decimal,
    Meta(description="The MW curtailed, in tenths.", extra_json_schema={"exclusiveMinimum": 0, "maximum": 100_000}),
]


class ReviewMethod(StrEnum):
    """The first three only advise. A rerun recodes."""

    PRICE = "price"
    BOTTLED = "bottled"
    ZONAL = "zonal"
    RERUN = "rerun"


class CurtailedExport(Struct, frozen=True, kw_only=True):
    """`price` is the export's bid. If the saved case holds it as a transaction, `id` is that transaction's."""

    id: Id
    participant_id: Id
    intertie: Id
    price: Price
    mw: CurtailedMw


def curtailed_mw(exports: Sequence[CurtailedExport]) -> Decimal:
    return sum((export.mw for export in exports), ZERO)


def by_merit(exports: Sequence[CurtailedExport]) -> list[CurtailedExport]:
    """Highest bid first. Equal bids keep the order in which they were given."""
    return sorted(exports, key=lambda export: -export.price)


def most_economic(exports: Sequence[CurtailedExport], mw: Decimal) -> dict[str, Decimal]:
    """Each export's part of the first `mw` in merit order."""
    shares = {}
    for export in by_merit(exports):
        shares[export.id] = min(export.mw, mw)
        mw -= shares[export.id]
    return shares


def rounded_bottled_mw(bottled_mw: Decimal, rulebook: Rulebook) -> Decimal:
    step = rulebook.bottled_rounding_mw
    return step * round_half_away(Fraction(bottled_mw) / Fraction(step), 0)


def export_faults(exports: Sequence[CurtailedExport], rulebook: Rulebook) -> Iterator[Fault]:
    yield from repeated_ids([export.id for export in exports], "/exports")
    for index, export in enumerate(exports):
        at = f"/exports/{index}"
        yield from mw_precision(export.mw, f"{at}/mw")
        yield from price_faults(export.price, rulebook, f"{at}/price")


def timing_faults(hour: Hour, curtailed_at: datetime) -> Iterator[Fault]:
    if curtailed_at >= hour.starts_at + HOUR:
        detail = (
            f"{hour} ended at {show_time(hour.starts_at + HOUR)}, so it cannot be curtailed at "
            f"{show_time(curtailed_at)}. To record an earlier curtailment, give its curtailed_at."
        )
        yield Fault("hour_over", detail, "/curtailed_at")


def timing_warnings(curtailed_at: datetime, now: datetime, rulebook: Rulebook) -> Iterator[Fault]:
    if curtailed_at > now + rulebook.clock_skew:
        detail = f"{show_time(curtailed_at)} is still to come, so a review may use a case that is saved after now."
        yield Fault("curtailed_in_future", detail, "/curtailed_at")


def settled_hours(hour: Hour, curtailed_at: datetime) -> list[int]:
    """The hours ending, before the curtailed one, that had begun and so could no longer be rescheduled."""
    return [each for each in range(1, hour.hour_ending) if Hour.of(hour.date, each).starts_at <= curtailed_at]
