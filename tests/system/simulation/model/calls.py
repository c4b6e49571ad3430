"""Calls to the control room: their claims and constraints."""

from dataclasses import dataclass
from datetime import datetime

from tests.system.simulation.model.basics import NEVER, Refused, broken, ceiling, next_available
from tests.system.simulation.model.plant import Outage, Plant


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
    decided_until: datetime | None = None
    used: bool = False
    revised_at: datetime | None = None
    starts: datetime | None = None
    ends: datetime = NEVER
    first_curve: tuple = ()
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

    @property
    def wanted_end(self):
        """The constraint's end, if the operator approved all of `until`."""
        ends = [self.lapses, self.outage.expected_end, self.released_at]
        ends.append(self.revised_at and next_available(self.revised_at))
        if self.needs_data and (self.revised_at or NEVER) > self.outage.submit_by:
            ends.append(self.outage.submit_by)
        return min(filter(None, ends))


class ControlRoom(Plant):
    def __init__(self, fleet, now):
        super().__init__(fleet, now)
        self.calls = []

    def live(self):
        return [call for call in self.calls if self.now < call.lapses]

    def live_on(self, unit):
        return [call for call in self.live() if call.unit == unit]

    def claims(self, unit):
        return sum(call.mw for call in self.live_on(unit))

    def find_outage(self, participant, id):
        return next((o for o in self.outages if o.id == id and self.owns(participant, o.unit)), None)

    def weigh(self, participant, body, flagged=False):
        """The call that `body` would make or join, with nothing stored. None for a flag that is only late."""
        outage, unit = self.find_outage(participant, body["outage_id"]), body["resource_id"]
        reasons = broken(
            unknown_outage=not outage,
            unknown_resource=not self.owns(participant, unit),
            until_in_past=body["until"] <= self.now,
        )
        if not outage:
            raise Refused(422, *reasons)
        lost, late = self.lost(outage), self.now > outage.submit_by
        reasons |= self.mismatches(outage.unit, unit if self.owns(participant, unit) else None) | broken(
            outage_not_forced=outage.kind == "planned",
            outage_ended=(outage.end or NEVER) <= self.now,
            no_dispatch_instruction=lost == 0,
            replacement_deadline_passed=late and not flagged,
        )
        if "unknown_resource" in reasons:
            raise Refused(422, *reasons)
        joined = next((c for c in self.calls if (c.outage, c.unit, c.withdrawn_at) == (outage, unit, NEVER)), None)
        # A claim that has lapsed comes back only if it still fits.
        asked = joined.mw if joined else body.get("mw")
        left = lost - sum(call.mw for call in self.live() if call.outage is outage and call is not joined)
        earliest = min([outage.start, *(call.outage.start for call in self.live_on(unit))])
        base = self.dispatch(unit, earliest)
        headroom = (self.available(unit) or self.units[unit]["capacity_mw"]) - base - self.claims(unit)
        reasons |= broken(replacement_unit_unavailable=self.available(unit) == 0)
        if not (late and flagged):
            reasons |= broken(
                exceeds_lost_energy=(lost and left <= 0) or (asked or 0) > left,
                exceeds_headroom=joined not in self.live() and (headroom <= 0 or (asked or 0) > headroom),
            )
        if reasons:
            raise Refused(422, *reasons)
        if late:
            return None
        mw = asked or min(left, headroom)
        return joined or Call(outage, unit, mw, base, base + self.claims(unit) + mw, body["until"], self.now)

    def place(self, call, until):
        call.until, call.tripped_at = max(call.until, until), NEVER
        call.outage.claimed_dispatch = self.dispatch_of(call.outage)
        if call not in self.calls:
            self.calls.append(call)
        return call

    def report(self, participant, body):
        outage = super().report(participant, body)
        for call in self.live():
            if call.unit == outage.unit and outage.available == 0 and outage.applies(self.now):
                call.tripped_at = min(outage.start, self.now)
        return outage

    def move_ends(self):
        """Follows every change. An end that has passed stays, and no other moves into the past."""
        for call in self.calls:
            if call.ends > self.now:
                call.ends = ceiling(max(min(call.wanted_end, call.approved_until), self.now))

    def constraint_status(self, call):
        return "expired" if call.decision == "pending_approval" and call.ends <= self.now else call.decision

    def decide_constraint(self, call, body):
        longer = call.decided_until != call.until and self.now < call.ends < ceiling(call.wanted_end)
        if self.constraint_status(call) != "pending_approval" and not (call.decision == "approved" and longer):
            raise Refused(409)
        if body.get("mw", 0) > call.level:
            raise Refused(422)
        call.decided_until = call.until
        if body["decision"] == "approve":
            call.decision, call.level = "approved", body.get("mw", call.level)
            call.starts, call.approved_until = call.starts or ceiling(self.now), call.until
        elif call.decision != "approved":
            call.decision = "denied"

    def withdraw_claim(self, call):
        has_run = call.starts and call.starts <= self.now and call.starts < call.ends
        if call.withdrawn_at != NEVER or call.used or has_run:
            raise Refused(409)
        call.withdrawn_at = self.now
        if self.constraint_status(call) in ("pending_approval", "approved"):
            call.decision = "withdrawn"

    def release(self, call):
        if call.decision != "approved" or call.ends <= self.now or call.released_at != NEVER:
            raise Refused(409)
        call.released_at = self.now
