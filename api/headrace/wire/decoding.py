"""JSON values to structs, strictly, listing every fault with its place.

msgspec's own decoder stops at the first fault, and lets through NUL, repeated keys and amounts
written as text. This one reads the same type annotations and refuses all of those.
"""

import datetime as dt
import difflib
import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache
from inspect import signature
from operator import itemgetter
from typing import Any, TypeVar

import msgspec
from msgspec import inspect as types

from headrace.rules.amounts import CENT, TENTH, without_noise
from headrace.rules.clock import market_time
from headrace.rules.faults import Fault, Refused
from headrace.wire.parsing import RepeatedKeys, parse_json
from headrace.wire.times import plain_date, plain_instant

T = TypeVar("T")
Reader = Callable[[Any], Any]

LARGEST_AMOUNT = 10**12
MOST_FAULTS = 1000
# The same whole MW and dates come again and again, so this many of each are remembered once read.
MOST_REMEMBERED = 2048
YEARS = range(1970, 3000)
_NUMERAL = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,40})?")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class _Invalid(Exception):
    """Pointers grow on the way out, so sound data never pays for them."""

    def __init__(self, found: list[Fault]) -> None:
        self.found = found

    def under(self, key: object) -> list[Fault]:
        return [Fault(fault.code, fault.detail, _step(key) + fault.pointer) for fault in self.found]


def _fault(detail: str, pointer: str = "") -> Fault:
    return Fault("invalid_field", detail, pointer)


def decode(raw: bytes, kind: type[T]) -> T:
    """Raises Unreadable if the bytes are not JSON, and Refused if they do not fit the type."""
    return convert(parse_json(raw), kind)


def convert(value: Any, kind: type[T]) -> T:
    try:
        converted: T = _reader_for(kind)(value)
    except _Invalid as invalid:
        raise Refused(*invalid.found[:MOST_FAULTS]) from None
    return converted


def _printable(text: object) -> str:
    clean = _UNSTORABLE.sub("\ufffd", str(text))
    return clean if len(clean) <= 70 else f"{clean[:67]}..."


def _step(key: object) -> str:
    return "/" + _printable(key).replace("~", "~0").replace("/", "~1")


def _expected(what: str, value: Any, hint: str = "") -> _Invalid:
    if isinstance(value, list | dict):
        got = "a list" if isinstance(value, list) else "an object"
    elif isinstance(value, bool) or value is None:
        got = msgspec.json.encode(value).decode()
    else:
        got = f'"{_printable(value)}"' if isinstance(value, str) else _printable(value)
    return _Invalid([_fault(f"Expected {what}, not {got}. {hint}".strip())])


def _quotes_hint(value: Any) -> str:
    # Only for a number in quotes: other text may come from a query, which has none.
    return "Write it without quotes." if isinstance(value, str) and _NUMERAL.fullmatch(value) else ""


_reader_for: Callable[[Any], Reader] = cache(lambda kind: _reader(types.type_info(kind)))


def _reader(info: types.Type, schema: dict[str, Any] | None = None, hint: str = "") -> Reader:
    match info:
        case types.Metadata():
            return _reader(info.type, info.extra_json_schema, (info.extra or {}).get("hint", ""))
        case types.DecimalType():
            return _amount(schema or {})
        case types.IntType():
            return _whole_number(info, hint)
        case types.StrType():
            return _text(info, hint)
        case types.BoolType():
            return _choice({True: True, False: False}, bool)
        case types.EnumType():
            return _choice({member.value: member for member in info.cls}, str)
        case types.LiteralType():
            return _choice({value: value for value in info.values}, str)
        case types.DateType():
            return _date
        case types.DateTimeType():
            return _instant
        case types.ListType() | types.VarTupleType():
            return _sequence(info)
        case types.DictType():
            return _mapping(info)
        case types.StructType():
            return _struct(info)
        case types.UnionType():
            return _union(info)
    raise TypeError(f"No reader for {info}")


def _amount(schema: dict[str, Any]) -> Reader:
    above = schema.get("exclusiveMinimum")
    # By way of text, so that a bound such as 999.9 is exact.
    least = Decimal(str(schema.get("minimum", -LARGEST_AMOUNT)))
    most = Decimal(str(schema.get("maximum", LARGEST_AMOUNT)))
    floor = least if above is None else max(least, Decimal(str(above)))

    def check(amount: Decimal, value: Any) -> Decimal:
        if above is not None and amount <= above:
            if value <= above:
                raise _expected(f"a number above {above}", value)
            # Only its noise is above the bound. It goes on as written, to be refused as too precise.
            amount = value
        if not least <= amount <= most:
            raise _expected(f"at least {least:,}" if amount < least else f"at most {most:,}", value)
        return amount

    @lru_cache(MOST_REMEMBERED)
    def read_whole(value: int) -> Decimal:
        return check(Decimal(value), value)

    def read(value: Any) -> Decimal:
        if type(value) is int:
            return read_whole(value)
        if type(value) is not Decimal:
            raise _expected("a number", value, _quotes_hint(value))
        # Nearly every amount is in cents or tenths and in range, and a day's offers hold hundreds.
        if (value.same_quantum(CENT) or value.same_quantum(TENTH)) and value and floor < value <= most:
            return value
        if not value.is_finite():
            raise _expected("a number", value)
        return check(_tidy(value), value)

    return read


def _tidy(amount: Decimal) -> Decimal:
    """The same value without a float's noise, a signed zero, an exponent or padding, so that it is stored plainly."""
    text = str(amount)
    if len(text) > 13 and _could_be_a_float(amount):
        amount = without_noise(amount)
        text = str(amount)
    if not amount:
        return Decimal(0)
    if (len(text) < 20 and "E" not in text) or not -40 < amount.adjusted() < 13:
        return amount
    plain = f"{amount:f}"
    return Decimal(plain.rstrip("0").rstrip(".") if "." in plain else plain)


def _could_be_a_float(amount: Decimal) -> bool:
    """Past 17 digits, only if they are a float's own. Any others were written on purpose."""
    digits = len(amount.as_tuple().digits)
    return digits <= 17 or Decimal(f"{float(amount):.{min(digits, 800) - 1}e}") == amount


def _whole_number(info: types.IntType, hint: str) -> Reader:
    least = -LARGEST_AMOUNT if info.ge is None else info.ge
    most = LARGEST_AMOUNT if info.le is None else info.le

    def read(value: Any) -> int:
        if type(value) not in (int, Decimal) or not least <= value <= most or value != int(value):
            raise _expected(f"a whole number from {least:,} to {most:,}", value, _quotes_hint(value) or hint)
        return int(value)

    return read


def _text(info: types.StrType, hint: str) -> Reader:
    pattern = re.compile(info.pattern) if info.pattern else None
    least = info.min_length or 0
    most = info.max_length or LARGEST_AMOUNT

    def read(value: Any) -> str:
        if not isinstance(value, str):
            raise _expected("text", value)
        if not least <= len(value) <= most:
            raise _expected(f"text of {least} to {most:,} characters", value)
        if pattern and not pattern.fullmatch(value):
            raise _expected(f"text that matches {info.pattern}", value, hint)
        if _UNSTORABLE.search(value):
            raise _expected("text with no NUL or unpaired surrogate", value)
        return value

    return read


def _choice(choices: dict[Any, Any], kind: type) -> Reader:
    names = ", ".join(str(name).lower() if kind is bool else name for name in choices)

    def read(value: Any) -> Any:
        if type(value) is not kind or value not in choices:
            raise _expected(f"one of {names}", value)
        return choices[value]

    return read


def _calendar(value: Any, kind: type[T], restate: Callable[[str], str], what: str) -> T:
    try:
        if isinstance(value, str) and value.isascii():
            moment = msgspec.convert(restate(value), kind)
            if int(value[:4]) not in YEARS:
                detail = f"The year must be from {YEARS[0]} to {YEARS[-1]}, not {value[:4]}."
                raise _Invalid([Fault("year_out_of_range", detail)])
            return moment
    except msgspec.ValidationError:
        pass
    raise _expected(what, value)


def _date(value: Any) -> dt.date:
    return _remembered_date(value) if type(value) is str else _read_date(value)


def _read_date(value: Any) -> dt.date:
    return _calendar(value, dt.date, plain_date, "a date such as 2027-07-14")


_remembered_date = lru_cache(MOST_REMEMBERED)(_read_date)


def _instant(value: Any) -> dt.datetime:
    instant = _calendar(value, dt.datetime, plain_instant, "an instant such as 2027-07-14T10:40:00-05:00")
    if instant.tzinfo is None:
        raise _expected("an instant with a UTC offset", value, "Market time is -05:00 all year.")
    return market_time(instant)


def _check_length(length: int, least: int | None, most: int | None) -> None:
    if length < (least or 0):
        raise _Invalid([_fault(f"Expected {least} or more items, not {length}.")])
    if most is not None and length > most:
        raise _Invalid([_fault(f"Expected at most {most:,} items, not {length:,}.")])


def _sequence(info: types.ListType | types.VarTupleType) -> Reader:
    read_item = _reader(info.item_type)
    read_table = _table(info.item_type)
    as_tuple = isinstance(info, types.VarTupleType)

    def read(value: Any) -> Any:
        if not isinstance(value, list):
            raise _expected("a list", value)
        _check_length(len(value), info.min_length, info.max_length)
        if read_table and (rows := read_table(value)):
            return tuple(rows) if as_tuple else rows
        items = []
        found = []
        for index, item in enumerate(value):
            try:
                items.append(read_item(item))
            except _Invalid as invalid:
                found += invalid.under(index)
                if len(found) >= MOST_FAULTS:
                    break
        if found:
            raise _Invalid(found)
        return tuple(items) if as_tuple else items

    return read


def _table(row: types.Type) -> Callable[[list[Any]], list[Any] | None] | None:
    """For rows of amounts alone, such as a curve's pairs: a column at a time is three times as quick.

    The reader gives None if anything is wrong, and the rows are then read one by one to say what.
    """
    if not isinstance(row, types.StructType) or not all(map(_is_required_amount, row.fields)):
        return None
    make = row.cls
    if not row.fields or any(each.kind is each.KEYWORD_ONLY for each in signature(make).parameters.values()):
        return None
    columns = [(_reader(field.type), itemgetter(field.encode_name)) for field in row.fields]
    width = len(columns)

    def read(rows: list[Any]) -> list[Any] | None:
        for each in rows:
            if type(each) is not dict or len(each) != width:
                return None
        try:
            return list(map(make, *[map(read_amount, map(cell, rows)) for read_amount, cell in columns]))
        except (_Invalid, KeyError, ValueError):
            return None

    return read


def _is_required_amount(field: types.Field) -> bool:
    bare = field.type.type if isinstance(field.type, types.Metadata) else field.type
    return field.required and isinstance(bare, types.DecimalType)


def _repeated_keys(value: Any) -> list[Fault]:
    if not isinstance(value, dict):
        raise _expected("an object", value)
    repeated = value.repeated if type(value) is RepeatedKeys else []
    return [_fault("This field is given more than once.", _step(key)) for key in repeated]


def _mapping(info: types.DictType) -> Reader:
    read_key = _reader(info.key_type)
    read_value = _reader(info.value_type)

    def read(value: Any) -> dict[Any, Any]:
        found = _repeated_keys(value)
        members = {}
        for key, member in value.items():
            try:
                name = read_key(key)
                members[name] = read_value(member)
            except _Invalid as invalid:
                found += invalid.under(key)
                if len(found) >= MOST_FAULTS:
                    break
        if found:
            raise _Invalid(found)
        _check_length(len(members), info.min_length, info.max_length)
        return members

    return read


class _FieldReaders(dict[str, Reader]):
    def __missing__(self, name: str) -> Reader:
        nearest = difflib.get_close_matches(name[:70], self, n=1, cutoff=0.5)
        advice = f'Did you mean "{nearest[0]}"?' if nearest else f"Known here: {', '.join(self) or 'none'}."
        raise _Invalid([_fault(f'"{_printable(name)}" is not a known field. {advice}')])


def _takes_null(info: types.Type) -> bool:
    bare = info.type if isinstance(info, types.Metadata) else info
    return isinstance(bare, types.UnionType) and bare.includes_none


def _field_reader(field: types.Field) -> Reader:
    """Null stands for an optional field that is left out, unless the field's type gives null a meaning."""
    read = _reader(field.type)
    if field.required or _takes_null(field.type):
        return read

    def read_or_default(value: Any) -> Any:
        if value is not None:
            return read(value)
        if field.default_factory is not msgspec.NODEFAULT:
            return field.default_factory()
        return msgspec.UNSET if field.default is msgspec.NODEFAULT else field.default

    return read_or_default


def _struct(info: types.StructType) -> Reader:
    readers = _FieldReaders({field.encode_name: _field_reader(field) for field in info.fields})
    required = [field.encode_name for field in info.fields if field.required]
    renamed = {field.encode_name: field.name for field in info.fields if field.encode_name != field.name}

    def read(value: Any) -> Any:
        found = [] if type(value) is dict else _repeated_keys(value)
        members = {}
        for name, member in value.items():
            try:
                members[name] = readers[name](member)
            except _Invalid as invalid:
                found += invalid.under(name)
                if len(found) >= MOST_FAULTS:
                    break
        for name in required:
            if name not in value:
                found.append(_fault(f'"{name}" is required.', _step(name)))
        if found:
            raise _Invalid(found)
        if renamed:
            members = {renamed.get(name, name): member for name, member in members.items()}
        try:
            return info.cls(**members)
        except ValueError as error:
            raise _Invalid([_fault(str(error))]) from None

    return read


def _union(info: types.UnionType) -> Reader:
    """A union holds at most one list, one object and one plain value, so the JSON says which is meant."""
    readers: dict[type, Reader] = {}
    for member in info.types:
        bare = member.type if isinstance(member, types.Metadata) else member
        if isinstance(bare, types.ListType | types.VarTupleType):
            readers[list] = _reader(member)
        elif isinstance(bare, types.StructType | types.DictType):
            readers[dict] = readers[RepeatedKeys] = _reader(member)
        elif not isinstance(bare, types.NoneType):
            readers[object] = _reader(member)
    otherwise = readers.get(object) or next(iter(readers.values()))
    nullable = info.includes_none

    def read(value: Any) -> Any:
        return None if value is None and nullable else readers.get(type(value), otherwise)(value)

    return read
