"""Submissions, their hours and the book."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import NamedTuple

from tests.system.simulation.model import basics
from tests.system.simulation.model.basics import NEVER, Offer, Refused, window
from tests.system.simulation.model.calls import Call, ControlRoom

PENDING = "pending_approval"


class Slot(NamedTuple):
    unit: str
    product: str
    start: datetime


@dataclass
class Verdict:
    offer: Offer
    window: str
    status: str
    code: str | None = None
    covered: bool = False


@dataclass(eq=False)
class Submission:
    participant: str
    received_at: datetime
    hours: dict = field(default_factory=dict)
    call: Call | None = None
    id: str | None = None

    @property
    def status(self):
        statuses = {hour.status for hour in self.hours.values()} - {"unchanged"}
        if PENDING in statuses:
            return PENDING
        if statuses <= {"accepted"}:
            return "accepted"
        if "accepted" in statuses:
            return "partially_accepted"
        return statuses.pop() if len(statuses) == 1 else "rejected"

    @property
    def effective_hour(self):
        return min((slot.start for slot, hour in self.hours.items() if hour.status == "accepted"), default=None)


class Version(NamedTuple):
    offer: Offer
    submission: Submission | None = None
    accepted_at: datetime | None = None
    covered: bool = False


class Market(ControlRoom):
    def __init__(self, fleet, now):
        super().__init__(fleet, now)
        self.submissions, self.versions = [], defaultdict(list)

    def in_force(self, slot, as_of=NEVER, uncovered=False):
        fitting = (v for v in reversed(self.versions.get(slot, ())) if v.accepted_at <= as_of)
        return next((v for v in fitting if not (uncovered and v.covered)), Version(Offer()))

    def pending(self):
        return [
            (slot, hour) for each in self.submissions for slot, hour in each.hours.items() if hour.status == PENDING
        ]

    def move_clock(self, now):
        if now < self.now:
            raise Refused(409)
        self.now = now
        for slot, hour in self.pending():
            if window(slot.start, now) == "closed":
                hour.status, hour.code = "expired", None

    def _read(self, participant, body):
        offers, faults = {}, set()
        for terms in body["offers"]:
            unit, steps = terms["resource_id"], basics.steps_of(terms)
            known = self.owns(participant, unit)
            faults |= basics.offer_faults(terms, self.units[unit]["capacity_mw"] if known else inf)
            for hour_ending in terms["hours_ending"]:
                slot = Slot(unit, terms["product"], basics.hour_start(terms["date"], hour_ending))
                kept = self.in_force(slot).offer.ramps if known and steps and "ramp_rates" not in terms else ()
                faults |= basics.broken(
                    unknown_resource=not known,
                    duplicate_hour=slot in offers,
                    too_far_ahead=(slot.start.date() - self.now.date()).days > 31,
                    invalid_ramp_rates=kept and kept[-1][0] < steps[-1][1],
                )
                offers[slot] = Offer(steps, (kept or basics.ramps_of(terms)) if steps else ())
        return offers, faults

    def _judge(self, slot, offer, body, call):
        flag, where = body.get("replacement"), window(slot.start, self.now)
        if offer == self.in_force(slot).offer:
            return Verdict(offer, where, "unchanged")
        if where == "closed":
            return Verdict(offer, where, "rejected", "gate_closed")
        if where == "open":
            return Verdict(offer, where, "accepted")
        if (
            flag
            and slot.unit == flag["resource_id"]
            and slot.start < max(flag["until"], call.until if call else self.now)
        ):
            if not call:
                return Verdict(offer, where, PENDING, "replacement_deadline_passed")
            claims = call.mw + sum(c.mw for c in self.live_on(slot.unit) if c is not call and slot.start < c.until)
            old, current = self.in_force(slot, uncovered=True).offer, self.in_force(slot).offer
            if basics.within_limit(old, current, offer, slot.product, claims):
                return Verdict(offer, where, "accepted", covered=True)
            return Verdict(offer, where, PENDING, "exceeds_replacement_limit")
        if flag or "reason" in body:
            return Verdict(offer, where, PENDING, "mandatory_window")
        return Verdict(offer, where, "rejected", "reason_required")

    def judge(self, participant, body):
        """A submission as it would be taken, with nothing stored."""
        offers, faults = self._read(participant, body)
        submission = Submission(participant, self.now)
        if "replacement" in body:
            try:
                submission.call = self.weigh(participant, body["replacement"], flagged=True)
            except Refused as refusal:
                faults |= refusal.codes
        if faults:
            raise Refused(422, *faults)
        submission.hours = {slot: self._judge(slot, offer, body, submission.call) for slot, offer in offers.items()}
        if submission.status == "rejected":
            raise Refused(422, *{hour.code for hour in submission.hours.values() if hour.code})
        return submission

    def submit(self, participant, body):
        submission = self.judge(participant, body)
        if submission.call:
            self.place(submission.call, body["replacement"]["until"])
        for slot, waiting in self.pending():
            if slot in submission.hours and submission.hours[slot].status in ("accepted", PENDING):
                waiting.status, waiting.code = "superseded", None
        for slot, hour in sorted(submission.hours.items()):
            if hour.status == "accepted":
                self._enter(submission, slot)
        self.submissions.append(submission)
        return submission

    def _enter(self, submission, slot):
        hour, call = submission.hours[slot], submission.call
        self.versions[slot].append(Version(hour.offer, submission, self.now, hour.covered))
        for claim in self.live_on(slot.unit) if hour.covered else ():
            claim.used |= slot.start < claim.until
        if call and call.withdrawn_at == NEVER and slot.unit == call.unit and slot.start < call.until:
            call.effective_hour = min(call.effective_hour or NEVER, slot.start)
            if slot.product == "energy" and not call.revised_at:
                call.revised_at, call.first_curve = self.now, hour.offer.steps

    def end_pending(self, submission, status, hour_ending=None):
        named = [
            (slot, hour)
            for slot, hour in sorted(submission.hours.items())
            if hour.status == PENDING and hour_ending in (None, slot.start.hour + 1)
        ]
        if not named:
            raise Refused(409)
        for slot, hour in named:
            hour.status, hour.code = status, "denied" if status == "rejected" else None
            if status == "accepted":
                self._enter(submission, slot)
