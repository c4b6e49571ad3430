"""A query string, read as strictly as a body."""

import re
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar, cast
from urllib.parse import parse_qsl

from msgspec import Struct
from msgspec import inspect as types
from msgspec.structs import replace

from headrace.rules.faults import Refused
from headrace.wire.decoding import convert
from headrace.wire.parsing import json_object

T = TypeVar("T")

_NUMBER = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,400})?([eE][-+]?[0-9]{1,4})?")
# The + of an offset that was not escaped arrives as a space.
_UNESCAPED_PLUS = re.compile(r"(\d:\d\d(?:\.\d+)?) (?=\d\d(?::?\d\d)?$)")


class NoQuery(Struct):
    """Refusing unknown parameters matters even here: a stray ?dry_run=true must not be carried out."""


def bare(info: types.Type) -> types.Type:
    """A field's type without its metadata, and without None."""
    if isinstance(info, types.Metadata):
        return bare(info.type)
    if isinstance(info, types.UnionType):
        return bare(next(each for each in info.types if not isinstance(each, types.NoneType)))
    return info


@cache
def _fields(kind: type) -> dict[str, types.Type]:
    info = types.type_info(kind)
    assert isinstance(info, types.StructType)
    return {field.encode_name: bare(field.type) for field in info.fields}


def _typed(text: str, info: types.Type | None) -> Any:
    if isinstance(info, types.BoolType):
        return {"true": True, "false": False}.get(text.lower(), text)
    if isinstance(info, types.IntType | types.DecimalType) and _NUMBER.fullmatch(text):
        return Decimal(text)
    if isinstance(info, types.DateTimeType | types.DateType):
        return _UNESCAPED_PLUS.sub(r"\1+", text)
    return text


def read_query(raw: bytes, kind: type[T]) -> T:
    try:
        if not raw:
            return convert({}, kind)
        fields = _fields(cast(type, kind))
        pairs = parse_qsl(raw.decode("utf-8", "replace"), keep_blank_values=True)
        return convert(json_object([(name, _typed(text, fields.get(name))) for name, text in pairs]), kind)
    except Refused as refused:
        raise Refused(*(replace(fault, pointer=f"/query{fault.pointer}") for fault in refused.faults)) from None
