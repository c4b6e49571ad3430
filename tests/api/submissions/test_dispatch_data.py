"""Three-part offers, commitment data, forebays, reasons and references. Each test keeps to its own units and dates."""

import json
from decimal import Decimal

import pytest

from tests.api.schedules.runs import case, solved
from tests.support.fleet import DAY, FLEET, at, curve, feed, offer, places, register_fleet, submit, trip, verdicts
from tests.support.releases import installed_release

COSTS = {"start_up": {"hot": 4000, "cold": 9000}, "speed_no_load": 600, "reserve_ramp_rate": 5, "forecast_mw": 0}
COMMITMENT = {
    "min_loading_points_mw": [40, 55],
    "min_run_hours": 4,
    "min_down_hours": {"hot": 2, "warm": 8, "cold": 99},
    "lead_hours": {"hot": 1, "warm": 3, "cold": 6},
    "ramp_up_energy_mwh": {"cold": [5, 20]},
    "single_cycle_mode": False,
    "thermal_state": "warm",
    "daily_ramp_rates": [{"mw": 100, "up": 4, "down": 5}],
    "max_daily_energy_reason": "GAS",
}
ICE = {"code": "other", "text": "Ice"}
TO_FALLS = {"facility_id": "FALLS", "water_source": "main", "lag_hours": 2, "ratio": Decimal("0.8")}


def daily(unit, date, **fields):
    return {"resource_id": unit, "date": date, **fields}


def forebay(date, facility="RAPIDS", source="main", **fields):
    return {"facility_id": facility, "water_source": source, **({"date": date} if date else {}), **fields}


def day_of(caller, unit, date):
    """The unit's daily parameters in force."""
    found = caller.get(f"/v1/resources/{unit}/offers", date=date)["daily"]
    return {
        name: value
        for day in found
        for name, value in day.items()
        if name not in ("resource_id", "date", "submission_id")
    }


def costs_of(caller, unit, date):
    (hour,) = caller.get(f"/v1/resources/{unit}/offers", date=date)["items"]
    return {name: hour[name] for name in COSTS if name in hour}


def test_three_part_terms_stay_until_they_are_changed_or_cleared(common_market):
    desk = common_market.desk
    date = "2027-07-15"

    def send(price, **terms):
        return verdicts(submit(desk, offer("CC.GT1", [1], (price, 80), date=date, **terms)))[1][0]

    assert send(40, **COSTS) == "accepted"
    assert send(40) == "unchanged"
    assert send(41, speed_no_load=None) == "accepted"
    assert costs_of(desk, "CC.GT1", date) == COSTS
    assert send(41, speed_no_load=601) == "accepted"
    assert send(41, start_up={}, clear=["forecast_mw"]) == "accepted"
    assert costs_of(desk, "CC.GT1", date) == {"speed_no_load": 601, "reserve_ramp_rate": 5}
    history = desk.get("/v1/resources/CC.GT1/history", date=date)["items"]
    assert [version["offer"]["speed_no_load"] for version in history] == [600, 600, 601, 601]


def test_a_standing_offer_keeps_its_costs_and_passes_them_on(common_market):
    desk = common_market.desk
    standing = {"resource_id": "CC.GT2", "hours_ending": [1], "curve": curve((40, 80))}
    submit(desk, standing=[standing | COSTS])
    submit(desk, standing=[standing | {"curve": curve((45, 80))}])
    submit(desk, offer("CC.GT2", [1], (50, 80), date="2027-07-16"))
    assert costs_of(desk, "CC.GT2", "2027-07-16") == costs_of(desk, "CC.GT2", "2027-07-17") == COSTS


def test_keep_standing_dates_only_what_changes(common_market):
    desk = common_market.desk
    date = "2027-07-22"
    unit = "MILL.GT3"
    standing = {"resource_id": unit, "hours_ending": [1, 2], "curve": curve((40, 80))}
    submit(desk, standing=[standing], standing_daily=[{"resource_id": unit, "min_run_hours": 2}])
    offers = [offer(unit, [1], (40, 80), date=date), offer(unit, [2], (41, 80), date=date)]
    submit(desk, *offers, daily=[daily(unit, date, min_run_hours=2)], keep_standing=True)
    in_force = desk.get(f"/v1/resources/{unit}/offers", date=date)
    assert [entry["standing"] for entry in (*in_force["items"], *in_force["daily"])] == [True, False, True]


LATER = "2027-08-01"


@pytest.mark.parametrize(
    ("entries", "code", "pointer"),
    [
        ({"offers": {"speed_no_load": 1_000_000}}, "invalid_field", "speed_no_load"),
        ({"offers": {"speed_no_load": Decimal("1.5")}}, "too_precise", "speed_no_load"),
        ({"offers": {"start_up": {"warm": -1}}}, "invalid_field", "start_up/warm"),
        ({"offers": {"reserve_ramp_rate": 1000}}, "invalid_field", "reserve_ramp_rate"),
        ({"offers": {"forecast_mw": Decimal("0.05")}}, "too_precise", "forecast_mw"),
        ({"offers": {"forecast_mw": 5, "product": "10s"}}, "not_energy", "forecast_mw"),
        ({"offers": {"forecast_mw": 5, "clear": ["forecast_mw"]}}, "conflicting_values", "forecast_mw"),
        ({"offers": {"reason": {"code": "other"}}}, "reason_text_required", "reason/text"),
        ({"daily": {"min_run_hours": 25}}, "invalid_field", "min_run_hours"),
        ({"daily": {"min_loading_points_mw": [1] * 5}}, "invalid_field", "min_loading_points_mw"),
        ({"daily": {"min_down_hours": {"hot": 25, "warm": 25, "cold": 25}}}, "invalid_field", "min_down_hours/hot"),
        ({"daily": {"ramp_up_energy_mwh": {"hot": [1] * 13}}}, "invalid_field", "ramp_up_energy_mwh/hot"),
        (
            {"daily": {"daily_ramp_rates": [{"mw": 0, "up": 1, "down": 1}]}},
            "invalid_ramp_rates",
            "daily_ramp_rates/0/mw",
        ),
        ({"daily": {"max_starts": 0, "keep": ["max_starts"]}}, "conflicting_values", "max_starts"),
        ({"forebays": {"max_daily_energy_mwh": 1_000_000}}, "invalid_field", "max_daily_energy_mwh"),
        ({"forebays": {"water_source": "west"}}, "unknown_forebay", "water_source"),
        ({"forebays": {"facility_id": "GORGE"}}, "unknown_forebay", "water_source"),
        (
            {"forebays": {"min_daily_energy_mwh": 2, "max_daily_energy_mwh": 1}},
            "min_energy_above_max",
            "min_daily_energy_mwh",
        ),
        (
            {"forebays": {"downstream": TO_FALLS | {"facility_id": "GORGE"}}},
            "unknown_downstream",
            "downstream/water_source",
        ),
        ({"forebays": {"downstream": TO_FALLS | {"facility_id": "RAPIDS"}}}, "link_cycle", "downstream/water_source"),
        ({"forebays": {"downstream": TO_FALLS | {"lag_hours": 24}}}, "invalid_lag", "downstream/lag_hours"),
        ({"forebays": {"date": "2027-08-15"}}, "too_far_ahead", "date"),
    ],
)
def test_each_fault_has_its_code_and_place(common_market, entries, code, pointer):
    sound = {
        "offers": offer("CC.GT3", [1], (40, 80), date=LATER),
        "daily": daily("CC.GT3", LATER),
        "forebays": forebay(LATER),
    }
    ((kind, fields),) = entries.items()
    problem = common_market.desk.post("/v1/submissions", {kind: [sound[kind] | fields]}, 422)
    assert places(problem) == [(code, f"/{kind}/0/{pointer}")]


def test_a_daily_entry_replaces_limits_and_keeps_commitment_data(common_market):
    desk = common_market.desk
    date = "2027-07-15"

    def after(**fields):
        submit(desk, daily=[daily("MILL.GT1", date, **fields)])
        return day_of(desk, "MILL.GT1", date)

    assert after(max_starts=2, **COMMITMENT) == {"max_starts": 2, **COMMITMENT}
    assert after(max_daily_energy_mwh=900) == {"max_daily_energy_mwh": 900, **COMMITMENT}
    assert after(keep=["max_daily_energy_mwh"], clear=list(COMMITMENT)) == {"max_daily_energy_mwh": 900}
    assert after(nonbinding_max_starts=9999) == {"nonbinding_max_starts": 9999}
    assert after(max_starts=3) == {"max_starts": 3}


def test_standing_daily_fields_expire_one_by_one_and_dated_days_prevail(common_market):
    desk = common_market.desk
    unit = {"resource_id": "MILL.GT2"}
    submit(desk, daily=[daily("MILL.GT2", "2027-07-20", max_starts=1)])
    first = submit(desk, standing_daily=[unit | {"min_run_hours": 4}])
    assert [each["applies_from"] for each in first["standing_daily"]] == ["2027-07-15"]
    assert [warning["code"] for warning in first["warnings"]] == ["dated_day_prevails"]
    submit(desk, standing_daily=[unit | {"max_starts": 2, "weekdays": ["friday"], "expires_on": "2027-07-23"}])

    every_day = {"min_run_hours": 4, "standing": True}
    assert day_of(desk, "MILL.GT2", DAY) == {}
    assert day_of(desk, "MILL.GT2", "2027-07-22") == every_day
    assert day_of(desk, "MILL.GT2", "2027-07-23") == every_day | {"max_starts": 2}
    assert day_of(desk, "MILL.GT2", "2027-07-30") == every_day
    assert day_of(desk, "MILL.GT2", "2027-07-20") == {"max_starts": 1}
    submit(desk, daily=[daily("MILL.GT2", "2027-07-30", max_daily_energy_mwh=5)])
    assert day_of(desk, "MILL.GT2", "2027-07-30") == {"min_run_hours": 4, "max_daily_energy_mwh": 5}
    listed = desk.get("/v1/resources/MILL.GT2/standing-daily")["items"]
    assert [day["expiries"] for day in listed] == [{}] * 4 + [{"max_starts": "2027-07-23"}] + [{}] * 2


def test_a_second_waiting_change_carries_the_first_on(common_market):
    desk = common_market.desk
    first = submit(desk, daily=[daily("MILL.GT3", DAY, min_run_hours=4, reason=ICE)])
    second = submit(desk, daily=[daily("MILL.GT3", DAY, thermal_state="hot", reason=ICE)])
    assert desk.get(f"/v1/submissions/{first['id']}")["status"] == "superseded"
    common_market.operator.post(f"/v1/submissions/{second['id']}/decision", {"decision": "approve"})
    assert day_of(desk, "MILL.GT3", DAY) == {"min_run_hours": 4, "thermal_state": "hot"}


def test_a_reason_on_an_offer_speaks_for_its_hours_and_a_reference_is_searchable(common_market):
    desk = common_market.desk
    offers = [offer("PEAKER.G1", [8], (40, 80), reason=ICE), offer("PEAKER.G1", [9], (40, 80))]
    sent = submit(desk, *offers, reference="run 7/b")
    assert verdicts(sent) == {8: ("pending_approval", "mandatory_window"), 9: ("rejected", "reason_required")}
    assert [hour.get("reason") for hour in sent["hours"]] == [ICE, None]
    assert desk.get("/v1/submissions", reference="run 7/b")["items"] == [sent]
    assert desk.get("/v1/submissions", reference="run 7")["items"] == []

    table = f"unit,date,hour,price,mw,reason\nPEAKER.G2,{DAY},8,40,80,FO\nPEAKER.G2,{DAY},9,40,80,"
    headers = {"Content-Type": "text/csv"}
    from_file = desk.post("/v1/submissions", content=table, headers=headers, params={"reference": "sheet"})
    assert (verdicts(from_file), from_file["reference"]) == (verdicts(sent), "sheet")


def test_a_forebays_day_goes_through_the_windows_and_into_history(market):
    desk = market.desk

    def in_force(date=DAY, **params):
        return desk.get("/v1/resources/RAPIDS.G2/offers", date=date, **params).get("forebays", [])

    limited = forebay(DAY, max_daily_energy_mwh=1500, downstream=TO_FALLS)
    assert places(submit(desk, forebays=[limited], status=422)) == [("reason_required", "/forebays/0")]
    tried = submit(desk, forebays=[limited], reason=ICE, status=200, params={"dry_run": True, "changes": True})
    assert [change["in_force"] for change in tried["forebay_changes"]] == [{}]

    waiting = submit(desk, forebays=[limited, forebay(DAY, "FALLS", min_daily_energy_mwh=5)], reason=ICE)
    (item,) = market.operator.get("/v1/queue")["items"]
    assert item["resource_ids"] == ["FALLS.G1", "RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4"]
    assert (len(item["forebay_changes"]), item["daily_changes"], in_force()) == (2, [], [])
    back_up = forebay(DAY, "FALLS", downstream=TO_FALLS | {"facility_id": "RAPIDS"})
    assert places(submit(desk, forebays=[back_up], reason=ICE, status=422))[0][0] == "link_cycle"
    moved = FLEET["FALLS"] | {"resources": [FLEET["FALLS"]["resources"][0] | {"water_source": "new"}]}
    assert places(market.operator.put("/v1/facilities/FALLS", moved, 409)) == [("would_strand", "/resources")]

    market.set_clock("07:00")
    decision = {"decision": "approve", "hours": [{"facility_id": "RAPIDS", "water_source": "main"}]}
    market.operator.post(f"/v1/submissions/{waiting['id']}/decision", decision)
    units = ["RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4"]
    assert in_force() == [limited | {"resource_ids": units, "submission_id": waiting["id"]}]
    assert in_force(as_of=at("06:30")) == []
    (version,) = desk.get("/v1/facilities/RAPIDS/forebay-history", date=DAY)["items"]
    assert (version["accepted_at"], version["parameters"]["max_daily_energy_mwh"]) == (at("07:00"), 1500)
    assert "forebays" not in market.rival.get("/v1/offers", date=DAY)

    submit(desk, standing_forebays=[forebay(None, max_daily_energy_mwh=700, expires_on="2027-07-16")])
    assert [(day["max_daily_energy_mwh"], day["standing"]) for day in in_force("2027-07-16")] == [(700, True)]
    assert in_force("2027-07-17") == []
    market.set_clock("23:00")
    ended = desk.get(f"/v1/submissions/{waiting['id']}")
    assert [day["status"] for day in ended["forebays"]] == ["accepted", "expired"]
    assert ended["status"] == "partially_accepted"


def test_a_two_unit_forebays_day_is_scheduled_as_on_paper(market):
    date = "2027-07-15"
    submit(
        market.desk,
        offer("RAPIDS.G1", [18], (10, 100), date=date),
        offer("RAPIDS.G2", [18], (20, 100), date=date),
        offer("FALLS.G1", [20], (5, 100), date=date),
        offer("PEAKER.G1", [18, 20], (90, 100), date=date, **COSTS),
        forebays=[forebay(date, max_daily_energy_mwh=150, downstream=TO_FALLS | {"ratio": Decimal("0.6")})],
    )
    demand = [{18: 200, 20: 100}.get(hour, 0) for hour in range(1, 25)]
    run = solved(market.operator, "pre_dispatch", case(demand, date=date))

    # The 150 MWh go to G1 and then G2. Two hours later FALLS makes 0.6 of them, and gas makes the rest.
    dispatch = run["result"]["dispatch"]
    made = {(unit, hour): mw for unit, day in dispatch["energy_mw"].items() for hour, mw in enumerate(day, 1) if mw}
    assert made == {
        ("RAPIDS.G1", 18): 100,
        ("RAPIDS.G2", 18): 50,
        ("PEAKER.G1", 18): 50,
        ("FALLS.G1", 20): 90,
        ("PEAKER.G1", 20): 10,
    }
    assert (dispatch["objective"], dispatch["violations"]) == (100 * 10 + 50 * 20 + 90 * 5 + 60 * 90, [])
    assert "start_up" in str(dispatch["notes"])
    for path in ("", "/case"):
        seen = market.rival.send("GET", f"/v1/schedules/{run['id']}{path}").text
        assert [name for name in ("RAPIDS", "FALLS", "PEAKER") if name in seen] == []


def test_an_outages_steps_keep_each_units_own_costs(market):
    desk = market.desk
    sisters_costs = {"start_up": {"warm": 100}, "speed_no_load": 60}
    submit(desk, offer("CC.GT1", [12], (20, 100), **COSTS), offer("CC.GT2", [12], (75, 100), **sisters_costs))
    market.set_clock("10:32")
    feed(market, "10:30", 25, {"CC.GT1": 75, "CC.GT2": 0})
    outage = f"/v1/outages/{trip(desk, 'CC.GT1')['id']}"

    def take_steps():
        steps = desk.get(f"{outage}/cover")["steps"]
        for step in steps:
            sent = desk.post("/v1/submissions", step["submission"], 201)
            if sent["status"] == "pending_approval":
                market.operator.post(f"/v1/submissions/{sent['id']}/decision", {"decision": "approve"})
        return [step["purpose"] for step in steps]

    assert take_steps() == ["cover", "withdraw"]
    assert costs_of(desk, "CC.GT2", DAY) == sisters_costs
    market.set_clock("10:40")
    desk.patch(outage, {"ended_at": at("10:40")})
    assert take_steps() == ["restore", "restore"]
    assert (costs_of(desk, "CC.GT1", DAY), costs_of(desk, "CC.GT2", DAY)) == (COSTS, sisters_costs)


def test_the_buyer_of_a_facility_gets_none_of_the_sellers_days(market):
    date = "2027-07-15"

    def limit_falls(**limits):
        submit(
            market.desk,
            forebays=[forebay(date, "FALLS", **limits)],
            standing_forebays=[forebay(None, "FALLS", **limits)],
            standing_daily=[{"resource_id": "FALLS.G1", **limits}],
        )

    sold = FLEET["FALLS"] | {"participant_id": "NORTHWIND"}
    limit_falls(max_daily_energy_mwh=777)
    assert places(market.operator.put("/v1/facilities/FALLS", sold, 409))[0] == ("would_strand", "/resources")
    market.set_clock("07:00")
    limit_falls()
    market.operator.put("/v1/facilities/FALLS", sold)
    buyer = market.rival
    assert buyer.get("/v1/facilities/FALLS/forebay-history", date=date)["items"] == []
    for earlier in (date, "2027-07-16"):
        then = buyer.get("/v1/offers", date=earlier, as_of=at("06:30"))
        assert (then["daily"], then.get("forebays", [])) == ([], [])
    for caller in (buyer, market.desk, market.operator):
        params = {"date": date, "as_of": at("06:30"), "format": "xml"}
        assert caller.send("GET", "/v1/offers", params=params).status_code == 200


RELEASED_PROGRAM = """
import json, sys
from headrace.client import Client, offer

url, desk_token, operator_token = sys.argv[1:]
desk = Client(url, desk_token)
date = "2027-07-15"
desk.submit({"offers": [offer("CC.GT1", date, [1], [(45, 80)])]})
limit = {"date": date, "max_daily_energy_mwh": 600}
desk.submit({"daily": [{"resource_id": unit, **limit} for unit in ("CC.GT1", "RAPIDS.G1")]})
desk.submit_file(desk.export_book(date, "CC.GT1"))
desk.book_history(date, "CC.GT1")
desk.standing_offers("CC.GT1")
print(json.dumps({
    "submissions": len(list(desk.submissions())),
    "waiting": len(Client(url, operator_token).queue()),
    "limits": {day.resource_id: int(day.max_daily_energy_mwh) for day in desk.book(date).daily},
}))
"""


def test_a_released_program_reads_every_answer_and_clears_nothing_new(market):
    desk = market.desk
    date = "2027-07-15"
    commitment = COMMITMENT | {"nonbinding_max_starts": 9999}
    submit(
        desk,
        offer("CC.GT1", [1], (40, 80), date=date, reason=ICE, **COSTS),
        standing=[{"resource_id": "CC.GT1", "hours_ending": [1], "curve": curve((40, 80)), **COSTS}],
        standing_daily=[{"resource_id": "CC.GT1", **commitment}],
        forebays=[forebay(date, downstream=TO_FALLS), forebay(date, "FALLS", max_daily_energy_mwh=300)],
        reference="new",
    )
    submit(
        desk, forebays=[forebay(DAY, max_daily_energy_mwh=5)], daily=[daily("CC.GT1", DAY, **commitment)], reason=ICE
    )
    forebays = desk.get("/v1/offers", date=date)["forebays"]

    ran = installed_release().python("-c", RELEASED_PROGRAM, market.url, desk.token, market.operator.token)
    assert ran.returncode == 0, ran.stderr
    # The release kept a one-unit forebay's limit on its unit, and still finds it there.
    limits = {"CC.GT1": 600, "RAPIDS.G1": 600, "FALLS.G1": 300}
    assert json.loads(ran.stdout) == {"submissions": 5, "waiting": 1, "limits": limits}
    assert costs_of(desk, "CC.GT1", date) == COSTS
    assert day_of(desk, "CC.GT1", date) == commitment | {"max_daily_energy_mwh": 600}
    assert desk.get("/v1/offers", date=date)["forebays"] == forebays


def test_a_forebay_registered_by_the_release_can_bid(cluster, start_server):
    with cluster.new_database(migrated=False) as url:
        with installed_release().serve(cluster.folder, "--sandbox", "--now", at("06:00"), database_url=url) as released:
            register_fleet(released)
        upgraded = start_server(url)
        submit(upgraded.desk, forebays=[forebay("2027-07-15", downstream=TO_FALLS)])
        assert upgraded.desk.get("/v1/offers", date="2027-07-15")["forebays"][0]["downstream"] == TO_FALLS
