"""Requests that race for one lost unit, on two servers, never move more than it lost."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.fleet import at, book, cover, facility, feed, hydro, offer, submit, trip
from tests.support.servers import exact
from tests.support.steps import cover_of

LOST = "WIDE.G0"
SISTERS = [f"WIDE.G{number}" for number in range(1, 9)]
MANDATORY_HOURS = [12, 13]


@pytest.fixture
def station(market):
    """10:32. G0 offers 100 MW at $20 and runs at 75. Its eight idle sisters offer 100 MW at $75."""
    market.operator.put("/v1/facilities/WIDE", facility("hydro", *map(hydro, [LOST, *SISTERS])))
    day = range(10, 25)
    submit(market.desk, offer(LOST, day, (20, 100)), *(offer(unit, day, (75, 100)) for unit in SISTERS))
    market.set_clock("10:32")
    feed(market, "10:30", 25, {LOST: 75} | dict.fromkeys(SISTERS, 0))
    return market


@pytest.fixture
def race(station, start_server):
    """Sends submissions all at once, half to each server, and returns the answers."""
    desks = [station.desk, start_server(station.database_url).desk]

    def send_all(bodies):
        start = threading.Barrier(len(bodies))

        def send(place):
            start.wait()
            response = desks[place % 2].send("POST", "/v1/submissions", bodies[place])
            assert response.status_code in (201, 422), response.text
            return exact(response)

        with ThreadPoolExecutor(len(bodies)) as threads:
            return list(threads.map(send, range(len(bodies))))

    return send_all


def taking(mw, sister, outage, hours=MANDATORY_HOURS):
    return {"offers": [offer(sister, hours, (20, mw), (75, 100))], "replacement": cover(outage, sister, "18:00", mw=mw)}


def moved(server, hour_ending, sisters=SISTERS):
    """The MW that the sisters offer at the lost unit's price."""
    return sum(mw for unit in sisters for price, mw in book(server.desk, unit)[hour_ending] if price == 20)


def test_sisters_race_on_two_reports_of_one_unit(station, race):
    derate = trip(station.desk, LOST, "forced_derate", available_mw=45)
    outage = trip(station.desk, LOST)
    race([taking(15, sister, derate if place < 4 else outage) for place, sister in enumerate(SISTERS)])
    assert [moved(station, hour) for hour in MANDATORY_HOURS] == [75, 75]


def test_sisters_race_for_mw_that_an_ended_report_has_left_in_the_book(station, race):
    first = trip(station.desk, LOST)
    station.desk.post("/v1/submissions", taking(45, SISTERS[0], first), 201)
    station.desk.patch(f"/v1/outages/{first['id']}", {"ended_at": at("10:32")})
    station.set_clock("10:33")
    second = trip(station.desk, LOST)
    race([taking(15, sister, second) for sister in SISTERS[1:]])
    assert [moved(station, hour) for hour in MANDATORY_HOURS] == [75, 75]


def test_carried_mw_are_raced_for_on_both_outages(station, race):
    first = trip(station.desk, LOST)
    carrier, *others = SISTERS
    station.desk.post("/v1/submissions", taking(75, carrier, first), 201)
    station.set_clock("11:07")
    feed(station, "11:05", 25, {LOST: 0, carrier: 75})
    second = trip(station.desk, carrier)
    race([taking(25, sister, first if place < 3 else second, [13]) for place, sister in enumerate(others)])
    assert moved(station, 13, others) == 75


def test_late_flags_race_for_open_hours(station, race):
    """They make no claim, so only the count in the book stands between them. The losers are ordinary offers."""
    outage = trip(station.desk, LOST, expected_end=at("18:00"))
    station.set_clock("11:40")
    answers = race([taking(25, sister, outage, [16]) for sister in SISTERS])
    ordinary = [any(warning["code"] == "not_cover" for warning in answer["warnings"]) for answer in answers]
    assert ordinary.count(False) == 3
    assert [hour["moved_mw"] for hour in cover_of(station, outage)["hours"] if hour["hour_ending"] == 16] == [75]


def test_colleagues_send_the_same_step_and_their_own_at_once(station, race):
    outage = trip(station.desk, LOST, expected_end=at("18:00"))
    step = cover_of(station, outage)["steps"][0]
    race([step["submission"]] * 4 + [taking(75, sister, outage) for sister in SISTERS[4:]])
    assert [moved(station, hour) for hour in MANDATORY_HOURS] == [75, 75]
