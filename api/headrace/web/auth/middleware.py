"""Every route needs a bearer token, unless its handler says `exclude_from_auth=True`."""

import base64
from contextlib import suppress
from typing import Any

from litestar.connection import ASGIConnection
from litestar.middleware import AbstractAuthenticationMiddleware, AuthenticationResult

from headrace.web.context import RequestContext
from headrace.wire.market import Identity


class BearerAuthentication(AbstractAuthenticationMiddleware):
    async def authenticate_request(self, connection: ASGIConnection[Any, Any, Any, Any]) -> AuthenticationResult:
        context = RequestContext.of(connection.scope)
        if connection.route_handler.opt.get("token_as_password"):
            _take_password_as_token(context)
        return AuthenticationResult(user=await admit(context), auth=None)


async def admit(context: RequestContext) -> Identity:
    """Checks the token, and counts the request against its owner's rate limit."""
    caller = await context.identify()
    context.caller = caller
    # No participant's id holds a space, so none can be taken for an operator.
    context.account = caller.participant_id or f"operator {caller.subject}"
    await context.services.rate_limit.admit(context.account)
    return caller


def _take_password_as_token(context: RequestContext) -> None:
    """For clients that can only send Basic credentials. The user name is not read."""
    scheme, _, credentials = context.headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"basic":
        with suppress(ValueError):
            context.headers[b"authorization"] = b"Bearer " + base64.b64decode(credentials).rpartition(b":")[2]
