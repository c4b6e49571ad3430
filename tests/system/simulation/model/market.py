"""Submissions, their hours and the book."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from math import inf

from tests.system.simulation.model import basics
from tests.system.simulation.model.basics import NEVER, Offer, Refused, window
from tests.system.simulation.model.book import Holding, Slot, Version
from tests.system.simulation.model.calls import Call, ControlRoom

PENDING = "pending_approval"


@dataclass
class Verdict:
    offer: Offer
    window: str
    status: str
    code: str | None = None
    covered: bool = False
    holding: Holding | None = None
    # Flagged and unchanged, which counts as revised data.
    repeated: bool = False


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
        revised = [slot.start for slot, hour in self.hours.items() if hour.status == "accepted" or hour.repeated]
        return min(revised, default=None)


class Market(ControlRoom):
    def __init__(self, fleet, now):
        super().__init__(fleet, now)
        self.submissions = []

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

    def _share_out(self, slot, moved, outage, call):
        """Moved MW by lost unit. What was held is kept, and a gain goes first to the unit flagged."""
        flagged = [outage.unit, *self.carried(outage)]
        claims = self.claimed_for(call) if call else Counter()
        for other in self.live_on(slot.unit):
            if other is not call and slot.start < other.until:
                claims += self.claimed_for(other)
        if not call:
            claims |= Counter({unit: self.room(unit, slot) for unit in flagged})
        held = self.holding(slot).by_lost_unit
        shares = Counter()

        def give(unit, up_to):
            shares[unit] += max(0, min(up_to - shares[unit], moved - shares.total()))

        for unit in sorted(held, key=lambda unit: unit in flagged):
            give(unit, min(held[unit], self.room(unit, slot)))
        for unit in [*flagged, *claims]:
            give(unit, min(claims[unit], self.room(unit, slot)))
        # What it has yet to give back stays whose it was.
        for unit in held.keys() - {outage.unit}:
            give(unit, held[unit])
        give(outage.unit, moved)
        return +shares or Counter({outage.unit: 0})

    def _late_allowance(self, slot, outage, calls, until):
        """A late flag makes no claim, and is held to the lost slice and the sister's headroom."""
        lost = self.unit_loss(outage.unit, slot.start) + self.carried(outage).total()
        has = max(self.held(slot).get(outage.unit, 0), sum(self.claimed_for(call)[outage.unit] for call in calls))
        return max(0, min(lost - has, self.headroom(outage, slot.unit, until)))

    def _weigh_hour(self, slot, offer, flag, call):
        """What a flagged hour would hold, and whether that is within the limit."""
        outage = next(outage for outage in self.outages if outage.id == flag["outage_id"])
        own = self.own_offer(slot)
        shares = self._share_out(slot, basics.gain(own, offer), outage, call)
        others = [other for other in self.live_on(slot.unit) if other is not call and slot.start < other.until]
        claims = sum(other.claim for other in others)
        claims += call.claim if call else self._late_allowance(slot, outage, others, flag["until"])
        for lost_unit, mw in self.held(slot).items():
            claimed = sum(self.claimed_for(each)[lost_unit] for each in [*others, call] if each)
            claims += max(0, mw - claimed)
        excess = Counter(shares) - Counter({lost_unit: self.room(lost_unit, slot) for lost_unit in shares})
        flagged = [outage.unit, *self.carried(outage)]
        left_over = all(unit not in flagged and shares[unit] <= self.held(slot).get(unit, 0) for unit in excess)
        cheaper = basics.gain(self.in_force(slot).offer, offer) > shares.total() - excess.total()
        fits = not excess or (left_over and not cheaper)
        close = basics.keeps_close(own, self.in_force(slot).offer, offer, slot.product, claims)
        holding = Holding(dict(shares), self.base_of(slot.unit, outage), call.called_at if call else self.now)
        if self.holding(slot).by_lost_unit.keys() & shares.keys():
            holding = self.holding(slot)._replace(by_lost_unit=dict(shares))
        # The own offer, sent again, is no replacement offer.
        return None if offer == own else holding, fits and close

    def _unchanged(self, slot, flag, call):
        """A flagged hour that repeats the offer in force. MW that it holds may now be another unit's."""
        version = self.in_force(slot)
        holding, within = self._weigh_hour(slot, version.offer, flag, call)
        waits = any(slot == other for other, _ in self.pending())
        changes_hands = holding and within and not waits and holding.by_lost_unit != self.holding(slot).by_lost_unit
        where = window(slot.start, self.now)
        return Verdict(version.offer, where, "unchanged", holding=holding if changes_hands else None, repeated=True)

    def _judge(self, slot, offer, body, call):
        flag = body.get("replacement")
        where = window(slot.start, self.now)
        until = flag and max(flag["until"], call.until if call else self.now)
        flagged = bool(flag) and slot.unit == flag["resource_id"] and slot.start < until
        if offer == self.in_force(slot).offer:
            return (
                self._unchanged(slot, flag, call)
                if flagged and where != "closed"
                else Verdict(offer, where, "unchanged")
            )
        if where == "closed":
            return Verdict(offer, where, "rejected", "gate_closed")
        if flagged:
            holding, within = self._weigh_hour(slot, offer, flag, call)
            if where == "open":
                return Verdict(offer, where, "accepted", holding=holding if within else None)
            if not call:
                return Verdict(offer, where, PENDING, "replacement_deadline_passed", holding=holding)
            if within:
                return Verdict(offer, where, "accepted", covered=True, holding=holding)
            return Verdict(offer, where, PENDING, "exceeds_replacement_limit", holding=holding)
        if where == "open":
            return Verdict(offer, where, "accepted")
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
            self.move_ends()
        for slot, waiting in self.pending():
            if slot in submission.hours and submission.hours[slot].status in ("accepted", PENDING):
                waiting.status, waiting.code = "superseded", None
        for slot, hour in sorted(submission.hours.items()):
            if hour.status == "accepted" or (hour.repeated and hour.holding):
                self._enter(submission, slot)
            elif hour.repeated:
                self._count_as_revised(submission, slot)
        self.submissions.append(submission)
        return submission

    def _enter(self, submission, slot):
        hour = submission.hours[slot]
        self.versions[slot].append(Version(hour.offer, submission, self.now, hour.holding))
        for claim in self.live_on(slot.unit) if hour.covered else ():
            claim.used |= slot.start < claim.until
        self._count_as_revised(submission, slot)

    def _count_as_revised(self, submission, slot):
        call = submission.call
        if call and call.withdrawn_at == NEVER and slot.unit == call.unit and slot.start < call.until:
            call.effective_hour = min(call.effective_hour or NEVER, slot.start)
            if slot.product == "energy" and not call.revised_at:
                call.revised_at, call.first_curve = self.now, submission.hours[slot].offer.steps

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
