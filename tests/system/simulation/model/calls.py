"""Calls to the control room: their claims and constraints."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from tests.system.simulation.model.basics import HOUR, NEVER, Refused, broken, ceiling, floor, next_available
from tests.system.simulation.model.book import Slot
from tests.system.simulation.model.cover import Cover
from tests.system.simulation.model.plant import Outage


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
    lowered_to: object = None
    id: str | None = None

    @property
    def claim(self):
        return self.mw if self.lowered_to is None else self.lowered_to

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


class ControlRoom(Cover):
    def claims(self, unit):
        return sum(call.claim for call in self.live_on(unit))

    def claimed_for(self, call):
        """A claim by the unit that first lost its MW. An outage's own loss is claimed before what it carries."""
        earlier = self.live()[: self.live().index(call)] if call in self.live() else self.live()
        low = sum(other.claim for other in earlier if other.outage is call.outage)
        level = 0
        parts = Counter()
        for unit, mw in [(call.outage.unit, self.own_loss(call.outage)), *self.carried(call.outage).items()]:
            parts[unit] = max(0, min(level + mw, low + call.claim) - max(level, low))
            level += mw
        parts[call.outage.unit] += call.claim - parts.total()
        return +parts

    def claims_for(self, sister, lost_unit, but=None):
        return sum(self.claimed_for(call)[lost_unit] for call in self.live_on(sister) if call is not but)

    def free(self, lost_unit, sister, joined, until):
        """A unit's lost MW that are neither claimed nor held. What `sister` holds, it may claim."""
        hours = self.hours_before(until)
        if any(self.held_in(sister, lost_unit, start) for start in hours):
            hours = hours[:1]
        others = [other for other in self.sisters_of(lost_unit) if other != sister]
        taken = max(
            sum(max(self.claims_for(other, lost_unit), self.held_in(other, lost_unit, start)) for other in others)
            for start in hours
        )
        return max(0, self.unit_loss(lost_unit) - taken - self.claims_for(sister, lost_unit, but=joined))

    def left_to_claim(self, outage, sister, joined, until):
        others = [call for call in self.live() if call.outage is outage and call is not joined]
        losses = Counter({outage.unit: self.own_loss(outage), **self.carried(outage)})
        unclaimed = losses - sum((self.claimed_for(call) for call in others), Counter())
        if outage not in self.open_reports(outage.unit):
            return unclaimed.total()
        return sum(min(mw, self.free(unit, sister, joined, until)) for unit, mw in unclaimed.items())

    def headroom(self, outage, unit, until):
        unclaimed = 0
        for lost_unit in set(self.sisters_of(unit)) - {outage.unit, *self.carried(outage)}:
            held = max(self.held_in(unit, lost_unit, start) for start in self.hours_before(until))
            unclaimed += max(0, held - self.claims_for(unit, lost_unit))
        capability = self.available(unit) or self.units[unit]["capacity_mw"]
        return capability - self.base_of(unit, outage) - self.claims(unit) - unclaimed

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
        asked = joined.claim if joined else body.get("mw")
        left = self.left_to_claim(outage, unit, joined, body["until"])
        base = self.base_of(unit, outage)
        headroom = self.headroom(outage, unit, body["until"])
        reasons |= broken(replacement_unit_unavailable=self.available(unit) == 0)
        if not (late and flagged):
            reasons |= broken(
                exceeds_lost_energy=joined not in self.live()
                and (asked == 0 or (lost and left <= 0) or (asked or 0) > left),
                exceeds_headroom=joined not in self.live() and (headroom <= 0 or (asked or 0) > headroom),
            )
        if reasons:
            raise Refused(422, *reasons)
        if late:
            return None
        mw = asked or min(left, headroom)
        level = self.available(unit) - headroom + mw
        return joined or Call(outage, unit, mw, base, level, body["until"], self.now)

    def place(self, call, until):
        call.until, call.tripped_at = max(call.until, until), NEVER
        call.outage.claimed_dispatch = self.dispatch_of(call.outage)
        if call not in self.calls:
            self.calls.append(call)
        return call

    def report(self, participant, body):
        unit = body["resource_id"]
        covering = self._covering(unit, body.get("started_at", self.now)) if unit in self.units else ({}, 0)
        outage = super().report(participant, body)
        outage.was_covering, outage.covering_from = covering
        if outage.applies(self.now) and self.live_on(unit) and outage.available <= self.base_of(unit):
            for call in self.live_on(unit):
                call.tripped_at = min(outage.start, self.now)
        self._fit_claims(unit)
        return outage

    def _covering(self, unit, start):
        """What a unit claimed or held for others at `start`, and the level from which it made them."""
        for earlier in self.open_reports(unit):
            if earlier.was_covering:
                return earlier.was_covering, earlier.covering_from
        slot = Slot(unit, "energy", floor(start, HOUR))
        calls = [call for call in self.calls if call.unit == unit and call.outage.start <= start < call.lapses]
        claimed = sum((self.claimed_for(call) for call in calls), Counter())
        bases = [(call.called_at, call.base) for call in calls]
        if any(self.holding(slot).by_lost_unit.values()):
            bases.append((self.holding(slot).since, self.holding(slot).base))
        return dict(claimed | Counter(self.holding(slot).by_lost_unit)), min(bases, default=(None, 0))[1]

    def amend(self, participant, outage, body):
        before = dict(vars(outage))
        super().amend(participant, outage, body)
        if vars(outage) != before:
            self._fit_claims(outage.unit)

    def _fit_claims(self, reported):
        """Claims come down, last call first, to what is still lost and what a de-rated sister can still make."""
        station = [reported, *self.sisters_of(reported)]
        earlier = []
        lowered = set()
        for call in [call for call in self.live() if call.unit in station]:
            most = self.lost(call.outage) - sum(other.claim for other in earlier if other.outage is call.outage)
            fitting = 0
            for lost_unit, mw in self.claimed_for(call).items():
                taken = sum(self.claimed_for(other)[lost_unit] for other in earlier)
                fitting += max(0, min(mw, self.unit_loss(lost_unit) - taken))
            most = min(most, fitting)
            if self.is_cut(call.unit):
                beside = sum(other.claim for other in earlier if other.unit == call.unit)
                most = min(most, self.available(call.unit) - self.base_of(call.unit) - beside)
            if most < call.claim:
                call.lowered_to = max(most, 0)
                lowered.add(call.unit)
            earlier.append(call)
        for unit in lowered:
            level = self.base_of(unit) + self.claims(unit)
            for call in self.live_on(unit):
                if call.claim:
                    call.level = min(call.level, level)
                else:
                    call.tripped_at = self.now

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
