"""How many MW a call may claim, and the call that it makes."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules.amounts import ZERO, show
from headrace.rules.calls import Call, is_live, revised_data_required
from headrace.rules.clock import HOUR, next_available_hour, next_boundary
from headrace.rules.constraints import planned_end, runs_during, with_current_end
from headrace.rules.cover.count import count_of
from headrace.rules.faults import Fault
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import Outage, submit_by
from headrace.rules.registry import Unit
from headrace.rules.replacement import outage_faults, pairing_faults
from headrace.rules.rulebook import Rulebook
from headrace.rules.site import Site


def left_to_replace(site: Site, outage: Outage, resource_id: str, until: datetime) -> dict[str, Decimal]:
    """The outage's lost MW that this sister could claim, by whose they are: its unit's own first, then carried ones."""
    left = {}
    for lost_id, mw in unclaimed_mw(site, outage, site.live_calls, resource_id).items():
        # A report that is planned or over is refused for that, and not for its amounts too.
        if outage.forced and not outage.over_by(site.now):
            mw = min(mw, open_lost_mw(site, lost_id) - _taken_mw(site, lost_id, outage, resource_id, until))
        left[lost_id] = max(mw, ZERO)
    return left


def unclaimed_mw(site: Site, outage: Outage, calls: Sequence[Call], apart_from: str) -> dict[str, Decimal]:
    left = {outage.resource_id: outage.own_lost_mw} | outage.carried_mw
    for call in calls:
        if call.outage_id == outage.id and call.resource_id != apart_from:
            for lost_id, mw in site.parts(call).items():
                left[lost_id] = left.get(lost_id, ZERO) - mw
    return left


def open_lost_mw(site: Site, lost_id: str) -> Decimal:
    return sum((outage.own_lost_mw for outage in site.open_reports.get(lost_id, ())), ZERO)


def claims_on(site: Site, lost_id: str, calls: Sequence[Call]) -> Decimal:
    return sum((site.parts(call).get(lost_id, ZERO) for call in calls), ZERO)


def _taken_mw(site: Site, lost_id: str, outage: Outage, resource_id: str, until: datetime) -> Decimal:
    """What is claimed of a unit's MW apart from this call. MW that another sister holds count as claimed."""
    others = [id for id in site.order_of_calls.get(lost_id, ()) if id != resource_id]
    claimed = {id: claims_on(site, lost_id, site.claims_of(id)) for id in others}
    hours = _hours_held(site, lost_id, others, until)
    if _hours_held(site, lost_id, [resource_id], until):
        # Or two sisters that hold different hours would each keep the other from calling.
        hours = [start for start in hours if start == site.first_hour]
    taken = [
        sum((max(claimed[id], count_of(site, lost_id, start).share(id).kept_mw) for id in others), ZERO)
        for start in hours
    ]
    own_claims = claims_on(site, lost_id, site.other_claims(outage, resource_id))
    return own_claims + max(taken, default=sum(claimed.values(), ZERO))


def _hours_held(site: Site, lost_id: str, resource_ids: Sequence[str], until: datetime) -> list[datetime]:
    end = max(until, site.first_hour + HOUR)
    return [
        slot.starts_at
        for slot, held in site.holdings.items()
        if lost_id in held and slot.resource_id in resource_ids
        if slot.product == Product.ENERGY and site.first_hour <= slot.starts_at < end
    ]


def committed(site: Site, outage: Outage, resource_id: str, until: datetime) -> Decimal:
    """The sister's base, its other claims, and what it holds for other units beyond those."""
    claims = site.other_claims(outage, resource_id)
    mw = site.base(resource_id, outage) + sum((call.claim_mw for call in claims), ZERO)
    for lost_id in site.order_of_calls.keys() - {outage.resource_id, *outage.carried_mw}:
        hours = _hours_held(site, lost_id, [resource_id], until)
        held_mw = max((count_of(site, lost_id, start).share(resource_id).kept_mw for start in hours), default=ZERO)
        mw += max(held_mw - claims_on(site, lost_id, claims), ZERO)
    return mw


def _capability(site: Site, unit: Unit) -> Decimal:
    # A unit that is fully out is refused as unavailable, so only a de-rate counts here.
    return site.capability(unit.id) or unit.resource.capacity_mw


def headroom(site: Site, outage: Outage, unit: Unit, until: datetime) -> Decimal:
    return max(_capability(site, unit) - committed(site, outage, unit.id, until), ZERO)


def could_take(site: Site, outage: Outage, unit: Unit, until: datetime) -> Decimal:
    if call := site.call_for(outage, unit.id):
        return call.claim_mw
    left = sum(left_to_replace(site, outage, unit.id, until).values(), ZERO)
    return min(left, headroom(site, outage, unit, until))


def amount_faults(
    site: Site, outage: Outage, unit: Unit, until: datetime, mw: Decimal | None, at: str
) -> Iterator[Fault]:
    joined = site.call_for(outage, unit.id)
    if joined in site.live_calls:
        return
    left_of = left_to_replace(site, outage, unit.id, until)
    left = sum(left_of.values(), ZERO)
    if joined:
        # Joining claims nothing more, but a claim that has lapsed must still fit to come back.
        mw = joined.claim_mw
    if mw == 0:
        detail = f"{unit.id}'s claim on this outage was lowered to 0 MW, and a lowered claim stays lowered."
        yield Fault("exceeds_lost_energy", detail, f"{at}/mw")
    elif (mw is not None and mw > left) or (outage.lost_mw and not left):
        detail = f"{outage.resource_id} lost {show(outage.lost_mw)} MW, and {show(left)} MW are left to replace."
        yield Fault("exceeds_lost_energy", detail + _who_has_them(site, list(left_of), unit.id), f"{at}/mw")
    room = headroom(site, outage, unit, until)
    if not room or (mw is not None and mw > room):
        detail = (
            f"{unit.id} has {show(room)} MW of headroom: it can make {show(_capability(site, unit))} MW, "
            f"and {show(committed(site, outage, unit.id, until))} MW are dispatched or claimed."
        )
        yield Fault("exceeds_headroom", detail, f"{at}/mw")


def _who_has_them(site: Site, lost_ids: Sequence[str], apart_from: str) -> str:
    sister_ids = {id for lost_id in lost_ids for id in site.order_of_calls.get(lost_id, ())} - {apart_from}
    in_service = sorted(id for id in sister_ids if site.outage_leaves(id) != 0)
    return f" The rest are claimed or held by {' and '.join(in_service)}." if in_service else ""


def candidate_faults(site: Site, outage: Outage, unit: Unit, until: datetime) -> list[Fault]:
    return [
        *outage_faults(site, outage, ""),
        *pairing_faults(site, outage, unit, ""),
        *amount_faults(site, outage, unit, until, None, ""),
    ]


def best_candidates(site: Site, outage: Outage, until: datetime) -> list[Unit]:
    """Those that can take most come first; and of those, the ones with no outage planned."""
    able = [unit for unit in site.sisters(outage.resource_id) if not candidate_faults(site, outage, unit, until)]
    return sorted(
        able, key=lambda unit: (-could_take(site, outage, unit, until), site.has_outage_planned(unit.id, until))
    )


def with_advice(faults: list[Fault], site: Site, outage: Outage, resource_id: str, until: datetime) -> list[Fault]:
    """Ends the trader's search: the first fault also names the unit that would do."""
    better = next(iter(best_candidates(site, outage, until)), None)
    if not faults or better is None or better.id == resource_id:
        return faults
    advice = f" {better.id} can cover {show(could_take(site, outage, better, until))} MW."
    return [replace(faults[0], detail=faults[0].detail + advice), *faults[1:]]


def make_call(
    site: Site, outage: Outage, unit: Unit, until: datetime, mw: Decimal | None, *, new_id: str, rulebook_id: str
) -> Call:
    """The call that a request with no faults makes, or the one that it joins."""
    left = left_to_replace(site, outage, unit.id, until)
    if joined := site.call_for(outage, unit.id):
        if joined not in site.live_calls:
            joined = replace(joined, carried=carried_part(outage, joined.claim_mw, left))
        announced = tuple(moment for moment in joined.announced if moment != "replacement.lapsed")
        joined = replace(joined, until=max(until, joined.until), tripped_at=None, announced=announced)
        return with_current_end(joined, outage, site.now)
    mw = mw or could_take(site, outage, unit, until)
    call = Call(
        id=new_id,
        participant_id=outage.participant_id,
        outage_id=outage.id,
        resource_id=unit.id,
        rulebook_id=rulebook_id,
        mw=mw,
        carried=carried_part(outage, mw, left),
        base_mw=site.base(unit.id, outage),
        until=until,
        called_at=site.now,
        submit_by=submit_by(outage, site.rulebook),
        available_from=site.first_hour,
        requested_mw=committed(site, outage, unit.id, until) + mw,
        ends_at=until,
    )
    return replace(call, ends_at=max(planned_end(call, outage), next_boundary(site.now)))


def carried_part(outage: Outage, mw: Decimal, left: dict[str, Decimal]) -> dict[str, Decimal]:
    parts = first_mw(left, mw)
    return {lost_id: part for lost_id, part in parts.items() if lost_id != outage.resource_id}


def first_mw(amounts: dict[str, Decimal], mw: Decimal) -> dict[str, Decimal]:
    """So many MW of the amounts, taken in their order."""
    taken = {}
    for lost_id, amount in amounts.items():
        if (part := min(amount, mw)) > 0:
            taken[lost_id] = part
            mw -= part
    return taken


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
    claimed = sum((c.claim_mw for c in calls if is_live(c, site.outages[c.outage_id], interval)), ZERO)
    levels = (min(c.level_mw, c.base_mw + claimed) for c in calls if runs_during(c, interval))
    return max(levels, default=ZERO)
