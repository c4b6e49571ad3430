"""The client tells of an answer that is only repeated, and never polls in a tight loop."""

import pytest

from headrace.client import Client, RefusedError, connection, offer
from tests.clients.commands.conftest import Shell
from tests.clients.python.proxy import PASS
from tests.support import fleet

OFFERS = [offer("RAPIDS.G1", fleet.DAY, [20], [(20, 100)])]


def test_a_replayed_answer_is_shown(market, desk, caplog, tmp_path):
    first = desk.submit(OFFERS, idempotency_key="monday")
    assert (desk.replayed, caplog.messages) == (False, [])
    assert desk.submit(OFFERS, idempotency_key="monday") == first
    assert desk.replayed
    assert ["monday" in message and "nothing new was done" in message for message in caplog.messages] == [True]
    desk.submit(OFFERS)
    assert not desk.replayed

    heard = []
    with Client(market.url, market.desk.token, on_replay=heard.append) as client:
        for _ in range(2):
            with pytest.raises(RefusedError):
                client.submit([offer("NOBODY", fleet.DAY, [20], [(20, 100)])], idempotency_key="refused")
    assert heard == ["refused"]

    table = tmp_path / "offers.csv"
    table.write_text(f"resource_id,date,hour_ending,price_1,mw_1\nRAPIDS.G2,{fleet.DAY},20,20,50\n")
    runs = [Shell(market.url, market.desk.token)("submit", table, "--idempotency-key", "file", "--json") for _ in "12"]
    assert ["nothing new was done" in " ".join(run.stderr.split()) for run in runs] == [False, True]
    assert runs[0].stdout == runs[1].stdout


def spoil_the_tag(seen):
    seen.headers["if-none-match"] = '"another"'
    return PASS


def drop_the_wait(seen):
    seen.path = seen.path.partition("?")[0]
    return PASS


@pytest.mark.parametrize("rule", [spoil_the_tag, drop_the_wait])
def test_a_poll_that_is_not_held_is_not_sent_again_at_once(market, through, monkeypatch, rule):
    monkeypatch.setattr(connection, "SECONDS_BETWEEN_POLLS", 0.2)
    waiting = fleet.submit(market.desk, fleet.offer("RAPIDS.G1", [8], (20, 50)), reason={"code": "forced_outage"})
    client, seen = through(rule)
    assert client.wait_for_decision(waiting["id"], timeout=0.5).status == "pending_approval"
    assert 2 <= len(seen) <= 4
