"""Many things in one of the operator's commands: several decisions, and a table of intervals."""

from decimal import Decimal

from headrace.cli.control_room import intervals
from tests.support import fleet
from tests.support.paths import ROOT

FEED = (ROOT / "examples" / "intervals.csv").read_text()


def ask(market, unit):
    reason = {"code": "other", "text": "Ice"}
    return fleet.submit(market.desk, fleet.offer(unit, [12], (30, 100)), reason=reason)["id"]


def test_several_requests_are_decided_at_once(morning, operator):
    first, second, third = (ask(morning, unit) for unit in ("RAPIDS.G3", "RAPIDS.G4", "FALLS.G1"))
    outage = fleet.trip(morning.desk, started_at=fleet.at("10:32"))
    call = morning.desk.post("/v1/replacements", fleet.cover(outage))["id"]
    operator("approve", first, second, "--he", 12, code=2)
    operator("approve", first, "0000-none", code=5)
    assert len(operator.json("queue")) == 4

    shown = operator("approve", first[-6:], call, first).words
    assert f"{first}: Accepted from 2027-07-14 HE12" in shown
    assert f"{call}: Constraint on RAPIDS.G2: 75 MW" in shown
    assert [item["id"] for item in operator.json("queue")] == [second, third]

    late, denied = operator.json("deny", first, second, code=4)
    assert (late["result"], late["errors"][0]["code"]) == (None, "nothing_pending")
    assert denied["result"]["status"] == "rejected"
    operator("approve", first, second, code=5)


def test_a_table_of_intervals_is_recorded_whole_or_not_at_all(market, operator, desk, monkeypatch):
    def recorded():
        return market.operator.get("/v1/intervals", date=fleet.DAY)["items"]

    monkeypatch.setattr(intervals, "SCHEDULES_A_REQUEST", 4)
    faulty = FEED.replace("RAPIDS.G2,0,75", "RAPIDS.G9,0,75")
    assert "Row 7, column C" in operator("intervals", "import", "-", input=faulty, code=5).words
    assert "Would record" in operator("intervals", "import", "-", "--dry-run", input=FEED).words
    desk("intervals", "import", "-", input=FEED, code=8)
    assert recorded() == []

    shown = operator("intervals", "import", "-", input=FEED).words
    assert shown == "Recorded 2027-07-14 10:25 to 10:45 EST. Intervals: 3. Units: 2."
    assert [(each["starts_at"], each["price"], each["schedules"][0]["actual_mw"]) for each in recorded()] == [
        (fleet.at("10:25"), 25, Decimal("74.812")),
        (fleet.at("10:30"), 25, Decimal("31.5")),
        (fleet.at("10:40"), 22, 0),
    ]
