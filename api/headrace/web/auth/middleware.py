"""Every route needs a bearer token, unless its handler says `exclude_from_auth=True`."""

from typing import Any

from litestar.connection import ASGIConnection
from litestar.middleware import AbstractAuthenticationMiddleware, AuthenticationResult

from headrace.web.context import RequestContext


class BearerAuthentication(AbstractAuthenticationMiddleware):
    async def authenticate_request(self, connection: ASGIConnection[Any, Any, Any, Any]) -> AuthenticationResult:
        context = RequestContext.of(connection.scope)
        caller = await context.identify()
        context.caller = caller
        # No participant's id holds a space, so none can be taken for an operator.
        context.account = caller.participant_id or f"operator {caller.subject}"
        await context.services.rate_limit.admit(context.account)
        return AuthenticationResult(user=caller, auth=None)
