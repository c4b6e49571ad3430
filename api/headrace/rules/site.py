"""A facility as it stands at one instant: its units, their outages and calls, and its book for the hours to come."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from headrace.rules.amounts import ZERO
from headrace.rules.calls import Call, claimed_parts, is_live
from headrace.rules.clock import DAY, HOUR, Hour, first_open_hour, market_time, next_available_hour
from headrace.rules.cover.marks import EMPTY_HOUR, Holding, MarkedHour
from headrace.rules.daily import ForbiddenRegion
from headrace.rules.hours import Slot
from headrace.rules.near_ids import NO_IDS, KnownIds
from headrace.rules.offers import Curve, Product
from headrace.rules.outages import Outage, least_available
from headrace.rules.registry import Unit
from headrace.rules.rulebook import Rulebook


@dataclass(frozen=True)
class Site:
    """It never changes, so what is worked out from it is kept. The `with_` methods give another."""

    now: datetime
    rulebook: Rulebook
    units: dict[str, Unit]
    outages: dict[str, Outage]
    calls: dict[str, Call]
    # (resource id, outage id) to the unit's dispatch at that outage.
    dispatch_mw: dict[tuple[str, str], Decimal] = field(default_factory=dict)
    book: dict[Slot, MarkedHour] = field(default_factory=dict)
    # (outage id, start of an hour) to the lost unit's own energy curve: as it stood then, or as first offered since.
    lost_curves: dict[tuple[str, datetime], Curve] = field(default_factory=dict)
    # By unit and date, for units whose must-run a withdrawal may have to cut.
    forbidden_regions: dict[tuple[str, dt.date], tuple[ForbiddenRegion, ...]] = field(default_factory=dict)
    # The owner's units, read only when one that was asked for is not among them.
    registered: KnownIds = NO_IDS
    counts: dict[tuple[datetime, str], Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def with_calls(self, calls: Iterable[Call]) -> "Site":
        return replace(self, calls=self.calls | {call.id: call for call in calls})

    def with_outages(self, outages: Iterable[Outage]) -> "Site":
        return replace(self, outages=self.outages | {outage.id: outage for outage in outages})

    def with_hours(self, hours: Mapping[Slot, MarkedHour]) -> "Site":
        first_offered = {
            (outage.id, slot.starts_at): hour.own.curve
            for slot, hour in hours.items()
            for outage in self.open_reports.get(slot.resource_id, ())
            if slot.product == Product.ENERGY and hour.own.curve
        }
        lost_curves = first_offered | self.lost_curves if first_offered else self.lost_curves
        return replace(self, book=self.book | dict(hours), lost_curves=lost_curves)

    @cached_property
    def first_hour(self) -> datetime:
        """The start of the next available hour."""
        return next_available_hour(self.now, self.rulebook).starts_at

    def hours_until(self, end: datetime) -> list[datetime]:
        """The hours that can still be offered, and start before `end`."""
        last_date = (market_time(self.now) + DAY * self.rulebook.max_days_ahead).date()
        end = min(end, Hour.of(last_date, 24).starts_at + HOUR)
        return [self.first_hour + HOUR * n for n in range(-((self.first_hour - end) // HOUR))]

    def default_until(self, outage: Outage) -> datetime:
        """The expected end; or else through the mandatory window, after which ordinary offers will do."""
        if outage.expected_end and outage.expected_end > self.now:
            return outage.expected_end
        return first_open_hour(self.now, self.rulebook).starts_at

    def hour(self, resource_id: str, starts_at: datetime, product: str = Product.ENERGY) -> MarkedHour:
        return self.book.get(Slot(resource_id, product, starts_at), EMPTY_HOUR)

    @cached_property
    def holdings(self) -> dict[Slot, dict[str, Holding]]:
        """What each marked hour holds, by lost unit."""
        return {slot: held for slot, hour in self.book.items() if hour.mark and (held := hour.holdings())}

    @cached_property
    def open_reports(self) -> dict[str, list[Outage]]:
        """The forced outages that are not over, by unit, in the order in which they began."""
        reports: dict[str, list[Outage]] = {}
        for outage in sorted(self.outages.values(), key=lambda each: (each.started_at, each.id)):
            if outage.forced and not outage.over_by(self.now):
                reports.setdefault(outage.resource_id, []).append(outage)
        return reports

    @cached_property
    def live_calls(self) -> list[Call]:
        """In the order in which they were made."""
        live = (call for call in self.calls.values() if is_live(call, self.outages[call.outage_id], self.now))
        return sorted(live, key=lambda call: (call.called_at, call.id))

    def claims_of(self, resource_id: str) -> list[Call]:
        return [call for call in self.live_calls if call.resource_id == resource_id]

    def other_claims(self, outage: Outage, resource_id: str) -> list[Call]:
        return [call for call in self.claims_of(resource_id) if call.outage_id != outage.id]

    def call_for(self, outage: Outage, resource_id: str) -> Call | None:
        standing = (call for call in self.calls.values() if not call.withdrawn_at)
        return next((c for c in standing if (c.outage_id, c.resource_id) == (outage.id, resource_id)), None)

    def parts(self, call: Call) -> dict[str, Decimal]:
        return claimed_parts(call, self.outages[call.outage_id])

    def claimed_mw(self, resource_id: str, lost_id: str, starts_at: datetime) -> Decimal:
        """What one unit claims of another's MW, in one hour."""
        reaching = (call for call in self.claims_of(resource_id) if starts_at < call.until)
        return sum((self.parts(call).get(lost_id, ZERO) for call in reaching), ZERO)

    @cached_property
    def order_of_calls(self) -> dict[str, list[str]]:
        """For each lost unit, the sisters that claim or hold its MW, first call first."""
        calls = {
            (holding.called_at, holding.call_id, lost_id, slot.resource_id)
            for slot, held in self.holdings.items()
            for lost_id, holding in held.items()
        }
        calls |= {(c.called_at, c.id, lost_id, c.resource_id) for c in self.live_calls for lost_id in self.parts(c)}
        order: dict[str, list[str]] = {}
        for _, _, lost_id, sister_id in sorted(calls):
            if sister_id not in order.setdefault(lost_id, []):
                order[lost_id].append(sister_id)
        return order

    @cached_property
    def _in_effect(self) -> list[Outage]:
        return [outage for outage in self.outages.values() if outage.in_effect(self.now)]

    def outage_leaves(self, resource_id: str) -> Decimal | None:
        return least_available(outage for outage in self._in_effect if outage.resource_id == resource_id)

    def available_in(self, resource_id: str, starts_at: datetime) -> Decimal | None:
        """What the unit's forced outages leave it in an hour, so far as is known now."""
        hour = Hour.containing(starts_at)
        return least_available(each for each in self.open_reports.get(resource_id, ()) if each.touches(hour, self.now))

    def has_outage_planned(self, resource_id: str, until: datetime) -> bool:
        planned = (each for each in self.outages.values() if each.resource_id == resource_id and not each.forced)
        return any(outage.started_at < until and not outage.over_by(self.first_hour) for outage in planned)

    def capability(self, resource_id: str) -> Decimal:
        capacity_mw = self.units[resource_id].resource.capacity_mw
        left = self.outage_leaves(resource_id)
        return capacity_mw if left is None else min(left, capacity_mw)

    def base(self, resource_id: str, *also: Outage) -> Decimal:
        """The unit's dispatch when the earliest outage that it covers began, counting any that it `also` would."""
        covered = [*also, *(self.outages[call.outage_id] for call in self.claims_of(resource_id))]
        for lost_id, sister_ids in self.order_of_calls.items():
            if resource_id in sister_ids and not covered:
                covered += self.open_reports.get(lost_id, ())
        bases = [(each.started_at, self.dispatch_mw.get((resource_id, each.id), ZERO)) for each in covered]
        # A unit that is running on moved MW was doing so at any later outage too, so its dispatch then is no base.
        this_hour = Slot(resource_id, Product.ENERGY, Hour.containing(self.now).starts_at)
        bases += [(held.called_at, held.base_mw) for held in self.holdings.get(this_hour, {}).values() if held.mw]
        return min(bases, key=lambda each: each[0])[1] if bases else ZERO

    def sisters(self, resource_id: str) -> list[Unit]:
        lost = self.units.get(resource_id)
        return [unit for unit in self.units.values() if lost and unit.facility_id == lost.facility_id and unit != lost]

    def by_facility(self) -> dict[str, "Site"]:
        """Cover never crosses from one facility to another, so each can be counted alone."""
        facilities = {unit.id: unit.facility_id for unit in self.units.values()}
        parts = {
            id: Site(
                self.now, self.rulebook, {}, {}, {}, self.dispatch_mw, {}, self.lost_curves, self.forbidden_regions
            )
            for id in facilities.values()
        }
        for unit in self.units.values():
            parts[unit.facility_id].units[unit.id] = unit
        for outage in self.outages.values():
            if outage.resource_id in facilities:
                parts[facilities[outage.resource_id]].outages[outage.id] = outage
        for call in self.calls.values():
            if call.resource_id in facilities:
                part = parts[facilities[call.resource_id]]
                part.calls[call.id] = call
                part.outages[call.outage_id] = self.outages[call.outage_id]
        for slot, hour in self.book.items():
            parts[facilities[slot.resource_id]].book[slot] = hour
        return parts
