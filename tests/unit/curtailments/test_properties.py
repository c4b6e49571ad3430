from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from headrace.service.curtailments.methods import real_time
from tests.unit.curtailments.cases import RULES, Solved, bid, export, grid, plant, tlri
from tests.unit.engine.cases import at, offer, unit
from tests.unit.engine.random_cases import random_case


def tenths(least, most):
    return st.integers(least, most).map(lambda count: Decimal(count) / 10)


@st.composite
def exports(draw):
    terms = draw(st.lists(st.tuples(tenths(1, 1500), st.sampled_from([-5, 40, 90, 300])), min_size=1, max_size=4))
    return [export(f"x{number}", mw, price) for number, (mw, price) in enumerate(terms)]


def check_adds_up(outcome, cut):
    for coded, given_as in zip(outcome.exports, cut, strict=True):
        assert coded.tlri_mw + coded.adqh_mw == given_as.mw
        assert min(coded.tlri_mw, coded.adqh_mw) >= 0
        assert coded.tlri_mw % Decimal("0.1") == 0
        assert not (coded.adqh_mw and any(other.tlri_mw and other.price < coded.price for other in outcome.exports))


@given(exports(), tenths(0, 7000))
def test_real_time_codes_add_up_to_the_mw_curtailed(cut, bottled):
    outcome = real_time(cut, bottled, RULES)
    check_adds_up(outcome, cut)
    assert sum(tlri(outcome)) == min((bottled + 50) // 100 * 100, sum(each.mw for each in cut))


@settings(max_examples=15)
@given(exports(), st.data())
def test_every_review_adds_up_and_more_supply_never_means_less_tlri(cut, data):
    def mw(least, most):
        return data.draw(st.integers(least, most))

    water = plant("H", mw(10, 200), mw(0, 60), "north", reserve=10, max_daily_energy_mwh=mw(0, 400))
    units = [plant("G", mw(250, 400), reserve=50), plant("SLOW", mw(10, 100), mw(0, 99), ramp=6 * mw(1, 5)), water]
    held = [bid(each.id, int(each.price), at(he18=float(each.mw))) for each in cut if data.draw(st.booleans())]
    rest = {
        "south": at(250, he9=mw(250, 450), he18=mw(200, 450), he20=mw(250, 450)),
        "link": mw(0, 200),
        "reserve_mw": {"30t": mw(0, 60)},
        "transactions": [bid("other", mw(0, 200) + 0.5, mw(0, 80)), *held],
    }
    before = Solved(grid(*units, **rest))
    more = unit("MORE", offer(mw(-50, 500), mw(1, 200), [18]), zone="south", capacity=200)
    after = Solved(grid(*units, more, **rest))
    # Solved again, a day may spend its water in other hours. So the two must share a past, or have none.
    day_ahead = before.rerun(*cut, settled=()), after.rerun(*cut, settled=())
    market = before.result.market
    after.result = replace(before.result, market=replace(market, energy_mw=market.energy_mw | {"MORE": [0] * 24}))
    same_past = before.rerun(*cut), after.rerun(*cut)
    for outcome in (before.price(*cut), before.bottled(*cut), before.zonal(*cut), *day_ahead, *same_past):
        check_adds_up(outcome, cut)
    for first, second in (day_ahead, same_past):
        assert sum(tlri(second)) >= sum(tlri(first))


@pytest.mark.parametrize("seed", range(12))
def test_a_rerun_of_any_case_the_engine_solves_gives_an_answer_that_more_exports_cannot_lower(seed):
    case = random_case(seed, hours=4, units=4, trades=True)
    solved, when = Solved(case), {"hour_ending": 3, "settled": range(1, seed % 3 + 1)}
    few, many = ([export("x", mw, intertie="tie")] for mw in (6, 60))
    some, most = solved.rerun(*few, **when), solved.rerun(*many, **when)
    check_adds_up(some, few)
    check_adds_up(most, many)
    assert tlri(most) >= tlri(some)
