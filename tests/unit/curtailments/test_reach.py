"""Bottled MW by a unit's reach, and an hour's curtailments rerun together. Each comment is the working on paper."""

import datetime as dt
import random
from decimal import Decimal

import pytest
from msgspec.structs import replace

from headrace.cli.control_room.curtailment_study import study_case
from headrace.rules.offers import Product
from headrace.wire.curtailments import CurtailmentRequest
from tests.unit.curtailments.cases import RULES, Solved, bid, bottled_mw, export, found, grid, plant, shortfalls, tlri
from tests.unit.engine.cases import at, design_case, feeds, offer, read, unit
from tests.unit.engine.random_cases import shuffled, tied_case

[CUT] = design_case("curtailment")["exports"]
X = export(CUT["id"], CUT["mw"], CUT["price"], CUT["intertie"])


@pytest.mark.parametrize(
    ("name", "by_unit", "by_zone"),
    [
        ("tie-bottled", 0, 0),
        ("dry-bottled", 0, 0),
        ("nisl-bottled", 450, 450),
        ("ramp-bottled", 0, 0),
        ("zonal-security-limit", 400, 400),
        ("zonal-chain", 400, 400),
        ("zonal-no-network", 0, 0),
    ],
)
def test_bottled_mw_are_the_reach_that_the_grid_keeps_from_demand(name, by_unit, by_zone):
    solved = Solved(design_case(name))
    assert (bottled_mw(solved.bottled(X)), bottled_mw(solved.zonal(X))) == (by_unit, by_zone)


def test_method_2_says_so_when_the_schedules_differ_with_nothing_binding():
    # SLOW falls 60 MW an hour from 600, to 480 in HE2. In the market pass it falls to 240, so CHEAP makes 240 more.
    units = plant("SLOW", 600, 90, ramp=60, initial_mw=600), plant("CHEAP", 600, 10)
    request = CurtailmentRequest(date=dt.date(2027, 7, 14), hour_ending=2, exports=(X,))

    def method_2(case):
        comparison = study_case(request, read(case), RULES)
        assert ("nothing_binding" in found(comparison.real_time)) == ("nothing_binding" in found(comparison.reviews[1]))
        return bottled_mw(comparison.reviews[1]), "nothing_binding" in found(comparison.reviews[1])

    assert method_2(grid(*units, south=600)) == (240, True)
    assert method_2(design_case("zonal-chain")) == (400, False)


def test_zones_that_wait_on_one_link_share_what_it_keeps_back():
    zones = Solved(design_case("zonal-chain")).zonal(X).evidence.working.zones
    assert {zone.id: (zone.supply_mw, zone.bottled_mw) for zone in zones} == {
        "ne": (300, 200),
        "nw": (300, 200),
        "s": (300, 0),
    }


def shut_in(*units, **rest):
    """The north can send nothing, and these units are there."""
    return Solved(grid(*units, plant("G", 100, 10), south=100, link=0, **rest))


POND = [{"id": "pond", "resource_ids": ["A", "B"], "max_daily_energy_mwh": 120}]
NARROW_TIE = [{"id": "ny", "zone": "south"}, {"id": "qc", "zone": "north", "import_limit_mw": 70}]


@pytest.mark.parametrize(
    ("units", "rest", "expected"),
    [
        # 17 hours of 10 MW leave 80 MWh, of which 10 are in use.
        ([plant("A", 300, zone="north", max_daily_energy_mwh=250)], {"north": [10] * 18 + [0] * 6}, 70),
        ([plant("A", 100, zone="north"), plant("B", 100, zone="north")], {"forebays": POND}, 120),
        # B gets only what A could release: 40 + 20.
        ([plant("A", 40, zone="north", downstream=feeds("B", ratio=0.5)), plant("B", 300, zone="north")], {}, 60),
        ([plant("A", 100, max_daily_energy_mwh=0, downstream=feeds("B", 2)), plant("B", 300, zone="north")], {}, 0),
        ([], {"interties": NARROW_TIE, "transactions": [bid(id, 90, 100, "qc", "import") for id in "ij"]}, 70),
    ],
    ids=["water left", "forebay", "cascade", "nothing released", "intertie"],
)
def test_mw_beyond_the_water_or_the_intertie_are_not_bottled(units, rest, expected):
    solved = shut_in(*units, **rest)
    assert (bottled_mw(solved.bottled(X)), bottled_mw(solved.zonal(X))) == (expected, expected)


def test_reach_follows_the_ramp_bands():
    # From 10 MW: 20 minutes to 20 MW, then 40 minutes at 2 MW. The link has room in HE17, and is full in HE18.
    sets = [{"mw": 20, "up": 0.5, "down": 9}, {"mw": 300, "up": 2, "down": 9}]
    slow = unit("A", offer(20, 300, ramp_rates=sets), zone="north", capacity=300)
    assert bottled_mw(Solved(grid(slow, south=10, link=at(50, he18=10))).bottled(X)) == 100 - 10


def test_reserve_held_is_not_bottled_by_zone():
    assert bottled_mw(shut_in(plant("A", 200, zone="north", reserve=30), reserve_mw={"30t": 30}).zonal(X)) == 170


def test_a_dry_units_offer_is_not_left_over_in_the_price_test():
    outcome = Solved(grid(plant("G", 300), plant("DRY", 300, max_daily_energy_mwh=0), south=300)).price(X)
    assert (outcome.evidence.working.market.price, found(outcome)) == (50, ["no_offers_left"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_rerun_does_not_depend_on_the_order_of_the_units(order):
    # 17 hours take 17/24 of H's 100 MWh, which leaves 29.17.
    case = design_case("water-order")
    case["resources"] = case["resources"][::order]
    assert tlri(Solved(case).rerun(X)) == [Decimal("39.1")]
    del case["resources"][1]
    assert tlri(Solved(case).rerun(X)) == [Decimal("29.1")]


def test_two_curtailments_share_the_spare_mw_highest_bid_first():
    solved = Solved(grid(plant("G", 440), south=300))
    outcomes = solved.rerun_together({"first": [export("x1", 100, 90)], "second": [export("x1", 100, 120)]})
    assert {id: tlri(outcome) for id, outcome in outcomes.items()} == {"first": [40], "second": [100]}
    assert found(outcomes["second"]) == ["short_with_exports", "carries_all", "nothing_displaced", "rerun_together"]
    assert shortfalls(outcomes["first"]) == {"under_generation": 60}


def test_an_export_that_is_cut_twice_counts_once():
    solved = Solved(grid(plant("G", 450), south=300, transactions=[bid("x", 90, 150)]))
    outcomes = solved.rerun_together({"first": [export("x", 100)], "second": [export("x", 50)]})
    assert [tlri(outcome) for outcome in outcomes.values()] == [[100], [50]]


@pytest.mark.parametrize("seed", range(12))
def test_an_hours_tlri_never_exceeds_its_spare_mw(seed):
    rng = random.Random(seed)
    water = rng.randint(0, 80)
    firm = rng.randint(300, 450)
    reserve = rng.randint(0, 40)
    hydro = unit("H", offer(20, 200, [18]), zone="north", capacity=200, max_daily_energy_mwh=water)
    solved = Solved(grid(plant("G", firm, reserve=40), hydro, south=260, link=0, reserve_mw={"30t": reserve}))
    curtailments = {
        f"c{number}": [
            export(f"x{place}", rng.randint(1, 90), rng.choice([40, 90])) for place in range(rng.randint(1, 2))
        ]
        for number in range(rng.randint(2, 4))
    }
    coded = sum(sum(tlri(outcome)) for outcome in solved.rerun_together(curtailments).values())
    cut = sum(each.mw for exports in curtailments.values() for each in exports)
    assert coded == min(firm + water - 260 - reserve, cut)


@pytest.mark.parametrize("seed", range(6))
def test_shuffling_a_case_changes_no_review(seed):
    cut = export("x", 12, intertie="tie")

    def reviews(case):
        solved = Solved(case)
        saved = solved.hour([cut], 3)
        return saved.market(), saved.units(), saved.grid(), solved.rerun(cut, hour_ending=3, settled=[1])

    case = tied_case(seed)
    assert reviews(shuffled(case, random.Random(seed))) == reviews(case)


def test_a_run_that_the_first_release_solved_is_rerun_by_todays_rules():
    # That release let the dry unit hold the reserve, and reported no shortage. G has to hold it: 500 - 300 - 150.
    dry = plant("DRY", 150, reserve=150, max_daily_energy_mwh=0)
    solved = Solved(grid(plant("G", 500, reserve=150), dry, south=at(300, he3=450), reserve_mw={"30t": 150}))
    as_released = replace(
        solved.result.market,
        reserve_mw={"DRY": {Product.THIRTY: [150] * 24}},
        violations=[],
        offer_cost=None,
        penalty_cost=None,
    )
    solved.result = replace(solved.result, market=as_released)
    assert tlri(solved.rerun(X)) == [50]
