"""Ontario's recorded gas turbine outages, each from its trip to its return, by the server's steps alone.

The records give outputs and capabilities. The offers, and the times of return, are made up.
"""

import csv
from datetime import datetime, timedelta

import pytest

from tests.support.fleet import at, facility, feed, gas, offer, steam, submit, trip
from tests.support.steps import cover_of, send_steps
from tests.system.lives.checker import gain

HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
# Worked out from the records: the output that gas turbines lost, as far as a sister had room for it.
MOVED_MW = {
    ("2020-01-14", 2): 0,  # The whole plant went out.
    ("2020-01-16", 13): 0,
    ("2020-01-16", 14): 30,  # An earlier de-rate had left G3 70 MW, and this one leaves 40.
    ("2020-01-17", 7): 5,
    ("2020-01-23", 24): 33,
    ("2020-01-24", 8): 58,
    ("2020-04-04", 20): 0,  # Only the steam turbine went out.
    ("2020-04-24", 13): 0,
    ("2020-05-13", 12): 170,  # G2 made 185, with a capability of 170.
    ("2020-05-25", 17): 0,
    ("2020-06-17", 10): 0,
}


class Plant:
    """A recorded event's plant, which offers its output cheaply and the rest dearly, for three days."""

    def __init__(self, server, rows, began):
        self.server = server
        self.dates = [str((began + DAY * days).date()) for days in (-1, 0, 1)]
        (steam_turbine,) = (row["resource"] for row in rows if row["kind"] == "steam_turbine")
        sizes = {row["resource"]: int(row["capacity_mw"]) for row in rows}
        units = [steam(id, mw) if id == steam_turbine else gas(id, steam_turbine, mw=mw) for id, mw in sizes.items()]
        server.operator.put(f"/v1/facilities/{rows[0]['facility']}", facility("combined_cycle", *units), 201)
        for place, row in enumerate(rows):
            size = sizes[row["resource"]]
            output = min(int(row["output_before_mw"]), size)
            steps = {size: 90 + place, (output + size) // 2: 60 + place, output: 20 + place}
            pairs = [(price, mw) for mw, price in sorted(steps.items()) if mw]
            submit(server.desk, *(offer(row["resource"], range(1, 25), *pairs, date=date) for date in self.dates))

    def curves_from(self, start):
        """By (the hour's start, unit)."""
        items = [item for date in self.dates for item in self.server.desk.get("/v1/offers", date=date)["items"]]
        curves = {(start_of(item), item["resource_id"]): item["curve"] for item in items}
        return {slot: curve for slot, curve in curves.items() if slot[0] >= start}


def start_of(hour):
    return datetime.fromisoformat(at("00:00", hour["date"])) + HOUR * (hour["hour_ending"] - 1)


def report(server, row, column, **times):
    available_mw = int(row[column])
    kind = "forced_derate" if available_mw else "forced_outage"
    return trip(server.desk, row["resource"], kind, available_mw=available_mw, **times)


@pytest.mark.parametrize(("day", "hour_ending"), MOVED_MW)
def test_a_recorded_outage_from_the_trip_to_the_book_put_back(shared_file, start_server, day, hour_ending):
    with shared_file("ontario-gas-derates.csv").open(newline="") as file:
        records = list(csv.DictReader(file))
    assert {(row["date"], int(row["hour_ending"])) for row in records} == MOVED_MW.keys()
    rows = [row for row in records if (row["date"], int(row["hour_ending"])) == (day, hour_ending)]
    began = start_of({"date": day, "hour_ending": hour_ending})
    server = start_server(now=(began - 3 * DAY).isoformat())
    plant = Plant(server, rows, began)
    offered = plant.curves_from(began)

    server.set_clock((began + timedelta(minutes=2)).isoformat())
    before = began - timedelta(minutes=5)
    feed(server, before.isoformat(), 20, {row["resource"]: int(row["output_before_mw"]) for row in rows})
    limited = [row for row in rows if int(row["capability_before_mw"]) < int(row["capacity_mw"])]
    struck = [row for row in rows if int(row["capability_mw"]) < int(row["capability_before_mw"])]
    earlier = [report(server, row, "capability_before_mw", started_at=before) for row in limited]
    outages = [report(server, row, "capability_mw", started_at=began, expected_end=began + 4 * HOUR) for row in struck]

    def check_cover(hours):
        for outage in outages:
            send_steps(server, outage)
        in_force = plant.curves_from(began)
        for start in (began + HOUR * hour for hour in hours):
            curves = {row["resource"]: in_force.get((start, row["resource"]), []) for row in rows}
            moved = sum(gain(curve, offered[start, unit]) for unit, curve in curves.items())
            assert moved == MOVED_MW[day, hour_ending], start
            for row in struck:
                assert all(pair["mw"] <= int(row["capability_mw"]) for pair in curves[row["resource"]]), (start, row)

    check_cover(range(1, 4))

    # Long past the one-hour deadline, it turns out to last longer.
    server.set_clock((began + 2.5 * HOUR).isoformat())
    for outage in outages:
        server.desk.patch(f"/v1/outages/{outage['id']}", {"expected_end": began + 9 * HOUR})
    check_cover(range(3, 9))

    back = began + 4.5 * HOUR
    server.set_clock(back.isoformat())
    for outage in outages + earlier:
        server.desk.patch(f"/v1/outages/{outage['id']}", {"ended_at": back})
    for outage in outages:
        assert "restore" in send_steps(server, outage)
    assert plant.curves_from(back) == {slot: curve for slot, curve in offered.items() if slot[0] >= back}
    assert {cover_of(server, outage)["state"] for outage in outages} == {"done"}
