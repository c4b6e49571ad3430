"""Calls to the control room: their claims and constraints."""

from dataclasses import dataclass
from datetime import datetime

from tests.simulation.model.basics import NEVER, Refused, broken, ceiling, next_available
from tests.simulation.model.plant import Outage, Plant


@dataclass(eq=False)
class Call:
    outage: Outage
    unit: str
    mw: object
    base: object
    level: object
    until: datetime
    called_at: datetime
    decision: str = "pending_approval"
    approved_until: datetime = NEVER
    starts: datetime | None = None
    ends: datetime = NEVER
    revised_from: datetime | None = None
    effective_hour: datetime | None = None
    released_at: datetime = NEVER
    withdrawn_at: datetime = NEVER
    tripped_at: datetime = NEVER
    id: str | None = None

    @property
    def lapses(self):
        return min(self.until, self.outage.end or NEVER, self.tripped_at, self.withdrawn_at)

    @property
    def needs_data(self):
        return min(self.until, self.outage.expected_end or NEVER) > next_available(self.called_at)


class ControlRoom(Plant):
    def __init__(self, fleet, now):
        super().__init__(fleet, now)
        self.calls = []

    def live(self):
        return [call for call in self.calls if self.now < call.lapses]

    def claims(self, unit):
        return sum(call.mw for call in self.live() if call.unit == unit)

    def find_outage(self, participant, id):
        return next((o for o in self.outages if o.id == id and self.owns(participant, o.unit)), None)

    def weigh(self, participant, body):
        """The call that `body` would make or join, with nothing stored. None if it is only late."""
        outage, unit, asked = self.find_outage(participant, body["outage_id"]), body["resource_id"], body.get("mw")
        reasons = broken(
            unknown_outage=not outage,
            unknown_resource=not self.owns(participant, unit),
            until_in_past=body["until"] <= self.now,
        )
        if reasons - {"until_in_past"}:
            raise Refused(422, *reasons)
        joined = next((c for c in self.live() if c.outage is outage and c.unit == unit), None)
        lost = self.lost(outage)
        left = lost - sum(call.mw for call in self.live() if call.outage is outage)
        earliest = min([outage.start, *(call.outage.start for call in self.live() if call.unit == unit)])
        base = self.dispatch(unit, earliest)
        headroom = self.available(unit) - base - self.claims(unit)
        reasons |= self.mismatches(outage.unit, unit) | broken(
            outage_not_forced=outage.kind == "planned",
            outage_ended=outage.is_over(self.now),
            replacement_unit_unavailable=self.available(unit) == 0,
            no_dispatch_instruction=lost == 0,
            exceeds_lost_energy=not joined and lost and (left <= 0 or (asked or 0) > left),
            exceeds_headroom=not joined and (headroom <= 0 or (asked or 0) > headroom),
            replacement_deadline_passed=self.now > outage.submit_by,
        )
        if reasons:
            raise Refused(422, *reasons)
        mw = asked or min(left, headroom)
        return joined or Call(outage, unit, mw, base, base + self.claims(unit) + mw, body["until"], self.now)

    def place(self, call, until):
        call.until = max(call.until, until)
        call.outage.claimed_loss = self.lost(call.outage)
        if call not in self.calls:
            self.calls.append(call)
        return call

    def report(self, participant, body):
        outage = super().report(participant, body)
        for call in self.live():
            if call.unit == outage.unit and outage.available == 0:
                call.tripped_at = outage.start
        return outage

    def move_ends(self):
        """Follows every change. An end that has passed stays, and no other moves into the past."""
        for call in self.calls:
            if call.ends > self.now:
                data = call.revised_from or (call.outage.submit_by if call.needs_data else NEVER)
                end = min(data, call.lapses, call.outage.expected_end or NEVER, call.approved_until, call.released_at)
                call.ends = ceiling(max(end, self.now))

    def constraint_status(self, call):
        return "expired" if call.decision == "pending_approval" and call.ends <= self.now else call.decision

    def decide_constraint(self, call, body):
        if self.constraint_status(call) != "pending_approval":
            raise Refused(409)
        if body["decision"] == "deny":
            call.decision = "denied"
        elif body.get("mw", 0) > call.level:
            raise Refused(422)
        else:
            call.decision, call.level = "approved", body.get("mw", call.level)
            call.starts, call.approved_until = ceiling(self.now), call.until

    def withdraw_claim(self, call):
        if call not in self.live() or call.effective_hour or (call.starts or NEVER) <= self.now:
            raise Refused(409)
        call.withdrawn_at, call.decision = self.now, "withdrawn"

    def release(self, call):
        if call.decision != "approved" or call.ends <= self.now:
            raise Refused(409)
        call.released_at = min(call.released_at, self.now)
