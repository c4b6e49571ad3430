"""The rerun. Each comment is the working on paper."""

from decimal import Decimal

import pytest

from headrace.rules.faults import WrongState
from tests.unit.curtailments.cases import Solved, bid, export, found, grid, plant, shortfalls, tlri
from tests.unit.engine.cases import at, feeds, offer, region, unit

X = export("x", 100)


def test_a_rerun_ignores_the_network():
    solved = Solved(grid(plant("H", 500, zone="north"), plant("G", 100), south=200, link=100))
    outcome = solved.rerun(export("x", 400))
    assert (tlri(outcome), found(outcome)) == ([400], ["carries_all", "nothing_displaced"])


def test_a_rerun_supports_only_part_highest_bid_first():
    # 500 - 300 of demand - 60 of reserve = 140. With all 330 back, the 60 of reserve go and energy is 130 short.
    solved = Solved(grid(plant("G", 500, reserve=60), south=300, reserve_mw={"30t": 60}))
    outcome = solved.rerun(export("low", 100, 40), export("tie1", 80), export("tie2", 50), export("top", 100, 200))
    assert tlri(outcome) == [0, 40, 0, 100]
    assert shortfalls(outcome) == {"under_generation": 130, "reserve_30t": 60}


def test_exports_that_would_leave_reserve_alone_short_are_cut_back():
    outcome = Solved(grid(plant("G", 500, reserve=150), south=300, reserve_mw={"30t": 150})).rerun(X)
    assert (tlri(outcome), shortfalls(outcome)) == ([50], {"reserve_30t": 50})


@pytest.mark.parametrize(("demand", "expected"), [(449.91, "50"), (450, "50"), (450.01, "49.9"), (499.95, "0")])
def test_supported_mw_are_rounded_down_to_a_tenth(demand, expected):
    assert tlri(Solved(grid(plant("G", 500), south=demand)).rerun(X)) == [Decimal(expected)]


def test_exports_go_back_as_firm_demand_whatever_they_bid():
    assert tlri(Solved(grid(plant("G", 500, price=1500), south=300)).rerun(export("x", 100, price=-20))) == [100]


def test_exports_far_beyond_all_supply_are_just_a_shortage():
    outcome = Solved(grid(plant("G", 50), south=10)).rerun(export("x", 1000))
    assert (tlri(outcome), shortfalls(outcome)) == ([40], {"under_generation": 960})


def test_an_unscheduled_import_can_carry_an_export():
    case = grid(plant("G", 300), south=300, transactions=[bid("i", 500, 70, "qc", "import")])
    assert tlri(Solved(case).rerun(X)) == [70]


def test_a_full_intertie_holds_back_its_own_exports_alone():
    interties = [{"id": "ny", "zone": "south", "export_limit_mw": 60}, {"id": "qc", "zone": "north"}]
    solved = Solved(grid(plant("G", 900), south=300, interties=interties))
    outcome = solved.rerun(export("a", 100, 200), export("b", 100, 50, "qc"))
    assert (tlri(outcome), shortfalls(outcome)) == ([60, 100], {"intertie": 40})
    assert outcome.exports[0].reason == "Its intertie has no room for more of it."


@pytest.mark.parametrize(("settled", "expected"), [(range(1, 18), 18), (range(1, 17), 36)])
def test_a_slow_unit_can_get_ready_only_in_hours_not_yet_begun(settled, expected):
    # SLOW is off, and the market ramps it 18 MW an hour.
    solved = Solved(grid(plant("G", 300, 20), plant("SLOW", 200, 90, ramp=6), south=300))
    assert tlri(solved.rerun(X, settled=settled)) == [expected]


def test_a_forbidden_region_holds_in_a_rerun():
    # The unit makes 50 for demand. With 100 more it would be inside 80-200.
    assert tlri(Solved(grid(plant("H", 300, forbidden_regions=region(80, 200)), south=50)).rerun(X)) == [30]


def test_exports_that_let_a_large_unit_start_cure_a_saved_shortage():
    # Demand is 101, against 100 MW from G. BIG runs at 200 or not at all, so the saved case sheds 1 MW.
    big = unit("BIG", offer(60, 200, [18], min_hourly_output_mw=200), zone="south", capacity=200)
    solved = Solved(grid(plant("G", 100), big, south=at(100, he18=101)))
    assert [each.amount for each in solved.result.market.violations] == [1]
    assert (tlri(solved.rerun(X)), tlri(solved.rerun(export("x", 50)))) == ([100], [0])


def hydro(mwh):
    """Dearer than G, so that the saved case uses its water only where it must."""
    return plant("H", 200, 60, max_daily_energy_mwh=mwh)


def test_water_needed_in_a_later_hour_is_not_moved():
    # HE20 needs 100 MWh of H's 130. Taking more than 30 for HE18 would only move the shortage there.
    solved = Solved(grid(plant("G", 300), hydro(130), south=at(300, he20=400)))
    assert tlri(solved.rerun(X)) == [30]


def test_a_later_shortage_may_not_grow():
    solved = Solved(grid(plant("G", 300), hydro(60), south=at(300, he20=400)))
    assert [(each.hour_ending, each.amount) for each in solved.result.market.violations] == [(20, 40)]
    assert tlri(solved.rerun(X)) == [0]


def test_water_needed_for_a_later_hours_reserve_is_not_moved():
    # In HE20 G must hold 80 MW back as reserve, and H makes those up.
    case = grid(plant("G", 300, reserve=80), hydro(100), south=300, reserve_mw={"30t": at(he20=80)})
    assert tlri(Solved(case).rerun(X)) == [20]


@pytest.mark.parametrize(("settled", "expected"), [(range(1, 18), 0), (range(1, 9), 100)])
def test_water_already_used_is_gone(settled, expected):
    # H's 100 MWh went in HE9, in place of a $900 peaker. Only a curtailment before HE9 could have kept them.
    peaker = unit("PEAK", offer(900, 100, [9]), zone="south")
    solved = Solved(grid(plant("G", 300), peaker, hydro(100), south=at(300, he9=400)))
    assert tlri(solved.rerun(X, settled=settled)) == [expected]


def test_water_may_move_from_a_later_hour_that_has_other_supply():
    peaker = unit("PEAK", offer(900, 70, [20]), zone="south")
    assert tlri(Solved(grid(plant("G", 300), peaker, hydro(100), south=at(300, he20=400))).rerun(X)) == [70]


def test_a_cascade_may_not_be_broken_to_carry_an_export():
    # Each MW from UP in HE18 reaches DOWN in HE19, which can pass only 25.
    up = unit("UP", offer(60, 100, [18]), zone="south", downstream=feeds("DOWN", lag=1))
    down = unit("DOWN", offer(60, 25, [19]), zone="south")
    assert tlri(Solved(grid(plant("G", 300), up, down, south=300)).rerun(X)) == [25]


def test_another_export_is_not_pushed_out_even_by_a_higher_bid():
    # 200 MW are spare, and the other export has 170 of them.
    solved = Solved(grid(plant("G", 500), south=300, transactions=[bid("other", 60, 170)]))
    assert tlri(solved.rerun(export("x", 100, price=1999))) == [30]


@pytest.mark.parametrize("id", ["other", "x"])
def test_an_export_in_another_hour_is_not_pushed_out_for_its_water(id):
    solved = Solved(grid(plant("G", 300), hydro(100), south=300, transactions=[bid(id, 500, at(he20=90))]))
    assert tlri(solved.rerun(X)) == [10]


def test_an_export_that_was_not_scheduled_takes_no_room():
    assert tlri(Solved(grid(plant("G", 400), south=300, transactions=[bid("other", 10, 170)])).rerun(X)) == [100]


@pytest.mark.parametrize("price", [90, 10], ids=["scheduled", "not scheduled"])
@pytest.mark.parametrize(("spare", "expected"), [(100, 100), (60, 60)])
def test_an_export_that_the_saved_case_holds_counts_once(price, spare, expected):
    outcome = Solved(grid(plant("G", 300 + spare), south=300, transactions=[bid("x", price, 100)])).rerun(X)
    assert (tlri(outcome), outcome.evidence.working.rerun.matched) == ([expected], ["x"])


def test_the_part_of_an_export_that_was_not_curtailed_stays_firm():
    # The dispatch holds all 150 MW, with a unit constrained on. Of the market's 120, the 50 left flowing come first.
    forced = unit("FORCED", zone="south", constrained_on_mw=30)
    solved = Solved(grid(plant("G", 420), forced, south=300, transactions=[bid("x", 90, 150)]))
    assert tlri(solved.rerun(X)) == [70]


def test_a_saved_violation_is_neither_fatal_nor_room_to_spare():
    # Must-run is 240 MWh against a maximum of 100, so the limit is broken already. It may break no further.
    stuck = unit("H", offer(10, 100, hourly_must_run_mw=10), zone="south", max_daily_energy_mwh=100)
    assert tlri(Solved(grid(plant("G", 330), stuck, south=300)).rerun(X)) == [40]


def test_saved_mw_that_were_rounded_still_hold():
    # UP releases a third of what DOWN makes, in 17 settled hours. 800 MW less 750 of demand leaves 50.
    idle = at(None, he18=0)
    river = plant("UP", 100, 10, downstream=feeds("DOWN", ratio=3), available_mw=idle)
    case = grid(river, plant("DOWN", 100, 10, available_mw=idle), plant("G", 800), south=at(200, he18=750))
    solved = Solved(case)
    assert solved.result.market.energy_mw["UP"][0] == Decimal("33.333")
    assert tlri(solved.rerun(X)) == [50]


def test_a_search_that_runs_out_of_time_gives_no_answer():
    with pytest.raises(WrongState) as refused:
        Solved(grid(plant("G", 350), south=300)).rerun(X, seconds=0)
    assert [fault.code for fault in refused.value.faults] == ["unfinished_solve"]
