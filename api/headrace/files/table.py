"""A sheet with its headings found, and rows whose cells are read by column name."""

import re
from collections.abc import Callable, Iterator, Sequence, Set
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import TypeVar

from headrace.files.headings import HEADING_ROWS, NOTE, Vocabulary, is_unit, stated_date_order
from headrace.files.notation import Amounts, Dates, as_text
from headrace.files.options import ReadOptions
from headrace.files.places import BadValue, Findings, Place, quoted
from headrace.files.sheets import Cell, Sheet

T = TypeVar("T")
_DATE_COLUMNS = ("date", "expires_on")
_AMOUNT_COLUMN = re.compile(r"price|mw|ramp|ratio")


def heading_row(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """The row near the top that names the most columns, if any names two."""
    counts = {number: vocabulary.count(cells) for number, cells in islice(sheet.rows.items(), HEADING_ROWS)}
    return max(counts, key=counts.__getitem__) if max(counts.values(), default=0) >= 2 else None


class Table:
    def __init__(
        self, sheet: Sheet, top: int, vocabulary: Vocabulary, options: ReadOptions, findings: Findings
    ) -> None:
        self.sheet, self.top, self.findings = sheet, top, findings
        self.headings = [cell if isinstance(cell, str | Decimal) else "?" for cell in sheet.rows[top]]
        self.columns: dict[str, int] = {}
        for index, heading in enumerate(self.headings):
            if heading != "":
                self._name_column(index, str(heading), vocabulary)
        self.names = {index: name for name, index in self.columns.items()}
        date_heading = str(self.headings[self.columns["date"]]) if "date" in self.columns else ""
        self.dates = Dates(options.date_order or stated_date_order(date_heading), self._date_texts)
        self.amounts = Amounts(options.decimal_mark, sheet.usual_mark, self._amount_texts)

    def _name_column(self, index: int, heading: str, vocabulary: Vocabulary) -> None:
        name, place = vocabulary.name(heading), self.sheet.place(self.top, index, heading)
        if name in self.columns:
            advice = " Number them: price_1, mw_1, price_2, mw_2." if name in vocabulary.numbered else ""
            self.findings.fault(place, f"An earlier column is {name} too.{advice}")
        elif name and name != NOTE:
            self.columns[name] = index
        elif not name and (nearest := vocabulary.nearest(heading)):
            advice = 'Units are dollars, MW, MWh and EST. A column headed "note" is not read.'
            self.findings.fault(place, f'This is not a known heading. Did you mean "{nearest}"? {advice}')
        elif not name and vocabulary.numbered and re.search("(?<![0-9])[0-9]{1,2}(?![0-9])", heading):
            # Leaving it out could cut a curve short.
            advice = 'Pairs are headed price_1, mw_1, price_2, mw_2. A column headed "note" is not read.'
            self.findings.fault(place, f"This is not a known heading. {advice}")
        elif not name:
            self.findings.warn(place, "ignored_column", "This is not a known heading, so the column was not read.")

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.columns:
                found = ", ".join(quoted(heading) for heading in self.headings[:12] if heading != "")
                self.findings.fault(self.place(self.top, name), f"There is no such column. The headings are {found}.")

    def place(self, row: int, name: str | None) -> Place:
        index = self.columns.get(name or "")
        return self.sheet.place(row, index, "" if index is None else str(self.headings[index]), name or "")

    def _texts(self, name: str) -> Iterator[str]:
        index = self.columns[name]
        for number, cells in self.sheet.rows.items():
            if number > self.top and index < len(cells) and isinstance(cell := cells[index], str):
                yield cell

    def _date_texts(self) -> Iterator[str]:
        return (text for name in _DATE_COLUMNS if name in self.columns for text in self._texts(name))

    def _amount_texts(self) -> Iterator[tuple[str, bool]]:
        names = filter(_AMOUNT_COLUMN.search, self.columns)
        return ((text, name.startswith("price")) for name in names for text in self._texts(name))

    def rows(self) -> Iterator["Row"]:
        """The rows of data: not titles, comments, a row of units or the headings over again."""
        if hidden := [number for number in self.sheet.hidden_rows if number > self.top and number in self.sheet.rows]:
            detail = f"Hidden rows are read like any other, and this sheet has {len(hidden):,}."
            self.findings.warn(self.sheet.place(hidden[0]), "hidden_rows", detail)
        first = next(index for index, heading in enumerate(self.headings) if heading != "")
        unheaded = [index for index, heading in enumerate(self.headings) if heading == "" and index > first]
        for number, cells in self.sheet.rows.items():
            if _is_comment(cells) or cells == self.sheet.rows[self.top]:
                continue
            if number < self.top:
                self._check_title(number, cells)
            elif number > self.top + 1 or not all(map(is_unit, cells)):
                if unheaded or len(cells) > len(self.headings):
                    self._check_strays(number, cells, unheaded)
                row = Row(self, number, cells)
                if row.filled:
                    yield row
                row.filled.clear()  # From here on the row is only a place, and there may be 400,000 of them.

    def _check_title(self, number: int, cells: Sequence[Cell]) -> None:
        filled = [str(cell) for cell in cells if cell != ""]
        if len(set(filled)) >= 4 and any(re.fullmatch("[-$0-9.,]+", text) for text in filled[-2:]):
            detail = f"This looks like data, but it stands above the headings in row {self.top}. Move or delete it."
            self.findings.fault(self.sheet.place(number), detail)

    def _check_strays(self, number: int, cells: Sequence[Cell], unheaded: list[int]) -> None:
        for index in (*unheaded, *range(len(self.headings), len(cells))):
            if index >= len(cells):
                break
            if cells[index] != "":
                place, detail = self.sheet.place(number, index), f"{quoted(cells[index])} has no heading above it."
                if self.sheet.name is None:
                    self.findings.fault(place, f"{detail} If a value in this row holds a comma, put it in quotes.")
                elif isinstance(cells[index], str):
                    self.findings.warn(place, "ignored_cell", f"{detail} It was not read.")
                else:
                    self.findings.fault(place, f'{detail} Head the column, with "note" if it is not to be read.')
                return
        if len(cells) > len(self.headings) and self.sheet.name is None and self._may_have_shifted(cells):
            detail = "This row has more cells than there are headings. If a value holds a comma, put it in quotes."
            self.findings.fault(self.sheet.place(number), detail)

    def _may_have_shifted(self, cells: Sequence[Cell]) -> bool:
        """An unquoted 1,250 pushes values into the spare columns, and shows only as one blank cell too many."""
        last = len(self.headings) - 1
        if last not in self.names and re.fullmatch("[0-9.]+", str(cells[last])):
            return True
        return self.sheet.usual_mark == "point" and self.names.get(last) != "mw" and len(cells) > self._shortest_row

    @cached_property
    def _shortest_row(self) -> int:
        rows = self.sheet.rows.items()
        return min((len(cells) for number, cells in rows if number > self.top and not _is_comment(cells)), default=0)


def _is_comment(cells: Sequence[Cell]) -> bool:
    # A hash that runs into a word may be a broken cell, such as #REF! or #N/A, or a column too narrow to show.
    return isinstance(cells[0], str) and (cells[0].startswith("# ") or (cells[0] == "#" and not any(cells[1:])))


class Row:
    """Each reader gives None for a blank or faulty cell. A blank is a fault unless the cell is `optional`."""

    __slots__ = ("filled", "number", "table")

    def __init__(self, table: Table, number: int, cells: list[Cell]) -> None:
        self.table, self.number = table, number
        self.filled = {
            name: cell for index, cell in enumerate(cells) if cell != "" and (name := table.names.get(index))
        }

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
        cell = self.cell(name)
        try:
            if cell != "":
                return reader(cell)
            if not optional:
                self.fault(name, "A value is needed here, and the cell is blank.")
        except BadValue as bad:
            self.fault(name, bad.detail, bad.code)
        return None

    def text(self, name: str, *, optional: bool = False) -> str | None:
        return self.read(name, as_text, optional=optional)

    def amount(self, name: str, *, optional: bool = False) -> Decimal | None:
        amounts = self.table.amounts
        return self.read(name, amounts.price if name.startswith("price") else amounts.quantity, optional=optional)

    def date(self, name: str, *, optional: bool = False) -> str | None:
        dates = self.table.dates
        date = self.read(name, dates.read, optional=optional)
        if self.cell(name) in dates.inferred:
            del dates.inferred[self.cell(name)]
            detail = f"{quoted(self.cell(name))} was read as {date}, in the order that the table's other dates have."
            self.table.findings.warn(self.place(name), "date_order_inferred", detail)
        return date.isoformat() if date else None
