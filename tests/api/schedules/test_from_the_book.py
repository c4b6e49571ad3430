"""A case that takes its resources from the registry, the book, outages and constraints."""

from tests.api.schedules.runs import TOMORROW, ask, case, daily, ended, link, saved_units, solved
from tests.support.fleet import FLEET, at, cover, curve, facility, hydro, morning_trip, offer, submit, trip

ALL_DAY = range(1, 25)


def tomorrow(unit, price, mw=100, hours=ALL_DAY, **more):
    return offer(unit, hours, (price, mw), date=TOMORROW, **more)


def test_dated_standing_and_daily_terms_are_saved_as_they_stood(market):
    ramps = [{"mw": 100, "up": 5, "down": 5}]
    submit(
        market.desk,
        tomorrow("RAPIDS.G1", 10, ramp_rates=ramps, min_hourly_output_mw=20),
        tomorrow("PEAKER.G1", 70, hours=[18]),
        tomorrow("PEAKER.G2", 3, 40, product="10n"),
        standing=[{"resource_id": "PEAKER.G1", "hours_ending": list(ALL_DAY), "curve": curve((50, 100))}],
        daily=[daily("RAPIDS.G1", max_daily_energy_mwh=100, max_starts=1)],
    )
    submit(market.rival, tomorrow("GORGE.G1", 30, 60))
    queued = ask(market.operator, "pre_dispatch", case(100, date=TOMORROW, reserve_mw={"10t": 10}))
    submit(market.rival, tomorrow("GORGE.G1", 1, 100))

    run, units = ended(market.operator, queued), saved_units(market.operator, queued)
    assert set(units) == {each["id"] for plant in FLEET.values() for each in plant["resources"]}
    (hours,) = units["RAPIDS.G1"]["offers"]
    assert (hours["ramp_rates"], hours["min_hourly_output_mw"], units["RAPIDS.G1"]["max_starts"]) == (ramps, 20, 1)
    assert (units["GORGE.G1"]["zone"], units["GORGE.G1"]["offers"][0]["curve"]) == ("northwest", curve((30, 60)))
    # GORGE.G1 makes 60 MW all day. RAPIDS.G1's 100 MWh displace 40 at $70 in HE18, and then 60 at $50.
    dispatch = run["result"]["dispatch"]
    assert dispatch["energy_mw"]["GORGE.G1"] == [60] * 24
    assert (sum(dispatch["energy_mw"]["RAPIDS.G1"]), dispatch["energy_mw"]["RAPIDS.G1"][17]) == (100, 40)
    assert dispatch["reserve_mw"]["PEAKER.G2"]["10n"] == [10] * 24
    assert dispatch["objective"] == 24 * 60 * 30 + 100 * 10 + (24 * 40 - 100) * 50 + 24 * 10 * 3
    assert (run["from_book"], run["warnings"], dispatch["notes"]) == (True, [], [])


def test_an_outage_binds_both_passes_and_an_approved_constraint_only_dispatch(market):
    submit(market.desk, offer("PEAKER.G1", range(10, 25), (40, 100)))
    outage = morning_trip(market)
    market.desk.patch(f"/v1/outages/{outage['id']}", {"expected_end": at("14:00")})
    call = market.desk.post("/v1/replacements", cover(outage), 201)
    day = case([0] * 9 + [80] * 15)
    assert "constrained_on_mw" not in saved_units(market.desk, ask(market.desk, "what_if", day))["RAPIDS.G2"]

    market.operator.post(f"/v1/replacements/{call['id']}/decision", {"decision": "approve"})
    submit(market.desk, offer("RAPIDS.G2", [12, 13, 14], (60, 75), (75, 100)), replacement=cover(outage))
    run = solved(market.operator, "real_time", day)

    # HE10 to HE15. G1 is out from 10:32 to 14:00, and G2 is held at 75 MW until its revised offer applies at 11:00.
    dispatch, unconstrained = (run["result"][name]["energy_mw"] for name in ("dispatch", "market"))
    assert dispatch["RAPIDS.G1"][9:15] == unconstrained["RAPIDS.G1"][9:15] == [80, 0, 0, 0, 0, 80]
    assert dispatch["RAPIDS.G2"][9:15] == [0, 75, 0, 0, 0, 0]
    assert unconstrained["RAPIDS.G2"] == [0] * 24


def test_a_market_run_outlives_each_kind_of_bad_data_and_says_so(market):
    market.operator.put("/v1/facilities/FAR", facility("hydro", hydro("FAR.G1"), zone="bruce"))
    market.operator.put("/v1/facilities/SOLD", facility("hydro", hydro("SOLD.G1")))
    market.operator.put("/v1/facilities/OLD", facility("hydro", *(hydro(f"OLD.G{n}") for n in range(1, 6))))
    submit(
        market.desk,
        tomorrow("FAR.G1", 1),
        tomorrow("PEAKER.G1", 50),
        tomorrow("FALLS.G1", 60, hourly_must_run_mw=50),
        tomorrow("RAPIDS.G3", 60, hours=[1, 2, 3], hourly_must_run_mw=10),
        tomorrow("RAPIDS.G1", 70),
        tomorrow("RAPIDS.G2", 70),
        daily=[
            daily("RAPIDS.G3", max_starts=0),
            daily("RAPIDS.G1", downstream=link("RAPIDS.G2")),
            daily("OLD.G1", downstream=link("OLD.G5")),
            daily("OLD.G2", downstream=link("SOLD.G1")),
            daily("OLD.G3", downstream=link("FAR.G1")),
        ],
    )
    # Cancelling an hour between two must-run hours forces a start.
    submit(market.desk, offer("RAPIDS.G3", [2], date=TOMORROW))
    market.operator.put("/v1/facilities/OLD", facility("hydro", *(hydro(f"OLD.G{n}") for n in range(1, 5))))
    market.operator.put("/v1/facilities/SOLD", facility("hydro", hydro("SOLD.G1"), participant="NORTHWIND"))
    market.set_clock("22:30")
    trip(market.desk, "FALLS.G1", "forced_derate", available_mw=30)
    # The desk asks to reverse a link, and the operator approves only the new half.
    reverse = [daily("RAPIDS.G1"), daily("RAPIDS.G2", downstream=link("RAPIDS.G1"))]
    pending = submit(market.desk, daily=reverse, reason={"code": "forced_derate"})
    half = {"decision": "approve", "hours": [{"resource_id": "RAPIDS.G2"}]}
    market.operator.post(f"/v1/submissions/{pending['id']}/decision", half)

    limits = [{"id": "far", "factors": {"FAR.G1": 1}, "limit_mw": 5}]
    run = solved(market.operator, "pre_dispatch", case(100, date=TOMORROW, security_limits=limits))

    for result in run["result"].values():
        assert sorted((note["resource_id"], note["parameter"]) for note in result["notes"]) == [
            ("FALLS.G1", "hourly_must_run_mw"),
            ("FAR.G1", "zone"),
            ("OLD.G1", "downstream"),
            ("OLD.G2", "downstream"),
            ("OLD.G3", "downstream"),
            ("RAPIDS.G2", "downstream"),
            ("RAPIDS.G3", "max_starts"),
        ]
        assert result["energy_mw"]["FALLS.G1"] == [30] * 24
        assert result["energy_mw"]["PEAKER.G1"] == [60, 70, 60] + [70] * 21
        assert (result["violations"], "FAR.G1" in result["energy_mw"]) == ([], False)
    assert [each["code"] for each in run["warnings"]] == ["unit_left_out"] + ["link_left_out"] * 4
    assert market.desk.get(f"/v1/schedules/{run['id']}")["warnings"] == run["warnings"]
    theirs = market.rival.get(f"/v1/schedules/{run['id']}")
    assert theirs["warnings"] == theirs["result"]["dispatch"]["notes"] == []


def test_an_empty_registry_is_a_shortage(start_server):
    result = solved(start_server().operator, "pre_dispatch", case(10))["result"]["market"]
    assert [(each["constraint"], each["amount"]) for each in result["violations"]] == [("under_generation", 10)] * 24
