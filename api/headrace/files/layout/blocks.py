"""A sheet cut into blocks: some titles, a band of headings, and the rows of values below them."""

import re
from array import array
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice, pairwise

from headrace.files.formats.sheets import Cell, Sheet, cell_at, filled_cells
from headrace.files.layout.labels import (
    Statements,
    field_names,
    fits_key,
    is_date,
    is_number,
    is_remark,
    is_value_field,
    read_heading,
    statements_in,
)
from headrace.files.places import BadValue, too_large
from headrace.files.values.headings import HEADING_ROWS, HOUR, KEYS, NOTE, Vocabulary, is_priced, is_unit, plain
from headrace.files.values.hours import looks_like_hour, says_it_is_an_hour
from headrace.files.values.numbers import plain_amount
from headrace.files.values.products import products_in_cell

MOST_BLOCKS = 20_000
_MOST_LABEL_ROWS = 60_000
_MOST_ROWS_SUMMED = 200
_TOTAL = re.compile(
    r"(?:\S+ )?(?:sub ?-?)?(?:totals?|totaux|sum|average|avg|mean|moyenne)\b.{0,30}|(?:min|max)(?:imum)?:?",
)


@dataclass(eq=False)
class Block:
    """All are row numbers. A block with no `headings` is a later section under those of the block before it.

    `hour_columns` are set where the headings are hours. `passed_over` are its totals and remarks.
    """

    titles: list[int]
    headings: list[int]
    hour_columns: list[int] = field(default_factory=list)
    rows: "array[int]" = field(default_factory=lambda: array("I"))
    passed_over: list[int] = field(default_factory=list)


def first_heading_row(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """The first row near the top that heads a table. Failing that, the one that names the most fields, if two."""
    counts = {}
    for number in islice(sheet.row_numbers(), HEADING_ROWS):
        if _heads_a_table(sheet, number, vocabulary, least_names=3) or _hours_across(sheet, number, vocabulary):
            return number
        cells = sheet.row(number)
        counts[number] = 0 if _is_caption(cells, vocabulary) else len(field_names(cells, vocabulary))
    return max(counts, key=counts.__getitem__) if max(counts.values(), default=0) >= 2 else None


def find_blocks(sheet: Sheet, vocabulary: Vocabulary) -> list[Block]:
    top = first_heading_row(sheet, vocabulary)
    return [] if top is None else _Scan(sheet, vocabulary, top).blocks


def is_comment(cells: list[Cell]) -> bool:
    # A hash that runs into a word may be a broken cell, such as #REF! or #N/A, or a column too narrow to show.
    return isinstance(cells[0], str) and (cells[0].startswith("# ") or (cells[0] == "#" and not any(cells[1:])))


def _is_caption(cells: list[Cell], vocabulary: Vocabulary) -> bool:
    """Whether each name in the row has its value beside it, as in "Unit | RAPIDS.G1 | Date | 2027-07-15"."""
    filled = [*filled_cells(cells).values(), ""]
    named = [(name, beside) for cell, beside in pairwise(filled) if (name := vocabulary.name(cell))]
    return bool(named) and all(
        fits_key(name, beside, vocabulary) or is_number(beside) or name == NOTE for name, beside in named
    )


def _heads_a_table(sheet: Sheet, number: int, vocabulary: Vocabulary, least_names: int) -> bool:
    cells = sheet.row(number)
    names = field_names(cells, vocabulary)
    if len(names) < 2 or is_comment(cells) or _is_caption(cells, vocabulary):
        return False
    if _continues_headings(sheet, number + 1, vocabulary):
        names |= field_names(sheet.row(number + 1), vocabulary)
    if len(names) < least_names:
        names |= field_names(sheet.row(number - 1), vocabulary)
    # Keys alone, with one row of values below them, are the captions of a table further down.
    return len(names) >= least_names and not names <= (KEYS | {NOTE}) - {HOUR}


def _continues_headings(sheet: Sheet, number: int, vocabulary: Vocabulary) -> bool:
    """Whether the row holds units, or the lower halves of the headings above it."""
    cells = sheet.row(number)
    above = sheet.row(number - 1)
    if not cells or cells == above or is_comment(cells):
        return False
    own = {column: cell for column, cell in filled_cells(cells).items() if cell != cell_at(above, column)}
    if any(map(is_date, own.values())):
        return False
    if not any(map(is_number, own.values())):
        if all(is_unit(cell) or vocabulary.name(f"{cell_at(above, column)} {cell}") for column, cell in own.items()):
            return True
        if len(own) >= 2 and all(
            _is_product_under_a_pair(cell, cell_at(above, column), vocabulary) for column, cell in own.items()
        ):
            return True
        if len(field_names(cells, vocabulary)) >= 2:
            return not _is_caption(cells, vocabulary)
    first_heading = min(filled_cells(above), default=0)
    under_a_key = any(vocabulary.name(cell_at(above, column)) in KEYS for column in own)
    fills_a_gap = any(column > first_heading and cell_at(above, column) == "" for column in own)
    has_keys = not field_names(above, vocabulary).isdisjoint(KEYS)
    return len(own) >= 2 and fills_a_gap and has_keys and not under_a_key


def _is_product_under_a_pair(cell: Cell, above: Cell, vocabulary: Vocabulary) -> bool:
    return is_priced(vocabulary.name(above)) and bool(products_in_cell(str(cell)))


def _hours_across(sheet: Sheet, number: int, vocabulary: Vocabulary) -> list[int]:
    """The columns that this row heads with hours, if it does."""
    if HOUR not in vocabulary.keys:
        return []
    cells = sheet.row(number)
    filled = filled_cells(cells)
    hours = [column for column, cell in filled.items() if looks_like_hour(cell)]
    others = {column: cell for column, cell in filled.items() if not looks_like_hour(cell)}
    if not hours or any(is_date(cell) or is_number(cell) for cell in others.values()):
        return []
    below = next(filter(None, map(sheet.row, range(number + 1, number + 4))), [])
    items = [column for column, cell in enumerate(below) if is_value_field(read_heading(cell, vocabulary).name)]
    names = field_names(cells, vocabulary)
    if len(items) > 1 or (items and is_value_field(read_heading(cell_at(cells, items[0]), vocabulary).name)):
        return []
    if not items and not names - {HOUR} and not _lists_items(sheet, number, hours[0], vocabulary):
        return []
    if all(says_it_is_an_hour(cells[column]) for column in hours):
        return hours if len(hours) > 1 or items else []
    if HOUR in names or HOUR in field_names(sheet.row(number - 1), vocabulary):
        labelled_here = HOUR in names and (len(hours) > 2 or _lists_items(sheet, number, hours[0], vocabulary))
        if labelled_here or _count_up([cells[column] for column in hours]):
            return hours
    least = 3 if items else 23
    return hours if len(hours) >= least and _count_up([cells[column] for column in hours]) else []


def _lists_items(sheet: Sheet, number: int, first_hour: int, vocabulary: Vocabulary) -> bool:
    """Whether the next rows name their fields at the side, and have values under the hours."""
    rows = [cells for cells in map(sheet.row, range(number + 1, number + 6)) if cells]
    if any(len(field_names(cells, vocabulary)) > 1 for cells in rows[:1]):
        return False
    return any(any(map(is_value_field, field_names(cells[:first_hour], vocabulary))) for cells in rows) and not any(
        field_names(cells[first_hour:], vocabulary) - {NOTE} for cells in rows
    )


def _count_up(cells: list[Cell]) -> bool:
    texts = [str(cell) for cell in cells]
    if len(texts) < 2 or not all(text.isdecimal() and len(text) <= 2 for text in texts):
        return False
    return all(int(later) in (int(earlier) + 1, 1) for earlier, later in pairwise(texts))


def _says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in ("total", "totals", "total:", "grand total")


def _plain_number(cell: Cell) -> Decimal | None:
    return cell if isinstance(cell, Decimal) else plain_amount(str(cell))


class _Scan:
    """Goes down the sheet once. A row of text is held until the row after it shows whether it is a title."""

    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, top: int) -> None:
        self._sheet = sheet
        self._vocabulary = vocabulary
        self.blocks: list[Block] = []
        self._held: list[int] = []
        self._label_rows = 0
        self._names: dict[int, str] = {}
        self._band: list[list[Cell]] = []
        self._hour_column = -1
        self._date_column = -1
        self._across = False
        self._least_names = 2
        for number in sheet.row_numbers():
            if number < top:
                self._held.append(number)
            elif number == top:
                self._open(number, _hours_across(sheet, number, vocabulary))
            else:
                self._take(number, sheet.row(number))
        for number in self._held:
            self._place_held(number, at_end=True)

    def _take(self, number: int, cells: list[Cell]) -> None:
        if number in self.blocks[-1].headings:
            return
        if self._has_hour(cells) and not (self._held or is_comment(cells)):
            self.blocks[-1].rows.append(number)
            return
        if (cells in self._band and not self._held) or (is_comment(cells) and not self._titles_a_section(cells)):
            return
        if self._holds_values(cells) and not self._across:
            self._add_row(number, cells)
            return
        self._label_rows += 1
        if self._label_rows > _MOST_LABEL_ROWS:
            raise too_large(f"A sheet holds at most {_MOST_LABEL_ROWS:,} rows of titles, remarks, or hours across.")
        if hour_columns := _hours_across(self._sheet, number, self._vocabulary):
            self._open(number, hour_columns)
        elif self._holds_values(cells):
            self._add_row(number, cells)
        elif cells in self._band or _heads_a_table(self._sheet, number, self._vocabulary, self._least_names):
            self._open(number, [])
        else:
            self._held.append(number)

    def _has_hour(self, cells: list[Cell]) -> bool:
        """A total may add up the hours too, and is then known by its first word and its want of a date."""
        if not looks_like_hour(cell_at(cells, self._hour_column)):
            return False
        return not (self._date_column >= 0 and _says_total(cells[0]) and not is_date(cell_at(cells, self._date_column)))

    def _holds_values(self, cells: list[Cell]) -> bool:
        if is_comment(cells):
            return False
        values = [cell for cell in cells if cell != ""]
        if not any(is_number(cell) or str(cell).lower() in ("cancel", "none") for cell in values):
            return looks_like_hour(cell_at(cells, self._hour_column))
        return self._across or not (is_remark(values[0]) and len(values) == 2)

    def _open(self, number: int, hour_columns: list[int]) -> None:
        headings = [number]
        while len(headings) < 3 and self._band_goes_on(headings[-1] + 1, hour_columns):
            headings.append(headings[-1] + 1)
        self._add_block(Block(self._held, headings, hour_columns))
        self._held = []
        self._band = [self._sheet.row(each) for each in headings]
        above = self._sheet.row(number - 1)
        self._names = {
            column: name
            for cells in (above, *self._band)
            for column, cell in enumerate(cells)
            if (name := self._vocabulary.name(cell)) and (cells is not above or cell_at(self._band[0], column) == "")
        }
        self._across = bool(hour_columns)
        hours = [column for column, name in self._names.items() if name == HOUR]
        self._hour_column = hours[0] if hours and not self._across else -1
        self._date_column = next((column for column, name in self._names.items() if name == "date"), -1)
        self._least_names = min(max(len(self._names), 2), 3)

    def _band_goes_on(self, number: int, hour_columns: list[int]) -> bool:
        if hour_columns:
            cells = self._sheet.row(number)
            return bool(cells) and all(map(is_unit, cells))
        return _continues_headings(self._sheet, number, self._vocabulary)

    def _add_block(self, block: Block) -> None:
        if len(self.blocks) == MOST_BLOCKS:
            raise too_large(f"A sheet holds at most {MOST_BLOCKS:,} tables. Split the file.")
        self.blocks.append(block)

    def _add_row(self, number: int, cells: list[Cell]) -> None:
        if self._is_total(cells) or self._is_bare_sum(cells):
            self.blocks[-1].passed_over.append(number)
            return
        for held in self._held:
            self._place_held(held, at_end=False)
        self._held = []
        self.blocks[-1].rows.append(number)

    def _place_held(self, number: int, *, at_end: bool) -> None:
        """A row of text that no headings follow. What cannot be placed is left to be refused as a row of values."""
        block = self.blocks[-1]
        cells = self._sheet.row(number)
        if not at_end and self._titles_a_section(cells):
            if block.rows or block.headings:
                self._add_block(Block([], []))
            self.blocks[-1].titles.append(number)
        elif is_comment(cells):
            pass
        elif self._is_total(cells) or self._is_remark(cells, at_end=at_end):
            block.passed_over.append(number)
        else:
            block.rows.append(number)

    def _titles_a_section(self, cells: list[Cell]) -> bool:
        filled = filled_cells(cells)
        first = next(iter(filled.values()))
        if self._across and len(filled) > 2 and not _is_caption(cells, self._vocabulary):
            return False
        if self._across and is_value_field(read_heading(first, self._vocabulary).name):
            return False
        if is_remark(first) or (len(filled) > 1 and not _is_caption(cells, self._vocabulary)):
            return False
        if len(filled) > 1:
            return True
        stated = statements_in(first, self._sheet.place(), self._vocabulary)
        if is_comment(cells):
            # Only a comment that is plainly a product's name is a title.
            return bool(products_in_cell(str(first))) or self._lacks_any(stated)
        return "product" in stated or self._lacks_any(stated)

    def _lacks_any(self, stated: Statements) -> bool:
        return any(key not in self._names.values() for key in stated.keys() - {"product"})

    def _is_total(self, cells: list[Cell]) -> bool:
        """Its label stands first, or in place of the hour, the date or a field's name."""
        if self._has_hour(cells):
            return False
        texts = {column: cell for column, cell in filled_cells(cells).items() if not is_number(cell)}
        for column, cell in texts.items():
            if isinstance(cell, str) and len(cell) < 70 and _TOTAL.fullmatch(plain(cell).strip("*")):
                others = [
                    each
                    for at, each in texts.items()
                    if each != cell and not isinstance(each, BadValue) and self._names.get(at) != NOTE
                ]
                in_item_column = self._across and column not in self._names
                if in_item_column and field_names(others, self._vocabulary):
                    continue
                if not others or in_item_column or self._names.get(column) in (HOUR, "date"):
                    return True
        return False

    def _is_bare_sum(self, cells: list[Cell]) -> bool:
        """A row of totals with no label: it has no hour, and each number in it is the sum of those above."""
        block = self.blocks[-1]
        if self._hour_column < 0 or cell_at(cells, self._hour_column) != "" or block.passed_over:
            return False
        sums = {column: _plain_number(cell) for column, cell in filled_cells(cells).items()}
        if None in sums.values() or not 2 <= len(block.rows) <= _MOST_ROWS_SUMMED:
            return False
        # With a price it may be the hour's next pair: 25@$10, 50@$20 and 75@$30 add up too.
        if any(self._names.get(column, "").startswith("price") for column in sums):
            return False
        rows = [self._sheet.row(number) for number in block.rows]
        return all(
            total == sum(_plain_number(cell_at(row, column)) or 0 for row in rows) for column, total in sums.items()
        )

    def _is_remark(self, cells: list[Cell], *, at_end: bool) -> bool:
        filled = filled_cells(cells)
        column, first = next(iter(filled.items()))
        if is_remark(first):
            return True
        if self._across and any(map(is_value_field, field_names(cells, self._vocabulary))):
            return False
        # One word under a key is more likely a row that was never finished.
        is_prose = isinstance(first, str) and (" " in first or first.endswith(":") or column not in self._names)
        return at_end and is_prose and (len(filled) <= 2 or not any(map(is_date, filled.values())))
