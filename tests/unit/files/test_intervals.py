"""The operator's feed as a table."""

import datetime as dt
from decimal import Decimal

import pytest

from headrace.files import read_intervals
from headrace.files.export import write_workbook
from headrace.rules.faults import Refused
from headrace.wire.intervals import Interval, UnitSchedule
from tests.support.fleet import at

HEADINGS = "starts_at,price,resource_id,market_mw,dispatch_mw"
AFTERNOON = Interval(
    starts_at=dt.datetime.fromisoformat(at("14:25")),
    price=Decimal(25),
    schedules=[UnitSchedule(resource_id="A", market_mw=Decimal(100), dispatch_mw=Decimal(75))],
)


@pytest.mark.parametrize(
    "start",
    [
        "2027-07-14 14:25",
        "2027-07-14T14:25:00-05:00",
        "2027-07-14T19:25:00.000Z",
        "2027-07-14 15:25:00-04",
        "14/07/2027 14:25 EST",
        "7/14/2027 2:25 pm",
        "14-Jul-27 14:25",
    ],
)
def test_a_start_is_est_unless_it_has_an_offset(start):
    assert read_intervals(f"{HEADINGS}\n{start},25,A,100,75\n".encode()) == ([AFTERNOON], [])


def test_the_markets_own_numbering_and_names():
    table = b"Delivery Date,HE,Interval,MCP,Unit,MQSI,DQSI\n2027-07-14,15,6,$25.00,A,100,75\n"
    assert read_intervals(table) == ([AFTERNOON], [])


def test_a_workbooks_typed_start():
    rows = [HEADINGS.split(","), [dt.datetime(2027, 7, 14, 14, 25), 25, "A", 100, 75]]  # noqa: DTZ001
    workbook = write_workbook({"Feed": rows}, frozen_columns=0, dollar_headings=())
    assert read_intervals(workbook) == ([AFTERNOON], [])


def test_rows_gather_into_intervals_earliest_first():
    rows = ["2027-07-14 10:05,9,A,1,2,1.999", "2027-07-14 10:00,8,A,3,4,", "2027-07-14 10:05,9,B,5,6,0"]
    feed, _ = read_intervals("\n".join([f"{HEADINGS},actual_mw", *rows]).encode())
    assert [(each.price, [(unit.resource_id, unit.actual_mw) for unit in each.schedules]) for each in feed] == [
        (8, [("A", None)]),
        (9, [("A", Decimal("1.999")), ("B", 0)]),
    ]


@pytest.mark.parametrize(
    ("row", "code", "column"),
    [
        ("2027-07-14 10:27,25,A,100,75", "not_an_interval", "starts_at"),
        ("2027-07-14,25,A,100,75", "invalid_field", "starts_at"),
        ("2027-07-14 25:00,25,A,100,75", "invalid_field", "starts_at"),
        ("2027-07-14 10:30 EDT,25,A,100,75", "invalid_field", "starts_at"),
        ("03/04/2027 10:30,25,A,100,75", "ambiguous_date", "starts_at"),
        ("2027-07-14 10:25,26,B,100,75", "conflicting_values", "price"),
        ("2027-07-14 10:25,25,A,100,75", "duplicate_resource", "resource_id"),
        ("2027-07-14 10:25,25,Z,100,75", "unknown_resource", "resource_id"),
        ("2027-07-14 10:25,25,B,-1,75", "invalid_field", "market_mw"),
        ("2027-07-14 10:25,25,B,100,75.25", "too_precise", "dispatch_mw"),
        ("2027-07-14 10:25,25,B,100,", "invalid_field", "dispatch_mw"),
    ],
)
def test_a_faulty_cell_is_named(row, code, column):
    with pytest.raises(Refused) as refused:
        read_intervals(f"{HEADINGS}\n2027-07-14 10:25,25,A,100,75\n{row}\n".encode(), registered={"A", "B"})
    assert [(fault.code, fault.pointer) for fault in refused.value.faults] == [(code, f"/rows/3/{column}")]
