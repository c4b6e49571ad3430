"""The cap on a replacement unit's CMSC, and its sharing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from msgspec import Struct

from headrace.rules.amounts import ZERO, round_half_away, show_price
from headrace.rules.calls import Call
from headrace.rules.clock import Hour, interval_start, show_time
from headrace.rules.cmsc import Credit, IntervalSchedule, credit
from headrace.rules.offers import Curve
from headrace.rules.rulebook import Rulebook
from headrace.rules.running_constraints import CapBasis, RunningConstraints, UnitInterval, intervals_between

NOTHING = Decimal("0.00")


class Missing(Struct, frozen=True, order=True):
    """A record that the statement needs and does not have."""

    starts_at: datetime
    resource_id: str
    kind: Literal["interval", "offer"]
    detail: str


class CapPart(Struct, frozen=True, kw_only=True):
    """One unit's part in the cap: `share` is `paid` x `mw` / `of_mw`, for the interval at `starts_at`."""

    resource_id: str
    starts_at: datetime | None = None
    credit: Credit
    paid: Decimal
    mw: Decimal
    of_mw: Decimal
    share: Decimal


class Cap(Struct, frozen=True, kw_only=True):
    """What the lost unit, then the replacement unit, was paid before the outage. `starts_at` is the first part's."""

    starts_at: datetime
    parts: list[CapPart]
    amount: Decimal
    formula: str


class Line(Struct, frozen=True, kw_only=True):
    """One interval. `cmsc` is the unit's credit x `mw` / `of_mw`. With no cap yet, what is paid is null.

    `cap_working` is given only where it is not that of the line before.
    """

    starts_at: datetime
    cmsc: Decimal
    cap: Decimal | None = None
    paid: Decimal | None
    clawback: Decimal | None
    mw: Decimal
    of_mw: Decimal
    credit: Credit
    cap_working: Cap | None = None


def ended_intervals(call: Call, now: datetime) -> list[datetime]:
    if call.starts_at is None:
        return []
    return intervals_between(call.starts_at, min(call.ends_at, interval_start(now)))


def _total_mw(calls: Iterable[Call]) -> Decimal:
    return sum((call.mw for call in calls), ZERO)


def _share(amount: Decimal, mw: Decimal, of_mw: Decimal) -> Decimal:
    if mw == of_mw:
        return amount
    return round_half_away(Fraction(amount) * Fraction(mw) / Fraction(of_mw), 2)


@dataclass
class Ledger:
    """Works out one participant's credits, caps and payments, each once. None is a figure that lacks a record."""

    constraints: RunningConstraints
    schedules: Mapping[UnitInterval, IntervalSchedule]
    # By resource and the start of the hour.
    curves: Mapping[tuple[str, datetime], Curve]
    rulebook: Rulebook
    _credits: dict[UnitInterval, Credit | None] = field(default_factory=dict)
    _payments: dict[UnitInterval, Decimal | None] = field(default_factory=dict)

    def line(self, call: Call, interval: datetime) -> Line | None:
        earned = self._credit(UnitInterval(call.resource_id, interval))
        if earned is None:
            return None
        of_mw = _total_mw(self.constraints.sharing_own_part(call, interval))
        cmsc = _share(earned.cmsc, call.mw, of_mw)
        cap = self.cap(call, interval)
        paid = None if cap is None else min(cmsc, cap.amount)
        return Line(
            starts_at=interval,
            cmsc=cmsc,
            cap=None if cap is None else cap.amount,
            paid=paid,
            clawback=None if paid is None else cmsc - paid,
            mw=call.mw,
            of_mw=of_mw,
            credit=earned,
            cap_working=cap,
        )

    def cap(self, call: Call, interval: datetime) -> Cap | None:
        caps = [self._cap_on(basis, call, interval) for basis in self.constraints.cap_bases(call, interval)]
        known = [cap for cap in caps if cap is not None]
        if len(known) < len(caps):
            return None
        return min(known, key=lambda cap: cap.amount)

    def missing(self, call: Call, intervals: Sequence[datetime]) -> list[Missing]:
        """The records that these intervals of the call lack, for their credits or their caps."""
        credits = (UnitInterval(call.resource_id, interval) for interval in intervals)
        gaps = {gap for each in credits if (gap := self._gap(each))}
        return sorted(gaps.union(self.missing_for_caps(call, intervals)))

    def missing_for_caps(self, call: Call, intervals: Sequence[datetime]) -> list[Missing]:
        to_visit = {payment for interval in intervals for payment in self.constraints.cap_rests_on(call, interval)}
        unknown: set[UnitInterval] = set()
        while to_visit:
            payment = to_visit.pop()
            if payment not in unknown and self._paid(payment) is None:
                unknown.add(payment)
                to_visit |= self.constraints.payment_rests_on(payment)
        return sorted(gap for payment in unknown if (gap := self._gap(payment)))

    def _cap_on(self, basis: CapBasis, call: Call, interval: datetime) -> Cap | None:
        lost = self._part(basis.lost, call, self.constraints.sharing_lost_part(call, interval, basis.lost.starts_at))
        own = self._part(basis.own, call, self.constraints.sharing_own_part(call, interval))
        if lost is None or own is None:
            return None
        amount = max(lost.share + own.share, NOTHING)
        formula = f"max({show_price(lost.share)} + {show_price(own.share)}, 0) = {show_price(amount)}"
        return Cap(starts_at=basis.lost.starts_at, parts=[lost, own], amount=amount, formula=formula)

    def _part(self, payment: UnitInterval, call: Call, sharing: list[Call]) -> CapPart | None:
        earned = self._credit(payment)
        paid = self._paid(payment)
        if earned is None or paid is None:
            return None
        of_mw = _total_mw(sharing)
        return CapPart(
            resource_id=payment.resource_id,
            starts_at=payment.starts_at,
            credit=earned,
            paid=paid,
            mw=call.mw,
            of_mw=of_mw,
            share=_share(paid, call.mw, of_mw),
        )

    def _paid(self, payment: UnitInterval) -> Decimal | None:
        if payment not in self._payments:
            # Caps rest on capped payments without limit. Earliest first, each finds those under it done.
            for each in sorted(self._not_worked_out(payment), key=lambda each: each.starts_at):
                self._payments[each] = self._work_out_payment(each)
        return self._payments[payment]

    def _not_worked_out(self, payment: UnitInterval) -> set[UnitInterval]:
        found: set[UnitInterval] = set()
        to_visit = {payment}
        while to_visit:
            each = to_visit.pop()
            if each not in found and each not in self._payments:
                found.add(each)
                to_visit |= self.constraints.payment_rests_on(each)
        return found

    def _work_out_payment(self, payment: UnitInterval) -> Decimal | None:
        earned = self._credit(payment)
        if earned is None:
            return None
        lines = [self.line(call, payment.starts_at) for call in self.constraints.on(payment)]
        if not lines:
            return earned.cmsc
        capped = [line.paid for line in lines if line and line.paid is not None]
        return sum(capped, NOTHING) if len(capped) == len(lines) else None

    def _credit(self, unit_interval: UnitInterval) -> Credit | None:
        if unit_interval not in self._credits:
            earned = None
            if self._gap(unit_interval) is None:
                earned = credit(self.schedules[unit_interval], self._curve(unit_interval), self.rulebook)
            self._credits[unit_interval] = earned
        return self._credits[unit_interval]

    def _curve(self, unit_interval: UnitInterval) -> Curve:
        hour = Hour.containing(unit_interval.starts_at)
        if offered := self.curves.get((unit_interval.resource_id, hour.starts_at)):
            return offered
        running = sorted(self.constraints.on(unit_interval), key=lambda call: call.id)
        return next((call.first_curve for call in running if call.first_curve), ())

    def _gap(self, unit_interval: UnitInterval) -> Missing | None:
        resource_id, interval = unit_interval
        schedule = self.schedules.get(unit_interval)
        if schedule is None:
            detail = f"The feed has no schedule for {resource_id} in the interval from {show_time(interval)}."
            return Missing(interval, resource_id, "interval", detail)
        if not schedule.idle and not self._curve(unit_interval):
            detail = f"{resource_id} has no energy offer for {Hour.containing(interval)}."
            return Missing(interval, resource_id, "offer", detail)
        return None
