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
from headrace.rules.clock import INTERVAL, Hour, interval_start, show_time
from headrace.rules.cmsc import Credit, IntervalSchedule, credit
from headrace.rules.constraints import runs_during
from headrace.rules.offers import Curve
from headrace.rules.outages import Outage
from headrace.rules.rulebook import Rulebook

NOTHING = Decimal("0.00")


class Missing(Struct, frozen=True, order=True):
    """A record that the statement needs and does not have."""

    starts_at: datetime
    resource_id: str
    kind: Literal["interval", "offer"]
    detail: str


class CapPart(Struct, frozen=True, kw_only=True):
    """One unit's part in the cap: `share` is `paid` x `mw` / `of_mw`."""

    resource_id: str
    credit: Credit
    paid: Decimal
    mw: Decimal
    of_mw: Decimal
    share: Decimal


class Cap(Struct, frozen=True, kw_only=True):
    """What the two units were paid in the interval at `starts_at`, the last to end before the outage."""

    starts_at: datetime
    parts: list[CapPart]
    amount: Decimal
    formula: str


class Line(Struct, frozen=True, kw_only=True):
    """One interval. `cmsc` is the unit's credit x `mw` / `of_mw`. With no cap yet, what is paid is null."""

    starts_at: datetime
    cmsc: Decimal
    paid: Decimal | None
    clawback: Decimal | None
    mw: Decimal
    of_mw: Decimal
    credit: Credit


def interval_before(outage: Outage) -> datetime:
    return interval_start(outage.started_at) - INTERVAL


def ended_intervals(call: Call, now: datetime) -> list[datetime]:
    if call.starts_at is None:
        return []
    count = (min(call.ends_at, interval_start(now)) - call.starts_at) // INTERVAL
    return [call.starts_at + INTERVAL * n for n in range(count)]


def _share(amount: Decimal, call: Call, among: Iterable[Call]) -> tuple[Decimal, Decimal]:
    of_mw = sum((each.mw for each in among if each.id != call.id), call.mw)
    return round_half_away(Fraction(amount) * Fraction(call.mw) / Fraction(of_mw), 2), of_mw


def _overlap(one: Call, other: Call) -> bool:
    starts = (one.starts_at, other.starts_at)
    return any(runs_during(one, start) and runs_during(other, start) for start in starts if start)


@dataclass
class Ledger:
    """Works out credits and caps from the records, and notes each record that it misses."""

    approved: Sequence[Call]
    outages: Mapping[str, Outage]
    schedules: Mapping[tuple[str, datetime], IntervalSchedule]
    # By resource and the start of the hour.
    curves: Mapping[tuple[str, datetime], Curve]
    rulebook: Rulebook
    missing: set[Missing] = field(default_factory=set)
    _caps: dict[str, Cap | None] = field(default_factory=dict)

    def line(self, call: Call, interval: datetime) -> Line | None:
        cap, earned = self.cap(call), self._credit(call.resource_id, interval)
        if earned is None:
            return None
        cmsc, of_mw = _share(earned.cmsc, call, self._running(call.resource_id, interval))
        paid = None if cap is None else min(cmsc, cap.amount)
        clawback = None if paid is None else cmsc - paid
        return Line(starts_at=interval, cmsc=cmsc, paid=paid, clawback=clawback, mw=call.mw, of_mw=of_mw, credit=earned)

    def cap(self, call: Call) -> Cap | None:
        if call.id not in self._caps:
            self._caps[call.id] = self._work_out_cap(call)
        return self._caps[call.id]

    def _work_out_cap(self, call: Call) -> Cap | None:
        outage = self.outages[call.outage_id]
        before = interval_before(outage)
        # Two reports on one unit within an interval look back at the same dollars, so they share them too.
        on_lost_unit = [
            other
            for other in self.approved
            if (covered := self.outages[other.outage_id]).resource_id == outage.resource_id
            and interval_before(covered) == before
        ]
        alongside = [
            other for other in self.approved if other.resource_id == call.resource_id and _overlap(call, other)
        ]
        lost = self._part(outage.resource_id, before, call, on_lost_unit)
        own = self._part(call.resource_id, before, call, alongside)
        if lost is None or own is None:
            return None
        amount = max(lost.share + own.share, NOTHING)
        formula = f"max({show_price(lost.share)} + {show_price(own.share)}, 0) = {show_price(amount)}"
        return Cap(starts_at=before, parts=[lost, own], amount=amount, formula=formula)

    def _part(self, resource_id: str, interval: datetime, call: Call, among: list[Call]) -> CapPart | None:
        earned = self._credit(resource_id, interval)
        lines = [self.line(earlier, interval) for earlier in self._running(resource_id, interval)]
        capped = [line.paid for line in lines if line and line.paid is not None]
        if earned is None or len(capped) < len(lines):
            return None
        paid = sum(capped, ZERO) if lines else earned.cmsc
        share, of_mw = _share(paid, call, among)
        return CapPart(resource_id=resource_id, credit=earned, paid=paid, mw=call.mw, of_mw=of_mw, share=share)

    def _running(self, resource_id: str, interval: datetime) -> list[Call]:
        return [call for call in self.approved if call.resource_id == resource_id and runs_during(call, interval)]

    def _credit(self, resource_id: str, interval: datetime) -> Credit | None:
        schedule = self.schedules.get((resource_id, interval))
        if schedule is None:
            detail = f"The feed has no schedule for {resource_id} in the interval from {show_time(interval)}."
            self.missing.add(Missing(interval, resource_id, "interval", detail))
            return None
        hour = Hour.containing(interval)
        revised = (call.first_curve for call in self._running(resource_id, interval) if call.first_curve)
        curve = self.curves.get((resource_id, hour.starts_at)) or next(revised, ())
        if not curve and not schedule.idle:
            self.missing.add(Missing(interval, resource_id, "offer", f"{resource_id} has no energy offer for {hour}."))
            return None
        return credit(schedule, curve, self.rulebook)
