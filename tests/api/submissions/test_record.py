"""The record stays straight when a request that was stamped first commits last."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from urllib.parse import urlsplit

import pytest

from headrace.wire.encoding import encode
from tests.support.fleet import DAY, at, book, cover, morning_trip, offer, submit, verdicts
from tests.support.overtaking import SOMEONE_WAITS, overtaken
from tests.support.servers import exact, on_database

G1 = "RAPIDS.G1"
G2 = "RAPIDS.G2"
REASON = {"code": "forced_derate"}
TOMORROW = "2027-07-15"


@pytest.fixture
def other(market, start_server):
    """A second server on the market's database."""
    return start_server(market.database_url)


def test_an_unchanged_hour_supersedes_an_older_request_that_is_stored_after_it(market, other):
    """HE20 repeats an offer, HE21 repeats that there is none, and HE22 is not mentioned."""
    daily = {"resource_id": G2, "date": TOMORROW, "max_daily_energy_mwh": 400}
    submit(market.desk, offer(G2, [20], (20, 50)), daily=[daily])

    def older():
        offers = [offer(G1, [20], (999, 50)), offer(G2, [20, 21, 22], (999, 50))]
        return submit(market.desk, *offers, daily=[daily | {"max_daily_energy_mwh": 9}])

    def newer():
        other.set_clock("06:00:00.040")
        return submit(other.desk, offer(G2, [20], (20, 50)), offer(G2, [21]), daily=[daily])

    first, second = overtaken(market, ("resources", G1), older, newer)
    assert verdicts(second) == {20: ("unchanged", None), 21: ("unchanged", None)}
    assert [hour["status"] for hour in first["hours"]] == ["accepted", "superseded", "superseded", "accepted"]
    assert first["daily"][0]["status"] == "superseded"
    assert book(market.desk, G2) == {20: [(20, 50)], 22: [(999, 50)]}
    assert len(market.desk.get(f"/v1/resources/{G2}/history", date=DAY, hour_ending=20)["items"]) == 1


def test_a_refused_request_and_a_dry_run_leave_no_stamp(market, other):
    submit(market.desk, offer(G2, [20], (20, 50)))

    def older():
        return submit(market.desk, offer(G1, [20], (30, 50)), offer(G2, [20], (30, 50)))

    def newer():
        other.set_clock("06:00:01")
        submit(other.desk, offer(G2, [1, 20], (20, 50)), status=422)
        submit(other.desk, offer(G2, [20], (20, 50)), params={"dry_run": "true"}, status=200)

    overtaken(market, ("resources", G1), older, newer)
    assert book(market.desk, G2) == {20: [(30, 50)]}


def test_a_large_request_does_not_overwrite_a_small_one_that_repeats_the_book(market, other):
    submit(market.desk, offer(G2, [20], (20, 50)))
    market.set_clock("06:00", running=True)
    days = [f"2027-07-{day}" for day in range(15, 32)]
    steps = [(price, 5 * price) for price in range(1, 18)]
    filler = [
        offer(unit, [hour], *steps, date=day)
        for unit in (G1, "RAPIDS.G3", "RAPIDS.G4", "FALLS.G1", "CC.GT1", "CC.GT2", "CC.GT3", "MILL.GT1")
        for day in days
        for hour in range(1, 25)
    ]
    body = encode({"offers": [offer(G2, [20], (999, 50)), *filler]})
    assert len(body) > 1_400_000
    head = (
        f"POST /v1/submissions HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {market.desk.token}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\nConnection: close\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", urlsplit(market.url).port)) as connection:
        connection.sendall(head.encode() + body)
        time.sleep(0.04)
        small = submit(other.desk, offer(G2, [20], (20, 50)))
        with connection.makefile("rb") as answer:
            large = json.loads(answer.read().partition(b"\r\n\r\n")[2])
    # On a busy machine the large one's last byte may arrive second. The later stamp wins either way.
    small_is_later = datetime.fromisoformat(small["received_at"]) > datetime.fromisoformat(large["received_at"])
    assert book(market.desk, G2) == {20: [(20 if small_is_later else 999, 50)]}


def post_while_the_gate_closes(market, other, request, gate, status):
    """The request is stamped, then held up at its idempotency key. Returns what `status` showed, and its answer."""
    caller, path, body = request

    async def hold_up(db):
        with ThreadPoolExecutor(1) as thread:
            async with db.transaction():
                await db.execute("lock table idempotency_keys")
                key = {"Idempotency-Key": "late"}
                held_up = thread.submit(caller.send, "POST", path, body, key)
                while not await db.fetch(SOMEONE_WAITS):
                    assert not held_up.done()
                other.set_clock(gate)
                shown = status()
            return shown, held_up.result().status_code

    return on_database(market.database_url, hold_up)


@pytest.mark.parametrize("shown_by", ["poll", "list"])
def test_expired_is_final_though_an_approval_stamped_before_the_gate_is_on_its_way(market, other, shown_by):
    market.set_clock("06:49:59")
    path = f"/v1/submissions/{submit(market.desk, offer(G2, [8], (20, 50)), reason=REASON)['id']}"

    def status():
        shown = other.desk.get(path) if shown_by == "poll" else other.desk.get("/v1/submissions")["items"][0]
        return shown["status"]

    approval = market.operator, f"{path}/decision", {"decision": "approve"}
    assert post_while_the_gate_closes(market, other, approval, "06:50", status) == ("expired", 409)
    assert (status(), book(market.desk, G2)) == ("expired", {})


def test_expired_does_not_become_superseded(market, other):
    market.set_clock("06:49:59")
    path = f"/v1/submissions/{submit(market.desk, offer(G2, [8], (20, 50)), reason=REASON)['id']}"

    def status():
        return other.desk.get(path)["status"]

    revision = market.desk, "/v1/submissions", {"offers": [offer(G2, [8], (30, 50))], "reason": REASON}
    assert post_while_the_gate_closes(market, other, revision, "06:50", status) == ("expired", 201)
    assert status() == "expired"


def test_an_expired_constraint_is_final_too(market, other):
    call = market.desk.post("/v1/replacements", cover(morning_trip(market), until="10:55"))
    path = f"/v1/replacements/{call['id']}"

    def status():
        return other.desk.get(path)["constraint"]["status"]

    approval = market.operator, f"{path}/decision", {"decision": "approve"}
    assert post_while_the_gate_closes(market, other, approval, "10:55", status) == ("expired", 409)
    market.desk.post(f"{path}/withdrawal")
    assert status() == "expired"


def test_a_decision_shows_the_hours_that_expired_before_it(market):
    market.set_clock("06:40")
    waiting = submit(market.desk, offer(G2, [8, 9], (20, 50)), reason=REASON)
    market.set_clock("06:50")
    decided = market.operator.post(f"/v1/submissions/{waiting['id']}/decision", {"decision": "approve"})
    assert verdicts(decided) == {8: ("expired", None), 9: ("accepted", None)}
    assert [(each["status"], each["by"]) for each in decided["decisions"]] == [
        ("accepted", "control-room"),
        ("expired", "clock"),
    ]


class Poller:
    """Follows submissions as the manual says: by the newest `updated_at` that it has seen."""

    def __init__(self, caller):
        self.caller = caller
        self.newest = at("00:00")
        self.statuses = {}

    def poll(self, limit=100, between_pages=lambda: None):
        query = {"updated_since": self.newest, "limit": limit}
        listed = []
        while True:
            page = exact(self.caller.send("GET", "/v1/submissions", params=query))
            listed += page["items"]
            if page["next"] is None:
                break
            query["after"] = page["next"]
            between_pages()
        self.statuses |= {each["id"]: each["status"] for each in listed}
        self.newest = max([self.newest, *(each["updated_at"] for each in listed)], key=datetime.fromisoformat)
        return [each["id"] for each in listed]


@pytest.mark.parametrize("published", [False, True], ids=["at once", "after the feed has published it"])
@pytest.mark.parametrize("change", ["submission", "approval"])
def test_a_poller_by_time_sees_a_change_that_was_stamped_earlier_and_committed_later(market, other, change, published):
    old = submit(market.desk, offer(G2, [19], (20, 50)))
    market.set_clock("06:10")
    waiting = submit(market.desk, offer(G1, [8], (20, 50)), reason=REASON)
    market.set_clock("06:20")
    poller = Poller(other.viewer)

    def earlier():
        if change == "approval":
            return market.operator.post(f"/v1/submissions/{waiting['id']}/decision", {"decision": "approve"})
        return submit(market.desk, offer(G1, [20], (20, 50)))

    def later():
        # A sandbox's clock may jump by more than any request could take.
        other.set_clock("06:45")
        submit(other.desk, offer(G2, [20], (20, 50)))
        poller.poll()

    late, _ = overtaken(market, ("resources", G1), earlier, later)
    assert (late["updated_at"], poller.newest) == (at("06:20"), at("06:45"))
    if published:
        market.desk.get("/v1/events")
    assert old["id"] not in poller.poll()
    assert poller.statuses[late["id"]] == "accepted"


def test_a_poller_misses_no_change_that_is_made_between_its_pages(market):
    first, second = (submit(market.desk, offer(unit, [8], (20, 50)), reason=REASON)["id"] for unit in (G1, G2))

    def approve_both():
        for id, now in ((first, "06:01"), (second, "06:02")):
            market.set_clock(now)
            market.operator.post(f"/v1/submissions/{id}/decision", {"decision": "approve"})

    poller = Poller(market.viewer)
    poller.poll(limit=1, between_pages=approve_both)
    poller.poll(limit=1)
    assert poller.statuses == {first: "accepted", second: "accepted"}
