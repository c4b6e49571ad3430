from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headrace.rules.cover.curves import Block, between, blocks_of, total_mw
from headrace.rules.cover.draft import draft_curve
from headrace.rules.cover.limit import past_limit
from headrace.rules.offers import Offer, Pair, Product, RampSet, StartUp, curve_faults
from headrace.rules.rulebook import Rulebook

CLAIM = Decimal(20)


def offer(*pairs, ramps=(), **more):
    curve = tuple(Pair(Decimal(price), Decimal(mw)) for price, mw in pairs)
    return Offer(curve, tuple(RampSet(*map(Decimal, ramp)) for ramp in ramps), **more)


OLD = offer((30, 30), (75, 60))


@pytest.mark.parametrize(
    ("new", "why"),
    [
        (offer((30, 50), (75, 60)), None),
        (offer((-2000, 20), (30, 50), (75, 80)), None),
        (offer((30, "50.1"), (75, 60)), "At $30.00 the curve adds 20.1 MW, which is 0.1 MW over"),
        (offer((30, 30), (75, 60), (2000, 81)), "At $2,000.00 the curve adds 21 MW, which is 1 MW over"),
        (offer((29, 30), (75, 60)), "At $29.00 the curve adds 30 MW, which is 10 MW over"),
        (offer((30, 30), (75, "59.9")), "At $75.00 the curve takes away 0.1 MW"),
        (offer((30, 30), ("75.01", 80)), "At $75.00 the curve takes away 30 MW"),
        (offer(), "At $75.00 the curve takes away 60 MW"),
        (offer((30, 50), (75, 60), hourly_must_run_mw=Decimal(20)), None),
        (offer((30, 50), (75, 60), hourly_must_run_mw=Decimal("20.1")), "Must-run rises by 0.1 MW more"),
        (offer((30, 50), (75, 60), min_hourly_output_mw=Decimal(21)), "minimum hourly output rises by 1 MW more"),
    ],
)
def test_energy_may_grow_by_the_claim_at_every_price_and_never_shrink(new, why):
    found = past_limit(new, OLD, OLD, Product.ENERGY, CLAIM)
    assert found is None if why is None else why in found


@pytest.mark.parametrize(("mw", "within"), [("9.9", False), ("10", True), ("50", True), ("50.1", False)])
def test_reserve_may_move_by_the_claim_either_way(mw, within):
    old = offer((5, 30))
    assert (past_limit(offer((5, mw)), old, old, Product.TEN_SPINNING, CLAIM) is None) == within


@pytest.mark.parametrize(
    ("ramps", "within"),
    [
        ([(30, 5, 5), (60, 2, 2)], True),
        ([(60, 5, 5)], True),
        ([(30, 5, 5), (80, 2, 2)], True),
        ([(30, "4.9", 5), (60, 2, 2)], False),
        ([(30, 5, 5), (60, 9, "1.9")], False),
        ([(29, 5, 5), (60, 2, 2)], False),
        ([], False),
    ],
)
def test_no_ramp_rate_in_force_may_fall(ramps, within):
    old = offer((30, 30), (75, 60), ramps=[(30, 5, 5), (60, 2, 2)])
    assert (past_limit(offer((30, 50), (75, 60), ramps=ramps), old, old, Product.ENERGY, CLAIM) is None) == within


@pytest.mark.parametrize(
    ("own_terms", "new_terms", "why"),
    [
        ({"hourly_must_run_mw": 20}, {"hourly_must_run_mw": 20}, None),
        ({"hourly_must_run_mw": 20}, {}, "Must-run falls from 20 to 0 MW"),
        ({"min_hourly_output_mw": 20}, {"min_hourly_output_mw": 19}, "minimum hourly output falls from 20 to 19 MW"),
        ({"speed_no_load": 900}, {"speed_no_load": 899}, None),
        ({"speed_no_load": 900}, {"speed_no_load": 901}, "Speed-no-load rises from $900.00 to $901.00"),
        ({}, {"start_up": StartUp(warm=Decimal(1))}, "A warm start rises from $0.00 to $1.00"),
        ({"start_up": StartUp(cold=Decimal(5))}, {"start_up": StartUp(cold=Decimal(5))}, None),
        # With no ramp rates in force, new ones must cross the 60 MW in 60 minutes, up and down.
        ({}, {"ramps": [(60, 1, 1)]}, None),
        ({}, {"ramps": [(100, 1, 1)]}, None),
        ({}, {"ramps": [(60, "0.9", 1)]}, "cross its 60 MW in an hour"),
        ({}, {"ramps": [(30, 9, "0.5"), (60, 9, 30)]}, "cross its 60 MW in an hour"),
    ],
)
def test_cover_does_not_open_the_offers_other_terms(own_terms, new_terms, why):
    def with_terms(terms):
        exact = {name: Decimal(value) if isinstance(value, int) else value for name, value in terms.items()}
        return offer((30, 30), (75, 60), **exact)

    own = with_terms(own_terms)
    found = past_limit(with_terms(new_terms), own, own, Product.ENERGY, CLAIM)
    assert found is None if why is None else why in found


def draft(own, lost, mw):
    """An idle sister of 100 MW takes the first `mw` of the lost curve, and any beyond its end at its last price."""
    share = between(blocks_of(lost.curve), Decimal(0), mw)
    if beyond_mw := mw - total_mw(share):
        share.append(Block(lost.curve[-1].price, beyond_mw))
    return Offer(draft_curve(own.curve, share, Decimal(0), Decimal(100), 19))


def test_a_draft_moves_the_lost_mw_at_the_lost_units_prices():
    own, lost = offer((75, 100)), offer((10, 40), (20, 100))
    drafted = draft(own, lost, Decimal(75))
    assert drafted == offer((10, 40), (20, 75), (75, 100))


def test_a_full_curve_takes_dearer_mw_on_its_last_step():
    own, one = offer(*((n, n) for n in range(1, 20))), Decimal(1)
    drafted = draft(own, offer((500, 10)), one)
    assert drafted == offer(*((n, n) for n in range(1, 19)), (19, 20))


def curves(least):
    def build(steps):
        prices = st.lists(st.integers(-2000, 2000), min_size=steps, max_size=steps).map(sorted)
        mws = st.lists(st.integers(1, 100), min_size=steps, max_size=steps, unique=True).map(sorted)
        return st.builds(lambda p, m: offer(*zip(p, m, strict=True)), prices, mws)

    return st.sampled_from([least, 2, 5, 19]).flatmap(build)


@settings(max_examples=150)
@given(own=curves(0), lost=curves(1), claim=st.integers(1, 100).map(Decimal))
def test_a_draft_is_always_a_sound_curve_within_the_limit(own, lost, claim):
    drafted = draft(own, lost, claim)
    assert not list(curve_faults(drafted.curve, Product.ENERGY, Decimal(100), Rulebook(), ""))
    assert past_limit(drafted, own, own, Product.ENERGY, claim) is None
    assert drafted.mw == min(own.mw + claim, 100)
