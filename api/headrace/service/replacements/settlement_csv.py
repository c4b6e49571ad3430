"""A CMSC statement as one table."""

from collections.abc import Iterator

from headrace.files.export import Value, write_csv
from headrace.rules.amounts import show, show_price
from headrace.rules.cmsc import Credit
from headrace.rules.settlement import Cap, Line
from headrace.wire.settlement import Statement

Row = dict[str, Value]

_HEADINGS = (
    *("row", "starts_at", "resource_id", "cmsc", "cap", "paid", "clawback", "share_mw", "of_mw"),
    *("price", "market_mw", "dispatch_mw", "actual_mw", "offer", "working"),
)


def as_csv(statement: Statement) -> bytes:
    return write_csv([_HEADINGS, *([row.get(heading) for heading in _HEADINGS] for row in _rows(statement))])


def _rows(statement: Statement) -> Iterator[Row]:
    """Each cap with its two parts, the intervals under it, whatever is missing, and the totals."""
    unit = statement.resource_id
    if statement.cap_working and not statement.intervals:
        yield from _cap_rows(statement.cap_working, unit)
    for line in statement.intervals:
        if line.cap_working:
            yield from _cap_rows(line.cap_working, unit)
        yield _interval_row(line, unit)
    for gap in statement.missing:
        yield {
            "row": "missing",
            "starts_at": gap.starts_at.isoformat(),
            "resource_id": gap.resource_id,
            "working": gap.detail,
        }
    yield {
        "row": "total",
        "resource_id": unit,
        "cmsc": statement.totals.cmsc,
        "paid": statement.totals.paid,
        "clawback": statement.totals.clawback,
        "working": statement.status,
    }


def _cap_rows(cap: Cap, unit: str) -> Iterator[Row]:
    for part in cap.parts:
        yield {
            "row": "before_outage",
            "starts_at": (part.starts_at or cap.starts_at).isoformat(),
            "resource_id": part.resource_id,
            "cmsc": part.credit.cmsc,
            "cap": part.share,
            "paid": part.paid,
            "share_mw": part.mw,
            "of_mw": part.of_mw,
            **_working(part.credit),
        }
    yield {
        "row": "cap",
        "starts_at": cap.starts_at.isoformat(),
        "resource_id": unit,
        "cap": cap.amount,
        "working": cap.formula,
    }


def _interval_row(line: Line, unit: str) -> Row:
    return {
        "row": "interval",
        "starts_at": line.starts_at.isoformat(),
        "resource_id": unit,
        "cmsc": line.cmsc,
        "cap": line.cap,
        "paid": line.paid,
        "clawback": line.clawback,
        "share_mw": line.mw,
        "of_mw": line.of_mw,
        **_working(line.credit),
    }


def _working(credit: Credit) -> Row:
    return {
        "price": credit.price,
        "market_mw": credit.market_mw,
        "dispatch_mw": credit.dispatch_mw,
        "actual_mw": credit.actual_mw,
        "offer": ", ".join(f"to {show(pair.mw)} MW at {show_price(pair.price)}" for pair in credit.curve),
        "working": credit.formula,
    }
