"""Field types and shapes that several bodies share."""

import datetime as dt
from typing import Annotated, Generic, Literal, TypeVar

from msgspec import Meta, Struct

from headrace.rules.faults import Fault

T = TypeVar("T")

Instant = Annotated[
    dt.datetime, Meta(tz=True, description="RFC 3339, with an offset. Answers use market time, -05:00.")
]
HourEnding = Annotated[int, Meta(ge=1, le=24, extra={"hint": "HE1 is 00:00-01:00 EST and HE24 ends at midnight."})]
HoursEnding = Annotated[list[HourEnding], Meta(min_length=1, max_length=48)]
Text = Annotated[str, Meta(max_length=2000)]
Reference = Annotated[str, Meta(min_length=1, max_length=64, description="An id that the server gave out.")]
Cursor = Annotated[str, Meta(min_length=1, max_length=64, description="The `next` of the page before.")]
Limit = Annotated[int, Meta(ge=1, le=1000, description="The most items on a page.")]
Wait = Annotated[int, Meta(ge=0, le=120, description="Seconds to hold the request while nothing changes.")]


class Page(Struct, Generic[T]):
    """Part of a list. Pass `next` as `?after=` for the rest; it is null on the last page."""

    items: list[T]
    next: str | None = None


class PageQuery(Struct, kw_only=True):
    limit: Limit = 100
    after: Cursor | None = None
    order: Literal["oldest", "newest"] = "oldest"


class WaitQuery(Struct):
    wait: Wait = 0


class Problem(Struct, omit_defaults=True):
    """An RFC 9457 problem document. `submission_id` names the stored proof of a rejected submission."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault]
    submission_id: str | None = None
