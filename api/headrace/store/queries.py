"""Named SQL from db/queries, and the conventions that the queries share."""

import re
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from importlib.resources import files
from itertools import accumulate
from typing import Any, NewType, TypeVar

import asyncpg
import msgspec

from headrace.rules.clock import market_time
from headrace.wire.encoding import encode
from headrace.wire.fields import Page, PageQuery

T = TypeVar("T")

# Whose data a query may see: one participant's, or everyone's. No id can be "*", and an empty scope sees nothing.
Scope = NewType("Scope", str)
EVERYONE = Scope("*")

MOST_PAGE_BYTES = 4_000_000


def load(resource: str) -> dict[str, str]:
    text = files("headrace").joinpath("db", "queries", f"{resource}.sql").read_text(encoding="utf-8")
    _, *parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def new_id() -> str:
    """A version 7 UUID: unguessable, and in order of creation, so that lists page by id."""
    milliseconds, rest = divmod(time.time_ns(), 1_000_000)
    fraction = rest * 4096 // 1_000_000
    digits = f"{milliseconds:012x}7{fraction:03x}{2 << 62 | secrets.randbits(62):x}"
    return f"{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}"


def columns(rows: Sequence[Sequence[Any]], width: int) -> list[Sequence[Any]]:
    """Rows turned into one array a column, for `unnest`."""
    return list(zip(*rows, strict=True)) if rows else [()] * width


def literal_columns(rows: Sequence[Sequence[Any]], width: int) -> list[str]:
    """As `columns`, for SQL that says `$1::text::type[]`. The driver's own way with an array is slow for each item."""
    return [array_literal(column) for column in columns(rows, width)]


def array_literal(values: Sequence[Any]) -> str:
    """Of text, numbers, booleans, instants and None. PostgreSQL reads them as JSON writes them, escapes aside."""
    as_json = encode(values).decode()
    if "\\" not in as_json:
        return f"{{{as_json[1:-1]}}}"
    texts = (value and value.replace("\\", "\\\\").replace('"', '\\"') for value in values)
    return "{" + ",".join("null" if text is None else f'"{text}"' for text in texts) + "}"


def as_struct(row: asyncpg.Record, kind: type[T], **decoded: Any) -> T:
    values = {name: market_time(value) if isinstance(value, datetime) else value for name, value in row.items()}
    return msgspec.convert(values | decoded, kind)


def paged(sql: str, query: PageQuery) -> str:
    """Fills in a list's order. Its $2 is the cursor, and its $3 one more than the page's size."""
    if query.order == "newest":
        return sql.format(page="($2::text is null or id < $2)", order="id desc")
    return sql.format(page="($2::text is null or id > $2)", order="id")


def page_of(items: list[T], limit: int, cursor: Callable[[T], str | None]) -> Page[T]:
    """The first `limit` items, or fewer if they are large."""
    count = count_that_fits(len(encode(item)) for item in items[:limit])
    return Page(items[:count], cursor(items[count - 1]) if len(items) > count else None)


def count_that_fits(sizes: Iterable[int]) -> int:
    """How many items of these sizes go on a page. The first always does, however large."""
    count = 0
    for total in accumulate(sizes):
        if count and total > MOST_PAGE_BYTES:
            break
        count += 1
    return count
