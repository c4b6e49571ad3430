import itertools
import random
from decimal import Decimal

import pytest

from headrace.rules.daily import DailyParameters, Downstream, ForbiddenRegion
from headrace.rules.hydro import daily_faults, day_faults, day_warnings, hourly_faults
from headrace.rules.offers import Offer, Pair, Product
from headrace.rules.registry import Resource, UnitKind
from headrace.rules.rulebook import Rulebook

RULES = Rulebook()
HYDRO = Resource("A", UnitKind.HYDRO_TURBINE, Decimal(100), "main")
GAS = Resource("G", UnitKind.GAS_TURBINE, Decimal(100))
LINKS = {"A": None, "B": None, "C": "D", "D": "A"}


def offer(mw=100, minimum=None, must_run=None):
    minimum, must_run = (None if value is None else Decimal(value) for value in (minimum, must_run))
    return Offer((Pair(Decimal(30), Decimal(mw)),), min_hourly_output_mw=minimum, hourly_must_run_mw=must_run)


def regions(*ends):
    return DailyParameters(forbidden_regions=tuple(ForbiddenRegion(Decimal(a), Decimal(b)) for a, b in ends))


def energy(least, most):
    return DailyParameters(min_daily_energy_mwh=Decimal(least), max_daily_energy_mwh=Decimal(most))


def link(to="B", lag=2, ratio=1, prior=None):
    return DailyParameters(downstream=Downstream(to, lag, Decimal(ratio), prior))


def found(faults):
    return [(fault.code, fault.pointer) for fault in faults]


@pytest.mark.parametrize(
    ("terms", "product", "unit", "expected"),
    [
        (offer(minimum=100, must_run=100), "energy", HYDRO, []),
        (offer(), "10s", GAS, []),
        (offer(minimum=10), "energy", GAS, [("not_hydro", "/o/min_hourly_output_mw")]),
        (offer(must_run=10), "10s", HYDRO, [("not_energy", "/o/hourly_must_run_mw")]),
        (offer(must_run="10.05"), "energy", HYDRO, [("too_precise", "/o/hourly_must_run_mw")]),
        (offer(50, minimum="50.1"), "energy", HYDRO, [("exceeds_offer", "/o/min_hourly_output_mw")]),
        (offer(50, must_run="50.1"), "energy", HYDRO, [("exceeds_offer", "/o/hourly_must_run_mw")]),
    ],
)
def test_hourly_parameters(terms, product, unit, expected):
    assert found(hourly_faults(terms, Product(product), unit, "/o")) == expected


@pytest.mark.parametrize(
    ("parameters", "code", "place"),
    [
        (regions(*[(n, n + 1) for n in range(6)]), "too_many_regions", "/forbidden_regions"),
        (regions((30, 40), (10, 31)), "regions_overlap", "/forbidden_regions/0"),
        (regions((30, 30)), "invalid_region", "/forbidden_regions/0/to_mw"),
        (regions(("0.01", 30)), "too_precise", "/forbidden_regions/0/from_mw"),
        (energy("100.1", 100), "min_energy_above_max", "/min_daily_energy_mwh"),
        (energy(0, "1.11"), "too_precise", "/max_daily_energy_mwh"),
        (link(lag=-1), "invalid_lag", "/downstream/lag_hours"),
        (link(lag=24), "invalid_lag", "/downstream/lag_hours"),
        (link(ratio=0), "invalid_ratio", "/downstream/ratio"),
        (link(ratio=1001), "invalid_ratio", "/downstream/ratio"),
        (link(prior=(Decimal(101),)), "exceeds_capacity", "/downstream/prior_mw/0"),
        (link("RIVAL.G1"), "unknown_downstream", "/downstream/resource_id"),
        (link("A"), "link_cycle", "/downstream/resource_id"),
        (link("C"), "link_cycle", "/downstream/resource_id"),
    ],
)
def test_each_daily_refusal_has_its_code_and_place(parameters, code, place):
    assert found(daily_faults(parameters, HYDRO, LINKS, RULES, "/d")) == [(code, f"/d{place}")]


@pytest.mark.parametrize(
    "parameters", [regions(*[(n, n + 1) for n in range(5)]), energy(100, 100), link(lag=0), link(lag=23, ratio="0.001")]
)
def test_the_edges_are_allowed(parameters):
    assert not list(daily_faults(parameters, HYDRO, LINKS, RULES, ""))


def test_energy_limits_are_for_any_unit_and_regions_for_hydro_alone():
    assert found(daily_faults(energy(0, 1), GAS, LINKS, RULES, "/d")) == []
    barred = DailyParameters(forbidden_regions=(ForbiddenRegion(Decimal(10), Decimal(20)),))
    assert found(daily_faults(barred, GAS, LINKS, RULES, "/d")) == [("not_hydro", "/d/resource_id")]


def test_a_cycle_is_spelled_out():
    [fault] = daily_faults(link("C"), HYDRO, LINKS, RULES, "")
    assert "A -> C -> D -> A" in fault.detail


def test_must_run_may_sit_on_the_end_of_a_region_but_not_inside():
    day = {1: offer(must_run=60), 2: offer(must_run=65), 3: offer(must_run=65), 4: offer(must_run=70)}
    [fault] = day_faults(day, regions((60, 70)), HYDRO, RULES, "")
    assert fault.code == "must_run_in_forbidden_region"
    assert "HE2-3:" in fault.detail


def test_a_minimum_output_that_a_region_pushes_past_the_offer():
    [fault] = day_faults({7: offer(68, minimum=65, must_run=10)}, regions((60, 70)), HYDRO, RULES, "")
    assert fault.code == "hard_limits_conflict"
    assert all(part in fault.detail for part in ("HE7", "must-run of 10", "output of 65", "60-70", "68 MW"))
    [warning] = day_warnings({7: offer(68, minimum=65)}, regions((60, 70)), HYDRO, RULES, "")
    assert warning.code == "cannot_run"


def test_starts_are_refused_exactly_when_no_on_off_pattern_fits():
    rng = random.Random(1)
    for _ in range(200):
        states = [rng.choice([(0,), (1,), (0, 1)]) for _ in range(7)]
        day = {hour: offer(must_run=10 * min(state)) for hour, state in enumerate(states, 1) if 1 in state}
        fewest = min(sum(b > a for a, b in itertools.pairwise(on)) for on in itertools.product(*states))
        for allowed in range(4):
            faults = list(day_faults(day, DailyParameters(max_starts=allowed), HYDRO, RULES, ""))
            assert bool(faults) == (fewest > allowed)


@pytest.mark.parametrize(
    ("terms", "parameters", "codes"),
    [
        (offer(must_run=50), energy(0, 100), []),
        (offer(must_run=50), energy(0, "99.9"), ["must_run_exceeds_max_energy"]),
        (offer(minimum=60, must_run=10), energy(0, 100), ["must_run_exceeds_max_energy"]),
        (offer(), energy(200, 300), []),
        (offer(), energy("200.1", 300), ["min_energy_exceeds_offers"]),
        (offer(), DailyParameters(max_starts=1), ["starts_without_minimum_output"]),
        (offer(minimum=10), DailyParameters(max_starts=1), []),
    ],
)
def test_warnings(terms, parameters, codes):
    assert [fault.code for fault in day_warnings({5: terms, 6: terms}, parameters, HYDRO, RULES, "")] == codes
