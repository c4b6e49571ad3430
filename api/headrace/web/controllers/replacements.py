"""Replacements, their constraints and settlement, and the operator's queue."""

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from headrace.service.replacements import calls, settlement, settlement_csv
from headrace.service.submissions import queue
from headrace.service.system import expiry
from headrace.web.guards import operators_only, traders_only
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.polling import poll
from headrace.web.rendering import created_or_changed_in
from headrace.web.request import MarketRequest
from headrace.web.responses import CSV, ExactResponse, download
from headrace.wire.encoding import encode
from headrace.wire.fields import Page, WaitQuery
from headrace.wire.queue import QueueItem
from headrace.wire.replacements import ConstraintDecision, Replacement, ReplacementQuery, ReplacementRequest
from headrace.wire.settlement import Statement, StatementQuery
from headrace.wire.submissions import NO_NOTE, Note


class ReplacementController(Controller):
    path = "/v1"
    tags = ("replacements",)

    @post(
        "/replacements",
        guards=[traders_only],
        docs=RouteDocs(
            {
                201: "The call is made, and its constraint waits for the operator.",
                200: "It joined the unit's earlier call.",
            },
            example={
                "outage_id": "01a5f3c0-7b1e-7c55-9d0e-3f6a1b2c4d5e",
                "resource_id": "RAPIDS.G2",
                "until": "2027-07-14T14:00:00-05:00",
            },
            links=by_id(
                "get_replacement", "decide_constraint", "release_constraint", "withdraw_replacement", "get_settlement"
            ),
        ),
    )
    async def call_replacement(
        self, request: MarketRequest, data: JSONBody[ReplacementRequest]
    ) -> Response[Replacement]:
        """Call the control room: this unit covers that outage, until then."""
        render = created_or_changed_in("/v1/replacements")
        return await request.change(lambda work: calls.call_control_room(work, data), render)

    @get("/replacements", docs=RouteDocs({200: "A page."}, links=by_id("get_replacement", pointer="/items/0/id")))
    async def list_replacements(
        self, request: MarketRequest, params: NamedDependency[ReplacementQuery]
    ) -> Page[Replacement]:
        """List replacements."""
        await expiry.before_showing_calls(request.market, request.stamped)
        async with request.reading() as work:
            return await calls.page(work, params)

    @get("/replacements/{id:str}", docs=RouteDocs({200: "The replacement now."}, polled=True))
    async def get_replacement(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[WaitQuery]
    ) -> Response[Replacement]:
        """Poll a replacement.

        With `If-None-Match` and `wait`, the request is held until the replacement changes.
        """

        async def read() -> bytes:
            await expiry.before_showing_calls(request.market, request.stamped)
            async with request.reading() as work:
                return encode(await calls.one(work, id))

        return await poll(request, id, params.wait, read)

    @post(
        "/replacements/{id:str}/decision",
        guards=[operators_only],
        docs=RouteDocs(
            {200: "The replacement as decided.", 409: "The constraint is not waiting for a decision."},
            example={"decision": "approve", "mw": 60, "note": "Held to 60 MW for the line"},
        ),
    )
    async def decide_constraint(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[ConstraintDecision]
    ) -> Response[Replacement]:
        """Approve, lower or deny a constraint."""
        return await request.change(lambda work: calls.decide(work, id, data))

    @post(
        "/replacements/{id:str}/release",
        guards=[operators_only],
        docs=RouteDocs(
            {200: "The constraint ends at the next interval boundary.", 409: "It is not approved, or has ended."},
            example={"note": "The line is overloaded"},
        ),
    )
    async def release_constraint(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[Note] = NO_NOTE
    ) -> Response[Replacement]:
        """End a constraint."""
        return await request.change(lambda work: calls.release(work, id, data))

    @post(
        "/replacements/{id:str}/withdrawal",
        guards=[traders_only],
        docs=RouteDocs(
            {200: "The MW are free for another unit.", 409: "The claim has been used, or withdrawn already."},
            example={"note": "Wrong unit"},
        ),
    )
    async def withdraw_replacement(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[Note] = NO_NOTE
    ) -> Response[Replacement]:
        """Give back an unused claim."""
        return await request.change(lambda work: calls.withdraw(work, id, data))

    @get("/replacements/{id:str}/settlement", docs=RouteDocs({200: "The statement."}, gives=("text/csv",)))
    async def get_settlement(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[StatementQuery]
    ) -> Response[Statement]:
        """Read the CMSC statement, with its working."""
        async with request.reading() as work:
            statement = await settlement.statement(work, id)
        if params.format == "csv" or (params.format is None and request.prefers("text/csv")):
            return download(settlement_csv.as_csv(statement), CSV, f"settlement-{id}.csv")
        return ExactResponse(statement)

    @get("/queue", docs=RouteDocs({200: "Soonest deadline first."}))
    async def get_queue(self, request: MarketRequest) -> Page[QueueItem]:
        """List all that waits for a decision: pending hours and constraints.

        A participant sees its own requests.
        """
        await expiry.before_showing_queue(request.market, request.stamped)
        async with request.reading() as work:
            return await queue.waiting(work)
