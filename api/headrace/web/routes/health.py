from prometheus_client import generate_latest

from headrace import __version__
from headrace.rules.faults import Fault
from headrace.web.exchange import RequestContext, Services
from headrace.web.operations import OPERATOR, PUBLIC, route
from headrace.web.replies import HttpError, Reply
from headrace.wire.market import Health


@route("GET", "/healthz", PUBLIC, {200: "The process answers."})
async def get_health() -> Health:
    """Check that the server is alive."""
    return Health("ok", __version__)


@route("GET", "/readyz", PUBLIC, {200: "It can take submissions.", 503: "It cannot, and the code says why."})
async def get_readiness(exchange: RequestContext) -> Health:
    """Check that the server should be sent requests.

    It is not ready while it is stopping, while its database is away or read-only, while its clock is over 1 s from
    the database's, or before it has its identity provider's keys.
    """
    if fault := _own_fault(exchange.services) or await exchange.services.readiness.fault():
        raise HttpError(503, fault.code, fault.detail, {"retry-after": "1"})
    return Health("ok", __version__)


def _own_fault(services: Services) -> Fault | None:
    if services.draining:
        return Fault("draining", "This server is stopping.")
    if services.authenticator.provider and not services.authenticator.provider.is_ready:
        return Fault("identity_provider_unavailable", "The identity provider's keys have not been fetched yet.")
    return None


@route("GET", "/metrics", OPERATOR, {200: "The sum of this server's workers."}, returns=bytes, gives=("text/plain",))
async def get_metrics(exchange: RequestContext) -> Reply:
    """Read Prometheus metrics."""
    return Reply(200, generate_latest(exchange.services.metrics.tallies), "text/plain; version=0.0.4; charset=utf-8")
