"""Reporting outages, putting the reports right, and finding the units that could cover one."""

from collections.abc import Sequence
from datetime import datetime

from msgspec.structs import asdict

from headrace.decisions.cover import reports
from headrace.rules import claim_changes, claims, replacement
from headrace.rules import outages as rules
from headrace.rules.amounts import ZERO
from headrace.rules.cover.state import CoverStanding, report_standing
from headrace.rules.outages import Outage
from headrace.rules.site import Site
from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls, cover, sites
from headrace.store import cover as stored_cover
from headrace.store import outages
from headrace.store.queries import new_id, page_of
from headrace.wire.fields import Page
from headrace.wire.outages import Candidate, OutageChange, OutageQuery, OutageReport, OutageStatus
from headrace.wire.submissions import Note


async def report(work: UnitOfWork, request: OutageReport) -> OutageStatus:
    await stored_cover.lock_facilities_of(work.db, work.scope, [request.resource_id])
    before = await _site_since(work, request.resource_id, request.started_at or work.now)
    outage = reports.judge_report(before, request, new_id(), work.scope)
    await outages.add(work.db, outage, work.rulebook.max_dispatch_age)
    return await _follow_through(work, before, outage, "outage.reported")


async def change(work: UnitOfWork, id: str, request: OutageChange) -> OutageStatus:
    was = await sites.outage(work, id, lock=True)
    outage = reports.as_changed(was, request)
    if outage == was:
        return await one(work, id)
    before = await _site_since(work, was.resource_id, outage.started_at, was)
    await outages.change(work.db, reports.judge_change(before, was, outage))
    return await _follow_through(work, before, outage, "outage.ended" if outage.ended_at else "outage.changed")


async def retract(work: UnitOfWork, id: str, note: Note) -> OutageStatus:
    was = await sites.outage(work, id, lock=True)
    before = await _site_since(work, was.resource_id, was.started_at, was)
    changed, withdrawn = reports.judge_retraction(before, was)
    for call in withdrawn:
        await calls.save(work, call, was, "replacement.withdrawn", note.note)
    await outages.change(work.db, changed)
    return await _follow_through(work, before, was, "outage.retracted", note.note)


async def _site_since(work: UnitOfWork, resource_id: str, start: datetime, *about: Outage) -> Site:
    since = min(start, work.now)
    return await sites.with_book(work, await sites.load(work, work.scope, [resource_id], about, since), since=since)


async def _follow_through(
    work: UnitOfWork, before: Site, changed: Outage, event: str, note: str | None = None
) -> OutageStatus:
    """Fits the facility's claims to a stored change, and tells the feed of it all."""
    site = await sites.around(work, changed)
    outage = site.outages[changed.id]
    was = before.outages.get(outage.id)
    after = claim_changes.after_report(site, outage, is_new=was is None)
    described = describe(work, outage, report_standing(after, outage))
    await work.announce(event, outage.participant_id, outage.id, asdict(described) | ({"note": note} if note else {}))
    for call in after.calls.values():
        if call.outage_id == outage.id and not call.withdrawn_at:
            early = calls.ended_early(call, outage)
            await calls.save(work, call, outage, "replacement.outage_ended_early" if early else "replacement.changed")
        else:
            await calls.save_changed(work, site, [call])
    await cover.announce_changes(work, before, after)
    return described


async def one(work: UnitOfWork, id: str) -> OutageStatus:
    (described,) = await describe_all(work, [await sites.outage(work, id)])
    return described


async def page(work: UnitOfWork, query: OutageQuery) -> Page[OutageStatus]:
    found = await outages.page(work.db, work.scope, query, work.now)
    return page_of(await describe_all(work, found), query.limit, lambda outage: outage.id)


async def candidates(work: UnitOfWork, id: str) -> Page[Candidate]:
    outage = await sites.outage(work, id)
    site = await sites.around(work, outage)
    until = site.default_until(outage)
    late = list(replacement.deadline_faults(outage, work.now, work.rulebook))
    found = []
    for unit in site.sisters(outage.resource_id):
        reasons = claims.candidate_faults(site, outage, unit, until) + late
        call = site.call_for(outage, unit.id)
        candidate = Candidate(
            resource_id=unit.id,
            eligible=not reasons,
            mw=ZERO if reasons else claims.could_take(site, outage, unit, until),
            base_mw=site.base(unit.id, outage),
            headroom_mw=claims.headroom(site, outage, unit, until),
            replacement_id=call.id if call else None,
            reasons=reasons,
        )
        found.append(candidate)
    return Page(found)


async def describe_all(work: UnitOfWork, found: Sequence[Outage]) -> list[OutageStatus]:
    standings = await cover.standings(work, found)
    return [describe(work, outage, standings[outage.id]) for outage in found]


def describe(work: UnitOfWork, outage: Outage, standing: CoverStanding | None = None) -> OutageStatus:
    """Without a `standing`, the state is the one that the feed last told of."""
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
        dispatch_at=outage.dispatch_at,
        retracted_at=outage.retracted_at,
        state=standing.state if standing else outage.cover_state,
        covered_until=standing.covered_until if standing else None,
    )
