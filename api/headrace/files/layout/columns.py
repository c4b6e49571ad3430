"""What each column of a block holds, from the stack of labels above it, or failing those from its cells."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from headrace.files.formats.sheets import Cell, Sheet, filled_cells
from headrace.files.layout.blocks import Block
from headrace.files.layout.captions import Position, together
from headrace.files.layout.labels import (
    Stated,
    Statements,
    fits_key,
    is_date,
    is_dotted_id,
    is_value_field,
    read_heading,
    state,
    statements_in,
)
from headrace.files.places import BadValue, Place
from headrace.files.values.headings import (
    HOUR,
    KEYS,
    NOTE,
    Vocabulary,
    is_pair_label,
    is_priced,
    is_unit,
    plain,
    unnumbered,
)
from headrace.files.values.hours import looks_like_hour, read_hours, says_it_is_an_hour
from headrace.files.values.products import ALL_PRODUCTS, ENERGY, products_in_cell

_MOST_LABEL_ROWS = 4
_MAY_HEAD_PRODUCTS = re.compile(r"^(?:offer |bid )?(?:type|kind|class|service|market|mkt|commodity|category)$")
_products_in_cell = lru_cache(1024)(products_in_cell)


@dataclass
class Column:
    """`stated` holds for this column alone. `row` is that of its heading."""

    index: int
    row: int
    heading: str = ""
    name: str | None = None
    stated: Statements = field(default_factory=dict)


class _Label(NamedTuple):
    """A cell in the stack above a column. It gives keys, or words towards the field's name, or both."""

    words: str
    stated: Statements
    position: Position
    in_band: bool


class Headings:
    """A block's columns. `claimed` are the cells among its titles that turned out to label some of them."""

    def __init__(self, sheet: Sheet, block: Block, vocabulary: Vocabulary) -> None:
        self._sheet = sheet
        self._block = block
        self._vocabulary = vocabulary
        self.top = block.headings[0]
        self.claimed: set[Position] = set()
        band = [sheet.row(number) for number in block.headings]
        self._headed = {index for cells in band for index in filled_cells(cells)}
        names = [(index, read_heading(cell, vocabulary).name) for cells in band for index, cell in enumerate(cells)]
        self._key_columns = {index: name for index, name in names if name in KEYS}
        self._priced = {index for index, name in names if is_priced(name)}
        values = [index for index, name in names if is_value_field(name)]
        self._first_value = min(block.hour_columns or values, default=0)
        self._keys_repeat = len(set(self._key_columns.values())) < len(self._key_columns)
        self.width = max(map(len, band))
        stacks: dict[int, list[_Label]] = {}
        for number in (*block.titles[-_MOST_LABEL_ROWS:], *block.headings):
            for index, label in self._labels_of_row(number):
                stack = stacks.setdefault(index, [])
                # A cell merged downwards says its words in each row.
                if stack and label.words and stack[-1].words == label.words:
                    stack.pop()
                stack.append(label)
        self.columns = self._named({index: stacks[index] for index in sorted(stacks)})
        self.width = max([self.width, *(column.index + 1 for column in self.columns)])

    def _labels_of_row(self, number: int) -> Iterator[tuple[int, _Label]]:
        """Each label, once for each column in its reach."""
        cells = filled_cells(self._sheet.row(number))
        in_band = number in self._block.headings
        labels = self._band_labels(number, cells) if in_band else self._title_labels(number, cells)
        starts = list(cells)
        for start, following in zip(starts, [*starts[1:], self.width], strict=True):
            if start in labels:
                end = self._sheet.merged.get((number, start), following - 1)
                for index in range(start, max(min(end, following - 1), start) + 1):
                    if index == start or self._has_heading_below(number, index, labels[start]):
                        yield index, labels[start]

    def _has_heading_below(self, number: int, index: int, label: _Label) -> bool:
        if self._vocabulary.name(label.words) in KEYS and not self._block.hour_columns:
            return False
        return any(self._sheet.cell(lower, index) != "" for lower in self._block.headings if lower > number)

    def _band_labels(self, number: int, cells: dict[int, Cell]) -> dict[int, _Label]:
        labels = {}
        is_only_row = len(self._block.headings) == 1
        for index, cell in cells.items():
            place = self._sheet.place(number, index)
            heading = read_heading(cell, self._vocabulary)
            if index in self._block.hour_columns and number == self.top:
                words = ""
                stated = {HOUR: self._hour(cell, place)}
            elif heading.name:
                words = heading.text
                stated = {key: self._key(key, text, place) for key, text in heading.keys.items()}
                if heading.products:
                    stated["product"] = Stated(cell, place, heading.products, firm=False)
            else:
                stated = {} if is_only_row else self._statements(cell, place, None)
                words = "" if stated else str(cell) if not isinstance(cell, BadValue) else "?"
            labels[index] = _Label(words, stated, (number, index), in_band=True)
        return labels

    def _title_labels(self, number: int, cells: dict[int, Cell]) -> dict[int, _Label]:
        """Those of a title row's cells that label some columns, and not the whole block."""
        adjacent = all(self._sheet.row(each) for each in range(number, self.top)) and self.top - number <= 2
        stated: dict[int, Statements] = {}
        captions = set()
        lead = None
        for index, cell in cells.items():
            name = self._vocabulary.name(cell)
            if lead and fits_key(lead[1], cell, self._vocabulary) and not self._heads_a_column(*lead):
                captions |= {lead[0], index}
                stated[index] = self._statements(cell, self._sheet.place(number, index), lead[1])
            elif name in KEYS and name:
                lead = (index, name)
            elif not read_heading(cell, self._vocabulary).name:
                stated[index] = self._statements(cell, self._sheet.place(number, index), None)
        keys = self._keys_by_column(number, stated, adjacent=adjacent)
        labels = {}
        for index, cell in cells.items():
            own = {key: value for key, value in stated.get(index, {}).items() if key in keys}
            if "product" in keys and not own and index in self._priced and index in stated and not is_pair_label(cell):
                # Beside "Energy", some other word may be a product that we do not know.
                own = {} if stated[index] else {"product": Stated(cell, self._sheet.place(number, index), ALL_PRODUCTS)}
            if own:
                self.claimed.add((number, index))
                labels[index] = _Label("", own, (number, index), in_band=False)
                continue
            is_plain_words = adjacent and index not in captions and not stated.get(index)
            if is_plain_words and (index in self._headed or self._heads_a_column(index, self._vocabulary.name(cell))):
                labels[index] = _Label(str(cell), {}, (number, index), in_band=index not in self._headed)
        return labels

    def _heads_a_column(self, index: int, name: str | None) -> bool:
        """A name with no heading below it is that column's, if the column has values and is not the items'."""
        if not name or index in self._headed or not self._block.rows:
            return False
        first = self._sheet.cell(self._block.rows[0], index)
        return first != "" and not is_value_field(read_heading(first, self._vocabulary).name)

    def _keys_by_column(self, number: int, stated: dict[int, Statements], *, adjacent: bool) -> set[str]:
        """The keys that this row gives column by column: those that it gives twice, or over part of the table."""
        keys = set()
        for key in KEYS:
            starts = [index for index, statements in stated.items() if key in statements]
            if not starts or (starts[0] < self._first_value and not self._keys_repeat):
                continue
            merged_to = self._sheet.merged.get((number, starts[0]), self.width)
            over_a_part = starts[0] > self._first_value or merged_to < max(self._priced, default=0)
            alone = key == "product" and adjacent and over_a_part and starts[0] <= max(self._priced, default=-1)
            if len(starts) > 1 or alone or (key == HOUR and adjacent):
                keys.add(key)
        return keys

    def _statements(self, cell: Cell, place: Place, name: str | None) -> Statements:
        if HOUR in self._vocabulary.keys and looks_like_hour(cell) and (name == HOUR or says_it_is_an_hour(cell)):
            return {HOUR: self._hour(cell, place)}
        if name:
            return {name: state(name, cell, place)}
        return statements_in(cell, place, self._vocabulary)

    def _key(self, key: str, text: str, place: Place) -> Stated:
        return self._hour(text, place) if key == HOUR else Stated(text, place)

    def _hour(self, cell: Cell, place: Place) -> Stated:
        """An hour that heads a column, put in a form that needs no heading of its own."""
        try:
            hours = read_hours(cell, self._hour_heading())
        except BadValue as bad:
            return Stated(bad, place)
        return Stated(f"HE{hours[0]}" if len(hours) == 1 else f"HE{hours[0]}-HE{hours[-1]}", place)

    def _hour_heading(self) -> str:
        """The nearest words that say what the hours across are."""
        for number in (self.top, *reversed(self._block.titles[-2:])):
            for cell in self._sheet.row(number)[: self._first_value + 1]:
                speaks_of_hours = self._vocabulary.name(cell) == HOUR or re.match(
                    r"(hours?|time|h[eb])\b", plain(str(cell))
                )
                if speaks_of_hours and not looks_like_hour(cell):
                    return str(cell)
        return ""

    def _named(self, stacks: dict[int, list[_Label]]) -> list[Column]:
        own_words = {index: _own_words(stack, self._vocabulary) for index, stack in stacks.items()}
        own_names = Counter(self._vocabulary.name(words) for words in own_words.values())
        repeats = any(
            count > 1 or f"{name}_1" in own_names for name, count in own_names.items() if is_value_field(name)
        )
        columns = []
        named_by_unit = []
        for index, stack in stacks.items():
            in_band = [label for label in stack if label.in_band]
            if not in_band:
                continue
            heading = own_words[index]
            # A title may happen to stand above a heading, so its words count only where the heading needs them.
            fuller = _longest_known_heading(stack, self._vocabulary)
            is_unnamed = self._vocabulary.name(heading) is None
            if fuller and (is_unnamed or (repeats and is_value_field(self._vocabulary.name(fuller)))):
                heading = fuller
            row, start = in_band[-1].position
            written = self._sheet.cell(row, start)
            is_plain = len(stack) == 1 and isinstance(written, str)
            columns.append(
                Column(
                    index=index,
                    row=row,
                    heading=str(written) if is_plain else heading,
                    name=self._vocabulary.name(heading),
                    stated=together(*(label.stated for label in stack)),
                )
            )
            whole = " ".join(label.words for label in in_band if label.words)
            if is_unit(heading) and (whole != heading or "$" in heading):
                named_by_unit.append((columns[-1], whole))
        _unname_workings(columns, named_by_unit)
        return columns


def _unname_workings(columns: list[Column], named_by_unit: list[tuple[Column, str]]) -> None:
    """A column that only its unit names, as "$/MWh" or "Capacity" over "MW", gives way to one that is named."""
    doubtful = {column.index for column, _ in named_by_unit}
    given = {unnumbered(column.name) for column in columns if column.name and column.index not in doubtful}
    for column, whole in named_by_unit:
        if column.name in given and not column.stated:
            column.name = None
            column.heading = whole


def _own_words(stack: list[_Label], vocabulary: Vocabulary) -> str:
    """The heading that the band gives a column, leaving aside any title above it."""
    words = [label.words for label in stack if label.in_band and label.words]
    while len(words) > 1 and is_unit(words[-1]) and not vocabulary.name(words[-1]):
        words.pop()
    whole = " ".join(words)
    if vocabulary.name(whole) or len(words) < 2:
        return whole
    # "Forecast" over "Price" is still a price, but "Price" over "¢/kWh" is not.
    return words[-1] if vocabulary.name(words[-1]) and not vocabulary.name(words[0]) else whole


def _longest_known_heading(stack: list[_Label], vocabulary: Vocabulary) -> str | None:
    """The band's words with as many of those above them as still make a heading."""
    first_in_band = next(level for level, label in enumerate(stack) if label.in_band)
    for level in range(first_in_band + 1):
        heading = " ".join(label.words for label in stack[level:] if label.words)
        if vocabulary.name(heading) not in (None, NOTE):
            return heading
    return None


def name_by_contents(
    sheet: Sheet, rows: Iterable[int], columns: list[Column], missing: Set[str], vocabulary: Vocabulary, top: int
) -> list[Column]:
    """Columns whose cells show what they are: products under any heading, and units or dates under none."""
    known = {column.index for column in columns if column.name not in (None, NOTE) or HOUR in column.stated}
    by_index = {column.index: column for column in columns}
    contents: dict[int, set[Cell]] = {}
    for number in rows:
        cells = sheet.row(number)
        if len(cells) > len(known) or len(known) <= max(known, default=0):
            for index, cell in enumerate(cells):
                if index not in known and cell != "" and len(contents.setdefault(index, set())) < 200:
                    contents[index].add(cell)
    found = []
    for index, distinct in sorted(contents.items()):
        column = by_index.get(index) or Column(index, top)
        if "product" in vocabulary.keys and _are_products(distinct, column):
            column.name = "product"
        elif not column.heading and "resource_id" in missing and all(map(is_dotted_id, distinct)):
            column.name = "resource_id"
        elif not column.heading and "date" in missing and all(map(is_date, distinct)):
            column.name = "date"
        if column.name and index not in by_index:
            found.append(column)
    return sorted([*columns, *found], key=lambda column: column.index)


def _are_products(cells: set[Cell], column: Column) -> bool:
    """One reserve's name is enough, so that a slip in another row is refused and the rest are not read as energy."""
    named = [_products_in_cell(cell) if isinstance(cell, str) else frozenset() for cell in cells]
    if _MAY_HEAD_PRODUCTS.search(plain(column.heading)) and (any(named) or cells == {"E", "R"}):
        return True
    return all(named) or (column.name != NOTE and any(products - ENERGY for products in named))
