"""From a sheet to its tables, by one method.

A value takes its meaning from the labels that reach it: the sheet's name, the titles above its block, the headings
above its column and the cells beside it in its row. The nearest label for a key holds. So a sheet is cut into blocks
(blocks.py), their titles are read (captions.py), their columns are named (columns.py) and grouped (groups.py), and
each group becomes a table with a row for each hour or pair, whichever way its hours ran.
"""

import datetime as dt
from collections.abc import Callable, Iterator, Set
from itertools import zip_longest

from headrace.files.formats.sheets import Cell, Sheet
from headrace.files.layout import captions
from headrace.files.layout.block_tables import BlockTables
from headrace.files.layout.blocks import MOST_BLOCKS, Block, find_blocks
from headrace.files.layout.columns import Headings
from headrace.files.layout.doubts import keys_in_doubt
from headrace.files.layout.labels import Statements, statements_in
from headrace.files.layout.table import Notation, Table
from headrace.files.options import ReadOptions
from headrace.files.places import Findings, too_large
from headrace.files.values.headings import HOUR, Vocabulary, stated_date_order
from headrace.files.values.notation import Amounts, Dates
from headrace.files.values.products import ENERGY

# Each group of columns goes through its block's rows again.
_MOST_CELL_VISITS = 30_000_000


class SheetLayout:
    """A sheet's `tables`. Nothing is added to `findings` until they are checked and read."""

    def __init__(
        self,
        sheet: Sheet,
        vocabulary: Vocabulary,
        options: ReadOptions,
        today: dt.date | None,
        file_dates: Callable[[], Set[str]],
        findings: Findings,
    ) -> None:
        self.sheet = sheet
        self.findings = findings
        self.tables: list[Table] = []
        self._vocabulary = vocabulary
        self._cell_visits = 0
        self._blocks: list[BlockTables] = []
        blocks = find_blocks(sheet, vocabulary)
        date_order = options.date_order or next(filter(None, map(stated_date_order, self._date_labels(blocks))), None)
        self.notation = Notation(
            Dates(date_order, (self.date_texts, file_dates), today),
            Amounts(options.decimal_mark, sheet.usual_mark, self._amount_texts),
            rounds=options.round,
        )
        self._read_blocks(blocks)

    def date_texts(self) -> set[str]:
        return {text for table in self.tables for text in table.date_texts()}

    def _amount_texts(self) -> Iterator[tuple[str, bool]]:
        return (amount for table in self.tables for amount in table.amount_texts())

    def _date_labels(self, blocks: list[Block]) -> Iterator[str]:
        for number in (*blocks[0].headings, *blocks[0].titles) if blocks else ():
            yield from (str(cell) for cell in self.sheet.row(number) if self._vocabulary.name(cell) == "date")

    def _read_blocks(self, blocks: list[Block]) -> None:
        if not blocks:
            return
        headed = blocks[0]
        headings = Headings(self.sheet, headed, self._vocabulary)
        in_name = captions.in_sheet_name(self.sheet, self._vocabulary)
        opening = captions.together(in_name, self._in_titles(headed, headings))
        titles = opening
        for block, following in zip_longest(blocks, blocks[1:]):
            if block is not blocks[0]:
                fresh = Headings(self.sheet, block, self._vocabulary) if block.headings else None
                own = self._in_titles(block, fresh)
                if block.titles or own:
                    titles = captions.carried_on(titles, opening, own)
                    titles |= keys_in_doubt(self.sheet, block.titles, titles, own)
                # Headings that are repeated without the products above them still have those products.
                if fresh and (fresh.claimed or "product" in own or self._band(block) != self._band(headed)):
                    headed = block
                    headings = fresh
            has_only_sections = not block.rows and following and not following.headings
            if not has_only_sections:
                block.hour_columns = headed.hour_columns
                self._read_block(block, headings, self._with_remarks(titles, block))

    def _in_titles(self, block: Block, headings: Headings | None) -> Statements:
        stated = captions.in_titles(self.sheet, block.titles, headings.claimed if headings else set(), self._vocabulary)
        return captions.together(stated, captions.in_corner(self.sheet, block, self._vocabulary))

    def _band(self, block: Block) -> list[list[Cell]]:
        return [self.sheet.row(number) for number in block.headings]

    def _with_remarks(self, titles: Statements, block: Block) -> Statements:
        """A remark under a table cannot make it reserve, but one that speaks of reserve stops it passing for energy."""
        if "product" not in titles:
            for number in block.passed_over:
                for cell in self.sheet.row(number):
                    product = statements_in(cell, self.sheet.place(number), self._vocabulary).get("product")
                    if product and product.choices != ENERGY:
                        return titles | {"product": product._replace(choices=product.choices | ENERGY)}
        return titles

    def _read_block(self, block: Block, headings: Headings, titles: Statements) -> None:
        made = BlockTables(self.sheet, block, headings, titles, self._vocabulary, self.notation, self.findings)
        self._cell_visits += (len(made.groups) - 1) * len(block.rows) * headings.width
        for table in made.tables():
            if len(self.tables) >= MOST_BLOCKS or self._cell_visits > _MOST_CELL_VISITS:
                raise too_large("This sheet is divided into too many tables, or groups of columns. Split the file.")
            self.tables.append(table)
        self._blocks.append(made)

    def is_full(self) -> bool:
        """Beside a real table, a sheet that shares a field or two with it is somebody's working."""
        return any(len(table.lines) + table.has_priced_hour_label() >= 3 for table in self.tables)

    def has_rows(self) -> bool:
        return any(block.has_rows for block in self._blocks)

    def kind(self) -> tuple[bool, bool]:
        """Dated offers, standing offers and daily parameters differ in whether they have hours, and dates."""
        columns = self.tables[0].columns
        return HOUR in columns, "date" in columns

    def check_headings(self) -> None:
        for block in self._blocks:
            block.check_headings()

    def check_surroundings(self) -> None:
        for block in self._blocks:
            block.check_surroundings()
