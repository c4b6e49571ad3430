"""What keeps answers and tables from growing without bound."""

import asyncpg
import pytest

from headrace.service.system.pruning import Retention
from headrace.store.queries import MOST_PAGE_BYTES, count_that_fits
from tests.api.schedules.runs import small, solved
from tests.support.fleet import DAY, at, facility, hydro, offer, submit, trip
from tests.support.servers import exact
from tests.system.operation.probes import eventually

REASON = {"code": "other", "text": "Ice"}


@pytest.mark.parametrize(
    ("megabytes", "count"), [([], 0), ([9], 1), ([9, 1], 1), ([1, 9], 1), ([2, 2, 1], 2), ([1, 1, 1], 3)]
)
def test_a_page_holds_four_megabytes_or_one_item(megabytes, count):
    assert count_that_fits(each * 1_000_000 for each in megabytes) == count


def station(server, size):
    units = [f"BIG{size}.G{n}" for n in range(size)]
    server.operator.put(f"/v1/facilities/BIG{size}", facility("hydro", *map(hydro, units)), 201)
    return units


def test_large_submissions_are_listed_over_several_pages(market):
    days = [f"2027-07-{day}" for day in range(15, 21)]
    week = [offer(unit, range(1, 25), (20, 50), date=date) for unit in station(market, 40) for date in days]
    sent = [market.desk.send("POST", "/v1/submissions", {"offers": week}) for _ in range(5)]
    assert sum(len(response.content) for response in sent) > MOST_PAGE_BYTES

    listed = []
    query = {}
    while query.get("after", "") is not None:
        response = market.desk.send("GET", "/v1/submissions", params=query)
        assert len(response.content) < MOST_PAGE_BYTES + 1000
        listed += [each["id"] for each in response.json()["items"]]
        query = {"after": response.json()["next"]}
    assert listed == [response.json()["id"] for response in sent]


def test_a_request_in_the_queue_shows_its_own_outage_and_ten_of_its_stations(market):
    units = station(market, 15)
    market.set_clock("10:40")
    outages = [trip(market.desk, unit, "forced_derate", available_mw=50)["id"] for unit in units]
    trip(market.desk, "RAPIDS.G1")
    submit(market.desk, offer(units[0], [12], (20, 40)), reason=REASON)
    (item,) = market.operator.get("/v1/queue")["items"]
    assert [each["id"] for each in item["outages"]] == [outages[0], *outages[5:]]
    assert item["outages_left_out"] == 4


def test_old_keys_and_runs_are_pruned_and_the_record_is_not(market, start_server):
    def send(key):
        return submit(market.desk, offer("RAPIDS.G1", [20], (20, 50)), headers={"Idempotency-Key": key})["id"]

    def run_ids():
        return [each["id"] for each in market.operator.get("/v1/schedules")["items"]]

    first = {key: send(key) for key in ("29-days", "31-days")}
    market.sql("update idempotency_keys set used_at = now() - replace(key, '-', ' ')::interval")
    reviewable = solved(market.operator, "pre_dispatch", small())
    solved(market.operator, "pre_dispatch", small(date="2027-07-15"))
    export = {"id": "x1", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 150}
    curtailment = {"date": DAY, "hour_ending": 13, "curtailed_at": at("06:00"), "bottled_mw": 90, "exports": [export]}
    market.operator.post("/v1/curtailments", curtailment, 201)
    market.set_clock(at("06:00", "2027-07-20"))
    recent = solved(market.operator, "pre_dispatch", small(date="2027-07-20"))
    # 90 days after 17 July.
    market.set_clock(at("06:00", "2027-10-15"))
    events = exact(market.operator.send("GET", "/v1/events"))

    start_server(market.database_url, retention=Retention())
    eventually(lambda: run_ids() == [reviewable["id"], recent["id"]])
    assert [row["key"] for row in market.sql("select key from idempotency_keys")] == ["29-days"]
    assert send("29-days") == first["29-days"]
    assert market.desk.get(f"/v1/submissions/{first['31-days']}")["status"] == "accepted"
    assert exact(market.operator.send("GET", "/v1/events")) == events
    with pytest.raises(asyncpg.RestrictViolationError):
        market.sql("truncate schedules cascade")
