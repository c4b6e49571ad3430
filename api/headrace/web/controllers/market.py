"""The clock, the rulebook and the caller's own identity."""

from litestar import Controller, get, put
from litestar.params import FromPath, JSONBody

from headrace.rules.faults import NotFound
from headrace.service.system import installation
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.request import MarketRequest
from headrace.wire.market import Clock, ClockSetting, Identity, RulebookVersion


class MarketController(Controller):
    path = "/v1"
    tags = ("market",)

    @get("/clock", docs=RouteDocs({200: "Market time."}))
    async def get_clock(self, request: MarketRequest) -> Clock:
        """Read the clock, the next available hour, and when each window next moves."""
        async with request.reading() as work:
            return await installation.clock(work)

    @put(
        "/sandbox/clock",
        docs=RouteDocs(
            {200: "The clock as set.", 404: "This server is not a sandbox.", 409: "The clock only goes forward."},
            example={"now": "2027-07-14T10:40:00-05:00"},
        ),
    )
    async def set_clock(self, request: MarketRequest, data: JSONBody[ClockSetting]) -> Clock:
        """Move a sandbox's clock.

        With an autopilot, the intervals that the clock has passed are fed before the answer, for up to 24 hours.
        """
        if not request.market.sandbox:
            raise NotFound("route outside a sandbox")
        if autopilot := request.services.autopilot:
            return await autopilot.set_clock(request.stamped.caller, data)
        async with request.market.writing(request.stamped) as work:
            return await installation.set_clock(work, data)

    @get("/rulebook", docs=RouteDocs({200: "The figures in force."}, links=by_id("get_past_rulebook")))
    async def get_rulebook(self, request: MarketRequest) -> RulebookVersion:
        """Read the rulebook."""
        async with request.reading() as work:
            return await installation.rulebook(work, work.rulebook_id)

    @get("/rulebooks/{id:str}", docs=RouteDocs({200: "The figures."}))
    async def get_past_rulebook(self, request: MarketRequest, id: FromPath[str]) -> RulebookVersion:
        """Read the rulebook that made a decision."""
        async with request.reading() as work:
            return await installation.rulebook(work, id)

    @get("/me", docs=RouteDocs({200: "The caller."}))
    async def get_identity(self, request: MarketRequest) -> Identity:
        """See who your token speaks for."""
        return request.stamped.caller
