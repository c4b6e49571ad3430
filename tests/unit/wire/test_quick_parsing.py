"""The quick parser gives what the standard library's does, or steps aside."""

import json
from decimal import Decimal

import pytest

from headrace.rules.faults import Refused
from headrace.rules.offers import Pair
from headrace.wire.decoding import decode
from headrace.wire.parsing import MOST_LISTS, RepeatedKeys, parse_json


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


def test_a_large_bodys_pairs_are_shared_only_where_they_are_written_alike():
    pairs = b'{"price":20.0,"mw":1},{"price":20.00,"mw":1},{"price":20.0,"mw":true},{"mw":20.0,"price":1},'
    raw = b"[" + pairs * (MOST_LISTS // len(pairs) + 1) + b'{"mw":1,"mw":1}]'
    *sound, repeated = parse_json(raw)
    assert repr(sound) == repr(json.loads(raw, parse_float=Decimal, parse_int=Decimal)[:-1])
    assert repeated.repeated == ["mw"]


@pytest.mark.parametrize(
    ("pair", "pointers"),
    [
        ('{"price": "20", "mw": 5}', ["/1/price"]),
        ('{"price": true, "mw": -0.5}', ["/1/price", "/1/mw"]),
        ('{"price": 20, "mww": 5}', ["/1/mww", "/1/mw"]),
        ('{"price": 20, "mw": 5, "x": 1}', ["/1/x"]),
        ('{"price": 20, "mw": 5, "mw": 5}', ["/1/mw"]),
        ('{"price": 10000000000000.25, "mw": null}', ["/1/price", "/1/mw"]),
        ("[20, 5]", ["/1"]),
    ],
)
def test_a_curve_read_by_columns_still_has_each_fault_named(pair, pointers):
    with pytest.raises(Refused) as refused:
        decode(f'[{{"price": 1.25, "mw": 1}}, {pair}]'.encode(), list[Pair])
    assert [fault.pointer for fault in refused.value.faults] == pointers
