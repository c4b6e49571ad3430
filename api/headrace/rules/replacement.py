"""Which unit may replace which, and for how many MW."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.calls import Call, is_live, revised_data_required
from headrace.rules.clock import next_available_hour, next_boundary, show_time
from headrace.rules.constraints import planned_end, runs_during, with_current_end
from headrace.rules.faults import Fault
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import Outage, least_available, submit_by
from headrace.rules.registry import FacilityType, Unit, UnitKind
from headrace.rules.rulebook import Rulebook

_TURBINES = (UnitKind.HYDRO_TURBINE, UnitKind.GAS_TURBINE)


class Site(Struct):
    """Some units as they stand at `now`, with the outages and calls that bear on them."""

    now: datetime
    units: dict[str, Unit]
    outages: dict[str, Outage]
    calls: dict[str, Call]
    # (resource id, outage id) to the unit's dispatch at that outage.
    dispatch_mw: dict[tuple[str, str], Decimal]

    def live_calls(self) -> list[Call]:
        return [call for call in self.calls.values() if is_live(call, self.outages[call.outage_id], self.now)]

    def claims_of(self, resource_id: str) -> list[Call]:
        return [call for call in self.live_calls() if call.resource_id == resource_id]

    def call_for(self, outage: Outage, resource_id: str) -> Call | None:
        standing = (call for call in self.calls.values() if not call.withdrawn_at)
        return next((c for c in standing if (c.outage_id, c.resource_id) == (outage.id, resource_id)), None)

    def outage_leaves(self, resource_id: str) -> Decimal | None:
        outages = self.outages.values()
        return least_available(o for o in outages if o.resource_id == resource_id and o.in_effect(self.now))

    def left_to_replace(self, outage: Outage, apart_from: str | None = None) -> Decimal:
        others = (c.mw for c in self.live_calls() if c.outage_id == outage.id and c.resource_id != apart_from)
        return outage.lost_mw - sum(others, ZERO)

    def other_claims(self, outage: Outage, resource_id: str) -> list[Call]:
        return [call for call in self.claims_of(resource_id) if call.outage_id != outage.id]

    def base(self, outage: Outage, resource_id: str) -> Decimal:
        covered = [outage, *(self.outages[call.outage_id] for call in self.claims_of(resource_id))]
        earliest = min(covered, key=lambda each: each.started_at)
        return self.dispatch_mw.get((resource_id, earliest.id), ZERO)

    def committed(self, outage: Outage, resource_id: str) -> Decimal:
        return self.base(outage, resource_id) + sum((c.mw for c in self.other_claims(outage, resource_id)), ZERO)

    def capability(self, unit: Unit) -> Decimal:
        # A unit that is fully out is refused as unavailable, so only a de-rate counts here.
        return min(self.outage_leaves(unit.id) or unit.resource.capacity_mw, unit.resource.capacity_mw)

    def headroom(self, outage: Outage, unit: Unit) -> Decimal:
        return max(self.capability(unit) - self.committed(outage, unit.id), ZERO)

    def could_take(self, outage: Outage, unit: Unit) -> Decimal:
        if call := self.call_for(outage, unit.id):
            return call.mw
        return min(self.left_to_replace(outage), self.headroom(outage, unit))

    def sisters(self, outage: Outage) -> list[Unit]:
        lost = self.units.get(outage.resource_id)
        return [unit for unit in self.units.values() if lost and unit.facility_id == lost.facility_id and unit != lost]


def outage_faults(site: Site, outage: Outage, at: str) -> Iterator[Fault]:
    lost, at = site.units[outage.resource_id], f"{at}/outage_id"
    if not outage.forced:
        yield Fault("outage_not_forced", f"{lost.id}'s outage is planned. Only a forced one can be replaced.", at)
    if outage.ended_at and outage.ended_at <= site.now:
        yield Fault("outage_ended", f"{lost.id}'s outage ended at {show_time(outage.ended_at)}.", at)
    if lost.facility_type is FacilityType.OTHER:
        detail = f"{lost.facility_id} is not a hydro, combined cycle or cogeneration facility."
        yield Fault("facility_not_eligible", detail, at)
    if lost.resource.kind not in _TURBINES:
        yield Fault("unit_not_eligible", f"{lost.id} is not a hydro or gas turbine, so it cannot be replaced.", at)
    if not outage.lost_mw:
        yield Fault("no_dispatch_instruction", f"There is nothing to replace: {_why_nothing_lost(outage)}", at)


def _why_nothing_lost(outage: Outage) -> str:
    unit, start = outage.resource_id, show_time(outage.started_at)
    if outage.dispatch_mw:
        return f"{unit} was dispatched to {show(outage.dispatch_mw)} MW before {start}, and this report loses none."
    return (
        f"the operator's feed shows no dispatch for {unit} before {start}. "
        "If it was running, the operator must record that interval (POST /v1/intervals)."
    )


def pairing_faults(site: Site, outage: Outage, unit: Unit, at: str) -> Iterator[Fault]:
    lost, at = site.units[outage.resource_id], f"{at}/resource_id"
    was, new = lost.resource, unit.resource
    if new.kind not in _TURBINES:
        yield Fault("unit_not_eligible", f"{new.id} is not a hydro or gas turbine, so it cannot replace one.", at)
    elif was.kind in _TURBINES and was.kind is not new.kind:
        yield Fault("unit_not_eligible", f"{new.id} is a {new.kind}, and cannot replace a {was.kind}.", at)
    if new.id == was.id:
        yield Fault("same_unit", f"{new.id} cannot replace itself.", at)
    if unit.facility_id != lost.facility_id:
        detail = f"{new.id} is at {unit.facility_id}, but {was.id} is at {lost.facility_id}."
        yield Fault("different_facility", detail, at)
    if was.kind is new.kind is UnitKind.HYDRO_TURBINE and was.water_source != new.water_source:
        detail = f"{new.id} draws on {new.water_source}, but {was.id} draws on {was.water_source}."
        yield Fault("different_water_source", detail, at)
    fed = set(was.steam_turbines or ())
    if new.kind is UnitKind.GAS_TURBINE and fed and fed.isdisjoint(new.steam_turbines or ()):
        detail = f"{was.id} feeds {' and '.join(sorted(fed))}, but {new.id} does not."
        yield Fault("different_steam_turbine", detail, at)
    if site.outage_leaves(new.id) == 0:
        yield Fault("replacement_unit_unavailable", f"{new.id} is out itself.", at)


def amount_faults(site: Site, outage: Outage, unit: Unit, mw: Decimal | None, at: str) -> Iterator[Fault]:
    joined = site.call_for(outage, unit.id)
    if joined:
        # Joining claims nothing more, but a claim that has lapsed must still fit to come back.
        mw = joined.mw
    left, headroom = site.left_to_replace(outage, apart_from=unit.id), site.headroom(outage, unit)
    if (mw is not None and mw > left) or (outage.lost_mw and not left):
        detail = f"{outage.resource_id} lost {show(outage.lost_mw)} MW, and {show(left)} MW are left to replace."
        yield Fault("exceeds_lost_energy", detail, f"{at}/mw")
    if joined not in site.live_calls() and (not headroom or (mw is not None and mw > headroom)):
        detail = (
            f"{unit.id} has {show(headroom)} MW of headroom: it can make {show(site.capability(unit))} MW, "
            f"and {show(site.committed(outage, unit.id))} MW are dispatched or claimed."
        )
        yield Fault("exceeds_headroom", detail, f"{at}/mw")


def request_faults(until: datetime, mw: Decimal | None, now: datetime, at: str) -> Iterator[Fault]:
    yield from mw_precision(mw, f"{at}/mw")
    if until <= now:
        yield Fault("until_in_past", f"{show_time(until)} is not after now, {show_time(now)}.", f"{at}/until")


def deadline_faults(outage: Outage, now: datetime, rulebook: Rulebook) -> Iterator[Fault]:
    if now > (deadline := submit_by(outage, rulebook)):
        detail = f"The time to replace {outage.resource_id} ran out at {show_time(deadline)}."
        advice = "Send an ordinary revision: open hours are accepted, and mandatory ones need a reason and approval."
        yield Fault("replacement_deadline_passed", f"{detail} {advice}", "/outage_id")


def candidate_faults(site: Site, outage: Outage, unit: Unit) -> list[Fault]:
    return [
        *outage_faults(site, outage, ""),
        *pairing_faults(site, outage, unit, ""),
        *amount_faults(site, outage, unit, None, ""),
    ]


def best_candidate(site: Site, outage: Outage) -> Unit | None:
    able = [unit for unit in site.sisters(outage) if not candidate_faults(site, outage, unit)]
    return max(able, key=lambda unit: site.could_take(outage, unit), default=None)


def with_advice(faults: list[Fault], site: Site, outage: Outage, resource_id: str) -> list[Fault]:
    """Ends the trader's search: the first fault also names the unit that would do."""
    better = best_candidate(site, outage)
    if not faults or better is None or better.id == resource_id:
        return faults
    advice = f" {better.id} can cover {show(site.could_take(outage, better))} MW."
    return [replace(faults[0], detail=faults[0].detail + advice), *faults[1:]]


def make_call(
    site: Site,
    outage: Outage,
    unit: Unit,
    until: datetime,
    mw: Decimal | None,
    rulebook: Rulebook,
    *,
    new_id: str,
    rulebook_id: str,
) -> Call:
    """The call that a request with no faults makes, or the one that it joins."""
    if joined := site.call_for(outage, unit.id):
        announced = tuple(moment for moment in joined.announced if moment != "replacement.lapsed")
        joined = replace(joined, until=max(until, joined.until), tripped_at=None, announced=announced)
        return with_current_end(joined, outage, site.now)
    mw = mw or site.could_take(outage, unit)
    call = Call(
        id=new_id,
        participant_id=outage.participant_id,
        outage_id=outage.id,
        resource_id=unit.id,
        rulebook_id=rulebook_id,
        mw=mw,
        base_mw=site.base(outage, unit.id),
        until=until,
        called_at=site.now,
        submit_by=submit_by(outage, rulebook),
        available_from=next_available_hour(site.now, rulebook).starts_at,
        requested_mw=site.committed(outage, unit.id) + mw,
        ends_at=until,
    )
    return replace(call, ends_at=max(planned_end(call, outage), next_boundary(site.now)))


def with_revision(
    call: Call, outage: Outage, accepted: Sequence[tuple[Slot, Offer]], now: datetime, rulebook: Rulebook
) -> Call:
    """The call once some offers sent under it are accepted. The first energy revision ends its constraint."""
    own = [
        (slot, offer)
        for slot, offer in accepted
        if slot.resource_id == call.resource_id and slot.starts_at < call.until
    ]
    if not own:
        return call
    own.sort(key=lambda each: each[0].starts_at)
    call = replace(call, effective_from=min(own[0][0].starts_at, call.effective_from or call.until))
    energy = [offer for slot, offer in own if slot.product == Product.ENERGY]
    if not energy or call.revised_from:
        return call
    revised_from = next_available_hour(now, rulebook).starts_at
    if now > call.submit_by and revised_data_required(call, outage):
        # An approval that comes after the deadline does not win back the constraint.
        revised_from = call.submit_by
    return with_current_end(replace(call, revised_from=revised_from, first_curve=energy[0].curve), outage, now)


def constrained_mw(site: Site, resource_id: str, interval: datetime) -> Decimal:
    """The level at which a unit is held in an interval: no more than was approved, nor than base plus claims."""
    calls = [call for call in site.calls.values() if call.resource_id == resource_id]
    claimed = sum((c.mw for c in calls if is_live(c, site.outages[c.outage_id], interval)), ZERO)
    levels = (min(c.approved_mw or ZERO, c.base_mw + claimed) for c in calls if runs_during(c, interval))
    return max(levels, default=ZERO)
