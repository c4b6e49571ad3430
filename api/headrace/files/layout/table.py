"""A table as its readers see it, whatever its layout was: rows whose cells are read by their field's name."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from headrace.files.formats.sheets import Cell, Sheet
from headrace.files.layout.labels import Statements
from headrace.files.places import BadValue, Findings, Place, quoted
from headrace.files.values.headings import HOUR, LAST_HOUR, is_priced
from headrace.files.values.hours import read_hours
from headrace.files.values.notation import Amounts, Dates, as_text
from headrace.rules.amounts import CENT, KW, TENTH, show

T = TypeVar("T")
Record = tuple[int, dict[str, Cell]]

BLANK = "A value is needed here, and the cell is blank."
DATE_FIELDS = ("date", "expires_on")
_AMOUNT_FIELD = re.compile(r"price|mw|ramp|ratio|start_up|speed_no_load")
_MONEY_FIELDS = ("price", "start_up", "speed_no_load")
_NO_CELLS: Mapping[str, Cell] = MappingProxyType({})
_METERED_MW = "actual_mw"
_MW_FIELD = re.compile(r"mw|^ramp")


class Line(NamedTuple):
    """Where a field's values lie: a column's index, or a row's number where hours run across."""

    position: int
    heading: str


@dataclass
class Notation:
    """How a sheet writes its values, and what it has been warned of once."""

    dates: Dates
    amounts: Amounts
    rounds: bool
    has_rounded: bool = False
    has_blank_hours: bool = False


@dataclass(eq=False)
class Table:
    """`records` yields each row's number, or each column's index if `across`, with its cells that are not blank.

    `stated` are the keys that labels give to every row. Tables of one `family` come from the same rows.
    """

    sheet: Sheet
    top: int
    lines: dict[str, Line]
    stated: Statements
    records: Callable[[], Iterable[Record]]
    notation: Notation
    findings: Findings
    headings: list[str]
    family: object
    across: bool = False
    hours_across: bool = False

    def __post_init__(self) -> None:
        self.columns = [*self.lines, *(name for name in self.stated if name not in self.lines)]

    def has_priced_hour_label(self) -> bool:
        return HOUR in self.stated and any(map(is_priced, self.lines))

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.columns:
                found = ", ".join(map(quoted, self.headings[:12]))
                self.findings.fault(self.heading_place(name), f"There is no such column. The headings are {found}.")

    def heading_place(self, name: str) -> Place:
        if name not in self.lines:
            return self.sheet.place(self.top, name=name)
        position, heading = self.lines[name]
        return self.sheet.place(position) if self.across else self.sheet.place(self.top, position, heading, name)

    def place(self, number: int, name: str | None) -> Place:
        if name in self.lines:
            position, heading = self.lines[name]
            if self.across:
                return self.sheet.place(position, number, heading)
            return self.sheet.place(number, position, heading, name)
        if name in self.stated:
            return self.stated[name].place
        if self.across:
            return self.sheet.place(max(line.position for line in self.lines.values()), number)
        return self.sheet.place(number, name=name or "")

    def date_texts(self) -> set[str]:
        cells = {stated.cell for name, stated in self.stated.items() if name in DATE_FIELDS}
        for name in self.lines.keys() & DATE_FIELDS:
            cells.update(filled.get(name, "") for _, filled in self.records())
        return {cell for cell in cells if isinstance(cell, str)}

    def amount_texts(self) -> Iterator[tuple[str, bool]]:
        """Each with whether it is money."""
        names = set(filter(_AMOUNT_FIELD.search, self.lines))
        for _, filled in self.records():
            for name, cell in filled.items():
                if name in names and isinstance(cell, str):
                    yield cell, name.startswith(_MONEY_FIELDS)

    def rows(self) -> Iterator["Row"]:
        given = {name: stated.cell for name, stated in self.stated.items() if name not in self.lines}
        for number, filled in self.records():
            row = Row(self, number, filled | given if given else filled)
            yield row
            row.filled = _NO_CELLS  # From here on the row is only a place.


class Row:
    """Each reader gives None for a blank or faulty cell. A blank is a fault unless the cell is `optional`."""

    __slots__ = ("filled", "number", "table")

    def __init__(self, table: Table, number: int, filled: Mapping[str, Cell]) -> None:
        self.table = table
        self.number = number
        self.filled = filled

    def place(self, name: str | None = None) -> Place:
        return self.table.place(self.number, name)

    def fault(self, name: str | None, detail: str, code: str = "invalid_field") -> None:
        self.table.findings.fault(self.place(name), detail, code)

    def cell(self, name: str) -> Cell:
        return self.filled.get(name, "")

    def has(self, name: str) -> bool:
        return name in self.filled

    def has_any(self, names: Set[str]) -> bool:
        return not self.filled.keys().isdisjoint(names)

    def says(self, name: str, word: str) -> bool:
        return isinstance(cell := self.cell(name), str) and cell.lower() == word

    def read(self, name: str, reader: Callable[[Cell], T], *, optional: bool = False) -> T | None:
        cell = self.filled.get(name)
        try:
            if cell is not None:
                return reader(cell)
            if not optional:
                self.fault(name, BLANK)
        except BadValue as bad:
            self.fault(name, bad.detail, bad.code)
        return None

    def text(self, name: str, *, optional: bool = False) -> str | None:
        return self.read(name, as_text, optional=optional)

    def amount(self, name: str, *, optional: bool = False) -> Decimal | None:
        notation = self.table.notation
        is_price = name.startswith(_MONEY_FIELDS)
        amount = self.read(name, notation.amounts.price if is_price else notation.amounts.quantity, optional=optional)
        if amount is None or not notation.rounds or not (is_price or _MW_FIELD.search(name)):
            return amount
        return self._rounded(name, amount, CENT if is_price else KW if name == _METERED_MW else TENTH)

    def _rounded(self, name: str, amount: Decimal, step: Decimal) -> Decimal:
        rounded = amount.quantize(step, ROUND_HALF_UP) if amount.adjusted() < 13 else amount
        if rounded == amount:
            return amount
        if not self.table.notation.has_rounded:
            self.table.notation.has_rounded = True
            detail = f"{show(amount)} was rounded to {show(rounded)}, and any later amounts of this sheet likewise."
            self.table.findings.warn(self.place(name), "rounded", detail)
        return rounded

    def date(self, name: str, *, optional: bool = False) -> str | None:
        dates = self.table.notation.dates
        date = self.read(name, dates.read, optional=optional)
        if dates.inferred and (detail := dates.inferred.pop(self.cell(name), None)):
            self.table.findings.warn(self.place(name), "date_order_inferred", detail)
        return sys.intern(date.isoformat()) if date else None

    def hours(self) -> list[int] | None:
        first = self._hours_under(HOUR)
        if not first or not self.has(LAST_HOUR):
            return first
        last = self._hours_under(LAST_HOUR)
        if last and len(first) == len(last) == 1 and first[0] <= last[0] <= 24:
            return list(range(first[0], last[0] + 1))
        self.fault(LAST_HOUR, "Expected the range's last hour ending: no earlier than its first, and at most 24.")
        return None

    def _hours_under(self, name: str) -> list[int] | None:
        line = self.table.lines.get(name)
        return self.read(name, lambda cell: read_hours(cell, line.heading if line else ""))
