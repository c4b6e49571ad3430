"""A sandbox that plays its own market."""

import datetime as dt
import time
from collections import Counter
from decimal import Decimal

import pytest
from click.testing import CliRunner

from headrace.cli import main
from headrace.rules.clock import HOURS_ENDING, Hour
from headrace.rules.practice_market import PriceDays
from tests.support.fleet import DAY, at, cover, feed, offer, register_fleet, submit, trip

G1 = "RAPIDS.G1"
G2 = "RAPIDS.G2"
# One day of another year, which repeats. Each hour's price is $15 above its hour ending.
PRICES = PriceDays({Hour.of(dt.date(2026, 4, 2), hour): Decimal(15 + hour) for hour in HOURS_ENDING})


@pytest.fixture
def practice(start_server):
    market = start_server(autopilot=PRICES)
    register_fleet(market)
    day = range(10, 25)
    submit(market.desk, offer(G1, day, (20, 75), (60, 100)), offer(G2, day, (75, 100)))
    return market


def played(market, hour_ending, unit):
    """The time of each interval, to its price and the unit's market schedule and dispatch."""
    return {
        interval["starts_at"][11:16]: (interval["price"], line["market_mw"], line["dispatch_mw"])
        for interval in market.desk.get("/v1/intervals", date=DAY, hour_ending=hour_ending)["items"]
        for line in interval["schedules"]
        if line["resource_id"] == unit
    }


def test_a_lone_desk_gets_from_a_trip_to_its_statement(practice):
    feed(practice, "10:25", 65, {G1: (100, 75), G2: 0})
    practice.set_clock("10:32")
    assert played(practice, 11, G1) == {
        **dict.fromkeys(("10:00", "10:05", "10:10", "10:15", "10:20"), (26, 75, 75)),
        "10:25": (65, 100, 75),
    }
    outage = trip(practice.desk)
    call = practice.desk.post("/v1/replacements", cover(outage, until="10:45"))["id"]
    # The jump follows at once, and the constraint is approved all the same.
    practice.set_clock("10:50")
    times = ("10:30", "10:35", "10:40", "10:45")
    assert [played(practice, 11, G1)[each][2] for each in times] == [75, 0, 0, 0]
    assert [played(practice, 11, G2)[each][1:] for each in times] == [(0, 0), (0, 75), (0, 75), (0, 0)]
    # ($75 - $26) x 75/12 = $306.25 twice. The operator's own interval gave the cap: ($65 - $60) x 25/12 = $10.42.
    totals = practice.desk.get(f"/v1/replacements/{call}/settlement")["totals"]
    assert (totals["cmsc"], totals["paid"]) == (Decimal("612.50"), Decimal("20.84"))
    assert practice.desk.get(f"/v1/replacements/{call}")["constraint"]["decided_by"] == "autopilot"


def test_what_waits_is_approved_with_the_clock_stopped(practice):
    id = submit(practice.desk, offer(G1, [8], (20, 50)), reason={"code": "other", "text": "Ice"})["id"]
    deadline = time.monotonic() + 30
    while (submission := practice.desk.get(f"/v1/submissions/{id}"))["status"] == "pending_approval":
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert (submission["status"], submission["decisions"][0]["by"]) == ("accepted", "autopilot")


def test_a_long_jump_feeds_the_last_24_hours_once_on_any_number_of_workers(practice, start_server):
    start_server(practice.database_url, autopilot=PRICES)
    practice.set_clock(at("06:02", "2027-07-20"))
    rows = practice.sql("select starts_at from interval_prices where starts_at > '2027-07-15'")
    fed = Counter(row["starts_at"] for row in rows)
    assert (len(fed), set(fed.values())) == (288, {1})
    assert max(fed) == dt.datetime.fromisoformat(at("05:55", "2027-07-20"))


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        (["--autopilot"], None, "--autopilot needs --sandbox"),
        (["--sandbox", "--prices", "-"], "", "--prices needs --autopilot"),
        (["--sandbox", "--autopilot", "--prices", "-"], "date,he,price\n2026-04-02,1,dear", "Row 2, column C"),
        (["--sandbox", "--autopilot", "--prices", "-"], "date,he,price\n2026-04-02,1,30", "all of its 24 hours"),
    ],
)
def test_serve_refuses_an_autopilot_that_cannot_play(options, table, words, tmp_path):
    result = CliRunner().invoke(main, ["serve", "--data-dir", str(tmp_path), *options], input=table)
    assert result.exit_code == 2
    assert words in result.output
