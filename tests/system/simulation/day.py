"""One seeded day: each move goes to the server and to the model, and their answers must agree."""

from collections import Counter
from datetime import datetime
from random import Random
from unittest.mock import patch

from headrace.wire.encoding import encode
from tests.support.fleet import FLEET, register_fleet
from tests.support.servers import exact, worker_process
from tests.system.simulation import views
from tests.system.simulation.model.basics import HOUR, NEVER, Refused
from tests.system.simulation.model.market import Market
from tests.system.simulation.moves import Moves
from tests.system.simulation.plants import worker_with

# Mid-morning; across midnight and a new year; across the night when Ontario's wall clocks go back.
STARTS = ["2027-07-14T06:00:00-05:00", "2027-12-31T18:20:00-05:00", "2027-11-06T20:05:00-05:00"]


def start_of(seed):
    return STARTS[seed % len(STARTS)]


def gist(answer):
    details = {hour["detail"] for hour in answer.get("hours", ()) if hour.get("detail")}
    return answer.get("detail") or " ".join([answer.get("status", "yes"), *sorted(details)])


class Disagreement(AssertionError):
    def __init__(self, message, steps):
        super().__init__(message)
        self.steps = steps


def play(cluster, seed, steps, plant=None):
    """A day on a new database. Returns how often each verdict was reached."""
    with (
        cluster.new_database() as url,
        patch("tests.support.servers.run_worker", worker_with(plant)),
        worker_process(url, cluster.folder, start_of(seed)) as server,
    ):
        return Day(server, seed).play(steps)


class Day:
    def __init__(self, server, seed):
        register_fleet(server)
        self.seed, self.random, self.steps, self.reached = seed, Random(seed), [], Counter()
        self.callers = {None: server.operator, "TRANSBORD": server.desk, "NORTHWIND": server.rival}
        self.market = Market(FLEET, datetime.fromisoformat(start_of(seed)))
        self.moves, self.keyed, self.proofs = Moves(self.market, self.random), [], set()

    def play(self, count):
        for move in self.moves.opening():
            self.make(move)
        for _ in range(count):
            if self.keyed and self.random.random() < 0.05:
                self.retry(*self.random.choice(self.keyed))
            else:
                self.make(self.moves.next())
            self.audit(lambda records: self.random.sample(records[-6:], min(len(records), 1)))
        self.audit(list)
        self.count_endings()
        return self.reached

    def send(self, move, key, body):
        response = self.callers[move.who].send(move.method, move.path, body, {"Idempotency-Key": key} if key else {})
        sent = f"{move.method} {move.path} {encode(body).decode()}"
        self.steps.append(f"{self.market.now.time()} {move.who or 'operator'} {sent} -> {response.status_code}")
        return response

    def agree(self, what, expected, actual):
        if found := list(views.differences(expected, views.in_order(actual))):
            raise Disagreement("\n".join([f"Seed {self.seed}, step {len(self.steps)}, {what}", *found]), self.steps)

    def make(self, move):
        keyed = move.method == "POST" and move.kind != "dry_run" and self.random.random() < 0.5
        key = f"step-{len(self.steps)}" if keyed else None
        response = self.send(move, key, move.body)
        answer = exact(response)
        if key:
            self.keyed.append((move, key, response))
        outcome = {"status": response.status_code, "codes": {fault["code"] for fault in answer.get("errors", ())}}
        try:
            status, record = self.predict(move)
        except Refused as refusal:
            expected = {"status": refusal.status, "codes": refusal.codes or outcome["codes"]}
            self.agree(f"refusing {move.kind}, answered {gist(answer)}", expected, outcome)
            self.reached.update(f"refused: {code}" for code in refusal.codes or [f"{move.kind} {refusal.status}"])
            if move.kind == "submit":
                self.proofs.add(answer["submission_id"])
            return
        self.market.move_ends()
        self.agree(f"{move.kind}, answered {gist(answer)}", {"status": status}, outcome)
        self.reached[f"{move.kind}: {status}"] += 1
        if record:
            record.id = record.id or answer["id"]
            self.agree(
                f"{move.kind}, answered {gist(answer)}", views.of(self.market, record) | {"id": record.id}, answer
            )
        if move.kind == "submit":
            if record.call:
                record.call.id = record.call.id or answer["replacement_id"]
            self.agree("the call made", {"replacement_id": record.call and record.call.id}, answer)
            for hour in record.hours.values():
                self.reached[f"hour on arrival: {'covered' if hour.covered else hour.code or hour.status}"] += 1

    def predict(self, move):
        """The status that the model expects, and its record of what the answer describes."""
        market, (kind, who, _, _, body, subject) = self.market, move
        match kind:
            case "submit":
                return 201, market.submit(who, body)
            case "dry_run":
                return 200, market.judge(who, body)
            case "report":
                return 201, market.report(who, body)
            case "call":
                call = market.weigh(who, body)
                return 200 if call in market.calls else 201, market.place(call, body["until"])
            case "feed":
                for interval in body["intervals"]:
                    market.feed(interval)
                return 201, None
            case "clock":
                market.move_clock(body["now"])
            case "amend":
                market.amend(who, subject, body)
            case "decide":
                status = "accepted" if body["decision"] == "approve" else "rejected"
                market.end_pending(subject, status, body["hours"][0]["hour_ending"] if "hours" in body else None)
            case "withdraw":
                market.end_pending(subject, "withdrawn")
            case "decide_constraint":
                market.decide_constraint(subject, body)
            case _:
                getattr(market, kind)(subject)
        return 200, subject

    def retry(self, move, key, first):
        """The model hears nothing of a retry, so whatever one adds shows in the audit."""
        if move.kind == "submit" and self.random.random() < 0.2:
            other = exact(self.send(move, key, move.body | {"reason": {"code": "forced_derate"}}))
            self.agree("a key reused", {"status": 422, "errors": [{"code": "idempotency_key_reused"}]}, other)
            self.reached["refused: idempotency_key_reused"] += 1
            return
        again = self.send(move, key, move.body)
        first, again = ({"answer": (r.status_code, r.headers.get("location"), r.text)} for r in (first, again))
        self.agree(f"a retry of {key}", first, again)
        self.reached["retry"] += 1

    def check(self, path, expected, **query):
        self.agree(f"GET {path} {query}", expected, self.callers[None].get(path, **query))

    def audit(self, some_of):
        market, everything = self.market, some_of is list
        calls = [views.of_call(market, call) | {"id": call.id} for call in market.calls]
        self.check("/v1/replacements", {"items": calls}, limit=1000)
        for outage in some_of(market.outages):
            self.check(f"/v1/outages/{outage.id}", views.of_outage(market, outage))
        for call in some_of([call for call in market.calls if call.decision == "approved"]):
            self.check(f"/v1/replacements/{call.id}/settlement", views.of_settlement(market, call))
        for submission in some_of(market.submissions):
            self.check(f"/v1/submissions/{submission.id}", views.of_submission(submission))
            slot = self.random.choice(list(submission.hours))
            path, date = f"/v1/resources/{slot.unit}/offers", slot.start.date()
            as_of = self.random.choice([NEVER, self.moves.beside(submission.received_at), market.now - HOUR / 4])
            query = {} if as_of > market.now else {"as_of": as_of.isoformat()}
            self.check(path, views.of_book(market, slot.unit, date, as_of), date=str(date), **query)
        if everything:
            stored = self.read_all("/v1/submissions")
            expected = {each.id: each.status for each in market.submissions} | dict.fromkeys(self.proofs, "rejected")
            listed = {each["id"]: each["status"] for each in stored}
            self.agree("the list of submissions", expected | {"count": len(expected)}, listed | {"count": len(stored)})

    def read_all(self, path):
        page = self.callers[None].get(path, limit=1000)
        items = page["items"]
        while page["next"]:
            page = self.callers[None].get(path, limit=1000, after=page["next"])
            items += page["items"]
        return items

    def count_endings(self):
        market = self.market
        for submission in market.submissions:
            self.reached[f"submission: {submission.status}"] += 1
            self.reached.update(f"hour in the end: {hour.status}" for hour in submission.hours.values())
        for call in market.calls:
            self.reached[f"constraint: {market.constraint_status(call)}"] += 1
            for line in views.of_settlement(market, call)["intervals"] if call.decision == "approved" else ():
                kind = "cap unknown" if line["paid"] is None else "capped" if line["paid"] < line["cmsc"] else "in full"
                self.reached[f"interval settled: {kind}"] += 1
