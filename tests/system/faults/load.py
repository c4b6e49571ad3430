"""Desks that submit until they are answered, and an audit of all that they were told."""

import itertools
import os
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.fleet import DAY, book, facility, hydro, offer
from tests.support.servers import exact

# How often each fault strikes. Above 1, the slow drills run too.
ROUNDS = int(os.environ.get("FAULT_ROUNDS", "1"))
slow = pytest.mark.skipif(ROUNDS == 1, reason="it waits out long timeouts; set FAULT_ROUNDS=2 or more")

UNITS = [f"LOAD.G{n}" for n in range(8)]
# At 06:00, HE20 is open and is stored by a group's one statement. HE8 needs a transaction, and then an approval.
OPEN, MANDATORY = 20, 8
PATIENCE = 120


def wait_for(condition, what):
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def register(server):
    server.operator.put("/v1/facilities/LOAD", facility("hydro", *map(hydro, UNITS)))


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
        self.servers, self._connections_break = list(servers), connections_break
        self.failures, self._answers, self._events, self._books = [], [], [], {}
        self._done, self._longest_wait = dict.fromkeys(UNITS, 0), 0
        self._stopping, self._abandoned, self._turn = threading.Event(), threading.Event(), itertools.count()

    def __enter__(self):
        register(self.servers[0])
        self._threads = ThreadPoolExecutor(len(UNITS) + 1)
        self._jobs = [self._threads.submit(self._desk, unit) for unit in UNITS]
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
        """Returns once every desk has had new work of both kinds acknowledged."""
        before = dict(self._done)
        self.wait_for(lambda: all(self._done[unit] > before[unit] + 3 for unit in UNITS), "every desk to get through")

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

    def _desk(self, unit):
        for n in itertools.count():
            if self._stopping.is_set():
                return
            hour, price = MANDATORY if n % 3 == 2 else OPEN, n % 2000
            sent = self._insist("desk", "POST", "/v1/submissions", change(unit, hour, price), f"{unit}-{n}")
            path = f"/v1/submissions/{sent['id']}"
            # A retry that ran twice would find its own offer in force, and say "unchanged".
            assert sent["hours"][0]["status"] == ("accepted" if hour == OPEN else "pending_approval")
            if hour == MANDATORY:
                sent = self._insist("operator", "POST", f"{path}/decision", {"decision": "approve"}, f"{unit}-{n}")
                assert self._insist("desk", "GET", path) == sent
            self._books.setdefault(unit, {})[hour] = [(price, 50)]
            self._done[unit] += 1

    def _follow(self):
        while not self._stopping.wait(0.05):
            after = self._events[-1]["cursor"] if self._events else 0
            self._events += self._insist("desk", "GET", f"/v1/events?after={after}&limit=1000")["items"]

    def _audit(self):
        server = self.servers[0]
        told = {exact(response)["id"]: exact(response) for *_, response in self._answers}
        for role, path, body, key, first in self._answers[:: max(len(self._answers) // 200, 1)]:
            again = getattr(server, role).send("POST", path, body, {"Idempotency-Key": key})
            assert (again.status_code, again.content) == (first.status_code, first.content)
        assert {each["id"]: each for each in read_all(server.desk, "/v1/submissions")} == told
        assert {unit: book(server.desk, unit, DAY) for unit in UNITS} == self._books

        feed = read_all(server.desk, "/v1/events")
        assert [int(event["cursor"]) for event in feed] == list(range(1, len(feed) + 1))
        assert self._events, "the follower saw nothing"
        assert feed[: len(self._events)] == self._events
        expected = [("submission.received", id) for id in told]
        expected += [("submission.approved", id) for id, each in told.items() if each["decisions"]]
        assert sorted((e["type"], e["subject_id"]) for e in feed if e["type"].startswith("submission")) == sorted(
            expected
        )
        print(
            f"\n{len(self._answers):,} writes acknowledged and all found, once each; "
            f"longest wait {self._longest_wait:.1f} s; failed tries {dict(Counter(self.failures))}"
        )
