from headrace.service.context import UnitOfWork
from headrace.service.system import revocations
from headrace.store.idempotency import StoredResponse
from headrace.web.exchange import Services
from headrace.web.operations import OPERATOR, background, by_id, route
from headrace.web.replies import created
from headrace.wire.fields import Page, PageQuery
from headrace.wire.revocations import Revocation, RevocationRequest


@background
async def follow_revocations(services: Services) -> None:
    await services.authenticator.follow_revocations()


@background
async def follow_the_providers_keys(services: Services) -> None:
    if services.authenticator.provider:
        await services.authenticator.provider.run()


@route(
    "POST",
    "/v1/revocations",
    OPERATOR,
    {201: "Stored. Every server refuses the tokens within about a second."},
    example={"subject": "night-desk-laptop", "note": "The laptop was lost"},
    returns=Revocation,
    links=by_id("get_revocation"),
)
async def revoke_tokens(work: UnitOfWork, body: RevocationRequest) -> StoredResponse:
    """Revoke a token, or all of a subject's tokens so far.

    Their open streams and long polls end. A revocation cannot be undone: issue a new token.
    """
    revocation = await revocations.revoke(work, body)
    return created(revocation, f"/v1/revocations/{revocation.id}")


@route("GET", "/v1/revocations", OPERATOR, {200: "A page."}, links=by_id("get_revocation", pointer="/items/0/id"))
async def list_revocations(work: UnitOfWork, query: PageQuery) -> Page[Revocation]:
    """List revocations."""
    return await revocations.page(work, query)


@route("GET", "/v1/revocations/{id}", OPERATOR, {200: "The revocation."})
async def get_revocation(work: UnitOfWork, id: str) -> Revocation:
    """Read a revocation."""
    return await revocations.get(work, id)
