"""How a file's tables were read, for a dry run to show."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby

from headrace.files.layout.table import Table
from headrace.files.places import printable, quoted
from headrace.files.readers.offer_tables import OfferTable
from headrace.rules.offers import Product
from headrace.wire.files import FileReading, SheetReading

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SOURCES = {
    "column": "from a column",
    "label": "from a title or heading",
    "sheet_name": "from the sheet's name",
    "default": "as nothing names a product",
}


def describe_tables(tables: list[OfferTable], ignored_sheets: list[str]) -> FileReading:
    sheets = [_sheet(list(group)) for _, group in groupby(tables, key=lambda each: id(each.table.sheet))]
    summary = [_sentence(sheet) for sheet in sheets]
    if ignored_sheets:
        summary.append(f"Not read: {_few([quoted(name) for name in ignored_sheets], 'sheets')}.")
    return FileReading(
        format="csv" if sheets[0].name is None else "xlsx",
        sheets=sheets,
        ignored_sheets=[printable(name) for name in ignored_sheets],
        summary=summary,
    )


def _sheet(tables: list[OfferTable]) -> SheetReading:
    first = tables[0].table
    offers = [offer for each in tables for offer in each.offers]
    entries = [*offers, *(day for each in tables for day in each.days)]
    products = {offer["product"] for offer in offers}
    sources = {_product_source(each.table) for each in tables if each.offers}
    across = any(each.table.hours_across for each in tables)
    return SheetReading(
        name=first.sheet.name and printable(first.sheet.name),
        layout="hours_across" if across else "hours_down" if offers or not entries else "daily",
        resource_ids=list(
            dict.fromkeys(printable(entry.get("resource_id") or entry.get("water_source")) for entry in entries)
        ),
        dates=sorted(dt.date.fromisoformat(date) for date in {entry.get("date") for entry in entries} if date),
        products=[product.value for product in Product if product in products],
        product_from=next((source for source in _SOURCES if source in sources), None),
        offer_hours=sum(len(offer["hours_ending"] or ()) for offer in offers),
        date_order=min(first.notation.dates.orders, default=None),
    )


def _product_source(table: Table) -> str:
    if "product" in table.lines:
        return "column"
    if "product" not in table.stated:
        return "default"
    pointer = table.stated["product"].place.pointer
    return "column" if pointer.endswith("/product") else "label" if "/rows/" in pointer else "sheet_name"


def _sentence(sheet: SheetReading) -> str:
    name = "The table" if sheet.name is None else f"Sheet {quoted(sheet.name)}"
    if not sheet.resource_ids:
        return f"{name} has no rows."
    what = "daily parameters"
    if sheet.product_from:
        hours = f"{sheet.offer_hours:,} hour{'' if sheet.offer_hours == 1 else 's'}"
        what = f"{hours} of {' and '.join(sheet.products)} ({_SOURCES[sheet.product_from]})"
    days = [f"{date.day} {date:%B %Y}" for date in sheet.dates]
    when = f"{days[0]} to {days[-1]}" if len(days) > 1 else days[0] if days else "standing"
    order = f" Dates were read {_ORDERS[sheet.date_order]}." if sheet.date_order else ""
    across = " Hours run across." if sheet.layout == "hours_across" else ""
    return f"{name}: {what} for {_few(sheet.resource_ids, 'units')}, {when}.{order}{across}"


def _few(names: Sequence[str], plural: str) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{len(names):,} {plural}"
