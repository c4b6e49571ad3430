from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls, settlement, settlement_csv
from headrace.service.submissions import queue
from headrace.store.idempotency import StoredResponse
from headrace.web.exchange import RequestContext
from headrace.web.operations import ANYONE, OPERATOR, TRADER, by_id, route
from headrace.web.replies import CSV, Reply, created, download
from headrace.wire.encoding import encode
from headrace.wire.fields import Page, WaitQuery
from headrace.wire.queue import QueueItem
from headrace.wire.replacements import ConstraintDecision, Replacement, ReplacementQuery, ReplacementRequest
from headrace.wire.settlement import Statement, StatementQuery
from headrace.wire.submissions import NO_NOTE, Note


@route(
    "POST",
    "/v1/replacements",
    TRADER,
    {201: "The call is made, and its constraint waits for the operator.", 200: "It joined the unit's earlier call."},
    example={
        "outage_id": "01a5f3c0-7b1e-7c55-9d0e-3f6a1b2c4d5e",
        "resource_id": "RAPIDS.G2",
        "until": "2027-07-14T14:00:00-05:00",
    },
    returns=Replacement,
    links=by_id("get_replacement", "decide_constraint", "release_constraint", "withdraw_replacement", "get_settlement"),
)
async def call_replacement(work: UnitOfWork, body: ReplacementRequest) -> StoredResponse:
    """Call the control room: this unit covers that outage, until then."""
    replacement, new = await calls.call_control_room(work, body)
    return created(replacement, f"/v1/replacements/{replacement.id}", new=new)


@route("GET", "/v1/replacements", ANYONE, {200: "A page."}, links=by_id("get_replacement", pointer="/items/0/id"))
async def list_replacements(work: UnitOfWork, query: ReplacementQuery) -> Page[Replacement]:
    """List replacements."""
    return await calls.page(work, query)


@route("GET", "/v1/replacements/{id}", ANYONE, {200: "The replacement now."}, returns=Replacement, polled=True)
async def get_replacement(exchange: RequestContext, id: str, query: WaitQuery) -> Reply:
    """Poll a replacement.

    With `If-None-Match` and `wait`, the request is held until the replacement changes.
    """

    async def read() -> bytes:
        async with exchange.market.reading(exchange.stamped) as work:
            return encode(await calls.one(work, id))

    return await exchange.poll(id, query.wait, read)


@route(
    "POST",
    "/v1/replacements/{id}/decision",
    OPERATOR,
    {200: "The replacement as decided.", 409: "The constraint is not waiting for a decision."},
    example={"decision": "approve", "mw": 60, "note": "Held to 60 MW for the line"},
)
async def decide_constraint(work: UnitOfWork, id: str, body: ConstraintDecision) -> Replacement:
    """Approve, lower or deny a constraint."""
    return await calls.decide(work, id, body)


@route(
    "POST",
    "/v1/replacements/{id}/release",
    OPERATOR,
    {200: "The constraint ends at the next interval boundary.", 409: "It is not approved, or has ended."},
    example={"note": "The line is overloaded"},
)
async def release_constraint(work: UnitOfWork, id: str, body: Note = NO_NOTE) -> Replacement:
    """End a constraint."""
    return await calls.release(work, id, body)


@route(
    "POST",
    "/v1/replacements/{id}/withdrawal",
    TRADER,
    {200: "The MW are free for another unit.", 409: "The claim has been used, or withdrawn already."},
    example={"note": "Wrong unit"},
)
async def withdraw_replacement(work: UnitOfWork, id: str, body: Note = NO_NOTE) -> Replacement:
    """Give back an unused claim."""
    return await calls.withdraw(work, id, body)


@route(
    "GET", "/v1/replacements/{id}/settlement", ANYONE, {200: "The statement."}, returns=Statement, gives=("text/csv",)
)
async def get_settlement(
    exchange: RequestContext, work: UnitOfWork, id: str, query: StatementQuery
) -> Statement | Reply:
    """Read the CMSC statement, with its working."""
    statement = await settlement.statement(work, id)
    if query.format == "csv" or (query.format is None and exchange.prefers("text/csv")):
        return download(settlement_csv.as_csv(statement), CSV, f"settlement-{id}.csv")
    return statement


@route("GET", "/v1/queue", ANYONE, {200: "Soonest deadline first."})
async def get_queue(work: UnitOfWork) -> Page[QueueItem]:
    """List all that waits for a decision: pending hours and constraints.

    A participant sees its own requests.
    """
    return await queue.waiting(work)
