"""The settlements of a range of days as a table, in CSV or a workbook."""

from collections.abc import Sequence
from typing import Literal

from headrace.files.export import Value, write_csv, write_workbook
from headrace.wire.settlement import RangeTotals, SettlementItem, Settlements, Totals

Row = dict[str, Value]

_DOLLARS = ("cmsc", "paid", "clawback")
_HEADINGS = (
    *("row", "replacement_id", "participant_id", "resource_id", "replaces_resource_id", "starts_at", "ends_at"),
    *("status", *_DOLLARS, "note"),
)


def as_file(settlements: Settlements, format: Literal["csv", "xlsx"]) -> bytes:
    """An unknown amount is a blank, so that a spreadsheet cannot show a part as if it were the whole."""
    rows = [*map(_item_row, settlements.items), *_total_rows(settlements)]
    table: list[Sequence[Value]] = [_HEADINGS, *([row.get(heading) for heading in _HEADINGS] for row in rows)]
    if format == "csv":
        return write_csv(table)
    return write_workbook({"Settlements": table}, frozen_columns=0, dollar_headings=_DOLLARS)


def _item_row(item: SettlementItem) -> Row:
    row: Row = {
        "row": "replacement",
        "replacement_id": item.replacement_id,
        "participant_id": item.participant_id,
        "resource_id": item.resource_id,
        "replaces_resource_id": item.replaces_resource_id,
        "starts_at": item.starts_at.isoformat(),
        "ends_at": item.ends_at.isoformat(),
        "status": item.status,
    }
    if not item.missing:
        return row | _dollars(item.totals)
    more = f" Records missing in all: {len(item.missing)}." if len(item.missing) > 1 else ""
    return row | {"note": item.missing[0].detail + more}


def _total_rows(settlements: Settlements) -> list[Row]:
    days = f"{settlements.first_day} to {settlements.last_day}"
    total: Row = {"row": "total", "status": settlements.status, "note": days, **_dollars(settlements.totals)}
    if not settlements.incomplete:
        return [total]
    note = f"Leaves out the incomplete replacements: {len(settlements.incomplete)}."
    return [{"row": "total_of_complete", "note": note, **_dollars(settlements.complete_totals)}, total]


def _dollars(totals: Totals | RangeTotals) -> Row:
    return {"cmsc": totals.cmsc, "paid": totals.paid, "clawback": totals.clawback}
