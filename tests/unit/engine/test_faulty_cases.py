import pytest

from headrace.engine import check_case
from headrace.rules.faults import Refused, TooLarge
from headrace.rules.rulebook import Rulebook
from tests.unit.engine.cases import at, day, feeds, offer, read, region, solve, trade, unit


def faults(case):
    with pytest.raises(Refused) as refused:
        check_case(read(case), Rulebook())
    return refused.value.faults


def places(case):
    return {(fault.code, fault.pointer) for fault in faults(case)}


def test_every_fault_of_shape_is_listed():
    case = day(unit("A", capacity="100", max_start=1), demand=[1] * 23, nisl_mw=-1)
    expected = "/zones/0/demand_mw", "/resources/0/capacity_mw", "/resources/0/max_start", "/nisl_mw"
    assert places(case) == {("invalid_field", pointer) for pointer in expected}


def test_every_fault_of_meaning_is_listed():
    case = day(
        unit("A", offer(9, 101), offer(9, 50, [3]), downstream=feeds("B")),
        unit("B", offer(9, 100, hourly_must_run_mw=30), forbidden_regions=region(20, 40), downstream=feeds("A", 24)),
        unit("C", zone="moon", downstream=feeds("Q")),
        unit("C"),
        links=[{"from": "z", "to": "z"}, {"from": "x", "to": "z"}],
        security_limits=[{"id": "s", "factors": {"Q": 1}, "limit_mw": 0}],
        interties=[{"id": "ny", "zone": "x"}],
        transactions=[trade("import", 2000.01, 5)],
    )
    assert places(case) == {
        ("exceeds_capacity", "/resources/0/offers/0/curve/0/mw"),
        ("duplicate_hour", "/resources/0/offers/1/hours_ending"),
        ("link_cycle", "/resources/0/downstream/resource_id"),
        ("link_cycle", "/resources/1/downstream/resource_id"),
        ("invalid_lag", "/resources/1/downstream/lag_hours"),
        ("must_run_in_forbidden_region", "/resources/1/offers/0/hourly_must_run_mw"),
        ("unknown_zone", "/resources/2/zone"),
        ("unknown_resource", "/resources/2/downstream/resource_id"),
        ("duplicate_id", "/resources/3/id"),
        ("invalid_link", "/links/0/to"),
        ("unknown_zone", "/links/1/from"),
        ("unknown_resource", "/security_limits/0/factors/Q"),
        ("unknown_zone", "/interties/0/zone"),
        ("unknown_intertie", "/transactions/0/intertie"),
        ("price_out_of_range", "/transactions/0/price"),
    }


def test_resources_are_needed_to_solve():
    assert places({"date": "2027-07-14", "zones": [{"id": "z"}]}) == {("invalid_field", "/resources")}


@pytest.mark.parametrize(
    ("hydro", "words"),
    [
        (
            unit("A", offer(9, 50, [3, 9], hourly_must_run_mw=10), max_starts=1),
            ["HE3, HE9", "2 starts", "max_starts is 1"],
        ),
        (unit("A", offer(9, 50, [1], hourly_must_run_mw=10), max_starts=0, initial_mw=0), ["HE1", "max_starts is 0"]),
        (
            unit("A", offer(9, 50, hourly_must_run_mw=30), available_mw=at(None, he4=20, he5=20)),
            ["HE4-5", "must-run of 30 MW", "20 MW available"],
        ),
        (unit("A", constrained_on_mw=at(he2=101)), ["HE2", "constrained-on output of 101 MW"]),
        (
            unit("A", offer(9, 100, ramp=6), initial_mw=50, forbidden_regions=region(20, 80)),
            ["HE1", "ramp rates", "initial 50 MW", "20-80 MW"],
        ),
    ],
)
def test_an_infeasible_case_names_the_unit_the_hours_and_the_parameters(hydro, words):
    [fault] = faults(day(hydro))
    assert (fault.code, fault.pointer) == ("hard_limits_conflict", "/resources/0")
    assert fault.detail.startswith("A")
    assert [word for word in words if word not in fault.detail] == []


def test_a_case_has_a_size_limit():
    curve = [{"price": mw, "mw": mw} for mw in range(1, 1001)]
    with pytest.raises(TooLarge, match="500,000 offer steps"):
        check_case(read(day(*(unit(f"U{n}", {"curve": curve}) for n in range(21)))), Rulebook(), market_run=True)


def pond(name, *units, to=None, **rest):
    link = {"downstream": {"forebay_id": to, "lag_hours": 1, "ratio": 1}} if to else {}
    return {"id": name, "resource_ids": list(units), **link, **rest}


def with_forebays(*forebays):
    return day(unit("A"), unit("B"), forebays=list(forebays))


def with_water(**limits):
    return [unit(name, offer(9, 50), **limits) for name in "AB"]


def test_a_forebay_whose_limits_just_meet_its_units_is_taken():
    limits = {"min_daily_energy_mwh": 30, "max_daily_energy_mwh": 30}
    forebay = pond("F", "A", "B", min_daily_energy_mwh=60, max_daily_energy_mwh=60)
    outcome = solve(day(*with_water(**limits), demand=2.5, forebays=[forebay]))["dispatch"]
    assert (outcome["violations"], outcome["objective"]) == ([], 60 * 9)


def with_offer(**terms):
    return day(unit("A", offer(9, 50, **terms)))


@pytest.mark.parametrize(
    ("case", "code", "pointer"),
    [
        (day(zones=[{"id": "z", "demand_mw": 5, "price_forecast": 30}]), "invalid_field", "/zones/0/price_forecast"),
        (day(zones=[{"id": "z", "price_forecast": at(he3=2001)}]), "price_out_of_range", "/zones/0/price_forecast/2"),
        (with_offer(loading_point_mw=10), "not_reserve", "/resources/0/offers/0/loading_point_mw"),
        (with_offer(product="10s", loading_point_mw=101), "exceeds_capacity", "/resources/0/offers/0/loading_point_mw"),
        (with_offer(product="10s", reserve_ramp_rate=1), "not_energy", "/resources/0/offers/0/reserve_ramp_rate"),
        (with_offer(reserve_ramp_rate=-1), "invalid_ramp_rates", "/resources/0/offers/0/reserve_ramp_rate"),
        (day(unit("A", min_loading_points_mw=[101])), "exceeds_capacity", "/resources/0/min_loading_points_mw/0"),
        (with_forebays(pond("F", "Q")), "unknown_resource", "/forebays/0/resource_ids/0"),
        (with_forebays(pond("F", "A"), pond("G", "B", "A")), "duplicate_id", "/forebays/1/resource_ids/1"),
        (with_forebays(pond("F", "A"), pond("F", "B")), "duplicate_id", "/forebays/1/id"),
        (with_forebays(pond("A", "A")), "duplicate_id", "/forebays/0/id"),
        (with_forebays(pond("F", "A", to="B")), "unknown_forebay", "/forebays/0/downstream/forebay_id"),
        (
            day(*with_water(min_daily_energy_mwh=30), forebays=[pond("F", "A", "B", max_daily_energy_mwh=59.9)]),
            "min_energy_above_max",
            "/forebays/0/max_daily_energy_mwh",
        ),
        (
            day(*with_water(max_daily_energy_mwh=30), forebays=[pond("F", "A", "B", min_daily_energy_mwh=60.1)]),
            "min_energy_above_max",
            "/forebays/0/min_daily_energy_mwh",
        ),
        (
            day(unit("A"), unit("B", downstream=feeds("A")), forebays=[pond("F", "A", to="G"), pond("G", "B")]),
            "link_cycle",
            "/resources/1/downstream/resource_id",
        ),
        (with_forebays(pond("F", "A", to="F")), "link_cycle", "/forebays/0/downstream/forebay_id"),
        (
            with_forebays(pond("F", "A", min_daily_energy_mwh=9, max_daily_energy_mwh=8)),
            "min_energy_above_max",
            "/forebays/0/min_daily_energy_mwh",
        ),
    ],
)
def test_a_case_that_contradicts_itself_is_refused_at_the_field(case, code, pointer):
    assert places(case) == {(code, pointer)}
