from datetime import UTC, date, datetime, timedelta

import pytest

from headrace.rules.clock import Hour, first_open_hour, next_available_hour, next_boundary, window
from headrace.rules.rulebook import Rulebook
from tests.support.fleet import at

RULEBOOK = Rulebook()


def instant(time):
    return datetime.fromisoformat(at(time))


@pytest.mark.parametrize(
    ("sent", "applies"),
    [
        ("10:00", "11:00"),
        ("10:40", "11:00"),
        ("10:49:59.999999", "11:00"),
        ("10:50", "12:00"),
        ("10:55", "12:00"),
        ("04:50", "06:00"),
    ],
)
def test_the_next_available_hour_is_the_first_that_is_not_closed(sent, applies):
    assert next_available_hour(instant(sent), RULEBOOK).starts_at == instant(applies)


def test_the_next_available_hour_crosses_midnight():
    assert next_available_hour(instant("22:50"), RULEBOOK) == Hour.of(date(2027, 7, 15), 1)


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ("08:59:59.999999", "open"),
        ("09:00", "mandatory"),
        ("09:00:00.000001", "mandatory"),
        ("10:49:59.999999", "mandatory"),
        ("10:50", "closed"),
        ("10:50:00.000001", "closed"),
        ("11:30", "closed"),
    ],
)
def test_the_windows_of_the_hour_from_11_00(sent, expected):
    assert window(Hour.of(date(2027, 7, 14), 12), instant(sent), RULEBOOK) == expected


@pytest.mark.parametrize(("now", "starts"), [("08:59:59.999999", "11:00"), ("09:00", "12:00")])
def test_the_first_open_hour(now, starts):
    assert first_open_hour(instant(now), RULEBOOK).starts_at == instant(starts)


@pytest.mark.parametrize(
    ("day", "hour_ending", "utc"),
    [
        ("2027-07-14", 11, "2027-07-14T15:00"),
        ("2027-07-01", 1, "2027-07-01T05:00"),
        ("2027-03-14", 3, "2027-03-14T07:00"),
        ("2027-11-07", 2, "2027-11-07T06:00"),
        ("2027-12-31", 24, "2028-01-01T04:00"),
    ],
)
def test_market_time_is_est_all_year(day, hour_ending, utc):
    hour, start = Hour.of(date.fromisoformat(day), hour_ending), datetime.fromisoformat(utc).replace(tzinfo=UTC)
    assert hour.starts_at == start
    assert Hour.containing(start) == Hour.containing(start + timedelta(minutes=59)) == hour


@pytest.mark.parametrize(("now", "boundary"), [("10:40", "10:40"), ("10:40:00.000001", "10:45"), ("10:58", "11:00")])
def test_the_first_boundary_at_or_after(now, boundary):
    assert next_boundary(instant(now)) == instant(boundary)
