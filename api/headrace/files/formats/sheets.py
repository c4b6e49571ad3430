"""Rows of cells, before any meaning is given to them."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from headrace.files.options import DecimalMark
from headrace.files.places import BadValue, Place, pointer_step, quoted

MOST_ROWS = 420_000
MOST_COLUMNS = 1000
MOST_CELLS = 3_000_000
LONGEST_CELL = 2000

# A workbook types its cells; a text file holds only text. "" is blank, a timedelta is a time of day, and BadValue is
# a cell such as #REF!.
Cell = str | Decimal | dt.datetime | dt.timedelta | BadValue
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
# Text files are refused if they hold this, so it can join a row's cells.
_JOINER = "\x00"


@dataclass
class Sheet:
    """Rows go by the numbers that a spreadsheet shows, and columns count from 0. A text file has no name.

    `merged` maps the row and column of a cell that is merged sideways to the last column that it covers.
    """

    name: str | None
    usual_mark: DecimalMark | None = None
    encoding_guessed: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: dict[tuple[int, int], int] = field(default_factory=dict)
    # A row of text is kept as one string, which takes a fraction of the memory of a list of them.
    _rows: list[str | list[Cell]] = field(default_factory=list)

    def put_texts(self, number: int, texts: list[str]) -> None:
        self._put(number, _JOINER.join(texts))

    def put_cells(self, number: int, cells: list[Cell]) -> None:
        self._put(number, cells)

    def _put(self, number: int, row: str | list[Cell]) -> None:
        self._rows.extend([""] * (number + 1 - len(self._rows)))
        self._rows[number] = row

    def row(self, number: int) -> list[Cell]:
        """A blank row has no cells."""
        row = self._rows[number] if 0 <= number < len(self._rows) else ""
        if isinstance(row, str):
            return [*row.split(_JOINER)] if row else []
        return row

    def cell(self, number: int, column: int) -> Cell:
        return cell_at(self.row(number), column)

    def row_numbers(self) -> Iterator[int]:
        """Those of the rows that are not blank."""
        return (number for number, row in enumerate(self._rows) if row)

    def forget_cells(self) -> None:
        """Once read, a sheet is needed only to name places."""
        self._rows = []

    def place(self, row: int | None = None, column: int | None = None, heading: str = "", name: str = "") -> Place:
        labels = []
        pointer = ""
        if self.name is not None:
            labels.append(f"sheet {quoted(self.name)}")
            pointer += f"/sheets/{pointer_step(self.name)}"
        if row is not None:
            labels.append(f"row {row}")
            pointer += f"/rows/{row}"
        if column is not None:
            labels.append(f"column {column_letters(column)}" + (f" ({quoted(heading)})" if heading else ""))
            pointer += f"/{name or column_letters(column)}"
        elif name:
            labels.append(f"column {name}")
            pointer += f"/{name}"
        label = ", ".join(labels) or "the file"
        return Place(label[0].upper() + label[1:], pointer)


def cell_at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if 0 <= column < len(cells) else ""


def filled_cells(cells: list[Cell]) -> dict[int, Cell]:
    """The cells that are not blank, by column."""
    return {column: cell for column, cell in enumerate(cells) if cell != ""}


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def trimmed(text: str) -> str:
    """The text without padding, invisible marks, or the apostrophe that keeps it from being a formula."""
    if not text.isascii():
        text = _INVISIBLE.sub("", text).replace("\u00a0", " ")
    return text.strip().removeprefix("'")[: LONGEST_CELL + 1]
