"""Desks that submit until they are answered, and an audit of all that they were told."""

import itertools
import os
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.fleet import DAY, book, cover, facility, feed, hydro, offer, trip
from tests.support.servers import exact

# How often each fault strikes. Above 1, the slow drills run too.
ROUNDS = int(os.environ.get("FAULT_ROUNDS", "1"))
slow = pytest.mark.skipif(ROUNDS == 1, reason="it waits out long timeouts; set FAULT_ROUNDS=2 or more")

UNITS = [f"LOAD.G{n}" for n in range(8)]
# At 06:00, HE20 is open and is stored by a group's one statement. HE8 needs a transaction, and then an approval.
OPEN = 20
MANDATORY = 8
# Each station's G0 has tripped, and its two sisters contend for the station's lock to replace it.
STATIONS = ("NORTH", "SOUTH")
SISTERS = [f"{station}.G{n}" for station in STATIONS for n in (1, 2)]
PATIENCE = 120


def wait_for(condition, what):
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def register(server):
    server.operator.put("/v1/facilities/LOAD", facility("hydro", *map(hydro, UNITS)))


def trip_the_stations(server):
    """Returns each sister's replacement flag."""
    for station in STATIONS:
        server.operator.put(
            f"/v1/facilities/{station}", facility("hydro", *(hydro(f"{station}.G{n}") for n in range(3)))
        )
    feed(server, "05:55", 25, {f"{station}.G0": 60 for station in STATIONS})
    outages = {station: trip(server.desk, f"{station}.G0") for station in STATIONS}
    return {unit: cover(outages[unit.partition(".")[0]], unit, mw=30) for unit in SISTERS}


def change(unit, hour, price):
    return {"offers": [offer(unit, [hour], (price, 50))], "reason": {"code": "forced_derate"}}


def on_its_path(unit, hour, price):
    """An open hour is committed in a group. A mandatory one is given a standing offer, which makes it go alone."""
    standing = [{"resource_id": unit, "hours_ending": [1], "curve": [{"price": price, "mw": 50}]}]
    return change(unit, hour, price) | ({"standing": standing} if hour == MANDATORY else {})


def send(server, body, key):
    return server.desk.send("POST", "/v1/submissions", body, {"Idempotency-Key": key})


def read_all(caller, path):
    items, after = [], {}
    while (page := caller.get(path, limit=1000, **after))["next"]:
        items, after = items + page["items"], {"after": page["next"]}
    return items + page["items"]


class Load:
    """Runs while its block does, then audits. `servers` may be changed meanwhile: each try takes the next one."""

    def __init__(self, *servers, connections_break=False):
        self.servers = list(servers)
        self.failures = []
        self._connections_break = connections_break
        self._answers = []
        self._events = []
        self._books = {}
        # By id, as each read once it had been superseded.
        self._superseded = {}
        self._done = dict.fromkeys([*UNITS, *SISTERS], 0)
        self._longest_wait = 0
        self._stopping = threading.Event()
        self._abandoned = threading.Event()
        self._turn = itertools.count()

    def __enter__(self):
        register(self.servers[0])
        flags = trip_the_stations(self.servers[0])
        self._threads = ThreadPoolExecutor(len(self._done) + 1)
        self._jobs = [self._threads.submit(self._desk, unit) for unit in UNITS]
        self._jobs += [self._threads.submit(self._replacing_desk, unit, flag) for unit, flag in flags.items()]
        self._jobs.append(self._threads.submit(self._follow))
        try:
            self.flows()
        except BaseException as error:
            self.__exit__(type(error))
            raise
        return self

    def __exit__(self, failed, *_):
        try:
            if not failed:
                self.flows()
                self._stopping.set()
                for job in self._jobs:
                    job.result()
                self._audit()
        finally:
            self._abandoned.set()
            self._threads.shutdown()

    def wait_for(self, condition, what):
        def checked():
            for job in self._jobs:
                if job.done():
                    job.result()
            return condition()

        wait_for(checked, what)

    def flows(self):
        """Returns once every desk has had new work of each of its kinds acknowledged."""
        before = dict(self._done)
        self.wait_for(lambda: all(self._done[unit] > before[unit] + 1 for unit in before), "every desk to get through")

    def is_refused(self):
        before = len(self.failures)
        self.wait_for(lambda: len(self.failures) > before + len(UNITS), "the fault to be felt")

    def _insist(self, role, method, path, body=None, key=None):
        began = time.monotonic()
        while not self._abandoned.is_set() and time.monotonic() < began + PATIENCE:
            servers = list(self.servers)
            caller = getattr(servers[next(self._turn) % len(servers)], role)
            try:
                response = caller.send(method, path, body, {"Idempotency-Key": key} if key else {})
            except httpx.TransportError:
                if not self._connections_break:
                    raise
                self.failures.append("no connection")
            else:
                if response.is_success:
                    self._longest_wait = max(self._longest_wait, time.monotonic() - began)
                    if key:
                        self._answers.append((role, path, body, key, response))
                    return exact(response)
                assert response.status_code == 503, (method, path, response.text)
                assert "retry-after" in response.headers
                self.failures.append(exact(response)["errors"][0]["code"])
            time.sleep(0.05)
        raise TimeoutError(f"{method} {path} was never answered")

    def _turns(self):
        return itertools.takewhile(lambda _: not self._stopping.is_set(), itertools.count())

    def _submit(self, body, key, expected):
        sent = self._insist("desk", "POST", "/v1/submissions", body, key)
        # A retry that ran twice would find its own offer in force, and say "unchanged".
        assert sent["hours"][0]["status"] == expected, sent
        return f"/v1/submissions/{sent['id']}"

    def _desk(self, unit):
        """An open hour; then a late one, a second thought that supersedes it, and the approval of that."""
        for n in self._turns():
            price = n % 1000
            self._submit(change(unit, OPEN, price), f"{unit}-{n}-open", "accepted")
            first = self._submit(change(unit, MANDATORY, price + 1000), f"{unit}-{n}-late", "pending_approval")
            second = self._submit(change(unit, MANDATORY, price), f"{unit}-{n}-again", "pending_approval")
            superseded = self._insist("desk", "GET", first)
            assert superseded["status"] == "superseded"
            self._superseded[superseded["id"]] = superseded
            approved = self._insist("operator", "POST", f"{second}/decision", {"decision": "approve"}, f"{unit}-{n}")
            assert self._insist("desk", "GET", second) == approved
            self._books[unit] = {OPEN: [(price, 50)], MANDATORY: [(price, 50)]}
            self._done[unit] += 1

    def _replacing_desk(self, unit, flag):
        """Only its flag lets an offer into the mandatory window with no approval."""
        for n in self._turns():
            price = n % 1000
            body = {"offers": [offer(unit, [MANDATORY], (price, 30))], "replacement": flag}
            self._submit(body, f"{unit}-{n}", "accepted")
            self._books[unit] = {MANDATORY: [(price, 30)]}
            self._done[unit] += 1

    def _follow(self):
        while not self._stopping.wait(0.05):
            after = self._events[-1]["cursor"] if self._events else 0
            self._events += self._insist("desk", "GET", f"/v1/events?after={after}&limit=1000")["items"]

    def _audit(self):
        server = self.servers[0]
        told = {exact(response)["id"]: exact(response) for *_, response in self._answers} | self._superseded
        for role, path, body, key, first in self._answers[:: max(len(self._answers) // 200, 1)]:
            again = getattr(server, role).send("POST", path, body, {"Idempotency-Key": key})
            assert (again.status_code, again.content) == (first.status_code, first.content)
        assert {each["id"]: each for each in read_all(server.desk, "/v1/submissions")} == told
        assert {unit: book(server.desk, unit, DAY) for unit in self._done} == self._books
        calls = read_all(server.desk, "/v1/replacements")
        assert sorted((call["resource_id"], call["mw"]) for call in calls) == [(unit, 30) for unit in SISTERS]
        replacements = [each["replacement_id"] for each in told.values() if each["replacement_id"]]
        assert set(replacements) == {call["id"] for call in calls}
        for outage_id in {call["outage_id"] for call in calls}:
            hours = server.desk.get(f"/v1/outages/{outage_id}/cover")["hours"]
            assert [hour["moved_mw"] for hour in hours if hour["hour_ending"] == MANDATORY] == [60]

        events = read_all(server.desk, "/v1/events")
        assert [int(event["cursor"]) for event in events] == list(range(1, len(events) + 1))
        assert self._events, "the follower saw nothing"
        assert events[: len(self._events)] == self._events
        expected = [("submission.received", id) for id in told]
        decided = {id for id, each in told.items() if each["decisions"]}
        expected += [("submission.approved", id) for id in decided - self._superseded.keys()]
        expected += [("submission.superseded", id) for id in self._superseded]
        expected += [("replacement.called", call["id"]) for call in calls]
        counted = [each for each in events if each["type"].startswith(("submission", "replacement.called"))]
        assert sorted((each["type"], each["subject_id"]) for each in counted) == sorted(expected)
        print(
            f"\n{len(self._answers):,} writes acknowledged and all found, once each, with {len(replacements):,} "
            f"replacements and {len(self._superseded):,} superseding requests; "
            f"longest wait {self._longest_wait:.1f} s; failed tries {dict(Counter(self.failures))}"
        )
