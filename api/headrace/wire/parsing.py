"""Bytes to plain JSON values, with exact numbers and no silent choice between repeated keys."""

import codecs
import json
import re
from collections import Counter
from contextlib import suppress
from decimal import Decimal, DecimalException
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import msgspec

from headrace.rules.faults import Fault, TooLarge, Unreadable

# A parsed value takes up to 60 times its bytes, so values are counted first. The largest submission is some
# 440,000 objects, nearly all pairs of two fields, and 60,000 lists.
MOST_OBJECTS = 500_000
MOST_LISTS = 100_000
MOST_VALUES = 1_100_000
MOST_VALUES_OUTSIDE_PAIRS = 330_000
MOST_NAMES = 50_000
MOST_SHARED = 32_768
# Code pages that agree with ASCII, so that the counts of brackets and commas hold in them too.
_CODE_PAGES = re.compile(r"iso8859-\d+|cp(125\d|437|85\d|863)|mac-roman")


class RepeatedKeys(dict[str, Any]):
    """An object in which some keys came more than once."""

    repeated: list[str]


class Document(NamedTuple):
    value: Any
    # Its JSON with keys sorted and no spaces, if parsing made that anyway.
    sorted_json: bytes | None = None

    def meaning(self) -> bytes | None:
        """The same bytes however the JSON was laid out. None for a value that cannot be written, or stored."""
        try:
            return self.sorted_json or _with_keys_sorted(self.value)
        except (UnicodeError, RecursionError):
            return None


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    value = dict(pairs)
    if len(value) == len(pairs):
        return value
    marked = RepeatedKeys(value)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _refuse_constant(name: str) -> NoReturn:
    raise _unreadable(f"{name} is not a JSON number.")


def _unreadable(cause: str) -> Unreadable:
    return Unreadable(Fault("invalid_json", f"This is not JSON that can be read. {cause}"))


_PARSER = json.JSONDecoder(object_pairs_hook=json_object, parse_float=Decimal, parse_constant=_refuse_constant)
_QUICK_PARSER = msgspec.json.Decoder(float_hook=Decimal)
_with_keys_sorted = msgspec.json.Encoder(decimal_format="number", order="sorted").encode


def _thrifty_parser() -> json.JSONDecoder:
    """For a large body. Prices, MW and their pairs recur, so one object stands for each.

    Names that never recur are refused.
    """
    names: set[str] = set()
    shared: dict[tuple[str, int, str, int], dict[str, Any]] = {}

    def shared_object(fields: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields) != 2:
            return counted_object(fields)
        (first_name, first), (second_name, second) = fields
        if type(first) is not Decimal or type(second) is not Decimal or first_name == second_name:
            return counted_object(fields)
        # By identity, since 20 equals 20.00. The object keeps both alive, so no other can take their ids.
        key = (first_name, id(first), second_name, id(second))
        if key not in shared:
            if len(shared) == MOST_SHARED:
                shared.clear()
            shared[key] = counted_object(fields)
        return shared[key]

    def counted_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        names.update(value := json_object(pairs[: MOST_NAMES + 1]))
        if len(names) > MOST_NAMES or len(pairs) > MOST_NAMES:
            raise TooLarge(Fault("too_large", f"This JSON has over {MOST_NAMES:,} field names: too many. Split it."))
        return value

    return json.JSONDecoder(
        object_pairs_hook=shared_object,
        parse_float=lru_cache(MOST_SHARED)(Decimal),
        parse_int=lru_cache(MOST_SHARED)(lambda digits: Decimal(int(digits))),
        parse_constant=_refuse_constant,
    )


def _check_count(raw: bytes) -> None:
    objects = raw.count(b"{")
    lists = raw.count(b"[")
    values = raw.count(b",")
    outside_pairs = values - min(2 * objects, raw.count(b":"))
    if (
        objects > MOST_OBJECTS
        or lists > MOST_LISTS
        or values > MOST_VALUES
        or outside_pairs > MOST_VALUES_OUTSIDE_PAIRS
    ):
        if b"[" * 1000 in raw or not values:
            raise _unreadable("It is nested too deeply.")
        detail = f"This JSON has some {values:,} values in {objects + lists:,} lists and objects: too many. Split it."
        raise TooLarge(Fault("too_large", detail))


def _as_text(raw: bytes, charset: str | None) -> str:
    """A label is often a tool's default, and bytes that are valid UTF-8 are almost never anything else."""
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    with suppress(LookupError, ValueError):
        if charset and _CODE_PAGES.fullmatch(codecs.lookup(charset).name):
            return raw.decode(charset)
    raise _unreadable(f"Line {line} is not UTF-8. Save it as UTF-8.")


def _parse_quickly(raw: bytes) -> Document | None:
    """None for anything unusual, which is left to the careful parser.

    msgspec keeps the last of two equal keys. That loses a colon, and with no escapes nothing else can lose or gain one.
    """
    if b"\\" in raw:
        return None
    try:
        value = _QUICK_PARSER.decode(raw)
        sorted_json = _with_keys_sorted(value)
    except (ValueError, DecimalException, RecursionError):
        return None
    return Document(value, sorted_json) if sorted_json.count(b":") == raw.count(b":") else None


def parse_json(raw: bytes, charset: str | None = None) -> Any:
    return parse_document(raw, charset).value


def parse_document(raw: bytes, charset: str | None = None) -> Document:
    parser = _PARSER
    if len(raw) > MOST_LISTS:
        _check_count(raw)
        parser = _thrifty_parser()
    elif document := _parse_quickly(raw):
        return document
    try:
        return Document(parser.decode(_as_text(raw, charset)))
    except json.JSONDecodeError as error:
        raise _unreadable(f"{error.msg}: line {error.lineno}, column {error.colno}.") from None
    except RecursionError:
        raise _unreadable("It is nested too deeply.") from None
    except (ValueError, DecimalException):
        raise _unreadable("A number in it has too many digits.") from None
