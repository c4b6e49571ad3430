"""Drafts the replacement offer for an outage: the unit, the hours and a curve within the limit."""

from datetime import datetime

from headrace.decisions.proposals import ENERGY
from headrace.rules import replacement
from headrace.rules.calls import Call
from headrace.rules.clock import DAY, HOUR, Hour, first_open_hour, next_available_hour
from headrace.rules.cover import draft_offer
from headrace.rules.faults import Fault, Refused, refuse_if_any
from headrace.rules.hours import Slot
from headrace.rules.offers import NO_OFFER, Product
from headrace.rules.outages import Outage, OutageKind
from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls, sites
from headrace.store import book, submissions
from headrace.wire.outages import Draft, DraftQuery
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import Change, DatedOffer, Reason, SubmissionQuery, SubmissionRequest


async def draft(work: UnitOfWork, outage_id: str, query: DraftQuery) -> Draft:
    outage = await sites.outage(work, outage_id)
    request = ReplacementRequest(
        outage_id=outage_id,
        resource_id=query.resource_id or await _best_unit(work, outage),
        until=query.until or _default_until(work, outage),
        mw=query.mw,
    )
    asked = await calls.ask(work, request, flagged=False, lock=False)
    refuse_if_any(asked.faults)
    assert asked.about
    assert asked.call
    site, call, flag = asked.about[0], asked.call, asked.flag()
    request.mw = call.mw

    first = next_available_hour(work.now, work.rulebook).starts_at
    last = min(request.until, work.now + DAY * work.rulebook.max_days_ahead)
    starts = [first + HOUR * n for n in range(-((first - last) // HOUR))]
    own = [Slot(call.resource_id, ENERGY, start) for start in starts]
    at_the_trip = Slot(outage.resource_id, ENERGY, Hour.containing(outage.started_at).starts_at)
    lost = [at_the_trip._replace(starts_at=start) for start in starts]
    offers = await book.offers(work.db, outage.participant_id, [*own, *lost, at_the_trip])
    old = await book.offers(work.db, outage.participant_id, own, covered=False)
    done = await _revised_under(work, call, own)

    changes = []
    for slot, lost_slot in zip(own, lost, strict=True):
        hour, in_force = Hour.containing(slot.starts_at), offers.get(slot, NO_OFFER)
        # The MW move at the lost unit's prices for the hour, or at the trip; failing both, at this unit's lowest.
        prices = offers.get(lost_slot, NO_OFFER).curve or offers.get(at_the_trip, NO_OFFER).curve or in_force.curve[:1]
        if not prices:
            detail = f"Neither unit has an energy offer for {hour}, so there is no price to draft from."
            raise Refused(Fault("no_offer_to_move", f"{detail} Send the curve yourself, flagged as a replacement."))
        capability = site.capability(site.units[call.resource_id])
        before, steps = old.get(slot, NO_OFFER), work.rulebook.max_energy_steps
        moved = draft_offer(in_force, before, prices, call.mw, flag.claimed_mw(hour), capability, steps)
        offer = in_force if slot in done else moved
        changes.append(
            Change(
                resource_id=call.resource_id,
                product=Product.ENERGY,
                date=hour.date,
                hour_ending=hour.hour_ending,
                offer=offer,
                in_force=in_force,
            )
        )
    reason = Reason("forced_derate" if outage.kind is OutageKind.FORCED_DERATE else "forced_outage")
    revised = [Hour.of(each.date, each.hour_ending) for each in changes if each.offer != each.in_force]
    return Draft(
        replacement=request,
        submission=SubmissionRequest(offers=_as_offers(changes), reason=reason, replacement=request)
        if changes
        else None,
        changes=changes,
        effective_hour=min(revised, default=None),
        constraint_mw=call.requested_mw,
        submit_by=call.submit_by,
    )


async def _revised_under(work: UnitOfWork, call: Call, slots: list[Slot]) -> set[Slot]:
    """The hours that already hold this call's MW, which a second draft must not move again."""
    sent = set(await submissions.page(work.db, work.scope, SubmissionQuery(replacement_id=call.id, limit=1000)))
    held = await book.in_force(work.db, call.participant_id, slots)
    return {slot for slot, each in held.items() if each.submission_id in sent}


async def _best_unit(work: UnitOfWork, outage: Outage) -> str:
    site = await sites.around(work, outage)
    if best := replacement.best_candidate(site, outage):
        return best.id
    reasons = [fault for unit in site.sisters(outage) for fault in replacement.candidate_faults(site, outage, unit)]
    alone = Fault("no_candidate", f"No sister unit can cover {outage.resource_id}.")
    raise Refused(alone, *dict.fromkeys(reasons))


def _default_until(work: UnitOfWork, outage: Outage) -> datetime:
    """The expected end; or else through the mandatory window, after which ordinary offers will do."""
    if outage.expected_end and outage.expected_end > work.now:
        return outage.expected_end
    return first_open_hour(work.now, work.rulebook).starts_at


def _as_offers(changes: list[Change]) -> list[DatedOffer]:
    groups: dict[object, DatedOffer] = {}
    for change in changes:
        offer = change.offer
        fresh = DatedOffer(
            resource_id=change.resource_id,
            date=change.date,
            hours_ending=[],
            curve=list(offer.curve),
            ramp_rates=list(offer.ramp_rates) or None,
            min_hourly_output_mw=offer.min_hourly_output_mw,
            hourly_must_run_mw=offer.hourly_must_run_mw,
        )
        groups.setdefault((change.date, offer), fresh).hours_ending.append(change.hour_ending)
    return list(groups.values())
