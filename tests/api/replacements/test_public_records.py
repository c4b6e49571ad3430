"""Real records, sent over HTTP."""

import csv
import itertools
from decimal import Decimal

import pytest

from tests.support.fleet import at, book, codes, facility, feed, gas, offer, steam, trip
from tests.support.servers import exact

STEAM = "unit_not_eligible"
OUT = "replacement_unit_unavailable"
NOTHING_LOST = "no_dispatch_instruction"

# Worked out from the records and the rules: for each event, each unit that lost capability, and for each of its
# sisters the MW that it can cover or the reasons why not. Lost MW is output less what is left.
EXPECTED = {
    # G1 was idle, and went out in the same hour as G2 and the steam turbine.
    ("2020-01-14", 2): {
        "G1": {"G2": {NOTHING_LOST, OUT}, "G3": {NOTHING_LOST, STEAM, OUT}},
        "G2": {"G1": {OUT}, "G3": {STEAM, OUT}},
        "G3": {"G1": {STEAM, OUT}, "G2": {STEAM, OUT}},
    },
    # G3 made 53 and can still make 70.
    ("2020-01-16", 13): {
        "G3": {"G1": {NOTHING_LOST}, "G2": {NOTHING_LOST}, "G4": {NOTHING_LOST, STEAM}},
        "G4": {unit: {NOTHING_LOST, STEAM} for unit in ("G1", "G2", "G3")},
    },
    # G3 made 83, but an earlier de-rate had left it 70: 70 - 40. G3 and G4 make more than they now can.
    ("2020-01-16", 14): {
        "G3": {"G1": 30, "G2": 30, "G4": {STEAM, "exceeds_headroom"}},
        "G4": {"G1": {STEAM}, "G2": {STEAM}, "G3": {STEAM, "exceeds_headroom"}},
    },
    ("2020-01-17", 7): {"G2": {"G1": 5, "G3": 5, "G4": {STEAM}}},
    ("2020-01-23", 24): {"G12": {"G11": 33, "G13": {OUT}, "G15": {STEAM}}},
    ("2020-01-24", 8): {"G11": {"G12": 58, "G13": 58, "G15": {STEAM}}},
    ("2020-04-04", 20): {"G15": {unit: {STEAM} for unit in ("G11", "G12", "G13")}},
    ("2020-04-24", 13): {
        "G12": {"G11": {NOTHING_LOST, OUT}, "G13": {NOTHING_LOST}, "G15": {NOTHING_LOST, STEAM}},
        "G13": {"G11": {NOTHING_LOST, OUT}, "G12": {NOTHING_LOST}, "G15": {NOTHING_LOST, STEAM}},
    },
    # G2 made 185 with a capability of 170, so 170 are lost; each sister is de-rated to 170 and idle.
    ("2020-05-13", 12): {"G2": {"G1": 170, "G3": 170, "G4": {STEAM}}},
    ("2020-05-25", 17): {
        "G1": {"G2": {NOTHING_LOST}, "G3": {NOTHING_LOST, STEAM}},
        "G2": {"G1": {NOTHING_LOST}, "G3": {NOTHING_LOST, STEAM}},
        "G3": {"G1": {NOTHING_LOST, STEAM}, "G2": {NOTHING_LOST, STEAM}},
    },
    # G1 is left with just the 120 that it was making.
    ("2020-06-17", 10): {
        "G1": {"G2": {NOTHING_LOST}, "G3": {NOTHING_LOST}, "G4": {NOTHING_LOST, STEAM}},
        "G2": {"G1": {NOTHING_LOST, "exceeds_headroom"}, "G3": {NOTHING_LOST}, "G4": {NOTHING_LOST, STEAM}},
        "G3": {"G1": {NOTHING_LOST, "exceeds_headroom"}, "G2": {NOTHING_LOST}, "G4": {NOTHING_LOST, STEAM}},
        "G4": {
            "G1": {NOTHING_LOST, STEAM, "exceeds_headroom"},
            "G2": {NOTHING_LOST, STEAM},
            "G3": {NOTHING_LOST, STEAM},
        },
    },
}


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def report(server, unit, available_mw, started_at):
    if available_mw:
        return trip(server.desk, unit, "forced_derate", available_mw=available_mw, started_at=started_at)
    return trip(server.desk, unit, started_at=started_at)


def test_every_recorded_event_has_an_expected_verdict(shared_file):
    rows = rows_of(shared_file("ontario-gas-derates.csv"))
    assert {(row["date"], int(row["hour_ending"])) for row in rows} == EXPECTED.keys()


@pytest.mark.parametrize(("day", "hour_ending"), EXPECTED)
def test_ontarios_gas_turbine_outages(shared_file, start_server, day, hour_ending):
    rows = [
        r
        for r in rows_of(shared_file("ontario-gas-derates.csv"))
        if (r["date"], int(r["hour_ending"])) == (day, hour_ending)
    ]
    plant, began, before = rows[0]["facility"], at(f"{hour_ending - 1:02}:00", day), at(f"{hour_ending - 2:02}:55", day)
    server = start_server(now=began)
    (turbine,) = (row["resource"] for row in rows if row["kind"] == "steam_turbine")
    sizes = {row["resource"]: int(row["capacity_mw"]) for row in rows}
    units = [steam(id, mw) if id == turbine else gas(id, turbine, mw=mw) for id, mw in sizes.items()]
    server.operator.put(f"/v1/facilities/{plant}", facility("combined_cycle", *units), 201)
    feed(server, before, 20, {row["resource"]: int(row["output_before_mw"]) for row in rows})

    outages = {}
    for row in rows:
        unit, had, has = row["resource"], int(row["capability_before_mw"]), int(row["capability_mw"])
        if had < sizes[unit]:
            report(server, unit, had, before)
        if has < had:
            outages[unit.partition(".")[2]] = report(server, unit, has, began)
    assert outages.keys() == EXPECTED[day, hour_ending].keys()

    for lost, sisters in EXPECTED[day, hour_ending].items():
        candidates = server.desk.get(f"/v1/outages/{outages[lost]['id']}/candidates")["items"]
        told = {c["resource_id"].partition(".")[2]: {r["code"] for r in c["reasons"]} or c["mw"] for c in candidates}
        assert told == sisters
        for sister, verdict in sisters.items():
            unit = f"{plant}.{sister}"
            body = {"outage_id": outages[lost]["id"], "resource_id": unit, "until": "2021-01-01T00:00:00Z"}
            if isinstance(verdict, set):
                assert set(codes(server.desk.post("/v1/replacements", body, 422))) == verdict
                continue
            call = server.desk.post("/v1/replacements", body, 201)
            (making,) = (int(row["output_before_mw"]) for row in rows if row["resource"] == unit)
            assert (call["mw"], call["constraint"]["mw"]) == (verdict, making + verdict)
            server.desk.post(f"/v1/replacements/{call['id']}/withdrawal", status=200)


def test_australias_offer_curves(shared_file, start_server):
    rows = rows_of(shared_file("aemo-offer-curves.csv"))
    curves = {
        (unit, int(hour)): [(Decimal(row["price"]), Decimal(row["mw"])) for row in pairs]
        for (unit, hour), pairs in itertools.groupby(rows, lambda row: (row["resource_id"], row["hour_ending"]))
    }
    server = start_server(now=at("12:00", "2021-12-31"))
    units = [{"id": id, "kind": "other", "capacity_mw": 10_000} for id in {unit for unit, _ in curves}]
    server.operator.put("/v1/facilities/NEM", facility("other", *units), 201)

    accepted = 0
    for (unit, hour), pairs in curves.items():
        response = server.desk.send(
            "POST", "/v1/submissions", {"offers": [offer(unit, [hour], *pairs, date="2022-01-01")]}
        )
        held = book(server.desk, unit, "2022-01-01").get(hour)
        if all(-2000 <= price <= 2000 for price, _ in pairs):
            assert (response.status_code, held) == (201, pairs)
            accepted += 1
        else:
            assert (response.status_code, set(codes(exact(response))), held) == (422, {"price_out_of_range"}, None)
    assert (len(curves), accepted) == (277, 110)
