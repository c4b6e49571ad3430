"""What the middleware and the handler both need to know of one request, and what it holds until it ends."""

import time
from collections.abc import Awaitable
from contextlib import AbstractAsyncContextManager, AsyncExitStack

from litestar.types import Scope

from headrace.web.server.limits import ConcurrencyLimit
from headrace.web.server.logs import new_request_id
from headrace.web.services import Services
from headrace.wire.market import Identity

_STATE_KEY = "headrace.context"


class RequestContext:
    caller: Identity | None = None
    # Whose rate limit and idempotency keys these are.
    account = ""
    # A refusal's first code, for the log.
    error_code: str | None = None
    # The limits in which this request has taken one of its account's places.
    places: tuple[ConcurrencyLimit, ...] = ()
    _turns: AsyncExitStack | None = None

    def __init__(self, scope: Scope, services: Services) -> None:
        self.started = time.perf_counter()
        self.services = services
        self.headers: dict[bytes, bytes] = dict(scope["headers"])
        self.request_id = new_request_id(self.headers.get(b"x-request-id"))
        scope["state"][_STATE_KEY] = self

    @staticmethod
    def of(scope: Scope) -> "RequestContext":
        context: RequestContext = scope["state"][_STATE_KEY]
        return context

    def identify(self) -> Awaitable[Identity]:
        """Checks the token as of now."""
        return self.services.authenticator.identify(self.headers.get(b"authorization"))

    def take_place(self, limit: ConcurrencyLimit) -> None:
        if limit not in self.places:
            limit.take(self.account)
            self.places += (limit,)

    async def take_turn(self, turn: AbstractAsyncContextManager[None]) -> None:
        self._turns = self._turns or AsyncExitStack()
        await self._turns.enter_async_context(turn)

    async def release(self) -> None:
        for limit in self.places:
            limit.leave(self.account)
        if self._turns:
            await self._turns.aclose()
