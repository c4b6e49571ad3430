"""Rows of cells, before any meaning is given to them."""

import datetime as dt
import re
from dataclasses import dataclass, field
from decimal import Decimal

from headrace.files.options import DecimalMark
from headrace.files.places import BadValue, Place, pointer_step, quoted

MOST_ROWS = 420_000
MOST_COLUMNS = 1000
MOST_CELLS = 3_000_000
LONGEST_CELL = 2000

# A workbook types its cells; a text file holds only text. "" is blank, and BadValue is a cell such as #REF!.
Cell = str | Decimal | dt.datetime | BadValue
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


@dataclass
class Sheet:
    """`rows` holds the rows that are not blank, by the numbers that a spreadsheet shows. A text file has no name."""

    name: str | None
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    usual_mark: DecimalMark | None = None
    encoding_guessed: bool = False

    def place(self, row: int | None = None, column: int | None = None, heading: str = "", name: str = "") -> Place:
        labels, pointer = [], ""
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


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def trimmed(text: str) -> str:
    """The text without padding, invisible marks, or the apostrophe that keeps it from being a formula."""
    if not text.isascii():
        text = _INVISIBLE.sub("", text).replace("\u00a0", " ")
    return text.strip().removeprefix("'")[: LONGEST_CELL + 1]
