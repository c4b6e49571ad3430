"""One sheet's cells, streamed.

openpyxl's row reader pads sparse sheets out, trusts their declared size, and shows a merged cell or a formula that was
never calculated as a blank. python-calamine shows #DIV/0! as one. Each of those would lose a value or the memory bound.
"""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from headrace.files.formats.sheets import LONGEST_CELL, MOST_COLUMNS, MOST_ROWS, Cell, Sheet
from headrace.files.formats.workbook_parts import cell_text, is_true, local_name
from headrace.files.places import BadValue, printable, quoted, too_large
from headrace.files.values.headings import HEADING_ROWS
from headrace.files.xml_stream import CHUNK, XmlStream
from headrace.rules.amounts import ZERO, show, without_noise

MOST_ELEMENTS = 2_000_000
_UNCALCULATED = BadValue("This formula has no saved result. Open the workbook in a spreadsheet and save it again.")
_RANGE = re.compile(r"([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)", re.IGNORECASE)
_PLAINEST_NUMBER = re.compile(r"-?[1-9][0-9]{0,7}(?:\.[0-9]{0,4}[1-9])?")
_ROW_END = b"</row>"
_PLAIN_ROW = re.compile(r'\s*<row r="([0-9]{1,7})"(?: [\w:]+="[^"<]*")*>')
# The last alternative matches whatever is not a plain cell, and leaves the column's letters empty.
_PLAIN_CELL = re.compile(
    r'<c r="([A-Z]{1,3})[0-9]+"(?: s="([0-9]+)")?(?: t="(\w+)")? ?'
    r"(?:/>|>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([^<&\r]+)</v></c>|><is><t>([^<&\r]+)</t></is></c>)|\S[\s\S]*"
)
_ISO_TIME = re.compile(r"(?:1899-12-3[01])?T?([0-9]{2}):([0-9]{2})(?::([0-9.]{2,12}))?Z?")
_ISO_DURATION = re.compile(r"PT([0-9]{1,2})H(?:([0-9]{1,2})M)?(?:([0-9.]{1,12})S)?")
# What is left of 0.1 + 0.2 - 0.3.
_NEARLY_ZERO = 1e-11
_MOST_SHARED_NUMBERS = 200_000
_LAST_DAY = 2_900_000
# Enough rows to hold the lowest headings that are looked for, and the start of their table.
_SAMPLE_ROWS = HEADING_ROWS + 10


class Shared(NamedTuple):
    """What a workbook's sheets have in common."""

    strings: list[str]
    date_styles: frozenset[str]
    epoch: dt.datetime


class Budget:
    """The work that one workbook may cause, in XML elements and cells."""

    def __init__(self, left: int = MOST_ELEMENTS) -> None:
        self.left = left

    def metered(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.spend(chunk.count(b"<") - chunk.count(b"</"))
            yield chunk

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise too_large("The workbook has too many cells. Delete its unused rows and columns, or save it as CSV.")


class _NoTable(Exception):
    """The rest of the sheet need not be read."""


def read_worksheet(
    name: str,
    chunks: Callable[[], Iterable[bytes]],
    shared: Shared,
    budget: Budget,
    has_table: Callable[[Sheet], bool],
) -> Sheet:
    sheet = Sheet(name, usual_mark="point")
    trial_budget = Budget(budget.left)

    def check_sample() -> None:
        if not has_table(sheet):
            raise _NoTable
        # Counting tags is far quicker than parsing them, so an oversized sheet is refused at once.
        for _ in trial_budget.metered(chunks()):
            pass

    with suppress(_NoTable):
        _Cells(sheet, shared, budget, check_sample).read(budget.metered(chunks()))
    return sheet


class _Cells(XmlStream):
    def __init__(self, sheet: Sheet, shared: Shared, budget: Budget, check_sample: Callable[[], None]) -> None:
        super().__init__()
        self._sheet = sheet
        self._shared = shared
        self._budget = budget
        self._check_sample = check_sample
        self._local_name = lru_cache(64)(local_name)
        # A table repeats few values many times, and so its cells can share them.
        self._numbers: dict[str, Cell] = {}
        self._other_cell = lru_cache(4096)(self._typed_cell)
        self._after_last_row = -1
        self._filled_rows = 0
        self._last_filled_row = 0
        self._row = 0
        self._cells: list[Cell] = []
        self._column = -1
        self._attributes: dict[str, str] | None = None
        self._value: str | None = None
        self._in_value = False
        self._in_phonetics = False
        self._has_formula = False

    def read(self, chunks: Iterable[bytes]) -> None:
        try:
            self.parse(self._left_for_the_parser(chunks))
        finally:
            # The parser and this reader refer to each other, and so are not freed at once.
            self._numbers.clear()

    def _left_for_the_parser(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Rows in the plain form that spreadsheets write are read here, at a third of the cost of parsing them."""
        unfinished = b""
        fed = 0
        for chunk in chunks:
            *rows, unfinished = (unfinished + chunk).split(_ROW_END)
            for row in rows:
                # Only straight after a row's end is it certain that the next is a row, and not part of a comment.
                if fed != self._after_last_row or not self._take_plain_row(row.decode("latin-1")):
                    fed += len(row) + len(_ROW_END)
                    yield row + _ROW_END
            if len(unfinished) > CHUNK:
                fed += len(unfinished)
                yield unfinished
                unfinished = b""
        yield unfinished

    def _take_plain_row(self, xml: str) -> bool:
        opening = _PLAIN_ROW.match(xml)
        if not opening or "hidden" in opening[0] or not xml.isascii():
            return False
        found = _PLAIN_CELL.findall(xml, opening.end())
        if found and not found[-1][0]:
            return False
        self._start_row({"r": opening[1]})
        cells = self._cells
        date_styles = self._shared.date_styles
        for letters, style, kind, value, inline in found:
            cell = self._typed(value or inline, kind or "n", (style or "0") in date_styles) if value or inline else ""
            if cell or not isinstance(cell, str):
                column = _column_index(letters)
                if 0 < column == len(cells) < MOST_COLUMNS:
                    cells.append(cell)
                else:
                    self._put(cells, column, cell)
        self._end_row()
        return True

    def start(self, name: str, attributes: dict[str, str]) -> None:
        match self._local_name(name):
            case "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                self._column = _column_index(letters) if letters else self._column + 1
                self._attributes = attributes
                self._value = None
                self._has_formula = False
            case "v":
                # Some programs write an inline string's text in both ways. It counts once.
                self._in_value = not self._value
                self._value = self._value or ""
            case "is":
                self._value = None
            case "t" if not self._in_phonetics:
                self._in_value = True
                self._value = self._value or ""
            case "f":
                self._has_formula = True
            case "rPh":
                self._in_phonetics = True
            case "row":
                self._start_row(attributes)
            case "col" if is_true(attributes.get("hidden")) or attributes.get("width") == "0":
                hidden = range(max(int(attributes["min"]) - 1, 0), min(int(attributes["max"]), MOST_COLUMNS))
                self._budget.spend(len(hidden))
                self._sheet.hidden_columns.update(hidden)
            case "mergeCell":
                self._merge(attributes["ref"])

    def text(self, text: str) -> None:
        if self._in_value and self._value is not None and len(self._value) <= LONGEST_CELL:
            self._value += text

    def end(self, name: str) -> None:
        self._in_value = False
        match self._local_name(name):
            case "c" if self._attributes is not None:
                self._end_cell(self._attributes.get("t", "n"), self._attributes.get("s", "0"))
                self._attributes = None
            case "rPh":
                self._in_phonetics = False
            case "row":
                self._after_last_row = self.parser.CurrentByteIndex + len(_ROW_END)
                self._end_row()

    def _end_row(self) -> None:
        if self._cells:
            self._sheet.put_cells(self._row, self._cells)
            self._filled_rows += 1
            if self._filled_rows == _SAMPLE_ROWS:
                self._check_sample()

    def _start_row(self, attributes: dict[str, str]) -> None:
        self._row = int(attributes.get("r", self._row + 1))
        if self._row < 1:
            raise ValueError("Rows count from 1.")
        self._cells = self._sheet.row(self._row)
        self._column = -1
        if is_true(attributes.get("hidden")) and self._row <= MOST_ROWS:
            self._sheet.hidden_rows.add(self._row)

    def _end_cell(self, kind: str, style: str) -> None:
        if self._value:
            cell = self._typed(self._value, kind, style in self._shared.date_styles)
            if cell or not isinstance(cell, str):
                self._put(self._cells, self._column, cell)
            return
        gave_empty_text = kind == "str" and self._value is not None
        if self._has_formula and not gave_empty_text:
            self._put(self._cells, self._column, _UNCALCULATED)

    def _typed(self, value: str, kind: str, shown_as_date: bool) -> Cell:
        if kind != "n" or shown_as_date:
            return self._other_cell(value, kind, shown_as_date)
        if (number := self._numbers.get(value)) is None:
            number = _number(value)
            if len(self._numbers) < _MOST_SHARED_NUMBERS:
                self._numbers[value] = number
        return number

    def _typed_cell(self, value: str, kind: str, shown_as_date: bool) -> Cell:
        match kind:
            case "s":
                return self._shared.strings[int(value)]
            case "n":
                return _serial_date(float(value), self._shared.epoch)
            case "d":
                return _iso_date(value)
            case "b":
                return "TRUE" if value == "1" else "FALSE"
            case "e":
                return BadValue(f"The spreadsheet shows the error {printable(value)} here.")
        return cell_text(value)

    def _put(self, cells: list[Cell], column: int, cell: Cell) -> None:
        if column >= MOST_COLUMNS or self._row > MOST_ROWS:
            limits = f"{MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns"
            raise too_large(f"Sheet {quoted(self._sheet.name)} has a value in row {self._row}, beyond {limits}.")
        if not cells:
            self._spend_on_row()
        gap = column - len(cells)
        if gap < 0:
            cells[column] = cell
            return
        if gap:
            self._budget.spend(gap)
            cells.extend([""] * gap)
        cells.append(cell)

    def _spend_on_row(self) -> None:
        """Blank rows above a filled one take room too."""
        self._budget.spend(max(self._row - self._last_filled_row - 1, 0))
        self._last_filled_row = max(self._row, self._last_filled_row)

    def _merge(self, reference: str) -> None:
        """A cell merged downwards shows its value in each of its rows. Merged sideways, it is still one value."""
        corners = _RANGE.fullmatch(reference.replace("$", ""))
        if not corners:
            return
        first_row = int(corners[2])
        last_row = int(corners[4])
        column = _column_index(corners[1])
        cell = self._sheet.cell(first_row, column)
        if cell == "":
            return
        self._budget.spend(abs(last_row - first_row) + 10)
        if (last_column := _column_index(corners[3])) > column:
            self._sheet.merged[first_row, column] = last_column
        for number in range(first_row + 1, last_row + 1):
            if cells := self._sheet.row(number):
                self._put(cells, column, cell)


@lru_cache(MOST_COLUMNS)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("This is no column.")
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _number(stored: str) -> Cell:
    if _PLAINEST_NUMBER.fullmatch(stored):
        return Decimal(stored)
    number = float(stored)
    if not math.isfinite(number):
        return BadValue(f"Expected a number, not {number}.")
    if abs(number) < _NEARLY_ZERO:
        return ZERO
    return Decimal(show(without_noise(Decimal(repr(number)))))


def _serial_date(days: float, epoch: dt.datetime) -> Cell:
    """A spreadsheet counts days, and a time alone is a part of one. 24:00 is a whole day."""
    if not 0 <= days < _LAST_DAY:
        return BadValue(f"The number {days:g} is formatted as a date or time. Format the cell as General.")
    elapsed = dt.timedelta(seconds=round(days * 86_400))
    return elapsed if elapsed <= dt.timedelta(days=1) else epoch + elapsed


def _iso_date(value: str) -> Cell:
    with suppress(ValueError, OverflowError):
        if time := _ISO_TIME.fullmatch(value) or _ISO_DURATION.fullmatch(value):
            return dt.timedelta(hours=int(time[1]), minutes=int(time[2] or 0), seconds=round(float(time[3] or 0)))
        return dt.datetime.fromisoformat(value).replace(tzinfo=None)
    return BadValue(f"The spreadsheet holds {quoted(value)} as a date, and it is not one.")
