"""A station's desk and its operator, with what the desk knows to be true and the story so far."""

from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random

from headrace.wire.encoding import encode
from tests.support.fleet import at
from tests.system.lives import checker
from tests.system.lives.checker import Unit

MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
PENDING = "pending_approval"
# No cheap price reaches this, and no dear one is below it. A unit runs on the cheap MW in its offer.
MARKET_PRICE = 50
TERMS = ("curve", "ramp_rates", "min_hourly_output_mw", "hourly_must_run_mw")


class BrokenPromise(AssertionError):
    pass


class Station:
    def __init__(self, server, seed, date):
        self.server = server
        self.seed = seed
        self.random = Random(seed)
        self.pick = self.random.choice
        self.date = str(date)
        self.now = datetime.fromisoformat(at("00:02", self.date)) - 4 * HOUR
        self.owner = f"OWNER{seed}"
        self.desk = server.caller("trader", self.owner, "desk", seconds=86400)
        self.operator = server.caller("operator", None, "control-room", seconds=86400)
        self.units = [self.new_unit(cents, name) for cents, name in enumerate("ABCE", 1)]
        self.reports = {unit.id: [] for unit in self.units}
        # What the desk itself last offered, by (unit, product, hour ending), and its uploads that still wait.
        self.own = {}
        self.waiting_uploads = {}
        self.story = []
        self.reached = Counter()

    def new_unit(self, cents, name):
        capacity = self.pick([100, 100, 100, 180])
        usual = self.pick([40, 75, Decimal("62.5"), 100] if name == "A" else [0, 0, 0, 20, Decimal("47.5"), 75])
        return Unit(f"S{self.seed}.{name}", cents, capacity, usual, capacity)

    def tell(self, line):
        self.story.append(f"{self.now:%H:%M} {line}".replace(f"S{self.seed}.", ""))

    def fail(self, what):
        self.tell(f"BROKEN: {what}")
        raise BrokenPromise("\n".join([f"Life {self.seed}:", *self.story]))

    def set_clock(self, now):
        self.now = now
        self.operator.put("/v1/sandbox/clock", {"now": now})

    def next_available_hour(self):
        return (self.now + 10 * MINUTE).hour + 2

    def some_end(self):
        return self.now + self.pick([13, 45, 118, 200, 298]) * MINUTE

    def run_the_units(self):
        """Each is dispatched on the cheap MW in its offer, so a sister runs higher once its cover applies."""
        curves = self.curves(self.book(), self.now.hour + 1)
        running = {
            unit.id: min(checker.offered_at(curves.get(unit.id, []), MARKET_PRICE), unit.available_mw)
            for unit in self.units
        }
        self.tell(f"running at {' '.join(map(str, running.values()))}")
        schedules = [{"resource_id": id, "market_mw": mw, "dispatch_mw": mw} for id, mw in running.items()]
        interval = {"starts_at": self.now - 2 * MINUTE, "price": MARKET_PRICE, "schedules": schedules}
        self.operator.post("/v1/intervals", {"intervals": [interval]})

    def open_reports(self, unit):
        return [report for report in self.reports[unit.id] if not report["ended_at"]]

    def report(self, unit, available_mw):
        body = {"resource_id": unit.id, "kind": "forced_derate" if available_mw else "forced_outage"}
        body |= {"available_mw": available_mw, "expected_end": self.pick([None, self.some_end(), self.some_end()])}
        self.tell(f"{unit.id} is left {available_mw} MW, until {body['expected_end'] and body['expected_end'].time()}")
        self.reports[unit.id].append(self.desk.post("/v1/outages", body, 201))
        self.reached["a sister trips while it covers"] += any(
            checker.borrowed(unit, terms["curve"])
            for (id, product, _), terms in self.book().items()
            if (id, product) == (unit.id, "energy")
        )
        unit.available_mw = available_mw

    def change(self, unit, report, **fields):
        self.tell(f"{unit.id}'s report of {report['available_mw']} MW: {encode(fields).decode()}")
        report |= self.desk.patch(f"/v1/outages/{report['id']}", fields)
        self.reached.update(f"changed: {name}" for name in fields)
        unit.available_mw = min([unit.capacity_mw, *(each["available_mw"] for each in self.open_reports(unit))])

    def cover(self, unit):
        report = (self.open_reports(unit) or self.reports[unit.id])[-1]
        return self.desk.get(f"/v1/outages/{report['id']}/cover")

    def decide(self, submission_id, decision):
        path = f"/v1/submissions/{submission_id}"
        answer = self.desk.get(path)
        if answer["status"] == PENDING:
            self.tell(f"the operator: {decision} {answer['hours'][0]['resource_id']}'s {answer['reason']}")
            self.reached[f"decision: {decision}"] += 1
            answer = self.operator.post(f"{path}/decision", {"decision": decision})
        if submission_id in self.waiting_uploads:
            self.note_own_offers(answer, *self.waiting_uploads.pop(submission_id))

    def note_own_offers(self, answer, offers, among):
        waiting = set()
        for hour in answer["hours"]:
            product = hour["product"]
            if (product, hour["hour_ending"]) in among and hour["status"] in ("accepted", "unchanged"):
                self.own[hour["resource_id"], product, hour["hour_ending"]] = terms_of(offers[product])
            elif hour["status"] == PENDING:
                waiting.add((product, hour["hour_ending"]))
        if waiting:
            self.waiting_uploads[answer["id"]] = offers, waiting

    def book(self):
        items = self.desk.get("/v1/offers", date=self.date)["items"]
        return {(item["resource_id"], item["product"], item["hour_ending"]): terms_of(item) for item in items}

    def curves(self, book, hour):
        return {unit.id: book[slot]["curve"] for unit in self.units if (slot := (unit.id, "energy", hour)) in book}

    def show(self, book, hour):
        return {id: show_curve(curve) for id, curve in self.curves(book, hour).items()}


def terms_of(offer):
    return {name: offer[name] for name in TERMS if offer.get(name)}


def show_curve(curve):
    return " ".join(f"{pair['mw']}@{pair['price']}" for pair in curve)
