import pickle
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from headrace.client import AccessError, Client, OutcomeUnknownError, RefusedError, UnavailableError, offer
from tests.clients.python.proxy import CUT_ANSWER, LOSE_ANSWER, LOSE_REQUEST, PASS, Canned, first, problem
from tests.support import fleet
from tests.support.fleet import DAY, at

EVENING = [offer("RAPIDS.G2", DAY, [20], [(30, 100)])]


def stored(market):
    return market.desk.get("/v1/submissions")["items"]


def test_a_replacement_through_a_proxy_that_drops_answers_makes_exactly_one_submission(market, through):
    fleet.submit(
        market.desk, fleet.offer("RAPIDS.G1", [12, 13], (20, 100)), fleet.offer("RAPIDS.G2", [12, 13], (75, 100))
    )
    market.set_clock("10:40")
    fleet.feed(market, "10:30", 25, {"RAPIDS.G1": 75, "RAPIDS.G2": 0})
    tries = Counter()

    def each_answer_is_lost_twice(seen):
        tries[seen.path] += 1
        return {1: LOSE_ANSWER, 2: CUT_ANSWER}.get(tries[seen.path], PASS)

    desk, seen = through(each_answer_is_lost_twice)
    outage = desk.report_outage("RAPIDS.G1")
    sent = desk.send_draft(desk.draft_replacement(outage.id, resource_id="RAPIDS.G2"))

    assert (sent.status, sent.effective_hour.hour_ending) == ("accepted", 12)
    assert [hour.status for hour in sent.hours] == ["accepted", "accepted"]
    assert [each["id"] for each in stored(market)[1:]] == [sent.id]
    assert [len(market.desk.get(f"/v1/{name}")["items"]) for name in ("outages", "replacements")] == [1, 1]
    assert fleet.book(market.desk, "RAPIDS.G2")[12] == [(20, 75), (75, 100)]
    assert list(Counter(each.headers["idempotency-key"] for each in seen if each.method == "POST").values()) == [3, 3]


def test_a_retry_after_the_gate_gets_the_answer_from_before_it(market, through):
    def the_gate_closes_between_tries(_):
        if len(seen) == 1:
            return LOSE_ANSWER
        market.set_clock("19:00")
        return PASS

    desk, seen = through(the_gate_closes_between_tries)
    assert desk.submit(EVENING).status == "accepted"
    assert len(stored(market)) == 1


def test_each_kind_of_passing_failure_is_tried_again(market, through):
    heard = []
    rule = first(LOSE_REQUEST, Canned(502), problem(503, "unavailable"), problem(429, "rate_limited"))
    desk, _ = through(rule, on_retry=lambda cause, pause: heard.append(cause))
    assert desk.submit(EVENING).status == "accepted"
    assert (len(heard), len(stored(market))) == (4, 1)


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(through, monkeypatch, as_date):
    pauses = []
    value = format_datetime(datetime.now(UTC) + timedelta(seconds=600), usegmt=True) if as_date else "600"
    desk, _ = through(first(problem(429, "rate_limited", retry_after=value)), retry_for=1000)
    monkeypatch.setattr(time, "sleep", pauses.append)
    desk.clock()
    assert 540 < pauses[0] < 601


def test_a_retry_after_beyond_the_patience_ends_the_call_with_nothing_changed(through):
    desk, seen = through(first(problem(429, "rate_limited", retry_after="3600")))
    with pytest.raises(UnavailableError, match="429"):
        desk.submit(EVENING)
    assert len(seen) == 1


def test_a_change_that_is_never_answered_gives_the_key_that_finds_out(market, through, desk):
    cut_off, _ = through(lambda _: LOSE_ANSWER, retry_for=0.1)
    with pytest.raises(OutcomeUnknownError) as unknown:
        cut_off.submit(EVENING)
    key = pickle.loads(pickle.dumps(unknown.value)).idempotency_key
    assert [desk.submit(EVENING, idempotency_key=key).id] == [each["id"] for each in stored(market)]
    for harmless in (cut_off.clock, lambda: cut_off.submit(EVENING, dry_run=True)):
        with pytest.raises(UnavailableError):
            harmless()


def test_a_token_that_lapses_between_tries_does_not_pass_for_a_refusal(market, through):
    tokens = iter([market.desk.token, "lapsed", "lapsed"])
    desk, _ = through(first(LOSE_ANSWER), token=lambda: next(tokens))
    with pytest.raises(OutcomeUnknownError):
        desk.submit(EVENING)
    assert len(stored(market)) == 1
    with pytest.raises(AccessError):
        desk.submit(EVENING)


def test_a_server_that_was_never_reached_has_changed_nothing(dead_url):
    with Client(dead_url, "token", retry_for=0.1) as desk, pytest.raises(UnavailableError, match=dead_url):
        desk.submit(EVENING)


def test_a_refusal_is_not_tried_again_and_a_lost_one_keeps_its_proof(market, through):
    desk, seen = through(first(LOSE_ANSWER))
    with pytest.raises(RefusedError) as refused:
        desk.submit([offer("RAPIDS.G2", DAY, [20], [("10.005", 100)])])
    assert (refused.value.status, refused.value.codes, len(seen)) == (422, ["too_precise"], 2)
    assert [(each["id"], each["status"]) for each in stored(market)] == [(refused.value.submission_id, "rejected")]
    assert pickle.loads(pickle.dumps(refused.value)).codes == ["too_precise"]


def test_put_and_patch_are_sent_again_only_where_that_is_safe(market, through):
    outage = fleet.trip(market.desk)
    desk, _ = through(first(LOSE_ANSWER))
    assert desk.change_outage(outage["id"], ended_at=at("06:00")).ended_at == datetime.fromisoformat(at("06:00"))
    operator, seen = through(first(LOSE_ANSWER, PASS, LOSE_ANSWER, PASS, LOSE_ANSWER), token=market.operator.token)
    assert operator.register_facility("WEIR", fleet.facility("hydro", fleet.hydro("WEIR.G1"))).id == "WEIR"
    assert operator.set_clock(at("07:00")).now.hour == 7
    with pytest.raises(OutcomeUnknownError):
        operator.set_clock(at("08:00"), running=True)
    assert len(seen) == 5


def test_an_answer_that_is_not_the_servers_is_never_taken_for_one(through):
    desk, _ = through(first(Canned(200), Canned(200), Canned(404), Canned(302, {"location": "/login"})))
    with pytest.raises(OutcomeUnknownError):
        desk.submit(EVENING)
    for _ in range(3):
        with pytest.raises(UnavailableError):
            desk.clock()
