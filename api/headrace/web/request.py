"""The request as a handler sees it: its stamp, and its way into the market."""

from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from typing import Any, TypeVar

from litestar import Request, Response
from litestar.connection.base import empty_receive, empty_send
from litestar.datastructures import State
from litestar.types import Receive, Scope, Send
from multipart import parse_options_header  # type: ignore[import-untyped]

from headrace.service.context import StampedRequest, UnitOfWork
from headrace.store.idempotency import StoredResponse
from headrace.web.context import RequestContext
from headrace.web.rendering import ok
from headrace.web.responses import JSON, respond
from headrace.wire.market import Identity

T = TypeVar("T")


class MarketRequest(Request[Identity, None, State]):
    # `inputs.read_inputs` sets these before the handler runs, on every route that needs a token.
    stamped: StampedRequest
    # The body and its Content-Type, once out of any gzip or form.
    raw_body = b""
    body_type = ""
    # With the fields of any form.
    query_string = b""
    decoded_body: Any = None
    decoded_query: Any = None

    def __init__(self, scope: Scope, receive: Receive = empty_receive, send: Send = empty_send) -> None:
        super().__init__(scope, receive, send)
        self.context = RequestContext.of(scope)
        self.services = self.context.services
        self.market = self.services.market

    async def body(self) -> bytes:
        """Litestar binds `data` only if this is not empty, and otherwise takes the handler's default."""
        return b"" if self.decoded_body is None else self.raw_body

    async def json(self) -> Any:
        """What Litestar binds to `data`. Its own decoder passes numbers through float, and stops at one fault."""
        return self.decoded_body

    def header(self, name: bytes) -> str:
        return self.context.headers.get(name, b"").decode("latin-1")

    @property
    def media_type(self) -> str:
        return self.body_type.partition(";")[0].strip().lower()

    @property
    def is_json(self) -> bool:
        media_type = self.media_type
        return media_type == JSON or media_type.endswith("+json")

    @property
    def charset(self) -> str | None:
        return parse_options_header(self.body_type)[1].get("charset") if ";" in self.body_type else None

    def prefers(self, media_type: str) -> bool:
        return self.header(b"accept").lower().startswith(media_type)

    def reading(self) -> AbstractAsyncContextManager[UnitOfWork]:
        """A read-only transaction, as of this request's stamp."""
        return self.market.reading(self.stamped)

    async def change(
        self, use_case: Callable[[UnitOfWork], Awaitable[T]], render: Callable[[T], StoredResponse] = ok
    ) -> Response[Any]:
        """Runs a change in one transaction. If its Idempotency-Key has an answer already, that is given instead."""

        async def run(work: UnitOfWork) -> StoredResponse:
            return render(await use_case(work))

        return respond(await self.market.answer_once(self.stamped, run))
