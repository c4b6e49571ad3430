"""How one table writes its amounts and dates. A doubtful cell is settled by an option, or by its neighbours."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence, Set
from decimal import Decimal
from functools import cached_property, lru_cache, partial

from headrace.files.formats.sheets import LONGEST_CELL, Cell
from headrace.files.options import DateOrder, DecimalMark
from headrace.files.places import BadValue, quoted
from headrace.files.values import dates, numbers
from headrace.rules.amounts import show


def as_text(cell: Cell) -> str:
    if isinstance(cell, BadValue):
        raise BadValue(cell.detail, cell.code)
    if isinstance(cell, dt.datetime | dt.timedelta):
        raise BadValue(f"The spreadsheet holds a date or time here ({cell}). Format the cell as General and retype it.")
    if isinstance(cell, str) and len(cell) > LONGEST_CELL:
        raise BadValue(f"A cell holds at most {LONGEST_CELL:,} characters.")
    return cell if isinstance(cell, str) else show(cell)


class Amounts:
    """`others` yields the table's amounts, each with whether it is money. `usual` holds where they show no mark."""

    def __init__(
        self, stated: DecimalMark | None, usual: DecimalMark | None, others: Callable[[], Iterable[tuple[str, bool]]]
    ) -> None:
        self._stated = stated
        self._usual = usual
        self._others = others
        # A table repeats few amounts many times.
        self.price = lru_cache(4096)(partial(self._read, money=True))
        self.quantity = lru_cache(4096)(partial(self._read, money=False))

    @cached_property
    def _shown(self) -> set[DecimalMark]:
        return numbers.mark_shown(self._others())

    def _read(self, cell: Cell, *, money: bool) -> Decimal:
        if isinstance(cell, Decimal):
            return cell
        text = as_text(cell)
        if self._stated != "comma" and (amount := numbers.plain_amount(text)) is not None:
            return amount
        found = numbers.readings(text, money=money)
        if not found:
            raise BadValue(f"Expected {'a price in dollars' if money else 'a number'}, not {quoted(text)}.")
        if self._stated:
            if self._stated not in found:
                raise BadValue(f"{quoted(text)} is not a number with a decimal {self._stated}, as decimal_mark says.")
            return found[self._stated]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(self._shown) == 1:
            return found[next(iter(self._shown))]
        # A comma between fields, or a dollar sign in front, goes with a decimal point.
        if not self._shown and self._usual == "point" and ("." in text or text.lstrip("-(").startswith("$")):
            return found["point"]
        raise numbers.ambiguous_amount(text, found)


class Dates:
    """`neighbours` yield the dates that may show the order: first the sheet's, then the whole file's.

    `inferred` says why a date that did not show its own order was read as it was. `orders` are those that were used.
    """

    def __init__(
        self, stated: DateOrder | None, neighbours: Sequence[Callable[[], Set[str]]], today: dt.date | None
    ) -> None:
        self._stated = stated
        self._neighbours = neighbours
        self._today = today
        self._known: dict[str, dt.date] = {}
        self.inferred: dict[Cell, str] = {}
        self.orders: set[DateOrder] = set()

    def read(self, cell: Cell) -> dt.date:
        if isinstance(cell, dt.datetime):
            if cell.time() != dt.time():
                raise BadValue(f"Expected a date, but {cell} has a time of day. The hour goes in hour_ending.")
            return cell.date()
        text = as_text(cell)
        if text not in self._known:
            self._known[text] = self._settle(text)
        return self._known[text]

    def _settle(self, text: str) -> dt.date:
        found = dates.date_readings(text)
        if not found:
            return self._without_year(text)
        if self._stated:
            if self._stated not in found:
                raise BadValue(f"{quoted(text)} is not a date in the stated order, {self._stated}.")
            order = self._stated
        elif len(set(found.values())) == 1:
            order = next(iter(found))
        else:
            order = self._infer_order(text, found)
        if len(found) == 1 or len(set(found.values())) > 1:
            self.orders.add(order)
        return found[order]

    def _without_year(self, text: str) -> dt.date:
        if self._today and (date := dates.nearest_date(text, self._today)):
            self.inferred[text] = f"{quoted(text)} has no year, and was read as the nearest such day, {date}."
            return date
        hint = " It may be a date that has lost its format." if text.isdecimal() and len(text) == 5 else ""
        raise BadValue(f"Expected a date such as 2027-07-14, not {quoted(text)}.{hint}")

    def _infer_order(self, text: str, found: dict[DateOrder, dt.date]) -> DateOrder:
        for orders, reason in self._evidence:
            left = {date: order for order, date in found.items() if order in orders}
            if len(left) == 1:
                date, order = left.popitem()
                self.inferred[text] = f"{quoted(text)} was read as {date}, {reason}."
                return order
        raise dates.ambiguous_date(text, found)

    @cached_property
    def _evidence(self) -> list[tuple[set[DateOrder], str]]:
        """The orders that are left open by each kind of evidence, the strongest first."""
        evidence = []
        readings: list[dict[DateOrder, dt.date]] = []
        fitting: set[DateOrder] = set()
        for texts in self._neighbours:
            readings = [found for text in texts() if (found := dates.date_readings(text))]
            fitting = set(dates.ORDERS).intersection(*readings)
            evidence.append((fitting, "in the order that the file's other dates have"))
        if self._today:
            doubtful = [found for found in readings if len(set(found.values())) > 1]
            evidence.append((_not_past(fitting, doubtful, self._today), "because the other reading is past"))
        return evidence


def _not_past(orders: set[DateOrder], doubtful: list[dict[DateOrder, dt.date]], today: dt.date) -> set[DateOrder]:
    """A week's file may start in the past, so an order is out only if it puts every doubtful date there."""
    current = {order for order in orders if any(found[order] >= today for found in doubtful)}
    week_ago = today - dt.timedelta(days=7)
    is_plausible = all(found[order] >= week_ago for order in current for found in doubtful)
    return current if is_plausible else orders
