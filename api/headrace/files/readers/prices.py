"""Hourly market prices as a table, with a row for each hour."""

import datetime as dt
from decimal import Decimal

from headrace.files.layout.file_tables import read_tables
from headrace.files.layout.table import Row
from headrace.files.options import ReadOptions
from headrace.files.values.headings import Vocabulary
from headrace.rules.amounts import price_precision, show_price
from headrace.rules.clock import HOURS_ENDING, Hour

DATE_SPELLINGS = "deliverydate tradedate tradingdate tradingday marketdate dispatchdate day"
HOUR_SPELLINGS = "he hour hr hourend hrending deliveryhour heure hourendinghe"
PRICE_SPELLINGS = "marketprice clearingprice zonalprice hoep mcp lmp ozp prix"
_COLUMNS = Vocabulary({"date": DATE_SPELLINGS, "hour_ending": HOUR_SPELLINGS, "price": PRICE_SPELLINGS})
_NO_OPTIONS = ReadOptions()


def read_prices(raw: bytes, content_type: str = "text/csv", options: ReadOptions = _NO_OPTIONS) -> dict[Hour, Decimal]:
    """The price of each hour in a CSV file or a workbook, earliest first. Other columns are passed over.

    Raises Unreadable, TooLarge, or Refused with every faulty cell. Days need not be whole.
    """
    file = read_tables(raw, content_type, options, _COLUMNS, "date, hour_ending and price")
    file.require("date", "hour_ending", "price")
    prices: dict[Hour, Decimal] = {}
    first_rows: dict[Hour, Row] = {}
    for row in file.rows():
        hours = read_dated_hours(row)
        price = read_price(row)
        if price is None:
            continue
        for hour in hours:
            first_rows.setdefault(hour, row)
            if prices.setdefault(hour, price) != price:
                detail = f"{first_rows[hour].place().label} gives {hour} another price, {show_price(prices[hour])}."
                row.fault("price", detail, "conflicting_values")
    file.refuse_if_empty(not prices, "prices")
    file.findings.refuse_if_any()
    return dict(sorted(prices.items()))


def read_dated_hours(row: Row) -> list[Hour]:
    """The hours that a row's date and hour ending name. A faulty row names none."""
    date = row.date("date")
    hours_ending = row.hours()
    if hours_ending and hours_ending[0] not in HOURS_ENDING:
        row.fault("hour_ending", f"An hour ending is from 1 to 24, not {hours_ending[0]}. HE1 is 00:00-01:00 EST.")
        return []
    if date is None or hours_ending is None:
        return []
    return [Hour.of(dt.date.fromisoformat(date), hour_ending) for hour_ending in hours_ending]


def read_price(row: Row) -> Decimal | None:
    price = row.amount("price")
    if price is None:
        return None
    if price.adjusted() >= 9:
        row.fault("price", "This is too large to be a price in $/MWh.")
        return None
    for fault in price_precision(price, ""):
        row.fault("price", fault.detail, fault.code)
    return price
