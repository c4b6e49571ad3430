"""The client's calls for cover."""

import pytest

from headrace.client import Client, WrongStateError
from tests.support.fleet import at, book, morning_trip


@pytest.fixture
def desk(market):
    with Client(market.url, market.desk.token) as client:
        yield client


def test_send_steps_sends_each_step_once(market, desk):
    outage_id = morning_trip(market)["id"]
    assert desk.cover(outage_id).state == "uncovered"
    sent = desk.send_steps(outage_id, until=at("16:00"))
    assert [each.status for each in sent] == ["accepted", "pending_approval"]
    assert desk.send_steps(outage_id, until=at("16:00")) == []
    assert book(market.desk, "RAPIDS.G2")[16] == [(20, 75), (75, 100)]
    with pytest.raises(WrongStateError):
        desk.retract_outage(outage_id)


def test_a_step_that_is_denied_at_once_is_not_given_for_ever(market, desk):
    outage_id = morning_trip(market)["id"]
    given = []
    for step in desk.next_steps(outage_id):
        given.append(step.purpose)
        if (sent := desk.send_step(step)).status == "pending_approval":
            market.operator.post(f"/v1/submissions/{sent.id}/decision", {"decision": "deny"})
    assert given == ["cover", "withdraw"]


def test_a_short_outages_step_is_the_bare_call(market, desk):
    outage = desk.change_outage(morning_trip(market)["id"], expected_end=at("10:55"))
    (call,) = desk.send_steps(outage.id)
    assert (call.mw, call.revised_data_required) == (75, False)
