"""Judging a call to the control room, sent alone or as a submission's flag."""

from msgspec import Struct

from headrace.rules import claims, replacement
from headrace.rules.calls import Call
from headrace.rules.cover.limit import Flag
from headrace.rules.faults import Fault
from headrace.rules.registry import unknown_resource
from headrace.rules.site import Site
from headrace.wire.replacements import ReplacementRequest


class CallAssessment(Struct, frozen=True):
    """With no faults there is a `flag`, and unless that is late, a `call`, which `site` then includes."""

    site: Site
    faults: list[Fault] = []
    flag: Flag | None = None
    call: Call | None = None


def assess_call(
    site: Site, request: ReplacementRequest, *, flagged: bool, new_id: str, rulebook_id: str
) -> CallAssessment:
    at = "/replacement" if flagged else ""
    until = request.until
    unit = site.units.get(request.resource_id)
    outage = site.outages.get(request.outage_id)
    faults = [] if unit else [unknown_resource(request.resource_id, f"{at}/resource_id", site.registered)]
    faults += replacement.request_faults(until, request.mw, site.now, at)
    if outage is None:
        return CallAssessment(site, [unknown_outage(f"{at}/outage_id"), *faults])
    if outage.resource_id not in site.units:
        return CallAssessment(site, [unknown_resource(outage.resource_id, f"{at}/outage_id"), *faults])

    late = replacement.is_late(site, outage)
    reasons = list(replacement.outage_faults(site, outage, at))
    if unit:
        reasons += replacement.pairing_faults(site, outage, unit, at)
        if not (late and flagged):
            reasons += claims.amount_faults(site, outage, unit, until, request.mw, at)
    faults = reasons + faults
    if not flagged:
        faults += replacement.deadline_faults(outage, site.now, site.rulebook)
    if faults or unit is None:
        return CallAssessment(
            site, faults if late else claims.with_advice(faults, site, outage, request.resource_id, until)
        )

    if late:
        flag = Flag(resource_id=unit.id, outage=outage, until=until, late=True, called_at=site.now, call_id=new_id)
        return CallAssessment(site, flag=flag)
    call = claims.make_call(site, outage, unit, until, request.mw, new_id=new_id, rulebook_id=rulebook_id)
    flag = Flag(
        resource_id=unit.id, outage=outage, until=call.until, late=False, called_at=call.called_at, call_id=call.id
    )
    return CallAssessment(site if call == site.calls.get(call.id) else site.with_calls([call]), flag=flag, call=call)


def unknown_outage(at: str) -> Fault:
    return Fault("unknown_outage", "You have reported no outage with this id.", at)
