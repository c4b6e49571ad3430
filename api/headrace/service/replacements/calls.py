"""Calls to the control room, and the decisions on their constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from msgspec.structs import asdict, replace

from headrace.rules import constraints, replacement
from headrace.rules.amounts import show
from headrace.rules.calls import Call, is_live, revised_data_required
from headrace.rules.clock import Hour, show_time
from headrace.rules.cover import Flag
from headrace.rules.faults import Fault, NotFound, refuse_if_any
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer
from headrace.rules.outages import Outage, submit_by
from headrace.rules.registry import unknown_resource
from headrace.rules.replacement import Site
from headrace.service.context import THE_CLOCK, UnitOfWork
from headrace.service.replacements import sites
from headrace.store import events, outages, registry, replacements
from headrace.store.queries import Scope, new_id, page_of
from headrace.wire.fields import Page
from headrace.wire.replacements import Constraint, ConstraintDecision, Replacement, ReplacementQuery, ReplacementRequest
from headrace.wire.submissions import Note


@dataclass
class CallAssessment:
    """A request for a call, judged but not yet stored. A late one has no `call`, and may have no faults."""

    work: UnitOfWork
    request: ReplacementRequest
    faults: list[Fault]
    about: tuple[Site, Outage] | None = None
    call: Call | None = None

    def flag(self) -> Flag:
        assert self.about, "a request with no faults names an outage"
        (site, outage), unit = self.about, self.request.resource_id
        return Flag(
            resource_id=unit,
            replaces=outage.resource_id,
            until=self.call.until if self.call else self.request.until,
            submit_by=submit_by(outage, self.work.rulebook),
            claims=(self.call, *site.other_claims(outage, unit)) if self.call else (),
        )

    def warnings(self, revises_the_unit: bool) -> list[Fault]:
        unit, found = self.request.resource_id, []
        if not revises_the_unit:
            detail = f"No offer here is for {unit} before {show_time(self.flag().until)}, so none is covered."
            found.append(Fault("nothing_covered", detail, "/replacement"))
        if self.call and self.request.mw not in (None, self.call.mw):
            detail = f"This joins {unit}'s earlier call, whose claim stays {show(self.call.mw)} MW."
            found.append(Fault("claim_unchanged", detail, "/replacement/mw"))
        return found


async def ask(work: UnitOfWork, request: ReplacementRequest, *, flagged: bool, lock: bool = True) -> CallAssessment:
    at = "/replacement" if flagged else ""
    faults = list(replacement.request_faults(request.until, request.mw, work.now, at))
    outage = await sites.find_outage(work, request.outage_id, lock=lock)
    # An operator may draft for any outage, but only from its owner's units.
    owner = Scope(outage.participant_id) if outage else work.scope
    if not await registry.owners(work.db, owner, [request.resource_id]):
        faults.insert(0, unknown_resource(request.resource_id, f"{at}/resource_id"))
    if outage is None:
        unknown = Fault("unknown_outage", "You have reported no outage with this id.", f"{at}/outage_id")
        return CallAssessment(work, request, [unknown, *faults])
    site = await sites.around(work, outage, request.resource_id)
    if outage.resource_id not in site.units:
        return CallAssessment(work, request, [unknown_resource(outage.resource_id, f"{at}/outage_id"), *faults])
    late, unit = list(replacement.deadline_faults(outage, work.now, work.rulebook)), site.units.get(request.resource_id)
    reasons = list(replacement.outage_faults(site, outage, at))
    if unit:
        reasons += replacement.pairing_faults(site, outage, unit, at)
        if not (late and flagged):
            reasons += replacement.amount_faults(site, outage, unit, request.mw, at)
    faults = reasons + faults + ([] if flagged else late)
    if faults or late or unit is None:
        advised = faults if late else replacement.with_advice(faults, site, outage, request.resource_id)
        return CallAssessment(work, request, advised, (site, outage))
    call = replacement.make_call(
        site, outage, unit, request.until, request.mw, work.rulebook, new_id=new_id(), rulebook_id=work.rulebook_id
    )
    return CallAssessment(work, request, [], (site, outage), call)


async def place(
    work: UnitOfWork, asked: CallAssessment, accepted: Sequence[tuple[Slot, Offer]] = (), covered: Sequence[Slot] = ()
) -> Replacement:
    """Stores the call, with the hours that its submission had accepted, and those of them that needed its cover."""
    assert asked.about
    assert asked.call
    site, outage = asked.about
    call = replacement.with_revision(asked.call, outage, accepted, work.now, work.rulebook)
    if covered:
        call = replace(call, used=True)
        first = min(slot.starts_at for slot in covered)
        # The limit pools the unit's claims, so the hours rest on its other claims too.
        for other in site.other_claims(outage, call.resource_id):
            if first < other.until and not other.used:
                await save(work, replace(other, used=True), site.outages[other.outage_id], "replacement.changed")
    before = site.calls.get(call.id)
    if call == before:
        return describe(work, call, outage)
    await outages.fix_dispatch(work.db, outage)
    return await save(work, call, outage, "replacement.changed" if before else "replacement.called")


async def call_control_room(work: UnitOfWork, request: ReplacementRequest) -> tuple[Replacement, bool]:
    """Also says whether the call is new, or joined an earlier one."""
    asked = await ask(work, request, flagged=False)
    refuse_if_any(asked.faults)
    placed = await place(work, asked)
    return placed, not (asked.about and placed.id in asked.about[0].calls)


async def revise(work: UnitOfWork, call: Call, outage: Outage, accepted: Sequence[tuple[Slot, Offer]]) -> None:
    revised = replacement.with_revision(call, outage, accepted, work.now, work.rulebook)
    if revised != call and not call.withdrawn_at:
        await save(work, revised, outage, "replacement.changed")


async def decide(work: UnitOfWork, id: str, decision: ConstraintDecision) -> Replacement:
    call, outage = await lock(work, id)
    approve, by = decision.decision == "approve", work.caller.subject
    call = constraints.decide(call, outage, work.now, approve=approve, mw=decision.mw, by=by, note=decision.note)
    return await save(work, call, outage, "constraint.approved" if approve else "constraint.denied", decision.note)


async def release(work: UnitOfWork, id: str, note: Note) -> Replacement:
    call, outage = await lock(work, id)
    return await save(work, constraints.release(call, outage, work.now), outage, "constraint.released", note.note)


async def withdraw(work: UnitOfWork, id: str, note: Note) -> Replacement:
    call, outage = await lock(work, id)
    return await save(work, constraints.withdraw(call, outage, work.now), outage, "replacement.withdrawn", note.note)


async def announce_due(work: UnitOfWork, id: str) -> None:
    call, outage = await lock(work, id)
    for at, type in constraints.moments_to_announce(call, outage):
        if at <= work.now:
            call = replace(call, announced=(*call.announced, type))
            await work.announce(type, call.participant_id, id, describe(work, call, outage), at)
    await _put(work, call, outage)


async def find(work: UnitOfWork, id: str) -> tuple[Call, Outage]:
    call = await replacements.by_id(work.db, work.scope, id)
    if call is None:
        raise NotFound("replacement")
    return call, await sites.outage(work, call.outage_id)


async def lock(work: UnitOfWork, id: str) -> tuple[Call, Outage]:
    _, outage = await find(work, id)
    await registry.lock_facility_of(work.db, work.scope, outage.resource_id)
    return await find(work, id)


async def one(work: UnitOfWork, id: str) -> Replacement:
    return describe(work, *await find(work, id))


async def page(work: UnitOfWork, query: ReplacementQuery) -> Page[Replacement]:
    calls = await replacements.page(work.db, work.scope, query)
    covered = await outages.by_id(work.db, work.scope, {call.outage_id for call in calls})
    return page_of([describe(work, call, covered[call.outage_id]) for call in calls], query.limit, lambda each: each.id)


async def save(work: UnitOfWork, call: Call, outage: Outage, event: str, note: str | None = None) -> Replacement:
    if constraints.expired_unannounced(call, work.now):
        # The answer will show it as expired, which must then be final.
        call = replace(call, announced=(*call.announced, constraints.EXPIRY_EVENT))
        expired = describe(work, call, outage)
        await events.add(
            work.db, call.participant_id, constraints.EXPIRY_EVENT, call.id, THE_CLOCK.subject, call.ends_at, expired
        )
    await _put(work, call, outage)
    described = describe(work, call, outage)
    await work.announce(event, call.participant_id, call.id, asdict(described) | {"note": note})
    return described


async def _put(work: UnitOfWork, call: Call, outage: Outage) -> None:
    announce_at = min((at for at, _ in constraints.moments_to_announce(call, outage)), default=None)
    await replacements.put(work.db, call, announce_at, work.now)


def describe(work: UnitOfWork, call: Call, outage: Outage) -> Replacement:
    claim: Literal["live", "lapsed"] = "live" if is_live(call, outage, work.now) else "lapsed"
    return Replacement(
        id=call.id,
        participant_id=call.participant_id,
        outage_id=outage.id,
        replaces_resource_id=outage.resource_id,
        resource_id=call.resource_id,
        mw=call.mw,
        base_mw=call.base_mw,
        until=call.until,
        called_at=call.called_at,
        submit_by=call.submit_by,
        revised_data_required=revised_data_required(call, outage),
        effective_hour=Hour.containing(call.effective_from) if call.effective_from else None,
        claim="withdrawn" if call.withdrawn_at else claim,
        constraint=Constraint(
            status=constraints.constraint_status(call, work.now),
            mw=call.approved_mw or call.requested_mw,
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
    detail = (
        f"{outage.resource_id} came back at {show_time(outage.ended_at)}. "
        f"{call.resource_id}'s revised offers, up to {last}, stay in force unless they are revised again."
    )
    return Fault("outage_ended_early", detail)
