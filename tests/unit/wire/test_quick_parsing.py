"""The quick parser gives what the standard library's does, or steps aside."""

import json
from decimal import Decimal

import pytest

from headrace.wire.parsing import RepeatedKeys, parse_json


@pytest.mark.parametrize(
    "raw",
    [
        b'{"price": 19.990, "mw": 100, "at": "10:40:00", "none": null, "list": [true, 1e2, -0.0]}',
        b"123456789012345678901234567890",
        b'{"caf\xc3\xa9": "\\u003a"}',
        b"null",
    ],
)
def test_values_are_exact(raw):
    assert repr(parse_json(raw)) == repr(json.loads(raw, parse_float=Decimal))


@pytest.mark.parametrize("raw", [b'{"mw":1,"mw":1}', b'{"mw":"a:b","mw":"a:b:c"}', b'{"mw":1,"mw":"\\u003a"}'])
def test_a_repeated_key_is_always_noticed(raw):
    value = parse_json(raw)
    assert isinstance(value, RepeatedKeys)
    assert value.repeated == ["mw"]
