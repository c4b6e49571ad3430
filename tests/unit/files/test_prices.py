"""A table of hourly prices."""

import datetime as dt
from decimal import Decimal

import pytest

from headrace.files import read_prices
from headrace.rules.clock import Hour
from headrace.rules.faults import Refused

DAY = dt.date(2027, 7, 14)


@pytest.mark.parametrize(
    "text",
    [
        "date,hour_ending,price\n2027-07-14,2,-3.5\n2027-07-14,1,31.11\n",
        "Delivery Date;HE;HOEP ($/MWh);zone\n14/07/2027;1;31,11;west\n14/07/2027;2;-3,50;west\n",
        "date,hour,price\n2027-07-14,1,$31.11\n2027-07-14,2,(3.50)\n2027-07-14,1,31.11\n",
    ],
)
def test_each_hour_gets_its_price_earliest_first(text):
    assert list(read_prices(text.encode()).items()) == [
        (Hour.of(DAY, 1), Decimal("31.11")),
        (Hour.of(DAY, 2), Decimal("-3.5")),
    ]


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ("2027-07-14,0,20", "invalid_field", "from 1 to 24"),
        ("2027-07-14,25,20", "invalid_field", "from 1 to 24"),
        ("2027-07-14,1,", "invalid_field", "blank"),
        ("2027-07-14,1,1e40", "invalid_field", "too large"),
        ("2027-07-14,1,20.005", "too_precise", "whole cents"),
        ("2027-07-14,1,20\n2027-07-14,1,21", "conflicting_values", "Row 2 gives 2027-07-14 HE1 another price"),
        ("", "invalid_field", "no prices"),
    ],
)
def test_a_faulty_row_is_named(rows, code, words):
    with pytest.raises(Refused) as refused:
        read_prices(f"date,hour_ending,price\n{rows}\n".encode())
    [fault] = refused.value.faults
    assert fault.code == code
    assert words in fault.detail


def test_ontarios_prices_are_read_as_an_analyst_saved_them(shared_file):
    prices = read_prices(shared_file("ontario-day-ahead-prices.csv").read_bytes())
    assert len(prices) == 90 * 24
    assert prices[Hour.of(dt.date(2026, 4, 2), 1)] == Decimal("31.11")
    assert prices[Hour.of(dt.date(2026, 6, 30), 24)] == Decimal("59.6")
