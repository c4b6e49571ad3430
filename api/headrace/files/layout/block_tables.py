"""A block's tables: one for each group of columns, and where hours run across, one for each offer's rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from functools import partial

from headrace.files.formats.sheets import Cell, Sheet
from headrace.files.layout.across import ITEM, item_column, offers_across, records_across
from headrace.files.layout.blocks import Block
from headrace.files.layout.captions import meanings
from headrace.files.layout.columns import Column, Headings, name_by_contents
from headrace.files.layout.groups import Group, group_columns
from headrace.files.layout.labels import Statements
from headrace.files.layout.surroundings import Surroundings, check_unknown_heading
from headrace.files.layout.table import Line, Notation, Record, Table
from headrace.files.places import BadValue, Findings, Place, quoted
from headrace.files.values.headings import HOUR, KEYS, LAST_HOUR, NOTE, Vocabulary, is_priced, plain, unnumbered
from headrace.files.values.products import ENERGY, products_in_cell, which_product

_GRID_WORDS = {"price": r"\bprices?\b|\$", "mw": r"(?<!/)\bmw\b|\bquantit"}


class BlockTables:
    def __init__(
        self,
        sheet: Sheet,
        block: Block,
        headings: Headings,
        titles: Statements,
        vocabulary: Vocabulary,
        notation: Notation,
        findings: Findings,
    ) -> None:
        self._sheet = sheet
        self._block = block
        self._top = headings.top
        self._titles = titles
        self._vocabulary = vocabulary
        self._notation = notation
        self._findings = findings
        self._tables: list[Table] = []
        self._unknown_items: list[tuple[str, Place]] = []
        self._repeated: list[Column] = []
        self.has_rows = bool(block.rows)
        self._item_column = item_column(sheet, block, vocabulary)
        self._columns = self._named([replace(column) for column in headings.columns])
        fields = [column for column in self._columns if column.name != ITEM]
        self.groups = group_columns(fields, titles, vocabulary, by_hour=self._item_column is None)

    def _named(self, columns: list[Column]) -> list[Column]:
        """The columns, with names for those whose headings alone did not give one."""
        for column in columns:
            if self._block.hour_columns and column.name == HOUR:
                column.name = NOTE
        if self._item_column is not None:
            columns = [column for column in columns if column.index != self._item_column]
            columns.append(Column(self._item_column, self._top, name=ITEM))
        _unname_lone_figures(columns)
        missing = KEYS - self._titles.keys() - {key for column in columns for key in (column.name, *column.stated)}
        self._name_second_choices(columns, missing)
        missing -= {column.name for column in columns}
        columns = name_by_contents(self._sheet, self._block.rows, columns, missing, self._vocabulary, self._top)
        grid_field = self._grid_field(columns) if self._block.hour_columns and self._item_column is None else None
        takes_times = HOUR in missing & self._vocabulary.keys and "starts_at" not in self._vocabulary.fields
        for column in columns:
            if column.name is None and HOUR in column.stated:
                column.name = grid_field
            elif (
                column.name is None and takes_times and re.fullmatch(r"time\W*(est|ending)?\W*", plain(column.heading))
            ):
                column.name = HOUR
        return columns

    def _name_second_choices(self, columns: list[Column], missing_keys: Set[str]) -> None:
        given = {unnumbered(column.name) for column in columns if column.name} | (KEYS - missing_keys)
        if "weekdays" in given:
            given.add("date")
        for column in columns:
            name = None if column.name else self._vocabulary.second_choice(column.heading)
            if name and unnumbered(name) not in given:
                column.name = name

    def _grid_field(self, columns: list[Column]) -> str | None:
        """What a bare grid of hours holds: the one field that is missing, if it is the only one or a title names it."""
        priced = self._vocabulary.fields & _GRID_WORDS.keys()
        missing = priced - {column.name for column in columns}
        if len(missing) != 1:
            return None
        (name,) = missing
        titles = [self._sheet.name, *(cell for number in self._block.titles for cell in self._sheet.row(number))]
        is_named = any(re.search(_GRID_WORDS[name], plain(str(title))) for title in titles)
        return name if is_named or len(priced) == 1 else None

    def tables(self) -> Iterator[Table]:
        for group in self.groups:
            for table in self._tables_down(group) if self._item_column is None else self._tables_across(group):
                self._tables.append(table)
                yield table

    def _tables_down(self, group: Group) -> Iterator[Table]:
        lines = self._lines(group.columns)
        if len(self.groups) == 1:
            records = partial(self._records, lines)
        else:
            records = partial(self._records_of_group, lines, group)
        yield self._table(lines, self._titles | group.stated, records, across=False)

    def _tables_across(self, group: Group) -> Iterator[Table]:
        assert self._item_column is not None
        keys = self._lines([column for column in group.columns if HOUR not in column.stated])
        hours = {column.index: column.stated[HOUR] for column in group.columns if HOUR in column.stated}
        found = offers_across(self._sheet, self._block, keys, self._item_column, self._vocabulary, self._unknown_items)
        for offer in found:
            records = partial(records_across, self._sheet, offer.lines, hours, self._note_blank)
            lines = offer.lines | {HOUR: Line(self._top, "")}
            yield self._table(lines, self._titles | group.stated | offer.stated, records, across=True)

    def _lines(self, columns: list[Column]) -> dict[str, Line]:
        lines: dict[str, Line] = {}
        for column in columns:
            name = column.name
            if name == "product" and name in lines:
                # "Type: reserve" and "Class: 10S" say it between them.
                name = f"product_{column.index}"
            if name in lines:
                self._repeated.append(column)
            elif name:
                lines[name] = Line(column.index, column.heading)
        return lines

    def _table(
        self, lines: dict[str, Line], stated: Statements, records: Callable[[], Iterator[Record]], *, across: bool
    ) -> Table:
        return Table(
            sheet=self._sheet,
            top=self._top,
            lines=lines,
            stated=_settled(stated, lines),
            records=records,
            notation=self._notation,
            findings=self._findings,
            headings=[column.heading for column in self._columns if column.heading],
            family=self._block if across else object(),
            across=across,
            hours_across=across or HOUR in stated,
        )

    def _records(self, lines: dict[str, Line]) -> Iterator[Record]:
        names = {line.position: name for name, line in lines.items()}
        for number in self._block.rows:
            cells = enumerate(self._sheet.row(number))
            # Comparing a Decimal with text is slow, and only text can be blank.
            filled = {names[at]: cell for at, cell in cells if at in names and (cell or type(cell) is not str)}
            if filled:
                yield number, filled

    def _records_of_group(self, lines: dict[str, Line], group: Group) -> Iterator[Record]:
        """A row that leaves a group's own cells blank offers nothing for it."""
        shared = {name for name, line in lines.items() if line.position not in group.own and is_priced(name)}
        values = lines.keys() - KEYS - {LAST_HOUR} - shared
        for number, filled in self._records(lines):
            if values.isdisjoint(filled):
                self._note_blank(self._sheet.place(number, min(group.own)))
            else:
                yield number, filled

    def _note_blank(self, place: Place) -> None:
        if not self._notation.has_blank_hours:
            self._notation.has_blank_hours = True
            detail = 'This hour is blank, so it stays as it is, like any others. To cancel one, write "cancel".'
            self._findings.warn(place, "blank_hours", detail)

    def check_headings(self) -> None:
        for column in self._repeated:
            advice = " Number them: price_1, mw_1, price_2, mw_2." if column.name in self._vocabulary.numbered else ""
            self._findings.fault(self._place_of(column), f"An earlier column is {column.name} too.{advice}")
        unknown = [
            column for column in self._columns if column.heading and not column.name and HOUR not in column.stated
        ]
        for heading, place in [(column.heading, self._place_of(column)) for column in unknown] + self._unknown_items:
            check_unknown_heading(heading, place, self._vocabulary, self._findings)

    def _place_of(self, column: Column) -> Place:
        return self._sheet.place(column.row, column.index, column.heading)

    def check_surroundings(self) -> None:
        Surroundings(self._sheet, self._block, self._columns, self._vocabulary, self._findings).check()
        for name, stated in self._titles.items():
            tables = [table for table in self._tables if name in table.lines]
            if not tables or not stated.firm or isinstance(stated.cell, BadValue):
                continue
            said = stated.choices or meanings(name, stated.cell)
            cells = (filled.get(name, "") for table in tables for _, filled in table.records())
            if self._block.rows and not any(cell == "" or _agrees(name, cell, said) for cell in cells):
                detail = f"{quoted(stated.cell)} agrees with no row of the {name} column."
                if stated.choices and not stated.choices & ENERGY:
                    self._findings.fault(stated.place, f"{detail} Change one of them.", "conflicting_values")
                else:
                    self._findings.warn(stated.place, "label_overruled", f"{detail} The column holds.")


def _agrees(name: str, cell: Cell, said: frozenset[str] | set[object]) -> bool:
    return not said.isdisjoint(products_in_cell(str(cell)) if name == "product" else meanings(name, cell))


def _unname_lone_figures(columns: list[Column]) -> None:
    """Beside a plain MW column, a "Reserve MW" with no price of its own is a remark."""
    in_heading = [column for column in columns if "product" in column.stated and not column.stated["product"].firm]
    counts = Counter(column.stated["product"].choices for column in in_heading)
    plain_names = {column.name for column in columns if not column.stated}
    for column in in_heading:
        if counts[column.stated["product"].choices] == 1 and {column.name, f"{column.name}_1"} & plain_names:
            column.name = None
            column.stated = {}


def _settled(stated: Statements, lines: dict[str, Line]) -> Statements:
    """The labels that count. A column outranks a label for its key, but a blank product cell takes a reserve's."""
    settled = {name: each for name, each in stated.items() if name not in lines}
    if "weekdays" in lines:
        settled.pop("date", None)
    if "date" in lines or "date" in settled:
        settled.pop("weekdays", None)
        settled.pop("expires_on", None)
    product = stated.get("product")
    if product and product.choices and not ("product" in lines and product.choices & ENERGY):
        is_certain = len(product.choices) == 1
        cell = min(product.choices) if is_certain else which_product(str(product.cell), product.choices)
        settled["product"] = product._replace(cell=cell)
    return settled
