"""The client's `offer`, with a gas unit's costs."""

import json

import pytest

from headrace.client import offer
from headrace.client.amounts import as_json
from headrace.wire.submissions import Reason


def test_its_costs_go_out_as_exact_numbers():
    terms = {"start_up": {"hot": "4000", "cold": 9000}, "speed_no_load": 600, "reserve_ramp_rate": 2.5}
    made = offer("GT1", "2027-07-15", [1], [(45, 100)], clear=["forecast_mw"], reason=Reason("other", "Gas"), **terms)
    assert json.loads(as_json(made)) == {
        "resource_id": "GT1",
        "date": "2027-07-15",
        "hours_ending": [1],
        "curve": [{"price": 45, "mw": 100}],
        "start_up": {"hot": 4000, "cold": 9000},
        "speed_no_load": 600,
        "reserve_ramp_rate": 2.5,
        "clear": ["forecast_mw"],
        "reason": {"code": "other", "text": "Gas"},
    }


def test_a_start_that_is_not_hot_warm_or_cold_is_refused():
    with pytest.raises(TypeError, match="tepid"):
        offer("GT1", "2027-07-15", [1], [(45, 100)], start_up={"tepid": 1})
