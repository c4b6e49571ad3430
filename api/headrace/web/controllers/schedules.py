"""Runs of the scheduling engine."""

import logging

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from headrace.service.schedules import runs, solver
from headrace.service.schedules.solver_requests import Busy
from headrace.store.idempotency import StoredResponse
from headrace.web.guards import traders_and_operators
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.polling import poll
from headrace.web.problems import HttpError
from headrace.web.request import MarketRequest
from headrace.web.responses import JSON, as_bytes, respond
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


class ScheduleController(Controller):
    path = "/v1/schedules"
    tags = ("schedules",)

    @post(
        guards=[traders_and_operators],
        docs=RouteDocs(
            {
                202: "The case is sound, and is saved and queued.",
                403: "The stage is another role's.",
                429: "Too many requests, or too many of your runs are unfinished.",
            },
            example=_EXAMPLE,
            links=by_id("get_schedule", "get_schedule_case"),
        ),
    )
    async def request_schedule(self, request: MarketRequest, data: JSONBody[ScheduleRequest]) -> Response[Schedule]:
        """Schedule a day.

        The operator sends `pre_dispatch` or `real_time`, and a trader `what_if`. A case without `resources` takes them
        from the registry, the book, outages and approved constraints, as far as the caller may see them.
        """
        role = request.user.role
        needed = Role.TRADER if data.stage is Stage.WHAT_IF else Role.OPERATOR
        if role is not needed:
            raise HttpError(
                403, "wrong_role", f"A {data.stage} run needs the role {needed}, and your token's is {role}."
            )
        try:
            answer = await runs.request(request.market, request.stamped, data, _queued)
        except Busy:
            detail = f"You may have {runs.MOST_UNFINISHED} unfinished {data.stage} runs. Send this one when one ends."
            raise HttpError(429, "queue_full", detail, _RETRY) from None
        except solver.Crashed as error:
            log.warning("A case could not be checked: %s", str(error))
            detail = "The case could not be checked, and nothing was stored. Send it again."
            raise HttpError(503, "solver_unavailable", detail, _RETRY) from None
        request.services.schedule_queue.wake()
        return respond(answer)

    @get(docs=RouteDocs({200: "A page."}, links=by_id("get_schedule", pointer="/items/0/id")))
    async def list_schedules(
        self, request: MarketRequest, params: NamedDependency[ScheduleQuery]
    ) -> Page[ScheduleSummary]:
        """List runs, without their results.

        A participant sees the operator's runs and its own.
        """
        async with request.reading() as work:
            return await runs.page(work, params)

    @get("/{id:str}", docs=RouteDocs({200: "The run now."}, polled=True))
    async def get_schedule(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[WaitQuery]
    ) -> Response[Schedule]:
        """Poll a run.

        With `If-None-Match` and `wait`, the request is held until the run changes. Of an operator's run, a participant
        sees prices and its own units alone.
        """
        return await poll(request, id, params.wait, lambda: runs.one(request.market, request.stamped, id))

    @get(
        "/{id:str}/case",
        docs=RouteDocs(
            {
                200: "The whole case, as it was saved.",
                403: "It is the operator's run, and holds other participants' offers.",
            }
        ),
    )
    async def get_schedule_case(self, request: MarketRequest, id: FromPath[str]) -> Response[Case]:
        """Read a run's saved case."""
        async with request.reading() as work:
            case_json = await runs.saved_case(work, id)
        if case_json is None:
            detail = "Only the operator may read the case of its run. Your part is in the book."
            raise HttpError(403, "wrong_role", detail)
        return as_bytes(case_json, JSON)


def _queued(id: str, schedule_json: bytes) -> StoredResponse:
    return StoredResponse(202, schedule_json, f"/v1/schedules/{id}")
