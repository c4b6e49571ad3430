"""What lies in and around a block and is not read. None of it is passed over in silence if it could matter."""

import re
from collections.abc import Sequence
from functools import cached_property

from headrace.files.formats.sheets import Cell, Sheet, cell_at, column_letters, filled_cells
from headrace.files.layout.blocks import Block, is_comment
from headrace.files.layout.columns import Column
from headrace.files.layout.doubts import check_conventions
from headrace.files.layout.labels import is_number, is_value_field
from headrace.files.places import Findings, Place, quoted
from headrace.files.values.headings import HOUR, Vocabulary, is_unit, plain

_ENDS_A_RANGE = re.compile(
    r"(?:(?:date|he|hour)[ _])?(?:to|thru|through|until|end)|(?:to|thru|through|until|end|last)[ _](?:date|day|he|hour)"
)
_CANCELS = frozenset({"cancel", "cancelled", "canceled", "delete", "withdraw"})


def check_unknown_heading(heading: str, place: Place, vocabulary: Vocabulary, findings: Findings) -> None:
    not_read = 'A column headed "note" is not read.'
    if not heading:
        findings.fault(place, "Nothing says what this row holds. Name it here, as Price 1 or MW 1.")
    elif vocabulary.numbered and _ENDS_A_RANGE.fullmatch(plain(heading)):
        advice = 'Give hours as HE7-HE22, or under "From HE" and "To HE", and give each date its own rows.'
        findings.fault(place, f"This may end a range, which would be cut short. {advice} {not_read}")
    elif not is_unit(heading) and (nearest := vocabulary.nearest(heading)):
        advice = f"Units are dollars, MW, MWh and EST. {not_read}"
        findings.fault(place, f'This is not a known heading. Did you mean "{nearest}"? {advice}')
    elif vocabulary.numbered and re.search("(?<![0-9])[0-9]{1,2}(?![0-9])", heading):
        # Leaving it out could cut a curve short.
        advice = f"Pairs are headed price_1, mw_1, price_2, mw_2. {not_read}"
        findings.fault(place, f"This is not a known heading. {advice}")
    else:
        findings.warn(place, "ignored_column", "This is not a known heading, so its values were not read.")


class Surroundings:
    def __init__(
        self, sheet: Sheet, block: Block, columns: Sequence[Column], vocabulary: Vocabulary, findings: Findings
    ) -> None:
        self._sheet = sheet
        self._block = block
        self._names = {column.index: column.name for column in columns}
        self._read = {column.index for column in columns if column.name in vocabulary.fields or column.stated}
        self._read |= {column.index for column in columns if is_value_field(column.name)}
        self._unread = [column for column in columns if column.heading and not (column.name or column.stated)]
        self._width = max([*(len(sheet.row(column.row)) for column in columns[-1:]), max(self._names, default=0) + 1])
        self._vocabulary = vocabulary
        self._findings = findings

    def check(self) -> None:
        self._check_hidden()
        for number in self._block.titles:
            self._check_title(number, self._sheet.row(number))
        if HOUR in self._vocabulary.keys:
            check_conventions(self._sheet, [*self._block.titles, *self._block.passed_over], self._findings)
        if self._vocabulary.numbered:
            self._check_unread_columns()
        first = min(self._names, default=0)
        unheaded = [index for index in range(first, self._width) if index not in self._names]
        for number in self._block.rows:
            cells = self._sheet.row(number)
            if unheaded or len(cells) > self._width:
                self._check_strays(number, cells, unheaded)
        for number in self._block.passed_over:
            first_text = next(cell for cell in self._sheet.row(number) if cell != "")
            detail = f"This row ({quoted(first_text)}) is a total or a remark, so it was not read."
            self._findings.warn(self._sheet.place(number), "ignored_row", detail)

    def _check_hidden(self) -> None:
        if hidden := sorted(self._sheet.hidden_rows.intersection(self._block.rows)):
            detail = f"Hidden rows are read like any other, and this table has {len(hidden):,}."
            self._findings.warn(self._sheet.place(hidden[0]), "hidden_rows", detail)
        if hidden := sorted(self._sheet.hidden_columns & self._read):
            letters = ", ".join(map(column_letters, hidden[:30]))
            detail = f"Hidden columns are read like any other, and this table has {len(hidden):,}: {letters}."
            self._findings.warn(self._sheet.place(column=hidden[0]), "hidden_columns", detail)

    def _check_unread_columns(self) -> None:
        for number in self._block.rows if self._unread else ():
            cells = self._sheet.row(number)
            for column in self._unread:
                says_cancel = str(cell_at(cells, column.index)).lower() in _CANCELS
                if says_cancel and not any(str(cell_at(cells, index)).lower() == "cancel" for index in self._read):
                    detail = 'This column is not read. To cancel the hour, write "cancel" as its first price.'
                    self._findings.fault(self._sheet.place(number, column.index, column.heading), detail)

    def _check_title(self, number: int, cells: list[Cell]) -> None:
        if is_comment(cells):
            return
        filled = list(filled_cells(cells).values())
        is_labelled = self._vocabulary.name(filled[0]) is not None
        if is_value_field(self._vocabulary.name(filled[0])) and len(filled) > 1 and is_number(filled[1]):
            detail = f"{quoted(filled[0])} stands above the table, so it was not read. Give it a column."
            self._findings.warn(self._sheet.place(number), "ignored_cell", detail)
        elif len(set(filled)) >= 4 and not is_labelled and self._ends_in_a_number(filled) and not self._counts(filled):
            detail = "This looks like data, but it stands above the headings. Move or delete it."
            self._findings.fault(self._sheet.place(number), detail)

    @staticmethod
    def _ends_in_a_number(filled: list[Cell]) -> bool:
        return any(re.fullmatch("[$0-9.,]+", str(cell).lstrip("-")) for cell in filled[-2:])

    @staticmethod
    def _counts(filled: list[Cell]) -> bool:
        """A row that numbers the pairs below it."""
        texts = [str(cell) for cell in filled if is_number(cell)]
        return len(texts) >= len(filled) - 1 and texts == [str(count) for count in range(1, len(texts) + 1)]

    def _check_strays(self, number: int, cells: list[Cell], unheaded: list[int]) -> None:
        for index in (*unheaded, *range(self._width, len(cells))):
            if (cell := cell_at(cells, index)) == "":
                continue
            place = self._sheet.place(number, index)
            detail = f"{quoted(cell)} has no heading above it."
            if self._sheet.name is None:
                self._findings.fault(place, f"{detail} If a value in this row holds a comma, put it in quotes.")
            elif isinstance(cell, str):
                self._findings.warn(place, "ignored_cell", f"{detail} It was not read.")
            else:
                self._findings.fault(place, f'{detail} Head the column, with "note" if it is not to be read.')
            return
        if len(cells) > self._width and self._sheet.name is None and self._may_have_shifted(cells):
            detail = "This row has more cells than there are headings. If a value holds a comma, put it in quotes."
            self._findings.fault(self._sheet.place(number), detail)

    def _may_have_shifted(self, cells: list[Cell]) -> bool:
        """An unquoted 1,250 pushes values into the spare columns, and shows only as one blank cell too many."""
        last = self._width - 1
        if last not in self._read and re.fullmatch("[0-9.]+", str(cells[last])):
            return True
        return self._sheet.usual_mark == "point" and self._names.get(last) != "mw" and len(cells) > self._shortest_row

    @cached_property
    def _shortest_row(self) -> int:
        return min(len(self._sheet.row(number)) for number in self._block.rows)
