"""Revoking tokens."""

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from headrace.service.system import revocations
from headrace.web.guards import operators_only
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.rendering import created_in
from headrace.web.request import MarketRequest
from headrace.wire.fields import Page, PageQuery
from headrace.wire.revocations import Revocation, RevocationRequest


class RevocationController(Controller):
    path = "/v1/revocations"
    tags = ("revocations",)

    @post(
        guards=[operators_only],
        docs=RouteDocs(
            {201: "Stored. Every server refuses the tokens within about a second."},
            example={"subject": "night-desk-laptop", "note": "The laptop was lost"},
            links=by_id("get_revocation"),
        ),
    )
    async def revoke_tokens(self, request: MarketRequest, data: JSONBody[RevocationRequest]) -> Response[Revocation]:
        """Revoke a token, or all of a subject's tokens so far.

        Their open streams and long polls end. A revocation cannot be undone: issue a new token.
        """
        return await request.change(lambda work: revocations.revoke(work, data), created_in("/v1/revocations"))

    @get(
        guards=[operators_only], docs=RouteDocs({200: "A page."}, links=by_id("get_revocation", pointer="/items/0/id"))
    )
    async def list_revocations(self, request: MarketRequest, params: NamedDependency[PageQuery]) -> Page[Revocation]:
        """List revocations."""
        async with request.reading() as work:
            return await revocations.page(work, params)

    @get("/{id:str}", guards=[operators_only], docs=RouteDocs({200: "The revocation."}))
    async def get_revocation(self, request: MarketRequest, id: FromPath[str]) -> Revocation:
        """Read a revocation."""
        async with request.reading() as work:
            return await revocations.get(work, id)
