"""The CMSC statement. Each figure is worked out in the test that expects it."""

import csv
import io
from decimal import Decimal

import pytest

from headrace.rules.rulebook import Rulebook
from tests.support.fleet import at, cover, feed, morning_trip, offer, register_fleet, submit, trip

G1, G2, G4 = "RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4"


def constrain(market, outage, unit=G2, **more):
    """Returns the path of the approved replacement's statement."""
    path = f"/v1/replacements/{market.desk.post('/v1/replacements', cover(outage, unit, **more))['id']}"
    market.operator.post(f"{path}/decision", {"decision": "approve"})
    return f"{path}/settlement"


def dollars(*figures):
    return tuple(map(Decimal, figures))


def money(figures):
    return figures["cmsc"], figures["paid"], figures["clawback"]


@pytest.mark.parametrize(("decimals", "cap", "clawback"), [(None, "10.42", "320.83"), (2, "10.40", "320.85")])
def test_the_sources_example(start_server, decimals, cap, clawback):
    market = start_server(rulebook=Rulebook(mwh_decimals=decimals))
    register_fleet(market)
    path = constrain(market, morning_trip(market))
    feed(market, "10:40", 22, {G1: 0, G2: (0, 75)})
    market.set_clock("10:44:59.999999")
    assert market.viewer.get(path)["intervals"] == []
    market.set_clock("10:45")
    statement = market.viewer.get(path)
    assert (statement["status"], statement["cap"], statement["missing"]) == ("complete", Decimal(cap), [])
    assert [(line["starts_at"], money(line)) for line in statement["intervals"]] == [
        (at("10:40"), dollars("331.25", cap, clawback))
    ]
    assert money(statement["totals"]) == dollars("331.25", cap, clawback)
    assert statement["cap_working"]["starts_at"] == at("10:25")


def test_a_missing_interval_is_named_and_a_correction_corrects(market):
    path = constrain(market, morning_trip(market))
    market.set_clock("10:55")
    feed(market, "10:40", 22, {G2: (0, 75)})
    feed(market, "10:45", 22, {G1: 0})
    statement = market.desk.get(path)
    assert statement["status"] == "incomplete"
    assert [(gap["kind"], gap["resource_id"], gap["starts_at"]) for gap in statement["missing"]] == [
        ("interval", G2, at("10:45")),
        ("interval", G2, at("10:50")),
    ]
    assert [line["starts_at"] for line in statement["intervals"]] == [at("10:40")]

    # $1 x 75/12 = $6.25, under the cap; and -$5 x 75/12 = -$31.25, a charge that no cap softens.
    feed(market, "10:45", 74, {G2: (0, 75)})
    feed(market, "10:50", 80, {G2: (0, 75)})
    # The cap becomes $5 x 36/12 = $15.
    feed(market, "10:25", 25, {G1: (100, 64)})
    statement = market.desk.get(path)
    assert (statement["status"], statement["cap"]) == ("complete", 15)
    assert [line["paid"] for line in statement["intervals"]] == list(dollars("15", "6.25", "-31.25"))
    assert money(statement["totals"]) == dollars("306.25", "-10", "316.25")


def test_with_no_record_of_the_cap_nothing_is_said_to_be_paid(market):
    submit(market.desk, offer(G2, [11], (75, 100)))
    market.set_clock("10:30")
    feed(market, "10:25", 25, {G1: (100, 75)})
    path = constrain(market, trip(market.desk))
    feed(market, "10:30", 22, {G2: (0, 75)})
    market.set_clock("10:35")
    statement = market.desk.get(path)
    assert [(gap["kind"], gap["resource_id"]) for gap in statement["missing"]] == [("offer", G1), ("interval", G2)]
    assert (statement["cap"], money(statement["totals"])) == (None, (Decimal("331.25"), None, None))


@pytest.mark.parametrize(("before", "cap"), [((0, 12), "60.42"), ((12, 0), "0")])
def test_the_cap_adds_both_units_and_is_at_least_0(market, before, cap):
    """G2 had (75 - 25) x 12/12 = $50 when constrained on, and -$50 when constrained off."""
    path = constrain(market, morning_trip(market))
    feed(market, "10:25", 25, {G2: before})
    assert market.desk.get(path)["cap"] == Decimal(cap)


def test_units_on_one_outage_share_its_part_by_mw(market):
    outage = morning_trip(market)
    # (32 - 20) x 25/12 = $25.
    feed(market, "10:25", 32, {G1: (100, 75)})
    paths = [constrain(market, outage, unit, mw=mw) for unit, mw in ((G2, 45), (G4, 30))]
    assert [market.desk.get(path)["cap"] for path in paths] == [15, 10]


def test_a_unit_on_two_outages_splits_its_credit(market):
    first = morning_trip(market)
    # Before: G1 $10.42, G4 (25 - 75) x -6/12 = $25, and G2 (25 - 75) x -2.4/12 = $10.
    feed(market, "10:25", 25, {G4: (0, 6), G2: (0, "2.4")})
    feed(market, "10:30", 25, {G4: 25})
    paths = [constrain(market, outage) for outage in (first, trip(market.desk, G4, started_at=at("10:33")))]
    # (75 - 15) x 100/12 = $500, split 75 to 25.
    feed(market, "10:40", 15, {G2: (0, 100)})
    market.set_clock("10:45")
    assert [money(market.desk.get(path)["totals"])[:2] for path in paths] == [
        dollars("375", "17.92"),
        dollars("125", "27.50"),
    ]


def test_a_later_cap_rests_on_what_was_paid_after_the_earlier_one(market):
    constrain(market, morning_trip(market))
    feed(market, "10:40", 22, {G2: (0, 75), G4: 0})
    market.set_clock("10:45")
    assert market.desk.get(constrain(market, trip(market.desk, G2), G4))["cap"] == Decimal("10.42")


def test_a_unit_with_no_offer_is_priced_on_its_first_revised_one(market):
    submit(market.desk, offer(G1, [11, 12], (20, 100)))
    market.set_clock("10:30")
    feed(market, "10:25", 25, {G1: (100, 75), G2: 0})
    outage = trip(market.desk)
    path = constrain(market, outage)
    feed(market, "10:30", 22, {G2: (0, 75)})
    market.set_clock("10:35")
    assert [(gap["kind"], gap["resource_id"]) for gap in market.desk.get(path)["missing"]] == [("offer", G2)]
    for price in (30, 900):
        submit(market.desk, offer(G2, [12], (price, 75)), replacement=cover(outage))
    # (30 - 22) x 75/12.
    assert market.desk.get(path)["totals"]["cmsc"] == 50


def test_backdating_the_outages_end_does_not_lift_the_cap(market):
    outage = morning_trip(market)
    path = constrain(market, outage)
    for time in ("10:40", "10:45"):
        feed(market, time, 22, {G2: (0, 75)})
    market.set_clock("10:50")
    market.desk.patch(f"/v1/outages/{outage['id']}", {"ended_at": at("10:33")})
    market.set_clock("12:00")
    assert money(market.desk.get(path)["totals"]) == dollars("662.50", "20.84", "641.66")


def test_the_statement_downloads_as_csv(market):
    path = constrain(market, morning_trip(market))
    feed(market, "10:40", 22, {G2: (0, 75)})
    market.set_clock("10:50")
    download = market.viewer.send("GET", path, headers={"Accept": "text/csv"})
    assert download.content == market.viewer.send("GET", f"{path}?format=csv").content
    rows = list(csv.DictReader(io.StringIO(download.content.decode("utf-8-sig"))))
    assert [row["row"] for row in rows] == ["before_outage", "before_outage", "cap", "interval", "missing", "total"]
    assert money(rows[3]) == money(rows[5]) == ("331.25", "10.42", "320.83")
    assert rows[3]["working"] == "[0] - [($22.00 - $75.00) x 75/12] = $331.25"
    assert (rows[4]["starts_at"], rows[4]["cmsc"], rows[5]["working"]) == (at("10:45"), "", "incomplete")


def test_a_start_that_the_feed_belies_does_not_pick_its_cap(market):
    day = range(10, 25)
    submit(market.desk, offer(G1, day, (20, 100)), offer(G2, day, (75, 100)))
    market.set_clock("10:30")
    # At $500 the cap would be (500 - 20) x 25/12 = $1,000.
    for time, price in (("09:35", 500), ("10:20", 25), ("10:25", 25)):
        feed(market, time, price, {G1: (100, 75), G2: 0})
    statement = market.desk.get(constrain(market, trip(market.desk, started_at=at("09:40"))))
    assert (statement["cap"], statement["cap_working"]["starts_at"]) == (Decimal("10.42"), at("10:25"))


def test_each_line_has_its_cap_with_the_working_where_it_changes(market):
    outage = morning_trip(market)
    # (32 - 20) x 25/12 = $25, which G2 has alone until G4 joins it.
    feed(market, "10:25", 32, {G1: (100, 75)})
    path = constrain(market, outage, G2, mw=45)
    market.set_clock("10:50")
    constrain(market, outage, G4, mw=30)
    for time in ("10:40", "10:45", "10:50"):
        feed(market, time, 22, {G2: (0, 45)})
    market.set_clock("10:55")
    statement = market.desk.get(path)
    assert statement["cap"] == 25
    assert [(line["cap"], bool(line["cap_working"])) for line in statement["intervals"]] == [
        (25, True),
        (25, False),
        (15, True),
    ]
    rows = csv.DictReader(io.StringIO(market.desk.send("GET", f"{path}?format=csv").content.decode("utf-8-sig")))
    assert [row["cap"] for row in rows if row["row"] == "cap"] == ["25.00", "15.00"]
