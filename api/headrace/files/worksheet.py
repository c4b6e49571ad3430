"""One sheet's cells, streamed.

openpyxl's own row reader pads sparse sheets out, trusts their declared size, and shows a merged cell or a formula
that was never calculated as a blank. Each of those would lose a value or the memory bound.
"""

import datetime as dt
import math
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape

from headrace.files.numbers import NOISE, without_noise
from headrace.files.places import BadValue, printable, quoted, too_large
from headrace.files.sheets import LONGEST_CELL, MOST_COLUMNS, MOST_ROWS, Cell, Sheet, trimmed
from headrace.files.xml_stream import XmlStream
from headrace.rules.amounts import ZERO, show

MOST_ELEMENTS = 2_000_000
_UNCALCULATED = BadValue("This formula has no saved result. Open the workbook in a spreadsheet and save it again.")


class Shared(NamedTuple):
    """What a workbook's sheets have in common."""

    strings: list[str]
    date_styles: frozenset[str]
    epoch: dt.datetime


class Budget:
    """The work that one workbook may cause, in XML elements and cells."""

    left = MOST_ELEMENTS

    def spend_on_elements(self, chunks: Iterable[bytes]) -> None:
        """Counting tags is far quicker than parsing them, so an oversized sheet is refused at once."""
        for chunk in chunks:
            self.spend(chunk.count(b"<") - chunk.count(b"</"))

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise too_large("The workbook has too many cells. Delete its unused rows and columns, or save it as CSV.")


def read_worksheet(name: str, chunks: Iterable[bytes], shared: Shared, budget: Budget) -> Sheet:
    stream = _Cells(Sheet(name, usual_mark="point"), shared, budget)
    stream.parse(chunks)
    stream.sheet.rows = dict(sorted(stream.sheet.rows.items()))
    return stream.sheet


class _Cells(XmlStream):
    def __init__(self, sheet: Sheet, shared: Shared, budget: Budget) -> None:
        super().__init__()
        self.sheet, self.shared, self.budget = sheet, shared, budget
        self.row = self.column = 0
        self.cell: dict[str, str] | None = None
        self.value: str | None = None
        self.in_value = self.in_phonetics = self.has_formula = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        match name.rpartition(" ")[2]:
            case "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                self.column = column_index_from_string(letters) if letters else self.column + 1
                self.cell, self.value, self.has_formula = attributes, None, False
            case "v" | "t" if self.cell is not None and not self.in_phonetics:
                self.in_value, self.value = True, self.value or ""
            case "f":
                self.has_formula = True
            case "rPh":
                self.in_phonetics = True
            case "row":
                self.row, self.column = int(attributes.get("r", self.row + 1)), 0
                if attributes.get("hidden") in ("1", "true"):
                    self.sheet.hidden_rows.append(self.row)
            case "mergeCell":
                self._fill(attributes["ref"])

    def text(self, text: str) -> None:
        if self.in_value and self.value is not None and len(self.value) <= LONGEST_CELL:
            self.value += text

    def end(self, name: str) -> None:
        self.in_value = False
        local = name.rpartition(" ")[2]
        if local == "rPh":
            self.in_phonetics = False
        elif local == "c" and self.cell is not None:
            if (cell := self._cell(self.cell.get("t", "n"), self.cell.get("s", "0"))) != "":
                self._put(self.row, self.column, cell)
            self.cell = None

    def _cell(self, kind: str, style: str) -> Cell:
        if not self.value:
            gave_empty_text = kind == "str" and self.value is not None
            return _UNCALCULATED if self.has_formula and not gave_empty_text else ""
        match kind:
            case "s":
                return self.shared.strings[int(self.value)]
            case "n":
                return self._number(float(self.value), style)
            case "d":
                return dt.datetime.fromisoformat(self.value).replace(tzinfo=None)
            case "b":
                return "TRUE" if self.value == "1" else "FALSE"
            case "e":
                return BadValue(f"The spreadsheet shows the error {printable(self.value)} here.")
        return trimmed(unescape(self.value))

    def _number(self, number: float, style: str) -> Cell:
        if not math.isfinite(number):
            return BadValue(f"Expected a number, not {number}.")
        if style not in self.shared.date_styles:
            return Decimal(show(without_noise(Decimal(repr(number))))) if abs(number) >= NOISE else ZERO
        moment = from_excel(number, self.shared.epoch) if 1 <= number < 2_900_000 else None
        if isinstance(moment, dt.datetime):
            return moment
        return BadValue(f"The number {number:g} is formatted as a date or time. Format the cell as General.")

    def _put(self, row: int, column: int, cell: Cell) -> None:
        if column > MOST_COLUMNS or row > MOST_ROWS:
            limits = f"{MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns"
            raise too_large(f"Sheet {quoted(self.sheet.name)} has a value in row {row}, beyond a table's {limits}.")
        cells = self.sheet.rows.setdefault(row, [])
        if (gap := column - len(cells)) > 0:
            self.budget.spend(gap - 1)
            cells.extend([""] * gap)
        cells[column - 1] = cell

    def _fill(self, merged: str) -> None:
        """A cell merged downwards shows its value in each of its rows. Merged sideways, it is still one value."""
        column, first, _, last = range_boundaries(merged)
        if column and first and last and column <= len(cells := self.sheet.rows.get(first, [])):
            self.budget.spend(abs(last - first))
            for row in range(first + 1, last + 1):
                if row in self.sheet.rows:
                    self._put(row, column, cells[column - 1])
