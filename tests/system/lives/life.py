"""One seeded life of a station: trips, returns and mistakes, with the three promises of cover checked throughout."""

import itertools
from datetime import datetime
from decimal import Decimal

from headrace.wire.encoding import encode
from tests.support.fleet import at, facility, hydro
from tests.support.servers import exact
from tests.system.lives import checker
from tests.system.lives.station import HOUR, MARKET_PRICE, MINUTE, PENDING, Station, show_curve

MOVES = {
    "trip": 5,
    "derate": 4,
    "ease": 3,
    "come_back": 3,
    "expect": 2,
    "upload": 3,
    "overreach": 4,
    "time_passes": 5,
    "operator_decides": 3,
    "send_some_steps": 7,
    "put_right": 7,
}


class Life(Station):
    def play(self, moves):
        self.open_the_day()
        self.report(self.units[0], self.pick([0, 0, 20]))
        for name in self.random.choices(list(MOVES), list(MOVES.values()), k=moves):
            getattr(self, name)()
        self.close_the_day()
        return self.reached

    def open_the_day(self):
        self.set_clock(self.now)
        station = facility("hydro", *(hydro(unit.id, unit.capacity_mw) for unit in self.units), participant=self.owner)
        self.operator.put(f"/v1/facilities/S{self.seed}", station)
        for unit in self.units:
            self.tell(f"{unit.id} has {unit.capacity_mw} MW and usually runs at {unit.usual_mw}")
            self.upload(unit)
        self.set_clock(self.now + 10 * HOUR + self.pick([0, 30, 45, 50]) * MINUTE)
        self.run_the_units()

    def close_the_day(self):
        """The third promise: with every unit back and the steps sent, the book is as the desk last offered it."""
        for unit in self.units:
            for report in self.open_reports(unit):
                self.change(unit, report, ended_at=self.now)
        for unit in self.random.sample(self.units, len(self.units)):
            if self.reports[unit.id]:
                self.put_right(unit)
        book = self.book()
        for slot in sorted(book.keys() | self.own.keys()):
            if slot[2] >= self.next_available_hour() and book.get(slot) != self.own.get(slot):
                self.fail(f"{slot} is left as {book.get(slot)}, and the desk last offered {self.own.get(slot)}")
        for unit in self.units:
            if self.reports[unit.id] and (state := self.cover(unit)["state"]) != "done":
                self.fail(f"{unit.id} is back and its steps are sent, yet it reads {state}")

    # What happens.

    def trip(self):
        if running := [unit for unit in self.units if unit.available_mw]:
            self.report(self.pick(running), 0)

    def derate(self):
        unit = self.pick(self.units)
        if levels := [mw for mw in (10, 30, Decimal("55.5"), 80) if mw < unit.available_mw]:
            self.report(unit, self.pick(levels))

    def ease(self):
        derates = [(unit, each) for unit in self.units for each in self.open_reports(unit) if each["available_mw"]]
        if derates:
            unit, report = self.pick(derates)
            milder = [other["available_mw"] for other in self.open_reports(unit) if other is not report]
            ceiling = min([unit.capacity_mw, *(mw for mw in milder if mw > report["available_mw"])])
            if (eased := report["available_mw"] + self.pick([5, 15, 40])) < ceiling:
                self.change(unit, report, available_mw=eased)

    def come_back(self):
        if reports := [(unit, report) for unit in self.units for report in self.open_reports(unit)]:
            self.change(*self.pick(reports), ended_at=self.now)

    def expect(self):
        if reports := [(unit, report) for unit in self.units for report in self.open_reports(unit)]:
            self.change(*self.pick(reports), expected_end=self.some_end())

    def time_passes(self):
        if self.now.hour < 15:
            self.set_clock(self.now + self.pick([5, 5, 10, 20, 35, 65]) * MINUTE)
            self.run_the_units()

    def upload(self, unit=None):
        """The routine file for one unit, sent over whatever is there."""
        unit = unit or self.pick(self.units)
        first = 1 if not self.own.get((unit.id, "energy", 24)) else self.next_available_hour() + self.pick([0, 0, 2])
        hours = list(range(first, 25))
        offers = self.routine_offers(unit)
        self.tell(f"upload for {unit.id} from HE{first}: {encode(offers).decode()}")
        entries = [
            {"resource_id": unit.id, "product": product, "date": self.date, "hours_ending": hours, **terms}
            for product, terms in offers.items()
        ]
        body = {"offers": entries, "reason": {"code": "other", "text": "The routine file"}}
        answer = self.desk.post("/v1/submissions", body, 201)
        self.reached.update(warning["code"] for warning in answer["warnings"])
        self.note_own_offers(answer, offers, {(product, hour) for product in offers for hour in hours})

    def routine_offers(self, unit):
        def pair(dollars, mw):
            return {"price": dollars + Decimal(unit.cents) / 100, "mw": mw}

        cheap = [pair(self.pick([5, 12]), unit.usual_mw // 2), pair(self.pick([20, 35]), unit.usual_mw)]
        dear = [pair(self.pick([60, 75]), (unit.usual_mw + unit.capacity_mw) // 2), pair(1250, unit.capacity_mw)]
        curve = (cheap if unit.usual_mw else []) + (dear if unit.usual_mw < unit.capacity_mw else [])
        energy = {"curve": curve, "ramp_rates": [{"mw": unit.capacity_mw, "up": 9, "down": 5}] * (unit.cents % 2)}
        if unit.usual_mw and self.random.random() < 0.3:
            energy["hourly_must_run_mw"] = 15
        reserve = {"10s": {"curve": [pair(3, 35)]}} if unit.cents < 3 else {}
        return {"energy": energy, **reserve}

    def overreach(self):
        """A replacement written by hand for a mandatory hour, with no regard for what was lost or is held elsewhere."""
        reports = [(unit, report) for unit in self.units if unit.usual_mw for report in self.open_reports(unit)]
        if not reports:
            return
        lost, report = self.pick(reports)
        hour = self.next_available_hour()
        curves = self.curves(self.book(), hour)
        sisters = [unit for unit in self.units if unit is not lost]
        holders = [unit for unit in sisters if checker.borrowed(unit, curves.get(unit.id, []))]
        sister = self.pick(sisters + holders * 3)
        extra = self.pick([Decimal("0.1"), 5, 20, lost.lost_mw, lost.lost_mw + Decimal("0.1")])
        own = self.own[sister.id, "energy", hour]
        price = 40 + Decimal(lost.cents) / 100
        start = self.pick([own["curve"], *[curves.get(sister.id, own["curve"])] * 2])
        cheap = [pair for pair in start if pair["price"] < price]
        top = checker.offered_at(start, MARKET_PRICE) + extra
        if not extra or top > sister.capacity_mw or any(price < pair["price"] < MARKET_PRICE for pair in start):
            return
        curve = [*cheap, {"price": price, "mw": top}, *(pair for pair in own["curve"] if pair["mw"] > top)]
        entry = {**own, "resource_id": sister.id, "date": self.date, "hours_ending": [hour], "curve": curve}
        until = datetime.fromisoformat(at("00:00", self.date)) + hour * HOUR
        flag = {"outage_id": report["id"], "resource_id": sister.id, "until": until}
        self.tell(f"by hand for {lost.id}: {sister.id} HE{hour} {show_curve(curve)}")
        answer = self.submit({"offers": [entry], "replacement": flag})
        self.reached[f"by hand: {answer['status']}"] += 1
        if answer["status"] == PENDING:
            self.decide(answer["id"], "deny")

    def operator_decides(self):
        if waiting := self.desk.get("/v1/queue")["items"]:
            item = self.pick(waiting)
            decision = self.pick(["approve", "deny"])
            if item["kind"] == "submission":
                self.decide(item["id"], decision)
            else:
                self.tell(f"the operator: {decision} the constraint on {item['resource_ids'][0]}")
                self.operator.post(f"/v1/replacements/{item['id']}/decision", {"decision": decision})

    def send_some_steps(self):
        """The desk sends the first steps and is called away. Whatever needs the operator is left waiting."""
        unit = self.pick([unit for unit in self.units if self.reports[unit.id]])
        for _ in range(self.pick([1, 2, 4])):
            for step in self.cover(unit)["steps"][:1]:
                self.send_step(step)

    def put_right(self, unit=None):
        """The second promise: sent in order and approved, no step is refused and none is left."""
        unit = unit or self.pick([unit for unit in self.units if self.reports[unit.id]])
        # An upload that is approved later is a new event, which may need steps of its own.
        for submission_id in list(self.waiting_uploads):
            self.decide(submission_id, self.pick(["approve", "deny"]))
        cover = self.cover(unit)
        self.tell(f"putting {unit.id} right, from {cover['state']}")
        for submission_id in cover["waiting"]:
            self.decide(submission_id, "approve")
        for step in cover["steps"]:
            answer = self.send_step(step)
            if answer.get("status") == PENDING and step["purpose"] != "take_back":
                self.decide(answer["id"], "approve")
        cover = self.cover(unit)
        self.reached[f"put right: {cover['state']}"] += 1
        if cover["steps"]:
            self.fail(f"steps are left: {[step['summary'] for step in cover['steps']]}")
        self.check_the_count(unit, cover)

    # The checks.

    def submit(self, body):
        """The first promise: nothing is accepted without approval that moves more MW than were lost."""
        before = self.book()
        answer = exact(self.desk.send("POST", "/v1/submissions", body))
        if "id" not in answer:
            self.tell(f"  refused: {[fault['code'] for fault in answer['errors']]}")
            return answer | {"status": "refused"}
        verdicts = itertools.groupby(answer["hours"], lambda hour: (hour["status"], hour["code"]))
        self.tell(f"  {[(*verdict, [hour['hour_ending'] for hour in hours]) for verdict, hours in verdicts]}")
        after = self.book()
        for hour in {hour["hour_ending"] for hour in answer["hours"] if hour["status"] == "accepted"}:
            was = checker.excess(self.units, self.curves(before, hour))
            if (excess := checker.excess(self.units, self.curves(after, hour))) > was:
                self.fail(f"HE{hour} now moves {excess} MW that nobody lost, up from {was}: {self.show(after, hour)}")
            for unit in self.units:
                curve = self.curves(after, hour).get(unit.id, [])
                gain = checker.gain(curve, self.own[unit.id, "energy", hour]["curve"])
                if gain > sum(checker.borrowed(unit, curve).values()):
                    self.fail(f"{unit.id} gains {gain} MW in HE{hour}, not all of them moved: {show_curve(curve)}")
        return answer

    def send_step(self, step):
        self.tell(f"step {step['purpose']}: {step['summary']}")
        self.reached[f"step: {step['purpose']}"] += 1
        if step["submission"]:
            answer = self.submit(step["submission"])
            if answer["status"] == "refused" or any(hour["status"] == "rejected" for hour in answer["hours"]):
                self.fail(f"the step was refused: {answer.get('detail') or answer['hours']}")
            return answer
        if step["replacement"]:
            response = self.desk.send("POST", "/v1/replacements", step["replacement"])
        else:
            response = self.desk.send("POST", f"/v1/submissions/{step['submission_id']}/withdrawal")
        if not response.is_success:
            self.fail(f"the step was refused: {response.text}")
        return exact(response)

    def check_the_count(self, unit, cover):
        """Once the steps are sent, the server's figures are the book's, and no more is moved than is lost."""
        book = self.book()
        for hour in cover["hours"]:
            curves = self.curves(book, hour["hour_ending"])
            others = [each for each in self.units if each is not unit]
            least = checker.held(self.units, curves, [*others, unit])[unit.id]
            most = checker.held(self.units, curves, [unit, *others])[unit.id]
            if not least <= hour["moved_mw"] <= min(most, unit.lost_mw) or hour["lost_mw"] > unit.lost_mw:
                counted = f"{least} to {most} MW are moved and {unit.lost_mw} lost"
                self.fail(f"the server has {hour}, but {counted}: {self.show(book, hour['hour_ending'])}")
            self.reached["hour with MW moved"] += bool(least)
