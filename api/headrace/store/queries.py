"""Named SQL from db/queries, and the conventions that the queries share."""

import re
import secrets
import time
import uuid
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
    return str(uuid.UUID(int=milliseconds << 80 | 7 << 76 | fraction << 64 | 2 << 62 | secrets.randbits(62)))


def columns(rows: Sequence[Sequence[Any]], width: int) -> list[Sequence[Any]]:
    """Rows turned into one array a column, for `unnest`."""
    return list(zip(*rows, strict=True)) if rows else [()] * width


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
