import logging

from headrace.service.context import UnitOfWork
from headrace.service.schedules import runs, solver
from headrace.service.schedules.run_queue import ScheduleQueue
from headrace.service.schedules.solver_requests import Busy
from headrace.store.idempotency import StoredResponse
from headrace.web.exchange import RequestContext, Services
from headrace.web.operations import ANYONE, OPERATOR, TRADER, background, by_id, route
from headrace.web.replies import HttpError, Reply
from headrace.wire.cases import Case
from headrace.wire.fields import Page, WaitQuery
from headrace.wire.market import Role
from headrace.wire.schedules import Schedule, ScheduleQuery, ScheduleRequest, ScheduleSummary, Stage

log = logging.getLogger(__name__)

_RETRY = {"retry-after": "5"}
_EXAMPLE = {
    "stage": "what_if",
    "case": {"date": "2027-07-14", "zones": [{"id": "northeast", "demand_mw": 150}]},
}
# Each running server's queue, by the id of its Services.
_QUEUES: dict[int, ScheduleQueue] = {}


@background
async def solve_queued_runs(services: Services) -> None:
    queue = _QUEUES[id(services)] = ScheduleQueue(services.market)
    try:
        await queue.run()
    finally:
        del _QUEUES[id(services)]


@route(
    "POST",
    "/v1/schedules",
    OPERATOR | TRADER,
    {
        202: "The case is sound, and is saved and queued.",
        403: "The stage is another role's.",
        429: "Too many requests, or too many of your runs are unfinished.",
    },
    example=_EXAMPLE,
    returns=Schedule,
    links=by_id("get_schedule", "get_schedule_case"),
)
async def request_schedule(exchange: RequestContext, body: ScheduleRequest) -> StoredResponse:
    """Schedule a day.

    The operator sends `pre_dispatch` or `real_time`, and a trader `what_if`. A case without `resources` takes them
    from the registry, the book, outages and approved constraints, as far as the caller may see them.
    """
    role, needed = exchange.stamped.caller.role, Role.TRADER if body.stage is Stage.WHAT_IF else Role.OPERATOR
    if role is not needed:
        raise HttpError(403, "wrong_role", f"A {body.stage} run needs the role {needed}, and your token's is {role}.")
    try:
        answer = await runs.request(exchange.market, exchange.stamped, body)
    except Busy:
        detail = f"You may have {runs.MOST_UNFINISHED} unfinished {body.stage} runs. Send this one when one ends."
        raise HttpError(429, "queue_full", detail, _RETRY) from None
    except solver.Crashed as error:
        log.warning("A case could not be checked: %s", str(error))
        detail = "The case could not be checked, and nothing was stored. Send it again."
        raise HttpError(503, "solver_unavailable", detail, _RETRY) from None
    _QUEUES[id(exchange.services)].wake()
    return answer


@route("GET", "/v1/schedules", ANYONE, {200: "A page."}, links=by_id("get_schedule", pointer="/items/0/id"))
async def list_schedules(work: UnitOfWork, query: ScheduleQuery) -> Page[ScheduleSummary]:
    """List runs, without their results.

    A participant sees the operator's runs and its own.
    """
    return await runs.page(work, query)


@route("GET", "/v1/schedules/{id}", ANYONE, {200: "The run now."}, returns=Schedule, polled=True)
async def get_schedule(exchange: RequestContext, id: str, query: WaitQuery) -> Reply:
    """Poll a run.

    With `If-None-Match` and `wait`, the request is held until the run changes. Of an operator's run, a participant
    sees prices and its own units alone.
    """
    return await exchange.poll(id, query.wait, lambda: runs.one(exchange.market, exchange.stamped, id))


@route(
    "GET",
    "/v1/schedules/{id}/case",
    ANYONE,
    {200: "The whole case, as it was saved.", 403: "It is the operator's run, and holds other participants' offers."},
    returns=Case,
)
async def get_schedule_case(work: UnitOfWork, id: str) -> Reply:
    """Read a run's saved case."""
    if (case_json := await runs.saved_case(work, id)) is None:
        raise HttpError(403, "wrong_role", "Only the operator may read the case of its run. Your part is in the book.")
    return Reply(200, case_json)
