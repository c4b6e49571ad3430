"""Liveness, readiness and metrics."""

from litestar import Controller, Response, get
from prometheus_client import generate_latest

from headrace import __version__
from headrace.rules.faults import Fault
from headrace.web.guards import operators_only
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.problems import HttpError
from headrace.web.request import MarketRequest
from headrace.web.responses import as_bytes
from headrace.web.services import Services
from headrace.wire.market import Health


class HealthController(Controller):
    tags = ("health",)

    @get("/healthz", exclude_from_auth=True, docs=RouteDocs({200: "The process answers."}))
    async def get_health(self) -> Health:
        """Check that the server is alive."""
        return Health("ok", __version__)

    @get(
        "/readyz",
        exclude_from_auth=True,
        docs=RouteDocs({200: "It can take submissions.", 503: "It cannot, and the code says why."}),
    )
    async def get_readiness(self, request: MarketRequest) -> Health:
        """Check that the server should be sent requests.

        It is not ready while it is stopping, while its database is away or read-only, while its clock is over 1 s from
        the database's, or before it has its identity provider's keys.
        """
        if fault := _own_fault(request.services) or await request.services.readiness.fault():
            raise HttpError(503, fault.code, fault.detail, {"retry-after": "1"})
        return Health("ok", __version__)

    @get(
        "/metrics",
        guards=[operators_only],
        docs=RouteDocs({200: "The sum of this server's workers."}, gives=("text/plain",)),
    )
    async def get_metrics(self, request: MarketRequest) -> Response[bytes]:
        """Read Prometheus metrics."""
        return as_bytes(generate_latest(request.services.metrics.counters), "text/plain; version=0.0.4; charset=utf-8")


def _own_fault(services: Services) -> Fault | None:
    if services.draining:
        return Fault("draining", "This server is stopping.")
    if services.authenticator.provider and not services.authenticator.provider.is_ready:
        return Fault("identity_provider_unavailable", "The identity provider's keys have not been fetched yet.")
    return None
