"""The same day gives the same answer, and steps at one price share the MW by width."""

import json
import random
import subprocess
import sys

import pytest

from tests.support.paths import ROOT
from tests.unit.engine.cases import at, audited, day, design_case, feeds, offer, solve, trade, unit
from tests.unit.engine.random_cases import shuffled, tied_case


def in_he1(outcome):
    return {name: mw[0] for name, mw in outcome["energy_mw"].items()}


def test_two_equal_offers_share_every_hour():
    for outcome in audited(design_case("tie")).values():
        assert outcome["energy_mw"] == {"A": [50] * 24, "B": [50] * 24}


def test_a_tie_is_shared_across_a_link_before_flows_are_made_small():
    outcome = audited(design_case("tie-bottled"))["dispatch"]
    assert in_he1(outcome) == {"N": 150, "S": 150}
    assert outcome["flows_mw"] == {"n->s": [150] * 24}


@pytest.mark.parametrize(
    ("units", "demand", "expected"),
    [
        ([unit("A", offer(30, 10)), unit("B", offer(30, 20)), unit("C", offer(30, 70))], 35, [3.5, 7, 24.5]),
        ([unit("A", offer(30, 100)), unit("B", offer(30, 100)), unit("C", offer(30, 100))], 100, [33.333] * 3),
        ([unit("A", offer(30, 0.1)), unit("B", offer(30, 9999.9), capacity=10_000)], 5000, [0.05, 4999.95]),
        ([unit("A", offer(30, 100), available_mw=50), unit("B", offer(30, 100))], 60, [20, 40]),
        ([unit("A", offer(30, 100, hourly_must_run_mw=70)), unit("B", offer(30, 100))], 100, [70, 30]),
        ([unit("A", offer(30, 100, ramp=12), initial_mw=0), unit("B", offer(30, 100))], 100, [12, 88]),
        ([unit("A", offer(30, 100)), unit("B", offer(30.01, 100))], 100, [100, 0]),
    ],
    ids=["widths", "thirds", "far apart", "de-rated", "must-run", "ramp", "a cent apart"],
)
def test_shares_follow_the_widths_as_far_as_the_limits_allow(units, demand, expected):
    assert list(in_he1(audited(day(*units, demand=demand))["dispatch"]).values()) == expected


def test_imports_and_reserve_share_too():
    units = [unit(name, offer(50, 100), offer(0, mw, product="10s")) for name, mw in (("A", 10), ("B", 30))]
    trading = {"interties": [{"id": "tie", "zone": "z"}], "transactions": [trade("import", 50, 200)]}
    outcome = audited(day(*units, demand=100, reserve_mw={"10s": 20}, **trading))["market"]
    assert in_he1(outcome) == {"A": 25, "B": 25}
    assert outcome["transactions_mw"]["tie-import"] == [50] * 24
    assert outcome["reserve_mw"] == {"A": {"10s": [5] * 24}, "B": {"10s": [15] * 24}}


def test_limited_water_is_spread_over_the_hours_in_which_it_is_worth_the_same():
    assert audited(design_case("water-order"))["market"]["energy_mw"]["H"] == [4.167] * 24


def test_water_is_spread_down_a_cascade():
    above = unit("A", offer(9, 100, [1, 2, 3]), max_daily_energy_mwh=90, downstream=feeds("B", lag=1, ratio=0.5))
    case = day(above, unit("B", offer(9, 100, [2, 3, 4])), zones=[{"id": "z", "price_forecast": 50}])
    outcome = audited(case)["dispatch"]
    assert outcome["energy_mw"]["B"] == at(he2=15, he3=15, he4=15)


def test_a_unit_that_is_off_stays_off():
    cold = unit("B", offer(30, 100, min_hourly_output_mw=10), max_starts=0, initial_mw=0)
    assert in_he1(audited(day(unit("A", offer(30, 100)), cold, demand=80))["dispatch"]) == {"A": 80, "B": 0}


@pytest.mark.parametrize("seed", range(16))
def test_shuffling_a_case_changes_nothing_and_the_checker_accepts_the_schedule(seed):
    case = tied_case(seed)
    assert json.dumps(solve(shuffled(case, random.Random(seed)))) == json.dumps(audited(case))


def test_a_process_that_has_used_highs_with_two_threads_can_still_solve():
    program = """
import highspy
from tests.unit.engine.cases import design_case, solve
other = highspy.Highs()
other.silent()
other.setOptionValue("threads", 2)
other.addVar(0, 1)
assert other.run() == highspy.HighsStatus.kOk
print(solve(design_case("price-forbidden-edge"))["market"]["energy_mw"]["B"][0])
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, check=True).stdout == b"40\n"
