"""Reporting and ending outages, and finding the units that could cover one."""

from msgspec import UNSET
from msgspec.structs import replace

from headrace.rules import outages as rules
from headrace.rules import replacement
from headrace.rules.amounts import ZERO
from headrace.rules.clock import show_time
from headrace.rules.constraints import with_current_end
from headrace.rules.faults import Fault, WrongState, refuse_if_any
from headrace.rules.outages import Outage
from headrace.rules.registry import unknown_resource
from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls, sites
from headrace.store import outages, registry
from headrace.store.queries import new_id, page_of
from headrace.wire.fields import Page
from headrace.wire.outages import Candidate, OutageChange, OutageQuery, OutageReport, OutageStatus


async def report(work: UnitOfWork, request: OutageReport) -> OutageStatus:
    await registry.lock_facility_of(work.db, work.scope, request.resource_id)
    site = await sites.load(work, work.scope, [request.resource_id])
    unit = site.units.get(request.resource_id)
    new = Outage(
        id=new_id(),
        participant_id=work.scope,
        resource_id=request.resource_id,
        kind=request.kind,
        started_at=request.started_at or work.now,
        reported_at=work.now,
        available_mw=request.available_mw or ZERO,
        expected_end=request.expected_end,
    )
    refuse_if_any(
        [
            *([] if unit else [unknown_resource(request.resource_id, "/resource_id")]),
            *rules.availability_faults(request.kind, request.available_mw, unit.resource if unit else None),
            *rules.timing_faults(new, work.now, work.rulebook),
        ]
    )
    earlier = await outages.lasting_past(work.db, work.scope, [new.resource_id], new.started_at)
    if clashes := list(rules.overlap_faults(new, earlier)):
        raise WrongState(*clashes)
    await outages.add(work.db, replace(new, ceiling_mw=rules.least_available(rules.overlapping(new, earlier))))
    described = await one(work, new.id)
    await work.announce("outage.reported", new.participant_id, new.id, described)
    if not new.available_mw and new.in_effect(work.now):
        for call in site.claims_of(new.resource_id):
            covered, tripped = site.outages[call.outage_id], replace(call, tripped_at=min(new.started_at, work.now))
            await calls.save(work, with_current_end(tripped, covered, work.now), covered, "replacement.changed")
    return described


async def change(work: UnitOfWork, id: str, request: OutageChange) -> OutageStatus:
    before = await sites.outage(work, id, lock=True)
    outage = replace(
        before,
        expected_end=before.expected_end if request.expected_end is UNSET else request.expected_end,
        ended_at=before.ended_at if request.ended_at is UNSET else request.ended_at,
    )
    if outage == before:
        return describe(work, outage)
    if before.ended_at and (before.forced or before.ended_at <= work.now):
        detail = f"The outage ended at {show_time(before.ended_at)}. If the unit is out again, report a new one."
        raise WrongState(Fault("outage_ended", detail))
    refuse_if_any(list(rules.timing_faults(outage, work.now, work.rulebook)))
    await outages.set_ends(work.db, outage)
    described = describe(work, outage)
    await work.announce("outage.ended" if outage.ended_at else "outage.changed", outage.participant_id, id, described)
    for call in (await sites.around(work, outage)).calls.values():
        if call.outage_id == id and not call.withdrawn_at:
            event = "replacement.outage_ended_early" if calls.ended_early(call, outage) else "replacement.changed"
            await calls.save(work, with_current_end(call, outage, work.now), outage, event)
    return described


async def one(work: UnitOfWork, id: str) -> OutageStatus:
    return describe(work, await sites.outage(work, id))


async def page(work: UnitOfWork, query: OutageQuery) -> Page[OutageStatus]:
    found = await outages.page(work.db, work.scope, query, work.now)
    return page_of([describe(work, outage) for outage in found], query.limit, lambda outage: outage.id)


async def candidates(work: UnitOfWork, id: str) -> Page[Candidate]:
    outage = await sites.outage(work, id)
    site, found = await sites.around(work, outage), []
    late = list(replacement.deadline_faults(outage, work.now, work.rulebook))
    for unit in site.sisters(outage):
        reasons, call = replacement.candidate_faults(site, outage, unit) + late, site.call_for(outage, unit.id)
        found.append(
            Candidate(
                resource_id=unit.id,
                eligible=not reasons,
                mw=ZERO if reasons else site.could_take(outage, unit),
                base_mw=site.base(outage, unit.id),
                headroom_mw=site.headroom(outage, unit),
                replacement_id=call.id if call else None,
                reasons=reasons,
            )
        )
    return Page(found)


def describe(work: UnitOfWork, outage: Outage) -> OutageStatus:
    return OutageStatus(
        id=outage.id,
        participant_id=outage.participant_id,
        resource_id=outage.resource_id,
        kind=outage.kind,
        started_at=outage.started_at,
        expected_end=outage.expected_end,
        ended_at=outage.ended_at,
        available_mw=outage.available_mw,
        reported_at=outage.reported_at,
        dispatch_mw=outage.dispatch_mw,
        lost_mw=outage.lost_mw,
        submit_by=rules.submit_by(outage, work.rulebook),
    )
