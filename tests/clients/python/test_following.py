import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import islice

from headrace.client import Reason, offer
from tests.clients.python.proxy import CUT_ANSWER, LOSE_ANSWER, LOSE_REQUEST, PASS, Canned
from tests.support import fleet
from tests.support.fleet import DAY


def pending(desk):
    """At 06:00, HE8 is in the mandatory window."""
    return desk.submit([offer("RAPIDS.G2", DAY, [8], [(30, 100)])], reason=Reason("other", "Ice"))


def test_waiting_holds_one_conditional_request_until_the_decision(desk, operator, through):
    sent = pending(desk)
    with ThreadPoolExecutor() as pool:

        def decide_once_it_waits(seen):
            if "if-none-match" in seen.headers:
                pool.submit(operator.decide_submission, sent.id, "approve", note="By phone")
            return PASS

        waiter, seen = through(decide_once_it_waits)
        decided = waiter.wait_for_decision(sent)
    assert (decided.status, decided.decisions[0].note) == ("accepted", "By phone")
    assert ["wait=" in each.path for each in seen] == [False, True]


def test_waiting_gives_the_submission_as_it_stands_when_time_is_up_and_ends_on_expiry(market, desk):
    sent = pending(desk)
    assert desk.wait_for_decision(sent.id, timeout=0.1).status == "pending_approval"
    market.set_clock("06:50")
    assert desk.wait_for_decision(sent).status == "expired"


def test_events_come_once_and_in_order_over_a_bad_line(desk, through):
    chance = random.Random(6)
    follower, seen = through(lambda _: chance.choice([PASS, PASS, LOSE_ANSWER, CUT_ANSWER, LOSE_REQUEST, Canned(503)]))
    desk.submit([offer("RAPIDS.G1", DAY, [20], [(1, 100)])])
    events, sent, heard = follower.follow_events(), [], []
    for batch in (1, 3, 2, 1):
        sent += [desk.submit([offer("RAPIDS.G2", DAY, [20], [(len(sent) * 9 + n, 100)])]).id for n in range(batch)]
        heard += islice(events, batch)
    assert [event.subject_id for event in heard] == sent
    assert [int(event.cursor) - int(heard[0].cursor) for event in heard] == list(range(7))
    assert len(seen) > 5, "the line was never bad"
    assert list(desk.events(heard[3].cursor)) == heard[4:]


def test_a_later_server_may_add_fields_and_event_types(market, desk, through):
    def later(value):
        if isinstance(value, list):
            return [later(item) for item in value]
        if not isinstance(value, dict):
            return value
        renamed = {"type": "battery.charged"} if "cursor" in value else {}
        return {key: later(member) for key, member in value.items()} | {"carbon": {"t": 19.99}} | renamed

    outage = fleet.morning_trip(market)
    old, _ = through(lambda _: later)
    sent = old.send_draft(old.draft_replacement(outage["id"]))
    assert sent == desk.submission(sent.id)
    assert old.replacement(sent.replacement_id) == desk.replacement(sent.replacement_id)
    assert old.book(DAY) == desk.book(DAY)
    event = next(old.follow_events("0"))
    assert (event.type, event.data["carbon"]) == ("battery.charged", {"t": Decimal("19.99")})


def test_lists_page_to_their_end(desk, through):
    sent = [desk.submit([offer("RAPIDS.G2", DAY, [20], [(price, 100)])]).id for price in range(5)]
    reader, seen = through(lambda _: PASS)
    assert [each.id for each in reader.submissions(page_size=2)] == sent
    assert len(seen) == 3
    assert [each.id for each in reader.submissions(order="newest", page_size=2)] == sent[::-1]
