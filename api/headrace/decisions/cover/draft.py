"""One sister's replacement offer for an outage, drafted as the cover steps are."""

from datetime import datetime

from headrace.decisions.cover.bodies import changes_of, dated_offers, reason_for
from headrace.decisions.cover.calls import assess_call
from headrace.decisions.cover.plan import covering_offers, plan_steps
from headrace.decisions.cover.purposes import Purpose
from headrace.rules import claims
from headrace.rules.clock import Hour
from headrace.rules.faults import Fault, Refused, refuse_if_any
from headrace.rules.outages import Outage
from headrace.rules.site import Site
from headrace.wire.outages import Draft, DraftQuery
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import SubmissionRequest


def draft_replacement(site: Site, outage: Outage, query: DraftQuery) -> Draft:
    until = query.until or site.default_until(outage)
    resource_id = query.resource_id or _first_unit(site, outage, until)
    request = ReplacementRequest(outage_id=outage.id, resource_id=resource_id, until=until, mw=query.mw)
    assessment = assess_call(site, request, flagged=False, new_id="~", rulebook_id="")
    refuse_if_any(assessment.faults)
    assert assessment.flag
    assert assessment.call
    request.mw = assessment.call.claim_mw

    offers = {}
    for slot, offer in covering_offers(assessment.site, assessment.flag, site.hours_until(until)):
        if offer is None:
            hour = Hour.containing(slot.starts_at)
            detail = f"Neither unit has an energy offer for {hour}, so there is no price to draft from."
            raise Refused(Fault("no_offer_to_move", f"{detail} Send the curve yourself, flagged as a replacement."))
        offers[slot] = offer
    changes = changes_of(site, offers)
    revised = [Hour.of(each.date, each.hour_ending) for each in changes if each.offer != each.in_force]
    submission = SubmissionRequest(offers=dated_offers(site, offers), reason=reason_for(outage), replacement=request)
    return Draft(
        replacement=request,
        submission=submission if offers else None,
        changes=changes,
        effective_hour=min(revised, default=None),
        constraint_mw=assessment.call.requested_mw,
        submit_by=assessment.call.submit_by,
    )


def _first_unit(site: Site, outage: Outage, until: datetime) -> str:
    """The first cover step's; or, with no such step, the sister that can take most."""
    able = [unit.id for unit in claims.best_candidates(site, outage, until)]
    if not able:
        sisters = site.sisters(outage.resource_id)
        reasons = [fault for unit in sisters for fault in claims.candidate_faults(site, outage, unit, until)]
        raise Refused(Fault("no_candidate", f"No sister unit can cover {outage.resource_id}."), *dict.fromkeys(reasons))
    steps = plan_steps(site, outage.resource_id, until).steps
    return next(
        (step.resource_id for step in steps if step.purpose is Purpose.COVER and step.resource_id in able), able[0]
    )
