"""Spill, midnight, forebays, ramp bands, deliverable reserve, and explanations that follow the water."""

import random

import pytest

from tests.unit.engine import checker
from tests.unit.engine.cases import at, audited, broken, day, design_case, feeds, offer, solve, unit

GAS = unit("GAS", offer(50, 500), capacity=500)


def test_spilt_water_goes_on():
    for outcome in audited(design_case("spill-vanishes")).values():
        assert outcome["violations"] == []
        assert [outcome["energy_mw"][name][11] for name in "ABC"] == [100, 0, 100]


def test_spilt_water_keeps_each_links_lag_and_ratio():
    # 80 MW in HE1 pass B in HE2 as 40, pass C in HE4 as 120, and reach D at once as 60.
    river = [
        unit("A", offer(9, 80, [1]), downstream=feeds("B", 1, 0.5, prior_mw=[0])),
        unit("B", downstream=feeds("C", 2, 3, prior_mw=[0, 10])),
        unit("C", downstream=feeds("D", 0, 0.5)),
        unit("D", offer(9, 100)),
    ]
    assert audited(day(*river, GAS, demand=200))["dispatch"]["energy_mw"]["D"] == at(he2=15, he4=60)


def test_water_in_transit_at_midnight_is_reported_with_a_note_if_it_is_too_much():
    outcome = audited(design_case("midnight"))["dispatch"]
    assert outcome["water_in_transit"] == [
        {"subject": "A", "downstream": "B", "prior_mw": [200, 200], "resources": ["A", "B"]}
    ]
    [note] = outcome["notes"]
    assert (note["resource_id"], note["hours_ending"], note["other_resources"]) == ("A", [23, 24], ["B"])
    assert "tomorrow's HE1-2, which then has up to 200 MW to pass and a capacity of 50 MW" in note["detail"]


def test_water_in_transit_can_start_tomorrows_case():
    above = unit("A", offer(9, 100, [22, 23, 24]), max_daily_energy_mwh=100, downstream=feeds("B", 3))
    case = day(above, unit("B", offer(9, 100)), GAS, demand=200)
    today = audited(case)["dispatch"]
    assert today["notes"] == []
    above["downstream"]["prior_mw"] = today["water_in_transit"][0]["prior_mw"]
    assert audited(case)["dispatch"]["energy_mw"]["B"][:4] == [33.3, 33.3, 33.3, 0]


def forebay(name, *units, **rest):
    return {"id": name, "resource_ids": list(units), **rest}


def test_a_forebay_limits_the_sum_of_its_units_and_feeds_the_next():
    # Only HE18 has demand above the cheap base. 120 MWh go there, G1's first, and 96 reach FALLS two hours later.
    units = unit("G1", offer(10, 100)), unit("G2", offer(20, 100)), unit("F1", offer(5, 100, [20]))
    link = {"forebay_id": "falls", "lag_hours": 2, "ratio": 0.8}
    forebays = [forebay("rapids", "G1", "G2", max_daily_energy_mwh=120, downstream=link), forebay("falls", "F1")]
    outcome = audited(day(*units, GAS, demand=at(he18=300, he20=96), forebays=forebays))["dispatch"]
    assert outcome["energy_mw"] == {"F1": at(he20=96), "G1": at(he18=100), "G2": at(he18=20), "GAS": at(he18=180)}
    assert [(each["subject"], each["resources"]) for each in outcome["binding"]] == [("rapids", ["G1", "G2"])]


def test_a_forebays_violation_names_it_and_its_units():
    units = unit("G1", offer(9, 20, [1])), unit("G2", offer(9, 30, [1]))
    case = day(*units, GAS, demand=100, forebays=[forebay("rapids", "G1", "G2", min_daily_energy_mwh=60)])
    [violation] = audited(case)["dispatch"]["violations"]
    assert violation["summary"] == "rapids makes 50 MWh in the day, 10 MWh short of its minimum of 60 MWh."
    assert (violation["forebay_id"], violation["resource_id"], violation["price"]) == ("rapids", None, 100_000)
    assert violation["resources"] == ["G1", "G2"]


def test_the_first_loading_point_is_a_minimum_output_and_unused_data_is_named():
    terms = offer(9, 100, start_up={"hot": 500}, speed_no_load=40)
    cheap = unit("A", terms, min_loading_points_mw=[40, 90], min_run_hours=4, max_starts=1, initial_mw=0)
    outcome = audited(day(cheap, GAS, demand=at(39, he3=45, he9=41)))["dispatch"]
    assert outcome["energy_mw"]["A"] == at(he3=45)
    noted = [note["parameter"] for note in outcome["notes"]]
    assert noted == ["start_up", "speed_no_load", "min_run_hours", "min_loading_points_mw"]


def test_a_slow_band_far_below_the_output_does_not_slow_the_unit():
    for outcome in audited(design_case("ramp-sets")).values():
        assert outcome["violations"] == []
        assert outcome["energy_mw"]["H"] == at(110, he18=290)


@pytest.mark.parametrize("seed", range(20))
def test_a_unit_that_ramps_flat_out_spends_exactly_the_hour_in_its_bands(seed):
    rng = random.Random(seed)
    tops = [*sorted(rng.sample(range(5, 100, 5), 3)), 100]
    sets = [{"mw": mw, "up": rng.choice([0.1, 0.3, 2]), "down": rng.choice([0.1, 0.3, 2])} for mw in tops]
    rises = seed % 2
    hydro = unit("A", offer(9 if rises else 90, 100, [1, 2, 3], ramp_rates=sets), initial_mw=rng.randint(0, 100))
    output = [hydro["initial_mw"], *audited(day(hydro, GAS, demand=200))["dispatch"]["energy_mw"]["A"][:3]]
    for hour in range(3):
        low, high = sorted(output[hour : hour + 2])
        if output[hour + 1] != (100 if rises else 0):
            assert checker.ramp_minutes(sets, low, high, "up" if rises else "down") == pytest.approx(60, abs=0.02)


def test_a_dry_unit_holds_no_reserve():
    for outcome in audited(design_case("reserve-off-unit")).values():
        assert outcome["reserve_mw"]["DRY"]["10s"] == [0] * 24
        assert [cause["parameter"] for cause in outcome["violations"][0]["causes"]] == ["max_daily_energy_mwh"]


BANDS = [{"mw": 20, "up": 0.5, "down": 9}, {"mw": 100, "up": 2, "down": 9}]


@pytest.mark.parametrize(
    ("terms", "ten", "thirty", "cause"),
    [
        ({"ramp_rates": BANDS}, 20, 60, "ramp_rates"),
        ({"ramp_rates": BANDS, "reserve_ramp_rate": 3}, 30, 90, "reserve_ramp_rate"),
        ({"reserve_ramp_rate": 0}, 0, 0, "reserve_ramp_rate"),
    ],
)
def test_reserve_is_at_most_ten_and_thirty_minutes_of_ramping(terms, ten, thirty, cause):
    offers = [offer(1, 100, product=product) for product in ("10s", "10n", "30r")]
    case = day(unit("A", offer(90, 100, **terms), *offers), reserve_mw={"10t": at(he1=100), "30t": at(he1=100)})
    for outcome in audited(case).values():
        assert broken(outcome) == {("reserve_10t", 1): 100 - ten, ("reserve_30t", 1): 100 - thirty}
        assert {each["parameter"] for each in outcome["violations"][0]["causes"]} == {cause}


def test_a_unit_runs_up_to_its_loading_point_to_hold_reserve():
    dear = unit("A", offer(90, 100), offer(1, 50, product="10s", loading_point_mw=30))
    outcome = audited(day(dear, GAS, demand=at(100, he2=20), reserve_mw={"10s": at(he1=10, he2=0.5)}))["market"]
    assert outcome["energy_mw"]["A"] == at(he1=30)
    assert broken(outcome) == {("reserve_10s", 2): 0.5}
    assert "loading_point_mw" in [cause["parameter"] for cause in outcome["violations"][0]["causes"]]


def causes(violation):
    return [(cause["parameter"], cause["resources"], cause["hours_ending"]) for cause in violation["causes"]]


def test_a_shortage_names_the_downstream_limits_that_would_cure_it():
    case = design_case("explain-cascade")
    [violation] = audited(case)["dispatch"]["violations"]
    assert ("offers", ["B"], [20]) in causes(violation)
    assert ("capacity_mw", ["B"], [20]) in causes(violation)
    case["resources"][2] = unit("B", offer(10, 100, [20]), offer(10, 50, [*range(1, 20), *range(21, 25)]))
    assert solve(case)["dispatch"]["violations"] == []


def test_a_shortage_names_the_water_that_is_missing_two_stations_up():
    river = [
        unit("A", offer(9, 100, [1]), max_daily_energy_mwh=30, downstream=feeds("B", 1)),
        unit("B", offer(9, 100, [2]), downstream=feeds("C", 1)),
        unit("C", offer(9, 100, [3])),
    ]
    case = day(*river, unit("GAS", offer(50, 100, [1, 2])), demand=at(he1=90, he2=90, he3=50))
    [violation] = audited(case)["market"]["violations"]
    assert ("max_daily_energy_mwh", ["A"], [1]) in causes(violation)


def test_a_reserve_shortage_names_the_water_that_would_cure_it():
    case = design_case("explain-reserve-water")
    [violation] = audited(case)["dispatch"]["violations"]
    assert ("max_daily_energy_mwh", ["H"], [18]) in causes(violation)
    case["resources"][1]["max_daily_energy_mwh"] = 90
    assert solve(case)["dispatch"]["violations"] == []
