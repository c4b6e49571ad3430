"""Hours that run across the page. Each row then holds one field, such as "Price 1", which a cell at its side names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from headrace.files.formats.sheets import Cell, Sheet, cell_at
from headrace.files.layout.blocks import Block
from headrace.files.layout.labels import Stated, Statements, is_value_field, read_heading
from headrace.files.layout.table import BLANK, Line, Record
from headrace.files.places import BadValue, Place
from headrace.files.values.headings import HOUR, KEYS, NOTE, Vocabulary
from headrace.files.values.products import ENERGY, products_in_cell

ITEM = "item"
_BLANK_KEY = BadValue(BLANK)
_BLANK_PRODUCT = BadValue("A blank below a reserve could mean that, or energy. Name the product.")


@dataclass
class OfferAcross:
    """The rows that make up one offer in each hour, and the keys beside them."""

    stated: Statements
    lines: dict[str, Line] = field(default_factory=dict)


def item_column(sheet: Sheet, block: Block, vocabulary: Vocabulary) -> int | None:
    """The column whose cells name the rows' fields."""
    for number in block.rows[:10] if block.hour_columns else ():
        for index, cell in enumerate(sheet.row(number)[: block.hour_columns[0]]):
            if is_value_field(read_heading(cell, vocabulary).name):
                return index
    return None


def offers_across(
    sheet: Sheet,
    block: Block,
    keys: dict[str, Line],
    items: int,
    vocabulary: Vocabulary,
    unknown: list[tuple[str, Place]],
) -> list[OfferAcross]:
    """Rows with the same keys go together. A field that comes again starts the next pair. Adds to `unknown`."""
    offers: list[OfferAcross] = []
    by_keys: dict[object, list[OfferAcross]] = {}
    counts: dict[object, int] = {}
    beside: Statements = {}
    below_reserve = False
    for number in block.rows:
        cells = sheet.row(number)
        item = cell_at(cells, items)
        heading = read_heading(item, vocabulary)
        if heading.name == NOTE:
            continue
        if heading.name is None:
            unknown.append((str(item), sheet.place(number, items)))
            continue
        own = {key: Stated(text, sheet.place(number, items)) for key, text in heading.keys.items()}
        if heading.products:
            own["product"] = Stated(item, sheet.place(number, items), heading.products)
        # Keys are often written only on an offer's first row.
        has_keys = any(cell_at(cells, line.position) != "" for line in keys.values())
        if has_keys or not offers or counts.get((_identity(beside | own), heading.name)):
            beside = _keys_beside(sheet, number, keys, below_reserve=below_reserve)
            below_reserve = "product" in beside and beside["product"].choices != ENERGY
        identity = _identity(beside | own)
        turn = counts.get((identity, heading.name), 0)
        counts[identity, heading.name] = turn + 1
        alike = by_keys.setdefault(identity, [])
        if turn == len(alike):
            alike.append(OfferAcross(beside | own))
            offers.append(alike[turn])
        alike[turn].lines[heading.name] = Line(number, str(item))
    return offers


def _identity(stated: Statements) -> object:
    return frozenset((key, each.choices or each.cell) for key, each in stated.items() if key in KEYS)


def _keys_beside(sheet: Sheet, number: int, keys: dict[str, Line], *, below_reserve: bool) -> Statements:
    cells = sheet.row(number)
    found = {}
    for name, (index, heading) in keys.items():
        cell = cell_at(cells, index)
        place = sheet.place(number, index, heading, name)
        if cell != "":
            found[name] = Stated(cell, place, products_in_cell(str(cell)) if name == "product" else frozenset())
        elif name == "product" and below_reserve:
            found[name] = Stated(_BLANK_PRODUCT, place)
        elif name == "resource_id" or (name == "date" and "weekdays" not in keys):
            found[name] = Stated(_BLANK_KEY, place)
    return found


def records_across(
    sheet: Sheet, lines: dict[str, Line], hours: dict[int, Stated], note_blank: Callable[[Place], None]
) -> Iterator[Record]:
    rows = {name: sheet.row(line.position) for name, line in lines.items()}
    for index, hour in hours.items():
        cells = ((name, cell_at(row, index)) for name, row in rows.items())
        filled: dict[str, Cell] = {name: cell for name, cell in cells if cell != ""}
        if filled.keys() - KEYS:
            yield index, filled | {HOUR: hour.cell}
        else:
            note_blank(hour.place)
