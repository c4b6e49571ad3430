"""The operator's feed as a table, with a row for each unit in each interval."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from decimal import Decimal
from functools import partial

from headrace.files.formats.sheets import Cell
from headrace.files.layout.file_tables import read_tables
from headrace.files.layout.table import Row
from headrace.files.options import ReadOptions
from headrace.files.places import BadValue, quoted
from headrace.files.readers.offer_columns import RESOURCE_SPELLINGS
from headrace.files.readers.prices import DATE_SPELLINGS, HOUR_SPELLINGS, PRICE_SPELLINGS, read_dated_hours, read_price
from headrace.files.values.headings import Vocabulary
from headrace.files.values.notation import Dates, as_text
from headrace.rules.amounts import kw_precision, mw_precision, show_price
from headrace.rules.clock import INTERVAL, MARKET_TIME, interval_start, market_time, show_time
from headrace.rules.cmsc import INTERVALS_AN_HOUR
from headrace.rules.faults import Fault
from headrace.rules.near_ids import KnownIds
from headrace.wire.decoding import YEARS
from headrace.wire.intervals import Interval, UnitSchedule

_COLUMNS = Vocabulary(
    {
        "starts_at": "start starttime intervalstart intervalstarting intervalbeginning timestampstart",
        "date": DATE_SPELLINGS,
        "hour_ending": HOUR_SPELLINGS,
        "interval": "intervalnumber",
        "price": PRICE_SPELLINGS,
        "resource_id": RESOURCE_SPELLINGS,
        "market_mw": "market marketschedule mqsi",
        "dispatch_mw": "dispatch dispatchschedule dqsi",
        "actual_mw": "actual output metered aqei",
    }
)
_HEADINGS = "starts_at, price, resource_id, market_mw and dispatch_mw"
_NO_OPTIONS = ReadOptions()
_MOST_MW = 1_000_000
_DATE_AND_TIME = re.compile(
    r"(?P<date>.+?)(?:T|,? +)(?P<time>[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)"
    r" ?(?P<half>[AP]M)? ?(?P<offset>Z|UTC|EST|[-+][0-9]{2}(?::?[0-9]{2})?)?",
    re.IGNORECASE,
)
_NAMED_OFFSETS = {"": "-05:00", "EST": "-05:00", "UTC": "Z"}


def read_intervals(
    raw: bytes,
    content_type: str = "text/csv",
    options: ReadOptions = _NO_OPTIONS,
    registered: Collection[str] | None = None,
) -> tuple[list[Interval], list[Fault]]:
    """The intervals of a CSV file or a workbook, earliest first, and the warnings.

    Raises Unreadable, TooLarge, or Refused with every faulty cell. With `registered`, any other unit is a fault.
    """
    file = read_tables(raw, content_type, options, _COLUMNS, _HEADINGS)
    columns = file.tables[0].columns
    by_start = "starts_at" in columns or "interval" not in columns
    when = ("starts_at",) if by_start else ("date", "hour_ending", "interval")
    file.require(*when, "price", "resource_id", "market_mw", "dispatch_mw")
    read_start = _start_reader(options) if by_start else _numbered_start
    intervals: dict[dt.datetime, Interval] = {}
    first_rows: dict[tuple[dt.datetime, str], Row] = {}
    known = KnownIds(registered or ())
    for row in file.rows():
        start = read_start(row)
        price = read_price(row)
        schedule = _schedule(row, registered, known)
        if start is None or price is None or schedule is None:
            continue
        interval = intervals.setdefault(start, Interval(starts_at=start, price=price, schedules=[]))
        if price != interval.price:
            detail = f"An earlier row gives the interval from {show_time(start)} {show_price(interval.price)}."
            row.fault("price", detail, "conflicting_values")
        first_row = first_rows.setdefault((start, schedule.resource_id), row)
        if first_row is not row:
            row.fault(
                "resource_id", f"{first_row.place().label} has this unit in this interval too.", "duplicate_resource"
            )
        interval.schedules.append(schedule)
    file.refuse_if_empty(not intervals, "intervals")
    file.findings.refuse_if_any()
    return [intervals[start] for start in sorted(intervals)], file.findings.warnings


def _schedule(row: Row, registered: Collection[str] | None, known: KnownIds) -> UnitSchedule | None:
    resource_id = row.text("resource_id")
    if resource_id and registered is not None and resource_id not in registered:
        detail = f"{quoted(resource_id)} is not a registered resource.{known.did_you_mean(resource_id)}"
        row.fault("resource_id", detail, "unknown_resource")
    market = _megawatts(row, "market_mw", mw_precision)
    dispatch = _megawatts(row, "dispatch_mw", mw_precision)
    actual = _megawatts(row, "actual_mw", kw_precision) if row.has("actual_mw") else None
    if resource_id is None or market is None or dispatch is None:
        return None
    return UnitSchedule(resource_id=resource_id, market_mw=market, dispatch_mw=dispatch, actual_mw=actual)


def _megawatts(row: Row, name: str, precision: Callable[[Decimal, str], Iterable[Fault]]) -> Decimal | None:
    mw = row.amount(name)
    if mw is None:
        return None
    if not 0 <= mw < _MOST_MW:
        row.fault(name, f"MW are at least 0 and under {_MOST_MW:,}, and {quoted(row.cell(name))} is not.")
        return None
    for fault in precision(mw, ""):
        row.fault(name, fault.detail, fault.code)
    return mw


def _numbered_start(row: Row) -> dt.datetime | None:
    """The market's own way: a date, an hour ending, and an interval from 1 to 12."""
    hours = read_dated_hours(row)
    number = row.read("interval", _interval_number)
    if len(hours) > 1:
        row.fault("hour_ending", "An interval is in one hour, so a range of hours will not do.")
    if len(hours) != 1 or number is None:
        return None
    return hours[0].starts_at + INTERVAL * (number - 1)


def _interval_number(cell: Cell) -> int:
    number = re.fullmatch(r"([0-9]{1,2})(?:[.,]0+)?", as_text(cell))
    if not number or not 1 <= int(number[1]) <= INTERVALS_AN_HOUR:
        raise BadValue(f"Expected an interval of the hour, from 1 to {INTERVALS_AN_HOUR}, not {quoted(cell)}.")
    return int(number[1])


def _start_reader(options: ReadOptions) -> Callable[[Row], dt.datetime | None]:
    # Five-minute rows seldom span enough days to show the order of their dates, so none is inferred.
    read = partial(_start, dates=Dates(options.date_order, neighbours=(), today=None))
    return lambda row: row.read("starts_at", read)


def _start(cell: Cell, dates: Dates) -> dt.datetime:
    start = cell if isinstance(cell, dt.datetime) else _instant(as_text(cell), dates)
    if start.year not in YEARS:
        raise BadValue(f"The year must be from {YEARS[0]} to {YEARS[-1]}, not {start.year}.", "year_out_of_range")
    start = market_time(start) if start.tzinfo else start.replace(tzinfo=MARKET_TIME)
    if start != interval_start(start):
        raise BadValue(f"{show_time(start)} is not on a 5-minute boundary.", "not_an_interval")
    return start


def _instant(text: str, dates: Dates) -> dt.datetime:
    if parts := _DATE_AND_TIME.fullmatch(text.upper()):
        date = dates.read(parts["date"])
        hour, _, rest = parts["time"].partition(":")
        hours = int(hour)
        if parts["half"] and 1 <= hours <= 12:
            hours = hours % 12 + (12 if parts["half"] == "PM" else 0)
        offset = parts["offset"] or ""
        with suppress(ValueError):
            return dt.datetime.fromisoformat(f"{date}T{hours:02}:{rest}{_NAMED_OFFSETS.get(offset, offset)}")
    raise BadValue(
        f"Expected a start such as 2027-07-14 10:25, which is EST unless it has an offset, not {quoted(text)}."
    )
