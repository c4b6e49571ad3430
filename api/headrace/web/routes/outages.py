from headrace.service.context import UnitOfWork
from headrace.service.replacements import drafts, outages
from headrace.store.idempotency import StoredResponse
from headrace.web.operations import ANYONE, TRADER, by_id, route
from headrace.web.replies import created
from headrace.wire.fields import Page
from headrace.wire.outages import Candidate, Draft, DraftQuery, OutageChange, OutageQuery, OutageReport, OutageStatus


@route(
    "POST",
    "/v1/outages",
    TRADER,
    {201: "Reported.", 409: "The unit has an open report already, and this one leaves it no less."},
    example={"resource_id": "RAPIDS.G1", "kind": "forced_outage"},
    returns=OutageStatus,
    links=by_id("get_outage", "change_outage", "list_candidates", "draft_replacement"),
)
async def report_outage(work: UnitOfWork, body: OutageReport) -> StoredResponse:
    """Report an outage or a de-rate."""
    outage = await outages.report(work, body)
    return created(outage, f"/v1/outages/{outage.id}")


@route("GET", "/v1/outages", ANYONE, {200: "A page."}, links=by_id("get_outage", pointer="/items/0/id"))
async def list_outages(work: UnitOfWork, query: OutageQuery) -> Page[OutageStatus]:
    """List outages."""
    return await outages.page(work, query)


@route("GET", "/v1/outages/{id}", ANYONE, {200: "The outage."}, links=by_id("list_candidates"))
async def get_outage(work: UnitOfWork, id: str) -> OutageStatus:
    """Read an outage."""
    return await outages.one(work, id)


@route(
    "PATCH",
    "/v1/outages/{id}",
    TRADER,
    {200: "The outage as changed.", 409: "It has ended already."},
    example={"expected_end": "2027-07-14T14:00:00-05:00"},
)
async def change_outage(work: UnitOfWork, id: str, body: OutageChange) -> OutageStatus:
    """Set an outage's expected end, or end it."""
    return await outages.change(work, id, body)


@route("GET", "/v1/outages/{id}/candidates", ANYONE, {200: "Each sister unit."})
async def list_candidates(work: UnitOfWork, id: str) -> Page[Candidate]:
    """See which sister units could cover an outage, and why the others cannot."""
    return await outages.candidates(work, id)


@route("GET", "/v1/outages/{id}/draft", ANYONE, {200: "A draft. Nothing is stored or claimed."})
async def draft_replacement(work: UnitOfWork, id: str, query: DraftQuery) -> Draft:
    """Draft a replacement offer.

    It moves the lost MW to a sister unit at the lost unit's prices, within the limit. The unit defaults to the
    one that can take most, and `until` to the outage's expected end, or else the end of the mandatory window.
    """
    return await drafts.draft(work, id, query)
