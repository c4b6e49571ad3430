from headrace.rules.faults import NotFound
from headrace.service.context import UnitOfWork
from headrace.service.system import installation
from headrace.web.exchange import RequestContext
from headrace.web.operations import ANYONE, by_id, route
from headrace.wire.market import Clock, ClockSetting, Identity, RulebookVersion


@route("GET", "/v1/clock", ANYONE, {200: "Market time."})
async def get_clock(work: UnitOfWork) -> Clock:
    """Read the clock, the next available hour, and when each window next moves."""
    return await installation.clock(work)


@route(
    "PUT",
    "/v1/sandbox/clock",
    ANYONE,
    {200: "The clock as set.", 404: "This server is not a sandbox.", 409: "The clock only goes forward."},
    example={"now": "2027-07-14T10:40:00-05:00"},
)
async def set_clock(exchange: RequestContext, body: ClockSetting) -> Clock:
    """Move a sandbox's clock."""
    if not exchange.market.sandbox:
        raise NotFound("route outside a sandbox")
    async with exchange.market.writing(exchange.stamped) as work:
        return await installation.set_clock(work, body)


@route("GET", "/v1/rulebook", ANYONE, {200: "The figures in force."}, links=by_id("get_past_rulebook"))
async def get_rulebook(work: UnitOfWork) -> RulebookVersion:
    """Read the rulebook."""
    return await installation.rulebook(work, work.rulebook_id)


@route("GET", "/v1/rulebooks/{id}", ANYONE, {200: "The figures."})
async def get_past_rulebook(work: UnitOfWork, id: str) -> RulebookVersion:
    """Read the rulebook that made a decision."""
    return await installation.rulebook(work, id)


@route("GET", "/v1/me", ANYONE, {200: "The caller."})
async def get_identity(exchange: RequestContext) -> Identity:
    """See who your token speaks for."""
    return exchange.stamped.caller
