"""An empty curve cancels its hours, and the answer never leaves that in doubt."""

import pytest

from tests.support.fleet import book, offer, submit

RAMPS = [{"mw": 100, "up": 5, "down": 5}]


@pytest.mark.parametrize(
    ("hour", "terms", "warned_of"),
    [
        (20, {"ramp_rates": RAMPS}, ["ramp_rates"]),
        (21, {"min_hourly_output_mw": 0, "speed_no_load": 100}, ["min_hourly_output_mw", "speed_no_load"]),
        (22, {"ramp_rates": []}, []),
        (23, {}, []),
    ],
)
def test_terms_beside_an_empty_curve_are_warned_of(common_market, hour, terms, warned_of):
    submit(common_market.desk, offer("RAPIDS.G1", [hour], (20, 100)))
    answer = submit(common_market.desk, offer("RAPIDS.G1", [hour], **terms))
    assert not book(common_market.desk, "RAPIDS.G1").get(hour)
    assert "cancelled" in answer["hours"][0]["detail"]
    warnings = [each for each in answer["warnings"] if each["code"] == "terms_without_curve"]
    assert [each["pointer"] for each in warnings] == (["/offers/0/curve"] if warned_of else [])
    assert all(name in warnings[0]["detail"] for name in warned_of)


def test_a_cancellation_that_waits_says_so_before_and_after_its_approval(market):
    submit(market.desk, offer("RAPIDS.G1", [12, 13], (20, 100)))
    market.set_clock("10:40")
    changes = offer("RAPIDS.G1", [12]), offer("RAPIDS.G1", [13], (30, 100))
    waiting = submit(market.desk, *changes, reason={"code": "other", "text": "Low water"})
    approved = market.operator.post(f"/v1/submissions/{waiting['id']}/decision", {"decision": "approve"})
    assert ["to be cancelled" in hour["detail"] for hour in waiting["hours"]] == [True, False]
    assert ["is cancelled" in hour["detail"] for hour in approved["hours"]] == [True, False]
