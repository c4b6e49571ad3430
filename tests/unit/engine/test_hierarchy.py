"""Which limit gives way. In each case 10 MW must break one of two limits, so it can be solved on paper."""

import json

import pytest
from msgspec import structs

from headrace.rules.rulebook import Penalties, Rulebook
from tests.unit.engine.cases import EXAMPLES, at, broken, day, feeds, offer, region, solve, trade, unit

HE1 = [1]
GAS = unit("GAS", offer(50, 100))
TIE = [{"id": "tie", "zone": "z"}]


def test_the_source_example_relaxes_the_cascade_and_not_the_security_limit():
    result = solve(json.loads(EXAMPLES[0].read_text()))
    assert result["dispatch"]["energy_mw"]["A"] == at(he17=25)
    assert result["dispatch"]["energy_mw"]["B"] == at(he19=50)
    [violation] = result["dispatch"]["violations"]
    fields = [violation[name] for name in ("constraint", "subject", "hour_ending", "amount", "price", "proven")]
    assert fields == ["cascade_over_generation", "B", 19, 25, 37_000, True]
    assert "B has a must-run of 50 MW in HE19" in violation["detail"]
    assert "the security limit a-limit holds A to 25 MW in HE17" in violation["detail"]
    assert result["market"]["violations"] == []


def security(name, factor, limit):
    return [{"id": "line", "factors": {name: factor}, "limit_mw": at(None, he1=limit)}]


def imports_only(limit):
    return {"interties": [{**TIE[0], "import_limit_mw": limit}]}


# The dearer limit, the cheaper limit, and a case that must break one of them by 10.
NEIGHBOURS = [
    (
        "min_daily_energy",
        "transmission",
        day(unit("A", offer(9, 10, HE1), min_daily_energy_mwh=10), GAS, demand=50, security_limits=security("A", 1, 0)),
    ),
    (
        "max_daily_energy",
        "transmission",
        day(
            *(unit("A", offer(9, 10, HE1), max_daily_energy_mwh=0), GAS),
            demand=50,
            security_limits=security("A", -1, -10),
        ),
    ),
    (
        # A's must-run has to cross a link that is shut, or leave on an intertie that is shut.
        "transmission",
        "intertie",
        day(
            *(unit("A", offer(9, 10, HE1, hourly_must_run_mw=10)), unit("GAS", offer(50, 100), zone="y")),
            zones=[{"id": "z"}, {"id": "y", "demand_mw": 50}],
            links=[{"from": "z", "to": "y", "limit_mw": 0}],
            interties=[{**TIE[0], "export_limit_mw": 0}],
            transactions=[trade("export", 20, 10)],
        ),
    ),
    (
        # B's water gives 10 MW in HE1, which can only leave on an intertie that is shut.
        "intertie",
        "cascade_under_generation",
        day(
            *(unit("A", downstream=feeds("B", 1, prior_mw=[10])), unit("B", offer(9, 10, HE1))),
            interties=[{**TIE[0], "export_limit_mw": 0}],
            transactions=[trade("export", 20, 10)],
        ),
    ),
    (
        # B has no water, so HE24's demand needs imports that NISL bars.
        "cascade_over_generation",
        "nisl",
        day(
            *(unit("A", downstream=feeds("B")), unit("B", offer(9, 10, [24]))),
            demand=at(he24=10),
            interties=TIE,
            transactions=[trade("import", 20, at(he24=10))],
            nisl_mw=0,
        ),
    ),
    (
        "nisl",
        "under_generation",
        day(demand=at(he24=10), interties=TIE, transactions=[trade("import", 20, at(he24=10))], nisl_mw=0),
    ),
    (
        "nisl",
        "over_generation",
        day(
            unit("A", offer(9, 10, [24], hourly_must_run_mw=10)),
            interties=TIE,
            transactions=[trade("export", 20, at(he24=10))],
            nisl_mw=0,
        ),
    ),
    (
        "under_generation",
        "reserve_10s",
        day(
            unit("A", offer(9, 10), offer(1, 10, product="10s"), capacity=10),
            demand=at(he1=10),
            reserve_mw={"10s": 10},
        ),
    ),
    (
        "area_reserve",
        "reserve_10s",
        day(
            unit("A", offer(1, 10, product="10s")),
            zones=[{"id": "z", "max_reserve_mw": 0}],
            reserve_mw={"10s": at(he1=10)},
        ),
    ),
]


def either_hour(dearer, cheaper):
    """A's 10 MWh can free B to hold reserve in HE1 or in HE2, but not in both."""
    water = unit("A", offer(9, 10, [1, 2]), max_daily_energy_mwh=10)
    holder = unit("B", offer(50, 10), offer(1, 10, product="10s"), capacity=10)
    case = day(water, holder, demand=at(he1=10, he2=10), reserve_mw={dearer: at(he1=10), cheaper: at(he2=10)})
    return f"reserve_{dearer}", f"reserve_{cheaper}", case


NEIGHBOURS += [either_hour("10s", "10t"), either_hour("10t", "30t")]
NEIGHBOURS.append(
    (
        # Energy is short in HE1. Shutting A frees nothing unless its reserve moves into a zone that may hold none.
        "area_reserve",
        "intertie",
        day(
            unit("A", offer(9, 10, HE1), offer(1, 10, product="10s"), capacity=10),
            unit("B", offer(1, 10, product="10s"), zone="y"),
            zones=[{"id": "z", "demand_mw": at(he1=10)}, {"id": "y", "max_reserve_mw": 0}],
            reserve_mw={"10s": at(he1=10)},
            transactions=[trade("import", 20, 10)],
            **imports_only(0),
        ),
    )
)
# Shedding load or reserve is a third way out of some cases, and cheaper than both. It is priced out of the way.
ESCAPES = ("under_generation", "over_generation", "reserve_10s")


def totals(case, penalties):
    found = {}
    for (constraint, _), amount in broken(solve(case, Rulebook(penalties=penalties))["dispatch"]).items():
        found[constraint] = found.get(constraint, 0) + amount
    return found


@pytest.mark.parametrize(("dearer", "cheaper", "case"), NEIGHBOURS, ids=[f"{a}>{b}" for a, b, _ in NEIGHBOURS])
def test_the_cheaper_of_two_limits_gives_way(dearer, cheaper, case):
    usual = Penalties()
    barred = {name: 10**6 for name in ESCAPES if getattr(usual, name) < getattr(usual, cheaper)}
    table = structs.replace(usual, **barred)
    assert totals(case, table) == {cheaper: 10}
    swapped = structs.replace(table, **{dearer: getattr(usual, cheaper), cheaper: getattr(usual, dearer)})
    assert totals(case, swapped) == {dearer: 10}


def test_penalties_are_prices_so_one_mw_of_security_is_spent_to_save_two_of_cascade():
    river = (
        unit("A", offer(9, 50, HE1), downstream=feeds("B", ratio=2)),
        unit("B", offer(9, 20, HE1, hourly_must_run_mw=20)),
    )
    outcome = solve(day(*river, GAS, demand=50, security_limits=security("A", 1, 0)))["dispatch"]
    assert broken(outcome) == {("transmission", 1): 10}


def test_on_a_tie_load_is_shed_before_a_link_is_overloaded():
    zones = [{"id": "z"}, {"id": "y", "demand_mw": at(he1=30)}]
    case = day(unit("A", offer(9, 30, HE1, hourly_must_run_mw=30)), zones=zones)
    outcome = solve({**case, "links": [{"from": "z", "to": "y", "limit_mw": 20}]})["dispatch"]
    assert broken(outcome) == {("under_generation", 1): 10, ("over_generation", 1): 10}
    assert outcome["flows_mw"]["z->y"] == at(he1=20)
    assert outcome["objective"] == 30 * 9 + 20 * 30_000


@pytest.mark.parametrize(
    ("hydro", "made", "parameter"),
    [
        (unit("A", offer(9, 20, HE1), min_daily_energy_mwh=30), 20, "offers"),
        (unit("A", offer(9, 50, HE1), min_daily_energy_mwh=30, available_mw=20), 20, "available_mw"),
        (unit("A", offer(9, 50, HE1, hourly_must_run_mw=40), max_daily_energy_mwh=30), 40, "hourly_must_run_mw"),
        (unit("A", max_daily_energy_mwh=30, constrained_on_mw=at(he1=40)), 40, "constrained_on_mw"),
        (
            unit("A", offer(9, 50, HE1, min_hourly_output_mw=40), min_daily_energy_mwh=30, max_daily_energy_mwh=30),
            40,
            "min_hourly_output_mw",
        ),
        (
            unit("A", offer(9, 40, HE1), min_daily_energy_mwh=30, forbidden_regions=region(20, 50)),
            20,
            "forbidden_regions",
        ),
        (unit("A", offer(9, 50, HE1), min_daily_energy_mwh=10, max_starts=0, initial_mw=0), 0, "max_starts"),
        (unit("A", offer(9, 50, HE1, ramp=12), min_daily_energy_mwh=22, initial_mw=0), 12, "ramp_rates"),
    ],
)
def test_a_hard_limit_holds_against_the_dearest_penalty_and_is_named_as_the_cause(hydro, made, parameter):
    outcome = solve(day(hydro, GAS, demand=50))["dispatch"]
    assert outcome["energy_mw"]["A"] == at(he1=made)
    [violation] = outcome["violations"]
    assert (violation["price"], violation["amount"]) == (100_000, 10)
    assert parameter in [cause["parameter"] for cause in violation["causes"]]
