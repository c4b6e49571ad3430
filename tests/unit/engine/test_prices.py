"""Prices at a corner, prices by unit, and a desk's forecast. Each comment is the working on paper."""

import numpy as np
import pytest

from tests.unit.engine.cases import at, audited, day, design_case, feeds, offer, trade, unit


def must_run(name, price, mw):
    return unit(name, offer(price, mw, hourly_must_run_mw=mw))


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (design_case("price-idle-unit"), 20),
        (design_case("price-forbidden-edge"), 30),
        (day(must_run("A", 20, 50), must_run("B", 35, 30), demand=80), 35),
        (day(unit("A", offer(20, 100), max_daily_energy_mwh=24 * 50), demand=50), 20),
        (day(unit("A", offer(20, 100), offer(0, 40, product="30r")), demand=60, reserve_mw={"30t": 40}), 20),
        (day(unit("A", offer(20, 100, min_hourly_output_mw=10))), 0),
    ],
    ids=["idle unit", "forbidden edge", "must-run", "water just enough", "reserve just met", "nothing in use"],
)
def test_with_nothing_violated_no_price_comes_from_a_penalty(case, expected):
    for outcome in audited(case).values():
        assert outcome["violations"] == []
        assert outcome["unclamped_prices"]["z"] == [expected] * 24


def test_a_violation_in_one_hour_puts_no_penalty_in_another_hours_price():
    outcome = audited(day(unit("A", offer(20, 100)), demand=at(100, he18=110)))["market"]
    assert outcome["unclamped_prices"]["z"] == at(20, he18=30_000)


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_a_zone_whose_next_mw_would_deepen_its_neighbours_shortage_has_the_shortages_price(names):
    supplied, short = names
    zones = [{"id": supplied, "demand_mw": 50}, {"id": short, "demand_mw": 100}]
    case = day(unit("A", offer(20, 100), zone=supplied), zones=zones, links=[{"from": supplied, "to": short}])
    outcome = audited(case)["dispatch"]
    assert {violation["subject"] for violation in outcome["violations"]} == {short}
    assert outcome["unclamped_prices"] == {"a": [30_000] * 24, "b": [30_000] * 24}


def test_reserve_that_is_just_met_is_priced_at_its_last_mw():
    outcome = audited(day(unit("A", offer(20, 100), offer(7, 30, product="10s")), demand=50, reserve_mw={"10s": 30}))
    assert outcome["market"]["reserve_prices"]["10s"] == [7] * 24


def test_a_unit_behind_a_security_limit_is_paid_its_own_price():
    result = audited(design_case("price-behind-limit"))
    assert result["dispatch"]["prices"] == {"n": [100] * 24, "s": [100] * 24}
    assert result["dispatch"]["unit_prices"] == {"G": [100] * 24, "H": [10] * 24}
    assert result["market"]["unit_prices"] == {"G": [100] * 24, "H": [100] * 24}


def test_offers_and_penalties_are_shown_apart():
    outcome = audited(day(unit("A", offer(20, 100)), demand=at(he18=110)))["market"]
    assert (outcome["offer_cost"], outcome["penalty_cost"], outcome["objective"]) == (2000, 300_000, 302_000)


def test_the_pjm_five_bus_system_gives_its_published_nodal_prices():
    """Li and Bo, "Small test systems for power system economic studies" (2010), as in MATPOWER's case5."""
    buses = "ABCDE"
    reactances = {"AB": 0.0281, "AD": 0.0304, "AE": 0.0064, "BC": 0.0108, "CD": 0.0297, "DE": 0.0297}
    ratings = {"AB": 400, "DE": 240}
    loads = np.array([0, 300, 300, 400, 0])
    # The last has no MW, and is there to read the price at a bus with no generator.
    plants = {"A1": (14, 40), "A2": (15, 170), "C1": (30, 520), "D1": (40, 200), "E1": (10, 600), "B1": (0, 0)}
    incidence = np.array([[(bus == start) - (bus == end) for bus in buses] for start, end in reactances])
    admittance = incidence / np.array([*reactances.values()])[:, None]
    shift_factors = dict(zip(reactances, admittance @ np.linalg.pinv(incidence.T @ admittance), strict=True))
    limits = [
        {
            "id": f"{line}.{way}",
            "factors": {name: round(sign * shift_factors[line][buses.index(name[0])], 8) for name in plants},
            "limit_mw": round(rating + sign * shift_factors[line] @ loads, 5),
        }
        for line, rating in ratings.items()
        for way, sign in (("forward", 1), ("back", -1))
    ]
    units = [unit(name, *([offer(price, mw)] if mw else []), capacity=mw) for name, (price, mw) in plants.items()]
    outcome = audited(day(*units, demand=at(he1=1000), security_limits=[he1_only(limit) for limit in limits]))
    prices = {name[0]: hourly[0] for name, hourly in outcome["dispatch"]["unit_prices"].items()}
    assert prices == {"A": 16.98, "B": 26.38, "C": 30, "D": 39.94, "E": 10}
    assert outcome["dispatch"]["objective"] == pytest.approx(17_479.90, abs=0.01)


def he1_only(limit):
    return limit | {"limit_mw": at(None, he1=limit["limit_mw"])}


def forecast(*units, prices, **rest):
    return day(*units, zones=[{"id": "z", "price_forecast": prices}], **rest)


def test_a_forecast_spends_water_in_the_dearest_hours_and_values_the_next_mwh():
    # A's 150 MWh go 100 in HE18 at $90 and 50 in HE8 at $60. B makes half as much an hour later, at $20.
    # One more MWh goes in HE8: 60 - 10 at A, and half of 20 - 4 at B.
    above = unit("A", offer(10, 100), max_daily_energy_mwh=150, downstream=feeds("B", 1, 0.5, prior_mw=[0]))
    prices = at(20, he8=60, he18=90)
    for outcome in audited(forecast(above, unit("B", offer(4, 100)), prices=prices)).values():
        assert outcome["energy_mw"] == {"A": at(he8=50, he18=100), "B": at(he9=25, he19=50)}
        assert outcome["prices"]["z"] == prices
        assert outcome["earnings"] == {
            "A": {"energy_mwh": 150, "revenue": 12_000, "water_value": 58},
            "B": {"energy_mwh": 75, "revenue": 1500, "water_value": None},
        }


@pytest.mark.parametrize(("prior_mw", "hours"), [([], [1, 2]), ([0], [1]), ([0, 0], None)])
def test_a_forecast_says_when_revenue_rests_on_water_that_the_case_does_not_give(prior_mw, hours):
    above = unit("A", offer(10, 100), max_daily_energy_mwh=0, downstream=feeds("B", 2, prior_mw=prior_mw))
    outcome = audited(forecast(above, unit("B", offer(4, 100)), prices=20))["dispatch"]
    assert outcome["earnings"]["B"]["energy_mwh"] == 100 * len(hours or [])
    assert [(note["resource_id"], note["hours_ending"]) for note in outcome["notes"]] == (
        [("B", hours)] if hours else []
    )


@pytest.mark.parametrize(("mwh", "value"), [(0, 80), (100, 50), (200, 0), (900, 0)])
def test_the_value_of_water_is_that_of_the_next_mwh(mwh, value):
    hydro = unit("A", offer(10, 100), max_daily_energy_mwh=mwh)
    outcome = audited(forecast(hydro, prices=at(5, he8=60, he18=90)))["dispatch"]
    assert outcome["earnings"]["A"]["water_value"] == value


def test_a_forecast_buys_a_must_run_at_a_negative_price_and_sells_nothing():
    trading = {"interties": [{"id": "tie", "zone": "z"}], "transactions": [trade("export", 5, at(he2=10))]}
    outcome = audited(forecast(unit("A", offer(10, 100, hourly_must_run_mw=30)), prices=-4, **trading))["dispatch"]
    assert outcome["sales_mw"] == {"z": at(30, he2=20)}
    assert outcome["earnings"]["A"]["revenue"] == -4 * 30 * 24


def test_an_ordinary_case_has_no_earnings():
    assert audited(design_case("tie"))["dispatch"]["earnings"] == {}
