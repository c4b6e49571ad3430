"""How a file was read, so that a desk can check it before sending."""

import datetime as dt
from typing import Annotated

from msgspec import Meta, Struct


class SheetReading(Struct, kw_only=True):
    """What was taken from one sheet. A CSV file is one sheet, with no name."""

    name: str | None
    layout: Annotated[str, Meta(description="`hours_down`, `hours_across` or `daily`.")]
    resource_ids: list[str]
    dates: list[dt.date]
    products: list[str]
    product_from: Annotated[
        str | None,
        Meta(description="`column`, `label` (a title or heading), `sheet_name`, or `default` if nothing named one."),
    ]
    offer_hours: int
    date_order: Annotated[
        str | None, Meta(description="`dmy`, `mdy` or `ymd`. Null where every date showed its own order.")
    ]


class FileReading(Struct, kw_only=True):
    """How a file was read. `summary` says the same in sentences, one for each sheet."""

    format: Annotated[str, Meta(description="`csv`, `xlsx` or `xml`.")]
    sheets: list[SheetReading] = []
    ignored_sheets: list[str] = []
    summary: list[str] = []
