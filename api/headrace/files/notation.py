"""How one table writes its amounts and dates. A doubtful cell is settled by an option, or by its neighbours."""

import datetime as dt
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property, lru_cache, partial

from headrace.files import dates, numbers
from headrace.files.options import DateOrder, DecimalMark
from headrace.files.places import BadValue, quoted
from headrace.files.sheets import LONGEST_CELL, Cell
from headrace.rules.amounts import show


def as_text(cell: Cell) -> str:
    if isinstance(cell, BadValue):
        raise BadValue(cell.detail, cell.code)
    if isinstance(cell, dt.datetime):
        raise BadValue(f"The spreadsheet holds a date or time here ({cell}). Format the cell as General and retype it.")
    if isinstance(cell, str) and len(cell) > LONGEST_CELL:
        raise BadValue(f"A cell holds at most {LONGEST_CELL:,} characters.")
    return cell if isinstance(cell, str) else show(cell)


class Amounts:
    """`others` yields the table's amounts, each with whether it is money. `usual` holds where they show no mark."""

    def __init__(
        self, stated: DecimalMark | None, usual: DecimalMark | None, others: Callable[[], Iterable[tuple[str, bool]]]
    ) -> None:
        self._stated, self._usual, self._others = stated, usual, others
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
    """`others` yields the table's dates. `inferred` keeps those that only their neighbours made clear."""

    def __init__(self, stated: DateOrder | None, others: Callable[[], Iterable[str]]) -> None:
        self._stated, self._others = stated, others
        self._known: dict[str, dt.date] = {}
        self.inferred: dict[Cell, dt.date] = {}

    @cached_property
    def _fitting(self) -> set[DateOrder]:
        orders: set[DateOrder] = {"dmy", "mdy", "ymd"}
        return orders.intersection(*filter(None, map(dates.date_readings, set(self._others()))))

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
            hint = " It may be a date that has lost its format." if text.isdecimal() and len(text) == 5 else ""
            raise BadValue(f"Expected a date such as 2027-07-14, not {quoted(text)}.{hint}")
        if self._stated:
            if self._stated not in found:
                raise BadValue(f"{quoted(text)} is not a date in the stated order, {self._stated}.")
            return found[self._stated]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(left := {date for order, date in found.items() if order in self._fitting}) != 1:
            raise dates.ambiguous_date(text, found)
        return self.inferred.setdefault(text, left.pop())
