"""What a sheet's name and the titles above a block say about all of its rows."""

import datetime as dt
from collections.abc import Iterable, Iterator, Set

from headrace.files.formats.sheets import Cell, Sheet, filled_cells
from headrace.files.layout.blocks import Block
from headrace.files.layout.labels import Stated, Statements, fits_key, is_remark, state, statements_in
from headrace.files.places import BadValue, quoted
from headrace.files.values import dates
from headrace.files.values.headings import HOUR, KEYS, Vocabulary
from headrace.files.values.products import ENERGY, is_filler

Position = tuple[int, int]


def in_sheet_name(sheet: Sheet, vocabulary: Vocabulary) -> Statements:
    return statements_in(sheet.name or "", sheet.place(), vocabulary)


def in_titles(sheet: Sheet, numbers: list[int], claimed: Set[Position], vocabulary: Vocabulary) -> Statements:
    """`claimed` are the cells that label only some columns."""
    found: Statements = {}
    known = set(numbers)
    for number in numbers:
        cells = {
            column: cell for column, cell in filled_cells(sheet.row(number)).items() if (number, column) not in claimed
        }
        labels_above = sheet.row(number - 1) if number - 1 in known else []
        found = together(found, *_in_row(sheet, number, cells, labels_above, vocabulary))
    # A participant's name in a title is seldom its id, and a title's hour is seldom an offer's.
    return {name: stated for name, stated in found.items() if name not in ("participant_id", HOUR)}


def in_corner(sheet: Sheet, block: Block, vocabulary: Vocabulary) -> Statements:
    """Where hours run across, the cell before the first of them often names the unit or the product."""
    if not block.hour_columns:
        return {}
    row = block.headings[0]
    column = block.hour_columns[0] - 1
    cell = sheet.cell(row, column)
    return {} if vocabulary.name(cell) else statements_in(cell, sheet.place(row, column), vocabulary)


def _in_row(
    sheet: Sheet, number: int, cells: dict[int, Cell], labels_above: list[Cell], vocabulary: Vocabulary
) -> Iterator[Statements]:
    """A value's label stands before it, or above it in a row of labels."""
    names_above = {column: vocabulary.name(cell) for column, cell in filled_cells(labels_above).items()}
    if not KEYS.issuperset(names_above.values()):
        names_above = {}
    before: Cell = ""
    dates_are_delivery = True
    for column, cell in cells.items():
        name = vocabulary.name(before) or names_above.get(column)
        if name and fits_key(name, cell, vocabulary):
            stated = {name: state(name, cell, sheet.place(number, column))}
        else:
            stated = statements_in(cell, sheet.place(number, column), vocabulary)
            if not dates_are_delivery:
                stated.pop("date", None)
            if is_remark(cell) or is_remark(before):
                stated = _as_remark(stated)
        yield stated
        before = cell
        # After a label such as "Printed", a date is something else's.
        dates_are_delivery = bool(stated) or is_filler(str(cell))


def _as_remark(stated: Statements) -> Statements:
    """A remark settles nothing, but one that speaks of reserve casts doubt."""
    product = stated.get("product")
    return (
        {"product": product._replace(choices=product.choices | ENERGY)} if product and product.choices - ENERGY else {}
    )


def together(*all_statements: Statements) -> Statements:
    """Labels of the same standing narrow one another, and must agree."""
    found: Statements = {}
    for name, stated in _each(all_statements):
        found[name] = _agreed(name, found[name], stated) if name in found else stated
    return found


def _each(all_statements: Iterable[Statements]) -> Iterator[tuple[str, Stated]]:
    return (item for statements in all_statements for item in statements.items())


def _agreed(name: str, first: Stated, second: Stated) -> Stated:
    if isinstance(first.cell, BadValue) and first.firm:
        return first
    if first.firm != second.firm:
        return first if first.firm else second
    if name == "product":
        common = first.choices & second.choices
        if common:
            return (first if first.choices == common else second)._replace(choices=common)
    elif not meanings(name, first.cell).isdisjoint(meanings(name, second.cell)):
        return first if len(meanings(name, first.cell)) == 1 else second
    detail = f"{quoted(second.cell)} disagrees with {quoted(first.cell)}, at {first.place.mention}. Give one {name}."
    return Stated(BadValue(detail, "conflicting_values"), second.place, firm=first.firm)


def meanings(name: str, cell: Cell) -> set[object]:
    if isinstance(cell, dt.datetime):
        return {cell.date()}
    if name == "date" and isinstance(cell, str):
        return {*dates.date_readings(cell).values()} or {cell}
    return {cell}


def carried_on(earlier: Statements, opening: Statements, own: Statements) -> Statements:
    """A later block keeps what its own titles do not restate. `opening` is what was said above the first block."""
    found = earlier | own
    product = earlier.get("product")
    if product is None or "product" in own or not product.choices - ENERGY:
        return found
    shares_a_title = any(name in earlier and earlier[name].place == product.place for name in own)
    if shares_a_title or product != opening.get("product"):
        # The product may have been that of the block before alone.
        found["product"] = product._replace(choices=product.choices | ENERGY)
    return found
