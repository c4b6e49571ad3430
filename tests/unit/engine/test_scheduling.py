"""Ramping, cascades, the two passes, prices, market runs and the time limit, on cases that can be solved on paper."""

import json
import signal

import pytest

from headrace.engine import OutOfTime, search
from tests.unit.engine import checker
from tests.unit.engine.cases import EXAMPLES, at, broken, day, feeds, offer, region, solve, trade, unit
from tests.unit.engine.random_cases import random_case

GAS = unit("GAS", offer(50, 300), capacity=300)
LATER = list(range(3, 25))


def first_hours(hydro, name="dispatch", count=4):
    return solve(day(hydro, GAS, demand=200))[name]["energy_mw"]["A"][:count]


@pytest.mark.parametrize(
    ("hydro", "expected"),
    [
        (unit("A", offer(9, 100, ramp=12), initial_mw=0), [12, 24, 36, 48]),
        (unit("A", offer(9, 100, ramp=12)), [100, 100, 100, 100]),
        (unit("A", offer(90, 100, ramp=12), initial_mw=30), [18, 6, 0, 0]),
        (unit("A", offer(9, 100, ramp=12, min_hourly_output_mw=40), initial_mw=0), [40, 52, 64, 76]),
        (unit("A", offer(90, 100, ramp=12, min_hourly_output_mw=40), initial_mw=60), [48, 40, 0, 0]),
        (unit("A", offer(9, 100, ramp=12, hourly_must_run_mw=50), initial_mw=0), [50, 62, 74, 86]),
        (unit("A", offer(9, 100, [1, 2], ramp=12), offer(9, 30, LATER, ramp=12), initial_mw=100), [100, 100, 30, 30]),
        (unit("A", offer(9, 100, ramp=12), initial_mw=0, forbidden_regions=region(20, 40)), [12, 20, 20, 20]),
    ],
)
def test_ramping_gives_way_only_as_far_as_it_must(hydro, expected):
    assert first_hours(hydro) == expected


def test_each_ramp_rate_holds_in_its_band_and_the_market_pass_is_three_times_as_fast():
    sets = [{"mw": 50, "up": 5, "down": 5}, {"mw": 100, "up": 0.2, "down": 5}]
    hydro = unit("A", offer(9, 100, ramp_rates=sets), initial_mw=0)
    # The first 50 MW take 10 minutes. That leaves 50 minutes at 0.2 MW, or 170 in the market pass.
    assert first_hours(hydro) == [60, 72, 84, 96]
    assert first_hours(hydro, "market") == [84, 100, 100, 100]


def test_a_unit_with_no_minimum_output_idles_to_save_a_start():
    hydro = unit("A", offer(9, 100, [1, 3]), offer(90, 100, [2]), initial_mw=0, max_starts=1)
    assert first_hours(hydro) == [100, 0.1, 100, 0]


@pytest.mark.parametrize(("prior", "expected"), [(None, [90, 90, 30]), ([8], [90, 4, 30]), ([2, 6, 8], [3, 4, 30])])
def test_a_cascade_is_free_until_its_water_is_known(prior, expected):
    above = unit("UP", offer(9, 60), downstream=feeds("A", lag=2, ratio=0.5, prior_mw=prior))
    outcome = solve(day(above, unit("A", offer(9, 90)), GAS, demand=200))["dispatch"]
    assert outcome["energy_mw"]["A"][:3] == expected
    assert not outcome["violations"]


def test_a_unit_that_is_out_spills():
    river = unit("UP", offer(9, 60), downstream=feeds("A")), unit("A", offer(9, 90), available_mw=at(None, he2=0))
    energy = solve(day(*river, GAS, demand=200))["dispatch"]["energy_mw"]
    assert (energy["UP"][:3], energy["A"][:3]) == ([60, 60, 60], [60, 0, 60])


def test_outages_bind_both_passes_and_a_constraint_binds_dispatch_alone():
    hydro = unit("A", offer(9, 100, [1]), available_mw=at(None, he1=25), constrained_on_mw=at(he2=70))
    assert first_hours(hydro, "dispatch", 3) == [25, 70, 0]
    assert first_hours(hydro, "market", 3) == [25, 0, 0]


def test_a_full_link_splits_the_dispatch_price_but_not_the_market_price():
    zones = [{"id": "y", "demand_mw": 10}, {"id": "z", "demand_mw": 60}]
    links = [{"from": "z", "to": "y", "limit_mw": 500, "reverse_limit_mw": 40}]
    result = solve(day(unit("A", offer(9, 100), zone="y"), GAS, zones=zones, links=links))
    assert result["dispatch"]["prices"] == {"y": [9] * 24, "z": [50] * 24}
    assert result["dispatch"]["flows_mw"] == {"z->y": [-40] * 24}
    assert [(each["subject"], each["parameter"]) for each in result["dispatch"]["binding"]] == [
        ("z->y", "reverse_limit_mw")
    ]
    assert result["market"]["prices"] == {"y": [9] * 24, "z": [9] * 24}


def test_the_price_is_the_cost_of_the_next_mw_even_on_the_edge_of_a_step():
    outcome = solve(day(unit("A", offer(9, 100)), GAS, demand=at(he2=99.9, he3=100, he4=400, he5=401)))["market"]
    # At 400 MW there is no next MW, and nothing is violated yet.
    assert outcome["prices"]["z"][:5] == [9, 9, 50, 50, 2000]
    assert outcome["unclamped_prices"]["z"][:5] == [9, 9, 50, 50, 30_000]


def test_a_surplus_is_priced_at_the_floor():
    outcome = solve(day(unit("A", offer(9, 100, hourly_must_run_mw=50)), demand=20))["market"]
    assert (outcome["prices"]["z"][0], outcome["unclamped_prices"]["z"][0]) == (-2000, -30_000)


@pytest.mark.parametrize("seed", range(12))
def test_each_price_is_what_a_little_more_demand_costs_or_else_what_a_little_less_saves(seed):
    case = random_case(seed, 3, units=3, trades=True)
    case["reserve_mw"] = {}
    for each in case["resources"]:
        for name in ("max_starts", "forbidden_regions"):
            each.pop(name, None)
        for terms in each["offers"]:
            for name in ("min_hourly_output_mw", "ramp_rates"):
                terms.pop(name, None)
    base = solve(case)["dispatch"]
    for zone in case["zones"]:
        for hour in range(3):
            price = base["unclamped_prices"][zone["id"]][hour]
            more = with_more_demand(case, zone, hour, 0.25)
            if broken_limits(more) <= broken_limits(base) or more["penalty_cost"] <= base["penalty_cost"]:
                assert price == pytest.approx((more["objective"] - base["objective"]) * 4, abs=0.05)
            elif zone["demand_mw"][hour]:
                less = with_more_demand(case, zone, hour, -0.25)
                if less["penalty_cost"] <= base["penalty_cost"]:
                    assert price == pytest.approx((base["objective"] - less["objective"]) * 4, abs=0.05)
                else:
                    assert -20 <= price <= 100


def with_more_demand(case, zone, hour, mw):
    zone["demand_mw"][hour] += mw
    outcome = solve(case)["dispatch"]
    zone["demand_mw"][hour] -= mw
    return outcome


def broken_limits(outcome):
    return {(each["constraint"], each["subject"], each["hour_ending"]) for each in outcome["violations"]}


def test_a_reserve_price_includes_the_energy_given_up_and_each_requirement_it_meets():
    hydro = unit("A", offer(9, 100), offer(2, 50, product="10s"))
    standby = unit("B", offer(1, 50, product="30r"))
    outcome = solve(day(hydro, standby, GAS, demand=200, reserve_mw={"10s": 20, "10t": 20, "30t": 30}))["market"]
    assert outcome["reserve_mw"] == {"A": {"10s": [20] * 24}, "B": {"30r": [10] * 24}}
    assert {product: prices[0] for product, prices in outcome["reserve_prices"].items()} == {
        "10s": 2 + 50 - 9,
        "10n": 2 + 50 - 9,
        "30r": 1,
    }


@pytest.mark.parametrize(("reserve_offer", "reserve_price"), [(5, 40), (75, 75)])
def test_solving_short_reports_the_shortage_and_prices_a_rerun(reserve_offer, reserve_price):
    hydro = unit("A", offer(40, 100), offer(reserve_offer, 50, product="10s"))
    outcome = solve(day(hydro, demand=at(50, he18=90), reserve_mw={"10s": 30}))["market"]
    assert broken(outcome) == {("reserve_10s", 18): 20}
    assert outcome["reserve_mw"]["A"]["10s"][17] == 10
    assert outcome["solved_short"] == [18]
    assert outcome["prices"]["z"] == [40] * 24
    assert outcome["reserve_prices"]["10s"] == at(reserve_offer, he18=reserve_price)


def test_nisl_paces_imports_in_the_dispatch_pass_alone():
    trading = {"interties": [{"id": "tie", "zone": "z", "import_limit_mw": 80}], "nisl_mw": 30}
    case = day(GAS, demand=200, transactions=[trade("import", 20, 100)], initial_net_import_mw=-10, **trading)
    result = solve(case)
    assert result["dispatch"]["transactions_mw"]["tie-import"][:4] == [20, 50, 80, 80]
    assert result["market"]["transactions_mw"]["tie-import"][:4] == [80] * 4


def test_a_shortage_behind_a_link_names_the_link_and_the_water():
    zones = [{"id": "y"}, {"id": "z", "demand_mw": at(he18=100)}]
    units = unit("FAR", offer(9, 100), zone="y"), unit("NEAR", offer(9, 100), max_daily_energy_mwh=30)
    [violation] = solve(day(*units, zones=zones, links=[{"from": "y", "to": "z", "limit_mw": 40}]))["dispatch"][
        "violations"
    ]
    assert violation["summary"] == "Zone z is 30 MW short of its demand of 100 MW in HE18."
    assert "the link from y to z is full at 40 MW in HE18" in violation["detail"]
    assert "NEAR has used its maximum daily energy of 30 MWh" in violation["detail"]
    assert violation["resources"] == ["NEAR"]


def test_an_absurd_minimum_energy_does_not_blur_the_rest():
    outcome = solve(day(unit("A", offer(90, 10), min_daily_energy_mwh=10**12), GAS, demand=200))["dispatch"]
    assert broken(outcome) == {("min_daily_energy", None): 10**12 - 240}
    assert outcome["prices"]["z"] == [50] * 24


@pytest.mark.parametrize(
    ("hydro", "parameter", "expected"),
    [
        (unit("A", offer(90, 100, [1], hourly_must_run_mw=50), available_mw=20), "hourly_must_run_mw", [20, 0, 0]),
        (unit("A", constrained_on_mw=at(he2=50), available_mw=0), "constrained_on_mw", [0, 0, 0]),
        (
            unit("A", offer(90, 100, [1], hourly_must_run_mw=10, min_hourly_output_mw=50), available_mw=20),
            "min_hourly_output_mw",
            [20, 0, 0],
        ),
        (unit("A", offer(90, 100, [1, 3], hourly_must_run_mw=50), max_starts=0), "max_starts", [50, 0, 50]),
        (unit("A", offer(9, 100, [1]), downstream=feeds("RETIRED")), "downstream", [100, 0, 0]),
        (
            unit("A", offer(9, 100, [1], ramp=6), initial_mw=50, forbidden_regions=region(20, 80)),
            "ramp_rates",
            [100, 0, 0],
        ),
    ],
)
def test_a_market_run_sets_a_conflicting_limit_aside_and_says_so(hydro, parameter, expected):
    outcome = solve(day(hydro, GAS, demand=200), market_run=True)["dispatch"]
    assert outcome["energy_mw"]["A"][:3] == expected
    assert [(note["resource_id"], note["parameter"]) for note in outcome["notes"]] == [("A", parameter)]


def test_a_day_with_no_units_is_all_shortfall():
    assert broken(solve(day(demand=at(he3=5)))["market"]) == {("under_generation", 3): 5}


def test_a_finished_run_is_repeatable():
    case = random_case(3, 12, units=3, trades=True)
    assert solve(case) == solve(case)


def test_the_time_limit_returns_a_sound_schedule_marked_unproven():
    case, steps = json.loads(EXAMPLES[3].read_text()), []
    result = solve(case, time_limit=0, progress=steps.append)
    checker.audit(case, result)
    assert not result["dispatch"]["finished"]
    assert {each["proven"] for each in result["dispatch"]["violations"]} == {False}
    assert result["dispatch"]["objective"] - result["dispatch"]["gap"] <= solve(case)["dispatch"]["objective"] + 0.01
    assert (steps[0][:2], steps[-1][:2]) == (("dispatch", "relaxation"), ("market", "prices"))


@pytest.mark.parametrize("error", [KeyboardInterrupt, LookupError])
def test_ctrl_c_or_an_error_in_the_progress_callback_ends_the_search_as_itself(error):
    heard = []

    def progress(update):
        heard.append(update.step)
        # The first report of the search comes from Python, and the second from inside the solver.
        if heard.count("search") == 2:
            if error is LookupError:
                raise error
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            solve(random_case(1, 24, units=6, trades=True), progress=progress, time_limit=10)
    finally:
        signal.signal(signal.SIGINT, before)


def test_with_no_time_for_any_schedule_the_run_is_refused(monkeypatch):
    monkeypatch.setattr(search, "GRACE_SECONDS", 0)
    with pytest.raises(OutOfTime):
        solve(json.loads(EXAMPLES[3].read_text()), time_limit=0)
