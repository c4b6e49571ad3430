"""The past book and its history outlive a sale or a retirement."""

import pytest

from tests.support.fleet import DAY, FLEET, at, book, curve, facility, feed, hydro, offer, submit

UNIT = "FALLS.G1"
TOMORROW = "2027-07-15"
SOLD = FLEET["FALLS"] | {"participant_id": "NORTHWIND"}
RETIRED = facility("hydro", hydro("FALLS.G2"))


def prices_in_history(caller, date=DAY):
    versions = caller.get(f"/v1/resources/{UNIT}/history", date=date)["items"]
    return [[pair["price"] for pair in version["offer"].get("curve", [])] for version in versions]


@pytest.fixture
def offered(market):
    """TRANSBORD offered HE10, and offered and then cancelled an hour of tomorrow. The clock reads 12:00."""
    submit(market.desk, offer(UNIT, [10], (20, 50)), offer(UNIT, [10], (21, 50), date=TOMORROW))
    market.set_clock("11:00")
    submit(market.desk, offer(UNIT, [10], date=TOMORROW))
    market.set_clock("12:00")
    return market


@pytest.mark.parametrize("change", [SOLD, RETIRED], ids=["sold", "retired"])
def test_the_operator_and_the_owner_of_the_time_keep_the_past(offered, change):
    offered.operator.put("/v1/facilities/FALLS", change)
    for caller in (offered.operator, offered.viewer):
        assert book(caller, UNIT) == {10: [(20, 50)]}
        assert book(caller, UNIT, date=TOMORROW) == {}
        assert book(caller, UNIT, date=TOMORROW, as_of=at("10:00")) == {10: [(21, 50)]}
        assert prices_in_history(caller) == [[20]]
        assert prices_in_history(caller, TOMORROW) == [[21], []]
        assert [item["resource_id"] for item in caller.get("/v1/offers", date=DAY)["items"]] == [UNIT]
    submit(offered.desk, offer(UNIT, [20], (20, 50)), status=422)
    offered.caller("viewer", "STRANGER").get(f"/v1/resources/{UNIT}/history", 404, date=DAY)


def test_seller_and_buyer_each_see_only_their_own_offers(offered):
    offered.operator.put("/v1/facilities/FALLS", SOLD)
    submit(offered.rival, offer(UNIT, [20], (30, 50)))
    assert book(offered.desk, UNIT) == {10: [(20, 50)]}
    assert book(offered.rival, UNIT) == {20: [(30, 50)]}
    assert book(offered.operator, UNIT) == {10: [(20, 50)], 20: [(30, 50)]}
    histories = [prices_in_history(caller) for caller in (offered.desk, offered.rival, offered.operator)]
    assert histories == [[[20]], [[30]], [[20], [30]]]


def test_a_cancelled_standing_offer_does_not_run_on_after_the_sale(market):
    standing = {"resource_id": UNIT, "hours_ending": [10, 14]}
    submit(market.desk, standing=[standing | {"curve": curve((20, 50))}])
    market.set_clock("12:00")
    # Too late for today's HE14, which is in the mandatory window.
    submit(market.desk, standing=[standing | {"curve": []}])
    market.operator.put("/v1/facilities/FALLS", SOLD)
    assert book(market.operator, UNIT) == {10: [(20, 50)]}


@pytest.mark.parametrize("change", [SOLD, RETIRED], ids=["sold", "retired"])
def test_a_correction_to_a_past_interval_belongs_to_the_owner_of_the_time(offered, change):
    feed(offered, "09:00", 25, {UNIT: 50})
    offered.operator.put("/v1/facilities/FALLS", change)
    feed(offered, "09:00", 25, {UNIT: 40})

    def dispatched(caller):
        (interval,) = caller.get("/v1/intervals", date=DAY)["items"]
        return [unit["dispatch_mw"] for unit in interval["schedules"]]

    assert (dispatched(offered.desk), dispatched(offered.rival)) == ([40], [])
