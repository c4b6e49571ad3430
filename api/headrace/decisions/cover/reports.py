"""Judging an outage report, a change to it, and its retraction. `site` reaches back to the report's start."""

from msgspec import UNSET
from msgspec.structs import asdict, replace

from headrace.rules import corrections
from headrace.rules.amounts import ZERO
from headrace.rules.calls import Call
from headrace.rules.claim_changes import covering_when_out
from headrace.rules.clock import show_time
from headrace.rules.constraints import why_in_use, withdraw
from headrace.rules.faults import Fault, WrongState, refuse_if_any
from headrace.rules.outages import Outage, availability_faults, overlap_faults, timing_faults
from headrace.rules.registry import unknown_resource
from headrace.rules.site import Site
from headrace.wire.outages import OutageChange, OutageReport


def judge_report(site: Site, request: OutageReport, new_id: str, participant_id: str) -> Outage:
    outage = Outage(
        id=new_id,
        participant_id=participant_id,
        resource_id=request.resource_id,
        kind=request.kind,
        started_at=request.started_at or site.now,
        reported_at=site.now,
        available_mw=request.available_mw or ZERO,
        expected_end=request.expected_end,
    )
    unit = site.units.get(request.resource_id)
    refuse_if_any(
        [
            *([] if unit else [unknown_resource(request.resource_id, "/resource_id", site.registered)]),
            *availability_faults(request.kind, request.available_mw, unit.resource if unit else None),
            *timing_faults(outage, site.now, site.rulebook),
        ]
    )
    return _placed(site, outage)


def as_changed(outage: Outage, request: OutageChange) -> Outage:
    return replace(outage, **{name: value for name, value in asdict(request).items() if value is not UNSET})


def judge_change(site: Site, was: Outage, outage: Outage) -> list[Outage]:
    """The report as changed, then any others on its unit that take over from it."""
    if was.ended_at and (was.forced or was.retracted_at or was.ended_at <= site.now):
        detail = f"The outage ended at {show_time(was.ended_at)}. If the unit is out again, report a new one."
        raise WrongState(Fault("outage_ended", detail))
    faults = [*timing_faults(outage, site.now, site.rulebook), *corrections.easing_faults(was, outage)]
    if outage.available_mw > was.available_mw:
        unit = site.units.get(outage.resource_id)
        faults += availability_faults(outage.kind, outage.available_mw, unit.resource if unit else None)
    refuse_if_any(faults)
    corrections.check_new_start(was, outage)
    if outage.started_at != was.started_at:
        # It is placed among the earlier reports as it was then, before it eased.
        placed = _placed(site, replace(outage, available_mw=was.available_mw))
        outage = replace(placed, available_mw=outage.available_mw)

    others = [each for each in site.open_reports.get(was.resource_id, ()) if each.id != was.id and not each.ended_at]
    highest_mw = max((band.high_mw for band in was.output_bands), default=ZERO)
    return [outage, *corrections.take_over(was, highest_mw if outage.ended_at else outage.available_mw, others)]


def judge_retraction(site: Site, was: Outage) -> tuple[list[Outage], list[Call]]:
    """The report as retracted, then any others that it stood in the way of; and its claims, withdrawn."""
    if was.retracted_at:
        raise WrongState(Fault("already_retracted", f"The report was retracted at {show_time(was.retracted_at)}."))
    claims = [call for call in site.calls.values() if call.outage_id == was.id and not call.withdrawn_at]
    if in_use := [why for call in claims if (why := why_in_use(call, site.now))]:
        raise WrongState(*(Fault("claim_in_use", f"{why} End the outage instead.") for why in in_use))
    retracted = replace(was, ended_at=was.started_at, retracted_at=site.now)
    others = corrections.as_if_never_made(was, _reports_on(site, was))
    return [retracted, *others], [withdraw(call, was, site.now) for call in claims]


def _reports_on(site: Site, outage: Outage) -> list[Outage]:
    """The reports on its unit, in the order in which they were made."""
    reports = (each for each in site.outages.values() if each.resource_id == outage.resource_id)
    return sorted(reports, key=lambda each: each.id)


def _placed(site: Site, outage: Outage) -> Outage:
    """The report, with what follows from its start: what earlier ones had left, and whose MW its unit was making."""
    earlier = [each for each in _reports_on(site, outage) if outage.id not in site.outages or each.id < outage.id]
    if clashes := list(overlap_faults(outage, earlier)):
        raise WrongState(*clashes)
    outage = corrections.with_ceiling(outage, earlier)
    return covering_when_out(site, outage) if outage.forced else outage
