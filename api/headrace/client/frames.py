"""pandas in and out. It is optional, and is imported only by `to_frame`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from enum import Enum
from importlib import import_module
from typing import Any, Protocol, runtime_checkable

import msgspec

FlatRow = dict[str, Any]

# Lists of small records that spread into numbered columns, under the names that a file of offers has for them.
_SPREAD = {"curve": "{}", "ramp_rates": "ramp_{}", "forbidden_regions": "forbidden_{}"}
# An interval is little but its schedules, and a facility its units.
_LISTED_BY_DEFAULT = ("schedules", "resources")
_HOUR_ENDING = re.compile("he|hours?.?ending", re.IGNORECASE)


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, key: Any, /) -> Any: ...

    def to_csv(self) -> Any: ...


def to_rows(items: Any, *, each: str | None = None) -> list[FlatRow]:
    """Any list of answers as flat dicts, for `csv.DictWriter` or any library of tables. A book gives its hours.

    What is nested gets a longer name, such as `constraint_mw`, and a curve becomes `price_1`, `mw_1` and so on. Any
    other list of records gives only its length, unless `each` names it: then each record gets a row.
    """
    if isinstance(items, msgspec.Struct):
        items = getattr(items, "items", [items])
    return [row for item in items for row in _rows_of(_fields(item), each)]


def to_frame(items: Any, *, each: str | None = None, exact: bool = False) -> Any:
    """The same as a pandas DataFrame. Amounts are floats, which pandas can plot, unless `exact` keeps them Decimals."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas. to_rows needs nothing.") from None
    rows = to_rows(items, each=each)
    if not exact:
        rows = [
            {name: float(cell) if isinstance(cell, Decimal) else cell for name, cell in row.items()} for row in rows
        ]
    return pandas.DataFrame(rows, columns=_column_order(rows))


def _column_order(rows: list[FlatRow]) -> list[str]:
    """A column that only later rows have, such as price_3, goes after the one that it follows there."""
    order: list[str] = []
    for names in dict.fromkeys(map(tuple, rows)):
        place = 0
        for name in names:
            if name not in order:
                order.insert(place, name)
            place = order.index(name) + 1
    return order


def _fields(item: object) -> dict[str, Any]:
    if isinstance(item, msgspec.Struct):
        names = zip(item.__struct_encode_fields__, item.__struct_fields__, strict=True)
        return {name: getattr(item, attribute) for name, attribute in names}
    return dict(item) if isinstance(item, Mapping) else {"value": item}


def _rows_of(fields: dict[str, Any], each: str | None) -> Iterator[FlatRow]:
    listed = each or next((name for name in _LISTED_BY_DEFAULT if fields.get(name)), None)
    if listed is None:
        yield dict(_flat(fields))
        return
    if listed not in fields:
        raise ValueError(f"These have no {listed}. They have {', '.join(fields)}.")
    records = fields.pop(listed) or ()
    shared = dict(_flat(fields))
    for record in records:
        own = _flat(_fields(record))
        yield shared | {f"{listed.removesuffix('s')}_{name}" if name in shared else name: cell for name, cell in own}


def _flat(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, msgspec.Struct | Mapping):
            yield from _flat(_fields(value), f"{prefix}{name}_")
        elif isinstance(value, list | tuple) and name in _SPREAD:
            for number, record in enumerate(value, 1):
                for part, cell in _fields(record).items():
                    yield f"{prefix}{_SPREAD[name].format(part)}_{number}", cell
        elif isinstance(value, list | tuple):
            yield f"{prefix}{name}", _list_cell(value)
        elif value is not msgspec.UNSET:
            yield f"{prefix}{name}", value.value if isinstance(value, Enum) else value


def _list_cell(values: Iterable[object]) -> str | int | None:
    items = list(values)
    if any(isinstance(item, msgspec.Struct | Mapping) for item in items):
        return len(items)
    return " ".join(map(str, items)) or None


def frame_as_csv(frame: Any) -> bytes:
    """Named levels of the index become columns, and levels of the columns join into one heading."""
    table = frame.reset_index(drop=not any(frame.index.names)).dropna(axis="columns", how="all")
    table.columns = [_heading(column, table.columns.names) for column in table.columns]
    # The book's own flags say where an hour came from, and are no part of an offer.
    if "standing" in table and table["standing"].dtype == bool:
        table = table.drop(columns=["standing", "kind"], errors="ignore")
    for name, kind in table.dtypes.items():
        if getattr(kind, "tz", None):
            table[name] = table[name].dt.tz_localize(None)
    return str(table.to_csv(index=False)).encode()


def _heading(column: object, level_names: list[object]) -> str:
    parts = column if isinstance(column, tuple) else (column,)
    return " ".join(
        f"HE{part}" if _HOUR_ENDING.fullmatch(str(level)) and str(part).isdecimal() else str(part)
        for part, level in zip(parts, level_names, strict=True)
    ).strip()
