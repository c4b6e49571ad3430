"""A day of the book, drafted for other days."""

import datetime as dt
from typing import Annotated

from msgspec import Meta, Struct, field

from headrace.rules.offers import Product
from headrace.rules.registry import Id
from headrace.wire.submissions import SubmissionRequest


class DayCopyQuery(Struct, kw_only=True):
    date: Annotated[dt.date, Meta(description="The day to copy.")]
    first_day: Annotated[dt.date, Meta(description="The first day to copy it to.")] = field(name="from")
    last_day: Annotated[dt.date, Meta(description="The last day to copy it to. Default: `from`.")] | None = field(
        name="to", default=None
    )
    resource_id: Annotated[Id, Meta(description="Only this unit, or this facility's units.")] | None = None
    product: Annotated[Product, Meta(description="Only this product, and no daily data.")] | None = None
    unoffered: Annotated[
        bool, Meta(description="Only units with no offer on the other day, which overwrites nothing.")
    ] = False


class DayCopy(Struct, kw_only=True):
    """Bodies for `POST /v1/submissions`: one, unless the copy is too large for one, or none if nothing would change.

    `notes` say in sentences where the days will still differ.
    """

    submissions: list[SubmissionRequest]
    notes: list[str]
