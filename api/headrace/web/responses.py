"""What a handler may return, besides a struct."""

from typing import Any, TypeVar

from litestar import Response
from litestar.serialization import default_serializer
from litestar.types import Serializer

from headrace.store.idempotency import StoredResponse
from headrace.wire.encoding import encode

T = TypeVar("T")

JSON = "application/json"
CSV = "text/csv; charset=utf-8"
PROBLEM_JSON = "application/problem+json"


class ExactResponse(Response[T]):
    """Writes amounts as exact JSON numbers. Litestar's own encoder writes a Decimal as text."""

    def render(self, content: Any, media_type: str, enc_hook: Serializer = default_serializer) -> bytes:
        return content if isinstance(content, bytes) else encode(content)


def respond(answer: StoredResponse, headers: dict[str, str] | None = None) -> Response[Any]:
    headers = dict(headers or {})
    if answer.location:
        headers["location"] = answer.location
    if answer.replayed:
        headers["idempotent-replayed"] = "true"
    media_type = PROBLEM_JSON if answer.status >= 400 else JSON
    return ExactResponse(answer.body, status_code=answer.status, media_type=media_type, headers=headers)


def as_bytes(body: bytes, content_type: str, headers: dict[str, str] | None = None) -> Response[Any]:
    """The content type is sent as it is given. Litestar would add a charset to a text type that has one."""
    return ExactResponse(body, headers={"content-type": content_type, **(headers or {})})


def download(body: bytes, content_type: str, filename: str) -> Response[Any]:
    """The name is built from ids and dates alone, so it is safe in a header."""
    return as_bytes(body, content_type, {"content-disposition": f'attachment; filename="{filename}"'})


def not_modified(headers: dict[str, str]) -> Response[Any]:
    return ExactResponse(b"", status_code=304, headers=headers)
