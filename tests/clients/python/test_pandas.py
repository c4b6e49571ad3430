"""pandas in and out."""

import datetime as dt
import json
import sys
from decimal import Decimal

import pandas as pd
import pytest

from headrace.client import Client, offer, to_frame, to_rows
from headrace.client.amounts import as_json
from headrace.client.frames import frame_as_csv
from tests.support import fleet
from tests.unit.files.desks import offers_in, upload_of

DAY = pd.Timestamp("2027-07-15")
LONG = pd.DataFrame(
    {"unit": "RAPIDS.G1", "date": DAY, "he": [1, 1, 2], "price": [20, 70.1 + 0.2, 21], "mw": [50, 100, 60.5]}
)
OFFERS = ["RAPIDS.G1 energy 07-15 HE1 50@20 100@70.3", "RAPIDS.G1 energy 07-15 HE2 60.5@21"]
STEPS = LONG.assign(step=[1, 2, 1])


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.iloc[[2, 0, 1]],
        LONG.set_index(["unit", "date", "he"]),
        LONG.astype({"he": float, "unit": "category", "mw": "Float64"}),
        LONG.assign(date=DAY.tz_localize("America/Toronto")),
        STEPS.pivot(index=["unit", "date", "he"], columns="step", values=["price", "mw"]),
        STEPS.pivot(index=["unit", "date", "step"], columns="he", values=["price", "mw"]),
    ],
)
def test_a_frame_is_read_as_the_table_that_it_is(frame):
    assert offers_in(upload_of(frame_as_csv(frame))) == OFFERS


@pytest.mark.parametrize("day", [DAY, DAY.tz_localize("America/Toronto"), DAY.to_datetime64(), DAY.to_pydatetime()])
def test_a_timestamp_is_a_date_where_one_is_needed(day):
    assert offer("G1", day, [1], [(1, 1)]).date == dt.date(2027, 7, 15)
    assert as_json({"date": day}) == b'{"date":"2027-07-15"}'


@pytest.mark.parametrize("day", [DAY + pd.Timedelta(hours=5), pd.NaT])
def test_a_time_of_day_is_never_dropped_and_a_gap_is_never_sent(day):
    with pytest.raises(ValueError, match=r"time of day|NaT"):
        as_json({"date": day})


def test_a_frames_columns_can_make_an_offer():
    made = offer("G1", DAY, LONG.he.unique(), LONG[["price", "mw"]].round(2).head(2))
    sent = json.loads(as_json(made))
    assert (sent["hours_ending"], sent["curve"]) == ([1, 2], [{"price": 20, "mw": 50}, {"price": 70.3, "mw": 100}])
    assert as_json({"hours_ending": LONG.he}) == b'{"hours_ending":[1,1,2]}'


def test_without_pandas_there_are_rows(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    made = [offer("G1", "2027-07-15", [1, 2], [("19.99", 5)])]
    assert to_rows(made)[0].items() >= {"hours_ending": "1 2", "price_1": Decimal("19.99"), "product": "energy"}.items()
    with pytest.raises(ImportError, match="pip install pandas"):
        to_frame(made)


def test_a_day_goes_in_comes_out_and_goes_back(market):
    with Client(market.url, market.desk.token) as desk:
        sent = desk.submit_file(LONG)
        assert list(to_frame(sent, each="hours").hour_status) == ["accepted", "accepted"]
        book = to_frame(desk.book(DAY))
        assert book[["hour_ending", "price_1", "mw_1"]].to_numpy().tolist() == [[1, 20, 50], [2, 21, 60.5]]
        assert to_frame(desk.book(DAY), exact=True).price_2[0] == Decimal("70.3")
        again = desk.submit(book.assign(price_1=book.price_1 * 1.07), dry_run=True)
        assert ([hour.status for hour in again.hours], again.warnings) == (["accepted"] * 2, [])

        start = pd.Timestamp("2027-07-14 06:55:00.000000001", tz="America/Toronto")
        desk.report_outage("RAPIDS.G1", started_at=start)
        assert to_frame(desk.outages()).started_at[0] == pd.Timestamp(fleet.at("05:55"))
        assert desk.book(DAY, as_of=start).items == []
        units = to_frame(desk.facilities())
        assert list(units[units.id == "RAPIDS"].resource_id) == [f"RAPIDS.G{n}" for n in (1, 2, 3, 4)]
