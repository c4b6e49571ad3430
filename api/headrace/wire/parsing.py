"""Bytes to plain JSON values, with exact numbers and no silent choice between repeated keys."""

import json
from collections import Counter
from decimal import Decimal, DecimalException
from typing import Any, NoReturn

from headrace.rules.faults import Fault, Unreadable


class RepeatedKeys(dict[str, Any]):
    """An object in which some keys came more than once."""

    repeated: list[str]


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


def parse_json(raw: bytes) -> Any:
    try:
        return _PARSER.decode(raw.decode(json.detect_encoding(raw)))
    except json.JSONDecodeError as error:
        raise _unreadable(f"{error.msg}: line {error.lineno}, column {error.colno}.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise _unreadable(f"Line {line} is not UTF-8. Save it as UTF-8.") from None
    except RecursionError:
        raise _unreadable("It is nested too deeply.") from None
    except (ValueError, DecimalException):
        raise _unreadable("A number in it has too many digits.") from None
