"""Submitting offers, polling them, and deciding the hours that wait."""

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody
from msgspec.structs import replace

from headrace import files
from headrace.service.submissions import approvals, statuses, transactions
from headrace.web.guards import operators_only, traders_only
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.polling import poll
from headrace.web.request import MarketRequest
from headrace.web.responses import ANY_FILE, download, respond
from headrace.web.uploads import SubmitQuery, parse_submission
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


class SubmissionController(Controller):
    path = "/v1/submissions"
    tags = ("submissions",)

    # Submitting and polling are the busiest routes. `inputs` and `shortcut` say why they are declared differently.
    @post(
        shortcut=True,
        role_guard=traders_only,
        query_type=SubmitQuery,
        docs=RouteDocs(
            {
                201: "Stored. Its status says what was accepted, from which hour, and what waits for the operator.",
                200: "A dry run: the same answer with no ids, and nothing stored.",
                422: "Refused whole. `submission_id` names the stored proof of what was sent.",
            },
            body_type=SubmissionRequest,
            example=_EXAMPLE,
            takes=("text/csv", files.XLSX, "application/xml", ANY_FILE),
            links=by_id("get_submission", "get_original", "decide_submission", "withdraw_submission"),
        ),
    )
    async def submit(self, request: MarketRequest) -> Response[Submission]:
        """Submit offers, standing offers, daily parameters or forebays.

        Send JSON, CSV, xlsx or the market's bid XML. A file's reason and replacement flag go in the query.
        A file may also come as `application/octet-stream`, or as the one file of a `multipart/form-data` form.
        """
        params: SubmitQuery = request.decoded_query
        if params.dry_run:
            request.stamped = replace(request.stamped, key=None, dry_run=True)
        parsed = await parse_submission(request, params)
        return respond(await request.services.intake.submit(request.stamped, parsed))

    @get(docs=RouteDocs({200: "A page."}, links=by_id("get_submission", pointer="/items/0/id")))
    async def list_submissions(
        self, request: MarketRequest, params: NamedDependency[SubmissionQuery]
    ) -> Page[Submission]:
        """List submissions."""
        await request.services.watcher.catch_up(request.stamped.now)
        async with request.reading() as work:
            return await statuses.page(work, params)

    @get("/{id:str}", shortcut=True, query_type=WaitQuery, docs=RouteDocs({200: "Its status now."}, polled=True))
    async def get_submission(self, request: MarketRequest) -> Response[Submission]:
        """Poll a submission.

        With `If-None-Match` and `wait`, the request is held until the submission changes.
        The id may also be the `TransactionId` that `/soap` gave.
        """
        id = request.path_params["id"]
        params: WaitQuery = request.decoded_query
        if transactions.is_transaction_id(id):
            async with request.reading() as work:
                id = await transactions.submission_id_for(work, id) or id
        return await poll(request, id, params.wait, lambda: request.services.intake.status(request.stamped, id))

    @get("/{id:str}/original", docs=RouteDocs({200: "The bytes as sent."}, gives=(ANY_FILE, "*/*")))
    async def get_original(self, request: MarketRequest, id: FromPath[str]) -> Response[bytes]:
        """Download a submission as it was sent."""
        async with request.reading() as work:
            content_type, raw = await statuses.original(work, id)
        response = download(raw, content_type, f"submission-{id}")
        # A participant's XML must never run as a page of ours.
        response.set_header("content-security-policy", "sandbox; default-src 'none'")
        return response

    @post(
        "/{id:str}/decision",
        guards=[operators_only],
        docs=RouteDocs(
            {200: "The submission as decided.", 409: _NOTHING_PENDING},
            example={"decision": "approve", "note": "Confirmed by phone"},
        ),
    )
    async def decide_submission(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[Decision]
    ) -> Response[Submission]:
        """Approve or deny pending hours."""
        return await request.change(lambda work: approvals.decide(work, id, data))

    @post(
        "/{id:str}/withdrawal",
        guards=[traders_only],
        docs=RouteDocs(
            {200: "The submission as withdrawn.", 409: _NOTHING_PENDING}, example={"note": "The unit is back"}
        ),
    )
    async def withdraw_submission(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[Note] = NO_NOTE
    ) -> Response[Submission]:
        """Withdraw pending hours."""
        return await request.change(lambda work: approvals.withdraw(work, id, data))
