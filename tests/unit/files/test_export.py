import csv
import datetime as dt
import io
from decimal import Decimal

import msgspec
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headrace.files import write_book, write_csv
from headrace.rules.daily import Downstream, ForbiddenRegion
from headrace.rules.offers import Pair, Product, RampSet
from headrace.wire.book import Book, BookDay, BookHour
from tests.unit.files.samples import read

ids = st.sampled_from(["-G1", "-1", "007", "1E5", "none", "cancel", "2027-07-15", "resource_id", "a:b", "_x0041_", "-"])
mw = st.decimals(0, 9999, places=1)
dates = st.dates(dt.date(2027, 1, 1), dt.date(2028, 12, 31))
hours = st.builds(
    BookHour,
    resource_id=ids,
    product=st.sampled_from(Product),
    date=dates,
    hour_ending=st.integers(1, 24),
    curve=st.lists(st.builds(Pair, st.decimals(-2000, 2000, places=2), mw), max_size=19),
    ramp_rates=st.lists(st.builds(RampSet, mw, mw, mw), max_size=5),
    submission_id=st.just("s1"),
    loading_point_mw=st.none() | mw,
    min_hourly_output_mw=st.none() | mw,
    hourly_must_run_mw=st.none() | mw,
    standing=st.booleans(),
)
links = st.builds(
    Downstream, ids, st.integers(0, 23), st.decimals(1, 9, places=3), st.none() | st.lists(mw, max_size=24).map(tuple)
)
days = st.builds(
    BookDay,
    resource_id=ids,
    date=dates,
    submission_id=st.just("s2"),
    min_daily_energy_mwh=st.none() | mw,
    max_daily_energy_mwh=st.none() | mw,
    max_starts=st.none() | st.integers(0, 24),
    forbidden_regions=st.lists(st.builds(ForbiddenRegion, mw, mw), max_size=5).map(tuple),
    downstream=st.none() | links,
)


def fields(struct, *without):
    return {name: value for name, value in msgspec.structs.asdict(struct).items() if name not in without}


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(items=st.lists(hours, min_size=1, max_size=3), daily=st.lists(days, max_size=1))
def test_an_export_can_be_sent_back_unchanged(format, items, daily):
    upload = read(write_book(Book(items=items, daily=daily), format))
    assert upload.warnings == []
    assert [fields(offer, "clear", "reason") for offer in upload.request.offers] == [
        fields(hour, "submission_id", "standing", "kind", "hour_ending") | {"hours_ending": [hour.hour_ending]}
        for hour in items
    ]
    assert [fields(day, "keep", "clear", "reason") for day in upload.request.daily] == [
        fields(day, "submission_id", "standing", "from_forebay") for day in daily
    ]
    assert not any(entry.clear for entry in (*upload.request.offers, *upload.request.daily))


def test_text_cannot_become_a_formula_and_numbers_stay_numbers():
    raw = write_csv([["=1+1", "-G1", " @a", "\tb", "a;=1", "plain", Decimal("-5.50"), -3, Decimal("1E+2"), None]])
    assert list(csv.reader([raw.decode("utf-8-sig")])) == [
        ["'=1+1", "'-G1", "' @a", "'\tb", "a;'=1", "plain", "-5.50", "-3", "100", ""]
    ]


def test_a_workbook_holds_text_as_text():
    hour = BookHour(
        resource_id="-G1",
        product=Product.ENERGY,
        date=dt.date(2027, 7, 15),
        hour_ending=1,
        curve=[Pair(Decimal(-5), Decimal(10))],
        ramp_rates=[],
        submission_id="=1+1",
        standing=False,
    )
    sheet = openpyxl.load_workbook(io.BytesIO(write_book(Book(items=[hour]), "xlsx"))).active
    cells = {cell.value: (cell.data_type, cell.quotePrefix) for cell in sheet[2]}
    assert (cells["-G1"], cells["=1+1"], cells[-5]) == (("s", True), ("s", True), ("n", False))


def test_an_empty_book_is_a_template():
    assert write_book(Book(items=[]), "csv").decode("utf-8-sig").startswith("resource_id,product,date,hour_ending,")
