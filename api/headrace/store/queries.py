"""Named SQL from db/queries, and the conventions that the queries share."""

import re
import secrets
import time
import uuid
from collections.abc import Callable, Sequence
from datetime import datetime
from importlib.resources import files
from typing import Any, NewType, TypeVar

import asyncpg
import msgspec

from headrace.rules.clock import market_time
from headrace.wire.fields import Page, PageQuery

T = TypeVar("T")

# Whose data a query may see: one participant's, or everyone's. No id can be "*", and an empty scope sees nothing.
Scope = NewType("Scope", str)
EVERYONE = Scope("*")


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
    beyond, order = ("<", "id desc") if query.order == "newest" else (">", "id")
    return sql.format(page=f"($2::text is null or id {beyond} $2)", order=order)


def page_of(items: list[T], limit: int, cursor: Callable[[T], str | None]) -> Page[T]:
    return Page(items[:limit], cursor(items[limit - 1]) if len(items) > limit else None)
