"""What real clients write is read where its meaning is certain, and refused where it is not."""

import datetime as dt
from decimal import Decimal

import pytest
from msgspec import UNSET

from headrace.rules.faults import Refused, Unreadable
from headrace.rules.offers import Pair
from headrace.web.query import read_query
from headrace.wire.decoding import convert, decode
from headrace.wire.fields import Instant
from headrace.wire.outages import DraftQuery, OutageChange
from headrace.wire.parsing import parse_json
from headrace.wire.submissions import SubmissionRequest

TWO_IN_THE_AFTERNOON = dt.datetime(2027, 7, 17, 19, tzinfo=dt.UTC)
OFFER = {"resource_id": "RAPIDS.G1", "date": "2027-07-17", "hours_ending": [14], "curve": [{"price": 20, "mw": 75}]}


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("70.30000000000001", "70.3"),
        (repr(0.1 + 0.2), "0.3"),
        (repr(1.1 * 3), "3.3"),
        ("19.989999999999998", "19.99"),
        ("-45.50000000000001", "-45.5"),
        ("99.99999999999999", "100"),
        ("250000.10000000003", "250000.1"),
        (repr(0.1 + 0.2 - 0.3), "0"),
        # These are no float's noise, so they reach the market's rules as they are, and are refused there.
        ("19.995", "19.995"),
        ("19.9900001", "19.9900001"),
        ("70.30000305175781", "70.30000305175781"),
    ],
)
def test_only_a_floats_noise_is_taken_off_an_amount(written, read):
    assert str(decode(b'{"price": %b, "mw": 1}' % written.encode(), Pair).price) == read


@pytest.mark.parametrize(
    "written",
    [
        "2027-07-17T14:00-05:00",
        "2027-07-17T19:00Z",
        "2027-07-17 14:00:00-05",
        "2027-07-17T14:00:00.000-0500",
        "2027-07-17 14:00:00 -05:00",
        "2027-07-17T15:00-04:00[America/Toronto]",
        "2027-07-18T00:30+05:30",
    ],
)
def test_an_instant_with_an_offset_is_read(written):
    assert convert(written, Instant) == TWO_IN_THE_AFTERNOON


@pytest.mark.parametrize(
    "written", ["2027-07-17T14:00", "2027-07-17 14:00:00", "2027-07-17", "2027-07-17T14:00 EST", "2027-07-17T14-05"]
)
def test_an_instant_with_no_offset_is_not_guessed(written):
    with pytest.raises(Refused):
        convert(written, Instant)
    with pytest.raises(Refused):
        read_query(b"until=" + written.replace(" ", "+").encode(), DraftQuery)


@pytest.mark.parametrize(
    "written",
    ["2027-07-17T19:00:00+00:00", "2027-07-17T21:00+02", "2027-07-18T00:30:00.0+0530", "2027-07-17+20:00+01:00"],
)
def test_a_plus_that_was_not_escaped_in_a_query_is_an_offset(written):
    assert read_query(b"until=" + written.encode(), DraftQuery).until == TWO_IN_THE_AFTERNOON


@pytest.mark.parametrize(
    "written",
    [
        "2027-07-17T00:00:00",
        "2027-07-17 00:00:00",
        "2027-07-17T00:00:00.000Z",
        "2027-07-17T00:00-05:00",
        "2027-07-17T05:00:00.000Z",
        "2027-07-17T00:00-04:00[America/Toronto]",
    ],
)
def test_a_date_may_be_its_midnight(written):
    assert convert(written, dt.date) == dt.date(2027, 7, 17)


def test_utc_may_be_named():
    assert convert("2027-07-17 19:00:00 UTC", Instant) == TWO_IN_THE_AFTERNOON


@pytest.mark.parametrize(
    "written", ["2027-07-17T04:00:00Z", "2027-07-17T05:00:00", "2027-07-17T00:00:01", "2027-07-17T24:00:00"]
)
def test_a_date_at_any_other_time_is_not_guessed(written):
    with pytest.raises(Refused):
        convert(written, dt.date)


def test_null_for_an_optional_field_is_as_if_left_out():
    nulls = {"offers": [OFFER | {"product": None, "ramp_rates": None}], "standing": None, "daily": None}
    assert convert(nulls, SubmissionRequest) == convert({"offers": [OFFER]}, SubmissionRequest)


def test_null_keeps_its_meaning_where_it_has_one():
    change = convert({"expected_end": None, "ended_at": None}, OutageChange)
    assert change.expected_end is None
    assert change.ended_at is UNSET


@pytest.mark.parametrize("field", ["curve", "date", "hours_ending", "misspelt"])
def test_null_for_a_required_or_unknown_field_is_refused(field):
    with pytest.raises(Refused) as refused:
        convert({"offers": [OFFER | {field: None}]}, SubmissionRequest)
    assert [fault.pointer for fault in refused.value.faults] == [f"/offers/0/{field}"]


@pytest.mark.parametrize(
    ("text", "saved_as", "charset"),
    [("Rivière", "latin-1", "ISO-8859-1"), ("5 €", "cp1252", "windows-1252"), ("Rivière", "utf-8", "ISO-8859-1")],
)
def test_json_is_read_in_its_charset_unless_it_is_plainly_utf8(text, saved_as, charset):
    assert parse_json(f'["{text}", 1.5]'.encode(saved_as), charset) == [text, Decimal("1.5")]


@pytest.mark.parametrize("charset", [None, "utf-8", "no-such", "unicode_escape", "cp037", "zlib", "\0"])
def test_other_bytes_are_not_guessed(charset):
    with pytest.raises(Unreadable, match="not UTF-8"):
        parse_json('["Rivière"]'.encode("latin-1"), charset)
