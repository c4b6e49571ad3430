"""Every fault that refuses a submission whole, on both sides of its edge."""

from decimal import Decimal

import pytest

from tests.support.fleet import offer
from tests.support.judging import judge

G2 = "RAPIDS.G2"
HOURS = [20]


def steps(count):
    return [(n, n) for n in range(1, count + 1)]


def ramps(*sets):
    return offer(G2, HOURS, (20, 50), ramp_rates=[dict(zip(("mw", "up", "down"), s, strict=True)) for s in sets])


def reserve(*pairs, **more):
    return offer(G2, HOURS, *pairs, product="10s", **more)


SOUND = [
    offer(G2, HOURS, (20, 50), (20, "50.1")),
    offer(G2, HOURS, (-2000, 10), (2000, 100)),
    offer(G2, HOURS, ("19.99", "0.1")),
    offer(G2, HOURS, ("19.9900", "1E+1")),
    offer(G2, HOURS, *steps(19)),
    offer(G2, HOURS, (1, 0), *steps(19)),
    offer(G2, HOURS, (20, 50), date="2027-08-14"),
    reserve((0, 10), (2000, 100), loading_point_mw=100),
    *(offer(G2, HOURS, (1, 0), *steps(4), product=product) for product in ("10s", "10n", "30r")),
    ramps((50, Decimal("0.1"), 5)),
    ramps(*((10 * n, 5, 5) for n in range(1, 6))),
]
FAULTY = [
    (offer(G2, HOURS, (20, 50), (30, 50)), "mw_not_increasing", "/curve/1/mw"),
    (offer(G2, HOURS, (20, 50), (30, "49.9")), "mw_not_increasing", "/curve/1/mw"),
    (offer(G2, HOURS, (20, 0), (20, 0), (30, 5)), "mw_not_increasing", "/curve/1/mw"),
    (offer(G2, HOURS, (20, 50), ("19.99", 60)), "price_decreasing", "/curve/1/price"),
    (offer(G2, HOURS, ("-2000.01", 50)), "price_out_of_range", "/curve/0/price"),
    (offer(G2, HOURS, ("2000.01", 50)), "price_out_of_range", "/curve/0/price"),
    (reserve(("-0.01", 50)), "price_out_of_range", "/curve/0/price"),
    (reserve(("2000.01", 50)), "price_out_of_range", "/curve/0/price"),
    (offer(G2, HOURS, ("10.005", 50)), "too_precise", "/curve/0/price"),
    (offer(G2, HOURS, ("19.990000000000000000000000000000000001", 50)), "too_precise", "/curve/0/price"),
    (offer(G2, HOURS, ("1E-999999", 50)), "too_precise", "/curve/0/price"),
    (offer(G2, HOURS, (20, "50.05")), "too_precise", "/curve/0/mw"),
    (offer(G2, HOURS, *steps(20)), "too_many_pairs", "/curve"),
    *((offer(G2, HOURS, *steps(5), product=p), "too_many_pairs", "/curve") for p in ("10s", "10n", "30r")),
    (offer(G2, HOURS, (20, "100.1")), "exceeds_capacity", "/curve/0/mw"),
    (offer(G2, HOURS, (20, 100_000)), "exceeds_capacity", "/curve/0/mw"),
    (reserve((5, 10), loading_point_mw=101), "exceeds_capacity", "/loading_point_mw"),
    (offer(G2, HOURS, (20, 50), loading_point_mw=10), "not_reserve", "/loading_point_mw"),
    (ramps(*((10 * n, 5, 5) for n in range(1, 7))), "invalid_ramp_rates", "/ramp_rates"),
    (ramps((50, 5, 5), (50, 5, 5)), "invalid_ramp_rates", "/ramp_rates/1/mw"),
    (ramps((Decimal("49.9"), 5, 5)), "invalid_ramp_rates", "/ramp_rates/0/mw"),
    (ramps((50, 0, 5)), "invalid_ramp_rates", "/ramp_rates/0/up"),
    (ramps((50, 5, -1)), "invalid_ramp_rates", "/ramp_rates/0/down"),
    (reserve((5, 10), ramp_rates=[{"mw": 10, "up": 1, "down": 1}]), "invalid_ramp_rates", "/ramp_rates"),
    (offer(G2, [20, 21, 20], (20, 50)), "duplicate_hour", "/hours_ending/2"),
    (offer("NOBODY.G1", HOURS, (20, 50)), "unknown_resource", "/resource_id"),
    (offer(G2, HOURS, (20, 50), date="2027-08-15"), "too_far_ahead", "/date"),
]


@pytest.mark.parametrize("sound", SOUND)
def test_an_offer_at_the_edge_is_accepted(sound):
    assert judge(sound).submission.status == "accepted"


@pytest.mark.parametrize(("faulty", "code", "pointer"), FAULTY)
def test_one_fault_refuses_the_whole_submission(faulty, code, pointer):
    refused = judge(offer("RAPIDS.G1", HOURS, (20, 50)), faulty)
    assert [(fault.code, fault.pointer) for fault in refused.submission.errors] == [(code, f"/offers/1{pointer}")]
    assert (refused.submission.status, refused.judgement.versions) == ("rejected", [])
