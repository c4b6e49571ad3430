"""What a handler may return, besides a struct."""

from typing import Any, TypeVar, cast

from litestar import Response
from litestar.response.base import ASGIResponse
from litestar.serialization import default_serializer
from litestar.types import Receive, Scope, Send, Serializer

from headrace.store.idempotency import StoredResponse
from headrace.wire.encoding import encode

T = TypeVar("T")

JSON = "application/json"
ANY_FILE = "application/octet-stream"
CSV = "text/csv; charset=utf-8"
PROBLEM_JSON = "application/problem+json"


class ExactResponse(Response[T]):
    """Writes amounts as exact JSON numbers. Litestar's own encoder writes a Decimal as text."""

    def render(self, content: Any, media_type: str, enc_hook: Serializer = default_serializer) -> bytes:
        return content if isinstance(content, bytes) else encode(content)


class ReadyResponse(Response[Any]):
    """Bytes with their status and headers, to be sent as they are.

    Litestar's general response builds an encoder and searches its headers, which costs a tenth of a poll.
    """

    status_code: int

    def __init__(self, status: int, body: bytes, headers: dict[str, str]) -> None:
        self.status_code = status
        self.content = body
        self.headers = headers
        self.cookies = []

    def to_asgi_response(self, *_: Any, **__: Any) -> ASGIResponse:
        return cast(ASGIResponse, self.send)

    async def send(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = [(name.encode(), value.encode("latin-1")) for name, value in self.headers.items()]
        if self.status_code != 304:
            headers.append((b"content-length", b"%d" % len(self.content)))
        for cookie in self.cookies:
            headers.append(cookie.to_encoded_header())
        await send({"type": "http.response.start", "status": self.status_code, "headers": headers})
        await send({"type": "http.response.body", "body": self.content, "more_body": False})


def respond(answer: StoredResponse, headers: dict[str, str] | None = None) -> Response[Any]:
    headers = {"content-type": PROBLEM_JSON if answer.status >= 400 else JSON, **(headers or {})}
    if answer.location:
        headers["location"] = answer.location
    if answer.replayed:
        headers["idempotent-replayed"] = "true"
    return ReadyResponse(answer.status, answer.body, headers)


def as_bytes(body: bytes, content_type: str, headers: dict[str, str] | None = None) -> Response[Any]:
    return ReadyResponse(200, body, {"content-type": content_type, **(headers or {})})


def download(body: bytes, content_type: str, filename: str) -> Response[Any]:
    """The name is built from ids and dates alone, so it is safe in a header."""
    return as_bytes(body, content_type, {"content-disposition": f'attachment; filename="{filename}"'})


def not_modified(headers: dict[str, str]) -> Response[Any]:
    return ReadyResponse(304, b"", dict(headers))
