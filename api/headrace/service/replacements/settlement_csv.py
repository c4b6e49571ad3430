"""A CMSC statement as one table."""

from collections.abc import Iterator

from headrace.files.export import Value, write_csv
from headrace.rules.amounts import show, show_price
from headrace.rules.cmsc import Credit
from headrace.wire.settlement import Statement


def as_csv(statement: Statement) -> bytes:
    return write_csv(_rows(statement))


def _rows(statement: Statement) -> Iterator[list[Value]]:
    """One table: the cap's two parts and the cap, each interval, whatever is missing, and the totals."""
    yield [
        *("row", "starts_at", "resource_id", "cmsc", "cap", "paid", "clawback", "share_mw", "of_mw"),
        *("price", "market_mw", "dispatch_mw", "actual_mw", "offer", "working"),
    ]
    unit, blank = statement.resource_id, [None] * 7
    if cap := statement.cap_working:
        start = cap.starts_at.isoformat()
        for part in cap.parts:
            figures = (part.credit.cmsc, part.share, part.paid, None, part.mw, part.of_mw)
            yield ["before_outage", start, part.resource_id, *figures, *_working(part.credit)]
        yield ["cap", start, unit, None, cap.amount, None, None, *blank, cap.formula]
    for line in statement.intervals:
        money = (line.cmsc, statement.cap, line.paid, line.clawback)
        yield ["interval", line.starts_at.isoformat(), unit, *money, line.mw, line.of_mw, *_working(line.credit)]
    for gap in statement.missing:
        yield ["missing", gap.starts_at.isoformat(), gap.resource_id, None, None, None, None, *blank, gap.detail]
    totals = statement.totals
    yield ["total", None, unit, totals.cmsc, None, totals.paid, totals.clawback, *blank, statement.status]


def _working(credit: Credit) -> list[Value]:
    offer = ", ".join(f"to {show(pair.mw)} MW at {show_price(pair.price)}" for pair in credit.curve)
    return [credit.price, credit.market_mw, credit.dispatch_mw, credit.actual_mw, offer, credit.formula]
