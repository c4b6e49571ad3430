"""The pairs of a table's curves. A file may hold 400,000, so they are kept as bare structs, apart from their places."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal

from msgspec import Struct

from headrace.files.formats.sheets import Cell
from headrace.files.layout.table import Row, Table
from headrace.files.places import PlacedFields, PlacedItems
from headrace.rules.amounts import ZERO, Megawatts
from headrace.rules.faults import Refused
from headrace.rules.offers import Pair
from headrace.wire.decoding import convert

Names = Mapping[str, str]

MOST_PAIRS = 1000
_MOST_KNOWN = 200_000
_SURELY_IN_RANGE = Decimal(1_000_000)


class _Run(Struct):
    """Rows that follow one another, and each give a pair in the same `sets` of columns."""

    table: Table
    sets: Sequence[Names]
    first: int
    count: int = 1


class PlacedCurve(PlacedItems):
    """An hour's pairs, from one row or from several."""

    __slots__ = ("_runs", "pairs")

    def __init__(self) -> None:
        self.pairs: list[Pair] = []
        self._runs: tuple[_Run, ...] = ()

    def add(self, pairs: list[Pair], row: Row, sets: Sequence[Names]) -> None:
        self.pairs += pairs
        last = self._runs[-1] if self._runs else None
        if last and last.table is row.table and last.sets is sets and last.first + last.count == row.number:
            last.count += 1
        else:
            self._runs += (_Run(row.table, sets, row.number),)

    def placed(self, index: int) -> PlacedFields | None:
        for run in self._runs:
            if index < run.count * len(run.sets):
                row, pair = divmod(index, len(run.sets))
                return PlacedFields(Row(run.table, run.first + row, {}), run.sets[pair])
            index -= run.count * len(run.sets)
        return None


class PairReader:
    """Reads one sheet's pairs. Most amounts are repeated, so each is checked once, and then shared."""

    def __init__(self) -> None:
        self._prices: dict[Cell, Decimal] = {}
        self._quantities: dict[Cell, Decimal] = {}

    def read_into(self, curve: PlacedCurve, row: Row, sets: Sequence[Names]) -> None:
        pairs = []
        for names in sets:
            price = self._amount(row, names["price"], self._prices, _check_price)
            mw = self._amount(row, names["mw"], self._quantities, _check_mw)
            if price is not None and mw is not None:
                pairs.append(Pair(price, mw))
        if len(curve.pairs) + len(pairs) > MOST_PAIRS:
            row.fault(None, f"This row brings its hour to more than {MOST_PAIRS:,} pairs.")
        elif len(pairs) == len(sets):
            curve.add(pairs, row, sets)

    @staticmethod
    def _amount(row: Row, name: str, known: dict[Cell, Decimal], check: Callable[[Decimal], Decimal]) -> Decimal | None:
        cell = row.filled.get(name, "")
        # A workbook's numbers are in their plainest form already.
        if type(cell) is Decimal and ZERO <= cell < _SURELY_IN_RANGE and not row.table.notation.rounds:
            return cell
        if (amount := known.get(cell)) is not None:
            return amount
        if (amount := row.amount(name)) is None:
            return None
        if len(known) == _MOST_KNOWN:
            known.clear()
        try:
            return known.setdefault(cell, check(amount))
        except Refused as refused:
            row.fault(name, refused.faults[0].detail, refused.faults[0].code)
            return None


def _check_price(amount: Decimal) -> Decimal:
    return convert(amount, Decimal)


def _check_mw(amount: Decimal) -> Decimal:
    return convert(amount, Megawatts)
