"""The book as a wide table that can be sent back, and CSV in which text cannot become a formula."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Literal

from headrace.files.formats.sheets import column_letters
from headrace.files.readers.dispatch_columns import write_commitment, write_lasting_terms
from headrace.files.readers.offer_columns import (
    CANCEL,
    DAILY,
    DOWNSTREAM,
    FOREBAY_KEY,
    FOREBAY_LINK,
    HOURLY,
    NONE,
    PAIR,
    RAMP,
    REGION,
)
from headrace.rules.daily import DailyParameters
from headrace.rules.standing_days import given
from headrace.wire.book import Book, BookDay, BookForebay, BookHour

Value = str | int | Decimal | dt.date | None

_FORMULA_START = re.compile(r"[\t\r\n']|\s*[-=+@\uff0b\uff0d\uff1d\uff20]")
# A spreadsheet that splits on semicolons or tabs ignores our quotes, and starts a cell after each.
_FORMULA_WITHIN = re.compile(r"""([;\t\r\n])(?=[ "]*[-=+@])""")
# In a workbook, _x0041_ stands for "A" unless its first underscore is itself escaped.
_XLSX_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_KEYS = ("resource_id", "product", "date", "hour_ending")


def write_csv(rows: Iterable[Sequence[Value]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that could start a formula gets an apostrophe; numbers never do."""
    out = io.StringIO()
    csv.writer(out).writerows([_csv_cell(value) for value in row] for row in rows)
    return out.getvalue().encode("utf-8-sig", errors="replace")


def write_book(book: Book, format: Literal["csv", "xlsx"]) -> bytes:
    """A row for each hour, then one for each unit's daily parameters, then one for each forebay's."""
    hours = [_hour(hour) for hour in book.items]
    own_days = [day.own for day in book.daily if not day.from_forebay or _has_parameters(day.own)]
    days = [*map(_day, own_days), *map(_forebay, book.forebays or ())]
    used = {name for row in hours + days for name, value in row.items() if value is not None}
    headings = [
        *_KEYS,
        *_numbered(PAIR, max([1, *(len(hour.curve) for hour in book.items)])),
        *_numbered(RAMP, max([1, *(len(hour.ramp_rates) for hour in book.items)])),
        *(name for name in (*HOURLY, *DAILY) if name in used),
        *_numbered(REGION, max([0, *(len(day.forbidden_regions) for day in book.daily)])),
        *(name for name in (*DOWNSTREAM.values(), *_numbered({"": DOWNSTREAM["prior_mw"]}, 24)) if name in used),
    ]
    last = ["submission_id", "note"]
    in_rows = dict.fromkeys(name for row in hours + days for name in row)
    headings += [name for name in in_rows if name in used and name not in headings + last] + last
    rows: list[Sequence[Value]] = [headings, *([row.get(name) for name in headings] for row in hours + days)]
    return (
        write_csv(rows)
        if format == "csv"
        else write_workbook({"Offers": rows}, frozen_columns=len(_KEYS), dollar_headings=("price",))
    )


def _csv_cell(value: Value) -> str:
    if isinstance(value, str):
        text = _FORMULA_WITHIN.sub(r"\1'", value)
        return f"'{text}" if _FORMULA_START.match(text) else text
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else value.isoformat() if isinstance(value, dt.date) else str(value)


def _numbered(columns: Mapping[str, str], count: int) -> list[str]:
    return [f"{column}_{number}" for number in range(1, count + 1) for column in columns.values()]


def _spread(columns: Mapping[str, str], items: Sequence[object]) -> dict[str, Value]:
    values = [getattr(item, field) for item in items for field in columns]
    return dict(zip(_numbered(columns, len(items)), values, strict=True))


def _hour(hour: BookHour) -> dict[str, Value]:
    return {
        **{name: getattr(hour, name) for name in (*_KEYS, *HOURLY, "submission_id")},
        "product": hour.product.value,
        **(_spread(PAIR, hour.curve) or {"price_1": CANCEL}),
        # A blank would keep whatever ramp rates are in force when the file comes back.
        **(_spread(RAMP, hour.ramp_rates) or {"ramp_mw_1": NONE}),
        **write_lasting_terms(hour),
        "note": "From a standing offer" if hour.standing else None,
    }


def _day(day: BookDay) -> dict[str, Value]:
    row: dict[str, Value] = {name: getattr(day, name) for name in DAILY} | _spread(REGION, day.forbidden_regions)
    if link := day.downstream:
        row |= {column: getattr(link, field) for field, column in DOWNSTREAM.items() if field != "prior_mw"}
        prior: Sequence[Value] = () if link.prior_mw is None else link.prior_mw or (NONE,)
        row |= {f"{DOWNSTREAM['prior_mw']}_{number}": mw for number, mw in enumerate(prior, 1)}
    if all(value is None for value in row.values()):
        row["max_starts"] = NONE
    row |= write_commitment(day)
    return row | {"resource_id": day.resource_id, "date": day.date, "submission_id": day.submission_id}


def _has_parameters(day: BookDay) -> bool:
    return not given(day).keys().isdisjoint(DailyParameters.__struct_fields__)


def _forebay(day: BookForebay) -> dict[str, Value]:
    fields = (*FOREBAY_KEY, "date", "min_daily_energy_mwh", "max_daily_energy_mwh", "max_daily_energy_reason")
    row: dict[str, Value] = {name: getattr(day, name) for name in (*fields, "submission_id")}
    return row | {column: getattr(day.downstream, field, None) for field, column in FOREBAY_LINK.items()}


def write_workbook(
    sheets: Mapping[str, Sequence[Sequence[Value]]], *, frozen_columns: int, dollar_headings: tuple[str, ...]
) -> bytes:
    """Each sheet's first row is its headings. Columns whose heading starts with one of `dollar_headings` show cents."""
    from openpyxl import Workbook  # Slow to import, and most files are text.
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = f"{column_letters(frozen_columns)}2"
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    cell = sheet.cell(number, column, _XLSX_ESCAPE.sub("_x005F_", value))
                    cell.data_type = "s"
                    # The prefix keeps it text even when someone edits the cell.
                    cell.quotePrefix = bool(_FORMULA_START.match(value))
                elif value is not None:
                    cell = sheet.cell(number, column, value)
                    if str(rows[0][column - 1]).startswith(dollar_headings):
                        cell.number_format = "0.00"
        for index, values in enumerate(zip(*rows, strict=True)):
            sheet.cell(1, index + 1).font = Font(bold=True)
            sheet.column_dimensions[column_letters(index)].width = max(len(str(value or "")) for value in values) + 3
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()
