"""Calls to the control room, and the decisions on their constraints."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Literal

from msgspec.structs import asdict, replace

from headrace.decisions.cover.calls import assess_call
from headrace.rules import claims, constraints
from headrace.rules.calls import Call, claimed_parts, is_live, revised_data_required
from headrace.rules.clock import Hour, show_time
from headrace.rules.faults import Fault, NotFound, refuse_if_any
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer
from headrace.rules.outages import Outage
from headrace.rules.site import Site
from headrace.service.context import THE_CLOCK, UnitOfWork
from headrace.service.replacements import cover, sites
from headrace.store import cover as stored_cover
from headrace.store import outages, replacements
from headrace.store.changes import Changes
from headrace.store.events import NewEvent
from headrace.store.queries import new_id, page_of
from headrace.store.replacements import CallWrite
from headrace.wire.fields import Page
from headrace.wire.replacements import Constraint, ConstraintDecision, Replacement, ReplacementQuery, ReplacementRequest
from headrace.wire.submissions import Note


async def call_control_room(work: UnitOfWork, request: ReplacementRequest) -> tuple[Replacement, bool]:
    """Also says whether the call is new, or joined an earlier one."""
    named = (await outages.by_id(work.db, work.scope, [request.outage_id])).values()
    resource_ids = [request.resource_id, *(outage.resource_id for outage in named)]
    await stored_cover.lock_facilities_of(work.db, work.scope, resource_ids)
    site = await sites.with_book(work, await sites.load(work, work.scope, resource_ids, named))
    assessment = assess_call(site, request, flagged=False, new_id=new_id(), rulebook_id=work.rulebook_id)
    refuse_if_any(assessment.faults)
    call = assessment.call
    assert call, "a bare call with no faults is on time"
    await save_changed(work, site, [call])
    await cover.announce_changes(work, site, assessment.site)
    return describe(work, call, site.outages[call.outage_id]), call.id not in site.calls


async def save_changed(work: UnitOfWork, site: Site, calls: Iterable[Call]) -> None:
    changes = Changes()
    stage_changed(changes, work, site, calls)
    await changes.store(work.db)


def stage_changed(changes: Changes, work: UnitOfWork, site: Site, calls: Iterable[Call]) -> None:
    """Those of the calls that the site does not have as they are."""
    for call in calls:
        outage = site.outages[call.outage_id]
        if call.id not in site.calls:
            changes.claimed.append(outage)
            _stage(changes, work, call, outage, "replacement.called")
        elif call != site.calls[call.id]:
            _stage(changes, work, call, outage, "replacement.changed")


async def revise(work: UnitOfWork, call: Call, outage: Outage, accepted: Sequence[tuple[Slot, Offer]]) -> None:
    revised = claims.with_revision(call, outage, accepted, work.now, work.rulebook)
    if revised != call and not call.withdrawn_at:
        await save(work, revised, outage, "replacement.changed")


async def decide(work: UnitOfWork, id: str, decision: ConstraintDecision) -> Replacement:
    call, outage = await lock(work, id)
    approve = decision.decision == "approve"
    by = work.caller.subject
    call = constraints.decide(call, outage, work.now, approve=approve, mw=decision.mw, by=by, note=decision.note)
    return await save(work, call, outage, "constraint.approved" if approve else "constraint.denied", decision.note)


async def release(work: UnitOfWork, id: str, note: Note) -> Replacement:
    call, outage = await lock(work, id)
    return await save(work, constraints.release(call, outage, work.now), outage, "constraint.released", note.note)


async def withdraw(work: UnitOfWork, id: str, note: Note) -> Replacement:
    call, outage = await lock(work, id)
    async with cover.watching(work, [outage.resource_id]):
        withdrawn = constraints.withdraw(call, outage, work.now)
        return await save(work, withdrawn, outage, "replacement.withdrawn", note.note)


async def announce_due(work: UnitOfWork, id: str) -> None:
    call, outage = await lock(work, id)
    for at, type in constraints.moments_to_announce(call, outage):
        if at <= work.now:
            call = replace(call, announced=(*call.announced, type))
            await work.announce(type, call.participant_id, id, describe(work, call, outage), at)
    await replacements.put(work.db, [_as_write(work, call, outage)])


async def find(work: UnitOfWork, id: str) -> tuple[Call, Outage]:
    call = await replacements.by_id(work.db, work.scope, id)
    if call is None:
        raise NotFound("replacement")
    return call, await sites.outage(work, call.outage_id)


async def lock(work: UnitOfWork, id: str) -> tuple[Call, Outage]:
    _, outage = await find(work, id)
    await stored_cover.lock_facilities_of(work.db, work.scope, [outage.resource_id])
    return await find(work, id)


async def one(work: UnitOfWork, id: str) -> Replacement:
    return describe(work, *await find(work, id))


async def page(work: UnitOfWork, query: ReplacementQuery) -> Page[Replacement]:
    calls = await replacements.page(work.db, work.scope, query)
    covered = await outages.by_id(work.db, work.scope, {call.outage_id for call in calls})
    return page_of([describe(work, call, covered[call.outage_id]) for call in calls], query.limit, lambda each: each.id)


async def save(work: UnitOfWork, call: Call, outage: Outage, event: str, note: str | None = None) -> Replacement:
    changes = Changes()
    described = _stage(changes, work, call, outage, event, note)
    await changes.store(work.db)
    return described


def _stage(
    changes: Changes, work: UnitOfWork, call: Call, outage: Outage, event: str, note: str | None = None
) -> Replacement:
    if constraints.expired_unannounced(call, work.now):
        # The answer will show it as expired, which must then be final.
        expiry = constraints.EXPIRY_EVENT
        call = replace(call, announced=(*call.announced, expiry))
        expired = describe(work, call, outage)
        changes.events.append(NewEvent(call.participant_id, expiry, call.id, THE_CLOCK.subject, call.ends_at, expired))
    changes.calls[call.id] = _as_write(work, call, outage)
    described = describe(work, call, outage)
    changes.events.append(work.event(event, call.participant_id, call.id, asdict(described) | {"note": note}))
    return described


def _as_write(work: UnitOfWork, call: Call, outage: Outage) -> CallWrite:
    announce_at = min((at for at, _ in constraints.moments_to_announce(call, outage)), default=None)
    return CallWrite(call, announce_at, work.now)


def describe(work: UnitOfWork, call: Call, outage: Outage) -> Replacement:
    claim: Literal["live", "lapsed"] = "live" if is_live(call, outage, work.now) else "lapsed"
    return Replacement(
        id=call.id,
        participant_id=call.participant_id,
        outage_id=outage.id,
        replaces_resource_id=outage.resource_id,
        resource_id=call.resource_id,
        mw=call.mw,
        claim_mw=call.claim_mw,
        base_mw=call.base_mw,
        until=call.until,
        called_at=call.called_at,
        submit_by=call.submit_by,
        revised_data_required=revised_data_required(call, outage),
        effective_hour=Hour.containing(call.effective_from) if call.effective_from else None,
        claim="withdrawn" if call.withdrawn_at else claim,
        constraint=Constraint(
            status=constraints.constraint_status(call, work.now),
            mw=call.level_mw,
            requested_mw=call.requested_mw,
            starts_at=call.starts_at,
            ends_at=call.ends_at,
            extension_pending=constraints.extension_pending(call, outage, work.now),
            decided_by=call.decided_by,
            decided_at=call.decided_at,
            note=call.note,
            released_at=call.released_at,
        ),
        rulebook_id=call.rulebook_id,
        warnings=[early] if (early := ended_early(call, outage)) else [],
    )


def ended_early(call: Call, outage: Outage) -> Fault | None:
    if not (call.effective_from and outage.ended_at and outage.ended_at < call.until):
        return None
    last = Hour.containing(call.until - timedelta.resolution)
    # Carried MW are put back with the cover of the unit that first lost them.
    whose = " and ".join(f"{id}'s" for id in claimed_parts(call, outage)) or "its"
    detail = (
        f"{outage.resource_id} came back at {show_time(outage.ended_at)}. {call.resource_id}'s revised offers, "
        f"up to {last}, stay in force until the steps of {whose} cover put them back."
    )
    return Fault("outage_ended_early", detail)
