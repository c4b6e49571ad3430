"""The replacement flag that the market's XML has no place for.

Its desks call the control room first, and then give the outage as their bid's reason.
"""

from headrace.service.context import UnitOfWork
from headrace.service.replacements import sites
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import SubmissionRequest

_FORCED = ("forced_outage", "forced_derate")


def unit_revised_for_an_outage(request: SubmissionRequest) -> str | None:
    for offer in request.offers:
        reason = offer.reason or request.reason
        if reason and reason.code in _FORCED:
            return offer.resource_id
    return None


async def flag_for(work: UnitOfWork, resource_id: str) -> ReplacementRequest | None:
    """The unit's latest live call, if it has one, asked for again just as it stands."""
    site = await sites.load(work, work.scope, [resource_id])
    live = [call for call in site.live_calls if call.resource_id == resource_id]
    call = max(live, key=lambda call: (call.called_at, call.id), default=None)
    if call is None:
        return None
    return ReplacementRequest(outage_id=call.outage_id, resource_id=resource_id, until=call.until)
