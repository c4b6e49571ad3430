from msgspec.structs import replace

from headrace import files
from headrace.decisions import statuses
from headrace.service.context import UnitOfWork
from headrace.service.submissions import approvals
from headrace.store.idempotency import StoredResponse
from headrace.web.exchange import RequestContext
from headrace.web.operations import ANYONE, OPERATOR, TRADER, by_id, route
from headrace.web.replies import Reply, download
from headrace.web.uploads import SubmitQuery, read_sent
from headrace.wire.fields import Page, WaitQuery
from headrace.wire.submissions import NO_NOTE, Decision, Note, Submission, SubmissionQuery, SubmissionRequest

_NOTHING_PENDING = "None of its hours is pending."
_EXAMPLE = {
    "offers": [
        {
            "resource_id": "RAPIDS.G2",
            "product": "energy",
            "date": "2027-07-14",
            "hours_ending": [12, 13, 14],
            "curve": [{"price": 20, "mw": 75}, {"price": 75, "mw": 100}],
        }
    ],
    "reason": {"code": "forced_outage", "text": "G1 is out with a governor fault"},
}


@route(
    "POST",
    "/v1/submissions",
    TRADER,
    {
        201: "Stored. Its status says what was accepted, from which hour, and what waits for the operator.",
        200: "A dry run: the same answer with no ids, and nothing stored.",
        422: "Refused whole. `submission_id` names the stored proof of what was sent.",
    },
    body=SubmissionRequest,
    example=_EXAMPLE,
    takes=("text/csv", files.XLSX, "application/xml"),
    returns=Submission,
    links=by_id("get_submission", "get_original", "decide_submission", "withdraw_submission"),
)
async def submit(exchange: RequestContext, query: SubmitQuery) -> StoredResponse:
    """Submit offers, standing offers or daily hydro parameters.

    Send JSON, CSV, xlsx or the market's bid XML. A file's reason and replacement flag go in the query.
    """
    stamped = replace(exchange.stamped, key=None, dry_run=True) if query.dry_run else exchange.stamped
    return await exchange.services.intake.submit(stamped, await read_sent(exchange, query))


@route("GET", "/v1/submissions", ANYONE, {200: "A page."}, links=by_id("get_submission", pointer="/items/0/id"))
async def list_submissions(exchange: RequestContext, query: SubmissionQuery) -> Page[Submission]:
    """List submissions."""
    await exchange.services.watcher.catch_up(exchange.stamped.now)
    async with exchange.market.reading(exchange.stamped) as work:
        return await statuses.page(work, query)


@route("GET", "/v1/submissions/{id}", ANYONE, {200: "Its status now."}, returns=Submission, polled=True)
async def get_submission(exchange: RequestContext, id: str, query: WaitQuery) -> Reply:
    """Poll a submission.

    With `If-None-Match` and `wait`, the request is held until the submission changes.
    """
    return await exchange.poll(id, query.wait, lambda: exchange.services.intake.status(exchange.stamped, id))


@route("GET", "/v1/submissions/{id}/original", ANYONE, {200: "The bytes as sent."}, returns=bytes, gives=("*/*",))
async def get_original(work: UnitOfWork, id: str) -> Reply:
    """Download a submission as it was sent."""
    content_type, raw = await statuses.original(work, id)
    reply = download(raw, content_type, f"submission-{id}")
    # A participant's XML must never run as a page of ours.
    reply.headers["content-security-policy"] = "sandbox; default-src 'none'"
    return reply


@route(
    "POST",
    "/v1/submissions/{id}/decision",
    OPERATOR,
    {200: "The submission as decided.", 409: _NOTHING_PENDING},
    example={"decision": "approve", "note": "Confirmed by phone"},
)
async def decide_submission(work: UnitOfWork, id: str, body: Decision) -> Submission:
    """Approve or deny pending hours."""
    return await approvals.decide(work, id, body)


@route(
    "POST",
    "/v1/submissions/{id}/withdrawal",
    TRADER,
    {200: "The submission as withdrawn.", 409: _NOTHING_PENDING},
    example={"note": "The unit is back"},
)
async def withdraw_submission(work: UnitOfWork, id: str, body: Note = NO_NOTE) -> Submission:
    """Withdraw pending hours."""
    return await approvals.withdraw(work, id, body)
