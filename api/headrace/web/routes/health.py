from headrace import __version__
from headrace.web.exchange import Exchange
from headrace.web.operations import PUBLIC, route
from headrace.wire.market import Health


@route("GET", "/healthz", PUBLIC, {200: "The process answers."})
async def get_health() -> Health:
    """Check that the server is alive."""
    return Health("ok", __version__)


@route("GET", "/readyz", PUBLIC, {200: "It can take submissions.", 503: "It cannot."})
async def get_readiness(exchange: Exchange) -> Health:
    """Check that the server can reach its database."""
    async with exchange.market.database.connection(2) as (db, _):
        await db.execute("select")
    return Health("ok", __version__)
