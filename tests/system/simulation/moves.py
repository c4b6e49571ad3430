"""What the desks and the control room do next. The model's state only steers them towards the edges."""

from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from tests.system.simulation.model.basics import HOUR, INTERVAL, MINUTE, ceiling, floor, next_available
from tests.system.simulation.model.book import Slot
from tests.system.simulation.model.market import PENDING

TICK, TENTH = timedelta(microseconds=1), Decimal("0.1")
PRICES = [-2000, -3, 0, Decimal("19.99"), 20, 45, 75, 2000]
WEIGHTS = {
    "submit": 10, "flagged": 18, "clock": 8, "feed": 5, "report": 7, "amend": 2, "call": 8, "decide": 4,
    "ease": 2, "withdraw": 1, "decide_constraint": 12, "withdraw_claim": 1, "release": 1,
}  # fmt: skip
# What is likely to follow a move at once, while the clock is still on its edge and the outage is fresh.
SEQUELS = {
    "clock": ["submit", "submit", "flagged"],
    "report": ["call", "flagged"],
    "call": ["flagged", "decide_constraint", "call"],
    "flagged": ["flagged", "decide_constraint"],
    "decide_constraint": ["flagged", "clock", "release"],
}


class Move(NamedTuple):
    """`who` is a participant, or None for the operator. `subject` is the model's record that the path names."""

    kind: str
    who: str | None
    method: str
    path: str
    body: dict
    subject: object = None


class Moves:
    def __init__(self, market, random):
        self.market, self.random, self.pick, self.last = market, random, random.choice, None
        # Most of a day happens at one facility, or its outages and claims would rarely meet.
        site = self.pick(["RAPIDS", "RAPIDS", "RAPIDS", "CC", "MILL"])
        self.site = [id for id, unit in market.units.items() if unit["facility"] == site]

    def opening(self):
        """Most units begin the day with offers and a dispatch."""
        first = floor(self.market.now, HOUR) + 3 * HOUR
        for unit in self.site:
            offers = [self.terms(unit, "energy", first + n * HOUR, 1, self.steps("energy")) for n in range(9)]
            for terms in offers:
                terms["ramp_rates"] = [{"mw": 100, "up": 9, "down": 5}] if self.sometimes(0.5) else []
            yield Move("submit", "TRANSBORD", "POST", "/v1/submissions", {"offers": offers})
        yield Move("clock", None, "PUT", "/v1/sandbox/clock", {"now": first + HOUR})
        yield self.feed()

    def next(self):
        while True:
            kind = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))[0]
            if self.last in SEQUELS and self.sometimes(0.5):
                kind = self.pick(SEQUELS[self.last])
            if move := getattr(self, kind)():
                self.last = kind
                return move

    def sometimes(self, share):
        return self.random.random() < share

    def unit(self):
        return self.pick(self.site if self.sometimes(0.93) else list(self.market.units))

    def desk(self, unit):
        return self.market.units[unit]["owner"] if self.sometimes(0.98) else "NORTHWIND"

    def one_of(self, likely, anything):
        """Now and then a record that is likely to refuse the move."""
        if self.sometimes(0.1):
            return anything and self.pick(anything[-8:])
        return likely and self.pick(likely)

    def beside(self, instant):
        return instant + self.pick([-TICK, 0 * TICK, 0 * TICK, TICK])

    def later(self):
        now = self.market.now
        soon = now + self.pick([0, 1, 7, 20, 45, 90, 180, 240, 240]) * MINUTE
        return soon if self.sometimes(0.6) else self.beside(next_available(now) + self.pick([0, 1, 2]) * HOUR)

    def clock(self):
        now, hour = self.market.now, next_available(self.market.now)
        edges = [hour - 10 * MINUTE, floor(now, HOUR) + HOUR, ceiling(now + TICK)]
        edges += [outage.submit_by for outage in self.market.outages]
        edges += [edge for call in self.market.calls for edge in (call.until, call.ends)]
        near = sorted({edge for edge in edges if now <= edge <= now + 25 * MINUTE})
        target = self.beside(self.pick(near)) if self.sometimes(0.6) else now + self.random.randint(1, 6) * MINUTE
        return Move("clock", None, "PUT", "/v1/sandbox/clock", {"now": target})

    def feed(self):
        """The latest intervals, or a correction to the ones that an outage's lost MW and cap come from."""
        latest = floor(self.market.now, INTERVAL)
        if self.market.outages and self.sometimes(0.25):
            latest = min(latest, floor(self.pick(self.market.outages[-4:]).start, INTERVAL))
        intervals = []
        for back in range(15):
            start = latest - back * INTERVAL
            if back < 1 or start not in self.market.prices or self.sometimes(0.5**back):
                lines = [self.schedule(id) for id in sorted({*self.site, self.unit()}) if self.sometimes(0.97)]
                price = self.pick([-3, 25, Decimal("33.33"), 120])
                intervals.append({"starts_at": start, "price": price, "schedules": lines})
        return Move("feed", None, "POST", "/v1/intervals", {"intervals": intervals})

    def schedule(self, unit):
        levels = [0, 20, 30, 30, 30, Decimal("47.5"), Decimal("47.5"), 60, 75, 104]
        line = {"resource_id": unit, "market_mw": self.pick(levels), "dispatch_mw": self.pick(levels)}
        return line | ({"actual_mw": self.pick(levels)} if self.sometimes(0.3) else {})

    def report(self):
        unit, now = self.unit(), self.market.now
        if sum(not o.is_over(now) and o.unit in self.site for o in self.market.outages) > 1 and self.sometimes(0.7):
            return self.amend()
        body = {"resource_id": unit, "kind": self.pick(["forced_outage"] * 4 + ["forced_derate"] * 6 + ["planned"])}
        if body["kind"] == "forced_derate":
            body["available_mw"] = self.pick([5, 10, 20, 40, Decimal("62.5")])
        if self.sometimes(0.5):
            starts = [now - 3 * MINUTE, now - 50 * MINUTE, now - HOUR, floor(now, INTERVAL), now + MINUTE]
            body["started_at"] = self.beside(self.pick(starts))
        if self.sometimes(0.3):
            body["expected_end"] = self.later()
        return Move("report", self.desk(unit), "POST", "/v1/outages", body)

    def amend(self):
        now, outages = self.market.now, self.market.outages
        spent = [o for o in outages if not o.is_over(now) and (o.submit_by < now or not self.sisters(o))]
        if outage := self.one_of(spent, outages) or self.one_of([], [o for o in outages if not o.end]):
            body = self.pick(
                [{"ended_at": now}] * 3
                + [{"ended_at": now - 12 * MINUTE}, {"expected_end": self.later()}, {"expected_end": None}]
            )
            return Move("amend", self.desk(outage.unit), "PATCH", f"/v1/outages/{outage.id}", body, outage)

    def ease(self):
        derates = [o for o in self.market.outages if o.kind == "forced_derate" and not o.end and o.available < 60]
        # Easing past a milder report of the same unit is left to the random lives.
        if alone := [o for o in derates if all(o.available + 25 < left for left in o.left_by_earlier)]:
            outage = self.pick(alone)
            body = {"available_mw": outage.available + self.pick([TENTH, 5, 25])}
            return Move("amend", self.desk(outage.unit), "PATCH", f"/v1/outages/{outage.id}", body, outage)

    def sisters(self, outage):
        market = self.market
        usable = outage.kind != "planned" and market.lost(outage)
        return [id for id in self.site if usable and not market.mismatches(outage.unit, id) and market.available(id)]

    def cover(self):
        market = self.market
        fresh = [o for o in market.outages if not o.is_over(market.now) and market.now <= o.submit_by + 5 * MINUTE]
        outage = self.one_of([each for each in fresh if self.sisters(each)], market.outages)
        if not outage:
            return None, None
        if self.last == "report" and self.sisters(market.outages[-1]):
            outage = market.outages[-1]
        sisters = self.sisters(outage)
        unit = self.pick(sisters) if sisters and self.sometimes(0.9) else self.unit()
        covering = [call.unit for call in market.live() if call.unit in sisters]
        unit = self.pick(covering) if covering and self.sometimes(0.4) else unit
        body = {"outage_id": outage.id, "resource_id": unit, "until": self.later()}
        if self.sometimes(0.75):
            body["mw"] = self.pick([5, 5, 5, 10, 10, 25, market.lost(outage) or 1, market.lost(outage) + TENTH])
        return self.desk(outage.unit), body

    def call(self):
        who, body = self.cover()
        return body and Move("call", who, "POST", "/v1/replacements", body)

    def flagged(self):
        who, flag = self.cover()
        return flag and self.submit(flag, who)

    def submit(self, flag=None, who=None):
        unit = flag["resource_id"] if flag else self.unit()
        units = [unit, self.unit()] if self.sometimes(0.2) else [unit]
        claims = flag and (self.market.claims(unit) or flag.get("mw", 5))
        body = {"offers": [self.offer(each, claims) for each in units]}
        if self.sometimes(0.5):
            body["reason"] = {"code": "forced_outage"}
        if flag:
            body["replacement"] = flag
        kind, query = ("dry_run", "?dry_run=true") if self.sometimes(0.05) else ("submit", "")
        return Move(kind, who or self.desk(unit), "POST", f"/v1/submissions{query}", body)

    def offer(self, unit, claims):
        product = self.pick(["energy"] * 6 + ["10s", "30r"])
        first = floor(self.market.now, HOUR) + self.pick([0, 1, 1, 1, 1, 2, 2, 3]) * HOUR
        slot = Slot(unit, product, first)
        old = self.market.own_offer(slot) if self.sometimes(0.7) else self.market.in_force(slot).offer
        if claims and self.sometimes(0.85):
            steps = self.shifted(old.steps, claims + self.pick([0, 0, 0, -TENTH, TENTH]), product)
        else:
            steps = old.steps if self.sometimes(0.2) else self.steps(product)
        if steps and self.sometimes(0.2):
            steps = [(steps[0][0], 0), *steps]
        terms = self.terms(unit, product, first, self.pick([1, 2, 3, 6]), steps)
        if product == "energy" and self.sometimes(0.25):
            breakpoints = self.pick([[], [100], [100], [100], [40, 100], [40, 100], [60]])
            terms["ramp_rates"] = [{"mw": mw, "up": self.pick([5, 9]), "down": self.pick([5, 9])} for mw in breakpoints]
        return terms | self.fault(first) if self.sometimes(0.08) else terms

    def terms(self, unit, product, first, hours, steps):
        return {
            "resource_id": unit,
            "product": product,
            "date": str(first.date()),
            "hours_ending": list(range(first.hour + 1, min(first.hour + 1 + hours, 25))),
            "curve": [{"price": price, "mw": mw} for price, mw in steps],
        }

    def steps(self, product):
        count = self.pick([0, 1, 1, 1, 2, 2, 2, 3, 4])
        prices = sorted(self.random.choices(PRICES if product == "energy" else PRICES[2:], k=count))
        return list(zip(prices, sorted(self.random.sample([10, Decimal("33.3"), 50, 60, 100], count)), strict=True))

    def shifted(self, steps, mw, product):
        """The curve with `mw` more from some price up, or that much less."""
        price = self.pick(PRICES[2:])
        mw = -mw if self.sometimes(0.15 if product == "energy" else 0.5) else mw
        offered = {}
        for each in sorted({price, *(asked for asked, _ in steps)}):
            before = max((top for asked, top in steps if asked <= each), default=0)
            if (after := min(before + (mw if each >= price else 0), 100)) > max(offered.values(), default=0):
                offered[each] = after
        return list(offered.items())

    def fault(self, first):
        """Terms on or just past a limit."""

        def curve(*pairs):
            return {"curve": [{"price": price, "mw": mw} for price, mw in pairs]}

        def ramps(*sets):
            return {"ramp_rates": [{"mw": mw, "up": up, "down": 1} for mw, up in sets]}

        return self.pick(
            [
                curve((10, 50), (20, self.pick([50, 40]))),
                curve((10, 50), (Decimal("9.99"), 60)),
                curve((self.pick([Decimal("2000.01"), Decimal("-2000.01"), Decimal("-0.01")]), 50)),
                curve(self.pick([(Decimal("10.005"), 50), (10, Decimal("50.05"))])),
                curve(*((n, n) for n in range(self.pick([0, 1]), self.pick([5, 6, 20, 21])))),
                curve((10, 100 + TENTH)),
                ramps(
                    *self.pick([[(100, 0)], [(100, 1), (100, 1)], [(n, 1) for n in range(self.pick([95, 96]), 101)]])
                ),
                {"hours_ending": [first.hour + 1] * 2},
                {"resource_id": "NOWHERE.G1"},
                {"date": str(first.date() + timedelta(days=self.pick([30, 31, 32])))},
            ]
        )

    def waiting(self):
        submissions = self.market.submissions
        return self.one_of([each for each in submissions if each.status == PENDING], submissions)

    def decide(self):
        if submission := self.waiting():
            body = {"decision": self.pick(["approve", "approve", "deny"])}
            if self.sometimes(0.3):
                body["hours"] = [{"hour_ending": self.pick(list(submission.hours)).start.hour + 1}]
            return Move("decide", None, "POST", f"/v1/submissions/{submission.id}/decision", body, submission)

    def withdraw(self):
        if submission := self.waiting():
            path = f"/v1/submissions/{submission.id}/withdrawal"
            return Move("withdraw", submission.participant, "POST", path, {}, submission)

    def on_call(self, kind, route, status, body):
        market = self.market
        running = [c for c in market.calls if c.decision == status and c.ends > market.now]
        if call := self.one_of(running, market.calls):
            who = market.units[call.unit]["owner"] if route == "withdrawal" else None
            return Move(kind, who, "POST", f"/v1/replacements/{call.id}/{route}", body, call)

    def decide_constraint(self):
        approve = {"decision": "approve"}
        body = self.pick([approve] * 4 + [approve | {"mw": self.pick([5, 35, 100])}, {"decision": "deny"}])
        return self.on_call("decide_constraint", "decision", self.pick([PENDING] * 4 + ["approved"]), body)

    def withdraw_claim(self):
        return self.on_call("withdraw_claim", "withdrawal", self.pick([PENDING, "approved", "denied"]), {})

    def release(self):
        return self.on_call("release", "release", "approved", {})
