"""Methods 1, 2 and 3 on saved cases. Each comment is the working on paper."""

from decimal import Decimal

import pytest

from headrace.service.curtailments.methods import real_time
from tests.unit.curtailments.cases import RULES, Solved, bid, bottled_mw, export, found, grid, plant, tlri
from tests.unit.engine.cases import at, offer, unit

X = export("x", 100)


def test_price_gives_tlri_when_the_market_schedule_is_adequate():
    # 300 of demand and 100 of export from 500 MW at $50.
    outcome = Solved(grid(plant("G", 500), south=300, transactions=[bid("x", 90, 100)])).price(X)
    market = outcome.evidence.working.market
    assert (market.price, market.unscheduled_mw, tlri(outcome)) == (50, 100, [100])
    assert found(outcome) == ["price_within_cap", "offers_left", "not_short"]


def test_a_price_of_exactly_2000_passes():
    assert tlri(Solved(grid(plant("G", 500, price=2000), south=300)).price(X)) == [100]


def test_the_price_is_read_before_clamping():
    # The next MW of energy takes a MW of reserve from A, and B replaces it: 1,900 - 1 + 500. C is too big to start.
    dear_reserve = unit("B", offer(500, 50, product="30r"), zone="south")
    too_dear = unit("C", offer(2000, 100, min_hourly_output_mw=100), zone="south")
    case = grid(plant("A", 100, price=1900, reserve=50), dear_reserve, too_dear, south=80, reserve_mw={"30t": 50})
    solved = Solved(case)
    outcome = solved.price(X)
    assert solved.result.market.prices["south"][17] == 2000
    assert (outcome.evidence.working.market.price, found(outcome), tlri(outcome)) == (2399, ["price_above_cap"], [0])


def test_price_gives_adqh_when_no_offer_is_left():
    # The export takes the last 200 MW and sets the price at $90, with nothing short.
    outcome = Solved(grid(plant("G", 500), south=300, transactions=[bid("x", 90, 250)])).price(X)
    assert (outcome.evidence.working.market.price, found(outcome), tlri(outcome)) == (90, ["no_offers_left"], [0])


def test_mw_held_as_reserve_or_beyond_the_markets_ramp_are_not_left_over():
    # G: 500 - 300 - 50 of reserve. SLOW is off, and the market ramps it at 3 x 6 MW an hour. The import: 40.
    units = plant("G", 500, reserve=50), plant("SLOW", 200, price=99, ramp=6)
    case = grid(*units, south=300, reserve_mw={"30t": 50}, transactions=[bid("i", 70, 40, direction="import")])
    assert Solved(case).price(X).evidence.working.market.unscheduled_mw == 150 + 18 + 40


def test_a_shortage_of_reserve_alone_is_adqh_by_price_and_by_rerun():
    # 200 MW of energy are spare, and the price is $50, but only 60 of the 100 MW of reserve are offered.
    solved = Solved(grid(plant("G", 560, reserve=60), south=300, reserve_mw={"30t": 100}))
    outcome = solved.price(X)
    market = outcome.evidence.working.market
    assert (market.price, market.unscheduled_mw, found(outcome), tlri(outcome)) == (50, 200, ["solved_short"], [0])
    assert tlri(solved.rerun(X)) == [0]


def test_a_shortage_counts_only_in_its_own_hour():
    solved = Solved(grid(plant("G", 500), south=at(300, he17=600, he19=600)))
    assert (tlri(solved.price(X)), tlri(solved.rerun(X))) == ([100], [100])
    assert "short_of_energy" in found(Solved(grid(plant("G", 500), south=at(300, he18=600))).price(X))


@pytest.mark.parametrize(("curtailed", "expected"), [("199.9", Decimal("199.9")), ("200", 0)])
def test_bottled_equal_to_curtailed_is_tlri_in_real_time_and_adqh_by_methods_2_and_3(curtailed, expected):
    # The north has 500 MW, uses 100 and can send 200, so 200 are bottled.
    solved = Solved(grid(plant("H", 500, 20, "north"), plant("G", 400, 80), north=100, south=600, link=200))
    cut = export("x", curtailed)
    for outcome in (solved.bottled(cut), solved.zonal(cut)):
        assert (bottled_mw(outcome), tlri(outcome)) == (200, [expected])
    assert tlri(real_time([cut], Decimal(200), RULES)) == [Decimal(curtailed)]


def test_bottled_adds_stranded_offers_and_takes_off_reserve():
    # H carries the 30 MW of reserve. It makes 470 in the market and 300 in the dispatch: 170 constrained off, and 30
    # stranded. DEAR is in neither schedule and shut in: 70 more. IDLE is in the south, and so is not bottled.
    units = plant("H", 500, 20, "north", reserve=30), plant("DEAR", 70, 200, "north"), plant("IDLE", 90, 200)
    case = grid(*units, plant("G", 300, 80), north=100, south=500, link=200, reserve_mw={"30t": 30})
    outcome = Solved(case).bottled(X)
    lines = {
        each.id: (each.constrained_off_mw, each.stranded_mw, each.held_as_reserve_mw)
        for each in outcome.evidence.working.units
    }
    assert lines == {"H": (170, 30, 30), "DEAR": (0, 70, 0), "IDLE": (0, 0, 0), "G": (0, 0, 0)}
    assert (bottled_mw(outcome), tlri(outcome)) == (240, [100])


def test_reserve_on_mw_that_are_not_bottled_is_not_taken_off():
    # G carries 50 MW of reserve but has nothing bottled. H's 200 stand.
    units = plant("H", 500, 20, "north"), plant("G", 450, 80, reserve=50)
    assert bottled_mw(Solved(grid(*units, north=100, south=600, link=200, reserve_mw={"30t": 50})).bottled(X)) == 200


def test_an_import_that_is_constrained_off_counts_in_both_methods():
    # H fills the link, so the dispatch takes none of the 80 MW import that the market does.
    units = plant("H", 300, 20, "north"), plant("G", 400, 80)
    case = grid(*units, north=100, south=600, link=200, transactions=[bid("i", 30, 80, "qc", "import")])
    solved = Solved(case)
    assert (bottled_mw(solved.bottled(X)), bottled_mw(solved.zonal(X))) == (80, 80)


def test_a_security_limit_bottles_by_unit_and_by_zone():
    # A - B <= 100, and B is too dear to run. A makes 100 of its 300. B would ease the limit, so it is not behind it.
    # Method 3 ignores cost, so B's 50 MW free 50 more of A's.
    limit = {"id": "s", "factors": {"A": 1, "B": -1}, "limit_mw": 100}
    units = plant("A", 300, 20), plant("B", 50, 900), plant("G", 400, 80)
    solved = Solved(grid(*units, south=250, link=900, security_limits=[limit]))
    assert (bottled_mw(solved.bottled(X)), bottled_mw(solved.zonal(X))) == (200, 150)


def test_a_unit_with_a_way_round_a_full_link_is_not_behind_a_constraint():
    case = grid(plant("H", 500, 20, "north"), plant("DEAR", 70, 200, "north"), south=300, link=200)
    case["zones"].append({"id": "east"})
    case["links"] += [{"from": "north", "to": "east", "limit_mw": 150}, {"from": "south", "to": "east"}]
    assert bottled_mw(Solved(case).bottled(X)) == 0


def test_supply_in_the_exports_own_zone_is_not_behind_its_full_link():
    # H is 100 constrained off whoever asks. Its last 100 MW are stranded for a southern export alone.
    solved = Solved(grid(plant("H", 500, 20, "north"), plant("G", 400, 80), north=100, south=300, link=200))
    assert bottled_mw(solved.bottled(X)) == 200
    assert bottled_mw(solved.bottled(export("x", 100, intertie="qc"))) == 100


@pytest.mark.parametrize(("link_before", "expected"), [(100, 400), (150, 60)])
def test_a_ramp_limited_unit_counts_in_full_only_if_transmission_held_it_down(link_before, expected):
    # SLOW makes 100 MW for the south all day, and can ramp 60 more. In HE18 the link is full at 100. If it was full in
    # HE17 too, all 500 MW count and 400 are bottled. If it had room, only 160 count and 60 are bottled.
    case = grid(plant("SLOW", 500, 20, "north", ramp=60), south=100, link=at(link_before, he18=100))
    solved = Solved(case)
    for outcome in (solved.bottled(X), solved.zonal(X)):
        assert (bottled_mw(outcome), tlri(outcome)) == (expected, [100 if expected > 100 else 0])


def test_in_he1_the_ramp_starts_from_the_initial_output():
    case = grid(plant("SLOW", 500, 20, "north", ramp=60, initial_mw=70), south=100, link=100)
    assert bottled_mw(Solved(case).bottled(X, hour_ending=1)) == 70 + 60 - 100


def test_mw_lost_to_an_outage_are_not_bottled():
    solved = Solved(grid(plant("H", 500, 20, "north", available_mw=at(None, he18=130)), south=100, link=100))
    assert (bottled_mw(solved.bottled(X)), bottled_mw(solved.zonal(X))) == (30, 30)


def test_zonal_reads_each_link_outward_and_lets_no_deficit_offset_a_surplus():
    # North: 500 - 100 - 200 south - 50 east = 150. The east is 40 short, and the south's link has no limit outward.
    case = grid(plant("H", 500, 20, "north"), plant("G", 900, 80), north=100, south=300)
    case["zones"].append({"id": "east", "demand_mw": 40})
    case["links"] = [
        {"from": "north", "to": "south", "limit_mw": 200},
        {"from": "east", "to": "north", "limit_mw": 5, "reverse_limit_mw": 50},
    ]
    zones = Solved(case).zonal(X).evidence.working.zones
    assert {zone.id: zone.bottled_mw for zone in zones} == {"north": 150, "south": 0, "east": 0}
