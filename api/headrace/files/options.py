"""What a caller can say about a file that does not say it itself."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


class ReadOptions(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Each settles one doubt, and is named by the refusal that it would have prevented."""

    date_order: Annotated[DateOrder, Meta(description="How to read a date such as 03/04/2027.")] | None = None
    decimal_mark: Annotated[DecimalMark, Meta(description="The decimal mark in a number such as 1,250.")] | None = None
    encoding: Annotated[str, Meta(max_length=40, description="A text file's encoding, such as cp1252.")] | None = None
    sheet: Annotated[str, Meta(max_length=100, description="The one sheet of a workbook to read.")] | None = None
    round: Annotated[bool, Meta(description="Round a table's prices to cents, and its MW to tenths.")] = False
