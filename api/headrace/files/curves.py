"""The pairs of a table's curves. A file may hold 400,000, so each is kept as a struct and a row's number."""

from array import array
from collections.abc import Mapping, Sequence

from headrace.files.places import PlacedFields, PlacedItems
from headrace.files.sheets import Cell
from headrace.files.table import Row, Table
from headrace.rules.offers import Pair

Names = Mapping[str, str]

MOST_PAIRS = 1000
_MOST_KNOWN = 20_000


class PlacedCurve(PlacedItems):
    """An hour's pairs, from one row or from several."""

    __slots__ = ("_names", "_numbers", "_tables", "pairs")

    def __init__(self) -> None:
        self.pairs: list[Pair] = []
        self._tables: list[Table] = []
        self._numbers = array("I")
        self._names: list[Names] = []

    def __len__(self) -> int:
        return len(self.pairs)

    def add(self, pair: Pair, row: Row, names: Names) -> None:
        self.pairs.append(pair)
        self._tables.append(row.table)
        self._numbers.append(row.number)
        self._names.append(names)

    def placed(self, index: int) -> PlacedFields | None:
        if index >= len(self.pairs):
            return None
        return PlacedFields(Row(self._tables[index], self._numbers[index], {}), self._names[index])


class PairReader:
    """Reads one sheet's pairs. Most are repeated, and are checked only once."""

    def __init__(self) -> None:
        self._known: dict[tuple[Cell | None, Cell | None], Pair] = {}

    def read_into(self, curve: PlacedCurve, row: Row, sets: Sequence[Names]) -> None:
        for names in sets:
            cells = (row.filled.get(names["price"]), row.filled.get(names["mw"]))
            pair = self._known.get(cells)
            if pair is None and (pair := _checked_pair(row, names)):
                if len(self._known) == _MOST_KNOWN:
                    self._known.clear()
                self._known[cells] = pair
            if pair is not None:
                curve.add(pair, row, names)
        if len(curve) > MOST_PAIRS:
            row.fault(None, f"This row brings its hour to more than {MOST_PAIRS:,} pairs.")


def _checked_pair(row: Row, names: Names) -> Pair | None:
    fields = PlacedFields(row, names, price=row.amount(names["price"]), mw=row.amount(names["mw"]))
    return row.table.findings.convert(fields, Pair)
